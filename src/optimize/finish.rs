//! Compiles the finalists, measures them, and proves the compiled code.
//!
//! A finalist equals the original, and the lifted bytecode of its library equals the finalist. So the
//! proof trusts neither the printer nor solc's optimiser.

use alloy_primitives::U256;

use super::builds::Likeness;
use super::cases::Case;
use super::draft::{Draft, as_signed};
use super::goal::Tolerance;
use super::judge::Judge;
use super::oracle::Contract;
use super::refine::Finalist;
use super::{Job, Proof, Replacement};
use crate::Result;
use crate::audit::equivalence::Coverage;
use crate::evm::callee::Callee;
use crate::export::formula;
use crate::export::typed::{Measured, Typed, measure};
use crate::verify::lift::lift;
use crate::verify::limit::Limit;
use crate::verify::prove::Verdict;
use crate::verify::smt::HOW_TO_GET_A_SOLVER;
use crate::verify::term::{Function, Term, Terms};

/// A shorter text is easier to review, and wins if it costs at most this much more than the cheapest.
const READABILITY_GAS: u64 = 1;
/// A finalist whose estimate is above this multiple of the least is not compiled.
const MAX_COST_RATIO: u32 = 2;
/// A longer formula explains no more than the code does.
const MAX_FORMULA: usize = 200;
/// The share of the time left for the proof of one library.
const PROOF_SHARE: f64 = 0.5;

pub(super) struct Finisher<'a, 'b> {
    pub(super) job: &'a Job,
    pub(super) judge: &'b mut Judge<'a>,
    pub(super) terms: &'b mut Terms,
    /// Every case there is.
    pub(super) cases: Vec<Case>,
    /// One for each of the job's other builds.
    pub(super) likenesses: Vec<Likeness>,
    /// See [`super::Outcome::withheld`].
    pub(super) withheld: Option<String>,
}

impl Finisher<'_, '_> {
    /// The drafts of the finalists with their gas on the typical cases, the cheapest first.
    pub(super) fn compile(&mut self, mut finalists: Vec<Finalist>, typical: &[Case]) -> Result<Vec<(Draft, Measured)>> {
        finalists.sort_by_key(|finalist| finalist.candidate.cost);
        if !self.job.options.allows_tested {
            self.withheld = finalists.first().and_then(|cheapest| cheapest.doubt.clone()).map(|it| self.reason(it));
            finalists.retain(|finalist| finalist.doubt.is_none());
        }
        let least = finalists.iter().find(|finalist| finalist.doubt.is_none()).map(|finalist| finalist.candidate.cost);
        finalists.retain(|finalist| least.is_none_or(|least| finalist.candidate.cost <= least * MAX_COST_RATIO));
        let drafts: Vec<Draft> =
            finalists.iter().flat_map(|finalist| self.job.drafts(self.terms, finalist, &self.cases)).collect();
        let libraries =
            drafts.iter().map(|draft| self.job.typed(draft, None, Vec::new())).collect::<Result<Vec<Typed>>>()?;
        let samples: Vec<_> = typical.iter().map(|case| as_signed(&case.inputs)).collect();
        let measure =
            |libraries: &[Typed]| measure(&self.job.compiler.solc, &libraries.iter().collect::<Vec<_>>(), &samples);
        // One draft that is too deep for the stack must not take the others with it.
        let measured: Vec<Option<Measured>> = match measure(&libraries) {
            Ok(all) => all.into_iter().map(Some).collect(),
            Err(_) => libraries.chunks(1).map(|one| measure(one).ok()?.pop()).collect(),
        };
        let lengths = libraries.iter().map(|library| library.declaration().len());
        let all = drafts.into_iter().zip(measured).zip(lengths);
        let mut all: Vec<_> = all.filter_map(|((draft, measured), length)| Some((draft, measured?, length))).collect();
        let least = all.iter().map(|(_, measured, _)| measured.gas).min().unwrap_or(0);
        all.sort_by_key(|(_, measured, length)| (measured.gas.max(least + READABILITY_GAS), *length));
        Ok(all.into_iter().map(|(draft, measured, _)| (draft, measured)).collect())
    }

