//! From a program and the inputs of its cases to the function that would be deployed.
//!
//! An interpreter skips an instruction that has no value, and a contract should revert there. So each
//! guard of the lowered program becomes a revert, unless a case depends on the skipping. The domain
//! is then chosen so that the reverts for overflow cannot be reached, and they go. Where
//! no domain does that, the function checks its arithmetic as it runs.

use alloy_primitives::I256;
use serde::{Deserialize, Serialize};

use super::lower::{Lowered, Reason, exp_fits, too_large};
use crate::ir::checked::with_overflow_checks;
use crate::ir::deploy::{Bounds, Deployed, Type, may_revert, widest};
use crate::ir::number::wide;
use crate::ir::run::{Ending, run};
use crate::ir::specialize::{Mode, shortest};
use crate::ir::tidy::inlined;
use crate::ir::{Effect, Expr, Fault, Function, Op, Range, Stmt, gas, number, walk, when};
use crate::{Column, Kind, Program, Shape, Signature};

/// How many cases the gas is averaged over. More weighs branches better, and takes longer.
const PRICED: usize = 24;

/// Why a program has no typed function. Each has a clause that can follow "because".
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    NeedsInterpreter(Reason),
    /// It has `evaluate` in its place.
    Untyped(Reason),
    /// Likewise, but it might have one on a narrower domain.
    MayOverflow,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NeedsInterpreter(reason) | Self::Untyped(reason) => f.write_str(reason),
            Self::MayOverflow => f.write_str("overflow cannot be ruled out, even within the range of its cases"),
        }
    }
}

/// What the results for some case depend on, so that the function keeps it and does not revert there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reliance {
    /// An instruction does nothing where it has no value, as at a zero divisor.
    pub(crate) skipping: bool,
    /// The run ends at the step limit.
    pub(crate) step_limit: bool,
    /// A value overflows.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) overflow: bool,
}

impl Reliance {
    /// The same, and what would else revert with this fault.
    fn with(self, fault: Fault) -> Self {
        match fault {
            Fault::ZeroDivisor | Fault::OutOfDomain | Fault::Rejected => Self { skipping: true, ..self },
            Fault::StepLimit => Self { step_limit: true, ..self },
            Fault::Overflow => Self { overflow: true, ..self },
        }
    }

    pub(crate) fn excuses(self, fault: Fault) -> bool {
        self.with(fault) == self
    }
}

/// What an export in a language's own way must refuse.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guards {
    /// Input columns, each with the range of its value or of its items.
    pub(crate) values: Vec<(usize, Range)>,
    /// The length of a list of inputs.
    pub(crate) length: Option<Range>,
    /// How many terms of a sequence may be asked for.
    pub(crate) terms: Option<Range>,
    pub(crate) reliance: Reliance,
}

/// What is asked of a function beyond its cases.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// For each input, the domain that the user set. Empty if there is none.
    pub(crate) domain: Vec<Option<Range>>,
    /// Whether the other inputs keep to the range of the cases. Else they grow as far as is safe.
    pub(crate) fitted: bool,
    /// What cases that are no longer at hand depend on.
    pub(crate) reliance: Reliance,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Price {
    pub(crate) gas: u64,
    /// If so, there is no typed function, and the gas has no check of a domain in it.
    pub(crate) may_overflow: bool,
}

/// The cases of one task, ready for many programs.
#[derive(Clone, Debug)]
pub(crate) struct Deployer {
    rows: Vec<Vec<I256>>,
    /// Evenly spaced rows.
    priced: Vec<Vec<I256>>,
    /// The range of each input.
    fitted: Vec<Range>,
    /// How many terms of a sequence are priced.
    terms: usize,
}

