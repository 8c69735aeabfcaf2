//! Gives stages the fewest extra bits and Newton steps that leave most of the tolerance. The curves share the rest, by
//! how much the result depends on each.

use alloy_primitives::I256;
use rayon::prelude::*;

use super::super::design::{allowed_samples, samples};
use super::super::designer::Designer;
use super::builder::{Builder, Cut, Ground};
use crate::ir::Range;
use crate::prove::bounds::{Binary, Claim, Partition, Stage, Stages, Step, Tolerance, corners};

/// The binary digits below 1e-18 that are tried for the inner stages, and the Newton steps.
const GUARD_BITS: [i32; 9] = [0, 10, 18, 32, 44, 56, 66, 80, 100];
const ROOT_STEPS: std::ops::RangeInclusive<usize> = 1..=6;
/// The points at which errors are estimated, and how often the domain is halved for boxes in their place.
const SAMPLES: usize = 97;
const HALVINGS: usize = 24;
/// Rounding may take this share where curves need the rest.
const ROUNDING_SHARE: f64 = 0.6;
/// A curve's own rounding needs a tolerance of this many counts.
const LEAST_COUNTS: f64 = 2.0;
/// Beyond this, as a real value or as a share, errors no longer follow in proportion.
const COARSEST: f64 = 1e-2;
/// With a tolerance of fewer counts, the result may be rounded to the nearest.
const FEW_COUNTS: f64 = 16.0;

/// Where errors are estimated, and the share of the tolerance that they may fill there.
#[derive(Clone, Copy, Debug)]
pub(super) enum Caution {
    /// The proof's boxes shrink with what is left, and their number grows with that to the power of the inputs.
    AtPoints(f64),
    /// These are the boxes that the proof starts from. Their bounds are wider than the errors.
    OnBoxes(f64),
}

pub(super) struct Plan {
    pub(super) stages: Stages,
    pub(super) boxes: Option<Partition>,
}

pub(super) fn curves(stages: &mut Stages) -> impl Iterator<Item = &mut Claim> {
    stages
        .0
        .iter_mut()
        .filter_map(|stage| if let Step::Curve(claim, ..) = &mut stage.step { Some(&mut **claim) } else { None })
}

/// The cheapest stages whose errors are within the caution.
pub(super) fn plan(ground: &Ground, cut: Cut, caution: Caution, designer: &Designer) -> Option<Plan> {
    let goal = ground.goal;
    // One count from a corner, rounding is at its worst against the values.
    let inward = |side: &Range| match side.constant() {
        Some(_) => *side,
        None => Range { low: side.low + I256::ONE, high: side.high - I256::ONE },
    };
    let near_corners = corners(&goal.domain.iter().map(inward).collect::<Vec<_>>());
    let points =
        near_corners.into_iter().filter(|it| goal.admits(it)).chain(allowed_samples(goal, &goal.domain, SAMPLES));
    let points: Vec<Vec<Range>> = points.map(|point| point.into_iter().map(Range::just).collect()).collect();
    let roundings = [false, true].into_iter().filter(|rounds| !rounds || goal.tolerance.absolute < FEW_COUNTS);
    let formats = GUARD_BITS.into_iter().flat_map(|bits| roundings.clone().map(move |rounds| (bits, rounds)));
    for (guard_bits, rounds) in formats.take_while(|_| designer.searches()) {
        let Some(mut stages) = Builder::stages(ground, cut, guard_bits, rounds) else { continue };
        if goal.domain.len() == 1 && is_one_curve(&stages) {
            return None;
        }
        let has_roots = stages.0.iter().any(|stage| matches!(stage.step, Step::Root(..)));
        for steps in ROOT_STEPS.take(if has_roots { usize::MAX } else { 1 }) {
            for stage in &mut stages.0 {
                if let Step::Root(root, _) = &mut stage.step {
                    root.steps = steps;
                }
            }
            curves(&mut stages).for_each(|claim| claim.tolerance = Tolerance::default());
            let (Caution::AtPoints(filled) | Caution::OnBoxes(filled)) = caution;
            let room = Room { goal, filled, rounds };
            let Some(mut baseline) = room.baseline(&mut stages, &points) else { continue };
            let mut boxes = None;
            if matches!(caution, Caution::OnBoxes(_)) {
                boxes = stages.partition(goal, HALVINGS);
                let Some(wider) = boxes.as_ref().and_then(|it| room.baseline(&mut stages, &it.boxes())) else {
                    continue;
                };
                baseline = wider;
            }
            if share_out(&mut stages, goal, &baseline).is_some() {
                return Some(Plan { stages, boxes });
            }
        }
    }
    None
}

