//! Combinators and loops.

use std::ops::Range;

use alloy_primitives::I256;

use super::super::code::Point;
use super::super::events::Event;
use super::super::table::{INT32, INTEGER_POP, MAX_POINTS, Op, Stack, byte};
use super::{Machine, index};
use crate::lang::meter::Meter;

impl<M: Meter> Machine<'_, M> {
    /// `EXEC.IF`, `K`, `S` and `Y`.
    pub(super) fn combine(&mut self, op: Op) -> Option<()> {
        let [a, b, c] = [0, 1, 2].map(|position| self.peek_code(Stack::Exec, position));
        match op {
            Op::If => {
                let chosen = self.choose(a, b);
                self.replace(Stack::Exec, 2, chosen);
            }
            Op::K => self.replace(Stack::Exec, 2, a),
            Op::S if self.size(b) + self.size(c) < MAX_POINTS => {
                let pair = self.join(self.whole(b), self.whole(c));
                self.replace(Stack::Exec, 3, pair);
                self.push_code(Stack::Exec, c);
                self.push_code(Stack::Exec, a);
            }
            Op::Y if self.size(a) + 2 <= MAX_POINTS => {
                let again = self.prefixed(const { byte(Stack::Exec, Op::Y) }, self.whole(a));
                self.replace(Stack::Exec, 1, again);
                self.push_code(Stack::Exec, a);
            }
            _ => return None,
        }
        Some(())
    }

    /// Pops a boolean, and picks by it.
    pub(super) fn choose(&mut self, if_true: usize, if_false: usize) -> usize {
        let holds = !self.pop(Stack::Boolean).is_zero();
        self.branch(!holds);
        if holds { if_true } else { if_false }
    }

    /// A loop that takes its body from `source`.
    pub(super) fn start_loop(&mut self, source: Stack, op: Op) -> Option<()> {
        let last = self.peek(Stack::Integer, 0);
        if op != Op::DoRange && !last.is_positive() {
            return None;
        }
        self.pop(Stack::Integer);
        let mut body = index(self.pop(source));
        if op == Op::DoRange {
            let at = self.peek(Stack::Integer, 0);
            if at != last {
                self.tick(Event::Continued);
                self.branch(at < last);
                self.second_branch(at > last);
                self.call(source, if at < last { at + I256::ONE } else { at - I256::ONE }, last, body);
            }
            self.push_code(Stack::Exec, body);
        } else {
            if op == Op::DoTimes {
                body = self.prefixed(INTEGER_POP, self.elements(body));
            }
            self.call(source, I256::ZERO, last - I256::ONE, body);
        }
        Some(())
    }

    fn prefixed(&mut self, token: u8, rest: Range<usize>) -> usize {
        self.list(|machine| {
            machine.put(Point::op(token));
            machine.copy(rest);
        })
    }

    /// Pushes the list that runs the rest of a loop.
    fn call(&mut self, source: Stack, at: I256, last: I256, body: usize) {
        let rest = self.list(|machine| {
            let quoted = source == Stack::Code;
            let head =
                if quoted { const { byte(Stack::Code, Op::Quote) } } else { const { byte(Stack::Exec, Op::DoRange) } };
            machine.state.points.extend([Point::atom(INT32, at), Point::atom(INT32, last), Point::op(head)]);
            machine.copy(machine.whole(body));
            machine.state.points.extend(quoted.then(|| Point::op(const { byte(Stack::Code, Op::DoRange) })));
        });
        self.push_code(Stack::Exec, rest);
    }
}
