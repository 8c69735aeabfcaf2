//! Synthesis of programs with strings, vectors and loops, by enumeration and deduction.
//!
//! Small terms are enumerated bottom-up and merged by their values (`bank`; Udupa et al., 2013). A goal that
//! none of them meets is taken apart by what its examples imply, as in λ² (Feser et al., 2015): a target as
//! long as some sequence gives an example for each item, a common start leaves a shorter target, and so on.
//! `sequences`, `text`, `numbers`, `inverses`, `weights` and `branches` hold those rules, and `solver` applies them in turn.
//! Where they fail, `induction`, `places`, `aggregates`, `counts`, `loops` and `automata` search for a loop, and `summaries`
//! puts small loops into the banks.
//!
//! Breadth is counted and not timed, so a level gives the same terms on any machine.

mod aggregates;
mod automata;
mod bank;
mod bodies;
mod branches;
mod conditions;
mod counts;
mod evaluate;
mod goal;
mod grammar;
mod induction;
mod inverses;
mod loops;
mod numbers;
mod places;
mod schedule;
mod scope;
mod sequences;
mod solver;
mod sparse;
mod summaries;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod weights;

use rustc_hash::FxHashSet;

pub(crate) use self::goal::Goal;
use self::goal::spaced;
pub(crate) use self::schedule::LEVELS;
use self::schedule::{Approach, BREADTHS};
use self::scope::Scope;
use self::solver::Solver;
use self::values::hash;
pub(crate) use self::values::{MAX_ROUNDS, Pool, Value};
use crate::ir::budget::Limit;
use crate::ir::sequence::{Phrase, Type};

/// What a solved output counts as in the terms of the others.
const OUTPUT_SIZE: usize = 2;
/// The most branches of a sketch.
const SKETCHED_BRANCHES: usize = 3;

/// The cases of a task.
#[derive(Clone, Debug)]
pub(crate) struct Examples {
    pub(crate) pool: Pool,
    /// Each with its value in every case.
    pub(crate) inputs: Vec<(Type, Vec<Value>)>,
    pub(crate) outputs: Vec<Goal>,
    /// Whether the language has strings and vectors.
    pub(crate) has_sequences: bool,
}

/// A term of the inputs for each output.
#[derive(Clone, Debug)]
pub(crate) struct Deduced {
    pub(crate) terms: Vec<Phrase>,
    /// Whether all are right on every case. If not, some are sketches.
    pub(crate) is_whole: bool,
}

impl Examples {
    /// What a level finds before the limit runs out.
    pub(crate) fn deduce(&self, level: usize, limit: Limit) -> Option<Deduced> {
        let (types, columns): (Vec<Type>, _) = self.inputs.iter().cloned().unzip();
        let all: Vec<Type> = types.iter().copied().chain(self.outputs.iter().map(|goal| goal.ty)).collect();
        let mut solver = Solver::new(self.pool.clone(), &all, self.has_sequences, BREADTHS[level], limit);
        let mut scope = Scope::of_inputs(&self.pool, types, columns);
        // A case that is repeated is no more evidence.
        let mut seen = FxHashSet::default();
        let is_new = |case: usize| seen.insert(hash(scope.columns.iter().map(|column| column[case])));
        let is_new: Vec<bool> = (0..scope.len()).map(is_new).collect();
        let goals: Vec<Goal> = self.outputs.iter().map(|goal| goal.only(|case| is_new[case])).collect();

        // An output may build on those that are solved, which are then computed again. So one that failed gets another turn.
        let mut terms: Vec<Option<Phrase>> = vec![None; self.outputs.len()];
        let mut tried_with = vec![None; terms.len()];
        while let Some(at) =
            (0..terms.len()).find(|at| terms[*at].is_none() && tried_with[*at] != Some(scope.aliases.len()))
        {
            tried_with[at] = Some(scope.aliases.len());
            terms[at] = solver.solve_output(&scope, &goals[at], level);
            scope.aliases.extend(terms[at].clone().map(|term| (term, OUTPUT_SIZE)));
        }

        let is_whole = terms.iter().all(Option::is_some);
        let sketched = |(term, goal): (Option<Phrase>, &Goal)| {
            term.or_else(|| {
                self.has_sequences.then_some(())?;
                solver.breadth = BREADTHS[level.min(1)];
                solver.begin(Approach::Deduce, SKETCHED_BRANCHES);
                let sample = spaced(&goal.contexts(), solver.sample_size(&scope));
                let part = goal.select(&sample);
                solver.with_bank(scope.select(&sample), |solver, bank| solver.sketch(bank, &part, SKETCHED_BRANCHES))
            })
        };
        Some(Deduced { terms: terms.into_iter().zip(&self.outputs).map(sketched).collect::<Option<_>>()?, is_whole })
    }
}
