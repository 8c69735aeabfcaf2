//! The twin of `Push3Companion.sol`: all of Push3, one EXEC item a step.

mod code;
mod control;
mod gas;
mod random;
mod values;

use std::ops::Range;

use alloy_primitives::I256;

use super::code::{Point, is_one_item, parse_items};
use super::events::{Event, Path};
use super::table::{self, Instruction, InstructionSet, Op, STACKS, Stack};
use crate::Kind;
use crate::ir::number::wide;
use crate::ir::splitmix::SplitMix;
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status};
use crate::lang::meter::Meter;
use gas::{FIXED_WORDS, LOOKUP_WORDS, lookups, parsing, words_of};

/// The highest work limit.
pub(super) const MAX_WORK: usize = 1 << 22;

pub(crate) fn work_limit(step_limit: u32) -> usize {
    MAX_WORK.min(16 * step_limit as usize + 16_384)
}

/// The growable arrays of the contract after the six stacks.
const BOUND_NAMES: usize = 6;
const BOUND_CODE: usize = 7;
const OUTPUTS: usize = 8;

/// The stacks and all code. An item of CODE or EXEC is the index of its first point.
#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) stacks: [Vec<I256>; 6],
    points: Vec<Point>,
    bindings: Vec<(I256, usize)>,
}

impl State {
    /// The points of an item of CODE or EXEC.
    pub(super) fn item(&self, item: I256) -> &[Point] {
        self.subtree(index(item))
    }

    fn subtree(&self, code: usize) -> &[Point] {
        &self.points[code..code + self.points[code].size]
    }
}

fn index(item: I256) -> usize {
    item.as_limbs()[0] as usize
}

fn word(index: usize) -> I256 {
    wide(index as i128)
}

/// Hears of each step: the state after it, the item that ran, and whether that had an effect.
pub(super) type Observer<'a> = &'a mut dyn FnMut(&State, &[Point], bool);

pub(super) struct Machine<'a, M> {
    state: &'a mut State,
    meter: &'a mut M,
    config: &'a Config,
    inputs: &'a [I256],
    /// The token of the item that is running.
    token: u8,
    quoted: bool,
    /// Whether the contract has called its extension, which costs more the first time.
    extension_loaded: bool,
    random: SplitMix,
    generated_names: u64,
    work: usize,
    work_limit: usize,
    /// The room that the contract has for each array.
    capacities: [usize; 9],
    /// The words that the contract has allocated for anything but code.
    allocated: usize,
}

impl<'a, M: Meter> Machine<'a, M> {
    pub(super) fn new(
        state: &'a mut State,
        meter: &'a mut M,
        config: &'a Config,
        inputs: &'a [I256],
        work_limit: usize,
    ) -> Self {
        state.stacks.iter_mut().for_each(Vec::clear);
        state.points.clear();
        state.bindings.clear();
        let random = SplitMix::new(config.seed);
        Self {
            state,
            meter,
            config,
            inputs,
            token: table::NOOP,
            quoted: false,
            extension_loaded: false,
            random,
            generated_names: 0,
            work: 0,
            work_limit,
            capacities: [0; 9],
            allocated: FIXED_WORDS,
        }
    }

    pub(super) fn run(&mut self, code: &[u8], mut observer: Option<Observer>) -> Exit {
        if code.len() > MAX_PROGRAM_BYTES {
            self.tick(Event::TooLarge);
            return Exit { status: Status::SizeLimit, steps: 0 };
        }
        self.load(code);
        let mut steps = 0;
        while self.work <= self.work_limit {
            let Some(&item) = self.stack(Stack::Exec).last() else { return Exit { status: Status::Halted, steps } };
            if steps == self.config.step_limit {
                self.tick(Event::CompanionStopped);
                return Exit { status: Status::StepLimit, steps };
            }
            self.pop(Stack::Exec);
            let path = self.step(index(item));
            self.meter.tick(path.of_point(&self.state.points[index(item)]));
            steps += 1;
            if let Some(observer) = &mut observer {
                observer(self.state, self.state.item(item), path == Path::CompanionDone);
            }
        }
        self.tick(Event::Overworked);
        Exit { status: Status::WorkLimit, steps }
    }

