//! Byte strings of symbolic size: what a call returns, reverts with, logs or hashes.

use alloy_primitives::U256;

use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

pub(super) const WORD_BYTES: usize = 32;

/// One byte of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Byte {
    pub(super) word: Term,
    /// From the high end.
    pub(super) index: u8,
}

impl Byte {
    pub(super) fn all_of(word: Term) -> [Self; WORD_BYTES] {
        std::array::from_fn(|index| Self { word, index: index as u8 })
    }

    /// A word that has this byte at another index.
    pub(super) fn moved_to(self, terms: &mut Terms, index: u8) -> Term {
        let op = if index < self.index { Opcode::Shl } else { Opcode::Shr };
        let distance = terms.number(8 * usize::from(index.abs_diff(self.index)));
        terms.apply(op, &[distance, self.word])
    }
}

/// The word that ends with these bytes, of which there are at most 32.
pub(super) fn compose(terms: &mut Terms, bytes: &[Byte]) -> Term {
    let mut start = WORD_BYTES - bytes.len();
    let mut word = Term::ZERO;
    for run in bytes.chunk_by(|a, b| a.word == b.word && a.index + 1 == b.index) {
        let mut piece = run[0].moved_to(terms, start as u8);
        // The move has cleared one side, and a mask clears whatever is left beside the run.
        let kept = (U256::MAX >> (8 * start)) & !(U256::MAX >> (8 * (start + run.len())));
        let above = start.min(run[0].index.into());
        let below = WORD_BYTES - run.len() - start.max(run[0].index.into());
        if above + below > 0 {
            let mask = terms.word(kept);
            piece = terms.apply(Opcode::And, &[piece, mask]);
        }
        word = terms.apply(Opcode::Add, &[word, piece]);
        start += run.len();
    }
    word
}

/// Bytes as terms: their count, and then words. The first word has the odd bytes, so that the arguments after a
/// selector stay whole. Missing words are 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Data {
    pub(crate) size: Term,
    pub(crate) words: Vec<Term>,
}

impl Data {
    pub(crate) const EMPTY: Self = Self { size: Term::ZERO, words: Vec::new() };

    pub(super) fn of(terms: &mut Terms, bytes: &[Byte]) -> Self {
        let words = bytes.rchunks(WORD_BYTES).rev().map(|word| compose(terms, word)).collect();
        Self { size: terms.number(bytes.len()), words }
    }

    /// The size, and so many words.
    pub(crate) fn padded(&self, words: usize) -> Vec<Term> {
        let padding = std::iter::repeat(Term::ZERO);
        [self.size].into_iter().chain(self.words.iter().copied()).chain(padding).take(1 + words).collect()
    }

    /// The inverse of [`Self::padded`].
    pub(super) fn of_terms(terms: &[Term]) -> Self {
        terms.split_first().map_or(Self::EMPTY, |(size, words)| Self { size: *size, words: words.to_vec() })
    }

    /// The terms that must be equal for two to be.
    pub(crate) fn pairs(&self, other: &Self) -> Vec<(Term, Term)> {
        let words = self.words.len().max(other.words.len());
        self.padded(words).into_iter().zip(other.padded(words)).collect()
    }

    pub(crate) fn select(terms: &mut Terms, condition: Term, yes: &Self, no: &Self) -> Self {
        let select = |(yes, no)| terms.apply(Opcode::Select, &[condition, yes, no]);
        Self::of_terms(&yes.pairs(no).into_iter().map(select).collect::<Vec<_>>())
    }

    pub(crate) fn equals(&self, terms: &mut Terms, other: &Self) -> Term {
        let equalities: Vec<Term> =
            self.pairs(other).into_iter().map(|(a, b)| terms.apply(Opcode::Eq, &[a, b])).collect();
        terms.all(equalities)
    }

    /// Its bytes, given the value of each term.
    pub(crate) fn bytes(&self, value: impl Fn(Term) -> U256) -> Vec<u8> {
        let size = value(self.size).saturating_to::<usize>().min(WORD_BYTES * self.words.len());
        let words = &self.words[..size.div_ceil(WORD_BYTES)];
        let mut bytes: Vec<u8> = words.iter().flat_map(|word| value(*word).to_be_bytes::<WORD_BYTES>()).collect();
        bytes.split_off(bytes.len() - size)
    }
}
