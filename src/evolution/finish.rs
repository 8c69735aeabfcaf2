//! From the end of a search to its results: each archived program is simplified and then measured on
//! revm, and the front and the best are chosen again by those figures. Soon after the time limit or an
//! interrupt, it stops improving programs, and then measures only those that may be the best.

use std::collections::BTreeMap;
use std::time::Duration;

use rayon::prelude::*;

use super::engine::{Moment, Search, SearchState};
use super::estimation;
use super::evaluate::Evaluated;
use super::front::Member;
use super::incumbent::Incumbent;
use super::observe::{Ancestor, Census, Yield, id_of};
use super::open::{self, OpenConstant};
use super::simplify::{Suite, simplify};
use super::swing::{is_outdone, swing};
use crate::cases::MISSING;
use crate::engine::Engine;
use crate::ir::budget::Limit;
use crate::synthesis::regression::Choice;
use crate::{Case, Error, I256, Program, Result, Scenarios, Score};

/// Evaluations for simplifying one program, when the budget has them.
const SIMPLIFYING: u64 = 300_000;
/// In scenarios with many calls it gets fewer, but can try so many changes.
const SIMPLIFYING_PASSES: u64 = 40;
/// How long past the time limit or an interrupt results are still improved, and the lesser ones measured.
const IMPROVING_GRACE: Duration = Duration::from_millis(900);
const MEASURING_GRACE: Duration = Duration::from_millis(1_400);

/// On n cases, search can lower an error by about this over √n of it by luck alone.
const LUCK: f64 = 2.5;
/// Above this R², such luck costs little, and a program for so many times less gas is worth the risk.
const NOISELESS_R2: f64 = 0.995;
const FAR_CHEAPER: u64 = 2;

/// The mean error of a program that misses even one output of a billion is above this.
pub(super) const ANSWERED: f64 = MISSING / 1e9;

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
    /// Of an inexact formula of regression, on at most 100 cases.
    pub cross_validation: Option<CrossValidation>,
    /// Its mean interpreted gas on the training cases, measured on revm.
    pub gas: u64,
    /// Its R² on them, if the outputs are numbers.
    pub r2: Option<f64>,
    /// The share of them that it gets right.
    pub accuracy: f64,
    /// The mean error and the worst, whatever the search's metric.
    pub(crate) mean_and_worst: [f64; 2],
    /// What found it.
    pub found_by: Engine,
    /// The id of the genome that it was simplified from.
    origin: Option<u64>,
}

/// How a formula does on each case, with its constants fitted to the other cases. Its form was chosen with all of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossValidation {
    /// By the search's metric, on revm.
    pub error: f64,
    /// Unless the targets are all the same.
    pub r2: Option<f64>,
}

/// The results of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evolved {
    /// The cheapest exact fit that was found, or else the member of the front that validation favours.
    pub best: Solution,
    /// From the cheapest, by the cost of the search, to the most accurate.
    pub front: Vec<Solution>,
    /// The constants of an exact `best` that the cases do not pin down.
    pub open_constants: Vec<OpenConstant>,
    /// Executions of one program on one case, in searching and simplifying.
    pub evaluations: u64,
    /// Evaluations of one formula on one case in floating point, which regression makes besides those.
    pub float_evaluations: u64,
    /// Generations that ran.
    pub generations: u64,
    pub(crate) first_fit: Option<u64>,
    pub(crate) history: Vec<Moment>,
    pub(crate) censuses: Vec<Census>,
    /// These two are empty unless births were observed.
    pub(crate) operators: BTreeMap<String, Yield>,
    pub(crate) ancestry: Vec<Ancestor>,
}

/// A program that may become a result.
struct Candidate {
    code: Vec<u8>,
    found_by: Engine,
    origin: Option<u64>,
    /// Whether it is measured however late it is.
    is_favourite: bool,
}

/// A result with what it is ranked by.
#[derive(Clone)]
struct Measured {
    solution: Solution,
    fitting_error: f64,
    /// The gas that the search minimises.
    cost: u64,
    swing: f64,
}

