//! What the languages share when they lower a program to `ir`. Each spells out every step and guard
//! of its interpreter, and leaves it to the specializer to remove what is not needed.

use crate::ir::fixed::EXP_MAX;
use crate::ir::number::{ONE, wide};
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, increase, number, rewrite, when};
use crate::lang::machine::Config;
use crate::lang::signature::MAX_COLUMNS;
use crate::{Kind, Side};

/// The most points of control flow that lowering follows.
pub(super) const MAX_BLOCKS: usize = 6_000;

/// Why a program needs its interpreter: a clause that can follow "because".
pub(crate) type Reason = String;

pub(crate) fn too_large() -> Reason {
    "its compiled form would be too large for a contract".to_owned()
}

/// A program in `ir`.
pub(crate) struct Lowered {
    /// Gives what the interpreter gives, for every input.
    pub(crate) exact: Function,
    /// The same, but it retries where the step limit cuts the run short.
    pub(crate) unhurried: Option<Function>,
}

impl From<Function> for Lowered {
    /// From a function that has an [`Effect::Retry`] in front of each ending at the step limit.
    fn from(marked: Function) -> Self {
        let unhurried = marked.does(|effect| effect == Effect::Retry).then(|| marked.clone());
        let mut exact = marked;
        rewrite(&mut exact.body, &mut |effect, _| (effect == Effect::Retry).then(Vec::new));
        Self { exact, unhurried }
    }
}

/// Holds where e^x fits.
pub(super) fn exp_fits(x: Expr) -> Expr {
    x.below(Expr::Const(wide(EXP_MAX + 1)))
}

/// The guards of an operation on decimals, outermost first, and its result.
pub(super) fn decimal(op: Op, a: Expr, b: Expr) -> (Vec<Expr>, Expr) {
    let guards = match op {
        Op::Add => vec![Op::AddFits.of([a.clone(), b.clone()])],
        Op::Sub => vec![Op::SubFits.of([a.clone(), b.clone()])],
        Op::DecimalMul => vec![Op::MulFits.of([a.clone(), b.clone()])],
        _ => vec![b.clone().nonzero(), Op::MulFits.of([a.clone(), number(ONE)])],
    };
    (guards.into_iter().map(|guard| Op::Likely.of([guard])).collect(), op.of([a, b]))
}

/// The guard of making a decimal of an integer, and the result.
pub(super) fn to_decimal(x: Expr) -> (Vec<Expr>, Expr) {
    (vec![Op::Likely.of([Op::MulFits.of([x.clone(), number(ONE)])])], Op::ToDecimal.of([x]))
}

/// Runs `body` if all the guards hold.
pub(super) fn guarded(guards: Vec<Expr>, body: Vec<Stmt>) -> Vec<Stmt> {
    guards.into_iter().rev().fold(body, |body, guard| vec![when(guard, body)])
}

/// Counts steps for a language whose outputs few instructions touch: only those, and each round of
/// a loop, have to look at the count.
pub(super) struct Clock {
    pub(super) steps: Var,
    limit: u32,
    /// Ends the run with the outputs so far.
    pub(super) finish: Vec<Stmt>,
}

impl Clock {
    pub(super) fn new(function: &mut Function, config: &Config, finish: Vec<Stmt>) -> Self {
        Self { steps: function.variable(Variable::counter("steps")), limit: config.step_limit, finish }
    }

    pub(super) fn tick(&self) -> Stmt {
        increase(self.steps, 1)
    }

    /// Ends the run if the last step was one too many.
    pub(super) fn check(&self) -> Stmt {
        let ending = [vec![Effect::Retry.of([])], self.finish.clone()].concat();
        when(number(self.limit).below(Expr::Var(self.steps)), ending)
    }
}

/// An integer as a value of this kind, in a language without decimals.
pub(super) fn typed(value: Expr, kind: Kind) -> Expr {
    if kind == Kind::Boolean { value.nonzero() } else { value }
}

/// Sets a variable to a value in a list. Only so many values of a list have a type other than integer.
pub(super) fn set_element(var: Var, value: Expr, index: Expr, kind: Kind) -> Vec<Stmt> {
    vec![
        Stmt::Set(var, value),
        when(index.below(number(MAX_COLUMNS)), vec![Stmt::Set(var, typed(Expr::Var(var), kind))]),
    ]
}

/// A list of outputs that grows by one integer at a time.
pub(super) struct Emitted {
    array: usize,
    pub(super) count: Var,
    value: Var,
    kind: Kind,
}

impl Emitted {
    pub(super) fn new(function: &mut Function, outputs: &Side) -> Self {
        let (count, value) = (function.variable(Variable::counter("count")), function.variable(Variable::ANY));
        Self { array: function.array("list", Extent::Dynamic), count, value, kind: outputs.columns[0].kind }
    }

    pub(super) fn push(&self, value: Expr) -> Vec<Stmt> {
        let count = Expr::Var(self.count);
        let mut out = set_element(self.value, value, count.clone(), self.kind);
        out.push(Effect::Reserve(self.array).of([count.clone()]));
        out.extend([Effect::Store(self.array).of([count, Expr::Var(self.value)]), increase(self.count, 1)]);
        out
    }

    pub(super) fn finish(&self) -> Stmt {
        Effect::ReturnList(self.array).of([Expr::Var(self.count)])
    }
}

pub(super) fn ranged(hint: &'static str, range: Range) -> Variable {
    Variable { hint, range, shapes: false }
}
