//! A stochastic superoptimiser. It replaces one term at a time, and proves each replacement before it goes on, so the
//! function is never wrong and never dearer.
//!
//! A `site` is a term with the `rows` on which its value matters. Guesses for it come from the rewriter's moves, from
//! `dependence` on one small value, and from `formulas` on random cuts. A guess that fits all rows goes to the prover,
//! whose counterexample becomes a row. Logic synthesis knows this as resubstitution (Mishchenko and Brayton, 2006).

mod choices;
mod constants;
mod cut;
mod dependence;
mod enumerate;
mod formulas;
mod reason;
mod rows;
mod site;

use std::rc::Rc;
use std::time::Duration;

use alloy_primitives::U256;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use constants::byte_table;

use super::rewrite::{Candidate, Change, Rewriter, local_moves};
use crate::ir::budget::Limit;
use crate::ir::words::term::{Function, Term, Terms};
use crate::lang::genome::{Prng, prng};
use crate::prove::equivalence::can_stand_for;
use crate::prove::prover::{Prover, Verdict};
use crate::prove::sampler::Sampler;
use cut::Cut;
use enumerate::Likeness;
use formulas::Question;
use reason::Reason;
use rows::Rows;
use site::{Care, Site, cares};

/// A new term for a site.
type Guess = (Term, Reason);

/// How many formulas are tried on a cut. A pass over the function that gains nothing is followed by the next of these.
const WORK: [usize; 6] = [0, 30_000, 30_000, 300_000, 300_000, 1_500_000];
/// How many cuts a term gets in one pass.
const CUTS: usize = 4;
/// A term that matters on fewer rows would be fitted by chance.
const LEAST_ROWS: usize = 24;
/// How often a site gets new guesses after a counterexample.
const RETRIES: usize = 6;
/// The time for the proof of one guess. After so many without a verdict, a site is left.
const PROOF_TIME: Duration = Duration::from_secs(3);
const MAX_DOUBTS: usize = 2;

/// With a budget of generations, each of those pays for so many formulas on a cut, and so much time for a proof.
const WORK_PER_GENERATION: u64 = 5_000;
const PROOF_TIME_PER_GENERATION: Duration = Duration::from_millis(25);

/// What has become of the guesses for a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Visit {
    Improved,
    Refuted,
    Unchanged,
}

pub(super) struct Superoptimiser<'a, 'b> {
    rewriter: &'b mut Rewriter<'a>,
    prover: Prover<'b>,
    rows: Rows,
    rng: Prng,
    proof_time: Duration,
    best: Rc<Candidate>,
    cares: FxHashMap<Term, Care>,
    /// Whether each term has few values.
    is_index: FxHashMap<Term, bool>,
    solved: dependence::Solved,
    /// What need not be tried again.
    visited: FxHashSet<Term>,
    asked: FxHashSet<(Term, Question)>,
    doubts: FxHashMap<Term, usize>,
}

impl<'a, 'b> Superoptimiser<'a, 'b> {
    pub(super) fn new(rewriter: &'b mut Rewriter<'a>, prover: Prover<'b>, start: Rc<Candidate>, seed: u64) -> Self {
        let all = rewriter.terms.reachable(&start.function.roots());
        let numbers: Vec<U256> = all.iter().filter_map(|term| rewriter.terms.constant(*term)).collect();
        let rows = Rows::new(rewriter.typical(), &mut Sampler::new(prover.domain, &numbers, prng(&[seed])));
        let mut search = Self {
            rewriter,
            prover,
            rows,
            rng: prng(&[seed, 1]),
            proof_time: PROOF_TIME,
            best: start.clone(),
            cares: FxHashMap::default(),
            is_index: FxHashMap::default(),
            solved: dependence::Solved::default(),
            visited: FxHashSet::default(),
            asked: FxHashSet::default(),
            doubts: FxHashMap::default(),
        };
        search.adopt(start);
        search
    }

