//! A formula is a sum of terms, a term is a coefficient times factors, and a factor is a power of an
//! input or of a function of another sum.
//!
//! Exponents are constants like any other, so descent can turn `a b` into `a² / b`.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Constant {
    pub(super) value: f64,
    /// Whether descent may move it.
    pub(super) free: bool,
}

pub(super) fn free(value: f64) -> Constant {
    Constant { value, free: true }
}

pub(super) fn fixed(value: f64) -> Constant {
    Constant { value, free: false }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Function {
    /// The sum itself, in parentheses.
    Group,
    /// `max(x, 0)`.
    Ramp,
    Exp,
    Ln,
    Sin,
    Cos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Base {
    Input(usize),
    Call(Function, Sum),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Factor {
    pub(super) base: Base,
    pub(super) exponent: Constant,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Summand {
    pub(super) coefficient: Constant,
    pub(super) factors: Vec<Factor>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Sum(pub(super) Vec<Summand>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Coefficient,
    Exponent,
}

/// The largest exponent that is computed by multiplying.
const MAX_PRODUCT_POWER: f64 = 8.0;

impl Factor {
    pub(super) fn input(input: usize, exponent: Constant) -> Self {
        Self { base: Base::Input(input), exponent }
    }

    pub(super) fn call(function: Function, argument: Sum, exponent: Constant) -> Self {
        Self { base: Base::Call(function, argument), exponent }
    }

    /// Twice the exponent, if products and a square root can compute the power.
    pub(super) fn halves(&self) -> Option<i32> {
        let Constant { value, free } = self.exponent;
        (!free && (2.0 * value).fract() == 0.0 && value.abs() <= MAX_PRODUCT_POWER).then_some((2.0 * value) as i32)
    }

    pub(super) fn argument(&self) -> Option<&Sum> {
        match &self.base {
            Base::Input(_) => None,
            Base::Call(_, argument) => Some(argument),
        }
    }

    pub(super) fn argument_mut(&mut self) -> Option<&mut Sum> {
        match &mut self.base {
            Base::Input(_) => None,
            Base::Call(_, argument) => Some(argument),
        }
    }
}

impl Summand {
    pub(super) fn new(coefficient: Constant, factors: impl Into<Vec<Factor>>) -> Self {
        Self { coefficient, factors: factors.into() }
    }

    pub(super) fn number(value: Constant) -> Self {
        Self::new(value, [])
    }

    pub(super) fn is_number(&self) -> bool {
        self.factors.is_empty()
    }

    /// The same for terms that differ only in their free constants and their coefficient.
    pub(super) fn shape(&self) -> u64 {
        let factor = |factor: &Factor| {
            let exponent = (!factor.exponent.free).then_some(factor.exponent.value.to_bits());
            match &factor.base {
                Base::Input(input) => hash((input, exponent)),
                Base::Call(function, argument) => hash((function, argument.shape(), exponent)),
            }
        };
        self.factors.iter().map(factor).fold(1, u64::wrapping_add)
    }
}

/// Mixes well enough that sums of hashes tell sets apart.
fn hash(value: impl Hash) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    value.hash(&mut hasher);
    let first = hasher.finish();
    (first ^ (first >> 31)).wrapping_mul(first | 1)
}

impl Sum {
    pub(super) fn of(terms: impl Into<Vec<Summand>>) -> Self {
        Self(terms.into())
    }

    pub(super) fn shape(&self) -> u64 {
        self.0.iter().map(|term| hash(term.shape())).fold(0, u64::wrapping_add)
    }

    /// Every term, each before those within it. All that counts sums, terms or constants uses this order.
    pub(super) fn terms(&self) -> Vec<&Summand> {
        let mut all = Vec::new();
        self.collect_terms(&mut all);
        all
    }

    fn collect_terms<'a>(&'a self, all: &mut Vec<&'a Summand>) {
        for term in &self.0 {
            all.push(term);
            term.factors.iter().filter_map(Factor::argument).for_each(|argument| argument.collect_terms(all));
        }
    }

    /// Calls `see` with each term. The walk then enters what `see` left.
    pub(super) fn each_term(&mut self, see: &mut impl FnMut(&mut Summand)) {
        for term in &mut self.0 {
            see(term);
            term.factors.iter_mut().filter_map(Factor::argument_mut).for_each(|argument| argument.each_term(see));
        }
    }

    /// Calls `see` with this sum and each one within it.
    pub(super) fn each_sum(&mut self, see: &mut impl FnMut(&mut Self)) {
        see(self);
        let factors = self.0.iter_mut().flat_map(|term| &mut term.factors);
        factors.filter_map(Factor::argument_mut).for_each(|argument| argument.each_sum(see));
    }

    pub(super) fn edit_term(&mut self, index: usize, edit: impl FnOnce(&mut Summand)) {
        self.each_term(&mut at(index, edit));
    }

    pub(super) fn edit_sum(&mut self, index: usize, edit: impl FnOnce(&mut Self)) {
        self.each_sum(&mut at(index, edit));
    }

    /// Calls `see` with the coefficient and then the exponents of each term.
    pub(super) fn each_constant(&mut self, see: &mut impl FnMut(&mut Constant, Role)) {
        self.each_term(&mut |term| {
            see(&mut term.coefficient, Role::Coefficient);
            term.factors.iter_mut().for_each(|factor| see(&mut factor.exponent, Role::Exponent));
        });
    }

    pub(super) fn free_constants(&self) -> Vec<(f64, Role)> {
        let mut all = Vec::new();
        for term in self.terms() {
            let exponents = term.factors.iter().map(|factor| (factor.exponent, Role::Exponent));
            let constants = [(term.coefficient, Role::Coefficient)].into_iter().chain(exponents);
            all.extend(constants.filter(|(constant, _)| constant.free).map(|(constant, role)| (constant.value, role)));
        }
        all
    }

    /// Replaces the free constants, in their order.
    pub(super) fn assign(&mut self, constants: impl IntoIterator<Item = Constant>) {
        let mut constants = constants.into_iter();
        self.each_constant(&mut |constant, _| {
            if constant.free {
                *constant = constants.next().unwrap_or(*constant);
            }
        });
    }

    pub(super) fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.terms().into_iter().flat_map(|term| &term.factors)
    }

    /// Its free constants and its factors.
    pub(super) fn size(&self) -> usize {
        self.free_constants().len() + self.factors().count()
    }

    /// The nats that it takes to describe, if each free constant takes so many (Rissanen 1978).
    pub(super) fn length(&self, inputs: usize, per_constant: f64) -> f64 {
        /// Choosing a function, and an exponent other than 1.
        const CALL: f64 = 2.5;
        const EXPONENT: f64 = 0.7;
        let factor = |factor: &Factor| {
            let base = if factor.argument().is_some() { CALL } else { 1.0 + libm::log(inputs as f64) };
            base + if factor.exponent == fixed(1.0) { 0.0 } else { EXPONENT }
        };
        per_constant * self.free_constants().len() as f64 + self.factors().map(factor).sum::<f64>()
    }

    pub(super) fn scale(&mut self, by: f64) {
        for term in &mut self.0 {
            term.coefficient.value *= by;
            term.coefficient.free |= by.abs() != 1.0;
        }
    }
}

/// A visitor that acts once, on its visit of that number.
fn at<T>(index: usize, edit: impl FnOnce(&mut T)) -> impl FnMut(&mut T) {
    let (mut visits, mut edit) = (0, Some(edit));
    move |part| {
        if let Some(edit) = edit.take_if(|_| visits == index) {
            edit(part);
        }
        visits += 1;
    }
}
