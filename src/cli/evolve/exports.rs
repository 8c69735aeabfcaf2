//! The exports of a search's front: what each member costs once deployed, and the check of the best.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::super::{Global, interrupt, output};
use super::args::Job;
use crate::codegen::rematch::Rematch;
use crate::codegen::{Checker, Fit};
use crate::ir::budget::Limit;
use crate::{Cases, Error, Evolved, Export, Play, Result, Solution};

/// How often a wait looks for an interrupt.
const POLL: Duration = Duration::from_millis(50);

pub(super) struct Exports {
    /// One for each member of the front. A program that never answers has none.
    pub(super) front: Vec<Option<Export>>,
    pub(super) best: usize,
    /// Whether solc compiled the best, and revm compared it with the interpreter.
    pub(super) checked: bool,
    /// How the best failed that check.
    failure: Result<()>,
}

impl Exports {
    /// After an interrupt, nobody waits for solc.
    pub(super) fn new(
        job: &Job,
        evolved: &Evolved,
        plays: &[Vec<Play>],
        interrupted: bool,
        limit: Limit,
        global: &Global,
    ) -> Result<Self> {
        let best = evolved.front.iter().position(|solution| *solution == evolved.best);
        let best = best.ok_or_else(|| Error::failed("the best program is not on the front"))?;
        let (solc, target) = super::super::export::compiler(&job.project, job.estimates || interrupted)?;
        let export = |(index, solution): (usize, &Solution)| {
            let export =
                |cases: &Cases, fit| Export::new(&solution.program, fit, Some(cases.rows()), &job.export, &target).ok();
            if job.scorer.is_none() {
                return export(&job.train, Fit::new(&job.train, solution.mean_and_worst));
            }
            let (cases, fit) = job.seen(solution, &plays[index], index == best)?;
            export(&cases, fit)
        };
        let mut front: Vec<Option<Export>> = evolved.front.iter().enumerate().map(export).collect();
        let refused =
            front[best].as_ref().zip(job.test.as_ref()).map_or(0, |(export, test)| export.refused(test.rows()));
        if refused > 0 {
            output::note(format!(
                "The export reverts for {refused} test case(s), which the training cases do not vouch for."
            ));
        }
        let (mut checked, mut failure) = (false, Ok(()));
        if let Some(solc) = solc.filter(|_| front[best].is_some()) {
            output::note("Measuring the front and checking the export with solc.");
            let place = front[..best].iter().flatten().count();
            let (mut copy, contracts) = (front.clone(), global.contracts());
            let outcome = unless_interrupted(move || {
                let verdict = Checker::new(&solc, &contracts, limit).check(
                    &mut copy.iter_mut().flatten().collect::<Vec<_>>(),
                    place,
                    |_| {},
                );
                verdict.map(|verdict| (verdict, copy))
            });
            match outcome {
                Ok((verdict, measured)) => {
                    front = measured;
                    checked = verdict.example.is_none();
                    failure = verdict.passed();
                }
                Err(Error::Interrupted) => output::warn("the export is unchecked, as the run was interrupted"),
                Err(error) => failure = Err(error),
            }
        }
        Ok(Self { front, best, checked, failure })
    }

    pub(super) fn best(&self) -> Option<&Export> {
        self.front[self.best].as_ref()
    }

    /// The library of the best and its test, unless it failed its check.
    pub(super) fn library(&self, rematch: Option<&Rematch>) -> Result<Option<(&str, [String; 2])>> {
        let passed = self.best().filter(|_| self.failure.is_ok());
        passed.map(|export| Ok((export.name(), [export.solidity(), export.forge_test_with(rematch)?]))).transpose()
    }

    /// Fails if the best failed its check, or has no typed function on the user's domain.
    pub(super) fn verdict(&self) -> Result<()> {
        self.failure.clone().and_then(|()| self.best().map_or(Ok(()), Export::check_domain))
    }
}

/// The result of some work that changes nothing else. After an interrupt it is left to end with the process.
fn unless_interrupted<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || drop(sender.send(work())));
    while !interrupt::watch().is_requested() {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Error::failed("its check ended without a result")),
        }
    }
    Err(Error::Interrupted)
}
