//! Random values and random code.

use alloy_primitives::I256;

use super::super::code::Point;
use super::super::events::Event;
use super::super::table::{INSTRUCTIONS, LIST, Stack};
use super::{Machine, wrap};
use crate::ir::number::{ONE, wide};
use crate::lang::meter::Meter;

/// MAX-POINTS-IN-RANDOM-EXPRESSIONS.
const MAX_RANDOM_POINTS: usize = 25;
/// One over NEW-ERC-NAME-PROBABILITY.
const NEW_NAME_ODDS: usize = 1000;

fn generated_name(number: u64) -> I256 {
    wide((i128::from(number) << 8) | 1)
}

impl<M: Meter> Machine<'_, M> {
    fn below(&mut self, bound: usize) -> usize {
        self.tick(Event::Drawn);
        self.random.below(bound as u64) as usize
    }

    pub(super) fn rand(&mut self, stack: Stack) {
        if stack == Stack::Code {
            let most = wrap(self.pop(Stack::Integer), MAX_RANDOM_POINTS);
            self.branch(most == 0);
            let (size, code) = (1 + self.below(most.max(1)), self.state.points.len());
            self.grow(size);
            self.allocated += 6;
            self.work += 8 * size;
            self.push_code(stack, code);
        } else {
            let value = self.random_value(stack);
            self.push(stack, value);
        }
    }

    pub(super) fn bound_name(&mut self) -> Option<()> {
        let at = (!self.state.bindings.is_empty()).then(|| self.below(self.state.bindings.len()))?;
        self.push(Stack::Name, self.state.bindings[at].0);
        Some(())
    }

    fn random_value(&mut self, stack: Stack) -> I256 {
        let (least, most) = match stack {
            Stack::Integer => (-10, 10),
            Stack::Float => (-ONE, ONE),
            Stack::Boolean => (0, 1),
            _ => {
                self.generated_names += 1;
                return generated_name(self.generated_names);
            }
        };
        self.tick(Event::Drawn);
        wide(least + i128::from(self.random.below((most - least + 1) as u64)))
    }

    fn grow(&mut self, size: usize) {
        if size == 1 {
            return self.random_atom();
        }
        let (mut parts, mut rest) = (Vec::new(), size - 1);
        while rest > 0 {
            self.tick(Event::RandomPart);
            self.note(Event::RandomLastPart, rest == 1);
            let part = if rest == 1 { 1 } else { 1 + self.below(rest - 1) };
            // Each part goes in at a random place, which shuffles them.
            parts.insert(self.below(parts.len() + 1), part);
            rest -= part;
        }
        self.tick(Event::RandomList);
        self.put(Point { size, ..Point::op(LIST) });
        for part in parts {
            self.grow(part);
        }
    }

    fn random_atom(&mut self) {
        let pick = self.below(INSTRUCTIONS.len() + 4);
        if let Some(found) = INSTRUCTIONS.get(pick) {
            self.put(Point::op(found.byte));
            return;
        }
        self.tick(Event::RandomConstant);
        let stack = [Stack::Integer, Stack::Float, Stack::Boolean, Stack::Name][pick - INSTRUCTIONS.len()];
        self.note(Event::RandomFloat, stack == Stack::Float);
        self.note(Event::RandomBoolean, stack == Stack::Boolean);
        self.note(Event::RandomName, stack == Stack::Name);
        let may_repeat = stack == Stack::Name && self.generated_names > 0;
        self.note(Event::RandomLaterName, may_repeat);
        let value = if may_repeat && self.below(NEW_NAME_ODDS) != 0 {
            self.tick(Event::RandomOldName);
            generated_name(1 + self.below(self.generated_names as usize) as u64)
        } else {
            self.random_value(stack)
        };
        self.code_for(stack, value);
    }
}
