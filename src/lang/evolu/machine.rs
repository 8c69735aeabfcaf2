//! The native twin of `contracts/EvoluInterpreter.sol`.

use alloy_primitives::I256;

use super::code::{Call, IF_VAR_MORE_0, Rule, Rules, SEND_SIGNAL, STANDARD, VAR_DOWN, VAR_UP};
use super::dialect::{Dialect, Instruction, State};
use super::signals::Counts;
use crate::ir::number::wide;
use crate::lang::call::{events, from_integers, to_integer};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status};
use crate::lang::meter::{GasTable, Meter, Twin};
use crate::lang::signature::Kind;

events! {
    Call = "call",
    TooLong = "call:too long",
    Output = "call:output",
    TypedOutput = "call:typed output",
    ParameterByte = "decode:parameter byte",
    ReducedDigit = "decode:digit",
    NameDigit = "decode:variable digit",
    HashedDigit = "decode:hashed digit",
    Probe = "decode:probe",
    NewVariable = "decode:new variable",
    Constructor = "decode:constructor",
    Signal = "signal",
    FalseRule = "rule:false",
    TrueRule = "rule:true",
    RuleRuns = "rule:runs",
    OutOfStepsConstructing = "limit:constructing",
    OutOfStepsJudging = "limit:judging",
    OutOfStepsActing = "limit:acting",
}

/// Each opcode has four events: decoded, decoded without its parameter, executed, and found false.
const PHASES: usize = 4;
const EXECUTED: usize = 2;
const FALSE: usize = 3;
/// The words of memory below the contract's first node, and in each node.
const FIXED_WORDS: usize = 22;
const NODE_WORDS: usize = 3;
/// The signal of constructors, and of every input from here up.
pub(super) const NO_SIGNAL: u8 = u8::MAX;

fn event(op: usize, phase: usize) -> usize {
    EVENT_NAMES.len() + PHASES * op + phase
}

fn events_of(name: &str) -> [String; PHASES] {
    [format!("decode:{name} whole"), format!("decode:{name} bare"), format!("{name}:executed"), format!("{name}:false")]
}

pub(super) fn event_names(table: &[Instruction]) -> Vec<String> {
    let fixed = EVENT_NAMES.iter().map(|name| (*name).to_owned());
    fixed.chain(table.iter().flat_map(|instruction| events_of(instruction.name))).collect()
}

/// Prices each added instruction as the standard one that is most like it.
pub(super) fn extend_prices(mut table: GasTable, added: &[Instruction]) -> GasTable {
    for instruction in added {
        let like = STANDARD[usize::from(if instruction.is_condition { IF_VAR_MORE_0 } else { VAR_DOWN })];
        for (event, model) in events_of(instruction.name).into_iter().zip(events_of(like.name)) {
            let price = table.prices.get(&model).copied();
            table.prices.extend(price.map(|price| (event, price)));
        }
    }
    table
}

/// One step, for those who watch a run.
#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    /// A rule, counted from 1 among those with conditions, and whether it is true.
    Judged(usize, &'a Rule, bool),
    Performed(Call),
}

/// The steps ran out.
struct Spent;

pub(super) struct Machine {
    dialect: &'static dyn Dialect,
    table: &'static [Instruction],
    config: Config,
    /// `None` if the program is too long.
    rules: Option<Rules>,
    /// The events of decoding, which the contract repeats in every run.
    decoding: Vec<(usize, u64)>,
    pub(super) state: State,
    due: Vec<usize>,
}

/// One run in progress.
struct Run<'a, M, O> {
    dialect: &'static dyn Dialect,
    rules: &'a Rules,
    state: &'a mut State,
    meter: &'a mut M,
    observe: O,
    left: u32,
}

impl<M: Meter, O: FnMut(Step, &Rules, &State)> Run<'_, M, O> {
    #[inline]
    fn spend(&mut self, otherwise: Event) -> Result<(), Spent> {
        if self.left == 0 {
            otherwise.report(self.meter, 1);
            return Err(Spent);
        }
        self.left -= 1;
        Ok(())
    }

    #[inline]
    fn holds(&mut self, Call { op, argument }: Call) -> bool {
        let holds = match op {
            IF_VAR_MORE_0 => self.state.get(argument).is_positive(),
            _ => self.dialect.holds(usize::from(op) - STANDARD.len(), argument, self.state),
        };
        self.meter.tick(event(op.into(), if holds { EXECUTED } else { FALSE }));
        holds
    }

    /// Lists the rules that are true.
    fn judge(&mut self, due: &mut Vec<usize>) -> Result<(), Spent> {
        let rules = self.rules;
        due.clear();
        for (index, rule) in rules.rules.iter().enumerate().rev() {
            self.spend(Event::OutOfStepsJudging)?;
            let addressed = rule.signals.bit(self.state.signal.into());
            let holds =
                addressed && rules.conditions[rule.conditions.clone()].iter().rev().all(|call| self.holds(*call));
            let verdict = if holds { Event::TrueRule } else { Event::FalseRule };
            verdict.report(self.meter, 1);
            due.extend(holds.then_some(index));
            (self.observe)(Step::Judged(rules.rules.len() - index, rule, holds), rules, self.state);
        }
        Ok(())
    }

    fn act(&mut self, rule: &Rule, otherwise: Event) -> Result<(), Spent> {
        Event::RuleRuns.report(self.meter, 1);
        for &call in self.rules.commands[rule.commands.clone()].iter().rev() {
            self.spend(otherwise)?;
            let (Call { op, argument }, state) = (call, &mut *self.state);
            self.meter.tick(event(op.into(), EXECUTED));
            match op {
                SEND_SIGNAL => state.send(argument as u8),
                VAR_UP => state.set(argument, state.get(argument).wrapping_add(I256::ONE)),
                VAR_DOWN => state.set(argument, state.get(argument).wrapping_sub(I256::ONE)),
                _ => self.dialect.perform(usize::from(op) - STANDARD.len(), argument, state),
            }
            (self.observe)(Step::Performed(call), self.rules, state);
        }
        Ok(())
    }

    fn answer(&mut self, signals: impl Iterator<Item = u8>, due: &mut Vec<usize>) -> Result<(), Spent> {
        let rules = self.rules;
        rules.constructors.iter().rev().try_for_each(|rule| self.act(rule, Event::OutOfStepsConstructing))?;
        for signal in signals {
            Event::Signal.report(self.meter, 1);
            self.state.signal = signal;
            self.judge(due)?;
            due.iter().try_for_each(|index| self.act(&rules.rules[*index], Event::OutOfStepsActing))?;
        }
        Ok(())
    }
}

