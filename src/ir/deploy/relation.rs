//! Proves that a difference is not negative where intervals cannot, as in `x - x * share / 100`.
//!
//! The method bounds one value by a multiple of another, the base, by following its definition back.
//! A difference has no sign when what it takes away is at most once what it takes it from.

use std::cell::Cell;

use alloy_primitives::{I256, U256};
use smallvec::SmallVec;

use crate::ir::number::{ONE, wide};
use crate::ir::{Expr, Op, Range};

/// A multiple of the base, in units of 2^-64 and rounded up. `None` is no bound.
type Multiple = Option<U256>;
const ONCE: U256 = U256::from_limbs([0, 1, 0, 0]);

/// How many definitions one proof may look at. More proves deeper differences, and takes longer.
const FUEL: usize = 120;

/// What sets a variable.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Operation(Op, &'a [Expr]),
    /// One value from each arm of a branch.
    Either([&'a Expr; 2]),
    /// The caller, or a loop.
    Unknown,
}

/// A value, with the range that it has where it is used.
type Operand<'a> = (&'a Expr, Range);

/// Which side of 0 a bound is on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Above,
    Below,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Above { Self::Below } else { Self::Above }
    }

    /// How far a range goes to this side.
    fn reach(self, range: Range) -> U256 {
        if self == Self::Above { range.high.max(I256::ZERO) } else { range.low.min(I256::ZERO) }.unsigned_abs()
    }
}

fn least(a: Multiple, b: Multiple) -> Multiple {
    a.into_iter().chain(b).min()
}

fn divided(multiple: Multiple, divisor: Range) -> Multiple {
    divisor.low.is_positive().then_some(())?;
    Some(multiple?.div_ceil(divisor.low.into_raw()))
}

pub(super) struct Relations<'a> {
    slot: &'a dyn Fn(&Expr) -> Option<usize>,
    origins: &'a [Origin<'a>],
    operands: &'a [Option<SmallVec<[Range; 3]>>],
    ordered: &'a [[&'a Expr; 2]],
    fuel: Cell<usize>,
}

