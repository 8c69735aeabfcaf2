//! Sparse regression on the terms of a bank: orthogonal least squares (Chen, Billings and Luo, 1989).

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::bank::{Bank, Entry, pairs};
use super::values::{NONE, Value};
use crate::ir::number::ONE;
use crate::ir::sequence::{Function as F, Phrase, Type};

/// How many of the smallest terms are a factor of products with all the others.
pub(super) const FIRST_FACTORS: usize = 16;
/// The share of a vector's length below which it counts as explained.
const EXPLAINED: f64 = 1e-9;
/// What a node takes from the share that a feature explains, so that of like ones the smallest wins.
const SHARE_PER_NODE: f64 = 0.01;

/// Weights by which at most so many columns add up to the targets, each with the index of its column. Failing that, the
/// columns that explain most.
pub(super) fn regress(
    columns: &DMatrix<f64>,
    sizes: &[usize],
    targets: &DVector<f64>,
    most: usize,
    noise: f64,
) -> Result<Vec<(usize, f64)>, Vec<usize>> {
    let lengths: Vec<f64> = columns.column_iter().map(|column| column.norm_squared()).collect();
    // Of each column, the squared length that the chosen ones leave, and its product with the residual.
    let (mut rests, mut products) = (lengths.clone(), columns.tr_mul(targets));
    let mut residual = targets.clone();
    // The chosen columns, and an orthonormal basis for them.
    let (mut chosen, mut directions) = (Vec::new(), Vec::<DVector<f64>>::new());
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
        let axis = directions
            .iter()
            .fold(columns.column(best).into_owned(), |rest, axis| &rest - axis * rest.dot(axis))
            .normalize();
        let (along, explained) = (columns.tr_mul(&axis), residual.dot(&axis));
        rests.iter_mut().zip(&along).for_each(|(rest, along)| *rest -= along * along);
        products.axpy(-explained, &along, 1.0);
        residual.axpy(-explained, &axis, 1.0);
        chosen.push(best);
        directions.push(axis);
    }
    let basis = (!directions.is_empty()).then(|| DMatrix::from_columns(&directions)).ok_or_else(Vec::new)?;
    let weights = basis
        .tr_mul(&columns.select_columns(&chosen))
        .solve_upper_triangular(&basis.tr_mul(targets))
        .ok_or_else(Vec::new)?;
    Ok(chosen.into_iter().zip(weights.iter().copied()).collect())
}

pub(super) fn number(ty: Type, value: Value) -> f64 {
    if ty == Type::Float { value as f64 / ONE as f64 } else { value as f64 }
}

/// Products of no, one or two terms of a bank.
#[derive(Default)]
pub(super) struct Features<'a> {
    /// Each with its values in the contexts that matter.
    terms: Vec<(&'a Entry, Vec<f64>)>,
    /// Indices of those.
    pub(super) products: Vec<Vec<usize>>,
}

impl<'a> Features<'a> {
    /// The constant 1, and so many terms of each type that have a value in these contexts.
    pub(super) fn new(bank: &'a Bank, ty: Type, contexts: &[usize], terms: usize) -> Self {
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
    pub(super) fn add_products(&mut self, helpful: impl Iterator<Item = usize>, count: usize) {
        let all: Vec<usize> = (0..self.terms.len()).collect();
        let helpful = helpful.filter_map(|at| self.products.get(at)?.first().copied());
        let firsts: Vec<usize> = all.iter().copied().take(FIRST_FACTORS).chain(helpful).collect();
        let even = pairs(&all, &all).filter(|(a, b)| FIRST_FACTORS <= *a && a <= b).take(count / 2);
        self.products.extend(pairs(&firsts, &all).take(count / 2).chain(even).map(|(a, b)| vec![a, b]));
    }

    /// The sum of each product over each span of contexts.
    pub(super) fn sums(&self, spans: &[Range<usize>]) -> impl Iterator<Item = f64> {
        self.products.iter().flat_map(move |factors| {
            let values = |factor: usize, span: &Range<usize>| &self.terms[factor].1[span.clone()];
            spans.iter().map(move |span| match factors[..] {
                [a, b] => values(a, span).iter().zip(values(b, span)).map(|(a, b)| a * b).sum(),
                [a] => values(a, span).iter().sum(),
                _ => span.len() as f64,
            })
        })
    }

    pub(super) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.products.iter().map(|factors| factors.iter().map(|factor| self.terms[*factor].0.size + 1).sum())
    }

    /// The sum of some products with weights, as a term of this type. A test becomes a branch.
    pub(super) fn sum(&self, bank: &Bank, ty: Type, weights: impl Iterator<Item = (usize, Value)>) -> Option<Phrase> {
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
