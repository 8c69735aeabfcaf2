//! The default domain of an exact fit: a box around its cases that is as wide as is safe and cheap to check.
//!
//! It starts a little outside the cases, and grows for as long as range analysis finds no hazard that
//! was not there at the start: no overflow, no zero divisor, no product of 512 bits, and no negative
//! result from inputs without a sign. Low ends go down to 0, and high ends up to one power of two,
//! so that one shift checks them all. An end that cannot go that far stops at a round number.

use std::sync::LazyLock;

use alloy_primitives::I256;

use super::analysis::Analysis;
use super::hazards::Hazards;
use crate::ir::number::wide;
use crate::ir::{Function, Range};

/// The box starts beyond each end of the cases by their span over this, where unseen rows are likely.
const MARGIN: i128 = 8;

/// Where an end may stop: one digit and zeros, or all ones in binary. In rising order.
static ROUND_NUMBERS: LazyLock<Vec<I256>> = LazyLock::new(|| {
    let powers = std::iter::successors(Some(I256::ONE), |power| power.checked_mul(wide(10)));
    let decimal = powers.flat_map(|power| (1..10).filter_map(move |digit| power.checked_mul(wide(digit))));
    let mut all: Vec<I256> = decimal.chain((0..255).map(|bits| Range::bits(bits).high)).collect();
    all.sort();
    all.dedup();
    all
});

/// The widest domain for a specialized function, unless it may overflow on `fitted` itself. Only the
/// `free` inputs grow.
pub(crate) fn widest(function: &Function, fitted: &[Range], free: &[usize]) -> Option<Vec<Range>> {
    let analysis = Analysis::new(function, fitted.len());
    let mut growth =
        Growth { analysis, constants: function.constants(), domain: fitted.to_vec(), allowed: Hazards::default() };
    growth.start(free)?;
    growth.lower(free);
    growth.raise(free, fitted);
    Some(growth.domain)
}

/// The values of so many bits from the low end of a range, or around 0 if that is negative.
fn of_width(range: Range, bits: usize) -> Range {
    if range.low.is_negative() {
        return Range::bits(bits - 1);
    }
    Range { high: range.low.saturating_add(I256::MAX >> (255 - bits)), ..range }
}

/// The width that holds a range twice over.
fn roomy_width(range: Range) -> usize {
    let bits = range.low.unsigned_abs().max(range.high.unsigned_abs()).bit_len();
    (bits + 1 + usize::from(range.low.is_negative())).min(255)
}

fn padded(range: Range) -> Range {
    let margin = (range.high / wide(MARGIN) - range.low / wide(MARGIN)).saturating_add(I256::ONE);
    let floor = if range.low.is_negative() { I256::MIN } else { range.low - range.low / wide(2) };
    Range { low: range.low.saturating_sub(margin).max(floor), high: range.high.saturating_add(margin) }
}

struct Growth<'a> {
    analysis: Analysis<'a>,
    /// A formula's sense often ends at one of these, as at 10,000 in `10_000 - bps`.
    constants: Vec<I256>,
    domain: Vec<Range>,
    allowed: Hazards,
}

