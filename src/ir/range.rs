//! Interval arithmetic, which proves that a guard cannot fire. `None` is a range that may be any word.

use alloy_primitives::I256;

use super::number::{ONE, wide};
use super::word;

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub(crate) low: I256,
    pub(crate) high: I256,
}

impl Range {
    pub(crate) const FULL: Self = Self { low: I256::MIN, high: I256::MAX };
    pub(crate) const NATURAL: Self = Self { low: I256::ZERO, high: I256::MAX };
    pub(crate) const TRUTH: Self = Self::between(0, 1);
    /// The decimal 1.0.
    pub(super) const UNIT: Self = Self::between(ONE, ONE);
    pub(crate) const INT32: Self = Self::between(i32::MIN as i128, i32::MAX as i128);

    pub(crate) const fn between(low: i128, high: i128) -> Self {
        Self { low: wide(low), high: wide(high) }
    }

    pub(crate) fn just(value: I256) -> Self {
        Self { low: value, high: value }
    }

    /// What fits so many bits and a sign.
    pub(crate) fn bits(bits: usize) -> Self {
        Self { low: -(I256::ONE << bits), high: (I256::ONE << bits) - I256::ONE }
    }

    pub(crate) fn constant(self) -> Option<I256> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn within(self, outer: Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) }).filter(|r| r.low <= r.high)
    }

    /// Covers `other` too, in so large a stride that a loop's ranges soon stop growing.
    pub(crate) fn widen(self, other: Self, bounds: Self) -> Self {
        let floor = if other.low.is_negative() { bounds.low } else { I256::ZERO.max(bounds.low) };
        let ceiling = if other.high > I256::ONE { bounds.high } else { I256::ONE };
        let stride = Self {
            low: if other.low < self.low { floor } else { self.low },
            high: if other.high > self.high { ceiling } else { self.high },
        };
        stride.join(other)
    }

    /// The range of a function that is monotone in each operand, if it has a value at every corner.
    pub(super) fn corners(self, other: Self, function: impl Fn(I256, I256) -> Option<I256>) -> Option<Self> {
        let row = |a| Some(Self::just(function(a, other.low)?).join(Self::just(function(a, other.high)?)));
        Some(row(self.low)?.join(row(self.high)?))
    }

    /// The range of a function that never falls, if it has a value at both ends.
    pub(super) fn rising(self, function: impl Fn(I256) -> Option<I256>) -> Option<Self> {
        Some(Self { low: function(self.low)?, high: function(self.high)? })
    }

    /// The same for an approximation, which is not quite monotone and so gets a wide margin.
    pub(super) fn roughly_rising(self, function: impl Fn(I256) -> Option<I256>) -> Option<Self> {
        let low = function(self.low).unwrap_or_default() / wide(2);
        Some(Self { low, high: function(self.high)?.saturating_add(I256::ONE).saturating_mul(wide(2)) })
    }

    /// The range of products that a guard has shown to fit.
    pub(super) fn fitting_product(self, other: Self) -> Self {
        self.corners(other, |a, b| Some(a.saturating_mul(b))).unwrap_or(Self::FULL)
    }

    /// Joins what `range_for` gives for the negative part of this range and for the positive part.
    pub(super) fn without_zero(self, range_for: impl Fn(Self) -> Option<Self>) -> Option<Self> {
        let signs = [Self { low: I256::MIN, high: I256::MINUS_ONE }, Self { low: I256::ONE, high: I256::MAX }];
        signs.into_iter().filter_map(|sign| self.meet(sign)).map(range_for).reduce(|a, b| Some(a?.join(b?)))?
    }

    pub(super) fn quotient(self, divisor: Self) -> Option<Self> {
        divisor.without_zero(|part| self.corners(part, I256::checked_div))
    }

    pub(super) fn quotient_up(self, divisor: Self) -> Option<Self> {
        divisor.without_zero(|part| self.corners(part, |a, b| a.checked_div(b).and(word::div_up(a, b))))
    }

    pub(super) fn mul_div(self, factor: Self, divisor: Self) -> Option<Self> {
        divisor.without_zero(|part| {
            let over = |end| self.corners(factor, |a, b| word::mul_div(a, b, end));
            Some(over(part.low)?.join(over(part.high)?))
        })
    }

    /// The range of remainders that take the sign of the dividend.
    pub(super) fn remainder(self, divisor: Self) -> Option<Self> {
        let most = (divisor.size()?.high - I256::ONE).max(I256::ZERO);
        Some(Self { low: self.low.clamp(-most, I256::ZERO), high: self.high.clamp(I256::ZERO, most) })
    }

    /// The range of remainders that take the sign of this divisor.
    pub(super) fn residues(self) -> Self {
        let (low, high) = (self.low.saturating_add(I256::ONE), self.high.saturating_sub(I256::ONE));
        Self { low: low.min(I256::ZERO), high: high.max(I256::ZERO) }
    }

    pub(super) fn size(self) -> Option<Self> {
        Some(Self { low: I256::ZERO, high: self.low.checked_abs()?.max(self.high.checked_abs()?) })
    }

    pub(super) fn least(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    pub(super) fn greatest(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.max(other.high) }
    }

    /// This range, if it has no negative number.
    pub(super) fn natural(self) -> Option<Self> {
        (!self.low.is_negative()).then_some(self)
    }

    pub(super) fn shifted_left(self, bits: Self) -> Option<Self> {
        let lossless = |x, bits| Some(word::shl(x, bits)).filter(|shifted| word::shr(*shifted, bits) == x);
        self.corners(bits.natural()?, lossless)
    }

    /// Whatever the distance, a shift to the right moves a value toward 0 or -1.
    pub(super) fn shifted_right(self, bits: Self) -> Option<Self> {
        self.corners(bits.natural().unwrap_or(Self::between(0, 256)), |x, bits| Some(word::shr(x, bits)))
    }

    pub(super) fn masked(self, other: Self) -> Option<Self> {
        let high = [self, other].into_iter().filter_map(Self::natural).map(|range| range.high).min()?;
        Some(Self { low: I256::ZERO, high })
    }

    /// The range of `|` and `^`, which set no bit above those of their operands.
    pub(super) fn overlaid(self, other: Self) -> Option<Self> {
        let bits = self.natural()?.high.max(other.natural()?.high).into_raw().bit_len();
        Some(Self { low: I256::ZERO, high: (I256::ONE << bits).wrapping_sub(I256::ONE) })
    }

    pub(super) fn power(self, exponent: Self) -> Option<Self> {
        let exponent = exponent.meet(Self { low: I256::ZERO, high: I256::MAX })?;
        let high = self.size()?.high.max(I256::ONE).checked_pow(exponent.high.into_raw())?;
        let low = if self.low.is_negative() { -high } else { self.low.min(I256::ONE) };
        Some(Self { low: if self.low.is_positive() { word::pow(self.low, exponent.low)? } else { low }, high })
    }

    /// What is left of two ranges where `self < other` is `truth`. Either may be empty.
    pub(super) fn given_less(self, other: Self, truth: bool) -> [Self; 2] {
        let (lesser, greater, gap) = if truth { (self, other, I256::ONE) } else { (other, self, I256::ZERO) };
        let below = Self { high: greater.high.saturating_sub(gap), ..lesser };
        let above = Self { low: lesser.low.saturating_add(gap), ..greater };
        if truth { [below, above] } else { [above, below] }
    }

    /// The same where `self == other` is `truth`.
    pub(super) fn given_equal(self, other: Self, truth: bool) -> [Self; 2] {
        let apart = |own: Self, other: Self| {
            let off = |end: I256| wide((other.constant() == Some(end)).into());
            Self { low: own.low.saturating_add(off(own.low)), high: own.high.saturating_sub(off(own.high)) }
        };
        if truth { [other, self] } else { [apart(self, other), apart(other, self)] }
    }

    pub(super) fn below(self, other: Self) -> Option<Self> {
        let verdict = if self.high < other.low { Some(true) } else { (self.low >= other.high).then_some(false) };
        verdict.map(|truth| Self::just(wide(truth.into())))
    }
}
