//! A function as it would be deployed: on a domain, with what that domain makes needless removed, and
//! priced by the cost model.
//!
//! `analysis` finds the range of every value on the domain. The specializer then runs again with those
//! ranges, which drops the guards that cannot fire and picks the cheapest instruction for the rest.

mod analysis;
mod domain;
mod hazards;
mod relation;
#[cfg(test)]
mod tests;
mod widest;

use alloy_primitives::I256;

use super::run::{Ending, run};
use super::specialize::{Mode, shortest, specialize};
use super::tidy::inlined;
use super::{Effect, Expr, Fault, Function, Op, Range, Stmt, Variable, gas, walk};
use analysis::Analysis;
pub(crate) use domain::{Bounds, Test, Type, tests};
pub(crate) use widest::widest;

/// A function of a row of inputs, and the domain outside which it reverts.
#[derive(Clone, Debug)]
pub(crate) struct Deployed {
    /// Specialized, without the check of the domain. Each variable has its range.
    pub(crate) function: Function,
    pub(crate) domain: Vec<Bounds>,
    /// The range of each result. Empty if it always reverts.
    pub(crate) results: Vec<Range>,
    /// False when it is proved that nothing overflows on the domain.
    pub(crate) wraps: bool,
    /// The function as it would be written, with values that are used once in place.
    written: Function,
}

impl Deployed {
    /// `None` if the function is too large, or uses an array.
    pub(crate) fn new(function: &Function, domain: Vec<Bounds>) -> Option<Self> {
        let ranges: Vec<Range> = domain.iter().map(|bounds| bounds.range()).collect();
        Self::of_specialized(&specialize(&with_branches(function), &ranges, Mode::Exact, 0)?, domain, false)
    }

    /// [`Self::new`] for a function that returns one value.
    #[cfg(test)]
    pub(crate) fn of_expr(expr: &Expr, domain: Vec<Bounds>) -> Option<Self> {
        Self::new(&Function { body: vec![Effect::Return.of([expr.clone()])], ..Function::default() }, domain)
    }

    /// [`Self::new`] for a function that has been specialized for this domain or a wider one.
    /// With `forks`, the arms of a branch may each get a copy of what follows.
    pub(crate) fn of_specialized(function: &Function, domain: Vec<Bounds>, forks: bool) -> Option<Self> {
        if function.uses_arrays() {
            return None;
        }
        let ranges: Vec<Range> = domain.iter().map(|bounds| bounds.range()).collect();
        let analysis = Analysis::new(function, ranges.len());
        let findings = analysis.on(&ranges);
        let annotated = analysis.annotated(&findings);
        let forked = forks.then(|| shortest(&with_own_tails(&annotated)?, &ranges, Mode::Deployed)).flatten();
        let lean = forked.or_else(|| specialize(&annotated, &ranges, Mode::Deployed, 0))?;
        let analysis = Analysis::new(&lean, ranges.len());
        let function = analysis.annotated(&analysis.on(&ranges));
        let written = inlined(&function, |_| true);
        Some(Self { function, domain, results: findings.results, wraps: findings.hazards.overflows(), written })
    }

    pub(crate) fn admits(&self, inputs: &[I256]) -> bool {
        self.domain.iter().zip(inputs).all(|(bounds, input)| bounds.contains(*input))
    }

    pub(crate) fn run(&self, inputs: &[I256]) -> Ending {
        if self.admits(inputs) { run(&self.written, inputs, 0).0 } else { Ending::Reverted(Fault::OutOfDomain) }
    }

    /// The model's mean execution gas in a contract that only reads the arguments and returns the
    /// results. The samples decide which branches count; without any, the domain's low corner does.
    pub(crate) fn gas(&self, samples: &[Vec<I256>]) -> u64 {
        let corner = [self.domain.iter().map(|bounds| bounds.low).collect()];
        let samples = if samples.is_empty() { &corner } else { samples };
        let is_used =
            |index: &usize| !self.domain[*index].is_whole() || self.written.applies(|op| op == Op::Input(*index));
        let frame = gas::frame(self.domain.len(), (0..self.domain.len()).filter(is_used).count(), self.results.len())
            + check_gas(&self.domain);
        frame + super::run::mean_gas(&self.written, samples, 0)
    }
}