    pub(super) fn answer(mut self, outputs: &mut Vec<I256>) {
        for index in 0..self.config.output_count {
            let stack = Stack::of(Kind::unpack(&self.config.output_types, index));
            self.allocated += LOOKUP_WORDS;
            self.note(Event::CompanionFloatOutput, stack == Stack::Float);
            self.note(Event::CompanionBooleanOutput, stack == Stack::Boolean);
            let Some(value) = self.stack(stack).pop() else {
                self.tick(Event::CompanionMissingOutput);
                break;
            };
            self.tick(Event::CompanionOutput);
            self.reserve(OUTPUTS, index, index + 1);
            outputs.push(value);
        }
        self.meter.memory((self.allocated + 2 * outputs.len() + words_of(self.state.points.len())) as u64);
    }

    fn load(&mut self, code: &[u8]) {
        let marked = InstructionSet::split(code).0 != InstructionSet::Standard;
        parse_items(code, &mut self.state.points, |token| {
            for event in parsing(token, marked) {
                self.meter.tick(event.index());
            }
        });
        let program = usize::from(is_one_item(code));
        self.note(Event::ParsedMarker, marked);
        self.add(Event::ParsedOneItem, program);
        let assigned = self.state.points.iter().filter(|point| point.token == table::ESCAPE).count();
        self.add(Event::ParsedAssignedEscape, assigned);
        self.work = self.size(program);
        self.push_code(Stack::Code, program);
        self.push_code(Stack::Exec, program);
        for index in 0..self.inputs.len() {
            self.tick(Event::CompanionInput);
            self.push_input(index);
        }
    }

    fn push_input(&mut self, index: usize) -> Path {
        let Some(&value) = self.inputs.get(index) else { return Path::CompanionLacking };
        self.allocated += LOOKUP_WORDS;
        match Stack::of(Kind::unpack(&self.config.input_types, index)) {
            Stack::Boolean => {
                self.tick(Event::CompanionBooleanInput);
                self.push_truth(!value.is_zero());
            }
            stack => {
                self.note(Event::CompanionFloatInput, stack == Stack::Float);
                self.push(stack, value);
            }
        }
        Path::CompanionDone
    }

    fn step(&mut self, item: usize) -> Path {
        let point @ Point { token, value, .. } = self.state.points[item];
        self.token = token;
        if let Some(found) = point.instruction() {
            let lacks = |stack: Stack| self.state.stacks[stack as usize].len() < found.takes[stack as usize];
            let is_lacking = STACKS.into_iter().any(lacks);
            self.allocated += LOOKUP_WORDS * lookups(found, is_lacking);
            if is_lacking {
                if !lacks(found.stack) {
                    self.meter.tick(Path::CompanionLackingOther.of_point(&point));
                } else if !self.state.stacks[found.stack as usize].is_empty() {
                    self.meter.tick(Path::CompanionShort.of_point(&point));
                }
                return Path::CompanionLacking;
            }
            return if self.perform(found).is_some() { Path::CompanionDone } else { Path::CompanionRefused };
        }
        match token {
            table::INPUT => return self.push_input(index(value)),
            table::LIST => self.expand(item),
            table::INT32 => self.push(Stack::Integer, value),
            table::DECIMAL => self.push(Stack::Float, value),
            table::SYMBOL => self.name(value),
            _ => self.push_truth(token == table::TRUE),
        }
        Path::CompanionDone
    }

    /// Performs an instruction that has its operands. `None` means that it did nothing after all.
    fn perform(&mut self, found @ &Instruction { stack, op, .. }: &Instruction) -> Option<()> {
        if let Some(computation) = found.computation {
            return self.compute(found, computation);
        }
        match (stack, op) {
            (_, Op::Rand) => self.rand(stack),
            _ if (op as u8) < Op::Rand as u8 => self.shared(stack, op),
            (_, Op::DoRange | Op::DoCount | Op::DoTimes) => self.start_loop(stack, op)?,
            (Stack::Exec, _) => self.combine(op)?,
            (Stack::Code, _) => self.code(found)?,
            (Stack::Name, Op::Quote) => self.quoted = true,
            (Stack::Name, _) => self.bound_name()?,
            (Stack::Integer | Stack::Float | Stack::Boolean, _) => unreachable!("{} is no computation", found.name),
        }
        Some(())
    }

    fn expand(&mut self, list: usize) {
        let bottom = self.stack(Stack::Exec).len();
        let Range { start: mut element, end } = self.elements(list);
        while element < end {
            self.stack(Stack::Exec).push(word(element));
            element += self.size(element);
        }
        self.stack(Stack::Exec)[bottom..].reverse();
        let count = self.stack(Stack::Exec).len() - bottom;
        self.reserve(Stack::Exec as usize, bottom, bottom + count);
        self.add(Event::Element, count);
        self.work += count;
    }

