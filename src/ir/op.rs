//! The operations on words. One row of [`Op::row`] has all that is known of each: its name, its
//! gas once deployed, its value and its range.

use alloy_primitives::I256;

use super::gas::{BRANCH, ELEMENT, PLAIN, instruction};
use super::number::{ONE, Word, wide};
use super::range::Range;
use super::splitmix::SplitMix;
use super::words::opcode::Opcode;
use super::{fixed, word};

// An operation's gas is what solc makes of it via IR, with the push or the copy of one operand. A figure
// without a name was measured on revm, for its function in an export.
const PRODUCT: u64 = instruction(Opcode::Mul);
const QUOTIENT: u64 = instruction(Opcode::Div);
const ROOT: u64 = instruction(Opcode::Sqrt);
/// A few instructions without a jump, and a jump with its test.
const BRANCHLESS: u64 = 29;
const JUMP: u64 = 24;

/// An operation that lacks a value somewhere stands only behind the guard that rules that out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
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
    /// For an exponent from 0 up.
    Pow,
    /// Toward zero.
    Div,
    /// Toward positive infinity.
    DivUp,
    /// `a * b / c` toward zero with a product of 512 bits, where the result fits.
    MulDiv,
    /// Takes the sign of the dividend.
    Rem,
    /// Takes the sign of the divisor.
    Mod,
    Min,
    Max,
    /// The low 32 bits, signed.
    Wrap32,
    IntegerSqrt,

    /// The first operand, by as many bits as the second has when read as unsigned.
    Shl,
    /// Likewise, keeping the sign.
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    /// The position of the top bit of a positive number.
    Log2,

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
    /// Whether [`Self::MulDiv`] has a value.
    MulDivFits,
    /// A guard that ordinary inputs pass.
    Likely,
    /// Its operand, which is not negative. It tells a printer to compute that without a sign.
    Natural,
    Select,
}

/// An operation's value, and its range given those of its operands. `None` is no value, and no bound.
#[derive(Clone, Copy)]
enum Meaning {
    /// It reads the state of a run, with so many operands.
    State(usize),
    Unary(fn(I256) -> Option<I256>, fn(Range) -> Option<Range>),
    Binary(fn(I256, I256) -> Option<I256>, fn(Range, Range) -> Option<Range>),
    Ternary(fn(I256, I256, I256) -> Option<I256>, fn(Range, Range, Range) -> Option<Range>),
}

