//! Elementary functions of an interval.
//!
//! `dashu-float` gives exp, ln and the trigonometric functions, correctly rounded. Since exp and ln are
//! needed so often, its values are kept at anchors, and a short series goes on from the nearest. The error
//! function is a series too, and each has a bound on its tail. An inverse function is found by Newton's
//! method, and then enclosed by evaluating the function on both sides of it.

use std::sync::{LazyLock, OnceLock};

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::interval::{FRACTION_BITS, Interval};

type Float = FBig<HalfEven>;

const PRECISION: usize = FRACTION_BITS + 16;
/// exp and ln are kept at 2^this points in a unit. More points need fewer terms from there on.
const ANCHOR_BITS: usize = 7;
const ANCHORS: usize = 1 << ANCHOR_BITS;
type Anchors = [OnceLock<Interval>; ANCHORS + 1];
/// Below this, e^x is less than the last bit of an interval.
const EXP_VANISHES: i64 = -230;
/// Above this, e^x has more digits than are worth computing.
const EXP_LIMIT: i64 = 1 << 13;
/// From here on, erf(x) is within the last bit of 1.
const ERF_SATURATES: i64 = 15;

pub(crate) static PI: LazyLock<Interval> = LazyLock::new(|| around(Float::pi(PRECISION)));
/// The slope of erf at 0.
pub(super) static ERF_SLOPE: LazyLock<Interval> =
    LazyLock::new(|| Interval::from(2).over(&PI.root()).unwrap_or_default());

pub(super) fn one() -> Interval {
    1.into()
}

/// An interval around a result of the library, with room for an error of several units in its last place.
fn around(result: Float) -> Interval {
    let (digits, exponent) = result.into_repr().into_parts();
    let value = Interval::just(digits).scaled((exponent + FRACTION_BITS as isize) as i32);
    &value + &value.scaled(4 - PRECISION as i32).either_sign()
}

/// A function of the library at a point. It is `value` at `anchor`, exactly.
fn library(function: fn(&Float) -> Float, (anchor, value): (i64, i64), point: &Interval) -> Interval {
    if *point == anchor.into() {
        return value.into();
    }
    // The argument keeps all its bits, and the result has as many.
    let argument = Float::from_parts(point.low.clone(), -(FRACTION_BITS as isize));
    around(function(&argument.with_precision(PRECISION + point.bits()).value()))
}

/// The values of a rising function, given how to enclose it at a point.
fn rising(x: &Interval, at: impl Fn(&Interval) -> Option<Interval>) -> Option<Interval> {
    let low = at(&x.lower())?;
    Some(if x.low == x.high { low } else { low.hull(&at(&x.upper())?) })
}

/// A function of the library at so many steps past its exact point, which is computed once.
fn anchored(known: &Anchors, function: fn(&Float) -> Float, exact: (i64, i64), step: usize) -> &Interval {
    known[step].get_or_init(|| library(function, exact, &(&Interval::from(exact.0) + &anchor(step))))
}

fn anchor(step: usize) -> Interval {
    Interval::from(step as i64).scaled(-(ANCHOR_BITS as i32))
}

/// The step of the anchor at or below a point from 0 to 1.
fn step_below(point: &Interval) -> usize {
    usize::try_from(&point.low >> (FRACTION_BITS - ANCHOR_BITS)).unwrap_or_default()
}

/// The sum of a series in which each term is below half the last, so that its tail is below the last term.
fn series(mut terms: impl Iterator<Item = Interval>) -> Interval {
    let mut sum = Interval::default();
    terms
        .find(|term| {
            sum = &sum + term;
            term.abs().high <= IBig::from(16)
        })
        .map_or(sum.clone(), |last| &sum + &last.either_sign())
}

pub(crate) fn exp(x: &Interval) -> Option<Interval> {
    static KNOWN: Anchors = [const { OnceLock::new() }; _];
    let known = |step| anchored(&KNOWN, Float::exp, (0, 1), step);
    rising(x, |point| {
        if point.at_most(&EXP_VANISHES.into()) {
            return Some(Interval { low: IBig::ZERO, high: IBig::ONE });
        }
        let whole = i64::try_from(&point.low >> FRACTION_BITS).ok().filter(|whole| *whole <= EXP_LIMIT)?;
        let fraction = point - &whole.into();
        let (step, mut power) = (step_below(&fraction), one());
        let rest = &fraction - &anchor(step);
        let near = series((1..).scan(one(), |term, count| Some(std::mem::replace(term, (&*term * &rest).part(count)))));
        for bit in (0..i64::BITS - whole.abs().leading_zeros()).rev() {
            power = if whole.abs() >> bit & 1 == 1 { &power.square() * known(ANCHORS) } else { power.square() };
        }
        let small = &near * known(step);
        if whole < 0 { small.over(&power) } else { Some(&small * &power) }
    })
}

pub(crate) fn ln(x: &Interval) -> Option<Interval> {
    static KNOWN: Anchors = [const { OnceLock::new() }; _];
    let known = |step| anchored(&KNOWN, Float::ln, (1, 0), step);
    rising(x, |point| {
        let octave = point.is_positive().then(|| point.low.bit_len() as i32 - 1 - FRACTION_BITS as i32)?;
        let mantissa = point.scaled(-octave);
        let step = step_below(&(&mantissa - &one()));
        // ln(m / a) = 2 (s + s³ / 3 + …), where s = (m - a) / (m + a).
        let start = &one() + &anchor(step);
        let ratio = (&mantissa - &start).over(&(&mantissa + &start))?;
        let square = ratio.square();
        let powers = std::iter::successors(Some(ratio), |power| Some(power * &square));
        let near = series(powers.zip((1..).step_by(2)).map(|(power, exponent)| power.part(exponent))).scaled(1);
        Some(&(&near + known(step)) + &(known(ANCHORS) * &i64::from(octave).into()))
    })
}

