//! Numbers of 106 bits as the sum of two `f64`s (Dekker, 1971).

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::real::Real;
use crate::prove::bounds::Interval;

/// The second is at most half a unit in the last place of the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Double(f64, f64);

impl From<f64> for Double {
    #[inline]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Real for Double {
    const RESOLUTION: f64 = 1e-30;

    fn near(value: &Interval) -> Self {
        let head = value.to_f64();
        Self(head, if head.is_finite() { (value - &Interval::of_f64(head)).to_f64() } else { 0.0 })
    }

    #[inline]
    fn rough(self) -> f64 {
        self.0
    }

    fn exact(self) -> Interval {
        &Interval::of_f64(self.0) + &Interval::of_f64(self.1)
    }

    fn round(self) -> Self {
        let head = self.0.round();
        Self::joined(head, (self.0 - head + self.1).round())
    }
}

impl Double {
    /// A sum whose first term is 0 or not the smaller.
    #[inline]
    fn joined(large: f64, small: f64) -> Self {
        let sum = large + small;
        Self(sum, small - (sum - large))
    }
}

/// Halves of 26 bits, whose products are exact.
#[inline]
fn split(value: f64) -> [f64; 2] {
    const SPLITTER: f64 = (1 << 27) as f64 + 1.0;
    let scaled = SPLITTER * value;
    let head = scaled - (scaled - value);
    [head, value - head]
}

impl Add for Double {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        let taken = sum - self.0;
        let lost = (self.0 - (sum - taken)) + (other.0 - taken);
        Self::joined(sum, lost + self.1 + other.1)
    }
}

impl Neg for Double {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (product, [a, b], [c, d]) = (self.0 * other.0, split(self.0), split(other.0));
        let lost = ((a * c - product) + a * d + b * c) + b * d;
        Self::joined(product, lost + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for Double {
    type Output = Self;

    #[inline]
    fn div(self, divisor: Self) -> Self {
        let head = self.0 / divisor.0;
        Self::joined(head, (self - divisor * head.into()).0 / divisor.0)
    }
}
