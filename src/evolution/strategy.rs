//! What each island works on in a generation, and how many cases it may spend on that.
//!
//! Islands differ by their index alone, so that a run does not depend on the threads. Before an exact
//! fit, half of them use linear scaling. After it, most make it cheaper for a while (intensification),
//! and then all but one restart, since the cheapest program may have another design.

use super::front::{Front, Member};
use super::island::CONSTRUCTION_RUNS;
use super::method::{Method, Selection};
use super::task::{Mapping, Task};
use super::tune;
use crate::lang::genome::{Prng, prng};
use crate::lang::machine::Config;

/// Programs per generation that run on every case, at most, besides a tuned one.
const CANDIDATES: usize = 3;
/// The generations after the first exact fit in which most islands work on it.
const INTENSIFICATION: u64 = 50;
/// Islands take their parts in groups of this many.
const GROUP: usize = 4;
/// The island of a group that keeps to linear scaling when exact hits speak against it.
const LAST_TO_SCALE: usize = 2;
/// The island of a group that never joins in intensification.
const EXPLORER: usize = 3;

/// Once there is an exact fit, a child may take so many times its steps, and in any case so many.
const STEP_BOUND_FACTOR: u32 = 4;
const LEAST_STEP_BOUND: u32 = 100;

/// The size of a down-sample: one case in so many, within bounds. Larger ones rank programs better,
/// and smaller ones allow more generations.
struct DownSampling {
    one_in: usize,
    least: usize,
    most: usize,
    /// How many times as many cases tuning gets.
    for_tuning: usize,
}

/// Telling noisy programs apart takes more cases than finding an exact one wrong.
const NOISY: DownSampling = DownSampling { one_in: 4, least: 32, most: 256, for_tuning: 4 };
const EXACT: DownSampling = DownSampling { one_in: 10, least: 20, most: 128, for_tuning: 2 };
/// That of down-sampled lexicase, as it was published.
const USUAL_DOWN_SAMPLE: f64 = 0.1;
/// A sample of scenarios has about so many calls of the program, and at least so many scenarios.
const SAMPLED_CALLS: usize = 200;
const LEAST_SCENARIOS: usize = 3;

/// An island's part in one generation.
pub(super) struct Strategy<'a> {
    pub(super) task: &'a Task,
    pub(super) front: &'a Front,
    /// The exact fit that would be returned. The archive's own is the cheapest to interpret.
    pub(super) incumbent: Option<&'a Member>,
    /// A partial solution of deduction.
    pub(super) sketch: Option<&'a Member>,
    pub(super) generation: u64,
    /// The generation of the first exact fit.
    pub(super) fitted: Option<u64>,
    pub(super) island: usize,
    /// The island's population.
    pub(super) size: usize,
}

