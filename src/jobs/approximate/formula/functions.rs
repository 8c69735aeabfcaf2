//! The functions that a formula may call. Those that others can express become those.

use super::number;
use crate::prove::bounds::Binary::{self, Add, Div, Max, Min, Mul, Sub};
use crate::prove::bounds::{Formula, Interval, PI, Unary};

const MAX_WHOLE_POWER: u32 = 1 << 12;
/// An exponential of more is kept out of sums, where the formula allows that.
const LARGE_EXPONENT: i64 = 1_000;

#[rustfmt::skip]
const OF_ONE: [&str; 29] = [
    "abs", "sqrt", "cbrt", "exp", "exp2", "expm1", "ln", "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "erfinv", "normcdf", "normpdf", "sigmoid", "lambertw",
];
const OF_TWO: [&str; 5] = ["min", "max", "pow", "atan2", "hypot"];
const OF_THREE: [&str; 1] = ["clamp"];
/// What other tools call the normal distribution.
const NORMAL_CDF: [&str; 8] = ["N", "Phi", "cdf", "ncdf", "pnorm", "norm_cdf", "normal_cdf", "normCdf"];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    OF_ONE.into_iter().chain(OF_TWO).chain(OF_THREE)
}

/// The usual name of a function, and how many arguments it takes.
pub(super) fn find(name: &str) -> Option<(&'static str, usize)> {
    let name = if NORMAL_CDF.contains(&name) { "normcdf" } else { name };
    let name = name.strip_prefix("arc").map_or(name.to_owned(), |rest| format!("a{rest}"));
    let lists: [&[&'static str]; 3] = [&OF_ONE, &OF_TWO, &OF_THREE];
    lists.into_iter().zip(1..).find_map(|(list, count)| Some((*list.iter().find(|known| **known == name)?, count)))
}

/// Builds formulas in the form that suits their domain.
#[derive(Clone, Copy)]
pub(super) struct Maker<'a> {
    /// Those of the variables. Without them, nothing is known.
    pub(super) ranges: Option<&'a [Interval]>,
}

fn negated(formula: Formula) -> Formula {
    number(0).with(Sub, formula)
}

fn pi(bits: i32) -> Formula {
    Formula::Number(PI.scaled(bits))
}

impl Maker<'_> {
    /// Whether a formula is above 0 on the whole domain, or on none of it.
    fn is_positive(self, formula: &Formula) -> Option<bool> {
        formula.value(self.ranges.or(formula.variables().is_empty().then_some(&[]))?).ok()?.exceeds_zero()
    }

    /// `yes` where the test is above 0.
    pub(super) fn choice(self, test: Formula, yes: Formula, no: Formula) -> Formula {
        match self.is_positive(&test) {
            Some(true) => yes,
            Some(false) => no,
            None => test.choose(yes, no),
        }
    }

    fn may_be_large(self, exponent: &Formula) -> bool {
        let excess = exponent.clone().apply(Unary::Abs).with(Sub, number(LARGE_EXPONENT));
        self.ranges.is_some() && self.is_positive(&excess) != Some(false)
    }

    /// `b` and `u`, if a formula is `b + exp(u)` and that exponential may be too large to compute.
    fn beside_a_large_power(self, sum: &Formula) -> Option<(Formula, Formula)> {
        let Formula::Binary(Add, a, b) = sum else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(rest, power)| match &**power {
            Formula::Unary(Unary::Exp, exponent) if self.may_be_large(exponent) => {
                Some(((**rest).clone(), (**exponent).clone()))
            }
            _ => None,
        })
    }

    pub(super) fn binary(self, operation: Binary, a: Formula, b: Formula) -> Formula {
        match self.beside_a_large_power(&b) {
            // e^u / (b + e^u) = 1 / (b e^-u + 1)
            Some((rest, u)) if operation == Div && a == u.clone().apply(Unary::Exp) => {
                number(1).with(Div, rest.with(Mul, negated(u).apply(Unary::Exp)).with(Add, number(1)))
            }
            _ => a.with(operation, b),
        }
    }

    fn logarithm(self, x: Formula) -> Formula {
        if let Formula::Binary(Add, a, b) = &x
            && let (Formula::Unary(Unary::Exp, u), Formula::Unary(Unary::Exp, v)) = (&**a, &**b)
            && x.variables().len() > 1
        {
            // ln(e^u + e^v) = max(u, v) + ln(1 + e^-|u - v|), in which nothing is large.
            let (u, v) = ((**u).clone(), (**v).clone());
            let lesser = negated(u.clone().with(Sub, v.clone()).apply(Unary::Abs)).apply(Unary::Exp);
            return u.with(Max, v).with(Add, number(1).with(Add, lesser).apply(Unary::Ln));
        }
        let Some((rest, u)) = self.beside_a_large_power(&x) else { return x.apply(Unary::Ln) };
        // ln(b + e^u) = u + ln(b e^-u + 1)
        let small = rest.with(Mul, negated(u.clone()).apply(Unary::Exp)).with(Add, number(1));
        self.choice(u.clone(), u.with(Add, small.apply(Unary::Ln)), x.apply(Unary::Ln))
    }

    /// Of a box that does not hold the origin, one of the first three formulas serves all.
    fn angle(self, y: &Formula, x: &Formula) -> Formula {
        let from_the_side = y.clone().with(Div, x.clone()).apply(Unary::Atan);
        let from_above = |quarter: Formula| quarter.with(Sub, x.clone().with(Div, y.clone()).apply(Unary::Atan));
        let behind = from_the_side.clone().with(Add, self.choice(negated(y.clone()), negated(pi(0)), pi(0)));
        let mut ways = vec![
            (x.clone(), from_the_side),
            (y.clone(), from_above(pi(-1))),
            (negated(y.clone()), from_above(negated(pi(-1)))),
        ];
        let serves_all = |test: &Formula| self.is_positive(test) == Some(true);
        ways.sort_by_key(|(test, _)| !serves_all(test));
        ways.retain(|_| !serves_all(&negated(x.clone())));
        ways.into_iter().rev().fold(behind, |otherwise, (test, way)| self.choice(test, way, otherwise))
    }

    /// One of [`names`], with as many arguments as it takes.
    pub(super) fn call(self, name: &str, arguments: &[Formula]) -> Formula {
        let [x, y, z] = [0, 1, 2].map(|index| arguments[index.min(arguments.len() - 1)].clone());
        let of = |function| x.clone().apply(function);
        let half = |whole: Formula| whole.with(Div, number(2));
        let inverse = if self.may_be_large(&x) {
            negated(x.clone()).apply(Unary::Exp)
        } else {
            number(1).with(Div, of(Unary::Exp))
        };
        let hyperbolic = |sign| half(of(Unary::Exp).with(sign, inverse.clone()));
        let logarithm = |base| self.logarithm(x.clone()).with(Div, number(base).apply(Unary::Ln));
        let square = |base: Formula| base.apply(Unary::WholePower(2));
        match name {
            "abs" => of(Unary::Abs),
            "sqrt" => of(Unary::Sqrt),
            "cbrt" => {
                let root =
                    |base: Formula| base.apply(Unary::Power(Interval::from(1).over(&3.into()).unwrap_or_default()));
                self.choice(negated(x.clone()), negated(root(negated(x.clone()))), root(x))
            }
            "exp" => of(Unary::Exp),
            "exp2" => power(number(2), x),
            "expm1" => of(Unary::Exp).with(Sub, number(1)),
            "ln" => self.logarithm(x),
            "log1p" => self.logarithm(number(1).with(Add, x)),
            "log2" => logarithm(2),
            "log10" => logarithm(10),
            "sin" => of(Unary::Sin),
            "cos" => of(Unary::Cos),
            "tan" => of(Unary::Sin).with(Div, of(Unary::Cos)),
            "asin" => of(Unary::Asin),
            "acos" => pi(-1).with(Sub, of(Unary::Asin)),
            "atan" => of(Unary::Atan),
            "sinh" => hyperbolic(Sub),
            "cosh" => hyperbolic(Add),
            "tanh" => {
                number(1).with(Sub, number(2).with(Div, number(2).with(Mul, x).apply(Unary::Exp).with(Add, number(1))))
            }
            "asinh" => of(Unary::Asinh),
            "acosh" => square(x.clone()).with(Sub, number(1)).apply(Unary::Sqrt).with(Add, x).apply(Unary::Ln),
            "atanh" => half(number(1).with(Add, x.clone()).with(Div, number(1).with(Sub, x)).apply(Unary::Ln)),
            "erf" => of(Unary::Erf),
            "erfc" => number(1).with(Sub, of(Unary::Erf)),
            "erfinv" => of(Unary::ErfInverse),
            "normcdf" => half(number(1).with(Add, x.with(Div, number(2).apply(Unary::Sqrt)).apply(Unary::Erf))),
            "normpdf" => half(negated(square(x))).apply(Unary::Exp).with(Div, pi(1).apply(Unary::Sqrt)),
            "sigmoid" => number(1).with(Div, number(1).with(Add, negated(x).apply(Unary::Exp))),
            "lambertw" => of(Unary::LambertW),
            "min" => x.with(Min, y),
            "max" => x.with(Max, y),
            "pow" => power(x, y),
            "atan2" => self.angle(&x, &y),
            "hypot" => square(x).with(Add, square(y)).apply(Unary::Sqrt),
            "clamp" => x.with(Max, y).with(Min, z),
            other => unreachable!("{other} is not among the functions"),
        }
    }
}

pub(super) fn power(base: Formula, exponent: Formula) -> Formula {
    let Formula::Number(value) = &exponent else {
        return exponent.with(Mul, base.apply(Unary::Ln)).apply(Unary::Exp);
    };
    let size = value.abs();
    let whole = size.nearest().filter(|whole| size == (*whole).into()).and_then(|whole| u32::try_from(whole).ok());
    let raised = match whole.filter(|whole| *whole <= MAX_WHOLE_POWER) {
        Some(0) => number(1),
        Some(1) => base,
        Some(whole) => base.apply(Unary::WholePower(whole)),
        None if size.scaled(1) == 1.into() => base.apply(Unary::Sqrt),
        None if size.is_positive() => base.apply(Unary::Power(size)),
        None => return exponent.with(Mul, base.apply(Unary::Ln)).apply(Unary::Exp),
    };
    if value.is_negative() { number(1).with(Div, raised) } else { raised }
}
