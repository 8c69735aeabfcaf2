//! Finds an input of the domain that meets a condition, or proves that there is none.
//!
//! The condition is put in normal form, and the domain is split at its branches. A part is done
//! when the form is 0, when all its inputs have been tried, or when the solver finds it
//! unsatisfiable over the integers. If parts stay open, the solver gets the whole in bit-vectors.

use alloy_primitives::U256;
use num_bigint::BigInt;
use num_traits::Zero;

use super::integers::{Facts, Poly};
use super::interval::{Interval, points, volume, word};
use super::lengths;
use super::smt::{self, Answer, Solver};
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::prove::Unproved;

/// A part whose inputs take at most so many operations in all is tried input by input: at once, or
/// when all else has failed. They are about 0.05 s and 5 s.
const QUICK_ENUMERATION: u64 = 1 << 20;
const SLOW_ENUMERATION: u64 = 1 << 27;
const OPERATIONS_PER_SECOND: f64 = 3e7;
/// More splits than this mean branches in sequence, which the solver joins better than we do.
const MAX_SPLITS: usize = 2000;
/// A condition with more branches is taken for an unrolled loop. Translating all of it after each
/// split would find equal forms sooner, but take time that grows with the square of its length.
const CHAIN_LENGTH: usize = 24;
/// The share of the time left that one question may take, if others can follow.
const QUESTION_SHARE: f64 = 0.5;
/// The same, if splitting further is likely to do better.
const GLANCE_SHARE: f64 = 0.03;
/// The share of the time for the parts, which leaves the rest to bit-vectors.
const ARITHMETIC_SHARE: f64 = 0.75;
const BITWISE_SHARE: f64 = 0.3;
/// The share of the time left for one length of a word.
const LENGTH_SHARE: f64 = 0.2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No input of the domain meets the condition.
    Proved,
    /// This one does.
    Refuted(Vec<U256>),
    Unknown(Unproved),
}

impl Verdict {
    /// Fails unless it is a proof.
    pub(crate) fn proof(self) -> Result<(), Unproved> {
        match self {
            Self::Proved => Ok(()),
            Self::Refuted(_) => Err(Unproved::Differs),
            Self::Unknown(reason) => Err(reason),
        }
    }

    /// This verdict, or if it is none, the next one. The first reason is kept.
    pub(crate) fn or_else(self, next: impl FnOnce() -> Self) -> Self {
        match self {
            Self::Unknown(_) => Some(next()).filter(|next| !matches!(next, Self::Unknown(_))).unwrap_or(self),
            Self::Proved | Self::Refuted(_) => self,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prover<'a> {
    pub(crate) domain: &'a [Interval],
    pub(crate) solver: Option<&'a Solver>,
}

impl Prover<'_> {
    /// [`Self::never`] input by input, if the time allows that.
    pub(crate) fn by_trying(self, terms: &Terms, condition: Term, limit: Limit) -> Verdict {
        let mut attempt = Attempt { prover: self, terms, condition, tape: Tape::new(terms, &[condition]), splits: 0 };
        let most = (limit.left().as_secs_f64() * OPERATIONS_PER_SECOND) as u64;
        attempt.by_enumeration(self.domain, most.min(SLOW_ENUMERATION), limit)
    }

    /// [`Self::never`] for one length of its input at a time, if the term is about lengths.
    pub(crate) fn by_lengths(self, terms: &Terms, condition: Term, limit: Limit) -> Verdict {
        let Some(input) = lengths::subject(terms, self.domain, condition) else {
            return Verdict::Unknown(Unproved::NotAttempted);
        };
        let mut attempt = Attempt { prover: self, terms, condition, tape: Tape::new(terms, &[condition]), splits: 0 };
        for part in lengths::parts(self.domain, input) {
            if limit.is_reached() {
                return Verdict::Unknown(Unproved::TooManyBranches);
            }
            let limit = limit.share(LENGTH_SHARE);
            if !lengths::rules_out(terms, &part, condition, limit) {
                attempt.splits = 0;
                let verdict = attempt.by_parts(Facts::new(&part), limit);
                if verdict != Verdict::Proved {
                    return verdict;
                }
            }
        }
        Verdict::Proved
    }

    /// Whether the term is 0 on the whole domain.
    pub(crate) fn never(self, terms: &Terms, condition: Term, limit: Limit) -> Verdict {
        let is_idle = lengths::subject(terms, self.domain, condition).is_some()
            && Facts::new(self.domain).rules_out(terms, condition, 0);
        match if is_idle { Verdict::Proved } else { self.by_lengths(terms, condition, limit.share(ARITHMETIC_SHARE)) } {
            Verdict::Unknown(_) => self.whole(terms, condition, limit),
            settled => settled,
        }
    }

    fn whole(self, terms: &Terms, condition: Term, limit: Limit) -> Verdict {
        let mut attempt = Attempt { prover: self, terms, condition, tape: Tape::new(terms, &[condition]), splits: 0 };
        let mut facts = Facts::new(self.domain);
        let truth = facts.truth(terms, condition);
        let is_bitwise = smt::integers::is_loose(&facts, &truth);
        let branches = attempt.tape.steps.iter().filter(|(_, op, _)| *op == Opcode::Select).count();
        let is_chain = branches > CHAIN_LENGTH && truth.constant().is_none();
        let share = limit.share(if is_bitwise { BITWISE_SHARE } else { ARITHMETIC_SHARE });
        let verdict = if is_chain {
            attempt.by_branches(Facts::new(self.domain), share)
        } else {
            attempt.by_parts(facts.clone(), share)
        };
        verdict
            .or_else(|| attempt.by_enumeration(self.domain, SLOW_ENUMERATION, limit))
            .or_else(|| {
                let is_new = attempt.splits > 0 && !is_bitwise;
                attempt.by_integers(&facts, &truth, limit.share(if is_new { QUESTION_SHARE } else { 0.0 }))
            })
            .or_else(|| attempt.ask(smt::bits::script(terms, self.domain, condition), limit))
    }
}

struct Attempt<'a> {
    prover: Prover<'a>,
    terms: &'a Terms,
    condition: Term,
    tape: Tape,
    splits: usize,
}

