//! A real function of a few variables, and its Taylor series in intervals.
//!
//! Series come from automatic differentiation: each function's differential equation gives a recurrence
//! for its coefficients (Moore, 1966). On an interval of points they enclose the derivatives at all of them.

use std::collections::BTreeSet;
use std::convert::Infallible;

use super::elementary::{self, ERF_SLOPE, one};
use super::interval::Interval;
use super::polynomial::{Polynomial, convolution};

/// The most bits before the point that a power may have.
const MAX_BITS: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Formula {
    Number(Interval),
    Variable(usize),
    Unary(Unary, Box<Formula>),
    Binary(Binary, Box<Formula>, Box<Formula>),
    /// The second where the first is above 0, and else the third. An arm needs a value only where it is taken.
    Choice(Box<[Formula; 3]>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Abs,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Atan,
    Asinh,
    Erf,
    ErfInverse,
    LambertW,
    WholePower(u32),
    /// With an exponent above 0, of a base from 0 up.
    Power(Interval),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
}

/// Why a formula may have no value, or no series, somewhere in an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The values nearby have no bound.
    Pole(&'static str),
    /// An argument is outside its function's domain.
    Outside(&'static str),
    TooLarge,
    /// It has a value, but maybe no derivative.
    Kink,
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Pole(cause) | Self::Outside(cause) => cause,
            Self::TooLarge => "a number that is too large",
            Self::Kink => "a kink",
        })
    }
}

impl Formula {
    pub(crate) fn apply(self, function: Unary) -> Self {
        Self::Unary(function, Box::new(self))
    }

    pub(crate) fn with(self, operation: Binary, other: Self) -> Self {
        Self::Binary(operation, Box::new(self), Box::new(other))
    }

    /// `yes` where it is above 0.
    pub(crate) fn choose(self, yes: Self, no: Self) -> Self {
        Self::Choice(Box::new([self, yes, no]))
    }

    /// The same operation on what `change` makes of its operands.
    pub(crate) fn map<E>(&self, mut change: impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        Ok(match self {
            Self::Number(_) | Self::Variable(_) => self.clone(),
            Self::Unary(function, operand) => change(operand)?.apply(function.clone()),
            Self::Binary(operation, a, b) => change(a)?.with(*operation, change(b)?),
            Self::Choice(parts) => change(&parts[0])?.choose(change(&parts[1])?, change(&parts[2])?),
        })
    }

