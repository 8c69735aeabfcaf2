//! Unbounded integers and fractions, to and from words and floats.

use alloy_primitives::{I256, U256};
use num_bigint::{BigInt, Sign};
use num_traits::float::FloatCore;
use num_traits::{One, ToPrimitive, Zero};

pub(super) type Rational = num_rational::Ratio<BigInt>;

pub(super) fn big(value: I256) -> BigInt {
    BigInt::from_signed_bytes_le(&value.to_le_bytes::<32>())
}

pub(super) fn magnitude(value: &BigInt) -> Option<U256> {
    U256::checked_from_limbs_slice(&value.magnitude().to_u64_digits())
}

pub(super) fn word(value: &BigInt) -> Option<I256> {
    let size = I256::try_from(magnitude(value)?).ok()?;
    Some(if value.sign() == Sign::Minus { -size } else { size })
}

pub(super) fn power(base: u32, exponent: i32) -> Rational {
    let size = BigInt::from(base).pow(exponent.unsigned_abs());
    if exponent < 0 { Rational::new_raw(BigInt::one(), size) } else { size.into() }
}

/// The quotient as a float, also of numbers that no float holds. It is infinite over 0.
pub(super) fn quotient(numerator: &BigInt, denominator: &BigInt) -> f64 {
    /// A float holds numbers of fewer bits than this.
    const FLOAT_BITS: u64 = 1000;
    if denominator.is_zero() {
        return f64::INFINITY;
    }
    let scaled = |value: &BigInt| match value.bits().saturating_sub(FLOAT_BITS) {
        0 => (value.to_f64().unwrap_or_default(), 0),
        excess => ((value >> excess).to_f64().unwrap_or_default(), excess as i32),
    };
    let [(above, up), (below, down)] = [numerator, denominator].map(scaled);
    libm::scalbn(above / below, up - down)
}

pub(super) fn real(value: &Rational) -> f64 {
    quotient(value.numer(), value.denom())
}

pub(super) fn float(value: &BigInt) -> f64 {
    quotient(value, &BigInt::one())
}

/// The fraction that a finite float is.
pub(super) fn exactly(value: f64) -> Rational {
    if value == 0.0 || !value.is_finite() {
        return Rational::zero();
    }
    let (mantissa, exponent, sign) = value.integer_decode();
    power(2, exponent.into()) * (BigInt::from(mantissa) * sign)
}
