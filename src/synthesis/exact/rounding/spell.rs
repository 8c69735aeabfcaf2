//! The ways to write a form with one more division: what stays outside it, which way it rounds, and what
//! is added before and after. The added constants are read from the targets, not from the fit.

use alloy_primitives::I256;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::super::big::{Rational, big, word};
use super::super::plain::plainest_between;
use super::super::polynomial::{Monomial, Polynomial};
use super::super::table::{Feature, Formula, Rows, Table, evaluate, members, offset, scaled};
use super::form::{Form, Fraction};
use crate::ir::{Expr, Op, number};

/// A formula that is right on less than one in so many of the rows is not even a piece.
const LEAST_HITS_ONE_IN: usize = 8;
/// Quotients up to this have too few digits for a fit to give their divisor.
const SMALL: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rounding {
    /// Toward zero, as Solidity's `/`.
    Down,
    Up,
    /// Half of the divisor is added first.
    Nearest,
}

pub(super) const ROUNDINGS: [Rounding; 3] = [Rounding::Down, Rounding::Up, Rounding::Nearest];

impl Fraction {
    pub(super) fn divided(&self, features: &[Feature], rounding: Rounding) -> Option<Expr> {
        let (numerator, divisor) = (self.numerator.spelled(features)?, self.divisor.spelled(features)?);
        Some(match (rounding, divisor.constant()) {
            (_, Some(I256::ONE)) => numerator,
            (Rounding::Down, _) => Op::Div.of([numerator, divisor]),
            (Rounding::Up, _) => Op::DivUp.of([numerator, divisor]),
            (Rounding::Nearest, Some(constant)) => Op::Div.of([offset(numerator, constant.asr(1)), divisor]),
            (Rounding::Nearest, None) => {
                Op::Div.of([Op::Add.of([numerator, Op::Div.of([divisor.clone(), number(2)])]), divisor])
            }
        })
    }
}

/// The same quotient with a product of 512 bits, if it is one of a product.
fn full_width(quotient: &Expr) -> Option<Expr> {
    let Expr::Apply(Op::Div, sides) = quotient else { return None };
    let Expr::Apply(Op::Mul, factors) = &sides[0] else { return None };
    Some(Op::MulDiv.of([factors[0].clone(), factors[1].clone(), sides[1].clone()]))
}

/// The formulas for a form that are right on a fair part of these rows.
pub(super) fn formulas(form: &Form, table: &Table, rows: Rows) -> Vec<Formula> {
    let mut exprs: Vec<Expr> = Vec::new();
    for (whole, fraction) in splits(form) {
        for subtracts in [false, true] {
            let fraction = if subtracts { fraction.scaled(&-Rational::one()) } else { fraction.clone() };
            let speller = Speller { features: &form.features, table, rows, whole: &whole, subtracts };
            for expr in speller.spellings(&fraction).into_iter().filter_map(|expr| with_constant(expr, table, rows)) {
                if !exprs.contains(&expr) {
                    exprs.push(expr);
                }
            }
        }
    }
    exprs.into_iter().map(|expr| table.formula(expr)).collect()
}

/// A polynomial that needs no division, and the fraction that is left.  The constant term is mostly dropped.
fn splits(form: &Form) -> Vec<(Polynomial, Fraction)> {
    let (_, outside) = form.outside.partition(|_, monomial| monomial == Monomial::ONE);
    let (whole, broken) = outside.partition(|coefficient, monomial| coefficient.is_integer() && monomial.is_whole());
    let mut wholes = vec![Polynomial::default(), whole.clone()];
    // `x * 997 / 1000` may have been `x - x * 3 / 1000`, which rounds the other way.
    for (coefficient, monomial) in broken.0.iter().filter(|(_, monomial)| monomial.is_whole() && monomial.degree() == 1)
    {
        let nearest = if coefficient.round().is_zero() { coefficient.signum() } else { coefficient.round() };
        wholes.push(whole.plus(&Polynomial::term(nearest, *monomial)));
    }
    wholes.dedup();
    let split = |whole: Polynomial| {
        let fraction = Fraction::new(&outside.plus(&whole.negated()), &form.above, &form.divisor);
        (whole, fraction)
    };
    let mut splits: Vec<(Polynomial, Fraction)> = wholes.into_iter().map(split).collect();
    // `(b - a) * 100 / b` has its constant inside.
    let with_constant = form.fraction();
    if with_constant.constant_divisor().is_none() && outside != form.outside {
        splits.push((Polynomial::default(), with_constant));
    }
    splits
}

