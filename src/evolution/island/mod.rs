//! One population, which exchanges programs with the others only through the archive.
//!
//! A generation draws a down-sample of the cases (Hernandez et al. 2019), promotes the best of the last
//! generation to a run on all cases, breeds, and runs the offspring on the sample. An island that
//! stagnates restarts from random genomes.

mod breed;
mod construct;
mod individual;
mod novelty;
mod promote;
mod select;
mod vary;

use rand::seq::{IndexedRandom, index};

use super::evaluate::Evaluated;
use super::front::Member;
use super::method::Selection;
use super::observe::Birth;
use super::sample::Sample;
use super::strategy::Strategy;
use crate::Metric;
use crate::lang::genome::Prng;
use breed::Breeder;
pub(super) use construct::RUNS as CONSTRUCTION_RUNS;
pub use individual::Individual;
pub(super) use promote::Promoted;
use select::Selector;

/// An island restarts after this many generations without progress, or as many as it had with it.
const STAGNATION_LIMIT: u64 = 150;
/// An error must fall below this share of the elite's to count as progress. Smaller steps would keep a
/// stuck island alive by tuning its constants.
const PROGRESS: f64 = 0.98;
/// One case in so many of a sample is one that the elite gets wrong.
const HARD_ONE_IN: usize = 4;
/// Under the worst-case metric, the hard cases are the worst one in so many.
const WORST_ONE_IN: usize = 8;
const MAX_HARD_CASES: usize = 1000;

/// What a generation gives to the search: the programs that ran on every case, and the evaluations.
pub(super) type Harvest = (Vec<Member>, u64);

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Island {
    pub(super) population: Vec<Individual>,
    /// The mapping under which it last ran.
    pub(super) mapping: usize,
    /// The best since the last restart.
    pub(super) elite: Option<Member>,
    /// The cases that the elite gets most wrong.
    pub(super) hard: Vec<usize>,
    pub(super) promoted: Promoted,
    pub(super) age: u64,
    /// The age at which it last made progress.
    pub(super) improved: u64,
    /// Whether it last worked on the exact fit.
    pub(super) polished: bool,
    /// Under novelty selection, the rarest behaviour of each earlier generation.
    pub(super) novel: Vec<Vec<f64>>,
}

impl Island {
    /// Runs one generation. Also gives its births, if those are observed.
    pub(super) fn advance(&mut self, strategy: &Strategy) -> (Harvest, Vec<Birth>) {
        self.prepare(strategy);
        let mut rng = strategy.rng(0);
        let sample = self.down_sample(strategy, strategy.sample_size(), &mut rng);
        let novelties = self.novelties(strategy);
        let mut selector = Selector::new(&self.population, strategy.uses_epsilon(), &mut rng);
        selector.novelties = novelties;

        let candidates = promote::candidates(&selector, strategy, &mut rng);
        let tuning_rows = self.down_sample(strategy, strategy.tuning_size(), &mut rng);
        let ((promoted, tuned), promoting) =
            strategy.task.evaluate(|evaluator| self.promoted.promote(evaluator, strategy, &candidates, &tuning_rows));

        let promoted_members = promoted.iter().map(|evaluated| &evaluated.member);
        let incumbent = strategy.incumbent.filter(|fit| strategy.polishing().is_some_and(|polished| polished != *fit));
        let given = strategy.polishing().into_iter().chain(incumbent).chain(strategy.filling());
        let survivors = self.elite.iter().chain(given).chain(promoted_members);
        let breeder = Breeder::new(strategy, &selector, survivors, self.age > 1);
        let offspring = breeder.offspring();
        let tuning = tuned.as_ref().map(|(parent, genome)| (*parent, &genome[..]));
        let births =
            if strategy.task.observes { breed::observe(&offspring, tuning, strategy, &sample) } else { Vec::new() };
        let (population, sampling) = breed::evaluate(offspring, strategy, &sample);
        self.population = population;

        for evaluated in &promoted {
            self.challenge_elite(evaluated, strategy);
        }
        ((promoted.into_iter().map(|evaluated| evaluated.member).collect(), promoting + sampling), births)
    }