impl Search {
    /// The results so far. The search stays as it is, and can go on.
    ///
    /// # Errors
    /// When no program gave an answer within the limits.
    pub fn finish(&self) -> Result<Evolved> {
        self.check()?;
        let limit = self.limit();
        let improving = limit.with_grace(IMPROVING_GRACE);
        let measuring = limit.with_grace(MEASURING_GRACE);
        let (task, state) = (&self.task, self.concluded());
        let regressions: Vec<_> = std::iter::once(&state.regression).chain(&state.further_regressions).collect();
        let choice = state
            .front
            .solution()
            .is_none()
            .then(|| estimation::choice(task, &self.problems, &regressions, improving))
            .flatten();
        let float_evaluations = regressions.iter().map(|it| it.evaluations).sum();
        let regressed = choice.as_ref().map(|choice| self.measure_refitted(choice)).transpose()?.flatten();
        let (mut programs, simplifying) = self.simplified(&state, regressed.is_some(), improving);
        let smaller = choice.into_iter().flat_map(|choice| choice.smaller);
        programs.extend(smaller.map(|code| Candidate {
            code,
            found_by: Engine::Regression,
            origin: None,
            is_favourite: false,
        }));
        let measure = |Candidate { code, found_by, origin, is_favourite }: &Candidate| {
            if *is_favourite || !measuring.is_reached() { self.measure(code, *found_by, *origin) } else { Ok(None) }
        };
        let measured: Vec<Option<Measured>> = programs.par_iter().map(measure).collect::<Result<_>>()?;
        let all = without_swings(measured.into_iter().flatten().chain(regressed.clone()).collect());
        let mut all = self.with_one_exact_fit(all, state.incumbent.clone());
        let best = self.best(&all, regressed, state.front.exact);
        if let Some(best) = &best {
            // What beats it on the training cases for less gas was judged to fit their noise.
            all.retain(|other| {
                other.solution == best.solution || other.cost > best.cost || other.solution.error > best.solution.error
            });
        }
        let front = staircase(all);
        task.scenarios.as_ref().map_or(Ok(()), Scenarios::check_scores)?;
        let Some(Measured { solution: best, .. }) = best else {
            let cap = task.options.max_gas.map(|cap| format!(" within {cap} gas")).unwrap_or_default();
            if !task.uses(Engine::Evolution) {
                return Err(Error::failed("these engines found no program; evolution always has one"));
            }
            return Err(Error::failed(format!("no program gave an answer{cap}; allow more gas, steps or time")));
        };
        let genealogy = state.genealogy.unwrap_or_default();
        Ok(Evolved {
            ancestry: best.origin.map(|id| genealogy.ancestry(id, task)).unwrap_or_default(),
            operators: genealogy.operators,
            censuses: state.censuses,
            open_constants: if best.error == 0.0 && task.is_table() {
                open::constants(task, &best.program.code, measuring)
            } else {
                Vec::new()
            },
            best,
            front: front.into_iter().map(|measured| measured.solution).collect(),
            evaluations: state.evaluations + simplifying,
            float_evaluations,
            generations: state.generation,
            first_fit: state.first_fit,
            history: state.history,
        })
    }

    /// The program to return. Regression's own choice is made to generalise, so only a clearly more
    /// accurate program takes its place, or a far cheaper one where there is hardly any noise.
    fn best(&self, all: &[Measured], regressed: Option<Measured>, has_no_noise: bool) -> Option<Measured> {
        let error = |Measured { solution, fitting_error, .. }: &Measured| {
            let validated = solution.validation_error.filter(|_| !has_no_noise).map(|error| error + fitting_error);
            validated.unwrap_or(solution.error)
        };
        let merit = |measured: &Measured| self.task.parsimony(measured.solution.gas) * error(measured);
        let best = staircase(all.to_vec()).into_iter().min_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        let margin = 1.0 + LUCK / (self.task.rows() as f64).sqrt();
        let stands = |regressed: &Measured| {
            let is_undercut = regressed.solution.r2 > Some(NOISELESS_R2) && FAR_CHEAPER * best.cost < regressed.cost;
            let is_kept = all.iter().any(|kept| kept.solution == regressed.solution);
            // Where noise grows with the target, a lower error on the cases is only a better fit to that of the largest.
            let is_misjudged = self.problems.iter().any(|problem| problem.is_relative) && best.solution.error > 0.0;
            is_kept && (is_misjudged || !is_undercut && error(regressed) < margin * error(&best))
        };
        Some(regressed.filter(stands).unwrap_or(best))
    }

