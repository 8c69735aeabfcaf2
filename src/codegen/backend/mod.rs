//! The one back end: rewrite, print, compile, measure, lift, prove. Every job's function without a loop comes through here.
//!
//! revm gives the original's results on drawn cases. `rewrite` makes its form on words cheaper while that fits the
//! cases. `judge` proves a candidate or finds an input on which it differs, which joins the cases: counterexample-guided
//! inductive synthesis (Solar-Lezama et al. 2006). `finish` prints, measures and proves what is left, and `audit` checks it.

pub(crate) mod assembly;
mod audit;
mod builds;
pub(super) mod cases;
mod coverage;
mod draft;
mod draw;
mod expand;
mod explanation;
mod finish;
mod improve;
mod judge;
mod names;
mod oracle;
mod plain;
mod polish;
mod refine;
pub(crate) mod refusal;
mod schedule;
mod spec;
#[cfg(test)]
mod tests;
pub(crate) mod window;

use std::time::Duration;

use alloy_primitives::I256;
use tracing::{debug, info_span};

pub(crate) use crate::prove::goal::{Goal, Tolerance};
pub(crate) use assembly::readable;
pub(super) use expand::expand;
pub(crate) use explanation::Explanation;
pub(crate) use improve::{Improver, prove_compiled};
pub(crate) use plain::Plain;
pub(crate) use spec::{Build, Origin, Spec};

use super::runner::as_signed;
use super::typed::Typed;
use crate::audit::equivalence::Coverage;
use crate::codegen::rewrite::Rewriter;
use crate::engine::Engine;
use crate::evm::callee::Callee;
use crate::ir::budget::{Allowance, Limit};
use crate::ir::words::Words;
use crate::lang::genome::prng;
use crate::prove::Unproved;
use crate::prove::interval::Interval;
use crate::prove::lift::{Obstacle, constants, lift};
use crate::prove::prover::Prover;
use crate::prove::sampler::Sampler;
use crate::prove::smt::Solver;
use crate::{Error, Result};
pub(crate) use cases::Case;
use finish::Finisher;
use judge::Judge;
use oracle::Oracle;
use refine::Refiner;

/// The share of the time that is kept for the proof of the compiled code.
const FINISH_SHARE: f64 = 0.2;
/// That proof seldom needs the solver, and gets at least this long.
const LEAST_FINISH: Duration = Duration::from_secs(1);
/// Cases that search does not see.
const HELD_OUT: usize = 10_000;
/// The share of the time that lifting the original may take.
pub(crate) const LIFT_SHARE: f64 = 0.4;
/// An unrolled loop is a deep term, and terms are walked by recursion.
pub(crate) const STACK_BYTES: usize = 512 << 20;

/// What is known of compiled code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// For every input of the domain.
    Proved,
    Tested(Unproved),
}

impl Evidence {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Tested(_) => "tested",
        }
    }

    /// Fails if the bytecode of a function was found to differ from it.
    pub(crate) fn uncontradicted(self, typed: &Typed) -> Result<Self> {
        if self == Self::Tested(Unproved::Differs) {
            let name = typed.name();
            return Err(Error::failed(format!(
                "the bytecode of `{name}` differs from it; this is a defect of evolvm or of solc"
            )));
        }
        Ok(self)
    }

    /// Why there is no proof, as a clause.
    pub(crate) fn reason(&self) -> Option<String> {
        match self {
            Self::Proved => None,
            Self::Tested(reason) => Some(reason.to_string()),
        }
    }
}

/// A library that has been compiled and measured.
#[derive(Clone, Debug)]
pub(crate) struct Artifact {
    pub(crate) typed: Typed,
    /// The measuring contract around it, and its mean gas there. Without solc the one is empty, and the other an estimate.
    pub(crate) runtime: Callee,
    pub(crate) gas: u64,
    pub(crate) evidence: Evidence,
}

/// A library that does what the original does.
#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    pub(crate) artifact: Artifact,
    /// How far its results may lie from the original's.
    pub(crate) error: Tolerance,
    /// What the check of that claim on revm has covered.
    pub(crate) coverage: Coverage,
    /// Its results in the typed form, if they can be put so.
    pub(crate) plain: Option<Plain>,
    pub(crate) can_revert: bool,
    /// What each move that led to it rests on, as a sentence.
    pub(crate) tricks: Vec<String>,
    pub(crate) found_by: Engine,
    /// Its measuring contract in each other build, if it is proved.
    other_runtimes: Vec<Callee>,
}