/// Whether a specialized function may reach an [`Effect::Revert`] from inputs in these ranges.
pub(crate) fn may_revert(function: &Function, inputs: &[Range]) -> bool {
    function.does(|effect| matches!(effect, Effect::Revert(_)))
        && Analysis::new(function, inputs.len()).on(inputs).hazards.reverts()
}

/// The model's gas of the check of a domain.
pub(crate) fn check_gas(domain: &[Bounds]) -> u64 {
    let input = |index: &usize| if domain[*index].low.is_zero() { 2 * gas::WORD } else { 4 * gas::WORD };
    let test = |test: &Test| match test {
        Test::Width { inputs, .. } => inputs.iter().map(input).sum::<u64>() + 2 * gas::WORD,
        Test::Between(index) => input(index) + 2 * gas::WORD,
    };
    tests(domain).iter().map(test).reduce(|a, b| a + b).map_or(0, |all| all - gas::WORD + gas::JUMP_IF)
}

/// The function marked for forking where a branch picks a constant along with other values, if one does.
/// Lowering merges arms that end alike, and `(c ? x : y) / (c ? 20 : 100)` is neither plain nor cheap.
fn with_own_tails(function: &Function) -> Option<Function> {
    let mut picked = Vec::new();
    walk(&function.body, &mut |stmt| {
        if let Stmt::If(_, yes, _) = stmt
            && let Some(Stmt::Move(pairs)) = yes.last().filter(|last| last.targets().len() > 1)
        {
            picked.extend(pairs.iter().filter(|(_, value)| value.constant().is_some()).map(|(var, _)| *var));
        }
    });
    let mut function = (!picked.is_empty()).then(|| function.clone())?;
    for var in picked {
        function.variables[var].shapes = true;
    }
    Some(function)
}

/// The function with a branch for each [`Op::Select`], so that an arm is computed only behind its condition.
fn with_branches(function: &Function) -> Function {
    let mut selects = false;
    walk(&function.body, &mut |stmt| {
        selects |= stmt.operands().iter().any(|it| it.any(|part| matches!(part, Expr::Apply(Op::Select, _))));
    });
    let mut function = function.clone();
    if selects {
        function.body = branched_block(&std::mem::take(&mut function.body), &mut function);
    }
    function
}

fn branched_block(block: &[Stmt], function: &mut Function) -> Vec<Stmt> {
    let mut out = Vec::new();
    for stmt in block {
        let mut value = |expr: &Expr| branched(expr, function, &mut out);
        let stmt = match stmt {
            Stmt::Set(var, expr) => Stmt::Set(*var, value(expr)),
            Stmt::Move(pairs) => Stmt::Move(pairs.iter().map(|(var, expr)| (*var, value(expr))).collect()),
            Stmt::Do(effect, operands) => Stmt::Do(*effect, operands.iter().map(value).collect()),
            Stmt::If(test, yes, no) => {
                Stmt::If(value(test), branched_block(yes, function), branched_block(no, function))
            }
            Stmt::Loop(body) => Stmt::Loop(branched_block(body, function)),
        };
        out.push(stmt);
    }
    out
}

fn branched(expr: &Expr, function: &mut Function, out: &mut Vec<Stmt>) -> Expr {
    match expr {
        Expr::Apply(Op::Select, operands) => {
            let chosen = function.variable(Variable::ANY);
            let [yes, no] = [1, 2].map(|arm| branched_block(&[Stmt::Set(chosen, operands[arm].clone())], function));
            let test = branched(&operands[0], function, out);
            out.push(Stmt::If(test, yes, no));
            Expr::Var(chosen)
        }
        Expr::Apply(op, operands) => Expr::Apply(*op, operands.iter().map(|it| branched(it, function, out)).collect()),
        Expr::Const(_) | Expr::Var(_) => expr.clone(),
    }
}
