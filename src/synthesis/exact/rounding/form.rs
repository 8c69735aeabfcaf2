//! A rational function as a sum of parts, any of which a program may have rounded.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::Signed;

use super::super::big::{Rational, big, power, quotient, real};
use super::super::plain::{bits, least_by, plainest_factor};
use super::super::polynomial::{Monomial, Polynomial};
use super::super::relation::Relation;
use super::super::table::{Feature, Table};

/// The decimal places of usual fixed point.
const FIXED_POINTS: [i32; 2] = [18, 27];
/// What the last place of a slope may add to a target, if it is to show and still be taken for rounding.
const VISIBLE_ROUNDING: std::ops::Range<f64> = 0.01..100.0;
/// By how many units of its last place the slope of a short piece may be off.
const SLOPE_BLUR: i32 = 8;

/// `outside + above / divisor`. Features may divide in the first two. Without a divisor that is a sum,
/// `above` is empty and `divisor` is 1.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub(super) features: Vec<Feature>,
    pub(super) outside: Polynomial,
    pub(super) above: Polynomial,
    pub(super) divisor: Polynomial,
}

/// One division of polynomials with whole coefficients and monomials.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fraction {
    pub(super) numerator: Polynomial,
    pub(super) divisor: Polynomial,
}

impl Fraction {
    /// `outside + above / divisor` in lowest terms, but for a factor that makes the constants plainer.
    pub(super) fn new(outside: &Polynomial, above: &Polynomial, divisor: &Polynomial) -> Self {
        let divisor = if above.0.is_empty() { Polynomial::one() } else { divisor.clone() };
        let numerator = outside.times(&divisor).plus(above);
        let lowest = numerator.monomials().chain(divisor.monomials()).reduce(Monomial::lowest).unwrap_or_default();
        let both = Polynomial([numerator.0.clone(), divisor.0.clone()].concat());
        let content = both.content();
        let constants: Vec<BigInt> =
            both.0.iter().map(|(coefficient, _)| (coefficient / &content).to_integer()).collect();
        let factor = Rational::from(plainest_factor(&constants)) / content;
        Self { numerator: numerator.over(lowest).scaled(&factor), divisor: divisor.over(lowest).scaled(&factor) }
    }

    pub(super) fn scaled(&self, by: &Rational) -> Self {
        Self::new(&Polynomial::default(), &self.numerator.scaled(by), &self.divisor)
    }

    /// The divisor, if it is a constant.
    pub(super) fn constant_divisor(&self) -> Option<BigInt> {
        match &self.divisor.0[..] {
            [(constant, Monomial::ONE)] => Some(constant.to_integer()),
            _ => None,
        }
    }

    pub(super) fn values(&self, features: &[Feature], row: usize) -> (BigInt, BigInt) {
        (self.numerator.value(features, row), self.divisor.value(features, row))
    }
}

impl Form {
    /// The relation as it stands, and with each term that long division takes out of its fraction.
    pub(super) fn of(features: &[Feature], Relation { numerator, divisor, inliers, .. }: &Relation) -> Vec<Self> {
        let shared = divisor.monomials().reduce(Monomial::lowest).unwrap_or_default();
        let (numerator, divisor) = (numerator.over(shared), divisor.over(shared));
        let unit = divisor.content();
        let is_negative = divisor.scaled(&unit.recip()).value(features, inliers.trailing_zeros()).is_negative();
        let factor = if is_negative { -unit.recip() } else { unit.recip() };
        let (above, divisor, features) = (numerator.scaled(&factor), divisor.scaled(&factor), features.to_vec());
        if divisor == Polynomial::one() {
            return vec![Self { features, outside: above, above: Polynomial::default(), divisor }];
        }
        let whole = Self { features, outside: Polynomial::default(), above, divisor };
        let mut forms = vec![whole.clone()];
        for ((high, top), (low, bottom)) in
            whole.above.0.iter().flat_map(|a| whole.divisor.0.iter().map(move |b| (a, b)))
        {
            let outside = Polynomial::term(high / low, top.over(*bottom));
            let above = whole.above.plus(&outside.times(&whole.divisor).negated());
            let is_new = forms.iter().all(|form| form.outside != outside);
            if is_new && top.over(*bottom).is_whole() && above.0.len() < whole.above.0.len() {
                let divisor = if above.0.is_empty() { Polynomial::one() } else { whole.divisor.clone() };
                forms.push(Self { features: whole.features.clone(), outside, above, divisor });
            }
        }
        forms
    }

    /// A line with the slopes beside its own that fixed point can hold. A rate for a year is often stored
    /// so, as the rate for a second.
    pub(super) fn in_fixed_point(&self) -> Vec<Self> {
        let (_, sloped) = self.outside.partition(|_, monomial| monomial == Monomial::ONE);
        let ([(slope, monomial)], true) = (&sloped.0[..], self.above.0.is_empty()) else { return Vec::new() };
        // The rounding must move no target by much more than 1.
        let most = (0..self.features[0].reals.len()).map(|row| monomial.real(&self.features, row).abs());
        let most = most.fold(0.0, f64::max);
        let units = FIXED_POINTS.map(|places| power(10, places));
        let Some(unit) = units.into_iter().find(|unit| VISIBLE_ROUNDING.contains(&(most / real(unit)))) else {
            return Vec::new();
        };
        let count = slope * &unit;
        let nearby = (-SLOPE_BLUR..=SLOPE_BLUR).map(|change| count.round() + BigInt::from(change));
        let plainest = least_by(nearby, |other| bits(other.numer()));
        let counts: BTreeSet<Rational> = [count.floor(), count.ceil()].into_iter().chain(plainest).collect();
        let with = |rounded: Rational| Self { outside: Polynomial::term(rounded / &unit, *monomial), ..self.clone() };
        counts.into_iter().filter(|rounded| *rounded != count).map(with).collect()
    }

    pub(super) fn fraction(&self) -> Fraction {
        Fraction::new(&self.outside, &self.above, &self.divisor)
    }

    /// The target less its value, on some rows.
    pub(super) fn residuals(&self, table: &Table, rows: &[usize]) -> Vec<f64> {
        let fraction = self.fraction();
        let residual = |row: &usize| {
            let (numerator, divisor) = fraction.values(&self.features, *row);
            quotient(&(big(table.targets[*row]) * &divisor - numerator), &divisor)
        };
        rows.iter().map(residual).collect()
    }

    /// With `feature / scale` in place of the feature.
    pub(super) fn rescaled(&self, feature: usize, scale: &Rational) -> Self {
        let rescale = |polynomial: &Polynomial| -> Polynomial {
            let term = |(coefficient, monomial): &(Rational, Monomial)| {
                (coefficient / scale.pow(monomial.0[feature].into()), *monomial)
            };
            polynomial.0.iter().map(term).collect()
        };
        let [outside, above, divisor] = [&self.outside, &self.above, &self.divisor].map(rescale);
        Self { features: self.features.clone(), outside, above, divisor }
    }
}