    /// Empty under any other selection. Behaviours on different samples cannot be compared, so those are not kept.
    fn novelties(&mut self, strategy: &Strategy) -> Vec<f64> {
        if strategy.method().selection != Some(Selection::Novelty) {
            return Vec::new();
        }
        let width = self.population.first().map(|one| one.errors.len());
        self.novel.retain(|errors| Some(errors.len()) == width && strategy.sample_size() == strategy.usable());
        let novelties = novelty::novelties(&self.population, &self.novel);
        novelty::archive(&mut self.novel, &self.population, &novelties);
        novelties
    }

    /// Runs the last generation's best on every case, for a search that ends here.
    pub(super) fn conclude(&self, strategy: &Strategy) -> Harvest {
        let mut rng = strategy.rng(0);
        let candidates = promote::candidates(&Selector::new(&self.population, false, &mut rng), strategy, &mut rng);
        strategy.task.evaluate(|evaluator| {
            let run = |genome| evaluator.on_all_cases(strategy.mapping_index(), genome, strategy.usable());
            candidates.into_iter().filter_map(run).map(|evaluated| evaluated.member).collect()
        })
    }

    /// Restarts if it is time to, and forgets what another mapping made void.
    fn prepare(&mut self, strategy: &Strategy) {
        let polishes = strategy.polishing().is_some();
        let patience = strategy.method().restart_after.unwrap_or(STAGNATION_LIMIT.max(self.improved));
        let stagnates = self.age - self.improved > patience;
        if patience > 0 && !polishes && (self.polished || stagnates) {
            *self = Self::default();
        }
        self.polished = polishes;
        if self.mapping != strategy.mapping_index() {
            (self.mapping, self.elite, self.improved) = (strategy.mapping_index(), None, self.age);
            self.promoted = Promoted::default();
        }
        self.age += 1;
    }

    /// Some hard cases, and the rest at random.
    fn down_sample(&self, strategy: &Strategy, size: usize, rng: &mut Prng) -> Sample {
        if strategy.chosen_share().is_some() {
            let mut rows = index::sample(rng, strategy.usable(), size).into_vec();
            rows.sort_unstable();
            return Sample::new(&strategy.task.cases, rows);
        }
        let mut rows: Vec<usize> = self.hard.sample(rng, size / HARD_ONE_IN).copied().collect();
        let hard = rows.len();
        for row in index::sample(rng, strategy.usable(), size) {
            if rows.len() < size && !rows[..hard].contains(&row) {
                rows.push(row);
            }
        }
        Sample::new(&strategy.task.cases, rows)
    }

    /// Makes a program the elite if it is better.
    fn challenge_elite(&mut self, Evaluated { member, errors }: &Evaluated, strategy: &Strategy) {
        let new = Rank::of(member, strategy);
        let old = self.elite.as_ref().map_or(Rank::LAST, |elite| Rank::of(elite, strategy));
        // An elite from before the held-out cases joined has not counted its misses on them.
        let outdates = old.misses == 0 && !strategy.is_noisy() && new.error < old.error;
        if new < old || outdates {
            if new.misses < old.misses || new.error < PROGRESS * old.error {
                self.improved = self.age;
            }
            self.hard = hard_cases(errors, strategy);
            self.elite = Some(member.clone());
        }
    }
}

/// Less is better, field by field.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank {
    /// Where answers can be exact, right ones count before near ones. Elsewhere it is 0.
    misses: usize,
    error: f64,
    gas: u64,
}

impl Rank {
    const LAST: Self = Self { misses: usize::MAX, error: f64::MAX, gas: 0 };

    fn of(member: &Member, strategy: &Strategy) -> Self {
        let misses = if strategy.is_noisy() { 0 } else { member.misses };
        Self { misses, error: strategy.front.error(member), gas: member.gas }
    }
}

/// The cases that deserve more than their share of the samples.
fn hard_cases(errors: &[f64], strategy: &Strategy) -> Vec<usize> {
    let mut hard: Vec<usize> = (0..strategy.usable()).filter(|row| errors[*row] > 0.0).collect();
    if strategy.task.options.metric == Metric::Max {
        hard.sort_by(|a, b| errors[*b].total_cmp(&errors[*a]));
        hard.truncate(strategy.usable() / WORST_ONE_IN);
    } else if strategy.is_noisy() && hard.len() > strategy.usable() / 2 {
        // Where most cases have some error, having one says nothing.
        hard.clear();
    }
    hard.truncate(MAX_HARD_CASES);
    hard
}
