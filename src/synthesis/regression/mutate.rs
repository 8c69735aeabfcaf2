//! Edits of a formula that need no new term. All but `cut` and `bend` leave its values as they are, and
//! only give descent more freedom.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::features::{loosen, pick, sign};
use super::formula::{Base, Factor, Function, Sum, Summand, fixed, free};
use super::problem::Problem;
use crate::lang::genome::Prng;

pub(super) type Mutation = fn(&mut Sum, &Problem, &mut Prng);

fn edit_any_term(formula: &mut Sum, rng: &mut Prng, edit: impl FnOnce(&mut Summand, &mut Prng)) {
    let index = rng.random_range(0..formula.terms().len().max(1));
    formula.edit_term(index, |term| edit(term, rng));
}

fn edit_any_sum(formula: &mut Sum, rng: &mut Prng, edit: impl FnOnce(&mut Sum, &mut Prng)) {
    let index = rng.random_range(0..=formula.factors().filter_map(Factor::argument).count());
    formula.edit_sum(index, |sum| edit(sum, rng));
}

/// Removes a term or a factor.
pub(super) fn cut(formula: &mut Sum, _: &Problem, rng: &mut Prng) {
    edit_any_term(formula, rng, |term, rng| {
        if term.factors.len() > 1 && rng.random() {
            term.factors.remove(rng.random_range(0..term.factors.len()));
            term.coefficient.free = true;
        } else {
            term.coefficient = fixed(0.0);
        }
    });
}

fn relax_term(term: &mut Summand, problem: &Problem, rng: &mut Prng) {
    loosen(term, problem, rng);
    for factor in &mut term.factors {
        factor.exponent.free |= factor.exponent.value.fract() != 0.0;
    }
}

/// Frees the exponents of one term.
pub(super) fn relax(formula: &mut Sum, problem: &Problem, rng: &mut Prng) {
    edit_any_term(formula, rng, |term, rng| {
        term.coefficient.free = true;
        relax_term(term, problem, rng);
    });
}

/// Frees the exponents of every term that has an input among its factors.
pub(super) fn relax_all(formula: &mut Sum, problem: &Problem, rng: &mut Prng) {
    formula.each_term(&mut |term| {
        if term.factors.iter().any(|factor| factor.argument().is_none()) {
            relax_term(term, problem, rng);
        }
    });
    formula.0.iter_mut().for_each(|term| term.coefficient.free = true);
    formula.0.iter_mut().filter(|term| !term.is_number()).for_each(|term| relax_term(term, problem, rng));
}

/// Adds a number to a sum.
pub(super) fn offset(formula: &mut Sum, _: &Problem, rng: &mut Prng) {
    edit_any_sum(formula, rng, |sum, _| sum.0.push(Summand::number(free(0.0))));
}

/// `f^p` becomes `(f + c)^p`, for one factor or a few together.
pub(super) fn shift(formula: &mut Sum, _: &Problem, rng: &mut Prng) {
    edit_any_term(formula, rng, |term, rng| {
        term.factors.shuffle(rng);
        let count = if rng.random_ratio(3, 4) { 1 } else { rng.random_range(0..=term.factors.len()) };
        let mut inner = term.factors.split_off(term.factors.len().saturating_sub(count));
        let exponent = match &mut inner[..] {
            [only] if rng.random_ratio(2, 3) => std::mem::replace(&mut only.exponent, fixed(1.0)),
            all => {
                let sign = sign(rng);
                for factor in all {
                    factor.exponent.value *= sign;
                }
                fixed(sign)
            }
        };
        let shifted = Sum::of([Summand::new(fixed(1.0), inner), Summand::number(free(0.0))]);
        term.factors.push(Factor::call(Function::Group, shifted, exponent));
    });
}

/// Puts a sum under a free power.
pub(super) fn enclose(formula: &mut Sum, _: &Problem, rng: &mut Prng) {
    let exponent = free(pick(rng, &[(1.0, 3), (0.5, 1)]));
    let enclose = |sum: &mut Sum| {
        let power = Factor::call(Function::Group, std::mem::take(sum), exponent);
        *sum = Sum::of([Summand::new(free(1.0), [power])]);
    };
    if rng.random() { enclose(formula) } else { edit_any_sum(formula, rng, |sum, _| enclose(sum)) }
}

/// Gives a factor another function or another power.
pub(super) fn bend(formula: &mut Sum, _: &Problem, rng: &mut Prng) {
    use Function::{Cos, Exp, Group, Ln, Ramp, Sin};
    edit_any_term(formula, rng, |term, rng| {
        let at = rng.random_range(0..term.factors.len().max(1));
        let Some(factor) = term.factors.get_mut(at) else { return };
        let function = pick(rng, &[(Sin, 2), (Cos, 2), (Exp, 1), (Ln, 1), (Ramp, 1), (Group, 1)]);
        term.coefficient.free = true;
        match &mut factor.base {
            Base::Call(old, _) if rng.random() => *old = function,
            Base::Call(..) | Base::Input(_) if rng.random() => {
                factor.exponent = fixed(pick(rng, &[(2.0, 3), (-1.0, 2), (0.5, 1), (-0.5, 1), (1.0, 1), (-2.0, 1)]));
            }
            Base::Call(..) | Base::Input(_) => {
                let inner = Factor { base: factor.base.clone(), exponent: fixed(1.0) };
                *factor = Factor::call(function, Sum::of([Summand::new(free(1.0), [inner])]), fixed(1.0));
            }
        }
    });
}
