//! A change is proved by `prove`: the user's function against that of the patched source, in each build.

use std::sync::Arc;
use std::time::Duration;

use alloy_primitives::I256;

use super::site::Change;
use super::{Outside, Search};
use crate::Result;
use crate::ir::budget::Limit;
use crate::ir::deploy::Bounds;
use crate::jobs::prove::pair::Pair;
use crate::jobs::prove::side::Side;
use crate::jobs::prove::{self, STEMS, Verdict};
use crate::prove::goal::Tolerance;
use crate::prove::interval::Interval;

/// A proof gets so long even if the search has used up the time.
const LEAST_TIME: Duration = Duration::from_secs(5);

impl Search<'_, '_> {
    /// The flags for the domain, and then for each side of it on which the old code must still run.
    fn parts(&self, tolerance: Tolerance) -> Vec<(Vec<String>, Tolerance)> {
        let mut parts = vec![(self.options.domain.clone(), tolerance)];
        for (name, _, bounds) in self.narrowed.iter().filter(|_| self.options.outside == Outside::Original) {
            let whole = Bounds::whole(bounds.ty);
            let below = (bounds.low != whole.low).then(|| Bounds { high: bounds.low.wrapping_sub(I256::ONE), ..whole });
            let above =
                (bounds.high != whole.high).then(|| Bounds { low: bounds.high.wrapping_add(I256::ONE), ..whole });
            let flag = |Interval { low, high }| (vec![format!("{name}={low}..{high}")], Tolerance::EXACT);
            parts.extend(below.iter().chain(&above).map(Interval::of).map(flag));
        }
        parts
    }

    /// The settings of each build that it is proved for, or why it is not.
    pub(super) fn prove(
        &self,
        changes: &[&Change],
        tolerance: Tolerance,
        limit: Limit,
    ) -> Result<Result<Vec<String>, String>> {
        let site = self.site;
        let sources = [site.sources.clone(), site.patched(&site.sources, changes)];
        let patched = site.compilers[0].subjects(&sources[1], std::slice::from_ref(&self.name), STEMS[1])?.remove(0);
        let pair = Pair::new([self.subject.clone(), patched])?;
        let sides = Arc::new(sources.map(|sources| Side { sources, compilers: site.compilers.clone(), root: None }));
        let builds = prove::compile(&sides, &[&pair])?.remove(0);
        // `compile` leaves out a build in which either side is too deep for the stack.
        if builds.len() < site.compilers.len() {
            let unpatched = sides.each_ref().map(|_| sides[0].clone());
            let same = Pair::new([self.subject.clone(), self.subject.clone()])?;
            if prove::compile(&unpatched, &[&same])?[0].len() > builds.len() {
                return Ok(Err("it is too deep for the stack in one of the builds".to_owned()));
            }
        }
        let mut settings = Vec::new();
        for (domain, tolerance) in self.parts(tolerance) {
            let options = prove::Options {
                domain,
                tolerance,
                any_revert: false,
                max_length: self.options.max_length,
                solver: self.options.solver.clone(),
                time: limit.left().max(LEAST_TIME),
                choices: Default::default(),
                is_blind: false,
            };
            // What an interrupt has left is still proved.
            let finding = prove::decide(&sides, &pair, &builds, &options, Limit::default())?;
            match finding.verdict {
                Verdict::Proved => settings = finding.builds.into_iter().map(|[first, _]| first).collect(),
                Verdict::Undecided(reason) => return Ok(Err(reason)),
                Verdict::Differs(difference) => return Ok(Err(format!("it differs at {}", difference.input()))),
            }
        }
        Ok(Ok(settings))
    }
}