/// An expression plus the constant that makes it right most often, if that is often enough.
fn with_constant(expr: Expr, table: &Table, rows: Rows) -> Option<Expr> {
    let gap = |row: usize| table.targets[row].checked_sub(evaluate(&expr, &table.inputs[row])?);
    let mut gaps: Vec<I256> = members(rows).filter_map(gap).collect();
    gaps.sort_unstable();
    let commonest = gaps.chunk_by(|a, b| a == b).max_by_key(|run| (run.len(), run[0].is_zero()))?;
    (commonest.len() > 1 && LEAST_HITS_ONE_IN * commonest.len() >= rows.count_ones())
        .then(|| offset(expr, commonest[0]))
}

/// The stretch in which the most windows overlap. A window includes both of its ends.
fn most_shared(windows: impl Iterator<Item = (BigInt, BigInt)>) -> Option<(BigInt, BigInt)> {
    let (mut starts, mut ends): (Vec<BigInt>, Vec<BigInt>) = windows.filter(|(start, end)| start <= end).unzip();
    starts.sort();
    ends.sort();
    let ended_before = |at: usize| ends.partition_point(|end| *end < starts[at]);
    let best = (0..starts.len()).max_by_key(|at| at - ended_before(*at))?;
    Some((starts[best].clone(), ends[ended_before(best)].clone()))
}

/// Writes `whole + quotient`, or `whole - quotient`.
struct Speller<'a> {
    features: &'a [Feature],
    table: &'a Table,
    rows: Rows,
    whole: &'a Polynomial,
    subtracts: bool,
}

