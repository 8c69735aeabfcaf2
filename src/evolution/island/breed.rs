//! An island's next population: its survivors unchanged (elitism), and then copies and variations of
//! selected parents. Each batch has a generator of its own, so the threads do not affect the result.

use std::hash::BuildHasher;
use std::ops::Range;

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::individual::Individual;
use super::select::{Scratch, Selector, TOURNAMENT_SIZE};
use super::vary::{self, Conceived};
use crate::evolution::front::Member;
use crate::evolution::method::Variation;
use crate::evolution::observe::{Birth, id_of};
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

struct Child<'a> {
    conceived: Conceived<'a>,
    /// Where its code is in that of its batch.
    code: Range<usize>,
    /// Of the code.
    hash: u64,
}

pub(super) struct Batch<'a> {
    children: Vec<Child<'a>>,
    code: Vec<u8>,
    /// The runs that making them took.
    runs: u64,
}

pub(super) struct Breeder<'a> {
    strategy: &'a Strategy<'a>,
    selector: &'a Selector<'a>,
    survivors: Vec<&'a Member>,
    archive: Vec<&'a Member>,
    /// Those of the user's operators.
    weights: Option<WeightedIndex<f64>>,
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
        let method = strategy.method();
        let breeds_from_archive = strategy.uses_archive() && method.selection.is_none() && method.keeps_elites();
        let archive = if breeds_from_archive { &strategy.front.members[..] } else { &[] };
        let polishes = strategy.polishing().is_some();
        Self {
            strategy,
            selector,
            survivors: survivors.filter(is_own).filter(|_| method.keeps_elites()).collect(),
            weights: WeightedIndex::new(method.variation.iter().map(|(_, weight)| *weight)).ok(),
            archive: archive.iter().filter(is_own).collect(),
            has_run,
            crosses_expressions: strategy.crosses_expressions(),
            parsimony_pressure: if polishes { POLISHING_PARSIMONY_PRESSURE } else { PARSIMONY_PRESSURE },
            tournament_share: if strategy.is_noisy() { NOISY_TOURNAMENT_SHARE } else { 0.0 },
        }
    }

    /// The next population, without two of the same code.
    pub(super) fn offspring(&self) -> Vec<Batch<'a>> {
        let indices = (0..self.strategy.size.div_ceil(BATCH)).into_par_iter().with_max_len(1);
        let mut batches: Vec<Batch> = indices.map(|index| self.batch(index)).collect();
        let mut seen = FxHashSet::with_capacity_and_hasher(self.strategy.size, FxBuildHasher);
        for batch in batches.iter_mut().filter(|_| self.strategy.task.culls()) {
            batch.children.retain(|child| seen.insert(child.hash));
        }
        batches
    }

    fn batch(&self, index: usize) -> Batch<'a> {
        let (mut rng, mut scratch) = (self.strategy.rng(index + 1), Scratch::default());
        let (genetics, mut code) = (&*self.strategy.mapping().genetics, Vec::with_capacity(CODE_BYTES));
        let mut batch =
            Batch { children: Vec::with_capacity(BATCH), code: Vec::with_capacity(BATCH * CODE_BYTES), runs: 0 };
        for slot in index * BATCH..self.strategy.size.min((index + 1) * BATCH) {
            let conceived = self.conceive(genetics, slot, &mut scratch, &mut rng);
            batch.runs += conceived.runs;
            code.clear();
            genetics.express(&conceived.genome, &mut code);
            let start = batch.code.len();
            batch.code.extend_from_slice(&code);
            batch.children.push(Child {
                conceived,
                code: start..batch.code.len(),
                hash: FxBuildHasher.hash_one(&code),
            });
        }
        batch
    }

    fn conceive(&self, genetics: &dyn Genetics, slot: usize, scratch: &mut Scratch, rng: &mut Prng) -> Conceived<'a> {
        let (task, method) = (self.strategy.task, self.strategy.method());
        if let Some(survivor) = self.survivors.get(slot) {
            return Conceived::new(survivor.genome.clone(), "survivor", Some(&survivor.genome));
        }
        if self.selector.is_empty() {
            // Where they are too many for one island, each takes others.
            let given = (slot < task.start.len() && self.strategy.generation == 0)
                .then(|| &task.start[(self.strategy.island * self.strategy.size + slot) % task.start.len()]);
            if let Some(genome) = given {
                return Conceived::new(genome.clone(), "start", None);
            }
            let mut genome = genetics.random_genome(rng);
            genome.truncate(if self.has_run { slot % SHORT_GENOME } else { usize::MAX });
            return Conceived::new(genome, "random", None);
        }
        let chosen = self.weights.as_ref().map(|weights| &method.variation[weights.sample(rng)].0);
        let chosen = chosen.or_else(|| rng.random_bool(REPRODUCTION_SHARE).then_some(&Variation::Copy));
        let parent = self.parent(scratch, rng);
        let operator = chosen.unwrap_or_else(|| vary::usual_operator(self.crosses_expressions, rng));
        vary::child(genetics, operator, method.umad_rate, parent, |rng| self.parent(scratch, rng), rng)
    }

    fn parent(&self, scratch: &mut Scratch, rng: &mut Prng) -> &'a [Codon] {
        let method = self.strategy.method();
        let entrants = method.tournament_size.unwrap_or(TOURNAMENT_SIZE);
        if let Some(selection) = &method.selection {
            return &self.selector.chosen(selection, entrants, scratch, rng).genome;
        }
        if !self.archive.is_empty() && rng.random_bool(ARCHIVE_SHARE) {
            return &self.archive[below(self.archive.len(), rng)].genome;
        }
        if rng.random_bool(self.tournament_share) {
            return &self.selector.tournament(entrants, self.parsimony_pressure, rng).genome;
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
    let run_batch = |Batch { children, code, runs }: Batch| {
        task.evaluate(|evaluator| {
            evaluator.evaluations += runs;
            let mut individuals = Vec::with_capacity(children.len());
            for child in children {
                let mut errors = Vec::with_capacity(sample.rows.len() * task.width);
                if let Some(gas) = evaluator.on_sample(mapping, &config, &code[child.code], sample, &mut errors) {
                    let is_plain = strategy.method().selection.is_some();
                    let parsimony = if is_plain { 1.0 } else { task.parsimony(gas / sample.rows.len() as u64) };
                    let fitness = task.options.metric.total(errors.iter().copied()) * parsimony;
                    individuals.push(Individual::new(child.conceived.genome, errors, gas, fitness));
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

/// Runs each child and its first parent on the sample, apart from the search. `tuned` is a parent and its tuned child.
pub(super) fn observe(
    batches: &[Batch],
    tuned: Option<(&[Codon], &[Codon])>,
    strategy: &Strategy,
    sample: &Sample,
) -> Vec<Birth> {
    let (task, mapping, config) = (strategy.task, strategy.mapping(), strategy.sampling_config());
    let tuned = tuned.map(|(parent, genome)| Conceived::new(genome.to_vec(), "tuning", Some(parent)));
    let children = batches.iter().flat_map(|batch| &batch.children).map(|child| &child.conceived);
    let (births, _) = task.evaluate(|evaluator| {
        let mut known = FxHashMap::default();
        let mut measure = |genome: &[Codon]| {
            *known.entry(id_of(genome)).or_insert_with(|| {
                let (mut code, mut errors) = (Vec::new(), Vec::new());
                mapping.genetics.express(genome, &mut code);
                let gas = evaluator.on_sample(mapping, &config, &code, sample, &mut errors)?;
                Some((task.options.metric.total(errors.into_iter()), gas / sample.rows.len() as u64))
            })
        };
        let birth = |Conceived { genome, operator, parents, .. }: &Conceived| {
            let (error, gas) = measure(genome).unzip();
            let before = parents[0].map(|parent| measure(parent).map_or(f64::INFINITY, |(error, _)| error));
            Birth {
                id: id_of(genome),
                parents: parents.iter().flatten().map(|parent| id_of(parent)).collect(),
                operator: (*operator).to_owned(),
                island: strategy.island,
                improved: error.zip(before).is_some_and(|(error, before)| error < before),
                error,
                gas,
                genome: genome.clone(),
                mapping: strategy.mapping_index(),
            }
        };
        tuned.iter().chain(children).map(birth).collect()
    });
    births
}
