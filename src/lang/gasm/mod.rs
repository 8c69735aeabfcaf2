//! GAsm: one-byte instructions on decimals. `docs/reference/gasm.md` defines it.

pub(crate) mod code;
mod genome;
mod lower;
mod machine;
pub(crate) mod state;
mod syntax;

use alloy_primitives::{I256, U256};
use alloy_sol_types::{SolType, sol};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Map, Value, json};

use self::code::{Op, TABLE};
use self::machine::{Loaded, Machine};
use self::state::{MAX_REGISTERS, State};
use super::call;
use super::genome::{Genetics, Prng, Profile, awkward_word};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Exit, Trial};
use super::meter::{Counts, Native, metered};
use super::signature::{Column, Kind, Side, Signature};
use super::syntax::{Assembly, Diagnostic, deletions};
use super::value::format_decimal;
use super::{Facts, Inspection, Language, Program, Settings, contract};
use crate::ir::number::{ONE, Word, wide};
use crate::lang::trace::{Detail, Effect, Step};
use crate::text::shown;
use crate::{Error, Result};

/// What `inspect` returns: status, steps, A, P, R and I.
type Final = sol!((uint8, uint256, int256, int256, int256[], int256[]));

pub(super) struct GAsm;

impl Language for GAsm {
    fn facts(&self) -> &Facts {
        &Facts {
            name: "gasm",
            extension: "gasm",
            contract: contract!("", "GAsmInterpreter"),
            gas_table: include_str!("../../../artifacts/GAsmInterpreter.gas.json"),
            default_steps: 2_000,
            settings: &["registers"],
            emits_sequences: true,
        }
    }

    fn options(&self, _: &Signature, settings: &Settings) -> Result<U256> {
        let Some(text) = settings.get("registers") else { return Ok(U256::ZERO) };
        let count = text.trim().parse().ok().filter(|count| (1..=MAX_REGISTERS).contains(count));
        let refusal = || Error::input(format!("GAsm has 1 to {MAX_REGISTERS} registers, not `{}`", shown(text)));
        count.map(U256::from).ok_or_else(refusal)
    }

    fn check_value(&self, kind: Kind, value: I256) -> Result<()> {
        if kind != Kind::Decimal && value.to_decimal() == Ok(None) {
            return Err(Error::input(format!("{value} does not fit GAsm's decimals, which end at ±5.7e58")));
        }
        Ok(())
    }

    fn plain_outputs(&self, _: &Trial) -> Side {
        Side::list(Column::new("output", Kind::Decimal))
    }

    fn assemble(&self, text: &str, _: &Signature) -> Result<Assembly, Diagnostic> {
        syntax::assemble(text)
    }

    fn disassemble(&self, code: &[u8], _: &Signature) -> String {
        syntax::disassemble(code)
    }

    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
        // Each block, first without its body and then around it.
        let blocks = code::decode(code).into_iter().enumerate().filter(|(_, instruction)| instruction.op.opens_block());
        let blocks = blocks.filter_map(|(opener, instruction)| Some((opener, instruction.partner?)));
        let unblocked = blocks.flat_map(|(opener, end)| {
            let (before, after) = (&code[..opener], code.get(end + 1..).unwrap_or_default());
            [[before, after].concat(), [before, &code[opener + 1..end.min(code.len())], after].concat()]
        });
        Box::new(unblocked.chain(deletions(code, (0..code.len()).collect())))
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(Machine::default())
    }

    fn events(&self) -> Vec<String> {
        state::EVENT_NAMES.iter().map(|name| (*name).to_owned()).collect()
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        let mut reached = Vec::new();
        let (exit, end) = observe(trial, |op, _| reached.push(op.name()));
        let state = (exit.status as u8, U256::from(exit.steps), end.a, end.p, end.r(), end.i());
        Inspection { state: Final::abi_encode_params(&state), reached }
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        let Ok((.., a, p, r, i)) = Final::abi_decode_params(state) else { return Map::new() };
        state_keys(a, &p, &r, &i)
    }

    fn trace(&self, trial: &Trial, _: &Signature, _: Detail, report: &mut dyn FnMut(Step)) {
        observe(trial, |op, state| {
            let effect = if op.opens_block() || op == Op::End { Effect::Acted } else { Effect::InState };
            report(Step::new(op.name(), effect, state_keys(state.a, &state.p, state.r(), state.i()).into()));
        });
    }

    fn goals(&self) -> Vec<&'static str> {
        TABLE.iter().map(|entry| entry.1).chain([code::NOP]).collect()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        let code = if rng.random_ratio(1, 6) {
            call::noise(rng)
        } else {
            let byte = |rng: &mut Prng| TABLE.choose(rng).filter(|_| rng.random_ratio(9, 10)).map(|entry| entry.0);
            (0..rng.random_range(0..40)).map(|_| byte(rng).unwrap_or(Op::End.byte())).collect()
        };
        let options = U256::from(if rng.random_ratio(1, 300) { u64::MAX } else { rng.random_range(0..6) });
        let mut trial = Trial { code, inputs: Vec::new(), config: Config { options, ..call::random_config(rng) } };
        trial.inputs = (0..call::input_count(rng)).map(|_| awkward_word(rng)).collect();
        match rng.random_range(0..20) {
            0..8 => trial.config.input_types = Kind::pack(std::iter::repeat(Kind::Decimal)),
            8 => {
                // P one step from where it stops being a decimal.
                trial.code.splice(..0, [Op::Load(code::Array::I), Op::ToP, Op::Inc].map(Op::byte));
                trial.inputs.insert(0, I256::MAX / wide(ONE));
            }
            _ => {}
        }
        trial
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::Genome::new(profile))
    }

    fn lower(&self, program: &Program, config: &Config) -> Result<Lowered, Reason> {
        lower::lower(program, config).map(Into::into)
    }

    fn implied_inputs(&self, _code: &[u8]) -> Side {
        Side::list(Column::new("values", Kind::Decimal))
    }
}

fn texts(decimals: &[I256]) -> Vec<String> {
    decimals.iter().copied().map(format_decimal).collect()
}

fn state_keys(a: I256, p: &impl ToString, r: &[I256], i: &[I256]) -> Map<String, Value> {
    let parts =
        [("A", json!(format_decimal(a))), ("P", json!(p.to_string())), ("R", json!(texts(r))), ("I", json!(texts(i)))];
    parts.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

/// Runs a trial at full width, and shows each step to `step`.
fn observe(trial: &Trial, step: impl FnMut(Op, &State<I256>)) -> (Exit, State<I256>) {
    let mut state = State::default();
    let exit = Loaded::new(&trial.code, &trial.config).execute(&mut state, &trial.inputs, &mut Counts::default(), step);
    (exit.expect("256 bits hold every value"), state)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_on_the_docs_page() {
        let page = include_str!("../../../docs/reference/gasm.md");
        for (byte, name, _) in TABLE {
            assert!(page.contains(&format!("| `{byte:#04x}` | `{name}` |")), "{name}");
        }
    }
}
