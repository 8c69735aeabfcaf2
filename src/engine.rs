//! The ways in which a result is found.

use serde::{Deserialize, Serialize};

/// What has found a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Selection and variation of genomes.
    Evolution,
    /// Exact synthesis of formulas on whole numbers.
    Exact,
    /// Formulas that are fitted to measurements.
    Regression,
    /// Programs on strings and vectors, read from the cases.
    Deduction,
    /// The designs of `approximate`.
    Curves,
    /// The search of `optimize`.
    Rewriting,
}

impl Engine {
    pub(crate) const ALL: [Self; 6] =
        [Self::Evolution, Self::Exact, Self::Regression, Self::Deduction, Self::Curves, Self::Rewriting];
}
