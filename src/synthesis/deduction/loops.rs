//! Loops whose steps are searched for, because a target shows only their last state.
//!
//! Small steps are enumerated, and each runs on a few cases until the first miss. A state has one value or two. A loop has a
//! round for each item of a source, or goes on until a test of its state holds.

use std::ops::Range;

use super::bank::{Bank, Entry, Recipe, pairs};
use super::bodies::{Run, SEARCHED_ITEMS};
use super::goal::{Goal, all_pass, spaced};
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{NONE, Pool, Value, hash};
use crate::ir::number::ONE;
use crate::ir::sequence::{Carry, Function as F, Phrase, Type};

/// The cases on which the steps of a loop without a source are run.
pub(super) const SAMPLE_CASES: usize = 48;
/// A step that branches has one of so many tests, and two of so many arms.
const MAX_TESTS: usize = 128;
const MAX_ARMS: usize = 32;
/// How long a loop without a source may take to reach its target.
const MAX_ROUNDS: usize = 48;

/// Which of a loop's values is its result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Last,
    Greatest,
    Least,
}

const OUTCOMES: [Outcome; 3] = [Outcome::Last, Outcome::Greatest, Outcome::Least];

/// A search for the steps of one kind of loop.
struct Search<'a> {
    outer: &'a Scope,
    goal: &'a Goal,
    source: Option<&'a Phrase>,
    /// Of the loop's body.
    bank: &'a Bank<'a>,
    /// Without a source, a case has one context for all its rounds.
    cases: Vec<Run>,
    /// What a value of the state may start as.
    starts: Vec<Known>,
}

/// The contexts of the rounds of a case.
fn rounds(has_source: bool, span: &Range<usize>) -> impl Iterator<Item = usize> {
    let (first, count) = (span.start, if has_source { span.len() } else { MAX_ROUNDS });
    (0..count).map(move |round| if has_source { first + round } else { first })
}

