//! One self-contained population, and its generation.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hasher};

use rand::RngExt;
use rand::seq::{IndexedRandom, index};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use super::assess::{Assessor, Verdict};
use super::front::Member;
use super::select::{Scratch, Selector};
use super::turn::Turn;
use super::{tune, vary};
use crate::Metric;
use crate::lang::genome::{Codon, Prng};

/// Children per unit of parallel work.
const BATCH: usize = 32;
/// Generations between two tunings of constants, where an exact fit is sought.
const TUNING_PERIOD: u64 = 4;
/// An island starts afresh after this many generations without progress, or as many as it had with it.
const PATIENCE: u64 = 150;
/// The shares of the parents that come from the front, and of the children that are plain copies.
const ELDER_SHARE: f64 = 0.1;
const CLONE_SHARE: f64 = 0.08;
/// How often two lexicase winners compete on gas, which keeps programs from growing.
const SECOND_ROUND_SHARE: f64 = 0.3;

/// A genome with its results on one generation's sample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Individual {
    genome: Vec<Codon>,
    pub(super) errors: Vec<f64>,
    pub(super) gas: u64,
    /// The error over the sample, times the burden of the gas.
    pub(super) total: f64,
    /// A hash of the errors.
    pub(super) behaviour: u64,
}

impl Individual {
    pub(super) fn new(genome: Vec<Codon>, errors: Vec<f64>, gas: u64, total: f64) -> Self {
        let mut hasher = FxBuildHasher.build_hasher();
        for error in &errors {
            // Rounding noise is no difference in behaviour.
            hasher.write_u64(error.to_bits() >> 20);
        }
        Self { total, behaviour: hasher.finish(), genome, errors, gas }
    }

