//! Rational reconstruction: from fitted coefficients to the fractions that were meant.
//!
//! The best determined coefficient goes first. Each plain fraction near it is judged by its own bits and
//! by those of the residuals once the other coefficients have made up for it. The rest are then fitted
//! again, which makes them sharper in turn. A beam keeps the close calls.

use num_traits::Zero;

use super::super::big::{Rational, exactly, real};
use super::super::plain::{least_by, near};
use super::super::polynomial::Polynomial;
use super::super::table::{Rows, members, set_of};
use super::fit::{Fit, Fitter, MAX_OFFSET};
use super::least_squares::Basis;
use super::{COMPRESSION, MIN_ROWS, Relation};

/// How many choices are kept, and within how many bits of the best.
const BEAM: usize = 2;
const CLOSE_CALL_BITS: f64 = 10.0;
/// The weights of the residuals against the constants. The second ignores what a ragged constant gains by
/// taking up the mean of an inner rounding.
const LOSS_WEIGHTS: [f64; 2] = [1.0, 0.1];
/// The bits that a term takes besides its coefficient.
const MONOMIAL_BITS: f64 = 6.0;
/// A row is of the relation's piece if its residual is at most this, or at most this share of its target,
/// or at most so many times the usual share.
const ROUNDING: f64 = 2.0;
const TINY_SHARE: f64 = 1e-7;
const USUAL_SPREAD: f64 = 30.0;
/// A relation is exact but for rounding only if its usual residual is no larger a share than this.
const MAX_USUAL_SHARE: f64 = 1e-3;

/// A fit with some of its coefficients settled.
#[derive(Clone)]
struct Partial {
    fit: Fit,
    free: Vec<usize>,
    settled: Vec<Rational>,
    /// Of those.
    bits: f64,
}

/// What happens when one coefficient moves by 1 and the others make up for it.
struct Response {
    /// How far each of the others moves the other way.
    multiples: Vec<f64>,
    /// How far the prediction on each row moves.
    slope: Vec<f64>,
}

impl Response {
    fn new(own: &[f64], others: &[&[f64]], weights: &[f64]) -> Self {
        let multiples: Vec<f64> = Basis::new(others, weights).solve(own).iter().copied().collect();
        let made_up =
            |row: usize| others.iter().zip(&multiples).map(|(other, multiple)| multiple * other[row]).sum::<f64>();
        Self { slope: (0..own.len()).map(|row| own[row] - made_up(row)).collect(), multiples }
    }
}

/// The likeliest relations in plain fractions that a fit stands for, if they compress the targets.
pub(super) fn plain(fitter: &Fitter, fit: &Fit) -> Vec<Relation> {
    let count = fit.model.terms.len();
    let start = Partial { fit: fit.clone(), free: (1..count).collect(), settled: Vec::new(), bits: 0.0 };
    if relation(fitter, &start).is_none() {
        return Vec::new();
    }
    let search = |weight: f64| {
        (1..count).fold(vec![start.clone()], |beam, _| {
            let next = beam.iter().flat_map(|partial| settle_next(fitter, partial, weight)).collect();
            close_calls(next, |partial| partial.bits + weight * partial.fit.loss())
        })
    };
    LOSS_WEIGHTS.into_iter().flat_map(search).filter_map(|partial| relation(fitter, &partial)).collect()
}

fn close_calls<T>(mut choices: Vec<T>, bits: impl Fn(&T) -> f64) -> Vec<T> {
    choices.sort_by(|a, b| bits(a).total_cmp(&bits(b)));
    choices.truncate(BEAM);
    let limit = choices.first().map_or(0.0, &bits) + CLOSE_CALL_BITS;
    choices.retain(|choice| bits(choice) <= limit);
    choices
}

