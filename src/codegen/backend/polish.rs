//! Hands the best finalists to the superoptimiser, in the operations that the target has.

use std::rc::Rc;

use super::expand::expand;
use super::judge::Judge;
use super::refine::Finalist;
use crate::codegen::rewrite::{Candidate, Rewriter};
use crate::codegen::superopt::Superoptimiser;
use crate::ir::budget::Limit;
use crate::ir::words::term::Term;
use crate::prove::goal::Tolerance;
use crate::prove::prover::Verdict;

/// The share of the time for the rewriter, where the superoptimiser comes after it.
pub(super) const REFINING_SHARE: f64 = 0.45;
/// So many finalists are started from, if they cost at most this multiple of the cheapest.
const STARTS: usize = 2;
const MAX_COST_RATIO: f64 = 1.3;
/// The share of the time left for the first of them, and for the proof that one is spelt out rightly.
const FIRST_SHARE: f64 = 0.7;
const PROOF_SHARE: f64 = 0.6;

/// Adds what it finds to the finalists, and sets their costs to those on the target.
pub(super) fn polish(
    rewriter: &mut Rewriter,
    judge: &Judge,
    finalists: &mut Vec<Finalist>,
    (has_clz, seed, generations): (bool, u64, Option<u64>),
    limit: Limit,
) {
    let mut starts: Vec<(Rc<Candidate>, Finalist)> = Vec::new();
    for finalist in finalists.iter_mut() {
        let own = &finalist.candidate;
        let function = expand(&mut rewriter.terms, &own.function, &judge.oracle.spec.domain, has_clz);
        let origin = Some((own.clone(), (Term::ZERO, Term::ZERO)));
        let start = if function == own.function { own.clone() } else { rewriter.candidate(function, origin) };
        finalist.cost = start.cost;
        starts.extend(finalist.doubt.is_none().then(|| (start, finalist.clone())));
    }
    starts.sort_by_key(|(start, _)| start.cost);
    starts.dedup_by_key(|(start, finalist)| (start.branches, start.function == finalist.candidate.function));
    starts.truncate(STARTS);
    let least = starts.first().map_or(0, |(start, _)| start.cost);
    starts.retain(|(start, _)| f64::from(start.cost) <= MAX_COST_RATIO * f64::from(least));
    // One that has just been spelt out has the most to gain.
    starts.sort_by_key(|(start, finalist)| start.function == finalist.candidate.function);

    let count = starts.len();
    for (rank, (start, finalist)) in starts.into_iter().enumerate() {
        let limit = limit.share(if rank + 1 < count { FIRST_SHARE } else { 1.0 });
        let both = [&finalist.candidate.function, &start.function];
        if both[0] != both[1]
            && judge.compare(&mut rewriter.terms, both, Tolerance::EXACT, limit.share(PROOF_SHARE)) != Verdict::Proved
        {
            continue;
        }
        for own in finalists.iter_mut().filter(|it| Rc::ptr_eq(&it.candidate, &finalist.candidate)) {
            own.spelt_out = Some(start.function.clone());
        }
        let candidate = Superoptimiser::new(rewriter, judge.prover, start.clone(), seed).run(generations, limit);
        finalists.extend((candidate.cost < start.cost).then(|| Finalist {
            cost: candidate.cost,
            candidate,
            ..finalist
        }));
    }
}
