//! What the search for designs may spend, and what its code may use.

use crate::Budget;
use crate::ir::Range;
use crate::ir::budget::{Allowance, Limit};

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
    /// What no result may pass, though the tolerance would let it.
    pub(super) limits: Range,
}

pub(crate) struct Designer {
    pub(crate) seed: u64,
    /// An evaluation is the fit of one piece.
    pub(crate) allowance: Allowance,
    /// The most code that a design may have, with the contract around it.
    pub(crate) max_bytes: usize,
    /// Whether the EVM finds the top bit in one instruction.
    pub(crate) has_clz: bool,
    searching: Limit,
}

impl Designer {
    pub(crate) fn new(seed: u64, budget: Budget, interrupt: Limit) -> Self {
        let allowance = Allowance::new(budget, interrupt);
        Self { seed, searching: allowance.limit.share(SEARCH_SHARE), allowance, max_bytes: MAX_BYTES, has_clz: true }
    }

    /// Whether there is budget left to look for designs.
    pub(crate) fn searches(&self) -> bool {
        !self.searching.is_reached() && self.allowance.has_evaluations()
    }

    /// Whether there is time left to prove one.
    pub(super) fn proves(&self) -> bool {
        !self.allowance.limit.is_reached()
    }
}