impl Deployer {
    pub(crate) fn new<'a>(signature: &Signature, rows: impl IntoIterator<Item = &'a [I256]>) -> Self {
        let rows: Vec<Vec<I256>> = rows.into_iter().map(<[I256]>::to_vec).collect();
        let range = |(index, column): (usize, &Column)| {
            let values = rows.iter().filter_map(|row| row.get(index).copied().map(Range::just));
            values.reduce(Range::join).or_else(|| own_range(column)).unwrap_or(Range::between(-1, 1))
        };
        let fitted = signature.inputs.columns.iter().enumerate().map(range).collect();
        let priced = rows.iter().step_by(rows.len().div_ceil(PRICED).max(1)).cloned().collect();
        Self { rows, priced, fitted, terms: 1 }
    }

    /// The same for outputs that are a sequence of so many terms.
    pub(crate) fn with_terms(self, terms: usize) -> Self {
        Self { terms, ..self }
    }

    /// The same for rows that are only a sample of cases with these ranges.
    pub(crate) fn with_ranges(mut self, ranges: &[Range]) -> Self {
        self.fitted.iter_mut().zip(ranges).for_each(|(fitted, range)| *fitted = *range);
        self
    }

    /// The model's deployed gas: of the typed function on its widest domain, or of the bare program where there
    /// is no typed function. `None` if the program needs its interpreter.
    pub(crate) fn price(&self, program: &Program) -> Option<Price> {
        let lowered = self.lower(program).ok()?;
        let may_overflow = match self.typed(program, &lowered, &Request::default()) {
            Ok((deployed, _)) => return Some(Price { gas: deployed.gas(&self.priced), may_overflow: false }),
            Err(refusal) => refusal == Refusal::MayOverflow,
        };
        let Signature { inputs, outputs } = &program.signature;
        let open: Vec<Range> = inputs.columns.iter().map(Column::range).collect();
        let function = inlined(&shortest(&lowered.exact, &open, Mode::Exact)?, |_| true);
        let frame = gas::frame(open.len(), open.len(), outputs.columns.len());
        Some(Price { gas: frame + crate::ir::run::mean_gas(&function, &self.priced, self.terms), may_overflow })
    }

    /// The typed function, and what its cases depend on.
    pub(crate) fn deploy(&self, program: &Program, request: &Request) -> Result<(Deployed, Reliance), Refusal> {
        self.typed(program, &self.lower(program).map_err(Refusal::NeedsInterpreter)?, request)
    }

    /// The function for inputs in these ranges that reverts on every fault that no case runs into, and
    /// what its cases depend on. It needs no bound on its values, and so serves where there is no typed one.
    pub(crate) fn deploy_checked(
        &self,
        program: &Program,
        ranges: &[Range],
        mut reliance: Reliance,
    ) -> Result<(Function, Reliance), Reason> {
        let lowered = self.lower(program)?;
        let mut function = checked(&lowered, ranges, reliance)?;
        while let Some(fault) = self.fault_of_a_case(&function) {
            reliance = reliance.with(fault);
            function = checked(&lowered, ranges, reliance)?;
        }
        if function.returns() {
            return Ok((function, reliance));
        }
        // A program that never ends in another way, such as a loop that prints until the step limit, means to.
        let singly = [Fault::StepLimit, Fault::ZeroDivisor, Fault::Overflow].map(|fault| reliance.with(fault));
        let all = Fault::ALL.into_iter().fold(reliance, Reliance::with);
        for wider in singly.into_iter().chain([all]) {
            let lenient = checked(&lowered, ranges, wider)?;
            if lenient.returns() {
                return Ok((lenient, wider));
            }
        }
        Ok((function, reliance))
    }

    fn lower(&self, program: &Program) -> Result<Lowered, Reason> {
        program.lang.0.lower(program, &program.config(self.terms).map_err(|error| error.to_string())?)
    }

    fn typed(&self, program: &Program, lowered: &Lowered, request: &Request) -> Result<(Deployed, Reliance), Refusal> {
        let Signature { inputs, outputs } = &program.signature;
        if (inputs.shape, outputs.shape) != (Shape::Row, Shape::Row) {
            return Err(Refusal::Untyped("it takes or returns a list".to_owned()));
        }
        let asked = |index: usize| request.domain.get(index).copied().flatten();
        let usual = |column: &Column| own_range(column).filter(|_| !request.fitted || column.kind == Kind::Label);
        let start = |(index, column)| asked(index).or_else(|| usual(column)).unwrap_or(self.fitted[index]);
        let start: Vec<Range> = inputs.columns.iter().enumerate().map(start).collect();
        let ty = |index: usize| match inputs.columns[index].kind {
            Kind::Boolean => Type::Bool,
            Kind::Integer | Kind::Decimal | Kind::Label | Kind::Text => Type::holding(start[index]),
        };
        let open = |index| if ty(index) == Type::Uint(256) { Range::NATURAL } else { Bounds::whole(ty(index)).range() };
        let (function, reliance) = self.strict(lowered, &(0..start.len()).map(open).collect::<Vec<_>>(), request)?;

        let is_read = |index: usize| function.applies(|op| op == Op::Input(index));
        let grows = |index: &usize| {
            !request.fitted && asked(*index).or_else(|| own_range(&inputs.columns[*index])).is_none() && is_read(*index)
        };
        let free: Vec<usize> = (0..start.len()).filter(grows).collect();
        let ranges = widest(&function, &start, &free).ok_or(Refusal::MayOverflow)?;
        let bounds = |(index, Range { low, high })| match asked(index) {
            None if !request.fitted && !is_read(index) => Bounds::whole(ty(index)),
            _ => Bounds { ty: ty(index), low, high },
        };
        let deployed = Deployed::of_specialized(&function, ranges.into_iter().enumerate().map(bounds).collect(), true);
        match deployed.ok_or_else(|| Refusal::Untyped(too_large()))? {
            deployed if deployed.results.is_empty() => Err(Refusal::Untyped("it would always revert".to_owned())),
            deployed => Ok((deployed, reliance)),
        }
    }

    /// The specialized function with as many reverts as no case runs into.
    fn strict(&self, lowered: &Lowered, inputs: &[Range], request: &Request) -> Result<(Function, Reliance), Refusal> {
        let mut reliance = request.reliance;
        while !reliance.overflow {
            let function = shortest(&reverting(lowered, reliance), inputs, Mode::Exact);
            let function = function.ok_or_else(|| Refusal::Untyped(too_large()))?;
            if function.uses_arrays() {
                return Err(Refusal::Untyped("it keeps values in memory, whose ranges are not known".to_owned()));
            }
            // The cases run only if their ranges leave a revert open.
            match may_revert(&function, &self.fitted).then(|| self.fault_of_a_case(&function)).flatten() {
                None => return Ok((function, reliance)),
                Some(fault) => reliance = reliance.with(fault),
            }
        }
        Err(Refusal::MayOverflow)
    }

    /// The first revert that a case runs into.
    fn fault_of_a_case(&self, function: &Function) -> Option<Fault> {
        if !function.does(|effect| matches!(effect, Effect::Revert(_))) {
            return None;
        }
        self.rows.iter().find_map(|row| match run(function, row, self.terms).0 {
            Ending::Reverted(fault) => Some(fault),
            Ending::Outputs(_) | Ending::Missing | Ending::Retry | Ending::Panic => None,
        })
    }
}

