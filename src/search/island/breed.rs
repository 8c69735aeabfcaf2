//! An island's next population: its survivors unchanged (elitism), and then copies and variations of
//! selected parents. Each batch has a generator of its own, so the threads do not affect the result.

use std::hash::BuildHasher;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::individual::Individual;
use super::select::{Scratch, Selector};
use super::vary;
use crate::lang::genome::{Codon, Prng};
use crate::search::evaluate::Evaluator;
use crate::search::front::Member;
use crate::search::strategy::Strategy;

/// Offspring per unit of parallel work, in breeding and in evaluating.
const BREEDING_BATCH: usize = 32;
const EVALUATING_BATCH: usize = 16;
/// The share of the parents that come from the archive, which fills in its cheap end.
const ARCHIVE_SHARE: f64 = 0.1;
/// The share of the offspring that are plain copies.
const REPRODUCTION_SHARE: f64 = 0.08;
/// How often two lexicase winners compete on gas: a double tournament, against bloat.
const DOUBLE_TOURNAMENT_SHARE: f64 = 0.3;
/// The share of the parents that win a tournament in place of lexicase, on noisy data.
const NOISY_TOURNAMENT_SHARE: f64 = 0.5;
/// How often gas decides among programs of one behaviour. Chance lets neutral changes add up.
const PARSIMONY_PRESSURE: f64 = 0.5;
const POLISHING_PARSIMONY_PRESSURE: f64 = 0.8;
/// After a generation without a survivor, new genomes are shorter than this: a limit may admit no others.
const SHORT_GENOME: usize = 32;

pub(super) struct Offspring {
    genome: Vec<Codon>,
    code: Vec<u8>,
    /// Of the code.
    hash: u64,
}

pub(super) struct Breeder<'a> {
    strategy: &'a Strategy<'a>,
    selector: &'a Selector<'a>,
    survivors: Vec<&'a Member>,
    archive: Vec<&'a Member>,
    /// Whether the island has had a generation, so that an empty population has died out.
    has_run: bool,
    crosses_expressions: bool,
    parsimony_pressure: f64,
    tournament_share: f64,
}

impl<'a> Breeder<'a> {
    pub(super) fn new(
        strategy: &'a Strategy,
        selector: &'a Selector,
        survivors: impl Iterator<Item = &'a Member>,
        has_run: bool,
    ) -> Self {
        let is_own = |member: &&Member| member.mapping == Some(strategy.mapping_index());
        let archive = if strategy.uses_archive() { &strategy.front.members[..] } else { &[] };
        let polishes = strategy.polishing().is_some();
        Self {
            strategy,
            selector,
            survivors: survivors.filter(is_own).collect(),
            archive: archive.iter().filter(is_own).collect(),
            has_run,
            crosses_expressions: strategy.crosses_expressions(),
            parsimony_pressure: if polishes { POLISHING_PARSIMONY_PRESSURE } else { PARSIMONY_PRESSURE },
            tournament_share: if strategy.is_noisy() { NOISY_TOURNAMENT_SHARE } else { 0.0 },
        }
    }

    /// The next population, without two of the same code.
    pub(super) fn offspring(&self) -> Vec<Offspring> {
        let batches = (0..self.strategy.size.div_ceil(BREEDING_BATCH)).into_par_iter().with_max_len(1);
        let mut offspring: Vec<Offspring> = batches.flat_map_iter(|batch| self.batch(batch)).collect();
        let mut seen = FxHashSet::with_capacity_and_hasher(offspring.len(), FxBuildHasher);
        offspring.retain(|child| seen.insert(child.hash));
        offspring
    }

    fn batch(&self, batch: usize) -> impl Iterator<Item = Offspring> {
        let (mut rng, mut scratch) = (self.strategy.rng(batch + 1), Scratch::default());
        let genetics = &*self.strategy.mapping().genetics;
        (batch * BREEDING_BATCH..self.strategy.size.min((batch + 1) * BREEDING_BATCH)).map(move |slot| {
            let genome = match self.survivors.get(slot) {
                Some(survivor) => survivor.genome.clone(),
                None if self.selector.is_empty() => {
                    let mut genome = genetics.random_genome(&mut rng);
                    genome.truncate(if self.has_run { slot % SHORT_GENOME } else { usize::MAX });
                    genome
                }
                None if rng.random_bool(REPRODUCTION_SHARE) => self.parent(&mut scratch, &mut rng).to_vec(),
                None => {
                    let parent = self.parent(&mut scratch, &mut rng);
                    let mate = |rng: &mut Prng| self.parent(&mut scratch, rng);
                    vary::child(genetics, self.crosses_expressions, parent, mate, &mut rng)
                }
            };
            let mut code = Vec::with_capacity(8 * genome.len());
            genetics.express(&genome, &mut code);
            Offspring { hash: FxBuildHasher.hash_one(&code), genome, code }
        })
    }

    fn parent(&self, scratch: &mut Scratch, rng: &mut Prng) -> &'a [Codon] {
        if let Some(archived) = self.archive.choose(rng).filter(|_| rng.random_bool(ARCHIVE_SHARE)) {
            return &archived.genome;
        }
        if rng.random_bool(self.tournament_share) {
            return &self.selector.tournament(self.parsimony_pressure, rng).genome;
        }
        let first = self.selector.lexicase(self.parsimony_pressure, scratch, rng);
        let has_rival = rng.random_bool(DOUBLE_TOURNAMENT_SHARE);
        let rival = has_rival.then(|| self.selector.lexicase(self.parsimony_pressure, scratch, rng));
        &rival.filter(|rival| rival.gas < first.gas).unwrap_or(first).genome
    }
}

/// Runs the offspring on a sample. Returns those that are of any use, and the evaluations.
pub(super) fn evaluate(mut offspring: Vec<Offspring>, strategy: &Strategy, sample: &[usize]) -> (Vec<Individual>, u64) {
    let run_batch = |batch: &mut [Offspring]| {
        strategy.task.evaluate(|evaluator| {
            batch.iter_mut().filter_map(|child| child.run(evaluator, strategy, sample)).collect::<Vec<_>>()
        })
    };
    let (batches, evaluations): (Vec<_>, Vec<u64>) =
        offspring.par_chunks_mut(EVALUATING_BATCH).with_max_len(1).map(run_batch).unzip();
    (batches.into_iter().flatten().collect(), evaluations.iter().sum())
}

impl Offspring {
    /// Gives up its genome to the individual that it becomes.
    fn run(&mut self, evaluator: &mut Evaluator, strategy: &Strategy, sample: &[usize]) -> Option<Individual> {
        let task = strategy.task;
        let mut errors = Vec::with_capacity(sample.len() * task.width);
        let gas = evaluator.on_sample(strategy.mapping(), &self.code, sample, &mut errors)?;
        let fitness = task.options.metric.total(errors.iter().copied()) * task.parsimony(gas / sample.len() as u64);
        Some(Individual::new(std::mem::take(&mut self.genome), errors, gas, fitness))
    }
}
