//! The trait that makes a language part of every command.

use std::collections::BTreeMap;

use alloy_primitives::{I256, U256};
use serde_json::{Map, Value};

use super::Lang;
use super::deploy::Guards;
use super::genome::{Genetics, Prng, Profile};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Trial};
use super::meter::Native;
use super::program::Program;
use super::signature::{Column, Kind, Side, Signature};
use super::syntax::{Assembly, Diagnostic};
use super::trace::{Detail, Step};
use crate::Result;
use crate::ir::Expr;
use crate::ir::sequence::Phrase;

/// A contract whose bytecode is embedded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contract {
    /// Its file below `contracts/`. It is empty for a user's language that is known only by its bytecode.
    pub(crate) path: &'static str,
    pub(crate) name: &'static str,
    /// Its creation code in hex: the content of `artifacts/NAME.hex`.
    pub(crate) creation: &'static str,
}

/// The [`Contract`] called `$name` in `contracts/$folder$name.sol`.
macro_rules! contract {
    ($folder:literal, $name:literal) => {
        $crate::lang::Contract {
            path: concat!($folder, $name, ".sol"),
            name: $name,
            creation: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/artifacts/", $name, ".hex")),
        }
    };
}
pub(crate) use contract;

/// Settings of one language by name, such as `registers`.
pub(crate) type Settings = BTreeMap<String, String>;

/// What a language is called and where it lives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub(crate) name: &'static str,
    pub(crate) extension: &'static str,
    pub(crate) contract: Contract,
    /// The content of `artifacts/NAME.gas.json`.
    pub(crate) gas_table: &'static str,
    pub(crate) default_steps: u32,
    /// The names of the settings that it has.
    pub(crate) settings: &'static [&'static str],
    /// Whether one run can emit a sequence. Otherwise a program maps n to the nth term.
    pub(crate) emits_sequences: bool,
}

/// The whole final state of a native run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inspection {
    /// Byte for byte what the contract's `inspect` returns.
    pub(crate) state: Vec<u8>,
    /// Which of [`Language::goals`] the run reached, in any order and with repeats.
    pub(crate) reached: Vec<&'static str>,
}

/// One language: its text, its native twin, its contract and its genome.
pub(crate) trait Language: Sync {
    fn facts(&self) -> &Facts;

    /// Languages that extend this one, each with a contract of its own.
    fn dialects(&self) -> Vec<Lang> {
        Vec::new()
    }

    /// The most items of a string or a list, in a language that has those as values.
    fn longest_sequence(&self) -> Option<usize> {
        None
    }

    /// `Config::options` for these columns and settings, or why the language cannot take them.
    fn options(&self, signature: &Signature, settings: &Settings) -> Result<U256>;

    /// Refuses an input or an expected output that the language cannot hold.
    fn check_value(&self, _kind: Kind, _value: I256) -> Result<()> {
        Ok(())
    }

    /// The inputs of a program that declares none, in a language that takes only one sort.
    fn plain_inputs(&self) -> Option<Side> {
        None
    }

    /// The inputs that an export gives to a program that declares nothing.
    fn implied_inputs(&self, _code: &[u8]) -> Side {
        self.plain_inputs().unwrap_or_else(|| Side::list(Column::new("values", Kind::Integer)))
    }

    /// The outputs of a program that declares none. The trial asks for no particular ones.
    fn plain_outputs(&self, trial: &Trial) -> Side;

    fn assemble(&self, text: &str, signature: &Signature) -> Result<Assembly, Diagnostic>;

    /// Text that assembles to a program which behaves the same.
    fn disassemble(&self, code: &[u8], signature: &Signature) -> String;

    /// Opens the language's own binary container, if the bytes are meant as one.
    fn unpack(&self, _bytes: &[u8]) -> Option<Result<Program>> {
        None
    }

    /// The program as a binary file.
    fn pack(&self, program: &Program) -> Vec<u8> {
        program.code.clone()
    }

    /// The program that `random --bytes` makes of random bytes.
    fn decode_noise(&self, bytes: Vec<u8>, _settings: &Settings) -> Vec<u8> {
        bytes
    }

    /// Programs that are each a little less than `code`, the boldest first.
    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a>;

    /// Programs that each run a part of `code` once for every input, in place of a stretch that may repeat it.
    fn rollings(&self, _code: &[u8]) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// Whether [`Self::twin`] is native throughout. If it has to ask the contract, programs run on revm.
    fn has_twin(&self) -> bool {
        !self.facts().contract.path.is_empty()
    }

    fn twin(&self) -> Box<dyn Native>;

    /// The unique name of each event that the twin meters. The part before a colon is what a gas
    /// profile shows, so `ADD` and `ADD:overflow` share a line.
    fn events(&self) -> Vec<String>;

    fn inspect(&self, trial: &Trial) -> Inspection;

    /// What `inspect` returned, as keys for `run --json`. Empty if it cannot be read.
    fn describe(&self, state: &[u8]) -> Map<String, Value>;

    /// Reports each step.
    fn trace(&self, trial: &Trial, signature: &Signature, detail: Detail, report: &mut dyn FnMut(Step));

    /// What a cross-check should reach: every instruction, and events named like `with births`.
    fn goals(&self) -> Vec<&'static str>;

    /// A run for cross-checks and calibration: raw bytes or a well-formed program, with ordinary or
    /// extreme inputs and limits.
    fn random_trial(&self, rng: &mut Prng) -> Trial;

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics>;

    /// What the interpreter would do with this program, or why it cannot do without the interpreter.
    fn lower(&self, program: &Program, config: &Config) -> Result<Lowered, Reason>;

    /// The bytecode of a program that computes one expression of the inputs for each output, if the
    /// language can. A decimal is its count of 1e-18. Of a `Select`, only the arm that is taken runs.
    /// Where an operation has no value, as at a zero divisor, the outputs may be anything.
    fn raise(&self, _outputs: &[Expr], _signature: &Signature) -> Option<Vec<u8>> {
        None
    }

    /// Likewise for terms with loops, strings and vectors, whose first variables are the inputs.
    fn compile(&self, _outputs: &[Phrase], _signature: &Signature) -> Option<Vec<u8>> {
        None
    }

    /// An instruction of this bytecode that the first release of the language's contract does not have.
    fn newer_instruction(&self, _code: &[u8]) -> Option<&'static str> {
        None
    }

    /// How a program becomes C, in a language whose words C has.
    fn c_writer(&self) -> Option<fn(&Program, &Config, &Guards) -> String> {
        None
    }
}
