//! The twin of `Push3Interpreter.sol`, which explains the design: it executes the bytes in place,
//! and gives up on what the contract hands to its companion.

#![allow(clippy::inline_always, reason = "the loop of search; each call site folds to one instruction's work")]

mod columns;
mod control;
mod domain;
mod sheet;
mod store;
mod values;

use alloy_primitives::I256;

use super::code::skip;
use super::events::{Event, Path};
use super::table::{self, Computation, InstructionSet, Op, Stack, byte};
use crate::Kind;
use crate::ir::number::{Small, TooWide, Word};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status};
use crate::lang::meter::Meter;
pub(super) use columns::Columns;
use control::Frame;
use domain::Domain;
pub(super) use domain::OneRow;
pub(super) use sheet::{Column, Sheet};

/// Zeros after the code, so that an operand which overruns it can be read.
pub(super) const PADDING: usize = 32;

/// The row where an empty stack of frames points.
const FIRST_FRAME_ROW: usize = 1;

/// Why a run did not end here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Abort {
    TooWide,
    HandOver,
}

impl From<TooWide> for Abort {
    fn from(_: TooWide) -> Self {
        Self::TooWide
    }
}

/// Storage that outlives a run, so that runs allocate nothing.
#[derive(Debug, Default)]
pub(super) struct Memory<Item, Number> {
    /// INTEGER, FLOAT and BOOLEAN.
    stacks: [Vec<Item>; 3],
    frames: Vec<Frame<Number>>,
    /// The inputs, each with its stack.
    inputs: Vec<(Stack, Item)>,
    /// The row of the top frame in the contract.
    frame_rows: usize,
    /// The words of memory that the contract has touched.
    pub(super) reach: usize,
}

struct Run<'a, D: Domain, M> {
    /// The bytes after any marker.
    code: &'a [u8],
    set: InstructionSet,
    domain: &'a mut D,
    memory: &'a mut Memory<D::Item, D::Number>,
    meter: M,
    ip: usize,
    end: usize,
    deadline: usize,
}

/// Runs code that ends in [`PADDING`].
pub(super) fn run<D: Domain, M: Meter>(
    code: &[u8],
    config: &Config,
    domain: &mut D,
    memory: &mut Memory<D::Item, D::Number>,
    meter: &mut M,
) -> Result<Exit, Abort> {
    let too_long = code.len() - PADDING > MAX_PROGRAM_BYTES;
    // The marker does not end in a zero, so padding cannot complete one.
    let (set, code) = InstructionSet::split(code);
    let end = code.len() - PADDING;
    memory.stacks.iter_mut().for_each(Vec::clear);
    memory.frames.clear();
    memory.inputs.clear();
    (memory.frame_rows, memory.reach) = (FIRST_FRAME_ROW, 6 + 4 * FIRST_FRAME_ROW + Stack::Exec as usize);
    let deadline = config.step_limit as usize;
    let mut run = Run { code, set, domain, memory, meter: meter.lend(), ip: 0, end, deadline };
    let exit = run.call(config, too_long);
    *meter = run.meter;
    exit
}

/// Expands to a `match` on a token, with one arm for each listed instruction, so that its stack,
/// operation and events are constants where its method is inlined.
macro_rules! dispatch {
    (@end $run:ident, $token:ident, $work:expr) => {{
        let path = $work;
        $run.ended($token, path)
    }};
    (
        $run:ident, $token:ident, $otherwise:expr, {$($pattern:pat => $arm:expr,)*}
        compute: $($values:ident [$($function:ident)*])*;
        $($method:ident: $($stack:ident [$($op:ident)*])*;)*
    ) => {
        match $token {
            $($pattern => dispatch!(@end $run, $token, $arm),)*
            $($(_ if $token == const { byte(Stack::$values, Op::$function) } => {
                dispatch!(@end $run, $token, $run.compute(const { Computation::of(Stack::$values, Op::$function) }))
            })*)*
            $($($(_ if $token == const { byte(Stack::$stack, Op::$op) } => {
                dispatch!(@end $run, $token, $run.$method(Stack::$stack, Op::$op))
            })*)*)*
            _ => dispatch!(@end $run, $token, $otherwise),
        }
    };
}

