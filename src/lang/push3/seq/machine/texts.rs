//! The instructions of characters and strings alone.

use alloy_primitives::I256;

use super::super::events::Part;
use super::super::table::{Character, Text};
use super::store::Span;
use super::{Run, Work};
use crate::ir::number::wide;
use crate::ir::sequence::{Type, is_whitespace};
use crate::lang::meter::Meter;

/// Any number of so many digits fits int256.
const MAX_DIGITS: usize = 76;

impl<M: Meter> Run<'_, M> {
    pub(super) fn character(&mut self, op: Character) {
        let byte = self.store.pop(if op == Character::FromInteger { Type::Integer } else { Type::Char }).byte(0);
        let (stack, value) = match op {
            Character::IsLetter => (Type::Boolean, byte.is_ascii_alphabetic().into()),
            Character::IsDigit => (Type::Boolean, byte.is_ascii_digit().into()),
            Character::IsWhitespace => (Type::Boolean, is_whitespace(byte).into()),
            Character::Uppercase => (Type::Char, byte.to_ascii_uppercase()),
            Character::Lowercase => (Type::Char, byte.to_ascii_lowercase()),
            Character::ToInteger => (Type::Integer, byte),
            Character::FromInteger => (Type::Char, byte),
        };
        self.store.push(stack, wide(value.into()));
    }

    pub(super) fn text(&mut self, op: Text) -> Work {
        let top = self.store.pop(if op == Text::FromInteger { Type::Integer } else { Type::String });
        match op {
            Text::FromInteger => self.print(top),
            Text::ToInteger => self.parse(Span::of(top)),
            Text::Split => self.split(Span::of(top), is_whitespace, 1),
            Text::SplitOn => {
                let gap = self.store.pop(Type::Char).byte(0);
                self.split(Span::of(top), |byte| byte == gap, 0)
            }
            Text::Join => self.join(Span::of(top)),
            Text::Find => self.find(Span::of(top)),
            Text::Substitute => self.substitute(Span::of(top)),
        }
    }

    fn print(&mut self, integer: I256) -> Work {
        let (text, start) = (integer.to_string(), self.store.heap.len());
        self.note(Part::Item, text.trim_start_matches('-').len());
        self.store.heap.extend(text.bytes().map(|byte| wide(byte.into())));
        self.charge(text.len())?;
        self.store.push_from(Type::String, start);
        Ok(())
    }

    fn parse(&mut self, text: Span) -> Work {
        self.charge(text.length)?;
        let (chars, minus) = (self.store.items(text), [wide(b'-'.into())]);
        let digits = chars.strip_prefix(&minus).unwrap_or(chars);
        let (count, is_negative) = (digits.len(), digits.len() < chars.len());
        let add = |size: I256, digit: &I256| {
            Some(size.wrapping_mul(wide(10)).wrapping_add(wide(char::from(digit.byte(0)).to_digit(10)?.into())))
        };
        let size = digits.iter().try_fold(I256::ZERO, add).filter(|_| (1..=MAX_DIGITS).contains(&count));
        self.note(Part::Item, count);
        self.store.fail_if(size.is_none());
        self.store.push(Type::Integer, size.map(|size| if is_negative { -size } else { size }).unwrap_or_default());
        Ok(())
    }

    /// Pushes the parts between the gaps, if they have so many characters at least.
    fn split(&mut self, text: Span, is_gap: impl Fn(u8) -> bool, shortest: usize) -> Work {
        self.charge(text.length + 1)?;
        self.note(Part::Item, text.length);
        let (start, mut from) = (self.store.heap.len(), 0);
        for at in 0..=text.length {
            if self.store.items(text).get(at).is_none_or(|char| is_gap(char.byte(0))) {
                self.store.heap.extend((at - from >= shortest).then(|| text.slice(from, at).word()));
                from = at + 1;
            }
        }
        self.store.push_from(Type::Strings, start);
        Ok(())
    }

    fn join(&mut self, separator: Span) -> Work {
        let (parts, start) = (self.store.pop_span(Type::Strings), self.store.heap.len());
        self.charge(parts.length)?;
        for place in parts.range() {
            self.note(Part::Item, 1);
            if place > parts.start {
                self.append(separator)?;
            }
            self.append(Span::of(self.store.heap[place]))?;
        }
        self.store.push_from(Type::String, start);
        Ok(())
    }

    /// Whether a text has a part at an index.
    fn has_at(&mut self, text: Span, at: usize, part: Span) -> Work<bool> {
        let window = text.slice(at, text.length.min(at + part.length));
        self.note(Part::Item, 1);
        self.charge_key(Type::String, window.word())?;
        Ok(self.store.items(window) == self.store.items(part))
    }

    fn find(&mut self, part: Span) -> Work {
        let (text, mut found) = (self.store.pop_span(Type::String), None);
        self.charge_key(Type::String, part.word())?;
        for at in 0..(text.length + 1).saturating_sub(part.length) {
            if self.has_at(text, at, part)? {
                self.note(Part::Other, 1);
                found = Some(at);
                break;
            }
        }
        self.store.push_index(found);
        Ok(())
    }

    fn substitute(&mut self, replacement: Span) -> Work {
        let (old, text) = (self.store.pop_span(Type::String), self.store.pop_span(Type::String));
        self.store.fail_if(old.length == 0);
        self.charge_key(Type::String, old.word())?;
        let (start, mut at) = (self.store.heap.len(), 0);
        while at < text.length && old.length > 0 {
            let is_old = self.has_at(text, at, old)?;
            self.append(if is_old { replacement } else { text.slice(at, at + 1) })?;
            at += if is_old { old.length } else { 1 };
        }
        self.store.push_from(Type::String, start);
        Ok(())
    }
}
