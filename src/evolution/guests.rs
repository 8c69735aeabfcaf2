//! Programs that were bred elsewhere. A search scores them, and keeps the good ones as it does its own.

use std::time::Duration;

use alloy_primitives::Bytes;

use super::engine::{Moment, Search};
use super::finish::ANSWERED;
use super::front::Member;
use crate::Program;

/// A program that has run on every training case.
#[derive(Clone, Debug)]
pub(crate) struct Scored {
    pub(crate) code: Bytes,
    pub(crate) error: f64,
    /// The mean, as the search's backend gives it.
    pub(crate) gas: u64,
}

impl From<&Member> for Scored {
    fn from(member: &Member) -> Self {
        Self { code: member.code.clone(), error: member.error, gas: member.gas }
    }
}

impl Search {
    /// Scores a program and offers it to the archive. `None` if it passes a limit or leaves a case without an answer.
    pub(crate) fn admit(&mut self, code: Bytes) -> Option<Scored> {
        let task = &self.task;
        let (evaluated, evaluations) = task.evaluate(|evaluator| evaluator.finished(code.into(), task.fitting));
        let member = evaluated.map(|evaluated| evaluated.member).filter(|member| member.error < ANSWERED);
        let scored = member.as_ref().map(Scored::from);
        self.state.absorb(task, vec![(member.into_iter().collect(), evaluations)]);
        scored
    }

    /// Counts time that was spent outside [`Self::run`].
    pub(crate) fn pass(&mut self, time: Duration) {
        self.state.elapsed += time;
    }

    /// An empty program with the columns and limits of every result.
    pub(crate) fn template(&self) -> &Program {
        &self.task.template
    }

    pub(crate) fn archive(&self) -> impl Iterator<Item = Scored> {
        self.state.front.members.iter().map(Scored::from)
    }

    /// The best program so far.
    pub(crate) fn favourite(&self) -> Option<Scored> {
        self.state.front.best.as_ref().map(Scored::from)
    }

    /// The changes of that.
    pub(crate) fn moments(&self) -> &[Moment] {
        &self.state.history
    }
}
