//! Looks for false proofs: generated inputs go through the provers, and revm or multiple precision has the last word.
//!
//! `docs/reference/proofs.md` describes the suites. A seed and a number give one input, on any machine.

mod bytecode;
mod formulas;
mod functions;
mod lifting;
mod mutants;
mod pairs;
mod solidity;

use std::collections::BTreeMap;

use serde::Serialize;

use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Suite {
    /// Solidity, compiled in both pipelines and lifted
    Functions,
    /// Bytecode whose loops have several entries
    Bytecode,
    /// Formulas with ties, kinks and narrow domains
    Formulas,
    /// Damaged copies of proved results
    Mutants,
    /// Solidity with storage and logs, in two builds and damaged, for `prove`
    Pairs,
}

/// What a suite has done.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Tally {
    pub(crate) counts: BTreeMap<String, usize>,
    /// Each says how to see it again.
    pub(crate) mismatches: Vec<String>,
}

impl Tally {
    fn add(&mut self, what: impl std::fmt::Display, count: usize) {
        *self.counts.entry(what.to_string()).or_default() += count;
    }

    pub(crate) fn checked(&self) -> usize {
        self.counts.get(CHECKED).copied().unwrap_or(0)
    }

    fn merged(mut self, other: Self) -> Self {
        other.counts.into_iter().for_each(|(what, count)| self.add(what, count));
        self.mismatches.extend(other.mismatches);
        self
    }
}

/// The count that a suite runs up to: inputs on which a prover gave a result that could be held against the truth.
const CHECKED: &str = "checked";

impl Suite {
    /// Goes on until so many inputs have been checked. `progress` hears the tally after each round.
    pub(crate) fn run(self, count: usize, seed: u64, progress: &(dyn Fn(&Tally) + Sync)) -> Result<Tally> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        let pool = pool.stack_size(crate::codegen::backend::STACK_BYTES).build().map_err(crate::Error::failed)?;
        pool.install(|| {
            let proved = if self == Self::Mutants { mutants::proved_results(count)? } else { Vec::new() };
            let mut tally = Tally::default();
            for round in 0.. {
                let missing = count.saturating_sub(tally.checked());
                if missing == 0 {
                    break;
                }
                tally = tally.merged(match self {
                    Self::Functions => functions::round(seed, round, missing)?,
                    Self::Bytecode => bytecode::round(seed, round, missing),
                    Self::Formulas => formulas::round(seed, round, missing)?,
                    Self::Pairs => pairs::round(seed, round, missing)?,
                    Self::Mutants => mutants::round(&proved, seed, round, missing)?,
                });
                progress(&tally);
            }
            Ok(tally)
        })
    }
}
