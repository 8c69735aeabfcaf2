//! Shifts, powers and exact division on int256. `None` is a result outside the operation's domain.

use alloy_primitives::{I256, Sign, U256, U512};

/// A count of bits as the EVM reads it: unsigned, so that a negative one shifts everything out.
fn distance(bits: I256) -> usize {
    bits.into_raw().saturating_to::<usize>().min(256)
}

/// `SHL`: bits that leave the word are lost.
pub(crate) fn shl(x: I256, bits: I256) -> I256 {
    I256::from_raw(x.into_raw() << distance(bits))
}

/// `SAR`: a division by a power of two that rounds down.
pub(crate) fn shr(x: I256, bits: I256) -> I256 {
    x.asr(distance(bits).min(255))
}

/// The position of the top bit of a positive number.
pub(crate) fn log2(x: I256) -> Option<I256> {
    x.is_positive().then(|| I256::unchecked_from(x.into_raw().bit_len() - 1))
}

/// `EXP`, for an exponent from 0 up. It wraps at 256 bits.
pub(crate) fn pow(base: I256, exponent: I256) -> Option<I256> {
    (!exponent.is_negative()).then(|| I256::from_raw(base.into_raw().wrapping_pow(exponent.into_raw())))
}

/// The quotient, rounded toward positive infinity. The least integer over -1 wraps, as in `SDIV`.
pub(crate) fn div_up(a: I256, b: I256) -> Option<I256> {
    (!b.is_zero()).then(|| {
        let cut_short = !a.wrapping_rem(b).is_zero() && a.is_negative() == b.is_negative();
        a.wrapping_div(b) + I256::unchecked_from(u8::from(cut_short))
    })
}

/// `a * b / divisor` toward zero, with a product of 512 bits. `None` also if the result leaves int256.
pub(crate) fn mul_div(a: I256, b: I256, divisor: I256) -> Option<I256> {
    let product: U512 = a.unsigned_abs().widening_mul(b.unsigned_abs());
    let size = product.checked_div(U512::from(divisor.unsigned_abs()))?;
    let negative = a.is_negative() ^ b.is_negative() ^ divisor.is_negative();
    let sign = if negative { Sign::Negative } else { Sign::Positive };
    I256::checked_from_sign_and_abs(sign, U256::checked_from_limbs_slice(size.as_limbs())?)
}

#[cfg(test)]
mod tests {
    use super::super::number::wide;
    use super::*;

    #[test]
    fn signs_and_edges_are_as_stated() {
        assert_eq!([shl(wide(3), wide(2)), shl(wide(3), wide(256)), shl(wide(3), wide(-1))], [12, 0, 0].map(wide));
        assert_eq!([shr(wide(-7), wide(1)), shr(wide(-7), wide(-1)), shr(wide(7), wide(300))], [-4, -1, 0].map(wide));
        assert_eq!([log2(wide(1)), log2(I256::MAX), log2(wide(0))], [Some(wide(0)), Some(wide(254)), None]);
        assert_eq!([pow(wide(-2), wide(3)), pow(wide(0), wide(0))], [-8, 1].map(|n| Some(wide(n))));
        let quotients = [(7, 2), (-7, 2), (-7, -2), (6, 2)].map(|(a, b)| div_up(wide(a), wide(b)).unwrap());
        assert_eq!(quotients, [4, -3, 4, 3].map(wide));
        assert_eq!(mul_div(I256::MAX, wide(-6), wide(6)), Some(-I256::MAX));
        assert_eq!([mul_div(I256::MAX, wide(3), wide(2)), mul_div(wide(1), wide(1), wide(0))], [None, None]);
    }
}
