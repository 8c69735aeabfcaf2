//! When work must end: at a time limit, after so many generations or evaluations, or on an interrupt.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

const DEFAULT_TIME: Duration = Duration::from_secs(30);
/// Any longer time counts as this, so that sums of times do not overflow.
const LONGEST: Duration = Duration::from_secs(1 << 30);

/// When to stop at the latest: at whichever limit comes first, or after 30 seconds if none is set.
/// Without a time limit, one seed gives one result on any number of threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Budget {
    /// Time spent searching.
    pub time: Option<Duration>,
    /// Generations.
    pub generations: Option<u64>,
    /// Executions of one program on one case. The first generation always runs.
    pub evaluations: Option<u64>,
}

impl Budget {
    pub(crate) fn or_default_time(self) -> Self {
        if self == Self::default() { Self { time: Some(DEFAULT_TIME), ..self } } else { self }
    }
}

/// A request to stop, which remembers when it came.
#[derive(Debug, Default)]
pub(crate) struct Interrupt(OnceLock<Instant>);

impl Interrupt {
    pub(crate) const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(crate) fn request(&self) {
        self.0.get_or_init(Instant::now);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.0.get().is_some()
    }
}

/// A deadline, which an interrupt brings forward. The default is never reached.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limit {
    deadline: Option<Instant>,
    interrupt: Option<&'static Interrupt>,
    /// How long work goes on after either.
    grace: Duration,
}

impl Limit {
    pub(crate) fn after(time: Duration) -> Self {
        Self::default().within(Some(time))
    }

    pub(crate) fn on(interrupt: &'static Interrupt) -> Self {
        Self { interrupt: Some(interrupt), ..Self::default() }
    }

    /// A limit with the same interrupt, and this time from now in place of its deadline.
    pub(crate) fn within(self, time: Option<Duration>) -> Self {
        Self { deadline: time.map(|time| Instant::now() + time.min(LONGEST)), ..self }
    }

    pub(crate) fn with_grace(self, grace: Duration) -> Self {
        Self { grace, ..self }
    }

    /// A limit at this share of the time that is left.
    pub(crate) fn share(self, share: f64) -> Self {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        self.within(left.map(|left| left.mul_f64(share)))
    }

    /// A limit that comes after this time at the latest.
    pub(crate) fn at_most(self, time: Duration) -> Self {
        if time < self.left() { self.within(Some(time)) } else { self }
    }

    pub(crate) fn left(self) -> Duration {
        let interrupted = self.interrupt.and_then(|interrupt| interrupt.0.get().copied());
        let end = self.deadline.into_iter().chain(interrupted).min();
        end.map_or(LONGEST, |end| (end + self.grace).saturating_duration_since(Instant::now()))
    }

    pub(crate) fn is_reached(self) -> bool {
        self.left().is_zero()
    }

    pub(crate) fn is_interrupted(self) -> bool {
        self.interrupt.is_some_and(Interrupt::is_requested)
    }
}

/// A budget that is being spent, by any number of threads.
#[derive(Debug)]
pub(crate) struct Allowance {
    pub(crate) budget: Budget,
    pub(crate) limit: Limit,
    started: Instant,
    generations: AtomicU64,
    evaluations: AtomicU64,
}

impl Allowance {
    /// `limit` gives the interrupt, and the budget the deadline.
    pub(crate) fn new(budget: Budget, limit: Limit) -> Self {
        let limit = limit.within(budget.time);
        Self { budget, limit, started: Instant::now(), generations: 0.into(), evaluations: 0.into() }
    }

    pub(crate) fn count_generation(&self) {
        self.generations.fetch_add(1, Relaxed);
    }

    pub(crate) fn count_evaluations(&self, count: u64) {
        self.evaluations.fetch_add(count, Relaxed);
    }

    pub(crate) fn generations(&self) -> u64 {
        self.generations.load(Relaxed)
    }

    pub(crate) fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub(crate) fn has_generations(&self) -> bool {
        self.budget.generations.is_none_or(|most| self.generations() < most)
    }

    pub(crate) fn has_evaluations(&self) -> bool {
        self.budget.evaluations.is_none_or(|most| self.evaluations() < most)
    }
}
