//! Designs that compute a formula in stages: arithmetic as it stands, roots by Newton's method, and
//! each other function as a curve of its own.
//!
//! `builder` cuts the formula up in a few ways, and `plan` shares out the tolerance. Curves are sought only once the
//! stages around them are proved.

mod builder;
mod plan;

use std::sync::Mutex;

use super::curve;
use super::design::{Design, Draft, centred};
use super::designer::{Designer, Scope};
use super::formula::Notation;
use crate::ir::Range;
use crate::prove::bounds::{Claim, Formula, Rounding, Stages, Step, Unary};
use builder::{Cut, Ground, is_function};
use plan::{Caution, Plan, curves, plan};

/// What is tried in turn until a proof succeeds: for one input, for two, and for more.
const CAUTIONS: [&[Caution]; 3] = [
    &[Caution::AtPoints(0.85), Caution::AtPoints(0.17)],
    &[Caution::AtPoints(0.3), Caution::OnBoxes(0.9), Caution::OnBoxes(0.3), Caution::AtPoints(0.03)],
    &[Caution::OnBoxes(0.9), Caution::OnBoxes(0.3), Caution::AtPoints(0.01)],
];

/// The bytes that are kept for what lies between the curves.
const ARITHMETIC_BYTES: usize = 200;
/// With so many curves, a second cut takes longer than it is worth.
const MANY_CURVES: usize = 3;

pub(super) fn solve(claim: &Claim, notation: &Notation, scope: Scope, designer: &Designer) -> Vec<Design> {
    let has = |test: fn(&Formula) -> bool| claim.formula.parts().into_iter().any(test);
    let has_power = has(|part| matches!(part, Formula::Unary(Unary::Power(_), _)));
    let cuts = [
        (Cut::Largest, claim.domain.len() > 1 && has(is_function)),
        (Cut::Functions, true),
        (Cut::Logarithms, has_power),
    ];
    let cautions = CAUTIONS[claim.formula.variables().len().clamp(claim.domain.len().min(2), 3) - 1];
    let mut designs = Vec::new();
    for goal in &goals(claim) {
        let (ground, mut tried) = (Ground { goal, notation, surveys: Mutex::default() }, Vec::new());
        for (cut, _) in cuts.into_iter().filter(|(_, is_wanted)| *is_wanted) {
            let proved = |caution: &Caution| {
                let Plan { stages, boxes } = plan(&ground, cut, *caution, designer)?;
                let proof = stages.prove(goal, boxes.as_ref(), &|| designer.searches());
                tracing::debug!(?cut, ?caution, ?proof, "a plan");
                Some((stages, proof.ok()?))
            };
            let Some((mut stages, mut proof)) = cautions.iter().find_map(proved) else { continue };
            // Two cuts often have the same curves.
            let formulas: Vec<Formula> = curves(&mut stages).map(|it| it.formula.clone()).collect();
            if tried.contains(&formulas) {
                continue;
            }
            let is_long = formulas.len() >= MANY_CURVES;
            tried.push(formulas);
            let mut design = || {
                let description = fill(&mut stages, scope, designer)?;
                // A centred claim has half of the tolerance, and a patched point is within one count.
                proof.share = if goal.formula == claim.formula { proof.share } else { proof.share.midpoint(1.0) };
                for point in &claim.exact {
                    let (value, exact) = (claim.value_at(point)?, claim.rounded(point)?);
                    let error = (&value - &exact.into()).abs().upper().to_f64();
                    proof.share = proof.share.max(error / claim.tolerance.at(value.to_f64()));
                    proof.results = proof.results.join(Range::just(exact));
                }
                let draft = Draft::new(stages.code()?, description, claim, designer).filter(|_| proof.share <= 1.0)?;
                draft.proved(proof, claim, scope.limits, designer)
            };
            designs.extend(design());
            if is_long && !designs.is_empty() {
                break;
            }
        }
    }
    designs
}

/// Claims that stages can meet, each of which implies this one.
fn goals(claim: &Claim) -> Vec<Claim> {
    // A root can round either way by itself, and keeps its order only if it does.
    let is_sided_root = matches!(claim.formula, Formula::Unary(Unary::Sqrt, _)) && claim.rounding != Rounding::Either;
    is_sided_root.then(|| claim.clone()).into_iter().chain([centred(claim)]).collect()
}

/// Searches for the code of each curve, which comes with its proof, and describes the whole.
fn fill(stages: &mut Stages, scope: Scope, designer: &Designer) -> Option<String> {
    let (mut count, mut left, mut parts) = (curves(stages).count(), scope.max_bytes, Vec::new());
    for stage in &mut stages.0 {
        match &mut stage.step {
            Step::Curve(claim, code, _) => {
                count -= 1;
                // Most curves need little, so each may take half of what is left.
                let max_bytes = if count == 0 { left.saturating_sub(ARITHMETIC_BYTES) } else { left / 2 };
                let scope = Scope { max_bytes, limits: Range::FULL, ..scope };
                let design = curve::solve(claim, scope, f64::INFINITY, designer);
                tracing::debug!(domain = ?claim.domain, tolerance = ?claim.tolerance, cost = ?design.as_ref().map(|it| it.cost), "a curve");
                let design = design?;
                left = left.saturating_sub(design.cost.bytes);
                *code = design.code;
                parts.push(design.description);
            }
            Step::Root(root, _) => parts.push(format!("{} Newton steps", root.steps + 1)),
            Step::Input(_)
            | Step::Constant(_)
            | Step::Arithmetic(..)
            | Step::Choice(_)
            | Step::Rescale(_)
            | Step::Round(..) => {}
        }
    }
    let computes = stages.0.iter().any(|stage| matches!(stage.step, Step::Arithmetic(..)));
    parts.extend((computes || parts.is_empty()).then(|| "arithmetic".to_owned()));
    Some(parts.join("; "))
}
