//! A Solidity function in, a cheaper one out, proved equal. `docs/optimize.md` is the manual.
//!
//! `source` compiles the function, and revm gives its results on drawn cases. Its bytecode is lifted
//! to terms, which `rewrite` makes cheaper while they fit the cases. `judge` proves a candidate or
//! finds an input on which it differs, which joins the cases: counterexample-guided inductive
//! synthesis (Solar-Lezama et al. 2006). `finish` prints, measures and proves what is left.

mod audit;
mod builds;
mod cases;
pub(crate) mod context;
mod coverage;
pub(crate) mod domain;
mod draft;
mod draw;
mod finish;
mod goal;
mod judge;
mod oracle;
mod print;
mod record;
mod refine;
mod rewrite;
pub(crate) mod source;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub(crate) use goal::Tolerance;

use crate::audit::equivalence::Coverage;
use crate::evm::callee::Callee;
use crate::evm::project::{Choices, Compiler, Project, Sources};
use crate::export::typed::Typed;
use crate::export::{check_function, check_library};
use crate::lang::genome::prng;
use crate::verify::interval::Interval;
use crate::verify::lift::{Obstacle, constants, lift};
use crate::verify::limit::Limit;
use crate::verify::prove::{Prover, Verdict};
use crate::verify::smt::Solver;
use crate::verify::term::Terms;
use crate::{Budget, Error, Metric, Result};
use builds::Variant;
use cases::Sampler;
use draw::Drawn;
use finish::Finisher;
use goal::Goal;
use judge::Judge;
use oracle::{Contract, Oracle};
use refine::Refiner;
use rewrite::{Effort, Rewriter};
use source::{Compiled, Original};

/// The time for search and proofs, unless the budget gives one.
const DEFAULT_TIME: Duration = Duration::from_secs(30);
/// The share of it that is kept for the proof of the compiled code.
const FINISH_SHARE: f64 = 0.2;
/// That proof seldom needs the solver, and gets at least this long.
const LEAST_FINISH: Duration = Duration::from_secs(1);
/// The share of it that lifting the original may take.
const LIFT_SHARE: f64 = 0.4;
/// An unrolled loop is a deep term, and terms are walked by recursion.
pub(crate) const STACK_BYTES: usize = 512 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// Each as `NAME=LOW..HIGH`.
    pub(crate) domain: Vec<String>,
    /// The names of the new library and its function.
    pub(crate) library: Option<String>,
    pub(crate) function: Option<String>,
    pub(crate) seed: u64,
    pub(crate) budget: Budget,
    pub(crate) metric: Metric,
    pub(crate) tolerance: Tolerance,
    pub(crate) solver: Option<Solver>,
    /// Whether a function without a proof may be offered.
    pub(crate) allows_tested: bool,
    pub(crate) choices: Choices,
}

/// A compiled function with its domain, ready to optimise.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) original: Original,
    options: Options,
    project: Project,
    sources: Sources,
    /// The main build, on which gas is measured.
    compiler: Compiler,
    compiled: Compiled,
    other_builds: Vec<Variant>,
    domain: Vec<Interval>,
    library: String,
    function: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    /// For every input of the domain.
    Proved,
    /// On so many inputs. The reason is a clause.
    Tested { count: usize, reason: String },
}

/// A library that does what the original does.
#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    pub(crate) typed: Typed,
    pub(crate) formula: Option<String>,
    /// Measured as the original's is.
    pub(crate) gas: u64,
    /// The size of the contract that it was measured in.
    bytes: usize,
    pub(crate) proof: Proof,
    pub(crate) error: Tolerance,
    /// What the check of that claim on revm has covered.
    pub(crate) coverage: Coverage,
    pub(crate) runtime: Callee,
    /// The same in each other build, if it is proved.
    other_runtimes: Vec<Callee>,
    plain: Option<print::Plain>,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) original_gas: u64,
    /// The cheapest that is proved. If tested ones are allowed, a cheaper one of those comes before it.
    pub(crate) replacements: Vec<Replacement>,
    /// Why a candidate that looked cheaper has no proof, as a clause, if one was held back.
    pub(crate) withheld: Option<String>,
    /// Why the original's code could not be followed.
    pub(crate) opacity: Option<Obstacle>,
    /// An input of the domain on which the original reverts.
    pub(crate) reverts_at: Option<String>,
    pub(crate) interrupted: bool,
    pub(crate) seconds: f64,
    effort: Effort,
    cases: Drawn,
}

