//! `evolvm dev`: keeps `artifacts/` true to `contracts/`. Run it from the root of a checkout.

use std::fs;
use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use rayon::prelude::*;

use super::{Global, output};
use crate::evm::calibrate::calibrate;
use crate::lang::Contract;
use crate::{Contracts, Error, Lang, Result, chain, files};

/// Tools for working on evolvm itself
#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// What to do
    task: Task,
    /// Contract names [default: all]
    names: Vec<String>,
    /// Random programs to fit each gas table to
    #[arg(long, value_name = "N", default_value_t = 200_000)]
    trials: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Task {
    /// Compile the contracts into artifacts/, and fit their gas tables
    Build,
    /// Only fit the gas tables, to the bytecode in artifacts/
    Calibrate,
    /// Fail if artifacts/ differs from a fresh build
    Check,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let interpreters = Lang::all().map(|lang| (lang.0.facts().contract, Some(lang)));
        let mut all: Vec<_> = interpreters.chain(chain::CONTRACTS.iter().map(|contract| (*contract, None))).collect();
        if let Some(name) = self.names.iter().find(|name| all.iter().all(|(contract, _)| contract.name != *name)) {
            return Err(Error::input(format!("there is no contract {name}")));
        }
        all.retain(|(contract, _)| self.names.is_empty() || self.names.iter().any(|name| name == contract.name));
        let sources = Contracts::Sources(global.contracts.clone().unwrap_or_else(|| PathBuf::from("contracts")));
        all.par_iter().try_for_each(|(contract, lang)| self.process(contract, *lang, &sources))
    }

    fn process(&self, contract: &Contract, lang: Option<Lang>, sources: &Contracts) -> Result<()> {
        let path = Path::new("artifacts").join(contract.name).with_extension("hex");
        let stored = || {
            let text = fs::read_to_string(&path).map_err(|cause| Error::reading(&path, cause))?;
            hex::decode(text.trim()).map_err(|cause| Error::reading(&path, cause))
        };
        let creation = if self.task == Task::Calibrate { stored()? } else { sources.creation(contract)? };
        if self.task == Task::Check {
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
