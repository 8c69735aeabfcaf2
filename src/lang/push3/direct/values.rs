//! The instructions of INTEGER, FLOAT and BOOLEAN.

use super::super::arithmetic::top_three;
use super::super::events::{Event, Path, exponent_bytes};
use super::super::table::{Computation, Function, InstructionSet, Op, Stack, byte};
use super::{Abort, Domain, Run};
use crate::ir::number::{Partial, Small, Word};
use crate::lang::meter::Meter;

/// The deepest that the contract moves an item itself.
const MAX_MOVE: usize = 32;

const ADD: u8 = byte(Stack::Integer, Op::Add);
const SUB: u8 = byte(Stack::Integer, Op::Sub);
const MUL: u8 = byte(Stack::Integer, Op::Mul);

/// One copy serves all the instructions behind an escape, which keeps the loop of search small.
#[inline(never)]
fn compute_out_of_line<D: Domain>(domain: &mut D, computation: Computation, of: [D::Item; 3]) -> Partial<D::Item> {
    domain.compute(computation, of)
}

impl<D: Domain, M: Meter> Run<'_, D, M> {
    /// Pushes an integer literal, and takes along a `+`, `-` or `*` that follows before `stop`.
    #[inline(always)]
    pub(super) fn literal(&mut self, stop: usize) -> Result<Path, Abort> {
        let value = i32::from_be_bytes(self.operand());
        let (next, value) = (self.code[self.ip], self.domain.small(value)?);
        if matches!(next, ADD | SUB | MUL) {
            if let Some(top) = self.memory.stacks[Stack::Integer as usize].last_mut().filter(|_| self.ip < stop) {
                let operands = [D::Item::default(), *top, value];
                let result = match next {
                    ADD => self.domain.compute(const { Computation::of(Stack::Integer, Op::Add) }, operands),
                    SUB => self.domain.compute(const { Computation::of(Stack::Integer, Op::Sub) }, operands),
                    _ => self.domain.compute(const { Computation::of(Stack::Integer, Op::Mul) }, operands),
                };
                // These wrap, so they always have a result.
                *top = result?.unwrap_or_default();
                self.ip += 1;
                self.meter.tick(Path::Done.of(next));
                self.meter.tick(Path::Fused.of(next));
                return Ok(Path::Done);
            }
            self.tick(Event::Unfused);
        }
        self.push(Stack::Integer, value);
        Ok(Path::Done)
    }

    #[inline(always)]
    pub(super) fn compute(&mut self, computation: Computation) -> Result<Path, Abort> {
        let Some(operands) = self.operands(computation) else { return Ok(Path::Lacking) };
        let result = self.domain.compute(computation, operands)?;
        Ok(self.replace_operands(computation, result))
    }

    /// The instruction behind an escape.
    #[inline(always)]
    pub(super) fn escape(&mut self) -> Result<Path, Abort> {
        let [byte] = self.operand();
        let Some(computation) = self.set.escaped().get(usize::from(byte)).and_then(|found| found.computation) else {
            self.note(Event::HandedUnassigned, self.set != InstructionSet::Standard);
            return Err(Abort::HandOver);
        };
        let mut path = Path::Lacking;
        if let Some(operands) = self.operands(computation) {
            if computation.function == Function::Pow {
                let bytes = self.domain.steer(operands[2], |top| exponent_bytes(Function::Pow, top.to_wide()));
                self.meter.add(Event::ExponentByte.index(), bytes);
            }
            let result = compute_out_of_line(self.domain, computation, operands)?;
            path = self.replace_operands(computation, result);
        }
        self.meter.tick(path.of_escaped(byte));
        Ok(path)
    }

    #[inline(always)]
    fn operands(&mut self, computation: Computation) -> Option<[D::Item; 3]> {
        let items = self.stack(computation.source);
        Some(top_three(&items[items.len().checked_sub(computation.operands)?..]))
    }

    #[inline(always)]
    fn replace_operands(&mut self, computation: Computation, result: Option<D::Item>) -> Path {
        let Some(result) = result else { return Path::Refused };
        let items = self.stack(computation.source);
        let first = items.len() - computation.operands;
        if computation.target == computation.source {
            items[first] = result;
            items.truncate(first + 1);
        } else {
            items.truncate(first);
            self.push(computation.target, result);
        }
        Path::Done
    }

    #[inline(always)]
    pub(super) fn shuffle(&mut self, stack: Stack, op: Op) -> Result<Path, Abort> {
        let items = self.stack(stack);
        let depth = items.len();
        match (op, &mut items[..]) {
            (Op::Dup, &mut [.., top]) => self.push(stack, top),
            (Op::Pop, [.., _]) => items.truncate(depth - 1),
            (Op::Swap, [.., a, b]) => std::mem::swap(a, b),
            (Op::Rot, [.., a, b, c]) => (*a, *b, *c) = (*b, *c, *a),
            (Op::Equal, &mut [.., a, b]) => {
                items.truncate(depth - 2);
                let is_equal = self.domain.equal(a, b)?;
                self.push(Stack::Boolean, is_equal);
            }
            (Op::Flush, _) => items.clear(),
            (Op::StackDepth, _) => return self.push_number(Stack::Integer, Small(depth as i64).into()),
            _ => return Ok(Path::Lacking),
        }
        Ok(Path::Done)
    }

    #[inline(always)]
    pub(super) fn relocate(&mut self, stack: Stack, op: Op) -> Result<Path, Abort> {
        let Some(deepest) = self.stack(stack).len().checked_sub(1 + usize::from(stack == Stack::Integer)) else {
            return Ok(Path::Lacking);
        };
        let Some(wanted) = self.stack(Stack::Integer).pop() else { return Ok(Path::Refused) };
        let position = self.domain.steer(wanted, |wanted| wanted.saturate().clamp(0, deepest as i64) as usize);
        let moved = &mut self.memory.stacks[stack as usize][deepest - position..];
        match op {
            Op::YankDup => {
                let item = moved[0];
                self.push(stack, item);
            }
            _ if position > MAX_MOVE => return Err(Abort::HandOver),
            Op::Yank => {
                moved.rotate_left(1);
                self.meter.add(Event::Yanked.index(), position as u64);
            }
            _ => {
                moved.rotate_right(1);
                self.meter.add(Event::Shoved.index(), position as u64);
            }
        }
        Ok(Path::Done)
    }
}
