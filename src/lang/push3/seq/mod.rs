//! push3-seq: Push3's numbers, booleans and loops, with stacks of characters, strings and vectors.
//!
//! It has a contract of its own, so a Push3 program pays nothing for it. `docs/reference/push3-seq.md` defines it.

mod call;
mod code;
mod compile;
mod events;
mod genome;
mod machine;
mod reduce;
mod state;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod trials;

use alloy_primitives::U256;
use serde_json::{Map, Value};

pub(super) use self::compile::compile_numbers;
use crate::ir::sequence::{MAX_LENGTH, Phrase, Type};
use crate::lang::genome::{Genetics, Prng, Profile};
use crate::lang::lower::{Lowered, Reason};
use crate::lang::machine::{Config, Trial};
use crate::lang::meter::{Native, metered};
use crate::lang::syntax::{Assembly, Diagnostic};
use crate::lang::trace::{Detail, Step};
use crate::lang::{Facts, Inspection, Language, Program, Settings, contract};
use crate::{Result, Side, Signature};

pub(in crate::lang) struct Push3Seq;

impl Language for Push3Seq {
    fn facts(&self) -> &Facts {
        &Facts {
            name: "push3-seq",
            extension: "push",
            contract: contract!("", "Push3SeqInterpreter"),
            gas_table: include_str!("../../../../artifacts/Push3SeqInterpreter.gas.json"),
            default_steps: 10_000,
            settings: &[],
            emits_sequences: false,
        }
    }

    fn longest_sequence(&self) -> Option<usize> {
        Some(MAX_LENGTH)
    }

    fn options(&self, signature: &Signature, _settings: &Settings) -> Result<U256> {
        call::options(signature)
    }

    /// The tops of the stacks that the run leaves a value on, but for CHAR.
    fn plain_outputs(&self, trial: &Trial) -> Side {
        let store = state::replay(trial, None).1.unwrap_or_default();
        let left = Type::ALL.into_iter().filter(|stack| !store.stack(*stack).is_empty());
        Side::row(left.filter_map(|stack| call::column(&table::stack_name(stack).to_lowercase(), stack)))
    }

    fn assemble(&self, text: &str, _signature: &Signature) -> Result<Assembly, Diagnostic> {
        syntax::assemble(text)
    }

    fn disassemble(&self, code: &[u8], _signature: &Signature) -> String {
        syntax::disassemble(code)
    }

    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
        reduce::reductions(code)
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(machine::SeqTwin::default())
    }

    fn events(&self) -> Vec<String> {
        events::names()
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        state::inspect(trial)
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        state::describe(state).unwrap_or_default()
    }

    fn trace(&self, trial: &Trial, _: &Signature, detail: Detail, report: &mut dyn FnMut(Step)) {
        state::trace(trial, detail, report);
    }

    fn goals(&self) -> Vec<&'static str> {
        table::INSTRUCTIONS.iter().map(|found| found.name.as_str()).collect()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        trials::random_trial(rng)
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::SeqGenetics::new(profile))
    }

    fn lower(&self, _program: &Program, _config: &Config) -> Result<Lowered, Reason> {
        Err("push3-seq has no standalone form".to_owned())
    }

    fn compile(&self, outputs: &[Phrase], signature: &Signature) -> Option<Vec<u8>> {
        compile::compile(outputs, signature.inputs.columns.len())
    }
}
