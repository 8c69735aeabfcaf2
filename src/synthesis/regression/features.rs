//! Random terms that a formula might lack: an argument, brought to a useful scale, under a function.

use std::f64::consts::PI;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::fit::Fitter;
use super::formula::{Factor, Function, Sum, Summand, fixed, free};
use super::problem::Problem;
use super::table::Spread;
use crate::lang::genome::Prng;

/// The most inputs that one term gets a free exponent or a weight for.
pub(super) const MAX_DENSE: usize = 10;
/// The most inputs of a random product.
const MAX_PRODUCT: usize = 5;
/// A function sees its argument with a deviation of about 1, give or take this factor.
const STEEPNESS: f64 = 3.0;

/// What a function is applied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    Input,
    /// A product of whole powers.
    Product,
    /// The same, with every exponent free: a dimensionless group, in the sense of Buckingham.
    PowerLaw,
    Difference,
    /// `(x + a) (y + b)`.
    Interaction,
    /// A weighted sum of inputs, as in projection pursuit.
    Projection,
    /// A part of a formula that was found before.
    Borrowed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Curve {
    Line,
    Square,
    Wave,
    Exponential,
    Sigmoid,
    Bell,
    Ramp,
    Hyperbola,
    Logarithm,
    Root,
}

/// A kind of term.
#[derive(Clone, Copy, Debug)]
pub(super) struct Family {
    argument: Argument,
    curve: Curve,
    /// Whether it is also multiplied by an input.
    weighted: bool,
}

pub(super) fn pick<T: Copy>(rng: &mut Prng, weighted: &[(T, u32)]) -> T {
    weighted.choose_weighted(rng, |(_, weight)| *weight).unwrap_or(&weighted[0]).0
}

pub(super) fn log_uniform(rng: &mut Prng, low: f64, high: f64) -> f64 {
    libm::exp(rng.random_range(libm::log(low)..=libm::log(high)))
}

pub(super) fn sign(rng: &mut Prng) -> f64 {
    if rng.random() { 1.0 } else { -1.0 }
}

impl Family {
    pub(super) fn random(problem: &Problem, rng: &mut Prng) -> Self {
        use Argument::{Borrowed, Difference, Input, Interaction, PowerLaw, Product, Projection};
        use Curve::{Bell, Exponential, Hyperbola, Line, Logarithm, Ramp, Root, Sigmoid, Square, Wave};
        let [several, positive] = [problem.varying.len(), problem.positive.len()].map(|count| u32::from(count > 1));
        let arguments = [
            (Input, 8),
            (Product, 3 * several),
            (PowerLaw, 7 * positive),
            (Difference, several),
            (Interaction, 2 * several),
            (Projection, several),
            (Borrowed, 3),
        ];
        let curves = [
            (Line, 12),
            (Square, 2),
            (Wave, 5),
            (Exponential, 2),
            (Sigmoid, 2),
            (Bell, 1),
            (Ramp, 1),
            (Hyperbola, 1),
            (Logarithm, 1),
            (Root, 1),
        ];
        Self { argument: pick(rng, &arguments), curve: pick(rng, &curves), weighted: rng.random_ratio(1, 6) }
    }
}

/// Draws terms.
pub(super) struct Source<'a> {
    pub(super) problem: &'a Problem,
    /// The formulas whose parts may be borrowed.
    pub(super) donors: [&'a Sum; 2],
    pub(super) rng: &'a mut Prng,
}

