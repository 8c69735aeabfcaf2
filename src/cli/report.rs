//! `evolvm report`.

use std::path::PathBuf;

use super::{Global, output};
use crate::sweep::{self, Summary, Sweep};
use crate::{Result, report};

/// Rebuild the page of a run or a sweep
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm report runs/rates
  xdg-open \"$(evolvm report runs/rates)\"")]
pub(super) struct Args {
    /// The --out folder of evolve, world or sweep
    dir: PathBuf,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let page = if self.dir.join(sweep::FILE_NAME).exists() {
            Summary::new(&Sweep::open(&self.dir)?, &self.dir)?.save(&self.dir)?
        } else {
            report::write(&self.dir)?
        };
        let page = page.display().to_string();
        if global.json { output::json(&serde_json::json!({"report": page})) } else { output::line(page) }
    }
}
