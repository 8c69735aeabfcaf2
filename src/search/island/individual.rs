//! One member of an island's population.

use std::hash::{BuildHasher, Hasher};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::lang::genome::Codon;

/// Errors that differ only in so many low bits of their 52 are one behaviour: that is rounding noise.
const NOISE_BITS: u32 = 20;

/// A genome with its results on one generation's down-sample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Individual {
    pub(super) genome: Vec<Codon>,
    pub(super) errors: Vec<f64>,
    /// The sum over the sample.
    pub(super) gas: u64,
    /// The error over the sample, times the parsimony factor. Less is better.
    #[serde(rename = "total")]
    pub(super) fitness: f64,
    /// A hash of the errors.
    pub(super) behaviour: u64,
}

impl Individual {
    pub(super) fn new(genome: Vec<Codon>, errors: Vec<f64>, gas: u64, fitness: f64) -> Self {
        let mut hasher = FxBuildHasher.build_hasher();
        for error in &errors {
            hasher.write_u64(error.to_bits() >> NOISE_BITS);
        }
        Self { fitness, behaviour: hasher.finish(), genome, errors, gas }
    }

    pub(super) fn misses(&self) -> usize {
        self.errors.iter().filter(|error| **error > 0.0).count()
    }
}
