//! The last step of a run: each claim is held against revm, on an input for each path.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use alloy_primitives::U256;

use super::{Job, Proof, Replacement, Tolerance};
use crate::Result;
use crate::audit::equivalence::Claim;
use crate::audit::explore::Means;
use crate::verify::limit::Limit;

/// The work on the paths of one function: about a quarter of a second where they do not run out sooner.
const OPERATIONS: usize = 1_500_000;
/// The most time for that.
const TIME: Duration = Duration::from_secs(1);
/// The solver gets the branches that simpler means did not take. Most are checks that cannot fail.
const QUERIES: usize = 8;
const QUERY_TIME: Duration = Duration::from_millis(400);
const SOLVER_TIME: Duration = Duration::from_secs(1);

impl Job {
    /// Fails if a proof is contradicted. A function that was only tested is dropped if it differs.
    pub(super) fn audited(&self, replacements: Vec<Replacement>, stop: &AtomicBool) -> Result<Vec<Replacement>> {
        let domain = self.bounds();
        let results: Vec<_> = self.original.prototype.results.iter().map(|result| result.ty).collect();
        let solver_limit = Limit::new(SOLVER_TIME, stop);
        let model = |script: &str, inputs| {
            self.solver()?.model(script, inputs, Limit::new(QUERY_TIME.min(solver_limit.left()), stop))
        };
        let means = Means { operations: OPERATIONS, solver: &model, queries: QUERIES, time: TIME };

        let mut kept = Vec::new();
        for replacement in replacements {
            let allowance = |size: U256| match replacement.error {
                Tolerance::Absolute(units) => units,
                Tolerance::Relative(parts) => size / parts,
            };
            let check = |original, replacement| {
                Claim { original, replacement, domain: &domain, results: &results, allowance: &allowance }.check(means)
            };
            let originals = self.other_builds.iter().map(|build| &build.compiled.callee);
            let checked = check(self.callee(), &replacement.runtime).and_then(|coverage| {
                let mut others = originals.zip(&replacement.other_runtimes);
                others.try_for_each(|(original, runtime)| check(original, runtime).map(drop)).map(|()| coverage)
            });
            match (checked, &replacement.proof) {
                (Ok(coverage), _) => kept.push(Replacement { coverage, ..replacement }),
                (Err(input), Proof::Proved) => return Err(self.original.defect("its proved replacement", &input)),
                (Err(_), Proof::Tested { .. }) => {}
            }
        }
        Ok(kept)
    }
}
