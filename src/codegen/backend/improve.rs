//! The back end for a function in the typed form: its bytecode is proved, and a cheaper text takes its place if there is one.

use std::time::Duration;

use alloy_primitives::I256;
use tracing::{debug, info};

use super::spec::{Build, Origin, Spec};
use super::{Artifact, Backend, Evidence, Explanation, on_a_deep_stack};
use crate::codegen::typed::Typed;
use crate::evm::callee::Callee;
use crate::evm::project::Compiler;
use crate::evm::solc::Solidity;
use crate::ir::budget::{Allowance, Limit};
use crate::ir::words::Words;
use crate::ir::{Effect, Fault};
use crate::prove::Unproved;
use crate::prove::goal::{Goal, Tolerance};
use crate::prove::interval::Interval;
use crate::prove::lift::lift;
use crate::prove::prover::{Prover, Verdict};
use crate::prove::smt::Solver;
use crate::{Budget, Result};

/// The time for the proof and the rewriting together, at the least and at the most. Most functions take far less.
const TIME: [Duration; 2] = [Duration::from_millis(1_500), Duration::from_secs(10)];
/// The share of it for the proof of the function as it stands.
const PROOF_SHARE: f64 = 0.5;
/// The rewriter ends by these, and so gives one result on any machine that is fast enough.
const GENERATIONS: u64 = 12;
const EVALUATIONS: u64 = 400_000;
/// Assembly is harder to review than the Solidity that it replaces, and must save this share of the gas.
const ASSEMBLY_SAVING: f64 = 0.05;

/// What a job has left for the back end.
#[derive(Clone, Copy)]
pub(crate) struct Improver<'a> {
    pub(crate) solc: &'a Solidity,
    pub(crate) limit: Limit,
    /// If the function has one, what takes its place must have it too.
    pub(crate) explanation: Option<&'a Explanation>,
}

/// Whether bytecode computes a function on its domain. It needs [`on_a_deep_stack`].
pub(crate) fn prove_compiled(words: &Words, typed: &Typed, runtime: &Callee, limit: Limit) -> Evidence {
    let solver = Solver::usual();
    let domain: Vec<Interval> = typed.domain().iter().map(Interval::of).collect();
    let mut terms = words.terms.clone();
    let compiled = match lift(&mut terms, runtime, &domain, limit) {
        Ok(compiled) => compiled,
        Err(obstacle) => return Evidence::Tested(obstacle.into()),
    };
    debug!("the bytecode is\n{}", Words::of(&terms, &compiled));
    let results: Vec<_> = typed.description.results.iter().map(|result| result.ty).collect();
    let violation = Goal::new(&results, Tolerance::EXACT).violation(&mut terms, &words.function, &compiled);
    match (Prover { domain: &domain, solver: solver.as_ref() }).never(&terms, violation, limit) {
        Verdict::Proved => Evidence::Proved,
        Verdict::Refuted(_) => Evidence::Tested(Unproved::Differs),
        Verdict::Unknown(_) if solver.is_none() => Evidence::Tested(Unproved::NoSolver),
        Verdict::Unknown(reason) => Evidence::Tested(reason),
    }
}

impl Improver<'_> {
    /// `words` is what the function must compute, and `typical` has the inputs that its gas is a mean over.
    pub(crate) fn improve(self, plain: Artifact, words: Option<Words>, typical: &[Vec<I256>]) -> Result<Artifact> {
        let Some(words) = words else {
            return Ok(Artifact { evidence: Evidence::Tested(Unproved::NotLowered), ..plain });
        };
        let limit = self.limit.within(Some(self.limit.left().clamp(TIME[0], TIME[1])));
        on_a_deep_stack(move || {
            let evidence = prove_compiled(&words, &plain.typed, &plain.runtime, limit.share(PROOF_SHARE));
            info!(gas = plain.gas, ?evidence, "as it stands");
            let plain = Artifact { evidence: evidence.uncontradicted(&plain.typed)?, ..plain };
            let Some(spec) = self.spec(&plain, words, typical).filter(|_| !limit.is_reached()) else {
                return Ok(plain);
            };
            let budget =
                Budget { time: Some(limit.left()), generations: Some(GENERATIONS), evaluations: Some(EVALUATIONS) };
            let (solver, allowance) = (Solver::usual(), Allowance::new(budget, limit));
            let backend = Backend {
                spec: &spec,
                solver: solver.as_ref(),
                allowance: &allowance,
                seed: 0,
                allows_tested: false,
                superoptimises: false,
                synthesise: &|_, _| None,
            };
            Ok(backend.run()?.replacements.pop().map_or(plain, |replacement| replacement.artifact))
        })
    }

    /// `None` for a function with a struct, or with several errors: the form on words has neither.
    fn spec(self, plain: &Artifact, words: Words, typical: &[Vec<I256>]) -> Option<Spec> {
        let typed = &plain.typed;
        let deployed =
            typed.deployed().filter(|it| typed.is_flat() && !it.function.does(|it| it == Effect::Missing))?;
        let raises = |fault: &Fault| deployed.function.does(|effect| effect == Effect::Revert(*fault));
        let mut faults = Fault::ALL.into_iter().filter(raises);
        let fault = faults.next().unwrap_or(Fault::Rejected);
        // A proof is worth any text that costs no more.
        let ceilings = match plain.evidence {
            Evidence::Proved if self.explanation.is_some() => [plain.gas.saturating_sub(1); 2],
            Evidence::Proved => [plain.gas.saturating_sub(2), (plain.gas as f64 * (1.0 - ASSEMBLY_SAVING)) as u64],
            Evidence::Tested(_) => [plain.gas; 2],
        };
        let compiler = Compiler { solc: self.solc.clone(), target: typed.target.clone() };
        (faults.next().is_none() && !typical.is_empty()).then(|| Spec {
            description: typed.description.clone(),
            domain: typed.domain().to_vec(),
            tolerance: Tolerance::EXACT,
            builds: vec![Build { compiler, original: plain.runtime.clone(), doubt: None }],
            words: Some(words),
            deployed: Some(deployed.clone()),
            fault,
            typical: typical.to_vec(),
            ceilings,
            explanation: self.explanation.cloned(),
            origin: Origin { name: typed.name().to_owned(), ..Origin::default() },
        })
    }
}
