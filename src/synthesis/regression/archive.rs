//! The best few formulas of each size, so that small ones stay to build on (MAP-Elites; Mouret and Clune 2015).

use rand::seq::IndexedRandom;

use super::problem::{Model, Problem};
use crate::lang::genome::Prng;

/// How many shapes a size class keeps.
const DEPTH: usize = 3;
/// How many size classes there are to a factor of e.
const CLASSES_PER_E: f64 = 8.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Archive {
    /// By size, each with the best first.
    pub(super) classes: Vec<Vec<Entry>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Entry {
    pub(super) model: Model,
    pub(super) score: f64,
}

fn class(model: &Model) -> usize {
    (CLASSES_PER_E * libm::log1p(model.formula.size() as f64)) as usize
}

impl Archive {
    pub(super) fn would_take(&self, model: &Model, problem: &Problem) -> bool {
        let last = self.classes.get(class(model)).and_then(|class| class.get(DEPTH - 1));
        last.is_none_or(|last| problem.score(model, problem.fitting.rows) < last.score)
    }

    pub(super) fn offer(&mut self, model: Model, problem: &Problem) {
        let (at, score, shape) = (class(&model), problem.score(&model, problem.fitting.rows), model.formula.shape());
        self.classes.resize(self.classes.len().max(at + 1), Vec::new());
        let class = &mut self.classes[at];
        class.retain(|entry| entry.score <= score || entry.model.formula.shape() != shape);
        if class.iter().all(|entry| entry.model.formula.shape() != shape) {
            class.insert(class.partition_point(|entry| entry.score <= score), Entry { model, score });
            class.truncate(DEPTH);
        }
    }

    /// The smallest first.
    pub(super) fn models(&self) -> impl Iterator<Item = &Model> {
        self.classes.iter().flatten().map(|entry| &entry.model)
    }

    /// The one with the shortest description of the fitting rows.
    pub(super) fn best(&self) -> Option<&Model> {
        self.classes.iter().flatten().min_by(|a, b| a.score.total_cmp(&b.score)).map(|entry| &entry.model)
    }

    /// Any of those up to a size, and no larger than the best.
    pub(super) fn any(&self, most: usize, rng: &mut Prng) -> Option<&Model> {
        let most = most.min(self.best()?.formula.size());
        self.models().filter(|model| model.formula.size() <= most).collect::<Vec<_>>().choose(rng).copied()
    }
}
