//! The instructions that push3-seq shares with Push3, apart from those of EXEC.

use alloy_primitives::I256;

use super::super::super::arithmetic::compute;
use super::super::super::events::exponent_bytes;
use super::super::super::table::Computation;
use super::super::events::{Event, Part};
use super::super::table::{Shuffle, stack_of};
use super::store::clamp;
use super::{Run, Work};
use crate::ir::sequence::Type;
use crate::lang::meter::Meter;

impl<M: Meter> Run<'_, M> {
    /// Pops so many items, and pushes those at these places among them, the top being 0.
    #[inline]
    fn rearrange<const N: usize>(&mut self, stack: Type, order: &[usize]) {
        let items: [I256; N] = std::array::from_fn(|_| self.store.pop(stack));
        for place in order {
            self.store.push(stack, items[*place]);
        }
    }

    #[inline]
    pub(super) fn shuffle(&mut self, stack: Type, op: Shuffle) -> Work {
        match op {
            Shuffle::Dup => self.rearrange::<1>(stack, &[0, 0]),
            Shuffle::Pop => self.rearrange::<1>(stack, &[]),
            Shuffle::Swap => self.rearrange::<2>(stack, &[0, 1]),
            Shuffle::Rot => self.rearrange::<3>(stack, &[1, 0, 2]),
            Shuffle::Equal => {
                let (a, b) = (self.store.pop(stack), self.store.pop(stack));
                self.charge_key(stack, a)?;
                self.charge_key(stack, b)?;
                self.store.push_truth(self.store.equal(stack, a, b));
            }
            Shuffle::Flush => self.store.depths[stack as usize] = 0,
            Shuffle::StackDepth => self.store.push_index(Some(self.store.stack(stack).len())),
            Shuffle::Yank | Shuffle::YankDup | Shuffle::Shove => self.relocate(stack, op),
        }
        Ok(())
    }

    fn relocate(&mut self, stack: Type, op: Shuffle) {
        let wanted = self.store.pop(Type::Integer);
        self.store.fail_if(self.store.stack(stack).is_empty());
        if self.store.has_failed {
            return self.note(Part::Refused, 1);
        }
        let items = self.store.stack_mut(stack);
        let deepest = items.len() - 1;
        let position = clamp(wanted, deepest);
        let moved = &mut items[deepest - position..];
        if op == Shuffle::YankDup {
            let item = moved[0];
            return self.store.push(stack, item);
        }
        moved.rotate_left(if op == Shuffle::Yank { 1 } else { position });
        self.count(Event::Copied, position);
    }

    #[inline]
    pub(super) fn compute(&mut self, computation: Computation) {
        let mut operands = [I256::ZERO; 3];
        for operand in operands.iter_mut().rev().take(computation.operands) {
            *operand = self.store.pop(stack_of(computation.source));
        }
        self.count(Event::ExponentByte, exponent_bytes(computation.function, operands[2]) as usize);
        if let Ok(Some(result)) = compute(computation, operands) {
            self.store.push(stack_of(computation.target), result);
        } else {
            self.note(Part::Refused, 1);
            self.store.fail_if(true);
        }
    }
}
