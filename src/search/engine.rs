//! The generations of a search, until its budget or its patience ends.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::front::{Front, Member};
use super::island::Island;
use super::options::EvolveOptions;
use super::record::Moment;
use super::share;
use super::task::Task;
use super::turn::Turn;
use crate::{Cases, Interpreter, Result};

/// Selection looks at one island, so its time is linear in the whole population.
const ISLAND_SIZE: usize = 250;
/// The least default patience after an exact fit, in generations.
const POLISH: u64 = 250;
/// The history is thinned when it reaches this length.
const MAX_HISTORY: usize = 400;

/// All that changes during a search. With the task, it decides what comes next.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) generation: u64,
    pub(crate) evaluations: u64,
    pub(crate) elapsed: Duration,
    /// The evaluations up to the first exact fit.
    pub(crate) first_fit: Option<u64>,
    /// The generation of that.
    fitted: Option<u64>,
    /// The generation in which the best last changed.
    improved: u64,
    pub(crate) history: Vec<Moment>,
    islands: Vec<Island>,
    pub(super) front: Front,
}

pub(crate) struct Search {
    pub(super) task: Task,
    pub(crate) state: State,
}

impl Search {
    pub(crate) fn new(interpreter: &Interpreter, cases: &Cases, options: &EvolveOptions) -> Result<Self> {
        let mut search = Self { task: Task::new(interpreter, cases, options)?, state: State::default() };
        search.state.islands = vec![Island::default(); search.islands()];
        Ok(search)
    }

    /// Advances until the search is over or `proceed`, asked after each generation, says no.
    /// Returns whether it is over.
    pub(crate) fn run(&mut self, proceed: &mut (dyn FnMut(&Self) -> bool + Send)) -> bool {
        // On a worker, a generation starts without waking one.
        rayon::scope(|_| {
            let (started, before) = (Instant::now(), self.state.elapsed);
            while !self.is_over() {
                self.advance();
                self.state.elapsed = before + started.elapsed();
                if !proceed(self) {
                    break;
                }
            }
        });
        self.is_over()
    }

    /// The share of the budget that is spent.
    pub(crate) fn progress(&self) -> f64 {
        let (budget, state) = (self.task.options.budget.or_default_time(), &self.state);
        let shares = [
            budget.time.map(|time| state.elapsed.as_secs_f64() / time.as_secs_f64()),
            budget.generations.map(|generations| state.generation as f64 / generations as f64),
            budget.evaluations.map(|evaluations| state.evaluations as f64 / evaluations as f64),
        ];
        shares.into_iter().flatten().map(|share| share.min(1.0)).fold(0.0, f64::max)
    }

    fn is_over(&self) -> bool {
        let (options, state) = (&self.task.options, &self.state);
        // Where one fit was hard to find, so is a cheaper one of another design.
        let patience = |fitted: u64| options.polish.unwrap_or(POLISH.max(4 * fitted));
        let polished = state.fitted.is_some_and(|fitted| state.generation - state.improved >= patience(fitted));
        // One more generation must leave enough for concluding, which takes less than another.
        let next: u64 = (0..self.islands()).map(|island| self.turn(island).most_evaluations()).sum();
        let spent = options.budget.evaluations.is_some_and(|budget| state.evaluations + 2 * next > budget);
        state.generation > 0 && (polished || spent || self.progress() >= 1.0)
    }

    fn advance(&mut self) {
        let mut islands = std::mem::take(&mut self.state.islands);
        let results = share::map(&mut islands, |index, island| island.advance(&self.turn(index)));
        self.state.islands = islands;
        self.state.generation += 1;
        self.state.absorb(results);
    }

    /// The state once the last generation's best have run on every case. The search itself stays as
    /// it is, so that it can go on as if it had never stopped.
    pub(super) fn concluded(&self) -> State {
        let State { islands, front, .. } = &self.state;
        let conclude = |(index, island): (usize, &Island)| island.conclude(&self.turn(index));
        let mut state =
            State { islands: Vec::new(), history: self.state.history.clone(), front: front.clone(), ..self.state };
        state.absorb(islands.par_iter().enumerate().map(conclude).collect());
        state
    }

    fn islands(&self) -> usize {
        self.task.options.population.div_ceil(ISLAND_SIZE).max(self.task.views.len())
    }

    fn turn(&self, island: usize) -> Turn<'_> {
        let State { ref front, generation, fitted, .. } = self.state;
        let size = (self.task.options.population + island) / self.islands();
        Turn { task: &self.task, front, generation, fitted, island, size }
    }
}

impl State {
    fn absorb(&mut self, results: Vec<(Vec<Member>, u64)>) {
        let summary = |front: &Front| front.best.as_ref().map(|best| (best.error, best.gas));
        let before = summary(&self.front);
        for (members, evaluations) in results {
            self.evaluations += evaluations;
            for member in members {
                self.front.offer(member);
            }
        }
        let Some((error, gas)) = summary(&self.front).filter(|now| Some(*now) != before) else { return };
        self.improved = self.generation;
        if error == 0.0 {
            self.first_fit.get_or_insert(self.evaluations);
            self.fitted.get_or_insert(self.generation);
        }
        if self.history.len() == MAX_HISTORY {
            self.history = self.history.iter().step_by(2).copied().collect();
        }
        let (generation, evaluations, seconds) = (self.generation, self.evaluations, self.elapsed.as_secs_f64());
        self.history.push(Moment { generation, evaluations, seconds, error, gas });
    }
}
