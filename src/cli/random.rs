//! `evolvm random`.

use rand::RngExt;

use super::program::LangArgs;
use super::{Global, asm, output};
use crate::lang::genome::prng;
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
        let mut rng = prng(&[self.seed.unwrap_or_else(rand::random)]);
        for index in (0..self.count).take_while(|_| !output::is_closed()) {
            let program = match self.bytes {
                Some(bytes) => {
                    template.config(0)?;
                    let noise = (0..bytes).map(|_| rng.random()).collect();
                    template.with_code(template.lang.0.decode_noise(noise, &template.settings))
                }
                None => template.random(self.length.into(), rng.random())?,
            };
            program.check_limits().map_err(|error| Error::input(format!("{error}; ask for less")))?;
            if index > 0 && !global.json && program.text().trim_end().contains('\n') {
                output::line("")?;
            }
            asm::print(&program, &self.lang, global)?;
        }
        Ok(())
    }
}
