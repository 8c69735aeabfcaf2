//! The front of error against gas: the best design at the tolerance, and at a few looser ones.

use super::design::{Design, allowed_samples, limits};
use super::designer::{Designer, Scope};
use super::formula::Notation;
use super::{curve, staged};
use crate::prove::bounds::{Claim, Tolerance};

/// The generations of evolution for each promising design, unless the budget says otherwise.
const GENERATIONS: u64 = 40;
/// The ratio of one tolerance of the ladder to the next.
const RUNG: f64 = 32.0;
/// The rungs that the front shows, besides the loosest.
const SHOWN_RUNGS: [usize; 2] = [1, 3];
/// The loosest tolerance, as a share of how much the formula varies.
const LOOSEST: f64 = 2e-3;

/// Designs from the cheapest to the most accurate. None is both dearer and less accurate than another.
/// `found` hears of each as it is proved.
pub(super) fn search(claim: &Claim, notation: &Notation, designer: &Designer, found: &dyn Fn(&Design)) -> Vec<Design> {
    let solve = |tolerance: Tolerance, generations| {
        best(&Claim { tolerance, ..claim.clone() }, notation, generations, designer).inspect(|design| found(design))
    };
    let ladder = ladder(claim);
    // The loosest comes first, since it is quick and leaves a result if the budget ends early.
    let (loosest, between) = ladder.split_last().map_or((None, &[][..]), |(last, rest)| (solve(*last, 0), rest));
    let wanted = solve(claim.tolerance, designer.allowance.budget.generations.unwrap_or(GENERATIONS));
    let mut designs: Vec<Design> = if wanted.is_some() {
        SHOWN_RUNGS.iter().filter_map(|rung| solve(*between.get(rung - 1)?, 0)).collect()
    } else {
        closest(between, |tolerance| solve(tolerance, 0))
    };
    designs.extend(loosest.into_iter().chain(wanted));
    let error = |design: &Design| design.bound.size();
    designs.sort_by(|a, b| a.cost.gas.total_cmp(&b.cost.gas).then(error(a).total_cmp(&error(b))));
    designs.dedup_by(|next, kept| error(next) >= error(kept));
    designs
}

/// Bisects a ladder for its finest rung that has a design, and returns all designs on the way.
fn closest(mut rungs: &[Tolerance], solve: impl Fn(Tolerance) -> Option<Design>) -> Vec<Design> {
    let mut designs = Vec::new();
    while !rungs.is_empty() {
        let (finer, looser) = rungs.split_at(rungs.len() / 2);
        let design = solve(looser[0]);
        rungs = if design.is_some() { finer } else { &looser[1..] };
        designs.extend(design);
    }
    designs
}

/// Looser and looser tolerances, for as long as they still say something about the formula.
fn ladder(claim: &Claim) -> Vec<Tolerance> {
    let values: Vec<f64> =
        allowed_samples(claim, &claim.domain, 17).iter().filter_map(|it| Some(claim.value_at(it)?.to_f64())).collect();
    let variation = values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min);
    // Beside a relative tolerance, the absolute one is only the floor.
    let looser = |last: &Tolerance| match last.relative {
        0.0 => Some(last.times(RUNG)),
        relative => Some(Tolerance { relative: relative * RUNG, ..*last }),
    };
    let looser = std::iter::successors(looser(&claim.tolerance), looser);
    looser.take_while(|it| it.absolute < LOOSEST * variation && it.relative < LOOSEST).collect()
}

pub(super) fn best(claim: &Claim, notation: &Notation, generations: u64, designer: &Designer) -> Option<Design> {
    let scope = Scope { generations, max_bytes: designer.max_bytes, limits: limits(claim) };
    let fits = |design: &Design| design.cost.bytes <= designer.max_bytes;
    let staged = staged::solve(claim, notation, scope, designer).into_iter().filter(fits);
    let staged = staged.min_by(|a, b| a.cost.score().total_cmp(&b.cost.score()));
    let ceiling = staged.as_ref().map_or(f64::INFINITY, |design| design.cost.score());
    let whole = (claim.domain.len() == 1).then(|| curve::solve(claim, scope, ceiling, designer));
    whole.flatten().filter(fits).or(staged)
}
