//! Matches the terms of two functions from the inputs up, as checkers of circuits do (Kuehlmann et al., 2002).
//!
//! Terms that agree on all samples may be equal. Once that is proved, one stands for both, and what is built on them
//! often becomes one term by itself. A refuted guess gives a new sample.

use std::hash::BuildHasher;

use alloy_primitives::U256;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Stop;
use super::claims::{Question, differs};
use super::lemma::{Effort, Lemmas};
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Operands, Term, Terms};
use crate::prove::interval::Interval;
use crate::prove::prover::Verdict;

/// How many earlier terms that agree with one on the samples it is compared with.
const MAX_CANDIDATES: usize = 3;
const SURROUNDING_DEPTH: usize = 4;

/// What a term has been on the samples so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Signature {
    Unseen,
    Constant(U256),
    /// A hash of its values.
    Varied(u64),
}

/// What stands for each term that has been swept.
pub(super) type Swept = FxHashMap<Term, Term>;

pub(super) struct Sweep<'a> {
    terms: &'a mut Terms,
    lemmas: Lemmas<'a>,
    question: &'a Question,
    samples: &'a mut Vec<Vec<U256>>,
    effort: Effort<'a>,
    limit: Limit,
    /// The terms to sweep, and the negations of their conditions.
    tape: Tape,
    /// For each slot of the tape: its first value, whether it has had another, and a hash of all.
    history: Vec<(U256, bool, u64)>,
    rows: usize,
    /// The terms that stand for a class, each beside the term of the tape that it comes from, in the order of the sweep.
    representatives: Vec<(Term, Term)>,
    classes: FxHashMap<Signature, Vec<Term>>,
    swept: Swept,
    /// Whether a term comes from the first side, if only one side has it.
    side_of: FxHashMap<Term, bool>,
    /// The same of the term that is being swept.
    is_ours: bool,
    /// Likely matches that were not proved, and those that would follow from them by form alone.
    open: FxHashMap<Term, Term>,
}

