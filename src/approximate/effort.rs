//! How much work a search may do, and has done.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::Budget;

/// The share of the time after which no more designs are sought. The rest is for proving those at hand.
const SEARCH_SHARE: f64 = 0.8;

/// A third of what a contract may hold.
pub(crate) const MAX_BYTES: usize = 8000;

/// What one curve may take.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// Of evolution, for each promising design.
    pub(super) generations: u64,
    pub(super) max_bytes: usize,
}

pub(crate) struct Effort<'a> {
    pub(crate) seed: u64,
    pub(crate) budget: Budget,
    /// The most code that a design may have, with the contract around it.
    pub(crate) max_bytes: usize,
    /// Whether the EVM finds the top bit in one instruction.
    pub(crate) has_clz: bool,
    interrupted: &'a AtomicBool,
    started: Instant,
    fits: AtomicU64,
    generations: AtomicU64,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(seed: u64, budget: Budget, interrupted: &'a AtomicBool) -> Self {
        let (started, fits, generations) = (Instant::now(), 0.into(), 0.into());
        Self { seed, budget, max_bytes: MAX_BYTES, has_clz: true, interrupted, started, fits, generations }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    fn is_within(&self, share: f64) -> bool {
        !self.is_interrupted() && self.budget.time.is_none_or(|time| self.seconds() < share * time.as_secs_f64())
    }

    /// Whether there is budget left to look for designs.
    pub(crate) fn searches(&self) -> bool {
        self.is_within(SEARCH_SHARE) && self.budget.evaluations.is_none_or(|most| self.fits() < most)
    }

    /// Whether there is time left to prove one.
    pub(super) fn proves(&self) -> bool {
        self.is_within(1.0)
    }

    pub(super) fn count_fits(&self, count: u64) {
        self.fits.fetch_add(count, Relaxed);
    }

    pub(super) fn count_generation(&self) {
        self.generations.fetch_add(1, Relaxed);
    }

    pub(crate) fn fits(&self) -> u64 {
        self.fits.load(Relaxed)
    }

    pub(crate) fn generations(&self) -> u64 {
        self.generations.load(Relaxed)
    }
}
