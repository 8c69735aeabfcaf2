//! `evolvm optimize`.

mod project;
mod summary;

use std::path::{Path, PathBuf};
use std::time::Duration;

use semver::Version;

use super::evolve::{count, duration};
use super::export::EvmArgs;
use super::{Global, interrupt, output, score};
use crate::codegen::backend::Tolerance;
use crate::evm::project::Choices;
use crate::ir::budget::Limit;
use crate::jobs::optimize::{self, Options};
use crate::jobs::patch::{self, Outside, Patch, Preference};
use crate::prove::HOW_TO_GET_A_SOLVER;
use crate::prove::smt::Solver;
use crate::report::{Earlier, RunFolder};
use crate::{Budget, Error, Metric, Result};

/// Patch a Solidity function, or a whole project, to cost less gas, and prove that it does the same
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm optimize src/Rates.sol:borrowRate --write
  evolvm optimize src/Pool.sol:Pool._quote --domain amount=0..2^128-1 --out runs/quote
  evolvm optimize 'lib/Math.sol:log10(uint256)' --cases calls.csv --json
  evolvm optimize src/ --time 20m")]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub(super) struct Args {
    /// The function; Contract.name and name(types) tell namesakes apart. A file or a folder stands for all in it
    #[arg(value_name = "FILE:FUNCTION")]
    target: String,
    /// Apply the patch to your files
    #[arg(long)]
    write: bool,
    /// The values of an input for which it is to be fast, both ends included [default: all of its type]
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    domain: Vec<String>,
    /// What the patch does outside --domain
    #[arg(long, value_enum, default_value_t)]
    outside: Outside,
    /// Typical inputs, on which gas is measured: a table with a column for each parameter
    #[arg(long, value_name = "FILE")]
    cases: Option<PathBuf>,
    /// Which patch to take [default: the plainest, unless another saves enough to be worth its review]
    #[arg(long)]
    prefer: Option<Preference>,
    /// Prove it for arrays, bytes and strings up to this length
    #[arg(long, value_name = "N")]
    max_length: Option<u16>,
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
    /// Save the patch, result.json, a report, and any library with its forge test here [default for a folder: evolvm-patch]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the run in --out
    #[arg(long)]
    overwrite: bool,
    /// Go on with the run of a folder that is in --out, or fail if there is none
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// An SMT solver, or `none`; if it is repeated, a proof needs all to agree [default: z3 or bitwuzla on PATH]
    #[arg(long, env = "EVOLVM_SOLVER", value_name = "PROGRAM")]
    solver: Vec<PathBuf>,
    /// Also offer a library that passed every test and has no proof; it may be wrong on a rare input
    #[arg(long)]
    allow_tested: bool,
    /// Stop searching and proving after this long, such as 30s or 2h [default: 30s, or 10m for a folder]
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
        let options = self.options()?;
        if options.solver.is_none() {
            output::note(format!("Without a solver, fewer savings can be proved; {HOW_TO_GET_A_SOLVER}."));
        }
        let path = Path::new(&self.target);
        if path.is_dir() || path.extension().is_some_and(|end| end == "sol") && !self.target.contains(".sol:") {
            return self.survey(path, &options, global);
        }
        if self.resume {
            return Err(Error::input("--resume is for a file or a folder; one function takes half a minute"));
        }
        let earlier = Earlier::replace_if(self.overwrite);
        let folder = self.out.as_deref().map(|out| RunFolder::for_search(out, earlier)).transpose()?;
        let patching = self.patching(&options, false);
        let announce = |name: &str, place: &str| output::note(format!("Optimising {name} ({place})."));
        let interrupt = Limit::on(interrupt::watch());
        let run = optimize::run(&self.target, (options, &patching), self.cases.as_deref(), interrupt, &announce)?;
        let record = run.record(super::command_line())?;

        // One fault loses no result: each of these is tried.
        let printed = if global.json {
            output::json(&record.brief())
        } else {
            output::line(summary::summary(&run, &patching, self.cases.is_some()))
        };
        if let Some(folder) = &folder {
            super::save_run(folder, &run.files(&record, folder.project())?)?;
        }
        printed?;
        if run.interrupted {
            return Err(Error::Interrupted);
        }
        run.patches.first().map_or(Ok(()), |patch| self.apply(patch))
    }

    fn apply(&self, patch: &Patch) -> Result<()> {
        if self.write {
            patch.write()?.iter().for_each(|file| output::note(format!("Patched {}.", file.display())));
        } else {
            output::note("--write applies the patch.");
        }
        Ok(())
    }

    fn patching(&self, options: &Options, is_of_a_project: bool) -> patch::Options {
        patch::Options {
            domain: self.domain.clone(),
            outside: self.outside,
            tolerance: options.tolerance,
            max_length: self.max_length.map(usize::from),
            preference: self.prefer,
            solver: options.solver.clone(),
            seed: self.seed,
            generations: options.budget.generations,
            compilers: if is_of_a_project { 1 } else { rayon::current_num_threads() },
            is_of_a_project,
        }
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
