//! Decides whether a candidate equals the original on the whole domain.

use std::rc::Rc;

use alloy_primitives::U256;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::cases::Case;
use super::coverage::{self, Side};
use super::oracle::Oracle;
use crate::Result;
use crate::codegen::rewrite::{Candidate, Change};
use crate::ir::budget::Limit;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::equivalence::are_equal;
use crate::prove::goal::{Goal, Tolerance};
use crate::prove::interval::{points, volume};
use crate::prove::lift::{Obstacle, sketch};
use crate::prove::prover::{Prover, Verdict};

/// An original that could not be lifted is run on every input of a domain up to this size, if there
/// is time for that at 1 gas a nanosecond.
const MAX_ENUMERATED: usize = 1 << 20;
/// The share of the time left that one proof may take, when other ways remain.
const PROOF_SHARE: f64 = 0.25;
/// The same for a candidate as a whole.
const WHOLE_SHARE: f64 = 0.45;
/// The same for comparing two functions whole, before their terms are matched.
const AT_ONCE_SHARE: f64 = 0.6;
/// The same for running the original on every input.
const ENUMERATION_SHARE: f64 = 0.8;

/// How far the moves that led to a candidate can be proved.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail {
    /// The last candidate that is proved.
    pub(super) proved: Option<Rc<Candidate>>,
    /// The move after it, which could not be.
    pub(super) gap: Option<Change>,
    /// The last candidate that rests on no other gap. Search is good at finding moves that fit the
    /// cases by luck, so those that follow a gap must be proved too.
    pub(super) beyond: Option<Rc<Candidate>>,
}