    /// A function that is proved to equal the start.
    pub(super) fn run(mut self, generations: Option<u64>, limit: Limit) -> Rc<Candidate> {
        let generations = generations.and_then(|it| u32::try_from(it).ok()).unwrap_or(u32::MAX);
        let is_paid = |work: usize| work as u64 <= WORK_PER_GENERATION * u64::from(generations);
        self.proof_time = PROOF_TIME.min(PROOF_TIME_PER_GENERATION * generations);
        let mut stale = 0;
        while let Some(work) = WORK.get(stale).filter(|work| is_paid(**work) && !limit.is_reached()) {
            let before = self.best.cost;
            self.pass(*work, limit);
            tracing::debug!(work, before, after = self.best.cost, "a pass of the superoptimiser");
            stale = if self.best.cost < before { 0 } else { stale + 1 };
        }
        self.best
    }

    fn adopt(&mut self, candidate: Rc<Candidate>) {
        let terms = &self.rewriter.terms;
        let all = terms.reachable(&candidate.function.roots());
        self.rows.load(terms, &all);
        for term in all.into_iter().filter(|term| terms.constant(*term).is_none()) {
            self.is_index.entry(term).or_insert_with(|| dependence::is_index(self.rows.column(term)));
        }
        self.cares = cares(terms, &candidate.function);
        self.best = candidate;
    }

    /// From the roots down, since a change makes new terms of all that are built on it.
    fn pass(&mut self, work: usize, limit: Limit) {
        let all = self.rewriter.terms.reachable(&self.best.function.roots());
        for term in all.into_iter().rev().take_while(|_| !limit.is_reached()) {
            for _ in 0..RETRIES {
                if self.visit(term, work, limit) != Visit::Refuted {
                    break;
                }
                self.visited.remove(&term);
                self.asked.retain(|(site, _)| *site != term);
            }
        }
    }

    fn site(&self, term: Term) -> Option<Site> {
        let terms = &self.rewriter.terms;
        let is_hopeful = self.doubts.get(&term).is_none_or(|doubts| *doubts < MAX_DOUBTS);
        let care = self.cares.get(&term).filter(|_| is_hopeful && terms.opcode(term).is_some())?;
        Some(Site::new(terms, &self.best.function, term, care.clone(), &self.rows))
            .filter(|it| it.rows.len() >= LEAST_ROWS)
    }

    fn visit(&mut self, term: Term, work: usize, limit: Limit) -> Visit {
        let is_new = !self.visited.contains(&term);
        let Some(site) = (is_new || work > 0).then(|| self.site(term)).flatten() else { return Visit::Unchanged };
        let (mut guesses, mut masked) = (Vec::new(), Vec::new());
        if self.visited.insert(term) {
            (guesses, masked) = self.moves(&site);
            let mut indices = site.others.clone();
            indices.retain(|other| self.is_index.get(other) == Some(&true));
            guesses.extend(dependence::guesses(
                &mut self.rewriter.terms,
                &site,
                &self.rows,
                &indices,
                &mut self.solved,
            ));
        }
        let questions = self.questions(&site, work);
        guesses.extend(formulas::guesses(&mut self.rewriter.terms, &site, &self.rows, &questions, &mut self.rng));
        let mut visit = self.try_guesses(&site, guesses, limit);
        for change in masked {
            if visit == Visit::Unchanged {
                visit = self.try_further_up(change, limit);
            }
        }
        visit
    }

    /// The rewriter's moves that keep the value of the site, and those that change it but no result.
    fn moves(&mut self, site: &Site) -> (Vec<Guess>, Vec<Change>) {
        let mut keeping = choices::guesses(&mut self.rewriter.terms, site, &self.rows, site.term);
        let mut masked = Vec::new();
        for new in local_moves(&mut self.rewriter.terms, site.term) {
            let change = (site.term, new);
            if site.miss(&self.rewriter.terms, &self.rows, new).is_none() {
                keeping.push((new, Reason::Rewrite(change)));
                keeping.extend(choices::guesses(&mut self.rewriter.terms, site, &self.rows, new));
            } else if site.price_of(&self.rewriter.terms, new) < site.price {
                let function =
                    Function::of_roots(&self.rewriter.terms.replace(&self.best.function.roots(), site.term, new));
                masked.extend(self.rewriter.fits(&function).then_some(change));
            }
        }
        (keeping, masked)
    }

