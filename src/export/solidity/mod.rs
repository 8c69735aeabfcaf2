//! The Solidity text of an export. It passes `forge fmt --check` and `forge lint` as it is.

mod arrange;
pub(super) mod body;
pub(super) mod callers;
mod expression;
mod guard;
mod helpers;
pub(super) mod interface;
pub(crate) mod layout;
pub(super) mod names;
pub(super) mod natspec;
mod packing;
pub(super) mod slots;
mod sort;
mod wrapper;

use super::fit::Fit;
use super::plan::Plan;
use super::stamp::STAMP;
use crate::Program;
use crate::evm::target::Target;
use crate::lang::lower::Reason;
use crate::lang::machine::Config;
use interface::Interface;

/// The function that has every guard.
const FALLBACK: &str = "_guarded";
/// The patch of solc 0.8 that a pragma asks for, unless a project has an older one; and the first with `clz`.
const USUAL_SOLC: u64 = 20;
const SOLC_WITH_CLZ: u64 = 31;

/// The errors that exports revert with, and what each means.
pub(super) const ERRORS: [(&str, &str); 5] = [
    ("OutOfDomain", "An input is outside the function's domain."),
    ("ZeroDivisor", "A divisor is 0."),
    ("Overflow", "A value does not fit its type."),
    ("StepLimit", "The program would take more steps than its limit."),
    ("MissingOutput", "The program ends without a value for an output."),
];

/// The first lines of a file.
pub(super) fn preamble(code: &str, target: &Target) -> String {
    let patch = if helpers::uses_clz(code) { SOLC_WITH_CLZ } else { target.solc.unwrap_or(USUAL_SOLC).min(USUAL_SOLC) };
    format!("// SPDX-License-Identifier: MIT OR Apache-2.0\npragma solidity ^0.8.{patch};\n")
}

/// A library, without the errors and the helpers that its functions call for.
#[derive(Clone, Debug, Default)]
pub(super) struct Library {
    /// What stands above it: its comment, and any interface.
    pub(super) above: String,
    /// Structs, constants and further errors.
    pub(super) declarations: Vec<String>,
    pub(super) functions: Vec<String>,
    /// The name of its typed function, if it has one.
    pub(super) typed: Option<String>,
}

impl Library {
    /// Its file, not yet sealed. `status` is comment lines that say how it was checked.
    pub(super) fn file(&self, name: &str, status: &str, target: &Target) -> String {
        let helpers = helpers::needed_by(&self.functions.concat(), self.typed.as_deref());
        let code = self.functions.concat() + &helpers.concat();
        let raised = ERRORS.into_iter().filter(|(error, _)| code.contains(&format!("revert {error}();")));
        let errors: Vec<String> = raised.map(|(error, meaning)| natspec::error(error, meaning)).collect();
        let members = [&self.declarations[..], &errors, &self.functions, &helpers].concat().join("\n");
        format!("{}\n{STAMP}\n{status}\n{}library {name} {{\n{members}}}\n", preamble(&members, target), self.above)
    }
}

/// A library with `evaluate`.
pub(super) fn library(
    interface: &Interface,
    program: &Program,
    config: &Config,
    plan: &Result<Plan, Reason>,
    fit: &Fit,
    formula: Option<&str>,
) -> Library {
    let function =
        |name: &str, attributes: &str, body: String| format!("{}\n{body}\n    }}\n", interface.head(name, attributes));
    let (mut declarations, mut functions) =
        (natspec::structs(interface, &natspec::descriptions(interface, fit)), Vec::new());
    let mut above = natspec::library(interface, program, plan.as_ref().err().map(String::as_str));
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
        above = format!("{}\n{above}", wrapper::declaration(&interface.library));
        declarations.push(wrapper::constant(&program.code));
        functions.push(function("evaluate", "internal view", wrapper::body(interface, config)));
        functions.push(wrapper::runner(&interface.library, config));
    }
    functions[0].insert_str(0, &natspec::evaluate(interface, fit, formula));
    Library { above, declarations, functions, typed: None }
}
