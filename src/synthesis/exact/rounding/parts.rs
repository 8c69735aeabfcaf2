//! The parts of a form that a program may have computed, and rounded, on its way.

use std::collections::BTreeSet;

use num_traits::{One, Signed};

use super::super::big::Rational;
use super::super::polynomial::{MAX_FEATURES, Monomial, Polynomial};
use super::super::table::Table;
use super::form::{Form, Fraction};
use super::spell::Rounding;

/// The most terms whose subsets are tried as parts, and the most parts of a form.
const MAX_GROUPED: usize = 4;
const MAX_PARTS: usize = 60;

/// A form with a part taken out, which its next feature stands for.
pub(super) struct Part {
    pub(super) outer: Form,
    /// Its numerator and its divisor have no constant factor.
    pub(super) inner: Fraction,
    /// 1 or -1 if only some share of the part is rounded, and added or subtracted by itself, as one fee
    /// of several. The form is then whole.
    pub(super) share: Option<i8>,
}

impl Part {
    /// The form with the part, times a scale and rounded, as a feature.
    pub(super) fn divided(&self, table: &Table, scale: &Rational, rounding: Rounding) -> Option<Form> {
        let features = &self.outer.features;
        let mut form = self.outer.rescaled(features.len(), scale);
        if let Some(sign) = self.share {
            let rounded = Polynomial::term(Rational::one(), Monomial::of(features.len()));
            let change = rounded.plus(&self.inner.numerator.scaled(&-scale));
            form.outside = form.outside.plus(&if sign > 0 { change } else { change.negated() });
        }
        form.features.push(table.feature(self.inner.scaled(scale).divided(features, rounding)?));
        Some(form)
    }
}

/// What a program may have computed first: some terms over a factor that they share, or a product that
/// several terms have.
pub(super) fn parts(form: &Form) -> Vec<Part> {
    if form.features.len() == MAX_FEATURES {
        return Vec::new();
    }
    let mut all = Vec::new();
    let monomials = || [&form.outside, &form.above, &form.divisor].into_iter().flat_map(Polynomial::monomials);
    let mut products: Vec<Monomial> =
        monomials().flat_map(Monomial::factors).filter(|factor| factor.0.iter().any(|power| *power > 0)).collect();
    products.sort();
    products.dedup();
    let uses = |product: Monomial| {
        monomials()
            .map(|monomial| substituted(monomial, product, form.features.len()).0[form.features.len()])
            .sum::<i8>()
    };
    for product in products {
        let in_divisor = form.divisor.monomials().any(|monomial| monomial.shared(product) == product);
        if uses(product) > 1 || in_divisor {
            all.push(substitution(form, product));
        }
    }
    all.extend(groups(form).into_iter().chain(shares(form)).chain(deductions(form)).chain(divisors(form)));
    all.truncate(MAX_PARTS);
    all
}

/// A monomial with a feature in place of each copy of a product.
fn substituted(mut monomial: Monomial, product: Monomial, feature: usize) -> Monomial {
    while monomial.shared(product) == product {
        monomial = monomial.over(product).times(Monomial::of(feature));
    }
    monomial
}

fn substitution(form: &Form, product: Monomial) -> Part {
    let replace = |polynomial: &Polynomial| -> Polynomial {
        polynomial
            .0
            .iter()
            .map(|(coefficient, monomial)| (coefficient.clone(), substituted(*monomial, product, form.features.len())))
            .collect()
    };
    let [outside, above, divisor] = [&form.outside, &form.above, &form.divisor].map(replace);
    let inner = Fraction::new(&Polynomial::term(Rational::one(), product), &Polynomial::default(), &form.divisor);
    Part { outer: Form { features: form.features.clone(), outside, above, divisor }, inner, share: None }
}

