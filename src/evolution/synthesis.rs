//! When exact synthesis runs within a search, and how its formulas become programs.
//!
//! It runs between generations, at rising levels of effort, for as long as nothing convincing has been
//! found. A level that the time limit cuts short leaves no trace, so the run can still be repeated.
//!
//! The first level begins with a glance of about a second, which is all that most tables need. A table that needs
//! more gets it once evolution has had its turn, so that a small budget stays small.

use alloy_primitives::I256;

use super::front::Member;
use super::task::Task;
use crate::engine::Engine;
use crate::ir::Expr;
use crate::ir::budget::Limit;
use crate::synthesis::exact::{self, Examples, GLANCE_WORK, LEVELS, Meter};
use crate::{Kind, Shape};

/// The generations after which each level runs in full. Evolution gets about as much time in between.
const SCHEDULE: [u64; LEVELS] = [100, 150, 1_000];
/// The schedules count generations of this many programs. Smaller ones count for less.
const USUAL_POPULATION: usize = 1_000;
/// Each output is a search of its own.
const MAX_OUTPUTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Synthesis {
    /// How many levels have run.
    pub(super) levels: usize,
    /// Whether one of them found any formula. The last level is too dear to try without that.
    pub(super) promising: bool,
    /// Whether a glance at the first level ran out of work.
    pub(super) glanced: bool,
    /// The latest formula that is right on most cases, and not on all. Until the first level has run in full, it is
    /// the best of the glance, which may be right on all.
    pub(super) nearest: Option<Member>,
}

/// What one level found.
pub(super) struct Finding {
    /// Exact fits, the likeliest first.
    pub(super) fits: Vec<Member>,
    /// Whether the first is so short that there is no need to look for another design.
    pub(super) convincing: bool,
    pub(super) evaluations: u64,
}

/// Whether a task is a table of whole numbers, in a language that can compile a formula.
fn is_whole_table(task: &Task) -> bool {
    let signature = &task.template.signature;
    (signature.inputs.shape, signature.outputs.shape) == (Shape::Row, Shape::Row)
        && signature.outputs.columns.len() <= MAX_OUTPUTS
        && signature.columns().all(|column| column.kind != Kind::Decimal)
        && task.template.lang.0.raise(&vec![Expr::Const(I256::ZERO); task.width], signature).is_some()
}

/// What so many generations count as in a schedule.
pub(super) fn paced(task: &Task, generations: u64) -> u64 {
    let population =
        if task.uses(Engine::Evolution) { task.options.population.min(USUAL_POPULATION) } else { USUAL_POPULATION };
    generations.saturating_mul(population as u64) / USUAL_POPULATION as u64
}

impl Synthesis {
    /// The first level runs even if evolution has a fit already, which may have a ragged constant.
    pub(super) fn has_not_run(&self) -> bool {
        self.levels == 0
    }

    pub(super) fn is_due(&self, task: &Task, generation: u64) -> bool {
        let is_first = self.levels == 0 && !self.glanced && generation > 0;
        let is_reached = is_first || SCHEDULE.get(self.levels).is_some_and(|after| paced(task, generation) >= *after);
        let is_worth_it = self.promising || self.levels + 1 < LEVELS;
        is_reached && is_worth_it && Self::applies(task)
    }

    /// Whether exact synthesis may run, and can take the cases.
    pub(super) fn applies(task: &Task) -> bool {
        task.uses(Engine::Exact) && is_whole_table(task)
    }

    /// Whether every level has had its turn, if no evolution slows the schedule.
    pub(super) fn is_past(generation: u64) -> bool {
        generation > SCHEDULE[LEVELS - 1]
    }

    /// The most evaluations that a level takes: its programs run on every case.
    pub(super) fn most_evaluations(task: &Task) -> u64 {
        (exact::MAX_RESULTS * task.rows()) as u64
    }

    /// Runs the next level. `None` if the clock ran out first.
    pub(super) fn run(&mut self, task: &Task, limit: Limit) -> Option<Finding> {
        let is_glance = self.levels == 0 && !self.glanced;
        let meter = Meter::new(if is_glance { GLANCE_WORK } else { u64::MAX }, limit);
        let (programs, convincing) = self.formulas(task, &meter);
        if limit.is_reached() {
            return None;
        }
        let found_by = Some(Engine::Exact);
        let (members, evaluations) = task.evaluate(|evaluator| {
            programs
                .into_iter()
                .filter_map(|code| Some(Member { found_by, ..evaluator.finished(code, task.rows())?.member }))
                .collect::<Vec<_>>()
        });
        tracing::info!(level = self.levels, programs = members.len(), ?found_by, "synthesis");
        if meter.is_used_up() {
            self.glanced = true;
            self.nearest = members.into_iter().min_by_key(|member| member.misses);
            return Some(Finding { fits: Vec::new(), convincing: false, evaluations });
        }
        if self.levels == 0 {
            self.nearest = None;
        }
        (self.levels, self.promising) = (self.levels + 1, self.promising || !members.is_empty());
        let (fits, near): (Vec<Member>, Vec<Member>) = members.into_iter().partition(|member| member.error == 0.0);
        self.nearest = near.into_iter().chain(self.nearest.take()).min_by_key(|member| member.misses);
        Some(Finding { fits, convincing, evaluations })
    }

    /// The programs of this level's formulas, and whether the first is convincing.
    fn formulas(&self, task: &Task, meter: &Meter) -> (Vec<Vec<u8>>, bool) {
        let (rows, signature) = (task.cases.rows(), &task.template.signature);
        let inputs: Vec<&[I256]> = rows.iter().map(|case| &case.inputs[..]).collect();
        let flags: Vec<bool> = signature.inputs.columns.iter().map(|column| column.kind == Kind::Boolean).collect();
        let (mut columns, mut convincing) = (Vec::new(), true);
        for output in 0..task.width {
            let targets: Vec<I256> = rows.iter().map(|case| case.expected[output]).collect();
            let examples = Examples { inputs: &inputs, targets: &targets, flags: &flags };
            let formulas = exact::formulas(examples, self.levels, task.options.seed, meter);
            convincing &= formulas.first().is_some_and(|formula| exact::is_convincing(examples, formula));
            columns.push(formulas);
            if columns[output].is_empty() {
                break;
            }
        }
        (programs(task, &columns).collect(), convincing)
    }
}

/// The programs with the first formula of each output, with the second, and so on.
fn programs(task: &Task, columns: &[Vec<Expr>]) -> impl Iterator<Item = Vec<u8>> {
    let count = columns.iter().map(Vec::len).max().unwrap_or(0);
    let outputs = move |rank: usize| {
        columns.iter().map(|formulas| formulas.get(rank).or(formulas.first()).cloned()).collect::<Option<Vec<_>>>()
    };
    let raised = (0..count)
        .filter_map(outputs)
        .filter_map(|outputs| task.template.lang.0.raise(&outputs, &task.template.signature));
    raised.filter(|code| task.interpreter.lacks(code).is_none())
}