impl Strategy<'_> {
    /// Every other island takes the scaled mapping, if there is one. Among whole numbers, programs
    /// that hit targets exactly speak against noise, and fewer islands keep to that mapping.
    fn mapping_of(&self, island: usize) -> usize {
        let (task, front) = (self.task, self.front);

        let scaled = match front.solution() {
            _ if task.is_noisy() => island.is_multiple_of(2),
            Some(solution) => island.is_multiple_of(2) && solution.mapping > Some(0),
            None if front.hits_exactly(task.fitting) => island % GROUP == LAST_TO_SCALE,
            None => island.is_multiple_of(2),
        };
        usize::from(scaled && task.mappings.len() > 1)
    }

    pub(super) fn mapping_index(&self) -> usize {
        self.mapping_of(self.island)
    }

    pub(super) fn mapping(&self) -> &Mapping {
        &self.task.mappings[self.mapping_index()]
    }

    /// Whether it is the first island of its mapping, which also breeds from the archive.
    pub(super) fn uses_archive(&self) -> bool {
        (0..self.island).all(|earlier| self.mapping_of(earlier) != self.mapping_index())
    }

    pub(super) fn method(&self) -> &Method {
        &self.task.options.method
    }

    /// The share of the cases in a sample, if the user's method says. Those are then drawn evenly.
    pub(super) fn chosen_share(&self) -> Option<f64> {
        let usual = |selection: &Selection| if *selection == Selection::DownSampled { USUAL_DOWN_SAMPLE } else { 1.0 };
        self.method().down_sample.or(self.method().selection.as_ref().map(usual))
    }

    /// Whether it crosses whole expressions. That adds up partial answers, which suits formulas and
    /// leads away from loops, so only some islands do it where answers can be exact.
    pub(super) fn crosses_expressions(&self) -> bool {
        self.is_noisy() || self.island.is_multiple_of(2)
    }

    /// Whether near answers count here, and not only right ones.
    pub(super) fn is_noisy(&self) -> bool {
        self.task.is_noisy() || self.mapping().scaled.is_some()
    }

    /// Whether lexicase lets near misses pass: always under scaling, and else in every other noisy generation.
    pub(super) fn uses_epsilon(&self) -> bool {
        if let Some(selection) = &self.method().selection {
            return *selection == Selection::EpsilonLexicase;
        }
        self.is_noisy() && (self.mapping().scaled.is_some() || self.generation.is_multiple_of(2))
    }

    /// A generator for one piece of this generation's work.
    pub(super) fn rng(&self, stream: usize) -> Prng {
        prng(&[self.task.options.seed, self.generation, self.island as u64, stream as u64])
    }

    /// How many cases, from the first, may steer the search.
    pub(super) fn usable(&self) -> usize {
        if self.front.exact { self.task.rows() } else { self.task.fitting }
    }

    fn down_sampling(&self) -> DownSampling {
        if !self.task.is_table() {
            let least = (SAMPLED_CALLS / self.task.calls()).clamp(LEAST_SCENARIOS, EXACT.least);
            return DownSampling { least, most: least.max(EXACT.most / self.task.calls()), for_tuning: 1, ..EXACT };
        }
        if self.is_noisy() { NOISY } else { EXACT }
    }

    pub(super) fn sample_size(&self) -> usize {
        if let Some(share) = self.chosen_share() {
            return ((share * self.usable() as f64).round() as usize).max(1);
        }
        let DownSampling { one_in, least, most, .. } = self.down_sampling();
        (self.usable() / one_in).clamp(least, most).min(self.usable())
    }

    pub(super) fn tuning_size(&self) -> usize {
        self.usable().min(self.down_sampling().for_tuning * self.sample_size())
    }

    /// How children run on the sample. Only a cheaper program can beat an exact fit, so one that takes far more steps
    /// is ruled out at the first such row, as in branch and bound.
    pub(super) fn sampling_config(&self) -> Config {
        let mut config = self.mapping().config.clone();
        config.step_limit = config.step_limit.min(self.task.usual_steps);
        let fit = self.front.solution().filter(|fit| fit.steps > 0 && self.task.needs_whole_runs());
        if let Some(fit) = fit {
            let steps = self.incumbent.map_or(0, |incumbent| incumbent.steps).max(fit.steps);
            config.step_limit = config.step_limit.min(steps.saturating_mul(STEP_BOUND_FACTOR).max(LEAST_STEP_BOUND));
        }
        config
    }

    /// The most evaluations that the island can take in this generation.
    pub(super) fn most_evaluations(&self) -> u64 {
        // A scaled program runs once to fit its line, and once with it.
        let on_all_cases = (CANDIDATES + 1) * 2 * self.task.rows();
        let building = if self.method().autoconstructs() { self.size as u64 * CONSTRUCTION_RUNS } else { 0 };
        (self.size * self.sample_size() + on_all_cases + tune::MOST_PASSES * self.tuning_size()) as u64 + building
    }

    /// The sketch, if this island works on filling its holes. Every other one is left to find a design of its own.
    pub(super) fn filling(&self) -> Option<&Member> {
        self.sketch.filter(|_| self.fitted.is_none() && !self.island.is_multiple_of(2))
    }

    /// The exact fit, if this island works on making it cheaper.
    pub(super) fn polishing(&self) -> Option<&Member> {
        let is_fresh = self.fitted.is_some_and(|fitted| self.generation < fitted + INTENSIFICATION);
        let takes_part = (is_fresh && self.island % GROUP != EXPLORER) || self.uses_archive();
        self.front.solution().filter(|solution| solution.mapping == Some(self.mapping_index()) && takes_part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evolution::sample::Sample;
    use crate::{Cases, EvolveOptions, Interpreter, Lang, Program, ReadOptions};

    #[test]
    fn after_an_exact_fit_a_child_with_far_more_steps_is_ruled_out_at_its_first_row() {
        let cases = Cases::parse("x,y\n1,2\n2,4\n3,6\n4,8\n", &ReadOptions::default()).unwrap().0;
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &EvolveOptions::default()).unwrap();
        let doubling = |rounds: u32| {
            let text = format!("( 2 INTEGER.* {rounds} EXEC.DO*TIMES CODE.NOOP )");
            Program::parse(Lang::default(), &text).unwrap().code
        };
        let rows_run = |fit: Option<u32>, child: u32| {
            let mut front = Front::default();
            if let Some(rounds) = fit {
                front.offer(task.evaluate(|evaluator| evaluator.finished(doubling(rounds), 4)).0.unwrap().member);
            }
            let strategy = Strategy {
                task: &task,
                front: &front,
                incumbent: None,
                sketch: None,
                generation: 1,
                fitted: None,
                island: 1,
                size: 1,
            };
            let (config, sample) = (strategy.sampling_config(), Sample::first(&task.cases, 4));
            task.evaluate(|it| it.on_sample(strategy.mapping(), &config, &doubling(child), &sample, &mut Vec::new())).1
        };
        assert_eq!([rows_run(None, 50), rows_run(Some(1), 50)], [4, 1]);
        assert_eq!([rows_run(Some(1), 10), rows_run(Some(20), 50)], [4, 4]);
    }
}
