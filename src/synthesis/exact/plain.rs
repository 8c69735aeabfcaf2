//! How plain a constant is, as the bits that it takes to describe.
//!
//! People write few digits times a power of ten, a power of two or a unit of time, or one more or less
//! than that, or divide it by the seconds of a year. Where the cases allow several constants, the plainest is the likeliest.

use std::sync::LazyLock;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::big::{Rational, float, power, real};

/// Solidity's `minutes`, `hours`, `days` and `weeks`, and a year of 365 days.
const TIME_UNITS: [u32; 5] = [60, 3_600, 86_400, 604_800, YEAR];
const YEAR: u32 = 31_536_000;
/// The bits for saying that a number has trailing zeros, is a power of two, has a unit, or is off by one.
const DECIMAL_BITS: f64 = 2.0;
const BINARY_BITS: f64 = 4.0;
const UNIT_BITS: f64 = 5.0;
const OFF_BY_ONE_BITS: f64 = 4.0;
/// Being off by one also costs this share of the number's length, or `x * (1e30 - 1) / 1e30` would be plain.
const OFF_BY_ONE_SHARE: f64 = 0.25;
/// The fraction bits of usual binary fixed point, and of its squares.
const BINARY_POINTS: [i32; 7] = [32, 64, 96, 112, 128, 160, 192];
/// The most decimal digits of a word.
const WORD_DIGITS: i32 = 77;
/// A convergent whose two parts multiply to more than this may be that of a float's rounding.
const MAX_CONVERGENT: f64 = 1e13;
/// A candidate is kept unless so many plainer ones are nearer.
const RIVALS: usize = 3;

/// Round numbers of all sizes, in rising order.
pub(super) static ROUND: LazyLock<Vec<BigInt>> = LazyLock::new(|| {
    /// Past so many zeros, only one digit comes before them.
    const SHORT: u32 = 6;
    let times_ten =
        |zeros: u32| (1..if zeros <= SHORT { 100 } else { 10 }).map(move |digits| BigInt::from(10).pow(zeros) * digits);
    let durations =
        |unit: u32| (1..=30).chain([45, 60, 90, 180, 360, 365]).map(move |count| BigInt::from(unit) * count);
    let mut all: Vec<BigInt> = ((0..WORD_DIGITS as u32 - 1).flat_map(times_ten))
        .chain((0..255).map(|bits| BigInt::one() << bits))
        .chain(TIME_UNITS.into_iter().flat_map(durations))
        .collect();
    all.sort();
    all.dedup();
    all
});

/// The exponents of 2 and of 5 in a positive number.
fn twos_and_fives(number: &BigInt) -> (u32, u32) {
    let (mut rest, mut fives) = (number.magnitude().clone(), 0);
    for exponent in [13, 4, 1] {
        while (&rest % 5_u32.pow(exponent)).is_zero() {
            rest /= 5_u32.pow(exponent);
            fives += exponent;
        }
    }
    (number.trailing_zeros().unwrap_or(0) as u32, fives)
}

/// The bits of a positive number in decimal or binary.
fn positional_bits(number: &BigInt) -> f64 {
    let (size, (twos, fives)) = (libm::log2(float(number)), twos_and_fives(number));
    let zeros = f64::from(twos.min(fives));
    let decimal = size - zeros * std::f64::consts::LOG2_10 + if zeros > 0.0 { DECIMAL_BITS } else { 0.0 };
    // Few digits come before a power of two, and it is mostly of whole bytes.
    let binary = 2.0 * (size - f64::from(twos)) + BINARY_BITS + f64::from(twos % 8 != 0);
    decimal.min(binary)
}

fn round_bits(number: &BigInt) -> f64 {
    let units = TIME_UNITS.into_iter().filter(|unit| (number % unit).is_zero());
    units.map(|unit| positional_bits(&(number / unit)) + UNIT_BITS).fold(positional_bits(number), f64::min)
}

pub(super) fn bits(number: &BigInt) -> f64 {
    let size = number.abs();
    if size <= BigInt::one() {
        return 0.0;
    }
    let neighbours = if size.is_odd() { round_bits(&(&size + 1)).min(round_bits(&(&size - 1))) } else { f64::MAX };
    round_bits(&size).min(neighbours + OFF_BY_ONE_BITS + OFF_BY_ONE_SHARE * size.bits() as f64).min(rate_bits(&size))
}

