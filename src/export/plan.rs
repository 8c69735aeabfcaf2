//! Chooses the form of an export: one exact function, or a lean one for ordinary inputs that hands
//! the rest to the exact one.

use super::fit::Fit;
use super::front::{self, Reason, Translation, too_large};
use super::ir::{Effect, Expr, Function, Stmt, walk, when};
use super::op::Op;
use super::range::Range;
use super::specialize::{Mode, specialize};
use crate::lang::machine::Config;
use crate::{Column, Kind, Program, Shape};

/// The largest [`Function::size`] that is sure to fit a contract with room to spare.
const MAX_SIZE: usize = 900;
/// The widths that the lean function may ask of decimals, the widest first. Integers get 60 bits fewer.
const WIDTHS: [usize; 8] = [192, 160, 126, 104, 92, 80, 72, 66];
/// How many branches may each get a copy of what follows, the boldest first.
const FORKS: [usize; 2] = [24, 4];

/// The functions of a standalone export, as the specializer leaves them.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) main: Function,
    /// Where `main` retries.
    pub(super) fallback: Option<Function>,
}

/// Every value that a column can have, or those that fit a width.
pub(super) fn column_range(column: &Column, width: Option<usize>) -> Range {
    match (column.kind, width) {
        (Kind::Boolean, _) => Range::TRUTH,
        (_, None) => Range::FULL,
        (Kind::Decimal, Some(width)) => Range::bits(width),
        (_, Some(width)) => Range::bits(width - 60),
    }
}

/// The specialized function, with as many forks as do not make it much longer.
pub(super) fn best(function: &Function, inputs: &[Range], mode: Mode) -> Option<Function> {
    let merged = specialize(function, inputs, mode, 0)?;
    let mut forked = FORKS.into_iter().filter_map(|forks| specialize(function, inputs, mode, forks));
    Some(forked.find(|forked| 2 * forked.size() <= 3 * merged.size()).unwrap_or(merged))
}

impl Plan {
    /// `hurried` says that ordinary runs end at the step limit.
    pub(super) fn new(program: &Program, config: &Config, fit: &Fit, hurried: bool) -> Result<Self, Reason> {
        let Translation { exact, unhurried } = front::translate(program, config)?;
        let side = &program.signature.inputs;
        let ranges = |width| side.columns.iter().map(|column| column_range(column, width)).collect::<Vec<_>>();
        let lean_source = unhurried.as_ref().filter(|_| !hurried).unwrap_or(&exact);
        let mut lean = best(lean_source, &ranges(None), Mode::Hopeful);
        if side.shape == Shape::Row && lean.as_ref().is_some_and(|lean| lean.applies(Op::is_overflow_guard)) {
            let covers =
                |ranges: &Vec<Range>| fit.domain.iter().zip(ranges).all(|(domain, range)| domain.within(*range));
            for ranges in WIDTHS.into_iter().map(|width| ranges(Some(width))).filter(covers) {
                let bounded = best(lean_source, &ranges, Mode::Hopeful).map(|bounded| with_bounds(bounded, &ranges));
                lean = [lean, bounded].into_iter().flatten().min_by_key(guard_cost);
                if lean.as_ref().is_some_and(|lean| !lean.applies(Op::is_overflow_guard)) {
                    break;
                }
            }
        }
        let plan = match lean {
            Some(main) if !main.does(|effect| effect == Effect::Retry) => Self { main, fallback: None },
            lean => {
                let exact = best(&exact, &ranges(None), Mode::Exact).ok_or_else(too_large)?;
                let pays =
                    |lean: &Function| guard_cost(lean) < guard_cost(&exact) && lean.size() + exact.size() <= MAX_SIZE;
                match lean.filter(|lean| returns(lean) && pays(lean)) {
                    Some(main) => Self { main, fallback: Some(exact) },
                    None => Self { main: exact, fallback: None },
                }
            }
        };
        if plan.main.size() > MAX_SIZE { Err(too_large()) } else { Ok(plan) }
    }

    /// Whether any inputs may lead to outputs.
    pub(super) fn returns(&self) -> bool {
        returns(&self.main)
    }
}

fn returns(function: &Function) -> bool {
    function.does(|effect| matches!(effect, Effect::Return | Effect::ReturnList(_)))
}

/// The size of a function, with each overflow guard counted as the many instructions that it is.
fn guard_cost(function: &Function) -> usize {
    let mut guards = 0;
    walk(&function.body, &mut |stmt| {
        guards += usize::from(matches!(stmt, Stmt::Set(_, Expr::Apply(op, _)) if op.is_overflow_guard()));
    });
    function.size() + 4 * guards
}

/// Makes a function that assumes these ranges retry for inputs outside them.
fn with_bounds(mut function: Function, ranges: &[Range]) -> Function {
    let bounded = ranges.iter().enumerate().filter(|(_, range)| **range != Range::TRUTH);
    let excesses: Vec<_> = bounded
        .map(|(index, range)| Op::Excess(range.high.into_raw().bit_len()).of([Op::Input(index).of([])]))
        .collect();
    let tests = excesses.chunks(3).filter_map(|chunk| chunk.iter().cloned().reduce(|a, b| Op::BitOr.of([a, b])));
    function.body.splice(0..0, tests.map(|test| when(test.nonzero(), vec![Effect::Retry.of([])])));
    function
}
