//! Numbers that are a weighted sum of small terms, and of sums over the items of a sequence.
//!
//! The examples do not say what each item adds. But the total is linear in the sums of candidate terms, so
//! sparse regression finds those, and an exact check follows.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::bank::Bank;
use super::bodies::Body;
use super::goal::Goal;
use super::grammar::item_of;
use super::scope::{Known, frequencies};
use super::solver::{LOOP, Solver};
use super::sparse::{FIRST_FACTORS, Features, number, regress};
use super::values::Value;
use crate::ir::number::ONE;
use crate::ir::sequence::{Fold, Function as F, Phrase, Type};

/// The most items in a sample of cases.
const MAX_ITEMS: usize = 1_000;
/// One more term of each type is a feature for so much of a breadth's width, and one more product.
const WIDTH_PER_TERM: u64 = 25;
const WIDTH_PER_PRODUCT: u64 = 4;
/// How many features are chosen, of which the wrong ones get no weight in the end. Each needs so many cases.
const MAX_CHOSEN: usize = 10;
const CASES_PER_TERM: usize = 3;
/// The most different items that get a weight each.
const MAX_KEYS: usize = 128;
/// The most decimal places of a weight.
const MAX_PLACES: u32 = 12;

impl Solver {
    pub(super) fn weigh(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let plain = self.weigh_terms(bank, goal, None, true).map(|(term, _)| term);
        let sources = if doubt >= LOOP && plain.is_none() { self.sources(&bank.scope, goal) } else { Vec::new() };
        plain.or_else(|| {
            self.first_of(sources, |solver, source| solver.sum_over(bank, goal, &source, true).map(|(term, _)| term))
        })
    }

    /// The goal as a loop that adds something for each item, perhaps with other terms beside it. Also gives what an item adds.
    pub(super) fn sum_over(
        &mut self,
        bank: &Bank,
        goal: &Goal,
        source: &Known,
        has_others: bool,
    ) -> Option<(Phrase, Option<Phrase>)> {
        let of_terms = self.with_body(&bank.scope, source, MAX_ITEMS, |solver, body| {
            solver.weigh_terms(bank, goal, Some(&body), has_others)
        });
        let item = item_of(&source.term, bank.scope.free());
        let lowercase = (item.ty == Type::Char).then(|| F::Lowercase.of([item.clone()]));
        let has_keys = matches!(item.ty, Type::Char | Type::Integer) && goal.ty == Type::Integer && self.has_sequences;
        let keys = [item].into_iter().chain(lowercase).filter(|_| has_keys);
        let of_keys = keys.filter_map(|key| {
            let body = self.weigh_keys(bank, goal, source, key)?;
            let total = Fold::Sum.over(source.term.clone(), bank.scope.free(), body.clone());
            Some((self.checked(&bank.scope, goal, total)?, Some(body)))
        });
        of_terms.into_iter().chain(of_keys).min_by_key(|(term, _)| term.size())
    }