impl Machine {
    pub(super) fn new(dialect: &'static dyn Dialect, table: &'static [Instruction]) -> Self {
        let (config, decoding, state, due) = Default::default();
        Self { dialect, table, config, rules: None, decoding, state, due }
    }

    /// The name of each variable.
    pub(super) fn names(&self) -> &[alloy_primitives::U256] {
        self.rules.as_ref().map_or(&[], |rules| &rules.variables)
    }

    /// Runs the program, and leaves what it sent in the state. `observe` sees each step.
    pub(super) fn execute(
        &mut self,
        inputs: &[I256],
        meter: &mut impl Meter,
        observe: impl FnMut(Step, &Rules, &State),
    ) -> Exit {
        let state = &mut self.state;
        (state.registers, state.signal) = (Default::default(), NO_SIGNAL);
        state.sent.clear();
        state.variables.clear();
        let Some(rules) = &self.rules else {
            Event::TooLong.report(meter, 1);
            return Exit { status: Status::SizeLimit, steps: 0 };
        };
        state.variables.resize(rules.variables.len(), I256::ZERO);
        for (event, count) in &self.decoding {
            meter.add(*event, *count);
        }
        let (limit, types) = (self.config.step_limit, &self.config.input_types);
        let signal = |(index, input): (usize, &I256)| to_integer(*input, Kind::unpack(types, index)).into_raw();
        let signals = inputs.iter().enumerate().map(signal).map(|word| word.saturating_to());
        let mut run = Run { dialect: self.dialect, rules, state, meter, observe, left: limit };
        let status = run.answer(signals, &mut self.due).map_or(Status::StepLimit, |()| Status::Halted);
        Exit { status, steps: limit - run.left }
    }

    /// How many nodes the contract makes for the program.
    fn nodes(&self) -> usize {
        self.rules.as_ref().map_or(0, |Rules { constructors, rules, conditions, commands, variables, .. }| {
            2 * (constructors.len() + rules.len()) + conditions.len() + commands.len() + variables.len()
        })
    }
}

impl Twin for Machine {
    fn load(&mut self, code: &[u8], config: &Config) {
        self.config = config.clone();
        let signals = Counts::from_options(config.options);
        self.rules = (code.len() <= MAX_PROGRAM_BYTES).then(|| Rules::decode(code, self.table, signals));
        let Some(Rules { effort, variables, constructors, .. }) = &self.rules else { return };
        let fixed = [
            (Event::Call, 1),
            (Event::ParameterByte, effort.parameter_bytes),
            (Event::ReducedDigit, effort.reduced_digits),
            (Event::NameDigit, effort.name_digits),
            (Event::HashedDigit, effort.hashed_digits),
            (Event::Probe, effort.probes),
            (Event::NewVariable, variables.len() as u64),
            (Event::Constructor, constructors.len() as u64),
        ];
        let by_op =
            effort.tokens.iter().enumerate().flat_map(|(op, counts)| [0, 1].map(|at| (event(op, at), counts[at])));
        self.decoding.clear();
        self.decoding.extend(fixed.map(|(event, count)| (event as usize, count)));
        self.decoding.extend(by_op);
        self.decoding.retain(|(_, count)| *count > 0);
    }

    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        let exit = self.execute(inputs, meter, |_, _, _| {});
        let (sent, wanted) = (&self.state.sent, self.config.output_count);
        let first = if wanted == 0 { 0 } else { sent.len().saturating_sub(wanted) };
        outputs.extend(sent[first..].iter().map(|signal| wide((*signal).into())));
        Event::Output.report(meter, outputs.len() as u64);
        Event::TypedOutput.report(meter, from_integers(outputs, &self.config.output_types));
        meter.memory((FIXED_WORDS + NODE_WORDS * (self.nodes() + sent.len()) + 1 + outputs.len()) as u64);
        exit
    }
}