    /// Regression's choice, with its constants fitted to all cases. It keeps the errors that it had on
    /// the two parts while it knew only one.
    fn measure_refitted(&self, choice: &Choice<Vec<u8>>) -> Result<Option<Measured>> {
        let task = &self.task;
        let validated = task.evaluate(|evaluator| evaluator.finished(choice.validated.clone(), task.fitting)).0;
        let cross_validation = self.cross_validate(&choice.left_out)?;
        Ok(self.measure(&choice.refitted, Engine::Regression, None)?.zip(validated).map(
            |(mut measured, Evaluated { member, .. })| {
                measured.fitting_error = member.fitting_error;
                measured.solution.cross_validation = cross_validation.filter(|_| measured.solution.error > 0.0);
                measured.solution.validation_error =
                    measured.solution.validation_error.and(Some(member.validation_error));
                measured
            },
        ))
    }

    /// Runs each program on the case that was left out of its fit. `None` if there are no programs.
    fn cross_validate(&self, programs: &[Vec<u8>]) -> Result<Option<CrossValidation>> {
        let (task, metric) = (&self.task, self.task.options.metric);
        let mut score = Score { cases: Vec::new() };
        for (code, case) in programs.iter().zip(task.cases.rows()) {
            let program = task.template.with_code(code.clone());
            score.cases.extend(task.interpreter.score(&program, &task.cases.with_rows(vec![case.clone()]))?.cases);
        }
        Ok((!programs.is_empty()).then(|| CrossValidation { error: score.error(metric), r2: score.r2(&task.cases) }))
    }

    /// The incumbent as it is, and then every program that the search has kept, simplified. Also returns
    /// the evaluations that this took. Regression's drafts are left out once it has a result.
    fn simplified(&self, state: &SearchState, has_regressed: bool, limit: Limit) -> (Vec<Candidate>, u64) {
        let (task, incumbent) = (&self.task, state.incumbent.as_ref().map(|fit| &fit.member));
        let mut members: Vec<&Member> = Vec::new();
        let archived = state.front.members.iter().chain(&state.front.best);
        let archived = archived.filter(|member| member.mapping.is_some() || !has_regressed);
        for member in archived.chain(incumbent).chain(&state.synthesis.nearest) {
            members.extend(members.iter().all(|other| other.code != member.code).then_some(member));
        }
        let left = task.options.budget.evaluations.map_or(u64::MAX, |budget| budget.saturating_sub(state.evaluations));
        let allowance = (SIMPLIFYING / task.calls() as u64)
            .max(SIMPLIFYING_PASSES * task.rows() as u64 * u64::from(!task.is_table()));
        let allowance = allowance.min(left / members.len().max(1) as u64);
        let simplified = |member: &&Member| {
            let mut machine = task.machine(task.options.backend);
            // Much of a loop over a sequence can go without harm to the cases, though not to longer inputs.
            let probes = if member.error == 0.0 && task.has_sequences() { &task.probes[..] } else { &[] };
            machine.load(&member.code, &task.config);
            let record = |inputs: &Vec<I256>| {
                let mut case = Case::new(inputs.clone(), Vec::new());
                machine.run(inputs, &mut case.expected);
                case
            };
            let behaviour: Vec<Case> = probes.iter().map(record).collect();
            let suite = |cases| Suite { config: task.config.clone(), judge: task.judge.clone(), cases };
            let suites = [suite(task.cases.rows()), suite(&behaviour)];
            simplify(task.template.lang, &mut *machine, &member.code, &suites, allowance, limit)
        };
        // The most accurate come last, and have the first claim on the time.
        let (mut programs, evaluations): (Vec<Vec<u8>>, Vec<u64>) = members.par_iter().rev().map(simplified).unzip();
        programs.reverse();

        let favourites: Vec<&Member> =
            state.front.best.iter().chain(incumbent).chain(&state.synthesis.nearest).collect();
        let candidate = |member: &Member, code: Vec<u8>| Candidate {
            code,
            found_by: member.found_by.unwrap_or(Engine::Evolution),
            origin: member.mapping.map(|_| id_of(&member.genome)),
            is_favourite: favourites.iter().any(|favourite| favourite.code == member.code),
        };
        let unchanged = incumbent.filter(|member| !programs.iter().any(|code| code[..] == member.code[..]));
        let mut candidates = Vec::from_iter(unchanged.map(|member| candidate(member, member.code.to_vec())));
        candidates.extend(members.iter().zip(programs).map(|(member, code)| candidate(member, code)));
        (candidates, evaluations.iter().sum())
    }

