//! The choice between Push3 and push3-seq, for a data file that both can take.
//!
//! Push3 has a standalone export, which costs a small part of a call to an interpreter, but it sees a list only as a
//! stack. So it gets a short trial, and takes the job if it fits the training cases exactly by then. A fit that is
//! unrolled for their lengths gives way to a fold in push3-seq, if a second trial finds one.

use std::ops::ControlFlow;

use super::args::Job;
use crate::evolution::Search;
use crate::{Interpreter, Lang, Result};

/// A trial ends after so many evaluations, or this share of the budget.
const TRIAL_EVALUATIONS: u64 = 3_000_000;
const TRIAL_SHARE: f64 = 0.25;
/// The trial for a fold ends with the first level of deduction, which follows the first generation.
const FOLD_GENERATIONS: u64 = 2;

/// What a trial has found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Nothing,
    Fit,
    Fold,
}

/// Settles the job's language. What the trials spent comes off the budget.
pub(super) fn choose(job: &mut Job, interpreter: impl Fn(Lang) -> Result<Interpreter>) -> Result<()> {
    let dialect = Lang::with_sequences();
    // Push3 cannot take a list that is too long.
    let found = if job.admit().is_ok() { trial(job, &interpreter(job.lang)?, u64::MAX) } else { Found::Nothing };
    let goes_on = match found {
        Found::Nothing => true,
        Found::Fit => trial(job, &interpreter(dialect)?, FOLD_GENERATIONS) == Found::Fold,
        Found::Fold => false,
    };
    if goes_on {
        job.lang = dialect;
    }
    // The result's command must not repeat a trial that a clock may have ended.
    job.arguments.extend(["--lang".to_owned(), job.lang.to_string()]);
    Ok(())
}

/// Searches for at most so many generations, and charges the job for that.
fn trial(job: &mut Job, interpreter: &Interpreter, generations: u64) -> Found {
    let time = job.options.budget.or_default_time().time;
    let mut options = job.options.clone();
    options.budget.time = time.map(|time| time.mul_f64(TRIAL_SHARE));
    let Ok(mut search) = Search::new(interpreter, &job.train, &options) else { return Found::Nothing };
    let share_of = |most: Option<u64>| most.map_or(u64::MAX, |most| (most as f64 * TRIAL_SHARE).ceil() as u64);
    let most_evaluations = TRIAL_EVALUATIONS.min(share_of(options.budget.evaluations));
    let most_generations = generations.min(share_of(options.budget.generations).max(FOLD_GENERATIONS));
    search.run(|search| {
        let progress = search.progress();
        let is_spent = progress.evaluations >= most_evaluations || progress.generation >= most_generations;
        if is_spent || progress.error == Some(0.0) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });

    let spent = search.progress();
    let budget = &mut job.options.budget;
    budget.time = time.map(|time| time.saturating_sub(spent.elapsed));
    if spent.error != Some(0.0) {
        budget.evaluations = budget.evaluations.map(|most| most.saturating_sub(spent.evaluations));
        return Found::Nothing;
    }
    if search.has_fold() { Found::Fold } else { Found::Fit }
}
