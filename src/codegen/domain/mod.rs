//! The inputs that an export answers for.

mod flags;

use std::collections::BTreeMap;

use alloy_primitives::I256;

use crate::ir::Range;
use crate::ir::number::wide;
use crate::{Column, Kind, Shape, Side};

/// What a domain can bound. The numbers are input columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// A value, or each item of a list.
    Values(usize),
    /// The length of a list, or of a string in bytes.
    Length(usize),
    /// How many terms of a sequence the caller asks for.
    Terms,
}

/// A range for each subject that has one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Domain(pub(super) BTreeMap<Subject, Range>);

/// Whether a column of these inputs holds a list.
pub(super) fn is_list(column: &Column, inputs: &Side) -> bool {
    column.list || inputs.shape == Shape::List
}

/// Whether a range of its values means anything. That of characters, or of a list of booleans, does not.
pub(super) fn has_range(column: &Column, inputs: &Side) -> bool {
    match column.kind {
        Kind::Integer | Kind::Decimal | Kind::Label => true,
        Kind::Boolean => !is_list(column, inputs),
        Kind::Text => false,
    }
}

impl Domain {
    pub(super) fn get(&self, subject: Subject) -> Option<Range> {
        self.0.get(&subject).copied()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Subject, Range)> {
        self.0.iter().map(|(subject, range)| (*subject, *range))
    }

    /// The same with the ranges of `other` in place of its own, and without those that hold every value.
    pub(super) fn under(mut self, other: &Self, inputs: &Side) -> Self {
        self.0.extend(other.iter());
        self.0.retain(|subject, range| match subject {
            Subject::Values(index) => *range != inputs.columns[*index].range(),
            Subject::Length(_) | Subject::Terms => true,
        });
        self
    }

    /// Whether it holds the words of a call that asks for so many terms.
    pub(super) fn admits(&self, inputs: &Side, words: &[I256], terms: usize) -> bool {
        let counted = inputs.counted(words);
        self.iter().all(|(subject, range)| {
            let holds = |value: I256| Range::just(value).within(range);
            match subject {
                Subject::Values(index) => inputs.values_of(index, words).copied().all(holds),
                Subject::Length(index) => inputs.cells(&counted).nth(index).is_some_and(|cell| holds(cell.words[0])),
                Subject::Terms => holds(wide(terms as i128)),
            }
        })
    }
}