/// The best ways to settle the sharpest coefficient that is still free.
fn settle_next(fitter: &Fitter, partial: &Partial, weight: f64) -> Vec<Partial> {
    let Partial { fit, free, .. } = partial;
    let (slopes, weights) = (fitter.slopes(fit, free), fitter.weights(fit));
    let others =
        |at: usize| (0..slopes.len()).filter(|other| *other != at).map(|other| &slopes[other][..]).collect::<Vec<_>>();
    let sharpness = |at: &usize| {
        real(&fit.model.coefficients[free[*at]]).abs() * Basis::new(&others(*at), &weights).remainder(&slopes[*at])
    };
    let Some(at) = least_by(0..free.len(), |at| -sharpness(at)) else { return Vec::new() };
    let (index, value) = (free[at], &fit.model.coefficients[free[at]]);

    // The offset follows too, but only as far as a rounding could move it.
    let others = others(at);
    let responses =
        [&others[..], &others[..others.len() - 1]].map(|others| Response::new(&slopes[at], others, &weights));
    let response = |change: f64| {
        let offset = fit.model.offset - change * responses[0].multiples[others.len() - 1];
        &responses[usize::from(offset.abs() > MAX_OFFSET)]
    };
    let judge = |(fraction, bits): (Rational, f64)| {
        let change = real(&(&fraction - value));
        let costs = fit.residuals.iter().zip(&response(change).slope).enumerate();
        let loss: f64 = costs.map(|(row, (residual, slope))| fitter.cost(row, residual - change * slope)).sum();
        (bits + weight * loss, fraction, bits, change)
    };
    let fractions = if value.is_zero() { vec![(Rational::zero(), 0.0)] } else { near(value, &partial.settled) };
    let rest: Vec<usize> = free.iter().copied().filter(|other| *other != index).collect();
    let settle = |(_, fraction, bits, change): (f64, Rational, f64, f64)| {
        let mut model = fit.model.clone();
        model.coefficients[index] = fraction.clone();
        for (other, multiple) in rest.iter().zip(&response(change).multiples) {
            model.coefficients[*other] -= exactly(change * multiple);
        }
        let settled = partial.settled.iter().cloned().chain([fraction]).collect();
        Partial {
            fit: fitter.descend(fitter.measure(model), &rest),
            free: rest.clone(),
            settled,
            bits: partial.bits + bits,
        }
    };
    close_calls(fractions.into_iter().map(judge).collect(), |choice| choice.0).into_iter().map(settle).collect()
}

fn relation(fitter: &Fitter, Partial { fit, bits, .. }: &Partial) -> Option<Relation> {
    let side = |in_divisor: bool| -> Polynomial {
        let terms =
            fit.model.terms.iter().zip(&fit.model.coefficients).filter(|(term, _)| term.in_divisor == in_divisor);
        terms.map(|(term, coefficient)| (coefficient.clone(), term.monomial)).collect()
    };
    let (inliers, terms) = (inliers(fitter, fit)?, fit.model.terms.len());
    let saved = |row: usize| fitter.caps[row] - fitter.cost(row, fit.residuals[row]);
    let saved: f64 = members(inliers).map(saved).sum();
    let own = bits + MONOMIAL_BITS * (terms - 1) as f64;
    let numerator = side(false);
    (inliers.count_ones() >= MIN_ROWS.max(terms) && saved > COMPRESSION * own && !numerator.0.is_empty())
        .then(|| Relation { numerator, divisor: side(true), inliers, saved, bits: own })
}

/// The rows on which the residual looks like rounding. `None` if the fit is a mere approximation.
fn inliers(fitter: &Fitter, fit: &Fit) -> Option<Rows> {
    let share = |row: usize| (fit.residuals[row].abs() - ROUNDING).max(0.0) / fitter.reals[row].abs().max(1.0);
    let rows = 0..fit.residuals.len();
    let agrees = |row: &usize| share(*row) == 0.0 || fitter.cost(*row, fit.residuals[*row]) < fitter.caps[*row];
    let mut shares: Vec<f64> = rows.clone().filter(agrees).map(share).collect();
    shares.sort_by(f64::total_cmp);
    let usual = shares.get(shares.len() / 3).filter(|usual| **usual <= MAX_USUAL_SHARE)?;
    Some(set_of(rows.filter(agrees).filter(|row| share(*row) <= TINY_SHARE.max(USUAL_SPREAD * usual))))
}
