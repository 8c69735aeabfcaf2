//! One solver's program, which is started anew for each question.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use num_bigint::BigInt;

use crate::ir::budget::Limit;
use crate::prove::{HOW_TO_GET_A_SOLVER, Unproved};
use crate::{Error, Result};

/// How often to look whether the solver has ended.
const POLL: Duration = Duration::from_millis(2);
const MAX_ANSWER_BYTES: u64 = 1 << 20;

/// A program that reads SMT-LIB on its standard input.
#[derive(Clone, Debug)]
pub(super) struct Process(PathBuf);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Unsatisfiable,
    /// The values of the inputs.
    Satisfiable(Vec<BigInt>),
    /// A clause that says why.
    Unknown(Unproved),
}

impl Process {
    /// The pinned one of the checkout that this binary was built in, or `z3` or `bitwuzla` on PATH.
    pub(super) fn usual() -> Option<Self> {
        let pinned = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join(".solver/bin/z3")).filter(|path| path.is_file());
        pinned.or_else(|| on_path("z3".as_ref())).or_else(|| on_path("bitwuzla".as_ref())).map(Self)
    }

    pub(super) fn named(name: &Path) -> Result<Self> {
        let found = if name.is_file() { std::path::absolute(name).ok() } else { on_path(name) };
        let absent = || Error::input(format!("there is no solver at {}; {HOW_TO_GET_A_SOLVER}", name.display()));
        found.map(Self).ok_or_else(absent)
    }

    pub(super) fn name(&self) -> String {
        self.0.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Bitwuzla knows bit-vectors only.
    pub(super) fn knows_integers(&self) -> bool {
        !self.name().contains("bitwuzla")
    }

    /// Runs a whole script, which asks for the values of so many inputs.
    pub(super) fn answer(&self, script: &str, inputs: usize, limit: Limit) -> Answer {
        match self.run(script, limit) {
            Ok(Some(output)) => parse(&output, inputs),
            Ok(None) => Answer::Unknown(Unproved::SolverOutOfTime),
            Err(cause) => {
                Answer::Unknown(Unproved::SolverDidNotRun(format!("{} did not run: {cause}", self.0.display())))
            }
        }
    }

    /// Its output, unless it had to be stopped. Files stand in for pipes, on which a solver that
    /// neither reads nor ends would hold us up.
    fn run(&self, script: &str, limit: Limit) -> std::io::Result<Option<String>> {
        if limit.is_reached() {
            return Ok(None);
        }
        let (mut input, mut output): (File, File) = (tempfile::tempfile()?, tempfile::tempfile()?);
        input.write_all(script.as_bytes())?;
        input.rewind()?;
        let mut command = Command::new(&self.0);
        // Its own limit ends it if we are killed first.
        let seconds = limit.left().as_secs() + 2;
        if self.name().contains("z3") {
            command.args(["-in", &format!("-T:{seconds}")]);
        } else if self.name().contains("cvc5") {
            command.args(["--lang=smt2", &format!("--tlimit={seconds}000")]);
        }
        let mut child = command.stdin(input).stdout(output.try_clone()?).stderr(Stdio::null()).spawn()?;
        while child.try_wait()?.is_none() {
            if limit.is_reached() {
                return child.kill().and_then(|()| child.wait()).map(|_| None);
            }
            std::thread::sleep(POLL);
        }
        let mut text = String::new();
        output.rewind()?;
        output.take(MAX_ANSWER_BYTES).read_to_string(&mut text)?;
        Ok(Some(text))
    }
}

fn on_path(name: &Path) -> Option<PathBuf> {
    let file = name.with_extension(std::env::consts::EXE_EXTENSION);
    std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(&file)).find(|path| path.is_file())
}

/// The verdict must come first: after an error, it would be about some other question.
pub(crate) fn parse(output: &str, inputs: usize) -> Answer {
    let (verdict, model) = output.trim_start().split_once('\n').unwrap_or((output, ""));
    match (verdict.trim(), values(model).filter(|values| values.len() == inputs)) {
        ("unsat", _) => Answer::Unsatisfiable,
        ("sat", Some(values)) => Answer::Satisfiable(values),
        ("unknown" | "timeout", _) => Answer::Unknown(Unproved::SolverGaveUp),
        (other, _) => Answer::Unknown(Unproved::SolverAnsweredNonsense(other.to_owned())),
    }
}

/// Reads `((x0 7) (x1 (- 7)) (x2 #x07) (x3 #b111))`.
fn values(model: &str) -> Option<Vec<BigInt>> {
    let mut words = model.split(|c: char| c.is_whitespace() || "()".contains(c)).filter(|word| !word.is_empty());
    let mut values = Vec::new();
    while words.next().is_some() {
        let word = words.next()?;
        values.push(match word.split_at_checked(2) {
            Some(("#x", digits)) => BigInt::parse_bytes(digits.as_bytes(), 16)?,
            Some(("#b", digits)) => BigInt::parse_bytes(digits.as_bytes(), 2)?,
            _ if word == "-" => -words.next()?.parse::<BigInt>().ok()?,
            _ => word.parse().ok()?,
        });
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clean_verdict_counts() {
        assert_eq!(parse("unsat\n(error \"no model\")\n", 1), Answer::Unsatisfiable);
        let model = "sat\n((x0 7)\n (x1 (- 7)) (x2 #x1f) (x3 #b101))\n";
        assert_eq!(parse(model, 4), Answer::Satisfiable([7, -7, 31, 5].map(BigInt::from).into()));
        for doubtful in ["(error \"line 3\")\nunsat\n", "", "unknown\n", "sat\n((x0 what))", "unsatisfied"] {
            assert!(matches!(parse(doubtful, 1), Answer::Unknown(_)), "{doubtful}");
        }
    }
}
