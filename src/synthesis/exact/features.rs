//! Values that no polynomial gives, as further features of a relation: roots, logarithms and powers.

use super::table::{Table, offset};
use crate::ir::number::{ONE, wide};
use crate::ir::{Expr, Op, number};

/// The most inputs that get such features.
const MAX_INPUTS: usize = 4;
/// `log10(2)` as a multiple of 2^-12, which is right to the digit for every word.
const LOG10_OF_2: (i128, i128) = (1233, 12);

/// The features that have a value on nearly every row, and vary.
pub(super) fn derived(table: &Table) -> Vec<Expr> {
    let inputs: Vec<Expr> = table.numbers().take(MAX_INPUTS).collect();
    let mut all = Vec::new();
    for (at, x) in inputs.iter().enumerate() {
        all.extend([Op::Log2.of([x.clone()]), Op::Log2.of([offset(x.clone(), wide(-1))]), log10(x)]);
        all.extend([
            Op::IntegerSqrt.of([x.clone()]),
            Op::IntegerSqrt.of([Op::Mul.of([x.clone(), number(ONE)])]),
            Op::Shl.of([number(1), x.clone()]),
            Op::Pow.of([number(10), x.clone()]),
        ]);
        all.extend(inputs[..at].iter().map(|y| Op::IntegerSqrt.of([Op::Mul.of([y.clone(), x.clone()])])));
    }
    all.retain(|expr| {
        let values: Vec<_> = table.inputs.iter().filter_map(|inputs| super::table::evaluate(expr, inputs)).collect();
        10 * values.len() >= 9 * table.len() && values.iter().any(|value| *value != values[0])
    });
    all
}

/// The decimal logarithm, rounded down: an estimate from the top bit, less one where it is too high.
fn log10(x: &Expr) -> Expr {
    let bits = offset(Op::Log2.of([x.clone()]), wide(1));
    let estimate = Op::Shr.of([Op::Mul.of([bits, number(LOG10_OF_2.0)]), number(LOG10_OF_2.1)]);
    Op::Sub.of([estimate.clone(), x.clone().below(Op::Pow.of([number(10), estimate]))])
}