    fn misses(&self) -> usize {
        self.errors.iter().filter(|error| **error > 0.0).count()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Island {
    population: Vec<Individual>,
    /// The view under which it last ran.
    view: usize,
    /// The best since the last restart.
    champion: Option<Member>,
    /// The cases that the champion gets most wrong.
    hard: Vec<usize>,
    /// Hashes of the genomes that last ran on every case, and need not again.
    verified: VecDeque<u64>,
    age: u64,
    /// The age at which the champion last became clearly better.
    improved: u64,
    /// Whether it last worked on the solution.
    polished: bool,
}

impl Island {
    /// Breeds and evaluates one generation. Returns what ran on every case, and the evaluations.
    pub(super) fn advance(&mut self, turn: &Turn) -> (Vec<Member>, u64) {
        let mut rng = turn.rng(0);
        if turn.polishing().is_none() && (self.polished || self.age - self.improved > PATIENCE.max(self.improved)) {
            *self = Self::default();
        }
        self.polished = turn.polishing().is_some();
        if self.view != turn.view_index() {
            (self.view, self.champion, self.improved) = (turn.view_index(), None, self.age);
            self.verified.clear();
        }
        self.age += 1;
        let sample = self.sample(turn, turn.sample_size(), &mut rng);
        let selector = Selector::new(
            &self.population,
            turn.is_noisy() && (turn.view().scaled.is_some() || turn.generation.is_multiple_of(2)),
            &mut rng,
        );
        let (members, verifying) = {
            let candidates = candidates(&selector, turn, &mut rng);
            let rows = self.sample(turn, turn.tuning_size(), &mut rng);
            let verified = &mut self.verified;
            turn.task.assess(|assessor| verify(assessor, turn, &candidates, &rows, verified))
        };
        let mut children = self.breed(turn, &selector, &members);
        let mut seen = FxHashSet::with_capacity_and_hasher(children.len(), FxBuildHasher);
        children.retain(|(_, _, hash)| seen.insert(*hash));
        let evaluate = |batch: &mut [Child]| {
            turn.task.assess(|assessor| {
                let run = |(genome, code, _): &mut Child| {
                    let mut errors = Vec::with_capacity(sample.len() * turn.task.width);
                    let gas = assessor.sample(turn.view(), code, &sample, &mut errors)?;
                    let total = turn.task.options.metric.total(errors.iter().copied())
                        * turn.task.burden(gas / sample.len() as u64);
                    Some(Individual::new(std::mem::take(genome), errors, gas, total))
                };
                batch.iter_mut().filter_map(run).collect::<Vec<_>>()
            })
        };
        let (batches, counts): (Vec<_>, Vec<u64>) =
            children.par_chunks_mut(BATCH / 2).with_max_len(1).map(evaluate).unzip();
        self.population = batches.into_iter().flatten().collect();
        (members.into_iter().map(|verdict| self.crown(verdict, turn)).collect(), verifying + counts.iter().sum::<u64>())
    }

    /// Runs the last generation's best on every case, for a search that ends here.
    pub(super) fn conclude(&self, turn: &Turn) -> (Vec<Member>, u64) {
        let mut rng = turn.rng(0);
        let candidates = candidates(&Selector::new(&self.population, false, &mut rng), turn, &mut rng);
        turn.task.assess(|assessor| {
            let verdicts =
                candidates.iter().filter_map(|genome| assessor.verify(turn.view_index(), genome, turn.usable()));
            verdicts.map(|verdict| verdict.member).collect()
        })
    }

    /// Some cases: a quarter that the champion gets wrong, and the rest at random.
    fn sample(&self, turn: &Turn, size: usize, rng: &mut Prng) -> Vec<usize> {
        let mut rows: Vec<usize> = self.hard.sample(rng, size / 4).copied().collect();
        let hard = rows.len();
        for row in index::sample(rng, turn.usable(), size) {
            if rows.len() < size && !rows[..hard].contains(&row) {
                rows.push(row);
            }
        }
        rows
    }

    fn breed(&self, turn: &Turn, selector: &Selector, verified: &[Verdict]) -> Vec<Child> {
        let genetics = &*turn.view().genetics;
        let own = |member: &&Member| member.view == turn.view_index();
        let carried =
            self.champion.iter().chain(turn.polishing()).chain(verified.iter().map(|verdict| &verdict.member));
        let carried: Vec<&Member> = carried.filter(own).collect();
        // Breeding from the front fills in its cheap end.
        let elders: Vec<&Member> =
            if turn.leads() { turn.front.members.iter().filter(own).collect() } else { Vec::new() };
        let combines = turn.combines();
        let thrift = if turn.polishing().is_some() { 0.8 } else { 0.5 };
        let tournament_share = if turn.is_noisy() { 0.5 } else { 0.0 };
        let batch = |batch: usize| {
            let (mut rng, mut scratch) = (turn.rng(batch + 1), Scratch::default());
            let (carried, elders) = (&carried, &elders);
            (batch * BATCH..turn.size.min((batch + 1) * BATCH)).map(move |slot| {
                let mut parent = |rng: &mut Prng| match elders.choose(rng) {
                    Some(elder) if rng.random_bool(ELDER_SHARE) => &elder.genome[..],
                    _ if rng.random_bool(tournament_share) => &selector.tournament(thrift, rng).genome,
                    _ => {
                        let first = selector.lexicase(thrift, &mut scratch, rng);
                        let second =
                            rng.random_bool(SECOND_ROUND_SHARE).then(|| selector.lexicase(thrift, &mut scratch, rng));
                        &second.filter(|second| second.gas < first.gas).unwrap_or(first).genome
                    }
                };
                let genome = match carried.get(slot) {
                    Some(member) => member.genome.clone(),
                    None if self.population.is_empty() => {
                        let mut genome = genetics.random_genome(&mut rng);
                        // If none of the last generation survived, a limit may admit only the shortest.
                        genome.truncate(if self.age > 1 { slot % 32 } else { usize::MAX });
                        genome
                    }
                    None if rng.random_bool(CLONE_SHARE) => parent(&mut rng).to_vec(),
                    None => vary::child(genetics, combines, parent(&mut rng), parent, &mut rng),
                };
                let mut code = Vec::with_capacity(8 * genome.len());
                genetics.express(&genome, &mut code);
                let hash = FxBuildHasher.hash_one(&code);
                (genome, code, hash)
            })
        };
        (0..turn.size.div_ceil(BATCH)).into_par_iter().with_max_len(1).flat_map_iter(batch).collect()
    }

    /// Makes a program the champion if it is better.
    fn crown(&mut self, Verdict { member, errors }: Verdict, turn: &Turn) -> Member {
        // Where answers can be exact, right answers count before near ones.
        let by_misses = !turn.is_noisy();
        let rank = |member: &Member| {
            let error = if turn.front.exact { member.error } else { member.fitting_error };
            (if by_misses { member.misses } else { 0 }, error * member.burden, member.gas)
        };
        let (new, old) = (rank(&member), self.champion.as_ref().map_or((usize::MAX, f64::MAX, 0), rank));
        // A champion from before the held-out cases joined has not counted its misses on them.
        if new < old || (old.0 == 0 && by_misses && new.1 < old.1) {
            if new.0 < old.0 || new.1 < 0.98 * old.1 {
                self.improved = self.age;
            }
            self.hard = (0..turn.usable()).filter(|row| errors[*row] > 0.0).collect();
            if turn.task.options.metric == Metric::Max {
                self.hard.sort_by(|a, b| errors[*b].total_cmp(&errors[*a]));
                self.hard.truncate(turn.usable() / 8);
            } else if !by_misses && self.hard.len() > turn.usable() / 2 {
                self.hard.clear();
            }
            self.hard.truncate(1000);
            self.champion = Some(member.clone());
        }
        member
    }
}

/// A genome, its code, and the hash of that.
type Child = (Vec<Codon>, Vec<u8>, u64);

/// The genomes that deserve a run on every case: the least wrong, the most often right, and one
/// that is good for its gas.
fn candidates<'a>(selector: &Selector<'a>, turn: &Turn, rng: &mut Prng) -> Vec<&'a [Codon]> {
    let least = |key: &dyn Fn(&Individual) -> (f64, f64, u64)| {
        selector
            .distinct()
            .map(|one| (key(one), one))
            .reduce(|best, next| if next.0 < best.0 { next } else { best })
            .map(|(_, one)| one)
    };
    let nearest = least(&|one| (one.total, 0.0, one.gas));
    let most_right = least(&|one| (one.misses() as f64, one.total, one.gas));
    let ceiling = nearest.map(|one| one.gas as f64 * rng.random_range(0.3..1.0)).filter(|_| turn.generation % 2 == 1);
    let thrifty = ceiling.and_then(|ceiling| least(&|one| ((one.gas as f64).max(ceiling), one.total, one.gas)));
    [nearest, most_right, thrifty].into_iter().flatten().map(|one| &one.genome[..]).collect()
}

/// Runs new candidates on every case, and now and then one with its constants tuned on `rows`.
fn verify(
    assessor: &mut Assessor,
    turn: &Turn,
    candidates: &[&[Codon]],
    rows: &[usize],
    verified: &mut VecDeque<u64>,
) -> Vec<Verdict> {
    let mut is_new = |genome: &[Codon], tuned: bool| {
        let hash = FxBuildHasher.hash_one((genome, tuned));
        let new = !verified.contains(&hash);
        if new {
            verified.truncate(63);
            verified.push_front(hash);
        }
        new
    };
    let period = if turn.is_noisy() { 1 } else { TUNING_PERIOD };
    let due = turn.task.is_numeric() && turn.generation.is_multiple_of(period);
    // Tuning takes turns between the least wrong and the thrifty one.
    let untuned = if turn.generation % 4 == 3 { candidates.last() } else { candidates.first() };
    let tuned = untuned
        .filter(|genome| due && is_new(genome, true))
        .and_then(|genome| tune::tune(assessor, turn.view(), genome, rows));
    let genomes = candidates.iter().copied().chain(tuned.as_deref()).filter(|genome| is_new(genome, false));
    genomes.filter_map(|genome| assessor.verify(turn.view_index(), genome, turn.usable())).collect()
}
