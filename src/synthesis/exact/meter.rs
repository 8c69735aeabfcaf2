//! How much work exact synthesis has done, and whether it must stop.
//!
//! Work is counted and not timed, and only between parallel parts. So an allowance gives one result on any machine.

use std::cell::Cell;

use crate::ir::budget::Limit;

/// About a second, which is all that most tables need.
pub(crate) const GLANCE_WORK: u64 = 1_500_000;

/// What is counted.
#[derive(Clone, Copy, Debug)]
pub(super) enum Work {
    DeepSample,
    ShallowSample,
    Seed,
    /// Two terms of a fit whose constants are made plain.
    TermPair,
    Spelling,
    /// One part of a form that may be rounded.
    Division,
    Expression,
    Join,
    Steps,
}

impl Work {
    /// About its microseconds on one core, for a table of 200 rows.
    fn units(self) -> u64 {
        match self {
            Self::DeepSample => 10_000,
            Self::ShallowSample => 300,
            Self::TermPair | Self::Spelling => 1_000,
            Self::Seed | Self::Division => 2_000,
            Self::Expression => 1,
            Self::Join | Self::Steps => 50_000,
        }
    }
}

pub(crate) struct Meter {
    left: Cell<u64>,
    limit: Limit,
}

impl Meter {
    pub(crate) fn new(allowance: u64, limit: Limit) -> Self {
        Self { left: Cell::new(allowance), limit }
    }

    /// Does so many pieces of work, unless it must stop.
    pub(super) fn spend<T: Default>(&self, work: Work, count: usize, run: impl FnOnce() -> T) -> T {
        if self.must_stop() {
            return T::default();
        }
        self.left.set(self.left.get().saturating_sub(work.units() * count as u64));
        run()
    }

    pub(crate) fn is_used_up(&self) -> bool {
        self.left.get() == 0
    }

    pub(super) fn must_stop(&self) -> bool {
        self.is_used_up() || self.limit.is_reached()
    }
}
