//! The instructions of INTEGER, FLOAT and BOOLEAN.

use super::super::arithmetic::{compute, top_three};
use super::super::events::{Event, Path, exponent_bytes};
use super::super::table::{Computation, InstructionSet, Op, Stack};
use super::{Abort, Run};
use crate::ir::number::{Small, Word};
use crate::lang::meter::Meter;

/// The deepest that the contract moves an item itself.
const MAX_MOVE: usize = 32;

#[inline(always)]
fn truth<W: Word>(value: bool) -> W {
    Small(value.into()).into()
}

impl<W: Word, M: Meter> Run<'_, W, M> {
    #[inline(always)]
    pub(super) fn compute(&mut self, computation: Computation) -> Result<Path, Abort> {
        let items = self.stack(computation.source);
        let Some(first) = items.len().checked_sub(computation.operands) else { return Ok(Path::Lacking) };
        let Some(result) = compute(computation, top_three(&items[first..]))? else { return Ok(Path::Refused) };
        if computation.target == computation.source {
            items[first] = result;
            items.truncate(first + 1);
        } else {
            items.truncate(first);
            self.push(computation.target, result);
        }
        Ok(Path::Done)
    }

    /// The instruction behind an escape. It stays out of line, to keep the loop of search small.
    #[inline(never)]
    pub(super) fn escape(&mut self) -> Result<Path, Abort> {
        let [byte] = self.operand();
        let Some(computation) = self.set.escaped().get(usize::from(byte)).and_then(|found| found.computation) else {
            self.meter.add(Event::HandedUnassigned.index(), (self.set != InstructionSet::Standard).into());
            return Err(Abort::HandOver);
        };
        let top = self.stack(computation.source).last().copied().unwrap_or_default();
        let path = self.compute(computation)?;
        self.meter.tick(path.of_escaped(byte));
        if path != Path::Lacking {
            self.meter.add(Event::ExponentByte.index(), exponent_bytes(computation.function, top.to_wide()));
        }
        Ok(path)
    }

    #[inline(always)]
    #[allow(clippy::unnecessary_wraps, reason = "every arm of the dispatch has one type")]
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
                self.push(Stack::Boolean, truth(a == b));
            }
            (Op::Flush, _) => items.clear(),
            (Op::StackDepth, _) => self.push(Stack::Integer, Small(depth as i64).into()),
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
        let position = wanted.saturate().clamp(0, deepest as i64) as usize;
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
