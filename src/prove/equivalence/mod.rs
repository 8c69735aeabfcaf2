//! Whether two behaviours are the same.
//!
//! `claims` says what that takes. `sweep` matches the terms of the two sides by small steps, which `lemma` proves. What
//! is left goes to the prover whole, or branch by branch. `induction` pairs loops that were not unrolled.

mod bitwise;
mod claims;
mod induction;
mod invariants;
mod lemma;
mod samples;
mod sweep;
mod terms;

use std::time::Duration;

use alloy_primitives::U256;
use rustc_hash::FxHashSet;

use super::Unproved;
use super::lift::{Behaviour, World};
use super::prover::{Prover, Verdict};
use super::smt::Solver;
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use claims::Question;
pub(crate) use claims::{Closeness, Part};
use lemma::{Effort, Lemmas};
use sweep::{Sweep, Swept};
pub(crate) use terms::{are_equal, can_stand_for, is_never};

const DRAWING_TIME: Duration = Duration::from_millis(200);
/// How many branches deep a question is split into cases.
const MAX_CASE_DEPTH: usize = 6;
const MAX_GUARDS: usize = 4;

/// Why there is no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The terms of this part differ on these inputs. Where those stand for hashes or for the variables of a loop,
    /// no real call may have them.
    Refuted(Part, Vec<U256>),
    Open(Part, Unproved),
}

/// Two behaviours in one world.
pub(crate) struct Comparison<'a> {
    pub(crate) terms: &'a mut Terms,
    pub(crate) world: &'a mut World,
    pub(crate) solver: Option<&'a Solver>,
    /// The inputs of the world that have been tried.
    pub(crate) samples: Vec<Vec<U256>>,
}

/// One try at a question. Each costs more than the one before.
#[derive(Clone, Copy, Debug)]
enum Stage {
    Sweep(Cost),
    Claims(Cost),
    /// One long try for each length of the input, if there is only one.
    Lengths,
    /// Splits at a branch that only one side has, if there are few of those.
    Guard,
    Cases,
}

/// Milliseconds for each step, and what it may use.
type Cost = (u64, Means);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Means {
    ShallowCuts,
    AllCuts,
    Solver,
    /// The solver, on likely matches alone.
    LikelyMatches,
}

const LOCAL: Cost = (8, Means::ShallowCuts);
const QUICK: Cost = (30, Means::AllCuts);
/// The steps that come before the questions, with their shares of the time left.
const UNIFYING: [(Cost, f64); 2] = [(LOCAL, 0.4), ((150, Means::LikelyMatches), 0.1)];
const CHECKS_SHARE: f64 = 0.2;
/// With the share of the time left that each may take.
const STAGES: [(Stage, f64); 11] = [
    (Stage::Sweep(LOCAL), 0.15),
    (Stage::Claims(QUICK), 0.05),
    (Stage::Lengths, 0.6),
    (Stage::Guard, 0.6),
    (Stage::Sweep(QUICK), 0.15),
    (Stage::Sweep((1_200, Means::Solver)), 0.25),
    (Stage::Claims((1_000, Means::Solver)), 0.15),
    (Stage::Cases, 0.2),
    (Stage::Claims((5_000, Means::Solver)), 0.3),
    (Stage::Sweep((4_000, Means::Solver)), 0.3),
    (Stage::Claims((u64::MAX, Means::Solver)), 1.0),
];

