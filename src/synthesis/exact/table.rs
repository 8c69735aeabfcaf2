//! The cases of one output, and formulas with the rows that they get right.

use alloy_primitives::{I256, U256};
use num_bigint::BigInt;

use super::big::big;
use super::plain;
use crate::ir::number::to_f64;
use crate::ir::{Expr, Op, Range, gas, word};

/// The most rows of a table: a set of them is one word.
pub(super) const MAX_ROWS: usize = 256;
/// The bits that an operation or an input takes to describe.
const NODE_BITS: f64 = 4.0;
/// The further bits of a remainder by something that varies, which mostly stands in for a difference by chance.
const ODD_REMAINDER_BITS: f64 = 16.0;
/// In the rank of a formula, a gas counts as this many bits.
const BITS_PER_GAS: f64 = 0.5;
/// What a formula loses in rank if it may overflow between the rows.
const OVERFLOW_BITS: f64 = 200.0;

/// A set of rows, with a bit for each.
pub(super) type Rows = U256;

pub(super) fn members(rows: Rows) -> impl Iterator<Item = usize> + Clone {
    (0..rows.bit_len()).filter(move |row| rows.bit(*row))
}

pub(super) fn set_of(rows: impl IntoIterator<Item = usize>) -> Rows {
    rows.into_iter().fold(Rows::ZERO, |set, row| set | (Rows::ONE << row))
}

/// Whether every row of `part` is in `whole`.
pub(super) fn covers(whole: Rows, part: Rows) -> bool {
    (part & !whole).is_zero()
}

/// A value that formulas are built from: an input, or something computed from the inputs.
#[derive(Clone, Debug)]
pub(super) struct Feature {
    pub(super) expr: Expr,
    pub(super) values: Vec<BigInt>,
    pub(super) reals: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Formula {
    pub(super) expr: Expr,
    /// The rows on which it gives the target.
    pub(super) hits: Rows,
    /// The length of its description.
    pub(super) bits: f64,
    /// That with its gas. Less is better.
    pub(super) rank: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// Row by row.
    pub(super) inputs: Vec<Vec<I256>>,
    pub(super) targets: Vec<I256>,
    /// For each input, whether it is a boolean.
    pub(super) flags: Vec<bool>,
    /// For each input, the range of its values.
    pub(super) ranges: Vec<Range>,
}

impl Table {
    /// There must be from one to [`MAX_ROWS`] rows.
    pub(super) fn new(inputs: Vec<Vec<I256>>, targets: Vec<I256>, flags: Vec<bool>) -> Self {
        let range = |column: usize| inputs.iter().map(|row| Range::just(row[column])).reduce(Range::join);
        Self { ranges: (0..flags.len()).filter_map(range).collect(), inputs, targets, flags }
    }

    /// The same inputs with other targets, on the rows that have one.
    pub(super) fn retargeted(&self, target: impl Fn(usize) -> Option<I256>) -> Self {
        let (inputs, targets) =
            (0..self.len()).filter_map(|row| Some((self.inputs[row].clone(), target(row)?))).unzip();
        Self { inputs, targets, flags: self.flags.clone(), ranges: self.ranges.clone() }
    }

