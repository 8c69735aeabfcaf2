//! A formula as an expression of `ir` on decimals, written as a person would write it.

use super::formula::{Base, Factor, Function, Sum, Summand};
use super::plain::digits;
use crate::ir::{Expr, Op, number};
use crate::lang::value::Numeral;

/// A coefficient must keep this many digits in 18 decimals, or else its reciprocal divides.
const LEAST_DIGITS_KEPT: f64 = 12.0;

/// `None` if a constant does not fit a word.
pub(super) fn sum(sum: &Sum, inputs: &[Expr]) -> Option<Expr> {
    let mut terms: Vec<&Summand> = sum.0.iter().filter(|term| term.coefficient.value != 0.0).collect();
    // No leading minus where that can be helped, and the number last unless it is a 1.
    terms.sort_by_key(|term| {
        let (value, is_number) = (term.coefficient.value, term.is_number());
        (value < 0.0, !(is_number && value == 1.0), is_number)
    });
    let mut total = None;
    for term in terms {
        let value = term.coefficient.value;
        total = Some(match total {
            None => product(value, &term.factors, inputs)?,
            Some(total) => {
                let op = if value < 0.0 { Op::Sub } else { Op::Add };
                op.of([total, product(value.abs(), &term.factors, inputs)?])
            }
        });
    }
    Some(total.unwrap_or(number(0)))
}

fn decimal(value: f64) -> Option<Expr> {
    Numeral::parse(&format!("{value:.*e}", digits(value) - 1))?.decimal().map(Expr::Const)
}

/// Multiplies first and divides once, which loses the fewest digits.
fn product(coefficient: f64, factors: &[Factor], inputs: &[Expr]) -> Option<Expr> {
    let times = |a: Expr, b: Expr| Op::DecimalMul.of([a, b]);
    let (mut above, mut below, mut logarithms) = (Vec::new(), Vec::new(), Vec::new());
    for factor in factors {
        let base = base(&factor.base, inputs)?;
        let Some(halves) = factor.halves() else {
            logarithms.push((factor.exponent.value, Op::Ln.of([base])));
            continue;
        };
        let side = if halves < 0 { &mut below } else { &mut above };
        side.extend(power(&base, halves.unsigned_abs() / 2));
        side.extend((halves % 2 != 0).then(|| Op::Sqrt.of([base])));
    }
    let logarithms = logarithms.into_iter().map(|(exponent, logarithm)| Some(times(decimal(exponent)?, logarithm)));
    let exponent = logarithms.collect::<Option<Vec<_>>>()?.into_iter().reduce(|a, b| Op::Add.of([a, b]));
    above.extend(exponent.map(|exponent| Op::Exp.of([exponent])));

    let digits_kept = 18.0 + libm::log10(coefficient.abs());
    let loses_digits = digits_kept < LEAST_DIGITS_KEPT.min(digits(coefficient) as f64);
    if !above.is_empty()
        && (loses_digits || (coefficient.abs() < 1.0 && digits(1.0 / coefficient) + 1 < digits(coefficient)))
    {
        below.insert(0, decimal(1.0 / coefficient)?);
    } else if above.is_empty() || coefficient != 1.0 {
        above.insert(0, decimal(coefficient)?);
    }
    let [above, below] = [above, below].map(|side| side.into_iter().reduce(times));
    Some(below.into_iter().fold(above?, |above, below| Op::DecimalDiv.of([above, below])))
}

/// By squaring. `None` for the exponent 0.
fn power(base: &Expr, exponent: u32) -> Option<Expr> {
    let half = (exponent > 1).then(|| power(base, exponent / 2)).flatten();
    let square = half.map(|half| Op::DecimalMul.of([half.clone(), half]));
    square.into_iter().chain((exponent % 2 == 1).then(|| base.clone())).reduce(|a, b| Op::DecimalMul.of([a, b]))
}

fn base(base: &Base, inputs: &[Expr]) -> Option<Expr> {
    let (function, argument) = match base {
        Base::Input(input) => return inputs.get(*input).cloned(),
        Base::Call(function, argument) => (function, sum(argument, inputs)?),
    };
    Some(match function {
        Function::Group => argument,
        Function::Ramp => Op::Max.of([argument, number(0)]),
        Function::Exp => Op::Exp.of([argument]),
        Function::Ln => Op::Ln.of([argument]),
        Function::Sin => Op::Sin.of([argument]),
        Function::Cos => Op::Cos.of([argument]),
    })
}
