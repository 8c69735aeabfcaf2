//! Range reductions, for a target that repeats itself: up to a factor when its argument grows by a step,
//! up to a term or a factor when its argument doubles, or exactly. Each law is fitted to a few values and
//! tried on others, so it does not matter how the formula is written.

use alloy_primitives::I256;

use super::super::fit::{Spread, Target, log2, plus, shifted};
use super::reduction::{LEFT, Reduction};
use super::symmetry::precision;
use crate::ir::{Expr, Op, Range, number};
use crate::prove::bounds::{Interval, exp, ln};

/// The most octaves over which a power repeats. x^0.8 takes 5.
const MAX_OCTAVES: i64 = 10;
/// The most periods. The proof looks at each one.
const MAX_PERIODS: f64 = 500.0;

fn log_2(value: &Interval) -> Option<Interval> {
    Some(ln(&value.middle())?.over(&ln(&2.into())?)?.middle())
}

fn exp_2(value: &Interval) -> Option<Interval> {
    exp(&(value * &ln(&2.into())?).middle())
}

fn ones(bits: i32) -> Option<I256> {
    Some(Interval::from(1).scaled(bits).nearest()? - I256::ONE)
}

/// For values `base + a·r^n` at three arguments in a row, `base` and the logarithm of r.
fn geometric(target: &Target, arguments: [&Interval; 3]) -> Option<[Interval; 2]> {
    let [first, second, third] = [target.at(arguments[0])?, target.at(arguments[1])?, target.at(arguments[2])?];
    let ratio = (&third - &second).over(&(&second - &first))?;
    Some([&first - &(&second - &first).over(&(&ratio - &1.into()))?, log_2(&ratio)?])
}

/// The share of its distance from `base` by which a target may be wrong everywhere.
fn relative_room(target: &Target, base: &Interval) -> Option<f64> {
    let shares = target.probes()?.into_iter().map(|probe| probe.allowed / (probe.value - base.to_f64()).abs());
    Some(LEFT * shares.fold(1.0, f64::min))
}

/// `value * factor + offset`, rounded to words, if that fits for all of a range.
fn line(factor: &Interval, offset: &Interval, range: Range) -> Option<impl Fn(Expr) -> Expr + use<>> {
    (&(factor * &range.into()).abs() + &offset.abs()).scaled(1).words()?;
    let (factor, offset) = (factor.nearest()?, offset.nearest()?);
    Some(move |value| plus(Op::Mul.of([value, Expr::Const(factor)]), offset))
}

/// `base + a·2^(rate·x)`: the fraction of the exponent goes to the pieces, and its whole part to a shift.
pub(super) fn exponential(outer: &Target) -> Option<Reduction> {
    let span = Interval::from(outer.range);
    let [base, half] = geometric(outer, [&span.lower(), &span.middle(), &span.upper()])?;
    let rate = half.scaled(1).over(&span.width()).filter(|_| (0.5..120.0).contains(&half.to_f64().abs()))?;
    // Exponents count down from the end where the target is furthest from its base.
    let peak = if rate.is_positive() { span.upper() } else { span.lower() };
    let (top, room) = (&outer.at(&peak)? - &base, relative_room(outer, &base)?);
    let law = |argument: &Interval| Some(&base + &(&top * &exp_2(&(&rate * &(argument - &peak)))?));
    outer.follows(outer.range, law).then_some(())?;

    let bits = span.bits() as i32 - log2(room) + 10;
    let factor = Interval::from((-&rate).scaled(bits).nearest()?);
    let exponent = line(&factor, &-&(&factor * &peak), outer.range)?;
    // The pieces need no more bits than the tolerance does. Where the target has more, the shift is to the left.
    let (mask, base) = (ones(bits)?, base.nearest()?);
    let target = outer.inner(
        Range { low: I256::ZERO, high: mask },
        move |fraction| Some(&top * &exp_2(&-&fraction.scaled(-bits))?),
        move |_, value| room * value.abs(),
    );
    Some(Reduction::new("powers of two", target, move |code, argument, inner| {
        let exponent = code.define(exponent(argument));
        let fraction = code.define(Op::BitAnd.of([exponent.clone(), Expr::Const(mask)]));
        plus(Op::Shr.of([inner(code, fraction), shifted(exponent, bits)]), base)
    }))
}

/// The arguments with as many bits as the largest of a range, or up to `octaves - 1` fewer.
fn top_octaves(range: Range, octaves: i32) -> Option<(i32, Range)> {
    let bits = range.high.into_raw().bit_len() as i32;
    (bits > octaves).then_some((bits - 1, Range { low: ones((bits - octaves).max(0))? + I256::ONE, high: ones(bits)? }))
}

