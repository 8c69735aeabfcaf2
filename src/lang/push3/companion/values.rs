//! The instructions of every stack, and those of numbers and booleans.

use super::super::arithmetic::{compute, top_three};
use super::super::events::{Event, exponent_bytes};
use super::super::table::{Computation, Function, Instruction, Op, Stack};
use super::{Machine, index, word};
use crate::ir::number::Word;
use crate::lang::meter::Meter;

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
        self.branch(wanted < 0);
        self.second_branch(wanted > deepest as i64);
        if op == Op::YankDup {
            return self.push(stack, self.peek(stack, position));
        }
        self.work += position / 16;
        self.add(Event::WordCopied, position);
        let moved = &mut self.stack(stack)[deepest - position..];
        if op == Op::Yank { moved.rotate_left(1) } else { moved.rotate_right(1) }
    }

    pub(super) fn compute(&mut self, found: &Instruction, computation: Computation) -> Option<()> {
        let operands = top_three(self.stack(computation.source));
        let [_, below, top] = operands;
        match computation.function {
            Function::Min | Function::Max => self.branch(below < top),
            Function::Div => self.branch(top.is_zero()),
            _ => {}
        }
        if is_delegated(found) {
            let first = !std::mem::replace(&mut self.extension_loaded, true);
            self.note(Event::ExtensionLoaded, first);
            self.meter.add(Event::ExponentByte.index(), exponent_bytes(computation.function, top));
            self.allocated += ANSWER_WORDS;
        }
        let result = compute(computation, operands).ok()??;
        self.drop_items(computation.source, computation.operands);
        self.push(computation.target, result);
        Some(())
    }
}

/// The memory that each answer of the extension keeps.
const ANSWER_WORDS: usize = 2;

/// Whether the contract has `Push3Extension` compute it.
fn is_delegated(found: &Instruction) -> bool {
    found.escaped.is_some() || matches!(found.op, Op::Sqrt | Op::Sin | Op::Cos | Op::Tan | Op::Exp | Op::Log)
}
