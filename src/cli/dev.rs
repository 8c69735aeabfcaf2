//! `evolvm dev`: keeps `artifacts/` true to `contracts/`, and looks for false proofs. Run it from the root of a checkout.

use std::fs;
use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use rayon::prelude::*;

use super::{Global, output};
use crate::evm::calibrate::calibrate;
use crate::lang::Contract;
use crate::stress::{Suite, Tally};
use crate::{Contracts, Error, Lang, Result, chain, files};

/// Tools for working on evolvm itself
#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    task: Task,
}

#[derive(Debug, clap::Subcommand)]
enum Task {
    /// Compile the contracts into artifacts/, and fit their gas tables
    Build(Artifacts),
    /// Only fit the gas tables, to the bytecode in artifacts/
    Calibrate(Artifacts),
    /// Fail if artifacts/ differs from a fresh build
    Check(Artifacts),
    /// Look for false proofs on generated inputs
    Stress {
        suite: Suite,
        /// How many inputs to check
        #[arg(long, value_name = "N", default_value_t = 100)]
        count: usize,
        /// Seeds the inputs
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
}

#[derive(Debug, clap::Args)]
struct Artifacts {
    /// Contract names [default: all]
    names: Vec<String>,
    /// Random programs to fit each gas table to
    #[arg(long, value_name = "N", default_value_t = 200_000)]
    trials: u64,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        match &self.task {
            Task::Build(artifacts) | Task::Calibrate(artifacts) | Task::Check(artifacts) => {
                artifacts.run(&self.task, global)
            }
            Task::Stress { suite, count, seed } => stress(*suite, *count, *seed, global),
        }
    }
}

fn stress(suite: Suite, count: usize, seed: u64, global: &Global) -> Result<()> {
    let progress =
        |tally: &Tally| output::note(format!("{} checked, {} mismatches", tally.checked(), tally.mismatches.len()));
    let tally = suite.run(count, seed, &progress)?;
    if global.json {
        output::json(&tally)?;
    } else {
        let rows: Vec<_> = tally.counts.iter().map(|(what, count)| vec![what.clone(), count.to_string()]).collect();
        output::line([&tally.mismatches[..], &[output::table(&rows)]].concat().join("\n\n"))?;
    }
    match tally.mismatches.len() {
        0 => Ok(()),
        count => Err(Error::failed(format!("{count} mismatches"))),
    }
}

impl Artifacts {
    fn run(&self, task: &Task, global: &Global) -> Result<()> {
        let interpreters = Lang::all().map(|lang| (lang.0.facts().contract, Some(lang)));
        let mut all: Vec<_> = interpreters.chain(chain::CONTRACTS.iter().map(|contract| (*contract, None))).collect();
        if let Some(name) = self.names.iter().find(|name| all.iter().all(|(contract, _)| contract.name != *name)) {
            return Err(Error::input(format!("there is no contract {name}")));
        }
        all.retain(|(contract, _)| self.names.is_empty() || self.names.iter().any(|name| name == contract.name));
        let sources = Contracts::Sources(global.contracts.clone().unwrap_or_else(|| PathBuf::from("contracts")));
        all.par_iter().try_for_each(|(contract, lang)| self.process(task, contract, *lang, &sources))
    }

    fn process(&self, task: &Task, contract: &Contract, lang: Option<Lang>, sources: &Contracts) -> Result<()> {
        let path = Path::new("artifacts").join(contract.name).with_extension("hex");
        let stored = || {
            let text = fs::read_to_string(&path).map_err(|cause| Error::reading(&path, cause))?;
            hex::decode(text.trim()).map_err(|cause| Error::reading(&path, cause))
        };
        let creation = if matches!(task, Task::Calibrate(_)) { stored()? } else { sources.creation(contract)? };
        if matches!(task, Task::Check(_)) {
            if creation != stored()? {
                return Err(Error::failed(format!("{} is stale: run `cargo run -- dev build`", path.display())));
            }
        } else {
            files::write(&path, hex::encode_prefixed(&creation) + "\n")?;
            if let Some(lang) = lang {
                let table =
                    serde_json::to_string_pretty(&calibrate(lang, &creation, self.trials)?).map_err(Error::failed)?;
                files::write(&path.with_extension("gas.json"), table + "\n")?;
            }
        }
        output::line(format!("{}: {} bytes of creation code", path.display(), creation.len()))
    }
}
