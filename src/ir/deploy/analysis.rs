//! Range analysis of a specialized function: abstract interpretation on intervals (Cousot and Cousot
//! 1977), which proves that nothing overflows on a domain.
//!
//! A branch narrows what its condition compares. A loop is followed round by round, so that a bound on
//! its counter also bounds its sums, and is widened only when that takes too long. Where intervals
//! cannot show that a difference has no sign, `relation` tries.

use alloy_primitives::I256;
use smallvec::SmallVec;

use super::hazards::Hazards;
use super::relation::{Origin, Relations};
use crate::ir::number::wide;
use crate::ir::{Effect, Expr, Fault, Function, Op, Range, Stmt, walk};

/// How many statements are followed exactly. More bounds longer loops, and takes longer.
const FUEL: usize = 20_000;

/// What holds for all inputs of a domain.
pub(super) struct Findings {
    pub(super) hazards: Hazards,
    /// Of each slot that is ever assigned.
    ranges: Vec<Option<Range>>,
    /// Empty if the function never returns.
    pub(super) results: Vec<Range>,
}

/// A function, ready to be analysed on many domains.
pub(super) struct Analysis<'a> {
    function: &'a Function,
    /// Where each variable that is in use stands in a [`Path`], after the inputs.
    slots: Vec<usize>,
    /// For each slot, the range that the specializer found, and what sets it.
    declared: Vec<Range>,
    origins: Vec<Origin<'a>>,
}

impl<'a> Analysis<'a> {
    pub(super) fn new(function: &'a Function, inputs: usize) -> Self {
        let mut analysis = Self {
            function,
            slots: vec![usize::MAX; function.variables.len()],
            declared: vec![Range::FULL; inputs],
            origins: vec![Origin::Unknown; inputs],
        };
        walk(&function.body, &mut |stmt| analysis.learn(stmt));
        analysis
    }

    fn learn(&mut self, stmt: &'a Stmt) {
        let joined = |arm: &'a [Stmt]| if let Some(Stmt::Move(pairs)) = arm.last() { &pairs[..] } else { &[] };
        match stmt {
            Stmt::Set(var, Expr::Apply(op, operands)) => self.place(*var, Origin::Operation(*op, operands)),
            Stmt::If(_, yes, no) => {
                for ((var, first), (_, second)) in joined(yes).iter().zip(joined(no)) {
                    self.place(*var, Origin::Either([first, second]));
                }
            }
            Stmt::Set(..) | Stmt::Move(_) | Stmt::Do(..) | Stmt::Loop(_) => {
                stmt.targets().into_iter().for_each(|var| self.place(var, Origin::Unknown));
            }
        }
    }

    fn place(&mut self, var: usize, origin: Origin<'a>) {
        if self.slots[var] == usize::MAX {
            self.slots[var] = self.origins.len();
            self.origins.push(origin);
            self.declared.push(self.function.variables[var].range);
        }
    }

    fn slot(&self, expr: &Expr) -> Option<usize> {
        match expr {
            Expr::Var(var) => Some(self.slots[*var]),
            Expr::Apply(Op::Input(index), _) => Some(*index),
            Expr::Const(_) | Expr::Apply(..) => None,
        }
    }

    pub(super) fn on(&self, domain: &[Range]) -> Findings {
        let count = self.origins.len();
        let mut ranges = domain.to_vec();
        ranges.resize(count, Range::just(I256::ZERO));
        let findings = Findings { hazards: Hazards::default(), ranges: vec![None; count], results: Vec::new() };
        let mut pass = Pass { analysis: self, findings, operands: vec![None; count], fuel: FUEL };
        pass.block(&self.function.body, Path { ranges, ordered: Vec::new() }, &mut Exits::default());
        pass.findings
    }

    /// The function, with the ranges that were found on its variables.
    pub(super) fn annotated(&self, findings: &Findings) -> Function {
        let mut function = self.function.clone();
        for (variable, slot) in function.variables.iter_mut().zip(&self.slots) {
            variable.range = findings.ranges.get(*slot).copied().flatten().unwrap_or(variable.range);
        }
        function
    }
}

/// What holds at one point of one path.
#[derive(Clone)]
struct Path<'a> {
    ranges: Vec<Range>,
    /// Pairs of which the first is known to be at most the second.
    ordered: Vec<[&'a Expr; 2]>,
}

