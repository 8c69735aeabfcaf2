//! Compiles new bodies as twins of the function, beside it, and measures them on revm.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Outside, Search};
use crate::Result;
use crate::evm::observe::Observed;
use crate::jobs::prove::pair::Pair;
use crate::jobs::prove::workload::{Run, Workload};
use crate::jobs::source::subject::{Compiled, Subject};

/// Those of a function, without the contract that calls it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub(crate) mean_gas: f64,
    /// Of all the calls that were run and returned.
    pub(crate) worst_gas: u64,
    pub(crate) bytes: usize,
}

/// The calls that return, and cost more than they did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Dearer {
    pub(crate) calls: usize,
    pub(crate) of: usize,
    pub(crate) most_gas: u64,
}

/// The function as it stands, on the calls that every body is measured on.
pub(super) struct Baseline {
    pub(super) pair: Pair,
    pub(super) workload: Workload,
    pub(super) runs: Vec<Run>,
    pub(super) bytes: usize,
    /// The gas and the bytes of the calling contract.
    pub(super) overhead: (f64, usize),
    /// How many bodies solc can compile in the time for that.
    pub(super) affordable: usize,
}

pub(super) fn mean_gas(workload: &Workload, runs: &[Run]) -> f64 {
    runs[..workload.typical].iter().map(|(_, gas)| *gas as f64).sum::<f64>() / workload.typical.max(1) as f64
}

impl Baseline {
    pub(super) fn figures(&self, runs: &[Run], bytes: usize) -> Figures {
        let returned =
            runs[..self.workload.inside].iter().filter(|(observed, _)| matches!(observed, Observed::Returned { .. }));
        let worst = returned.map(|(_, gas)| *gas).max().unwrap_or(0);
        Figures {
            mean_gas: mean_gas(&self.workload, runs) - self.overhead.0,
            worst_gas: worst.saturating_sub(self.overhead.0.round() as u64),
            bytes: bytes.saturating_sub(self.overhead.1),
        }
    }
}

impl Search<'_, '_> {
    pub(super) fn twin(&self, body: &str, number: usize) -> Subject {
        self.subject.twin(self.ast, self.choice, body, number)
    }

    pub(super) fn compile(&self, pair: &Pair, twins: &[Subject]) -> Result<Vec<Compiled>> {
        let wanted: Vec<_> = twins.iter().map(|twin| (twin, &pair.harness)).collect();
        self.site.compilers[0].harness(&self.site.sources, &wanted)
    }

    /// One body that is too deep for the stack must not take the others with it.
    fn compile_those_that_fit(&self, pair: &Pair, twins: &[Subject]) -> Vec<Option<Compiled>> {
        match self.compile(pair, twins) {
            Ok(all) => all.into_iter().map(Some).collect(),
            Err(_) if twins.len() > 1 => {
                twins.chunks(twins.len().div_ceil(2)).flat_map(|half| self.compile_those_that_fit(pair, half)).collect()
            }
            Err(error) => {
                tracing::debug!(%error, "a body does not compile");
                vec![None]
            }
        }
    }

    /// `None` for a body that does not compile, or that differs on a call.
    pub(super) fn measure(&self, baseline: &Baseline, bodies: &[String]) -> Vec<Option<(Figures, Dearer)>> {
        let twins: Vec<Subject> = bodies.iter().enumerate().map(|(number, body)| self.twin(body, number)).collect();
        let share = twins.len().div_ceil(self.options.compilers).max(1);
        let compiled: Vec<_> =
            twins.par_chunks(share).flat_map(|part| self.compile_those_that_fit(&baseline.pair, part)).collect();
        let measure = |(compiled, body): (&Option<Compiled>, &String)| {
            let compiled = compiled.as_ref()?;
            let runs = baseline.workload.run(compiled);
            let count = if self.options.outside == Outside::Revert { baseline.workload.inside } else { runs.len() };
            let both = || baseline.runs.iter().zip(&runs).take(count);
            let agrees = both().all(|(old, new)| baseline.pair.agree(self.options.tolerance, [&old.0, &new.0]));
            let figures = baseline.figures(&runs, compiled.callee.code.len());
            tracing::debug!(agrees, gas = figures.mean_gas, "a body is\n{body}");
            let returned = both().filter(|(old, _)| matches!(old.0, Observed::Returned { .. }));
            let rises: Vec<u64> = returned.map(|(old, new)| new.1.saturating_sub(old.1)).collect();
            let calls = rises.iter().filter(|rise| **rise > 0).count();
            agrees.then(|| (figures, Dearer { calls, of: rises.len(), most_gas: rises.into_iter().max().unwrap_or(0) }))
        };
        compiled.par_iter().zip(bodies).map(measure).collect()
    }
}
