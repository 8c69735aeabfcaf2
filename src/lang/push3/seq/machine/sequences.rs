//! The instructions that strings and vectors have in common.

use alloy_primitives::I256;

use super::super::events::Part;
use super::super::table::Sequence;
use super::store::{Span, clamp};
use super::{Run, Work};
use crate::ir::number::{Word, wide};
use crate::ir::sequence::{MAX_LENGTH, Type};
use crate::lang::meter::Meter;

impl<M: Meter> Run<'_, M> {
    pub(super) fn sequence(&mut self, stack: Type, op: Sequence) -> Work {
        let items = stack.item().unwrap_or(stack);
        let takes_none = matches!(op, Sequence::Empty | Sequence::FromItem);
        let sequence = if takes_none { Span::default() } else { self.store.pop_span(stack) };
        let length = sequence.length;
        match op {
            Sequence::Empty => self.store.push_from(stack, self.store.heap.len()),
            Sequence::FromItem | Sequence::Conj => {
                let item = self.store.pop(items);
                let start = self.reopen(sequence)?;
                self.charge(1)?;
                self.store.heap.push(item);
                self.store.push_from(stack, start);
            }
            Sequence::Length => self.store.push_index(Some(length)),
            Sequence::IsEmpty => self.store.push_truth(length == 0),
            Sequence::First => self.push_item(items, sequence, I256::ZERO),
            Sequence::Last => self.push_item(items, sequence, I256::MINUS_ONE),
            Sequence::Nth => {
                let index = self.store.pop(Type::Integer);
                self.push_item(items, sequence, index);
            }
            Sequence::Take | Sequence::Drop => {
                let cut = clamp(self.store.pop(Type::Integer), length);
                let part = if op == Sequence::Take { sequence.slice(0, cut) } else { sequence.slice(cut, length) };
                self.store.push(stack, part.word());
            }
            Sequence::Rest => self.store.push(stack, sequence.slice(length.min(1), length).word()),
            Sequence::ButLast => self.store.push(stack, sequence.slice(0, length.saturating_sub(1)).word()),
            Sequence::Concat => {
                let first = self.store.pop_span(stack);
                let start = self.reopen(first)?;
                self.append(sequence)?;
                self.store.push_from(stack, start);
            }
            Sequence::Set | Sequence::Reverse | Sequence::Sort => {
                let start = self.append(sequence)?;
                self.edit(Span { start, length }, items, op)?;
                self.store.push_from(stack, start);
            }
            Sequence::Contains | Sequence::IndexOf | Sequence::OccurrencesOf => self.search(items, op, sequence)?,
            Sequence::Remove | Sequence::Replace => {
                let start = self.store.heap.len();
                let replacement = (op == Sequence::Replace).then(|| self.store.pop(items));
                self.scan(items, sequence, |heap, _, item, is_old| {
                    heap.extend(if is_old { replacement } else { Some(item) });
                })?;
                self.store.push_from(stack, start);
            }
            Sequence::Iterate => self.iterate(items, sequence)?,
        }
        Ok(())
    }

    pub(super) fn range(&mut self) -> Work {
        let count = clamp(self.store.pop(Type::Integer), MAX_LENGTH + 1);
        self.store.fail_if(count > MAX_LENGTH);
        let (count, start) = (if count > MAX_LENGTH { 0 } else { count }, self.store.heap.len());
        self.charge(count)?;
        self.note(Part::Item, count);
        self.store.heap.extend((0..count as i128).map(wide));
        self.store.push_from(Type::Integers, start);
        Ok(())
    }

    /// Where an item is in the heap. An index counts around the sequence, and an empty one has none.
    fn place(&mut self, sequence: Span, index: I256) -> Option<usize> {
        let rest = index.floor_mod(wide(sequence.length as i128)).ok().flatten();
        self.store.fail_if(rest.is_none());
        rest.map(|rest| sequence.start + rest.low_usize())
    }

    fn push_item(&mut self, items: Type, sequence: Span, index: I256) {
        if let Some(place) = self.place(sequence, index) {
            self.store.push(items, self.store.heap[place]);
        }
    }

    /// SET, REVERSE or SORT, on a fresh copy.
    fn edit(&mut self, copy: Span, items: Type, op: Sequence) -> Work {
        if op == Sequence::Set {
            let (item, index) = (self.store.pop(items), self.store.pop(Type::Integer));
            if let Some(place) = self.place(copy, index) {
                self.store.heap[place] = item;
            }
        } else if op == Sequence::Reverse {
            self.note(Part::Item, copy.length);
            self.store.heap[copy.range()].reverse();
        } else {
            // Insertion sort, in which each move is work.
            for next in copy.range() {
                let sorted = &mut self.store.heap[copy.start..=next];
                let (item, last) = (sorted[next - copy.start], next - copy.start);
                let hole = sorted[..last].partition_point(|other| *other <= item);
                sorted[hole..].rotate_right(1);
                self.note(Part::Item, 1);
                self.note(Part::Other, last - hole);
                self.charge(last - hole)?;
            }
        }
        Ok(())
    }

    /// Pops an item, and visits each of a sequence with the heap, its index, and whether it equals that one.
    fn scan(&mut self, items: Type, sequence: Span, mut visit: impl FnMut(&mut Vec<I256>, usize, I256, bool)) -> Work {
        let wanted = self.store.pop(items);
        self.charge_key(items, wanted)?;
        self.charge(sequence.length)?;
        for (index, place) in sequence.range().enumerate() {
            let item = self.store.heap[place];
            self.note(Part::Item, 1);
            self.charge_key(items, item)?;
            let is_wanted = self.store.equal(items, item, wanted);
            visit(&mut self.store.heap, index, item, is_wanted);
        }
        Ok(())
    }

    fn search(&mut self, items: Type, op: Sequence, sequence: Span) -> Work {
        let (mut count, mut first) = (0, None);
        self.scan(items, sequence, |_, index, _, is_wanted| {
            count += usize::from(is_wanted);
            first = first.or(is_wanted.then_some(index));
        })?;
        if op == Sequence::Contains {
            self.store.push_truth(count > 0);
        } else {
            self.store.push_index(if op == Sequence::IndexOf { first } else { Some(count) });
        }
        Ok(())
    }
}
