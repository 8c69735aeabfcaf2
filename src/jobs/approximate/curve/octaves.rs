//! Range reductions, for a target that repeats itself: up to a factor when its argument grows by a step,
//! up to a term or a factor when its argument doubles, or exactly. Each law is fitted to a few values and
//! tried on others, so it does not matter how the formula is written.

use alloy_primitives::I256;

use super::super::fit::{Spread, Target, log2, plus, shifted};
use super::reduction::{LEFT, Reduction};
use super::symmetry::precision;
use crate::ir::{Expr, Op, Range, number};
use crate::prove::bounds::{Code, Interval, exp, ln};

/// The most octaves over which a power repeats. x^0.8 takes 5.
const MAX_OCTAVES: i64 = 10;
/// The most periods. The proof looks at each one.
const MAX_PERIODS: f64 = 500.0;
/// Enough to come near where a relative tolerance takes over from an absolute one.
const DENSE_PROBES: usize = 200;

fn log_2(value: &Interval) -> Option<Interval> {
    Some(ln(&value.middle())?.over(&ln(&2.into())?)?.middle())
}

fn exp_2(value: &Interval) -> Option<Interval> {
    exp(&(value * &ln(&2.into())?).middle())
}

fn ones(bits: i32) -> Option<I256> {
    (&Interval::from(1).scaled(bits) - &1.into()).nearest()
}

/// For values `base + a·r^n` at three arguments in a row, `base` and the logarithm of r.
fn geometric(target: &Target, arguments: [&Interval; 3]) -> Option<[Interval; 2]> {
    let [first, second, third] = [target.at(arguments[0])?, target.at(arguments[1])?, target.at(arguments[2])?];
    let ratio = (&third - &second).over(&(&second - &first))?;
    Some([&first - &(&second - &first).over(&(&ratio - &1.into()))?, log_2(&ratio)?])
}

/// The share of its distance from `base` by which a target may be wrong everywhere.
fn relative_room(target: &Target, base: &Interval) -> Option<f64> {
    let shares = target
        .so_many_probes(DENSE_PROBES)?
        .into_iter()
        .map(|probe| probe.allowed / (probe.value - base.to_f64()).abs());
    Some(LEFT * shares.fold(1.0, f64::min))
}

/// `value * factor + offset`, which counts octaves or periods with so many bits after the point.
#[derive(Clone, Copy)]
struct Line {
    factor: I256,
    offset: I256,
    bits: i32,
}

impl Line {
    /// Rounded to words, if that fits for all of a range.
    fn new([factor, offset]: [&Interval; 2], bits: i32, range: Range) -> Option<Self> {
        (&(factor * &range.into()).abs() + &offset.abs()).scaled(1).words()?;
        Some(Self { factor: factor.nearest()?, offset: offset.nearest()?, bits })
    }

    /// Returns the count and its fraction.
    fn write(self, code: &mut Code, value: Expr, (name, about): (&str, &str)) -> [Expr; 2] {
        let scale = format!("in units of 2^-{}", self.bits);
        let factor = code.number(self.factor, &format!("The {name} in one count of the argument, {scale}"));
        code.number(self.offset, &format!("The {name} at an argument of 0, {scale}"));
        let count = code.named(name, &format!("{about}, {scale}"), plus(Op::Mul.of([value, factor]), self.offset));
        let mask = code.number((I256::ONE << self.bits as usize) - I256::ONE, "Keeps the bits after the point");
        [count.clone(), code.named("fraction", "", Op::BitAnd.of([count, mask]))]
    }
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
    let exponent = Line::new([&factor, &-&(&factor * &peak)], bits, outer.range)?;
    // The pieces need no more bits than the tolerance does. Where the target has more, the shift is to the left.
    let (mask, base) = (ones(bits)?, base.nearest()?);
    let target = outer.inner(
        Range { low: I256::ZERO, high: mask },
        move |fraction| Some(&top * &exp_2(&-&fraction.scaled(-bits))?),
        move |_, value| room * value.abs(),
    );
    let target = Target { stride: outer.stride * factor.to_f64().abs(), ..target };
    Some(Reduction::new("powers of two", target, move |code, argument, inner| {
        let [halvings, fraction] =
            exponent.write(code, argument, ("halvings", "How often the greatest value is halved"));
        let mantissa = inner(code, fraction);
        code.number(base, "What the function tends to, in counts of the result");
        code.named(
            "halved",
            "The whole halvings are a shift",
            plus(Op::Shr.of([mantissa, shifted(halvings, bits)]), base),
        )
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
        let zeros = Op::Sub.of([number(top_bit), Op::Log2.of([argument.clone()])]);
        let zeros = code.named(
            "doublings",
            &format!("How often the argument must double for bit {top_bit} to be its top one"),
            zeros,
        );
        let scaled = code.named("mantissa", "", Op::Shl.of([argument, zeros.clone()]));
        let term = code.number(term, "What one doubling adds to the function, in the units of the fit");
        Op::Sub.of([inner(code, scaled), Op::Mul.of([zeros, term])])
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
        let shifts = Op::Div.of([Op::Sub.of([number(top_bit), Op::Log2.of([least.clone()])]), number(octaves)]);
        let about = format!("Each shift of the argument by {octaves} bits moves the result by {bits}");
        let shifts = code.named("shifts", &about, shifts);
        code.number(base, "What is added to the power, in counts of the result");
        at_zero.map(|value| code.number(value, "The value at 0"));
        let scaled = code.named("mantissa", "", Op::Shl.of([least, Op::Mul.of([shifts.clone(), number(octaves)])]));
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
    let (turns, mask) = (Line::new([&factor, &-&(&factor * start)], bits, outer.range)?, ones(bits)?);
    let (value, allowed, start, period) = (outer.value.clone(), outer.allowed.clone(), start.clone(), period.clone());
    let target = outer.inner(
        Range { low: I256::ZERO, high: mask },
        move |share| value(&(&start + &(&period * share).scaled(-bits))),
        move |_, value| LEFT * allowed(0.0, value),
    );
    Some(Reduction::new("the period", Target { limits: outer.limits, ..target }, move |code, argument, inner| {
        let [_, share] = turns.write(code, argument, ("periods", "How many periods lie before the argument"));
        inner(code, share)
    }))
}