/// Each input that all terms have, in `input - part * rest`: what is left once some share of it, rounded, has
/// been paid out bit by bit.
fn deductions(form: &Form) -> impl Iterator<Item = Part> {
    let shared = form.outside.monomials().reduce(Monomial::shared).filter(|_| form.above.0.is_empty());
    let is_input = move |factor: &Monomial| factor.is_whole() && factor.degree() == 1;
    let inputs = shared.unwrap_or_default().factors().into_iter().filter(is_input);
    inputs.filter(|input| form.outside.monomials().any(|monomial| monomial != *input)).map(|input| {
        let whole = Polynomial::term(Rational::one(), input);
        let mut part = substitution(&Form { outside: form.outside.plus(&whole.negated()), ..form.clone() }, input);
        part.outer.outside = part.outer.outside.plus(&whole);
        part
    })
}

/// Each product that divides a term.
fn divisors(form: &Form) -> impl Iterator<Item = Part> {
    let below = form.outside.monomials().flat_map(|monomial| monomial.lowest(Monomial::ONE).factors());
    let products: BTreeSet<Monomial> = below.filter(|product| *product != Monomial::ONE).collect();
    products.into_iter().map(|product| {
        let (mut part, feature) = (substitution(form, product), form.features.len());
        for (_, monomial) in part.outer.outside.0.iter_mut().chain(&mut part.outer.above.0) {
            monomial.0[feature] = -monomial.0[feature];
        }
        std::mem::swap(&mut part.inner.numerator, &mut part.inner.divisor);
        part
    })
}

fn groups(form: &Form) -> Vec<Part> {
    let (none, stand_in) = (Polynomial::default(), Monomial::of(form.features.len()));
    let mut all = Vec::new();
    for (is_above, polynomial) in [(false, &form.outside), (true, &form.above)] {
        let terms: Vec<Monomial> = polynomial.monomials().collect();
        let is_tried =
            |set: &usize| terms.len() <= MAX_GROUPED || set.is_power_of_two() || (set + 1) == 1 << terms.len();
        for set in (1..1_usize << terms.len()).filter(is_tried) {
            let is_chosen =
                |monomial| terms.iter().position(|term| *term == monomial).is_some_and(|at| set >> at & 1 == 1);
            let (group, rest) = polynomial.partition(|_, monomial| is_chosen(monomial));
            for factor in group.monomials().reduce(Monomial::shared).unwrap_or_default().factors() {
                let group = group.over(factor);
                // A group above the divisor was rounded either before the division by it, or with that.
                for takes_divisor in [false, true].into_iter().filter(|takes| is_above || !takes) {
                    let whole = if takes_divisor {
                        Fraction::new(&none, &group, &form.divisor)
                    } else {
                        Fraction::new(&group, &none, &form.divisor)
                    };
                    let Some((content, inner)) = primitive(&whole) else { continue };
                    let (replacement, mut outer) = (Polynomial::term(content, factor.times(stand_in)), form.clone());
                    *(if is_above { &mut outer.above } else { &mut outer.outside }) = rest.clone();
                    let side = if is_above && !takes_divisor { &mut outer.above } else { &mut outer.outside };
                    *side = side.plus(&replacement);
                    if outer.above.0.is_empty() {
                        outer.divisor = Polynomial::one();
                    }
                    all.push(Part { outer, inner, share: None });
                }
            }
        }
    }
    all
}

/// A fraction as a constant times one without a constant factor, unless it is only a constant.
fn primitive(fraction: &Fraction) -> Option<(Rational, Fraction)> {
    let is_negative = fraction.numerator.0.iter().all(|(coefficient, _)| coefficient.is_negative());
    let above = if is_negative { -fraction.numerator.content() } else { fraction.numerator.content() };
    let below = fraction.divisor.content();
    let inner = Fraction {
        numerator: fraction.numerator.scaled(&above.recip()),
        divisor: fraction.divisor.scaled(&below.recip()),
    };
    (inner.numerator != inner.divisor).then(|| (above / below, inner))
}

/// Each input that is a term by itself, as the source of a share.
fn shares(form: &Form) -> impl Iterator<Item = Part> {
    let inputs = form.outside.monomials().filter(|monomial| monomial.is_whole() && monomial.degree() == 1);
    inputs.flat_map(|input| [(input, 1), (input, -1)]).map(|(input, sign)| {
        let inner = Fraction { numerator: Polynomial::term(Rational::one(), input), divisor: Polynomial::one() };
        Part { outer: form.clone(), inner, share: Some(sign) }
    })
}
