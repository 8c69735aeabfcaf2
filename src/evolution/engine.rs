//! The generations of a search, until its budget or its patience ends.
//!
//! The islands run side by side against the archive as it stood, and their results join it in the order
//! of the islands. So one seed gives one result on any number of threads.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::front::{Front, Member};
use super::incumbent::Incumbent;
use super::inference::Inference;
use super::island::{Harvest, Island};
use super::observe::{Birth, Census, Genealogy};
use super::options::{Cost, EvolveOptions};
use super::parallel;
use super::strategy::Strategy;
use super::synthesis::{Finding, Synthesis};
use super::task::Task;
use super::{estimation, folds};
use crate::ir::budget::{Interrupt, Limit};
use crate::synthesis::regression::{Problem, Regression};
use crate::{Cases, Engine, Error, Interpreter, Result, Scenarios};

/// Selection looks at one island, so its time is linear in the whole population.
const ISLAND_SIZE: usize = 250;
/// The least default patience after an exact fit, in generations.
const POLISH: u64 = 250;
/// The same on strings and vectors and in scenarios, where a generation takes some ten times as long.
const SLOW_POLISH: u64 = 25;
/// The default patience for each generation that the fit took: where one was hard to find, so is a
/// cheaper one of another design.
const POLISH_PER_GENERATION: u64 = 4;
/// Only evolution makes a fit cheaper by waiting. Without it, this gives exact synthesis its turn after regression.
const POLISH_WITHOUT_EVOLUTION: u64 = 2;
/// A scorer that has given every program the worst miss for so long is refused.
const HOPELESS_GENERATIONS: u64 = 3;
/// The history is thinned when it reaches this length.
const MAX_HISTORY: usize = 400;
/// After a generation that took this long, the next may be cut short. That takes a copy of the state, which would
/// slow faster ones.
const SLOW_GENERATION: Duration = Duration::from_millis(100);
/// How long past the time limit or an interrupt a generation may take to end by itself.
const GENERATION_GRACE: Duration = Duration::from_millis(400);

/// All that changes during a search. With the task, it decides what comes next.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SearchState {
    pub(super) generation: u64,
    pub(super) evaluations: u64,
    pub(super) elapsed: Duration,
    /// The evaluations up to the first exact fit.
    pub(super) first_fit: Option<u64>,
    /// The generation of that.
    pub(super) fitted: Option<u64>,
    /// The generation in which the best last changed.
    pub(super) improved: u64,
    pub(super) history: Vec<Moment>,
    pub(super) islands: Vec<Island>,
    pub(super) front: Front,
    pub(super) incumbent: Option<Incumbent>,
    pub(super) synthesis: Synthesis,
    pub(super) inference: Inference,
    /// Of the first target, and of any others.
    pub(super) regression: Regression,
    pub(super) further_regressions: Vec<Regression>,
    /// Of evenly spaced generations.
    pub(super) censuses: Vec<Census>,
    /// If births are observed.
    pub(super) genealogy: Option<Genealogy>,
}

/// A change of the best program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub(crate) generation: u64,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    /// On the training cases.
    pub(crate) error: f64,
    /// As the search's backend gave it, before simplification.
    pub(crate) gas: u64,
}

/// A search that can be watched, cancelled, saved and resumed.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use evolvm::{Cases, EvolveOptions, Interpreter, Lang, ReadOptions, Search};
///
/// let (cases, _) = Cases::parse("x,y\n1,2\n2,5\n3,10\n4,17\n5,26\n", &ReadOptions::default())?;
/// let (push3, mut options) = (Interpreter::new(Lang::default())?, EvolveOptions::default());
/// options.budget.generations = Some(20);
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("checkpoint.json");
///
/// let mut search = Search::new(&push3, &cases, &options)?;
/// let over = search.run(|search| {
///     let progress = search.progress();
///     println!("generation {}: error {:?}", progress.generation, progress.error);
///     if progress.generation == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
/// });
/// assert!(!over);
/// search.save(&path)?;
///
/// let mut search = Search::resume(&push3, &cases, &options, &path)?;
/// search.run(|_| ControlFlow::Continue(()));
/// assert_eq!(search.finish()?.best, push3.evolve(&cases, &options)?.best);
/// # Ok::<(), evolvm::Error>(())
/// ```
pub struct Search {
    pub(super) task: Task,
    /// The cases as floats for each target, if regression can take them.
    pub(super) problems: Vec<Problem>,
    pub(super) state: SearchState,
    /// Those of the last generation, if they are observed.
    pub(super) births: Vec<Birth>,
    /// It has no deadline.
    interrupt: Limit,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Generations so far.
    pub generation: u64,
    /// Executions of one program on one case so far.
    pub evaluations: u64,
    /// Time spent searching, also before a checkpoint.
    pub elapsed: Duration,
    /// The share of the budget that is spent, from 0 to 1.
    pub spent: f64,
    /// The training error of the best program, once there is one.
    pub error: Option<f64>,
    /// Its interpreted gas, as the backend gives it.
    pub gas: Option<u64>,
}

