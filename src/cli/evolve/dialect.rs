//! The choice between Push3 and push3-seq, for a data file that both can take.
//!
//! Push3 has a standalone export, which costs a small part of a call to an interpreter, but it sees a list only as a
//! stack. So it gets a short trial, and takes the job if it fits the training cases exactly by then.

use std::ops::ControlFlow;

use super::args::Job;
use crate::search::{Progress, Search};
use crate::{Interpreter, Lang};

/// The trial ends after so many evaluations, or this share of the budget.
const TRIAL_EVALUATIONS: u64 = 3_000_000;
const TRIAL_SHARE: f64 = 0.25;

/// Settles the job's language. What a failed trial spent comes off the budget.
pub(super) fn choose(job: &mut Job, push3: &Interpreter) {
    let trial = trial(job, push3);
    if trial.is_none_or(|trial| trial.error != Some(0.0)) {
        job.lang = Lang::with_sequences();
        if let Some(trial) = trial {
            let budget = &mut job.options.budget;
            budget.time = budget.or_default_time().time.map(|time| time.saturating_sub(trial.elapsed));
            budget.evaluations = budget.evaluations.map(|most| most.saturating_sub(trial.evaluations));
        }
    }
    // The result's command must not repeat a trial that a clock may have ended.
    job.arguments.extend(["--lang".to_owned(), job.lang.to_string()]);
}

/// A warning for a job that Push3 kept. Its cheapest fit of a fold is often unrolled for the lengths that it saw.
pub(super) fn caveat(job: &Job) -> Option<String> {
    let longest = job.train.rows().iter().map(|case| case.inputs.len()).max()?;
    let dialect = Lang::with_sequences();
    (job.has_open_dialect && job.lang != dialect).then(|| {
        format!(
            "The longest training list has {longest} items, and this program may be wrong on a longer one. \
             `--lang {dialect}` has loops over a list's items."
        )
    })
}

/// How far Push3 comes. `None` if it cannot take the cases, as with a list that is too long.
fn trial(job: &Job, push3: &Interpreter) -> Option<Progress> {
    job.admit().ok()?;
    let mut search = Search::new(push3, &job.train, &job.options).ok()?;
    search.run(|search| {
        let Progress { error, evaluations, spent, .. } = search.progress();
        let is_decided = error == Some(0.0) || evaluations >= TRIAL_EVALUATIONS || spent >= TRIAL_SHARE;
        if is_decided { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    Some(search.progress())
}
