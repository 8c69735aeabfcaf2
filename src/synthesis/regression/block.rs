//! Arithmetic on blocks of rows, written so that the compiler turns each loop into SIMD instructions.
//!
//! `simd` picks the widest that the processor has. No loop fuses or reorders an operation, and none
//! calls the system's maths library, so every processor gives the same bits.

#![allow(clippy::inline_always, reason = "only inlined code gets the instructions that `simd` picks")]

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI, SQRT_2};

use pulp::{Simd, WithSimd};

/// More rows would spread the cost of choosing an operation, and waste more on a small table.
pub(super) const ROWS: usize = 64;
/// How many partial sums a dot product keeps.
const LANES: usize = 8;

pub(super) type Block = [f64; ROWS];

/// Adding this leaves the nearest integer in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
/// Beyond this, `exp` would leave the range of floats.
const MAX_EXPONENT: f64 = 700.0;
/// What `PI` lacks.
const PI_REST: f64 = 1.224_646_799_147_353_2e-16;

/// Runs inlined code with the processor's widest instructions.
#[inline(always)]
pub(super) fn simd<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
pub(super) fn map(out: &mut Block, a: &Block, f: impl Fn(f64) -> f64) {
    for row in 0..ROWS {
        out[row] = f(a[row]);
    }
}

#[inline(always)]
pub(super) fn zip(out: &mut Block, a: &Block, b: &Block, f: impl Fn(f64, f64) -> f64) {
    for row in 0..ROWS {
        out[row] = f(a[row], b[row]);
    }
}

/// The dot products of one column with `N` others, which share its loads. The compiler does not find these SIMD
/// instructions by itself.
struct Dots<'a, const N: usize>(&'a [Block], [&'a [Block]; N]);

impl<const N: usize> WithSimd for Dots<'_, N> {
    type Output = [f64; N];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; N] {
        // The partial sums are the same on any processor, which holds them in so many registers.
        let registers = LANES / S::F64_LANES;
        let column = S::as_simd_f64s(self.0.as_flattened()).0;
        let others = self.1.map(|other| &S::as_simd_f64s(other.as_flattened()).0[..column.len()]);
        let mut sums = [[simd.splat_f64s(0.0); LANES]; N];
        for (at, own) in column.chunks_exact(registers).enumerate() {
            for (sum, other) in sums.iter_mut().zip(others) {
                let other = &other[at * registers..][..registers];
                for part in 0..registers {
                    sum[part] = simd.add_f64s(sum[part], simd.mul_f64s(own[part], other[part]));
                }
            }
        }
        sums.map(|sum| pulp::bytemuck::cast_slice::<_, f64>(&sum[..registers]).iter().sum())
    }
}

pub(super) fn dot(a: &[Block], b: &[Block]) -> f64 {
    pulp::Arch::new().dispatch(Dots(a, [b]))[0]
}

/// The dot products of one column with each of the others.
pub(super) fn dot_each(column: &[Block], others: &[&[Block]], out: &mut [f64]) {
    let (fours, rest) = others.as_chunks::<4>();
    for (four, out) in fours.iter().zip(out.as_chunks_mut::<4>().0) {
        *out = pulp::Arch::new().dispatch(Dots(column, *four));
    }
    for (other, out) in rest.iter().zip(&mut out[4 * fours.len()..]) {
        *out = dot(column, other);
    }
}

/// `1 / n!` for `n = first, first + step, …`.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut all, mut factorial, mut n) = ([1.0; N], 1.0, 1);
    while n <= first + step * (N - 1) {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(step) {
            all[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
    }
    all
}

/// A power series with an even number of terms. Two chains run side by side.
#[inline(always)]
fn series<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let (square, mut even, mut odd) = (x * x, coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        (even, odd) = (even * square + coefficients[2 * pair], odd * square + coefficients[2 * pair + 1]);
    }
    even + odd * x
}

/// `2^k e^r` for a small `r`.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    const TERMS: [f64; 12] = inverse_factorials(0, 1);
    let x = x.clamp(-MAX_EXPONENT, MAX_EXPONENT);
    let rounded = x * LOG2_E + ROUNDER;
    let power = f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS);
    power * series(&TERMS, x - (rounded - ROUNDER) * LN_2)
}

/// `k ln 2 + 2 atanh((m - 1) / (m + 1))` for `m` near 1. Not a number from 0 down.
#[inline(always)]
pub(super) fn ln(x: f64) -> f64 {
    const TERMS: [f64; 8] = [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0, 2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0];
    let biased = (x * SQRT_2).to_bits() >> MANTISSA_BITS;
    let m = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(EXPONENT_BIAS) << MANTISSA_BITS));
    let k = f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + EXPONENT_BIAS as f64);
    let s = (m - 1.0) / (m + 1.0);
    if x > 0.0 { k * LN_2 + s * series(&TERMS, s * s) } else { f64::NAN }
}

/// `sin(x + half_turns π)`.
#[inline(always)]
pub(super) fn sin(x: f64, half_turns: f64) -> f64 {
    const TERMS: [f64; 10] = inverse_factorials(1, 2);
    let rounded = x * FRAC_1_PI + half_turns + ROUNDER;
    let turns = rounded - ROUNDER - half_turns;
    let r = x - turns * PI - turns * PI_REST;
    f64::from_bits((r * series(&TERMS, -r * r)).to_bits() ^ (rounded.to_bits() << 63))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_functions_match_the_maths_library() {
        for x in (-3000..3000).map(|step| f64::from(step) / 41.0) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-13, "exp {x}");
            assert!((ln(x.exp()) - x).abs() < 1e-13, "ln {x}");
            assert!((sin(x, 0.0) - x.sin()).abs() < 1e-13 && (sin(x, 0.5) - x.cos()).abs() < 1e-13, "sin {x}");
        }
        assert!(ln(0.0).is_nan() && ln(-1.0).is_nan() && exp(f64::NAN).is_nan());
    }
}
