//! `evolvm optimize`.

use std::path::PathBuf;
use std::time::Duration;

use semver::Version;

use super::evolve::{count, duration};
use super::export::EvmArgs;
use super::output::{self, grouped};
use super::{Global, interrupt, score};
use crate::audit::equivalence::Coverage;
use crate::codegen::backend::{Evidence, Replacement, Tolerance};
use crate::evm::project::Choices;
use crate::ir::budget::Limit;
use crate::jobs::optimize::{Job, Options, Outcome};
use crate::prove::HOW_TO_GET_A_SOLVER;
use crate::prove::smt::Solver;
use crate::report::{Earlier, RunFolder};
use crate::{Budget, Error, Metric, Result};

/// Find a cheaper Solidity function, and prove that it does the same
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm optimize src/Rates.sol:borrowRate --domain used=0..1e18
  evolvm optimize src/Pool.sol:Pool._quote --domain amount=0..2^128-1 --out runs/quote
  evolvm optimize 'lib/Math.sol:log10(uint256)' --json")]
pub(super) struct Args {
    /// The function; Contract.name and name(types) tell namesakes apart
    #[arg(value_name = "FILE:FUNCTION")]
    target: String,
    /// The values of a parameter, both ends included; the new function reverts on others [default: all of its type]
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    domain: Vec<String>,
    /// By how many units a result may differ, or by what share of it with --metric relative [default: 0]
    #[arg(long, value_name = "X", value_parser = score::tolerance)]
    tolerance: Option<f64>,
    /// How to read --tolerance; it always holds for each input [default: max]
    #[arg(long)]
    metric: Option<Metric>,
    /// The name of the new library [default: Optimized, then the function's]
    #[arg(long)]
    name: Option<String>,
    /// The name of the new function [default: the original's]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Save the library, its forge test, result.json, a report and the solver's queries here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the run in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// An SMT solver, or `none`; if it is repeated, a proof needs all to agree [default: z3 or bitwuzla on PATH]
    #[arg(long, env = "EVOLVM_SOLVER", value_name = "PROGRAM")]
    solver: Vec<PathBuf>,
    /// Also offer a function that passed every test and has no proof; it may be wrong on a rare input
    #[arg(long)]
    allow_tested: bool,
    /// Stop searching and proving after this long, such as 30s or 2h [default: 30s]
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    /// Stop searching after this many generations
    #[arg(long, value_name = "N", value_parser = count)]
    generations: Option<u64>,
    /// Stop searching after this many runs of one candidate on one case, such as 20M
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,
    /// Seeds the cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    compiler: CompilerArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Compiler")]
struct CompilerArgs {
    #[command(flatten)]
    evm: EvmArgs,
    /// The version of solc, such as 0.8.26 [default: the project's, or one that the pragmas allow]
    #[arg(long, value_name = "VERSION")]
    solc: Option<Version>,
    /// How solc generates code [default: the project's; without one, a proof holds for both]
    #[arg(long)]
    pipeline: Option<Pipeline>,
    /// The optimiser's runs, or 0 for no optimiser [default: the project's, or 1000000]
    #[arg(long, value_name = "N", value_parser = count)]
    optimizer_runs: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Pipeline {
    /// Via IR
    Ir,
    /// Without IR, as solc does by default
    Legacy,
}

impl CompilerArgs {
    fn choices(&self) -> Choices {
        Choices {
            solc: self.solc.clone(),
            via_ir: self.pipeline.map(|pipeline| pipeline == Pipeline::Ir),
            runs: self.optimizer_runs,
            ..self.evm.choices()
        }
    }
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let earlier = Earlier::replace_if(self.overwrite);
        let folder = self.out.as_deref().map(|out| RunFolder::for_search(out, earlier)).transpose()?;
        let options = self.options()?;
        if options.solver.is_none() {
            output::note(format!("Without a solver, fewer savings can be proved; {HOW_TO_GET_A_SOLVER}."));
        }
        let job = Job::new(&self.target, options)?;
        output::note(format!("Optimising {} ({}).", job.original.full_name, job.original.origin.place));
        let outcome = job.run(Limit::on(interrupt::watch()))?;
        let record = job.record(&outcome, super::command_line())?;