pub(super) struct Judge<'a> {
    pub(super) oracle: Oracle<'a>,
    pub(super) prover: Prover<'a>,
    pub(super) goal: Goal,
    /// The original as terms.
    pub(super) lifted: Result<Function, Obstacle>,
    /// Cases that search does not see, until one refutes a candidate.
    pub(super) held_out: Vec<Case>,
    /// How many inputs of the domain, in order, have been added to them.
    enumerated: usize,
    proved: FxHashSet<Function>,
    /// The sides of the original's conditions that no case takes and that may be possible.
    untaken: Option<Vec<Side>>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        oracle: Oracle<'a>,
        prover: Prover<'a>,
        goal: Goal,
        lifted: Result<Function, Obstacle>,
        held_out: Vec<Case>,
    ) -> Self {
        let known = lifted.iter().cloned().collect();
        Self { oracle, prover, goal, lifted, held_out, enumerated: 0, proved: known, untaken: None }
    }

    pub(super) fn is_proved(&self, function: &Function) -> bool {
        self.proved.contains(function)
    }

    /// These cases and those that are held out, each once.
    pub(super) fn with_held_out(&self, cases: &[Case]) -> Vec<Case> {
        let mut seen = FxHashSet::default();
        cases.iter().chain(&self.held_out).filter(|case| seen.insert(&case.inputs)).cloned().collect()
    }

    /// Fails if the lifted original and revm disagree on a case, since then no proof means anything.
    pub(super) fn check_lifting<'c>(&self, terms: &Terms, cases: impl IntoIterator<Item = &'c Case>) -> Result<()> {
        let miss = self.lifted.as_ref().ok().and_then(|lifted| self.miss(terms, lifted, Tolerance::EXACT, cases));
        miss.map_or(Ok(()), |inputs| Err(self.oracle.spec.defect("its lifted form", &inputs)))
    }

    /// Fails if a function that has been proved differs from the original on a case.
    pub(super) fn check_proof(&self, terms: &Terms, function: &Function, cases: &[Case]) -> Result<()> {
        let miss = self.miss(terms, function, self.goal.tolerance, cases.iter().chain(&self.held_out));
        miss.map_or(Ok(()), |inputs| Err(self.oracle.spec.defect("a proved candidate", &inputs)))
    }

    fn miss<'c>(
        &self,
        terms: &Terms,
        function: &Function,
        tolerance: Tolerance,
        cases: impl IntoIterator<Item = &'c Case>,
    ) -> Option<Vec<U256>> {
        let (mut tape, goal) = (Tape::new(terms, &function.roots()), self.goal.with(tolerance));
        let mut cases = cases.into_iter();
        cases
            .find(|case| !goal.accepts(case.results.as_deref(), tape.call(&case.inputs).as_deref()))
            .map(|case| case.inputs.clone())
    }

    /// Whether two functions are equal on the domain.
    pub(super) fn compare(
        &self,
        terms: &mut Terms,
        [a, b]: [&Function; 2],
        tolerance: Tolerance,
        limit: Limit,
    ) -> Verdict {
        let violation = self.goal.with(tolerance).violation(terms, a, b);
        if tolerance != Tolerance::EXACT {
            return self.prover.never(terms, violation, limit);
        }
        let at_once = self.prover.never(terms, violation, limit.share(AT_ONCE_SHARE));
        at_once.or_else(|| are_equal(terms, self.prover, [a, b], limit))
    }

    pub(super) fn within(
        &mut self,
        terms: &mut Terms,
        function: &Function,
        tolerance: Tolerance,
        limit: Limit,
    ) -> Result<Verdict> {
        let is_enumerated = self.lifted.is_err() && self.enumerate(limit)?;
        Ok(match (self.miss(terms, function, tolerance, &self.held_out), &self.lifted) {
            (Some(inputs), _) => Verdict::Refuted(inputs),
            (None, Ok(lifted)) => self.compare(terms, [lifted, function], tolerance, limit),
            (None, Err(_)) if is_enumerated => Verdict::Proved,
            (None, Err(obstacle)) => Verdict::Unknown((*obstacle).into()),
        })
    }

    /// Whether the cases that are held out are all of the domain.
    pub(super) fn has_every_input(&self) -> bool {
        volume(self.prover.domain) == self.enumerated.into()
    }

    /// Adds every input of a small domain to the cases, and says whether it got through.
    fn enumerate(&mut self, limit: Limit) -> Result<bool> {
        let volume = volume(self.prover.domain);
        let (gas, calls) = self.oracle.spent();
        let gas_needed = (&volume - self.enumerated) * gas / calls.max(1);
        if volume <= BigInt::from(MAX_ENUMERATED) && gas_needed <= limit.left().as_nanos().into() {
            for inputs in points(self.prover.domain).skip(self.enumerated).take_while(|_| !limit.is_reached()) {
                self.held_out.push(self.oracle.ask(&inputs)?);
                self.enumerated += 1;
            }
        }
        Ok(self.has_every_input())
    }

    pub(super) fn judge(&mut self, terms: &mut Terms, function: &Function, limit: Limit) -> Result<Verdict> {
        if self.is_proved(function) {
            return Ok(Verdict::Proved);
        }
        let limit = limit.share(if self.lifted.is_ok() { WHOLE_SHARE } else { ENUMERATION_SHARE });
        let verdict = self.within(terms, function, self.goal.tolerance, limit)?;
        if verdict == Verdict::Proved {
            self.proved.insert(function.clone());
        }
        Ok(verdict)
    }

    /// Proves the moves that led to a candidate one by one, since each is small.
    pub(super) fn stepwise(&mut self, terms: &mut Terms, last: &Rc<Candidate>, limit: Limit) -> Trail {
        let (mut steps, mut current) = (Vec::new(), last.clone());
        while let Some((parent, change)) = current.origin.clone().filter(|_| !self.is_proved(&current.function)) {
            steps.push((std::mem::replace(&mut current, parent), change));
        }
        let mut trail = Trail::default();
        *if self.is_proved(&current.function) { &mut trail.proved } else { &mut trail.beyond } = Some(current.clone());
        while let Some((child, change)) = steps.pop() {
            let is_sound = self.is_sound(terms, [&current.function, &child.function], change, limit);
            let is_near = |judge: &mut Self, terms: &mut Terms| {
                judge.goal.tolerance != Tolerance::EXACT
                    && judge.judge(terms, &child.function, limit) == Ok(Verdict::Proved)
            };
            match (&trail.beyond, is_sound) {
                (Some(_), false) => break,
                (Some(_), true) => trail.beyond = Some(child.clone()),
                (None, _) if is_sound || is_near(self, terms) => {
                    self.proved.insert(child.function.clone());
                    trail.proved = Some(child.clone());
                }
                (None, _) => (trail.gap, trail.beyond) = (Some(change), Some(child.clone())),
            }
            current = child;
        }
        trail
    }

    /// Whether a move keeps the value of its term, or at least of the function.
    fn is_sound(&self, terms: &mut Terms, functions: [&Function; 2], (old, new): Change, limit: Limit) -> bool {
        let [before, after] = [old, new].map(|term| Function::of_roots(&[Term::ZERO, term]));
        let attempts = [([&before, &after], PROOF_SHARE / 4.0), (functions, PROOF_SHARE)];
        attempts
            .into_iter()
            .any(|(pair, share)| self.compare(terms, pair, Tolerance::EXACT, limit.share(share)) == Verdict::Proved)
    }

    /// Asks the prover for an input on each side of a condition that no case takes, and holds those out.
    pub(super) fn cover(&mut self, terms: &mut Terms, cases: &[Case], limit: Limit) -> Result<()> {
        if self.untaken.is_some() {
            return Ok(());
        }
        let original = self
            .lifted
            .clone()
            .ok()
            .or_else(|| sketch(terms, &self.oracle.spec.builds[0].original, self.prover.domain, limit));
        let Some(original) = original else { return Ok(()) };
        let (mut sides, mut open) = (coverage::sides(terms, &original), Vec::new());
        coverage::keep_untaken(&mut sides, terms, &self.with_held_out(cases));
        while let Some(side) = sides.pop_if(|_| !limit.is_reached()) {
            match self.prover.never(terms, side.taken, limit.share(PROOF_SHARE)) {
                Verdict::Proved => {}
                Verdict::Unknown(_) => open.push(side),
                Verdict::Refuted(inputs) => {
                    let case = self.oracle.ask(&inputs)?;
                    coverage::keep_untaken(&mut sides, terms, std::slice::from_ref(&case));
                    self.held_out.push(case);
                }
            }
        }
        self.untaken = Some([open, sides].concat());
        Ok(())
    }

    /// Whether the cases vouch for a function: it fits them, and has lost no condition that they leave open.
    pub(super) fn is_tested(&self, terms: &Terms, function: &Function) -> bool {
        let all = terms.reachable(&function.roots());
        let keeps = |side: &Side| all.binary_search(&side.condition).is_ok();
        self.untaken.as_ref().is_some_and(|sides| sides.iter().all(keeps))
            && self.miss(terms, function, self.goal.tolerance, &self.held_out).is_none()
    }
}
