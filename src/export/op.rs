//! The operations of the intermediate language, and their values.

use alloy_primitives::I256;

use crate::lang::fixed;
use crate::lang::number::{ONE, Word, wide};
use crate::lang::splitmix::SplitMix;

/// An operation that lacks a value somewhere stands only behind the guard that rules that out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    /// An input of a row.
    Input(usize),
    /// How many terms of a sequence the caller wants.
    Terms,
    /// The length of an array.
    Length(usize),
    /// An element of an array.
    Load(usize),

    // These wrap at 256 bits.
    Add,
    Sub,
    Mul,
    Abs,
    ToDecimal,
    /// Toward zero.
    Div,
    /// Takes the sign of the dividend.
    Rem,
    /// Takes the sign of the divisor.
    Mod,
    Min,
    Max,
    /// The low 32 bits, signed.
    Wrap32,
    IntegerSqrt,

    DecimalMul,
    DecimalDiv,
    /// A decimal to an integer, toward zero.
    Truncate,
    /// A decimal to the nearest integer, halves away from zero.
    Round,
    Sqrt,
    Sin,
    Cos,
    Exp,
    Ln,
    /// The decimal in [0, 1) that a state of SplitMix64 draws.
    Draw,

    Less,
    Equal,
    Not,
    And,
    Or,
    AddFits,
    SubFits,
    MulFits,
    /// A guard that ordinary inputs pass.
    Likely,
    Select,

    /// 0 for a value that fits so many bits and a sign.
    Excess(usize),
    /// To the right, by so many bits.
    Shift(usize),
    BitOr,
}

impl Op {
    /// Whether its value is a condition.
    pub(super) fn is_test(self) -> bool {
        matches!(self, Self::Less | Self::Equal | Self::Not | Self::And | Self::Or) || self.is_overflow_guard()
    }

    pub(super) fn is_overflow_guard(self) -> bool {
        matches!(self, Self::AddFits | Self::SubFits | Self::MulFits)
    }

    pub(super) fn commutes(self) -> bool {
        use Op::{Add, AddFits, And, DecimalMul, Equal, Max, Min, Mul, MulFits, Or};
        matches!(self, Add | Mul | Min | Max | DecimalMul | Equal | And | Or | AddFits | MulFits)
    }

    /// Its value, if the operands that are known decide it. Where it has none, the code is dead and
    /// 0 stands in, since Solidity refuses even a dead division by a literal 0.
    pub(super) fn fold(self, operands: &[Option<I256>]) -> Option<I256> {
        match (self, operands) {
            (Self::Load(_), _) => None,
            (Self::Div | Self::Rem | Self::Mod | Self::DecimalDiv, [_, Some(I256::ZERO)]) => Some(I256::ZERO),
            (_, [Some(x)]) => Some(self.unary(*x).unwrap_or_default()),
            (_, [Some(a), Some(b)]) => Some(self.binary(*a, *b).unwrap_or_default()),
            _ => None,
        }
    }

    pub(super) fn unary(self, x: I256) -> Option<I256> {
        Some(match self {
            Self::Abs => x.wrapping_abs(),
            Self::ToDecimal => x.times(wide(ONE)).ok()?,
            Self::Wrap32 => wide((x.into_raw().as_limbs()[0] as i32).into()),
            Self::IntegerSqrt => fixed::integer_sqrt(x)?,
            Self::Truncate => x.truncate(),
            Self::Round => x.truncate() + x % wide(ONE) / wide(ONE / 2),
            Self::Sqrt => fixed::sqrt(x)?,
            Self::Sin => fixed::sin(x),
            Self::Cos => fixed::cos(x),
            Self::Exp => fixed::exp(x)?,
            Self::Ln => fixed::ln(x)?,
            Self::Draw => wide(SplitMix::new(x.into_raw().as_limbs()[0]).below(ONE as u64).into()),
            Self::Not => truth(x.is_zero()),
            Self::Excess(bits) => truth(x.asr(bits) != x.asr(255)),
            Self::Shift(bits) => x.asr(bits),
            Self::Likely => x,
            _ => return None,
        })
    }

    fn binary(self, a: I256, b: I256) -> Option<I256> {
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.times(b).ok()?,
            Self::Div => a.quotient(b).ok()??,
            Self::Rem => a.checked_rem(b)?,
            Self::Mod => a.floor_mod(b).ok()??,
            Self::Min | Self::And => a.min(b),
            Self::Max | Self::Or => a.max(b),
            Self::DecimalMul => a.decimal_mul(b).ok()??,
            Self::DecimalDiv => a.decimal_div(b).ok()??,
            Self::Less => truth(a < b),
            Self::Equal => truth(a == b),
            Self::AddFits => truth(a.checked_add(b).is_some()),
            Self::SubFits => truth(a.checked_sub(b).is_some()),
            Self::MulFits => truth(a.checked_mul(b).is_some()),
            Self::BitOr => a | b,
            _ => return None,
        })
    }
}

fn truth(value: bool) -> I256 {
    wide(value.into())
}
