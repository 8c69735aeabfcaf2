//! Push 3.0: six typed stacks, with code as data.

pub(crate) mod arithmetic;
pub(crate) mod code;
mod companion;
mod direct;
mod events;
mod genome;
mod lower;
pub(crate) mod raise;
mod reduce;
mod roll;
pub(super) mod seq;
mod state;
mod syntax;
pub(crate) mod table;
#[cfg(test)]
mod tests;
pub(crate) mod trials;
mod twin;

use alloy_primitives::U256;
use serde_json::{Map, Value};

pub(crate) use companion::work_limit;

use super::genome::{Genetics, Prng, Profile};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Trial};
use super::meter::{Native, metered};
use super::syntax::{Assembly, Diagnostic};
use super::{Facts, Inspection, Language, Program, Settings, contract};
use crate::ir::Expr;
use crate::ir::sequence::Phrase;
use crate::lang::trace::{Detail, Step};
use crate::{Column, Error, Kind, Lang, Result, Shape, Side, Signature};

pub(super) struct Push3;

impl Language for Push3 {
    fn facts(&self) -> &Facts {
        &Facts {
            name: "push3",
            extension: "push",
            contract: contract!("", "Push3Interpreter"),
            gas_table: include_str!("../../../artifacts/Push3Interpreter.gas.json"),
            default_steps: 1000,
            settings: &[],
            emits_sequences: false,
        }
    }

    fn dialects(&self) -> Vec<Lang> {
        vec![Lang::with_sequences()]
    }

    fn options(&self, signature: &Signature, _settings: &Settings) -> Result<U256> {
        if signature.outputs.shape == Shape::List {
            return Err(Error::input(
                "push3 gives a fixed number of outputs, not a list; try --lang push3-seq, --lang evolu or --lang gasm",
            ));
        }
        Ok(U256::ZERO)
    }

    /// The tops of those of INTEGER, FLOAT and BOOLEAN that the run leaves a value on.
    fn plain_outputs(&self, trial: &Trial) -> Side {
        let state = state::replay(trial, None).1;
        let left = |kind: &Kind| !state.stacks[table::Stack::of(*kind) as usize].is_empty();
        let kinds = [Kind::Integer, Kind::Decimal, Kind::Boolean].into_iter().filter(left);
        Side::row(kinds.map(|kind| Column::new(kind.to_string(), kind)))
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

    fn rollings(&self, code: &[u8]) -> Vec<Vec<u8>> {
        roll::rollings(code)
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(twin::Push3Twin::default())
    }

    fn events(&self) -> Vec<String> {
        events::names()
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        state::inspect(trial)
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        state::describe(state)
    }

    fn trace(&self, trial: &Trial, _: &Signature, detail: Detail, report: &mut dyn FnMut(Step)) {
        state::trace(trial, detail, report);
    }

    fn goals(&self) -> Vec<&'static str> {
        // Once parsed, a wide integer is an integer like any other.
        let tokens = (0..=255).filter(|token| *token != table::INT256).filter_map(events::token_name);
        tokens.chain(table::WORDS.iter().map(|found| found.name.as_str())).collect()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        trials::random_trial(rng)
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::Push3Genetics::new(profile))
    }

    fn lower(&self, program: &Program, config: &Config) -> Result<Lowered, Reason> {
        lower::lower(program, config)
    }

    fn raise(&self, outputs: &[Expr], signature: &Signature) -> Option<Vec<u8>> {
        raise::raise(&[], outputs, signature)
    }

    fn compile(&self, outputs: &[Phrase], signature: &Signature) -> Option<Vec<u8>> {
        seq::compile_numbers(outputs, signature.inputs.columns.len())
    }

    fn newer_instruction(&self, code: &[u8]) -> Option<&'static str> {
        // Even without such an instruction, the first release reads a marked program as an empty one.
        let first = || code::parse(code).iter().filter_map(code::Point::instruction).find(|it| it.escaped.is_some());
        code.starts_with(&table::MARKER).then(|| first().map_or(syntax::MARKER_WORD, |found| &found.name))
    }

    fn implied_inputs(&self, code: &[u8]) -> Side {
        Side::numbered(lower::implied_inputs(code))
    }
}
