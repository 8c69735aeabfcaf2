//! What an Evolu language is made of: its instructions, and the state that they act on.

use alloy_primitives::I256;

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
