//! When to give up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A deadline, and a flag that brings it forward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit<'a> {
    deadline: Instant,
    stop: &'a AtomicBool,
}

impl<'a> Limit<'a> {
    pub(crate) fn new(time: Duration, stop: &'a AtomicBool) -> Self {
        /// Keeps the sum below from overflowing.
        const LONGEST: Duration = Duration::from_secs(1 << 30);
        Self { deadline: Instant::now() + time.min(LONGEST), stop }
    }

    pub(crate) fn left(self) -> Duration {
        if self.stop.load(Ordering::Relaxed) {
            Duration::ZERO
        } else {
            self.deadline.saturating_duration_since(Instant::now())
        }
    }

    pub(crate) fn is_reached(self) -> bool {
        self.left().is_zero()
    }

    /// A limit at this share of the time that is left.
    pub(crate) fn share(self, share: f64) -> Self {
        Self::new(self.left().mul_f64(share), self.stop)
    }
}
