//! The form of a program that needs its interpreter.

use super::super::evaluate::CUT_SHORT;
use super::interface::{Form, Interface};
use super::layout::Item;
use super::packing;
use crate::lang::deploy::Reliance;
use crate::lang::machine::Config;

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
    if interface.is_mixed() {
        return packing::body(interface, config.output_count);
    }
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
    Item::Bytes(code.to_vec()).lines(1, "bytes private constant PROGRAM = ", ";") + "\n"
}

/// The function that makes the call.
pub(super) fn runner(library: &str, config: &Config, reliance: Reliance) -> String {
    let Config { step_limit, seed, input_types, output_types, options, .. } = config;
    let members = [
        format!("stepLimit: {step_limit}"),
        format!("seed: {seed}"),
        format!("inputTypes: {input_types}"),
        format!("outputTypes: {output_types}"),
        "outputCount: count".to_owned(),
        format!("options: {options}"),
    ];
    let config = Item::List(format!("I{library}Interpreter.Config({{"), members.map(Item::Text).into(), "})");
    let config = config.lines(2, &format!("I{library}Interpreter.Config memory config = "), ";");
    let call =
        Item::call_of_texts(&format!("I{library}Interpreter(interpreter).run"), ["PROGRAM, inputs, config".to_owned()]);
    let run = if reliance.step_limit {
        call.lines(2, "(,, outputs) = ", ";")
    } else {
        let [steps, work] = CUT_SHORT.map(|status| status as u8);
        format!(
            "        uint8 status;
{}
        // The limit on steps, or that on work, has cut the run short.
        if (status == {steps} || status == {work}) revert StepLimit();",
            call.lines(2, "(status,, outputs) = ", ";")
        )
    };
    format!(
        "    function _run(address interpreter, int256[] memory inputs, uint256 count)
        private
        view
        returns (int256[] memory outputs)
    {{
{config}
{run}
    }}
"
    )
}