impl Path<'_> {
    fn within(&self, outer: &Self) -> bool {
        self.ranges.iter().zip(&outer.ranges).all(|(inner, outer)| inner.within(*outer))
            && outer.ordered.iter().all(|pair| self.ordered.contains(pair))
    }
}

fn joined<'a>(first: Option<Path<'a>>, second: Option<Path<'a>>) -> Option<Path<'a>> {
    first.into_iter().chain(second).reduce(|mut all, other| {
        all.ranges.iter_mut().zip(other.ranges).for_each(|(range, other)| *range = range.join(other));
        all.ordered.retain(|pair| other.ordered.contains(pair));
        all
    })
}

/// The states in which the body of a loop is left.
#[derive(Default)]
struct Exits<'a> {
    breaks: Option<Path<'a>>,
    continues: Option<Path<'a>>,
}

/// One analysis. Its methods give `None` for a point that cannot be reached.
struct Pass<'a> {
    analysis: &'a Analysis<'a>,
    findings: Findings,
    /// For each slot that an operation sets, the ranges that its operands have had there.
    operands: Vec<Option<SmallVec<[Range; 3]>>>,
    fuel: usize,
}

impl<'a> Pass<'a> {
    fn note(&mut self, hazard: Hazards) {
        self.findings.hazards = self.findings.hazards.with(hazard);
    }

    fn range(&self, expr: &Expr, state: &Path) -> Range {
        match (self.analysis.slot(expr), expr) {
            (Some(slot), _) => state.ranges[slot],
            (None, Expr::Const(value)) => Range::just(*value),
            (None, Expr::Apply(op, operands)) => op.range(&self.ranges(operands, state)),
            (None, Expr::Var(_)) => Range::FULL,
        }
    }

    fn ranges(&self, exprs: &[Expr], state: &Path) -> SmallVec<[Range; 3]> {
        exprs.iter().map(|expr| self.range(expr, state)).collect()
    }

    fn block(&mut self, block: &'a [Stmt], mut state: Path<'a>, exits: &mut Exits<'a>) -> Option<Path<'a>> {
        for stmt in block {
            self.fuel = self.fuel.saturating_sub(1);
            match stmt {
                Stmt::Set(var, value) => {
                    let range = self.operation(*var, value, &state)?;
                    self.assign(*var, range, &mut state)?;
                }
                Stmt::Move(pairs) => {
                    let ranges: Vec<Range> = pairs.iter().map(|(_, value)| self.range(value, &state)).collect();
                    pairs.iter().zip(ranges).try_for_each(|((var, _), range)| self.assign(*var, range, &mut state))?;
                }
                Stmt::If(condition, yes, no) => {
                    let [yes, no] = [(yes, true, state.clone()), (no, false, state)].map(|(arm, truth, mut state)| {
                        self.assume(condition, truth, &mut state)?;
                        self.block(arm, state, exits)
                    });
                    state = joined(yes, no)?;
                }
                Stmt::Loop(body) => state = self.repeat(body, state)?,
                Stmt::Do(effect, operands) => state = self.effect(*effect, operands, state, exits)?,
            }
        }
        Some(state)
    }

    fn repeat(&mut self, body: &'a [Stmt], mut head: Path<'a>) -> Option<Path<'a>> {
        let mut exits = Exits::default();
        loop {
            let end = self.block(body, head.clone(), &mut exits);
            let Some(mut next) = joined(end, exits.continues.take()).filter(|next| !next.within(&head)) else {
                return exits.breaks;
            };
            if self.fuel == 0 {
                for ((range, before), bounds) in next.ranges.iter_mut().zip(&head.ranges).zip(&self.analysis.declared) {
                    *range = before.widen(*range, *bounds);
                }
                next.ordered.retain(|pair| head.ordered.contains(pair));
            }
            head = next;
        }
    }

