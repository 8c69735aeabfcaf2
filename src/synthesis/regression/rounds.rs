//! The state of a regression, which advances in rounds of a set amount of work.
//!
//! The walks of a round run side by side against the archive as it stood, and their finds join it in
//! their order. Work is counted and not timed, so one seed gives one result on any number of threads.

use rayon::prelude::*;

use super::archive::Archive;
use super::fit::Fitter;
use super::formula::Sum;
use super::jump::Jump;
use super::plain;
use super::problem::{Model, Problem};
use super::walk::{Walk, Walker};
use crate::ir::budget::Limit;
use crate::lang::genome::prng;

pub(super) const WALKS: usize = 4;
/// A loss within this factor of what rounding leaves may be that of an exact fit.
const NEAR_FLOOR: f64 = 10.0;
/// A formula that leaves less than this share of the variance may be an approximation to a law. Then only
/// one walk refines, and else two.
const LAWLIKE: f64 = 0.005;
/// After so much work without an exact fit, a jump is looked for.
const JUMP_WORK: u64 = 40_000_000;
/// A trial has so many rounds.
const TRIAL_ROUNDS: u64 = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Regression {
    pub(super) archive: Archive,
    pub(super) walks: [Option<Walk>; WALKS],
    /// The work that each walk has done beyond its share.
    pub(super) debts: [u64; WALKS],
    pub(super) rounds: u64,
    /// The work so far, and that up to the last new best.
    pub(crate) work: u64,
    pub(crate) improved: u64,
    /// See [`Fitter::evaluations`].
    pub(crate) evaluations: u64,
    /// The shortest formula so far that is within the tolerance on every row.
    pub(super) exact: Option<Sum>,
    pub(super) jump: Option<Jump>,
}

impl Regression {
    /// A short regression, which ends at an exact fit.
    pub(super) fn trial(problem: &Problem, seed: u64, work: u64, limit: Limit) -> Self {
        let mut trial = Self::default();
        while trial.rounds < TRIAL_ROUNDS && !trial.is_exact() {
            trial.round(problem, seed, work / TRIAL_ROUNDS, limit);
        }
        trial
    }

    /// Does about so much work. Returns whether there is a new best.
    pub(crate) fn advance(&mut self, problem: &Problem, seed: u64, work: u64, limit: Limit) -> bool {
        let was_early = self.work < JUMP_WORK;
        let has_improved = self.round(problem, seed, work, limit);
        if was_early && self.work >= JUMP_WORK && !self.is_exact() {
            self.jump = Jump::find(problem, seed, limit);
            return has_improved || self.leading_jump().is_some();
        }
        has_improved
    }

    /// The jump, if no one formula describes the targets as well.
    pub(super) fn leading_jump(&self) -> Option<&Jump> {
        let least = self.archive.classes.iter().flatten().map(|entry| entry.score).fold(f64::INFINITY, f64::min);
        self.jump.as_ref().filter(|jump| self.exact.is_none() && jump.score < least)
    }

    fn round(&mut self, problem: &Problem, seed: u64, work: u64, limit: Limit) -> bool {
        let (before, share) = (self.archive.best().cloned(), work / WALKS as u64);
        let (archive, round, refining) = (&self.archive, self.rounds, self.refining());
        let walk = |(index, (walk, debt)): (usize, (&mut Option<Walk>, &mut u64))| {
            let (rng, mut fitter) = (prng(&[seed, round, index as u64]), Fitter::within(limit));
            fitter.work = *debt;
            let mut walker = Walker { problem, archive, rng, fitter, found: Vec::new() };
            walker.run(walk, index < refining, share);
            *debt = walker.fitter.work.saturating_sub(share);
            (walker.found, walker.fitter.evaluations)
        };
        let (found, evaluations): (Vec<Vec<Model>>, Vec<u64>) =
            self.walks.par_iter_mut().zip(&mut self.debts).enumerate().map(walk).unzip();
        self.evaluations += evaluations.iter().sum::<u64>();
        found.into_iter().flatten().for_each(|model| self.archive.offer(model, problem));
        (self.rounds, self.work) = (self.rounds + 1, self.work + work);

        let score = |model: &Model| problem.score(model, problem.fitting.rows);
        let is_new = |best: &&Model| before.as_ref().is_none_or(|before| score(best) < score(before) - 0.1);
        let Some(best) = self.archive.best().filter(is_new) else { return false };
        self.improved = self.work;
        if best.loss <= NEAR_FLOOR * problem.fitting.floor {
            self.exact = plain::exact(&best.formula, &problem.all, &mut Fitter::within(limit)).or(self.exact.take());
        }
        true
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.exact.is_some() || self.leading_jump().is_some_and(|jump| jump.is_exact)
    }

    /// How many walks refine.
    fn refining(&self) -> usize {
        let constant = self.archive.models().next().zip(self.archive.best());
        if constant.is_some_and(|(constant, best)| best.loss < LAWLIKE * constant.loss) { 1 } else { 2 }
    }
}