impl Source<'_> {
    /// The factors of a random term of a family, unless it has no value on some row.
    pub(super) fn factors(&mut self, family: Family, fitter: &mut Fitter) -> Option<Vec<Factor>> {
        let argument = self.argument(family.argument)?;
        let mut factors = if family.curve == Curve::Line {
            vec![Factor::call(Function::Group, argument, fixed(1.0))]
        } else {
            let head = &self.problem.head;
            let values = fitter.predict(&argument, head);
            let spread = Some(Spread::of(head.values(&values))).filter(|spread| spread.deviation > 0.0)?;
            let centre = *head.values(&values).choose(self.rng)?;
            vec![self.curve(family.curve, &argument, spread, centre)]
        };
        if family.weighted {
            factors.push(self.input());
        }
        Some(factors)
    }

    fn input(&mut self) -> Factor {
        Factor::input(self.problem.varying.choose(self.rng).copied().unwrap_or_default(), fixed(1.0))
    }

    fn argument(&mut self, kind: Argument) -> Option<Sum> {
        let single = |factors: Vec<Factor>| Sum::of([Summand::new(fixed(1.0), factors)]);
        Some(match kind {
            Argument::Input => single(vec![self.input()]),
            Argument::Product => single(self.product()),
            Argument::PowerLaw => {
                let mut term = Summand::new(fixed(1.0), self.product());
                loosen(&mut term, self.problem, self.rng);
                Sum::of([term])
            }
            Argument::Difference => Sum::of([1.0, -1.0].map(|sign| Summand::new(free(sign), [self.input()]))),
            Argument::Interaction => single(vec![self.shifted_input(), self.shifted_input()]),
            Argument::Projection => {
                let count = self.rng.random_range(2..=MAX_DENSE);
                let inputs: Vec<usize> = self.problem.varying.sample(self.rng, count).copied().collect();
                let term = |input: usize| {
                    let weight = self.rng.random_range(-1.0..1.0) / self.problem.inputs[input].deviation;
                    Summand::new(free(weight), [Factor::input(input, fixed(1.0))])
                };
                Sum(inputs.into_iter().map(term).collect())
            }
            Argument::Borrowed => self.borrowed()?,
        })
    }

    fn product(&mut self) -> Vec<Factor> {
        let count = self.rng.random_range(1..=MAX_PRODUCT);
        let inputs: Vec<usize> = self.problem.varying.sample(self.rng, count).copied().collect();
        let power = if self.rng.random_ratio(1, 4) { 2.0 } else { 1.0 };
        let factor = |input: usize| {
            let sign = if self.problem.positive.contains(&input) { sign(self.rng) } else { 1.0 };
            Factor::input(input, fixed(sign * power))
        };
        inputs.into_iter().map(factor).collect()
    }

    /// An input, less a value from its range or near that.
    fn shifted_input(&mut self) -> Factor {
        let input = self.problem.varying.choose(self.rng).copied().unwrap_or_default();
        let Spread { mean, deviation, .. } = self.problem.inputs[input];
        let shift = Summand::number(free(deviation * self.rng.random_range(-2.5..2.5) - mean));
        Factor::call(
            Function::Group,
            Sum::of([Summand::new(fixed(1.0), [Factor::input(input, fixed(1.0))]), shift]),
            fixed(1.0),
        )
    }

    /// A term of a donor, some of its factors, or the argument of one.
    fn borrowed(&mut self) -> Option<Sum> {
        let terms = self.donors.choose(self.rng)?.terms();
        let mut factors = terms.choose(self.rng)?.factors.clone();
        if let Some(argument) = factors.choose(self.rng)?.argument().filter(|_| self.rng.random_ratio(1, 3)) {
            return Some(argument.clone());
        }
        if self.rng.random() {
            factors.retain(|_| self.rng.random());
        }
        (!factors.is_empty()).then(|| Sum::of([Summand::new(fixed(1.0), factors)]))
    }

    /// `centre` is one of the argument's values.
    fn curve(&mut self, curve: Curve, argument: &Sum, spread: Spread, centre: f64) -> Factor {
        let steepness = log_uniform(self.rng, 1.0 / STEEPNESS, STEEPNESS);
        let slope = sign(self.rng) * steepness / spread.deviation;
        // Half the time, it is taken from 0 and not from a point of its range.
        let is_plain = self.rng.random_bool(0.5);
        let call = |function: Function, argument: Sum, exponent: f64| Factor::call(function, argument, fixed(exponent));
        let line = |slope: f64, origin: Option<f64>| {
            let mut line = argument.clone();
            line.scale(slope);
            line.0.iter_mut().for_each(|term| term.coefficient.free = true);
            line.0.extend(origin.map(|origin| Summand::number(free(-slope * origin))));
            line
        };
        let origin = (!is_plain).then_some(centre);
        let size = libm::hypot(spread.mean, spread.deviation);
        let exponential = || line(if is_plain { slope * spread.deviation / size } else { slope }, origin);
        // It stays above 0, by a random margin.
        let lifted = || match slope {
            _ if is_plain && spread.low > 0.0 => line(1.0, None),
            0.0.. => line(1.0, Some(spread.low - spread.deviation / steepness)),
            _ => line(-1.0, Some(spread.high + spread.deviation / steepness)),
        };
        match curve {
            Curve::Line => call(Function::Group, argument.clone(), 1.0),
            Curve::Square => {
                call(Function::Group, line(1.0, origin.or((argument.0.len() == 1).then_some(centre))), 2.0)
            }
            Curve::Wave => {
                let wave = if self.rng.random() { Function::Sin } else { Function::Cos };
                // An argument may well be an angle as it stands, or count turns.
                let natural = pick(self.rng, &[(1.0, 5), (2.0, 2), (0.5, 1), (PI, 1), (2.0 * PI, 1)]);
                call(wave, line(if is_plain && self.rng.random() { natural } else { slope }, origin), 1.0)
            }
            Curve::Exponential => call(Function::Exp, exponential(), 1.0),
            Curve::Sigmoid => {
                let rise = Summand::new(fixed(1.0), [call(Function::Exp, exponential(), 1.0)]);
                call(Function::Group, Sum::of([Summand::number(fixed(1.0)), rise]), -1.0)
            }
            Curve::Bell => {
                let square = call(Function::Group, line(1.0, Some(centre)), 2.0);
                call(Function::Exp, Sum::of([Summand::new(free(-slope * slope), [square])]), 1.0)
            }
            Curve::Ramp => call(Function::Ramp, line(slope, Some(centre)), 1.0),
            Curve::Hyperbola => call(Function::Group, lifted(), -1.0),
            Curve::Logarithm => call(Function::Ln, lifted(), 1.0),
            Curve::Root => call(Function::Group, lifted(), 0.5),
        }
    }
}

/// Gives a term a free exponent for each input that is above 0, and leaves its value as it is.
pub(super) fn loosen(term: &mut Summand, problem: &Problem, rng: &mut Prng) {
    for input in problem.positive.sample(rng, MAX_DENSE) {
        let absent = Factor::input(*input, free(0.0));
        match term.factors.iter_mut().find(|factor| factor.base == absent.base) {
            Some(factor) => factor.exponent.free = true,
            None => term.factors.push(absent),
        }
    }
}
