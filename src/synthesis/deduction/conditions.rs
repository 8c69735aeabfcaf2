//! Conditions that hold in some contexts and rule out many others.
//!
//! They are the bank's booleans, those above it, and tests whose constants are read from the contexts. Each is weighed by
//! how unlikely it is to rule out so many by chance, less its own length.

use std::collections::BTreeSet;

use super::bank::{Bank, Entry};
use super::goal::all_pass;
use super::grammar::divides;
use super::solver::Solver;
use super::values::{NONE, Value};
use crate::ir::sequence::{Function as F, Phrase, Type};

/// What each node of a condition but one weighs against its evidence.
const BITS_PER_NODE: f64 = 3.0;
/// How many conditions are kept.
const KEPT: usize = 2;
/// Conditions get one in so many of the usual candidates.
const CANDIDATES_ONE_IN: usize = 16;
/// One more term of each type is compared with constants for so much of a breadth's width. The first few are divided.
const WIDTH_PER_TESTED: u64 = 100;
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

/// How unlikely it is, in bits, that so many contexts drawn from both sides are all among the others.
fn surprise(kept: usize, others: usize, excluded: usize) -> f64 {
    let log_falling = |from: usize| libm::lgamma(from as f64 + 1.0) - libm::lgamma((from - excluded) as f64 + 1.0);
    (log_falling(kept + others) - log_falling(others)) / std::f64::consts::LN_2
}

/// The number with the most zeros at its end, from `low` to `high`.
fn plainest(low: Value, high: Value) -> Value {
    let rounded = |unit: Value| high.div_euclid(unit).checked_mul(unit).filter(|value| *value >= low);
    if (low..=high).contains(&0) {
        0
    } else {
        (0..38).rev().find_map(|power| rounded(10_i128.pow(power))).unwrap_or(low)
    }
}

struct Finder<'a> {
    bank: &'a Bank<'a>,
    /// Where a condition must hold, and where it need not.
    kept: Vec<usize>,
    others: &'a [usize],
    /// That of ruling out all the others.
    most_evidence: f64,
    best: Vec<Condition>,
    work: u64,
}

impl Solver {
    /// The best conditions that hold in the kept contexts and are false in many of the others, the best first.
    pub(super) fn conditions(&mut self, bank: &Bank, kept: Vec<usize>, others: &[usize]) -> Vec<Condition> {
        let most_evidence = surprise(kept.len(), others.len(), others.len());
        let mut finder = Finder { bank, kept, others, most_evidence, best: Vec::new(), work: 0 };
        let held = self.pool.len();
        for test in bank.candidates(Type::Boolean, self.breadth.candidates / CANDIDATES_ONE_IN) {
            finder.offer(bank.size(test), |at| bank.value(&mut self.pool, test, at), || bank.build(test));
            self.pool.truncate(held);
        }
        for ty in [Type::Char, Type::Integer, Type::Float] {
            for (rank, entry) in bank.varied(ty).take((self.breadth.width / WIDTH_PER_TESTED) as usize).enumerate() {
                finder.with_constants(entry, ty, rank);
            }
        }
        self.pool.work += finder.work;
        finder.best
    }
}

impl Finder<'_> {
    /// Offers a test or its opposite, whichever holds in the kept contexts. `value` gives 0, 1 or [`NONE`].
    fn offer(&mut self, size: usize, mut value: impl FnMut(usize) -> Value, term: impl FnOnce() -> Phrase) {
        self.work += 4;
        let price = BITS_PER_NODE * (size - 1) as f64;
        if self.most_evidence - price <= self.best.get(KEPT - 1).map_or(0.0, |worst| worst.gain) {
            return;
        }
        let truth = value(self.kept[0]);
        if truth == NONE || !all_pass(&mut self.kept[1..], |at| value(*at) == truth) {
            return;
        }
        self.work += self.others.len() as u64;
        let mut excluded = Vec::new();
        for at in self.others {
            match value(*at) {
                NONE => return,
                found if found != truth => excluded.push(*at),
                _ => {}
            }
        }
        let gain = surprise(self.kept.len(), self.others.len(), excluded.len()) - price;
        let rank = self.best.partition_point(|better| better.gain >= gain);
        if gain > 0.0 && rank < KEPT && self.best[..rank].iter().all(|better| better.excluded != excluded) {
            self.best.retain(|worse| worse.excluded != excluded);
            self.best
                .insert(rank, Condition { term: if truth == 1 { term() } else { term().negated() }, excluded, gain });
            self.best.truncate(KEPT);
        }
    }

    /// Offers a test of an entry's values, which adds so much to its size.
    fn test(
        &mut self,
        entry: &Entry,
        added: usize,
        holds: impl Fn(Value) -> bool,
        term: impl FnOnce(Phrase) -> Phrase,
    ) {
        let bank = self.bank;
        let value = |at: usize| if entry.values[at] == NONE { NONE } else { holds(entry.values[at]).into() };
        self.offer(entry.size + added, value, || term(bank.term(entry)));
    }

    fn with_constants(&mut self, entry: &Entry, ty: Type, rank: usize) {
        let [inside, outside] =
            [&self.kept, self.others].map(|side| side.iter().map(|at| entry.values[*at]).collect::<Vec<_>>());
        self.work += (inside.len() + outside.len()) as u64 / 2;
        let with =
            |function: F, constant: Value| move |term: Phrase| function.of([term, Phrase::constant(ty, [constant])]);
        // The value that most of the others have is likely to be among a few of them.
        for value in [inside[0], outside[0], outside[outside.len() / 2], outside[outside.len() - 1]] {
            self.test(entry, 2, |it| it == value, with(F::Equal, value));
        }
        if ty != Type::Char {
            let (least, most) =
                inside.iter().fold((Value::MAX, NONE), |(least, most), it| (least.min(*it), most.max(*it)));
            let below = outside.iter().filter(|it| **it < least).max().map(|below| plainest(below + 1, least));
            let above = outside.iter().filter(|it| **it > most).min().map(|above| plainest(most + 1, *above));
            for bound in below.into_iter().chain(above) {
                self.test(entry, 2, |it| it < bound, with(F::Less, bound));
            }
        }
        for divisor in (3..=MAX_DIVISOR).filter(|_| ty == Type::Integer && rank < MAX_DIVIDED) {
            self.test(entry, 3, |it| it % divisor == 0, |term| divides(divisor, term));
        }
        // A character may be one that the kept contexts have, or none of those that only the others have.
        if ty == Type::Char && rank < MAX_LOOKED_UP {
            let [inside, outside] = [inside, outside].map(BTreeSet::from_iter);
            for members in [&outside - &inside, inside].into_iter().filter(|members| members.len() <= MAX_MEMBERS) {
                let text = Phrase::constant(Type::String, members.iter().copied().collect::<Vec<_>>());
                self.test(entry, 1 + members.len(), |it| members.contains(&it), |term| F::Contains.of([text, term]));
            }
        }
    }
}