impl Search {
    /// A search that has not started.
    ///
    /// # Errors
    /// When an option is out of range, or the language cannot take the cases.
    pub fn new(interpreter: &Interpreter, cases: &Cases, options: &EvolveOptions) -> Result<Self> {
        Task::new(interpreter, cases, options).and_then(Self::of)
    }

    /// Likewise for a fitness without a table. Its cases are the scenarios, and their errors the misses.
    ///
    /// # Errors
    /// When an option is out of range, or the language cannot take the columns.
    pub fn against(interpreter: &Interpreter, scenarios: &Scenarios, options: &EvolveOptions) -> Result<Self> {
        Task::against(interpreter, scenarios, options).and_then(Self::of)
    }

    fn of(task: Task) -> Result<Self> {
        let mut search = Self {
            problems: estimation::problems(&task),
            task,
            state: SearchState::default(),
            births: Vec::new(),
            interrupt: Limit::default(),
        };
        search.state.islands = vec![Island::default(); search.islands()];
        let is_read = Synthesis::applies(&search.task) || Inference::applies(&search.task);
        if search.islands() == 0 && search.problems.is_empty() && !is_read {
            return Err(Error::input(
                "none of these engines can take the cases: exact needs a table of whole numbers in push3, regression numeric \
                 targets in push3, and deduction push3-seq or a few numbers in push3",
            ));
        }
        Ok(search)
    }

    /// Advances, on the current rayon pool, until the search is over or `watch` breaks. That is called
    /// after each generation. Returns whether the search is over; if not, it can run again. A fitness that fails ends
    /// it at the generation before, and [`Self::finish`] then has the error.
    pub fn run(&mut self, mut watch: impl FnMut(&Self) -> ControlFlow<()> + Send) -> bool {
        // On a worker, a generation starts without waking one.
        rayon::scope(|_| {
            let (started, before) = (Instant::now(), self.state.elapsed);
            let limit = self.limit();
            let mut is_slow = true;
            while !self.is_over() && self.check().is_ok() {
                if self.synthesise(limit).is_some() {
                    let begun = Instant::now();
                    if is_slow || !self.task.is_table() {
                        self.advance_within(limit.with_grace(GENERATION_GRACE));
                    } else {
                        self.advance();
                    }
                    is_slow = begun.elapsed() >= SLOW_GENERATION;
                }
                self.state.elapsed = before + started.elapsed();
                if watch(self).is_break() || limit.is_interrupted() {
                    break;
                }
            }
        });
        self.is_over()
    }

    /// Fails if the fitness has, or if it has given no program a score in the first generations.
    pub(crate) fn check(&self) -> Result<()> {
        self.task.check()?;
        let scenarios = self.task.scenarios.as_ref().filter(|_| self.state.generation >= HOPELESS_GENERATIONS);
        scenarios.map_or(Ok(()), Scenarios::check_scores)
    }

    /// From now on, this ends [`Self::run`] and hurries [`Self::finish`], also within a phase.
    pub(crate) fn interrupt_on(&mut self, interrupt: &'static Interrupt) {
        self.interrupt = Limit::on(interrupt);
    }

    /// Runs out with the time that is left.
    pub(crate) fn limit(&self) -> Limit {
        let time = self.task.options.budget.or_default_time().time;
        self.interrupt.within(time.map(|time| time.saturating_sub(self.state.elapsed)))
    }

    /// Whether its exact fit reads every item of a list of any length.
    pub(crate) fn has_fold(&self) -> bool {
        self.state.incumbent.as_ref().is_some_and(|fit| fit.folds)
    }

    /// The gas that it minimises.
    pub(crate) fn cost(&self) -> Option<Cost> {
        self.task.options.cost
    }

