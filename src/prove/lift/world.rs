//! All that a call can see beside its arguments, as further inputs. Two functions that are compared share one world.
//!
//! Storage and `keccak256` are uninterpreted functions, by Ackermann's reduction: each new argument gets an input of its
//! own, which counts unless the argument equals an earlier one.

use alloy_primitives::{U256, keccak256};
use rustc_hash::FxHashMap;

use super::data::Data;
use super::memory::Place;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::prove::interval::Interval;

/// Solidity's layout of storage rests on this: no hash lies so near to another, or to 0.
const NEAR_BITS: usize = 64;

/// What an input stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unknown {
    /// The word of storage at this key, before the call.
    Slot(Term),
    Hash(Data),
    /// A word of memory that the call has not written.
    Memory(Place),
    /// A value at the head of a loop, in some round. The number tells them apart.
    Variable(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct World {
    /// The range of each input, the arguments first.
    pub(crate) domain: Vec<Interval>,
    /// The value of each opcode that reads the call's context, such as `TIMESTAMP`.
    context: FxHashMap<u8, Term>,
    /// In the order in which they were met, each with its input.
    unknowns: Vec<(Unknown, usize)>,
    values: FxHashMap<Unknown, Term>,
    /// What was hashed, by the term of its hash.
    preimages: FxHashMap<Term, Data>,
}

impl World {
    pub(crate) fn new(domain: Vec<Interval>, context: impl IntoIterator<Item = (u8, Term)>) -> Self {
        let context = context.into_iter().collect();
        Self { domain, context, unknowns: Vec::new(), values: FxHashMap::default(), preimages: FxHashMap::default() }
    }

    pub(super) fn context(&self, opcode: u8) -> Option<Term> {
        self.context.get(&opcode).copied()
    }

    /// A new input that stands for nothing else.
    pub(super) fn variable(&mut self, terms: &mut Terms) -> Term {
        self.value(terms, Unknown::Variable(self.unknowns.len()))
    }

    pub(crate) fn value(&mut self, terms: &mut Terms, unknown: Unknown) -> Term {
        if let Some(known) = self.values.get(&unknown) {
            return *known;
        }
        let value = Self::constant_hash(terms, &unknown).unwrap_or_else(|| {
            let mut value = terms.input(self.domain.len());
            for (earlier, _) in self.unknowns.iter().rev() {
                let is_same = match (earlier, &unknown) {
                    (Unknown::Slot(a), Unknown::Slot(b)) => self.same_key(terms, *a, *b),
                    (Unknown::Hash(a), Unknown::Hash(b)) => a.equals(terms, b),
                    _ => Term::ZERO,
                };
                value = terms.apply(Opcode::Select, &[is_same, self.values[earlier], value]);
            }
            value
        });
        if let Unknown::Hash(data) = &unknown {
            self.preimages.entry(value).or_insert_with(|| data.clone());
        }
        self.values.insert(unknown.clone(), value);
        self.unknowns.push((unknown, self.domain.len()));
        self.domain.push(Interval::unsigned(WORD_BITS));
        value
    }

    fn constant_hash(terms: &mut Terms, unknown: &Unknown) -> Option<Term> {
        let Unknown::Hash(data) = unknown else { return None };
        data.padded(data.words.len()).iter().try_for_each(|term| terms.constant(*term).map(drop))?;
        let hash = keccak256(data.bytes(|term| terms.constant(term).unwrap_or_default()));
        Some(terms.word(hash.into()))
    }

    /// Whether two keys of storage are one.
    pub(crate) fn same_key(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        let [(base_a, offset_a), (base_b, offset_b)] = [a, b].map(|key| self.split(terms, key));
        let is_small = |offset: U256| offset.bit_len() <= NEAR_BITS;
        match (self.preimages.get(&base_a), self.preimages.get(&base_b)) {
            _ if base_a == base_b => terms.number(usize::from(offset_a == offset_b)),
            _ if !is_small(offset_a) || !is_small(offset_b) => terms.apply(Opcode::Eq, &[a, b]),
            (Some(_), Some(_)) if offset_a != offset_b => Term::ZERO,
            // The slot of a nested mapping is the hash of a hash.
            (Some(first), Some(second)) => {
                let same: Vec<Term> =
                    first.pairs(second).into_iter().map(|(a, b)| self.same_key(terms, a, b)).collect();
                terms.all(same)
            }
            (Some(_), None) if base_b == Term::ZERO => Term::ZERO,
            (None, Some(_)) if base_a == Term::ZERO => Term::ZERO,
            _ => terms.apply(Opcode::Eq, &[a, b]),
        }
    }

    /// A key as a term and a constant that is added to it.
    fn split(&self, terms: &Terms, key: Term) -> (Term, U256) {
        let sum = terms.applies(Opcode::Add, key).and_then(|[base, offset]| Some((base, terms.constant(offset)?)));
        let constant = terms.constant(key).filter(|_| !self.preimages.contains_key(&key));
        sum.or(constant.map(|offset| (Term::ZERO, offset))).unwrap_or((key, U256::ZERO))
    }

    /// The bytes of each hash, on the inputs of a real call.
    pub(crate) fn hashed(&self, terms: &Terms, inputs: &[U256]) -> Vec<Vec<u8>> {
        self.preimages.values().map(|data| bytes_of(terms, data, inputs)).collect()
    }

    /// Makes some inputs those of a real call: each hash gets its true value, and unwritten memory is 0. Returns the
    /// storage that they stand for.
    pub(crate) fn realise(&self, terms: &Terms, inputs: &mut [U256]) -> Vec<(U256, U256)> {
        let mut storage: Vec<(U256, U256)> = Vec::new();
        for (unknown, input) in &self.unknowns {
            match unknown {
                Unknown::Memory(_) => inputs[*input] = U256::ZERO,
                Unknown::Variable(_) => {}
                Unknown::Hash(data) => inputs[*input] = keccak256(bytes_of(terms, data, inputs)).into(),
                Unknown::Slot(key) => {
                    let key = Tape::new(terms, &[*key]).value(inputs);
                    match storage.iter().find(|(known, _)| *known == key) {
                        Some((_, value)) => inputs[*input] = *value,
                        None => storage.push((key, inputs[*input])),
                    }
                }
            }
        }
        storage
    }
}

fn bytes_of(terms: &Terms, data: &Data, inputs: &[U256]) -> Vec<u8> {
    let mut tape = Tape::new(terms, &data.padded(data.words.len()));
    tape.run(inputs);
    data.bytes(|term| tape.value_of(term))
}