/// The bits of a positive number as a round amount a year, counted by the second and rounded down.
fn rate_bits(number: &BigInt) -> f64 {
    let Some(low) = u128::try_from(number).ok().and_then(|number| number.checked_mul(YEAR.into())) else {
        return f64::MAX;
    };
    // The window holds at most one amount of more zeros than its width has digits.
    let step = 10_u128.pow(YEAR.ilog10() + 1);
    let amount = low.checked_next_multiple_of(step).filter(|amount| amount - low < YEAR.into());
    amount.map_or(f64::MAX, |amount| positional_bits(&amount.into()) + UNIT_BITS)
}

/// The factor that makes these numbers plainest together: 2^18 for 5^18 and 2^78, to give 1e18 and 2^96.
pub(super) fn plainest_factor(numbers: &[BigInt]) -> BigInt {
    let completing = numbers.iter().filter(|number| !number.is_zero()).map(|number| {
        let (twos, fives) = twos_and_fives(&number.abs());
        BigInt::from(if fives > twos { 2 } else { 5 }).pow(twos.abs_diff(fives))
    });
    // A factor of 1 needs no multiplication, which is worth more than any digits.
    let has_one = numbers.iter().any(|number| number.magnitude().is_one());
    let factors = [BigInt::one()].into_iter().chain(completing.filter(|_| !has_one));
    least_by(factors, |factor| numbers.iter().map(|number| bits(&(number * factor))).sum()).unwrap_or_else(BigInt::one)
}

pub(super) fn ratio_bits(ratio: &Rational) -> f64 {
    let parts = [ratio.numer().clone(), ratio.denom().clone()];
    let factor = plainest_factor(&parts);
    parts.iter().map(|part| bits(&(part * &factor))).sum()
}

