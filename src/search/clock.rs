//! When a phase of a search must end: at the time limit, or on an interrupt.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The default never runs out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    deadline: Option<Instant>,
    interrupt: Option<&'static AtomicBool>,
    /// When the interrupt was first seen.
    noticed: Arc<OnceLock<Instant>>,
    /// How long it goes on after either.
    grace: Duration,
}

impl Clock {
    pub(super) fn new(time_left: Option<Duration>, interrupt: Option<&'static AtomicBool>) -> Self {
        let deadline = time_left.and_then(|left| Instant::now().checked_add(left));
        Self { deadline, interrupt, ..Self::default() }
    }

    /// The same clock, running out so much later.
    pub(super) fn with_grace(&self, grace: Duration) -> Self {
        Self { grace, ..self.clone() }
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(super) fn has_run_out(&self) -> bool {
        let interrupted = self.is_interrupted().then(|| *self.noticed.get_or_init(Instant::now));
        let end = self.deadline.into_iter().chain(interrupted).min();
        end.is_some_and(|end| Instant::now().checked_duration_since(end).is_some_and(|late| late >= self.grace))
    }
}
