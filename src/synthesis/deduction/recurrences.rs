//! Loops that carry a state from item to item.
//!
//! A running total shows each of its states, so every item of a target is an example of the step. A reduction shows
//! only one. There, small steps are enumerated and each is run over the cases until the first miss.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bank::{Bank, Entry, Scope};
use super::solver::{Goal, Solver, spaced};
use super::values::{NONE, Value};
use crate::ir::sequence::{Function, Phrase, Type};

/// With fewer different targets, one of so many steps fits by chance.
const MIN_TARGETS: usize = 3;
/// The cases whose items tell steps apart.
const SAMPLE_CASES: usize = 24;
/// A step that branches has one of so many conditions, and two of so many arms.
const MAX_CONDITIONS: usize = 96;
const MAX_ARMS: usize = 24;
/// How many frequent items are tested for, and how many small terms are compared with each other.
const FREQUENT_ITEMS: usize = 6;
const COMPARED: usize = 8;
/// The largest sum of the sizes of a step's operands.
const MAX_OPERANDS_SIZE: usize = 7;
/// The work of building a step, and of running it on one item.
const STEP_WORK: u64 = 24;
const ITEM_WORK: u64 = 4;

/// Which of a loop's states is its result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pick {
    Last,
    Greatest,
    Least,
}

/// A search for the step of a loop over one sequence.
struct Reduction<'a> {
    goal: &'a Goal,
    source: &'a Phrase,
    /// The index of the item's variable. Its index and the state follow it.
    item: usize,
    /// Each first state, with its value in every context.
    starts: Vec<(Phrase, Vec<Value>)>,
    examples: Vec<Example>,
}

struct Example {
    context: usize,
    items: Vec<Value>,
    /// The outer variables, and room for the loop's three.
    variables: Vec<Value>,
}

/// The loop that appends to `start`, for each item, a term of the item and of what was appended last.
fn running(source: Phrase, item: usize, start: Phrase, first: Option<Phrase>, mut next: Phrase) -> Phrase {
    let states = Phrase::variable(start.ty, item + 2);
    next.substitute(item + 2, &[Function::Last.of(next.ty, [states.clone()])]);
    if let Some(first) = first {
        next = Function::IsEmpty.of(Type::Boolean, [states.clone()]).choose(first, next);
    }
    let step = Function::Concat.of(start.ty, [states, Function::FromItem.of(start.ty, [next])]);
    Phrase::carried(source, item, start, step)
}

/// Tests of an item: the bank's own, comparisons of its smallest terms, and whether it is a frequent one.
fn tests(bank: &Bank, item: &Phrase, items: &[Value]) -> Vec<Phrase> {
    let compare = |function: Function, left: Phrase, right: Phrase| function.of(Type::Boolean, [left, right]);
    let mut counts: BTreeMap<Value, usize> = BTreeMap::new();
    for value in items.iter().filter(|_| matches!(item.ty, Type::Integer | Type::Char)) {
        *counts.entry(*value).or_default() += 1;
    }
    let mut frequent: Vec<(Value, usize)> = counts.into_iter().collect();
    frequent.sort_by_key(|(_, count)| Reverse(*count));
    let is = |(value, _): &(Value, usize)| compare(Function::Equal, item.clone(), Phrase::constant(item.ty, [*value]));
    let mut tests: Vec<Phrase> = frequent.iter().take(FREQUENT_ITEMS).map(is).collect();
    if matches!(item.ty, Type::Integer | Type::Float) {
        for other in bank.of(item.ty).take(COMPARED).map(|entry| bank.term(entry)).filter(|other| other != item) {
            tests.push(compare(Function::Less, item.clone(), other.clone()));
            tests.push(compare(Function::Less, other.clone(), item.clone()));
            tests.push(compare(Function::Equal, item.clone(), other));
        }
    }
    if item.ty == Type::Integer {
        let parity = Function::Mod.of(Type::Integer, [item.clone(), Phrase::integer(2)]);
        tests.push(compare(Function::Equal, parity, Phrase::integer(0)));
    }
    tests
        .extend(bank.of(Type::Boolean).filter(|entry| !entry.is_constant).take(MAX_CONDITIONS).map(|it| bank.term(it)));
    tests.sort_by_key(Phrase::size);
    tests.truncate(MAX_CONDITIONS);
    tests
}

