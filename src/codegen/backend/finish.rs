//! Compiles the finalists, measures them, and proves the compiled code.
//!
//! A finalist equals the original, and the lifted bytecode of its library equals the finalist. So the
//! proof trusts neither the printer nor solc's optimiser.

use std::time::Duration;

use alloy_primitives::{I256, U256};
use tracing::debug;

use super::assembly::Exit;
use super::builds::{Likeness, check_cases};
use super::cases::Case;
use super::draft::{Draft, drafts};
use super::judge::Judge;
use super::oracle::case;
use super::refine::Finalist;
use super::refusal::Refusal;
use super::spec::Build;
use super::window::tricks;
use super::{Artifact, Backend, Evidence, Replacement};
use crate::Result;
use crate::audit::equivalence::Coverage;
use crate::codegen::runner::Runner;
use crate::codegen::typed::{Typed, measure};
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::Unproved;
use crate::prove::goal::Tolerance;
use crate::prove::lift::lift;
use crate::prove::prover::Verdict;

/// A shorter text is easier to review, and wins if it costs at most this much more than the cheapest.
const READABILITY_GAS: u64 = 1;
/// A finalist whose estimate is above this multiple of the least is not compiled.
const MAX_COST_RATIO: u32 = 2;
/// The time for lifting what the original reverts with.
const REFUSAL_TIME: Duration = Duration::from_secs(5);
/// The share of the time left for the proof of one library.
const PROOF_SHARE: f64 = 0.5;

pub(super) struct Finisher<'a, 'b> {
    backend: Backend<'a>,
    judge: &'b mut Judge<'a>,
    terms: &'b mut Terms,
    /// Every case there is.
    cases: Vec<Case>,
    /// One for each build after the main one.
    likenesses: Vec<Likeness>,
    /// See [`super::Outcome::withheld`].
    pub(super) withheld: Option<Unproved>,
}

impl<'a, 'b> Finisher<'a, 'b> {
    pub(super) fn new(
        backend: Backend<'a>,
        judge: &'b mut Judge<'a>,
        terms: &'b mut Terms,
        cases: Vec<Case>,
        likenesses: Vec<Likeness>,
    ) -> Self {
        Self { backend, judge, terms, cases, likenesses, withheld: None }
    }

    /// The drafts of the finalists with their gas on the typical inputs, the cheapest first.
    pub(super) fn compile(
        &mut self,
        mut finalists: Vec<Finalist>,
        typical: &[Vec<I256>],
    ) -> Result<Vec<(Draft, Artifact)>> {
        finalists.sort_by_key(|finalist| finalist.cost);
        if !self.backend.allows_tested {
            self.withheld = finalists.first().and_then(|cheapest| cheapest.doubt.clone()).map(|it| self.reason(it));
            finalists.retain(|finalist| finalist.doubt.is_none());
        }
        let least = finalists.iter().find(|finalist| finalist.doubt.is_none()).map(|finalist| finalist.cost);
        finalists.retain(|finalist| least.is_none_or(|least| finalist.cost <= least * MAX_COST_RATIO));
        let mut all = Vec::new();
        let (spec, domain) = (self.backend.spec, self.judge.prover.domain);
        let reverts = |finalist: &Finalist| finalist.candidate.function.reverts != Term::ZERO;
        let keeps_data = spec.deployed.is_none() && finalists.iter().any(reverts);
        let refusal = keeps_data
            .then(|| Refusal::of(self.terms, &spec.builds[0].original, domain, Limit::after(REFUSAL_TIME)))
            .flatten();
        let exit = refusal.as_ref().map_or(Exit::Fault(spec.fault), |refusal| Exit::Data(&refusal.data));
        for finalist in finalists.iter().filter(|it| !keeps_data || refusal.is_some() || !reverts(it)) {
            all.extend(drafts(spec, self.terms, finalist, &self.cases, exit)?);
        }

        let libraries: Vec<&Typed> = all.iter().map(|draft| &draft.typed).collect();
        let measure = |libraries: &[&Typed]| measure(&self.backend.spec.builds[0].compiler.solc, libraries, typical);
        // One draft that is too deep for the stack must not take the others with it.
        let measured: Vec<Option<Artifact>> = match measure(&libraries) {
            Ok(all) => all.into_iter().map(Some).collect(),
            Err(_) => libraries.chunks(1).map(|one| measure(one).ok()?.pop()).collect(),
        };
        debug!(gas = ?measured.iter().map(|it| it.as_ref().map(|it| it.gas)).collect::<Vec<_>>(), "the drafts");
        let mut all: Vec<_> = all.into_iter().zip(measured).filter_map(|(draft, it)| Some((draft, it?))).collect();
        all.retain(|(draft, artifact)| artifact.gas <= draft.ceiling);
        let least = all.iter().map(|(_, artifact)| artifact.gas).min().unwrap_or(0);
        all.sort_by_key(|(draft, artifact)| {
            (artifact.gas.max(least + READABILITY_GAS), draft.typed.declaration().len())
        });
        Ok(all)
    }

