//! Conditions that hold in some contexts and rule out many others.
//!
//! They are the bank's booleans, comparisons of its numbers, and tests whose constants are read from the
//! contexts. Each is weighed by how unlikely it is to rule out so many by chance, less its own length.

use std::collections::BTreeSet;

use super::bank::{Bank, Entry};
use super::values::{NONE, Value};
use crate::ir::sequence::{Function, Phrase, Type};

/// What a node of a condition weighs against its evidence.
const BITS_PER_NODE: f64 = 2.0;
/// How many of the smallest terms of a type are compared with constants, with each other, and divided.
const MAX_TESTED: usize = 1_000;
const MAX_COMPARED: usize = 80;
const MAX_DIVIDED: usize = 8;
const MAX_DIVISOR: Value = 32;
/// The most characters in a set, and the most terms that are looked up in one.
const MAX_MEMBERS: usize = 12;
const MAX_LOOKED_UP: usize = 12;

pub(super) struct Condition {
    pub(super) term: Phrase,
    /// The contexts in which it is false, among those that it may rule out.
    pub(super) excluded: Vec<usize>,
    /// In bits.
    pub(super) gain: f64,
}

/// The contexts on either side, and how to weigh a condition between them.
pub(super) struct Split<'a> {
    /// Where a condition must hold.
    pub(super) kept: &'a [usize],
    /// Where it need not.
    pub(super) others: &'a [usize],
    /// The evidence, in bits, of one that rules out these.
    pub(super) evidence: &'a dyn Fn(&[usize]) -> f64,
    /// How many conditions are wanted.
    pub(super) most: usize,
}

/// How unlikely it is, in bits, that so many contexts drawn from both sides are all among the others.
pub(super) fn surprise(kept: usize, others: usize, excluded: usize) -> f64 {
    let log_falling = |from: usize| libm::lgamma(from as f64 + 1.0) - libm::lgamma((from - excluded) as f64 + 1.0);
    (log_falling(kept + others) - log_falling(others)) / std::f64::consts::LN_2
}

/// The number with the most zeros at its end, from `low` to `high`.
fn plainest(low: Value, high: Value) -> Value {
    let rounded = |unit: Value| Some(high.div_euclid(unit) * unit).filter(|value| *value >= low);
    if (low..=high).contains(&0) {
        0
    } else {
        (0..38).rev().find_map(|power| rounded(10_i128.pow(power))).unwrap_or(low)
    }
}

fn compare(function: Function, left: Phrase, right: Phrase) -> Phrase {
    function.of(Type::Boolean, [left, right])
}

struct Finder<'a> {
    bank: &'a Bank<'a>,
    split: &'a Split<'a>,
    best: Vec<Condition>,
    work: u64,
}

/// The best conditions, the best first, and the work of finding them.
pub(super) fn conditions(bank: &Bank, split: &Split) -> (Vec<Condition>, u64) {
    let mut finder = Finder { bank, split, best: Vec::new(), work: 0 };
    for entry in finder.defined(Type::Boolean) {
        finder.either(entry.size, |at| entry.values[at] != 0, || bank.term(entry));
    }
    for ty in [Type::Char, Type::Integer, Type::Float] {
        let entries = finder.defined(ty);
        for (rank, entry) in entries.iter().enumerate() {
            finder.equalities(entry, ty);
            match ty {
                Type::Char if rank < MAX_LOOKED_UP => finder.sets(entry),
                Type::Char => {}
                _ => finder.bounds(entry, ty),
            }
            if ty == Type::Integer && rank < MAX_DIVIDED {
                finder.multiples(entry);
            }
        }
        finder.comparisons(&entries[..entries.len().min(MAX_COMPARED)], ty);
    }
    (finder.best, finder.work)
}

