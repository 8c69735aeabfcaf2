//! Real numbers as intervals in binary fixed point. Every operation rounds outward, so an interval
//! always holds the true value, and sums and products of whole numbers stay exact.

use std::ops::{Add, Mul, Neg, Sub};

use alloy_primitives::{I256, Sign, U256};
use dashu_int::ops::{Abs, BitTest, DivEuclid, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::ir::Range;

/// The bits after the point. A word times a value still has 64 of them right; more would only cost time.
pub(super) const FRACTION_BITS: usize = 320;
/// So many of the last bits may be lost to rounding.
const TIE_BITS: usize = 80;

/// The numbers from `low` to `high`, which count units of 2^-[`FRACTION_BITS`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(super) low: IBig,
    pub(super) high: IBig,
}

fn shr_up(value: &IBig, bits: usize) -> IBig {
    -(-value >> bits)
}

fn to_word(value: &IBig) -> Option<I256> {
    let size = U256::try_from_le_slice(&value.unsigned_abs().to_le_bytes())?;
    I256::checked_from_sign_and_abs(if *value < IBig::ZERO { Sign::Negative } else { Sign::Positive }, size)
}

fn to_f64(value: &IBig) -> f64 {
    let dropped = value.unsigned_abs().bit_len().saturating_sub(2 * f64::MANTISSA_DIGITS as usize);
    libm::ldexp((value >> dropped).to_f64().value(), dropped as i32 - FRACTION_BITS as i32)
}

impl From<IBig> for Interval {
    fn from(value: IBig) -> Self {
        Self::just(value << FRACTION_BITS)
    }
}

impl From<i64> for Interval {
    fn from(value: i64) -> Self {
        IBig::from(value).into()
    }
}

impl From<I256> for Interval {
    fn from(value: I256) -> Self {
        IBig::from_le_bytes(&value.to_le_bytes::<32>()).into()
    }
}

impl From<Range> for Interval {
    fn from(range: Range) -> Self {
        Self::from(range.low).hull(&range.high.into())
    }
}

impl Interval {
    pub(super) fn just(units: IBig) -> Self {
        Self { low: units.clone(), high: units }
    }

    /// A number that is finite.
    pub(crate) fn of_f64(value: f64) -> Self {
        let (fraction, exponent) = libm::frexp(value);
        let digits = f64::MANTISSA_DIGITS as i32;
        Self::from(libm::ldexp(fraction, digits) as i64).scaled(exponent - digits)
    }

    /// `digits` times 10^`exponent`, for a string of decimal digits.
    pub(crate) fn of_decimal(digits: &str, exponent: i32) -> Option<Self> {
        let (digits, power) = (digits.parse::<IBig>().ok()?, IBig::from(10).pow(exponent.unsigned_abs() as usize));
        if exponent < 0 { Self::from(digits).over(&power.into()) } else { Some((digits * power).into()) }
    }

    pub(crate) fn lower(&self) -> Self {
        Self::just(self.low.clone())
    }

    pub(crate) fn upper(&self) -> Self {
        Self::just(self.high.clone())
    }

    pub(crate) fn middle(&self) -> Self {
        Self::just((&self.low + &self.high) >> 1)
    }

    /// The middle, to the precision of an `f64`.
    pub(crate) fn to_f64(&self) -> f64 {
        to_f64(&(&self.low + &self.high)) / 2.0
    }

    /// The whole numbers around it, if they are words.
    pub(crate) fn words(&self) -> Option<Range> {
        Some(Range { low: to_word(&(&self.low >> FRACTION_BITS))?, high: to_word(&shr_up(&self.high, FRACTION_BITS))? })
    }

    /// The whole number that is nearest to its middle, if that is a word.
    pub(crate) fn nearest(&self) -> Option<I256> {
        to_word(&self.nearest_whole())
    }

