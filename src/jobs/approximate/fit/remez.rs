//! Minimax polynomials and rationals, by the Remez exchange on a grid (Remez, 1934).
//!
//! Errors are shares of what the target allows. Each round solves for the function whose error has one
//! size and alternating signs at the reference points, and then moves those to the error's extremes.

use std::f64::consts::PI;

use super::real::Real;
use super::table::Panels;
use super::target::Target;
use crate::ir::Range;
use crate::prove::bounds::Interval;

/// Grid points for each swing of the error. With 6, a peak between two is at most 4% higher.
const POINTS_PER_SWING: usize = 6;
const MAX_ROUNDS: usize = 6;
/// The exchange has converged when the worst error is within this factor of the level one.
const CONVERGED: f64 = 1.05;
/// Below this many units of allowed error, a result is rounded to the nearest, which takes half a unit.
/// Above it, any rounding will do, which takes a whole one.
pub(crate) const TIGHT: f64 = 8.0;
/// The share of the allowed error by which a monotonic piece starts ahead of the function and ends behind
/// it. That makes every step from one piece to the next go the function's way.
pub(super) const LEAD: f64 = 1.0 / 32.0;

/// The degrees of a numerator and a denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Shape(pub(crate) usize, pub(crate) usize);

#[derive(Clone, Copy)]
struct Point<R> {
    /// From -1 to 1.
    position: R,
    value: R,
    /// Without what the last rounding takes.
    allowed: f64,
}

/// Coefficients from the constant up, in a variable that runs from -1 to 1 over the piece.
#[derive(Clone, Debug, Default)]
struct Rational<R> {
    numerator: Vec<R>,
    denominator: Vec<R>,
}

/// A [`Rational`] that is good enough, with what its code must know of the target.
pub(super) struct Fit {
    pub(super) numerator: Vec<Interval>,
    pub(super) denominator: Vec<Interval>,
    pub(super) least_denominator: f64,
    /// The least and the greatest value.
    pub(super) values: [Interval; 2],
    pub(super) least_allowed: f64,
}

fn horner<R: Real>(coefficients: &[R], position: R) -> R {
    coefficients.iter().rev().copied().reduce(|sum, next| sum * position + next).unwrap_or_default()
}

impl<R: Real> Rational<R> {
    fn at(&self, position: R) -> R {
        let value = horner(&self.numerator, position);
        if self.denominator.len() > 1 { value / horner(&self.denominator, position) } else { value }
    }

    /// Below the least value of the denominator, if it is so tame that interval arithmetic can tell.
    fn least_denominator(&self) -> f64 {
        let at = |step: i32| horner(&self.denominator, (f64::from(step) / 16.0).into()).rough();
        (-16..=16).map(at).fold(1.0, f64::min)
    }
}

/// A target on one piece.
pub(super) struct Grid<R> {
    points: Vec<Point<R>>,
    monotonic: bool,
}

impl<R: Real> Grid<R> {
    /// Enough points for a fit of this shape. They are whole numbers, as arguments are.
    pub(super) fn new(target: &Target, table: &Panels<R>, range: Range, Shape(upper, lower): Shape) -> Self {
        let (low, high) = (R::near(&range.low.into()), R::near(&range.high.into()));
        let (radius, count) = ((high - low) * 0.5.into(), POINTS_PER_SWING * (upper + lower + 2));
        let node = |step: usize| low + (radius * (1.0 - libm::cos(PI * step as f64 / count as f64)).into()).round();
        let mut arguments: Vec<R> = (0..count).map(node).chain(table.seams(low, high)).chain([high]).collect();
        arguments.sort_by(|a, b| (*a - *b).rough().total_cmp(&0.0));
        arguments.dedup();
        let point = |argument: R| {
            let value = table.value(argument);
            let allowed = (target.allowed)(argument.rough(), value.rough());
            let position = if low == high { R::default() } else { (argument - low) / radius - 1.0.into() };
            let rounding = if allowed < TIGHT { 0.5 } else { 1.0 };
            Point { position, value, allowed: (allowed - rounding).max(f64::MIN_POSITIVE) }
        };
        Self { points: arguments.into_iter().map(point).collect(), monotonic: target.monotonic }
    }

