//! The stacks and the heap.
//!
//! An instruction pops without asking, and an empty stack gives 0 and fails it. From then on nothing is pushed,
//! and the depths are put back.

use std::ops::Range;

use alloy_primitives::I256;

use super::super::events::Event;
use super::{Exhausted, Run, Work};
use crate::ir::number::{Word, wide};
use crate::ir::sequence::{MAX_LENGTH, Type};
use crate::lang::meter::Meter;

const MAX_DEPTH: usize = 64;
/// The most items that one run may write, copy or compare.
const MAX_WORK: usize = 65_536;

/// A sequence: a stretch of the heap.
#[derive(Clone, Copy, Debug, Default)]
pub(in super::super) struct Span {
    pub(super) start: usize,
    pub(super) length: usize,
}

impl Span {
    pub(in super::super) fn of(word: I256) -> Self {
        Self { start: (word.low_u64() >> 32) as usize, length: word.low_u32() as usize }
    }

    pub(super) fn word(self) -> I256 {
        wide(((self.start as i128) << 32) | self.length as i128)
    }

    pub(in super::super) fn range(self) -> Range<usize> {
        self.start..self.start + self.length
    }

    pub(super) fn slice(self, from: usize, to: usize) -> Self {
        Self { start: self.start + from, length: to - from }
    }
}

/// An integer, brought into 0 to `most`.
pub(super) fn clamp(integer: I256, most: usize) -> usize {
    integer.saturate().clamp(0, most as i64) as usize
}

#[derive(Debug)]
pub(in super::super) struct Store {
    pub(super) depths: [u8; Type::ALL.len()],
    slots: Vec<[I256; MAX_DEPTH]>,
    pub(in super::super) heap: Vec<I256>,
    pub(super) has_failed: bool,
    /// How many items full stacks have lost.
    pub(super) overflows: usize,
}

impl Default for Store {
    fn default() -> Self {
        let slots = vec![[I256::ZERO; MAX_DEPTH]; Type::ALL.len()];
        Self { depths: Default::default(), slots, heap: Vec::new(), has_failed: false, overflows: 0 }
    }
}

impl Store {
    pub(super) fn clear(&mut self) {
        (self.depths, self.has_failed, self.overflows) = Default::default();
        self.heap.clear();
    }

    /// Bottom first.
    pub(in super::super) fn stack(&self, stack: Type) -> &[I256] {
        &self.slots[stack as usize][..self.depths[stack as usize].into()]
    }

    pub(super) fn stack_mut(&mut self, stack: Type) -> &mut [I256] {
        &mut self.slots[stack as usize][..self.depths[stack as usize].into()]
    }

    pub(super) fn fail_if(&mut self, fails: bool) {
        self.has_failed |= fails;
    }

    #[inline]
    pub(super) fn pop(&mut self, stack: Type) -> I256 {
        let top = self.stack(stack).last().copied();
        self.fail_if(top.is_none());
        self.depths[stack as usize] -= u8::from(top.is_some());
        top.unwrap_or_default()
    }

    pub(super) fn pop_span(&mut self, stack: Type) -> Span {
        Span::of(self.pop(stack))
    }

    /// A full stack loses its bottom item, so that what a loop leaves behind does no harm on long inputs.
    #[inline]
    pub(super) fn push(&mut self, stack: Type, value: I256) {
        if self.has_failed {
            return;
        }
        let (depth, slots) = (&mut self.depths[stack as usize], &mut self.slots[stack as usize]);
        if usize::from(*depth) == MAX_DEPTH {
            slots.copy_within(1.., 0);
            self.overflows += 1;
            *depth -= 1;
        }
        slots[usize::from(*depth)] = value;
        *depth += 1;
    }

    pub(super) fn push_truth(&mut self, truth: bool) {
        self.push(Type::Boolean, wide(truth.into()));
    }

    /// Pushes a count or an index, or -1 for none.
    pub(super) fn push_index(&mut self, index: Option<usize>) {
        self.push(Type::Integer, wide(index.map_or(-1, |index| index as i128)));
    }

    /// Pushes the heap from `start` on as a sequence. The instruction fails if that is too long.
    pub(super) fn push_from(&mut self, stack: Type, start: usize) {
        let length = self.heap.len() - start;
        self.fail_if(length > MAX_LENGTH);
        self.push(stack, Span { start, length }.word());
    }

    pub(super) fn items(&self, sequence: Span) -> &[I256] {
        &self.heap[sequence.range()]
    }

    pub(super) fn equal(&self, stack: Type, a: I256, b: I256) -> bool {
        let Some(items) = stack.item() else { return a == b };
        let (a, b) = (self.items(Span::of(a)), self.items(Span::of(b)));
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.equal(items, *a, *b))
    }
}

impl<M: Meter> Run<'_, M> {
    /// Counts work before it is done.
    #[inline]
    pub(super) fn charge(&mut self, items: usize) -> Work {
        self.work += items;
        if self.work > MAX_WORK { Err(Exhausted) } else { Ok(()) }
    }

    /// Copies a sequence to the end of the heap, and returns where the copy starts.
    pub(super) fn append(&mut self, sequence: Span) -> Work<usize> {
        self.charge(sequence.length)?;
        self.count(Event::Copied, sequence.length);
        let start = self.store.heap.len();
        self.store.heap.extend_from_within(sequence.range());
        Ok(start)
    }

    /// Like [`Self::append`], but copies nothing if the sequence is there already.
    pub(super) fn reopen(&mut self, sequence: Span) -> Work<usize> {
        if sequence.range().end == self.store.heap.len() { Ok(sequence.start) } else { self.append(sequence) }
    }

    /// Pays for the hash by which the contract compares a value.
    pub(super) fn charge_key(&mut self, stack: Type, value: I256) -> Work {
        let Some(items) = stack.item() else { return Ok(()) };
        let sequence = Span::of(value);
        self.charge(sequence.length)?;
        if items != Type::String {
            self.count(Event::Hashed, sequence.length);
            return Ok(());
        }
        sequence.range().try_for_each(|at| {
            self.tick(Event::StringHashed);
            self.charge_key(items, self.store.heap[at])
        })
    }
}
