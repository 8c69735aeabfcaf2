//! Whether a formula has a value throughout a domain, and between which numbers that lies.

use alloy_primitives::I256;

use super::claim::Claim;
use super::formula::{Doubt, Formula};
use super::interval::Interval;
use super::region::{Region, corners};

/// The most boxes in which a formula is evaluated before the survey gives up.
const MAX_BOXES: usize = 40_000;
/// The most boxes that are halved to tighten one end of the values, and how close that is to come to a true value, as
/// a share of their spread.
const MAX_TIGHTENINGS: usize = 300;
const CLOSE: f64 = 0.25;

/// A place where a formula has no value.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    pub(crate) inputs: Vec<I256>,
    pub(crate) cause: Doubt,
    /// Whether it is at these very inputs, and not just near them.
    pub(crate) exactly: bool,
    /// False if intervals were only too wide to rule it out.
    pub(crate) certain: bool,
}

impl Claim {
    /// The inputs that a formula has, and those that a condition ties to them.
    pub(super) fn sides_of(&self, formula: &Formula) -> Vec<usize> {
        let own = formula.variables();
        let tied =
            self.conditions.iter().map(|it| it.test.variables()).filter(|all| all.iter().any(|it| own.contains(it)));
        let mut sides: Vec<usize> = tied.flatten().chain(own.iter().copied()).collect();
        sides.sort_unstable();
        sides.dedup();
        sides
    }

    /// Boxes that cover the domain and have been halved at least `depth` times, each with the formula's values.
    fn boxes(&self, formula: &Formula, depth: usize) -> Result<Vec<(Region, Interval)>, Gap> {
        let (mut todo, mut found, mut boxes) = (vec![Region::new(&self.domain)], Vec::new(), 0);
        let sides = self.sides_of(formula);
        while let Some(region) = todo.pop() {
            boxes += 1;
            let Some(reals) = self.allowed(&region.sides) else { continue };
            if let Some(halves) = region.halves(&sides).filter(|_| region.depth() < depth) {
                todo.extend(halves);
                continue;
            }
            let values = match formula.value(&reals) {
                Ok(values) => values,
                Err(cause) => {
                    let culprit = formula.parts().into_iter().rev().find(|part| part.value(&reals) == Err(cause));
                    let halves = region.halves(&self.sides_of(culprit.unwrap_or(formula)));
                    let at_corners = self.at_corners(formula, &region)?;
                    let near = |certain| Gap { inputs: region.centre(), cause, exactly: false, certain };
                    match (
                        halves.or_else(|| region.halves(&sides).filter(|_| matches!(cause, Doubt::Outside(_)))),
                        cause,
                    ) {
                        (Some(_), _) if boxes > MAX_BOXES => return Err(near(false)),
                        (Some(halves), _) => {
                            todo.extend(halves);
                            continue;
                        }
                        // No input lies between the corners, and the values there have a bound.
                        (None, Doubt::Outside(_)) => at_corners,
                        (None, Doubt::Pole(_) | Doubt::TooLarge | Doubt::Kink) => return Err(near(true)),
                    }
                }
            };
            found.push((region, values));
        }
        Ok(found)
    }

    fn at_corners(&self, formula: &Formula, region: &Region) -> Result<Interval, Gap> {
        let at = |inputs: Vec<I256>| {
            formula.value(&self.reals(&inputs)).map_err(|cause| Gap { inputs, cause, exactly: true, certain: true })
        };
        let allowed = corners(&region.sides).into_iter().filter(|corner| self.admits(corner));
        let values = allowed.map(at).collect::<Result<Vec<_>, _>>()?;
        Ok(values.into_iter().reduce(|hull, value| hull.hull(&value)).unwrap_or_default())
    }

    /// Encloses the values of a formula on the domain, in boxes that have been halved at least `depth` times.
    pub(crate) fn survey(&self, formula: &Formula, depth: usize) -> Result<Interval, Gap> {
        Ok(hull(&self.boxes(formula, depth)?))
    }

    /// The same by branch and bound, which is far closer where an input occurs twice, as in `x / (x + y)`.
    pub(crate) fn tight_survey(&self, formula: &Formula, depth: usize) -> Option<Interval> {
        let (mut boxes, sides) = (self.boxes(formula, depth).ok()?, self.sides_of(formula));
        let value = |inputs: &Vec<I256>| formula.value(&self.reals(inputs)).ok().filter(|_| self.admits(inputs));
        let points = boxes.iter().map(|(region, _)| region.centre()).chain(corners(&self.domain));
        let mut reached = points.filter_map(|point| value(&point)).reduce(|hull, it| hull.hull(&it));
        for sign in [Interval::from(1), Interval::from(-1)] {
            let end = |values: &Interval| (values * &sign).upper();
            for _ in 0..MAX_TIGHTENINGS {
                let Some(known) = reached.clone() else { break };
                // Where the values keep one sign, the end that is nearer to 0 must be close in ratio too.
                let spread =
                    if known.abs().is_positive() { known.width().min(&end(&known).abs()) } else { known.width() };
                let excess = |values: &Interval| (&end(values) - &end(&known)).to_f64();
                let worst = (0..boxes.len()).max_by(|a, b| excess(&boxes[*a].1).total_cmp(&excess(&boxes[*b].1)))?;
                let (region, values) = boxes[worst].clone();
                let on = |part: &Region| {
                    Some(formula.value(&self.allowed(&part.sides)?).map_or(values.clone(), |it| it.meet(&values)))
                };
                let fault = |part: &Region| on(part).map_or(0.0, |it| excess(&it).max(0.0));
                let halves = (excess(&values) > CLOSE * spread.to_f64())
                    .then(|| region.best_halves(&sides, excess(&values), fault));
                let Some(halves) = halves.flatten() else { break };
                reached = value(&region.centre()).map(|it| it.hull(&known)).or(reached);
                let parts: Vec<_> = halves.into_iter().filter_map(|half| Some((half.clone(), on(&half)?))).collect();
                boxes.splice(worst..=worst, parts);
            }
        }
        Some(hull(&boxes))
    }
}

fn hull(boxes: &[(Region, Interval)]) -> Interval {
    boxes.iter().map(|(_, values)| values.clone()).reduce(|hull, values| hull.hull(&values)).unwrap_or_default()
}
