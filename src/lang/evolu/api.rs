//! Your own Evolu languages.
//!
//! A language is the standard pack plus your commands and conditions, in a contract that inherits
//! `EvoluInterpreter`. [`compile`] makes a [`Lang`] of that alone. For speed, write them again as a [`Dialect`]:
//! [`define`] joins the two into one that runs, cross-checks and evolves as a built-in language does.
//!
//! ```
//! use evolvm::evolu::{Dialect, Instruction, Parameter, State, define};
//! use evolvm::{I256, Program};
//!
//! struct Forgetful;
//!
//! impl Dialect for Forgetful {
//!     fn instructions(&self) -> Vec<Instruction> {
//!         vec![Instruction::command("var_clear", Parameter::Variable)]
//!     }
//!
//!     fn perform(&self, _index: usize, variable: u64, state: &mut State) {
//!         state.set(variable, I256::ZERO);
//!     }
//! }
//!
//! // With no creation code, `Contracts::Sources` compiles Forgetful.sol.
//! let lang = define("forgetful", Forgetful, "Forgetful", "")?;
//! assert_eq!(Program::parse(lang, "var_up 0, var_clear 0")?.hex(), "0x04800680");
//! # Ok::<(), evolvm::Error>(())
//! ```

use super::code::{MAX_OPCODES, STANDARD};
pub use super::compile::compile;
pub use super::dialect::{Dialect, Instruction, Parameter, State};
use super::{Evolu, machine, registry, syntax};
use crate::lang::{Contract, Facts, Lang};
use crate::text::shown;
use crate::{Error, Result};

/// Makes the language `evolu:NAME`, which lasts as long as the process.
///
/// `contract` is the name of its contract, and `creation_code` is that contract's bytecode in hex.
/// The twin prices each added instruction as it does a standard one, so its gas is an estimate;
/// every gas figure in a result is still measured.
///
/// # Errors
/// When the name is taken or has a colon or a space, or the instructions are too many or their
/// names are not distinct words.
pub fn define(name: &str, dialect: impl Dialect, contract: &str, creation_code: &str) -> Result<Lang> {
    register(name, dialect, Some(contract), creation_code)
}

/// Without the name of a `contract`, there is nothing but its creation code: no source, and no twin.
pub(super) fn register(name: &str, dialect: impl Dialect, contract: Option<&str>, creation_code: &str) -> Result<Lang> {
    let added = dialect.instructions();
    check(name, &added).map_err(|cause| Error::input(cause).at(format!("the Evolu language `{}`", shown(name))))?;
    registry::register(format!("evolu:{name}"), |full_name| {
        let gas_table = machine::extend_prices(Lang(&super::PLAIN).gas_table(), &added);
        let facts = Facts {
            name: full_name.leak(),
            contract: Contract {
                path: contract.map(|contract| format!("{contract}.sol")).unwrap_or_default().leak(),
                name: contract.unwrap_or(name).to_owned().leak(),
                creation: creation_code.to_owned().leak(),
            },
            gas_table: serde_json::to_string(&gas_table).map_err(Error::failed)?.leak(),
            ..super::FACTS
        };
        Ok(Lang(Box::leak(Box::new(Evolu::new(facts, Box::leak(Box::new(dialect)))))))
    })
}

fn check(name: &str, added: &[Instruction]) -> Result<(), String> {
    let breaks_container = |c: char| c == ':' || c.is_whitespace() || c.is_control();
    if name.is_empty() || name.contains(breaks_container) || name.eq_ignore_ascii_case(super::container::STANDARD) {
        return Err("a name has no colon or space, and is not `standard`".to_owned());
    }
    if STANDARD.len() + added.len() > MAX_OPCODES {
        return Err(format!("{} instructions are more than {}", added.len(), MAX_OPCODES - STANDARD.len()));
    }
    check_words(STANDARD.iter().chain(added).map(|instruction| instruction.name))?;
    added.iter().try_for_each(|instruction| match instruction.parameter {
        Parameter::Choice([]) => Err(format!("`{}` has no choices", instruction.name)),
        Parameter::Choice(names) => check_words(names.iter().copied()),
        _ => Ok(()),
    })
}

fn check_words<'a>(names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let mut seen = std::collections::HashSet::new();
    for name in names {
        if !syntax::is_word(name) || !seen.insert(name.to_lowercase()) {
            return Err(format!("`{}` is used twice, or is not a word of letters, digits and `_`", shown(name)));
        }
    }
    Ok(())
}
