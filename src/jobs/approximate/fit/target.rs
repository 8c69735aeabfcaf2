//! A function that pieces are to follow, in the units of the words that hold it.

use std::sync::Arc;

use alloy_primitives::I256;

use crate::ir::Range;
use crate::ir::number::to_f64;
use crate::prove::bounds::{Claim, Interval, middle};

/// How many points stand for a function where a design has to know its sizes.
const PROBES: usize = 24;
/// Inputs above 0 that span more than this ratio are taken to be even in their logarithm.
const WIDE_RATIO: f64 = 1e6;

/// How arguments are taken to be spread, for the mean gas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spread {
    Even,
    Logarithmic,
    /// Like the squares of evenly spread numbers.
    Squares,
}

impl Spread {
    pub(crate) fn of(range: Range) -> Self {
        let is_wide = range.low.is_positive() && to_f64(range.high) > WIDE_RATIO * to_f64(range.low);
        if is_wide { Self::Logarithmic } else { Self::Even }
    }

    /// The weight of the arguments in a range.
    pub(crate) fn weight(self, range: Range) -> f64 {
        let (low, count) = (to_f64(range.low), Interval::from(range).width().to_f64() + 1.0);
        match self {
            Self::Even => count,
            Self::Logarithmic => libm::log1p(count / low),
            Self::Squares => (low + count).sqrt() - low.sqrt(),
        }
    }

    /// The argument with this share of a range's weight below it.
    pub(crate) fn quantile(self, range: Range, share: f64) -> I256 {
        let (low, width) = (Interval::from(range.low), Interval::from(range).width());
        let offset = match self {
            _ if share >= 1.0 => width,
            Self::Even => &width * &Interval::of_f64(share),
            Self::Logarithmic => &low * &Interval::of_f64(libm::expm1(share * self.weight(range))),
            Self::Squares => &width * &Interval::of_f64(share * share),
        };
        (&low + &offset).nearest().unwrap_or(middle(range)).clamp(range.low, range.high)
    }

    /// So many arguments that share the weight evenly, with both ends.
    pub(crate) fn samples(self, range: Range, count: usize) -> impl Iterator<Item = I256> {
        (0..count).map(move |step| self.quantile(range, step as f64 / (count - 1) as f64))
    }
}

type Value = Arc<dyn Fn(&Interval) -> Option<Interval> + Send + Sync>;
type Allowed = Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Target {
    /// Its arguments.
    pub(crate) range: Range,
    pub(crate) spread: Spread,
    /// Its value at any real argument.
    pub(crate) value: Value,
    /// The error that is allowed at an argument and its value.
    pub(crate) allowed: Allowed,
    /// What no result should pass, though the tolerance would let it.
    pub(crate) limits: Range,
    /// Whether the pieces must not step against the function's direction.
    pub(crate) monotonic: bool,
    /// The least distance between two arguments that occur.
    pub(crate) stride: f64,
}

/// A target at one argument.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub(crate) value: f64,
    pub(crate) allowed: f64,
}

impl Target {
    /// That of a claim about one input, whose errors may have either sign.
    pub(crate) fn new(claim: &Claim, limits: Range) -> Self {
        let (own, range, tolerance) = (claim.clone(), claim.domain[0], claim.tolerance);
        Self {
            range,
            spread: Spread::of(range),
            value: Arc::new(move |argument| own.value(std::slice::from_ref(argument))),
            allowed: Arc::new(move |_, value| tolerance.at(value)),
            limits,
            monotonic: claim.trend.is_some(),
            stride: 1.0,
        }
    }

    /// Another function that goes into this one, without limits.
    pub(crate) fn inner(
        &self,
        range: Range,
        value: impl Fn(&Interval) -> Option<Interval> + Send + Sync + 'static,
        allowed: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let (value, allowed) = (Arc::new(value), Arc::new(allowed));
        Self {
            range,
            spread: Spread::Even,
            value,
            allowed,
            limits: Range::FULL,
            monotonic: self.monotonic,
            stride: 1.0,
        }
    }

    pub(crate) fn at(&self, argument: &Interval) -> Option<Interval> {
        Some((self.value)(&argument.middle())?.middle())
    }

    pub(crate) fn probes(&self) -> Option<Vec<Probe>> {
        self.so_many_probes(PROBES)
    }

    pub(crate) fn so_many_probes(&self, count: usize) -> Option<Vec<Probe>> {
        let probe = |argument: I256| {
            let value = self.at(&argument.into())?.to_f64();
            Some(Probe { value, allowed: (self.allowed)(to_f64(argument), value) })
        };
        self.spread.samples(self.range, count).map(probe).collect()
    }

    /// Whether a law gives its values, to a small part of what is allowed, at arguments with no pattern.
    pub(crate) fn follows(&self, range: Range, law: impl Fn(&Interval) -> Option<Interval>) -> bool {
        const SHARES: [f64; 5] = [0.0137, 0.2718, 0.5772, 0.8346, 0.9973];
        const CLOSE: f64 = 0.01;
        let holds = |share: f64| {
            let argument = Interval::from(Spread::Even.quantile(range, share));
            let value = self.at(&argument)?;
            Some((&law(&argument)? - &value).to_f64().abs() < CLOSE * (self.allowed)(argument.to_f64(), value.to_f64()))
        };
        SHARES.into_iter().all(|share| holds(share) == Some(true))
    }
}
