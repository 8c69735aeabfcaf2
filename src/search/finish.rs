//! From the end of a search to results that revm has measured.

use rayon::prelude::*;

use super::engine::Search;
use super::front::Member;
use super::record::Moment;
use super::simplify::{Suite, simplify};
use crate::cases::MISSING;
use crate::{Error, Program, Result};

/// Evaluations for simplifying one program, when the budget has them.
const SIMPLIFYING: u64 = 300_000;

/// One result of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Simplified, with the columns of the cases.
    pub program: Program,
    /// Its error on all training cases, on revm.
    pub error: f64,
    /// Its error on those that were held out, if any were.
    pub validation_error: Option<f64>,
    /// Its mean gas on the training cases, measured on revm.
    pub gas: u64,
    /// Its R² on them, if the outputs are numbers.
    pub r2: Option<f64>,
    /// The share of them that it gets right.
    pub accuracy: f64,
    /// The mean error and the worst, whatever the search's metric.
    pub(crate) mean_and_worst: [f64; 2],
}

/// The results of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evolved {
    /// The cheapest exact fit, or else the member of the front that validation favours.
    pub best: Solution,
    /// From the cheapest to the most accurate.
    pub front: Vec<Solution>,
    /// Executions of one program on one case, in searching and simplifying.
    pub evaluations: u64,
    /// Generations that ran.
    pub generations: u64,
    pub(crate) first_fit: Option<u64>,
    pub(crate) history: Vec<Moment>,
}

impl Search {
    pub(crate) fn finish(&self) -> Result<Evolved> {
        let (task, state) = (&self.task, self.concluded());
        let mut members: Vec<&Member> = state.front.members.iter().collect();
        members.extend(state.front.best.iter().filter(|best| !state.front.members.contains(best)));
        let left = task.options.budget.evaluations.map_or(u64::MAX, |budget| budget.saturating_sub(state.evaluations));
        let allowance = SIMPLIFYING.min(left / members.len().max(1) as u64);
        let finished: Vec<_> =
            members.par_iter().map(|member| self.measure(member, allowance)).collect::<Result<_>>()?;
        let evaluations = state.evaluations + finished.iter().map(|(_, spent)| spent).sum::<u64>();

        let mut measured: Vec<(Solution, f64)> = finished.into_iter().filter_map(|(solution, _)| solution).collect();
        measured.sort_by(|(a, _), (b, _)| a.gas.cmp(&b.gas).then(a.error.total_cmp(&b.error)));
        // A program that leaves a case without an answer stays only if all do.
        let answers = |solution: &Solution| solution.error < MISSING / 1e9;
        if measured.iter().any(|(solution, _)| answers(solution)) {
            measured.retain(|(solution, _)| answers(solution));
        }
        measured.dedup_by(|(dearer, _), (kept, _)| dearer.error >= kept.error);
        let merit = |(solution, fitting_error): &&(Solution, f64)| {
            task.burden(solution.gas)
                * match solution.validation_error {
                    Some(validation_error) if !state.front.exact => fitting_error + validation_error,
                    _ => solution.error,
                }
        };
        let Some((best, _)) = measured.iter().min_by(|a, b| merit(a).total_cmp(&merit(b))).cloned() else {
            let cap = task.options.max_gas.map(|cap| format!(" within {cap} gas")).unwrap_or_default();
            return Err(Error::failed(format!("no program gave an answer{cap}; allow more gas, steps or time")));
        };
        let front = measured.into_iter().map(|(solution, _)| solution).collect();
        Ok(Evolved {
            best,
            front,
            evaluations,
            generations: state.generation,
            first_fit: state.first_fit,
            history: state.history,
        })
    }

    /// Simplifies a member and runs it on revm. Returns it with its error on the fitted cases, unless
    /// it breaks the gas cap, and the evaluations that simplifying took.
    fn measure(&self, member: &Member, allowance: u64) -> Result<(Option<(Solution, f64)>, u64)> {
        let task = &self.task;
        let suite = Suite { config: task.config.clone(), judge: task.judge.clone(), cases: task.cases.rows() };
        let mut machine = task.interpreter.machine(task.options.backend);
        let (code, spent) = simplify(task.template.lang, &mut *machine, &member.code, &[suite], allowance);
        let program = task.template.with_code(code);
        let score = task.interpreter.score(&program, &task.cases)?;
        let error = |cases: &[crate::CaseScore]| {
            task.options.metric.total(cases.iter().flat_map(|case| case.errors.iter().copied()))
        };
        let (fitted, held_out) = score.cases.split_at(task.fitting);
        let validation_error = (!held_out.is_empty()).then(|| error(held_out));
        let solution = Solution {
            program,
            error: error(&score.cases),
            validation_error,
            gas: score.gas(),
            r2: score.r2(&task.cases),
            accuracy: score.accuracy(),
            mean_and_worst: score.mean_and_worst(),
        };
        let allowed = task.options.max_gas.is_none_or(|cap| score.max_gas() <= cap);
        Ok((allowed.then(|| (solution, error(fitted))), spent))
    }
}