impl Speller<'_> {
    fn spellings(&self, fraction: &Fraction) -> Vec<Expr> {
        if fraction.numerator.0.is_empty() {
            return self.whole.spelled(self.features).into_iter().collect();
        }
        let mut quotients = Vec::new();
        let negatives = members(self.rows).filter(|row| fraction.numerator.value(self.features, *row).is_negative());
        // A quotient that is always negative is written as a positive one that is subtracted.
        if negatives.count() < self.rows.count_ones() {
            quotients.extend(ROUNDINGS.into_iter().filter_map(|rounding| fraction.divided(self.features, rounding)));
            let overflows = |quotient: &&Expr| self.table.range(quotient).is_none();
            quotients.extend(quotients.first().filter(overflows).and_then(full_width));
        }
        quotients.extend(self.with_inner_constant(fraction).unwrap_or_default());
        quotients.extend(self.with_exact_divisor(fraction));
        quotients.into_iter().filter_map(|quotient| self.joined(quotient)).collect()
    }

    fn joined(&self, quotient: Expr) -> Option<Expr> {
        Some(match (self.whole.0.is_empty(), self.subtracts) {
            (true, false) => quotient,
            (false, false) => Op::Add.of([self.whole.spelled(self.features)?, quotient]),
            (_, true) => Op::Sub.of([self.whole.spelled(self.features)?, quotient]),
        })
    }

    /// What the quotient must be on a row.
    fn quotient(&self, row: usize) -> BigInt {
        let quotient = big(self.table.targets[row]) - self.whole.value(self.features, row);
        if self.subtracts { -quotient } else { quotient }
    }

    /// `product / divisor`, for a constant divisor. Small targets blur the fitted one, but each row allows
    /// it only a window.
    fn with_exact_divisor(&self, fraction: &Fraction) -> Option<Expr> {
        let (_, varying) = fraction.numerator.partition(|_, monomial| monomial == Monomial::ONE);
        let [(_, monomial)] = varying.0[..] else { return None };
        fraction.constant_divisor().filter(|divisor| *divisor > BigInt::one())?;
        // The highest quotient may be a cap.
        let highest = members(self.rows).map(|row| self.quotient(row)).max().filter(|most| *most <= SMALL.into())?;
        let window = |row: usize| {
            let (product, quotient) = (monomial.value(self.features, row), self.quotient(row));
            (quotient.is_positive() && quotient < highest)
                .then(|| (&product / (&quotient + 1_u32) + 1_u32, product / quotient))
        };
        let (low, high) = most_shared(members(self.rows).filter_map(window))?;
        let product = Polynomial::term(Rational::one(), monomial).spelled(self.features)?;
        Some(scaled(Op::Div, product, word(&plainest_between(&low, &high))?))
    }

    /// `(numerator + constant) / divisor`, for a constant divisor. Each row allows the constant a window
    /// as wide as the divisor, and the most windows overlap where it is.
    fn with_inner_constant(&self, fraction: &Fraction) -> Option<Vec<Expr>> {
        let divisor = fraction.constant_divisor().filter(|divisor| *divisor > BigInt::one())?;
        let window = |row: usize| {
            let start = self.quotient(row) * &divisor - fraction.numerator.value(self.features, row);
            (start.clone(), start + &divisor - 1_u32)
        };
        let (low, high) = most_shared(members(self.rows).map(window))?;

        let (numerator, over) = (fraction.numerator.spelled(self.features)?, word(&divisor)?);
        let turns = low.div_floor(&divisor) * &divisor;
        let plain = |constant: BigInt| {
            let numerator = fraction.numerator.plus(&Polynomial::term(constant.into(), Monomial::ONE));
            Some(scaled(Op::Div, numerator.spelled(self.features)?, over))
        };
        let within_one = word(&plainest_between(&(&low - &turns), &(&high - &turns)))?;
        let mut quotients = vec![scaled(Op::Div, offset(numerator, within_one), over)];
        quotients.extend(plain(plainest_between(&low, &high)));
        quotients.extend(self.measured_from_origins(fraction, &divisor, [&low, &high]));
        Some(quotients)
    }

    /// A line as `(x - origin) * slope / divisor`, for the plain origins that give it a constant in this
    /// window: where its piece starts or ends, and where it is 0.
    fn measured_from_origins(&self, fraction: &Fraction, divisor: &BigInt, [low, high]: [&BigInt; 2]) -> Vec<Expr> {
        let [(slope, monomial)] = &fraction.numerator.0[..] else { return Vec::new() };
        let Some(feature) = (0..self.features.len()).find(|index| *monomial == Monomial::of(*index)) else {
            return Vec::new();
        };
        let (feature, slope) = (&self.features[feature], slope.to_integer());
        let inside = || members(self.rows).map(|row| &feature.values[row]);
        let (Some(least), Some(most)) = (inside().min(), inside().max()) else { return Vec::new() };
        let before = feature.values.iter().filter(|value| *value < least).max().cloned();
        let after = feature.values.iter().filter(|value| *value > most).min().cloned();
        let margin: BigInt = (most - least) / self.rows.count_ones() + 1;
        let roots = [low, high].map(|constant| -constant / &slope);
        let gaps = [
            (before.unwrap_or(least - &margin * 4), least + &margin),
            (most - &margin, after.unwrap_or(most + &margin * 4)),
            ((&roots[0]).min(&roots[1]) - 1, (&roots[0]).max(&roots[1]) + 1),
        ];
        let from_origin = |origin: BigInt| {
            let shift = &slope * &origin;
            let reaches = (low + &shift).div_ceil(divisor) * divisor <= high + &shift;
            let (x, origin) = (feature.expr.clone(), word(&origin).filter(|_| reaches)?);
            let distance = if slope.is_negative() { Op::Sub.of([Expr::Const(origin), x]) } else { offset(x, -origin) };
            Some(scaled(Op::Div, scaled(Op::Mul, distance, word(&slope.abs())?), word(divisor)?))
        };
        gaps.iter().map(|(low, high)| plainest_between(low, high)).filter_map(from_origin).collect()
    }
}
