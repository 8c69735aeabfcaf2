//! A quick count of gas and bytes, for choosing among thousands of pieces. Finished designs are ranked
//! by the model of `ir`, which is slower.

use std::ops::Add;

use crate::ir::{Expr, Op};

/// The bytes of code that one gas per call is worth. At 200 gas a byte to deploy, the two break even
/// after 100,000 calls.
const BYTES_PER_GAS: f64 = 500.0;
/// A comparison with a constant, the jump on it, and the jump back after one arm.
pub(super) const BRANCH: Cost = Cost { gas: 23.0, bytes: 14 };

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
        count(expr, &mut Vec::new())
    }

    /// Gas and size in one figure.
    pub(crate) fn score(self) -> f64 {
        self.gas + self.bytes as f64 / BYTES_PER_GAS
    }
}

fn count<'a>(expr: &'a Expr, seen: &mut Vec<&'a Expr>) -> Cost {
    /// A push, a copy, or most operations.
    const CHEAP: Cost = Cost { gas: 3.0, bytes: 1 };
    /// Only the variable of a piece repeats, which has no more parts than this.
    const REPEATED_SIZE: usize = 5;
    match expr {
        Expr::Const(value) => CHEAP + Cost { gas: 0.0, bytes: value.into_raw().byte_len() },
        Expr::Var(_) => CHEAP,
        Expr::Apply(..) if seen.contains(&expr) => CHEAP,
        Expr::Apply(op, operands) => {
            let own = match op {
                Op::Select => BRANCH,
                Op::Min | Op::Max => Cost { gas: 25.0, bytes: 10 } + count(&operands[1], seen),
                Op::Mul | Op::Div => Cost { gas: 5.0, ..CHEAP },
                _ => CHEAP,
            };
            let total = operands.iter().fold(own, |sum, operand| sum + count(operand, seen));
            seen.extend((total.gas <= REPEATED_SIZE as f64 * CHEAP.gas).then_some(expr));
            total
        }
    }
}
