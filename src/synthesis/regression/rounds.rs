//! The state of a regression, which advances in rounds of a set amount of work.
//!
//! The walks of a round run side by side against the archive as it stood, and their finds join it in
//! their order. Work is counted and not timed, so one seed gives one result on any number of threads.

use rayon::prelude::*;

use super::archive::Archive;
use super::fit::Fitter;
use super::formula::Sum;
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
}

impl Regression {
    /// Does about so much work. Returns whether there is a new best.
    pub(crate) fn advance(&mut self, problem: &Problem, seed: u64, work: u64, limit: Limit) -> bool {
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
        self.exact.is_some()
    }

    /// How many walks refine.
    fn refining(&self) -> usize {
        let constant = self.archive.models().next().zip(self.archive.best());
        if constant.is_some_and(|(constant, best)| best.loss < LAWLIKE * constant.loss) { 1 } else { 2 }
    }
}