impl Attempt<'_> {
    /// Takes the branches one by one, and only then looks at normal forms.
    fn by_branches(&mut self, mut facts: Facts, limit: Limit) -> Verdict {
        if facts.is_contradictory() {
            return Verdict::Proved;
        }
        if self.is_spent(limit) {
            return Verdict::Unknown(Unproved::TooManyBranches);
        }
        if let Some(sides) = facts.split_early(self.terms, self.condition) {
            return self.on_both(sides, Self::by_branches, limit);
        }
        if facts.rules_out(self.terms, self.condition, 0) {
            return Verdict::Proved;
        }
        facts.forget_words();
        self.by_parts(facts, limit)
    }

    fn is_spent(&self, limit: Limit) -> bool {
        self.splits > MAX_SPLITS || limit.is_reached()
    }

    fn by_parts(&mut self, mut facts: Facts, limit: Limit) -> Verdict {
        let truth = facts.truth(self.terms, self.condition);
        if facts.is_contradictory() || truth.constant().is_some_and(|truth| truth.is_zero()) {
            return Verdict::Proved;
        }
        if self.is_spent(limit) {
            return Verdict::Unknown(Unproved::TooManyBranches);
        }
        let tried = self.by_enumeration(&facts.domain(), QUICK_ENUMERATION / (self.splits as u64 + 1), limit);
        if !matches!(tried, Verdict::Unknown(_)) {
            return tried;
        }
        match facts.split(&truth) {
            Some(sides) => self.on_both(sides, Self::by_parts, limit),
            None => self.without_branches(&facts, &truth, limit),
        }
    }

    fn without_branches(&mut self, facts: &Facts, truth: &Poly, limit: Limit) -> Verdict {
        let (lows, highs) = facts.domain().iter().map(|range| (word(&range.low), word(&range.high))).unzip();
        if let Some(corner) = [lows, highs].into_iter().find(|corner: &Vec<U256>| self.holds(corner)) {
            return Verdict::Refuted(corner);
        }
        // An input with few values makes a product linear, one value at a time.
        match facts.split_input() {
            Some(halves) => self
                .by_integers(facts, truth, limit.share(GLANCE_SHARE))
                .or_else(|| self.on_both(halves, Self::by_parts, limit)),
            None => self.by_integers(facts, truth, limit),
        }
    }

    fn on_both(
        &mut self,
        [first, second]: [Facts; 2],
        go_on: fn(&mut Self, Facts, Limit) -> Verdict,
        limit: Limit,
    ) -> Verdict {
        self.splits += 1;
        match go_on(self, first, limit) {
            Verdict::Proved => go_on(self, second, limit),
            refuted @ Verdict::Refuted(_) => refuted,
            // There will be no proof, but the other side may have a counterexample.
            unknown @ Verdict::Unknown(_) => match go_on(self, second, limit) {
                refuted @ Verdict::Refuted(_) => refuted,
                Verdict::Proved | Verdict::Unknown(_) => unknown,
            },
        }
    }

    fn holds(&mut self, inputs: &[U256]) -> bool {
        !self.tape.value(inputs).is_zero()
    }

    fn by_enumeration(&mut self, domain: &[Interval], most: u64, limit: Limit) -> Verdict {
        /// How many inputs are tried between two looks at the clock.
        const BATCH: usize = 1024;
        let too_many = || Verdict::Unknown(Unproved::TooManyInputs);
        if volume(domain) * self.tape.terms.len() > BigInt::from(most) {
            return too_many();
        }
        for (count, inputs) in points(domain).enumerate() {
            if self.holds(&inputs) {
                return Verdict::Refuted(inputs);
            }
            if count % BATCH == BATCH - 1 && limit.is_reached() {
                return too_many();
            }
        }
        Verdict::Proved
    }

    fn by_integers(&mut self, facts: &Facts, truth: &Poly, limit: Limit) -> Verdict {
        let is_known = self.prover.solver.is_some_and(Solver::knows_integers);
        self.ask(is_known.then(|| smt::integers::script(facts, truth)), limit)
    }

    /// A model counts only if it lies in the domain and meets the condition.
    fn ask(&mut self, script: Option<String>, limit: Limit) -> Verdict {
        let (Some(solver), Some(script)) = (self.prover.solver, script) else {
            return Verdict::Unknown(Unproved::BeyondTheSolver);
        };
        let domain = self.prover.domain;
        match solver.check(&script, domain.len(), limit) {
            Answer::Unsatisfiable => Verdict::Proved,
            Answer::Unknown(reason) => Verdict::Unknown(reason),
            Answer::Satisfiable(values) => {
                let inputs: Vec<U256> = values.iter().map(word).collect();
                if domain.iter().zip(&inputs).all(|(range, input)| range.holds_word(*input)) && self.holds(&inputs) {
                    Verdict::Refuted(inputs)
                } else {
                    Verdict::Unknown(Unproved::MixedOperations)
                }
            }
        }
    }
}