impl Comparison<'_> {
    /// Both must have as many summarised loops.
    /// Samples come from the seeds, and from so many draws.
    pub(crate) fn prove(
        &mut self,
        [first, second]: [&Behaviour; 2],
        closeness: Closeness,
        seeds: &[Vec<U256>],
        draws: usize,
        limit: Limit,
    ) -> Result<(), Stop> {
        assert_eq!(first.loops.len(), second.loops.len());
        let (mut first, mut second) = (first.clone(), second.clone());
        let mut steps = Vec::new();
        if !first.loops.is_empty() {
            let effort = effort((300, Means::Solver), self.solver);
            for recurrence in first.loops.iter_mut().chain(&mut second.loops) {
                recurrence.invariants = invariants::find(self.terms, &self.world.domain, recurrence, effort, limit);
            }
            let passes = claims::passes(self.terms, &first);
            let starts = samples::draw(self.terms, self.world, [&first.roots(), &passes], &[], induction::DRAWS, limit);
            steps = induction::align(self.terms, [&mut first, &mut second], &starts);
        }
        let passes = claims::passes(self.terms, &first);
        let mut sides = [first, second];
        let questions = claims::questions(self.terms, self.world, sides.each_ref(), &steps, closeness);
        let roots: Vec<Term> = questions.iter().flat_map(Question::roots).collect();
        self.samples =
            samples::draw(self.terms, self.world, [&roots, &passes], seeds, draws, limit.at_most(DRAWING_TIME));
        let unsettled =
            |questions: Vec<Question>| questions.into_iter().map(|it| (it, Unproved::NotAttempted)).collect();
        let mut open = unsettled(questions);
        self.try_samples(&mut open)?;
        if open.is_empty() {
            return Ok(());
        }

        for (cost, share) in UNIFYING {
            self.unify(&mut sides, &mut steps, cost, limit.share(share))?;
        }
        self.drop_idle_checks(&mut sides, limit.share(CHECKS_SHARE));
        let questions = claims::questions(self.terms, self.world, sides.each_ref(), &steps, closeness);
        // The questions may read slots under their new keys, each of which is a new input.
        for sample in self.samples.iter_mut().filter(|sample| sample.len() < self.world.domain.len()) {
            sample.resize(self.world.domain.len(), U256::ZERO);
            self.world.realise(self.terms, sample);
        }
        self.settle(&mut unsettled(questions), 0, limit)
    }

    /// Takes all questions through one stage before the next, since any of them may have a counterexample.
    fn settle(&mut self, open: &mut Vec<(Question, Unproved)>, depth: usize, limit: Limit) -> Result<(), Stop> {
        for (stage, share) in STAGES {
            self.try_samples(open)?;
            let stage_limit = limit.share(share);
            let count = open.len();
            for (index, (question, reason)) in open.iter_mut().enumerate().filter(|_| !limit.is_reached()) {
                let limit = stage_limit.share(1.0 / (count - index) as f64);
                tracing::debug!(?stage, depth, parts = ?question.claims.iter().map(|it| it.0).collect::<Vec<_>>(), "a question");
                tracing::trace!(given = ?question.given, claims = ?question.claims, "\n{}", self.terms.listing(&question.roots()));
                match stage {
                    Stage::Sweep(cost) => {
                        let swept = self.sweep(question, &question.claimed().collect::<Vec<_>>(), cost, limit)?;
                        question.replace(&swept);
                    }
                    Stage::Claims(cost) => self.each_claim(question, reason, cost, limit)?,
                    Stage::Lengths => self.by_lengths(question, limit),
                    Stage::Guard | Stage::Cases if depth == MAX_CASE_DEPTH => {}
                    Stage::Guard => self.by_cases(question, self.guard(question), depth, limit)?,
                    Stage::Cases => self.by_cases(question, self.last_branch(question), depth, limit)?,
                }
            }
        }
        self.try_samples(open)?;
        open.first().map_or(Ok(()), |(question, reason)| Err(Stop::Open(question.claims[0].0, reason.clone())))
    }

    fn sweep(&mut self, question: &Question, roots: &[Term], cost: Cost, limit: Limit) -> Result<Swept, Stop> {
        let effort = effort(cost, self.solver);
        Sweep::run(self.terms, &self.world.domain, (question, roots), &mut self.samples, effort, limit)
    }

    /// Matches what is equal on every input, once for all questions.
    fn unify(&mut self, sides: &mut [Behaviour; 2], steps: &mut [Term], cost: Cost, limit: Limit) -> Result<(), Stop> {
        let anywhere = Question {
            given: Vec::new(),
            settled: Vec::new(),
            claims: Vec::new(),
            sides: sides.each_ref().map(Behaviour::roots),
        };
        let swept = self.sweep(&anywhere, &[&anywhere.sides.concat(), &*steps].concat(), cost, limit)?;
        sides.iter_mut().flat_map(Behaviour::terms_mut).chain(steps).for_each(|term| *term = swept[term]);
        Ok(())
    }

    /// Leaves out the checks of one side alone that can never be the first to fail. The rest are then often alike.
    fn drop_idle_checks(&mut self, sides: &mut [Behaviour; 2], limit: Limit) {
        let conditions = sides.each_ref().map(|side| side.reverts.iter().map(|(when, _)| *when).collect::<Vec<_>>());
        let mut suspects = Vec::new();
        for (side, own) in conditions.iter().enumerate() {
            let mut tape = Tape::new(self.terms, own);
            let first_to_fail = |sample: &Vec<U256>| {
                tape.run(sample);
                own.iter().position(|when| !tape.value_of(*when).is_zero())
            };
            let failing: FxHashSet<usize> = self.samples.iter().filter_map(first_to_fail).collect();
            let is_suspect = |index: &usize| !failing.contains(index) && !conditions[1 - side].contains(&own[*index]);
            suspects.extend((0..own.len()).filter(is_suspect).map(|index| (side, index)));
        }
        for cost in [QUICK, (300, Means::Solver)] {
            let effort = effort(cost, self.solver);
            suspects.retain(|&(side, index)| {
                if limit.is_reached() {
                    return true;
                }
                let earlier: Vec<Term> = conditions[side][..index].iter().map(|when| self.terms.not(*when)).collect();
                let when = conditions[side][index];
                let mut lemmas = Lemmas::new(self.terms, &self.world.domain, &earlier);
                let verdict = lemmas.never(self.terms, [when, when, Term::ZERO], true, effort, limit);
                tracing::trace!(side, ?when, ?verdict, "a check");
                if verdict == Verdict::Proved {
                    sides[side].reverts[index].0 = Term::ZERO;
                }
                verdict != Verdict::Proved
            });
        }
        for side in sides {
            side.reverts.retain(|(when, _)| *when != Term::ZERO);
        }
    }

    /// Drops what is settled, and looks for a sample that refutes the rest.
    fn try_samples(&self, open: &mut Vec<(Question, Unproved)>) -> Result<(), Stop> {
        for (question, _) in open.iter_mut() {
            let mut seen = FxHashSet::from_iter([Term::ZERO]);
            question.claims.retain(|(_, claim)| seen.insert(*claim));
        }
        open.retain(|(question, _)| !question.claims.is_empty());
        open.iter().try_for_each(|(question, _)| self.refute(question, &self.samples))
    }

    fn refute(&self, question: &Question, samples: &[Vec<U256>]) -> Result<(), Stop> {
        let mut tape = Tape::new(self.terms, &question.roots());
        for sample in samples {
            tape.run(sample);
            let holds = |term: &Term| !tape.value_of(*term).is_zero();
            if let Some((part, _)) = question.claims.iter().find(|(_, claim)| holds(claim))
                && question.given.iter().all(holds)
            {
                return Err(Stop::Refuted(*part, sample.clone()));
            }
        }
        Ok(())
    }

    /// Tries each claim as one step, first with cuts and then with every condition that is given.
    fn each_claim(
        &mut self,
        question: &mut Question,
        reason: &mut Unproved,
        cost: Cost,
        limit: Limit,
    ) -> Result<(), Stop> {
        let effort = effort(cost, self.solver);
        let mut lemmas = Lemmas::new(self.terms, &self.world.domain, &question.given);
        let count = question.claims.len();
        for index in (0..count).take_while(|_| !limit.is_reached()) {
            // Most claims take far less than their share.
            let limit = limit.share((2.0 / (count - index) as f64).min(1.0));
            let claim = question.claims[index].1;
            let compared =
                self.terms.applies(Opcode::IsZero, claim).and_then(|[it]| self.terms.applies(Opcode::Eq, it));
            let [a, b] = compared.unwrap_or([claim, Term::ZERO]);
            let mut verdict = lemmas.never(self.terms, [claim, a, b], false, effort, limit.share(0.3));
            for (near, share) in [(lemma::NEAR_TERMS, 0.6), (usize::MAX, 1.0)] {
                if verdict != Verdict::Proved {
                    verdict = lemmas.whole(self.terms, claim, near, effort, limit.share(share));
                }
                if let Verdict::Refuted(inputs) = &verdict {
                    self.refute(question, std::slice::from_ref(inputs))?;
                }
            }
            match verdict {
                Verdict::Proved => question.claims[index].1 = Term::ZERO,
                Verdict::Unknown(why) => *reason = why,
                Verdict::Refuted(_) => {}
            }
        }
        Ok(())
    }

    fn by_lengths(&mut self, question: &mut Question, limit: Limit) {
        let prover = Prover { domain: &self.world.domain, solver: self.solver };
        for (_, claim) in &mut question.claims {
            let fault = [self.terms.truth(*claim)].into_iter().chain(question.given.iter().copied());
            let fault = self.terms.all(fault);
            if prover.by_lengths(self.terms, fault, limit) == Verdict::Proved {
                *claim = Term::ZERO;
            }
        }
    }

    /// The first condition that only one side branches on, such as that of a fast path.
    fn guard(&self, question: &Question) -> Option<Term> {
        let [ours, theirs] = question.sides.each_ref().map(|side| self.terms.reachable(side));
        let condition = |term: &Term| self.terms.applies(Opcode::Select, *term).map(|[condition, _, _]| condition);
        let is_of_one_side = |term: &Term| ours.binary_search(term).is_ok() != theirs.binary_search(term).is_ok();
        let mut guards: Vec<Term> = ours.iter().chain(&theirs).filter_map(condition).filter(is_of_one_side).collect();
        guards.sort_unstable();
        guards.dedup();
        guards.retain(|guard| !question.settled.contains(guard));
        guards.first().copied().filter(|_| guards.len() <= MAX_GUARDS)
    }

    fn last_branch(&self, question: &Question) -> Option<Term> {
        let all = self.terms.reachable(&[question.claims[0].1]);
        all.iter().rev().find_map(|term| self.terms.applies(Opcode::Select, *term)).map(|[condition, _, _]| condition)
    }

    /// Splits the question at a condition. Terms that are equal on one side of that alone can then be matched.
    fn by_cases(&mut self, question: &mut Question, at: Option<Term>, depth: usize, limit: Limit) -> Result<(), Stop> {
        let Some(condition) = at else { return Ok(()) };
        let case = |holds: Term| {
            let given = [&question.given[..], &[holds]].concat();
            (
                Question { given, settled: [&question.settled[..], &[condition]].concat(), ..question.clone() },
                Unproved::NotAttempted,
            )
        };
        let mut cases = vec![case(self.terms.truth(condition)), case(self.terms.not(condition))];
        match self.settle(&mut cases, depth + 1, limit) {
            Ok(()) => question.claims.clear(),
            Err(Stop::Open(..)) => {}
            Err(refuted @ Stop::Refuted(..)) => return Err(refuted),
        }
        Ok(())
    }
}

fn effort((milliseconds, means): Cost, solver: Option<&Solver>) -> Effort<'_> {
    let solver = solver.filter(|_| matches!(means, Means::Solver | Means::LikelyMatches));
    Effort {
        time: Duration::from_millis(milliseconds),
        is_local: means == Means::ShallowCuts,
        is_choosy: means == Means::LikelyMatches,
        solver,
    }
}