impl Outcome {
    /// A replacement that saves gas comes first, and then one that is proved.
    pub(crate) fn best(&self) -> Option<&Replacement> {
        self.replacements.iter().min_by_key(|it| (it.gas >= self.original_gas, it.proof != Proof::Proved, it.gas))
    }

    /// The best, if it saves gas.
    pub(crate) fn saving(&self) -> Option<&Replacement> {
        self.best().filter(|best| best.gas < self.original_gas)
    }
}

/// The file and the function of `FILE:FUNCTION`.
fn split_target(target: &str) -> Result<(PathBuf, &str)> {
    // `Rates.sol:Rates:borrowRate` is read as forge would write it.
    let end = target.find(".sol:").map(|at| at + ".sol".len()).or_else(|| target.rfind(':'));
    let parts =
        end.map(|end| (&target[..end], &target[end + 1..])).filter(|(file, name)| !file.is_empty() && !name.is_empty());
    let form = || {
        Error::input(format!("`{}` is not FILE:FUNCTION, such as src/Rates.sol:borrowRate", crate::text::shown(target)))
    };
    parts.map(|(file, name)| (Path::new(file).to_owned(), name)).ok_or_else(form)
}

impl Job {
    /// Compiles `FILE:FUNCTION` with the settings of the project that the file is in.
    pub(crate) fn new(target: &str, options: Options) -> Result<Self> {
        let (file, wanted) = split_target(target)?;
        options.library.as_deref().map_or(Ok(()), check_library)?;
        options.function.as_deref().map_or(Ok(()), check_function)?;
        file.metadata().map_err(|cause| Error::reading(&file, cause))?;
        let project = Project::building(&file, &options.choices)?;
        let sources = project.sources(&file)?;
        let compilers = project.compilers(&sources)?;
        let original = compilers[0].find(&sources, &[wanted.replace(':', ".")])?.remove(0);
        let domain = domain::parse(&options.domain, &original.prototype.parameters);
        let domain = domain.map_err(|error| error.at(&original.place))?;
        let mut other_builds = builds::compile(compilers, &sources, &original)?;
        let Variant { compiler, compiled } = other_builds.remove(0);
        let (library, function) = default_names(&original.name);
        let (library, function) =
            (options.library.clone().unwrap_or(library), options.function.clone().unwrap_or(function));
        Ok(Self { original, options, project, sources, compiler, compiled, other_builds, domain, library, function })
    }

    /// The compiler and the settings that gas is measured with.
    pub(crate) fn settings(&self) -> String {
        self.compiler.to_string()
    }

    /// Those of the other builds that a proof covers.
    pub(crate) fn other_settings(&self) -> impl Iterator<Item = String> {
        self.other_builds.iter().map(|build| build.compiler.to_string())
    }

    /// The original, as it is proved.
    pub(crate) fn callee(&self) -> &Callee {
        &self.compiled.callee
    }

    pub(crate) fn solver(&self) -> Option<&Solver> {
        self.options.solver.as_ref()
    }

