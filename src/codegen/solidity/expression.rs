//! Expressions in Solidity, for use within `unchecked`.
//!
//! Every value of `ir` is an int256. One that [`Op::Natural`] marks is computed as a uint256 where its
//! operands are, which gives the same word. Conversions go through functions of `Helpers.sol`, since
//! `forge lint` takes each cast for a risk.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::super::infix::{Level, Text};
use super::interface::Interface;
use super::sort::Sort;
use crate::ir::deploy::Type;
use crate::ir::{Expr, Op, Var, number};

/// An expression without its mark.
pub(super) fn unmarked(expr: &Expr) -> &Expr {
    if let Expr::Apply(Op::Natural, inner) = expr { unmarked(&inner[0]) } else { expr }
}

/// How many operations and operands a reader sees.
pub(super) fn parts(expr: &Expr) -> usize {
    let Expr::Apply(_, operands) = unmarked(expr) else { return 1 };
    1 + operands.iter().map(parts).sum::<usize>()
}

/// The most words that evaluating it has on the stack while it reads a variable, in the legacy pipeline.
pub(super) fn pending(expr: &Expr) -> usize {
    let Expr::Apply(op, operands) = unmarked(expr) else { return 1 };
    let by_constant = operands.last().is_some_and(|last| last.constant().is_some());
    let own = match op {
        Op::Not | Op::And | Op::Or | Op::Select => 0,
        Op::Div | Op::Rem | Op::Shl | Op::Shr | Op::Pow if by_constant => 1,
        Op::Add | Op::Sub | Op::Mul | Op::ToDecimal | Op::Truncate | Op::BitAnd | Op::BitOr | Op::BitXor => 1,
        Op::Load(_) | Op::DecimalMul | Op::DecimalDiv => 2,
        _ => operands.len(),
    };
    // A condition may be the operand of `_int`.
    let operand = |operand: &Expr| {
        pending(operand) + usize::from(matches!(operand, Expr::Apply(op, _) if op.is_test() || *op == Op::Select))
    };
    let converts = !matches!(op, Op::Not | Op::And | Op::Or);
    own + operands.iter().map(|value| if converts { operand(value) } else { pending(value) }).max().unwrap_or(1)
}

/// Whether its text ends in `/` or `%`, after which `forge lint` warns of a product.
fn is_quotient(expr: &Expr) -> bool {
    match unmarked(expr) {
        Expr::Apply(Op::Div | Op::Rem | Op::DecimalDiv, operands) => operands[1].constant().is_some(),
        other => matches!(other, Expr::Apply(Op::DecimalMul | Op::Truncate, _)),
    }
}

/// A variable in the text.
#[derive(Clone, Debug)]
pub(super) struct Local {
    pub(super) name: String,
    pub(super) sort: Sort,
}

pub(super) struct Printer<'a> {
    pub(super) interface: &'a Interface,
    pub(super) locals: FxHashMap<Var, Local>,
    pub(super) arrays: Vec<String>,
}