    /// Runs a program on revm. `None` if it breaks the gas cap.
    fn measure(&self, code: &[u8], found_by: Engine, origin: Option<u64>) -> Result<Option<Measured>> {
        let task = &self.task;
        let program = task.template.with_code(code.to_vec());
        let score = task.score(&program)?;
        let error = |cases: &[crate::CaseScore]| {
            task.options.metric.total(cases.iter().flat_map(|case| case.errors_by(task.options.metric)))
        };
        let (fitted, held_out) = score.cases.split_at(task.fitting);
        let solution = Solution {
            program,
            error: error(&score.cases),
            validation_error: (!held_out.is_empty()).then(|| error(held_out)),
            cross_validation: None,
            gas: score.gas(),
            r2: score.r2(&task.cases),
            accuracy: score.accuracy(),
            mean_and_worst: score.mean_and_worst(),
            found_by,
            origin,
        };
        let allowed = task.options.max_gas.is_none_or(|cap| score.max_gas() <= cap);
        Ok(allowed.then(|| Measured {
            cost: task.cost(code, solution.gas),
            swing: swing(task, code),
            fitting_error: error(fitted),
            solution,
        }))
    }

    /// Of the exact fits, keeps the one that `incumbent` prefers.
    fn with_one_exact_fit(&self, mut all: Vec<Measured>, incumbent: Option<Incumbent>) -> Vec<Measured> {
        let incumbent = incumbent
            .filter(|fit| all.iter().any(|it| it.solution.error == 0.0 && it.solution.program.code == fit.member.code));
        let fit = |Measured { solution, .. }: &Measured| {
            Incumbent::new(&self.task, Member::exact(solution.program.code.clone(), solution.gas))
        };
        let fits = all.iter().filter(|measured| measured.solution.error == 0.0).map(fit);
        if let Some(kept) = incumbent.into_iter().chain(fits).reduce(|kept, next| kept.or(next, &self.task)) {
            all.retain(|Measured { solution, .. }| solution.error > 0.0 || solution.program.code == kept.member.code);
        }
        all
    }
}

/// Drops each program that swings between the cases, if another does better with that counted.
fn without_swings(mut all: Vec<Measured>) -> Vec<Measured> {
    let marks = |measured: &Measured| [measured.solution.error, measured.swing];
    let others: Vec<[f64; 2]> = all.iter().map(marks).collect();
    all.retain(|measured| !others.iter().any(|other| is_outdone(marks(measured), *other)));
    all
}

/// Those that no other beats on both cost and error, the cheapest first.
fn staircase(mut all: Vec<Measured>) -> Vec<Measured> {
    // A program that leaves a case without an answer stays only if all do.
    let answers = |measured: &Measured| measured.solution.error < ANSWERED;
    if all.iter().any(answers) {
        all.retain(answers);
    }
    all.sort_by(|a, b| {
        a.cost
            .cmp(&b.cost)
            .then(a.solution.error.total_cmp(&b.solution.error))
            .then(a.solution.gas.cmp(&b.solution.gas))
    });
    all.dedup_by(|dearer, kept| dearer.solution.error >= kept.solution.error);
    all
}
