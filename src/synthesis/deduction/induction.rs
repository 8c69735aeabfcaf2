//! Loops whose step is deduced by induction on the number of rounds.
//!
//! A case with one round is an example of the step itself. A step that is right on the short cases gives the state before
//! the last round of the next longer ones, which makes those examples too. So every rule can help to solve a step.

use std::ops::Range;

use super::bank::Bank;
use super::goal::Goal;
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{NONE, Pool, Value};
use crate::ir::sequence::{Carry, Phrase};

/// The fewest cases with one round, and how often the step is solved again with longer ones.
const LEAST_BASE: usize = 2;
const STAGES: usize = 8;
/// How many missed cases are tried one by one.
const SINGLE_MISSES: usize = 4;

/// The rounds of a loop in every case.
struct Rounds<'a> {
    /// In the cases that have a round.
    goal: Goal,
    source: &'a Known,
    /// Its contexts are the rounds. It lacks the state.
    body: Scope,
    spans: Vec<Range<usize>>,
}

/// What a step makes of the cases.
struct Trial {
    /// The state before the last round of each.
    states: Vec<Value>,
    /// The shortest first.
    missed: Vec<usize>,
}

impl Rounds<'_> {
    fn by_length(&self, mut cases: Vec<usize>) -> Vec<usize> {
        cases.sort_by_key(|case| self.spans[*case].len());
        cases
    }

    fn run(&self, pool: &mut Pool, start: &Known, step: &Phrase) -> Trial {
        let (mut states, mut results) = (start.values.clone(), start.values.clone());
        for case in self.goal.contexts() {
            for round in self.spans[case].clone() {
                states[case] = results[case];
                results[case] = pool.call(step, self.body.columns.iter().map(|it| it[round]).chain([states[case]]));
            }
        }
        Trial { states, missed: self.by_length(self.goal.misses(pool, &results).collect()) }
    }

    /// The sets of last rounds that may be examples of the step. A case that was right may have been so by luck, and one
    /// that was missed may have gone wrong before its last round.
    fn readings(&self, missed: &[usize]) -> Vec<Goal> {
        let is_short = |case: usize| self.spans[case].len() <= self.spans[missed[0]].len();
        let mut all = vec![self.goal.only(|case| is_short(case) || !missed.contains(&case)), self.goal.only(is_short)];
        let beside_the_right = |one: &usize| self.goal.only(|case| case == *one || !missed.contains(&case));
        all.extend(missed.iter().take(SINGLE_MISSES).map(beside_the_right));
        all.dedup_by(|a, b| a.wanted == b.wanted);
        all
    }
}

impl Solver {
    pub(super) fn induce(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        (goal.is_telling() && (goal.is_number() || goal.ty.item().is_some())).then_some(())?;
        let outer = &bank.scope;
        let sources = self.sources(outer, goal);
        let backwards = self.backwards(outer, goal, &sources);
        self.first_of(sources.iter().chain(&backwards), |solver, source| {
            let (mut body, spans) = outer.enter(&solver.pool, source);
            (spans.iter().filter(|span| span.len() == 1).count() >= LEAST_BASE).then_some(())?;
            // In a short case the source or the index could stand in for the state, so the step sees neither.
            body.aliases = outer.aliases.iter().filter(|(alias, _)| alias.is_constant()).cloned().collect();
            let index = body.free() - 1;
            for variable in (0..outer.free()).filter(|variable| source.term.uses(*variable)).chain([index]) {
                body.columns[variable].fill(NONE);
            }
            let empty = goal.only(|case| spans[case].is_empty());
            let mut starts = solver.starts(outer, goal, Some(&source.term));
            starts.retain(|start| empty.misses(&solver.pool, &start.values).next().is_none());
            if starts.is_empty() {
                starts.extend(solver.look_up(bank, &empty, 0).map(|start| outer.evaluate(&mut solver.pool, start)));
            }
            let rounds = Rounds { goal: goal.only(|case| !spans[case].is_empty()), source, body, spans };
            solver.first_of(starts, |solver, start| solver.induce_from(&rounds, start, doubt))
        })
    }

    /// Solves the step again and again, for as long as it gains.
    fn induce_from(&mut self, rounds: &Rounds, start: Known, doubt: usize) -> Option<Phrase> {
        let Rounds { goal, source, body, spans } = rounds;
        let last_rounds = body.select(&spans.iter().map(|span| span.end.max(1) - 1).collect::<Vec<_>>());
        let mut trial = Trial { states: start.values.clone(), missed: rounds.by_length(goal.contexts()) };
        for _ in 0..STAGES {
            let mut scope = last_rounds.clone();
            let state = scope.bind(goal.ty, trial.states.clone());
            let (step, next) = self.first_of(rounds.readings(&trial.missed), |solver, examples| {
                let step = solver.solve_in(&scope, &examples, doubt)?;
                let next = rounds.run(&mut solver.pool, &start, &step);
                (next.missed.len() < trial.missed.len()).then_some((step, next))
            })?;
            if next.missed.is_empty() {
                let (item, source) = (body.free() - 2, Some(source.term.clone()));
                let carry =
                    Carry { item, source, starts: vec![start.term], steps: vec![step], until: None, result: state };
                return Some(carry.into());
            }
            trial = next;
        }
        None
    }
}
