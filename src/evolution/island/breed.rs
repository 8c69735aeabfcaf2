//! An island's next population: its survivors unchanged (elitism), and then copies and variations of
//! selected parents. Each batch has a generator of its own, so the threads do not affect the result.

use std::hash::BuildHasher;
use std::ops::Range;

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::individual::Individual;
use super::select::{Scratch, Selector};
use super::vary;
use crate::evolution::front::Member;
use crate::evolution::sample::Sample;
use crate::evolution::strategy::Strategy;
use crate::lang::genome::{Codon, Genetics, Prng, below};

/// Offspring per unit of parallel work.
const BATCH: usize = 32;
/// Room for the code of a usual child.
const CODE_BYTES: usize = 256;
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

struct Child {
    genome: Vec<Codon>,
    /// Where its code is in that of its batch.
    code: Range<usize>,
    /// Of the code.
    hash: u64,
}

pub(super) struct Batch {
    children: Vec<Child>,
    code: Vec<u8>,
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
    pub(super) fn offspring(&self) -> Vec<Batch> {
        let indices = (0..self.strategy.size.div_ceil(BATCH)).into_par_iter().with_max_len(1);
        let mut batches: Vec<Batch> = indices.map(|index| self.batch(index)).collect();
        let mut seen = FxHashSet::with_capacity_and_hasher(self.strategy.size, FxBuildHasher);
        for batch in &mut batches {
            batch.children.retain(|child| seen.insert(child.hash));
        }
        batches
    }

    fn batch(&self, index: usize) -> Batch {
        let (mut rng, mut scratch) = (self.strategy.rng(index + 1), Scratch::default());
        let (genetics, mut code) = (&*self.strategy.mapping().genetics, Vec::with_capacity(CODE_BYTES));
        let mut batch = Batch { children: Vec::with_capacity(BATCH), code: Vec::with_capacity(BATCH * CODE_BYTES) };
        for slot in index * BATCH..self.strategy.size.min((index + 1) * BATCH) {
            let genome = self.genome(genetics, slot, &mut scratch, &mut rng);
            code.clear();
            genetics.express(&genome, &mut code);
            let start = batch.code.len();
            batch.code.extend_from_slice(&code);
            batch.children.push(Child { genome, code: start..batch.code.len(), hash: FxBuildHasher.hash_one(&code) });
        }
        batch
    }

    fn genome(&self, genetics: &dyn Genetics, slot: usize, scratch: &mut Scratch, rng: &mut Prng) -> Vec<Codon> {
        match self.survivors.get(slot) {
            Some(survivor) => survivor.genome.clone(),
            None if self.selector.is_empty() => {
                let mut genome = genetics.random_genome(rng);
                genome.truncate(if self.has_run { slot % SHORT_GENOME } else { usize::MAX });
                genome
            }
            None if rng.random_bool(REPRODUCTION_SHARE) => self.parent(scratch, rng).to_vec(),
            None => {
                let parent = self.parent(scratch, rng);
                vary::child(genetics, self.crosses_expressions, parent, |rng| self.parent(scratch, rng), rng)
            }
        }
    }

    fn parent(&self, scratch: &mut Scratch, rng: &mut Prng) -> &'a [Codon] {
        if !self.archive.is_empty() && rng.random_bool(ARCHIVE_SHARE) {
            return &self.archive[below(self.archive.len(), rng)].genome;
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
pub(super) fn evaluate(batches: Vec<Batch>, strategy: &Strategy, sample: &Sample) -> (Vec<Individual>, u64) {
    let (task, mapping, config) = (strategy.task, strategy.mapping(), strategy.sampling_config());
    let run_batch = |Batch { children, code }: Batch| {
        task.evaluate(|evaluator| {
            let mut individuals = Vec::with_capacity(children.len());
            for child in children {
                let mut errors = Vec::with_capacity(sample.rows.len() * task.width);
                if let Some(gas) = evaluator.on_sample(mapping, &config, &code[child.code], sample, &mut errors) {
                    let parsimony = task.parsimony(gas / sample.rows.len() as u64);
                    let fitness = task.options.metric.total(errors.iter().copied()) * parsimony;
                    individuals.push(Individual::new(child.genome, errors, gas, fitness));
                }
            }
            individuals
        })
    };
    let (batches, evaluations): (Vec<_>, Vec<u64>) = batches.into_par_iter().with_max_len(1).map(run_batch).unzip();
    let mut population = Vec::with_capacity(strategy.size);
    for batch in batches {
        population.extend(batch);
    }
    (population, evaluations.iter().sum())
}