    pub(super) fn nearest_whole(&self) -> IBig {
        (&self.low + &self.high + (IBig::ONE << FRACTION_BITS)) >> (FRACTION_BITS + 1)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    /// Whether it is 0 but for the rounding of intervals. A decimal such as 0.9 has no exact binary form, so this is
    /// what equality means.
    pub(crate) fn is_tie(&self) -> bool {
        self.abs().high.bit_len() <= TIE_BITS
    }

    /// Whether all of it is above 0, or none of it. A tie is not above.
    pub(crate) fn exceeds_zero(&self) -> Option<bool> {
        let tie = IBig::ONE << TIE_BITS;
        if self.low > tie { Some(true) } else { (self.high <= tie).then_some(false) }
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.low > IBig::ZERO
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.high < IBig::ZERO
    }

    /// Whether all of it is at most all of the other.
    pub(crate) fn at_most(&self, other: &Self) -> bool {
        self.high <= other.low
    }

    pub(crate) fn within(&self, outer: &Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(crate) fn hull(&self, other: &Self) -> Self {
        Self { low: (&self.low).min(&other.low).clone(), high: (&self.high).max(&other.high).clone() }
    }

    /// What two intervals around one number have in common.
    pub(crate) fn meet(&self, other: &Self) -> Self {
        Self { low: (&self.low).max(&other.low).clone(), high: (&self.high).min(&other.high).clone() }
    }

    pub(crate) fn min(&self, other: &Self) -> Self {
        Self { low: (&self.low).min(&other.low).clone(), high: (&self.high).min(&other.high).clone() }
    }

    pub(crate) fn max(&self, other: &Self) -> Self {
        -&(-self).min(&-other)
    }

    pub(crate) fn abs(&self) -> Self {
        let high = (&self.low).abs().max((&self.high).abs());
        Self { low: self.low.clone().max(-&self.high).max(IBig::ZERO), high }
    }

    /// It, times any number from -1 to 1.
    pub(super) fn either_sign(&self) -> Self {
        let high = self.abs().high;
        Self { low: -&high, high }
    }

    pub(crate) fn width(&self) -> Self {
        Self::just(&self.high - &self.low)
    }

    /// Times 2^`bits`.
    pub(crate) fn scaled(&self, bits: i32) -> Self {
        let distance = bits.unsigned_abs() as usize;
        if bits >= 0 {
            Self { low: &self.low << distance, high: &self.high << distance }
        } else {
            Self { low: &self.low >> distance, high: shr_up(&self.high, distance) }
        }
    }

    pub(super) fn times(&self, factor: usize) -> Self {
        Self { low: &self.low * factor, high: &self.high * factor }
    }

    /// Divided by a number above 0.
    pub(super) fn part(&self, divisor: usize) -> Self {
        let down = |value: IBig| value.div_euclid(IBig::from(divisor));
        Self { low: down(self.low.clone()), high: -down(-&self.high) }
    }

    /// The quotient, unless the divisor may be 0.
    pub(crate) fn over(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_negative() {
            return (-self).over(&-divisor);
        }
        let down = |value: IBig| {
            let by = if value < IBig::ZERO { &divisor.low } else { &divisor.high };
            (value << FRACTION_BITS).div_euclid(by)
        };
        divisor.is_positive().then(|| Self { low: down(self.low.clone()), high: -down(-&self.high) })
    }

    /// Unlike a product with itself, this is never below 0.
    pub(crate) fn square(&self) -> Self {
        let size = self.abs();
        &size * &size
    }

    /// The roots of the part from 0 up.
    pub(crate) fn root(&self) -> Self {
        let [low, high] = [&self.low, &self.high].map(|end| UBig::try_from(end << FRACTION_BITS).unwrap_or_default());
        let below = high.sqrt();
        let inexact = below.sqr() != high;
        Self { low: low.sqrt().into(), high: (below + u8::from(inexact)).into() }
    }

    /// The bits of its largest whole part.
    pub(crate) fn bits(&self) -> usize {
        self.abs().high.bit_len().saturating_sub(FRACTION_BITS)
    }
}

impl Add for &Interval {
    type Output = Interval;

    fn add(self, other: Self) -> Interval {
        Interval { low: &self.low + &other.low, high: &self.high + &other.high }
    }
}

impl Sub for &Interval {
    type Output = Interval;

    fn sub(self, other: Self) -> Interval {
        Interval { low: &self.low - &other.high, high: &self.high - &other.low }
    }
}

impl Neg for &Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval { low: -&self.high, high: -&self.low }
    }
}

impl Mul for &Interval {
    type Output = Interval;

    /// The signs say which ends make the least and the greatest product, unless both intervals cross 0.
    fn mul(self, other: Self) -> Interval {
        let (a, b, zero) = (self, other, &IBig::ZERO);
        let crosses = |it: &Interval| it.low < *zero && it.high > *zero;
        let (low, high) = if crosses(a) && crosses(b) {
            ((&a.low * &b.high).min(&a.high * &b.low), (&a.low * &b.low).max(&a.high * &b.high))
        } else if crosses(a) {
            return b * a;
        } else if a.low >= *zero {
            (
                &b.low * if b.low < *zero { &a.high } else { &a.low },
                &b.high * if b.high < *zero { &a.low } else { &a.high },
            )
        } else {
            (
                &b.high * if b.high < *zero { &a.high } else { &a.low },
                &b.low * if b.low < *zero { &a.low } else { &a.high },
            )
        };
        Interval { low: low >> FRACTION_BITS, high: shr_up(&high, FRACTION_BITS) }
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| Self { low: sum.low + term.low, high: sum.high + term.high })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn spanning(ends: [i64; 2]) -> Interval {
        Interval::from(ends[0]).hull(&ends[1].into())
    }

    proptest! {
        #[test]
        fn products_and_quotients_reach_exactly_to_the_corners(a in [-9..9_i64, -9..9], b in [-9..9_i64, -9..9]) {
            let corners = |of: &dyn Fn(Interval, Interval) -> Option<Interval>| {
                let all = a.iter().flat_map(|x| b.map(|y| of((*x).into(), y.into())));
                all.reduce(|one, other| Some(one?.hull(&other?))).unwrap()
            };
            prop_assert_eq!(Some(&spanning(a) * &spanning(b)), corners(&|x, y| Some((x.nearest()? * y.nearest()?).into())));
            let quotient = spanning(a).over(&spanning(b));
            prop_assert_eq!(&quotient, &corners(&|x, y| x.over(&y)).filter(|_| b[0] * b[1] > 0));
            prop_assert!(quotient.is_none_or(|quotient| spanning(a).within(&(&quotient * &spanning(b)))));
        }
    }
}
