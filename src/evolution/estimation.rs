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
const WORK_PER_EVALUATION: u64 = 50;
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
const MAX_ROUND: u64 = 100_000_000;
/// Whole numbers are first left to exact synthesis and evolution, for so many generations.
const WHOLE_NUMBERS_DELAY: u64 = 151;
/// With fewer cases, any formula fits.
const MIN_CASES: usize = 5;
/// Floats cannot tell residuals below this share of a target.
const RESOLUTION: f64 = 1e-13;
/// Each target gets a regression of its own, up to so many.
const MAX_TARGETS: usize = 8;

/// The cases as floats, for each target. There are none unless the cases are a table with one numeric target or a few
/// decimal ones, and the language can compile a formula.
pub(super) fn problems(task: &Task) -> Vec<Problem> {
    let signature = &task.template.signature;
    let has_rows = (signature.inputs.shape, signature.outputs.shape) == (Shape::Row, Shape::Row);
    let are_decimal = signature.outputs.columns.iter().all(|column| column.kind == Kind::Decimal);
    let has_few_targets = task.width == 1 || task.width <= MAX_TARGETS && are_decimal;
    let applies = has_rows && has_few_targets && task.uses(Engine::Regression) && task.is_numeric();
    let all = || {
        program(task, vec![Op::Sin.of([inputs(task).pop()?]); task.width])?;
        (0..task.width).map(|target| problem(task, target)).collect()
    };
    (applies && task.rows() >= MIN_CASES).then(all).flatten().unwrap_or_default()
}

fn problem(task: &Task, index: usize) -> Option<Problem> {
    let signature = &task.template.signature;
    let output = &signature.outputs.columns[index];
    let rounding = if output.kind == Kind::Integer { 0.5 } else { 0.0 };
    let row = |case: &Case| {
        let target = output.real(case.expected[index]);
        let tolerance = output.tolerance_at(target) + rounding;
        Row {
            inputs: signature.inputs.columns.iter().zip(&case.inputs).map(|(column, raw)| column.real(*raw)).collect(),
            target,
            weight: 1.0 / task.judge.size(index, &case.expected[index]),
            tolerance: tolerance.max(RESOLUTION * target.abs()).max(1e-18),
        }
    };
    let (fitting, held_out) = task.cases.rows().split_at(task.fitting);
    let [fitting, held_out] =
        [fitting, held_out].map(|cases| cases.iter().take(Problem::MAX_ROWS).map(row).collect::<Vec<_>>());
    let problem = Problem::new(&fitting, &held_out, task.options.metric == Metric::Max)?;
    Some(if output.kind == Kind::Decimal { problem.weighed_by_noise(task.options.seed) } else { problem })
}

/// Each input as a decimal.
fn inputs(task: &Task) -> Vec<Expr> {
    let decimal = |(index, column): (usize, &Column)| {
        let input = Op::Input(index).of([]);
        if column.kind == Kind::Decimal { input } else { Op::ToDecimal.of([input]) }
    };
    task.template.signature.inputs.columns.iter().enumerate().map(decimal).collect()
}

/// From a decimal for each target.
fn program(task: &Task, decimals: Vec<Expr>) -> Option<Vec<u8>> {
    let output = |decimal: Expr| if task.output().kind == Kind::Decimal { decimal } else { nearest(task, decimal) };
    let outputs: Vec<Expr> = decimals.into_iter().map(output).collect();
    task.template.lang.0.raise(&outputs, &task.template.signature).filter(|code| task.interpreter.lacks(code).is_none())
}

/// The whole number nearest to a decimal. Truncating rounds down only above 0, so the targets are lifted there.
fn nearest(task: &Task, decimal: Expr) -> Expr {
    let least = task.cases.targets(0).map(|target| task.output().real(target)).fold(0.0, f64::min);
    let lift = if least < 0.0 { 10_i128.saturating_pow(libm::log10(-least) as u32 + 2) } else { 0 };
    let whole = Op::Truncate.of([decimal.plus(lift.saturating_mul(ONE).saturating_add(ONE / 2))]);
    if lift == 0 { whole } else { Op::Sub.of([whole, number(lift)]) }
}

/// Without evolution, so much work counts as a generation.
const ROUND_ALONE: u64 = MAX_ROUND / 10;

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

/// The target whose regression is next: of those without an exact fit, the one that has had the least work.
pub(super) fn turn(regressions: &[&mut Regression]) -> usize {
    (0..regressions.len()).min_by_key(|at| (regressions[*at].is_exact(), regressions[*at].work)).unwrap_or(0)
}

/// Does so much work for one target. Returns a new best, run on every case, and the evaluations that this took.
pub(super) fn advance(
    task: &Task,
    problems: &[Problem],
    regressions: &mut [&mut Regression],
    at: usize,
    work: u64,
) -> (Vec<Member>, u64) {
    let inputs = inputs(task);
    let has_improved = regressions[at].advance(&problems[at], task.options.seed, work, task.limit);
    let best = has_improved.then(|| regressions.iter().map(|it| it.best(&inputs)).collect());
    let code = best.flatten().and_then(|best| program(task, best));
    task.evaluate(|evaluator| {
        let run = code.and_then(|code| evaluator.finished(code, task.fitting));
        Vec::from_iter(run.map(|run| Member { found_by: Some(Engine::Regression), ..run.member }))
    })
}

/// The programs that regression ends with. Smaller ones are offered for one target only.
pub(super) fn choice(
    task: &Task,
    problems: &[Problem],
    regressions: &[&Regression],
    limit: Limit,
) -> Option<Choice<Vec<u8>>> {
    let is_usable = |formula| program(task, vec![formula; task.width]).is_some_and(|code| task.is_deployable(&code));
    let choose =
        |(problem, regression): (&Problem, &&Regression)| regression.choice(problem, &inputs(task), is_usable, limit);
    let all: Vec<Choice<Expr>> = problems.iter().zip(regressions).map(choose).collect::<Option<_>>()?;
    let first = all.first().filter(|_| all.len() == task.width)?;
    let smaller = first.smaller.iter().filter(|_| task.width == 1);
    let without =
        |row: usize| program(task, all.iter().map(|it| it.left_out.get(row).cloned()).collect::<Option<_>>()?);
    Some(Choice {
        left_out: (0..task.rows()).map(without).collect::<Option<_>>().unwrap_or_default(),
        validated: program(task, all.iter().map(|it| it.validated.clone()).collect())?,
        refitted: program(task, all.iter().map(|it| it.refitted.clone()).collect())?,
        smaller: smaller.filter_map(|formula| program(task, vec![formula.clone()])).collect(),
    })
}
