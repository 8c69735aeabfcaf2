//! The loop of search and proof. A counterexample joins the cases, a move that cannot be proved is
//! banned, and search goes on from what still stands.

use std::rc::Rc;

use super::judge::Judge;
use crate::Result;
use crate::codegen::rewrite::{Candidate, Rewriter};
use crate::engine::Engine;
use crate::ir::budget::Limit;
use crate::ir::words::Words;
use crate::ir::words::term::{Function, Term};
use crate::prove::Unproved;
use crate::prove::lift::constants;
use crate::prove::prover::Verdict;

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
    /// That of the candidate, or of the operations that stand for it on the target.
    pub(super) cost: u32,
    /// Those operations, if they are proved to equal it.
    pub(super) spelt_out: Option<Function>,
    /// Why it is not proved.
    pub(super) doubt: Option<Unproved>,
    pub(super) found_by: Engine,
}

pub(super) struct Refiner<'a, 'b> {
    rewriter: &'b mut Rewriter<'a>,
    judge: &'b mut Judge<'a>,
    /// A formula that exact synthesis has found for the cases.
    formula: Option<Rc<Candidate>>,
    finalists: Vec<Finalist>,
}

impl<'a, 'b> Refiner<'a, 'b> {
    pub(super) fn new(rewriter: &'b mut Rewriter<'a>, judge: &'b mut Judge<'a>, formula: Option<Words>) -> Self {
        let formula = formula.map(|words| rewriter.terms.import(&words.terms, &words.function));
        Self {
            formula: formula.map(|function| rewriter.candidate(function, None)),
            rewriter,
            judge,
            finalists: Vec::new(),
        }
    }

    /// The first proof may take its share of `later`, since a closed form gains the most and is the slowest to prove.
    pub(super) fn run(mut self, limit: Limit, later: Limit) -> Result<Vec<Finalist>> {
        let lifted = self.judge.lifted.clone().ok().map(|lifted| self.rewriter.candidate(lifted, None));
        if let Some(original) = &lifted {
            self.admit(original, None);
        }
        let mut held: Vec<Rc<Candidate>> = Vec::new();
        loop {
            let mut starts = self.starts(lifted.as_ref(), limit.share(SEARCH_SHARE));
            held.retain(|candidate| !self.is_banned(candidate));
            starts.extend(held.into_iter().filter(|it| self.rewriter.fits(&it.function)).take(CARRIED_OVER));
            held = self.rewriter.search(starts, limit.share(SEARCH_SHARE));
            let is_first = self.finalists.len() <= 1;
            let is_settled = self.settle(&shortlist(&held), [if is_first { later } else { limit }, limit])?;
            if is_settled
                || limit.is_reached()
                || self.finalists.iter().filter(|it| it.doubt.is_some()).count() >= MAX_DOUBTS
            {
                break;
            }
        }
        let Self { rewriter, judge, mut finalists, .. } = self;
        finalists.retain(|Finalist { candidate, doubt, .. }| {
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
        starts.extend(self.formula.clone().filter(|formula| self.rewriter.fits(&formula.function)));
        if lifted.is_none() {
            starts.extend(self.guess());
        }
        starts
    }

    /// A closed form for each result, from the inputs and the constants of the code.
    fn guess(&mut self) -> Option<Rc<Candidate>> {
        let (spec, terms) = (self.judge.oracle.spec, &mut self.rewriter.terms);
        let mut bases: Vec<Term> = (0..spec.domain.len()).map(|index| terms.input(index)).collect();
        bases.extend(constants(&spec.builds[0].original).into_iter().map(|constant| terms.word(constant)));
        bases.sort_unstable();
        bases.dedup();
        let results = (0..spec.description.results.len()).map(|result| self.rewriter.guess(&bases, result));
        let function = Function { reverts: Term::ZERO, results: results.collect::<Option<_>>()? };
        self.rewriter.fits(&function).then(|| self.rewriter.candidate(function, None))
    }

    fn is_banned(&self, candidate: &Rc<Candidate>) -> bool {
        let mut origins = std::iter::successors(candidate.origin.as_ref(), |(parent, _)| parent.origin.as_ref());
        origins.any(|(_, change)| self.rewriter.banned.contains(change))
    }

    /// Judges the candidates, and says whether search has nothing more to learn from them.
    fn settle(&mut self, candidates: &[Rc<Candidate>], [first, limit]: [Limit; 2]) -> Result<bool> {
        for (rank, candidate) in candidates.iter().enumerate() {
            // A runner-up is not worth a long proof.
            let proving = if rank == 0 { first } else { limit.share(SEARCH_SHARE) };
            match self.judge.judge(&mut self.rewriter.terms, &candidate.function, proving)? {
                Verdict::Proved => self.admit(candidate, None),
                Verdict::Refuted(inputs) => {
                    let case = self.judge.oracle.ask(&inputs)?;
                    self.judge.check_lifting(&self.rewriter.terms, [&case])?;
                    tracing::debug!("a counterexample: {}", self.judge.oracle.spec.show(&inputs));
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
    fn doubt(&mut self, candidate: &Rc<Candidate>, reason: Unproved, limit: Limit) -> Result<bool> {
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

    fn admit(&mut self, candidate: &Rc<Candidate>, doubt: Option<Unproved>) {
        self.finalists
            .retain(|known| known.candidate.function != candidate.function || known.doubt.is_none() && doubt.is_some());
        let mut ancestors = std::iter::successors(Some(candidate), |it| Some(&it.origin.as_ref()?.0));
        let is_exact = ancestors.any(|it| self.formula.as_ref().is_some_and(|formula| Rc::ptr_eq(it, formula)));
        let found_by = if is_exact { Engine::Exact } else { Engine::Rewriting };
        tracing::debug!(
            cost = candidate.cost,
            ?doubt,
            "a finalist is\n{}",
            Words::of(&self.rewriter.terms, &candidate.function)
        );
        self.finalists.push(Finalist {
            candidate: candidate.clone(),
            cost: candidate.cost,
            spelt_out: None,
            doubt,
            found_by,
        });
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