/// The first item with the least cost.
pub(super) fn least_by<T>(items: impl IntoIterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (cost(&item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// The plainest number from `low` to `high`, which must not be less.
pub(super) fn plainest_between(low: &BigInt, high: &BigInt) -> BigInt {
    let middle: BigInt = (low + high) / 2;
    let nearest_multiple = |step: &BigInt| {
        let below = middle.div_floor(step) * step;
        [&below + step, below]
            .into_iter()
            .filter(|multiple| (low..=high).contains(&multiple))
            .min_by_key(|multiple| (multiple - &middle).abs())
    };
    let roundest = |unit: u32, base: u32| {
        let steps = std::iter::successors(Some(BigInt::from(unit)), |step| Some(step * base));
        steps
            .take_while(|step| step.bits() <= low.bits().max(high.bits()) + 1)
            .map_while(|step| nearest_multiple(&step))
            .last()
    };
    let scales = [(1, 10), (1, 2)].into_iter().chain(TIME_UNITS.map(|unit| (unit, 10)));
    let found = scales.filter_map(|(unit, base)| roundest(unit, base));
    least_by(found.chain([low.clone(), high.clone()]), bits).unwrap_or(middle)
}

/// Fractions near a value that is not 0, from plain and rough to ragged and close. A fraction may also
/// be plain as a multiple of one of the `known` ones.
pub(super) fn near(value: &Rational, known: &[Rational]) -> Vec<(Rational, f64)> {
    let mut found: Vec<(Rational, f64)> = Vec::new();
    for unit in [Rational::one()].iter().chain(known).filter(|unit| !unit.is_zero()) {
        let (count, own) = (value / unit, unit.is_one());
        let inverse = count.recip();
        let counts = decimals(&count)
            .chain(own.then(|| decimals(&inverse).map(|inverse| inverse.recip())).into_iter().flatten());
        let counts: Vec<Rational> = counts.chain(short_fractions(&count)).collect();
        let extra = if own { 0.0 } else { UNIT_BITS };
        found.extend(counts.into_iter().map(|count| (&count * unit, ratio_bits(&count) + extra)));
    }
    found.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut distinct: Vec<(Rational, f64)> = Vec::new();
    for candidate in found {
        if distinct
            .iter()
            .all(|(other, _)| other.numer() != candidate.0.numer() || other.denom() != candidate.0.denom())
        {
            distinct.push(candidate);
        }
    }
    distinct
}

/// A value to ever more significant digits, up to those of a token amount.
fn decimals(value: &Rational) -> impl Iterator<Item = Rational> {
    const MAX_DIGITS: i32 = 30;
    let size = libm::log10(real(value).abs()).floor().clamp(-300.0, 300.0) as i32;
    let mut last = Rational::zero();
    (0..MAX_DIGITS).filter_map(move |digits| {
        let scale = power(10, digits - size);
        let (above, below) = (value.numer() * scale.numer(), value.denom() * scale.denom());
        let count: BigInt = (above * 2_u32 + &below).div_floor(&(below * 2_u32));
        // With a last digit of 0 it is the value before.
        let is_new = !count.is_zero() && (last.is_zero() || !(&count % 10_u32).is_zero());
        is_new.then(|| {
            last = Rational::new(count * scale.denom(), scale.numer().clone());
            last.clone()
        })
    })
}

/// A fraction in floats: `above / below * unit * 10^zeros`, where `unit` is a base and its exponent.
struct Sketch {
    above: u64,
    below: u64,
    unit: (u32, i32),
    zeros: i32,
    bits: f64,
    error: f64,
}

/// The best convergents of the value's continued fraction, in each unit and at nearby powers of ten.
fn short_fractions(value: &Rational) -> Vec<Rational> {
    let size = real(value).abs();
    if !size.is_normal() {
        return Vec::new();
    }
    let natural = libm::log2(size).round() as i32;
    let inverses = |(base, exponent): (u32, i32)| [(base, exponent), (base, -exponent)];
    let units =
        TIME_UNITS.map(|unit| (unit, 1)).into_iter().chain(BINARY_POINTS.map(|bits| (2, bits))).flat_map(inverses);
    let mut sketches = Vec::new();
    for unit in [(1, 1), (2, natural)].into_iter().chain(units) {
        let count = size / libm::pow(unit.0.into(), unit.1.into());
        let decade = libm::log10(count).floor().clamp(-300.0, 300.0) as i32;
        for zeros in [decade - 1, decade, decade + 1, decade + 2, 0] {
            let extra = if unit.0 == 1 { 0.0 } else { UNIT_BITS } + if zeros == 0 { 0.0 } else { DECIMAL_BITS };
            let mantissa = count / libm::pow(10.0, zeros.into());
            sketches.extend(convergents(mantissa).into_iter().map(|(above, below)| {
                let error = (above as f64 / below as f64 / mantissa - 1.0).abs().max(4.0 * f64::EPSILON);
                Sketch { above, below, unit, zeros, bits: libm::log2(above as f64 * below as f64) + extra, error }
            }));
        }
    }
    sketches.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    // The errors of the nearest so far, the least first.
    let mut nearest = [f64::MAX; RIVALS];
    sketches.retain(|sketch| {
        let is_near = sketch.error < nearest[RIVALS - 1];
        if is_near && !nearest.contains(&sketch.error) {
            nearest[RIVALS - 1] = sketch.error;
            nearest.sort_by(f64::total_cmp);
        }
        is_near
    });
    let exact = |Sketch { above, below, unit, zeros, .. }: Sketch| {
        Rational::new(above.into(), below.into()) * power(unit.0, unit.1) * power(10, zeros) * value.signum()
    };
    sketches.into_iter().map(exact).collect()
}

fn convergents(value: f64) -> Vec<(u64, u64)> {
    let (mut rest, mut last, mut before, mut found) = (value, (1.0, 0.0), (0.0, 1.0), Vec::new());
    loop {
        let term = rest.floor();
        (last, before) = ((term * last.0 + before.0, term * last.1 + before.1), last);
        if !(0.0..MAX_CONVERGENT).contains(&(last.0 * last.1)) {
            return found;
        }
        found.extend((last.0 > 0.0).then_some((last.0 as u64, last.1 as u64)));
        rest = 1.0 / (rest - term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plainest_number_in_a_gap_is_the_one_that_people_write() {
        let gaps: [(i128, i128, i128); 5] = [
            (31_500_001, 31_599_999, 31_536_000),
            (799_120_000_000_000_000, 803_000_000_000_000_000, 800_000_000_000_000_000),
            (4_294_000_000, 4_296_000_000, 1 << 32),
            (-7, 12, 0),
            (4_971, 5_033, 5_000),
        ];
        for (low, high, plainest) in gaps {
            assert_eq!(plainest_between(&low.into(), &high.into()), plainest.into());
        }
    }

    #[test]
    fn a_fraction_comes_back_from_twelve_digits() {
        for exact in [
            Rational::new(997.into(), 1000.into()),
            power(10, 18) * power(2, -192),
            power(31_536_000, -1) * power(7, 1),
        ] {
            let blurred = &exact * (Rational::one() + power(10, -12));
            let close = near(&blurred, &[])
                .into_iter()
                .find(|(found, _)| real(&(found / &exact - Rational::one())).abs() < 1e-11);
            assert_eq!(close.unwrap().0, exact);
        }
    }
}
