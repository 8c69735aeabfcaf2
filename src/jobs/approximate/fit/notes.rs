//! Says what the values and the numbers in the code of a piece are.

use super::horner::ARGUMENT;
use crate::ir::glossary::Label;
use crate::ir::{Expr, Op};
use crate::prove::bounds::Code;

/// What the names and the notes of one piece go to.
pub(super) struct Notes<'a> {
    pub(super) code: &'a mut Code,
    /// What stands for the piece's argument.
    pub(super) argument: &'a Expr,
}

impl Notes<'_> {
    fn name(&mut self, value: &Expr, name: &str, about: &str) {
        let value = value.substitute(&mut |_| Some(self.argument.clone()));
        self.code.glossary.values.push((value, Label::new(name, about)));
    }

    /// For what [`write`](super::horner::write) has made, within any limits.
    pub(super) fn piece(&mut self, expr: &Expr) {
        match expr {
            Expr::Const(value) => drop(self.code.number(*value, "The value of a piece that is flat")),
            Expr::Apply(Op::Min | Op::Max, parts) => {
                parts[1].constant().map(|limit| self.code.number(limit, "A limit that the function never passes"));
                self.piece(&parts[0]);
            }
            Expr::Apply(Op::Div, parts) => {
                if let Some(divisor) = parts[1].constant() {
                    self.code.number(divisor, "Divides a polynomial whose first coefficient is 1");
                    self.polynomial(&parts[0], "sum", 0, 0);
                } else {
                    self.polynomial(&parts[0], "numerator", 0, 0);
                    self.polynomial(&parts[1], "denominator", 0, 0);
                }
            }
            Expr::Var(_) | Expr::Apply(..) => self.polynomial(expr, "sum", 0, 0),
        }
    }

    /// A partial sum of Horner's rule. What follows multiplies it by `t` to a power, and shifts it down by some bits.
    fn polynomial(&mut self, expr: &Expr, name: &str, power: usize, bits: i64) {
        let scale = if bits == 0 { String::new() } else { format!(", in units of 2^{}", -bits) };
        let coefficient = format!("The coefficient of t^{power} in the {name}{scale}");
        let distance = |parts: &[Expr]| parts[1].constant().map_or(0, |bits| bits.as_i64());
        match expr {
            Expr::Const(value) => drop(self.code.number(*value, &coefficient)),
            Expr::Apply(Op::Shr, parts) => self.polynomial(&parts[0], name, power, bits + distance(parts)),
            Expr::Apply(Op::Shl, parts) => self.polynomial(&parts[0], name, power, bits - distance(parts)),
            Expr::Apply(Op::Add, parts) => {
                self.polynomial(&parts[1], name, power, bits);
                self.polynomial(&parts[0], name, power, bits);
                self.name(expr, name, "");
            }
            Expr::Apply(Op::Mul, parts) => {
                self.variable(&parts[1]);
                if parts[0] != parts[1] {
                    self.polynomial(&parts[0], name, power + 1, bits);
                }
                self.variable(&parts[1]);
            }
            Expr::Var(_) | Expr::Apply(..) => {}
        }
    }

    fn variable(&mut self, variable: &Expr) {
        let centred = if let Expr::Apply(Op::Shr, parts) = variable { &parts[0] } else { variable };
        if let Expr::Apply(Op::Add, parts) = centred {
            parts[1]
                .constant()
                .map(|centre| self.code.number(centre, "The middle of a piece, in counts of its argument"));
            self.name(centred, "centred", "");
        }
        if *variable != ARGUMENT {
            self.name(variable, "t", "The variable of a piece, with the bits that the tolerance needs");
        }
    }
}