    /// Each that it has, in order.
    pub(crate) fn variables(&self) -> Vec<usize> {
        let index = |part: &Self| if let Self::Variable(index) = part { Some(*index) } else { None };
        let all: BTreeSet<usize> = self.parts().into_iter().filter_map(index).collect();
        all.into_iter().collect()
    }

    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Variable(_) => Vec::new(),
            Self::Unary(_, operand) => vec![operand],
            Self::Binary(_, a, b) => vec![a, b],
            Self::Choice(parts) => parts.iter().collect(),
        }
    }

    /// It and every formula within it, each before its own parts.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.operands().into_iter().flat_map(Self::parts)).collect()
    }

    /// With `new` wherever `old` stands.
    pub(crate) fn replacing(&self, old: &Self, new: &Self) -> Self {
        let Ok(replaced) = self.map(|operand| Ok::<_, Infallible>(operand.replacing(old, new)));
        if self == old { new.clone() } else { replaced }
    }

    /// Holds its value for all variables in these intervals.
    pub(crate) fn value(&self, variables: &[Interval]) -> Result<Interval, Doubt> {
        let variables: Vec<Polynomial> = variables.iter().cloned().map(Polynomial::from).collect();
        Ok(self.series(&variables, 1)?.get(0))
    }

    /// Holds the slope of a formula of one variable throughout an interval.
    pub(crate) fn slope(&self, span: &Interval) -> Result<Interval, Doubt> {
        Ok(self.series(&[Polynomial(vec![span.clone(), one()])], 2)?.get(1))
    }

    /// The same function on a box, with each `min`, `max`, `abs` and choice replaced by the arm that holds throughout.
    ///
    /// A Taylor model joins a series at one point with a remainder over the box. Both must be of the same
    /// arms, and a tie at that point does not say which those are.
    pub(super) fn without_kinks(&self, variables: &[Interval]) -> Result<Self, Doubt> {
        match self {
            Self::Choice(parts) => {
                let holds = parts[0].value(variables)?.exceeds_zero().ok_or(Doubt::Kink)?;
                parts[if holds { 1 } else { 2 }].without_kinks(variables)
            }
            Self::Unary(Unary::Abs, operand) => {
                let negated = Self::Number(0.into()).with(Binary::Sub, (**operand).clone());
                negated.with(Binary::Max, (**operand).clone()).without_kinks(variables)
            }
            Self::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let arm = operation.arm([&a.value(variables)?, &b.value(variables)?]).ok_or(Doubt::Kink)?;
                [a, b][arm].without_kinks(variables)
            }
            Self::Number(_) | Self::Variable(_) | Self::Unary(..) | Self::Binary(..) => {
                self.map(|operand| operand.without_kinks(variables))
            }
        }
    }

    /// Holds `a / (a + b)` or its inverse, by way of `b / a`. Intervals would take each `a` for a value of its own.
    fn share_of_a_sum(&self, variables: &[Polynomial]) -> Option<Interval> {
        let Self::Binary(Binary::Div, above, below) = self else { return None };
        let over_a_term = |sum: &Self, term: &Self| {
            let Self::Binary(operation @ (Binary::Add | Binary::Sub), a, b) = sum else { return None };
            let other = if **a == *term { b } else { Some(a).filter(|_| **b == *term)? };
            let value = |formula: &Self| Some(formula.series(variables, 1).ok()?.get(0));
            let ratio = value(other)?.over(&value(term)?)?;
            let [a, b] = if **a == *term { [one(), ratio] } else { [ratio, one()] };
            Some(if *operation == Binary::Add { &a + &b } else { &a - &b })
        };
        over_a_term(above, below).or_else(|| one().over(&over_a_term(below, above)?))
    }

    /// Its first Taylor coefficients, given those of the variables. Any that are missing are 0.
    /// For more than the value and the slope, it must be [`Self::without_kinks`].
    pub(super) fn series(&self, variables: &[Polynomial], terms: usize) -> Result<Polynomial, Doubt> {
        match self {
            Self::Number(value) => Ok(value.clone().into()),
            Self::Variable(index) => Ok(variables[*index].clone()),
            Self::Unary(function, operand) => {
                let operand = operand.series(variables, terms)?;
                let value = function.value(&operand.0[0])?;
                if operand.0.len() == 1 {
                    Ok(value.into())
                } else {
                    function.series(value, &operand, terms).ok_or(Doubt::Kink)
                }
            }
            Self::Binary(Binary::Mul, a, b) if a == b => Ok(square(&a.series(variables, terms)?, terms)),
            Self::Binary(operation, a, b) => match (a.series(variables, terms)?, b.series(variables, terms)) {
                // A quotient by what is too large to compute lies between 0 and that by the least of it.
                (dividend, Err(Doubt::TooLarge)) if *operation == Binary::Div && terms == 1 => {
                    let least = b.least(variables).filter(Interval::is_positive).ok_or(Doubt::TooLarge)?;
                    Ok(dividend.get(0).over(&least).unwrap_or_default().hull(&0.into()).into())
                }
                (a, b) => {
                    let series = operation.series(a, b?, terms)?;
                    let closer = (terms == 1).then(|| self.share_of_a_sum(variables)).flatten();
                    Ok(closer.map_or(series.clone(), |closer| closer.meet(&series.get(0)).into()))
                }
            },
            Self::Choice(parts) => match parts[0].series(variables, 1)?.get(0).exceeds_zero() {
                Some(holds) => parts[if holds { 1 } else { 2 }].series(variables, terms),
                None if terms > 1 => Err(Doubt::Kink),
                None => {
                    let arm = |index: usize| {
                        parts[index].series(variables, 1).or(Err(Doubt::Outside("an arm of a choice without a value")))
                    };
                    Ok(arm(1)?.get(0).hull(&arm(2)?.get(0)).into())
                }
            },
        }
    }

    /// A number that it is not below, even where an exponential in it is too large to compute.
    fn least(&self, variables: &[Polynomial]) -> Option<Interval> {
        /// Past this, an exponential is beyond any word and any interval's last bit.
        const AMPLE: i64 = 500;
        let natural = |part: &Self| part.least(variables).filter(|least| !least.is_negative());
        let bound = match (self.series(variables, 1), self) {
            (Ok(values), _) => values.get(0),
            (_, Self::Unary(Unary::Exp, exponent)) => elementary::exp(&exponent.least(variables)?.min(&AMPLE.into()))?,
            (_, Self::Unary(rising @ (Unary::Sqrt | Unary::WholePower(_) | Unary::Power(_)), base)) => {
                rising.value(&natural(base)?).ok()?
            }
            (_, Self::Binary(Binary::Add, a, b)) => &a.least(variables)? + &b.least(variables)?,
            (_, Self::Binary(Binary::Sub, a, b)) => &a.least(variables)? - &b.series(variables, 1).ok()?.get(0),
            (_, Self::Binary(Binary::Mul, a, b)) => &natural(a)? * &natural(b)?,
            (_, Self::Binary(Binary::Div, a, b)) => {
                natural(a)?.over(&b.series(variables, 1).ok()?.get(0).max(&0.into()))?
            }
            _ => return None,
        };
        Some(bound.lower())
    }
}

