//! When exact synthesis runs within a search, and how its formulas become programs. In a language with strings and
//! vectors, `inference` takes its place.
//!
//! It runs between generations, at rising levels of effort, for as long as nothing convincing has been
//! found. A level that the time limit cuts short leaves no trace, so the run can still be repeated.

use std::time::Instant;

use alloy_primitives::I256;
use serde::{Deserialize, Serialize};

use super::exact::{self, Examples, LEVELS};
use super::front::Member;
use super::inference;
use super::task::Task;
use crate::ir::Expr;
use crate::{Kind, Shape};

/// The generations after which each level runs. Evolution gets about as much time in between.
const SCHEDULE: [u64; LEVELS] = [1, 150, 1_000];
/// Each output is a search of its own.
const MAX_OUTPUTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Synthesis {
    /// How many levels have run.
    levels: usize,
    /// Whether one of them found any formula. The last level is too dear to try without that.
    promising: bool,
    /// The latest formula that is right on most cases, and not on all.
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
fn applies(task: &Task) -> bool {
    let signature = &task.template.signature;
    (signature.inputs.shape, signature.outputs.shape) == (Shape::Row, Shape::Row)
        && signature.outputs.columns.len() <= MAX_OUTPUTS
        && signature.columns().all(|column| column.kind != Kind::Decimal)
        && task.template.lang.0.raise(&vec![Expr::Const(I256::ZERO); task.width], signature).is_some()
}

impl Synthesis {
    /// The first level runs even if evolution has a fit already, which may have a ragged constant.
    pub(super) fn has_not_run(&self) -> bool {
        self.levels == 0
    }

    pub(super) fn is_due(&self, task: &Task, generation: u64) -> bool {
        if task.has_sequences() {
            return inference::SCHEDULE.get(self.levels).is_some_and(|after| generation >= *after);
        }
        let is_worth_it = self.promising || self.levels + 1 < LEVELS;
        SCHEDULE.get(self.levels).is_some_and(|after| generation >= *after) && is_worth_it && applies(task)
    }

    /// The most evaluations that a level takes: its programs run on every case.
    pub(super) fn most_evaluations(task: &Task) -> u64 {
        (exact::MAX_RESULTS * task.rows()) as u64
    }

    /// Runs the next level. `None` if the deadline came first.
    pub(super) fn run(&mut self, task: &Task, deadline: Option<Instant>) -> Option<Finding> {
        let (programs, convincing) = if task.has_sequences() {
            let found = inference::program(task, self.levels, deadline);
            deadline.is_none_or(|deadline| Instant::now() <= deadline).then(|| (Vec::from_iter(found), true))?
        } else {
            self.formulas(task, deadline)?
        };
        let (members, evaluations) = task.evaluate(|evaluator| {
            programs
                .into_iter()
                .filter_map(|code| Some(evaluator.finished(code, task.rows())?.member))
                .collect::<Vec<_>>()
        });
        (self.levels, self.promising) = (self.levels + 1, self.promising || !members.is_empty());
        let (fits, near): (Vec<Member>, Vec<Member>) = members.into_iter().partition(|member| member.error == 0.0);
        self.nearest = near.into_iter().chain(self.nearest.take()).min_by_key(|member| member.misses);
        Some(Finding { fits, convincing, evaluations })
    }

    /// The programs of this level's formulas, and whether the first is convincing.
    fn formulas(&self, task: &Task, deadline: Option<Instant>) -> Option<(Vec<Vec<u8>>, bool)> {
        let (rows, signature) = (task.cases.rows(), &task.template.signature);
        let inputs: Vec<&[I256]> = rows.iter().map(|case| &case.inputs[..]).collect();
        let flags: Vec<bool> = signature.inputs.columns.iter().map(|column| column.kind == Kind::Boolean).collect();
        let (mut columns, mut convincing) = (Vec::new(), true);
        for output in 0..task.width {
            let targets: Vec<I256> = rows.iter().map(|case| case.expected[output]).collect();
            let examples = Examples { inputs: &inputs, targets: &targets, flags: &flags };
            let formulas = exact::formulas(examples, self.levels, task.options.seed, deadline)?;
            convincing &= formulas.first().is_some_and(|formula| exact::is_convincing(examples, formula));
            columns.push(formulas);
            if columns[output].is_empty() {
                break;
            }
        }
        Some((programs(task, &columns).collect(), convincing))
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
