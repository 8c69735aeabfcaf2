//! The instructions of every stack, and those of numbers and booleans.

use super::super::arithmetic;
use super::super::events::Event;
use super::super::table::{Op, Stack};
use super::{Machine, index, word};
use crate::lang::meter::Meter;
use crate::lang::number::Word;

impl<M: Meter> Machine<'_, M> {
    pub(super) fn shared(&mut self, stack: Stack, op: Op) {
        let depth = self.stack(stack).len();
        match op {
            Op::Dup => self.push(stack, self.peek(stack, 0)),
            Op::Pop => self.drop_items(stack, 1),
            Op::Swap => self.stack(stack)[depth - 2..].rotate_left(1),
            Op::Rot => self.stack(stack)[depth - 3..].rotate_left(1),
            Op::Flush => self.stack(stack).clear(),
            Op::StackDepth => self.push(Stack::Integer, word(depth)),
            Op::Equal => {
                let (a, b) = (self.pop(stack), self.pop(stack));
                let equal = if matches!(stack, Stack::Exec | Stack::Code) {
                    self.work += self.size(index(a)) + self.size(index(b));
                    self.equal(index(a), index(b))
                } else {
                    a == b
                };
                self.push_truth(equal);
            }
            Op::Define => {
                let (name, value) = (self.pop(Stack::Name), self.pop(stack));
                let code = self.code_for(stack, value);
                self.define(name, code);
            }
            _ => self.relocate(stack, op),
        }
    }

    fn relocate(&mut self, stack: Stack, op: Op) {
        let wanted = self.pop(Stack::Integer).saturate();
        let deepest = self.stack(stack).len() - 1;
        let position = wanted.clamp(0, deepest as i64) as usize;
        if op == Op::YankDup {
            return self.push(stack, self.peek(stack, position));
        }
        self.work += position / 16;
        self.add(Event::WordCopied, position);
        let moved = &mut self.stack(stack)[deepest - position..];
        if op == Op::Yank { moved.rotate_left(1) } else { moved.rotate_right(1) }
    }

    pub(super) fn compute(&mut self, stack: Stack, op: Op) -> Option<()> {
        let (a, b) = (self.peek(stack, 1), self.peek(stack, 0));
        let (target, result) = match op {
            Op::Less => (Stack::Boolean, word((a < b).into())),
            Op::Greater => (Stack::Boolean, word((a > b).into())),
            Op::And => (stack, a & b),
            Op::Or => (stack, a | b),
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::Min | Op::Max => {
                (stack, arithmetic::binary(stack, op, a, b).ok()??)
            }
            _ => {
                let source = arithmetic::source(stack, op);
                let result = arithmetic::unary(stack, op, self.peek(source, 0)).ok()??;
                self.pop(source);
                self.push(stack, result);
                return Some(());
            }
        };
        self.drop_items(stack, 2);
        self.push(target, result);
        Some(())
    }
}
