//! Expressions in Solidity, for use within `unchecked`.

use alloy_primitives::{I256, U256};
use rustc_hash::FxHashMap;

use super::super::ir::{Expr, Var, number};
use super::super::op::Op;
use super::infix::{Level, Text};
use super::interface::Interface;
use crate::lang::value::format_decimal;

/// A constant. One that looks like a decimal is written as one, such as `0.25e18`.
pub(super) fn literal(value: I256) -> String {
    let size = value.unsigned_abs();
    match value {
        I256::MIN => "type(int256).min".to_owned(),
        I256::MAX => "type(int256).max".to_owned(),
        _ if size >= U256::from(10_u64.pow(13)) && size.bit_len() < 100 => decimal(value),
        _ => value.to_string(),
    }
}

pub(super) fn decimal(value: I256) -> String {
    if value.is_zero() { "0".to_owned() } else { format!("{}e18", format_decimal(value).trim_end_matches(".0")) }
}

/// The most words that evaluating it has on the stack while it reads a variable, in the legacy pipeline.
pub(super) fn pending(expr: &Expr) -> usize {
    let Expr::Apply(op, operands) = expr else { return 1 };
    let own = match op {
        Op::Wrap32 | Op::Shift(_) | Op::Not | Op::And | Op::Or | Op::Select => 0,
        Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::ToDecimal | Op::Truncate | Op::BitOr | Op::Load(_) => 1,
        Op::DecimalMul | Op::DecimalDiv => 2,
        _ => operands.len(),
    };
    // A condition may be the operand of `_int`.
    let operand = |operand: &Expr| {
        pending(operand) + usize::from(matches!(operand, Expr::Apply(op, _) if op.is_test() || *op == Op::Select))
    };
    let converts = !matches!(op, Op::Not | Op::And | Op::Or);
    own + operands.iter().map(|value| if converts { operand(value) } else { pending(value) }).max().unwrap_or(1)
}

/// A variable in the text.
#[derive(Clone, Debug)]
pub(super) struct Local {
    pub(super) name: String,
    pub(super) is_bool: bool,
}

pub(super) struct Printer<'a> {
    pub(super) interface: &'a Interface,
    pub(super) locals: FxHashMap<Var, Local>,
    pub(super) arrays: Vec<String>,
}

impl Printer<'_> {
    /// Whether its natural type is `bool`.
    pub(super) fn is_bool(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Const(_) => false,
            Expr::Var(var) => self.locals.get(var).is_some_and(|local| local.is_bool),
            Expr::Apply(Op::Input(index), _) => self.interface.inputs.fields[*index].is_bool(),
            Expr::Apply(Op::Select, operands) => {
                let mut arms = operands[1..].iter().filter(|arm| ![number(0), number(1)].contains(arm)).peekable();
                arms.peek().is_some() && arms.all(|arm| self.is_bool(arm))
            }
            Expr::Apply(op, _) => op.is_test(),
        }
    }

    /// As a `bool` or as an `int256`.
    pub(super) fn typed(&self, expr: &Expr, as_bool: bool) -> Text {
        match (expr, as_bool, self.is_bool(expr)) {
            (Expr::Const(value), true, _) => Text::atom(!value.is_zero()),
            (_, true, false) => Text::infix(&self.natural(expr), "!=", Level::Relation, &Text::atom(0)),
            (_, false, true) => Text::call("_int", &[self.natural(expr)]),
            _ => self.natural(expr),
        }
    }

    pub(super) fn int(&self, expr: &Expr) -> Text {
        self.typed(expr, false)
    }

    /// As a `uint256`. A negative constant occurs only in code that cannot be reached.
    pub(super) fn unsigned(&self, expr: &Expr) -> String {
        match expr {
            Expr::Const(value) => value.unsigned_abs().to_string(),
            _ => Text::call("uint256", &[self.int(expr)]).text,
        }
    }

    fn natural(&self, expr: &Expr) -> Text {
        match expr {
            Expr::Const(value) => Text::number(literal(*value)),
            Expr::Var(var) => Text::atom(&self.locals[var].name),
            Expr::Apply(Op::Select, operands) => {
                let arm = |arm: &Expr| match self.typed(arm, self.is_bool(expr)) {
                    // A literal would get the smallest type that holds it.
                    text if arm.constant().is_some() && !self.is_bool(expr) => Text::call("int256", &[text]),
                    text => text,
                };
                Text::choice(&self.typed(&operands[0], true), &arm(&operands[1]), &arm(&operands[2]))
            }
            Expr::Apply(op, operands) => match Text::comparison(*op, operands) {
                Some((symbol, sides)) => {
                    let as_bool = ["==", "!="].contains(&symbol) && sides.iter().all(|side| self.is_bool(side));
                    Text::infix(&self.typed(sides[0], as_bool), symbol, Level::Relation, &self.typed(sides[1], as_bool))
                }
                None => self.operation(*op, operands),
            },
        }
    }

    fn operation(&self, op: Op, operands: &[Expr]) -> Text {
        let (op, operands) = Text::without_negative_term(op, operands.to_vec());
        let texts: Vec<Text> =
            operands.iter().map(|value| self.typed(value, matches!(op, Op::Not | Op::And | Op::Or))).collect();
        let (unit, product) =
            (Text::atom("1e18"), |a: &Text, symbol, b: &Text| Text::infix(a, symbol, Level::Product, b));
        match op {
            Op::Input(index) => Text::atom(self.interface.inputs.access(index)),
            Op::Terms => Text::atom("int256(uint256(terms))"),
            Op::Length(array) => Text::atom(format!("int256({}.length)", self.arrays[array])),
            Op::Load(array) => Text::atom(format!("{}[{}]", self.arrays[array], self.unsigned(&operands[0]))),
            Op::Sub if operands[0] == number(0) => Text::prefix("-", &texts[1]),
            Op::Wrap32 => Text::call("int256", &[Text::call("int32", &texts)]),
            Op::ToDecimal => product(&texts[0], "*", &unit),
            Op::Truncate => product(&texts[0], "/", &unit),
            Op::DecimalMul => product(&product(&texts[0], "*", &texts[1]), "/", &unit),
            Op::DecimalDiv => product(&product(&texts[0], "*", &unit), "/", &texts[1]),
            Op::Excess(bits) => Text::call("_excess", &[texts[0].clone(), Text::atom(bits)]),
            // It binds loosely, so that it is always set apart.
            Op::Shift(bits) => Text { text: format!("{} >> {bits}", texts[0].text), level: Level::Choice },
            Op::Sin => Text::call("sin", &texts),
            Op::Cos => Text::call("cos", &texts),
            // Each of the rest that has no operator has its function in Helpers.sol.
            _ => Text::operator(op, &texts).unwrap_or_else(|| {
                let name = format!("{op:?}");
                Text::call(&format!("_{}{}", name[..1].to_lowercase(), &name[1..]), &texts)
            }),
        }
    }
}
