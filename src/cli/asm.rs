//! `evolvm asm` and `evolvm disasm`.

use serde_json::json;

use super::program::{LangArgs, ProgramArgs};
use super::{Global, output};
use crate::{Program, Result};

/// Turn a program's text into bytecode
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  echo '( 10 32 INTEGER.+ )' | evolvm asm
  evolvm asm best.push --header | evolvm run - --input 3")]
pub(super) struct AsmArgs {
    /// Write raw bytes for other tools, or for Evolu its container, instead of hex
    #[arg(long, conflicts_with = "header")]
    binary: bool,
    /// Keep the header with the program's language, columns and limits
    #[arg(long)]
    header: bool,
    #[command(flatten)]
    program: ProgramArgs,
}

/// Turn bytecode into text
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm disasm --hex 0x03000B020000000A020000002001
  evolvm asm count.toten | evolvm disasm --lang toten")]
pub(super) struct DisasmArgs {
    #[command(flatten)]
    program: ProgramArgs,
}

impl AsmArgs {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let program = self.program.load()?;
        match (global.json, self.binary, self.header) {
            (true, ..) => print(&program, &self.program.lang, global),
            (_, true, _) => output::bytes(&program.lang.0.pack(&program)),
            (.., true) => output::line(program.header() + &program.hex()),
            _ => output::line(program.hex()),
        }
    }
}

impl DisasmArgs {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        print(&self.program.load()?, &self.program.lang, global)
    }
}

/// Prints a program as text that the other commands read.
pub(super) fn print(program: &Program, flags: &LangArgs, global: &Global) -> Result<()> {
    if global.json {
        return output::json(&json!({"lang": program.lang, "program": program.text(), "hex": program.hex()}));
    }
    let header = if flags.needs_header(program) { program.header() } else { String::new() };
    output::line(header + program.text().trim_end())
}
