//! The flags that say how to read a data file.

use std::path::Path;

use super::output;
use crate::cases::read::read;
use crate::{Cases, ReadOptions, Result, Signature};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Data")]
pub(super) struct DataArgs {
    /// The column to predict; repeat it for several [default: all outputN, else the last]
    #[arg(long, value_name = "COLUMN")]
    target: Vec<String>,
}

impl DataArgs {
    /// Reads a file and prints its warnings. It must have whatever columns `like` declares.
    pub(super) fn read(&self, path: &Path, like: &Signature) -> Result<Cases> {
        let like = like.columns().next().map(|_| like.clone());
        let (cases, warnings) = read(path, &ReadOptions { targets: self.target.clone(), like })?;
        warnings.iter().for_each(output::warn);
        Ok(cases)
    }
}