/// The name, the gas and the meaning.
type Row = (&'static str, u64, Meaning);

impl Op {
    /// Those that read no state.
    #[cfg(test)]
    #[allow(clippy::enum_glob_use, reason = "it lists them")]
    #[rustfmt::skip]
    pub(super) const PURE: [Self; 43] = {
        use Op::*;
        [
            Add, Sub, Mul, Abs, ToDecimal, Pow, Div, DivUp, MulDiv, Rem, Mod, Min, Max, Wrap32, IntegerSqrt, Shl, Shr,
            BitAnd, BitOr, BitXor, Log2, DecimalMul, DecimalDiv, Truncate, Round, Sqrt, Sin, Cos, Exp, Ln, Draw, Less,
            Equal, Not, And, Or, AddFits, SubFits, MulFits, MulDivFits, Likely, Natural, Select,
        ]
    };

    #[rustfmt::skip]
    #[inline]
    fn row(self) -> Row {
        use Meaning::{Binary, State, Ternary, Unary};
        match self {
            Self::Input(_) => ("input", 0, State(0)),
            Self::Terms => ("terms", 0, State(0)),
            Self::Length(_) => ("length", PLAIN, State(0)),
            Self::Load(_) => ("load", ELEMENT, State(1)),

            Self::Add => ("add", PLAIN, Binary(|a, b| Some(a.wrapping_add(b)), |a, b| a.corners(b, I256::checked_add))),
            Self::Sub => ("sub", PLAIN, Binary(|a, b| Some(a.wrapping_sub(b)), |a, b| a.corners(b, I256::checked_sub))),
            Self::Mul => ("mul", PRODUCT, Binary(|a, b| a.times(b).ok(), |a, b| a.corners(b, I256::checked_mul))),
            Self::Abs => ("abs", 19, Unary(|x| Some(x.wrapping_abs()), Range::size)),
            Self::ToDecimal => ("toDecimal", PRODUCT,
                Unary(|x| x.times(wide(ONE)).ok(), |x| x.corners(Range::UNIT, I256::checked_mul))),
            Self::Pow => ("pow", instruction(Opcode::Exp), Binary(word::pow, Range::power)),
            Self::Div => ("div", QUOTIENT, Binary(|a, b| a.quotient(b).ok()?, Range::quotient)),
            Self::DivUp => ("divUp", BRANCHLESS, Binary(word::div_up, Range::quotient_up)),
            Self::MulDiv => ("mulDiv", 310, Ternary(word::mul_div, Range::mul_div)),
            Self::Rem => ("rem", QUOTIENT, Binary(I256::checked_rem, Range::remainder)),
            Self::Mod => ("mod", ELEMENT, Binary(|a, b| a.floor_mod(b).ok()?, |_, b| Some(b.residues()))),
            Self::Min => ("min", BRANCHLESS, Binary(|a, b| Some(a.min(b)), |a, b| Some(a.least(b)))),
            Self::Max => ("max", BRANCHLESS, Binary(|a, b| Some(a.max(b)), |a, b| Some(a.greatest(b)))),
            Self::Wrap32 => ("wrap32", PLAIN, Unary(|x| Some(low_32_bits(x)), |_| Some(Range::INT32))),
            Self::IntegerSqrt => ("integerSqrt", ROOT,
                Unary(fixed::integer_sqrt, |x| x.meet(Range::NATURAL)?.rising(fixed::integer_sqrt))),

            Self::Shl => ("shl", PLAIN, Binary(|x, bits| Some(word::shl(x, bits)), Range::shifted_left)),
            Self::Shr => ("shr", PLAIN, Binary(|x, bits| Some(word::shr(x, bits)), Range::shifted_right)),
            Self::BitAnd => ("bitAnd", PLAIN, Binary(|a, b| Some(a & b), Range::masked)),
            Self::BitOr => ("bitOr", PLAIN, Binary(|a, b| Some(a | b), Range::overlaid)),
            Self::BitXor => ("bitXor", PLAIN, Binary(|a, b| Some(a ^ b), Range::overlaid)),
            Self::Log2 => ("log2", 11, Unary(word::log2, |x| x.rising(|x| word::log2(x.max(I256::ONE))))),

            Self::DecimalMul => ("decimalMul", PRODUCT + QUOTIENT,
                Binary(|a, b| a.decimal_mul(b).ok()?, |a, b| a.fitting_product(b).quotient(Range::UNIT))),
            Self::DecimalDiv => ("decimalDiv", PRODUCT + QUOTIENT,
                Binary(|a, b| a.decimal_div(b).ok()?, |a, b| a.fitting_product(Range::UNIT).quotient(b))),
            Self::Truncate => ("truncate", QUOTIENT, Unary(|x| Some(x.truncate()), |x| x.quotient(Range::UNIT))),
            Self::Round => ("round", ELEMENT, Unary(|x| Some(nearest(x)), |x| x.rising(|x| Some(nearest(x))))),
            Self::Sqrt => ("sqrt", 450, Unary(fixed::sqrt, |x| x.roughly_rising(fixed::sqrt))),
            Self::Sin => ("sin", 295, Unary(|x| Some(fixed::sin(x)), |_| Some(WAVE))),
            Self::Cos => ("cos", 280, Unary(|x| Some(fixed::cos(x)), |_| Some(WAVE))),
            Self::Exp => ("exp", 440, Unary(fixed::exp, |x| x.roughly_rising(fixed::exp))),
            Self::Ln => ("ln", 670, Unary(fixed::ln, logarithms)),
            Self::Draw => ("draw", 110, Unary(|state| Some(draw(state)), |_| Some(Range::between(0, ONE - 1)))),

            Self::Less => ("less", PLAIN, Binary(|a, b| Some(truth(a < b)), Range::below)),
            Self::Equal => ("equal", PLAIN,
                Binary(|a, b| Some(truth(a == b)), |a, b| a.meet(b).is_none().then_some(NEVER))),
            Self::Not => ("not", 0, Unary(|x| Some(truth(x.is_zero())), |_| None)),
            Self::And => ("and", JUMP, Binary(|a, b| Some(a.min(b)), |a, b| Some(a.least(b)))),
            Self::Or => ("or", JUMP, Binary(|a, b| Some(a.max(b)), |a, b| Some(a.greatest(b)))),
            Self::AddFits => ("addFits", BRANCHLESS,
                Binary(|a, b| Some(truth(a.checked_add(b).is_some())), |a, b| fits(a, b, I256::checked_add))),
            Self::SubFits => ("subFits", BRANCHLESS,
                Binary(|a, b| Some(truth(a.checked_sub(b).is_some())), |a, b| fits(a, b, I256::checked_sub))),
            Self::MulFits => ("mulFits", ELEMENT,
                Binary(|a, b| Some(truth(a.checked_mul(b).is_some())), |a, b| fits(a, b, I256::checked_mul))),
            Self::MulDivFits => ("mulDivFits", 450, Ternary(
                |a, b, c| Some(truth(word::mul_div(a, b, c).is_some())),
                |a, b, c| a.mul_div(b, c).filter(|_| c.meet(NEVER).is_none()).and(Some(ALWAYS)),
            )),
            Self::Likely => ("likely", PLAIN, Unary(Some, |_| None)),
            Self::Natural => ("natural", 0, Unary(Some, Some)),
            Self::Select => ("select", BRANCH + PLAIN,
                Ternary(|test, yes, no| Some(if test.is_zero() { no } else { yes }), |_, yes, no| Some(yes.join(no)))),
        }
    }

    /// What formulas and exports call it, unless it has an operator.
    pub(crate) fn name(self) -> &'static str {
        self.row().0
    }

    pub(crate) fn gas(self) -> u64 {
        self.row().1
    }

    /// How many operands it takes.
    pub(crate) fn arity(self) -> usize {
        match self.row().2 {
            Meaning::State(operands) => operands,
            Meaning::Unary(..) => 1,
            Meaning::Binary(..) => 2,
            Meaning::Ternary(..) => 3,
        }
    }

    /// Its value for these operands, if it has one that depends on them alone.
    #[inline]
    pub(crate) fn value(self, operands: &[I256]) -> Option<I256> {
        match self.row().2 {
            Meaning::State(_) => None,
            Meaning::Unary(value, _) => value(operands[0]),
            Meaning::Binary(value, _) => value(operands[0], operands[1]),
            Meaning::Ternary(value, _) => value(operands[0], operands[1], operands[2]),
        }
    }

    /// Holds every value that it has for operands in these ranges.
    pub(crate) fn range(self, operands: &[Range]) -> Range {
        let bounded = match self.row().2 {
            Meaning::State(_) => None,
            Meaning::Unary(_, range) => range(operands[0]),
            Meaning::Binary(_, range) => range(operands[0], operands[1]),
            Meaning::Ternary(_, range) => range(operands[0], operands[1], operands[2]),
        };
        bounded.unwrap_or(if self.is_test() { Range::TRUTH } else { Range::FULL })
    }

    /// Its value, if the operands that are known decide it. Where it has none, the code is dead and
    /// 0 stands in, since Solidity refuses even a dead division by a literal 0.
    pub(crate) fn fold(self, operands: &[Option<I256>]) -> Option<I256> {
        if self.divides() && operands.last() == Some(&Some(I256::ZERO)) {
            return Some(I256::ZERO);
        }
        let mut known = [I256::ZERO; 3];
        for (slot, operand) in known.iter_mut().zip(operands) {
            *slot = (*operand)?;
        }
        (!matches!(self.row().2, Meaning::State(_))).then(|| self.value(&known).unwrap_or_default())
    }

    /// Whether its value may differ from that in whole numbers of any size. `range` is its own, for these operands.
    pub(crate) fn may_overflow(self, operands: &[Range], range: Range) -> bool {
        use Op::{Abs, Add, DecimalDiv, DecimalMul, Div, DivUp, Exp, Mul, MulDiv, Pow, Shl, Sub, ToDecimal, Wrap32};
        match self {
            Add | Sub | Mul | Abs | ToDecimal | Pow | Div | DivUp | MulDiv | Shl | Exp => range == Range::FULL,
            DecimalMul => Mul.range(operands) == Range::FULL,
            DecimalDiv => ToDecimal.range(operands) == Range::FULL,
            Wrap32 => !operands[0].within(Range::INT32),
            _ => false,
        }
    }

    /// Whether its last operand is a divisor.
    pub(crate) fn divides(self) -> bool {
        matches!(self, Self::Div | Self::DivUp | Self::MulDiv | Self::Rem | Self::Mod | Self::DecimalDiv)
    }

    /// Whether its value is a condition.
    pub(crate) fn is_test(self) -> bool {
        matches!(self, Self::Less | Self::Equal | Self::Not | Self::And | Self::Or) || self.is_overflow_guard()
    }

    pub(crate) fn is_overflow_guard(self) -> bool {
        matches!(self, Self::AddFits | Self::SubFits | Self::MulFits | Self::MulDivFits)
    }

    pub(crate) fn commutes(self) -> bool {
        use Op::{Add, AddFits, And, BitAnd, BitOr, BitXor, DecimalMul, Equal, Max, Min, Mul, MulFits, Or};
        matches!(
            self,
            Add | Mul | Min | Max | BitAnd | BitOr | BitXor | DecimalMul | Equal | And | Or | AddFits | MulFits
        )
    }
}

