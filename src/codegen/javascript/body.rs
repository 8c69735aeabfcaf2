//! The statements of a function in JavaScript. A value is a `BigInt`, and a condition is a boolean
//! until it is stored.

use std::collections::{BTreeMap, BTreeSet};

use alloy_primitives::{I256, hex};

use super::super::infix::{Level, Text};
use super::super::literal::grouped;
use super::super::runner::selector;
use super::super::solidity::ERRORS;
use super::super::solidity::interface::{Field, Form, Interface};
use super::super::solidity::slots::declarations;
use super::helpers::identifier;
use crate::ir::number::ONE;
use crate::ir::tidy::inlined;
use crate::ir::{Effect, Expr, Extent, Function, Op, Stmt, Var, number, walk};

/// The most parts of an expression that is written into another.
const MAX_INLINED: usize = 13;

pub(super) fn constant(value: I256) -> Text {
    let sign = if value.is_negative() { "-" } else { "" };
    Text::number(format!("{sign}{}n", grouped(&value.unsigned_abs().to_string())))
}

/// The statement that throws one of [`ERRORS`].
pub(super) fn throw(error: &str, message: Option<&str>) -> String {
    let message = message.or(ERRORS.iter().find(|(name, _)| *name == error).map(|(_, meaning)| *meaning));
    format!(
        "throw new Revert(\"{error}\", \"{}\", \"{}\");",
        hex::encode_prefixed(selector(error)),
        message.unwrap_or_default()
    )
}

/// The lines of a specialized function. With `wraps`, a result may leave 256 bits, and is cut to them.
pub(super) fn lines(specialized: &Function, interface: &Interface, wraps: bool) -> Vec<String> {
    let (function, mut names) = (inlined(specialized, |expr| expr.size() <= MAX_INLINED), interface.names.clone());
    let mut locals = BTreeMap::new();
    walk(&function.body, &mut |stmt| {
        for var in stmt.targets() {
            locals.entry(var).or_insert_with(|| identifier(&names.local(function.variables[var].hint)));
        }
    });
    let mut writer = Writer { interface, wraps, locals, arrays: Vec::new(), lines: Vec::new(), depth: 1 };
    for (index, array) in function.arrays.iter().enumerate() {
        let name = match array.extent {
            Extent::Inputs => interface.inputs.fields.first().map(|field| identifier(&field.name)).unwrap_or_default(),
            Extent::Fixed(_) | Extent::Dynamic => identifier(&names.local(array.hint)),
        };
        if array.extent != Extent::Inputs && function.uses_array(index) {
            let length = if let Extent::Fixed(length) = array.extent { length } else { 0 };
            writer.line(&format!("let {name} = Array({length}).fill(0n);"));
        }
        writer.arrays.push(name);
    }
    writer.block(&function.body, &BTreeSet::new());
    writer.lines
}

struct Writer<'a> {
    interface: &'a Interface,
    wraps: bool,
    locals: BTreeMap<Var, String>,
    arrays: Vec<String>,
    lines: Vec<String>,
    depth: usize,
}

