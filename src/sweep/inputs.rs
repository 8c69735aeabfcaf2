//! The files that runs read. A run may start days after the command, and must see what the others saw.

use std::path::{Path, PathBuf};

use alloy_primitives::{B256, Keccak256, hex, keccak256};
use serde::{Deserialize, Serialize};

use super::outputs;
use super::paths::absolute;
use crate::cases::read::MAX_BYTES;
use crate::evm::project::Choices;
use crate::files::{self, Drafts};
use crate::fitness::Deployment;
use crate::{Error, Result};

/// Below the sweep's folder.
const FOLDER: &str = "inputs";
/// How much of a file's hash names the folder of its copy.
const NAME_BYTES: usize = 8;

/// A file that a plan names. The runs get a copy of it.
#[derive(Clone, Debug)]
pub(super) struct Input {
    /// Which of a group's flags ends in its path.
    pub(super) flag: usize,
    pub(super) path: String,
    pub(super) hash: B256,
    /// For a scorer, whose imports may lead anywhere: what the runs get in place of its source.
    pub(super) compiled: Option<String>,
}

impl Input {
    /// `place` is `FILE:CONTRACT`.
    pub(super) fn of_scorer(flag: usize, place: &Path) -> Result<Self> {
        let path = absolute(place)?;
        let compiled = serde_json::json!(Deployment::open(&path, &Choices::default())?.0).to_string();
        Ok(Self { flag, path, hash: keccak256(&compiled), compiled: Some(compiled) })
    }

    /// Copies it into a sweep's folder unless it is there, and returns the path of the copy.
    pub(super) fn copy_into(&self, dir: &Path) -> Result<String> {
        let path = Path::new(&self.path);
        let folder = dir.join(FOLDER).join(hex::encode(&self.hash[..NAME_BYTES]));
        if let Some(compiled) = &self.compiled {
            let copy = folder.join("scorer.json");
            return files::write(&copy, compiled).and_then(|()| absolute(&copy));
        }
        if let Some(output) = outputs::among(dir, path) {
            let cause = format!("the plan reads {}, which the sweep would write", output.display());
            return Err(Error::input(format!("{cause}; choose another --out")));
        }
        let content = files::read(path, MAX_BYTES)?;
        if keccak256(&content) != self.hash {
            return Err(Error::reading(path, "it changed while the plan was checked; repeat the command"));
        }
        let copy = folder.join(path.file_name().unwrap_or_default());
        if !files::holds(&copy, &content) {
            let mut drafts = Drafts::default();
            drafts.write_like(&copy, content, path)?;
            drafts.commit()?;
        }
        absolute(&copy)
    }
}

/// The folder of `--contracts`. Its imports may lead out of it, so runs read it in place, and fail once it changes.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Sources {
    pub(super) folder: PathBuf,
    hash: B256,
}

impl Sources {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let mut hasher = Keccak256::new();
        hash_sources(folder, &mut hasher)?;
        Ok(Self { folder: absolute(folder)?.into(), hash: hasher.finalize() })
    }

    pub(super) fn check(&self) -> Result<()> {
        if Self::read(&self.folder)?.hash == self.hash {
            return Ok(());
        }
        Err(Error::failed(format!("the contracts in {} have changed since the sweep began", self.folder.display())))
    }
}

pub(super) fn hash_sources(folder: &Path, hasher: &mut Keccak256) -> Result<()> {
    let entries = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|cause| Error::reading(folder, cause))?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            hash_sources(&entry.path(), hasher)?;
        } else if entry.path().extension().is_some_and(|extension| extension == "sol") {
            hasher.update(files::read(&entry.path(), MAX_BYTES)?);
        }
    }
    Ok(())
}