    /// The cheapest library that is proved, and before it any cheaper one that is only tested, if those are allowed.
    pub(super) fn choose(&mut self, compiled: &[(Draft, Measured)], limit: Limit) -> Result<Vec<Replacement>> {
        let mut chosen = Vec::new();
        for (draft, measured) in compiled {
            if draft.finalist.doubt.is_some() && !chosen.is_empty() {
                continue;
            }
            let Some(worst) = self.test(measured).filter(|_| measured.mismatch.is_none()) else { continue };
            let verdict = match &draft.finalist.doubt {
                Some(doubt) => Verdict::Unknown(doubt.clone()),
                None => self.prove(&draft.finalist.candidate.function, measured, limit.share(PROOF_SHARE)),
            };
            let doubt = match verdict {
                Verdict::Refuted(_) => continue,
                Verdict::Unknown(doubt) => doubt,
                Verdict::Proved => {
                    let error = self.tightest(&draft.finalist.candidate.function, worst, limit)?;
                    match self.prove_in_other_builds(draft, error, limit.share(PROOF_SHARE))? {
                        Ok(other_runtimes) => {
                            chosen.push(Replacement {
                                other_runtimes,
                                ..self.replacement(draft, measured, None, error)?
                            });
                            break;
                        }
                        Err(doubt) => doubt,
                    }
                }
            };
            if !self.job.options.allows_tested {
                self.withheld = self.withheld.take().or(Some(self.reason(doubt)));
            } else if chosen.is_empty() {
                let error = if worst.is_zero() { Tolerance::EXACT } else { self.judge.goal.tolerance };
                chosen.push(self.replacement(draft, measured, Some(doubt), error)?);
            }
        }
        Ok(chosen)
    }

    /// Why there is no proof. Where there is no solver, that comes first.
    fn reason(&self, doubt: String) -> String {
        if self.job.options.solver.is_some() { doubt } else { format!("there is no solver; {HOW_TO_GET_A_SOLVER}") }
    }

    /// The greatest difference from the original on revm, if every case passes.
    fn test(&self, measured: &Measured) -> Option<U256> {
        let (mut contract, goal) = (Contract::new(&runtime(measured)), &self.judge.goal);
        self.cases.iter().try_fold(U256::ZERO, |worst, case| {
            let given = contract.call(&case.inputs)?.results;
            let pairs = case.results.iter().flatten().zip(given.iter().flatten()).zip(&goal.readings);
            let distances = pairs.map(|((a, b), reading)| reading.distance(*a, *b));
            goal.accepts(case.results.as_deref(), given.as_deref()).then(|| distances.fold(worst, U256::max))
        })
    }

    pub(super) fn prove(&mut self, finalist: &Function, measured: &Measured, limit: Limit) -> Verdict {
        match lift(self.terms, &runtime(measured), &self.job.domain, limit) {
            Ok(compiled) => self.judge.compare(self.terms, [finalist, &compiled], Tolerance::EXACT, limit),
            Err(reason) => Verdict::Unknown(format!("the new code could not be followed, as {reason}")),
        }
    }

    /// The worst difference that was seen, if that can be proved to be the worst. Else the tolerance.
    fn tightest(&mut self, function: &Function, worst: U256, limit: Limit) -> Result<Tolerance> {
        let (allowed, seen) = (self.judge.goal.tolerance, Tolerance::Absolute(worst));
        let is_tighter = seen != allowed && (worst.is_zero() || matches!(allowed, Tolerance::Absolute(_)));
        let holds =
            is_tighter && self.judge.within(self.terms, function, seen, limit.share(PROOF_SHARE))? == Verdict::Proved;
        Ok(if holds { seen } else { allowed })
    }

    fn replacement(
        &self,
        draft: &Draft,
        measured: &Measured,
        doubt: Option<String>,
        error: Tolerance,
    ) -> Result<Replacement> {
        let job = self.job;
        let tested = |doubt| Proof::Tested { count: self.cases.len(), reason: self.reason(doubt) };
        let proof = doubt.map_or(Proof::Proved, tested);
        let ranges: Vec<_> = job.bounds().iter().map(|bounds| bounds.range()).collect();
        let formula =
            draft.plain.as_ref().and_then(|plain| formula::within(&plain.function(), &job.signature(), &ranges));
        let formula = formula.filter(|formula| formula.len() <= MAX_FORMULA);
        let claim = job.claim(&proof, error, draft.finalist.candidate.function.reverts != Term::ZERO);
        let typed = job.typed(draft, formula.as_deref(), vec![claim])?;
        let (gas, runtime, plain) = (measured.gas, runtime(measured), draft.plain.clone());
        Ok(Replacement {
            typed,
            formula,
            gas,
            bytes: measured.bytes,
            proof,
            error,
            coverage: Coverage::default(),
            runtime,
            other_runtimes: Vec::new(),
            plain,
        })
    }
}

fn runtime(measured: &Measured) -> Callee {
    Callee::without_selector(measured.runtime.clone())
}
