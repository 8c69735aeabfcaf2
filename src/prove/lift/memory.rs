//! Memory by the byte, at places that ranges narrow down to a few.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::data::{Byte, Data, WORD_BYTES, compose};
use super::state::State;
use super::world::Unknown;
use super::{Machine, Obstacle};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

/// The most memory that is followed.
const MAX_OFFSET: usize = 1 << 16;
/// The most values that an address or a size may have. A table in memory has one for each entry.
const MAX_VALUES: usize = 2048;
/// The most bytes of one access, over all the places and sizes that it may have.
const MAX_BYTES: usize = 1 << 17;
/// Solidity keeps 0 in this word.
const ZERO_SLOT: usize = 0x60;
/// The free memory pointer before any allocation.
const HEAP_START: usize = 0x80;

/// The address of a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    Fixed(usize),
    /// The offset, plus the bytes that the caller had allocated.
    Moved(usize),
}

impl Place {
    fn map(self, change: impl FnOnce(usize) -> usize) -> Self {
        match self {
            Self::Fixed(offset) => Self::Fixed(change(offset)),
            Self::Moved(offset) => Self::Moved(change(offset)),
        }
    }

    fn plus(self, bytes: usize) -> Self {
        self.map(|offset| offset + bytes)
    }

    /// The place of its word, and its index in that.
    fn in_word(self) -> (Self, usize) {
        let (Self::Fixed(offset) | Self::Moved(offset)) = self;
        let index = offset % WORD_BYTES;
        (self.map(|offset| offset - index), index)
    }
}

/// The bytes of a word that have been written.
type Cell = [Option<Byte>; WORD_BYTES];

#[derive(Clone, Debug, Default)]
pub(super) struct Memory {
    cells: BTreeMap<Place, Rc<Cell>>,
    /// The bytes that a caller has allocated, if the memory is shared with one. All that the code
    /// has not written is then unknown. Otherwise it is 0, as at the start of a call.
    allocated: Option<Term>,
}

impl Memory {
    pub(super) fn new(allocated: Option<Term>) -> Self {
        let mut memory = Self { cells: BTreeMap::new(), allocated };
        memory.set_word(Place::Fixed(ZERO_SLOT), Term::ZERO);
        memory
    }

    /// What the caller has allocated lies between the two kinds of place, so ours never overlap.
    fn check_owner(&self, place: Place) -> Result<(), Obstacle> {
        let is_ours = match place {
            Place::Fixed(offset) => offset < HEAP_START || self.allocated.is_none(),
            Place::Moved(offset) => offset >= HEAP_START,
        };
        if is_ours { Ok(()) } else { Err(Obstacle::ForeignMemory) }
    }

    fn byte(&self, machine: &mut Machine, place: Place) -> Result<Byte, Obstacle> {
        let (start, index) = place.in_word();
        if let Some(written) = self.cells.get(&start).and_then(|cell| cell[index]) {
            return Ok(written);
        }
        self.check_owner(place)?;
        let word = match (self.allocated, &mut machine.world) {
            (None, _) => Term::ZERO,
            (Some(_), Some(world)) => world.value(machine.terms, Unknown::Memory(start)),
            (Some(_), None) => return Err(Obstacle::ForeignMemory),
        };
        Ok(Byte { word, index: index as u8 })
    }

    fn bytes(&self, machine: &mut Machine, place: Place, count: usize) -> Result<Vec<Byte>, Obstacle> {
        (0..count).map(|offset| self.byte(machine, place.plus(offset))).collect()
    }

    fn set_byte(&mut self, place: Place, byte: Byte) {
        let (start, index) = place.in_word();
        Rc::make_mut(self.cells.entry(start).or_default())[index] = Some(byte);
    }

    /// `place` is that of a word, here and below.
    pub(super) fn set_word(&mut self, place: Place, word: Term) {
        self.cells.insert(place, Rc::new(Byte::all_of(word).map(Some)));
    }

    pub(super) fn word(&self, machine: &mut Machine, place: Place) -> Result<Term, Obstacle> {
        let bytes = self.bytes(machine, place, WORD_BYTES)?;
        Ok(compose(machine.terms, &bytes))
    }

    /// The words in which it may differ from another.
    pub(super) fn differences(&self, other: &Self) -> Vec<Place> {
        let only_theirs = other.cells.keys().filter(|place| !self.cells.contains_key(place));
        let all = self.cells.keys().chain(only_theirs).copied();
        all.filter(|place| self.cells.get(place) != other.cells.get(place)).collect()
    }

    /// A byte that cannot be read in either stays so.
    pub(super) fn join(
        &self,
        other: &Self,
        machine: &mut Machine,
        mut select: impl FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Self {
        let mut joined = self.clone();
        for place in self.differences(other) {
            let mut last: Option<([Term; 2], Term)> = None;
            let cell: Cell = std::array::from_fn(|index| {
                let ours = self.byte(machine, place.plus(index)).ok()?;
                let theirs = other.byte(machine, place.plus(index)).ok()?;
                let arms = [ours.word, theirs.moved_to(machine.terms, ours.index)];
                let word = last.filter(|(known, _)| *known == arms).map(|(_, word)| word);
                let word = word.unwrap_or_else(|| select(machine.terms, arms[0], arms[1]));
                last = Some((arms, word));
                Some(Byte { word, ..ours })
            });
            joined.cells.insert(place, Rc::new(cell));
        }
        joined
    }
}

/// The values that a term may have on a path, in order. There is at least one.
pub(super) struct Values {
    term: Term,
    pub(super) all: Vec<usize>,
}

impl Values {
    /// What `of` gives for the value that the term has.
    pub(super) fn select(
        &self,
        machine: &mut Machine,
        mut of: impl FnMut(&mut Machine, usize) -> Result<Data, Obstacle>,
    ) -> Result<Data, Obstacle> {
        let mut data = of(machine, self.all[0])?;
        for &value in &self.all[1..] {
            let start = machine.terms.number(value);
            let is_below = machine.terms.apply(Opcode::Lt, &[self.term, start]);
            let from_here = of(machine, value)?;
            data = Data::select(machine.terms, is_below, &data, &from_here);
        }
        Ok(data)
    }