    /// How far it has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        let SearchState { generation, evaluations, elapsed, .. } = self.state;
        let budget = self.task.options.budget.or_default_time();
        let shares = [
            budget.time.map(|time| elapsed.as_secs_f64() / time.as_secs_f64()),
            budget.generations.map(|most| generation as f64 / most as f64),
            budget.evaluations.map(|most| evaluations as f64 / most as f64),
        ];
        let spent = shares.into_iter().flatten().map(|share| share.min(1.0)).fold(0.0, f64::max);
        let (error, gas) = self.state.history.last().map(|best| (best.error, best.gas)).unzip();
        Progress { generation, evaluations, elapsed, spent, error, gas }
    }

    fn is_over(&self) -> bool {
        let is_exhausted = self.islands() == 0 && self.problems.is_empty() && Synthesis::is_past(self.state.generation);
        self.state.generation > 0
            && (is_exhausted || self.is_polished() || self.lacks_evaluations() || self.progress().spent >= 1.0)
    }

    /// Whether an exact fit has gone long enough without becoming cheaper.
    fn is_polished(&self) -> bool {
        let SearchState { generation, fitted, improved, .. } = self.state;
        let least = if self.task.has_sequences() || !self.task.is_table() { SLOW_POLISH } else { POLISH };
        let usual = |fitted: u64| match self.islands() {
            0 => POLISH_WITHOUT_EVOLUTION,
            _ => least.max(POLISH_PER_GENERATION * fitted),
        };
        let patience = |fitted: u64| self.task.options.polish.unwrap_or(usual(fitted));
        fitted.is_some_and(|fitted| generation - improved >= patience(fitted))
    }

    /// One more generation must leave enough for concluding, which takes less than another.
    fn lacks_evaluations(&self) -> bool {
        let next: u64 = (0..self.islands()).map(|island| self.strategy(island).most_evaluations()).sum();
        let regression = if self.problems.is_empty() { 0 } else { self.task.rows() as u64 };
        let synthesis = if self.synthesis_is_due() { Synthesis::most_evaluations(&self.task) } else { 0 };
        let deduction = if self.deduction_is_due() { self.task.rows() as u64 } else { 0 };
        let needed = self.state.evaluations + 2 * next + synthesis + deduction + regression;
        self.task.options.budget.evaluations.is_some_and(|budget| needed > budget)
    }

    fn synthesis_is_due(&self) -> bool {
        let SearchState { front, synthesis, generation, .. } = &self.state;
        front.solution().is_none_or(|_| synthesis.has_not_run()) && synthesis.is_due(&self.task, *generation)
    }

    fn deduction_is_due(&self) -> bool {
        let SearchState { front, inference, generation, improved, .. } = &self.state;
        // A fit of strings and vectors by evolution may only list the cases.
        let is_open = front.solution().is_none() || (inference.levels == 0 && self.task.has_sequences());
        is_open && inference.is_due(&self.task, *generation, *improved)
    }

    /// Runs a level of exact synthesis and one of deduction, if they are due. `None` if the clock ran out first.
    fn synthesise(&mut self, limit: Limit) -> Option<()> {
        if self.synthesis_is_due() {
            let finding = self.state.synthesis.run(&self.task, limit)?;
            self.state.adopt(&self.task, finding);
        }
        if self.deduction_is_due() {
            let finding = self.state.inference.run(&mut self.task, self.state.generation, limit)?;
            self.state.adopt(&self.task, finding);
            self.state.absorb(&self.task, vec![(self.state.inference.sketch.iter().cloned().collect(), 0)]);
        }
        Some(())
    }

    /// Runs a generation, and takes it back if the clock cuts it short. Of the first, what did run is kept,
    /// since there would else be no result.
    fn advance_within(&mut self, limit: Limit) {
        let before = self.state.clone();
        self.task.limit = limit;
        self.advance();
        self.task.limit = Limit::default();
        if (limit.is_reached() && before.generation > 0) || self.task.check().is_err() {
            self.state = before;
        }
    }

    fn advance(&mut self) {
        let mut islands = std::mem::take(&mut self.state.islands);
        let generations = parallel::map(&mut islands, |index, island| island.advance(&self.strategy(index)));
        let (harvests, births): (Vec<Harvest>, Vec<Vec<Birth>>) = generations.into_iter().unzip();
        self.state.islands = islands;
        self.state.generation += 1;
        let evaluations = harvests.iter().map(|(_, evaluations)| evaluations).sum();
        self.state.absorb(&self.task, harvests);
        self.regress(evaluations);
        if self.islands() > 0 {
            self.record(births.into_iter().flatten().collect());
        }
    }

    /// Gives regression its share beside a generation of so many evaluations.
    fn regress(&mut self, evaluations: u64) {
        let Some(others) = self.problems.len().checked_sub(1) else { return };
        let (task, SearchState { regression, further_regressions, front, generation, .. }) =
            (&self.task, &mut self.state);
        further_regressions.resize_with(others, Regression::default);
        let mut all: Vec<&mut Regression> = std::iter::once(regression).chain(further_regressions).collect();
        let at = estimation::turn(&all);
        let work = estimation::share(task, all[at], front, *generation, evaluations);
        if work > 0 {
            let harvest = estimation::advance(task, &self.problems, &mut all, at, work);
            self.state.absorb(task, vec![harvest]);
        }
    }

    /// The state once the last generation's best have run on every case. The search itself stays as
    /// it is, so that it can go on as if it had never stopped.
    pub(super) fn concluded(&self) -> SearchState {
        let conclude = |(index, island): (usize, &Island)| island.conclude(&self.strategy(index));
        let mut state = self.state.clone();
        state.absorb(&self.task, self.state.islands.par_iter().enumerate().map(conclude).collect());
        state
    }

    fn islands(&self) -> usize {
        let usual = || self.task.options.population.div_ceil(ISLAND_SIZE).max(self.task.mappings.len());
        if self.task.uses(Engine::Evolution) { self.task.options.method.islands.unwrap_or_else(usual) } else { 0 }
    }

    fn strategy(&self, island: usize) -> Strategy<'_> {
        let SearchState { ref front, generation, fitted, .. } = self.state;
        let incumbent = self.state.incumbent.as_ref().map(|fit| &fit.member);
        let size = (self.task.options.population + island) / self.islands();
        let sketch = self.state.inference.sketch.as_ref();
        Strategy { task: &self.task, front, incumbent, sketch, generation, fitted, island, size }
    }
}