    /// The cheapest library that is proved, and before it any cheaper one that is only tested, if those are allowed.
    pub(super) fn choose(&mut self, compiled: &[(Draft, Artifact)], limit: Limit) -> Result<Vec<Replacement>> {
        let mut chosen = Vec::new();
        for (draft, artifact) in compiled {
            let function = &draft.finalist.candidate.function;
            if draft.finalist.doubt.is_some() && !chosen.is_empty() {
                continue;
            }
            let Some(worst) = self.test(&artifact.runtime) else { continue };
            let verdict = match &draft.finalist.doubt {
                Some(doubt) => Verdict::Unknown(doubt.clone()),
                None => self.prove(
                    draft.finalist.spelt_out.as_ref().unwrap_or(function),
                    [&self.backend.spec.builds[0].original, &artifact.runtime],
                    limit.share(PROOF_SHARE),
                ),
            };
            debug!(gas = artifact.gas, ?verdict, "a draft");
            let doubt = match verdict {
                Verdict::Refuted(_) => continue,
                Verdict::Unknown(doubt) => self.reason(doubt),
                Verdict::Proved => {
                    let error = self.tightest(function, worst, limit)?;
                    match self.prove_in_other_builds(draft, error, limit.share(PROOF_SHARE))? {
                        Ok(other_runtimes) => {
                            chosen.push(Replacement {
                                other_runtimes,
                                ..replacement(self.terms, draft, artifact, Evidence::Proved, error)
                            });
                            break;
                        }
                        Err(doubt) => self.reason(doubt),
                    }
                }
            };
            if !self.backend.allows_tested {
                self.withheld.get_or_insert(doubt);
            } else if chosen.is_empty() {
                let error = if worst.is_zero() { Tolerance::EXACT } else { self.judge.goal.tolerance };
                chosen.push(replacement(self.terms, draft, artifact, Evidence::Tested(doubt), error));
            }
        }
        Ok(chosen)
    }

    /// Where there is no solver, that is the reason.
    fn reason(&self, doubt: Unproved) -> Unproved {
        if self.backend.solver.is_some() { doubt } else { Unproved::NoSolver }
    }

    /// The greatest difference from the original on revm, if every case passes.
    fn test(&self, runtime: &Callee) -> Option<U256> {
        let (mut runner, goal) = (Runner::new(runtime), &self.judge.goal);
        self.cases.iter().try_fold(U256::ZERO, |worst, expected| {
            let given = case(&mut runner, &expected.inputs)?.results;
            let pairs = expected.results.iter().flatten().zip(given.iter().flatten()).zip(&goal.readings);
            let distances = pairs.map(|((a, b), reading)| reading.distance(*a, *b));
            goal.accepts(expected.results.as_deref(), given.as_deref()).then(|| distances.fold(worst, U256::max))
        })
    }

    /// That a library is the finalist, and reverts with the data of the original.
    fn prove(&mut self, finalist: &Function, both @ [_, runtime]: [&Callee; 2], limit: Limit) -> Verdict {
        let verdict = match lift(self.terms, runtime, self.judge.prover.domain, limit) {
            Ok(compiled) => self.judge.compare(self.terms, [finalist, &compiled], Tolerance::EXACT, limit),
            Err(obstacle) => Verdict::Unknown(obstacle.into()),
        };
        let has_data = finalist.reverts != Term::ZERO && self.backend.spec.deployed.is_none();
        if verdict == Verdict::Proved && has_data {
            Refusal::compare(self.terms, both, self.judge.prover, limit)
        } else {
            verdict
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

    /// The code of a draft in each other build, if it is proved there too.
    fn prove_in_other_builds(
        &mut self,
        draft: &Draft,
        error: Tolerance,
        limit: Limit,
    ) -> Result<Result<Vec<Callee>, Unproved>> {
        let spec = self.backend.spec;
        let mut runtimes = Vec::new();
        for (build, likeness) in spec.builds[1..].iter().zip(self.likenesses.clone()) {
            check_cases(spec, build, &self.cases)?;
            match self.prove_in(build, likeness, draft, error, limit) {
                Ok(runtime) => runtimes.push(runtime),
                Err(reason) => return Ok(Err(Unproved::InBuild(build.compiler.to_string(), reason.into()))),
            }
        }
        Ok(Ok(runtimes))
    }

    fn prove_in(
        &mut self,
        build: &Build,
        likeness: Likeness,
        draft: &Draft,
        error: Tolerance,
        limit: Limit,
    ) -> Result<Callee, Unproved> {
        let finalist = &draft.finalist.candidate.function;
        build.doubt.clone().map_or(Ok(()), Err)?;
        match likeness {
            Likeness::Same => {}
            _ if self.judge.has_every_input() => {}
            Likeness::Lifted(original) => {
                self.judge.compare(self.terms, [&original, finalist], error, limit).proof()?;
            }
            Likeness::Opaque(obstacle) => return Err(obstacle.into()),
        }
        let library = draft.typed.clone().with_target(&build.compiler.target);
        let mut measured = measure(&build.compiler.solc, &[&library], &[]).or(Err(Unproved::DoesNotCompile))?;
        let runtime = measured.remove(0).runtime;
        self.prove(draft.finalist.spelt_out.as_ref().unwrap_or(finalist), [&build.original, &runtime], limit)
            .proof()
            .map(|()| runtime)
    }
}

fn replacement(
    terms: &mut Terms,
    draft: &Draft,
    artifact: &Artifact,
    evidence: Evidence,
    error: Tolerance,
) -> Replacement {
    Replacement {
        artifact: Artifact { evidence, ..artifact.clone() },
        error,
        coverage: Coverage::default(),
        plain: draft.plain.clone(),
        can_revert: draft.finalist.candidate.function.reverts != Term::ZERO,
        tricks: tricks(terms, &draft.finalist.candidate),
        found_by: draft.finalist.found_by,
        other_runtimes: Vec::new(),
    }
}