impl<D: Domain, M: Meter> Run<'_, D, M> {
    #[inline(always)]
    fn tick(&mut self, event: Event) {
        self.meter.tick(event.index());
    }

    #[inline(always)]
    fn note(&mut self, event: Event, happened: bool) {
        self.meter.add(event.index(), happened.into());
    }

    #[inline(always)]
    fn stack(&mut self, stack: Stack) -> &mut Vec<D::Item> {
        &mut self.memory.stacks[stack as usize]
    }

    /// Notes that the contract touches this stack's word in a row.
    #[inline(always)]
    fn touch(&mut self, stack: Stack, row: usize) {
        self.memory.reach = self.memory.reach.max(6 + 4 * row + stack as usize);
    }

    #[inline(always)]
    fn push(&mut self, stack: Stack, value: D::Item) {
        self.stack(stack).push(value);
        self.touch(stack, self.memory.stacks[stack as usize].len());
    }

    #[inline(always)]
    fn push_number(&mut self, stack: Stack, number: D::Number) -> Result<Path, Abort> {
        let item = self.domain.constant(number)?;
        self.push(stack, item);
        Ok(Path::Done)
    }

    #[inline(always)]
    fn push_input(&mut self, stack: Stack, value: D::Item) {
        if stack == Stack::Boolean {
            self.tick(Event::BooleanInput);
        }
        self.push(stack, value);
    }

    /// Takes the operand of the token before `ip`.
    #[inline(always)]
    fn operand<const N: usize>(&mut self) -> [u8; N] {
        let bytes = self.code[self.ip..].first_chunk().copied().unwrap_or([0; N]);
        self.ip += N;
        self.deadline += N;
        bytes
    }

    #[inline(always)]
    fn call(&mut self, config: &Config, too_long: bool) -> Result<Exit, Abort> {
        if too_long {
            self.tick(Event::HandedAtOnce);
            return Err(Abort::HandOver);
        }
        self.tick(Event::Call);
        self.enter();
        self.note(Event::AnyInput, self.domain.input_count() > 0);
        for index in 0..self.domain.input_count() {
            let stack = Stack::of(Kind::unpack(&config.input_types, index));
            let value = self.domain.input(index, stack == Stack::Boolean)?;
            self.memory.inputs.push((stack, value));
            self.tick(Event::Input);
            self.push_input(stack, value);
        }
        let status = self.execute()?;
        self.answer(status, config);
        Ok(Exit { status, steps: config.step_limit - (self.deadline - self.ip) as u32 })
    }

    /// The outermost list, written or implied, takes the first step.
    #[inline(always)]
    fn enter(&mut self) {
        let (first_end, marked) = (skip(self.code, 0), self.set != InstructionSet::Standard);
        self.note(Event::Marked, marked);
        if first_end != self.end {
            self.tick(Event::ImpliedList);
            self.note(Event::Overrun, first_end > self.end && !marked);
            self.deadline -= 1;
        } else if self.code[0] == table::LIST {
            self.note(Event::MarkedList, marked);
            (self.ip, self.deadline) = (3, self.deadline + 2);
        } else {
            self.tick(if marked { Event::MarkedAtom } else { Event::OneAtom });
        }
    }

    #[inline(always)]
    fn execute(&mut self) -> Result<Status, Abort> {
        loop {
            if self.deadline < self.end {
                self.tick(Event::DeadlineFirst);
            }
            let mut stop = self.end.min(self.deadline);
            while self.ip < stop {
                let token = self.code[self.ip];
                self.ip += 1;
                self.step(token, &mut stop)?;
            }
            if self.ip == self.end {
                if let Some(status) = self.resume()? {
                    return Ok(status);
                }
            } else if self.ip < self.end && self.ip != self.deadline {
                self.tick(Event::DeadlineMoved);
            } else if skip(self.code, self.ip) > self.end {
                self.tick(Event::HandedOverrun);
                self.note(Event::HandedAtDeadline, self.ip < self.end);
                return Err(Abort::HandOver);
            } else {
                self.tick(Event::Stopped);
                return Ok(Status::StepLimit);
            }
        }
    }

    /// Meters how a token ended.
    #[inline(always)]
    fn ended(&mut self, token: u8, path: Result<Path, Abort>) -> Result<(), Abort> {
        self.meter.tick(path.unwrap_or(Path::HandedOver).of(token));
        path.map(drop)
    }

    #[inline(always)]
    fn input(&mut self) -> Path {
        let [index] = self.operand();
        let Some(&(stack, value)) = self.memory.inputs.get(usize::from(index)) else { return Path::Lacking };
        self.push_input(stack, value);
        Path::Done
    }

    #[inline(always)]
    fn long_literal(&mut self, stack: Stack) -> Result<Path, Abort> {
        let value = D::Number::from_wide(I256::from_be_bytes::<32>(self.operand()))?;
        self.push_number(stack, value)
    }

    #[inline(always)]
    fn list(&mut self, stop: &mut usize) -> Result<Path, Abort> {
        let length = u16::from_be_bytes(self.operand());
        let end = self.ip + usize::from(length);
        if end >= *stop {
            self.tick(if end == self.end { Event::LastList } else { Event::LateList });
        }
        self.narrow(end, end)?;
        *stop = end.min(*stop);
        Ok(Path::Done)
    }

    #[inline(always)]
    fn step(&mut self, token: u8, stop: &mut usize) -> Result<(), Abort> {
        dispatch! { self, token, self.control(token, stop), {
                table::NOOP => Ok(Path::Done),
                table::INT32 => self.literal(*stop),
                table::INPUT => Ok(self.input()),
                table::DECIMAL => self.long_literal(Stack::Float),
                table::INT256 => self.long_literal(Stack::Integer),
                table::FALSE | table::TRUE => self.push_number(Stack::Boolean, Small((token & 1).into()).into()),
                table::ESCAPE => self.escape(),
                table::LIST => self.list(stop),
                control::IF => self.control(control::IF, stop),
            }
            compute: Integer [Add Sub Mul Div Mod Min Max Less Greater FromBoolean FromFloat Abs Neg Sqrt]
                Float [Add Sub Mul Div Mod Min Max Less Greater FromBoolean FromInteger Abs Neg Sqrt Sin Cos Tan Exp Log]
                Boolean [And Or Not FromInteger FromFloat];
            shuffle: Integer [Dup Pop Swap Rot Equal Flush StackDepth]
                Float [Dup Pop Swap Rot Equal Flush StackDepth]
                Boolean [Dup Pop Swap Rot Equal Flush StackDepth];
            relocate: Integer [Yank YankDup Shove] Float [Yank YankDup Shove] Boolean [Yank YankDup Shove];
        }
    }

    #[inline(always)]
    fn answer(&mut self, status: Status, config: &Config) {
        if config.output_count == 1 && status == Status::Halted {
            if let Some(&top) = self.stack(Stack::of(Kind::unpack(&config.output_types, 0))).last() {
                self.domain.output(top);
            }
            return self.meter.memory(self.memory.reach as u64);
        }
        self.tick(Event::SeveralOutputs);
        let (rows, mut outputs) = (self.memory.stacks.iter().map(Vec::len).sum::<usize>(), 0);
        for index in 0..config.output_count {
            let Some(value) = self.stack(Stack::of(Kind::unpack(&config.output_types, index))).pop() else {
                self.tick(Event::MissingOutput);
                self.note(Event::MissingOutputAtLimit, status == Status::StepLimit);
                break;
            };
            self.tick(Event::Output);
            self.note(Event::OutputAtLimit, status == Status::StepLimit);
            self.domain.output(value);
            outputs += 1;
        }
        self.meter.memory(self.memory.reach.max(12 + 4 * rows + outputs) as u64);
    }
}