/// `a·log(x) + b`: the argument is shifted into one octave, and each bit of that shift takes off a term.
pub(super) fn logarithmic(outer: &Target) -> Option<Reduction> {
    let high = Some(Interval::from(outer.range.high))
        .filter(|_| outer.range.low.is_positive() && outer.range.low < outer.range.high.asr(1))?;
    let (top, allowed, at) = (outer.at(&high)?, outer.allowed.clone(), high.to_f64());
    let step = &top - &outer.at(&high.scaled(-1))?;
    let term = step.nearest().filter(|term| !term.is_zero())?;
    let law = move |argument: &Interval| Some(&top + &(&step * &log_2(&argument.over(&high)?)?));
    outer.follows(outer.range, &law).then_some(())?;

    let least = outer.probes()?.iter().map(|probe| probe.allowed).fold(f64::INFINITY, f64::min);
    let (top_bit, range) = top_octaves(outer.range, 1)?;
    let target = outer.inner(range, law, move |_, value| LEFT * allowed(at, value).min(least));
    Some(Reduction::new("the top bit", target, move |code, argument, inner| {
        let zeros = code.define(Op::Sub.of([number(top_bit), Op::Log2.of([argument.clone()])]));
        let scaled = code.define(Op::Shl.of([argument, zeros.clone()]));
        Op::Sub.of([inner(code, scaled), Op::Mul.of([zeros, Expr::Const(term)])])
    }))
}

/// `base + a·x^(p/q)`: the argument is shifted by a multiple of q bits, and the result back by that of p.
pub(super) fn power(outer: &Target) -> Option<Reduction> {
    let Range { low, high } =
        Some(outer.range).filter(|range| !range.low.is_negative() && range.low < range.high.asr(4))?;
    let end = Interval::from(high);
    let [base, exponent] = geometric(outer, [&end.scaled(-2), &end.scaled(-1), &end])?;
    let is_whole = |octaves: &i64| (exponent.to_f64() * *octaves as f64 + 0.5e-12).rem_euclid(1.0) < 1e-12;
    let octaves = (1..=MAX_OCTAVES).find(is_whole)?;
    let bits = (exponent.to_f64() * octaves as f64).round() as i64;
    let (top, positive) = (&outer.at(&end)? - &base, Range { low: low.max(I256::ONE), high });
    let law = move |argument: &Interval| Some(&top * &exp_2(&(&exponent * &log_2(&argument.over(&end)?)?))?);
    outer.follows(positive, |argument| Some(&base + &law(argument)?)).then_some(())?;

    let (top_bit, range) = top_octaves(outer.range, octaves as i32)?;
    // A falling power is largest at the most shifts, so its pieces have that many more bits.
    let most_shifts = (i64::from(top_bit) + 1 - positive.low.into_raw().bit_len() as i64) / octaves;
    let raised = (-bits * most_shifts).max(0);
    let room = relative_room(outer, &base).filter(|_| raised + bits * most_shifts < 250)?;
    let at_zero = if low.is_zero() { Some(outer.at(&0.into())?.nearest()?) } else { None };
    let base = base.nearest()?;
    let target = outer.inner(range, move |it| Some(law(it)?.scaled(raised as i32)), move |_, value| room * value.abs());
    let spread = if outer.spread == Spread::Logarithmic { outer.spread } else { Spread::Even };
    Some(Reduction::new("the top bit", Target { spread, ..target }, move |code, argument, inner| {
        let least =
            if at_zero.is_some() { code.define(Op::Max.of([argument.clone(), number(1)])) } else { argument.clone() };
        let shifts =
            code.define(Op::Div.of([Op::Sub.of([number(top_bit), Op::Log2.of([least.clone()])]), number(octaves)]));
        let scaled = code.define(Op::Shl.of([least, Op::Mul.of([shifts.clone(), number(octaves)])]));
        let back = plus(Op::Mul.of([shifts, number(bits)]), I256::unchecked_from(raised));
        let result = plus(Op::Shr.of([inner(code, scaled), back]), base);
        at_zero.map_or(result.clone(), |value| Expr::select(argument.below(number(1)), Expr::Const(value), result))
    }))
}

/// A target with this period. The pieces get the share of a period since `start`.
pub(super) fn periodic(outer: &Target, start: &Interval, period: &Interval) -> Option<Reduction> {
    let span = Interval::from(outer.range);
    (1.5..MAX_PERIODS).contains(&span.width().over(period)?.to_f64()).then_some(())?;
    let earlier = Range { high: (&span.upper() - period).nearest()?, ..outer.range };
    outer.follows(earlier, |argument| outer.at(&(argument + period))).then_some(())?;

    let bits = span.bits() as i32 + precision(outer)?;
    let factor = Interval::from(1).scaled(bits).over(period)?;
    let (turns, mask) = (line(&factor, &-&(&factor * start), outer.range)?, ones(bits)?);
    let (value, allowed, start, period) = (outer.value.clone(), outer.allowed.clone(), start.clone(), period.clone());
    let target = outer.inner(
        Range { low: I256::ZERO, high: mask },
        move |share| value(&(&start + &(&period * share).scaled(-bits))),
        move |_, value| LEFT * allowed(0.0, value),
    );
    Some(Reduction::new("the period", Target { limits: outer.limits, ..target }, move |code, argument, inner| {
        let share = code.define(Op::BitAnd.of([turns(argument), Expr::Const(mask)]));
        inner(code, share)
    }))
}
