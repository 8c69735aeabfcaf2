//! Strength reduction for [`super::Mode::Deployed`]: the cheapest instructions that have an operation's
//! value for operands in their ranges. Decimals become plain products and quotients here.

use alloy_primitives::I256;

use super::values::{Id, Path, Values};
use crate::ir::number::{ONE, wide};
use crate::ir::{Op, Range, Stmt};

/// The least powers of two that people divide and multiply by with a shift. solc shifts for the smaller too.
const MIN_DIVIDING_SHIFT: usize = 4;
const MIN_MULTIPLYING_SHIFT: usize = 16;

/// An expression over values, to apply in place of an operation.
pub(super) enum Recipe {
    Value(Id),
    Constant(I256),
    Apply(Op, Vec<Recipe>),
}

use Recipe::{Constant, Value};

fn both(op: Op, a: Recipe, b: Recipe) -> Recipe {
    Recipe::Apply(op, vec![a, b])
}

/// The exponent of a power of two, if that is at least `least`.
fn exponent(value: I256, least: usize) -> Option<Recipe> {
    let bits = value.trailing_zeros();
    (value.is_positive() && value.count_ones() == 1 && bits >= least).then(|| Constant(wide(bits as i128)))
}

/// The number one step from a constant, if that is round.
fn round(value: I256, step: i128) -> Option<Recipe> {
    value.checked_add(wide(step)).filter(|next| !next.is_zero() && (*next % wide(1000)).is_zero()).map(Constant)
}

impl Values<'_> {
    pub(super) fn follow(&mut self, recipe: Recipe, state: &mut Path, out: &mut Vec<Stmt>) -> Id {
        match recipe {
            Value(id) => id,
            Constant(value) => self.constant(value),
            Recipe::Apply(op, parts) => {
                let operands: Vec<Id> = parts.into_iter().map(|part| self.follow(part, state, out)).collect();
                self.apply(op, &operands, state, out)
            }
        }
    }

    /// Something cheaper than an operation, or plainer at the same price.
    pub(super) fn cheaper(&self, op: Op, a: Id, b: Id, state: &Path) -> Option<Recipe> {
        let (left, right) = (self.range(state, a), self.range(state, b));
        let (unit, is_natural) = (|| Constant(wide(ONE)), !left.low.is_negative());
        Some(match op {
            Op::ToDecimal => both(Op::Mul, Value(a), unit()),
            Op::Truncate => both(Op::Div, Value(a), unit()),
            Op::DecimalMul => both(Op::Div, both(Op::Mul, Value(a), Value(b)), unit()),
            Op::DecimalDiv => both(Op::Div, both(Op::Mul, Value(a), unit()), Value(b)),
            Op::Sqrt if left.within(Range::bits(195)) => {
                Recipe::Apply(Op::IntegerSqrt, vec![both(Op::Mul, Value(a), unit())])
            }
            Op::Mul => both(Op::Shl, Value(a), exponent(right.constant()?, MIN_MULTIPLYING_SHIFT)?),
            Op::Pow if left.constant() == Some(wide(2)) => both(Op::Shl, Constant(I256::ONE), Value(b)),
            Op::Pow if right.constant() == Some(wide(2)) => both(Op::Mul, Value(a), Value(a)),
            Op::Div => return self.quotient(a, b, state),
            Op::DivUp if is_natural && right.low.is_positive() && left.high.checked_add(right.high).is_some() => {
                let short = both(Op::Add, Value(b), Constant(I256::MINUS_ONE));
                both(Op::Div, both(Op::Add, Value(a), short), Value(b))
            }
            Op::Rem | Op::Mod if is_natural || op == Op::Mod => {
                exponent(right.constant()?, if is_natural { MIN_DIVIDING_SHIFT } else { 0 })?;
                both(Op::BitAnd, Value(a), Constant(right.low - I256::ONE))
            }
            // `x <= 1000` is plainer than `x < 1001`, and `x >= 1000` than `x > 999`.
            Op::Less => match (left.constant().and_then(|low| round(low, 1)), right.constant()) {
                (Some(least), _) => Recipe::Apply(Op::Not, vec![both(Op::Less, Value(b), least)]),
                (None, high) => Recipe::Apply(Op::Not, vec![both(Op::Less, round(high?, -1)?, Value(a))]),
            },
            Op::Add => match (self.opposite(b), self.opposite(a)) {
                (Some(taken), _) => both(Op::Sub, Value(a), taken),
                (None, taken) => both(Op::Sub, Value(b), taken?),
            },
            _ => return None,
        })
    }

    /// The opposite of a value that has a minus sign in it.
    fn opposite(&self, id: Id) -> Option<Recipe> {
        if let Some((zero, value)) = self.made_by(Op::Sub, id) {
            return (self.variables[zero].range.constant() == Some(I256::ZERO)).then_some(Value(value));
        }
        let (value, factor) = self.with_constant(Op::Mul, id).filter(|(_, factor)| factor.is_negative())?;
        Some(both(Op::Mul, Value(value), Constant(factor.checked_neg()?)))
    }

    fn quotient(&self, a: Id, b: Id, state: &Path) -> Option<Recipe> {
        let (is_natural, divisor) = (!self.range(state, a).low.is_negative(), self.range(state, b));
        if let Some((one, bits)) = self.made_by(Op::Shl, b).filter(|_| is_natural && divisor.low.is_positive())
            && self.variables[one].range.constant() == Some(I256::ONE)
        {
            return Some(both(Op::Shr, Value(a), Value(bits)));
        }
        let divisor = divisor.constant().filter(I256::is_positive)?;
        let merged = |(value, first): (Id, I256)| Some((value, first.checked_mul(divisor).filter(I256::is_positive)?));
        if let Some((value, product)) = self.with_constant(Op::Div, a).and_then(merged) {
            return Some(both(Op::Div, Value(value), Constant(product)));
        }
        let fits = |(value, factor): &(Id, I256)| {
            Op::Mul.range(&[self.range(state, *value), Range::just(*factor)]) != Range::FULL
        };
        match self.with_constant(Op::Mul, a).filter(fits) {
            Some((value, factor)) if (factor % divisor).is_zero() => {
                Some(both(Op::Mul, Value(value), Constant(factor / divisor)))
            }
            Some((value, factor)) if (divisor % factor).is_zero() => {
                Some(both(Op::Div, Value(value), Constant(divisor / factor)))
            }
            _ => Some(both(Op::Shr, Value(a), exponent(divisor, MIN_DIVIDING_SHIFT).filter(|_| is_natural)?)),
        }
    }
}
