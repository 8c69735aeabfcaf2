//! Strings and vectors as the words of the call: a sequence is its length and then its items.

use alloy_primitives::I256;

use super::super::call::{Direction, MAX_COLUMNS};
use super::super::events::Event;
use super::store::{Span, clamp};
use super::{Run, Work};
use crate::ir::number::wide;
use crate::ir::sequence::{MAX_LENGTH, Type};
use crate::lang::meter::Meter;

impl<M: Meter> Run<'_, M> {
    /// Pushes each input on its stack, and keeps it for `INPUT`.
    pub(super) fn read_inputs(&mut self, mut words: &[I256]) -> Work {
        let mut is_bare = Direction::In.is_bare(self.config);
        while self.inputs.len() < MAX_COLUMNS && (is_bare || !words.is_empty()) {
            self.tick(Event::InputColumn);
            let stack = Direction::In.stack(self.config, self.inputs.len());
            let value = self.read(stack, &mut words, std::mem::take(&mut is_bare))?;
            self.store.push(stack, value);
            self.inputs.push((stack, value));
        }
        Ok(())
    }

    /// A length is cut to the words that are left, and to the limit.
    fn read(&mut self, stack: Type, words: &mut &[I256], is_bare: bool) -> Work<I256> {
        let mut next = || words.split_off_first().copied().unwrap_or_default();
        let Some(items) = stack.item() else {
            self.tick(Event::ScalarRead);
            return Ok(match (stack, next()) {
                (Type::Boolean, word) => wide((!word.is_zero()).into()),
                (Type::Char, word) => wide(word.byte(0).into()),
                (_, word) => word,
            });
        };
        self.tick(Event::SequenceRead);
        let length = if is_bare { MAX_LENGTH } else { clamp(next(), MAX_LENGTH) }.min(words.len());
        self.charge(length)?;
        let sequence = Span { start: self.store.heap.len(), length };
        self.store.heap.resize(sequence.range().end, I256::ZERO);
        for at in sequence.range() {
            self.store.heap[at] = self.read(items, words, false)?;
        }
        Ok(sequence.word())
    }

    /// Pops the outputs, up to the first whose stack is empty.
    pub(super) fn write_outputs(&mut self, outputs: &mut Vec<I256>) -> Work {
        let (is_bare, start) = (Direction::Out.is_bare(self.config), self.store.heap.len());
        for column in 0..if is_bare { 1 } else { self.config.output_count.min(MAX_COLUMNS) } {
            let stack = Direction::Out.stack(self.config, column);
            if self.store.stack(stack).is_empty() {
                self.tick(Event::OutputMissing);
                break;
            }
            self.tick(Event::OutputColumn);
            let value = self.store.pop(stack);
            self.write(stack, value, is_bare)?;
        }
        outputs.extend_from_slice(&self.store.heap[start..]);
        Ok(())
    }

    fn write(&mut self, stack: Type, value: I256, is_bare: bool) -> Work {
        let Some(items) = stack.item() else {
            self.store.heap.push(value);
            return Ok(());
        };
        let sequence = Span::of(value);
        self.store.heap.extend((!is_bare).then(|| wide(sequence.length as i128)));
        if items != Type::String {
            self.tick(Event::SequenceWritten);
            return self.append(sequence).map(drop);
        }
        self.tick(Event::StringsWritten);
        self.charge(sequence.length)?;
        sequence.range().try_for_each(|at| {
            self.tick(Event::StringWritten);
            self.write(items, self.store.heap[at], false)
        })
    }
}
