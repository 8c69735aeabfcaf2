//! The line of first parents behind each program that may still become a result.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Birth, Yield, id_of};
use crate::evolution::engine::SearchState;
use crate::evolution::task::Task;
use crate::lang::genome::Codon;

/// The generations between two clear-outs of those without living descendants.
const PRUNING_PERIOD: u64 = 8;
/// The most ancestors that a result shows. The rest are evenly left out.
const MAX_SHOWN: usize = 300;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::evolution) struct Genealogy {
    /// The first birth of each genome, by its id.
    born: BTreeMap<u64, Entry>,
    /// What each operator has made in all.
    pub(in crate::evolution) operators: BTreeMap<String, Yield>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    generation: u64,
    operator: String,
    parent: Option<u64>,
    error: Option<f64>,
    gas: Option<u64>,
    genome: Vec<Codon>,
    mapping: usize,
}

/// One step on the way to a result.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Ancestor {
    generation: u64,
    operator: String,
    error: Option<f64>,
    size: usize,
    gas: Option<u64>,
    program: String,
}

impl Genealogy {
    pub(super) fn add(&mut self, births: &[Birth], state: &SearchState) {
        for birth in births {
            let Birth { id, operator, error, gas, genome, mapping, .. } = birth;
            let made = self.operators.entry(operator.clone()).or_default();
            made.children += 1;
            made.improved += u64::from(birth.improved);
            // A parent that is not known came before the search was observed. So no line can be a circle.
            let parent = birth.parents.first().copied().filter(|parent| self.born.contains_key(parent));
            self.born.entry(*id).or_insert_with(|| Entry {
                generation: state.generation,
                operator: operator.clone(),
                parent,
                error: *error,
                gas: *gas,
                genome: genome.clone(),
                mapping: *mapping,
            });
        }
        if state.generation.is_multiple_of(PRUNING_PERIOD) {
            self.prune(births, state);
        }
    }

    fn prune(&mut self, births: &[Birth], state: &SearchState) {
        let elites = state.islands.iter().filter_map(|island| island.elite.as_ref());
        let kept =
            state.front.members.iter().chain(&state.front.best).chain(state.incumbent.as_ref().map(|fit| &fit.member));
        let mut all = std::mem::take(&mut self.born);
        for living in births.iter().map(|birth| birth.id).chain(elites.chain(kept).map(|member| id_of(&member.genome)))
        {
            let mut next = Some(living);
            while let Some((id, entry)) = next.and_then(|id| all.remove_entry(&id)) {
                next = entry.parent;
                self.born.insert(id, entry);
            }
        }
    }

    /// From the founder to the genome with this id.
    pub(in crate::evolution) fn ancestry(&self, id: u64, task: &Task) -> Vec<Ancestor> {
        let line: Vec<&Entry> =
            std::iter::successors(self.born.get(&id), |entry| self.born.get(&entry.parent?)).collect();
        let spacing = line.len().div_ceil(MAX_SHOWN).max(1);
        let shown = line.iter().enumerate().filter(|(at, _)| at % spacing == 0 || at + 1 == line.len());
        let ancestor = |(_, entry): (usize, &&Entry)| Ancestor {
            generation: entry.generation,
            operator: entry.operator.clone(),
            error: entry.error,
            size: entry.genome.len(),
            gas: entry.gas,
            program: task.program(entry.mapping, &entry.genome).text().trim_end().to_owned(),
        };
        shown.rev().map(ancestor).collect()
    }
}
