//! Loops whose step is deduced by induction on the number of rounds.
//!
//! A case with one round is an example of the step itself. A step that is right on the short cases gives the state before
//! the last round of the next longer ones, which makes those examples too. So every rule can help to solve a step.

use std::ops::Range;

use super::bank::Bank;
use super::goal::Goal;
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{NONE, Value};
use crate::ir::sequence::{Carry, Phrase};

/// The fewest cases with one round, and how often the step is solved again with longer ones.
const LEAST_BASE: usize = 2;
const STAGES: usize = 6;

/// The rounds of a loop in every case.
struct Rounds<'a> {
    source: &'a Known,
    /// Its contexts are the rounds. It lacks the state.
    body: Scope,
    spans: Vec<Range<usize>>,
}

impl Solver {
    pub(super) fn induce(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        (goal.is_telling() && (goal.is_number() || goal.ty.item().is_some())).then_some(())?;
        let outer = &bank.scope;
        let sources = self.sources_both_ways(outer, goal);
        self.first_of(&sources, |solver, source| {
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
            let rounds = Rounds { source, body, spans };
            solver.first_of(starts, |solver, start| solver.induce_from(goal, &rounds, start, doubt))
        })
    }

    fn induce_from(&mut self, goal: &Goal, rounds: &Rounds, start: Known, doubt: usize) -> Option<Phrase> {
        let Rounds { source, body, spans } = rounds;
        let cases: Vec<usize> = goal.contexts().into_iter().filter(|case| !spans[*case].is_empty()).collect();
        let last_rounds = body.select(&cases.iter().map(|case| spans[*case].end - 1).collect::<Vec<_>>());
        let (goal, length) = (goal.select(&cases), |at: usize| spans[cases[at]].len());
        // The state before each last round, and whether the latest step gets from there to the target.
        let mut states: Vec<Value> = cases.iter().map(|case| start.values[*case]).collect();
        let mut is_right = vec![false; cases.len()];
        for _ in 0..STAGES {
            let longest = (0..cases.len()).filter(|at| !is_right[*at]).map(length).min()?;
            let mut scope = last_rounds.clone();
            let state = scope.bind(goal.ty, states.clone());
            // A long case that the step gets right is more evidence, but misleads where that was luck.
            let readings =
                [goal.only(|at| length(at) <= longest || is_right[at]), goal.only(|at| length(at) <= longest)];
            let step = self.first_of(readings, |solver, goal| solver.solve_in(&scope, &goal, doubt))?;
            for (at, case) in cases.iter().enumerate() {
                let mut value = start.values[*case];
                for round in spans[*case].clone() {
                    states[at] = value;
                    value = self.pool.call(&step, body.columns.iter().map(|column| column[round]).chain([value]));
                }
                is_right[at] = goal.accepts(&self.pool, at, value);
            }
            if !is_right.contains(&false) {
                let (item, source) = (body.free() - 2, Some(source.term.clone()));
                return Some(
                    Carry { item, source, starts: vec![start.term], steps: vec![step], until: None, result: state }
                        .into(),
                );
            }
        }
        None
    }
}
