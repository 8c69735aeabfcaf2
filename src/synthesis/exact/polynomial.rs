//! Polynomials in the features of a table, and their cheap spelling as expressions.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::big::{Rational, word};
use super::table::{Feature, scaled};
use crate::ir::{Expr, Op, number};

/// The most features that a monomial can name.
pub(super) const MAX_FEATURES: usize = 12;

/// The power of each feature. A negative one divides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Monomial(pub(super) [i8; MAX_FEATURES]);

impl Monomial {
    pub(super) const ONE: Self = Self([0; MAX_FEATURES]);

    pub(super) fn of(feature: usize) -> Self {
        Self(std::array::from_fn(|index| (index == feature).into()))
    }

    /// All monomials of so many features up to a degree, the lowest degree first.
    pub(super) fn up_to(features: usize, degree: u32) -> Vec<Self> {
        let mut all = vec![Self::ONE];
        for _ in 0..degree {
            let raised: Vec<Self> =
                all.iter().flat_map(|lower| (0..features).map(|index| lower.times(Self::of(index)))).collect();
            all.extend(raised);
            all.sort_by_key(|monomial| (monomial.degree(), std::cmp::Reverse(*monomial)));
            all.dedup();
        }
        all
    }

    fn zip(self, other: Self, combine: impl Fn(i8, i8) -> i8) -> Self {
        Self(std::array::from_fn(|index| combine(self.0[index], other.0[index])))
    }

    pub(super) fn times(self, other: Self) -> Self {
        self.zip(other, i8::saturating_add)
    }

    pub(super) fn over(self, other: Self) -> Self {
        self.zip(other, i8::saturating_sub)
    }

    /// The lower power of each feature.
    pub(super) fn lowest(self, other: Self) -> Self {
        self.zip(other, i8::min)
    }

    /// The factors that both have, on the same side of the fraction bar.
    pub(super) fn shared(self, other: Self) -> Self {
        self.zip(other, |a, b| a.clamp(b.min(0), b.max(0)))
    }

    pub(super) fn degree(self) -> u32 {
        self.0.iter().map(|power| u32::from(power.unsigned_abs())).sum()
    }

    /// Whether no feature divides in it.
    pub(super) fn is_whole(self) -> bool {
        self.0.iter().all(|power| *power >= 0)
    }

    /// Every product of some of its factors, 1 and itself too.
    pub(super) fn factors(self) -> Vec<Self> {
        let mut all = vec![Self::ONE];
        for (index, power) in self.0.into_iter().enumerate() {
            let with = |mut factor: Self, power| {
                factor.0[index] = power;
                factor
            };
            all = all
                .into_iter()
                .flat_map(|factor| (power.min(0)..=power.max(0)).map(move |power| with(factor, power)))
                .collect();
        }
        all
    }

    pub(super) fn real(self, features: &[Feature], row: usize) -> f64 {
        let mut product = 1.0;
        for (feature, power) in features.iter().zip(self.0) {
            for _ in 0..power.abs() {
                product = if power > 0 { product * feature.reals[row] } else { product / feature.reals[row] };
            }
        }
        product
    }

    /// The value of a whole monomial.
    pub(super) fn value(self, features: &[Feature], row: usize) -> BigInt {
        let factors = features.iter().zip(self.0).flat_map(|(feature, power)| (0..power).map(|_| &feature.values[row]));
        factors.product()
    }

    /// The factors of a whole monomial. A square is one product twice, which is then computed once.
    fn spelled(self, features: &[Feature]) -> Vec<Expr> {
        if self.degree() > 2 && self.0.iter().all(|power| power % 2 == 0) {
            let root = Self(self.0.map(|power| power / 2)).spelled(features).into_iter().reduce(product);
            return root.into_iter().flat_map(|root| [root.clone(), root]).collect();
        }
        features.iter().zip(self.0).flat_map(|(feature, power)| (0..power).map(|_| feature.expr.clone())).collect()
    }
}

fn product(a: Expr, b: Expr) -> Expr {
    Op::Mul.of([a, b])
}

/// Terms with different monomials, none of them 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Polynomial(pub(super) Vec<(Rational, Monomial)>);

impl FromIterator<(Rational, Monomial)> for Polynomial {
    fn from_iter<T: IntoIterator<Item = (Rational, Monomial)>>(terms: T) -> Self {
        let mut sum: Vec<(Rational, Monomial)> = Vec::new();
        for (coefficient, monomial) in terms {
            match sum.iter_mut().find(|(_, known)| *known == monomial) {
                Some((known, _)) => *known += coefficient,
                None => sum.push((coefficient, monomial)),
            }
        }
        sum.retain(|(coefficient, _)| !coefficient.is_zero());
        Self(sum)
    }
}