impl<'a> Finder<'a> {
    /// The terms that vary, and have a value on both sides.
    fn defined(&mut self, ty: Type) -> Vec<&'a Entry> {
        let contexts = || self.split.kept.iter().chain(self.split.others);
        let is_defined = |entry: &&Entry| !entry.is_constant && contexts().all(|at| entry.values[*at] != NONE);
        let entries: Vec<&Entry> = self.bank.of(ty).filter(is_defined).take(MAX_TESTED).collect();
        self.work += (entries.len() * contexts().count()) as u64;
        entries
    }

    fn offer(&mut self, size: usize, holds: impl Fn(usize) -> bool, term: impl FnOnce() -> Phrase) {
        self.work += 4;
        if !self.split.kept.iter().all(|at| holds(*at)) {
            return;
        }
        self.work += self.split.others.len() as u64;
        let excluded: Vec<usize> = self.split.others.iter().copied().filter(|at| !holds(*at)).collect();
        let gain =
            if excluded.is_empty() { 0.0 } else { (self.split.evidence)(&excluded) - BITS_PER_NODE * size as f64 };
        let rank = self.best.partition_point(|better| better.gain >= gain);
        if gain > 0.0 && rank < self.split.most && self.best[..rank].iter().all(|better| better.excluded != excluded) {
            self.best.retain(|worse| worse.excluded != excluded);
            self.best.insert(rank, Condition { term: term(), excluded, gain });
            self.best.truncate(self.split.most);
        }
    }

    /// Offers a condition or its opposite, whichever holds in the first context.
    fn either(&mut self, size: usize, holds: impl Fn(usize) -> bool, term: impl FnOnce() -> Phrase) {
        let truth = holds(self.split.kept[0]);
        self.offer(size, |at| holds(at) == truth, || if truth { term() } else { term().negated() });
    }

    fn equalities(&mut self, entry: &Entry, ty: Type) {
        let Split { kept, others, .. } = self.split;
        let bank = self.bank;
        // The value that most of the others have is likely to be among a few of them.
        for at in [kept[0], others[0], others[others.len() / 2], others[others.len() - 1]] {
            let value = entry.values[at];
            let term = || compare(Function::Equal, bank.term(entry), Phrase::constant(ty, [value]));
            self.either(entry.size + 2, |at| entry.values[at] == value, term);
        }
    }

    fn bounds(&mut self, entry: &Entry, ty: Type) {
        let (bank, Split { kept, others, .. }) = (self.bank, self.split);
        let values = |contexts: &'a [usize]| contexts.iter().map(|at| entry.values[*at]);
        let (least, most) = (values(kept).min().unwrap_or(0), values(kept).max().unwrap_or(0));
        let below = values(others).filter(|value| *value < least).max().map(|below| plainest(below + 1, least));
        let above = values(others).filter(|value| *value > most).min().map(|above| plainest(most + 1, above));
        for bound in below.into_iter().chain(above) {
            let term = || compare(Function::Less, bank.term(entry), Phrase::constant(ty, [bound]));
            self.either(entry.size + 2, |at| entry.values[at] < bound, term);
        }
    }

    fn multiples(&mut self, entry: &Entry) {
        let bank = self.bank;
        for divisor in 2..=MAX_DIVISOR {
            let remainder = || Function::Mod.of(Type::Integer, [bank.term(entry), Phrase::integer(divisor)]);
            let term = || compare(Function::Equal, remainder(), Phrase::integer(0));
            self.either(entry.size + 3, |at| entry.values[at] % divisor == 0, term);
        }
    }

    /// Whether a character is one that the kept contexts have, or none of those that only the others have.
    fn sets(&mut self, entry: &Entry) {
        let (bank, Split { kept, others, .. }) = (self.bank, self.split);
        let [inside, outside] =
            [kept, others].map(|side| side.iter().map(|at| entry.values[*at]).collect::<BTreeSet<_>>());
        let only_outside = &outside - &inside;
        for members in [inside, only_outside].into_iter().filter(|members| members.len() <= MAX_MEMBERS) {
            let text = || Phrase::constant(Type::String, members.iter().copied().collect::<Vec<_>>());
            let term = || compare(Function::Contains, text(), bank.term(entry));
            self.either(entry.size + 1 + members.len(), |at| members.contains(&entry.values[at]), term);
        }
    }

    fn comparisons(&mut self, entries: &[&Entry], ty: Type) {
        let bank = self.bank;
        for (rank, left) in entries.iter().enumerate() {
            for right in &entries[..rank] {
                let size = left.size + right.size + 1;
                let term = |function, a, b| move || compare(function, bank.term(a), bank.term(b));
                self.either(size, |at| left.values[at] == right.values[at], term(Function::Equal, left, right));
                if ty != Type::Char {
                    self.either(size, |at| left.values[at] < right.values[at], term(Function::Less, left, right));
                    self.either(size, |at| right.values[at] < left.values[at], term(Function::Less, right, left));
                }
            }
        }
    }
}
