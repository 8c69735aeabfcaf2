//! Memory as whole words at known places, which is how solc uses it for values.

use std::collections::BTreeMap;

use super::Obstacle;
use super::state::State;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

pub(super) const WORD_BYTES: usize = 32;
/// The most memory that is followed.
const MAX_OFFSET: usize = 1 << 16;
/// Solidity keeps 0 in this word.
const ZERO_SLOT: usize = 0x60;
/// The free memory pointer before any allocation.
const HEAP_START: usize = 0x80;

/// The address of a word. Each offset is a multiple of 32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Fixed(usize),
    /// The offset, plus the bytes that the caller had allocated.
    Moved(usize),
}

impl Place {
    pub(super) fn plus(self, bytes: usize) -> Self {
        match self {
            Self::Fixed(offset) => Self::Fixed(offset + bytes),
            Self::Moved(offset) => Self::Moved(offset + bytes),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Memory {
    words: BTreeMap<Place, Term>,
    /// The bytes that a caller has allocated, if the memory is shared with one. All that the code
    /// has not written is then unknown. Otherwise it is 0, as at the start of a call.
    allocated: Option<Term>,
}

impl Memory {
    pub(super) fn shared(allocated: Term) -> Self {
        Self { words: [(Place::Fixed(ZERO_SLOT), Term::ZERO)].into(), allocated: Some(allocated) }
    }

    pub(super) fn read(&self, place: Place) -> Result<Term, Obstacle> {
        let unwritten = self.allocated.is_none().then_some(Term::ZERO);
        self.words.get(&place).copied().or(unwritten).ok_or(Obstacle::ForeignMemory)
    }

    pub(super) fn write(&mut self, place: Place, word: Term) -> Result<(), Obstacle> {
        // What the caller has allocated lies between these two kinds of place, so they never overlap.
        let is_ours = match place {
            Place::Fixed(offset) => offset < HEAP_START || self.allocated.is_none(),
            Place::Moved(offset) => offset >= HEAP_START,
        };
        if !is_ours {
            return Err(Obstacle::ForeignMemory);
        }
        self.words.insert(place, word);
        Ok(())
    }

    /// A word that is unknown in either stays unknown.
    pub(super) fn join(&self, other: &Self, mut select: impl FnMut(Term, Term) -> Term) -> Self {
        let places = self.words.keys().chain(other.words.keys());
        let words = places.filter_map(|&place| Some((place, select(self.read(place).ok()?, other.read(place).ok()?))));
        Self { words: words.collect(), allocated: self.allocated }
    }
}

/// The places that an address can be.
struct Span {
    /// The address, less what the caller had allocated if the places are moved.
    offset: Term,
    /// Each with its offset, in order. There is at least one.
    places: Vec<(usize, Place)>,
}

/// A size in bytes that is a constant and a multiple of 32.
pub(super) fn whole_words(terms: &Terms, size: Term) -> Result<usize, Obstacle> {
    let size = terms.constant(size).map(|size| size.saturating_to::<usize>());
    size.filter(|size| *size <= MAX_OFFSET && size % WORD_BYTES == 0).ok_or(Obstacle::OddMemory)
}

impl State {
    fn span(&mut self, terms: &mut Terms, address: Term) -> Result<Span, Obstacle> {
        let fixed = self.span_of(terms, address, Place::Fixed);
        let moved = || {
            let offset = terms.apply(Opcode::Sub, &[address, self.memory.allocated?]);
            self.span_of(terms, offset, Place::Moved)
        };
        fixed.or_else(moved).ok_or(Obstacle::OddMemory)
    }

    fn span_of(&mut self, terms: &mut Terms, offset: Term, place: fn(usize) -> Place) -> Option<Span> {
        let range = self.facts.range_of(terms, offset);
        let low = usize::try_from(range.low).ok()?;
        let high = usize::try_from(range.high).ok().filter(|high| *high <= MAX_OFFSET)?;
        let size = terms.number(WORD_BYTES);
        let misalignment = terms.apply(Opcode::Mod, &[offset, size]);
        let is_aligned = self.decide(terms, misalignment) == Some(false);
        let offsets = (low.next_multiple_of(WORD_BYTES)..=high).step_by(WORD_BYTES);
        let places: Vec<_> = offsets.map(|offset| (offset, place(offset))).collect();
        (is_aligned && !places.is_empty()).then_some(Span { offset, places })
    }

    /// The one place that an address is.
    pub(super) fn place(&mut self, terms: &mut Terms, address: Term) -> Result<Place, Obstacle> {
        match self.span(terms, address)?.places[..] {
            [(_, only)] => Ok(only),
            _ => Err(Obstacle::OddMemory),
        }
    }

    /// An address that depends on the inputs, as in a table, selects among the words within its range.
    pub(super) fn load(&mut self, terms: &mut Terms, address: Term) -> Result<Term, Obstacle> {
        let Span { offset, places } = self.span(terms, address)?;
        let mut word = self.memory.read(places[0].1)?;
        for &(start, place) in &places[1..] {
            let start = terms.number(start);
            let is_below = terms.apply(Opcode::Lt, &[offset, start]);
            word = terms.apply(Opcode::Select, &[is_below, word, self.memory.read(place)?]);
        }
        Ok(word)
    }
}
