//! The instructions of INTEGER, FLOAT and BOOLEAN.

use super::super::arithmetic;
use super::super::events::{Event, Path};
use super::super::table::{Op, Stack};
use super::{Abort, Run};
use crate::lang::meter::Meter;
use crate::lang::number::{Small, Word};

/// The deepest that the contract moves an item itself.
const MAX_MOVE: usize = 32;

#[inline(always)]
fn truth<W: Word>(value: bool) -> W {
    Small(value.into()).into()
}

impl<W: Word, M: Meter> Run<'_, W, M> {
    #[inline(always)]
    pub(super) fn binary(&mut self, stack: Stack, op: Op) -> Result<Path, Abort> {
        let items = self.stack(stack);
        let [.., a, b] = items[..] else { return Ok(Path::Lacking) };
        let below = items.len() - 2;
        let result = match op {
            Op::Less | Op::Greater => {
                items.truncate(below);
                self.push(Stack::Boolean, truth(if op == Op::Less { a < b } else { a > b }));
                return Ok(Path::Done);
            }
            Op::And => Some(a.min(b)),
            Op::Or => Some(a.max(b)),
            _ => arithmetic::binary(stack, op, a, b)?,
        };
        let Some(result) = result else { return Ok(Path::Refused) };
        items[below] = result;
        items.pop();
        Ok(Path::Done)
    }

    #[inline(always)]
    pub(super) fn unary(&mut self, stack: Stack, op: Op) -> Result<Path, Abort> {
        let source = self.stack(arithmetic::source(stack, op));
        let Some(&operand) = source.last() else { return Ok(Path::Lacking) };
        let Some(result) = arithmetic::unary(stack, op, operand)? else { return Ok(Path::Refused) };
        source.pop();
        self.push(stack, result);
        Ok(Path::Done)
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
