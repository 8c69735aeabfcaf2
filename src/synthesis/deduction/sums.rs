//! Whole numbers that are a sum over the items of a sequence: counts, and sums of weights.
//!
//! The examples do not say what each item adds. But the total is linear in the sums of candidate terms, so
//! sparse regression finds those: orthogonal least squares (Chen, Billings and Luo, 1989), then an exact check.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector};

use super::bank::{Bank, Entry};
use super::numbers::{plus, times};
use super::solver::{Goal, Solver, spaced};
use super::values::{NONE, Value};
use crate::ir::sequence::{Fold, Function, Phrase, Type};

/// The most items in a sample of cases, and the most terms of a type that are summed.
const MAX_ITEMS: usize = 1_200;
const MAX_FEATURES: usize = 3_000;
/// How many terms a sum may have beside the count of the items. Each needs so many cases.
const MAX_TERMS: usize = 3;
const CASES_PER_TERM: usize = 3;
/// One more term of a type is compared with constants for so much of an breadth's width. The first few are compared
/// with every value that they have.
const WIDTH_PER_TESTED: u64 = 400;
const FULLY_TESTED: usize = 3;
/// The largest number that items are divided by.
const MAX_DIVISOR: Value = 16;
/// The most different items that get a weight each.
const MAX_KEYS: usize = 128;
/// The squared length below which a vector of unit length counts as explained.
const EXPLAINED: f64 = 1e-18;
/// What a node takes from the share that a feature explains, so that of like ones the smallest wins.
const SHARE_PER_NODE: f64 = 0.01;

/// The items of one sequence, in some cases.
pub(super) struct Items<'a> {
    pub(super) source: &'a Phrase,
    /// Its contexts are the items.
    pub(super) bank: &'a Bank<'a>,
    /// The cases, and the case of each item, as contexts of the outer bank.
    pub(super) cases: &'a [usize],
    pub(super) outer: &'a [usize],
}

/// A comparison of a term with a constant.
#[derive(Clone, Copy)]
struct Test<'a> {
    entry: &'a Entry,
    /// `Equal`, or `Less`.
    function: Function,
    constant: Value,
}

impl Test<'_> {
    fn holds(self, at: usize) -> bool {
        let value = self.entry.values[at];
        if self.function == Function::Less { value < self.constant } else { value == self.constant }
    }

    fn term(self, bank: &Bank) -> Phrase {
        let term = bank.term(self.entry);
        let constant = Phrase::constant(term.ty, [self.constant]);
        self.function.of(Type::Boolean, [term, constant])
    }
}