    /// Whether the term has one of its values.
    fn is(&self, terms: &mut Terms, value: usize) -> Term {
        let value = terms.number(value);
        if self.all.len() == 1 { Term::ONE } else { terms.apply(Opcode::Eq, &[self.term, value]) }
    }
}

/// The places that an address may be: its offsets, and their kind.
type Places = (Values, fn(usize) -> Place);

impl State {
    pub(super) fn values(&mut self, terms: &Terms, term: Term) -> Result<Values, Obstacle> {
        let poly = self.facts.unsigned(terms, term);
        let range = self.facts.range(&poly);
        // All values differ from the constant part by a multiple of this.
        let stride = poly.content().abs().max(BigInt::one());
        let first = &range.low + (poly.offset() - &range.low).mod_floor(&stride);
        let all = || {
            let high = usize::try_from(&range.high).ok().filter(|high| *high <= MAX_OFFSET)?;
            let stride = usize::try_from(&stride).unwrap_or(usize::MAX);
            let all: Vec<usize> = (usize::try_from(&first).ok()?..=high).step_by(stride).collect();
            (1..=MAX_VALUES).contains(&all.len()).then_some(all)
        };
        Ok(Values { term, all: all().ok_or(Obstacle::OddMemory)? })
    }

    fn places(&mut self, terms: &mut Terms, address: Term) -> Result<Places, Obstacle> {
        match (self.values(terms, address), self.memory.allocated) {
            (Err(_), Some(allocated)) => {
                let offset = terms.apply(Opcode::Sub, &[address, allocated]);
                Ok((self.values(terms, offset)?, Place::Moved))
            }
            (fixed, _) => Ok((fixed?, Place::Fixed)),
        }
    }

    pub(super) fn read(&mut self, machine: &mut Machine, address: Term, size: Term) -> Result<Data, Obstacle> {
        let sizes = self.values(machine.terms, size)?;
        if sizes.all == [0] {
            return Ok(Data::EMPTY);
        }
        let (offsets, place) = self.places(machine.terms, address)?;
        if sizes.all.iter().sum::<usize>() * offsets.all.len() > MAX_BYTES {
            return Err(Obstacle::OddMemory);
        }
        sizes.select(machine, |machine, size| {
            offsets.select(machine, |machine, offset| {
                let bytes = self.memory.bytes(machine, place(offset), size)?;
                Ok(Data::of(machine.terms, &bytes))
            })
        })
    }

    /// Where the address may be several places, each keeps its bytes unless it is the one. That holds also for all of
    /// them where `when` is 0.
    pub(super) fn write(
        &mut self,
        machine: &mut Machine,
        address: Term,
        bytes: &[Byte],
        when: Term,
    ) -> Result<(), Obstacle> {
        if bytes.is_empty() {
            return Ok(());
        }
        let (offsets, place) = self.places(machine.terms, address)?;
        if bytes.len() * offsets.all.len() > MAX_BYTES {
            return Err(Obstacle::OddMemory);
        }
        for &offset in &offsets.all {
            let is_here = offsets.is(machine.terms, offset);
            let is_here = machine.terms.all([when, is_here]);
            for (place, mut byte) in (offset..).map(place).zip(bytes.iter().copied()) {
                self.memory.check_owner(place)?;
                if is_here != Term::ONE {
                    let old = self.memory.byte(machine, place)?.moved_to(machine.terms, byte.index);
                    byte.word = machine.terms.apply(Opcode::Select, &[is_here, byte.word, old]);
                }
                self.memory.set_byte(place, byte);
            }
        }
        Ok(())
    }

    /// Writes the bytes that `source` has for each size and each of its own offsets.
    pub(super) fn copy_in(
        &mut self,
        machine: &mut Machine,
        [address, size]: [Term; 2],
        from: &Values,
        source: impl Fn(&mut Machine, usize, usize) -> Result<Vec<Byte>, Obstacle>,
    ) -> Result<(), Obstacle> {
        let sizes = self.values(machine.terms, size)?;
        if sizes.all.iter().sum::<usize>() * from.all.len() > MAX_BYTES {
            return Err(Obstacle::OddMemory);
        }
        for &size in &sizes.all {
            for &offset in &from.all {
                let conditions = [sizes.is(machine.terms, size), from.is(machine.terms, offset)];
                let when = machine.terms.all(conditions);
                let bytes = source(machine, offset, size)?;
                self.write(machine, address, &bytes, when)?;
            }
        }
        Ok(())
    }

    /// `MCOPY`.
    pub(super) fn copy_within(&mut self, machine: &mut Machine, [to, from, size]: [Term; 3]) -> Result<(), Obstacle> {
        let (offsets, place) = self.places(machine.terms, from)?;
        let before = self.memory.clone();
        self.copy_in(machine, [to, size], &offsets, |machine, offset, size| before.bytes(machine, place(offset), size))
    }
}