    /// A few small terms with weights: those of a loop's body, which are summed, and those of the outer bank.
    fn weigh_terms(
        &mut self,
        bank: &Bank,
        goal: &Goal,
        body: Option<&Body>,
        has_others: bool,
    ) -> Option<(Phrase, Option<Phrase>)> {
        let cases = body.map_or_else(|| goal.contexts(), |body| body.cases.iter().map(|(case, _)| *case).collect());
        let [terms, products] = [WIDTH_PER_TERM, WIDTH_PER_PRODUCT].map(|width| (self.breadth.width / width) as usize);
        let items: Vec<usize> = (0..body.map_or(0, |body| body.bank.scope.len())).collect();
        let mut inner = body.map(|body| Features::new(body.bank, goal.ty, &items, terms)).unwrap_or_default();
        // Beside a loop there is seldom more than a small correction.
        let others = if body.is_some() { FIRST_FACTORS } else { terms / 4 };
        let mut outer = if has_others { Features::new(bank, goal.ty, &cases, others) } else { Features::default() };

        let spans: Vec<Range<usize>> = body.iter().flat_map(|body| &body.cases).map(|(_, span)| span.clone()).collect();
        let each: Vec<Range<usize>> = (0..cases.len()).map(|at| at..at + 1).collect();
        let targets = DVector::from_iterator(cases.len(), cases.iter().map(|case| number(goal.ty, goal.wanted[*case])));
        let noise = if goal.ty == Type::Float { number(goal.ty, goal.tolerance) } else { 0.0 };
        let mut fit = |inner: &Features, outer: &Features| {
            let sizes: Vec<usize> = inner.sizes().chain(outer.sizes()).collect();
            let columns = DMatrix::from_iterator(cases.len(), sizes.len(), inner.sums(&spans).chain(outer.sums(&each)));
            self.pool.work += (inner.products.len() * items.len() / 6 + 2 * columns.len()) as u64;
            regress(&columns, &sizes, &targets, MAX_CHOSEN.min(cases.len() / CASES_PER_TERM), noise)
        };
        let weights = fit(&inner, &outer).or_else(|helpful| {
            let (features, count) = if body.is_some() { (&mut inner, products) } else { (&mut outer, products / 4) };
            features.add_products(helpful.into_iter(), count);
            fit(&inner, &outer)
        });
        let weights = weights.ok()?;

        let places = if goal.ty == Type::Float { 0..=MAX_PLACES } else { 0..=0 };
        places.into_iter().find_map(|places| {
            let unit = if goal.ty == Type::Float { ONE / 10_i128.pow(places) } else { 1 };
            let rounded = |weight: f64| ((weight * 10_f64.powi(places as i32)).round() as Value).saturating_mul(unit);
            let from = |first: usize| {
                weights.iter().filter_map(move |(at, weight)| Some((at.checked_sub(first)?, rounded(*weight))))
            };
            let added = body.and_then(|body| inner.sum(body.bank, goal.ty, from(0)));
            let total = body
                .zip(added.clone())
                .map(|(body, added)| Fold::Sum.over(body.source.clone(), bank.scope.free(), added));
            let term = total
                .into_iter()
                .chain(outer.sum(bank, goal.ty, from(inner.products.len())))
                .reduce(|a, b| F::Add.of([a, b]))?;
            Some((self.checked(&bank.scope, goal, term)?, added))
        })
    }

    /// What an item adds, as a weight for each value of a key.
    fn weigh_keys(&mut self, bank: &Bank, goal: &Goal, source: &Known, key: Phrase) -> Option<Phrase> {
        let ((scope, spans), cases) = (bank.scope.enter(&self.pool, source), goal.contexts());
        let Known { term: key, values } = scope.evaluate(&mut self.pool, key);
        let keys = Some(frequencies(values.iter().copied())).filter(|keys| keys.len() <= MAX_KEYS)?;
        let count =
            |case: usize, at: usize| values[spans[cases[case]].clone()].iter().filter(|it| **it == keys[at].0).count();
        let columns = DMatrix::from_fn(cases.len(), keys.len(), |case, at| count(case, at) as f64);
        self.pool.work += (keys.len() * (values.len() + cases.len() * keys.len())) as u64 / 4;
        let targets = DVector::from_iterator(cases.len(), goal.examples().map(|(_, target)| target as f64));
        let weights = regress(&columns, &vec![0; keys.len()], &targets, cases.len() / CASES_PER_TERM, 0.0).ok()?;
        let mut table: Vec<(Value, Value)> =
            weights.iter().map(|(at, weight)| (keys[*at].0, weight.round() as Value)).collect();
        table.retain(|(_, weight)| *weight != 0);
        table.sort_unstable();
        let (keys, weights): (Vec<Value>, Vec<Value>) = table.into_iter().unzip();
        let keys = Phrase::constant(key.ty.sequence()?, keys);
        if weights.iter().all(|weight| *weight == 1) {
            return Some(F::ToInteger.of([F::Contains.of([keys, key])]));
        }
        // The index -1 wraps around to the last weight.
        Some(F::Nth.of([Phrase::constant(Type::Integers, [weights, vec![0]].concat()), F::IndexOf.of([keys, key])]))
    }
}
