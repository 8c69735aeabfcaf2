//! Your own Evolu languages.
//!
//! A language is the standard pack plus your commands and conditions. Write them twice: as a
//! [`Dialect`], and in a contract that inherits `EvoluInterpreter`. [`define`] joins the two into a
//! [`Lang`] that runs, cross-checks and evolves as a built-in one does.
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

use std::sync::{Mutex, PoisonError};

use alloy_primitives::I256;

use super::code::{MAX_OPCODES, STANDARD};
use super::{Evolu, machine, syntax};
use crate::lang::{Contract, Facts, Lang};
use crate::text::shown;
use crate::{Error, Result};

/// Commands and conditions beyond the standard pack. Each method has a twin in the contract.
///
/// `index` is a position in [`Self::instructions`], and `argument` is what its [`Parameter`] says.
pub trait Dialect: Sync + 'static {
    /// At most 122 instructions, whose opcodes start at 6.
    fn instructions(&self) -> Vec<Instruction>;

    /// Judges a condition.
    fn holds(&self, _index: usize, _argument: u64, _state: &State) -> bool {
        false
    }

    /// Executes a command.
    fn perform(&self, _index: usize, _argument: u64, _state: &mut State) {}
}

/// What an instruction's parameter bytes become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// Nothing: the argument is 0.
    None,
    /// Their value modulo 2^64.
    Number,
    /// The position of one of these names.
    Choice(&'static [&'static str]),
    /// A handle for [`State::get`] and [`State::set`].
    Variable,
    /// The number of an input signal.
    Input,
    /// The number of an output signal.
    Output,
}

/// A command or a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub(crate) name: &'static str,
    pub(crate) is_condition: bool,
    pub(crate) parameter: Parameter,
}

impl Instruction {
    /// Something that a rule does.
    #[must_use]
    pub const fn command(name: &'static str, parameter: Parameter) -> Self {
        Self { name, is_condition: false, parameter }
    }

    /// Something that must be true for a rule to run.
    #[must_use]
    pub const fn condition(name: &'static str, parameter: Parameter) -> Self {
        Self { name, is_condition: true, parameter }
    }
}

/// The state of a run.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The language's own memory, which starts at 0.
    pub registers: [I256; 8],
    pub(super) signal: u8,
    pub(super) variables: Vec<I256>,
    pub(super) sent: Vec<u8>,
}

impl State {
    /// The input signal that is being answered; 255 in constructors.
    #[must_use]
    pub fn signal(&self) -> u8 {
        self.signal
    }

    /// The value of a variable.
    ///
    /// # Panics
    /// When `variable` is not the argument of a [`Parameter::Variable`].
    #[must_use]
    pub fn get(&self, variable: u64) -> I256 {
        self.variables[variable as usize]
    }

    /// Changes a variable.
    ///
    /// # Panics
    /// When `variable` is not the argument of a [`Parameter::Variable`].
    pub fn set(&mut self, variable: u64, value: I256) {
        self.variables[variable as usize] = value;
    }

    /// Sends an output signal.
    pub fn send(&mut self, signal: u8) {
        self.sent.push(signal);
    }
}

static DEFINED: Mutex<Vec<Lang>> = Mutex::new(Vec::new());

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
    let added = dialect.instructions();
    check(name, &added).map_err(|cause| Error::input(cause).at(format!("the Evolu language `{}`", shown(name))))?;
    let name = format!("evolu:{name}");
    let mut defined = DEFINED.lock().unwrap_or_else(PoisonError::into_inner);
    if Lang::all().chain(defined.iter().copied()).any(|lang| lang.name().eq_ignore_ascii_case(&name)) {
        return Err(Error::input(format!("there is already a language {}", shown(&name))));
    }

    let gas_table = machine::extend_prices(Lang(&super::PLAIN).gas_table(), &added);
    let facts = Facts {
        name: name.leak(),
        contract: Contract {
            path: format!("{contract}.sol").leak(),
            name: contract.to_owned().leak(),
            creation: creation_code.to_owned().leak(),
        },
        gas_table: serde_json::to_string(&gas_table).map_err(Error::failed)?.leak(),
        ..super::FACTS
    };
    let lang = Lang(Box::leak(Box::new(Evolu::new(facts, Box::leak(Box::new(dialect))))));
    defined.push(lang);
    Ok(lang)
}

/// The language that [`define`] gave this full name.
pub(crate) fn defined(name: &str) -> Option<Lang> {
    let defined = DEFINED.lock().unwrap_or_else(PoisonError::into_inner);
    defined.iter().copied().find(|lang| lang.name().eq_ignore_ascii_case(name))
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
