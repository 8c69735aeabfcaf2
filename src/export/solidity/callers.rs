//! The contracts that call an export: its forge test, and the harness that checks it.

use alloy_primitives::I256;

use super::super::endings::Sample;
use super::super::literal;
use super::super::stamp::STAMP;
use super::interface::{Field, Form, Interface, Port};
use super::layout::{Item, head};
use super::names::comment;
use super::{packing, preamble};
use crate::evm::solc::adapted;
use crate::evm::target::Target;
use crate::ir::cost::SCRATCH_WORDS;
use crate::ir::deploy::Type;
use crate::ir::run::Ending;
use crate::lang::cells::Cell;
use crate::{Kind, Side};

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
pub(in crate::export) fn arguments(port: &Port, values: &[I256], library: &str) -> Vec<Item> {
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

fn case(interface: &Interface, sample: &Sample, terms: usize) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let [first, last] = [(interface.wrapped, "deployed".to_owned()), (interface.terms, terms.to_string())]
        .map(|(is_taken, text)| is_taken.then_some(Item::Text(text)));
    let given = first.into_iter().chain(arguments(inputs, &sample.inputs, library)).chain(last);
    let Ending::Outputs(results) = &sample.ending else {
        let error =
            if let Ending::Reverted(fault) = sample.ending { format!("{fault:?}") } else { "MissingOutput".to_owned() };
        let selector = Item::Text("this.check.selector".to_owned());
        let all = [selector].into_iter().chain(given).chain(arguments(outputs, &[], library));
        let operands = [Item::call("abi.encodeWithSelector", all), Item::Text(format!("{library}.{error}.selector"))];
        return Item::call("_reverts", operands).lines(2, "", ";\n");
    };
    let all = given.chain(arguments(outputs, results, library));
    let call = Item::call("check", all).lines(2, "", ";");
    let Some(expected) = sample.expected.as_ref().filter(|expected| *expected != results) else {
        return call + "\n";
    };
    let side = if outputs.form == Form::List { Side::list(outputs.fields[0].column.clone()) } else { outputs.side() };
    format!("{call} // The data has {}.\n", comment(&crate::text::shown(&side.format(expected).join(", "))))
}

const LIST: &str = "    function _list(bytes memory words) private pure returns (int256[] memory) {
        return abi.decode(bytes.concat(abi.encode(32, words.length / 32), words), (int256[]));
    }
";

const REVERTS: &str = "    function _reverts(bytes memory call, bytes4 reason) private view {
        (bool ok, bytes memory reply) = address(this).staticcall(call);
        require(!ok && keccak256(reply) == keccak256(abi.encodePacked(reason)), \"it should revert with this error\");
    }
";

const DEPLOYMENT: &str = "        bytes memory creation = _interpreter();
        address deployed;
        assembly (\"memory-safe\") {
            deployed := create(0, add(creation, 32), mload(creation))
        }
";

/// The file of a forge test with these members, not yet sealed. `imports` has whole lines.
pub(in crate::export) fn test_file(library: &str, imports: &str, members: &[String], target: &Target) -> String {
    let (preamble, members) = (preamble("", target), members.join("\n"));
    let imports: String = imports.lines().map(|line| line.to_owned() + "\n").collect();
    let file = format!(
        "{preamble}\nimport {{{library}}} from \"../src/{library}.sol\";\n{imports}\n{STAMP}\n\
         contract {library}Test {{\n{members}}}\n"
    );
    adapted(&file, target.solc.as_ref())
}

/// The function that holds `evaluate` to the outputs of one case.
fn checker(interface: &Interface) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let scope = format!("{library}.");
    let found = outputs.types(&scope).into_iter().zip(1..).map(|(ty, index)| format!("{ty} _{index}"));
    let found = match &found.collect::<Vec<_>>()[..] {
        [only] => format!("{only} = "),
        all => format!("({}) = ", all.join(", ")),
    };
    let call = Item::call_of_texts(&format!("{scope}evaluate"), interface.arguments()).lines(2, &found, ";");
    let comparisons = outputs.names().into_iter().zip(1..).map(|(name, index)| {
        let test = if outputs.form == Form::Flat && !outputs.fields[index - 1].column.is_sequence() {
            format!("_{index} == {name}")
        } else {
            format!("keccak256(abi.encode(_{index})) == keccak256(abi.encode({name}))")
        };
        Item::call_of_texts("require", [test, format!("\"wrong {name}\"")]).lines(2, "", ";\n")
    });
    let given = interface.around("address interpreter", inputs.declarations(&scope), "uint16 terms");
    let attributes = if interface.wrapped { "public view" } else { "public pure" };
    let head = head("check", &[given, outputs.declarations(&scope)].concat(), attributes, &[]);
    format!("{head}\n{call}\n{}    }}\n", comparisons.collect::<String>())
}

/// The members that test `evaluate`. `interpreter` is the creation code that a wrapper needs.
pub(in crate::export) fn tests(
    interface: &Interface,
    samples: &[Sample],
    terms: usize,
    interpreter: &[u8],
) -> Vec<String> {
    let cases: String = samples.iter().map(|sample| case(interface, sample, terms)).collect();
    let reverts = samples.iter().any(|sample| !matches!(sample.ending, Ending::Outputs(_)));
    let (mutability, deployment) =
        if interface.wrapped { ("", DEPLOYMENT) } else { (if reverts { " view" } else { " pure" }, "") };
    let test = format!(
        "    /// @dev Each line has the inputs of a case, and the outputs that the interpreter gives for them, or the error.
    function test_evaluate_agreesWithTheInterpreter() external{mutability} {{\n{deployment}{cases}    }}\n"
    );
    let creation = interface.wrapped.then(|| {
        let code = Item::Bytes(interpreter.to_vec()).lines(2, "return ", ";");
        format!("    function _interpreter() private pure returns (bytes memory) {{\n{code}\n    }}\n")
    });
    let list = cases.contains("_list(").then(|| LIST.to_owned());
    [Some(test), Some(checker(interface)), reverts.then(|| REVERTS.to_owned()), list, creation]
        .into_iter()
        .flatten()
        .collect()
}

/// The path and the text of the harness for the library in `file`.
pub(in crate::export) fn harness_file(interface: &Interface, contract: &str, file: &str) -> (String, String) {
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
pub(in crate::export) fn harness(interface: &Interface, contract: &str, import: &str, callee: &str) -> String {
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