impl SearchState {
    fn adopt(&mut self, task: &Task, finding: Finding) {
        // An exact fit in the archive soon ends the search, so a doubtful formula stays out of it.
        let archived = finding.fits.iter().take(usize::from(finding.convincing)).cloned().collect();
        self.challenge(task, finding.fits);
        self.absorb(task, vec![(archived, finding.evaluations)]);
    }

    /// Offers the islands' programs to the archive, and notes a new best.
    pub(super) fn absorb(&mut self, task: &Task, harvests: Vec<Harvest>) {
        // Pricing takes far longer than a run, so only the fastest fit and the smallest get a hearing.
        let fits = harvests.iter().flat_map(|(members, _)| members).filter(|member| member.error == 0.0);
        let (fastest, smallest) = (fits.clone().min_by_key(|fit| fit.gas), fits.min_by_key(|fit| fit.code.len()));
        self.challenge(task, smallest.into_iter().chain(fastest).cloned().collect());
        let best = |front: &Front| front.best.as_ref().map(|best| (best.error, best.gas));
        let before = best(&self.front);
        for (members, evaluations) in harvests {
            self.evaluations += evaluations;
            for member in members {
                self.front.offer(member);
            }
        }
        if let Some((error, gas)) = best(&self.front).filter(|now| Some(*now) != before) {
            self.note_improvement(error, gas);
        }
    }

    /// Lets exact fits challenge the incumbent. One that replaces it for less gas renews the patience.
    pub(super) fn challenge(&mut self, task: &Task, mut fits: Vec<Member>) {
        fits.retain(|fit| self.incumbent.as_ref().is_none_or(|incumbent| incumbent.member.code != fit.code));
        fits.dedup_by(|a, b| a.code == b.code);
        let challengers: Vec<Incumbent> = fits.into_par_iter().map(|member| Incumbent::new(task, member)).collect();
        let before = self.incumbent.as_mut().map(|incumbent| incumbent.price(task).0);
        let earlier = self.incumbent.as_ref().map(|incumbent| incumbent.member.code.clone());
        self.incumbent = self.incumbent.take().into_iter().chain(challengers).reduce(|kept, next| kept.or(next, task));
        let unrolled = self.incumbent.as_ref().filter(|fit| !fit.folds && Some(&fit.member.code) != earlier.as_ref());
        if let Some(fold) = unrolled.and_then(|fit| folds::rolled(task, &fit.member.code)) {
            self.incumbent = Some(Incumbent::new(task, fold));
        }
        // Less than one gas is only a plainer constant.
        if self.incumbent.as_mut().zip(before).is_some_and(|(now, before)| now.price(task).0 <= before - 1.0) {
            self.improved = self.generation;
        }
    }

    fn note_improvement(&mut self, error: f64, gas: u64) {
        self.improved = self.generation;
        if error == 0.0 && self.fitted.is_none() {
            (self.fitted, self.first_fit) = (Some(self.generation), Some(self.evaluations));
        }
        if self.history.len() == MAX_HISTORY {
            self.history = self.history.iter().step_by(2).copied().collect();
        }
        let (generation, evaluations, seconds) = (self.generation, self.evaluations, self.elapsed.as_secs_f64());
        tracing::info!(generation, evaluations, error, gas, "a better program");
        self.history.push(Moment { generation, evaluations, seconds, error, gas });
    }
}
