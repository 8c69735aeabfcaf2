//! Designs for a formula of one input as a whole: any reductions that apply, and pieces inside them.

mod ends;
mod octaves;
mod reduction;
mod stairs;
mod symmetry;

use rayon::prelude::*;

use super::design::{Design, Draft, centred};
use super::designer::{Designer, Scope};
use super::fit::{Evolution, Table, Target};
use crate::ir::Op;
use crate::prove::bounds::{Claim, Code, Formula, Interval, PI, Unary, prove};
use reduction::{ROOM, Reduction};

/// The shares of the tolerance that fits get, in turn until a proof succeeds. The rest is for rounding
/// and for what lies between the points of a grid.
const BUDGETS: [f64; 2] = [0.86, 0.45];
/// A logarithm's term per octave is rounded to a unit, and taken up to 255 times.
const LOGARITHM_ROOM: f64 = 64.0 * ROOM;
/// The least room for any reduction, and the values, in allowed errors, from which an exponential gets no more.
const LEAST_ROOM: f64 = 16.0;
const LONG: f64 = 1e33;
/// Stairs that leave less than this get more bits.
const STAIR_ROOM: f64 = 6.0;
/// Evolution seldom gains more than this share of the gas, so designs that start further behind get none.
const WITHIN_REACH: f64 = 1.12;
/// If less than this share of the arguments lies between flat ends, no reduction is sought with those ends.
const MOSTLY_FLAT: f64 = 0.25;
/// The bytes that a reduction and the harness may take.
const AROUND_BYTES: usize = 400;

/// The cheapest design that is found and proved, if its score is below `ceiling`.
pub(super) fn solve(claim: &Claim, scope: Scope, ceiling: f64, designer: &Designer) -> Option<Design> {
    let target = Target::new(&centred(claim), scope.limits);
    let tabulate =
        |reduction: Reduction| Some((Table::new(reduction.target.clone(), &|| designer.searches())?, reduction));
    let plans: Vec<(Table, Reduction)> = reductions(&target, claim).into_par_iter().filter_map(tabulate).collect();
    for budget in BUDGETS {
        let (mut best, mut has_failed) = (None::<Design>, false);
        for draft in drafts(&plans, claim, budget, scope, designer) {
            // A proof can add a clamp, which may make a later draft the cheaper.
            let ceiling = best.as_ref().map_or(ceiling, |best| best.cost.score());
            if draft.cost.score() >= ceiling {
                break;
            }
            let proof = prove(&draft.code, claim, &|| designer.proves());
            tracing::debug!(draft.description, draft.cost.gas, budget, failure = ?proof.as_ref().err(), "a draft");
            has_failed |= proof.is_err();
            let design = proof.ok().and_then(|proof| draft.proved(proof, claim, scope.limits, designer));
            best = design.filter(|design| design.cost.score() < ceiling).or(best);
        }
        if best.is_some() || !has_failed {
            return best;
        }
    }
    None
}

/// The best pieces for each plan, the cheapest first.
fn drafts(plans: &[(Table, Reduction)], claim: &Claim, budget: f64, scope: Scope, designer: &Designer) -> Vec<Draft> {
    let draft = |evolution: &Evolution, reduction: &Reduction| {
        let (tree, mut code) = (evolution.best()?, Code::default());
        let result = reduction.write(&mut code, Op::Input(0).of([]), &|code, argument| tree.write(code, &argument));
        code.define(result);
        Draft::new(code, [&reduction.steps[..], &[&tree.description()]].concat().join(", "), claim, designer)
    };
    let started = plans.par_iter().filter_map(|(table, reduction)| {
        let evolution = Evolution::new(table, budget, scope.max_bytes.saturating_sub(AROUND_BYTES), designer);
        let first = draft(&evolution, reduction);
        tracing::debug!(steps = ?reduction.steps, cost = ?first.as_ref().map(|it| it.cost), "a reduction");
        Some((first?, evolution, reduction))
    });
    let started: Vec<_> = started.collect();
    let least = started.iter().map(|(first, ..)| first.cost.score()).fold(f64::INFINITY, f64::min);
    let finished = started.into_par_iter().flat_map(|(first, mut evolution, reduction)| {
        evolution.run(if first.cost.score() <= WITHIN_REACH * least { scope.generations } else { 0 });
        let evolved = draft(&evolution, reduction).filter(|evolved| evolved.code != first.code);
        [Some(first), evolved]
    });
    let mut drafts: Vec<Draft> = finished.flatten().collect();
    drafts.sort_by(|a, b| a.cost.score().total_cmp(&b.cost.score()));
    drafts
}

