//! Gives each query that Z3 found unsatisfiable to cvc5, which must be on PATH.

use std::path::Path;
use std::process::Command;

const MILLISECONDS: u32 = 5_000;

/// cvc5's answers.
#[derive(Clone, Copy, Default)]
pub(super) struct Opinion {
    confirmed: usize,
    contradicted: usize,
    undecided: usize,
}

impl Opinion {
    pub(super) fn on(queries: &Path) -> Self {
        let files = queries.read_dir().into_iter().flatten().map(|entry| entry.expect("a query").path());
        let mut opinion = Self::default();
        for file in files.filter(|file| file.to_string_lossy().ends_with("-unsat.smt2")) {
            let mut cvc5 = Command::new("cvc5");
            let output = cvc5.arg(format!("--tlimit={MILLISECONDS}")).arg(file).output().expect("cvc5 is installed");
            match String::from_utf8_lossy(&output.stdout).lines().next() {
                Some("unsat") => opinion.confirmed += 1,
                Some("sat") => opinion.contradicted += 1,
                _ => opinion.undecided += 1,
            }
        }
        opinion
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self {
            confirmed: self.confirmed + other.confirmed,
            contradicted: self.contradicted + other.contradicted,
            undecided: self.undecided + other.undecided,
        }
    }
}

impl std::fmt::Display for Opinion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {}", self.confirmed, self.confirmed + self.contradicted + self.undecided)?;
        if self.contradicted > 0 { write!(f, ", {} CONTRADICTED", self.contradicted) } else { Ok(()) }
    }
}
