//! The Solidity text of an export.

mod body;
pub(super) mod callers;
mod expression;
mod helpers;
pub(super) mod infix;
pub(super) mod interface;
pub(super) mod names;
mod natspec;
mod slots;
mod wrapper;

use super::fit::Fit;
use super::front::Reason;
use super::plan::Plan;
use crate::Program;
use crate::lang::machine::Config;
use interface::Interface;

const WIDTH: usize = 120;
const PREAMBLE: &str = "// SPDX-License-Identifier: MIT OR Apache-2.0\npragma solidity ^0.8.20;\n";
/// Marks a file as one that a later export may replace.
pub(super) const STAMP: &str = "// Written by evolvm export, format 1.";
/// Follows the stamp until the export has been run.
pub(super) const UNCHECKED: &str =
    "// UNCHECKED: this has not been compiled or compared with the interpreter. `evolvm export` does both with solc.";
/// The function that has every guard.
const FALLBACK: &str = "_guarded";

/// The library's file.
pub(super) fn source(
    interface: &Interface,
    program: &Program,
    config: &Config,
    plan: &Result<Plan, Reason>,
    fit: &Fit,
    formula: Option<&str>,
) -> String {
    let function =
        |name: &str, attributes: &str, body: String| format!("{}\n{body}\n    }}\n", interface.head(name, attributes));
    let (mut members, mut functions, mut before) = (natspec::structs(interface, fit), Vec::new(), String::new());
    if let Ok(Plan { main, fallback }) = plan {
        functions.push(function("evaluate", "internal pure", body::body(main, interface)));
        if let Some(fallback) = fallback {
            let about = "@dev The same with every guard, for the rare inputs that `evaluate` hands over. An operation that \
                         overflows or has a zero divisor does nothing, and the run goes on.";
            functions.push(
                natspec::wrapped("    ", about) + &function(FALLBACK, "private pure", body::body(fallback, interface)),
            );
        }
    } else {
        before = wrapper::declaration(&interface.library) + "\n";
        members.push(wrapper::constant(&program.code));
        functions.push(function("evaluate", "internal view", wrapper::body(interface, config)));
        functions.push(wrapper::runner(&interface.library, config));
    }
    let code = functions.concat();
    if code.contains("MissingOutput") {
        members.push(
            "    /// @notice The program ends without a value for an output.\n    error MissingOutput();\n".to_owned(),
        );
    }
    functions[0].insert_str(0, &natspec::function(interface, fit, formula));
    let members = [members, functions, helpers::needed_by(&code)].concat().join("\n");
    let about = natspec::library(interface, program, plan.as_ref().err().map(String::as_str));
    format!(
        "{PREAMBLE}\n{STAMP}\n{UNCHECKED}\n// It reinterprets words and rounds on purpose, as the interpreter does.\n\
         // forge-lint: disable-start\n\n{before}{about}library {} {{\n{members}}}\n\
         // forge-lint: disable-end\n",
        interface.library
    )
}