        // One fault loses no result: each of these is tried.
        let printed = if global.json { output::json(&record.brief()) } else { output::line(summary(&job, &outcome)) };
        if let Some(folder) = &folder {
            super::save_run(folder, &job.files(&outcome, &record, folder.project())?)?;
        }
        printed?;
        if outcome.interrupted { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn options(&self) -> Result<Options> {
        let metric = self.metric.unwrap_or(Metric::Max);
        let solver = Solver::find(&self.solver)?;
        Ok(Options {
            domain: self.domain.clone(),
            library: self.name.clone(),
            function: self.function.clone(),
            seed: self.seed,
            budget: Budget { time: self.time, generations: self.generations, evaluations: self.evaluations },
            metric,
            tolerance: Tolerance::new(self.tolerance.unwrap_or(0.0), metric == Metric::Relative),
            solver: if self.out.is_some() { solver.map(Solver::keeping_queries) } else { solver },
            allows_tested: self.allow_tested,
            choices: self.compiler.choices(),
        })
    }
}

fn summary(job: &Job, outcome: &Outcome) -> String {
    let (name, before) = (&job.original.full_name, outcome.original_gas);
    let Some(best) = outcome.saving() else { return nothing_cheaper(job, outcome) };
    let saved = 100.0 * (1.0 - best.artifact.gas as f64 / before as f64);
    let mut parts = vec![
        format!("{name}: {} gas in place of {}, {saved:.0}% less.", grouped(best.artifact.gas), grouped(before)),
        described(job, outcome, best, &facts(job, outcome)),
    ];
    if let Some(cheaper) = outcome.found.replacements.iter().find(|other| other.artifact.gas < best.artifact.gas) {
        parts.extend([
            format!("This one costs {} gas, but is only tested:", grouped(cheaper.artifact.gas)),
            described(job, outcome, cheaper, &[]),
        ]);
    }
    parts.extend(withheld(outcome));
    parts.join("\n\n")
}

fn withheld(outcome: &Outcome) -> Option<String> {
    let reason = outcome.found.withheld.as_ref()?;
    Some(format!("A candidate that may be cheaper is held back: it has no proof, as {reason}."))
}

type Fact = (&'static str, String);

fn facts(job: &Job, outcome: &Outcome) -> Vec<Fact> {
    let domain = Some(job.domain().join(" ")).filter(|domain| !domain.is_empty());
    let mut facts = vec![("domain", domain.unwrap_or_else(|| "every value of the types".into()))];
    facts.extend(
        outcome.found.reverts_at.as_ref().map(|at| ("reverts", format!("where the original does, as at {at}"))),
    );
    facts.push(("gas", format!("a mean over the domain, measured on revm ({})", job.settings()[0])));
    facts
        .extend(job.settings().into_iter().skip(1).map(|settings| ("also", format!("the same holds with {settings}"))));
    facts
}

fn described(job: &Job, outcome: &Outcome, replacement: &Replacement, more: &[Fact]) -> String {
    let relation = match replacement.error {
        Tolerance::EXACT => "equal to the original".to_owned(),
        error => format!("within {error} of the original"),
    };
    let proof = match &replacement.artifact.evidence {
        Evidence::Proved => format!("proved {relation} for every input of the domain"),
        Evidence::Tested(reason) => {
            format!("tested {relation} on {} inputs; no proof, as {reason}", grouped(outcome.found.tested as u64))
        }
    };
    let formula = job.formula(replacement).map(|formula| ("formula", formula));
    let Coverage { inputs, paths } = replacement.coverage;
    let (inputs, paths) = (grouped(inputs as u64), grouped(paths as u64));
    let check = format!("both were run on revm on {inputs} inputs, which take {paths} paths through them");
    let facts = formula.into_iter().chain([("proof", proof), ("check", check)]).chain(more.iter().cloned());
    format!("{}\n{}", output::code(&replacement.artifact.typed.declaration(), usize::MAX), output::facts(facts))
}

fn nothing_cheaper(job: &Job, outcome: &Outcome) -> String {
    let mut lines = vec![format!(
        "Found nothing cheaper than {}, which costs {} gas.",
        job.original.full_name,
        grouped(outcome.original_gas)
    )];
    let check = if job.domain().is_empty() { "" } else { " with its check of the domain" };
    lines.extend(
        outcome.best().map(|best| format!("The best replacement costs {}{check}.", grouped(best.artifact.gas))),
    );
    lines.extend(withheld(outcome));
    lines.extend(outcome.found.opacity.as_ref().map(|reason| format!("Its code could not be rewritten, as {reason}.")));
    lines.extend(outcome.found.reverts_at.as_ref().map(|at| {
        format!("It reverts at {at}; a narrower --domain that leaves out such inputs would let its checks go.")
    }));
    lines.join("\n")
}
