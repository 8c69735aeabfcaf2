//! Goals that count the rounds of a loop on a number, until a test of it holds.
//!
//! A target says after which round that is. So a step is run that often, and a test must turn true in the last round.

use super::bank::{Bank, Entry, Recipe};
use super::goal::{Goal, all_pass, spaced};
use super::loops::{SAMPLE_CASES, scope_without_source};
use super::numbers::plus;
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{MAX_ROUNDS, NONE, Pool, Value};
use crate::ir::sequence::{Carry, Phrase, Type};

/// How many tests of the state may end the loop.
const MAX_EXITS: usize = 64;

/// A search for the step and the exit of such a loop.
struct Count<'a> {
    outer: &'a Scope,
    goal: &'a Goal,
    /// Of the loop's body.
    bank: &'a Bank<'a>,
    /// What the counter starts as.
    first: Value,
    /// Each as a context of that bank and of the outer scope, with at least one round.
    cases: Vec<(usize, usize)>,
    /// Each test with the truth that ends the loop.
    exits: Vec<(&'a Entry, Value)>,
}

impl Count<'_> {
    /// The states before and after the last round of a case.
    fn last_round(&self, pool: &mut Pool, step: Recipe, start: &Known, (context, case): (usize, usize)) -> [Value; 2] {
        let mut states = [NONE, start.values[case]];
        for _ in self.first..self.goal.wanted[case] {
            states = [states[1], self.bank.step(pool, step, context, &states[1..])];
        }
        states
    }

    /// The whole loop, if some exit makes this step meet the goal.
    fn complete(&mut self, solver: &mut Solver, step: Recipe, start: &Known) -> Option<Phrase> {
        let (bank, mut open) = (self.bank, self.exits.clone());
        let mut cases = std::mem::take(&mut self.cases);
        all_pass(&mut cases, |case| {
            let [before, after] = self.last_round(&mut solver.pool, step, start, *case);
            if before == after || after == NONE {
                open.clear();
            }
            open.retain(|(test, truth)| {
                let mut value = |state: Value| bank.step(&mut solver.pool, Recipe::Entry(test.index), case.0, &[state]);
                value(after) == *truth && value(before) == 1 - truth
            });
            !open.is_empty()
        });
        self.cases = cases;
        open.into_iter().find_map(|(test, truth)| {
            let item = self.outer.free();
            let counter = Phrase::variable(Type::Integer, item + 3);
            let starts = vec![start.term.clone(), Phrase::integer(self.first)];
            let steps = vec![bank.build(step), plus(counter.clone(), 1)];
            let until = Some(if truth == 1 { bank.term(test) } else { bank.term(test).negated() });
            solver.checked(
                self.outer,
                self.goal,
                Carry { item, source: None, starts, steps, until, result: counter }.into(),
            )
        })
    }
}

impl Solver {
    pub(super) fn count(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        let outer = &bank.scope;
        let is_count = goal.examples().all(|(_, wanted)| (0..MAX_ROUNDS as Value).contains(&wanted));
        (goal.ty == Type::Integer && is_count && goal.is_telling() && !outer.has_sequence()).then_some(())?;
        let least = goal.examples().map(|(_, wanted)| wanted).min()?;
        // The state is like the last input of a type.
        let like =
            |ty: Type| outer.variables().find(|(input, _)| input.ty == ty).map(|(_, it)| goal.with(ty, it.to_vec()));
        let states: Vec<Goal> = [Type::Float, Type::Integer].into_iter().filter_map(like).collect();
        let choices = states.iter().flat_map(|state| (0..=least.min(1)).map(move |first| (state, first)));
        self.first_of(choices, |solver, (state, first)| {
            let mut cases = spaced(&goal.only(|case| goal.wanted[case] > first).contexts(), SAMPLE_CASES);
            // A short case refutes a step soonest.
            cases.sort_by_key(|case| goal.wanted[*case]);
            let starts = solver.starts(outer, state, None);
            solver.with_bank(scope_without_source(outer, &cases, state, 1), |solver, bank| {
                let tests = bank.varied(Type::Boolean).filter(|test| test.states != 0).take(MAX_EXITS);
                let exits = tests.flat_map(|test| [(test, 1), (test, 0)]).collect();
                let mut count =
                    Count { outer, goal, bank, first, cases: cases.into_iter().enumerate().collect(), exits };
                solver.search_steps(bank, state.ty, |solver, step| {
                    let mut starts = starts.iter().filter(|_| bank.states(step) != 0);
                    starts.find_map(|start| count.complete(solver, step, start))
                })
            })
        })
    }
}