impl Search<'_> {
    /// For each outcome, whether these steps give the target in every case. Without a source, any state that they pass
    /// may be the last.
    fn results(&mut self, pool: &mut Pool, starts: &[usize], steps: &[Recipe]) -> [bool; 3] {
        let (goal, bank) = (self.goal, self.bank);
        let has_source = self.source.is_some();
        let has_extremes = has_source && steps.len() == 1;
        let mut fits = [true, has_extremes, has_extremes];
        all_pass(&mut self.cases, |(case, span)| {
            let mut state = [0, starts.len() - 1].map(|at| self.starts[starts[at]].values[*case]);
            let [mut greatest, mut least] = [state[0]; 2];
            for context in rounds(has_source, span) {
                let mut next = state;
                for (value, step) in next.iter_mut().zip(steps) {
                    *value = bank.step(pool, *step, context, &state);
                }
                pool.work += 2;
                if !has_source && (next == state || next.contains(&NONE) || goal.accepts(pool, *case, state[0])) {
                    break;
                }
                (state, greatest, least) = (next, greatest.max(next[0]), least.min(next[0]));
                if least == NONE {
                    break;
                }
            }
            for (fits, found) in fits.iter_mut().zip([state[0], greatest, least]) {
                *fits &= least != NONE && goal.accepts(pool, *case, found);
            }
            fits.contains(&true)
        });
        fits
    }

    /// The whole loop, if some starts make these steps meet the goal.
    fn complete(&mut self, solver: &mut Solver, steps: &[Recipe]) -> Option<Phrase> {
        let count = Some(self.starts.len()).filter(|_| self.bank.states(steps[0]) != 0)?;
        (0..count.pow(steps.len() as u32)).find_map(|choice| {
            let starts = &[choice % count, choice / count][..steps.len()];
            let fits = self.results(&mut solver.pool, starts, steps);
            OUTCOMES.into_iter().zip(fits).filter(|(_, fits)| *fits).find_map(|(result, _)| {
                let tests = self.bank.varied(Type::Boolean).filter(|test| test.states != 0 && self.source.is_none());
                let exits =
                    tests.take(MAX_TESTS).map(|test| Some(self.bank.term(test))).chain(self.source.map(|_| None));
                exits
                    .into_iter()
                    .find_map(|until| solver.checked(self.outer, self.goal, self.term(starts, steps, until, result)))
            })
        })
    }

    fn term(&self, starts: &[usize], recipes: &[Recipe], until: Option<Phrase>, result: Outcome) -> Phrase {
        let (item, source) = (self.outer.free(), self.source.cloned());
        let state = |at: usize| Phrase::variable(self.goal.ty, item + 2 + at);
        let mut starts: Vec<Phrase> = starts.iter().map(|start| self.starts[*start].term.clone()).collect();
        let mut steps: Vec<Phrase> = recipes.iter().map(|step| self.bank.build(*step)).collect();
        if result != Outcome::Last {
            starts.push(starts[0].clone());
            steps.push(if result == Outcome::Greatest { F::Max } else { F::Min }.of([state(1), steps[0].clone()]));
        }
        Carry { item, source, starts, steps, until, result: state(usize::from(result != Outcome::Last)) }.into()
    }

    fn one_state(&mut self, solver: &mut Solver) -> Option<Phrase> {
        solver.search_steps(self.bank, self.goal.ty, |solver, step| self.complete(solver, &[step]))
    }

    /// Tries pairs of the bank's terms. The first value is the result, and must depend on the second.
    fn two_states(&mut self, solver: &mut Solver) -> Option<Phrase> {
        let reading =
            |bits: u8| -> Vec<&Entry> { self.bank.of(self.goal.ty).filter(|it| it.states & bits != 0).collect() };
        let (firsts, seconds) = (reading(0b10), reading(0b11));
        let sized = |entries: &[&Entry], size: usize| -> Vec<Recipe> {
            entries.iter().filter(|entry| entry.size == size).map(|entry| Recipe::Entry(entry.index)).collect()
        };
        let splits =
            (2..=2 * solver.breadth.size).flat_map(|total| (1..total).map(move |first| (first, total - first)));
        let lists: Vec<_> = splits.map(|(first, second)| (sized(&firsts, first), sized(&seconds, second))).collect();
        let steps = lists.iter().flat_map(|(firsts, seconds)| pairs(firsts, seconds));
        solver.search(steps, |solver, steps| self.complete(solver, &<[Recipe; 2]>::from(steps)))
    }

    fn run(&mut self, solver: &mut Solver) -> Option<Phrase> {
        // A short case refutes a step soonest.
        self.cases.sort_by_key(|(_, span)| span.len().wrapping_sub(2));
        if self.bank.scope.states < 2 { self.one_state(solver) } else { self.two_states(solver) }
    }
}

/// Adds so many states to the scope of a body. Their values are unknown, so 0, 1, the targets and the inputs stand in.
fn bind_states(scope: &mut Scope, goal: &Goal, count: usize) {
    let columns = scope.variables().filter(|(variable, _)| variable.ty == goal.ty).map(|(_, values)| values.to_vec());
    let kinds: Vec<Vec<Value>> = [vec![0, 1], goal.wanted.clone()].into_iter().chain(columns).collect();
    for state in 0..count {
        let drawn = |context: usize| {
            let random = hash([state, context].map(|part| part as Value)) as usize;
            let values = &kinds[random % kinds.len()];
            Some(values[random / kinds.len() % values.len()]).filter(|value| *value != NONE).unwrap_or(context as Value)
        };
        scope.bind(goal.ty, (0..scope.len()).map(drawn).collect());
    }
    scope.states = count;
}

/// The scope of the steps of a loop without a source, with a context for each of some cases. It has no item and no index.
pub(super) fn scope_without_source(outer: &Scope, cases: &[usize], like: &Goal, states: usize) -> Scope {
    let mut scope = outer.select(cases);
    for _ in 0..2 {
        scope.bind(Type::Integer, vec![NONE; cases.len()]);
    }
    bind_states(&mut scope, like, states);
    scope
}