/// What an item may add.
#[derive(Clone, Copy)]
enum Addend<'a> {
    One,
    Phrase(&'a Entry),
    Divided(&'a Entry, Value),
    Test(Test<'a>),
    /// A term where a test holds, and else 0.
    Tested(Test<'a>, &'a Entry),
}

/// The sums of a term in each case.
struct Feature<T> {
    what: T,
    size: usize,
    sums: DVector<f64>,
}

/// Whole weights by which at most so many features add up to the targets, with the index of each feature. The
/// first `forced` features are always tried.
fn regress<T>(
    features: &[Feature<T>],
    targets: &DVector<f64>,
    forced: usize,
    most: usize,
) -> Option<Vec<(usize, Value)>> {
    let mut rests: Vec<DVector<f64>> =
        features.iter().map(|it| it.sums.try_normalize(0.0).unwrap_or(it.sums.clone())).collect();
    let (mut residual, mut chosen) = (targets.try_normalize(0.0)?, Vec::new());
    for step in 0..forced + most {
        let merit = |at: usize| {
            let share = rests[at].dot(&residual).powi(2) / rests[at].norm_squared() / residual.norm_squared();
            // A feature that explains all the rest ends the search, whatever its size.
            share + f64::from(share > 1.0 - EXPLAINED.sqrt()) - SHARE_PER_NODE * features[at].size as f64
        };
        let open = if step < forced { step..step + 1 } else { 0..rests.len() };
        let open = open.filter(|at| rests[*at].norm_squared() > EXPLAINED).rev();
        let Some((_, best)) = open.map(|at| (merit(at), at)).max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
        let axis = rests[best].normalize();
        for rest in rests.iter_mut().chain([&mut residual]) {
            rest.axpy(-rest.dot(&axis), &axis, 1.0);
        }
        chosen.push(best);
        if residual.norm_squared() < EXPLAINED {
            let columns = DMatrix::from_fn(targets.len(), chosen.len(), |case, at| features[chosen[at]].sums[case]);
            let weights = columns.tr_mul(&columns).lu().solve(&columns.tr_mul(targets))?;
            let whole = chosen.into_iter().zip(weights.iter().map(|weight| weight.round() as Value));
            return Some(whole.filter(|(_, weight)| *weight != 0).collect());
        }
    }
    None
}

/// The sum, in each case, of a value of each item.
fn sums(cases: &[usize], outer: &[usize], value: impl Fn(usize) -> f64) -> DVector<f64> {
    let (mut sums, mut case) = (DVector::zeros(cases.len()), 0);
    for (item, owner) in outer.iter().enumerate() {
        while cases[case] != *owner {
            case += 1;
        }
        sums[case] += value(item);
    }
    sums
}

/// The count of the items, and then all else that they may add.
fn features<'a>(Items { bank, cases, outer, .. }: &Items<'a>, tested: usize) -> Vec<Feature<Addend<'a>>> {
    let usable = |ty: Type| bank.of(ty).filter(|it| !it.is_constant && !it.values.contains(&NONE)).take(MAX_FEATURES);
    let feature = |what: Addend<'a>, size: usize, value: &dyn Fn(usize) -> f64| Feature {
        what,
        size,
        sums: sums(cases, outer, value),
    };
    let mut features = vec![feature(Addend::One, 0, &|_| 1.0)];
    for entry in usable(Type::Boolean).chain(usable(Type::Integer)) {
        features.push(feature(Addend::Phrase(entry), entry.size, &|at| entry.values[at] as f64));
    }
    let item = &bank.scope.columns[bank.scope.types.len() - 2];
    let own = usable(Type::Integer).find(|entry| entry.values[..] == item[..]);
    for (own, divisor) in own.into_iter().flat_map(|own| (3..=MAX_DIVISOR).map(move |divisor| (own, divisor))) {
        features.push(feature(Addend::Divided(own, divisor), 3, &|at| (own.values[at] / divisor) as f64));
    }
    let first = |ty: Type| usable(ty).take(tested).enumerate().map(move |(rank, entry)| (ty, rank, entry));
    for (ty, rank, entry) in [Type::Char, Type::Integer, Type::Float].into_iter().flat_map(first) {
        let values: BTreeSet<Value> = entry.values.iter().copied().collect();
        let constants = if rank < FULLY_TESTED && values.len() <= MAX_KEYS { values } else { [0, 1].into() };
        let functions: &[Function] =
            if ty == Type::Char { &[Function::Equal] } else { &[Function::Equal, Function::Less] };
        for test in functions
            .iter()
            .flat_map(|function| constants.iter().map(|it| Test { entry, function: *function, constant: *it }))
        {
            features.push(feature(Addend::Test(test), entry.size + 2, &|at| f64::from(test.holds(at))));
            let tested = |own: &'a Entry| {
                feature(Addend::Tested(test, own), entry.size + 5, &|at| {
                    f64::from(test.holds(at)) * own.values[at] as f64
                })
            };
            features.extend(own.map(tested));
        }
    }
    features
}

fn as_integer(term: Phrase) -> Phrase {
    if term.ty == Type::Integer { term } else { Function::ToInteger.of(Type::Integer, [term]) }
}

