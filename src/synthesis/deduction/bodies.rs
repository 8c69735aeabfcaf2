//! What a loop may run over, and a sample of its rounds for the rules that search for its body.

use std::ops::Range;

use super::bank::Bank;
use super::goal::{Goal, spaced};
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::NONE;
use crate::ir::sequence::{Function as F, Phrase};

/// The items on which a search runs its candidates. Each that passes is then checked on all.
pub(super) const SEARCHED_ITEMS: usize = 200;
/// Where each is paired with many others, fewer will do.
const PAIRED_ITEMS: usize = 60;

/// A case, as a context of the outer bank, with the contexts of its items.
pub(super) type Run = (usize, Range<usize>);

/// The body of a loop, on the items of some cases.
pub(super) struct Body<'a> {
    pub(super) source: &'a Phrase,
    /// Its contexts are the items.
    pub(super) bank: &'a Bank<'a>,
    pub(super) cases: Vec<Run>,
}

impl Solver {
    /// The likely sources of a loop, with their values where the goal has one.
    pub(super) fn sources(&mut self, scope: &Scope, goal: &Goal) -> Vec<Known> {
        let valued = |term: Phrase| {
            let values = goal.map(term.ty, |at, _| scope.value(&mut self.pool, &term, at));
            let is_defined = values.examples().count() == goal.examples().count();
            let has_several = values.examples().any(|(_, sequence)| self.pool.get(sequence).len() > 1);
            (is_defined && has_several).then_some(Known { term, values: values.wanted })
        };
        scope.sources(self.has_sequences).into_iter().filter_map(valued).collect()
    }

    /// The first of those backwards, unless it is a range.
    pub(super) fn backwards(&mut self, scope: &Scope, goal: &Goal, sources: &[Known]) -> Option<Known> {
        let first = sources.first().filter(|source| source.term.count().is_none())?;
        let term = F::Reverse.of([first.term.clone()]);
        Some(Known { values: goal.map(term.ty, |at, _| scope.value(&mut self.pool, &term, at)).wanted, term })
    }

    /// The scope of a loop's body, in as many cases as have about so many items.
    pub(super) fn sample_body(&self, outer: &Scope, source: &Known, items: usize) -> Option<(Scope, Vec<Run>)> {
        let all: Vec<usize> = (0..outer.len()).filter(|at| source.values[*at] != NONE).collect();
        let count: usize = all.iter().map(|at| self.pool.get(source.values[*at]).len()).sum();
        let cases = spaced(&all, (all.len() * items).div_ceil(count.max(1)));
        let values = (0..outer.len()).map(|at| if cases.contains(&at) { source.values[at] } else { NONE }).collect();
        let (mut scope, spans) = outer.enter(&self.pool, &Known { term: source.term.clone(), values });
        scope.add_tests();
        let cases = cases.into_iter().map(|case| (case, spans[case].clone())).collect();
        (scope.len() > 0 && !self.is_spent()).then_some((scope, cases))
    }

    /// Likewise for a loop within that one, whose contexts are pairs of items. A case's own stay together.
    pub(super) fn sample_pairs(&mut self, outer: &Scope, source: &Known, inner: &Phrase) -> Option<(Scope, Vec<Run>)> {
        let (scope, cases) = self.sample_body(outer, source, PAIRED_ITEMS)?;
        let inner = scope.evaluate(&mut self.pool, inner.clone());
        let (mut scope, spans) = scope.enter(&self.pool, &inner);
        scope.aliases.retain(|(alias, _)| alias.is_constant());
        let start = |item: usize| spans.get(item).map_or(scope.len(), |span| span.start);
        let cases = cases.into_iter().map(|(case, items)| (case, start(items.start)..start(items.end))).collect();
        (scope.len() > 0).then_some((scope, cases))
    }

    /// Runs something with the bank of a loop's body.
    pub(super) fn with_body<T>(
        &mut self,
        outer: &Scope,
        source: &Known,
        items: usize,
        work: impl FnOnce(&mut Self, Body) -> Option<T>,
    ) -> Option<T> {
        let (scope, cases) = self.sample_body(outer, source, items)?;
        self.with_bank(scope, |solver, bank| work(solver, Body { source: &source.term, bank, cases }))
    }
}