impl Growth<'_> {
    /// The domain with some inputs changed.
    fn with(&self, inputs: &[usize], change: impl Fn(usize, Range) -> Range) -> Vec<Range> {
        let mut domain = self.domain.clone();
        for index in inputs {
            domain[*index] = change(*index, domain[*index]);
        }
        domain
    }

    /// Changes some inputs, if that is safe.
    fn attempt(&mut self, inputs: &[usize], change: impl Fn(usize, Range) -> Range) -> bool {
        let domain = self.with(inputs, change);
        let is_safe = domain == self.domain || self.analysis.on(&domain).hazards.within(self.allowed);
        if is_safe {
            self.domain = domain;
        }
        is_safe
    }

    /// Makes the boldest safe one of `count` changes, of which each is bolder than the one before.
    fn boldest(&mut self, inputs: &[usize], count: usize, change: impl Fn(usize, usize, Range) -> Range) {
        let (mut untried, mut unsafe_from) = (0, count);
        while untried < unsafe_from {
            let step = untried.midpoint(unsafe_from);
            if self.attempt(inputs, |index, range| change(step, index, range)) {
                untried = step + 1;
            } else {
                unsafe_from = step;
            }
        }
    }

    /// The numbers within a range of sizes at which an end may stop, in rising order.
    fn stops(&self, low: I256, high: I256) -> Vec<I256> {
        let near = self.constants.iter().flat_map(|at| [-1, 0, 1].map(|step| at.saturating_add(wide(step))));
        let mut stops: Vec<I256> =
            ROUND_NUMBERS.iter().copied().chain(near).filter(|stop| (low..=high).contains(stop)).collect();
        stops.sort();
        stops
    }

    /// Adds the margin, or only as much of it as lies short of a constant if that avoids a hazard.
    fn start(&mut self, free: &[usize]) -> Option<()> {
        let is_signed = self.domain.iter().any(|range| range.low.is_negative());
        let expected = if is_signed { Hazards::NEGATIVE_RESULTS } else { Hazards::default() };
        let clipped = |_, range: Range| {
            let (outer, constants) = (padded(range), self.constants.iter().copied());
            let low = constants.clone().filter(|at| *at <= range.low).fold(outer.low, I256::max);
            Range { low, high: constants.filter(|at| *at >= range.high).fold(outer.high, I256::min) }
        };
        let judged = |domain: Vec<Range>| (self.analysis.on(&domain).hazards.with(expected), domain);
        let mut best = judged(self.with(free, |_, range| padded(range)));
        if best.0 != expected {
            let other = judged(self.with(free, clipped));
            best = if other.0 != best.0 && other.0.within(best.0) { other } else { best };
        }
        if best.0.overflows() {
            best = judged(self.domain.clone());
        }
        (self.allowed, self.domain) = best;
        (!self.allowed.overflows()).then_some(())
    }

    /// Moves the low ends that have no sign toward 0: together, and then each alone, the lowest first.
    fn lower(&mut self, free: &[usize]) {
        let mut inputs: Vec<usize> = free.iter().copied().filter(|at| self.domain[*at].low.is_positive()).collect();
        inputs.sort_by_key(|index| self.domain[*index].low);
        let down_to = |low: I256| move |_, range: Range| Range { low: range.low.min(low), ..range };
        if self.attempt(&inputs, down_to(I256::ZERO)) {
            return;
        }
        if !self.attempt(&inputs, down_to(I256::ONE)) {
            let highest = inputs.last().map_or(I256::ZERO, |index| self.domain[*index].low);
            let stops = self.stops(I256::ONE, highest);
            self.boldest(&inputs, stops.len(), |step, at, range| down_to(stops[stops.len() - 1 - step])(at, range));
        }
        for index in inputs {
            let _ = self.attempt(&[index], down_to(I256::ZERO)) || self.attempt(&[index], down_to(I256::ONE));
        }
    }

    /// Widens the inputs that have room to one width, or failing that each by the same number of bits.
    fn raise(&mut self, free: &[usize], fitted: &[Range]) {
        let widths: Vec<usize> = fitted.iter().copied().map(roomy_width).collect();
        let roomy = |index: usize, range: Range| of_width(range, widths[index]).join(range);
        let mut inputs = free.to_vec();
        if !self.attempt(&inputs, roomy) {
            inputs.retain(|index| self.attempt(&[*index], roomy));
            for index in free.iter().filter(|index| !inputs.contains(index)) {
                self.stretch(*index, roomy(*index, self.domain[*index]));
            }
        }
        let Some(widest) = inputs.iter().map(|index| widths[*index]).max() else { return };
        let is_uniform = self.attempt(&inputs, |_, range| of_width(range, widest).join(range));
        self.boldest(&inputs, 255 - widest, |step, index, range| {
            of_width(range, if is_uniform { widest } else { widths[index] } + step + 1).join(range)
        });
    }

    /// Moves each end of one input as far toward `limit` as is safe.
    fn stretch(&mut self, index: usize, limit: Range) {
        let Range { low, high } = self.domain[index];
        let stops = self.stops(high, limit.high);
        self.boldest(&[index], stops.len(), |step, _, range| Range { high: stops[step], ..range });
        if low.is_negative() {
            let stops = self.stops(low.saturating_neg(), limit.low.saturating_neg());
            self.boldest(&[index], stops.len(), |step, _, range| Range { low: -stops[step], ..range });
        }
    }
}
