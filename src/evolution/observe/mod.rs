//! The population as a researcher sees it: a census of each generation, each birth, and who descends from whom.
//!
//! Nothing here draws a random number or counts an evaluation, so watching a search does not change it.

mod genealogy;

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use genealogy::Ancestor;
pub(super) use genealogy::Genealogy;

use super::engine::{Search, SearchState};
use super::task::Task;
use crate::Program;
use crate::lang::genome::Codon;

/// The most censuses that a search keeps. It then takes them half as often.
const MAX_CENSUSES: usize = 128;

/// One generation, over all islands. Errors and gas are on the cases that each island ran on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Census {
    /// From 1.
    pub generation: u64,
    /// So far.
    pub evaluations: u64,
    /// The programs that are left for selection.
    pub population: usize,
    /// The least error.
    pub best_error: Option<f64>,
    /// Their median.
    pub median_error: Option<f64>,
    /// The codons of the program with the least error.
    pub best_size: Option<usize>,
    /// The median of all.
    pub median_size: Option<usize>,
    /// Its mean interpreted gas.
    pub best_gas: Option<u64>,
    /// The median of all.
    pub median_gas: Option<u64>,
    /// The distinct rows of errors in each island, over the population.
    pub diversity: f64,
    /// The error on all cases of the best program so far, whichever engine found it.
    pub best_so_far: Option<f64>,
    /// What each operator made, if births are observed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub operators: BTreeMap<String, Yield>,
}

/// What one operator made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Yield {
    /// Those that were run.
    pub children: u64,
    /// Those with less error than their first parent has on the same cases.
    pub improved: u64,
}

/// One individual.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Birth {
    /// A hash of its genome.
    pub id: u64,
    /// Those of its parents. A random or a starting program has none.
    pub parents: Vec<u64>,
    /// What made it.
    pub operator: String,
    /// Where it lives.
    pub island: usize,
    /// On its island's cases. `None` if it was culled.
    pub error: Option<f64>,
    /// Its mean interpreted gas there.
    pub gas: Option<u64>,
    /// Whether its error is less than that of its first parent.
    pub improved: bool,
    pub(super) genome: Vec<Codon>,
    pub(super) mapping: usize,
}

impl Birth {
    /// Its codons.
    #[must_use]
    pub fn size(&self) -> usize {
        self.genome.len()
    }
}

pub(super) fn id_of(genome: &[Codon]) -> u64 {
    FxBuildHasher.hash_one(genome)
}

fn median<T: Copy>(mut values: Vec<T>, order: impl Fn(&T, &T) -> std::cmp::Ordering) -> Option<T> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, order).1)
}

impl Census {
    fn take(task: &Task, state: &SearchState, births: &[Birth]) -> Self {
        let living = || state.islands.iter().flat_map(|island| &island.population);
        let errors: Vec<f64> = living().map(|one| task.options.metric.total(one.errors.iter().copied())).collect();
        let gases: Vec<u64> = living().map(|one| one.gas / (one.errors.len() / task.width).max(1) as u64).collect();
        let sizes: Vec<usize> = living().map(|one| one.genome.len()).collect();
        let best = (0..errors.len()).min_by(|a, b| errors[*a].total_cmp(&errors[*b]).then(gases[*a].cmp(&gases[*b])));
        let behaviours = state
            .islands
            .iter()
            .map(|island| island.population.iter().map(|one| one.behaviour).collect::<FxHashSet<_>>().len());
        let mut operators: BTreeMap<String, Yield> = BTreeMap::new();
        for birth in births {
            let made = operators.entry(birth.operator.clone()).or_default();
            made.children += 1;
            made.improved += u64::from(birth.improved);
        }
        Self {
            generation: state.generation,
            evaluations: state.evaluations,
            population: errors.len(),
            best_error: best.map(|best| errors[best]),
            best_size: best.map(|best| sizes[best]),
            best_gas: best.map(|best| gases[best]),
            diversity: behaviours.sum::<usize>() as f64 / errors.len().max(1) as f64,
            median_error: median(errors, f64::total_cmp),
            median_size: median(sizes, usize::cmp),
            median_gas: median(gases, u64::cmp),
            best_so_far: state.front.best.as_ref().map(|best| best.error),
            operators,
        }
    }
}

impl Search {
    /// From now on, notes each birth with its parents. That runs each child and its parent again, apart from the
    /// search, and so takes about three times as long.
    pub fn observe(&mut self) {
        self.task.observes = true;
        self.state.genealogy.get_or_insert_default();
    }

    /// The last generation.
    #[must_use]
    pub fn census(&self) -> Census {
        Census::take(&self.task, &self.state, &self.births)
    }

    /// The individuals of the last generation, if the search is [observed](Self::observe).
    #[must_use]
    pub fn births(&self) -> &[Birth] {
        &self.births
    }

    /// The program of one. Where an island fits a line to its programs, this is without the line.
    #[must_use]
    pub fn program_of(&self, birth: &Birth) -> Program {
        self.task.program(birth.mapping, &birth.genome)
    }

    /// Keeps what the report shows of a generation that has just ended.
    pub(super) fn record(&mut self, births: Vec<Birth>) {
        self.births = births;
        let generation = self.state.generation;
        let spacing = generation.div_ceil(MAX_CENSUSES as u64).next_power_of_two();
        if (generation - 1).is_multiple_of(spacing) {
            let census = self.census();
            self.state.censuses.retain(|kept| (kept.generation - 1).is_multiple_of(spacing));
            self.state.censuses.push(census);
        }
        if let Some(mut genealogy) = self.state.genealogy.take() {
            genealogy.add(&self.births, &self.state);
            self.state.genealogy = Some(genealogy);
        }
    }
}

impl Task {
    fn program(&self, mapping: usize, genome: &[Codon]) -> Program {
        let mut code = Vec::new();
        self.mappings[mapping].genetics.express(genome, &mut code);
        self.template.with_code(code)
    }
}
