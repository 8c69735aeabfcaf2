//! Polynomials with intervals as coefficients, in a variable that runs from -1 to 1.
//!
//! One stands for any function whose value, at each point, lies within the polynomial's there. That
//! makes it a Taylor model (Makino and Berz, 2003), whose remainder is the width of its coefficients.

use super::interval::Interval;

/// How many times [`Polynomial::segments`] halves each side of 0. Each halving quarters its overestimate.
const HALVINGS: usize = 4;
/// The share of its coefficients' sizes that bounds all rounding in `segments`: under 200 steps of 2^-53.
const SLACK: f64 = 1.0 / (1_u64 << 44) as f64;

/// The coefficients from the constant up. There is at least one.
#[derive(Clone, Debug)]
pub(super) struct Polynomial(pub(super) Vec<Interval>);

impl From<Interval> for Polynomial {
    fn from(constant: Interval) -> Self {
        Self(vec![constant])
    }
}

impl Polynomial {
    /// The line that runs through an interval.
    pub(super) fn across(span: &Interval) -> Self {
        let radius = span.width().scaled(-1);
        Self(vec![&span.lower() + &radius, radius])
    }

    pub(super) fn get(&self, power: usize) -> Interval {
        self.0.get(power).cloned().unwrap_or_default()
    }

    pub(super) fn map(&self, change: impl Fn(&Interval) -> Interval) -> Self {
        Self(self.0.iter().map(change).collect())
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self((0..self.0.len().max(other.0.len())).map(|power| &self.get(power) + &other.get(power)).collect())
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.map(|it| -it))
    }

    /// The first terms of the product.
    pub(super) fn product(&self, other: &Self, terms: usize) -> Self {
        let terms = terms.min(self.0.len() + other.0.len() - 1);
        Self((0..terms).map(|power| convolution(&self.0, &other.0, power)).collect())
    }

    /// The first terms of the quotient, unless the divisor's constant may be 0.
    pub(super) fn quotient(&self, divisor: &Self, terms: usize) -> Option<Self> {
        let mut found = Vec::new();
        for power in 0..if divisor.0.len() == 1 { self.0.len() } else { terms } {
            found.push((&self.get(power) - &convolution(&found, &divisor.0, power)).over(&divisor.0[0])?);
        }
        Some(Self(found))
    }

    pub(super) fn derivative(&self) -> Self {
        Self((1..self.0.len().max(2)).map(|power| self.get(power).times(power)).collect())
    }

    /// The same functions in so many terms, of which the constant takes in the rest.
    pub(super) fn shortened(mut self, terms: usize) -> Self {
        let rest: Interval = self.0.drain(terms.min(self.0.len())..).map(|it| it.either_sign()).sum();
        self.0[0] = &self.0[0] + &rest;
        self
    }

    /// A quick bound on its values.
    pub(super) fn bound(&self) -> Interval {
        self.clone().shortened(1).get(0)
    }

    /// Close bounds on its values in each of some equal segments, in an order that is the same for all.
    /// A polynomial lies between its least and greatest coefficient in the Bernstein basis.
    pub(super) fn segments(&self) -> Vec<[f64; 2]> {
        let middles: Vec<f64> = self.0.iter().map(Interval::to_f64).collect();
        let radius = self.0.iter().map(Interval::width).sum::<Interval>().to_f64() / 2.0;
        let margin = radius + SLACK * (radius + middles.iter().map(|it| it.abs()).sum::<f64>());
        let mirrored = middles.iter().zip([1.0, -1.0].iter().cycle()).map(|(it, sign)| it * sign).collect();
        let mut parts = vec![bernstein(mirrored), bernstein(middles)];
        for _ in 0..HALVINGS {
            parts = parts.into_iter().flat_map(halves).collect();
        }
        let ends =
            |part: &Vec<f64>| match part.iter().copied().reduce(f64::min).zip(part.iter().copied().reduce(f64::max)) {
                Some((low, high)) if margin.is_finite() => [low - margin, high + margin],
                _ => [f64::NEG_INFINITY, f64::INFINITY],
            };
        parts.iter().map(ends).collect()
    }
}

/// One coefficient of the product of two series.
pub(super) fn convolution(a: &[Interval], b: &[Interval], power: usize) -> Interval {
    ((power + 1).saturating_sub(b.len())..a.len().min(power + 1)).map(|at| &a[at] * &b[power - at]).sum()
}

/// From powers to the Bernstein basis on 0..1.
fn bernstein(mut terms: Vec<f64>) -> Vec<f64> {
    let (degree, mut binomial) = (terms.len() - 1, 1.0);
    for (power, term) in terms.iter_mut().enumerate().skip(1) {
        binomial = binomial * (degree + 1 - power) as f64 / power as f64;
        *term /= binomial;
    }
    for round in 0..degree {
        for at in (round + 1..=degree).rev() {
            terms[at] += terms[at - 1];
        }
    }
    terms
}

/// De Casteljau's subdivision at the middle.
fn halves(mut right: Vec<f64>) -> [Vec<f64>; 2] {
    let mut left = Vec::with_capacity(right.len());
    for last in (0..right.len()).rev() {
        left.push(right[0]);
        for at in 0..last {
            right[at] = right[at].midpoint(right[at + 1]);
        }
    }
    [left, right]
}