impl<'a> Sweep<'a> {
    /// For each term that the roots need, one that is equal to it wherever the question's conditions hold.
    pub(super) fn run(
        terms: &'a mut Terms,
        domain: &'a [Interval],
        (question, roots): (&'a Question, &[Term]),
        samples: &'a mut Vec<Vec<U256>>,
        effort: Effort<'a>,
        limit: Limit,
    ) -> Result<Swept, Stop> {
        let (assumed, needed) = (terms.reachable(&question.given), terms.reachable(roots));
        // What is given comes first, so that it can stand for the rest.
        let rest = needed.iter().filter(|term| assumed.binary_search(term).is_err());
        let all: Vec<Term> = assumed.iter().chain(rest).copied().collect();
        let conditions = conditions(terms, &all);
        let negations = conditions.iter().flat_map(|condition| [terms.not(*condition), terms.truth(*condition)]);
        let watched: Vec<Term> = all.iter().copied().chain(negations).collect();
        let tape = Tape::new(terms, &watched);
        let mut sweep = Self {
            lemmas: Lemmas::new(terms, domain, &question.given),
            history: vec![(U256::ZERO, false, 0); tape.terms.len()],
            terms,
            question,
            samples,
            effort,
            limit,
            tape,
            rows: 0,
            representatives: Vec::new(),
            classes: FxHashMap::default(),
            swept: Swept::default(),
            side_of: FxHashMap::default(),
            is_ours: true,
            open: FxHashMap::default(),
        };
        for sample in sweep.samples.clone() {
            sweep.observe(&sample)?;
        }
        sweep.all(&all, &needed, &conditions)?;
        Ok(sweep.swept)
    }

    fn all(&mut self, all: &[Term], needed: &[Term], conditions: &FxHashSet<Term>) -> Result<(), Stop> {
        let [ours, theirs] = self.question.sides.each_ref().map(|side| self.terms.reachable(side));
        let mut known = self.known(&self.question.given);
        for &term in all {
            let [is_ours, is_theirs] = [&ours, &theirs].map(|side| side.binary_search(&term).is_ok());
            let is_worth_a_proof = is_ours != is_theirs && needed.binary_search(&term).is_ok();
            let rebuilt = self.rebuilt(term);
            self.is_ours = is_ours;
            if is_ours != is_theirs {
                let negations = [term, rebuilt].map(|it| conditions.contains(&term).then(|| self.terms.not(it)));
                for own in [term, rebuilt].into_iter().chain(negations.into_iter().flatten()) {
                    self.side_of.entry(own).or_insert(is_ours);
                }
            }
            if let Some(value) = known.get(&term).copied().filter(|_| self.terms.constant(rebuilt).is_none()) {
                known.insert(rebuilt, value);
            }
            let result = self.matched(term, known.get(&rebuilt).copied().unwrap_or(rebuilt), is_worth_a_proof)?;
            self.swept.insert(term, result);
            if conditions.contains(&term) {
                // A branch asks only whether its condition is 0, and the other side may ask the opposite.
                let (negation, own) = (self.terms.not(term), self.terms.not(result));
                let is_new = is_worth_a_proof && !self.terms.is_boolean(term);
                let negated = self.matched(negation, known.get(&negation).copied().unwrap_or(own), is_new)?;
                self.swept.insert(negation, negated);
                let (truth, own) = (self.terms.truth(term), self.terms.not(negated));
                self.matched(truth, own, false)?;
            }
        }
        Ok(())
    }

    /// The values that follow from the form of some conditions that hold.
    fn known(&mut self, given: &[Term]) -> FxHashMap<Term, Term> {
        let mut known = FxHashMap::default();
        let mut waiting: Vec<(Term, bool)> = given.iter().map(|condition| (*condition, true)).collect();
        while let Some((term, holds)) = waiting.pop() {
            let opposite = self.terms.not(term);
            known.insert(opposite, self.terms.number(usize::from(!holds)));
            if !holds || self.terms.is_boolean(term) {
                known.insert(term, self.terms.number(usize::from(holds)));
            }
            let operands = self.terms.operands(term).iter();
            match (self.terms.opcode(term), holds) {
                (Some(Opcode::IsZero), _) => waiting.extend(operands.map(|operand| (*operand, !holds))),
                (Some(Opcode::And), true) | (Some(Opcode::Or), false) => {
                    waiting.extend(operands.map(|it| (*it, holds)));
                }
                _ => {}
            }
        }
        known
    }

    /// A term on what stands for its operands.
    fn rebuilt(&mut self, term: Term) -> Term {
        let Some(op) = self.terms.opcode(term) else { return term };
        let old = Operands::from_slice(self.terms.operands(term));
        let mut operands: Operands = old.iter().map(|operand| self.swept[operand]).collect();
        if matches!(op, Opcode::Select | Opcode::IsZero) {
            let negation = self.terms.not(old[0]);
            operands[0] = self.swept.get(&negation).copied().map_or(operands[0], |negated| self.terms.not(negated));
        }
        let term = self.terms.apply(op, &operands);
        self.as_one_quotient(term).unwrap_or(term)
    }

    /// `a / k / m = a / km` for positive constants, with or without a sign.
    fn as_one_quotient(&mut self, term: Term) -> Option<Term> {
        let op = self.terms.opcode(term).filter(|op| matches!(op, Opcode::Div | Opcode::SDiv))?;
        let [inner, second] = self.terms.applies(op, term)?;
        let [dividend, first] = self.terms.applies(op, inner)?;
        let both = self.terms.constant(first)?.checked_mul(self.terms.constant(second)?)?;
        let both = Some(both).filter(|both| !both.is_zero() && !both.bit(255)).map(|both| self.terms.word(both))?;
        Some(self.terms.apply(op, &[dividend, both]))
    }

    /// What a term would be if the open matches of its operands were proved.
    fn hoped(&mut self, term: Term) -> Term {
        let Some(op) = self.terms.opcode(term) else { return term };
        let operands: Operands = self.terms.operands(term).iter().map(|it| *self.open.get(it).unwrap_or(it)).collect();
        self.terms.apply(op, &operands)
    }

    fn signature(&self, term: Term) -> Signature {
        match self.history[self.tape.terms.partition_point(|other| *other < term)] {
            _ if self.rows == 0 => Signature::Unseen,
            (first, false, _) => Signature::Constant(first),
            (_, true, hash) => Signature::Varied(hash),
        }
    }

    /// What stands for a term of the tape: an earlier one that is proved equal, or else `rebuilt`.
    fn matched(&mut self, term: Term, rebuilt: Term, is_worth_a_proof: bool) -> Result<Term, Stop> {
        let mut tried = FxHashSet::default();
        // Time is better spent on the first difference than on all that is built on it.
        let hoped = self.hoped(rebuilt);
        let is_implied =
            hoped != rebuilt && self.classes.get(&self.signature(term)).is_some_and(|it| it.contains(&hoped));
        if is_implied {
            self.open.insert(rebuilt, hoped);
        }
        let is_a_poor_guess = !matches!(self.signature(term), Signature::Varied(_));
        let is_worth_a_proof = is_worth_a_proof && !is_implied && !(self.effort.is_choosy && is_a_poor_guess);
        loop {
            let signature = self.signature(term);
            let class = self.classes.get(&signature).map_or(&[][..], Vec::as_slice);
            if self.terms.constant(rebuilt).is_some() || class.contains(&rebuilt) {
                return Ok(rebuilt);
            }
            // Rare conditions all look alike, so another of them is only a poor guess.
            let is_varied = matches!(signature, Signature::Varied(_));
            let peers = if is_worth_a_proof { self.peers(rebuilt, class, is_varied) } else { Vec::new() };
            let peers = peers.into_iter().map(|peer| (peer, is_varied));
            let constant = if let Signature::Constant(value) = signature {
                Some((self.terms.word(value), !self.effort.is_local))
            } else {
                None
            };
            let next = constant.into_iter().chain(peers).find(|(candidate, _)| tried.insert(*candidate));
            let Some((candidate, is_likely)) = next.filter(|_| is_worth_a_proof && !self.limit.is_reached()) else {
                self.representatives.push((term, rebuilt));
                self.classes.entry(signature).or_default().push(rebuilt);
                return Ok(rebuilt);
            };
            let fault = differs(self.terms, rebuilt, candidate);
            let started = std::time::Instant::now();
            let verdict =
                self.lemmas.never(self.terms, [fault, rebuilt, candidate], is_likely, self.effort, self.limit);
            tracing::trace!(?rebuilt, ?candidate, op = ?self.terms.opcode(rebuilt), ?verdict, time = ?started.elapsed(), "a match");
            match verdict {
                Verdict::Proved => return Ok(candidate),
                Verdict::Refuted(inputs) => self.refine(inputs)?,
                Verdict::Unknown(_) if is_varied => drop(self.open.entry(rebuilt).or_insert(candidate)),
                Verdict::Unknown(_) => {}
            }
        }
    }

    /// The members of a class that a term is likeliest to equal: those that are built on the same terms.
    fn peers(&self, rebuilt: Term, class: &[Term], is_varied: bool) -> Vec<Term> {
        let own = surroundings(self.terms, rebuilt);
        let others = class.iter().rev().filter(|peer| {
            !(self.effort.is_local || self.effort.is_choosy) || self.side_of.get(peer) != Some(&self.is_ours)
        });
        let mut peers: Vec<(usize, Term)> = others
            .filter(|peer| is_varied || !own.contains(peer))
            .map(|peer| (surroundings(self.terms, *peer).intersection(&own).count(), *peer))
            .filter(|(shared, _)| is_varied || *shared > 0)
            .collect();
        peers.sort_by_key(|(shared, _)| std::cmp::Reverse(*shared));
        peers.into_iter().map(|(_, peer)| peer).take(MAX_CANDIDATES).collect()
    }

    /// Adds a sample to the signatures, if it meets the conditions.
    fn observe(&mut self, inputs: &[U256]) -> Result<bool, Stop> {
        self.tape.run(inputs);
        let holds = |term: &Term| !self.tape.value_of(*term).is_zero();
        if !self.question.given.iter().all(holds) {
            return Ok(false);
        }
        if let Some((part, _)) = self.question.claims.iter().find(|(_, claim)| holds(claim)) {
            return Err(Stop::Refuted(*part, inputs.to_vec()));
        }
        for ((first, has_varied, hash), value) in self.history.iter_mut().zip(&self.tape.values) {
            if self.rows == 0 {
                *first = *value;
            }
            *has_varied |= first != value;
            *hash = FxBuildHasher.hash_one((*hash, value));
        }
        self.rows += 1;
        Ok(true)
    }

    fn refine(&mut self, inputs: Vec<U256>) -> Result<(), Stop> {
        if self.observe(&inputs)? {
            self.classes.clear();
            for &(term, representative) in &self.representatives {
                self.classes.entry(self.signature(term)).or_default().push(representative);
            }
        }
        self.samples.push(inputs);
        Ok(())
    }
}

/// The terms a few operations below one, without the constants.
fn surroundings(terms: &Terms, term: Term) -> FxHashSet<Term> {
    let (mut all, mut level) = (FxHashSet::default(), vec![term]);
    for _ in 0..SURROUNDING_DEPTH {
        let operands = level.iter().flat_map(|term| terms.operands(*term)).copied();
        level = operands.filter(|operand| terms.constant(*operand).is_none() && all.insert(*operand)).collect();
    }
    all
}

/// The terms that are 0 or 1, or of which it is asked whether they are 0.
fn conditions(terms: &Terms, all: &[Term]) -> FxHashSet<Term> {
    let asks = |term: &&Term| matches!(terms.opcode(**term), Some(Opcode::Select | Opcode::IsZero));
    let asked = all.iter().filter(asks).map(|term| terms.operands(*term)[0]);
    asked.chain(all.iter().copied().filter(|term| terms.is_boolean(*term))).collect()
}
