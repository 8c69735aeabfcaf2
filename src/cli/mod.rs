//! The command line: one file per command.

mod approximate;
mod asm;
mod batch;
mod chain;
mod crosscheck;
mod data;
mod dev;
mod evolve;
mod export;
mod inputs;
mod interrupt;
mod optimize;
mod output;
mod program;
mod prove;
mod random;
mod report;
mod run;
mod score;
mod scorer;
mod secrets;
mod simplify;
mod sweep;
mod world;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::PossibleValue;
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};

use crate::report::{RunFiles, RunFolder};
use crate::{Backend, Contracts, Cost, Error, Interpreter, Lang, Metric, Result};

/// Genetic programming for the EVM: examples in, the cheapest program that it finds for them out.
#[derive(Debug, Parser)]
#[command(
    name = "evolvm",
    version,
    max_term_width = 100,
    after_help = "Examples:
  evolvm evolve rates.csv --out runs/rates
  evolvm run runs/rates/best.push --input 0.85
  evolvm export runs/rates/best.push --to solidity"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// The options of every command.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Global options")]
struct Global {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Compile the contracts in DIR and use them instead of the built-in ones (needs solc)
    #[arg(long, global = true, value_name = "DIR")]
    contracts: Option<PathBuf>,
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Global {
    fn contracts(&self) -> Contracts {
        self.contracts.clone().map_or(Contracts::Embedded, Contracts::Sources)
    }

    fn interpreter(&self, lang: Lang) -> Result<Interpreter> {
        Interpreter::with_contracts(lang, &self.contracts())
    }
}

#[derive(Debug, Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one value in a process")]
enum Command {
    Evolve(evolve::Args),
    Optimize(optimize::Args),
    Prove(prove::Args),
    Approximate(approximate::Args),
    Run(run::Args),
    Score(score::Args),
    Export(export::Args),
    Simplify(simplify::Args),
    Asm(asm::AsmArgs),
    Disasm(asm::DisasmArgs),
    Random(random::Args),
    Crosscheck(crosscheck::Args),
    World(world::Args),
    Chain(chain::Args),
    Serve(evolve::serve::Args),
    Sweep(sweep::Args),
    Report(report::Args),
    /// Print a shell's completion script
    #[command(after_help = "Examples:\n  evolvm completions bash > ~/.local/share/bash-completion/completions/evolvm")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Dev(dev::Args),
}

impl ValueEnum for Backend {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Native, Self::Evm]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Native => "native",
            Self::Evm => "evm",
        }))
    }
}

impl ValueEnum for Cost {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Deployed, Self::Interpreted]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Deployed => "deployed",
            Self::Interpreted => "interpreted",
        }))
    }
}

impl ValueEnum for Metric {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Mean, Self::Rms, Self::Max, Self::Relative]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Mean => "mean",
            Self::Rms => "rms",
            Self::Max => "max",
            Self::Relative => "relative",
        }))
    }
}

/// The command that this process was started with, as a shell would take it.
fn command_line() -> String {
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    shlex::try_join(["evolvm"].into_iter().chain(words.iter().map(String::as_str))).unwrap_or_default()
}

/// Saves the results of `optimize` or `approximate`, and says where.
fn save_run(folder: &RunFolder, files: &RunFiles) -> Result<()> {
    folder.save(files)?.into_iter().for_each(output::warn);
    output::note(format!("Saved in {}; open report.html there.", folder.path().display()));
    Ok(())
}

fn dispatch(Cli { command, global }: Cli) -> Result<()> {
    if let Some(threads) = global.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(Error::failed)?;
    }
    match command {
        Command::Evolve(args) => args.run(&global),
        Command::Optimize(args) => args.run(&global),
        Command::Prove(args) => args.run(&global),
        Command::Approximate(args) => args.run(&global),
        Command::Run(args) => args.run(&global),
        Command::Score(args) => args.run(&global),
        Command::Export(args) => args.run(&global),
        Command::Simplify(args) => args.run(&global),
        Command::Asm(args) => args.run(&global),
        Command::Disasm(args) => args.run(&global),
        Command::Random(args) => args.run(&global),
        Command::Crosscheck(args) => args.run(&global),
        Command::World(args) => args.run(&global),
        Command::Chain(args) => args.run(&global),
        Command::Serve(args) => args.run(&global),
        Command::Sweep(args) => args.run(&global),
        Command::Report(args) => args.run(&global),
        Command::Dev(args) => args.run(&global),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "evolvm", &mut script);
            output::bytes(&script)
        }
    }
}

/// Ends the process at `--help`, `--version` or a mistake in the command line.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let message = error.to_string();
        // Only clap's own printing has colours.
        if !error.use_stderr() || secrets::hide(&message) == message {
            error.exit();
        }
        output::note(message.trim_end());
        std::process::exit(error.exit_code())
    })
}

/// `EVOLVM_LOG` names a level, such as `debug`. Other crates stay silent, since they may log a node's URL.
fn log_to_stderr() {
    use tracing_subscriber::prelude::*;

    let Some(level) = std::env::var("EVOLVM_LOG").ok().and_then(|name| name.parse::<tracing::Level>().ok()) else {
        return;
    };
    let ours = tracing_subscriber::filter::Targets::new().with_target("evolvm", level);
    let lines = tracing_subscriber::fmt::layer().with_timer(tracing_subscriber::fmt::time::uptime());
    tracing_subscriber::registry().with(lines.with_writer(std::io::stderr)).with(ours).init();
}

/// Runs the command that the process was started with. It changes the environment, so call it before
/// any thread is started.
#[must_use]
pub fn main() -> ExitCode {
    secrets::withdraw();
    log_to_stderr();
    let Err(error) = dispatch(parse()) else { return ExitCode::SUCCESS };
    output::error(&error);
    ExitCode::from(match error {
        Error::Failed(_) => 1,
        Error::Input(_) => 2,
        Error::Interrupted => 130,
    })
}