    fn least_allowed(&self) -> f64 {
        self.points.iter().map(|point| point.allowed).fold(f64::INFINITY, f64::min)
    }

    /// The least and the greatest value.
    fn values(&self) -> [R; 2] {
        let widen = |[low, high]: [R; 2], Point { value, .. }: &Point<R>| {
            [if *value < low { *value } else { low }, if *value > high { *value } else { high }]
        };
        self.points.iter().fold([self.points[0].value; 2], widen)
    }

    fn errors(&self, fit: &Rational<R>) -> Vec<f64> {
        self.points.iter().map(|point| (fit.at(point.position) - point.value).rough() / point.allowed).collect()
    }

    /// The worst error of the best fit of a shape, if that is at most `budget`.
    pub(super) fn error(&self, shape: Shape, budget: f64) -> Option<f64> {
        self.best(shape, budget).map(|(_, error)| error)
    }

    /// That fit itself.
    pub(super) fn fit(&self, shape: Shape, budget: f64) -> Option<Fit> {
        let (fit, _) = self.best(shape, budget)?;
        let [numerator, denominator] =
            [&fit.numerator, &fit.denominator].map(|all| all.iter().map(|it| it.exact()).collect());
        let (least_denominator, least_allowed) = (fit.least_denominator(), self.least_allowed());
        Some(Fit { numerator, denominator, least_denominator, values: self.values().map(R::exact), least_allowed })
    }

    fn best(&self, shape: Shape, budget: f64) -> Option<(Rational<R>, f64)> {
        let mut fit = if shape == Shape(0, 0) { self.constant() } else { self.exchange(shape, budget)? };
        if self.monotonic && shape != Shape(0, 0) {
            fit = self.tilted(fit)?;
        }
        let worst = worst(&self.errors(&fit));
        (worst <= budget && fit.least_denominator() > 0.0).then_some((fit, worst))
    }

    fn constant(&self) -> Rational<R> {
        let [low, high] = self.values();
        Rational { numerator: vec![(low + high) * 0.5.into()], denominator: vec![1.0.into()] }
    }

    fn exchange(&self, shape: Shape, budget: f64) -> Option<Rational<R>> {
        let count = shape.0 + shape.1 + 2;
        let mut reference = self.first_reference(count)?;
        let mut best = (Rational { numerator: Vec::new(), denominator: vec![1.0.into()] }, f64::INFINITY);
        let mut denominator = best.0.denominator.clone();
        for _ in 0..MAX_ROUNDS {
            let (fit, level) = self.level(shape, &reference, &denominator)?;
            // No fit is better than a level one (de la Vallée Poussin).
            if level > budget {
                return None;
            }
            let errors = self.errors(&fit);
            denominator.clone_from(&fit.denominator);
            if worst(&errors) < best.1 {
                best = (fit, worst(&errors));
            }
            reference = extremes(&errors, count);
            if best.1 <= CONVERGED * level || best.1 < budget / 4.0 || reference.len() < count {
                break;
            }
        }
        Some(best.0)
    }

    /// Chebyshev's points, a little askew: on symmetric ones, a symmetric function has a level of 0.
    fn first_reference(&self, count: usize) -> Option<Vec<usize>> {
        const SKEW: f64 = 0.1;
        let spare = self.points.len().checked_sub(count)?;
        let mut reference: Vec<usize> = Vec::new();
        for step in 0..count {
            let skew = if step == 0 || step == count - 1 { 0.0 } else { SKEW };
            let position = -libm::cos(PI * (step as f64 + skew) / (count - 1) as f64);
            let nearest = self.points.partition_point(|point| point.position.rough() < position);
            reference.push(nearest.clamp(reference.last().map_or(0, |last| last + 1), spare + step));
        }
        Some(reference)
    }