/// Every way to reduce the target that applies, and none at all.
fn reductions(target: &Target, claim: &Claim) -> Vec<Reduction> {
    let whole = Reduction::none(target.clone());
    match whole.then(ends::flat) {
        Some(trimmed)
            if target.spread.weight(trimmed.target.range) < MOSTLY_FLAT * target.spread.weight(target.range) =>
        {
            // Pieces that keep their order all the way into a flat end take long to prove.
            (!target.monotonic).then_some(whole).into_iter().chain(after(trimmed, claim)).collect()
        }
        trimmed => [whole].into_iter().chain(trimmed).flat_map(|start| after(start, claim)).collect(),
    }
}

/// A reduction, and every way to go on from it.
fn after(plain: Reduction, claim: &Claim) -> Vec<Reduction> {
    let target = plain.target.clone();
    let Some(roomy) = plain.with_room(ROOM) else { return vec![plain] };
    // A result of nearly half a word leaves few bits to spare.
    let is_long = roomy.target.probes().is_some_and(|all| all.iter().any(|it| it.value.abs() > LONG * it.allowed));
    let exponential = if is_long { plain.with_room(LEAST_ROOM) } else { Some(roomy.clone()) };
    let exponential = exponential.and_then(|it| it.then(octaves::exponential));
    let logarithmic = plain.with_room(LOGARITHM_ROOM).and_then(|it| it.then(octaves::logarithmic));
    let periods = periods(claim);
    let periodic = periods.iter().find_map(|[start, period]| roomy.then(|it| octaves::periodic(it, start, period)));
    let power = roomy.then(octaves::power);

    let repeating: Vec<Reduction> =
        [&exponential, &logarithmic, &periodic, &power].into_iter().flatten().cloned().collect();
    let symmetric = periodic.as_ref().unwrap_or(&roomy);
    let mirrored = symmetric.then(symmetry::mirror);
    let free = |reduction: &Reduction| {
        let stairs = reduction.then(stairs::stairs).and_then(|it| it.with_room(STAIR_ROOM));
        stairs.or_else(|| Some(reduction.clone()).filter(|it| !it.target.monotonic))
    };
    let [whole, by_power, by_logarithm] =
        [Some(&roomy), exponential.as_ref(), logarithmic.as_ref()].map(|it| free(it?));
    let stairs: Vec<Reduction> =
        [&whole, &by_power, &by_logarithm].into_iter().flatten().filter(|_| target.monotonic).cloned().collect();
    let squared = [
        if periodic.is_some() { periodic.clone() } else { whole.clone() },
        mirrored.clone(),
        by_logarithm.or(whole).and_then(|it| it.then(symmetry::ratio)),
        by_power.and_then(|it| it.then(symmetry::reciprocal)),
    ];
    let squared = squared.into_iter().flatten().filter_map(|it| it.then(symmetry::square));
    let others = [mirrored.as_ref().and_then(|it| it.then(octaves::power)), mirrored.clone(), plain.then(ends::zero)];
    [plain].into_iter().chain(repeating).chain(others.into_iter().flatten()).chain(stairs).chain(squared).collect()
}

/// Starts and lengths of periods that the sines and cosines in a formula suggest, the shortest first.
fn periods(claim: &Claim) -> Vec<[Interval; 2]> {
    let span = claim.units[0].real(claim.domain[0]);
    let wave = |part: &Formula| {
        let Formula::Unary(function @ (Unary::Sin | Unary::Cos), angle) = part else { return None };
        let (rate, phase) = (angle.slope(&span).ok()?, angle.value(&[0.into()]).ok()?);
        // A period that starts where the wave has an extreme is even about its middle.
        let extreme = if *function == Unary::Sin { PI.scaled(-1) } else { 0.into() };
        let [start, half] =
            [(&extreme - &phase).over(&rate)?, PI.over(&rate.abs())?].map(|it| claim.units[0].count(&it).middle());
        Some([[start.clone(), half.clone()], [start, half.scaled(1)]])
    };
    let mut all: Vec<_> = claim.formula.parts().into_iter().filter_map(wave).flatten().collect();
    all.sort_by(|a, b| a[1].to_f64().total_cmp(&b[1].to_f64()));
    all
}
