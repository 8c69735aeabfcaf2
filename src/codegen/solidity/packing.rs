//! Strings and arrays in a wrapper, in its harness and in its test. `Sequences.sol` has the helpers that this calls.

use alloy_primitives::{Bytes, I256};
use alloy_sol_types::SolValue;

use super::helpers;
use super::interface::{Form, Interface, Port};
use super::layout::Item;
use crate::Kind;
use crate::ir::sequence::Type;
use crate::lang::cells::Cell;

/// The longest string that is written as text, which has no second line.
const MAX_QUOTED: usize = 90;

/// The statements that add the words of a port's values to the variable `packed`.
fn packing(port: &Port, packed: &str) -> Vec<String> {
    let statement = |(index, ty): (usize, Type)| {
        let name = port.access(index);
        let words = match ty {
            _ if port.form == Form::List => format!("abi.encodePacked({name})"),
            Type::Integer | Type::Float | Type::Boolean | Type::Char => format!("abi.encode({name})"),
            Type::Integers | Type::Floats | Type::Booleans => format!("abi.encodePacked({name}.length, {name})"),
            Type::String => format!("_packString({name})"),
            Type::Strings => format!("_packStrings({name})"),
        };
        Item::call_of_texts("bytes.concat", [packed.to_owned(), words]).lines(2, &format!("{packed} = "), ";")
    };
    port.value_types().enumerate().map(statement).collect()
}

/// The statements that give a port's variables their values from the array `words`.
fn unpacking(port: &Port, [words, cursor]: [&str; 2]) -> Vec<String> {
    if port.form == Form::List {
        return vec![format!("        {} = {words};", port.access(0))];
    }
    let statement = |(index, ty): (usize, Type)| {
        let helper = match ty {
            Type::Integer | Type::Float | Type::Char => "_takeNumber",
            Type::Boolean => "_takeBool",
            Type::String => "_takeString",
            Type::Integers | Type::Floats => "_takeNumbers",
            Type::Booleans => "_takeBools",
            Type::Strings => "_takeStrings",
        };
        format!("        ({}, {cursor}) = {helper}({words}, {cursor});", port.access(index))
    };
    [format!("        uint256 {cursor} = 0;")]
        .into_iter()
        .chain(port.value_types().enumerate().map(statement))
        .collect()
}

fn locals(interface: &Interface) -> [String; 3] {
    let mut names = interface.names.clone();
    ["packed", "words", "cursor"].map(|hint| names.local(hint))
}

/// The lines between the braces of a wrapper's `evaluate`, which asks for so many outputs.
pub(super) fn body(interface: &Interface, count: usize) -> String {
    let [packed, words, cursor] = locals(interface);
    let start = vec![format!("        bytes memory {packed} = \"\";")];
    let call = vec![format!("        int256[] memory {words} = _run(interpreter, _wordsOf({packed}), {count});")];
    [start, packing(&interface.inputs, &packed), call, unpacking(&interface.outputs, [&words, &cursor])]
        .concat()
        .join("\n")
}

/// The members of a harness: its calldata is the interpreter's address and the inputs' words, and its reply the outputs'.
pub(super) fn harness(interface: &Interface, callee: &str) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let ([packed, words, cursor], scope) = (locals(interface), format!("{library}."));
    let declared: String = inputs.declarations(&scope).into_iter().map(|declaration| declaration + "; ").collect();
    let (given, results) = (interface.arguments().join(", "), outputs.declarations(&scope).join(", "));
    let (before, after) = (unpacking(inputs, [&words, &cursor]).join("\n"), packing(outputs, &packed).join("\n"));
    let function = format!(
        "    error MissingOutput();

    fallback(bytes calldata) external returns (bytes memory {packed}) {{
        address interpreter = abi.decode(msg.data, (address));
        int256[] memory {words} = _wordsOf(msg.data[32:]);
        {declared}
{before}
        ({results}) = {callee}({given});
{after}
    }}
"
    );
    function.clone() + &helpers::needed_by(&function, None).concat()
}

/// An expression for a string, or for an array of strings or booleans.
pub(super) fn literal(cell: Cell, kind: Kind) -> Item {
    let decoded =
        |encoded: Vec<u8>, ty: &str| Item::call("abi.decode", [Item::Bytes(encoded), Item::Text(format!("({ty})"))]);
    if kind == Kind::Boolean {
        return decoded(
            cell.contents().iter().map(|word| *word != I256::ZERO).collect::<Vec<_>>().abi_encode(),
            "bool[]",
        );
    }
    if cell.ty == Type::Strings {
        return decoded(
            cell.items().map(|text| Bytes::from(text.bytes())).collect::<Vec<_>>().abi_encode(),
            "string[]",
        );
    }
    // The formatter would rewrite an escaped quote.
    let escaped = cell.bytes().escape_ascii().to_string().replace("\\'", "'").replace("\\\"", "\\x22");
    if cell.bytes().is_ascii() && escaped.len() <= MAX_QUOTED {
        Item::Text(format!("\"{escaped}\""))
    } else {
        Item::call("string", [Item::call("bytes", [Item::Bytes(cell.bytes())])])
    }
}