impl Solver {
    /// Tries steps of one state: the bank's terms, branches between its smallest, and then those above it.
    pub(super) fn search_steps(
        &mut self,
        bank: &Bank,
        ty: Type,
        mut complete: impl FnMut(&mut Self, Recipe) -> Option<Phrase>,
    ) -> Option<Phrase> {
        let is_arm = |entry: &&Entry| entry.size == 1 || entry.states != 0;
        let arms: Vec<usize> = bank.of(ty).filter(is_arm).take(MAX_ARMS).map(|entry| entry.index).collect();
        let tests = || bank.varied(Type::Boolean).take(MAX_TESTS).map(|test| test.index);
        let branches = pairs(&arms, &arms).filter(|(a, b)| a != b);
        let branches = branches.flat_map(|(a, b)| tests().map(move |test| Recipe::If([test, a, b])));
        let above = bank.candidates(ty, self.breadth.candidates).skip(bank.of(ty).count());
        let kinds: [Box<dyn Iterator<Item = Recipe>>; 3] =
            [Box::new(bank.candidates(ty, 0)), Box::new(branches), Box::new(above)];
        self.first_of(kinds, |solver, steps| solver.search(steps, &mut complete))
    }

    /// A loop over a source.
    pub(super) fn reduce(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        (goal.is_number() && goal.is_telling()).then_some(())?;
        let sources = self.sources(&bank.scope, goal);
        let backwards = self.backwards(&bank.scope, goal, &sources);
        let one = sources.iter().chain(&backwards).map(|source| (source, 1));
        let two = sources.iter().map(|source| (source, 2));
        self.first_of(one.chain(two), |solver, (source, states)| {
            let starts = solver.starts(&bank.scope, goal, Some(&source.term));
            let (mut scope, cases) = solver.sample_body(&bank.scope, source, SEARCHED_ITEMS)?;
            bind_states(&mut scope, goal, states);
            solver.with_bank(scope, |solver, body| {
                Search { outer: &bank.scope, goal, source: Some(&source.term), bank: body, cases, starts }.run(solver)
            })
        })
    }

    /// A loop on numbers that goes on until a test holds.
    pub(super) fn repeat(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        (goal.is_number() && goal.is_telling() && !bank.scope.has_sequence()).then_some(())?;
        let contexts = spaced(&goal.contexts(), SAMPLE_CASES);
        self.first_of([2, 1], |solver, states| {
            let scope = scope_without_source(&bank.scope, &contexts, goal, states);
            let cases = contexts.iter().enumerate().map(|(at, case)| (*case, at..at + 1)).collect();
            let starts = solver.starts(&bank.scope, goal, None);
            solver.with_bank(scope, |solver, body| {
                Search { outer: &bank.scope, goal, source: None, bank: body, cases, starts }.run(solver)
            })
        })
    }

    /// 0 and 1 or an empty sequence, the inputs, and the first item.
    pub(super) fn starts(&mut self, outer: &Scope, goal: &Goal, source: Option<&Phrase>) -> Vec<Known> {
        let one = if goal.ty == Type::Float { ONE } else { 1 };
        let constants: &[&[Value]] = if goal.is_number() { &[&[0], &[one]] } else { &[&[]] };
        let constants = constants.iter().map(|start| Phrase::constant(goal.ty, *start));
        let first = source.filter(|source| source.count().is_none()).map(|it| F::First.of([it.clone()]));
        let terms = constants.chain(outer.variables().map(|(input, _)| input)).chain(first);
        let starts = terms.filter(|term| term.ty == goal.ty).map(|term| outer.evaluate(&mut self.pool, term));
        starts.filter(|start| goal.examples().all(|(at, _)| start.values[at] != NONE)).collect()
    }
}
