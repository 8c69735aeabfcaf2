//! When regression runs within a search, how much of the work it gets, and how its formulas become programs.

use super::front::{Front, Member};
use super::task::Task;
use crate::engine::Engine;
use crate::ir::budget::Limit;
use crate::ir::number::ONE;
use crate::ir::{Expr, Op, number};
use crate::synthesis::regression::{Choice, Problem, Regression, Row};
use crate::{Case, Column, Kind, Metric, Shape};

/// A run of a program on a case takes about as long as so many units of regression's work, and breeding
/// a program as long as so many.
const WORK_PER_EVALUATION: u64 = 35;
const WORK_PER_OFFSPRING: u64 = 400;
/// Regression's work over that of evolution: while it has the more accurate program and still gains, and
/// otherwise.
const LEADING_RATIO: f64 = 5.0;
const TRAILING_RATIO: f64 = 0.5;
/// It always leads for so much work, which takes about a second. After an exact fit, it looks for a
/// shorter one for as much.
const HEAD_START: u64 = 60_000_000;
/// It has stalled after so much work without a gain, or after as much as came before if that is more.
const PATIENCE: u64 = 300_000_000;
/// The work beside one generation, at most.
const MAX_ROUND: u64 = 40_000_000;
/// Whole numbers are first left to exact synthesis and evolution, for so many generations.
const WHOLE_NUMBERS_DELAY: u64 = 151;
/// With fewer cases, any formula fits.
const MIN_CASES: usize = 5;
/// Floats cannot tell residuals below this share of a target.
const RESOLUTION: f64 = 1e-13;

/// The cases as floats, if they are a table with one numeric target and the language can compile a formula.
pub(super) fn problem(task: &Task) -> Option<Problem> {
    let (signature, output) = (&task.template.signature, task.output());
    let has_rows = (signature.inputs.shape, signature.outputs.shape) == (Shape::Row, Shape::Row);
    if !has_rows || !task.uses(Engine::Regression) || task.width > 1 || !task.is_numeric() || task.rows() < MIN_CASES {
        return None;
    }
    program(task, Op::Sin.of([inputs(task).pop()?]))?;
    let rounding = if output.kind == Kind::Integer { 0.5 } else { 0.0 };
    let row = |case: &Case| {
        let target = output.real(case.expected[0]);
        let tolerance = output.tolerance_at(target) + rounding;
        Row {
            inputs: signature.inputs.columns.iter().zip(&case.inputs).map(|(column, raw)| column.real(*raw)).collect(),
            target,
            weight: 1.0 / task.judge.size(0, &case.expected[0]),
            tolerance: tolerance.max(RESOLUTION * target.abs()).max(1e-18),
        }
    };
    let (fitting, held_out) = task.cases.rows().split_at(task.fitting);
    let [fitting, held_out] =
        [fitting, held_out].map(|cases| cases.iter().take(Problem::MAX_ROWS).map(row).collect::<Vec<_>>());
    Problem::new(&fitting, &held_out, task.options.metric == Metric::Max)
}

/// Each input as a decimal.
fn inputs(task: &Task) -> Vec<Expr> {
    let decimal = |(index, column): (usize, &Column)| {
        let input = Op::Input(index).of([]);
        if column.kind == Kind::Decimal { input } else { Op::ToDecimal.of([input]) }
    };
    task.template.signature.inputs.columns.iter().enumerate().map(decimal).collect()
}

fn program(task: &Task, decimal: Expr) -> Option<Vec<u8>> {
    let output = if task.output().kind == Kind::Decimal { decimal } else { nearest(task, decimal) };
    task.template
        .lang
        .0
        .raise(&[output], &task.template.signature)
        .filter(|code| task.interpreter.lacks(code).is_none())
}

/// The whole number nearest to a decimal. Truncating rounds down only above 0, so the targets are lifted there.
fn nearest(task: &Task, decimal: Expr) -> Expr {
    let least = task.cases.targets(0).map(|target| task.output().real(target)).fold(0.0, f64::min);
    let lift = if least < 0.0 { 10_i128.saturating_pow(libm::log10(-least) as u32 + 2) } else { 0 };
    let whole = Op::Truncate.of([decimal.plus(lift.saturating_mul(ONE).saturating_add(ONE / 2))]);
    if lift == 0 { whole } else { Op::Sub.of([whole, number(lift)]) }
}

/// Without evolution, so much work counts as a generation.
const ROUND_ALONE: u64 = MAX_ROUND / 4;

/// The work that regression gets beside a generation in which evolution makes so many evaluations.
pub(super) fn share(task: &Task, regression: &Regression, front: &Front, generation: u64, evaluations: u64) -> u64 {
    if !task.uses(Engine::Evolution) {
        return ROUND_ALONE;
    }
    let (done, improved) = (regression.work, regression.improved);
    let leads = front.members.last().is_some_and(|member| member.mapping.is_none());
    let ratio = match front.solution() {
        _ if !task.is_noisy() && (generation < WHOLE_NUMBERS_DELAY || front.hits_exactly(task.fitting)) => 0.0,
        Some(_) if !task.is_noisy() && done == 0 => 0.0,
        Some(_) if done > HEAD_START + if regression.is_exact() { improved } else { 0 } => 0.0,
        _ if done < HEAD_START || (leads && done - improved < PATIENCE.max(improved)) => LEADING_RATIO,
        _ => TRAILING_RATIO,
    };
    let evolution = WORK_PER_EVALUATION * evaluations + WORK_PER_OFFSPRING * task.options.population as u64;
    ((ratio * evolution as f64) as u64).min(MAX_ROUND)
}

/// Does so much work. Returns a new best, run on every case, and the evaluations that this took.
pub(super) fn advance(task: &Task, problem: &Problem, regression: &mut Regression, work: u64) -> (Vec<Member>, u64) {
    let best = regression.advance(problem, task.options.seed, work, task.limit).then(|| regression.best(&inputs(task)));
    let code = best.flatten().and_then(|best| program(task, best));
    task.evaluate(|evaluator| {
        let run = code.and_then(|code| evaluator.finished(code, task.fitting));
        Vec::from_iter(run.map(|run| Member { found_by: Some(Engine::Regression), ..run.member }))
    })
}

/// The programs that regression ends with.
pub(super) fn choice(task: &Task, problem: &Problem, regression: &Regression, limit: Limit) -> Option<Choice<Vec<u8>>> {
    let is_usable = |formula: Expr| program(task, formula).is_some_and(|code| task.is_deployable(&code));
    let Choice { validated, refitted, smaller } = regression.choice(problem, &inputs(task), is_usable, limit)?;
    Some(Choice {
        validated: program(task, validated)?,
        refitted: program(task, refitted)?,
        smaller: smaller.into_iter().filter_map(|formula| program(task, formula)).collect(),
    })
}