pub(super) fn atan(x: &Interval) -> Option<Interval> {
    rising(x, |point| Some(library(Float::atan, (0, 0), point)))
}

pub(super) fn asinh(x: &Interval) -> Option<Interval> {
    rising(x, |point| Some(library(Float::asinh, (0, 0), point)))
}

pub(super) fn asin(x: &Interval) -> Option<Interval> {
    let x = at_edge(x, &one().either_sign())?;
    rising(&x, |point| Some(library(Float::asin, (0, 0), point)))
}

/// An argument within a function's domain. A decimal such as 0.1 has no exact binary form, so one that
/// passes the edge by no more than its own rounding counts as on the edge.
pub(super) fn at_edge(x: &Interval, domain: &Interval) -> Option<Interval> {
    let rounding = one().scaled(64 - FRACTION_BITS as i32).either_sign();
    x.within(&(domain + &rounding)).then(|| x.max(&domain.lower()).min(&domain.upper()))
}

/// The sine and the cosine, from their values at the middle: f(m + d) = f(m) + f'(m) d ± d² / 2.
pub(super) fn sin_cos(x: &Interval) -> [Interval; 2] {
    /// A larger angle takes long to reduce by π, and no word can tell it from its neighbours.
    const LARGEST_BITS: i32 = 256;
    if !x.abs().at_most(&one().scaled(LARGEST_BITS)) {
        return [one().either_sign(), one().either_sign()];
    }
    let middle = x.middle();
    let (sin, cos) = (library(Float::sin, (0, 0), &middle), library(Float::cos, (0, 1), &middle));
    let offset = x - &middle;
    let bend = offset.square().scaled(-1).either_sign();
    [&sin + &(&cos * &offset), &cos - &(&sin * &offset)].map(|line| (&line + &bend).meet(&one().either_sign()))
}

pub(super) fn erf(x: &Interval) -> Option<Interval> {
    rising(x, |point| odd(point, erf_from_zero))
}

fn odd(point: &Interval, from_zero: fn(&Interval) -> Option<Interval>) -> Option<Interval> {
    if point.is_negative() { Some(-&from_zero(&-point)?) } else { from_zero(point) }
}

/// erf(x) = (2 / √π) e^(-x²) Σ 2^n x^(2n+1) / (1·3·…·(2n+1)), in which no term cancels another.
fn erf_from_zero(x: &Interval) -> Option<Interval> {
    if Interval::from(ERF_SATURATES).at_most(x) {
        return Some(&one() - &Interval { low: IBig::ZERO, high: IBig::ONE });
    }
    let (square, twice) = (x.square(), x.square().scaled(1));
    let mut terms =
        (3..).step_by(2).scan(x.clone(), |term, odd| Some(std::mem::replace(term, (&*term * &twice).part(odd))));
    // Terms halve once their divisor is past 4 x².
    let growing: Interval = terms.by_ref().take(twice.to_f64() as usize + 1).sum();
    Some((&(&growing + &series(terms)) * &ERF_SLOPE).over(&exp(&square)?)?.min(&one()))
}

pub(super) fn erf_inverse(y: &Interval) -> Option<Interval> {
    rising(y, |point| {
        odd(point, |y| {
            let rest = Some(&one() - y).filter(Interval::is_positive)?.to_f64();
            let guess = bisect(0.0, ERF_SATURATES as f64, |x| libm::erfc(x) < rest);
            invert(y, guess, |x| Some([erf(x)?, ERF_SLOPE.over(&exp(&x.square())?)?]))
        })
    })
}

/// The principal branch: the w from -1 up for which w e^w is y.
pub(super) fn lambert_w(y: &Interval) -> Option<Interval> {
    /// Above W of any number that an `f64` holds.
    const MOST: f64 = 704.0;
    rising(y, |y| {
        let rough = y.to_f64();
        let product = |w: &Interval| exp(w).map(|power| [w * &power, &(w + &one()) * &power]);
        invert(y, bisect(-1.0, MOST, |w| w * libm::exp(w) > rough), product).filter(|w| Interval::from(-1).at_most(w))
    })
}

/// Where a test begins to hold.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS + 10 {
        let middle = low.midpoint(high);
        (low, high) = if holds(middle) { (low, middle) } else { (middle, high) };
    }
    low
}

/// Encloses the point where a rising function through the origin is `y`. `at` gives its value and its slope.
fn invert(y: &Interval, guess: f64, at: impl Fn(&Interval) -> Option<[Interval; 2]>) -> Option<Interval> {
    /// The bits of the result. The rest of an interval's are lost where the function is flat.
    const BITS: i32 = 200;
    const MAX_STEPS: usize = 40;
    if y.is_zero() {
        return Some(y.clone());
    }
    let mut x = Interval::of_f64(guess).middle();
    for _ in 0..MAX_STEPS {
        let [value, slope] = at(&x)?;
        let step = (&value - y).over(&slope)?.middle();
        x = (&x - &step).middle();
        // Each step doubles the right bits.
        if step.abs().at_most(&one().scaled(-BITS * 2 / 3)) {
            break;
        }
    }
    let around = &x + &one().scaled(-BITS).either_sign();
    (at(&around.lower())?[0].at_most(y) && y.at_most(&at(&around.upper())?[0])).then_some(around)
}
