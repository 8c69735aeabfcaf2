//! One fitted piece as integer code, by Horner's rule in binary fixed point.
//!
//! The argument keeps only the bits that the tolerance needs, and a partial sum is shifted down only when
//! the next product would not fit a word. Of the ways to write a piece (centred or not, with a leading
//! coefficient of 1 and a division at the end, or not), the cheapest wins.

use alloy_primitives::I256;

use super::cost::Cost;
use super::remez::{Fit, LEAD, TIGHT};
use crate::ir::{Expr, Op, Range, number};
use crate::prove::bounds::{Interval, middle};

/// The bits of the largest product. The rest of a word is for its sign and the next coefficient.
const WORD_BITS: i32 = 253;
/// The share of the allowed error that goes to the bits dropped from the argument.
const ARGUMENT_SHARE: f64 = 1.0 / 24.0;
/// Bits below the allowed error in each partial sum, so that all of their rounding takes about 2% of it.
const GUARD_BITS: i32 = 9;
/// In a monotonic piece, rounding must also be less than the smallest step of the result, which is taken
/// to be this many bits below the mean step.
const STEP_GUARD_BITS: i32 = 24;

/// What a piece's code calls its argument.
pub(crate) const ARGUMENT: Expr = Expr::Var(0);

/// `value + constant`, without adding 0.
pub(crate) fn plus(value: Expr, constant: I256) -> Expr {
    if constant.is_zero() { value } else { Op::Add.of([value, Expr::Const(constant)]) }
}

/// `value` over 2^`bits`, rounded down.
pub(crate) fn shifted(value: Expr, bits: i32) -> Expr {
    match bits {
        0 => value,
        1.. => Op::Shr.of([value, number(bits)]),
        _ => Op::Shl.of([value, number(-bits)]),
    }
}

/// The least n for which a size is at most 2^n.
pub(crate) fn log2(size: f64) -> i32 {
    libm::log2(size).ceil().clamp(-1e4, 1e4) as i32
}

/// The variable of a piece's code, and the position from -1 to 1 that it stands for.
struct Variable {
    expr: Expr,
    /// Its size is at most 2^`bits`.
    bits: i32,
    /// The position is `slope` times the variable over 2^`bits`, plus `offset`.
    slope: Interval,
    offset: Interval,
}

impl Variable {
    fn new(range: Range, centre: I256, dropped: i32) -> Option<Self> {
        let span = Interval::from(range);
        let bits = (&span - &centre.into()).scaled(-dropped).bits() as i32;
        let radius = span.width().scaled(-1);
        // It stands for the middle of the arguments that give it.
        let lost = (&Interval::from(1).scaled(dropped) - &1.into()).scaled(-1);
        Some(Self {
            expr: shifted(plus(ARGUMENT, centre.checked_neg()?), dropped),
            bits,
            slope: Interval::from(1).scaled(bits + dropped).over(&radius)?,
            offset: (&(&lost + &centre.into()) - &span.middle()).over(&radius)?,
        })
    }

    /// A polynomial in the position as one in the variable over 2^`bits`.
    fn rewrite(&self, coefficients: &[Interval]) -> Vec<Interval> {
        coefficients.iter().rev().fold(Vec::new(), |sum: Vec<Interval>, next| {
            let raised = [next.clone()].into_iter().chain(sum.iter().map(|it| it * &self.slope));
            raised.zip(sum.iter().map(|it| it * &self.offset).chain([0.into()])).map(|(a, b)| &a + &b).collect()
        })
    }

    /// How far a result of this size can move when the variable moves by 2^`bits`. No term is taken to
    /// cancel another, since the proof sees each use of the variable as rounded by itself.
    fn steepness(&self, fit: &Fit, size: f64) -> f64 {
        let slope = |coefficients| -> f64 {
            self.rewrite(coefficients).iter().zip(0..).map(|(it, power)| it.to_f64().abs() * f64::from(power)).sum()
        };
        (slope(&fit.numerator) + size * slope(&fit.denominator)) / fit.least_denominator
    }

    /// The bits after the point in each partial sum, from the leading coefficient down. None is below `least`.
    fn scales(&self, coefficients: &[Interval], first: i32, least: i32) -> Option<Vec<i32>> {
        let (mut scales, mut size) = (vec![first], coefficients.last()?.to_f64().abs());
        for (power, coefficient) in coefficients.iter().enumerate().rev().skip(1) {
            let grown = scales.last()? + self.bits;
            let product_fits = log2(size) + grown <= WORD_BITS;
            size += coefficient.to_f64().abs();
            let room = WORD_BITS - log2(size) - if power > 0 { self.bits } else { 0 };
            scales
                .push(Some(if grown <= room { grown } else { least }).filter(|scale| product_fits && *scale <= room)?);
        }
        Some(scales)
    }

    fn horner(&self, coefficients: &[Interval], scales: &[i32]) -> Option<Expr> {
        let mut words = coefficients.iter().rev().zip(scales).map(|(it, scale)| it.scaled(*scale).nearest());
        let leading = Expr::Const(words.next()??);
        words.zip(scales.array_windows()).try_fold(leading, |sum, (coefficient, [from, to])| {
            let product = if sum == number(1) { self.expr.clone() } else { Op::Mul.of([sum, self.expr.clone()]) };
            Some(plus(shifted(product, from + self.bits - to), coefficient?))
        })
    }

