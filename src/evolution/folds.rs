//! Folds: programs that read every item of a list, however long it is.
//!
//! On short lists `a + b + c + d` is as right as a sum, and cheaper, but it is no rule for lists. So a fold is
//! preferred, and a fit that is none has its repeated part rolled into a loop.

use alloy_primitives::I256;

use super::front::Member;
use super::task::Task;
use crate::{Backend, Case, Shape, Status};

/// The items on each side of the one that is varied: as many as the longest case has, within these bounds.
/// More would pass the step limit.
const FLANK: std::ops::RangeInclusive<usize> = 24..=400;
/// How many cases lend their items to such lists.
const TRIED_CASES: usize = 32;

/// Whether the outputs depend on the middle item of a list that is far longer than the cases.
pub(super) fn is_fold(task: &Task, code: &[u8]) -> bool {
    if task.template.signature.inputs.shape != Shape::List || !task.is_table() {
        return false;
    }
    let lists = || task.cases.rows().iter().map(|case| &case.inputs).filter(|items| !items.is_empty());
    let flank = lists().map(Vec::len).max().unwrap_or(0).clamp(*FLANK.start(), *FLANK.end());
    let mut machine = task.interpreter.machine(Backend::Native);
    machine.load(code, &task.config);
    lists().take(TRIED_CASES).any(|items| {
        let mut long: Vec<I256> = items.iter().copied().cycle().take(2 * flank + 1).collect();
        let answers = [items[0], task.ranges[0].low, task.ranges[0].high].map(|middle| {
            long[flank] = middle;
            let mut outputs = Vec::new();
            let (exit, _) = machine.run(&long, &mut outputs);
            (exit.status != Status::StepLimit).then_some(outputs)
        });
        answers.iter().all(Option::is_some) && answers.iter().any(|answer| *answer != answers[0])
    })
}

/// The shortest fold that is right on every case and repeats a part of this fit.
pub(super) fn rolled(task: &Task, code: &[u8]) -> Option<Member> {
    // It belongs to no engine that a user can name.
    let method = &task.options.method;
    let is_allowed = task.is_table() && method.engines.is_empty() && !method.limits_code();
    if task.template.signature.inputs.shape != Shape::List || !is_allowed {
        return None;
    }
    let mut candidates = task.template.lang.0.rollings(code);
    candidates.sort_by_key(Vec::len);
    let mut machine = task.interpreter.machine(Backend::Native);
    let mut outputs = Vec::new();
    candidates.into_iter().find_map(|candidate| {
        machine.load(&candidate, &task.config);
        let is_right = |case: &Case| {
            let mut total = 0.0;
            machine.run(&case.inputs, &mut outputs);
            task.judge.errors(&case.expected, &outputs, |error| total += error);
            total == 0.0
        };
        if !task.cases.rows().iter().all(is_right) || !is_fold(task, &candidate) {
            return None;
        }
        let (evaluated, _) = task.evaluate(|evaluator| evaluator.finished(candidate, task.rows()));
        evaluated.map(|evaluated| evaluated.member).filter(|member| member.error == 0.0)
    })
}
