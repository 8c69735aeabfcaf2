//! The EXEC stack as frames, and the EXEC instructions that work on them.

use std::convert::identity;

use super::super::code::skip;
use super::super::events::{Event, Path};
use super::super::table::{LIST, MAX_POINTS, Op, Stack, byte};
use super::{Abort, Domain, FIRST_FRAME_ROW, Run};
use crate::ir::number::{Small, Word};
use crate::lang::machine::Status;
use crate::lang::meter::Meter;

pub(super) const IF: u8 = byte(Stack::Exec, Op::If);
const K: u8 = byte(Stack::Exec, Op::K);
const Y: u8 = byte(Stack::Exec, Op::Y);
const DO_RANGE: u8 = byte(Stack::Exec, Op::DoRange);
const DO_COUNT: u8 = byte(Stack::Exec, Op::DoCount);
const DO_TIMES: u8 = byte(Stack::Exec, Op::DoTimes);
const POP: u8 = byte(Stack::Exec, Op::Pop);
const DUP: u8 = byte(Stack::Exec, Op::Dup);
const FLUSH: u8 = byte(Stack::Exec, Op::Flush);

/// What a frame stands for. The value is the steps that it takes to reach its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Waiting = 0,
    Y = 2,
    Range = 4,
    Times = 6,
}