impl<'a> Relations<'a> {
    /// For each slot, `origins` has what sets it and `operands` the ranges that went in. `ordered` has
    /// pairs of which the first is at most the second.
    pub(super) fn new(
        slot: &'a dyn Fn(&Expr) -> Option<usize>,
        origins: &'a [Origin<'a>],
        operands: &'a [Option<SmallVec<[Range; 3]>>],
        ordered: &'a [[&'a Expr; 2]],
    ) -> Self {
        Self { slot, origins, operands, ordered, fuel: Cell::new(FUEL) }
    }

    /// Whether an operation that does not overflow is sure to give no negative number.
    pub(super) fn is_natural(&self, op: Op, operands: &'a [Expr], ranges: &[Range]) -> bool {
        let ([a, b], [first, second]) = (operands, ranges) else { return false };
        let (a, b) = ((a, *first), (b, *second));
        match op {
            Op::Mul | Op::DecimalMul => a.0 == b.0,
            Op::Sub => self.is_ordered(b.0, a.0) || self.at_most(b, Side::Above, a),
            Op::Add => self.at_most(b, Side::Below, a) || self.at_most(a, Side::Below, b),
            _ => false,
        }
    }

    /// The operation that gave a value, and its operands.
    fn made(&self, value: &Expr) -> Option<(Op, SmallVec<[Operand<'a>; 3]>)> {
        let slot = (self.slot)(value)?;
        let Origin::Operation(op, operands) = self.origins[slot] else { return None };
        let ranges = self.operands[slot].as_ref().filter(|ranges| !op.may_overflow(ranges, op.range(ranges)))?;
        Some((op, operands.iter().zip(ranges.iter().copied()).collect()))
    }

    /// Whether a branch, a minimum or a maximum shows that `low <= high`, whatever their signs.
    fn is_ordered(&self, low: &Expr, high: &Expr) -> bool {
        let choices = |value: &'_ Expr, wanted: Op| {
            let picked = self.made(value).filter(|(op, _)| *op == wanted).map(|(_, operands)| operands);
            picked.into_iter().flatten().map(|(operand, _)| operand.clone()).chain([value.clone()])
        };
        self.ordered.contains(&[low, high])
            || choices(low, Op::Min).any(|above| choices(high, Op::Max).any(|below| below == above))
    }

    /// Whether a value goes no further to one side of 0 than the base is above it.
    fn at_most(&self, value: Operand<'a>, side: Side, base: Operand<'a>) -> bool {
        !base.1.low.is_negative() && self.of_parts(value, side, base).is_some_and(|multiple| multiple <= ONCE)
    }

    /// [`Self::multiple`], also by way of a part of the base: what bounds `x` bounds `3 * x + y`.
    fn of_parts(&self, value: Operand<'a>, side: Side, base: Operand<'a>) -> Multiple {
        let whole = self.multiple(value, side, base);
        let parts = self.made(base.0).filter(|(_, parts)| parts.iter().all(|(_, range)| !range.low.is_negative()));
        let Some((op @ (Op::Add | Op::Mul), parts)) = parts.filter(|_| self.fuel.get() > 0) else { return whole };
        let by_part = |(part, other): (Operand<'a>, Operand<'a>)| {
            let multiple = self.of_parts(value, side, part);
            if op == Op::Mul { divided(multiple, other.1) } else { multiple }
        };
        [(parts[0], parts[1]), (parts[1], parts[0])].into_iter().map(by_part).fold(whole, least)
    }

    /// How many times a base that is not negative a value can be, to one side of 0.
    fn multiple(&self, value: Operand<'a>, side: Side, base: Operand<'a>) -> Multiple {
        let reach = side.reach(value.1);
        if reach.is_zero() {
            return Some(U256::ZERO);
        }
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        let ordered = (side == Side::Above && self.is_ordered(value.0, base.0)).then_some(ONCE);
        least(least(ordered, divided(reach.checked_mul(ONCE), base.1)), self.by_origin(value, side, base))
    }

    fn by_origin(&self, value: Operand<'a>, side: Side, base: Operand<'a>) -> Multiple {
        let of = |operand: Operand<'a>, side| self.multiple(operand, side, base);
        if let Origin::Either([first, second]) = self.origins[(self.slot)(value.0)?] {
            let arm = |arm: &'a Expr| of((arm, arm.constant().map_or(value.1, Range::just)), side);
            return Some(arm(first)?.max(arm(second)?));
        }
        let (op, operands) = self.made(value.0)?;
        match (op, &operands[..]) {
            (Op::Add, &[a, b]) => of(a, side)?.checked_add(of(b, side)?),
            (Op::Sub, &[a, b]) => of(a, side)?.checked_add(of(b, side.other())?),
            (Op::Mul, &[a, b]) => self.product([a, b], side, base),
            (Op::DecimalMul, &[a, b]) => divided(self.product([a, b], side, base), Range::just(wide(ONE))),
            (Op::MulDiv, &[a, b, divisor]) => self.share([a, b], divisor, side, base),
            (Op::Div, &[a, divisor]) => match self.made(a.0) {
                Some((Op::Mul, factors)) => self.share([factors[0], factors[1]], divisor, side, base),
                _ => divided(of(a, side), divisor.1),
            },
            // Rounding up cannot pass a whole number, such as the base.
            (Op::DivUp, &[a, divisor]) => divided(of(a, side), divisor.1).filter(|it| *it <= ONCE).and(Some(ONCE)),
            (Op::Shr, &[a, bits]) if side == Side::Above => {
                divided(of(a, side), Op::Shl.range(&[Range::between(1, 1), Range::just(bits.1.natural()?.low)]))
            }
            (Op::Rem, &[a, _]) => of(a, side),
            (Op::Min | Op::Max, &[a, b]) if (op == Op::Min) == (side == Side::Above) => least(of(a, side), of(b, side)),
            (Op::Min | Op::Max, &[a, b]) => Some(of(a, side)?.max(of(b, side)?)),
            _ => None,
        }
    }

    /// Bounds one factor by the base, and the other by its range.
    fn product(&self, [a, b]: [Operand<'a>; 2], side: Side, base: Operand<'a>) -> Multiple {
        let scaled = |operand, side, factor: U256| {
            if factor.is_zero() { Some(factor) } else { self.multiple(operand, side, base)?.checked_mul(factor) }
        };
        let bound = |operand, (_, factor): Operand| {
            let same = scaled(operand, side, Side::Above.reach(factor))?;
            Some(same.max(scaled(operand, side.other(), Side::Below.reach(factor))?))
        };
        least(bound(a, b), bound(b, a))
    }

    /// `a * b / divisor`, which is no more than one factor if the other is no more than the divisor.
    fn share(&self, [a, b]: [Operand<'a>; 2], divisor: Operand<'a>, side: Side, base: Operand<'a>) -> Multiple {
        let bound = |whole, part: Operand<'a>| {
            let multiple = self.multiple(whole, side, base)?;
            (!part.1.low.is_negative() && self.at_most(part, Side::Above, divisor)).then_some(multiple)
        };
        least(divided(self.product([a, b], side, base), divisor.1), least(bound(a, b), bound(b, a)))
    }
}
