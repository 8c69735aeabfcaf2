//! Floating point with 192 bits, for results of more digits than a [`Double`](super::double::Double) can fit.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use alloy_primitives::aliases::{U192, U384};
use alloy_primitives::{I256, U256};

use super::real::Real;
use crate::prove::bounds::Interval;

const BITS: usize = 192;
/// An exponent stays within this. A quotient by 0 has it, and is infinite as an `f64`.
const MAX_EXPONENT: i32 = 1 << 20;

/// `digits * 2^exponent`. The top bit of the digits is set, unless it is the default, which is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Wide {
    is_negative: bool,
    digits: U192,
    exponent: i32,
}

impl Wide {
    /// Digits past the last place are dropped.
    fn new(is_negative: bool, digits: U256, exponent: i32) -> Self {
        if digits.is_zero() {
            return Self::default();
        }
        let spare = digits.leading_zeros();
        let exponent = exponent + (U256::BITS - BITS) as i32 - spare as i32;
        let digits = U192::from_limbs_slice(&(digits << spare).as_limbs()[1..]);
        Self { is_negative, digits, exponent: exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT) }
    }
}

impl Real for Wide {
    const RESOLUTION: f64 = 1e-55;

    fn near(value: &Interval) -> Self {
        let exponent = value.bits() as i32 - 250;
        let digits = value.scaled(-exponent).nearest().unwrap_or_default();
        Self::new(digits.is_negative(), digits.unsigned_abs(), exponent)
    }

    fn rough(self) -> f64 {
        let size = libm::ldexp(self.digits.as_limbs()[2] as f64, self.exponent + BITS as i32 - 64);
        if self.is_negative { -size } else { size }
    }

    fn exact(self) -> Interval {
        let size = Interval::from(I256::from_raw(U256::from(self.digits))).scaled(self.exponent.clamp(-2_000, 2_000));
        if self.is_negative { -&size } else { size }
    }

    fn round(self) -> Self {
        let Ok(fraction @ 1..) = usize::try_from(-self.exponent) else { return self };
        let halves = U256::from(self.digits) >> (fraction - 1);
        Self::new(self.is_negative, (halves + U256::ONE) >> 1, 0)
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        let (fraction, exponent) = libm::frexp(value);
        Self::new(value < 0.0, U256::from(libm::ldexp(fraction.abs(), 64) as u64), exponent - 64)
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let gap = *self - *other;
        Some(if gap.is_negative { Ordering::Less } else { gap.digits.cmp(&U192::ZERO) })
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_negative: !self.is_negative && !self.digits.is_zero(), ..self }
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        /// The bits below the last place that take part.
        const GUARD: usize = 32;
        let size = |it: &Self| (!it.digits.is_zero(), it.exponent, it.digits);
        let (large, small) = if size(&self) < size(&other) { (other, self) } else { (self, other) };
        let first = U256::from(large.digits) << GUARD;
        let second = (U256::from(small.digits) << GUARD) >> large.exponent.abs_diff(small.exponent) as usize;
        let sum = if large.is_negative == small.is_negative { first + second } else { first - second };
        Self::new(large.is_negative, sum, large.exponent - GUARD as i32)
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product: U384 = self.digits.widening_mul(other.digits);
        let top = U256::from_limbs_slice(&product.as_limbs()[2..]);
        Self::new(self.is_negative != other.is_negative, top, self.exponent + other.exponent + 128)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        let Some(quotient) = (U384::from(self.digits) << BITS).checked_div(U384::from(divisor.digits)) else {
            return Self::new(false, U256::ONE, MAX_EXPONENT);
        };
        Self::new(
            self.is_negative != divisor.is_negative,
            quotient.to(),
            self.exponent - divisor.exponent - BITS as i32,
        )
    }
}

#[test]
fn it_computes_to_55_digits() {
    let [a, b] = [Interval::from(2).root(), -&Interval::from(3000).root()];
    let [x, y] = [&a, &b].map(Wide::near);
    let pairs =
        [(x + y, &a + &b), (x - y, &a - &b), (x * y, &a * &b), (x / y, a.over(&b).unwrap()), (y.round(), (-55).into())];
    for (found, known) in pairs {
        assert!((&found.exact() - &known).abs().to_f64() < 1e-55, "{found:?}");
    }
    assert!(y < x && x - x == Wide::default() && (x / Wide::default()).rough().is_infinite());
    assert_eq!(Wide::from(-0.375).rough().to_bits(), (-0.375_f64).to_bits());
}