    /// Solves P - f Q = ±level · allowed · Q at the reference, with the last round's Q on the right.
    fn level(&self, Shape(upper, lower): Shape, reference: &[usize], last: &[R]) -> Option<(Rational<R>, f64)> {
        let equation = |(at, sign): (&usize, &f64)| {
            let Point { position, value, allowed } = self.points[*at];
            let powers = || std::iter::successors(Some(R::from(1.0)), move |power| Some(*power * position));
            let below = powers().skip(1).take(lower).map(|power| -(power * value));
            powers()
                .take(upper + 1)
                .chain(below)
                .chain([horner(last, position) * (sign * allowed).into(), value])
                .collect()
        };
        let mut numerator = solve(reference.iter().zip([1.0, -1.0].iter().cycle()).map(equation).collect())?;
        let level = numerator.pop()?.rough().abs();
        let denominator = [vec![1.0.into()], numerator.split_off(upper + 1)].concat();
        Some((Rational { numerator, denominator }, level))
    }

    /// A polynomial, moved by a line to lead by [`LEAD`], if it then never turns back.
    fn tilted(&self, mut fit: Rational<R>) -> Option<Rational<R>> {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        let direction = (last.value - first.value).rough().signum();
        let [left, right] = [(first, direction), (last, -direction)]
            .map(|(end, sign)| end.value + (sign * LEAD * end.allowed).into() - fit.at(end.position));
        for (coefficient, change) in fit.numerator.iter_mut().zip([right + left, right - left]) {
            *coefficient = *coefficient + change * 0.5.into();
        }
        let slope: Vec<R> = (1..fit.numerator.len()).map(|at| fit.numerator[at] * (at as f64).into()).collect();
        self.points.iter().all(|point| direction * horner(&slope, point.position).rough() > 0.0).then_some(fit)
    }
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().map(|error| if error.is_nan() { f64::INFINITY } else { error.abs() }).fold(0.0, f64::max)
}

/// The largest error of each run of one sign, thinned to at most `count` that still alternate.
fn extremes(errors: &[f64], count: usize) -> Vec<usize> {
    let size = |at: usize| errors[at].abs();
    let mut peaks: Vec<usize> = Vec::new();
    for (at, error) in errors.iter().enumerate() {
        match peaks.last_mut().filter(|last| errors[**last].is_sign_positive() == error.is_sign_positive()) {
            Some(last) if size(at) > size(*last) => *last = at,
            Some(_) => {}
            None => peaks.push(at),
        }
    }
    while peaks.len() > count {
        let last = peaks.len() - 1;
        let lowest = (1..last).min_by(|a, b| size(peaks[*a]).total_cmp(&size(peaks[*b]))).unwrap_or(0);
        let end = if size(peaks[0]) < size(peaks[last]) { 0 } else { last };
        if peaks.len() == count + 1 || size(peaks[end]) <= size(peaks[lowest]) {
            peaks.remove(end);
        } else {
            let first = if size(peaks[lowest - 1]) < size(peaks[lowest + 1]) { lowest - 1 } else { lowest };
            peaks.drain(first..first + 2);
        }
    }
    peaks
}

/// Gaussian elimination with partial pivoting. Each row ends with its right side.
fn solve<R: Real>(mut rows: Vec<Vec<R>>) -> Option<Vec<R>> {
    let count = rows.len();
    for column in 0..count {
        let size = |row: &usize| rows[*row][column].rough().abs();
        let largest = (column..count).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        rows.swap(column, largest);
        let (pivot, below) = rows[column..].split_first_mut()?;
        for row in below {
            let factor = row[column] / pivot[column];
            for at in column + 1..=count {
                row[at] = row[at] - factor * pivot[at];
            }
        }
    }
    let mut unknowns = vec![R::default(); count];
    for (at, row) in rows.iter().enumerate().rev() {
        unknowns[at] = (at + 1..count).fold(row[count], |rest, known| rest - row[known] * unknowns[known]) / row[at];
    }
    unknowns.iter().all(|unknown| unknown.rough().is_finite()).then_some(unknowns)
}
