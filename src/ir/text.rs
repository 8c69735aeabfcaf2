//! The typed form as text. `x0` is the first input and `v0` the first variable. An array is known by its number.
//!
//! ```text
//! (set v0 (mul x0 3))
//! (if (less v0 x1) (then (return v0)) (else (revert Overflow)))
//! ```

use std::fmt;

use super::sexp::Sexp;
use super::{Effect, Expr, Function, Op, Stmt, Var};

fn variable(var: Var) -> Sexp {
    Sexp::atom(format!("v{var}"))
}

fn expression(expr: &Expr) -> Sexp {
    match expr {
        Expr::Const(value) => Sexp::atom(value),
        Expr::Var(var) => variable(*var),
        Expr::Apply(Op::Input(index), _) => Sexp::atom(format!("x{index}")),
        Expr::Apply(op, operands) => {
            let array = if let Op::Length(array) | Op::Load(array) = op { Some(Sexp::atom(array)) } else { None };
            Sexp::call(op.name(), array.into_iter().chain(operands.iter().map(expression)))
        }
    }
}

/// Its name, and the array, label or error that it has.
fn effect(effect: Effect) -> (&'static str, Option<Sexp>) {
    match effect {
        Effect::Store(array) => ("store", Some(Sexp::atom(array))),
        Effect::Allocate(array) => ("allocate", Some(Sexp::atom(array))),
        Effect::Reserve(array) => ("reserve", Some(Sexp::atom(array))),
        Effect::ReturnList(array) => ("returnList", Some(Sexp::atom(array))),
        Effect::Jump(label) => ("jump", Some(Sexp::atom(label))),
        Effect::Revert(fault) => ("revert", Some(Sexp::atom(format!("{fault:?}")))),
        Effect::Step => ("step", None),
        Effect::Break => ("break", None),
        Effect::Continue => ("continue", None),
        Effect::Return => ("return", None),
        Effect::Missing => ("missing", None),
        Effect::Retry => ("retry", None),
    }
}

fn statement(stmt: &Stmt) -> Sexp {
    let block = |name: &str, block: &[Stmt]| Sexp::call(name, block.iter().map(statement));
    match stmt {
        Stmt::Set(var, value) => Sexp::call("set", [variable(*var), expression(value)]),
        Stmt::Move(pairs) => Sexp::call("set", pairs.iter().flat_map(|(var, it)| [variable(*var), expression(it)])),
        Stmt::If(test, yes, no) => Sexp::call("if", [expression(test), block("then", yes), block("else", no)]),
        Stmt::Loop(body) => block("loop", body),
        Stmt::Do(what, operands) => {
            let (name, own) = effect(*what);
            Sexp::call(name, own.into_iter().chain(operands.iter().map(expression)))
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.body.iter().try_for_each(|stmt| writeln!(f, "{}", statement(stmt).lines(0)))
    }
}

#[cfg(test)]
impl Function {
    /// The text of a function without arrays. Its variables may have any value.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut function = Self::default();
        function.body = function.read_block(&Sexp::read(text)?)?;
        Some(function)
    }

    fn read_block(&mut self, block: &[Sexp]) -> Option<Vec<Stmt>> {
        block.iter().map(|stmt| self.read_statement(stmt)).collect()
    }

    fn read_statement(&mut self, text: &Sexp) -> Option<Stmt> {
        Some(match text.as_call()? {
            ("set", [var, value]) => Stmt::Set(self.read_variable(var)?, self.read_expression(value)?),
            ("set", pairs) => {
                let pair = |pair: &[Sexp]| Some((self.read_variable(&pair[0])?, self.read_expression(pair.get(1)?)?));
                Stmt::Move(pairs.chunks(2).map(pair).collect::<Option<_>>()?)
            }
            ("if", [condition, yes, no]) => {
                let [yes, no] = [yes, no].map(|arm| self.read_block(arm.as_call()?.1));
                Stmt::If(self.read_expression(condition)?, yes?, no?)
            }
            ("loop", body) => Stmt::Loop(self.read_block(body)?),
            ("return", results) => Stmt::Do(Effect::Return, self.read_expressions(results)?),
            _ => {
                let others = super::Fault::ALL.map(Effect::Revert).into_iter().chain([Effect::Break, Effect::Continue]);
                others.map(|effect| effect.of([])).find(|stmt| statement(stmt) == *text)?
            }
        })
    }

    fn read_variable(&mut self, text: &Sexp) -> Option<Var> {
        let var = text.numbered('v')?;
        self.variables.resize(self.variables.len().max(var + 1), super::Variable::ANY);
        Some(var)
    }

    fn read_expressions(&mut self, texts: &[Sexp]) -> Option<Vec<Expr>> {
        texts.iter().map(|text| self.read_expression(text)).collect()
    }

    fn read_expression(&mut self, text: &Sexp) -> Option<Expr> {
        if let Some((name, operands)) = text.as_call() {
            let op = Op::PURE.into_iter().find(|op| op.name() == name && op.arity() == operands.len())?;
            return Some(Expr::Apply(op, self.read_expressions(operands)?));
        }
        let input = text.numbered('x').map(|index| Op::Input(index).of([]));
        let constant = text.as_word().map(|word| Expr::Const(alloy_primitives::I256::from_raw(word)));
        input.or(constant).or_else(|| self.read_variable(text).map(Expr::Var))
    }
}
