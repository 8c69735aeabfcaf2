//! Toten: an accumulator machine on 32-bit variables. `docs/reference/toten.md` defines it.

mod c;
pub(crate) mod code;
mod genome;
mod lower;
mod machine;
mod syntax;

use alloy_primitives::{I256, U256};
use alloy_sol_types::{SolType, sol};
use rand::RngExt;
use serde_json::{Map, Value, json};

use self::code::{Instruction, Op, Operand, TABLE};
use self::machine::Machine;
use super::call;
use super::genome::{Genetics, Prng, Profile, awkward_word};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Trial};
use super::meter::{Counts, Native, Twin, metered};
use super::signature::{Column, Kind, Side, Signature};
use super::syntax::{Assembly, Diagnostic, deletions};
use super::value::format_decimal;
use super::{Facts, Inspection, Language, Program, Settings, contract};
use crate::ir::number::wide;
use crate::lang::deploy::Guards;
use crate::lang::trace::{Detail, Step};
use crate::text::shown;
use crate::{Error, Result};

const DEFAULT_OPERANDS: u16 = 10;
const NO_DECIMALS: &str = "Toten has only 32-bit integers; push3 and gasm have decimals";

/// What `inspect` returns: status, steps, outputs, accumulator, variables.
type State = sol!((uint8, uint256, int256[], uint256, int256[]));

pub(super) struct Toten;

impl Language for Toten {
    fn facts(&self) -> &Facts {
        &Facts {
            name: "toten",
            extension: "toten",
            contract: contract!("", "TotenInterpreter"),
            gas_table: include_str!("../../../artifacts/TotenInterpreter.gas.json"),
            default_steps: 2_000,
            settings: &["operands"],
            emits_sequences: true,
        }
    }

    fn options(&self, signature: &Signature, settings: &Settings) -> Result<U256> {
        operands(settings)?;
        match signature.columns().find(|column| column.kind == Kind::Decimal) {
            Some(column) => Err(Error::input(format!("`{}` is a decimal, and {NO_DECIMALS}", shown(&column.name)))),
            None => Ok(U256::ZERO),
        }
    }

    fn check_value(&self, kind: Kind, value: I256) -> Result<()> {
        if kind == Kind::Decimal {
            // A whole value is passed over, so that the message names the line that is to blame.
            let text = format_decimal(value);
            let refusal = Error::input(format!("{text} is a decimal, and {NO_DECIMALS}"));
            return if text.ends_with(".0") { Ok(()) } else { Err(refusal) };
        }
        let refusal =
            |_| Error::input(format!("{value} does not fit Toten's 32-bit integers, {} to {}", i32::MIN, i32::MAX));
        i32::try_from(value).map(drop).map_err(refusal)
    }

    fn plain_outputs(&self, _: &Trial) -> Side {
        Side::list(Column::new("output", Kind::Integer))
    }

    fn assemble(&self, text: &str, _: &Signature) -> Result<Assembly, Diagnostic> {
        syntax::assemble(text)
    }

    fn disassemble(&self, code: &[u8], _: &Signature) -> String {
        syntax::disassemble(code)
    }