/// The weight of a key, which is 0 for any other.
fn weight_of(key: Phrase, weights: &BTreeMap<Value, Value>) -> Option<Phrase> {
    let keys = Phrase::constant(key.ty.sequence()?, weights.keys().copied().collect::<Vec<_>>());
    if let [weight] = weights.values().collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()[..] {
        return Some(times(as_integer(Function::Contains.of(Type::Boolean, [keys, key])), *weight));
    }
    // The index -1 wraps around to the last weight.
    let table = Phrase::constant(Type::Integers, weights.values().copied().chain([0]).collect::<Vec<_>>());
    Some(Function::Nth.of(Type::Integer, [table, Function::IndexOf.of(Type::Integer, [keys, key])]))
}

impl Solver {
    /// The sequences that a loop is likely to run over: the variables, their words and digits, the numbers from 1
    /// to an input, and as much of one sequence as another has. Each comes with its values where the goal has one.
    pub(super) fn sources(&mut self, bank: &Bank, goal: &Goal) -> Vec<(Phrase, Vec<Value>)> {
        let variables = bank.scope.types.iter().enumerate().rev().map(|(index, ty)| Phrase::variable(*ty, index));
        let (sequences, numbers): (Vec<Phrase>, Vec<Phrase>) =
            variables.partition(|variable| variable.ty.item().is_some());
        let mut sources = sequences.clone();
        let strings = sequences.iter().filter(|sequence| sequence.ty == Type::String);
        sources.extend(strings.map(|string| Function::Split.of(Type::Strings, [string.clone()])));
        if let [second, first, ..] = &sequences[..] {
            sources.push(
                Function::Take.of(first.ty, [first.clone(), Function::Length.of(Type::Integer, [second.clone()])]),
            );
        }
        let is_count = |number: &Phrase| number.ty == Type::Integer && !bank.scope.is_in_loop;
        for number in numbers.into_iter().filter(is_count) {
            let from_zero = Function::Range.of(Type::Integers, [plus(number.clone(), 1)]);
            sources.push(Function::Rest.of(Type::Integers, [from_zero]));
            sources.extend(sequences.is_empty().then(|| Function::ToString.of(Type::String, [number])));
        }
        let valued = |source: Phrase| {
            let values = bank.scope.evaluate(&mut self.pool, &source);
            let is_defined = goal.examples().all(|(at, _)| values[at] != NONE);
            is_defined.then(|| (source, goal.map(goal.ty, |at, _| values[at]).wanted))
        };
        sources.into_iter().filter_map(valued).collect()
    }

    /// Tries a rule on the items of each source, and checks its term on the whole goal.
    pub(super) fn over_items(
        &mut self,
        bank: &Bank,
        goal: &Goal,
        rule: impl Fn(&mut Self, &Items) -> Option<Phrase>,
    ) -> Option<Phrase> {
        self.sources(bank, goal)
            .into_iter()
            .find_map(|(source, values)| self.over(bank, goal, (&source, &values), &rule))
    }

    fn over(
        &mut self,
        bank: &Bank,
        goal: &Goal,
        (source, values): (&Phrase, &[Value]),
        rule: &impl Fn(&mut Self, &Items) -> Option<Phrase>,
    ) -> Option<Phrase> {
        let all: Vec<usize> = goal.examples().map(|(at, _)| at).collect();
        let count: usize = all.iter().map(|at| self.pool.get(values[*at]).len()).sum();
        let cases = spaced(&all, (all.len() * MAX_ITEMS).div_ceil(count.max(1)));
        let sampled = goal.map(goal.ty, |at, _| if cases.contains(&at) { values[at] } else { NONE });
        let (scope, outer) = bank.scope.enter(&self.pool, source.ty.item()?, &sampled.wanted);
        if outer.is_empty() || self.is_spent() {
            return None;
        }
        let term = self.with_bank(scope, 3 * self.breadth.width, |solver, bank| {
            rule(solver, &Items { source, bank, cases: &cases, outer: &outer })
        })?;
        self.checked(bank, goal, term)
    }

    pub(super) fn checked(&mut self, bank: &Bank, goal: &Goal, term: Phrase) -> Option<Phrase> {
        let values = bank.scope.evaluate(&mut self.pool, &term);
        goal.misses(&self.pool, &values).next().is_none().then_some(term)
    }

