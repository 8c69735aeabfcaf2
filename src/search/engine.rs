//! The generations of a search, until its budget or its patience ends.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::front::{Front, Member};
use super::island::{Island, Turn};
use super::options::EvolveOptions;
use super::record::Moment;
use super::task::Task;
use crate::{Cases, Interpreter, Result};

/// Selection looks at one island, so its time is linear in the whole population.
const ISLAND_SIZE: usize = 250;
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
        let task = Task::new(interpreter, cases, options)?;
        let islands = vec![Island::default(); options.population.div_ceil(ISLAND_SIZE).max(task.views.len())];
        Ok(Self { task, state: State { islands, ..State::default() } })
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
        let polished = state.front.solution().is_some() && state.generation - state.improved >= options.polish;
        // One more generation must leave enough for concluding, which takes less than another.
        let next: u64 = (0..state.islands.len())
            .map(|island| {
                turn(&self.task, &state.front, state.generation, island, state.islands.len()).most_evaluations()
            })
            .sum();
        let spent = options.budget.evaluations.is_some_and(|budget| state.evaluations + 2 * next > budget);
        state.generation > 0 && (polished || spent || self.progress() >= 1.0)
    }

    fn advance(&mut self) {
        let State { islands, front, generation, .. } = &mut self.state;
        let count = islands.len();
        let advance =
            |(index, island): (usize, &mut Island)| island.advance(&turn(&self.task, front, *generation, index, count));
        let results: Vec<_> = islands.par_iter_mut().with_max_len(1).enumerate().map(advance).collect();
        self.state.generation += 1;
        self.state.absorb(results);
    }

    /// The state once the last generation's best have run on every case. The search itself stays as
    /// it is, so that it can go on as if it had never stopped.
    pub(super) fn concluded(&self) -> State {
        let State { islands, front, generation, .. } = &self.state;
        let conclude = |(index, island): (usize, &Island)| {
            island.conclude(&turn(&self.task, front, *generation, index, islands.len()))
        };
        let mut state =
            State { islands: Vec::new(), history: self.state.history.clone(), front: front.clone(), ..self.state };
        state.absorb(islands.par_iter().enumerate().map(conclude).collect());
        state
    }
}

fn turn<'a>(task: &'a Task, front: &'a Front, generation: u64, island: usize, islands: usize) -> Turn<'a> {
    Turn { task, front, generation, island, size: (task.options.population + island) / islands }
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
        }
        if self.history.len() == MAX_HISTORY {
            self.history = self.history.iter().step_by(2).copied().collect();
        }
        let (generation, evaluations, seconds) = (self.generation, self.evaluations, self.elapsed.as_secs_f64());
        self.history.push(Moment { generation, evaluations, seconds, error, gas });
    }
}