    fn prover(&self) -> Prover<'_> {
        Prover { domain: &self.domain, solver: self.solver() }
    }

    /// Whether other code equals the original, by the lifter and the prover alone.
    pub(crate) fn compare(&self, other: &Callee, limit: Limit) -> Verdict {
        let mut terms = Terms::default();
        match [self.callee(), other].map(|callee| lift(&mut terms, callee, &self.domain, limit)) {
            [Ok(original), Ok(other)] => {
                let goal = Goal::new(&self.original.prototype.results, Tolerance::EXACT);
                let violation = goal.violation(&mut terms, &original, &other);
                self.prover().never(&terms, violation, limit)
            }
            [Err(obstacle), _] | [_, Err(obstacle)] => Verdict::Unknown(obstacle.to_string()),
        }
    }

    /// Setting `stop` ends the search early, with what has been found.
    pub(crate) fn run(&self, stop: &AtomicBool) -> Result<Outcome> {
        std::thread::scope(|scope| {
            let worker =
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || self.optimize(stop));
            worker.map_err(Error::failed)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn optimize(&self, stop: &AtomicBool) -> Result<Outcome> {
        let (started, Options { budget, seed, tolerance, .. }) = (Instant::now(), &self.options);
        let time = budget.time.unwrap_or(DEFAULT_TIME);
        let limit = Limit::new(time, stop).share(1.0 - FINISH_SHARE);
        let Compiled { callee, gauge, overhead, .. } = &self.compiled;
        let mut oracle = Oracle::new(&self.original, callee);
        let cases = draw::draw(&mut oracle, &mut Sampler::new(&self.domain, &constants(callee), prng(&[*seed])))?;
        let original_gas = Contract::new(gauge).mean_gas(&cases.typical).saturating_sub(*overhead);

        let goal = Goal::new(&self.original.prototype.results, *tolerance);
        let [generations, evaluations] = [budget.generations, budget.evaluations].map(|most| most.unwrap_or(u64::MAX));
        let mut rewriter =
            Rewriter::new(&cases.typical, cases.training.clone(), goal.clone(), Effort { generations, evaluations });
        let lifted = lift(&mut rewriter.terms, callee, &self.domain, limit.share(LIFT_SHARE));
        let doubt = self.check_context(&self.compiled, &mut rewriter.terms, &lifted, limit.share(LIFT_SHARE))?;
        let opacity = lifted.as_ref().err().copied();
        let mut judge = Judge::new(oracle, self.prover(), goal, lifted, cases.held_out.clone());
        judge.check_lifting(&rewriter.terms, cases.training.iter().chain(&cases.held_out))?;
        let likenesses = self.compare_builds(&judge, &mut rewriter.terms, limit)?;
        let mut finalists = Refiner { rewriter: &mut rewriter, judge: &mut judge, finalists: Vec::new() }.run(limit)?;
        for finalist in &mut finalists {
            if finalist.doubt.is_none() {
                judge.check_proof(&rewriter.terms, &finalist.candidate.function, &rewriter.cases)?;
            }
            finalist.doubt = doubt.clone().or(finalist.doubt.take());
        }

        let all = judge.with_held_out(&rewriter.cases);
        let reverting = all.iter().filter(|case| case.results.is_none()).map(|case| &case.inputs);
        let reverts_at =
            reverting.map(|inputs| self.original.show(inputs)).min_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let mut finisher = Finisher {
            job: self,
            judge: &mut judge,
            terms: &mut rewriter.terms,
            cases: all,
            likenesses,
            withheld: None,
        };
        let compiled = finisher.compile(finalists, &cases.typical)?;
        let (interrupted, never) = (stop.load(Ordering::Relaxed), AtomicBool::new(false));
        let time_left = if interrupted { Duration::ZERO } else { limit.left() + time.mul_f64(FINISH_SHARE) };
        let replacements = finisher
            .choose(&compiled, Limit::new(time_left.max(LEAST_FINISH), if interrupted { &never } else { stop }))?;
        let replacements = self.audited(replacements, if interrupted { &never } else { stop })?;
        let withheld = finisher.withheld;
        let (seconds, effort) = (started.elapsed().as_secs_f64(), rewriter.spent);
        Ok(Outcome { original_gas, replacements, withheld, opacity, reverts_at, interrupted, seconds, effort, cases })
    }
}

/// The names of the library and of the function, after the original's.
fn default_names(original: &str) -> (String, String) {
    let plain: String =
        original.trim_start_matches('_').chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
    let function = [original, &plain].into_iter().find(|name| check_function(name).is_ok()).unwrap_or("optimized");
    let (first, rest) = function.trim_start_matches('_').split_at_checked(1).unwrap_or_default();
    let library = format!("Optimized{}{rest}", first.to_uppercase());
    (if check_library(&library).is_ok() { library } else { "Optimized".into() }, function.to_owned())
}