impl Replacement {
    /// Its function, in the operations that the target has.
    pub(crate) fn spelt_out(&self, spec: &Spec) -> Option<Words> {
        let Words { mut terms, function } = self.artifact.typed.words()?;
        let expanded = expand(&mut terms, &function, &spec.domain, spec.builds[0].compiler.target.has_clz());
        Some(Words::of(&terms, &expanded))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The cheapest that is proved. If tested ones are allowed, a cheaper one of those comes before it.
    pub(crate) replacements: Vec<Replacement>,
    /// Why a candidate that looked cheaper has no proof, if one was held back.
    pub(crate) withheld: Option<Unproved>,
    /// Why the original's code could not be followed.
    pub(crate) opacity: Option<Obstacle>,
    /// An input of the domain on which the original reverts.
    pub(crate) reverts_at: Option<String>,
    /// The inputs that gas is a mean over.
    pub(crate) typical: Vec<Vec<I256>>,
    /// How many inputs each replacement was run on.
    pub(crate) tested: usize,
}

/// The back end, with what it may use.
#[derive(Clone, Copy)]
pub(crate) struct Backend<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) solver: Option<&'a Solver>,
    pub(crate) allowance: &'a Allowance,
    pub(crate) seed: u64,
    /// Whether a function without a proof may be offered.
    pub(crate) allows_tested: bool,
    /// Whether the superoptimiser runs after the rewriter. Its result depends on the time that it gets.
    pub(crate) superoptimises: bool,
    /// May give a formula for some cases, for the rewriter to start from too.
    pub(crate) synthesise: &'a (dyn Fn(&[Case], Limit) -> Option<Words> + Sync),
}

/// Runs work on terms.
pub(crate) fn on_a_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        worker.map_err(Error::failed)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Backend<'_> {
    /// It needs [`on_a_deep_stack`]. An interrupt ends it early, with what has been found.
    pub(crate) fn run(self) -> Result<Outcome> {
        let (spec, limit) = (self.spec, self.allowance.limit);
        let _span = info_span!("backend", function = spec.origin.name).entered();
        let searching = limit.share(1.0 - FINISH_SHARE);
        let domain: Vec<Interval> = spec.domain.iter().map(Interval::of).collect();
        let original = &spec.builds[0].original;
        let mut oracle = Oracle::new(spec, original);
        let mut sampler = Sampler::new(&domain, &constants(original), prng(&[self.seed]));
        let cases = draw::draw(&mut oracle, &mut sampler, HELD_OUT)?;

        let goal = Goal::new(&spec.result_types(), spec.tolerance);
        let mut rewriter = Rewriter::new(&cases.typical, cases.training.clone(), goal.clone(), self.allowance);
        let reference = match &spec.words {
            Some(Words { terms, function }) => Ok(rewriter.terms.import(terms, function)),
            None => lift(&mut rewriter.terms, original, &domain, searching.share(LIFT_SHARE)),
        };
        match &reference {
            Ok(function) => debug!("the original is\n{}", Words::of(&rewriter.terms, function)),
            Err(obstacle) => debug!("the original cannot be lifted, as {obstacle}"),
        }
        let opacity = reference.as_ref().err().copied();
        let prover = Prover { domain: &domain, solver: self.solver };
        let mut judge = Judge::new(oracle, prover, goal, reference, cases.held_out.clone());
        judge.check_lifting(&rewriter.terms, cases.training.iter().chain(&cases.held_out))?;
        let likenesses = builds::compare(&judge, &mut rewriter.terms, searching)?;

        let formula = (self.synthesise)(&cases.training, searching);
        let refining = searching.share(if self.superoptimises { polish::REFINING_SHARE } else { 1.0 });
        let mut finalists = Refiner::new(&mut rewriter, &mut judge, formula).run(refining, searching)?;
        if self.superoptimises {
            let has_clz = spec.builds[0].compiler.target.has_clz();
            polish::polish(
                &mut rewriter,
                &judge,
                &mut finalists,
                (has_clz, self.seed, self.allowance.budget.generations),
                searching,
            );
        }
        for finalist in &mut finalists {
            if finalist.doubt.is_none() {
                judge.check_proof(&rewriter.terms, &finalist.candidate.function, &rewriter.cases)?;
            }
            finalist.doubt = spec.builds[0].doubt.clone().or(finalist.doubt.take());
        }

        let all = judge.with_held_out(&rewriter.cases);
        let reverting = all.iter().filter(|case| case.results.is_none()).map(|case| spec.show(&case.inputs));
        let reverts_at = reverting.min_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let tested = all.len();
        let drawn = cases.typical.iter().map(|case| as_signed(&case.inputs));
        let typical = if spec.typical.is_empty() { drawn.collect() } else { spec.typical.clone() };
        let mut finisher = Finisher::new(self, &mut judge, &mut rewriter.terms, all, likenesses);
        let before_solc = limit.left();
        let compiled = finisher.compile(finalists, &typical)?;
        // What an interrupt has left is still proved and checked.
        let finishing = if limit.is_interrupted() { Limit::default() } else { limit };
        let finishing = finishing.within(Some(before_solc.max(LEAST_FINISH)));
        let replacements = self.audited(finisher.choose(&compiled, finishing)?, finishing)?;
        Ok(Outcome { replacements, withheld: finisher.withheld, opacity, reverts_at, typical, tested })
    }
}
