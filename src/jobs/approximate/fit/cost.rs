//! Gas and bytes in one figure, for choosing among thousands of pieces.

use std::ops::Add;

use crate::ir::{Expr, Op, gas};

/// The bytes of code that one gas per call is worth. At 200 gas a byte to deploy, the two break even
/// after 100,000 calls.
const BYTES_PER_GAS: f64 = 500.0;
/// A comparison with a constant, the jump on it, and the jump back after one arm.
pub(super) const BRANCH: Cost = Cost { gas: gas::SPLIT as f64, bytes: 14 };

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cost {
    pub(crate) gas: f64,
    pub(crate) bytes: usize,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { gas: self.gas + other.gas, bytes: self.bytes + other.bytes }
    }
}

impl Cost {
    /// That of running all of an expression, with a repeated part computed once.
    pub(crate) fn of(expr: &Expr) -> Self {
        let parts = expr.distinct_parts();
        let bytes = |part: &&Expr| match part {
            Expr::Const(value) => 1 + value.into_raw().byte_len(),
            Expr::Apply(Op::Select | Op::Min | Op::Max, _) => BRANCH.bytes,
            // An instruction, and the copy of an operand.
            Expr::Var(_) | Expr::Apply(..) => 2,
        };
        Self { gas: gas::of_parts(&parts) as f64, bytes: parts.iter().map(bytes).sum() }
    }

    /// Gas and size in one figure.
    pub(crate) fn score(self) -> f64 {
        self.gas + self.bytes as f64 / BYTES_PER_GAS
    }
}
