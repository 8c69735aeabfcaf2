//! Infix text with no more parentheses than it needs, for Solidity, JavaScript and formulas.

use std::fmt::Display;

use alloy_primitives::I256;

use crate::ir::{Expr, Op};

/// How tightly an expression binds, the loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Choice,
    Or,
    And,
    Relation,
    Bits,
    Sum,
    Product,
    Prefix,
    Power,
    Atom,
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub(crate) text: String,
    pub(crate) level: Level,
}

impl Text {
    pub(crate) fn atom(text: impl Display) -> Self {
        Self { text: text.to_string(), level: Level::Atom }
    }

    pub(super) fn number(text: impl Display) -> Self {
        let text = text.to_string();
        Self { level: if text.starts_with('-') { Level::Prefix } else { Level::Atom }, text }
    }

    fn enclosed(&self, needed: bool) -> String {
        if needed { format!("({})", self.text) } else { self.text.clone() }
    }

    pub(super) fn enclosed_unless_atom(&self) -> String {
        self.enclosed(self.level < Level::Atom)
    }

    pub(crate) fn call(function: &str, operands: &[Self]) -> Self {
        let operands: Vec<&str> = operands.iter().map(|operand| operand.text.as_str()).collect();
        Self::atom(format!("{function}({})", operands.join(", ")))
    }

    pub(crate) fn prefix(symbol: &str, operand: &Self) -> Self {
        Self { text: format!("{symbol}{}", operand.enclosed_unless_atom()), level: Level::Prefix }
    }

    /// Binds from the left. Comparisons do not chain. `&&` within `||`, and whatever meets an operator
    /// on bits, are set apart for the reader.
    pub(crate) fn infix(left: &Self, symbol: &str, level: Level, right: &Self) -> Self {
        let unclear = |side: &Self| match level {
            Level::Relation => side.level <= Level::Bits,
            Level::Or => side.level == Level::And,
            Level::Bits => side.level < Level::Prefix,
            Level::Power => side.level < Level::Atom,
            _ => false,
        };
        let associates = matches!(level, Level::Or | Level::And);
        let left = left.enclosed(left.level < level || unclear(left));
        let right = right.enclosed(right.level < level || (right.level == level && !associates) || unclear(right));
        Self { text: format!("{left} {symbol} {right}"), level }
    }

    /// Joins a right operand of the same level without parentheses, where that keeps the value.
    pub(super) fn flat(left: &Self, symbol: &str, right: &Self) -> Self {
        Self::infix(left, symbol, right.level, &Self::atom(&right.text))
    }

    pub(crate) fn choice(condition: &Self, yes: &Self, no: &Self) -> Self {
        let [condition, yes] = [condition, yes].map(|part| part.enclosed(part.level == Level::Choice));
        Self { text: format!("{condition} ? {yes} : {}", no.text), level: Level::Choice }
    }

    /// The operations that have the same operator everywhere.
    pub(super) fn operator(op: Op, operands: &[Self]) -> Option<Self> {
        let (symbol, level) = match op {
            Op::Not => return Some(Self::prefix("!", &operands[0])),
            Op::Add => ("+", Level::Sum),
            Op::Sub => ("-", Level::Sum),
            Op::Mul => ("*", Level::Product),
            Op::Div => ("/", Level::Product),
            Op::Rem => ("%", Level::Product),
            Op::And => ("&&", Level::And),
            Op::Or => ("||", Level::Or),
            Op::BitAnd => ("&", Level::Bits),
            Op::BitOr => ("|", Level::Bits),
            Op::BitXor => ("^", Level::Bits),
            Op::Shl => ("<<", Level::Bits),
            Op::Shr => (">>", Level::Bits),
            Op::Pow => ("**", Level::Power),
            _ => return None,
        };
        Some(Self::infix(&operands[0], symbol, level, &operands[1]))
    }

    /// A comparison or its negation as one operator, with a constant on its right.
    pub(super) fn comparison(op: Op, operands: &[Expr]) -> Option<(&'static str, [&Expr; 2])> {
        let (op, operands, negated) = match (op, operands) {
            (Op::Not, [Expr::Apply(op, operands)]) => (*op, &operands[..], true),
            _ => (op, operands, false),
        };
        let [a, b] = operands else { return None };
        let (symbols, operands) = match op {
            Op::Equal => (["==", "!="], [a, b]),
            Op::Less if a.constant().is_some() => ([">", "<="], [b, a]),
            Op::Less => (["<", ">="], [a, b]),
            _ => return None,
        };
        Some((symbols[usize::from(negated)], operands))
    }

    /// Turns adding a negative constant into subtracting.
    pub(super) fn without_negative_term(op: Op, mut operands: Vec<Expr>) -> (Op, Vec<Expr>) {
        let term = operands.get(1).and_then(Expr::constant).filter(|term| op == Op::Add && term.is_negative());
        let Some(opposite) = term.and_then(I256::checked_neg) else { return (op, operands) };
        operands[1] = Expr::Const(opposite);
        (Op::Sub, operands)
    }
}
