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

use super::evaluate::{Body, Evaluate};
use super::fit::Fit;
use super::stamp::STAMP;
use crate::Program;
use crate::evm::solc::adapted;
use crate::evm::target::Target;
use crate::lang::machine::Config;
use interface::Interface;

/// The patch of solc 0.8 that a pragma asks for, unless a project has an older one; and the first with `clz`.
const USUAL_SOLC: u64 = 20;
const SOLC_WITH_CLZ: u64 = 31;

/// The errors that exports revert with, and what each means.
pub(super) const ERRORS: [(&str, &str); 6] = [
    ("OutOfDomain", "An input is outside the function's domain."),
    ("ZeroDivisor", "A divisor is 0."),
    ("Overflow", "A value does not fit its type."),
    ("StepLimit", "The program would take more steps than its limit."),
    ("Rejected", "The original reverts on these inputs."),
    ("MissingOutput", "The program ends without a value for an output."),
];

/// The first lines of a file.
pub(in crate::codegen) fn preamble(code: &str, target: &Target) -> String {
    if let Some(header) = &target.header {
        return header.clone();
    }
    let usual = target.solc.as_ref().map_or(USUAL_SOLC, |solc| solc.patch.min(USUAL_SOLC));
    let patch = if helpers::uses_clz(code) { SOLC_WITH_CLZ } else { usual };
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
        let preamble = preamble(&members, target);
        let file = format!("{preamble}\n{STAMP}\n{status}\n{}library {name} {{\n{members}}}\n", self.above);
        adapted(&file, target.solc.as_ref())
    }
}

/// What stands above the library of a program. `reason` is why that calls the interpreter.
pub(super) fn heading(interface: &Interface, program: &Program, reason: Option<&str>) -> String {
    let declaration = reason.map(|_| wrapper::declaration(&interface.library) + "\n");
    declaration.unwrap_or_default() + &natspec::library(interface, program, reason)
}

/// A library with `evaluate`. `about` has its notice, and then its notes.
pub(super) fn library(
    evaluate: &Evaluate,
    interface: &Interface,
    code: &[u8],
    config: &Config,
    about: &[String],
    fit: &Fit,
) -> Library {
    let texts = natspec::descriptions(interface, fit);
    let mut library = Library { declarations: natspec::structs(interface, &texts), ..Library::default() };
    let (attributes, lines) = match &evaluate.body {
        Body::Compiled(function) => ("internal pure", body::body(function, interface)),
        Body::Wrapper(_) => {
            library.declarations.push(wrapper::constant(code));
            library.functions.push(wrapper::runner(&interface.library, config, evaluate.reliance));
            ("internal view", wrapper::body(interface, config))
        }
    };
    let comment = natspec::function(interface, &about[0], &about[1..], &texts);
    let head = interface.head("evaluate", attributes);
    let checks = guard::calls(&evaluate.domain, interface);
    library.functions.insert(0, format!("{comment}{head}\n{checks}{lines}\n    }}\n"));
    library
}
