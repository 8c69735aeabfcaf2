//! Gene: processes that talk, mate and die. `docs/reference/gene.md` describes it.

mod gas;
mod genome;
mod instruction;
mod process;
pub(crate) mod record;
mod rehearsal;
mod solo;
pub(crate) mod state;
mod syntax;
mod world;

use alloy_primitives::{Bytes, I256, U256};
use alloy_sol_types::SolValue;
use serde_json::{Map, Value, json};

pub(crate) use genome::{Genome, MILLION, Sex};
pub(crate) use instruction::LIMIT;
pub(crate) use world::World;

use super::genome::{Genetics, Prng, Profile};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Trial};
use super::meter::{Native, metered};
use super::signature::{Column, Kind, Side, Signature};
use super::syntax::{Assembly, Diagnostic, deletions};
use super::{Facts, Inspection, Lang, Language, Program, Settings, contract};
use crate::lang::trace::{Detail, Effect, Step};
use crate::text::shown;
use crate::{Error, Result};
use instruction::TABLE;

pub(crate) const GENE: Lang = Lang(&Gene);

const WITH_BIRTHS: &str = "with births";
const WITH_MESSAGES: &str = "with messages";

/// What `GeneInterpreter.inspect` returns: the stack, the COMM buffer and an encoded world.
type Inspected = (Vec<I256>, Bytes, Bytes);

pub(super) struct Gene;

fn texts<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

impl Language for Gene {
    fn facts(&self) -> &Facts {
        &Facts {
            name: "gene",
            extension: "gene",
            contract: contract!("", "GeneInterpreter"),
            gas_table: include_str!("../../../artifacts/GeneInterpreter.gas.json"),
            // No genome takes more.
            default_steps: 65_536,
            settings: &[],
            emits_sequences: false,
        }
    }

    fn options(&self, signature: &Signature, _settings: &Settings) -> Result<U256> {
        match signature.columns().find(|column| column.kind == Kind::Decimal) {
            Some(column) => Err(Error::input(format!(
                "Gene has only integers, and `{}` holds decimals; scale them, or use push3 or gasm",
                shown(&column.name)
            ))),
            None => Ok(U256::ZERO),
        }
    }

    fn plain_outputs(&self, _trial: &Trial) -> Side {
        Side::row([Column::new("output1", Kind::Integer)])
    }

    fn assemble(&self, text: &str, _signature: &Signature) -> Result<Assembly, Diagnostic> {
        Ok(Assembly { code: syntax::assemble(text)?, warnings: Vec::new() })
    }

    fn disassemble(&self, code: &[u8], _signature: &Signature) -> String {
        syntax::disassemble(code)
    }

    fn decode_noise(&self, bytes: Vec<u8>, _: &Settings) -> Vec<u8> {
        instruction::decode(&bytes).flat_map(instruction::Instruction::bytes).collect()
    }

    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
        deletions(code, (0..code.len()).step_by(2).collect())
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(solo::Solo::default())
    }

    fn events(&self) -> Vec<String> {
        gas::events()
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        let mut executed = [false; TABLE.len()];
        let alone = solo::observe(trial, |instruction, _| executed[instruction.op as usize] = true);
        let (mut reached, mut encoded) = (Vec::new(), Vec::new());
        // A world is the harder test, so where there is one, only what it executes counts.
        if let Some(world) = rehearsal::rehearse(trial) {
            reached.extend((world.census().births > 0).then_some(WITH_BIRTHS));
            reached.extend((world.census().messages > 0).then_some(WITH_MESSAGES));
            (executed, encoded) = (world.executed, world.snapshot().abi_encode());
        }
        reached.extend(TABLE.iter().filter(|entry| executed[entry.op as usize]).map(|entry| entry.name));
        let state: Inspected = (alone.stack, alone.comm.iter().map(|message| message.value).collect(), encoded.into());
        Inspection { state: state.abi_encode_params(), reached }
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        let Ok((stack, comm, world)) = Inspected::abi_decode_params(state) else { return Map::new() };
        let world = state::Snapshot::abi_decode(&world).ok().map(|world| ("world", json!(format!("{world:?}"))));
        let alone = [("stack", json!(texts(stack))), ("comm", json!(texts(comm)))];
        alone.into_iter().chain(world).map(|(key, value)| (key.to_owned(), value)).collect()
    }

    fn trace(&self, trial: &Trial, _: &Signature, _: Detail, report: &mut dyn FnMut(Step)) {
        use instruction::Op::{If, Loop, Sleep, Wait};
        solo::observe(trial, |instruction, process| {
            let effect =
                if matches!(instruction.op, If | Loop | Sleep | Wait) { Effect::Acted } else { Effect::InState };
            let comm = texts(process.comm.iter().map(|message| message.value));
            report(Step::new(instruction.to_string(), effect, json!({"stack": texts(&process.stack), "comm": comm})));
        });
    }

    fn goals(&self) -> Vec<&'static str> {
        TABLE.iter().map(|entry| entry.name).chain([WITH_BIRTHS, WITH_MESSAGES]).collect()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        rehearsal::random_trial(rng)
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::Breeder(profile.clone()))
    }

    fn lower(&self, _program: &Program, _config: &Config) -> Result<Lowered, Reason> {
        Err("a Gene program runs in a world of processes".to_owned())
    }
}
