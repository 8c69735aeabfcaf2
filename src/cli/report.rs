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
            let summary = Summary::new(&Sweep::open(&self.dir)?, &self.dir)?;
            summary.save(&self.dir)?.into_iter().for_each(output::warn);
            self.dir.join(report::page::FILE_NAME)
        } else {
            report::rebuild(&self.dir)?
        };
        let page = page.display().to_string();
        if global.json { output::json(&serde_json::json!({"report": page})) } else { output::line(page) }
    }
}