impl Printer<'_> {
    /// The sort in which it needs no conversion. A uint256 is never negative as an int256.
    pub(super) fn sort(&self, expr: &Expr) -> Sort {
        let number_sort = |is_unsigned| if is_unsigned { Sort::Uint } else { Sort::Int };
        match expr {
            Expr::Const(value) => number_sort(!value.is_negative()),
            Expr::Var(var) => self.locals.get(var).map_or(Sort::Int, |local| local.sort),
            Expr::Apply(Op::Input(index), _) => self.interface.inputs.fields[*index].sort,
            Expr::Apply(Op::Select, operands) => {
                let mut arms = operands[1..].iter().filter(|arm| ![number(0), number(1)].contains(arm)).peekable();
                if arms.peek().is_some() && arms.all(|arm| self.sort(arm) == Sort::Bool) {
                    return Sort::Bool;
                }
                number_sort(self.have_no_sign(&operands[1..]))
            }
            Expr::Apply(Op::Natural, _) => match unmarked(expr) {
                Expr::Apply(Op::BitAnd | Op::Log2 | Op::IntegerSqrt, _) => Sort::Uint,
                Expr::Apply(Op::Max, operands) if self.floored_difference(operands).is_some() => Sort::Uint,
                Expr::Apply(op, operands) => {
                    let (op, operands) = Text::without_negative_term(*op, operands.clone());
                    number_sort(has_unsigned_form(op) && self.have_no_sign(&operands))
                }
                leaf => self.sort(leaf),
            },
            Expr::Apply(op, _) if op.is_test() => Sort::Bool,
            Expr::Apply(..) => Sort::Int,
        }
    }

    fn have_no_sign(&self, exprs: &[Expr]) -> bool {
        exprs.iter().all(|expr| self.sort(expr) != Sort::Int)
    }

    /// `a` and `b`, if these operands of a maximum are `a - b` and 0, and neither has a sign.
    fn floored_difference(&self, operands: &[Expr]) -> Option<Vec<Expr>> {
        let [Expr::Apply(op, inner), Expr::Const(I256::ZERO)] = operands else { return None };
        let (op, inner) = Text::without_negative_term(*op, inner.clone());
        (op == Op::Sub && self.have_no_sign(&inner)).then_some(inner)
    }

    /// Its text as a value of one sort.
    pub(super) fn text(&self, expr: &Expr, wanted: Sort) -> Text {
        match unmarked(expr) {
            Expr::Const(value) => wanted.constant(*value),
            Expr::Var(var) => self.sort(expr).convert(Text::atom(&self.locals[var].name), wanted),
            Expr::Apply(Op::Input(index), _) => self.input(*index, wanted),
            Expr::Apply(Op::Select, operands) => self.choice(operands, wanted),
            Expr::Apply(op, operands) => {
                let own = self.sort(expr);
                let text = self.comparison(*op, operands).unwrap_or_else(|| self.operation(*op, operands, own));
                own.convert(text, wanted)
            }
        }
    }

    pub(super) fn input(&self, index: usize, wanted: Sort) -> Text {
        let (ty, name) = (self.interface.inputs.fields[index].ty, Text::atom(self.interface.inputs.access(index)));
        match ty {
            Type::Int(..256) | Type::Uint(..256) if Sort::of(ty) == wanted => Text::call(wanted.name(), &[name]),
            _ => Sort::of(ty).convert(name, wanted),
        }
    }

    /// Its text as a value of a declared type, which holds it.
    pub(super) fn result(&self, expr: &Expr, ty: Type) -> String {
        let text = self.text(expr, Sort::of(ty));
        match ty {
            Type::Int(..256) | Type::Uint(..256) => Text::call(&super::helpers::narrowing(ty), &[text]).text,
            _ => text.text,
        }
    }

    /// The same as [`Self::text`], but a literal has its type, and not the smallest that holds it.
    fn widened(&self, expr: &Expr, sort: Sort) -> Text {
        let text = self.text(expr, sort);
        if expr.constant().is_some() && sort != Sort::Bool { Text::call(sort.name(), &[text]) } else { text }
    }

    fn choice(&self, operands: &[Expr], sort: Sort) -> Text {
        let [yes, no] = [&operands[1], &operands[2]];
        let arms = match sort {
            Sort::Uint if no.constant().is_some() => [self.widened(yes, sort), self.text(no, sort)],
            Sort::Uint | Sort::Bool => [self.text(yes, sort), self.text(no, sort)],
            Sort::Int => [self.widened(yes, sort), self.widened(no, sort)],
        };
        Text::choice(&self.text(&operands[0], Sort::Bool), &arms[0], &arms[1])
    }

    fn comparison(&self, op: Op, operands: &[Expr]) -> Option<Text> {
        let (symbol, sides) = Text::comparison(op, operands)?;
        let sort = match sides.map(|side| self.sort(side)) {
            [Sort::Bool, Sort::Bool] if ["==", "!="].contains(&symbol) => Sort::Bool,
            sorts if sorts.contains(&Sort::Int) => Sort::Int,
            _ => Sort::Uint,
        };
        Some(Text::infix(&self.text(sides[0], sort), symbol, Level::Relation, &self.text(sides[1], sort)))
    }

    /// `a * b`, in an order that does not look like a loss of precision.
    fn product(&self, a: &Expr, b: &Expr, sort: Sort) -> Text {
        let (left, right) = match (is_quotient(a), is_quotient(b)) {
            (false, _) => (self.text(a, sort), b),
            (true, false) => (self.text(b, sort), a),
            (true, true) => (Text::call(sort.name(), &[self.text(a, sort)]), b),
        };
        Text::infix(&left, "*", Level::Product, &self.text(right, sort))
    }

    /// A quotient or a remainder. solc would test a divisor that is not constant for 0 once more.
    fn division(&self, op: Op, dividend: Text, divisor: &Expr, sort: Sort) -> Text {
        let operands = [dividend, self.text(divisor, sort)];
        let plain = Text::operator(op, &operands).filter(|_| divisor.constant().is_some());
        plain.unwrap_or_else(|| helper(op, &operands, sort))
    }

    fn operation(&self, op: Op, operands: &[Expr], sort: Sort) -> Text {
        let (op, operands) = Text::without_negative_term(op, operands.to_vec());
        let inner = if sort == Sort::Bool && op.is_overflow_guard() { Sort::Int } else { sort };
        let all = |operands: &[Expr], sort| operands.iter().map(|it| self.text(it, sort)).collect::<Vec<_>>();
        let (text, unit) = (|index: usize| self.text(&operands[index], inner), number(crate::ir::number::ONE));
        match op {
            Op::Terms => Text::atom("_signed(terms)"),
            Op::Length(array) => Text::atom(format!("_signed({}.length)", self.arrays[array])),
            Op::Load(array) => Text::atom(format!("{}[{}]", self.arrays[array], self.index(&operands[0]))),
            Op::Sub if operands[0] == number(0) && sort == Sort::Int => Text::prefix("-", &text(1)),
            Op::Add if text(1).level == Level::Sum => Text::flat(&text(0), "+", &text(1)),
            Op::Mul => self.product(&operands[0], &operands[1], sort),
            Op::Div | Op::Rem => self.division(op, text(0), &operands[1], sort),
            Op::ToDecimal => self.product(&operands[0], &unit, sort),
            Op::Truncate => self.division(Op::Div, text(0), &unit, sort),
            Op::DecimalMul => self.division(Op::Div, self.product(&operands[0], &operands[1], sort), &unit, sort),
            Op::DecimalDiv => self.division(Op::Div, self.product(&operands[0], &unit, sort), &operands[1], sort),
            Op::Shl | Op::Shr | Op::Pow => {
                let operands = [self.widened(&operands[0], sort), self.text(&operands[1], Sort::Uint)];
                Text::operator(op, &operands).unwrap_or_else(|| helper(op, &operands, sort))
            }
            Op::Log2 | Op::IntegerSqrt => {
                let helpers =
                    if self.interface.has_clz { ["_topBit", "_root"] } else { ["_fixedLog2", "_rootWithoutClz"] };
                let value = Text::call(helpers[usize::from(op == Op::IntegerSqrt)], &all(&operands, Sort::Uint));
                Sort::Uint.convert(value, sort)
            }
            Op::Sin => Text::call("_fixedSin", &[text(0)]),
            Op::Cos => Text::call("_fixedCos", &[text(0)]),
            Op::Max if let (Sort::Uint, Some(sides)) = (sort, self.floored_difference(&operands)) => {
                Text::call("_subOrZero", &all(&sides, sort))
            }
            _ => {
                let operands = all(&operands, inner);
                Text::operator(op, &operands).unwrap_or_else(|| helper(op, &operands, sort))
            }
        }
    }

    /// As an index or a length. A negative constant occurs only in code that cannot be reached.
    pub(super) fn index(&self, expr: &Expr) -> String {
        expr.constant().map_or_else(|| self.text(expr, Sort::Uint).text, |value| value.unsigned_abs().to_string())
    }
}

/// Whether it has a helper for each sort. As in the EVM, the signed one has an `s` before its name.
fn has_two_helpers(op: Op) -> bool {
    matches!(op, Op::Div | Op::Rem | Op::Min | Op::Max | Op::DivUp | Op::MulDiv)
}

fn has_unsigned_form(op: Op) -> bool {
    has_two_helpers(op)
        || matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Pow | Op::Shl | Op::Shr | Op::BitOr | Op::BitXor)
}

/// A call of the operation's function in `Helpers.sol`.
fn helper(op: Op, operands: &[Text], sort: Sort) -> Text {
    let sign = if sort == Sort::Int && has_two_helpers(op) { "s" } else { "" };
    Text::call(&format!("_{sign}{}", op.name()), operands)
}