    /// The code of a polynomial with at least so many bits after the point, and how many it has.
    fn polynomial(&self, coefficients: &[Interval], least: i32) -> Option<(Expr, i32)> {
        let scales = self.scales(coefficients, least, least)?;
        Some((self.horner(coefficients, &scales)?, *scales.last()?))
    }

    /// The scales of a polynomial over its leading coefficient, which is then the word 1, and that quotient.
    fn monic(&self, coefficients: &[Interval], least: i32) -> Option<(Vec<Interval>, Vec<i32>)> {
        let leading = coefficients.last()?;
        let least = least + log2(leading.to_f64().abs());
        let quotient = coefficients.iter().map(|it| it.over(leading)).collect::<Option<Vec<_>>>()?;
        let scales = self.scales(&quotient, 0, least).filter(|_| least <= self.bits)?;
        Some((quotient, scales))
    }

    /// The result is the sum shifted down, to the nearest.
    fn shifting(&self, mut coefficients: Vec<Interval>, least: i32) -> Option<Expr> {
        let scale = *self.scales(&coefficients, least, least)?.last()?;
        if scale > 0 {
            coefficients[0] = &coefficients[0] + &Interval::from(1).scaled(-1);
        }
        self.polynomial(&coefficients, least).map(|(sum, scale)| shifted(sum, scale))
    }

    /// The result is a monic sum over a constant, which saves a multiplication.
    fn dividing(&self, coefficients: &[Interval], least: i32) -> Option<Expr> {
        let (leading, (_, scales)) = (coefficients.last()?, self.monic(coefficients, least)?);
        let scale = *scales.last()?;
        let divisor = Interval::from(1).scaled(scale).over(leading)?.nearest()?;
        // Rounding the divisor changes the leading coefficient alone, since the others follow it.
        let rounded = Interval::from(1).scaled(scale).over(&divisor.into())?;
        let mut monic = coefficients.iter().map(|it| it.over(&rounded)).collect::<Option<Vec<_>>>()?;
        *monic.last_mut()? = 1.into();
        let is_close = log2((&rounded - leading).to_f64().abs()) <= -least;
        Some(Op::Div.of([self.horner(&monic, &scales)?, Expr::Const(divisor)])).filter(|_| is_close)
    }

    /// Both sums need `least` bits, and the denominator as many more as the result has.
    fn rational(&self, fit: &Fit, least: i32, result_bits: i32, monic: bool) -> Option<Expr> {
        let (mut above, below) = (self.rewrite(&fit.numerator), self.rewrite(&fit.denominator));
        let mut fine = least + result_bits - log2(fit.least_denominator) + 1;
        let (denominator, lower_scale) = if monic {
            let (leading, (quotient, scales)) = (below.last()?, self.monic(&below, fine)?);
            above = above.iter().map(|it| it.over(leading)).collect::<Option<_>>()?;
            fine += log2(leading.to_f64().abs());
            (self.horner(&quotient, &scales)?, *scales.last()?)
        } else {
            self.polynomial(&below, fine)?
        };
        let (numerator, upper_scale) = self.polynomial(&above, fine - result_bits)?;
        // The two must end on one scale, and the denominator must keep its bits.
        let scale = upper_scale.min(lower_scale).max(fine);
        let fits = log2(above.iter().map(|it| it.to_f64().abs()).sum()) + scale <= WORD_BITS;
        fits.then(|| Op::Div.of([shifted(numerator, upper_scale - scale), shifted(denominator, lower_scale - scale)]))
    }
}

/// The cheapest code for a fit on a range, unless its values do not fit words.
pub(super) fn write(fit: &Fit, range: Range, monotonic: bool) -> Option<Expr> {
    let (share, [low, high]) = (if monotonic { LEAD / 4.0 } else { ARGUMENT_SHARE }, &fit.values);
    let size = low.to_f64().abs().max(high.to_f64().abs()).max(1.0);
    let result_bits = log2(size);
    // A division cuts toward zero, which takes a whole unit and does not match a neighbour's rounding.
    let may_divide = !monotonic && fit.least_allowed >= TIGHT;
    let ways = |variable: Variable| {
        let for_steps = monotonic.then(|| STEP_GUARD_BITS + variable.bits - log2((high - low).to_f64()));
        let least = (GUARD_BITS - log2(fit.least_allowed)).max(for_steps.unwrap_or(i32::MIN));
        if fit.denominator.len() > 1 {
            return [false, true].map(|monic| variable.rational(fit, least, result_bits, monic).filter(|_| may_divide));
        }
        let coefficients = variable.rewrite(&fit.numerator);
        [variable.dividing(&coefficients, least).filter(|_| may_divide), variable.shifting(coefficients, least)]
    };
    let variables = |centre| {
        let whole = Variable::new(range, centre, 0)?;
        let needed = log2(whole.steepness(fit, size) / (2.0 * share * fit.least_allowed)).max(2);
        let short = (needed < whole.bits).then(|| Variable::new(range, centre, whole.bits - needed));
        Some([short.flatten(), Some(whole)])
    };
    let all =
        [middle(range), I256::ZERO].into_iter().filter_map(variables).flatten().flatten().flat_map(ways).flatten();
    all.map(|expr| (Cost::of(&expr).score(), expr)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, expr)| expr)
}
