//! Boxes of inputs.

use alloy_primitives::{I256, U256};

use crate::ir::Range;

/// A range from 0 up whose ends are further apart than this many bits is halved in its logarithm.
const WIDE_BITS: usize = 3;

pub(crate) fn middle(range: Range) -> I256 {
    (range.low & range.high) + (range.low ^ range.high).asr(1)
}

/// The last word from `good` toward `bad` at which a test holds.
pub(crate) fn bisect(mut good: I256, mut bad: I256, holds: impl Fn(I256) -> bool) -> I256 {
    loop {
        let between = middle(Range { low: good.min(bad), high: good.max(bad) });
        match between {
            _ if between == good || between == bad => return good,
            _ if holds(between) => good = between,
            _ => bad = between,
        }
    }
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

pub(crate) fn corners(sides: &[Range]) -> Vec<Vec<I256>> {
    sides.iter().fold(vec![Vec::new()], |starts, side| {
        starts.iter().flat_map(|start| [side.low, side.high].map(|end| [&start[..], &[end]].concat())).collect()
    })
}

/// A box of inputs.
#[derive(Clone, Debug)]
pub(super) struct Region {
    pub(super) sides: Vec<Range>,
    /// How often each side has been halved.
    cuts: Vec<usize>,
}

impl Region {
    pub(super) fn new(sides: &[Range]) -> Self {
        Self { sides: sides.to_vec(), cuts: vec![0; sides.len()] }
    }

    pub(super) fn depth(&self) -> usize {
        self.cuts.iter().sum()
    }

    pub(super) fn centre(&self) -> Vec<I256> {
        self.sides.iter().copied().map(middle).collect()
    }

    /// Two boxes that share a face, so that they leave out no real number. `None` if the side has no room for that.
    pub(super) fn halved(&self, side: usize) -> Option<[Self; 2]> {
        let range = Some(self.sides[side]).filter(|range| middle(*range) != range.low)?;
        Some([Range { low: halfway(range), ..range }, Range { high: halfway(range), ..range }].map(|half| {
            let mut part = self.clone();
            part.sides[side] = half;
            part.cuts[side] += 1;
            part
        }))
    }

    /// The halves along that one of some sides which has been cut the least.
    pub(super) fn halves(&self, sides: &[usize]) -> Option<[Self; 2]> {
        let mut sides = sides.to_vec();
        sides.sort_by_key(|side| self.cuts[*side]);
        sides.into_iter().find_map(|side| self.halved(side))
    }

    /// The halves whose faults are the least, if that is clearly less than the box's own. Else [`Self::halves`].
    pub(super) fn best_halves(&self, sides: &[usize], own: f64, fault: impl Fn(&Self) -> f64) -> Option<[Self; 2]> {
        const CLEARLY: f64 = 0.9;
        let judged = |halves: [Self; 2]| (halves.iter().map(|half| fault(half).min(own)).sum::<f64>() / 2.0, halves);
        let all = sides.iter().filter(|_| sides.len() > 1 && own.is_finite()).filter_map(|side| self.halved(*side));
        let best = all.map(judged).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(fault, _)| *fault < CLEARLY * own);
        best.map(|(_, halves)| halves).or_else(|| self.halves(sides))
    }
}