    pub(super) fn sum(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        depth.checked_sub(1)?;
        self.sources(bank, goal).into_iter().find_map(|(source, values)| self.sum_over(bank, goal, &source, &values))
    }

    /// The goal as a loop that adds something for each item of one sequence.
    pub(super) fn sum_over(&mut self, bank: &Bank, goal: &Goal, source: &Phrase, values: &[Value]) -> Option<Phrase> {
        let item = bank.scope.types.len();
        let of_terms = self.over(bank, goal, (source, values), &|solver, items| {
            Some(Fold::Sum.over(source.clone(), item, solver.weigh_terms(items, goal)?))
        });
        let variable = Phrase::variable(source.ty.item()?, item);
        let keys = match variable.ty {
            Type::Char => vec![Function::Lowercase.of(Type::Char, [variable.clone()]), variable],
            Type::Integer => vec![variable],
            _ => Vec::new(),
        };
        let of_keys = keys.into_iter().rev().filter_map(|key| {
            let body = self.weigh_keys(bank, goal, (source, values), key)?;
            self.checked(bank, goal, Fold::Sum.over(source.clone(), item, body))
        });
        of_terms.into_iter().chain(of_keys).min_by_key(Phrase::size)
    }

    /// What an item adds, as a few small terms with weights.
    fn weigh_terms(&mut self, items: &Items, goal: &Goal) -> Option<Phrase> {
        let Items { bank, cases, outer, .. } = items;
        let features = features(items, (self.breadth.width / WIDTH_PER_TESTED) as usize);
        self.pool.work += (features.len() * (outer.len() + MAX_TERMS * cases.len())) as u64 / 2;
        let targets = DVector::from_iterator(cases.len(), cases.iter().map(|at| goal.wanted[*at] as f64));
        let weights = regress(&features, &targets, 1, MAX_TERMS.min(cases.len() / CASES_PER_TERM))?;
        let terms = weights.into_iter().rev().map(|(at, weight)| match features[at].what {
            Addend::One => Phrase::integer(weight),
            Addend::Phrase(entry) => times(as_integer(bank.term(entry)), weight),
            Addend::Divided(entry, by) => {
                times(Function::Div.of(Type::Integer, [bank.term(entry), Phrase::integer(by)]), weight)
            }
            Addend::Test(test) => times(as_integer(test.term(bank)), weight),
            Addend::Tested(test, entry) => test.term(bank).choose(times(bank.term(entry), weight), Phrase::integer(0)),
        });
        terms.reduce(|sum, term| Function::Add.of(Type::Integer, [sum, term]))
    }

    /// What an item adds, as a weight for each value of a key.
    fn weigh_keys(
        &mut self,
        bank: &Bank,
        goal: &Goal,
        (source, values): (&Phrase, &[Value]),
        key: Phrase,
    ) -> Option<Phrase> {
        let (scope, outer) = bank.scope.enter(&self.pool, source.ty.item()?, values);
        let (cases, keys): (Vec<usize>, _) =
            (goal.examples().map(|(at, _)| at).collect(), scope.evaluate(&mut self.pool, &key));
        let distinct = Some(keys.iter().copied().collect::<BTreeSet<Value>>()).filter(|all| all.len() <= MAX_KEYS)?;
        let feature =
            |what: Value| Feature { what, size: 0, sums: sums(&cases, &outer, |at| f64::from(keys[at] == what)) };
        let features: Vec<Feature<Value>> = distinct.into_iter().map(feature).collect();
        self.pool.work += (features.len() * (outer.len() + cases.len() * cases.len() / CASES_PER_TERM)) as u64;
        let targets = DVector::from_iterator(cases.len(), goal.examples().map(|(_, target)| target as f64));
        let weights = regress(&features, &targets, 0, cases.len() / CASES_PER_TERM)?;
        weight_of(key, &weights.into_iter().map(|(at, weight)| (features[at].what, weight)).collect())
    }
}
