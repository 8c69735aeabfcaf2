//! Holds what is lifted against revm, on an input for each path.

use std::time::Duration;

use alloy_primitives::U256;

use super::{CHECKED, Tally};
use crate::audit::explore::{Means, explore};
use crate::audit::trace::{Ending, Tracer};
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::deploy::Bounds;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::interval::Interval;
use crate::prove::lift::{Obstacle, lift};
use crate::prove::smt::Solver;

/// Less than a run of `optimize` spends, as there are thousands of small functions.
const OPERATIONS: usize = 150_000;
const QUERIES: usize = 1;
const QUERY_TIME: Duration = Duration::from_millis(300);
const LIFT_TIME: Duration = Duration::from_secs(1);
/// Generated code that takes more has a loop without an end.
pub(super) const GAS_LIMIT: u64 = 300_000;

pub(super) fn with_means<T>(solver: Option<&Solver>, work: impl FnOnce(Means) -> T) -> T {
    let model = |script: &str, inputs| solver?.model(script, inputs, Limit::after(QUERY_TIME));
    work(Means { operations: OPERATIONS, solver: &model, queries: QUERIES, time: Duration::from_secs(10) })
}

/// A function that has been lifted and compared.
pub(super) struct Compared {
    pub(super) terms: Terms,
    pub(super) lifted: Function,
    /// One for each path, and more.
    pub(super) inputs: Vec<Vec<U256>>,
}

pub(super) struct Trial<'a> {
    /// Shows the function, for a mismatch.
    pub(super) text: &'a str,
    pub(super) lifted: &'a Callee,
    /// The same function, to run.
    pub(super) truth: &'a Callee,
    pub(super) domain: &'a [Bounds],
    /// Inputs that the generator has made rare paths for.
    pub(super) witnesses: &'a [Vec<U256>],
    pub(super) solver: Option<&'a Solver>,
}

impl Trial<'_> {
    pub(super) fn run(&self, tally: &mut Tally) -> Option<Compared> {
        let mut terms = Terms::default();
        let ranges: Vec<_> = self.domain.iter().map(Interval::of).collect();
        let lifted = match lift(&mut terms, self.lifted, &ranges, Limit::after(LIFT_TIME)) {
            Ok(lifted) => lifted,
            Err(Obstacle::AlwaysReverts) => {
                tally.add("checked, and always reverts", 1);
                Function::of_roots(&[Term::ONE])
            }
            Err(obstacle) => {
                tally.add(format!("no proof: {obstacle}"), 1);
                tally.mismatches.extend((obstacle == Obstacle::LostPath).then(|| self.mismatch(obstacle)));
                return None;
            }
        };
        let mut tracer = Tracer::new(self.truth);
        tracer.gas_limit = GAS_LIMIT;
        let explored = with_means(self.solver, |means| explore(&mut tracer, self.domain, self.witnesses, means));
        tally.add(CHECKED, 1);
        tally.add("paths", explored.paths);
        tally.add("inputs", explored.inputs.len());
        let mut tape = Tape::new(&terms, &lifted.roots());
        let mismatch = explored.inputs.iter().find_map(|input| {
            let (expected, given) =
                (tracer.run(input).ending, tape.call(input).map_or(Ending::Reverted, Ending::Returned));
            (expected != given).then(|| format!("at {input:?} revm gives {expected:?}, and the lifter {given:?}"))
        });
        tally.mismatches.extend(mismatch.map(|mismatch| self.mismatch(mismatch)));
        Some(Compared { terms, lifted, inputs: explored.inputs })
    }

    pub(super) fn mismatch(&self, what: impl std::fmt::Display) -> String {
        format!("{what}, on {:?}:\n{}", self.domain, self.text)
    }
}