impl Role {
    fn rows(self) -> usize {
        if self as u8 > Self::Y as u8 { 3 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame<W> {
    role: Role,
    /// The steps to reach the stretch: the role's, and one more if it enters a list.
    steps: u8,
    start: usize,
    end: usize,
    index: W,
    last: W,
}

impl<D: Domain, M: Meter> Run<'_, D, M> {
    #[inline(always)]
    fn push_frame(&mut self, frame: Frame<D::Number>) {
        self.memory.frames.push(frame);
        self.memory.frame_rows += frame.role.rows();
        self.touch(Stack::Exec, self.memory.frame_rows);
    }

    #[inline(always)]
    fn drop_frame(&mut self) {
        self.memory.frame_rows -= self.memory.frames.pop().map_or(0, |frame| frame.role.rows());
    }

    #[inline(always)]
    fn jump(&mut self, ip: usize) {
        self.deadline = self.deadline - self.ip + ip;
        self.ip = ip;
    }

    /// Ends the current stretch at `end`, to go on later from `resume`.
    #[inline(always)]
    pub(super) fn narrow(&mut self, end: usize, resume: usize) -> Result<(), Abort> {
        if resume < self.end {
            let (index, last) = Default::default();
            self.push_frame(Frame { role: Role::Waiting, steps: 0, start: resume, end: self.end, index, last });
        } else if resume > self.end {
            return Err(Abort::HandOver);
        }
        self.end = end;
        Ok(())
    }

    /// [`Self::narrow`] for an instruction, where a frame costs extra.
    #[inline(always)]
    fn confine(&mut self, end: usize, resume: usize) -> Result<(), Abort> {
        self.note(Event::FramePushed, resume < self.end);
        self.narrow(end, resume)
    }

    /// Goes on with the top frame after a stretch, or says how the run ends.
    #[inline(always)]
    pub(super) fn resume(&mut self) -> Result<Option<Status>, Abort> {
        let Some(top) = self.memory.frames.last_mut() else { return Ok(Some(Status::Halted)) };
        let (frame, left) = (*top, self.deadline - self.ip);
        let in_time = left >= frame.steps.into();
        match frame.role {
            Role::Waiting => {
                self.tick(Event::FramePopped);
                self.note(Event::FrameElsewhere, frame.start != self.ip);
                self.drop_frame();
            }
            _ if !self.domain.takes_loops() => return Err(Abort::TooWide),
            Role::Y => self.tick(Event::YRound),
            Role::Range | Role::Times => {
                if frame.index == frame.last {
                    self.drop_frame();
                } else {
                    top.index = frame.index.plus(Small(if frame.index < frame.last { 1 } else { -1 }).into())?;
                }
                self.tick(Event::CountedRound);
                self.touch(Stack::Integer, self.memory.stacks[0].len() + 1);
                if left >= 2 && !(in_time && frame.role == Role::Times) {
                    self.push_number(Stack::Integer, frame.index)?;
                }
                if left == 3 {
                    self.tick(Event::StoppedAfterLast);
                    self.push_number(Stack::Integer, frame.last)?;
                }
            }
        }
        if !in_time {
            self.tick(Event::StoppedInLoop);
            self.deadline = self.ip;
            return Ok(Some(Status::StepLimit));
        }
        self.deadline -= usize::from(frame.steps);
        self.end = frame.end;
        self.jump(frame.start);
        Ok(None)
    }

    /// Where the item at `at` ends, or `at` when EXEC has no more.
    #[inline(always)]
    fn item_end(&mut self, at: usize) -> Result<usize, Abort> {
        let next = skip(self.code, at);
        if next <= self.end {
            return Ok(next);
        }
        self.tick(Event::NoOperand);
        if at == self.end && self.memory.frames.is_empty() {
            return Ok(at);
        }
        self.note(Event::HandedAtEnd, at == self.end);
        Err(Abort::HandOver)
    }

    #[inline(always)]
    pub(super) fn control(&mut self, token: u8, stop: &mut usize) -> Result<Path, Abort> {
        if token < DUP {
            return Err(Abort::HandOver);
        }
        *stop = 0;
        if self.ip == self.end {
            self.tick(Event::AtEnd);
            if let Some(&frame) = self.memory.frames.last() {
                self.tick(Event::AtEndWithFrame);
                if frame.role == Role::Waiting {
                    self.tick(Event::FramePulled);
                    self.drop_frame();
                    self.end = frame.end;
                    self.jump(frame.start);
                }
            }
        }
        match token {
            IF if self.stack(Stack::Boolean).is_empty() => return Ok(Path::Lacking),
            IF | K => return self.choose(token),
            Y | DO_RANGE | DO_COUNT | DO_TIMES => return self.start_loop(token),
            POP => match self.memory.frames.last().filter(|_| self.ip == self.end) {
                Some(frame) => {
                    self.tick(if frame.role == Role::Y { Event::YDropped } else { Event::CountDropped });
                    self.drop_frame();
                }
                None if self.ip == self.end => return Ok(Path::Lacking),
                None => {
                    let next = self.item_end(self.ip)?;
                    self.jump(next);
                }
            },
            DUP => {
                let next = self.item_end(self.ip)?;
                self.confine(next, self.ip)?;
            }
            FLUSH => {
                self.memory.frames.clear();
                (self.end, self.memory.frame_rows) = (self.ip, FIRST_FRAME_ROW);
            }
            _ => return Err(Abort::HandOver),
        }
        Ok(Path::Done)
    }

    #[inline(always)]
    fn choose(&mut self, token: u8) -> Result<Path, Abort> {
        let second = self.item_end(self.ip)?;
        let rest = self.item_end(second).inspect_err(|_| self.tick(Event::NoSecondOperand))?;
        if rest == second {
            return Ok(Path::Refused);
        }
        let condition = if token == IF { self.stack(Stack::Boolean).pop() } else { None };
        if condition.is_some_and(|it| self.domain.is_zero(it)) {
            self.tick(Event::ElseBranch);
            self.jump(second);
        } else {
            self.confine(second, rest)?;
        }
        Ok(Path::Done)
    }

    #[inline(always)]
    fn start_loop(&mut self, token: u8) -> Result<Path, Abort> {
        let zero = D::Number::default();
        let (role, operands, (index, last)) = match (token, &self.stack(Stack::Integer)[..]) {
            (Y, _) => (Role::Y, 0, (zero, zero)),
            (DO_RANGE, &[.., index, last]) => {
                (Role::Range, 2, (self.domain.steer(index, identity), self.domain.steer(last, identity)))
            }
            (DO_RANGE, _) | (_, []) => return Ok(Path::Lacking),
            (_, &[.., count]) => {
                let count = self.domain.steer(count, |count| count.max(zero));
                if count == zero {
                    return Ok(Path::Refused);
                }
                (if token == DO_TIMES { Role::Times } else { Role::Range }, 1, (zero, count.minus(Small(1).into())?))
            }
        };
        let (mut start, end) = (self.ip, self.item_end(self.ip)?);
        if end == start {
            self.tick(Event::NoBody);
            return Ok(Path::Refused);
        }
        self.confine(start, end)?;
        if token == Y && end - start > MAX_POINTS - 2 {
            self.tick(Event::HandedLongBody);
            return Err(Abort::HandOver);
        }
        if matches!(token, Y | DO_RANGE) {
            // The frame runs the first round too, which these two do in their own one step.
            self.deadline += role as usize;
        }
        let mut steps = role as u8;
        if self.code[start] == LIST {
            self.tick(if role == Role::Times { Event::TimesBodyIsList } else { Event::BodyIsList });
            (start, steps) = (start + 3, steps + u8::from(role != Role::Times));
        }
        let integers = self.stack(Stack::Integer);
        integers.truncate(integers.len() - operands);
        self.push_frame(Frame { role, steps, start, end, index, last });
        Ok(Path::Done)
    }
}
