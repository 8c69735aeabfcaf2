//! Iterated local search over formulas: edit, fit, prune, and keep the result if it scores better.
//!
//! A walk that refines starts from the best formula with a part cut out, and takes every gain that the
//! data support. One that explores starts small and takes only large gains, which is how a law differs
//! from an approximation.

use rand::RngExt;

use super::archive::Archive;
use super::features::{MAX_DENSE, Source, log_uniform, loosen, pick};
use super::fit::{Fitter, Patience};
use super::formula::{Sum, Summand, free};
use super::grow::grow;
use super::linear;
use super::mutate::{self, Mutation};
use super::problem::{MAX_SIZE, Model, Problem};
use super::prune::prune;
use super::tame::is_tame;
use crate::lang::genome::Prng;

/// The first fit of an edit, and the fit of one that looks good after that.
const TRIAL: Patience = Patience { steps: 6, progress: 0.01 };
const THOROUGH: Patience = Patience { steps: 40, progress: 0.003 };
/// An edit looks good if its loss alone would pay for this share of the length that it adds. Pruning may
/// take back the rest.
const PAID_SHARE: f64 = 0.25;
/// While exploring, so many nats are always enough, since most free exponents are soon fixed again.
const ENOUGH_GAIN: f64 = 10.0;
/// The failed edits in a row that end a walk.
const REFINING_PATIENCE: u32 = 12;
const EXPLORING_PATIENCE: u32 = 10;
/// The bounds of the rows that an exploring walk counts, and of the size that it may reach.
const EXPLORING_ROWS: (f64, f64) = (25.0, 150.0);
const EXPLORING_SIZE: (f64, f64) = (6.0, 30.0);
/// The share of its edits before which it frees the exponents. Those that suit an approximation are
/// seldom the law's.
const RELAXED_SHARE: f64 = 0.6;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Walk {
    pub(super) model: Model,
    /// See `Problem::score`.
    pub(super) rows: usize,
    pub(super) max_size: usize,
    /// How many more edits may fail.
    pub(super) patience: u32,
}

/// One thread's share of a round.
pub(super) struct Walker<'a> {
    pub(super) problem: &'a Problem,
    /// As it stood when the round began.
    pub(super) archive: &'a Archive,
    pub(super) rng: Prng,
    pub(super) fitter: Fitter,
    /// For the archive.
    pub(super) found: Vec<Model>,
}

