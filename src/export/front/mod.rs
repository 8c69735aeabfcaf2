//! One translation per language into the intermediate one. Each spells out every step and guard of
//! the interpreter, and leaves it to the specializer to remove what is not needed.

mod evolu;
mod gasm;
mod push3;
mod toten;

pub(super) use push3::implied_inputs;

use super::ir::{Effect, Expr, Extent, Function, Stmt, Var, Variable, increase, number, when};
use super::op::Op;
use super::range::Range;
use crate::lang::fixed::EXP_MAX;
use crate::lang::machine::Config;
use crate::lang::number::{ONE, wide};
use crate::lang::signature::MAX_COLUMNS;
use crate::{Kind, Program, Side};

/// The most points of control flow that a translation follows.
const MAX_BLOCKS: usize = 6_000;

/// Why a program needs its interpreter: a clause that can follow "because".
pub(super) type Reason = String;

pub(super) fn too_large() -> Reason {
    "its compiled form would be too large for a contract".to_owned()
}

pub(super) struct Translation {
    pub(super) exact: Function,
    /// The same, but it retries where the step limit cuts the run short.
    pub(super) unhurried: Option<Function>,
}

impl From<Function> for Translation {
    fn from(exact: Function) -> Self {
        Self { exact, unhurried: None }
    }
}

pub(super) fn translate(program: &Program, config: &Config) -> Result<Translation, Reason> {
    match program.lang.name() {
        "push3" => push3::translate(program, config),
        "toten" => toten::translate(program, config).map(Into::into),
        "gasm" => gasm::translate(program, config).map(Into::into),
        "evolu" => evolu::translate(program, config).map(Into::into),
        "gene" => Err("a Gene program runs in a world of processes".to_owned()),
        other => Err(format!("{other} has instructions that only its own contract knows")),
    }
}

/// Holds where e^x fits.
fn exp_fits(x: Expr) -> Expr {
    x.below(Expr::Const(wide(EXP_MAX + 1)))
}

/// The guards of an operation on decimals, outermost first, and its result.
fn decimal(op: Op, a: Expr, b: Expr) -> (Vec<Expr>, Expr) {
    let guards = match op {
        Op::Add => vec![Op::AddFits.of([a.clone(), b.clone()])],
        Op::Sub => vec![Op::SubFits.of([a.clone(), b.clone()])],
        Op::DecimalMul => vec![Op::MulFits.of([a.clone(), b.clone()])],
        _ => vec![b.clone().nonzero(), Op::MulFits.of([a.clone(), number(ONE)])],
    };
    (guards.into_iter().map(|guard| Op::Likely.of([guard])).collect(), op.of([a, b]))
}

/// The guard of making a decimal of an integer, and the result.
fn to_decimal(x: Expr) -> (Vec<Expr>, Expr) {
    (vec![Op::Likely.of([Op::MulFits.of([x.clone(), number(ONE)])])], Op::ToDecimal.of([x]))
}

/// Runs `body` if all the guards hold.
fn guarded(guards: Vec<Expr>, body: Vec<Stmt>) -> Vec<Stmt> {
    guards.into_iter().rev().fold(body, |body, guard| vec![when(guard, body)])
}

/// Counts steps for a language whose outputs few instructions touch: only those, and each round of
/// a loop, have to look at the count.
struct Clock {
    steps: Var,
    limit: u32,
    /// Ends the run with the outputs so far.
    finish: Vec<Stmt>,
}

impl Clock {
    fn new(function: &mut Function, config: &Config, finish: Vec<Stmt>) -> Self {
        Self { steps: function.variable(Variable::counter("steps")), limit: config.step_limit, finish }
    }

    fn tick(&self) -> Stmt {
        increase(self.steps, 1)
    }

    /// Ends the run if the last step was one too many.
    fn check(&self) -> Stmt {
        when(number(self.limit).below(Expr::Var(self.steps)), self.finish.clone())
    }
}

/// An integer as a value of this kind, in a language without decimals.
fn typed(value: Expr, kind: Kind) -> Expr {
    if kind == Kind::Boolean { value.nonzero() } else { value }
}

/// Sets a variable to a value in a list. Only so many values of a list have a type other than integer.
fn set_element(var: Var, value: Expr, index: Expr, kind: Kind) -> Vec<Stmt> {
    vec![
        Stmt::Set(var, value),
        when(index.below(number(MAX_COLUMNS)), vec![Stmt::Set(var, typed(Expr::Var(var), kind))]),
    ]
}

/// A list of outputs that grows by one integer at a time.
struct Emitted {
    array: usize,
    count: Var,
    value: Var,
    kind: Kind,
}

impl Emitted {
    fn new(function: &mut Function, outputs: &Side) -> Self {
        let (count, value) = (function.variable(Variable::counter("count")), function.variable(Variable::ANY));
        Self { array: function.array("list", Extent::Dynamic), count, value, kind: outputs.columns[0].kind }
    }

    fn push(&self, value: Expr) -> Vec<Stmt> {
        let count = Expr::Var(self.count);
        let mut out = set_element(self.value, value, count.clone(), self.kind);
        out.push(Effect::Reserve(self.array).of([count.clone()]));
        out.extend([Effect::Store(self.array).of([count, Expr::Var(self.value)]), increase(self.count, 1)]);
        out
    }

    fn finish(&self) -> Stmt {
        Effect::ReturnList(self.array).of([Expr::Var(self.count)])
    }
}

fn ranged(hint: &'static str, range: Range) -> Variable {
    Variable { hint, range, shapes: false }
}
