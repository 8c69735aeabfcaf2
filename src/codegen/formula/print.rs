//! The text of a formula, in which decimals and integers keep their own arithmetic.

use rustc_hash::FxHashMap;

use super::super::infix::{Level, Text};
use super::super::literal;
use crate::ir::{Expr, Op, Var, number};
use crate::lang::value::format_decimal;
use crate::text::shown;
use crate::{Column, Kind, Signature};

/// The most parts that a formula has.
pub(super) const MAX_PARTS: usize = 200;
/// The variable that stands for an output without a value.
pub(super) const NONE: Var = Var::MAX;

/// A column's or a label's name, in backquotes unless it is one word.
fn name(text: &str) -> String {
    let is_word = text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { shown(text) } else { format!("`{}`", shown(text)) }
}

fn takes_integers(op: Op) -> bool {
    use Op::{BitAnd, BitOr, BitXor, Div, DivUp, IntegerSqrt, Log2, Mul, MulDiv, Pow, Shl, Shr};
    matches!(op, Mul | Div | DivUp | MulDiv | Pow | IntegerSqrt | Log2 | Shl | Shr | BitAnd | BitOr | BitXor)
}

pub(super) struct Printer<'a> {
    signature: &'a Signature,
    definitions: FxHashMap<Var, Expr>,
    /// The named values in the order of their first use, each with the type that it is used as.
    named: Vec<(Var, Kind)>,
    parts: usize,
    /// Whether it has met an operation on integers that takes or gives a decimal.
    pub(super) reads_units: bool,
}

impl<'a> Printer<'a> {
    pub(super) fn new(signature: &'a Signature, named: &[(Var, Expr)]) -> Self {
        let definitions = named.iter().cloned().collect();
        Self { signature, definitions, named: Vec::new(), parts: 0, reads_units: false }
    }

    /// The text of all outputs, unless it is too long.
    pub(super) fn formula(&mut self, values: &[Expr]) -> Option<String> {
        let outputs = &self.signature.outputs.columns;
        let mut parts = Vec::new();
        for (value, column) in values.iter().zip(outputs) {
            let text = self.output(value, column).text;
            parts.push(if outputs.len() == 1 { text } else { format!("{} = {text}", name(&column.name)) });
        }
        let mut definitions = Vec::new();
        while let Some(&(var, kind)) = self.named.get(definitions.len()) {
            let value = self.definitions[&var].clone();
            definitions.push(format!("{} = {}", self.label(definitions.len()), self.print(&value, kind).text));
        }
        let tail = if definitions.is_empty() { String::new() } else { format!(" where {}", definitions.join(", ")) };
        (self.parts <= MAX_PARTS).then(|| parts.join("; ") + &tail)
    }

    /// The name of the nth named value, which is no column's.
    fn label(&self, index: usize) -> String {
        let free = |label: &String| self.signature.columns().all(|column| column.name != *label);
        (1..).map(|n| format!("t{n}")).filter(free).nth(index).unwrap_or_default()
    }

    /// The type of a value, if more than constants decide it.
    fn kind(&self, expr: &Expr, depth: usize) -> Option<Kind> {
        use Op::{Cos, DecimalDiv, DecimalMul, Draw, Exp, Ln, Sin, Sqrt, ToDecimal};
        let depth = depth.checked_sub(1)?;
        match expr {
            Expr::Const(_) => None,
            Expr::Var(var) => self.kind(self.definitions.get(var)?, depth),
            Expr::Apply(op, operands) => match op {
                Op::Input(index) => Some(self.signature.inputs.columns[*index].kind),
                ToDecimal | DecimalMul | DecimalDiv | Sqrt | Sin | Cos | Exp | Ln | Draw => Some(Kind::Decimal),
                Op::Add | Op::Sub | Op::Abs | Op::Min | Op::Max | Op::Mod | Op::Rem | Op::Select => {
                    let mut kinds =
                        operands[usize::from(*op == Op::Select)..].iter().map(|value| self.kind(value, depth));
                    kinds.find_map(|kind| kind).map(|kind| if kind == Kind::Decimal { kind } else { Kind::Integer })
                }
                _ => Some(if op.is_test() { Kind::Boolean } else { Kind::Integer }),
            },
        }
    }

    fn output(&mut self, expr: &Expr, column: &Column) -> Text {
        match expr {
            Expr::Const(value) if column.kind == Kind::Label => Text::atom(name(&column.format(*value))),
            Expr::Apply(Op::Select, operands) => {
                let condition = self.print(&operands[0], Kind::Boolean);
                Text::choice(&condition, &self.output(&operands[1], column), &self.output(&operands[2], column))
            }
            _ if column.kind == Kind::Label && self.kind(expr, 12) == Some(Kind::Boolean) => {
                let [no, yes] = [0, 1].map(|index| self.output(&number(index), column));
                Text::choice(&self.print(expr, Kind::Boolean), &yes, &no)
            }
            _ => self.print(expr, column.kind),
        }
    }