impl Walker<'_> {
    /// Goes on with a walk and starts others, until so much work is done.
    pub(super) fn run(&mut self, walk: &mut Option<Walk>, refines: bool, work: u64) {
        while self.fitter.work < work && !self.fitter.limit.is_reached() {
            *walk = match walk.take().filter(|walk| walk.patience > 0) {
                Some(walk) => Some(self.step(walk, refines)),
                None if refines => self.start_refining(),
                None => self.start_exploring(),
            };
        }
    }

    fn start_refining(&mut self) -> Option<Walk> {
        let (problem, rows) = (self.problem, self.problem.fitting.rows);
        let best = self.archive.best().into_iter().chain(&self.found);
        let best = best.min_by(|a, b| problem.score(a, rows).total_cmp(&problem.score(b, rows)));
        let mut formula = best.map_or_else(|| linear::formula(problem), |best| best.formula.clone());
        for _ in 0..pick(&mut self.rng, &[(0, 2), (1, 2), (2, 1)]) {
            mutate::cut(&mut formula, problem, &mut self.rng);
        }
        self.start(formula, rows, MAX_SIZE, REFINING_PATIENCE)
    }

    fn start_exploring(&mut self) -> Option<Walk> {
        let problem = self.problem;
        let rows = (log_uniform(&mut self.rng, EXPLORING_ROWS.0, EXPLORING_ROWS.1) as usize).min(problem.fitting.rows);
        let size = log_uniform(&mut self.rng, EXPLORING_SIZE.0, EXPLORING_SIZE.1) as usize
            + problem.varying.len().min(MAX_DENSE);
        let earlier = self.archive.any(size * 2 / 3, &mut self.rng).filter(|_| self.rng.random());
        let mut power_law = Summand::number(free(1.0));
        if self.rng.random_ratio(2, 3) {
            loosen(&mut power_law, problem, &mut self.rng);
        }
        let formula = earlier.map_or(Sum::of([power_law]), |model| model.formula.clone());
        self.start(formula, rows, size, EXPLORING_PATIENCE)
    }

    fn start(&mut self, mut formula: Sum, rows: usize, max_size: usize, patience: u32) -> Option<Walk> {
        formula.tidy();
        if formula.0.is_empty() || !self.problem.admits(&formula) {
            formula = Sum::of([Summand::number(free(0.0))]);
        }
        self.fitter.fit_outermost(&mut formula, &self.problem.fitting);
        Some(Walk { model: self.finish(formula, rows)?, rows, max_size, patience })
    }

    fn step(&mut self, mut walk: Walk, refines: bool) -> Walk {
        walk.patience -= 1;
        let problem = self.problem;
        let better = |model: &Model| problem.score(model, walk.rows) < problem.score(&walk.model, walk.rows) - 0.1;
        if let Some(model) = self.attempt(&walk, refines).filter(better) {
            (walk.model, walk.patience) = (model, if refines { REFINING_PATIENCE } else { EXPLORING_PATIENCE });
        }
        walk
    }

    fn attempt(&mut self, walk: &Walk, refines: bool) -> Option<Model> {
        let (problem, mut parent) = (self.problem, walk.model.formula.clone());
        if !refines && self.rng.random_bool(RELAXED_SHARE) {
            mutate::relax_all(&mut parent, problem, &mut self.rng);
        }
        let mut formula = self.edit(&parent)?;
        formula.tidy();
        if !problem.admits(&formula) {
            return None;
        }
        let loss = self.fitter.fit(&mut formula, &problem.fitting, TRIAL);
        let gain = problem.misfit(walk.model.loss, walk.rows) - problem.misfit(loss, walk.rows);
        let growth = problem.length(&formula) - problem.length(&walk.model.formula);
        (gain > (PAID_SHARE * growth).min(if refines { f64::MAX } else { ENOUGH_GAIN }))
            .then(|| self.finish(formula, walk.rows))?
            .filter(|it| it.formula.size() <= walk.max_size)
    }

    fn edit(&mut self, parent: &Sum) -> Option<Sum> {
        const MUTATIONS: [((Option<Mutation>, bool), u32); 9] = [
            ((None, true), 20),
            ((Some(mutate::relax), true), 3),
            ((Some(mutate::cut), true), 5),
            ((Some(mutate::cut), false), 1),
            ((Some(mutate::relax), false), 2),
            ((Some(mutate::offset), false), 2),
            ((Some(mutate::shift), false), 3),
            ((Some(mutate::enclose), false), 1),
            ((Some(mutate::bend), false), 3),
        ];
        let (problem, mut formula) = (self.problem, parent.clone());
        let (mutation, grows) = pick(&mut self.rng, &MUTATIONS);
        if let Some(mutation) = mutation {
            mutation(&mut formula, problem, &mut self.rng);
            formula.tidy();
            if grows {
                self.fitter.fit(&mut formula, &problem.fitting, Patience { steps: 2, ..TRIAL });
            }
        }
        if !grows {
            // Also an edit that changes nothing takes time.
            self.fitter.work += 1;
            return (formula != *parent).then_some(formula);
        }
        let donor = self.archive.any(MAX_SIZE, &mut self.rng).map_or(parent, |donor| &donor.formula);
        grow(&formula, &mut Source { problem, donors: [parent, donor], rng: &mut self.rng }, &mut self.fitter)
    }

    /// Fits and prunes a formula, and notes it for the archive. `None` if it misbehaves.
    fn finish(&mut self, mut formula: Sum, rows: usize) -> Option<Model> {
        let (problem, fitter) = (self.problem, &mut self.fitter);
        let loss = Some(fitter.fit(&mut formula, &problem.fitting, THOROUGH)).filter(|loss| loss.is_finite())?;
        let model = prune(Model { formula, loss }, problem, rows, fitter);
        let model = is_tame(&model.formula, problem, fitter).then_some(model)?;
        if self.archive.would_take(&model, problem) {
            self.found.push(model.clone());
        }
        Some(model)
    }
}