    fn questions(&mut self, site: &Site, work: usize) -> Vec<Question> {
        let mut all = Vec::new();
        for number in (0..CUTS).filter(|_| work > 0) {
            let Some(cut) = Cut::draw(&self.rewriter.terms, site, &mut self.rng) else { continue };
            let likeness = match site.care.is_condition {
                true if site.term == self.best.function.reverts && number % 2 == 1 => Likeness::Filter,
                true => Likeness::Truth,
                false => Likeness::Value,
            };
            let question = Question { cut, likeness, work };
            all.extend(self.asked.insert((site.term, question.clone())).then_some(question));
        }
        all
    }

    /// A change that the function hides is proved at the first term that it leaves as it was.
    fn try_further_up(&mut self, change @ (old, new): Change, limit: Limit) -> Visit {
        let mut ancestors = Vec::new();
        self.rewriter.terms.rebuild(&self.best.function.roots(), |_, term, rebuilt| {
            ancestors.extend((term != rebuilt).then_some((term, rebuilt)));
            if term == old { new } else { rebuilt }
        });
        let is_kept = |(term, rebuilt): (Term, Term)| {
            let site = self.site(term)?;
            let is_cheaper = site.price_of(&self.rewriter.terms, rebuilt) < site.price;
            (is_cheaper && site.miss(&self.rewriter.terms, &self.rows, rebuilt).is_none()).then_some((site, rebuilt))
        };
        let Some((site, rebuilt)) = ancestors.into_iter().find_map(is_kept) else { return Visit::Unchanged };
        self.try_guesses(&site, vec![(rebuilt, Reason::Rewrite(change))], limit)
    }

    /// Adopts the cheapest that is proved.
    fn try_guesses(&mut self, site: &Site, mut guesses: Vec<Guess>, limit: Limit) -> Visit {
        let mut seen = FxHashSet::from_iter([site.term]);
        guesses.retain(|(new, _)| seen.insert(*new) && !self.rewriter.banned.contains(&(site.term, *new)));
        let mut children = Vec::new();
        for (new, reason) in guesses {
            let terms: &mut Terms = &mut self.rewriter.terms;
            let may_gain =
                matches!(reason, Reason::Rewrite(_) | Reason::Filter) || site.price_of(terms, new) < site.price;
            if may_gain && site.miss(terms, &self.rows, new).is_none() {
                let function = Function::of_roots(&terms.replace(&self.best.function.roots(), site.term, new));
                let cost = self.rewriter.candidate(function.clone(), None).cost;
                children.extend((cost < self.best.cost).then_some((cost, new, reason, function)));
            }
        }
        children.sort_by_key(|(cost, ..)| *cost);

        let mut visit = Visit::Unchanged;
        for (_, new, reason, function) in children {
            let change = (site.term, new);
            let doubts = self.doubts.entry(site.term).or_default();
            if limit.is_reached() || *doubts == MAX_DOUBTS {
                break;
            }
            let terms = &mut self.rewriter.terms;
            let column = self.rows.column(site.term).len();
            let mut learnt = site.rows.first().map_or(0, |last| last + 1)..column;
            let (old, mut probe) = (self.rows.column(site.term), self.rows.probe(terms, new));
            if visit == Visit::Refuted && learnt.any(|row| old[row] != probe.on(row)) {
                continue;
            }
            let verdict = can_stand_for(
                terms,
                self.prover,
                &site.care.path,
                change,
                site.care.is_condition,
                limit.at_most(self.proof_time),
            );
            tracing::debug!(?reason, ?verdict, "a guess: {}", reason.sentence(terms, change));
            match verdict {
                Verdict::Proved => {
                    let sentence = reason.sentence(terms, change);
                    let child = self.rewriter.explained(function, (self.best.clone(), change), sentence);
                    self.adopt(child);
                    return Visit::Improved;
                }
                Verdict::Refuted(inputs) => {
                    self.rows.learn(terms, inputs);
                    visit = Visit::Refuted;
                }
                Verdict::Unknown(_) => *doubts += 1,
            }
            self.rewriter.banned.insert(change);
        }
        visit
    }
}