impl Writer<'_> {
    fn line(&mut self, text: &str) {
        self.lines.push("  ".repeat(self.depth) + text);
    }

    fn nested(&mut self, opening: &str, block: &[Stmt], in_scope: &BTreeSet<Var>) {
        self.line(opening);
        self.depth += 1;
        self.block(block, in_scope);
        self.depth -= 1;
    }

    fn block(&mut self, block: &[Stmt], in_scope: &BTreeSet<Var>) {
        let mut in_scope = in_scope.clone();
        for (stmt, declared) in block.iter().zip(declarations(block, &in_scope)) {
            in_scope.extend(&declared);
            for var in declared.iter().filter(|var| !stmt.targets().contains(var)) {
                self.line(&format!("let {} = 0n;", self.locals[var]));
            }
            match stmt {
                Stmt::Set(var, value) => {
                    let keyword = if declared.contains(var) { "let " } else { "" };
                    self.line(&format!("{keyword}{} = {};", self.locals[var], self.value(value).text));
                }
                Stmt::If(condition, yes, no) => {
                    self.nested(&format!("if ({}) {{", self.condition(condition).text), yes, &in_scope);
                    if !no.is_empty() {
                        self.nested("} else {", no, &in_scope);
                    }
                    self.line("}");
                }
                Stmt::Loop(body) => {
                    self.nested("for (;;) {", body.strip_suffix(&[Effect::Continue.of([])]).unwrap_or(body), &in_scope);
                    self.line("}");
                }
                Stmt::Do(effect, operands) => self.effect(*effect, operands).iter().for_each(|line| self.line(line)),
                Stmt::Move(_) => {}
            }
        }
    }

    fn effect(&self, effect: Effect, operands: &[Expr]) -> Option<String> {
        let value = |index: usize| self.value(&operands[index]).text;
        Some(match effect {
            Effect::Store(array) => format!("{}[{}] = {};", self.arrays[array], value(0), value(1)),
            Effect::Allocate(array) => format!("{} = Array(Number({})).fill(0n);", self.arrays[array], value(0)),
            Effect::Reserve(array) => format!("{}[{}] ??= 0n;", self.arrays[array], value(0)),
            Effect::ReturnList(array) => format!("return {}.slice(0, Number({}));", self.arrays[array], value(0)),
            Effect::Break => "break;".to_owned(),
            Effect::Continue => "continue;".to_owned(),
            Effect::Missing => throw("MissingOutput", None),
            Effect::Revert(fault) => throw(&format!("{fault:?}"), None),
            Effect::Return => self.returning(operands),
            Effect::Step | Effect::Jump(_) | Effect::Retry => return None,
        })
    }

    fn returning(&self, values: &[Expr]) -> String {
        let outputs = &self.interface.outputs;
        let result = |(value, field): (&Expr, &Field)| {
            if field.is_bool() && outputs.form != Form::List {
                self.condition(value).text
            } else {
                self.value(value).text
            }
        };
        match &values.iter().zip(&outputs.fields).map(result).collect::<Vec<_>>()[..] {
            [only] => format!("return {only};"),
            all => format!("return [{}];", all.join(", ")),
        }
    }

    fn condition(&self, expr: &Expr) -> Text {
        let Expr::Apply(op, operands) = expr else { return self.is_nonzero(expr) };
        if let Some((symbol, [a, b])) = Text::comparison(*op, operands) {
            let symbol = if ["==", "!="].contains(&symbol) { format!("{symbol}=") } else { symbol.to_owned() };
            return Text::infix(&self.value(a), &symbol, Level::Relation, &self.value(b));
        }
        let fits = |op: Op| Text::call("fits", &[self.unwrapped(op, operands)]);
        match op {
            Op::Not | Op::And | Op::Or => {
                let conditions: Vec<Text> = operands.iter().map(|operand| self.condition(operand)).collect();
                Text::operator(*op, &conditions).unwrap_or_else(|| self.is_nonzero(expr))
            }
            Op::AddFits => fits(Op::Add),
            Op::SubFits => fits(Op::Sub),
            Op::MulFits => fits(Op::Mul),
            Op::MulDivFits => Text::infix(&self.is_nonzero(&operands[2]), "&&", Level::And, &fits(Op::MulDiv)),
            _ => self.is_nonzero(expr),
        }
    }

    fn is_nonzero(&self, expr: &Expr) -> Text {
        Text::infix(&self.value(expr), "!==", Level::Relation, &constant(I256::ZERO))
    }

    fn value(&self, expr: &Expr) -> Text {
        use Op::{Abs, Add, DecimalDiv, Div, DivUp, Mul, Shl, Sub, ToDecimal};
        match expr {
            Expr::Const(value) => constant(*value),
            Expr::Var(var) => Text::atom(&self.locals[var]),
            Expr::Apply(op, _) if op.is_test() => Text::call("BigInt", &[self.condition(expr)]),
            Expr::Apply(op, operands) => {
                let text = self.unwrapped(*op, operands);
                let may_wrap = matches!(op, Add | Sub | Mul | Abs | ToDecimal | Div | DivUp | DecimalDiv | Shl);
                if self.wraps && may_wrap { Text::call("wrap", &[text]) } else { text }
            }
        }
    }

    /// An operation on whole numbers of any size.
    fn unwrapped(&self, op: Op, operands: &[Expr]) -> Text {
        let (op, operands) = Text::without_negative_term(op, operands.to_vec());
        let value = |index: usize| self.value(&operands[index]);
        let (unit, product) =
            (self.value(&number(ONE)), |a: &Text, symbol, b: &Text| Text::infix(a, symbol, Level::Product, b));
        match op {
            Op::Input(index) => Text::atom(identifier(&self.interface.inputs.fields[index].name)),
            Op::Terms => Text::atom("terms"),
            Op::Length(array) => Text::atom(format!("BigInt({}.length)", self.arrays[array])),
            Op::Load(array) => Text::atom(format!("{}[{}]", self.arrays[array], value(0).text)),
            Op::Select => Text::choice(&self.condition(&operands[0]), &value(1), &value(2)),
            Op::ToDecimal => product(&value(0), "*", &unit),
            Op::Truncate => product(&value(0), "/", &unit),
            Op::DecimalMul => product(&product(&value(0), "*", &value(1)), "/", &unit),
            Op::DecimalDiv => product(&product(&value(0), "*", &unit), "/", &value(1)),
            Op::MulDiv => product(&product(&value(0), "*", &value(1)), "/", &value(2)),
            Op::Shl | Op::Shr => {
                let is_plain = operands[1].constant().is_some_and(|bits| bits.into_raw().bit_len() <= 8);
                let bits = if is_plain { value(1) } else { Text::call("distance", &[value(1)]) };
                Text::infix(&value(0), if op == Op::Shl { "<<" } else { ">>" }, Level::Bits, &bits)
            }
            _ => {
                let values: Vec<Text> = (0..operands.len()).map(value).collect();
                Text::operator(op, &values).filter(|_| op != Op::Pow).unwrap_or_else(|| Text::call(op.name(), &values))
            }
        }
    }
}
