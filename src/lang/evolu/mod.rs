//! Evolu: rules that answer signals. `docs/reference/evolu.md` defines it.

pub mod api;
pub(crate) mod code;
mod compile;
mod container;
pub(crate) mod deployed;
mod dialect;
mod genome;
pub(crate) mod javascript;
mod lower;
mod machine;
pub(crate) mod registry;
pub(crate) mod signals;
mod syntax;
mod tank;

use std::sync::OnceLock;

use alloy_primitives::{I256, U256};
use alloy_sol_types::{SolType, sol};
use rand::RngExt;
use serde_json::{Map, Value, json};

use self::code::{DIGIT, Rules, SEPARATOR, STANDARD, push_number, tokens};
use self::dialect::{Dialect, Instruction, Parameter, State};
use self::machine::{Machine, NO_SIGNAL, Step};
use self::syntax::{Syntax, variable_name};
use super::call;
use super::genome::{Genetics, Prng, Profile, awkward_word};
use super::lower::{Lowered, Reason};
use super::machine::{Config, Exit, Trial};
use super::meter::{Counts, Native, Twin, metered};
use super::signature::{Side, Signature};
use super::syntax::{Assembly, Diagnostic, deletions};
use super::trace::{self, Detail, Effect};
use super::{Facts, Inspection, Lang, Language, Program, Settings, contract};
use crate::ir::number::wide;
use crate::{Error, Result};

const FACTS: Facts = Facts {
    name: "evolu",
    extension: "evolu",
    contract: contract!("", "EvoluInterpreter"),
    gas_table: include_str!("../../../artifacts/EvoluInterpreter.gas.json"),
    default_steps: 10_000,
    settings: &[],
    emits_sequences: false,
};

pub(super) static PLAIN: Evolu = Evolu::new(FACTS, &NothingMore);
static TANK: Evolu = Evolu::new(
    Facts {
        name: "evolu:tank",
        contract: contract!("examples/", "EvoluTank"),
        gas_table: include_str!("../../../artifacts/EvoluTank.gas.json"),
        ..FACTS
    },
    &tank::Tank,
);

/// What `inspect` returns: status, steps, sent signals, variables, registers.
type Final = sol!((uint8, uint256, int256[], uint256[], int256[8]));

struct NothingMore;

impl Dialect for NothingMore {
    fn instructions(&self) -> Vec<Instruction> {
        Vec::new()
    }
}

/// The standard pack with one dialect.
pub(super) struct Evolu {
    facts: Facts,
    dialect: &'static dyn Dialect,
    table: OnceLock<&'static [Instruction]>,
}

impl Evolu {
    const fn new(facts: Facts, dialect: &'static dyn Dialect) -> Self {
        Self { facts, dialect, table: OnceLock::new() }
    }

    /// Every instruction, at the index that is its opcode.
    fn table(&self) -> &'static [Instruction] {
        self.table.get_or_init(|| [&STANDARD[..], &self.dialect.instructions()].concat().leak())
    }

    fn is_plain(&self) -> bool {
        self.facts.name == FACTS.name
    }

    /// The variables by name, and a dialect's registers.
    fn state_keys(&self, mut variables: Vec<(U256, I256)>, registers: &[I256; 8]) -> Map<String, Value> {
        variables.sort_unstable();
        let entry = |(name, value): &(U256, I256)| (format!("var {}", variable_name(*name)), json!(value.to_string()));
        let mut keys = Map::from_iter([("variables".to_owned(), Value::Object(variables.iter().map(entry).collect()))]);
        if !self.is_plain() {
            keys.insert("registers".to_owned(), json!(registers.map(|register| register.to_string())));
        }
        keys
    }

    fn observe(&self, trial: &Trial, step: impl FnMut(Step, &Rules, &State)) -> (Exit, Machine) {
        let mut machine = Machine::new(self.dialect, self.table());
        machine.load(&trial.code, &trial.config);
        (machine.execute(&trial.inputs, &mut Counts::default(), step), machine)
    }
}

/// A well-formed program for cross-checks, with parameters that are now and then missing or wide.
fn random_rules(rng: &mut Prng) -> Vec<u8> {
    let mut code = Vec::new();
    for _ in 0..rng.random_range(0..40) {
        code.push(if rng.random_ratio(1, 8) { SEPARATOR } else { rng.random_range(0..DIGIT) });
        match rng.random_range(0..30) {
            0 => {}
            1 => code.extend(std::iter::repeat_n(DIGIT | rng.random_range(0..2), rng.random_range(35..40))),
            2 | 3 => push_number(&mut code, awkward_word(rng).into_raw()),
            _ => code.push(DIGIT | rng.random_range(0..3)),
        }
    }
    code
}

impl Language for Evolu {
    fn facts(&self) -> &Facts {
        &self.facts
    }

    fn dialects(&self) -> Vec<Lang> {
        if self.is_plain() { vec![Lang(&TANK)] } else { Vec::new() }
    }

    fn options(&self, signature: &Signature, _: &Settings) -> Result<U256> {
        signals::options(signature)
    }

    fn plain_inputs(&self) -> Option<Side> {
        Some(signals::numbered("signals"))
    }

    fn plain_outputs(&self, _: &Trial) -> Side {
        signals::numbered("output")
    }

    fn assemble(&self, text: &str, signature: &Signature) -> Result<Assembly, Diagnostic> {
        Syntax::new(self.table(), signature).assemble(text)
    }

    fn disassemble(&self, code: &[u8], signature: &Signature) -> String {
        Syntax::new(self.table(), signature).disassemble(code)
    }