impl Binary {
    /// Which operand a minimum or a maximum is, if that is the same for all their values.
    fn arm(self, [a, b]: [&Interval; 2]) -> Option<usize> {
        let lesser = if a.at_most(b) { 0 } else { b.at_most(a).then_some(1)? };
        Some(if self == Self::Min { lesser } else { 1 - lesser })
    }

    pub(super) fn series(self, a: Polynomial, b: Polynomial, terms: usize) -> Result<Polynomial, Doubt> {
        match self {
            Self::Add => Ok(a.plus(&b)),
            Self::Sub => Ok(a.minus(&b)),
            Self::Mul => Ok(a.product(&b, terms)),
            Self::Div => a.quotient(&b, terms).ok_or(Doubt::Pole("a division by zero")),
            Self::Min | Self::Max if terms > 2 => Err(Doubt::Kink),
            Self::Min | Self::Max => Ok(match self.arm([&a.0[0], &b.0[0]]) {
                Some(0) => a,
                Some(_) => b,
                // Where they may cross, the slope is that of either.
                None => {
                    let value = if self == Self::Min { a.0[0].min(&b.0[0]) } else { a.0[0].max(&b.0[0]) };
                    Polynomial([value, a.get(1).hull(&b.get(1))][..terms].into())
                }
            }),
        }
    }
}

impl Unary {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Abs => "abs",
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Ln => "ln",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Asin => "asin",
            Self::Atan => "atan",
            Self::Asinh => "asinh",
            Self::Erf => "erf",
            Self::ErfInverse => "erfinv",
            Self::LambertW => "lambertw",
            Self::WholePower(_) | Self::Power(_) => "power",
        }
    }

    fn value(&self, x: &Interval) -> Result<Interval, Doubt> {
        let from_zero =
            |cause| elementary::at_edge(x, &x.upper().hull(&0.into()).max(&0.into())).ok_or(Doubt::Outside(cause));
        match self {
            Self::Abs => Ok(x.abs()),
            Self::Sqrt => Ok(from_zero("the square root of a negative number")?.root()),
            Self::Exp => elementary::exp(x).ok_or(Doubt::TooLarge),
            Self::Ln => elementary::ln(x).ok_or(Doubt::Pole("the logarithm of zero or less")),
            Self::Sin | Self::Cos => Ok(elementary::sin_cos(x)[usize::from(*self == Self::Cos)].clone()),
            Self::Asin => elementary::asin(x).ok_or(Doubt::Outside("an inverse sine or cosine outside -1..1")),
            Self::Atan => elementary::atan(x).ok_or(Doubt::TooLarge),
            Self::Asinh => elementary::asinh(x).ok_or(Doubt::TooLarge),
            Self::Erf => elementary::erf(x).ok_or(Doubt::TooLarge),
            Self::ErfInverse => elementary::erf_inverse(x).ok_or(Doubt::Pole("erfinv at or beyond -1 or 1")),
            Self::LambertW => elementary::lambert_w(x).ok_or(Doubt::Outside("lambertw at or below -1/e")),
            Self::WholePower(exponent) if x.bits() * *exponent as usize > MAX_BITS => Err(Doubt::TooLarge),
            Self::WholePower(exponent) => Ok(whole_power(&x.clone().into(), *exponent, 1).get(0)),
            Self::Power(exponent) => {
                let base = from_zero("a negative number to a power that is not whole")?;
                let at = |end: Interval| {
                    if end.is_zero() { Some(end) } else { elementary::exp(&(exponent * &elementary::ln(&end)?)) }
                };
                at(base.lower()).zip(at(base.upper())).map(|(low, high)| low.hull(&high)).ok_or(Doubt::TooLarge)
            }
        }
    }

    /// Its series for the series of an argument, given its value.
    fn series(&self, value: Interval, u: &Polynomial, terms: usize) -> Option<Polynomial> {
        let (rate, unit) = (u.derivative(), Polynomial::from(one()));
        let root = |of: Polynomial| Self::Sqrt.series(of.0[0].root(), &of, terms);
        let logarithm = || Some(integral(0.into(), &rate.quotient(u, terms)?, terms));
        Some(match self {
            Self::Abs => Binary::Max.series(u.clone(), u.map(|it| -it), terms).ok()?,
            Self::Sqrt => square_root(value, u, terms)?,
            Self::Exp => exponential(value, u, terms),
            Self::Ln => logarithm()?.plus(&value.into()),
            Self::Sin | Self::Cos => waves(u, terms)[usize::from(*self == Self::Cos)].clone(),
            Self::Asin => integral(value, &rate.quotient(&root(unit.minus(&square(u, terms)))?, terms)?, terms),
            Self::Atan => integral(value, &rate.quotient(&unit.plus(&square(u, terms)), terms)?, terms),
            Self::Asinh => integral(value, &rate.quotient(&root(unit.plus(&square(u, terms)))?, terms)?, terms),
            Self::Erf => {
                let exponent = square(u, terms).map(|it| -it);
                let bell = exponential(&elementary::exp(&exponent.0[0])? * &ERF_SLOPE, &exponent, terms);
                integral(value, &bell.product(&rate, terms), terms)
            }
            Self::ErfInverse => erf_inverse(value, &rate, terms)?,
            Self::LambertW => lambert_w(value, u, terms)?,
            Self::WholePower(exponent) => whole_power(u, *exponent, terms),
            Self::Power(exponent) => exponential(value, &logarithm()?.map(|it| it * exponent), terms),
        })
    }
}

