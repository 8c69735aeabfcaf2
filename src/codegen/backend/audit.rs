//! The last step of a run: each claim is held against revm, on an input for each path.

use std::time::Duration;

use alloy_primitives::U256;

use super::{Backend, Evidence, Replacement, Tolerance};
use crate::Result;
use crate::audit::equivalence::Claim;
use crate::audit::explore::Means;
use crate::ir::budget::Limit;

/// The work on the paths of one function: about a quarter of a second where they do not run out sooner.
const OPERATIONS: usize = 1_500_000;
/// The most time for that.
const TIME: Duration = Duration::from_secs(1);
/// The solver gets the branches that simpler means did not take. Most are checks that cannot fail.
const QUERIES: usize = 8;
const QUERY_TIME: Duration = Duration::from_millis(400);
const SOLVER_TIME: Duration = Duration::from_secs(1);

impl Backend<'_> {
    /// Fails if a proof is contradicted. A function that was only tested is dropped if it differs.
    pub(super) fn audited(self, replacements: Vec<Replacement>, limit: Limit) -> Result<Vec<Replacement>> {
        let (spec, results) = (self.spec, self.spec.result_types());
        let solver_limit = limit.within(Some(SOLVER_TIME));
        let model = |script: &str, inputs| {
            self.solver?.model(script, inputs, limit.within(Some(QUERY_TIME.min(solver_limit.left()))))
        };
        let means = Means { operations: OPERATIONS, solver: &model, queries: QUERIES, time: TIME };

        let mut kept = Vec::new();
        for replacement in replacements {
            let allowance = |size: U256| match replacement.error {
                Tolerance::Absolute(units) => units,
                Tolerance::Relative(parts) => size / parts,
            };
            let check = |original, replacement| {
                Claim { original, replacement, domain: &spec.domain, results: &results, allowance: &allowance }
                    .check(means)
            };
            let originals = spec.builds[1..].iter().map(|build| &build.original);
            let checked = check(&spec.builds[0].original, &replacement.artifact.runtime).and_then(|coverage| {
                let mut others = originals.zip(&replacement.other_runtimes);
                others.try_for_each(|(original, runtime)| check(original, runtime).map(drop)).map(|()| coverage)
            });
            match (checked, &replacement.artifact.evidence) {
                (Ok(coverage), _) => kept.push(Replacement { coverage, ..replacement }),
                (Err(input), Evidence::Proved) => return Err(spec.defect("its proved replacement", &input)),
                (Err(_), Evidence::Tested(_)) => {}
            }
        }
        Ok(kept)
    }
}
