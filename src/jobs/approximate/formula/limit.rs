//! What a formula becomes where one input has a fixed value, even if it has only a limit there.

use super::number;
use crate::prove::bounds::Binary::{Add, Div, Max, Min, Mul, Sub};
use crate::prove::bounds::{Formula, Interval, PI, Unary};

/// How often l'Hôpital's rule is applied to one quotient, and the most parts that it may make of that.
const MAX_DERIVATIVES: usize = 4;
const MAX_PARTS: usize = 2_000;

fn is(formula: &Formula, value: i64) -> bool {
    matches!(formula, Formula::Number(own) if (own - &value.into()).is_tie())
}

/// Without what a constant operand makes needless. `None` if it has no value.
fn simplified(formula: Formula) -> Option<Formula> {
    Some(match formula {
        Formula::Binary(Div, _, b) if is(&b, 0) => return None,
        Formula::Unary(Unary::Ln, a) if is(&a, 0) => return None,
        Formula::Variable(_) => formula,
        _ if formula.variables().is_empty() => Formula::Number(formula.value(&[]).ok()?),
        Formula::Binary(Mul, a, b) if is(&a, 0) || is(&b, 0) => number(0),
        Formula::Binary(Div, a, _) if is(&a, 0) => number(0),
        Formula::Binary(Sub, a, b) if a == b => number(0),
        Formula::Binary(Add | Sub, a, b) if is(&b, 0) => *a,
        Formula::Binary(Mul | Div, a, b) if is(&b, 1) => *a,
        Formula::Binary(Add, a, b) if is(&a, 0) => *b,
        Formula::Binary(Mul, a, b) if is(&a, 1) => *b,
        other => other,
    })
}

/// The formula with a number for one input. `None` if it then has no value.
pub(in crate::jobs::approximate) fn substituted(formula: &Formula, input: usize, at: &Interval) -> Option<Formula> {
    match formula {
        Formula::Variable(index) if *index == input => Some(Formula::Number(at.clone())),
        Formula::Choice(parts) => {
            let arm = |index: usize| substituted(&parts[index], input, at);
            match arm(0)? {
                Formula::Number(test) => arm(if test.exceeds_zero()? { 1 } else { 2 }),
                test => Some(test.choose(arm(1)?, arm(2)?)),
            }
        }
        _ => simplified(formula.map(|operand| substituted(operand, input, at).ok_or(())).ok()?),
    }
}

/// `None` where it has a kink, or a function whose slope is not needed often enough.
fn derivative(formula: &Formula, input: usize) -> Option<Formula> {
    if !formula.variables().contains(&input) {
        return Some(number(0));
    }
    let with = |a: Formula, operation, b: Formula| simplified(a.with(operation, b));
    match formula {
        Formula::Number(_) | Formula::Variable(_) => Some(number(1)),
        Formula::Choice(_) | Formula::Binary(Min | Max, ..) => None,
        Formula::Binary(operation, a, b) => {
            let (rates, [a, b]) = ([derivative(a, input)?, derivative(b, input)?], [a, b].map(|it| (**it).clone()));
            let [left, right] = rates;
            match operation {
                Mul => with(with(left, Mul, b)?, Add, with(a, Mul, right)?),
                Div => with(with(left, Sub, with(formula.clone(), Mul, right)?)?, Div, b),
                _ => with(left, *operation, right),
            }
        }
        Formula::Unary(function, operand) => {
            let u = (**operand).clone();
            let square = u.clone().apply(Unary::WholePower(2));
            let inverse = |divisor: Formula| number(1).with(Div, divisor);
            let outer = match function {
                Unary::Exp => formula.clone(),
                Unary::Ln => inverse(u),
                Unary::Sqrt => inverse(number(2).with(Mul, formula.clone())),
                Unary::Sin => u.apply(Unary::Cos),
                Unary::Cos => number(0).with(Sub, u.apply(Unary::Sin)),
                Unary::Asin => inverse(number(1).with(Sub, square).apply(Unary::Sqrt)),
                Unary::Atan => inverse(number(1).with(Add, square)),
                Unary::Asinh => inverse(number(1).with(Add, square).apply(Unary::Sqrt)),
                Unary::Erf => number(2).with(Div, square.apply(Unary::Exp).with(Mul, Formula::Number(PI.root()))),
                Unary::LambertW => inverse(formula.clone().apply(Unary::Exp).with(Add, u)),
                Unary::WholePower(power) => number((*power).into()).with(Mul, u.apply(Unary::WholePower(power - 1))),
                Unary::Power(power) => Formula::Number(power.clone()).with(Mul, formula.clone().with(Div, u)),
                Unary::Abs | Unary::ErfInverse => return None,
            };
            with(outer, Mul, derivative(operand, input)?)
        }
    }
}

