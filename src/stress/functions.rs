//! Takes generated Solidity the way that `optimize` takes a user's, and runs the untouched source beside it.

use std::time::Duration;

use alloy_primitives::U256;
use rand::RngExt;
use rayon::prelude::*;

use super::Tally;
use super::lifting::{Compared, GAS_LIMIT, Trial};
use super::solidity::{Generated, PREAMBLE, generate};
use crate::Result;
use crate::audit::trace::Tracer;
use crate::evm::callee::Callee;
use crate::evm::project::{Compiler, Sources};
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::budget::Limit;
use crate::jobs::optimize::context::{self, Dependence};
use crate::jobs::source::{Build, Original};
use crate::lang::genome::prng;
use crate::prove::interval::Interval;
use crate::prove::prover::Prover;
use crate::prove::smt::Solver;

/// The functions of one file. solc takes a second to start.
const BATCH: usize = 100;
pub(super) const UNIT: &str = "Generated.sol";
/// Whether via IR, and the optimiser's runs. Rounds take these in turn.
pub(super) const SETTINGS: [(bool, Option<u64>); 6] = [
    (true, Some(1_000_000)),
    (false, None),
    (false, Some(200)),
    (true, Some(200)),
    (false, Some(1)),
    (false, Some(1_000_000)),
];
const CONTEXT_TIME: Duration = Duration::from_secs(1);

/// A generated function as bytecode.
struct Built<'a> {
    generated: &'a Generated,
    original: Original,
    /// As `optimize` reaches it, and as its own contract does.
    reached: Callee,
    probed: Option<Callee>,
    after_other_code: Option<Callee>,
}

pub(super) fn round(seed: u64, round: u64, missing: usize) -> Result<Tally> {
    let (via_ir, runs) = SETTINGS[(round % SETTINGS.len() as u64) as usize];
    let compiler = Compiler { solc: Solidity::require()?, target: Target { via_ir, runs, ..Target::shipped() } };
    // A short run still sees both pipelines.
    let count = if round == 0 { missing.div_ceil(2) } else { missing }.min(BATCH);
    let all: Vec<Generated> =
        (0..count).map(|number| generate(&mut prng(&[seed, round, number as u64]), number)).collect();
    let (built, solver) = (build_those_that_fit(&compiler, &all)?, Solver::find(&[])?);
    let mut tally =
        built.par_iter().map(|it| it.check(&compiler, solver.as_ref())).reduce(Tally::default, Tally::merged);
    tally.add(if via_ir { "checked via IR" } else { "checked without IR" }, tally.checked());
    tally.add("too deep for solc's stack", all.len() - built.len());
    Ok(tally)
}

/// One function that is too deep for the stack fails its whole file, so that is halved.
fn build_those_that_fit<'a>(compiler: &Compiler, all: &'a [Generated]) -> Result<Vec<Built<'a>>> {
    match build(compiler, all) {
        Err(error) if error.to_string().contains("too deep") => {
            let halves = all.chunks(all.len().div_ceil(2)).filter(|_| all.len() > 1);
            let built = halves.map(|half| build_those_that_fit(compiler, half)).collect::<Result<Vec<_>>>()?;
            Ok(built.into_iter().flatten().collect())
        }
        other => other,
    }
}

fn build<'a>(compiler: &Compiler, all: &'a [Generated]) -> Result<Vec<Built<'a>>> {
    let text = all.iter().fold(PREAMBLE.to_owned(), |text, generated| text + &generated.text + "\n");
    let sources = Sources::of_text(UNIT, text);
    let originals = compiler.find(&sources, &all.iter().map(|it| it.name.clone()).collect::<Vec<_>>())?;
    let probe = |(generated, original): (&Generated, &Original)| {
        Some(Build::of_contract(UNIT, generated.owner.as_ref()?, "probe", &original.prototype.parameters))
    };
    let probes: Vec<Build> = all.iter().zip(&originals).filter_map(probe).collect();
    let ours: Vec<&Build> =
        originals.iter().flat_map(|it| [&it.proved].into_iter().chain(&it.after_other_code)).collect();
    let (ours, probes) = rayon::join(
        || compiler.build(&sources, &ours),
        || compiler.build(&sources, &probes.iter().collect::<Vec<_>>()),
    );
    let mut ours = ours?.into_iter();
    let mut probes = probes?.into_iter();
    let built = |(generated, original): (&'a Generated, Original)| {
        let reached = ours.next()?;
        let after_other_code = original.after_other_code.as_ref().and_then(|_| ours.next());
        let probe = generated.owner.as_ref().and_then(|_| probes.next());
        Some(Built { generated, original, reached, probed: probe, after_other_code })
    };
    Ok(all.iter().zip(originals).filter_map(built).collect())
}

impl Built<'_> {
    fn check(&self, compiler: &Compiler, solver: Option<&Solver>) -> Tally {
        let Generated { text, name, domain, witness, .. } = self.generated;
        let trial = Trial {
            text: &format!("{name} with {}\n{PREAMBLE}{text}", compiler.target),
            lifted: &self.reached,
            truth: self.probed.as_ref().unwrap_or(&self.reached),
            domain,
            witnesses: std::slice::from_ref(witness),
            solver,
        };
        let mut tally = Tally::default();
        if let Some((compared, later)) = trial.run(&mut tally).zip(self.after_other_code.as_ref()) {
            self.check_context(&trial, compared, later, &mut tally);
        }
        tally
    }

    /// A function that is found not to depend on its caller's memory must give the same in any.
    fn check_context(&self, trial: &Trial, compared: Compared, later: &Callee, tally: &mut Tally) {
        let Compared { mut terms, lifted, inputs } = compared;
        let domain: Vec<_> = trial.domain.iter().map(Interval::of).collect();
        let prover = Prover { domain: &domain, solver: None };
        let results = &self.original.prototype.results.iter().map(|result| result.ty).collect::<Vec<_>>();
        if context::dependence(&mut terms, later, &Ok(lifted), results, prover, Limit::after(CONTEXT_TIME))
            != Dependence::None
        {
            return tally.add("may depend on its caller's memory", 1);
        }
        tally.add("checked in used memory", 1);
        let mut rng = prng(&[]);
        let [mut alone, mut later] = [trial.truth, later].map(Tracer::new);
        later.gas_limit = GAS_LIMIT;
        let differing = inputs.iter().find(|input| {
            let context =
                [U256::from(rng.random_range(0..2000)), U256::from_limbs(rng.random()), U256::from_limbs(rng.random())];
            alone.run(input).ending != later.run(&[&input[..], &context].concat()).ending
        });
        tally.mismatches.extend(differing.map(|input| trial.mismatch(format!("at {input:?} it depends on memory"))));
    }
}
