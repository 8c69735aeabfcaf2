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
  echo '( 2 3 INTEGER.* INTEGER.+ 7 INTEGER.POP )' | evolvm simplify")]
pub(super) struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    /// Cases on which no error may grow [default: make only changes that provably keep every output]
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
        if cases.is_none() && simpler.code == program.code {
            output::note("Nothing is provably needless. With a data file, it removes what those cases do not need.");
        }
        asm::print(&simpler, &self.program.lang, global)
    }
}
