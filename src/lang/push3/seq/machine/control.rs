//! The EXEC stack: the stretch of code that is running, and frames below it.

use alloy_primitives::I256;

use super::super::code::skip;
use super::super::events::{Event, Part};
use super::super::table::Control;
use super::store::Span;
use super::{Exhausted, Run, Work};
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::meter::Meter;

const MAX_FRAMES: usize = 32;

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The rest of a list.
    Waiting,
    Forever,
    Times,
    /// A loop that pushes its index.
    Range,
    /// A loop that pushes, on this stack, the item at its index in the heap.
    Items(Type),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) role: Role,
    start: usize,
    end: usize,
    /// The next index of its loop, and the last.
    indices: [I256; 2],
}

impl<M: Meter> Run<'_, M> {
    fn push_frame(&mut self, frame: Frame) -> Work {
        self.frames.push(frame);
        if self.frames.len() > MAX_FRAMES { Err(Exhausted) } else { Ok(()) }
    }

    /// Ends the current stretch at `end`, to go on later from `later` if an item is there.
    pub(super) fn narrow(&mut self, end: usize, later: usize) -> Work {
        if skip(self.code, later) <= self.end {
            self.tick(Event::FramePushed);
            self.push_frame(Frame { role: Role::Waiting, start: later, end: self.end, indices: Default::default() })?;
        }
        self.end = end;
        Ok(())
    }

    /// Goes on with the top frame.
    pub(super) fn resume(&mut self) {
        let Some(top) = self.frames.last_mut() else { return };
        let Frame { role, start, end, indices: [index, last] } = *top;
        top.indices[0] = index.wrapping_add(if index < last { I256::ONE } else { I256::MINUS_ONE });
        match role {
            Role::Waiting => {}
            Role::Forever => self.tick(Event::ForeverRound),
            Role::Times => self.tick(Event::TimesRound),
            Role::Range => {
                self.tick(Event::RangeRound);
                self.store.push(Type::Integer, index);
            }
            Role::Items(stack) => {
                self.tick(Event::ItemRound);
                self.store.push(stack, self.store.heap[index.low_usize()]);
            }
        }
        if index == last && role != Role::Forever {
            self.frames.pop();
        }
        (self.ip, self.end) = (start, end);
    }

    /// Where the next item of EXEC ends. It may be the first of the stretch that waits.
    fn operand_end(&mut self) -> usize {
        if skip(self.code, self.ip) > self.end && self.frames.last().is_some_and(|top| top.role == Role::Waiting) {
            self.tick(Event::ResumedForOperands);
            self.resume();
        }
        skip(self.code, self.ip)
    }

    pub(super) fn control(&mut self, op: Control) -> Work {
        match op {
            Control::Flush => {
                self.frames.clear();
                self.ip = self.end;
            }
            Control::Pop => {
                let next = self.operand_end();
                if next <= self.end {
                    self.ip = next;
                } else {
                    // At the end of a loop's body, the next item is the rest of the loop.
                    self.frames.pop();
                }
            }
            Control::Dup | Control::If | Control::K => self.choose(op)?,
            Control::Y => self.start_loop(Role::Forever, Some(Default::default()))?,
            Control::DoRange => {
                let (last, first) = (self.store.pop(Type::Integer), self.store.pop(Type::Integer));
                self.start_loop(Role::Range, Some([first, last]))?;
            }
            Control::DoCount | Control::DoTimes => {
                let count = self.store.pop(Type::Integer);
                self.store.fail_if(!count.is_positive());
                let role = if op == Control::DoCount { Role::Range } else { Role::Times };
                self.start_loop(role, Some([I256::ZERO, count.wrapping_sub(I256::ONE)]))?;
            }
        }
        Ok(())
    }

    /// Runs the next item, and then goes on after the second, or for `DUP` with the first again.
    fn choose(&mut self, op: Control) -> Work {
        let next = self.operand_end();
        let later = if op == Control::Dup { self.ip } else { skip(self.code, next) };
        self.store.fail_if(later.max(next) > self.end);
        let takes_first = op != Control::If || !self.store.pop(Type::Boolean).is_zero();
        if self.store.has_failed {
            self.note(Part::Refused, 1);
        } else if takes_first {
            self.narrow(next, later)?;
        } else {
            self.note(Part::Other, 1);
            self.ip = next;
        }
        Ok(())
    }

    pub(super) fn iterate(&mut self, items: Type, sequence: Span) -> Work {
        let last = sequence.range().next_back();
        self.start_loop(Role::Items(items), last.map(|last| [sequence.start, last].map(|place| wide(place as i128))))
    }

    /// Makes the next item a loop's frame, which then runs even the first round. Without indices it has no round.
    fn start_loop(&mut self, role: Role, indices: Option<[I256; 2]>) -> Work {
        let end = self.operand_end();
        self.store.fail_if(end > self.end);
        if self.store.has_failed {
            self.note(Part::Refused, 1);
            return Ok(());
        }
        let start = std::mem::replace(&mut self.ip, end);
        let Some(indices) = indices else {
            self.note(Part::Other, 1);
            return Ok(());
        };
        self.narrow(end, end)?;
        self.push_frame(Frame { role, start, end, indices })
    }
}
