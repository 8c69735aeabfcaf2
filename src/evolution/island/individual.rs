//! One member of an island's population.

use std::hash::{BuildHasher, Hasher};

use rustc_hash::FxBuildHasher;

use crate::lang::genome::Codon;

/// Errors that differ only in so many low bits of their 52 are one behaviour: that is rounding noise.
const NOISE_BITS: u32 = 20;

/// A genome with its results on one generation's down-sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Individual {
    pub(in crate::evolution) genome: Vec<Codon>,
    pub(in crate::evolution) errors: Vec<f64>,
    /// The sum over the sample.
    pub(in crate::evolution) gas: u64,
    /// The error over the sample, times the parsimony factor. Less is better.
    pub(in crate::evolution) fitness: f64,
    /// A hash of the errors.
    pub(in crate::evolution) behaviour: u64,
}

impl Individual {
    pub(super) fn new(genome: Vec<Codon>, errors: Vec<f64>, gas: u64, fitness: f64) -> Self {
        let mut hasher = FxBuildHasher.build_hasher();
        for error in &errors {
            hasher.write_u64(error.to_bits() >> NOISE_BITS);
        }
        Self { fitness, behaviour: hasher.finish(), genome, errors, gas }
    }

    /// Its codons.
    #[must_use]
    pub fn genome(&self) -> &[Codon] {
        &self.genome
    }

    /// One for each output of each case of the sample. All of an island have the same cases, in the same order.
    #[must_use]
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// Its interpreted gas on those cases together.
    #[must_use]
    pub fn gas(&self) -> u64 {
        self.gas
    }

    pub(super) fn misses(&self) -> usize {
        self.errors.iter().filter(|error| **error > 0.0).count()
    }
}