    pub(super) fn len(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn all(&self) -> Rows {
        Rows::MAX >> (MAX_ROWS - self.len())
    }

    pub(super) fn rows_where(&self, test: impl Fn(usize) -> bool) -> Rows {
        set_of((0..self.len()).filter(|row| test(*row)))
    }

    /// The inputs that are numbers and vary.
    pub(super) fn numbers(&self) -> impl Iterator<Item = Expr> + Clone {
        let varies = |index: &usize| !self.flags[*index] && self.ranges[*index].constant().is_none();
        (0..self.flags.len()).filter(varies).map(|index| Op::Input(index).of([]))
    }

    /// The value of an expression on each row, if it has one on all.
    pub(super) fn column(&self, expr: &Expr) -> Option<Vec<I256>> {
        self.inputs.iter().map(|inputs| evaluate(expr, inputs)).collect()
    }

    /// An expression as a feature. It is 0 on a row where it has no value.
    pub(super) fn feature(&self, expr: Expr) -> Feature {
        let words: Vec<I256> = self.inputs.iter().map(|inputs| evaluate(&expr, inputs).unwrap_or_default()).collect();
        Feature {
            expr,
            values: words.iter().copied().map(big).collect(),
            reals: words.into_iter().map(to_f64).collect(),
        }
    }

    pub(super) fn hits(&self, expr: &Expr) -> Rows {
        self.rows_where(|row| evaluate(expr, &self.inputs[row]) == Some(self.targets[row]))
    }

    pub(super) fn formula(&self, expr: Expr) -> Formula {
        let (bits, gas) = size(&expr);
        let overflow = if self.range(&expr).is_some() { 0.0 } else { OVERFLOW_BITS };
        Formula { hits: self.hits(&expr), bits, rank: bits + BITS_PER_GAS * gas as f64 + overflow, expr }
    }

    /// The range of an expression between the rows, unless a sum or a product in it may overflow there.
    pub(super) fn range(&self, expr: &Expr) -> Option<Range> {
        match expr {
            Expr::Const(value) => Some(Range::just(*value)),
            Expr::Apply(Op::Input(index), _) => Some(self.ranges[*index]),
            Expr::Apply(op, operands) => {
                let ranges: Option<Vec<Range>> = operands.iter().map(|operand| self.range(operand)).collect();
                Some(op.range(&ranges?)).filter(|range| *range != Range::FULL)
            }
            Expr::Var(_) => None,
        }
    }

    /// New inputs like those of the rows: each input from another row, or halfway between two.
    pub(super) fn mixed_rows(&self) -> Vec<Vec<I256>> {
        const ROUNDS: usize = 4;
        let value = |row: usize, round: usize, input: usize| {
            let [own, other] =
                [round * input, round * input + 1].map(|shift| self.inputs[(row + shift) % self.len()][input]);
            if round.is_multiple_of(2) || self.flags[input] { own } else { own.asr(1) + other.asr(1) }
        };
        let mixed = |(row, round)| (0..self.flags.len()).map(|input| value(row, round, input)).collect();
        (0..self.len()).flat_map(|row| (1..=ROUNDS).map(move |round| (row, round))).map(mixed).collect()
    }

    /// For each row, the bits that its target takes to describe without a formula.
    pub(super) fn surprises(&self) -> Vec<f64> {
        let surprise = |target: &I256| match self.targets.iter().filter(|other| *other == target).count() {
            1 => libm::log2(self.len() as f64).max(plain::bits(&big(*target))),
            count => libm::log2(self.len() as f64 / count as f64) + plain::bits(&big(*target)) / count as f64,
        };
        self.targets.iter().map(surprise).collect()
    }
}

/// The value of an expression, unless it overflows or leaves the domain of an operation.
pub(super) fn evaluate(expr: &Expr, inputs: &[I256]) -> Option<I256> {
    expr.evaluate(inputs, &[], &mut |op, _, values| checked(op, values))
}

/// The value of an operation, unless it wraps.
#[inline]
pub(super) fn checked(op: Op, operands @ [a, b, _]: [I256; 3]) -> Option<I256> {
    match op {
        Op::Add => a.checked_add(b),
        Op::Sub => a.checked_sub(b),
        Op::Mul => a.checked_mul(b),
        Op::Pow => a.checked_pow(U256::try_from(b).ok()?),
        Op::Shl | Op::Shr if b.is_negative() => None,
        Op::Shl => Some(word::shl(a, b)).filter(|shifted| word::shr(*shifted, b) == a),
        Op::Log2 if !a.is_positive() => None,
        other => other.value(&operands),
    }
}

/// The bits that describe an expression, and its rough gas. What it repeats counts once.
pub(super) fn size(expr: &Expr) -> (f64, u64) {
    let bits = |part: &Expr| {
        let of_constant = part.constant().map_or(0.0, |value| plain::bits(&big(value)));
        NODE_BITS + of_constant + if is_odd_remainder(part) { ODD_REMAINDER_BITS } else { 0.0 }
    };
    let parts = expr.distinct_parts();
    (parts.iter().copied().map(bits).sum(), gas::of_parts(&parts))
}

fn is_odd_remainder(expr: &Expr) -> bool {
    matches!(expr, Expr::Apply(Op::Rem, sides) if sides[1].constant().is_none())
}

/// `expr + amount`, as a person would write it.
pub(super) fn offset(expr: Expr, amount: I256) -> Expr {
    match expr {
        _ if amount.is_zero() => expr,
        Expr::Const(value) => Expr::Const(value.wrapping_add(amount)),
        Expr::Apply(Op::Sub, mut sides) if sides[0] == Expr::Const(I256::ZERO) => {
            sides[0] = Expr::Const(amount);
            Expr::Apply(Op::Sub, sides)
        }
        _ if amount.is_negative() => Op::Sub.of([expr, Expr::Const(amount.wrapping_neg())]),
        _ => Op::Add.of([expr, Expr::Const(amount)]),
    }
}

/// `expr * by` or `expr / by`, or just `expr` for 1.
pub(super) fn scaled(op: Op, expr: Expr, by: I256) -> Expr {
    if by == I256::ONE { expr } else { op.of([expr, Expr::Const(by)]) }
}
