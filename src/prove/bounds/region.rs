//! Boxes of inputs, and whether a formula has a value throughout one.

use alloy_primitives::{I256, U256};

use super::formula::{Doubt, Formula};
use super::interval::Interval;
use crate::ir::Range;
use crate::ir::number::{ONE, wide};

/// The most boxes in which [`survey`] evaluates a formula before it gives up.
const MAX_BOXES: usize = 40_000;
/// A positive range whose ends are further apart than this many bits is halved in its logarithm.
const WIDE_BITS: usize = 3;

/// The word for 1 in a value with so many binary digits below 1e-18.
pub(crate) fn unit(guard_bits: usize) -> Interval {
    Interval::from(wide(ONE)).scaled(guard_bits as i32)
}

/// The real numbers that words stand for.
pub(crate) fn real(words: impl Into<Interval>, guard_bits: usize) -> Interval {
    words.into().over(&unit(guard_bits)).unwrap_or_default()
}

pub(crate) fn middle(range: Range) -> I256 {
    (range.low & range.high) + (range.low ^ range.high).asr(1)
}

/// The words up to `last`, and those after it.
pub(crate) fn cut(range: Range, last: I256) -> [Range; 2] {
    [Range { high: last, ..range }, Range { low: last + I256::ONE, ..range }]
}

/// The last word of the lower half, of a range that has two or more.
fn halfway(range: Range) -> I256 {
    let [low, high] = [range.low, range.high].map(|end| end.into_raw().bit_len());
    let is_wide = range.low.is_positive() && high > low + WIDE_BITS;
    if is_wide { I256::from_raw(U256::ONE << low.midpoint(high)) } else { middle(range) }
}

/// A box of inputs that is halved along each of its sides in turn.
#[derive(Clone, Debug)]
pub(super) struct Region {
    pub(super) sides: Vec<Range>,
    depth: usize,
}

impl Region {
    pub(super) fn new(sides: &[Range]) -> Self {
        Self { sides: sides.to_vec(), depth: 0 }
    }

    pub(super) fn reals(&self) -> Vec<Interval> {
        self.sides.iter().map(|side| real(*side, 0)).collect()
    }

    pub(super) fn centre(&self) -> Vec<I256> {
        self.sides.iter().copied().map(middle).collect()
    }

    /// Two boxes that share a face, so that they leave out no real number. `None` if no side has room for that.
    pub(super) fn halves(&self) -> Option<[Self; 2]> {
        let count = self.sides.len();
        let has_room = |side: &usize| middle(self.sides[*side]) != self.sides[*side].low;
        let side = (self.depth..self.depth + count).map(|turn| turn % count).find(has_room)?;
        let (range, at) = (self.sides[side], halfway(self.sides[side]));
        Some([Range { low: at, ..range }, Range { high: at, ..range }].map(|half| {
            let mut sides = self.sides.clone();
            sides[side] = half;
            Self { sides, depth: self.depth + 1 }
        }))
    }
}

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

/// Encloses the values of a formula on a domain, in boxes that have been halved at least `depth` times.
pub(crate) fn survey(formula: &Formula, domain: &[Range], depth: usize) -> Result<Interval, Gap> {
    let (mut todo, mut values, mut boxes) = (vec![Region::new(domain)], None::<Interval>, 0);
    while let Some(region) = todo.pop() {
        boxes += 1;
        let halves = region.halves();
        if let Some(halves) = halves.clone().filter(|_| region.depth < depth) {
            todo.extend(halves);
            continue;
        }
        let found = match formula.value(&region.reals()) {
            Ok(found) => found,
            Err(cause) => {
                let at_corners = at_corners(formula, &region)?;
                let near = |certain| Gap { inputs: region.centre(), cause, exactly: false, certain };
                match (halves, cause) {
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
        values = Some(values.map_or_else(|| found.clone(), |values| values.hull(&found)));
    }
    Ok(values.unwrap_or_default())
}

pub(crate) fn corners(sides: &[Range]) -> Vec<Vec<I256>> {
    sides.iter().fold(vec![Vec::new()], |starts, side| {
        starts.iter().flat_map(|start| [side.low, side.high].map(|end| [&start[..], &[end]].concat())).collect()
    })
}

fn at_corners(formula: &Formula, region: &Region) -> Result<Interval, Gap> {
    let at = |inputs: Vec<I256>| {
        let reals: Vec<Interval> = inputs.iter().map(|input| real(*input, 0)).collect();
        formula.value(&reals).map_err(|cause| Gap { inputs, cause, exactly: true, certain: true })
    };
    let values = corners(&region.sides).into_iter().map(at).collect::<Result<Vec<_>, _>>()?;
    Ok(values.into_iter().reduce(|hull, value| hull.hull(&value)).unwrap_or_default())
}
