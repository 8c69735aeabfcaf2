//! Numbers that are a weighted sum of small terms, and of sums over the items of a sequence.
//!
//! The examples do not say what each item adds. But the total is linear in the sums of candidate terms, so
//! sparse regression finds those: orthogonal least squares (Chen, Billings and Luo, 1989), then an exact check.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::bank::{Bank, Entry, pairs};
use super::goal::{Goal, all_pass};
use super::grammar::item_of;
use super::loops::{SAMPLE_ITEMS, is_telling};
use super::scope::{Known, frequencies};
use super::solver::{Body, LOOP, Solver};
use super::values::{NONE, Value};
use crate::ir::number::ONE;
use crate::ir::sequence::{Fold, Function as F, Phrase, Type};

/// The most items in a sample of cases.
const MAX_ITEMS: usize = 1_000;
/// One more term of each type is a feature for so much of a breadth's width, and one more product.
const WIDTH_PER_TERM: u64 = 25;
const WIDTH_PER_PRODUCT: u64 = 4;
/// How many of the smallest terms are a factor of products with all the others.
const FIRST_FACTORS: usize = 16;
/// How many features are chosen, of which the wrong ones get no weight in the end. Each needs so many cases.
const MAX_CHOSEN: usize = 10;
const CASES_PER_TERM: usize = 3;
/// The most different items that get a weight each.
const MAX_KEYS: usize = 128;
/// The share of a vector's length below which it counts as explained.
const EXPLAINED: f64 = 1e-9;
/// What a node takes from the share that a feature explains, so that of like ones the smallest wins.
const SHARE_PER_NODE: f64 = 0.01;
/// How many small terms may be added to a tally, or taken from it.
const CORRECTIONS: usize = 12;
/// The most decimal places of a weight.
const MAX_PLACES: u32 = 12;

/// Products of no, one or two terms of a bank.
#[derive(Default)]
struct Features<'a> {
    /// Each with its values in the contexts that matter.
    terms: Vec<(&'a Entry, Vec<f64>)>,
    /// Indices of those.
    products: Vec<Vec<usize>>,
}

/// Weights by which at most so many columns add up to the targets, each with the index of its column. Failing that, the
/// columns that explain most.
fn regress(
    columns: &DMatrix<f64>,
    sizes: &[usize],
    targets: &DVector<f64>,
    most: usize,
    noise: f64,
) -> Result<Vec<(usize, f64)>, Vec<usize>> {
    let lengths: Vec<f64> = columns.column_iter().map(|column| column.norm_squared()).collect();
    // Of each column, the squared length that the chosen ones leave, and its product with the residual.
    let (mut rests, mut products) = (lengths.clone(), columns.tr_mul(targets));
    let (mut residual, mut chosen, mut axes) = (targets.clone(), Vec::new(), Vec::<DVector<f64>>::new());
    while residual.norm() > EXPLAINED * targets.norm() + noise * (targets.len() as f64).sqrt() {
        let unexplained = residual.norm_squared();
        let merit = |at: usize| {
            let share = products[at].powi(2) / rests[at] / unexplained;
            // A feature that explains all the rest ends the search, whatever its size.
            share + f64::from(share > 1.0 - EXPLAINED.sqrt()) - SHARE_PER_NODE * sizes[at] as f64
        };
        let open = (0..sizes.len()).rev().filter(|at| chosen.len() < most && rests[*at] > EXPLAINED * lengths[*at]);
        let Some((_, best)) = open.map(|at| (merit(at), at)).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Err(chosen);
        };
        let axis =
            axes.iter().fold(columns.column(best).into_owned(), |rest, axis| &rest - axis * rest.dot(axis)).normalize();
        let (along, explained) = (columns.tr_mul(&axis), residual.dot(&axis));
        rests.iter_mut().zip(&along).for_each(|(rest, along)| *rest -= along * along);
        products.axpy(-explained, &along, 1.0);
        residual.axpy(-explained, &axis, 1.0);
        chosen.push(best);
        axes.push(axis);
    }
    let basis = (!axes.is_empty()).then(|| DMatrix::from_columns(&axes)).ok_or_else(Vec::new)?;
    let weights = basis
        .tr_mul(&columns.select_columns(&chosen))
        .solve_upper_triangular(&basis.tr_mul(targets))
        .ok_or_else(Vec::new)?;
    Ok(chosen.into_iter().zip(weights.iter().copied()).collect())
}

fn number(ty: Type, value: Value) -> f64 {
    if ty == Type::Float { value as f64 / ONE as f64 } else { value as f64 }
}