impl Polynomial {
    pub(super) fn term(coefficient: Rational, monomial: Monomial) -> Self {
        Self::from_iter([(coefficient, monomial)])
    }

    pub(super) fn one() -> Self {
        Self::term(Rational::one(), Monomial::ONE)
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        self.0.iter().flat_map(|(a, m)| other.0.iter().map(move |(b, n)| (a * b, m.times(*n)))).collect()
    }

    pub(super) fn scaled(&self, by: &Rational) -> Self {
        self.0.iter().map(|(coefficient, monomial)| (coefficient * by, *monomial)).collect()
    }

    pub(super) fn negated(&self) -> Self {
        self.scaled(&-Rational::one())
    }

    pub(super) fn over(&self, by: Monomial) -> Self {
        Self(self.0.iter().map(|(coefficient, monomial)| (coefficient.clone(), monomial.over(by))).collect())
    }

    /// The terms that pass a test, and the others.
    pub(super) fn partition(&self, test: impl Fn(&Rational, Monomial) -> bool) -> (Self, Self) {
        let (passed, failed) = self.0.iter().cloned().partition(|(coefficient, monomial)| test(coefficient, *monomial));
        (Self(passed), Self(failed))
    }

    pub(super) fn monomials(&self) -> impl Iterator<Item = Monomial> + Clone {
        self.0.iter().map(|(_, monomial)| *monomial)
    }

    /// The greatest fraction of which all coefficients are whole multiples. That of 0 is 1.
    pub(super) fn content(&self) -> Rational {
        let above = self.0.iter().fold(BigInt::zero(), |gcd, (coefficient, _)| gcd.gcd(coefficient.numer()));
        let below = self.0.iter().fold(BigInt::one(), |lcm, (coefficient, _)| lcm.lcm(coefficient.denom()));
        Rational::new(above.max(BigInt::one()), below)
    }

    /// The value of a polynomial with whole coefficients and monomials.
    pub(super) fn value(&self, features: &[Feature], row: usize) -> BigInt {
        self.0.iter().map(|(coefficient, monomial)| monomial.value(features, row) * coefficient.numer()).sum()
    }

    /// Such a polynomial as an expression, if its coefficients fit words. What terms share is factored
    /// out, greedily, as in Horner's rule.
    pub(super) fn spelled(&self, features: &[Feature]) -> Option<Expr> {
        let (content, shared) = (self.content(), self.monomials().reduce(Monomial::shared).unwrap_or_default());
        let shares_content = self.0.len() == 1 || self.0.iter().all(|(coefficient, _)| coefficient.abs() == content);
        let content = if shares_content { content } else { Rational::one() };
        let rest = self.over(shared).scaled(&content.recip());
        let mut factors = shared.spelled(features);
        if rest != Self::one() {
            factors.push(rest.sum(features)?);
        }
        let (content, mut factors) = (word(content.numer())?, factors.into_iter());
        let first = factors.next().map_or(Expr::Const(content), |first| scaled(Op::Mul, first, content));
        Some(factors.fold(first, product))
    }

    /// Spells terms that share nothing, with those that are subtracted last.
    fn sum(&self, features: &[Feature]) -> Option<Expr> {
        let (mut groups, mut rest) = (Vec::new(), self.clone());
        while !rest.0.is_empty() {
            let uses = |feature: &usize| rest.monomials().filter(|monomial| monomial.0[*feature] > 0).count();
            let commonest = (0..features.len()).rev().max_by_key(uses).filter(|feature| uses(feature) > 0);
            let (group, others) = rest.partition(|_, monomial| commonest.is_none_or(|feature| monomial.0[feature] > 0));
            groups.push(group);
            rest = others;
        }
        let (subtracted, added): (Vec<Self>, Vec<Self>) =
            groups.into_iter().partition(|group| group.0.iter().all(|(coefficient, _)| coefficient.is_negative()));
        let added: Option<Vec<Expr>> = added.iter().map(|group| group.spelled(features)).collect();
        let start = added?.into_iter().reduce(|sum, term| Op::Add.of([sum, term])).unwrap_or(number(0));
        subtracted.iter().try_fold(start, |sum, group| Some(Op::Sub.of([sum, group.negated().spelled(features)?])))
    }
}
