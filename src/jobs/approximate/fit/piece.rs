//! Pieces of a target: how far one of a given shape reaches, and the cheapest one for a given range.

use std::sync::Arc;

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::cost::Cost;
use super::horner::{log2, write};
use super::remez::{Shape, TIGHT};
use super::table::Table;
use crate::ir::{Expr, Op, Range};
use crate::prove::bounds::{Interval, middle};

/// Beyond these, coefficients lose too many digits while they are fitted.
pub(super) const MAX_DEGREE: usize = 22;
pub(super) const MAX_RATIONAL_DEGREE: usize = 8;
/// A piece reaches far enough once its error is this share of the budget. Closer costs more fits.
const FULL: f64 = 0.8;

pub(super) struct Piece {
    pub(super) range: Range,
    pub(super) shape: Shape,
    pub(super) expr: Expr,
    pub(super) cost: Cost,
}

/// The rational shape with so many degrees in all.
pub(super) fn rational(degrees: usize) -> Shape {
    Shape(degrees.div_ceil(2), degrees / 2)
}

pub(super) struct Fitter<'a> {
    table: &'a Table,
    /// The share of the allowed error that a fit may take on its grid.
    budget: f64,
    known: FxHashMap<[I256; 2], Option<Arc<Piece>>>,
    /// How many fits it has made.
    pub(super) fits: u64,
}

impl<'a> Fitter<'a> {
    pub(super) fn new(table: &'a Table, budget: f64) -> Self {
        Self { table, budget, known: FxHashMap::default(), fits: 0 }
    }

    fn error(&mut self, range: Range, shape: Shape) -> Option<f64> {
        self.fits += 1;
        self.table.error(range, shape, self.budget)
    }

    /// The error of a shape or of a lower one. Where a monotonic target is nearly flat, only low ones fit.
    fn error_up_to(&mut self, range: Range, shape: Shape) -> Option<f64> {
        let lower = [shape.0 / 2, 1, 0].map(|degree| Shape(degree, 0));
        let lower = lower.into_iter().filter(|it| self.table.target.monotonic && *it < shape).collect::<Vec<_>>();
        // A lower shape says nothing of how much further this one reaches.
        self.error(range, shape).or_else(|| lower.into_iter().find_map(|it| self.error(range, it)).map(|_| 0.0))
    }

    /// About the longest start of a range, or with `backward` the longest end, that a shape fits.
    /// `guess` is a length to try first.
    pub(super) fn reach(&mut self, range: Range, shape: Shape, backward: bool, guess: I256) -> Range {
        let part = |length: I256| {
            if backward {
                Range { low: range.high - length, ..range }
            } else {
                Range { high: range.low + length, ..range }
            }
        };
        let whole = range.high - range.low;
        // The greatest length that is known to fit, and the least that is known not to.
        let (mut good, mut bad, mut length) = (I256::ZERO, None, guess.clamp(I256::ONE.min(whole), whole));
        // How many bits the next length lies from this one, while only one side is known.
        let mut stride = 1;
        loop {
            match self.error_up_to(part(length), shape) {
                Some(error) if length == whole || (error > FULL * self.budget && length < whole - whole.asr(3)) => {
                    return part(length);
                }
                Some(_) => good = length,
                None => bad = Some(length),
            }
            length = match bad {
                None if length >= whole.asr(stride) => whole,
                None => length << stride,
                Some(bad) if good.is_zero() => bad.asr(stride),
                Some(bad) => middle(Range { low: good, high: bad }),
            };
            stride += 1;
            if length == good {
                return part(good);
            }
        }
    }

    /// The cheapest piece for a range. `hint` is a shape that may be close to it.
    pub(super) fn piece(&mut self, range: Range, hint: Shape) -> Option<Arc<Piece>> {
        if let Some(known) = self.known.get(&[range.low, range.high]) {
            return known.clone();
        }
        let start = if self.table.target.monotonic { 0 } else { hint.0 + hint.1 };
        let polynomial = self.lowest(range, start.min(MAX_DEGREE), 0..=MAX_DEGREE, |degree| Shape(degree, 0));
        let most = polynomial
            .as_ref()
            .map_or(usize::MAX, |piece| piece.shape.0.saturating_sub(1))
            .min(2 * MAX_RATIONAL_DEGREE);
        let rational = (most >= 2 && !self.table.target.monotonic)
            .then(|| self.lowest(range, start.clamp(2, most), 2..=most, rational));
        let best =
            polynomial.into_iter().chain(rational.flatten()).min_by(|a, b| a.cost.score().total_cmp(&b.cost.score()));
        self.known.entry([range.low, range.high]).or_insert(best.map(Arc::new)).clone()
    }

    /// The piece of the lowest degree that fits, looked for from `start` down, or else up.
    fn lowest(
        &mut self,
        range: Range,
        start: usize,
        degrees: std::ops::RangeInclusive<usize>,
        shape: fn(usize) -> Shape,
    ) -> Option<Piece> {
        // A short range has too few points for a high degree.
        let points = usize::try_from(range.high - range.low).unwrap_or(usize::MAX);
        let start = start.min(points.saturating_sub(1)).max(*degrees.start());
        let below = (*degrees.start()..=start).rev().take_while(|degree| self.error(range, shape(*degree)).is_some());
        let from = below.last().unwrap_or(start + 1);
        (from..=*degrees.end()).find_map(|degree| self.written(range, shape(degree)))
    }

    fn written(&mut self, range: Range, shape: Shape) -> Option<Piece> {
        self.fits += 1;
        let (fit, target) = (self.table.fit(range, shape, self.budget)?, &self.table.target);
        let ([low, high], allowed) = (fit.values.clone(), fit.least_allowed);
        let margin = |value: &Interval| Interval::of_f64((target.allowed)(0.0, value.to_f64()).max(allowed));
        let expr = if shape == Shape(0, 0) {
            // Where the function has come within the tolerance of a limit, the limit is its best value.
            let reaches =
                |limit: &I256| (&low.hull(&high) - &(*limit).into()).abs().upper().to_f64() <= self.budget * allowed;
            let limit = [target.limits.low, target.limits.high].into_iter().find(reaches);
            Expr::Const(limit.or(fit.numerator[0].nearest())?.clamp(target.limits.low, target.limits.high))
        } else {
            let is_usable = shape.1 == 0 || (allowed >= TIGHT && log2(fit.least_denominator) > -4);
            let mut expr = write(&fit, range, target.monotonic).filter(|_| is_usable)?;
            if (&low - &margin(&low)).at_most(&target.limits.low.into()) {
                expr = Op::Max.of([expr, Expr::Const(target.limits.low)]);
            }
            if Interval::from(target.limits.high).at_most(&(&high + &margin(&high))) {
                expr = Op::Min.of([expr, Expr::Const(target.limits.high)]);
            }
            expr
        };
        Some(Piece { range, shape, cost: Cost::of(&expr), expr })
    }
}
