//! What the INTEGER and FLOAT instructions compute. `None` means that the instruction does nothing.

use super::table::{Op, Stack};
use crate::lang::fixed;
use crate::lang::number::{Partial, Small, Word};

/// `+` to `MAX`.
#[inline(always)]
#[allow(clippy::inline_always, reason = "callers pass constants, and the match must fold away")]
pub(crate) fn binary<W: Word>(stack: Stack, op: Op, a: W, b: W) -> Partial<W> {
    match (op, stack == Stack::Float) {
        (Op::Add, false) => a.plus(b).map(Some),
        (Op::Sub, false) => a.minus(b).map(Some),
        (Op::Mul, false) => a.times(b).map(Some),
        (Op::Div, false) => a.quotient(b),
        (Op::Add, true) => a.decimal_add(b),
        (Op::Sub, true) => a.decimal_sub(b),
        (Op::Mul, true) => a.decimal_mul(b),
        (Op::Div, true) => a.decimal_div(b),
        (Op::Mod, _) => a.floor_mod(b),
        (Op::Min, _) => Ok(Some(a.min(b))),
        _ => Ok(Some(a.max(b))),
    }
}

/// `ABS` to `LOG`, `NOT`, and the conversions to `stack`. A boolean is 0 or 1.
#[inline]
pub(crate) fn unary<W: Word>(stack: Stack, op: Op, x: W) -> Partial<W> {
    let zero = W::default();
    match (op, stack) {
        (_, Stack::Boolean) => Ok(Some(Small(((x == zero) == (op == Op::Not)).into()).into())),
        (Op::FromBoolean | Op::FromInteger, Stack::Float) => x.to_decimal(),
        (Op::FromFloat, _) => Ok(Some(x.truncate())),
        (Op::Abs | Op::Neg, _) if op == Op::Neg || x < zero => binary(stack, Op::Sub, zero, x),
        (Op::Sqrt, Stack::Integer) => x.apply(fixed::integer_sqrt),
        (Op::Sqrt, _) => x.apply(fixed::sqrt),
        (Op::Sin, _) => x.apply(|x| Some(fixed::sin(x))),
        (Op::Cos, _) => x.apply(|x| Some(fixed::cos(x))),
        (Op::Tan, _) => x.apply(fixed::tan),
        (Op::Exp, _) => x.apply(fixed::exp),
        (Op::Log, _) => x.apply(fixed::ln),
        _ => Ok(Some(x)),
    }
}

/// The stack that a one-operand instruction of `stack` takes from.
pub(crate) fn source(stack: Stack, op: Op) -> Stack {
    match op {
        Op::FromBoolean => Stack::Boolean,
        Op::FromInteger => Stack::Integer,
        Op::FromFloat => Stack::Float,
        Op::FromName => Stack::Name,
        _ => stack,
    }
}
