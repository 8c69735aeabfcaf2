//! What is to be proved about code, and what a proof gives.

use alloy_primitives::I256;

use super::formula::Formula;
use super::interval::Interval;
use super::model::Trend;
use super::region::{real, unit};
use crate::ir::Range;

/// On which side of the true value a result may lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Rounding {
    #[default]
    Either,
    Down,
    Up,
}

/// An error is allowed if it is within either of these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tolerance {
    /// In units of the result's last digit.
    pub(crate) absolute: f64,
    /// As a share of the true value.
    pub(crate) relative: f64,
}

impl Tolerance {
    /// The error that is allowed at a value, both in units of the last digit.
    pub(crate) fn at(self, value: f64) -> f64 {
        self.absolute.max(self.relative * value.abs())
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { absolute: self.absolute * factor, relative: self.relative * factor }
    }
}

/// That code is close to a formula at every input of a domain, and that nothing in it overflows.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) formula: Formula,
    pub(crate) domain: Vec<Range>,
    /// The binary digits below 1e-18 that the inputs have, and that the result has.
    pub(crate) guard_bits: [usize; 2],
    pub(crate) tolerance: Tolerance,
    pub(crate) rounding: Rounding,
    /// `Rising` or `Falling`, if the code must be so.
    pub(crate) trend: Option<Trend>,
    /// Inputs at which the result is [`Self::rounded`].
    pub(crate) exact: Vec<Vec<I256>>,
}

impl Claim {
    /// The true value in units of the result, for inputs in their units.
    pub(crate) fn value(&self, inputs: &[Interval]) -> Option<Interval> {
        let reals: Vec<Interval> = inputs.iter().map(|input| real(input.clone(), self.guard_bits[0])).collect();
        Some(&self.formula.value(&reals).ok()? * &unit(self.guard_bits[1]))
    }

    pub(crate) fn value_at(&self, inputs: &[I256]) -> Option<Interval> {
        self.value(&inputs.iter().map(|input| (*input).into()).collect::<Vec<_>>())
    }

    /// The word that is closest to the true value on the allowed side. A value that no interval can
    /// tell from a word, such as 2^-1, counts as that word.
    pub(crate) fn rounded(&self, inputs: &[I256]) -> Option<I256> {
        let value = self.value_at(inputs)?;
        let nearest = value.nearest()?;
        let excess = &Interval::from(nearest) - &value;
        match self.rounding {
            Rounding::Down if excess.is_positive() => nearest.checked_sub(I256::ONE),
            Rounding::Up if excess.is_negative() => nearest.checked_add(I256::ONE),
            Rounding::Either | Rounding::Down | Rounding::Up => Some(nearest),
        }
    }

    /// The share of the tolerance that errors take, at values of at least this size. `None` if they pass it.
    pub(super) fn share(&self, [low, high]: [f64; 2], size: f64) -> Option<f64> {
        let sided = match self.rounding {
            Rounding::Either => true,
            Rounding::Down => high <= 0.0,
            Rounding::Up => low >= 0.0,
        };
        // A relative tolerance is a product, which may have been rounded up.
        let allowed = self.tolerance.at(size * (1.0 - 4.0 * f64::EPSILON));
        (sided && -low <= allowed && high <= allowed).then(|| high.max(-low) / allowed)
    }

    /// [`Self::share`] for intervals.
    pub(super) fn share_of(&self, error: &Interval, value: &Interval) -> Option<f64> {
        self.share(outward(error), outward(&value.abs())[0])
    }
}

/// The closest `f64`s around an interval.
pub(super) fn outward(interval: &Interval) -> [f64; 2] {
    let [low, high] = [interval.lower(), interval.upper()].map(|end| end.to_f64().clamp(f64::MIN, f64::MAX));
    let low = if Interval::of_f64(low).at_most(interval) { low } else { low.next_down() };
    [low, if interval.at_most(&Interval::of_f64(high)) { high } else { high.next_up() }]
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Proof {
    /// The bound on the error, as a share of the tolerance.
    pub(crate) share: f64,
    /// Holds every result.
    pub(crate) results: Range,
}

impl Proof {
    /// The proof for both of two parts of a domain.
    pub(super) fn join(self, other: Option<Self>) -> Self {
        other.map_or(self, |other| Self {
            share: self.share.max(other.share),
            results: self.results.join(other.results),
        })
    }
}

/// Why there is no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The claim does not hold at these inputs, or cannot be shown to.
    At(Vec<I256>),
    /// The proof would take too many boxes, or the caller stopped it.
    Unfinished,
}