impl Reduction<'_> {
    /// The whole loop, if a start and a pick make this step meet the goal.
    fn complete(&mut self, solver: &mut Solver, step: &Phrase) -> Option<Phrase> {
        solver.pool.work += STEP_WORK;
        if step.uses(self.item + 2) == 0 {
            return None;
        }
        let (start, pick) = (0..self.starts.len()).find_map(|start| Some((start, self.pick(solver, start, step)?)))?;
        let (source, start, ty) = (self.source.clone(), self.starts[start].0.clone(), self.goal.ty);
        if pick == Pick::Last {
            return Some(Phrase::carried(source, self.item, start, step.clone()));
        }
        let states = running(source, self.item, Function::FromItem.of(ty.sequence()?, [start]), None, step.clone());
        let end = if pick == Pick::Greatest { Function::Last } else { Function::First };
        Some(end.of(ty, [Function::Sort.of(states.ty, [states])]))
    }

    /// The pick that is right on every example.
    fn pick(&mut self, solver: &mut Solver, start: usize, step: &Phrase) -> Option<Pick> {
        let mut is_right = [true; 3];
        for at in 0..self.examples.len() {
            let Example { context, items, variables } = &mut self.examples[at];
            let mut state = self.starts[start].1[*context];
            let (mut greatest, mut least) = (state, state);
            for (index, item) in items.iter().enumerate() {
                variables[self.item..].copy_from_slice(&[*item, index as Value, state]);
                state = solver.pool.evaluate(step, variables);
                (greatest, least) = (greatest.max(state), least.min(state));
            }
            solver.pool.work += ITEM_WORK * items.len() as u64;
            for (is_right, found) in is_right.iter_mut().zip([state, greatest, least]) {
                *is_right &= least != NONE && self.goal.accepts(&solver.pool, self.goal.wanted[*context], found);
            }
            if !is_right.contains(&true) {
                // What refuted one step is likely to refute the next.
                self.examples.swap(0, at);
                return None;
            }
        }
        [Pick::Last, Pick::Greatest, Pick::Least].into_iter().find(|pick| is_right[*pick as usize])
    }

    /// Tries the bank's terms, then branches between its smallest, then one production above it.
    fn search(&mut self, solver: &mut Solver, bank: &Bank) -> Option<Phrase> {
        let (ty, state) = (self.goal.ty, self.item + 2);
        let item = Phrase::variable(bank.scope.types[self.item], self.item);
        let tests = tests(bank, &item, &bank.scope.columns[self.item]);
        let is_arm = |entry: &&Entry| entry.size == 1 || bank.term(entry).uses(state) > 0;
        let is_plain = |arm: &Phrase| arm.size() == 1 || arm.uses(self.item + 1) == 0;
        let arms: Vec<Phrase> =
            bank.of(ty).filter(is_arm).map(|it| bank.term(it)).filter(is_plain).take(MAX_ARMS).collect();
        let mut pairs: Vec<[&Phrase; 2]> = arms.iter().flat_map(|a| arms.iter().map(move |b| [a, b])).collect();
        pairs.retain(|[a, b]| a != b);
        pairs.sort_by_key(|[a, b]| a.size() + b.size());

        let small = bank.of(ty).map(|entry| bank.term(entry));
        let branched =
            pairs.iter().flat_map(|[a, b]| tests.iter().map(|it| it.clone().choose((*a).clone(), (*b).clone())));
        let productions = || bank.grammar.iter().filter(|production| production.result == ty);
        let above = (solver.breadth.size..=MAX_OPERANDS_SIZE).flat_map(|total| {
            productions().flat_map(move |it| bank.operands(it, total).map(move |operands| bank.made(it, operands)))
        });
        let kinds: [Box<dyn Iterator<Item = Phrase>>; 3] = [Box::new(small), Box::new(branched), Box::new(above)];
        kinds.into_iter().find_map(|steps| {
            solver.attempt(|solver| {
                for step in steps {
                    let found = self.complete(solver, &step);
                    if found.is_some() || solver.is_spent() {
                        return found;
                    }
                }
                None
            })
        })
    }
}

