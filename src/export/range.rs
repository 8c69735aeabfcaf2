//! Intervals, which prove that a guard cannot fire.

use alloy_primitives::I256;

use super::op::Op;
use crate::lang::number::{ONE, wide};
use crate::{Column, Kind};

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) low: I256,
    pub(super) high: I256,
}

impl Range {
    pub(super) const FULL: Self = Self { low: I256::MIN, high: I256::MAX };
    pub(super) const TRUTH: Self = Self::between(0, 1);
    pub(super) const INT32: Self = Self::between(i32::MIN as i128, i32::MAX as i128);

    pub(super) const fn between(low: i128, high: i128) -> Self {
        Self { low: wide(low), high: wide(high) }
    }

    /// Every value that a column can have.
    pub(super) fn of_column(column: &Column) -> Self {
        if column.kind == Kind::Boolean { Self::TRUTH } else { Self::FULL }
    }

    pub(super) fn just(value: I256) -> Self {
        Self { low: value, high: value }
    }

    /// What fits so many bits and a sign.
    pub(super) fn bits(bits: usize) -> Self {
        Self { low: -(I256::ONE << bits), high: (I256::ONE << bits) - I256::ONE }
    }

    pub(super) fn constant(self) -> Option<I256> {
        (self.low == self.high).then_some(self.low)
    }

    pub(super) fn within(self, outer: Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) }).filter(|r| r.low <= r.high)
    }

    /// Covers `other` too, in so large a stride that a loop's ranges soon stop growing.
    pub(super) fn widen(self, other: Self, bounds: Self) -> Self {
        let floor = if other.low.is_negative() { bounds.low } else { I256::ZERO.max(bounds.low) };
        let ceiling = if other.high > I256::ONE { bounds.high } else { I256::ONE };
        let stride = Self {
            low: if other.low < self.low { floor } else { self.low },
            high: if other.high > self.high { ceiling } else { self.high },
        };
        stride.join(other)
    }

    /// The range of a function that is monotone in each operand, if it has a value at every corner.
    fn corners(self, other: Self, function: impl Fn(I256, I256) -> Option<I256>) -> Option<Self> {
        let row = |a| Some(Self::just(function(a, other.low)?).join(Self::just(function(a, other.high)?)));
        Some(row(self.low)?.join(row(self.high)?))
    }

    /// The range of products that a guard has shown to fit.
    fn fitting_product(self, other: Self) -> Self {
        self.corners(other, |a, b| Some(a.saturating_mul(b))).unwrap_or(Self::FULL)
    }

    fn quotient(self, divisor: Self) -> Option<Self> {
        let signs = [Self { low: I256::MIN, high: I256::MINUS_ONE }, Self { low: I256::ONE, high: I256::MAX }];
        let parts = signs.into_iter().filter_map(|sign| divisor.meet(sign));
        parts.map(|part| self.corners(part, I256::checked_div)).reduce(|a, b| Some(a?.join(b?)))?
    }

    /// The range of an operation, given those of its operands. A missing operand is ignored.
    pub(super) fn of(op: Op, a: Self, b: Self) -> Self {
        Self::narrower(op, a, b).unwrap_or(if op.is_test() { Self::TRUTH } else { Self::FULL })
    }

    fn narrower(op: Op, a: Self, b: Self) -> Option<Self> {
        let (zero, one, unit) = (I256::ZERO, I256::ONE, Self::just(wide(ONE)));
        let proven = |op| Self::narrower(op, a, b).map(|_| Self::just(one));
        let span = |low, high| Some(Self { low, high });
        match op {
            Op::Add => a.corners(b, I256::checked_add),
            Op::Sub => a.corners(b, I256::checked_sub),
            Op::Mul => a.corners(b, I256::checked_mul),
            Op::ToDecimal => a.corners(unit, I256::checked_mul),
            Op::AddFits => proven(Op::Add),
            Op::SubFits => proven(Op::Sub),
            Op::MulFits => proven(Op::Mul),
            Op::Div => a.quotient(b),
            Op::Truncate => a.quotient(unit),
            Op::DecimalMul => a.fitting_product(b).quotient(unit),
            Op::DecimalDiv => a.fitting_product(unit).quotient(b),
            Op::Rem => {
                let most = (b.low.checked_abs()?.max(b.high.checked_abs()?) - one).max(zero);
                span(a.low.clamp(-most, zero), a.high.clamp(zero, most))
            }
            Op::Mod => span(b.low.saturating_add(one).min(zero), b.high.saturating_sub(one).max(zero)),
            Op::Min | Op::And => span(a.low.min(b.low), a.high.min(b.high)),
            Op::Max | Op::Or => span(a.low.max(b.low), a.high.max(b.high)),
            Op::Abs => span(zero, a.low.checked_abs()?.max(a.high.checked_abs()?)),
            Op::Wrap32 => Some(Self::INT32),
            Op::Round => span(op.unary(a.low)?, op.unary(a.high)?),
            // The approximations are not quite monotone, so these leave a wide margin.
            Op::IntegerSqrt | Op::Sqrt | Op::Exp => {
                let low = op.unary(a.low).unwrap_or(zero) / wide(2);
                span(low, op.unary(a.high)?.saturating_add(one).saturating_mul(wide(2)))
            }
            Op::Sin | Op::Cos => Some(Self::between(-ONE - 1000, ONE + 1000)),
            Op::Ln => Some(Self::between(-42 * ONE, 136 * ONE)),
            Op::Draw => Some(Self::between(0, ONE - 1)),
            Op::Less if a.high < b.low => Some(Self::just(one)),
            Op::Less if a.low >= b.high => Some(Self::just(zero)),
            Op::Equal if a.meet(b).is_none() => Some(Self::just(zero)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::genome::{awkward_word, prng};

    #[test]
    fn a_range_holds_every_value_that_passes_the_guard() {
        use Op::{Abs, Add, AddFits, Cos, DecimalDiv, DecimalMul, Div, Equal, Exp, IntegerSqrt, Less, Ln, Max, Min};
        use Op::{Mod, Mul, MulFits, Rem, Round, Sin, Sqrt, Sub, SubFits, ToDecimal, Truncate, Wrap32};
        let mut rng = prng(&[1]);
        for _ in 0..20_000 {
            let [(a, x), (b, y)] = [(); 2].map(|()| {
                let mut points = [(); 3].map(|()| awkward_word(&mut rng));
                points.sort();
                (Range { low: points[0], high: points[2] }, points[1])
            });
            for op in [Abs, ToDecimal, Wrap32, IntegerSqrt, Truncate, Round, Sqrt, Sin, Cos, Exp, Ln] {
                assert!(op.unary(x).is_none_or(|r| Range::just(r).within(Range::of(op, a, b))), "{op:?} {x}");
            }
            for op in [Add, Sub, Mul, Div, Rem, Mod, Min, Max, DecimalMul, DecimalDiv, Less, Equal] {
                let guarded = match op {
                    DecimalMul => x.checked_mul(y).is_some(),
                    DecimalDiv => x.checked_mul(wide(ONE)).is_some() && !y.is_zero() && y != I256::MINUS_ONE,
                    Div | Rem | Mod => !y.is_zero(),
                    _ => true,
                };
                let result = Range::just(op.fold(&[Some(x), Some(y)]).unwrap());
                assert!(!guarded || result.within(Range::of(op, a, b)), "{op:?} {x} {y}");
            }
            for op in [AddFits, SubFits, MulFits] {
                assert!(Range::just(op.fold(&[Some(x), Some(y)]).unwrap()).within(Range::of(op, a, b)));
            }
        }
    }
}
