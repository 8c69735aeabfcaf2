//! `evolvm random`.

use rand::RngExt;

use super::program::LangArgs;
use super::{Global, asm, output};
use crate::lang::genome::{Profile, prng};
use crate::lang::machine::MAX_PROGRAM_BYTES;
use crate::{Error, Result};

/// Print a random program
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm random --seed 7 | evolvm run -
  evolvm random --lang toten --bytes 24
  evolvm random --count 100 --json | evolvm score --batch squares.csv")]
pub(super) struct Args {
    /// Make the program of this many random bytes
    #[arg(long, value_name = "N", conflicts_with = "length", value_parser = clap::value_parser!(u32).range(0..=MAX_PROGRAM_BYTES as i64))]
    bytes: Option<u32>,
    /// Make it of this many instructions, as search would draw them
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(0..=500))]
    length: u16,
    /// How many programs; with --json, one per line
    #[arg(long, value_name = "N", default_value_t = 1)]
    count: u64,
    /// [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    lang: LangArgs,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let template = self.lang.template()?;
        let language = template.lang.0;
        let options = template.config(0)?.options;
        let genetics =
            language.genetics(&Profile { signature: template.signature.clone(), options, ..Profile::default() });
        let mut rng = prng(&[self.seed.unwrap_or_else(rand::random)]);
        for _ in (0..self.count).take_while(|_| !output::is_closed()) {
            let mut code = Vec::new();
            if let Some(bytes) = self.bytes {
                code = language.decode_noise((0..bytes).map(|_| rng.random()).collect(), &template.settings);
            } else {
                genetics.express(&(0..self.length).map(|_| genetics.codon(&mut rng)).collect::<Vec<_>>(), &mut code);
            }
            let program = template.with_code(code);
            program.check_limits().map_err(|error| Error::input(format!("{error}; ask for less")))?;
            asm::print(&program, global)?;
        }
        Ok(())
    }
}
