//! `evolvm simplify`.

use std::path::PathBuf;

use super::data::DataArgs;
use super::program::ProgramArgs;
use super::{Global, asm, output};
use crate::Result;

/// Remove what a program does not need
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm simplify long.push rates.csv
  evolvm random --seed 7 | evolvm simplify")]
pub(super) struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    /// Cases on which no error may grow [default: keep the outputs on random inputs]
    #[arg(help_heading = None)]
    data: Option<PathBuf>,
    #[command(flatten)]
    reading: DataArgs,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let mut source = self.program.source()?;
        self.program.lang.apply(&mut source.program)?;
        let declared = source.program.signature.clone();
        let cases = self.data.map(|path| self.reading.read(&path, &declared)).transpose()?;
        if let Some(cases) = &cases {
            source.adopt(cases.signature());
        }
        let program = self.program.lang.finish(source)?;
        let mut simpler = global.interpreter(program.lang)?.simplify(&program, cases.as_ref())?;
        simpler.signature = declared;
        output::note(format!("{} bytes, from {}.", simpler.code.len(), program.code.len()));
        asm::print(&simpler, &self.program.lang, global)
    }
}