fn square(u: &Polynomial, terms: usize) -> Polynomial {
    let mut product = u.product(u, terms);
    product.0[0] = u.0[0].square();
    product
}

fn whole_power(u: &Polynomial, exponent: u32, terms: usize) -> Polynomial {
    if exponent == 0 {
        return one().into();
    }
    let even = square(&whole_power(u, exponent / 2, terms), terms);
    if exponent % 2 == 1 { even.product(u, terms) } else { even }
}

fn integral(value: Interval, rate: &Polynomial, terms: usize) -> Polynomial {
    Polynomial([value].into_iter().chain((1..terms).map(|power| rate.get(power - 1).part(power))).collect())
}

/// The next coefficient of a series whose derivative is `a` times `b`, when it has `known` already.
fn next(a: &[Interval], b: &[Interval], known: usize) -> Interval {
    convolution(a, b, known - 1).part(known)
}

/// w² = u.
fn square_root(value: Interval, u: &Polynomial, terms: usize) -> Option<Polynomial> {
    let mut w = vec![value];
    for power in 1..terms {
        w.push((&u.get(power) - &convolution(&w, &w, power)).over(&w[0].scaled(1))?);
    }
    Some(Polynomial(w))
}

/// w' = w u'.
fn exponential(value: Interval, u: &Polynomial, terms: usize) -> Polynomial {
    let (rate, mut w) = (u.derivative(), vec![value]);
    for power in 1..terms {
        w.push(next(&w, &rate.0, power));
    }
    Polynomial(w)
}

/// sin' = cos u' and cos' = -sin u'.
fn waves(u: &Polynomial, terms: usize) -> [Polynomial; 2] {
    let (rate, [mut sin, mut cos]) = (u.derivative(), elementary::sin_cos(&u.0[0]).map(|value| vec![value]));
    for power in 1..terms {
        sin.push(next(&cos, &rate.0, power));
        cos.push(-&next(&sin, &rate.0, power));
    }
    [sin, cos].map(Polynomial)
}

/// w' = g u', where g = e^(w²) / erf'(0), and so g' = g (w²)'.
fn erf_inverse(value: Interval, rate: &Polynomial, terms: usize) -> Option<Polynomial> {
    let mut g = vec![elementary::exp(&value.square())?.over(&ERF_SLOPE)?];
    let (mut w, mut square_rate) = (vec![value], Vec::new());
    for power in 1..terms {
        w.push(next(&g, &rate.0, power));
        square_rate.push(convolution(&w, &w, power).times(power));
        g.push(next(&g, &square_rate, power));
    }
    Some(Polynomial(w))
}

/// w' = u' / (e^w + u), since w e^w = u.
fn lambert_w(value: Interval, u: &Polynomial, terms: usize) -> Option<Polynomial> {
    let mut exponential = vec![elementary::exp(&value)?];
    let (rate, mut divisor, mut slope) = (u.derivative(), Vec::new(), Vec::new());
    for power in 1..terms {
        divisor.push(&exponential[power - 1] + &u.get(power - 1));
        slope.push((&rate.get(power - 1) - &convolution(&slope, &divisor, power - 1)).over(&divisor[0])?);
        exponential.push(next(&exponential, &slope, power));
    }
    (terms > 1).then(|| integral(value, &Polynomial(slope), terms))
}