const NEVER: Range = Range::between(0, 0);
const ALWAYS: Range = Range::between(1, 1);
/// Sines and cosines, with room for their error.
const WAVE: Range = Range::between(-ONE - 1000, ONE + 1000);
/// The series is not quite monotone, so the range has a margin of a million times its error.
fn logarithms(x: Range) -> Option<Range> {
    const MARGIN: i128 = ONE / 1_000_000_000;
    let Range { low, high } = x.rising(|x| fixed::ln(x.max(I256::ONE)))?;
    Some(Range { low: low - wide(MARGIN), high: high + wide(MARGIN) })
}

fn truth(value: bool) -> I256 {
    wide(value.into())
}

/// The range of an overflow guard, if it always passes.
fn fits(a: Range, b: Range, checked: fn(I256, I256) -> Option<I256>) -> Option<Range> {
    a.corners(b, checked).and(Some(ALWAYS))
}

fn low_32_bits(x: I256) -> I256 {
    wide((x.into_raw().as_limbs()[0] as i32).into())
}

fn nearest(decimal: I256) -> I256 {
    decimal.truncate() + decimal % wide(ONE) / wide(ONE / 2)
}

fn draw(state: I256) -> I256 {
    wide(SplitMix::new(state.into_raw().as_limbs()[0]).below(ONE as u64).into())
}

#[cfg(test)]
mod tests {
    use super::Op::*;
    use super::*;
    use crate::lang::genome::{awkward_word, prng};

    #[test]
    fn a_range_holds_every_value_that_passes_the_guard() {
        let ops = Op::PURE.into_iter().filter(|op| ![And, Or, Likely].contains(op));
        let mut rng = prng(&[1]);
        for _ in 0..20_000 {
            let points = [(); 3].map(|()| {
                let mut points = [(); 3].map(|()| awkward_word(&mut rng));
                points.sort();
                points
            });
            let (ranges, values) = (points.map(|[low, _, high]| Range { low, high }), points.map(|points| points[1]));
            for op in ops.clone() {
                let inside = op.value(&values).is_none_or(|value| Range::just(value).within(op.range(&ranges)));
                assert!(inside, "{op:?} of {values:?} in {ranges:?}");
            }
        }
    }
}
