//! The contracts that call an export: its forge test, and the harness that checks it.

use alloy_primitives::I256;

use super::super::Sample;
use super::expression::{decimal, literal};
use super::interface::{Field, Form, Interface, Port};
use super::names::comment;
use super::wrapper::hex_literal;
use super::{PREAMBLE, STAMP};
use crate::Kind;

/// A constant of a column. In a list, a boolean is a number.
fn value(field: &Field, value: I256, form: Form) -> String {
    match field.column.kind {
        Kind::Boolean if form != Form::List => (!value.is_zero()).to_string(),
        Kind::Decimal => decimal(value),
        _ if value.unsigned_abs().bit_len() < 100 => value.to_string(),
        _ => literal(value),
    }
}

/// The arguments that pass these values, with zeros for those that are missing.
fn arguments(port: &Port, values: &[I256], library: &str) -> Vec<String> {
    if port.form == Form::List {
        let items: Vec<String> = values.iter().map(|item| value(&port.fields[0], *item, port.form)).collect();
        return vec![match &items[..] {
            [] => "_list(\"\")".to_owned(),
            // A literal array is built on the stack.
            _ if items.len() > 64 => {
                let words: Vec<u8> = values.iter().flat_map(I256::to_be_bytes::<32>).collect();
                format!("_list({})", hex_literal(&words, "            "))
            }
            [first, rest @ ..] => {
                format!("_list(abi.encode([{}]))", [&[format!("int256({first})")], rest].concat().join(", "))
            }
        }];
    }
    let padded = values.iter().chain(std::iter::repeat(&I256::ZERO));
    let items = port.fields.iter().zip(padded).map(|(field, item)| (field, value(field, *item, port.form)));
    if port.form == Form::Flat {
        return items.map(|(_, item)| item).collect();
    }
    let members: Vec<String> = items.map(|(field, item)| format!("{}: {item}", field.name)).collect();
    vec![format!("{library}.{}({{{}}})", port.holder[0], members.join(", "))]
}

fn case(interface: &Interface, sample: &Sample, terms: usize) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let given = interface.around("deployed", arguments(inputs, &sample.inputs, library), &terms.to_string());
    let call = format!("check({})", [given, arguments(outputs, &sample.outputs, library)].concat().join(", "));
    if outputs.form != Form::List && sample.outputs.len() < outputs.fields.len() {
        return format!(
            "        try this.{call} {{
            revert(\"an output should be missing\");
        }} catch (bytes memory reason) {{
            require(bytes4(reason) == {library}.MissingOutput.selector, \"an output should be missing\");
        }}\n"
        );
    }
    let Some(expected) = sample.expected.as_ref().filter(|expected| **expected != sample.outputs) else {
        return format!("        {call};\n");
    };
    let texts = outputs.fields.iter().cycle().zip(expected).map(|(field, item)| field.column.format(*item));
    format!(
        "        {call}; // The data has {}.\n",
        comment(&crate::text::shown(&texts.collect::<Vec<_>>().join(", ")))
    )
}

const LIST: &str = "
    function _list(bytes memory words) private pure returns (int256[] memory) {
        return abi.decode(bytes.concat(abi.encode(32, words.length / 32), words), (int256[]));
    }
";

/// A forge test that needs no library. `interpreter` is the creation code that a wrapper needs.
pub(in crate::export) fn test(interface: &Interface, samples: &[Sample], terms: usize, interpreter: &[u8]) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let scope = format!("{library}.");
    let results = outputs.declarations(&scope);
    let renamed = |index: usize, declaration: &str| {
        format!("{} _{index}", declaration.rsplit_once(' ').map_or(declaration, |(kind, _)| kind))
    };
    let found: Vec<String> =
        results.iter().enumerate().map(|(index, declaration)| renamed(index + 1, declaration)).collect();
    let found = if found.len() == 1 { found.concat() } else { format!("({})", found.join(", ")) };
    let parameters = [interface.around("address interpreter", inputs.declarations(&scope), "uint16 terms"), results]
        .concat()
        .join(", ");
    let comparisons = outputs.names().into_iter().zip(1..).map(|(name, index)| match outputs.form {
        Form::Flat => format!("        require(_{index} == {name}, \"wrong {name}\");\n"),
        _ => format!(
            "        require(keccak256(abi.encode(_{index})) == keccak256(abi.encode({name})), \"wrong {name}\");\n"
        ),
    });
    let (comparisons, arguments): (String, _) = (comparisons.collect(), interface.arguments().join(", "));
    let cases: String = samples.iter().map(|sample| case(interface, sample, terms)).collect();
    let list = if cases.contains("_list(") { LIST } else { "" };
    let (mutability, deployment) = match interface.wrapped {
        true => (
            "",
            "        bytes memory creation = _interpreter();
        address deployed;
        assembly (\"memory-safe\") {
            deployed := create(0, add(creation, 32), mload(creation))
        }
",
        ),
        false if cases.contains(" try this.") => (" view", ""),
        false => (" pure", ""),
    };
    let (checking, creation) = if interface.wrapped {
        let code = hex_literal(interpreter, "            ");
        (
            "view",
            format!(
                "\n    function _interpreter() private pure returns (bytes memory) {{\n        return {code};\n    }}\n"
            ),
        )
    } else {
        ("pure", String::new())
    };
    format!(
        "{PREAMBLE}
import {{{library}}} from \"../src/{library}.sol\";

{STAMP}
// forge-lint: disable-start
contract {library}Test {{
    /// @dev Each line has the inputs of a case, and the outputs that the interpreter gives for them.
    function test_evaluate_agreesWithTheInterpreter() external{mutability} {{
{deployment}{cases}    }}

    function check({parameters}) public {checking} {{
        {found} = {library}.evaluate({arguments});
{comparisons}    }}
{list}{creation}}}
// forge-lint: disable-end
"
    )
}

/// A contract that does no more than call the export. Its calldata is one word for each value that
/// `evaluate` takes, the inputs last, and its reply is one word for each output.
pub(in crate::export) fn harness(interface: &Interface) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let scope = format!("{library}.");
    let variables = |port: &Port, letter: char| -> Vec<String> {
        let kinds = port.declarations(&scope).into_iter().enumerate();
        kinds
            .filter_map(|(index, declaration)| Some(format!("{} {letter}{index}", declaration.rsplit_once(' ')?.0)))
            .collect()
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
    let reply = match outputs.form {
        Form::Flat => (0..outputs.fields.len())
            .map(|index| format!("mstore(add(mload(64), {}), r{index}) ", 32 * index))
            .chain([format!("return(mload(64), {size})")])
            .collect(),
        Form::Struct => format!("return(r0, {size})"),
        Form::List => "return(add(r0, 32), shl(5, mload(r0)))".to_owned(),
    };
    let declared: String = declared.into_iter().map(|declaration| declaration + "; ").collect();
    format!(
        "{PREAMBLE}
import {{{library}}} from \"./{library}.sol\";

contract {library}Harness {{
    fallback() external payable {{
        {declared}
        assembly (\"memory-safe\") {{ {} }}
        ({}) = {library}.evaluate({});
        assembly (\"memory-safe\") {{ {reply} }}
    }}
}}
",
        loads.join(" "),
        variables(outputs, 'r').join(", "),
        arguments.join(", ")
    )
}