    fn decode_noise(&self, bytes: Vec<u8>, settings: &Settings) -> Vec<u8> {
        let operands = operands(settings).unwrap_or(DEFAULT_OPERANDS);
        bytes
            .chunks_exact(2)
            .flat_map(|pair| [Op::from_byte(pair[0]) as u8, (u16::from(pair[1]) % operands) as u8])
            .collect()
    }

    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
        let starts = code::tokens(code).scan(0, |end, (_, size)| Some(std::mem::replace(end, *end + size)));
        let program: Vec<Instruction> = code::decode(code).collect();
        let fewer_marks = (0..program.len()).filter_map(move |at| without_mark(&program, at));
        Box::new(deletions(code, starts.collect()).chain(fewer_marks))
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(Machine::default())
    }

    fn events(&self) -> Vec<String> {
        machine::event_names()
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        let (mut machine, mut outputs, mut reached) = (Machine::default(), Vec::new(), Vec::new());
        machine.load(&trial.code, &trial.config);
        let exit = machine.execute(&trial.inputs, &mut outputs, &mut Counts::default(), |machine, at, _, _| {
            reached.push(machine.program[at].op.name());
        });
        let listed = machine.listed(machine.variables());
        let variables: Vec<I256> =
            listed.into_iter().flat_map(|(number, value)| [wide(number.into()), wide(value.into())]).collect();
        let accumulator = U256::from(machine.number(machine.accumulator));
        let state = (exit.status as u8, U256::from(exit.steps), outputs, accumulator, variables);
        Inspection { state: State::abi_encode_params(&state), reached }
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        let Ok((.., accumulator, variables)) = State::abi_decode_params(state) else { return Map::new() };
        let variables = variables.chunks_exact(2).map(|pair| (format!("v{}", pair[0]), json!(pair[1].to_string())));
        Map::from_iter([
            ("accumulator".to_owned(), json!(format!("v{accumulator}"))),
            ("variables".to_owned(), Value::Object(variables.collect())),
        ])
    }

    fn trace(&self, trial: &Trial, _: &Signature, _: Detail, report: &mut dyn FnMut(Step)) {
        let mut machine = Machine::default();
        machine.load(&trial.code, &trial.config);
        machine.execute(&trial.inputs, &mut Vec::new(), &mut Counts::default(), |machine, at, slot, variables| {
            let listed = machine.listed(variables).into_iter();
            let variables: Map<String, Value> =
                listed.map(|(number, value)| (format!("v{number}"), value.to_string().into())).collect();
            let state = json!({"accumulator": format!("v{}", machine.number(slot)), "variables": variables});
            report(Step::new(machine.program[at].to_string(), machine.effect(at), state));
        });
    }

    fn goals(&self) -> Vec<&'static str> {
        TABLE.map(|entry| entry.1).to_vec()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        let mut code = Vec::new();
        if rng.random_ratio(1, 4) {
            code = call::noise(rng);
        } else {
            for _ in 0..rng.random_range(0..30) {
                random_instruction(rng).encode(&mut code);
            }
        }
        let inputs = (0..call::input_count(rng)).map(|_| awkward_word(rng)).collect();
        Trial { code, inputs, config: call::random_config(rng) }
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::Genome::new(profile))
    }

    fn lower(&self, program: &Program, config: &Config) -> Result<Lowered, Reason> {
        lower::lower(program, config).map(Into::into)
    }

    fn c_writer(&self) -> Option<fn(&Program, &Config, &Guards) -> String> {
        Some(c::source)
    }
}

/// How many operands `random --bytes` draws from.
fn operands(settings: &Settings) -> Result<u16> {
    let Some(text) = settings.get("operands") else { return Ok(DEFAULT_OPERANDS) };
    let count = text.trim().parse().ok().filter(|count| (1..=256).contains(count));
    count.ok_or_else(|| Error::input(format!("`operands` is from 1 to 256, not `{}`", shown(text))))
}

/// The program less the mark at `gone`, if no jump lands there, with the jumps across it shortened.
fn without_mark(program: &[Instruction], gone: usize) -> Option<Vec<u8>> {
    if program[gone].op != Op::Mark {
        return None;
    }
    let mut code = Vec::new();
    for ((at, instruction), target) in program.iter().enumerate().zip(code::targets(program)) {
        if target == Some(gone) {
            return None;
        }
        let crosses = target.is_some_and(|mark| (at.min(mark)..at.max(mark)).contains(&gone));
        if at != gone {
            Instruction { operand: instruction.operand - u32::from(crosses), ..*instruction }.encode(&mut code);
        }
    }
    Some(code)
}

/// An instruction for cross-checks: loops are common, and operands are now and then wide.
fn random_instruction(rng: &mut Prng) -> Instruction {
    let op = match rng.random_range(0..8) {
        0 => Op::Mark,
        _ => Op::from_byte(rng.random()),
    };
    let operand = match (op.operand(), rng.random_range(0..10)) {
        (Operand::Constant, 0..5) | (_, 0) => awkward_word(rng).low_u32(),
        (Operand::Variable, 1) => rng.random_range(254..259),
        _ => rng.random_range(0..4),
    };
    Instruction { op, operand }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_byte_order_and_on_the_docs_page() {
        let page = include_str!("../../../docs/reference/toten.md");
        for (byte, (op, name, _)) in TABLE.into_iter().enumerate() {
            assert_eq!(op as usize, byte);
            assert!(page.contains(&format!("| {byte} | `{name} N` |")), "{name}");
        }
    }

    #[test]
    fn a_mark_goes_without_moving_any_jump() {
        let code = syntax::assemble("mark 1\ndown 2\nmark 2\nmark 3\nup 3\nup 1").unwrap().code;
        let program: Vec<Instruction> = code::decode(&code).collect();
        let less: Vec<_> = (0..program.len()).filter_map(|at| without_mark(&program, at)).collect();
        assert_eq!(less, [syntax::assemble("mark 1\ndown 1\nmark 3\nup 2\nup 1").unwrap().code]);
    }
}
