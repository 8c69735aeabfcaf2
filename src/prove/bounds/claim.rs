//! What is to be proved about code, and what a proof gives.

use alloy_primitives::{I256, U256};

use super::formula::Formula;
use super::interval::Interval;
use super::model::Trend;
use super::region::middle;
use super::unit::Unit;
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

    /// The relative one, if there is one.
    pub(crate) fn size(self) -> f64 {
        if self.relative > 0.0 { self.relative } else { self.absolute }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { absolute: self.absolute * factor, relative: self.relative * factor }
    }
}

/// That a formula is above 0, or at least not below.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub(crate) test: Formula,
    pub(crate) is_strict: bool,
}

/// That code is close to a formula at every input of a domain, and that nothing in it overflows.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) formula: Formula,
    pub(crate) domain: Vec<Range>,
    /// Only inputs that meet these count.
    pub(crate) conditions: Vec<Condition>,
    /// Those of the inputs, and that of the result.
    pub(crate) units: Vec<Unit>,
    pub(crate) result: Unit,
    pub(crate) tolerance: Tolerance,
    pub(crate) rounding: Rounding,
    /// `Rising` or `Falling`, if the code must be so, and the input along which.
    pub(crate) trend: Option<Trend>,
    pub(crate) along: usize,
    /// Inputs at which the result is [`Self::rounded`].
    pub(crate) exact: Vec<Vec<I256>>,
}

impl Claim {
    /// One that asks nothing but a tolerance.
    pub(crate) fn new(
        formula: Formula,
        domain: Vec<Range>,
        units: Vec<Unit>,
        result: Unit,
        tolerance: Tolerance,
    ) -> Self {
        let (conditions, exact) = Default::default();
        Self {
            formula,
            domain,
            conditions,
            units,
            result,
            tolerance,
            rounding: Rounding::Either,
            trend: None,
            along: 0,
            exact,
        }
    }

    /// The real numbers that some inputs stand for.
    pub(crate) fn reals<T: Clone + Into<Interval>>(&self, inputs: &[T]) -> Vec<Interval> {
        inputs.iter().zip(&self.units).map(|(input, unit)| unit.real(input.clone())).collect()
    }

    /// Whether a condition fails on all of a box.
    fn excludes(&self, reals: &[Interval]) -> bool {
        self.conditions.iter().any(|Condition { test, is_strict }| match (test.value(reals), is_strict) {
            (Ok(values), true) => values.exceeds_zero() == Some(false),
            (Ok(values), false) => (-&values).exceeds_zero() == Some(true),
            (Err(_), _) => false,
        })
    }

    /// The real numbers of a box, without the ends of its sides on which a condition fails. `None` if none are left.
    pub(super) fn allowed(&self, sides: &[Range]) -> Option<Vec<Interval>> {
        /// An end is found to within 2^-this of the side that remains.
        const CLOSE_BITS: usize = 6;
        let mut sides = Some(sides.to_vec()).filter(|all| !self.excludes(&self.reals(all)))?;
        let tied = self.conditions.iter().flat_map(|it| it.test.variables());
        for (side, is_upper) in tied.flat_map(|side| [(side, true), (side, false)]) {
            let Range { low, high } = sides[side];
            let (start, end) = if is_upper { (low, high) } else { (high, low) };
            let between = |a: I256, b: I256| Range { low: a.min(b), high: a.max(b) };
            let fails_from = |from: I256| {
                let mut slab = sides.clone();
                slab[side] = between(from, end);
                self.excludes(&self.reals(&slab))
            };
            let (mut kept, mut lost) = (start, end);
            if fails_from(end) {
                while (lost - kept).unsigned_abs() > ((kept - start).unsigned_abs() >> CLOSE_BITS).max(U256::ONE) {
                    let next = middle(between(kept, lost));
                    *if fails_from(next) { &mut lost } else { &mut kept } = next;
                }
            }
            sides[side] = between(start, lost);
        }
        Some(self.reals(&sides))
    }

    pub(crate) fn admits(&self, inputs: &[I256]) -> bool {
        self.conditions.is_empty() || !self.excludes(&self.reals(inputs))
    }

    /// The true value in counts of the result, for inputs in their counts.
    pub(crate) fn value(&self, inputs: &[Interval]) -> Option<Interval> {
        Some(self.result.count(&self.formula.value(&self.reals(inputs)).ok()?))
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
    pub(super) fn share(&self, errors: [f64; 2], size: f64) -> Option<f64> {
        Some(self.excess(errors, size)).filter(|share| *share <= 1.0)
    }

    /// The same, also above 1. It is infinite for an error on the wrong side.
    pub(super) fn excess(&self, [low, high]: [f64; 2], size: f64) -> f64 {
        let sided = match self.rounding {
            Rounding::Either => true,
            Rounding::Down => high <= 0.0,
            Rounding::Up => low >= 0.0,
        };
        // A relative tolerance is a product, which may have been rounded up.
        let (allowed, worst) = (self.tolerance.at(size * (1.0 - 4.0 * f64::EPSILON)), high.max(-low));
        match (sided && !low.is_nan() && !high.is_nan(), worst <= allowed) {
            (true, true) => worst / allowed.max(f64::MIN_POSITIVE),
            (true, false) => (worst / allowed).max(1.0_f64.next_up()),
            (false, _) => f64::INFINITY,
        }
    }

    /// The same for errors of `value * share + rest`. They weigh most where the relative tolerance takes over.
    pub(super) fn excess_in_proportion(&self, share: &Interval, rest: &Interval, values: &Interval) -> f64 {
        /// Room for the rounding of these few operations.
        const MARGIN: f64 = 1.0 + 1e-12;
        let ([_, share], [_, rest], [least, most]) =
            (outward(&share.abs()), outward(&rest.abs()), outward(&values.abs()));
        let size = (self.tolerance.absolute / self.tolerance.relative).clamp(least, most);
        let worst = (share * size + rest) * MARGIN;
        self.excess([-worst, worst], size)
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