    /// The file extension selects plain Evolu, so that one opens the container of any dialect.
    fn unpack(&self, bytes: &[u8]) -> Option<Result<Program>> {
        Some(container::unpack(bytes)?.and_then(|program| match (program.lang.name(), self.facts.name) {
            (found, asked) if found == asked || self.is_plain() => Ok(program),
            (found, asked) => Err(Error::input(format!("this is an {found} program, not {asked}"))),
        }))
    }

    fn pack(&self, program: &Program) -> Vec<u8> {
        container::pack(program)
    }

    fn reductions<'a>(&self, code: &'a [u8]) -> Box<dyn Iterator<Item = Vec<u8>> + 'a> {
        let tokens = || tokens(code, self.table().len());
        let rule_starts = tokens().filter(|token| token.op == SEPARATOR && token.start > 0).map(|token| token.start);
        let rules = deletions(code, [0].into_iter().filter(|_| !code.is_empty()).chain(rule_starts).collect());
        Box::new(rules.chain(deletions(code, tokens().map(|token| token.start).collect())))
    }

    fn twin(&self) -> Box<dyn Native> {
        metered(Machine::new(self.dialect, self.table()))
    }

    fn events(&self) -> Vec<String> {
        machine::event_names(self.table())
    }

    fn inspect(&self, trial: &Trial) -> Inspection {
        let (table, mut reached) = (self.table(), Vec::new());
        let (exit, machine) = self.observe(trial, |step, rules, _| match step {
            Step::Performed(call) => reached.push(table[usize::from(call.op)].name),
            Step::Judged(_, _, false) => {}
            Step::Judged(_, rule, true) => {
                let ops = rules.conditions[rule.conditions.clone()].iter().map(|call| call.op);
                let ops = ops.chain((rule.signals != U256::MAX).then_some(code::IF_SIGNAL));
                reached.extend(ops.map(|op| table[usize::from(op)].name));
            }
        });
        let state = &machine.state;
        let sent: Vec<I256> = state.sent.iter().map(|signal| wide((*signal).into())).collect();
        let pairs = machine.names().iter().zip(&state.variables);
        let variables: Vec<U256> = pairs.flat_map(|(name, value)| [*name, value.into_raw()]).collect();
        let all = (exit.status as u8, U256::from(exit.steps), sent, variables, state.registers);
        Inspection { state: Final::abi_encode_params(&all), reached }
    }

    fn describe(&self, state: &[u8]) -> Map<String, Value> {
        let Ok((.., variables, registers)) = Final::abi_decode_params(state) else { return Map::new() };
        let pairs = variables.as_chunks().0.iter().map(|[name, value]| (*name, I256::from_raw(*value)));
        self.state_keys(pairs.collect(), &registers)
    }

    fn trace(&self, trial: &Trial, signature: &Signature, detail: Detail, report: &mut dyn FnMut(trace::Step)) {
        let syntax = Syntax::new(self.table(), signature);
        let mut sent = 0;
        self.observe(trial, |step, rules, state| {
            let signal =
                (state.signal() != NO_SIGNAL).then(|| syntax.value_text(Parameter::Input, state.signal().into()));
            let (instruction, effect) = match step {
                Step::Judged(number, _, holds) => {
                    let signal = signal.as_deref().unwrap_or("no signal");
                    (format!("{signal}: rule {number} is {holds}"), Effect::Acted)
                }
                Step::Performed(call) => {
                    let effect = if state.sent.len() > sent { Effect::Acted } else { Effect::InState };
                    (syntax.call_text(call, &rules.variables), effect)
                }
            };
            sent = state.sent.len();
            let variables = rules.variables.iter().copied().zip(state.variables.iter().copied());
            let mut keys = self.state_keys(variables.collect(), &state.registers);
            if sent > 0 {
                let name = |signal: &u8| syntax.value_text(Parameter::Output, (*signal).into()).into();
                keys.insert("sent".to_owned(), detail.top(&state.sent, name));
            }
            report(trace::Step::new(instruction, effect, keys.into()));
        });
    }

    fn goals(&self) -> Vec<&'static str> {
        self.table().iter().skip(1).map(|instruction| instruction.name).collect()
    }

    fn random_trial(&self, rng: &mut Prng) -> Trial {
        let code = if rng.random_ratio(1, 4) { call::noise(rng) } else { random_rules(rng) };
        let options = match rng.random_range(0..8) {
            0 => U256::from_limbs(rng.random()),
            _ => U256::from(u16::from_le_bytes([rng.random_range(0..4), rng.random_range(0..4)])),
        };
        let signal =
            |rng: &mut Prng| if rng.random_ratio(1, 6) { awkward_word(rng) } else { wide(rng.random_range(0..3)) };
        let inputs = (0..call::input_count(rng)).map(|_| signal(rng)).collect();
        Trial { code, inputs, config: Config { options, ..call::random_config(rng) } }
    }

    fn genetics(&self, profile: &Profile) -> Box<dyn Genetics> {
        Box::new(genome::Genome::new(self.table(), profile))
    }

    fn lower(&self, program: &Program, config: &Config) -> Result<Lowered, Reason> {
        if !self.is_plain() {
            return Err(format!("{} has instructions that only its own contract knows", self.facts.name));
        }
        lower::lower(program, config).map(Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_on_the_docs_page() {
        let page = include_str!("../../../docs/reference/evolu.md");
        for (op, instruction) in TANK.table().iter().enumerate().skip(1) {
            assert!(page.contains(&format!("| {op} | `{}", instruction.name)), "{}", instruction.name);
        }
    }
}
