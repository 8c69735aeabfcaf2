//! The form of a program that needs its interpreter.

use alloy_primitives::hex;

use super::interface::{Form, Interface};
use crate::lang::machine::Config;

/// The bytes of code on one line.
const LINE_BYTES: usize = 48;

/// Bytes as a literal whose lines start with `indent`.
pub(super) fn hex_literal(bytes: &[u8], indent: &str) -> String {
    let lines: Vec<String> = bytes.chunks(LINE_BYTES).map(|line| format!("hex\"{}\"", hex::encode(line))).collect();
    if lines.is_empty() { "\"\"".to_owned() } else { lines.join(&format!("\n{indent}")) }
}

/// The part of `contracts/IInterpreter.sol` that the wrapper calls, under a name of its own.
pub(super) fn declaration(library: &str) -> String {
    format!(
        "/// @notice The call that runs a program of any evolvm language.
interface I{library}Interpreter {{
    struct Config {{
        uint256 stepLimit;
        uint256 seed;
        uint256 inputTypes;
        uint256 outputTypes;
        uint256 outputCount;
        uint256 options;
    }}

    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        view
        returns (uint8 status, uint256 steps, int256[] memory outputs);
}}
"
    )
}

/// The lines between the braces of `evaluate`.
pub(super) fn body(interface: &Interface, config: &Config) -> String {
    let (inputs, outputs) = (&interface.inputs, &interface.outputs);
    let words = if inputs.form == Form::List { inputs.access(0) } else { interface.names.clone().local("words") };
    let mut lines = Vec::new();
    if inputs.form != Form::List {
        lines.push(format!("int256[] memory {words} = new int256[]({});", inputs.fields.len()));
        for (index, field) in inputs.fields.iter().enumerate() {
            let value = inputs.access(index);
            lines.push(format!(
                "{words}[{index}] = {};",
                if field.is_bool() { format!("_int({value})") } else { value }
            ));
        }
    }
    let count = if interface.terms { "terms".to_owned() } else { config.output_count.to_string() };
    let call = format!("_run(interpreter, {words}, {count})");
    if outputs.form == Form::List {
        lines.push(format!("return {call};"));
    } else {
        lines.extend([format!("{words} = {call};"), format!("if ({words}.length < {count}) revert MissingOutput();")]);
        let value = |(index, field): (usize, &super::interface::Field)| {
            format!("{words}[{index}]{}", if field.is_bool() { " != 0" } else { "" })
        };
        lines.extend(outputs.returning(&outputs.fields.iter().enumerate().map(value).collect::<Vec<_>>()));
    }
    format!("        {}", lines.join("\n        "))
}

/// The constant that holds the program.
pub(super) fn constant(code: &[u8]) -> String {
    format!("    bytes private constant PROGRAM = {};\n", hex_literal(code, "        "))
}

/// The function that makes the call.
pub(super) fn runner(library: &str, config: &Config) -> String {
    let Config { step_limit, seed, input_types, output_types, options, .. } = config;
    format!(
        "    function _run(address interpreter, int256[] memory inputs, uint256 count)
        private
        view
        returns (int256[] memory outputs)
    {{
        I{library}Interpreter.Config memory config = I{library}Interpreter.Config({{
            stepLimit: {step_limit},
            seed: {seed},
            inputTypes: {input_types},
            outputTypes: {output_types},
            outputCount: count,
            options: {options}
        }});
        (,, outputs) = I{library}Interpreter(interpreter).run(PROGRAM, inputs, config);
    }}
"
    )
}