/// [`reverting`] with checked arithmetic, specialized.
fn checked(lowered: &Lowered, ranges: &[Range], reliance: Reliance) -> Result<Function, Reason> {
    // Dead code goes first, so that a value that no output needs may overflow.
    let lean = shortest(&reverting(lowered, reliance), ranges, Mode::Exact).ok_or_else(too_large)?;
    if reliance.overflow {
        return Ok(lean);
    }
    shortest(&with_overflow_checks(&lean), ranges, Mode::Exact).ok_or_else(too_large)
}

/// The domain of a column that has one of its own.
pub(crate) fn own_range(column: &Column) -> Option<Range> {
    match column.kind {
        Kind::Boolean => Some(Range::TRUTH),
        Kind::Label => Some(Range { low: I256::ZERO, high: wide(column.labels.len().max(1) as i128 - 1) }),
        Kind::Integer | Kind::Decimal | Kind::Text => None,
    }
}

/// A lowered program in which the guards and the step limit revert, unless its cases rely on them.
pub(crate) fn reverting(lowered: &Lowered, reliance: Reliance) -> Function {
    let source = lowered.unhurried.as_ref().filter(|_| !reliance.step_limit).unwrap_or(&lowered.exact);
    let body = with_reverts(&source.body, reliance);
    Function { variables: source.variables.clone(), arrays: source.arrays.clone(), body }
}