impl<'a> Features<'a> {
    /// The constant 1, and so many terms of each type that have a value in these contexts.
    fn new(bank: &'a Bank, ty: Type, contexts: &[usize], terms: usize) -> Self {
        let types = &[Type::Boolean, Type::Integer, Type::Float][..if ty == Type::Float { 3 } else { 2 }];
        let is_defined = |entry: &&Entry| contexts.iter().all(|at| entry.values[*at] != NONE);
        let ranked =
            |ty: &Type| bank.varied(*ty).filter(is_defined).take(terms).enumerate().zip(std::iter::repeat(*ty));
        let mut all: Vec<_> = types.iter().flat_map(ranked).collect();
        all.sort_by_key(|((rank, _), _)| *rank);
        let valued = |((_, entry), ty): ((usize, &'a Entry), Type)| {
            (entry, contexts.iter().map(|at| number(ty, entry.values[*at])).collect())
        };
        let products = [Vec::new()].into_iter().chain((0..all.len()).map(|one| vec![one])).collect();
        Self { products, terms: all.into_iter().map(valued).collect() }
    }

    /// Adds so many products of two terms. In half of them, one is among the smallest, or has explained much by itself.
    fn add_products(&mut self, helpful: impl Iterator<Item = usize>, count: usize) {
        let all: Vec<usize> = (0..self.terms.len()).collect();
        let helpful = helpful.filter_map(|at| self.products.get(at)?.first().copied());
        let firsts: Vec<usize> = all.iter().copied().take(FIRST_FACTORS).chain(helpful).collect();
        let even = pairs(&all, &all).filter(|(a, b)| FIRST_FACTORS <= *a && a <= b).take(count / 2);
        self.products.extend(pairs(&firsts, &all).take(count / 2).chain(even).map(|(a, b)| vec![a, b]));
    }

    /// The sum of each product over each span of contexts.
    fn sums(&self, spans: &[Range<usize>]) -> impl Iterator<Item = f64> {
        self.products.iter().flat_map(move |factors| {
            let values = |factor: usize, span: &Range<usize>| &self.terms[factor].1[span.clone()];
            spans.iter().map(move |span| match factors[..] {
                [a, b] => values(a, span).iter().zip(values(b, span)).map(|(a, b)| a * b).sum(),
                [a] => values(a, span).iter().sum(),
                _ => span.len() as f64,
            })
        })
    }

    fn sizes(&self) -> impl Iterator<Item = usize> {
        self.products.iter().map(|factors| factors.iter().map(|factor| self.terms[*factor].0.size + 1).sum())
    }

    /// The sum of some products with weights, as a term of this type. A test becomes a branch.
    fn sum(&self, bank: &Bank, ty: Type, weights: impl Iterator<Item = (usize, Value)>) -> Option<Phrase> {
        let unit = if ty == Type::Float { ONE } else { 1 };
        let weighted = |(at, weight): (usize, Value)| {
            let terms = self.products.get(at)?.iter().map(|factor| bank.term(self.terms[*factor].0));
            let (tests, numbers): (Vec<Phrase>, Vec<Phrase>) = terms.partition(|term| term.ty == Type::Boolean);
            let converted = numbers.into_iter().map(|term| if term.ty == ty { term } else { F::ToFloat.of([term]) });
            let factors = converted.chain((weight != unit).then(|| Phrase::constant(ty, [weight])));
            let product = factors.reduce(|a, b| F::Mul.of([a, b])).unwrap_or(Phrase::constant(ty, [unit]));
            Some(tests.into_iter().fold(product, |product, test| {
                if product == Phrase::integer(1) {
                    F::ToInteger.of([test])
                } else {
                    test.choose(product, Phrase::constant(ty, [0]))
                }
            }))
        };
        weights.filter(|(_, weight)| *weight != 0).filter_map(weighted).reduce(|a, b| F::Add.of([a, b]))
    }
}

impl Solver {
    pub(super) fn weigh(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let plain = self.weigh_terms(bank, goal, None, true).map(|(term, _)| term);
        let sources = if depth >= LOOP && plain.is_none() { self.sources(&bank.scope, goal) } else { Vec::new() };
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
        let of_terms = self.with_body(
            (&bank.scope, source),
            MAX_ITEMS,
            |_| {},
            |solver, body| solver.weigh_terms(bank, goal, Some(&body), has_others),
        );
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

    /// A count or a sum of one term that may be too large for a bank, perhaps with a small term added or taken away.
    pub(super) fn tally(&mut self, bank: &Bank, goal: &Goal, _depth: usize) -> Option<Phrase> {
        is_telling(goal).then_some(())?;
        let mut totals = vec![(goal.clone(), None)];
        for (entry, sign) in bank.of(goal.ty).take(CORRECTIONS).flat_map(|entry| [(entry, F::Add), (entry, F::Sub)]) {
            let inverse = if sign == F::Add { F::Sub } else { F::Add };
            let total =
                goal.map(goal.ty, |at, wanted| self.pool.apply(inverse, goal.ty, [wanted, entry.values[at], 0]));
            totals.push((total, Some((sign, bank.term(entry)))));
        }
        let sources = self.sources(&bank.scope, goal);
        self.first_of(&sources, |solver, source| {
            solver.with_body(
                (&bank.scope, source),
                SAMPLE_ITEMS,
                |_| {},
                |solver, mut body| {
                    let types = (goal.ty == Type::Integer).then_some(Type::Boolean).into_iter().chain([goal.ty]);
                    solver.first_of(types, |solver, ty| {
                        let mut open = Vec::new();
                        solver.search(body.bank.candidates(ty, solver.breadth.candidates), |solver, added| {
                            open.clear();
                            open.extend(&totals);
                            let is_right = all_pass(&mut body.cases, |(case, span)| {
                                let values = span.clone().map(|item| body.bank.value(&mut solver.pool, added, item));
                                let found = values.fold(0, Value::saturating_add);
                                open.retain(|(total, _)| total.accepts(&solver.pool, *case, found));
                                solver.pool.work += CORRECTIONS as u64;
                                !open.is_empty()
                            });
                            let (_, correction) = open.first().filter(|_| is_right)?;
                            let added = body.bank.build(added);
                            let added = if ty == Type::Boolean { F::ToInteger.of([added]) } else { added };
                            let total = Fold::Sum.over(source.term.clone(), bank.scope.free(), added);
                            let term =
                                correction.iter().fold(total, |total, (sign, term)| sign.of([total, term.clone()]));
                            solver.checked(&bank.scope, goal, term)
                        })
                    })
                },
            )
        })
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
