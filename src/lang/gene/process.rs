//! What a process does by itself, alone or in a world.

use std::collections::VecDeque;

use super::gas::Path;
use super::instruction::{Instruction, LIMIT, Op};
use crate::ir::number::{Small, TooWide, Word};
use crate::lang::meter::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Message {
    pub(super) sender: u64,
    pub(super) value: u8,
}

/// A stack, a COMM buffer and a place in some code.
#[derive(Clone, Debug, Default)]
pub(super) struct Process<W> {
    pub(super) stack: Vec<W>,
    pub(super) comm: VecDeque<Message>,
    pub(super) pc: usize,
    /// Where the body of the next `LOOP` starts.
    pub(super) loop_start: usize,
    /// How often that body has been repeated.
    pub(super) loop_count: u8,
    max_depth: usize,
    /// The highest place on the stack that a push has aimed at, which decides the contract's memory.
    pub(super) reach: usize,
}

impl<W: Word> Process<W> {
    /// Starts over, and keeps its allocations.
    pub(super) fn reset(&mut self, max_depth: usize) {
        self.stack.clear();
        self.comm.clear();
        (self.pc, self.loop_start, self.loop_count, self.max_depth, self.reach) = (0, 0, 0, max_depth, 0);
    }

    /// A full stack drops the value.
    #[inline]
    pub(super) fn push(&mut self, value: W) {
        self.reach = self.reach.max(self.stack.len() + 1);
        if self.stack.len() < self.max_depth {
            self.stack.push(value);
        }
    }

    #[inline]
    pub(super) fn push_small(&mut self, value: u64) {
        self.push(Small(value as i64).into());
    }

    /// An empty stack gives 0.
    #[inline]
    pub(super) fn pop(&mut self) -> W {
        self.stack.pop().unwrap_or_default()
    }

    /// Whether the buffer had room.
    pub(super) fn deliver(&mut self, message: Message) -> bool {
        let room = self.comm.len() < LIMIT;
        if room {
            self.comm.push_back(message);
        }
        room
    }

    /// Removes the message that a `LISTEN` or a `WAIT` hears. Returns its place and its value.
    pub(super) fn hear(&mut self, Instruction { op, n }: Instruction) -> Option<(usize, u8)> {
        let wanted = |message: &Message| accepts(n.into(), message.sender) && (op == Op::Listen || message.value != 0);
        let place = self.comm.iter().position(wanted)?;
        Some((place, self.comm.remove(place)?.value))
    }

    /// Executes an instruction that concerns nobody else, and ignores the others. `pc` already points past it.
    #[inline]
    pub(super) fn execute(
        &mut self,
        Instruction { op, n }: Instruction,
        code: &[Instruction],
        meter: &mut impl Meter,
    ) -> Result<(), TooWide> {
        let (operand, count) = (W::from(Small(n.into())), usize::from(n));
        match op {
            Op::Push => self.push(operand),
            Op::Pop => self.stack.truncate(self.stack.len().saturating_sub(count)),
            Op::Rot => self.rotate(count, meter),
            Op::Clear => self.stack.clear(),
            Op::Loop => self.repeat(n, meter),
            Op::If => self.skip_if_zero(count, code, meter),
            Op::Add => self.replace(|top| top.plus(operand))?,
            Op::Sub => self.replace(|top| top.minus(operand))?,
            Op::Mult => self.replace(|top| top.times(operand))?,
            Op::Sum => self.fold(count, 0, W::plus, Path::SumOperand, meter)?,
            // A missing operand makes the product 0.
            Op::Prod => self.fold(count, (count <= self.stack.len()).into(), W::times, Path::ProdOperand, meter)?,
            Op::DivMod => self.divide(operand, meter)?,
            Op::Toggle => self.replace(|top| Ok(if top == W::default() { operand } else { W::default() }))?,
            Op::Nop | Op::Sleep | Op::Mate | Op::Tell | Op::Shout | Op::Listen | Op::Wait => {}
        }
        Ok(())
    }

    #[inline]
    fn replace(&mut self, function: impl FnOnce(W) -> Result<W, TooWide>) -> Result<(), TooWide> {
        let value = function(self.pop())?;
        self.push(value);
        Ok(())
    }

    #[inline]
    fn rotate(&mut self, count: usize, meter: &mut impl Meter) {
        if count == 0 {
            meter.tick(Path::RotNothing.event());
        } else if let Some(place) = self.stack.len().checked_sub(count) {
            meter.add(Path::RotValue.event(), count as u64);
            let item = self.stack.remove(place);
            self.stack.push(item);
        } else {
            meter.tick(Path::RotPastBottom.event());
            self.push_small(0);
        }
    }

    #[inline]
    fn repeat(&mut self, times: u8, meter: &mut impl Meter) {
        if self.loop_count < times {
            meter.tick(Path::LoopRepeat.event());
            (self.pc, self.loop_count) = (self.loop_start, self.loop_count + 1);
        } else {
            (self.loop_start, self.loop_count) = (self.pc, 0);
        }
    }

    /// Skipping a `LOOP` leaves its loop.
    #[inline]
    fn skip_if_zero(&mut self, count: usize, code: &[Instruction], meter: &mut impl Meter) {
        if self.stack.last().is_some_and(|top| *top != W::default()) {
            return;
        }
        meter.tick(Path::IfZero.event());
        for skipped in code[self.pc..].iter().take(count) {
            meter.tick(Path::IfSkipped.event());
            self.pc += 1;
            if skipped.op == Op::Loop {
                meter.tick(Path::IfSkippedLoop.event());
                (self.loop_start, self.loop_count) = (self.pc, 0);
            }
        }
    }

    #[inline]
    fn fold(
        &mut self,
        count: usize,
        start: i64,
        function: impl Fn(W, W) -> Result<W, TooWide>,
        each: Path,
        meter: &mut impl Meter,
    ) -> Result<(), TooWide> {
        let operands = self.stack.drain(self.stack.len().saturating_sub(count)..);
        meter.add(each.event(), operands.len() as u64);
        let total = { operands }.try_fold(Small(start).into(), function)?;
        self.push(total);
        Ok(())
    }

    #[inline]
    fn divide(&mut self, divisor: W, meter: &mut impl Meter) -> Result<(), TooWide> {
        let value = self.stack.last().copied().unwrap_or_default();
        if let Some(quotient) = value.quotient(divisor)? {
            self.replace(|_| Ok(quotient))?;
            self.push(value.minus(quotient.times(divisor)?)?);
        } else {
            meter.tick(Path::DivModZero.event());
        }
        Ok(())
    }
}

/// Whether a process that asks for `wanted`, where 0 is anyone, takes `pid`.
pub(super) fn accepts(wanted: u64, pid: u64) -> bool {
    wanted == 0 || wanted == pid
}
