//! The loop of search and proof. A counterexample joins the cases, a move that cannot be proved is
//! banned, and search goes on from what still stands.

use std::rc::Rc;

use super::judge::Judge;
use super::rewrite::{Candidate, Rewriter};
use crate::Result;
use crate::verify::lift::constants;
use crate::verify::limit::Limit;
use crate::verify::prove::Verdict;
use crate::verify::term::{Function, Term};

/// The share of the time left that one search may take.
const SEARCH_SHARE: f64 = 0.4;
/// The same for looking for inputs that no case has, once a proof has failed.
const COVER_SHARE: f64 = 0.3;
/// After so many proofs that gave no verdict, another way round is unlikely to be provable.
const MAX_DOUBTS: usize = 3;
/// The estimate of gas is rough, so the cheapest few are all measured, and so are the cheapest with
/// other numbers of branches.
const CHEAPEST: usize = 3;
const BRANCH_COUNTS: usize = 3;
/// How many candidates of one search start the next.
const CARRIED_OVER: usize = 12;

/// A candidate that fits every case.
#[derive(Clone, Debug)]
pub(super) struct Finalist {
    pub(super) candidate: Rc<Candidate>,
    /// Why it is not proved, as a clause.
    pub(super) doubt: Option<String>,
}

pub(super) struct Refiner<'a, 'b> {
    pub(super) rewriter: &'b mut Rewriter,
    pub(super) judge: &'b mut Judge<'a>,
    pub(super) finalists: Vec<Finalist>,
}

impl Refiner<'_, '_> {
    pub(super) fn run(mut self, limit: Limit) -> Result<Vec<Finalist>> {
        let lifted = self.judge.lifted.clone().ok().map(|lifted| self.rewriter.candidate(lifted, None));
        self.finalists.extend(lifted.clone().map(|candidate| Finalist { candidate, doubt: None }));
        let mut held: Vec<Rc<Candidate>> = Vec::new();
        loop {
            let mut starts = self.starts(lifted.as_ref(), limit.share(SEARCH_SHARE));
            held.retain(|candidate| !self.is_banned(candidate));
            starts.extend(held.into_iter().filter(|it| self.rewriter.fits(&it.function)).take(CARRIED_OVER));
            held = self.rewriter.search(starts, limit.share(SEARCH_SHARE));
            let is_settled = self.settle(&shortlist(&held), limit)?;
            if is_settled
                || limit.is_reached()
                || self.finalists.iter().filter(|it| it.doubt.is_some()).count() >= MAX_DOUBTS
            {
                break;
            }
        }
        let Self { rewriter, judge, mut finalists } = self;
        finalists.retain(|Finalist { candidate, doubt }| {
            let is_tested = |rewriter: &mut Rewriter| {
                judge.is_tested(&rewriter.terms, &candidate.function) && rewriter.fits(&candidate.function)
            };
            candidate.is_printable() && (doubt.is_none() || is_tested(rewriter))
        });
        Ok(finalists)
    }

    /// The original, the original with closed forms, and formulas that fit the cases.
    fn starts(&mut self, lifted: Option<&Rc<Candidate>>, limit: Limit) -> Vec<Rc<Candidate>> {
        let mut starts: Vec<Rc<Candidate>> = lifted.into_iter().cloned().collect();
        starts.extend(lifted.map(|lifted| self.rewriter.closed(lifted, self.judge.prover.domain, limit)));
        if lifted.is_none() {
            starts.extend(self.guess());
        }
        starts
    }

    /// A closed form for each result, from the inputs and the constants of the code.
    fn guess(&mut self) -> Option<Rc<Candidate>> {
        let (original, terms) = (self.judge.oracle.original, &mut self.rewriter.terms);
        let mut bases: Vec<Term> = (0..original.prototype.parameters.len()).map(|index| terms.input(index)).collect();
        bases.extend(constants(&self.judge.oracle.contract.callee).into_iter().map(|constant| terms.word(constant)));
        bases.sort_unstable();
        bases.dedup();
        let results = (0..original.prototype.results.len()).map(|result| self.rewriter.guess(&bases, result));
        let function = Function { reverts: Term::ZERO, results: results.collect::<Option<_>>()? };
        self.rewriter.fits(&function).then(|| self.rewriter.candidate(function, None))
    }

    fn is_banned(&self, candidate: &Rc<Candidate>) -> bool {
        let mut origins = std::iter::successors(candidate.origin.as_ref(), |(parent, _)| parent.origin.as_ref());
        origins.any(|(_, change)| self.rewriter.banned.contains(change))
    }

    /// Judges the candidates, and says whether search has nothing more to learn from them.
    fn settle(&mut self, candidates: &[Rc<Candidate>], limit: Limit) -> Result<bool> {
        for (rank, candidate) in candidates.iter().enumerate() {
            // A runner-up is not worth a long proof.
            let limit = if rank == 0 { limit } else { limit.share(SEARCH_SHARE) };
            match self.judge.judge(&mut self.rewriter.terms, &candidate.function, limit)? {
                Verdict::Proved => self.admit(candidate, None),
                Verdict::Refuted(inputs) => {
                    let case = self.judge.oracle.ask(&inputs)?;
                    self.judge.check_lifting(&self.rewriter.terms, [&case])?;
                    self.rewriter.cases.insert(0, case);
                    if rank == 0 {
                        return Ok(false);
                    }
                }
                Verdict::Unknown(_) if rank > 0 => break,
                Verdict::Unknown(reason) => return self.doubt(candidate, reason, limit),
            }
        }
        Ok(true)
    }

    /// Goes on after a proof that gave no verdict, and says whether that is the end.
    fn doubt(&mut self, candidate: &Rc<Candidate>, reason: String, limit: Limit) -> Result<bool> {
        let Some(tested) = self.salvage(candidate, limit) else { return Ok(true) };
        self.admit(&tested, Some(reason));
        self.judge.cover(&mut self.rewriter.terms, &self.rewriter.cases, limit.share(COVER_SHARE))?;
        Ok(self.judge.lifted.is_err())
    }

    /// Admits the last candidate on the way to this one that can be proved, and bans the move after
    /// it. Returns the last one that rests on that move alone.
    fn salvage(&mut self, candidate: &Rc<Candidate>, limit: Limit) -> Option<Rc<Candidate>> {
        let trail = self.judge.stepwise(&mut self.rewriter.terms, candidate, limit.share(SEARCH_SHARE));
        if let Some(proved) = &trail.proved {
            self.admit(proved, None);
        }
        self.rewriter.banned.extend(trail.gap);
        trail.beyond
    }

    fn admit(&mut self, candidate: &Rc<Candidate>, doubt: Option<String>) {
        self.finalists
            .retain(|known| known.candidate.function != candidate.function || known.doubt.is_none() && doubt.is_some());
        self.finalists.push(Finalist { candidate: candidate.clone(), doubt });
    }
}

fn shortlist(held: &[Rc<Candidate>]) -> Vec<Rc<Candidate>> {
    let mut counts = Vec::new();
    let mut is_first_of_its_kind = |candidate: &Candidate| {
        let is_first = counts.len() < BRANCH_COUNTS && !counts.contains(&candidate.branches);
        counts.extend(is_first.then_some(candidate.branches));
        is_first
    };
    let picked =
        held.iter().enumerate().filter(|(rank, candidate)| is_first_of_its_kind(candidate) || *rank < CHEAPEST);
    picked.map(|(_, candidate)| candidate.clone()).collect()
}