fn with_reverts(block: &[Stmt], reliance: Reliance) -> Vec<Stmt> {
    let mut out = Vec::with_capacity(block.len());
    for stmt in block {
        match stmt {
            Stmt::If(test, yes, no) => {
                let body = with_reverts(yes, reliance);
                match guarded_against(test, yes).filter(|fault| !reliance.excuses(*fault)) {
                    Some(fault) => {
                        out.push(when(provable(test).negated(), vec![Effect::Revert(fault).of([])]));
                        out.extend(body);
                    }
                    None => out.push(Stmt::If(test.clone(), body, with_reverts(no, reliance))),
                }
            }
            Stmt::Loop(body) => out.push(Stmt::Loop(with_reverts(body, reliance))),
            Stmt::Do(Effect::Retry, _) => out.push(Effect::Revert(Fault::StepLimit).of([])),
            Stmt::Set(..) | Stmt::Move(_) | Stmt::Do(..) => out.push(stmt.clone()),
        }
    }
    out
}

/// A guard that passes no more often, in a form that intervals can prove. They cannot show that a divisor
/// of either sign is not 0, which the guard before this one has seen to.
fn provable(test: &Expr) -> Expr {
    match test {
        Expr::Apply(Op::Likely, inner) => provable(&inner[0]),
        Expr::Apply(Op::MulDivFits, operands) => {
            let [a, b, divisor] = [0, 1, 2].map(|index| Op::Abs.of([operands[index].clone()]));
            Op::MulDivFits.of([a, b, Op::Max.of([divisor, number(1)])])
        }
        _ => test.clone(),
    }
}

/// What a test keeps from happening, if it is the guard of an operation at the start of `body`.
fn guarded_against(test: &Expr, body: &[Stmt]) -> Option<Fault> {
    let test = if let Expr::Apply(Op::Likely, inner) = test { &inner[0] } else { test };
    if matches!(test, Expr::Apply(op, _) if op.is_overflow_guard()) {
        return Some(Fault::Overflow);
    }
    let mut found = None;
    // A step of its own behind the test is the program's branch, and not a guard.
    let first = body.get(..1).filter(|first| !first[0].does(|effect| effect == Effect::Step))?;
    walk(first, &mut |stmt| {
        for operand in stmt.operands() {
            operand.visit(&mut |part| found = found.or(precondition(part).filter(|it| it.0 == *test).map(|it| it.1)));
        }
    });
    found
}

/// What must hold for an operation to have a value, and the fault if it does not.
fn precondition(expr: &Expr) -> Option<(Expr, Fault)> {
    let Expr::Apply(op, operands) = expr else { return None };
    let last = || operands.last().cloned();
    Some(match op {
        _ if op.divides() => (last()?.nonzero(), Fault::ZeroDivisor),
        Op::Exp => (exp_fits(last()?), Fault::Overflow),
        Op::Ln | Op::Log2 => (number(0).below(last()?), Fault::OutOfDomain),
        Op::Sqrt | Op::IntegerSqrt | Op::Pow => (last()?.below(number(0)).negated(), Fault::OutOfDomain),
        _ => return None,
    })
}