    fn print(&mut self, expr: &Expr, kind: Kind) -> Text {
        self.parts += 1;
        match expr {
            Expr::Const(value) if kind == Kind::Boolean => Text::atom(!value.is_zero()),
            Expr::Const(value) if kind == Kind::Decimal => Text::number(format_decimal(*value).trim_end_matches(".0")),
            Expr::Const(value) => literal::whole(*value),
            Expr::Var(NONE) => Text::atom("none"),
            Expr::Var(var) => {
                let known = self.named.iter().position(|(named, _)| named == var);
                let index = known.unwrap_or(self.named.len());
                self.named.extend(known.is_none().then_some((*var, kind)));
                Text::atom(self.label(index))
            }
            Expr::Apply(op, operands) => self.operation(*op, operands, kind),
        }
    }

    fn operation(&mut self, op: Op, operands: &[Expr], kind: Kind) -> Text {
        let mut kinds = operands.iter().filter_map(|operand| self.kind(operand, 12)).chain([kind]);
        self.reads_units |= takes_integers(op) && kinds.any(|kind| kind == Kind::Decimal);
        let inner = match op {
            Op::Truncate | Op::Round => Kind::Decimal,
            Op::ToDecimal => Kind::Integer,
            Op::Not | Op::And | Op::Or => Kind::Boolean,
            Op::Select => kind,
            _ if kind == Kind::Decimal => kind,
            _ => Kind::Integer,
        };
        let (op, operands, relation) = match Text::comparison(op, operands) {
            Some((symbol, [a, b])) => (Op::Less, vec![a.clone(), b.clone()], symbol),
            None => (op, operands.to_vec(), ""),
        };
        let is_decimal = |value: &Expr| match value {
            Expr::Const(value) => {
                value.unsigned_abs().bit_len() > 50 && operands.iter().all(|e| self.kind(e, 12).is_none())
            }
            _ => self.kind(value, 12) == Some(Kind::Decimal),
        };
        let compared = if operands.iter().any(is_decimal) { Kind::Decimal } else { Kind::Integer };
        let inner = if op == Op::Less { compared } else { inner };
        let (op, operands) = Text::without_negative_term(op, operands);
        let kinds = (0..operands.len()).map(|index| if op == Op::Select && index == 0 { Kind::Boolean } else { inner });
        let texts: Vec<Text> = operands.iter().zip(kinds).map(|(value, kind)| self.print(value, kind)).collect();
        let infix = |symbol, level| Text::infix(&texts[0], symbol, level, &texts[1]);
        let has_decimals = self.signature.columns().any(|column| column.kind == Kind::Decimal);
        match op {
            Op::Input(index) => Text::atom(name(&self.signature.inputs.columns[index].name)),
            Op::Select => Text::choice(&texts[0], &texts[1], &texts[2]),
            Op::Less => infix(relation, Level::Relation),
            Op::ToDecimal => texts[0].clone(),
            Op::Sub if operands[0] == number(0) => Text::prefix("-", &texts[1]),
            Op::Add if texts[1].level == Level::Sum => Text::flat(&texts[0], "+", &texts[1]),
            Op::Mul | Op::DecimalMul if operands[0].size() == 1 && operands[1].constant().is_some() => {
                Text::infix(&texts[1], "*", Level::Product, &texts[0])
            }
            Op::DecimalMul => infix("*", Level::Product),
            // A bare `/` rounds in a table of integers and does not in one with decimals.
            Op::DecimalDiv if has_decimals => infix("/", Level::Product),
            Op::DecimalDiv => Text::infix(&Text::call("decimal", &texts[..1]), "/", Level::Product, &texts[1]),
            Op::Div if has_decimals => Text::call("trunc", &[infix("/", Level::Product)]),
            Op::MulDiv => {
                let quotient = Text::infix(&infix("*", Level::Product), "/", Level::Product, &texts[2]);
                if has_decimals { Text::call("trunc", &[quotient]) } else { quotient }
            }
            Op::IntegerSqrt => Text::call("isqrt", &texts),
            Op::Truncate => Text::call("trunc", &texts),
            Op::Wrap32 => Text::call("int32", &texts),
            _ => Text::operator(op, &texts).unwrap_or_else(|| Text::call(op.name(), &texts)),
        }
    }
}
