//! Conditions between inputs. The function tests each exactly, in whole numbers.

use super::formula::number;
use crate::ir::{self, Expr, Op, Range};
use crate::prove::bounds::{Binary, Claim, Condition, Formula, Unary, Unit};
use crate::{Error, Result};

/// A number in a condition has at most so many decimals.
const MAX_DECIMALS: i32 = 40;
const MAX_POWER: u32 = 8;

/// The comparisons that a formula of 1 and 0 joins with `&&`.
pub(super) fn comparisons(formula: &Formula) -> Result<Vec<Condition>> {
    let (own, rest) = match formula {
        _ if *formula == number(1) => return Ok(Vec::new()),
        _ if *formula == number(0) => return Err(Error::input("no input of the domain meets it")),
        Formula::Choice(parts) if parts[2] == number(0) => {
            (Condition { test: parts[0].clone(), is_strict: true }, &parts[1])
        }
        Formula::Choice(parts) if parts[1] == number(0) => {
            let test = match &parts[0] {
                Formula::Binary(Binary::Sub, a, b) => (**b).clone().with(Binary::Sub, (**a).clone()),
                other => number(0).with(Binary::Sub, other.clone()),
            };
            (Condition { test, is_strict: false }, &parts[2])
        }
        _ => return Err(Error::input("expected comparisons that must all hold, such as `a <= 0.3 * b`")),
    };
    Ok([vec![own], comparisons(rest)?].concat())
}

/// The same claim, with `max(a - b, 0)` for `a - b` where a condition says that it is not negative. A box that reaches past
/// the condition then still has a value under a root.
pub(super) fn held_to_conditions(claim: &Claim) -> Claim {
    let held =
        |formula: Formula, it: &Condition| formula.replacing(&it.test, &it.test.clone().with(Binary::Max, number(0)));
    Claim { formula: claim.conditions.iter().fold(claim.formula.clone(), held), ..claim.clone() }
}

/// A value in whole numbers.
struct Exact {
    expr: Expr,
    unit: Unit,
    range: Range,
}

impl Exact {
    fn constant(word: alloy_primitives::I256, unit: Unit) -> Self {
        Self { expr: Expr::Const(word), unit, range: Range::just(word) }
    }

    fn apply(op: Op, [a, b]: [Self; 2], unit: Unit) -> Result<Self> {
        let range = op.range(&[a.range, b.range]);
        let expr = op.of([a.expr, b.expr]).substitute(&mut |_| None);
        if range == Range::FULL { Err(too_large()) } else { Ok(Self { expr, unit, range }) }
    }

    fn refined(self, unit: Unit) -> Result<Self> {
        let factor = unit.over(self.unit).count(&1.into()).nearest().ok_or_else(too_large)?;
        if unit == self.unit { Ok(self) } else { Self::apply(Op::Mul, [self, Self::constant(factor, unit)], unit) }
    }

    fn of(formula: &Formula, claim: &Claim, inputs: &[Expr]) -> Result<Self> {
        let of = |part: &Formula| Self::of(part, claim, inputs);
        let inexact =
            || Error::input("it must be exact in whole numbers: use + - * and decimals, as in `a <= 0.3 * b`");
        match formula {
            Formula::Variable(index) => {
                Ok(Self { expr: inputs[*index].clone(), unit: claim.units[*index], range: claim.domain[*index] })
            }
            Formula::Number(value) => {
                let mut units = (0..=MAX_DECIMALS).map(Unit::decimal);
                units.find_map(|unit| Some(Self::constant(unit.word(value)?, unit))).ok_or_else(inexact)
            }
            Formula::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => {
                let (a, b, op) = (of(a)?, of(b)?, if *operation == Binary::Add { Op::Add } else { Op::Sub });
                let unit = a.unit.common(b.unit);
                Self::apply(op, [a.refined(unit)?, b.refined(unit)?], unit)
            }
            Formula::Binary(Binary::Mul, a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                let unit = a.unit.times(b.unit);
                Self::apply(Op::Mul, [a, b], unit)
            }
            Formula::Binary(Binary::Div, a, b) => {
                let inverse =
                    b.variables().is_empty().then(|| number(1).with(Binary::Div, (**b).clone()).value(&[]).ok());
                of(&(**a).clone().with(Binary::Mul, Formula::Number(inverse.flatten().ok_or_else(inexact)?)))
            }
            Formula::Unary(Unary::WholePower(power @ 2..=MAX_POWER), base) => {
                of(&(1..*power).fold((**base).clone(), |product, _| product.with(Binary::Mul, (**base).clone())))
            }
            Formula::Unary(..) | Formula::Binary(Binary::Min | Binary::Max, ..) | Formula::Choice(_) => Err(inexact()),
        }
    }
}

fn too_large() -> Error {
    Error::input("it does not fit a word in whole numbers; narrow the domain")
}

/// Code that is true where a condition fails, for inputs within the claim's domain.
pub(super) fn violation(Condition { test, is_strict }: &Condition, claim: &Claim, inputs: &[Expr]) -> Result<Expr> {
    Ok(Exact::of(test, claim, inputs)?.expr.below(ir::number(i32::from(*is_strict))))
}