/// Whether stages are only one curve with constants around it, which `curve` does better as a whole.
fn is_one_curve(stages: &Stages) -> bool {
    let is_constant = |at: &usize| matches!(stages.0[*at].step, Step::Constant(_));
    let weight = |stage: &Stage| match &stage.step {
        Step::Input(_) | Step::Constant(_) | Step::Rescale(_) | Step::Round(..) => 0,
        Step::Arithmetic(Binary::Add | Binary::Sub | Binary::Mul, a, b) if is_constant(a) || is_constant(b) => 0,
        Step::Arithmetic(Binary::Div, _, b) if is_constant(b) => 0,
        Step::Curve(_, _, at) if matches!(stages.0[*at].step, Step::Input(_)) => 1,
        Step::Arithmetic(..) | Step::Root(..) | Step::Curve(..) | Step::Choice(_) => 2,
    };
    stages.0.iter().map(weight).sum::<usize>() == 1
}

/// What errors may take.
struct Room<'a> {
    goal: &'a Claim,
    filled: f64,
    rounds: bool,
}

/// A box, in shares of the tolerance: what rounding takes there, and what is left for each curve.
struct Baseline {
    sides: Vec<Range>,
    taken: f64,
    left: f64,
}

impl Room<'_> {
    /// `None` if rounding leaves too little.
    fn baseline(&self, stages: &mut Stages, boxes: &[Vec<Range>]) -> Option<Vec<Baseline>> {
        let (count, stages) = (curves(stages).count(), &*stages);
        // The rounding of a lone root or quotient has no margin to leave, and its proof needs none.
        let is_simple = count == 0 && self.goal.domain.len() == 1 && self.filled > 0.5;
        let most = match count {
            _ if is_simple => 1.0,
            0 => self.filled,
            _ => self.filled * ROUNDING_SHARE,
        };
        let on = |sides: &Vec<Range>| {
            let taken = stages.share(self.goal, sides);
            // The last rounding is the same on any box, so it needs no margin either.
            let last = if self.rounds { taken.min(0.5 / self.goal.tolerance.absolute) } else { 0.0 };
            let left = (self.filled * (1.0 - last) - (taken - last)) / count as f64;
            (taken - last <= most * (1.0 - last)).then(|| Baseline { sides: sides.clone(), taken, left })
        };
        boxes.par_iter().map(on).collect()
    }
}

/// Gives each curve its tolerance, if its own rounding fits that.
fn share_out(stages: &mut Stages, goal: &Claim, baseline: &[Baseline]) -> Option<()> {
    // Small enough for errors to follow in proportion, and large enough to tell from the rest.
    let size = goal.result.real(1).to_f64() * goal.tolerance.absolute;
    let trial = size.max(goal.tolerance.relative).min(COARSEST) / 1024.0;
    let mut tolerances = Vec::new();
    for (index, one) in
        curves(stages).map(|claim| claim.result.count(&1.into()).to_f64()).enumerate().collect::<Vec<_>>()
    {
        let trials = [Tolerance { absolute: trial * one, relative: 0.0 }, Tolerance { absolute: 0.0, relative: trial }];
        let [absolute, relative] = trials.map(|trial| {
            let mut tried = stages.clone();
            curves(&mut tried).nth(index)?.tolerance = trial;
            let factor = |it: &Baseline| it.left / (tried.share(goal, &it.sides) - it.taken).max(0.0);
            baseline.par_iter().map(factor).min_by(f64::total_cmp)
        });
        let coarse = |factor: f64| (factor * trial).min(COARSEST);
        tolerances.push(Tolerance { absolute: coarse(absolute?) * one, relative: coarse(relative?) });
    }
    for (claim, tolerance) in curves(stages).zip(tolerances) {
        claim.tolerance = tolerance;
        let has_room =
            |input: &Vec<I256>| claim.value_at(input).is_some_and(|it| tolerance.at(it.to_f64()) >= LEAST_COUNTS);
        samples(&claim.domain, SAMPLES / 8).iter().all(has_room).then_some(())?;
    }
    Some(())
}