/// What a formula tends to.
enum Limit {
    Finite(Formula),
    /// It grows without bound, at any rate or like a logarithm, unless a factor of it is 0.
    Infinite {
        is_slow: bool,
        factor: Formula,
    },
}

fn tendency(formula: &Formula, input: usize, at: &Interval, derivatives: usize) -> Option<Limit> {
    use Limit::{Finite, Infinite};
    if let Some(value) = substituted(formula, input, at) {
        return Some(Finite(value));
    }
    let of = |part: &Formula| tendency(part, input, at, derivatives);
    let unbounded = |is_slow: bool| Infinite { is_slow, factor: number(1) };
    Some(match formula {
        Formula::Unary(function, operand) => match (function, of(operand)?) {
            (Unary::Ln, Finite(value)) if is(&value, 0) => unbounded(true),
            (_, Finite(value)) => Finite(simplified(value.apply(function.clone()))?),
            // If it were to grow instead, the check of the values would fail.
            (Unary::Exp, Infinite { factor: Formula::Number(_), .. }) => Finite(number(0)),
            (Unary::Exp, Infinite { factor, .. }) => Finite(factor.apply(Unary::Abs).choose(number(0), number(1))),
            (Unary::WholePower(_), infinite) => infinite,
            (_, Infinite { .. }) => return None,
        },
        Formula::Binary(operation, a, b) => match (operation, of(a)?, of(b)?) {
            (Div, Finite(above), Finite(below)) if is(&above, 0) && is(&below, 0) => {
                let rates = derivative(a, input)?.with(Div, derivative(b, input)?);
                (rates.parts().len() <= MAX_PARTS).then_some(())?;
                tendency(&rates, input, at, derivatives.checked_sub(1)?)?
            }
            (Div, Finite(factor), Finite(below)) if is(&below, 0) => Infinite { is_slow: false, factor },
            (_, Finite(a), Finite(b)) => Finite(simplified(a.with(*operation, b))?),
            (Mul, Finite(other), Infinite { is_slow, factor }) | (Mul, Infinite { is_slow, factor }, Finite(other)) => {
                if is(&other, 0) {
                    is_slow.then(|| Finite(number(0)))?
                } else {
                    Infinite { is_slow, factor: simplified(factor.with(Mul, other))? }
                }
            }
            (Add | Sub | Div, infinite @ Infinite { .. }, Finite(_))
            | (Add | Sub, Finite(_), infinite @ Infinite { .. }) => infinite,
            _ => return None,
        },
        Formula::Number(_) | Formula::Variable(_) | Formula::Choice(_) => return None,
    })
}

/// The limit as one input tends to a number from some sides, which are 1 and -1. The rules above only propose it: the
/// values next to some points must close in on it.
pub(in crate::jobs::approximate) fn limit(
    formula: &Formula,
    (input, at): (usize, &Interval),
    sides: &[i64],
    points: &[Vec<Interval>],
) -> Option<Formula> {
    let Limit::Finite(limit) = tendency(formula, input, at, MAX_DERIVATIVES)? else { return None };
    let closes_in = |point: &Vec<Interval>, side: i64| {
        let gap = |bits: i32| {
            let mut near = point.clone();
            near[input] = at + &Interval::from(side).scaled(-bits);
            Some((&formula.value(&near).ok()? - &limit.value(&near).ok()?).abs().upper().to_f64())
        };
        gap(24).zip(gap(48)).is_some_and(|(far, near)| near < far * 0.999 || near < 1e-30)
    };
    points.iter().all(|point| sides.iter().all(|side| closes_in(point, *side))).then_some(limit)
}