    fn name(&mut self, name: I256) {
        if std::mem::take(&mut self.quoted) {
            self.tick(Event::Quoted);
        } else if let Some(at) = self.look_up(name) {
            self.branch(true);
            return self.push_code(Stack::Exec, self.state.bindings[at].1);
        }
        self.push(Stack::Name, name);
    }

    fn look_up(&mut self, name: I256) -> Option<usize> {
        let found = self.state.bindings.iter().position(|(bound, _)| *bound == name);
        let passed = found.unwrap_or(self.state.bindings.len());
        self.add(Event::BindingPassed, passed);
        self.note(Event::Unbound, found.is_none());
        self.work += passed;
        found
    }

    fn define(&mut self, name: I256, code: usize) {
        if let Some(at) = self.look_up(name) {
            self.state.bindings[at].1 = code;
            return;
        }
        let depth = self.state.bindings.len();
        self.tick(Event::NewBinding);
        self.reserve(BOUND_NAMES, depth, depth + 1);
        self.reserve(BOUND_CODE, depth, depth + 1);
        self.state.bindings.push((name, code));
    }

    fn stack(&mut self, stack: Stack) -> &mut Vec<I256> {
        &mut self.state.stacks[stack as usize]
    }

    fn push(&mut self, stack: Stack, value: I256) {
        let depth = self.stack(stack).len();
        self.reserve(stack as usize, depth, depth + 1);
        self.stack(stack).push(value);
    }

    fn push_code(&mut self, stack: Stack, code: usize) {
        self.push(stack, word(code));
    }

    fn push_truth(&mut self, truth: bool) {
        self.push(Stack::Boolean, word(truth.into()));
    }

    /// The table has guaranteed the item.
    fn pop(&mut self, stack: Stack) -> I256 {
        self.stack(stack).pop().unwrap_or_default()
    }

    fn peek(&self, stack: Stack, position: usize) -> I256 {
        self.state.stacks[stack as usize].iter().rev().nth(position).copied().unwrap_or_default()
    }

    fn peek_code(&self, stack: Stack, position: usize) -> usize {
        index(self.peek(stack, position))
    }

    fn drop_items(&mut self, stack: Stack, count: usize) {
        let items = self.stack(stack);
        items.truncate(items.len() - count);
    }

    fn replace(&mut self, stack: Stack, count: usize, code: usize) {
        self.drop_items(stack, count);
        self.push_code(stack, code);
    }

    fn size(&self, code: usize) -> usize {
        self.state.points[code].size
    }

    fn whole(&self, code: usize) -> Range<usize> {
        code..code + self.size(code)
    }

    /// The points of the elements; an atom counts as a list of itself.
    fn elements(&self, code: usize) -> Range<usize> {
        code + usize::from(self.state.points[code].is_list())..code + self.size(code)
    }

    fn put(&mut self, point: Point) -> usize {
        self.state.points.push(point);
        self.state.points.len() - 1
    }

    fn copy(&mut self, points: Range<usize>) {
        self.add(Event::WordCopied, words_of(points.len()));
        self.state.points.extend_from_within(points);
    }

    /// Builds a list of what `fill` appends, and charges for it.
    fn list(&mut self, fill: impl FnOnce(&mut Self)) -> usize {
        let list = self.put(Point::op(table::LIST));
        fill(self);
        self.state.points[list].size = self.state.points.len() - list;
        self.work += self.size(list);
        list
    }

    fn join(&mut self, head: Range<usize>, tail: Range<usize>) -> usize {
        self.tick(Event::Joined);
        self.list(|machine| {
            machine.copy(head);
            machine.copy(tail);
        })
    }

    /// The code that puts `item` back on `stack`.
    fn code_for(&mut self, stack: Stack, item: I256) -> usize {
        match stack {
            Stack::Exec | Stack::Code => index(item),
            Stack::Boolean => {
                self.note(Event::FalseQuoted, item.is_zero());
                self.put(Point::op(if item.is_zero() { table::FALSE } else { table::TRUE }))
            }
            Stack::Integer => self.put(Point::atom(table::INT32, item)),
            Stack::Float => self.put(Point::atom(table::DECIMAL, item)),
            Stack::Name => self.put(Point::atom(table::SYMBOL, item)),
        }
    }
}

/// abs(n) modulo a modulus above 0.
fn wrap(n: I256, modulus: usize) -> usize {
    (n.unsigned_abs() % alloy_primitives::U256::from(modulus)).to()
}
