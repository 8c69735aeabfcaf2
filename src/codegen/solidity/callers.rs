//! The arguments of a call of an export, and the source of the measuring contract.

use alloy_primitives::I256;

use super::super::literal;
use super::interface::{Field, Form, Interface, Port};
use super::layout::Item;
use super::packing;
use crate::Kind;
use crate::ir::deploy::Type;
use crate::ir::gas::SCRATCH_WORDS;
use crate::lang::cells::Cell;

/// The longest list that is written as a literal array, which is built on the stack.
const MAX_LISTED: usize = 64;

/// A constant of a column. In a list, a boolean is a number.
fn value(field: &Field, value: I256, form: Form) -> String {
    match field.ty {
        Type::Bool if form != Form::List => (!value.is_zero()).to_string(),
        Type::Uint(_) if value.is_negative() => literal::unsigned(value.into_raw()).text,
        _ if field.column.kind == Kind::Decimal => literal::decimal(value),
        _ => literal::whole(value).text,
    }
}

/// An expression for an `int256[]`.
fn list(field: &Field, values: &[I256]) -> Item {
    let words = if values.is_empty() || values.len() > MAX_LISTED {
        Item::Bytes(values.iter().flat_map(I256::to_be_bytes::<32>).collect())
    } else {
        let mut items: Vec<String> = values.iter().map(|item| value(field, *item, Form::List)).collect();
        items[0] = format!("int256({})", items[0]);
        Item::call("abi.encode", [Item::List("[".to_owned(), items.into_iter().map(Item::Text).collect(), "]")])
    };
    Item::call("_list", [words])
}

/// The arguments that pass these values, with zeros for those that are missing.
pub(in crate::codegen) fn arguments(port: &Port, values: &[I256], library: &str) -> Vec<Item> {
    if port.form == Form::List {
        return vec![list(&port.fields[0], values)];
    }
    let (side, padded) = (port.side(), [values, &vec![I256::ZERO; port.fields.len()]].concat());
    let item = |(field, cell): (&Field, Cell)| match field.column.kind {
        _ if !field.column.is_sequence() => Item::Text(value(field, cell.words[0], port.form)),
        Kind::Text | Kind::Boolean => packing::literal(cell, field.column.kind),
        Kind::Integer | Kind::Decimal | Kind::Label => list(field, cell.contents()),
    };
    let items = port.fields.iter().zip(side.cells(&padded)).map(item);
    if port.form == Form::Flat {
        return items.collect();
    }
    let members = port.fields.iter().zip(items).map(|(field, item)| item.named(&field.name));
    vec![Item::List(format!("{library}.{}({{", port.holder[0]), members.collect(), "})")]
}

/// The path and the text of the harness for the library in `file`.
pub(in crate::codegen) fn harness_file(interface: &Interface, contract: &str, file: &str) -> (String, String) {
    let Interface { library, function, .. } = interface;
    let import = format!("import {{{library}}} from \"./{file}\";");
    (format!("{contract}.sol"), harness(interface, contract, &import, &format!("{library}.{function}")))
}

/// A variable's value in assembly, where the bits above a narrow type are undefined.
pub(crate) fn cleaned(ty: Type, name: &str) -> String {
    match ty {
        Type::Uint(256) | Type::Int(256) => name.to_owned(),
        Type::Bool => format!("iszero(iszero({name}))"),
        Type::Uint(bits) => format!("and({name}, 0x{})", "f".repeat(usize::from(bits / 4))),
        Type::Int(bits) => format!("signextend({}, {name})", bits / 8 - 1),
    }
}

/// A contract that does no more than call a function. Its calldata is one word for each value that
/// the function takes, the inputs last, and its reply is one word for each output.
pub(in crate::codegen) fn harness(interface: &Interface, contract: &str, import: &str, callee: &str) -> String {
    let members = if interface.is_mixed() { packing::harness(interface, callee) } else { on_words(interface, callee) };
    format!(
        "// SPDX-License-Identifier: MIT OR Apache-2.0\npragma solidity >=0.6.0;\n\n{import}\n\ncontract {contract} {{\n{members}}}\n"
    )
}

/// The function of a harness whose values are single words, or one list of them.
fn on_words(interface: &Interface, callee: &str) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let variables = |port: &Port, letter: char| -> Vec<String> {
        let types = port.types(&format!("{library}.")).into_iter().enumerate();
        types.map(|(index, ty)| format!("{ty} {letter}{index}")).collect()
    };
    let start = 32 * (usize::from(interface.wrapped) + usize::from(interface.terms));
    let count = inputs.names().len();
    let declared = interface.around("address interpreter", variables(inputs, 'a'), "uint16 terms");
    let copy = |skip: usize| {
        format!(
            "a0 := mload(64) let size := sub(calldatasize(), {start}) mstore(a0, shr(5, size)) \
             calldatacopy(add(a0, {skip}), {start}, size) mstore(64, add(add(a0, 32), size))"
        )
    };
    let loads = match inputs.form {
        Form::Flat => (0..count).map(|index| format!("a{index} := calldataload({})", start + 32 * index)).collect(),
        Form::Struct => vec![copy(0)],
        Form::List => vec![copy(32)],
    };
    let loads = interface.around(
        "interpreter := calldataload(0)",
        loads,
        &format!("terms := calldataload({})", start.saturating_sub(32)),
    );
    let arguments = interface.around("interpreter", (0..count).map(|index| format!("a{index}")).collect(), "terms");
    let size = 32 * outputs.fields.len();
    let place = if outputs.fields.len() <= SCRATCH_WORDS { "0" } else { "mload(64)" };
    let reply = match outputs.form {
        Form::Flat => (0..outputs.fields.len())
            .map(|index| {
                format!(
                    "mstore(add({place}, {}), {}) ",
                    32 * index,
                    cleaned(outputs.fields[index].ty, &format!("r{index}"))
                )
            })
            .chain([format!("return({place}, {size})")])
            .collect(),
        Form::Struct => format!("return(r0, {size})"),
        Form::List => "return(add(r0, 32), shl(5, mload(r0)))".to_owned(),
    };
    let declared: String = declared.into_iter().map(|declaration| declaration + "; ").collect();
    format!(
        "    fallback() external payable {{
        {declared}
        assembly (\"memory-safe\") {{ {} }}
        ({}) = {callee}({});
        assembly (\"memory-safe\") {{ {reply} }}
    }}
",
        loads.join(" "),
        variables(outputs, 'r').join(", "),
        arguments.join(", ")
    )
}