    fn effect(
        &mut self,
        effect: Effect,
        operands: &[Expr],
        state: Path<'a>,
        exits: &mut Exits<'a>,
    ) -> Option<Path<'a>> {
        match effect {
            Effect::Break => exits.breaks = joined(exits.breaks.take(), Some(state)),
            Effect::Continue => exits.continues = joined(exits.continues.take(), Some(state)),
            Effect::Return => self.give(&self.ranges(operands, &state)),
            Effect::Revert(Fault::Overflow) => self.note(Hazards::OVERFLOW),
            Effect::Revert(Fault::StepLimit) => self.note(Hazards::STEP_LIMIT),
            Effect::Revert(Fault::ZeroDivisor | Fault::OutOfDomain | Fault::Rejected) => self.note(Hazards::UNDEFINED),
            Effect::Missing | Effect::Retry | Effect::ReturnList(_) | Effect::Jump(_) => {}
            Effect::Store(_) | Effect::Allocate(_) | Effect::Reserve(_) | Effect::Step => return Some(state),
        }
        None
    }

    fn give(&mut self, results: &[Range]) {
        if self.findings.results.is_empty() {
            self.findings.results = results.to_vec();
        }
        for (index, range) in results.iter().enumerate() {
            self.findings.results[index] = self.findings.results[index].join(*range);
            if range.low.is_negative() {
                self.note(Hazards::negative(index));
            }
        }
    }

    fn assign(&mut self, var: usize, range: Range, state: &mut Path) -> Option<()> {
        let slot = self.analysis.slots[var];
        let range = range.meet(self.analysis.declared[slot])?;
        state.ranges[slot] = range;
        state.ordered.retain(|pair| !pair.contains(&&Expr::Var(var)));
        let seen = &mut self.findings.ranges[slot];
        *seen = Some(seen.map_or(range, |seen| seen.join(range)));
        Some(())
    }

    /// The range of the value that `var` is set to.
    fn operation(&mut self, var: usize, value: &'a Expr, state: &Path<'a>) -> Option<Range> {
        let Expr::Apply(op, operands) = value else { return Some(self.range(value, state)) };
        let ranges = self.ranges(operands, state);
        let range = op.range(&ranges);
        let seen = self.operands[self.analysis.slots[var]].get_or_insert_with(|| ranges.clone());
        seen.iter_mut().zip(&ranges).for_each(|(seen, range)| *seen = seen.join(*range));
        if op.may_overflow(&ranges, range) {
            self.note(Hazards::OVERFLOW);
            return Some(range);
        }
        if *op == Op::MulDiv && Op::Mul.range(&ranges[..2]) == Range::FULL {
            self.note(Hazards::WIDE_PRODUCT);
        }
        let slot = |expr: &Expr| self.analysis.slot(expr);
        let relations = Relations::new(&slot, &self.analysis.origins, &self.operands, &state.ordered);
        if range.low.is_negative() && relations.is_natural(*op, operands, &ranges) {
            return range.meet(Range::NATURAL);
        }
        Some(range)
    }

    fn narrow(&self, expr: &Expr, range: Range, state: &mut Path) -> Option<()> {
        let range = self.range(expr, state).meet(range)?;
        let Some(slot) = self.analysis.slot(expr) else { return Some(()) };
        state.ranges[slot] = range;
        if let Origin::Operation(Op::Add, [base, Expr::Const(offset)]) = self.analysis.origins[slot] {
            return self.narrow(base, Op::Sub.range(&[range, Range::just(*offset)]), state);
        }
        Some(())
    }

    fn assume(&self, condition: &'a Expr, truth: bool, state: &mut Path<'a>) -> Option<()> {
        self.narrow(condition, Range::just(wide(truth.into())), state)?;
        let (op, operands) = match (self.analysis.slot(condition).map(|slot| self.analysis.origins[slot]), condition) {
            (Some(Origin::Operation(op, operands)), _) => (op, operands),
            (None, Expr::Apply(op, operands)) => (*op, &operands[..]),
            _ => return Some(()),
        };
        match (op, operands, truth) {
            (Op::Not, [inner], _) => self.assume(inner, !truth, state),
            (Op::And, _, true) | (Op::Or, _, false) => operands.iter().try_for_each(|it| self.assume(it, truth, state)),
            (Op::Less | Op::Equal, [a, b], _) => {
                let given = if op == Op::Less { Range::given_less } else { Range::given_equal };
                let [left, right] = given(self.range(a, state), self.range(b, state), truth);
                state.ordered.extend((op == Op::Less).then_some(if truth { [a, b] } else { [b, a] }));
                self.narrow(a, left, state).and_then(|()| self.narrow(b, right, state))
            }
            _ => Some(()),
        }
    }
}
