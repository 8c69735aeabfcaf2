//! From the down-sample to all cases: which few programs of a generation get that far, and the local
//! search that tunes the constants of one of them on the way.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;

use rand::RngExt;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::individual::Individual;
use super::select::Selector;
use crate::evolution::evaluate::{Evaluated, Evaluator};
use crate::evolution::sample::Sample;
use crate::evolution::strategy::Strategy;
use crate::evolution::tune;
use crate::lang::genome::{Codon, Prng};

/// Generations between two tunings of constants, where an exact fit is sought. On noisy data it is each.
const TUNING_PERIOD: u64 = 4;
/// The last of so many generations tunes the cheap candidate, and the others the least wrong.
const CHEAP_TUNING_PERIOD: u64 = 4;
/// The cheap candidate is the best within a random share of the gas of the least wrong.
const CHEAP_GAS_SHARE: Range<f64> = 0.3..1.0;
/// How many promotions are remembered.
const MEMORY: usize = 64;

/// The genomes that deserve a run on every case: the least wrong, the most often right, and in every
/// other generation one that is good for its gas.
pub(super) fn candidates<'a>(selector: &Selector<'a>, strategy: &Strategy, rng: &mut Prng) -> Vec<&'a [Codon]> {
    let least_wrong = least_by(selector, |one| (one.fitness, one.gas));
    let most_right = least_by(selector, |one| (one.misses(), one.fitness, one.gas));
    let gas_ceiling = least_wrong.map(|one| one.gas as f64 * rng.random_range(CHEAP_GAS_SHARE));
    let cheap = gas_ceiling
        .filter(|_| !strategy.generation.is_multiple_of(2))
        .and_then(|ceiling| least_by(selector, |one| ((one.gas as f64).max(ceiling), one.fitness, one.gas)));
    // Playing every scenario takes as long as much of a generation.
    let is_dear = strategy.task.calls() > 1;
    let most_right = most_right.filter(|_| !is_dear);
    let cheap = cheap.filter(|_| !is_dear || (strategy.generation + 1).is_multiple_of(CHEAP_TUNING_PERIOD));
    [least_wrong, most_right, cheap].into_iter().flatten().map(|one| &one.genome[..]).collect()
}

/// The first of the distinct behaviours with the least key.
fn least_by<'a, K: PartialOrd>(selector: &Selector<'a>, key: impl Fn(&Individual) -> K) -> Option<&'a Individual> {
    let keyed = selector.distinct().map(|one| (key(one), one));
    keyed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, one)| one)
}

/// A genome, and the same with better constants.
type Tuned<'a> = (&'a [Codon], Vec<Codon>);

/// Hashes of the genomes that were last tuned or run on every case, and need not be again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(in crate::evolution) struct Promoted(VecDeque<u64>);

impl Promoted {
    /// Runs the new candidates on every case, and now and then one with its constants tuned on `sample`.
    pub(super) fn promote<'a>(
        &mut self,
        evaluator: &mut Evaluator,
        strategy: &Strategy,
        candidates: &[&'a [Codon]],
        sample: &Sample,
    ) -> (Vec<Evaluated>, Option<Tuned<'a>>) {
        let tuned = due_for_tuning(candidates, strategy)
            .filter(|genome| self.insert(genome, true))
            .and_then(|genome| Some((genome, tune::tune(evaluator, strategy.mapping(), genome, sample)?)));
        let genomes = candidates.iter().copied().chain(tuned.as_ref().map(|(_, genome)| &genome[..]));
        let new = genomes.filter(|genome| self.insert(genome, false));
        (
            new.filter_map(|genome| evaluator.on_all_cases(strategy.mapping_index(), genome, strategy.usable()))
                .collect(),
            tuned,
        )
    }

    /// Remembers a genome, and says whether it is new.
    fn insert(&mut self, genome: &[Codon], for_tuning: bool) -> bool {
        let hash = FxBuildHasher.hash_one((genome, for_tuning));
        let is_new = !self.0.contains(&hash);
        if is_new {
            self.0.push_front(hash);
            self.0.truncate(MEMORY);
        }
        is_new
    }
}

fn due_for_tuning<'a>(candidates: &[&'a [Codon]], strategy: &Strategy) -> Option<&'a [Codon]> {
    let is_due = (strategy.is_noisy() && strategy.task.is_table()) || strategy.generation.is_multiple_of(TUNING_PERIOD);
    let takes_cheap = (strategy.generation + 1).is_multiple_of(CHEAP_TUNING_PERIOD);
    let chosen = if takes_cheap { candidates.last() } else { candidates.first() };
    chosen.copied().filter(|_| is_due && strategy.task.is_numeric() && !strategy.method().no_hints)
}