impl Solver {
    /// A sequence whose items each follow from the one before, and from the item in that place of a source.
    pub(super) fn scan(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let (ty, depth) = (goal.ty.item()?, depth.checked_sub(1)?);
        self.as_long(bank, goal).into_iter().find_map(|(source, values)| {
            let (mut scope, _) = bank.scope.enter(&self.pool, source.ty.item()?, &values.wanted);
            let targets: Vec<Value> = goal.examples().flat_map(|(_, wanted)| self.pool.get(wanted)).copied().collect();
            let is_first: Vec<bool> = scope.columns.last()?.iter().map(|index| *index == 0).collect();
            let [firsts, others] = [true, false].map(|side| {
                goal.with(ty, targets.iter().zip(&is_first).map(|(it, first)| if *first == side { *it } else { NONE }))
            });
            let first = self.attempt(|solver| solver.solve_in(&scope, &firsts, depth))?;
            scope.bind(ty, (0..targets.len()).map(|at| if is_first[at] { NONE } else { targets[at - 1] }).collect());
            let next = self.attempt(|solver| solver.solve_in(&scope, &others, depth))?;
            let term = running(source, bank.scope.types.len(), Phrase::constant(goal.ty, []), Some(first), next);
            self.checked(bank, goal, term)
        })
    }

    /// A number that is the last state of a loop, or its greatest or least.
    pub(super) fn reduce(&mut self, bank: &Bank, goal: &Goal, _depth: usize) -> Option<Phrase> {
        let mut targets: Vec<Value> = goal.examples().map(|(_, wanted)| wanted).collect();
        targets.sort_unstable();
        targets.dedup();
        if !matches!(goal.ty, Type::Integer | Type::Float) || targets.len() < MIN_TARGETS {
            return None;
        }
        self.sources(bank, goal).into_iter().find_map(|(source, values)| {
            let mut reduction = self.reduction(&bank.scope, goal, &source, &values);
            let scope = self.scope_of_steps(&bank.scope, goal, source.ty.item()?, &values, &targets)?;
            self.attempt(|solver| solver.with_bank(scope, solver.breadth.width, |it, bank| reduction.search(it, bank)))
        })
    }

    fn reduction<'a>(&mut self, outer: &Scope, goal: &'a Goal, source: &'a Phrase, values: &[Value]) -> Reduction<'a> {
        let (ty, item) = (goal.ty, outer.types.len());
        let numbers: &[Value] = if ty == Type::Integer { &[0, 1, -1] } else { &[0] };
        let constants = numbers.iter().map(|number| Phrase::constant(ty, [*number]));
        let inputs = (0..item).filter(|at| outer.types[*at] == ty).map(|at| Phrase::variable(ty, at));
        let first = (source.ty.item() == Some(ty)).then(|| Function::First.of(ty, [source.clone()]));
        let if_defined = |start: Phrase| {
            let values = outer.evaluate(&mut self.pool, &start);
            goal.examples().all(|(at, _)| values[at] != NONE).then_some((start, values))
        };
        let starts = constants.chain(inputs).chain(first).filter_map(if_defined).collect();
        let example = |(context, _): (usize, Value)| Example {
            context,
            items: self.pool.get(values[context]).to_vec(),
            variables: outer.columns.iter().map(|column| column[context]).chain([NONE; 3]).collect(),
        };
        let examples = goal.examples().map(example).collect();
        Reduction { goal, source, item, starts, examples }
    }

    /// The items of a few cases. The states are unknown, so the targets stand in for them.
    fn scope_of_steps(
        &self,
        outer: &Scope,
        goal: &Goal,
        item: Type,
        values: &[Value],
        states: &[Value],
    ) -> Option<Scope> {
        let cases = spaced(&goal.examples().map(|(at, _)| at).collect::<Vec<_>>(), SAMPLE_CASES);
        let sampled = goal.map(goal.ty, |at, _| if cases.contains(&at) { values[at] } else { NONE });
        let (mut scope, contexts) = outer.enter(&self.pool, item, &sampled.wanted);
        scope.bind(goal.ty, states.iter().copied().cycle().take(contexts.len()).collect());
        (!contexts.is_empty()).then_some(scope)
    }
}
