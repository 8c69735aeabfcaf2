//! Makes a formula plainer by hill climbing: it drops operations and rounds constants for as long as
//! no row that was right goes wrong.

use alloy_primitives::I256;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::big::{big, word};
use super::plain::plainest_between;
use super::table::{Formula, Table, covers, evaluate, members, scaled};
use crate::ir::{Expr, Op};

/// A formula of more parts than this is left as it is.
const MAX_SIZE: usize = 120;
/// An edit must save so many bits: a constant that is hardly plainer is no likelier.
const LEAST_GAIN: f64 = 4.0;
/// A constant may move by one part in so many.
const LEEWAYS: [u32; 3] = [10, 1_000, 1_000_000];

pub(super) fn simplified(table: &Table, mut formula: Formula) -> Formula {
    while formula.expr.size() <= MAX_SIZE {
        let holds = |expr: &Expr| {
            members(formula.hits).all(|row| evaluate(expr, &table.inputs[row]) == Some(table.targets[row]))
        };
        let mut variants = edits(table, &formula).into_iter().filter(holds).map(|expr| table.formula(expr));
        match variants.find(|variant| variant.rank + LEAST_GAIN < formula.rank && covers(variant.hits, formula.hits)) {
            Some(plainer) => formula = plainer,
            None => break,
        }
    }
    formula
}

/// The expression with all copies of one of its parts replaced, from the top down.
fn edits(table: &Table, Formula { expr, hits, .. }: &Formula) -> Vec<Expr> {
    let mut parts: Vec<Expr> = Vec::new();
    expr.visit(&mut |part| parts.extend((!parts.contains(part)).then(|| part.clone())));
    let as_constant = |part: &Expr| {
        let mut values = members(*hits).map(|row| evaluate(part, &table.inputs[row]));
        let first = values.next()??;
        values.all(|value| value == Some(first)).then_some(Expr::Const(first))
    };
    let edited = |part: &Expr| {
        let others = as_constant(part).into_iter().chain(replacements(part));
        others.filter(|with| with != part).map(|with| replaced(expr, part, &with)).collect::<Vec<_>>()
    };
    parts.iter().flat_map(edited).collect()
}

fn replacements(part: &Expr) -> Vec<Expr> {
    match part {
        Expr::Const(value) => {
            let (value, margin) = (big(*value), |parts: u32| big(value.saturating_abs()) / parts);
            let near = LEEWAYS.map(|parts| plainest_between(&(&value - margin(parts)), &(&value + margin(parts))));
            let powers = [0, 1].map(|less| value.signum() << value.bits().saturating_sub(less));
            near.iter().chain(&powers).filter(|other| **other != value).filter_map(word).map(Expr::Const).collect()
        }
        Expr::Apply(op, operands) => {
            let kept = operands.iter().skip(usize::from(*op == Op::Select)).cloned();
            kept.chain(cancelled(*op, operands)).collect()
        }
        Expr::Var(_) => Vec::new(),
    }
}

/// A quotient without the factor that its divisor shares with a constant of its product.
fn cancelled(op: Op, operands: &[Expr]) -> Option<Expr> {
    let (product, divisor) = match (op, operands) {
        (Op::Div | Op::DivUp, [product, Expr::Const(divisor)]) => (product.clone(), divisor),
        (Op::MulDiv, [a, b, Expr::Const(divisor)]) => (Op::Mul.of([a.clone(), b.clone()]), divisor),
        _ => return None,
    };
    let (rest, factor) = without_constant(&product)?;
    let common: BigInt = big(factor).gcd(&big(*divisor));
    let common = word(&common).filter(|common| *common > I256::ONE)?;
    Some(scaled(if op == Op::MulDiv { Op::Div } else { op }, scaled(Op::Mul, rest, factor / common), *divisor / common))
}

/// A product as one constant factor and the rest.
fn without_constant(product: &Expr) -> Option<(Expr, I256)> {
    let Expr::Apply(Op::Mul, sides) = product else { return None };
    [(0, 1), (1, 0)].into_iter().find_map(|(kept, other)| match &sides[other] {
        Expr::Const(factor) => Some((sides[kept].clone(), *factor)),
        inner => without_constant(inner).map(|(rest, factor)| (Op::Mul.of([sides[kept].clone(), rest]), factor)),
    })
}

fn replaced(expr: &Expr, part: &Expr, with: &Expr) -> Expr {
    match expr {
        _ if expr == part => with.clone(),
        Expr::Apply(op, operands) => {
            Expr::Apply(*op, operands.iter().map(|operand| replaced(operand, part, with)).collect())
        }
        Expr::Const(_) | Expr::Var(_) => expr.clone(),
    }
}
