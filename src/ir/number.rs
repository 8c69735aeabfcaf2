//! EVM arithmetic at two widths. A twin runs on `i128` and starts over on `I256` when a value
//! outgrows it, so the fast path never changes a result.

use alloy_primitives::{I256, Sign, U256};

/// The decimal 1.0.
pub(crate) const ONE: i128 = 1_000_000_000_000_000_000;

/// 2^64.
const LIMB: f64 = (1_u128 << u64::BITS) as f64;

/// A value did not fit the narrow word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooWide;

/// The result of an operation that has none outside its domain or past 256 bits.
pub(crate) type Partial<W> = Result<Option<W>, TooWide>;

#[inline]
pub(crate) const fn wide(n: i128) -> I256 {
    let sign = (n >> 127) as u64;
    I256::from_limbs([n as u64, (n >> 64) as u64, sign, sign])
}

#[inline]
pub(crate) fn narrow(n: I256) -> Option<i128> {
    let [low, high, third, fourth] = *n.as_limbs();
    let sign = ((high as i64) >> 63) as u64;
    (third == sign && fourth == sign).then_some((i128::from(high) << 64) | i128::from(low))
}

#[inline]
pub(crate) fn to_f64(n: I256) -> f64 {
    narrow(n).map_or_else(|| wide_to_f64(n), |n| n as f64)
}

/// [`to_f64`] but for the last bit of a value past 64 bits. It spares a branch that is hard to predict.
#[inline]
pub(crate) fn about_f64(n: i128) -> f64 {
    let low = n as i64;
    let high = ((n >> u64::BITS) as i64).saturating_add((low < 0).into());
    high as f64 * LIMB + low as f64
}

/// Converts the top two limbs that are in use. A sticky bit stands for those below, so that it rounds once.
fn wide_to_f64(n: I256) -> f64 {
    let (high, low, below, scale) = match *n.unsigned_abs().as_limbs() {
        [below, low, high, 0] => (high, low, below, LIMB),
        [lowest, below, low, high] => (high, low, below | lowest, LIMB * LIMB),
    };
    let size = (u128::from(high) << u64::BITS | u128::from(low) | u128::from(below != 0)) as f64 * scale;
    if n.is_negative() { -size } else { size }
}

/// An int256, or a stand-in that knows when it no longer is one.
pub(crate) trait Word: Copy + Ord + Default + From<Small> {
    fn from_wide(n: I256) -> Result<Self, TooWide>;
    fn to_wide(self) -> I256;
    /// The value, held to the range of `i64`.
    fn saturate(self) -> i64;

    // Integer operations wrap at 256 bits.
    fn plus(self, b: Self) -> Result<Self, TooWide>;
    fn minus(self, b: Self) -> Result<Self, TooWide>;
    fn times(self, b: Self) -> Result<Self, TooWide>;
    /// Toward zero.
    fn quotient(self, b: Self) -> Partial<Self>;
    /// Takes the sign of `b`; serves decimals too.
    fn floor_mod(self, b: Self) -> Partial<Self>;

    // Decimal operations follow `Fixed.sol`.
    fn decimal_add(self, b: Self) -> Partial<Self>;
    fn decimal_sub(self, b: Self) -> Partial<Self>;
    fn decimal_mul(self, b: Self) -> Partial<Self>;
    fn decimal_div(self, b: Self) -> Partial<Self>;
    fn to_decimal(self) -> Partial<Self>;
    /// The whole part of a decimal.
    fn truncate(self) -> Self;

    /// Applies a function of [`super::fixed`].
    #[inline]
    fn apply(self, function: impl FnOnce(I256) -> Option<I256>) -> Partial<Self> {
        function(self.to_wide()).map(Self::from_wide).transpose()
    }
}

/// A number that fits every [`Word`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Small(pub(crate) i64);

impl From<Small> for i128 {
    #[inline]
    fn from(n: Small) -> Self {
        n.0.into()
    }
}

impl From<Small> for I256 {
    #[inline]
    fn from(n: Small) -> Self {
        wide(n.0.into())
    }
}

impl Word for I256 {
    #[inline]
    fn from_wide(n: I256) -> Result<Self, TooWide> {
        Ok(n)
    }

    #[inline]
    fn to_wide(self) -> I256 {
        self
    }

    #[inline]
    fn saturate(self) -> i64 {
        narrow(self).map_or(if self.is_negative() { i64::MIN } else { i64::MAX }, i128::saturate)
    }

    #[inline]
    fn plus(self, b: Self) -> Result<Self, TooWide> {
        Ok(self.wrapping_add(b))
    }

    #[inline]
    fn minus(self, b: Self) -> Result<Self, TooWide> {
        Ok(self.wrapping_sub(b))
    }

    #[inline]
    fn times(self, b: Self) -> Result<Self, TooWide> {
        Ok(Self::from_raw(self.into_raw().wrapping_mul(b.into_raw())))
    }

    #[inline]
    fn quotient(self, b: Self) -> Partial<Self> {
        narrowly(self, b, i128::quotient).or_else(|TooWide| {
            let sign = if self.is_negative() == b.is_negative() { Sign::Positive } else { Sign::Negative };
            let size = self.unsigned_abs().checked_div(b.unsigned_abs());
            Ok(size.map(|size| Self::overflowing_from_sign_and_abs(sign, size).0))
        })
    }

    #[inline]
    fn floor_mod(self, b: Self) -> Partial<Self> {
        if let Ok(remainder) = narrowly(self, b, i128::floor_mod) {
            return Ok(remainder);
        }
        // The signed remainder of the library multiplies the quotient back, which takes longer.
        Ok(self.unsigned_abs().checked_rem(b.unsigned_abs()).map(|size| {
            let r = Self::overflowing_from_sign_and_abs(self.sign(), size).0;
            if !r.is_zero() && r.is_negative() != b.is_negative() { r.wrapping_add(b) } else { r }
        }))
    }

    fn decimal_add(self, b: Self) -> Partial<Self> {
        Ok(self.checked_add(b))
    }

    fn decimal_sub(self, b: Self) -> Partial<Self> {
        Ok(self.checked_sub(b))
    }

    fn decimal_mul(self, b: Self) -> Partial<Self> {
        Ok(self.checked_mul(b).map(Self::truncate))
    }

    fn decimal_div(self, b: Self) -> Partial<Self> {
        Ok(self.checked_mul(wide(ONE)).and_then(|scaled| scaled.checked_div(b)))
    }

    fn to_decimal(self) -> Partial<Self> {
        Ok(self.checked_mul(wide(ONE)))
    }

    fn truncate(self) -> Self {
        self / wide(ONE)
    }
}

/// An operation on wide words that fit narrow ones, where division is several times as fast.
#[inline]
fn narrowly(a: I256, b: I256, operation: impl FnOnce(i128, i128) -> Partial<i128>) -> Partial<I256> {
    Ok(operation(i128::from_wide(a)?, i128::from_wide(b)?)?.map(wide))
}

/// Both values as `i64`, where the processor divides in one instruction that cannot overflow.
#[inline]
fn halves(a: i128, b: i128) -> Option<(i64, i64)> {
    let (a, b) = (i64::try_from(a).ok()?, i64::try_from(b).ok()?);
    (a != i64::MIN).then_some((a, b))
}

/// a * b / divisor toward zero, through 256 bits where the product needs them.
#[inline]
fn mul_div(a: i128, b: i128, divisor: i128) -> Result<i128, TooWide> {
    if let Some(product) = a.checked_mul(b) {
        return product.checked_div(divisor).ok_or(TooWide);
    }
    let product = U256::from(a.unsigned_abs()).wrapping_mul(U256::from(b.unsigned_abs()));
    let size = i128::try_from(product / U256::from(divisor.unsigned_abs())).map_err(|_| TooWide)?;
    Ok(if a ^ b ^ divisor < 0 { -size } else { size })
}

impl Word for i128 {
    #[inline]
    fn from_wide(n: I256) -> Result<Self, TooWide> {
        narrow(n).ok_or(TooWide)
    }

    #[inline]
    fn to_wide(self) -> I256 {
        wide(self)
    }

    #[inline]
    fn saturate(self) -> i64 {
        self.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    #[inline]
    fn plus(self, b: Self) -> Result<Self, TooWide> {
        self.checked_add(b).ok_or(TooWide)
    }

    #[inline]
    fn minus(self, b: Self) -> Result<Self, TooWide> {
        self.checked_sub(b).ok_or(TooWide)
    }

    #[inline]
    fn times(self, b: Self) -> Result<Self, TooWide> {
        match halves(self, b) {
            Some((a, b)) => Ok(Self::from(a) * Self::from(b)),
            None => self.checked_mul(b).ok_or(TooWide),
        }
    }

    #[inline]
    fn quotient(self, b: Self) -> Partial<Self> {
        match halves(self, b) {
            _ if b == 0 => Ok(None),
            Some((a, b)) => Ok(Some((a / b).into())),
            None => self.checked_div(b).ok_or(TooWide).map(Some),
        }
    }

    #[inline]
    fn floor_mod(self, b: Self) -> Partial<Self> {
        let r = match halves(self, b) {
            _ if b == 0 => return Ok(None),
            Some((a, b)) => (a % b).into(),
            None => self.wrapping_rem(b),
        };
        Ok(Some(if r != 0 && r ^ b < 0 { r + b } else { r }))
    }

    #[inline]
    fn decimal_add(self, b: Self) -> Partial<Self> {
        self.plus(b).map(Some)
    }

    #[inline]
    fn decimal_sub(self, b: Self) -> Partial<Self> {
        self.minus(b).map(Some)
    }

    #[inline]
    fn decimal_mul(self, b: Self) -> Partial<Self> {
        mul_div(self, b, ONE).map(Some)
    }

    #[inline]
    fn decimal_div(self, b: Self) -> Partial<Self> {
        if b == 0 { Ok(None) } else { mul_div(self, ONE, b).map(Some) }
    }

    #[inline]
    fn to_decimal(self) -> Partial<Self> {
        self.times(ONE).map(Some)
    }

    #[inline]
    fn truncate(self) -> Self {
        self / ONE
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn any_width() -> impl Strategy<Value = i128> {
        prop_oneof![
            (any::<i128>(), 0..128_u32).prop_map(|(n, shift)| n >> shift),
            proptest::sample::select(vec![0, 1, -1, ONE, i128::MIN, i128::MAX, i64::MIN.into()]),
        ]
    }

    fn results<W: Word>(a: W, b: W) -> Vec<Partial<I256>> {
        let total = [a.plus(b), a.minus(b), a.times(b), Ok(a.truncate())].map(|r| r.map(Some));
        let partial = [W::quotient, W::floor_mod, W::decimal_add, W::decimal_sub, W::decimal_mul, W::decimal_div];
        let all = total.into_iter().chain(partial.map(|f| f(a, b))).chain([a.to_decimal()]);
        all.map(|r| r.map(|r| r.map(W::to_wide))).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]
        #[test]
        fn wide_division_is_that_of_the_library(a in any_width(), b in any_width(), shifts in (0..200_usize, 0..200_usize)) {
            let (a, b) = (wide(a) << shifts.0, wide(b) << shifts.1);
            for (a, b) in [(a, b), (I256::MIN, b), (a, I256::MIN), (I256::MIN, I256::MINUS_ONE)] {
                let floored = |r: I256| if !r.is_zero() && r.is_negative() != b.is_negative() { r + b } else { r };
                prop_assert_eq!(a.quotient(b), Ok((!b.is_zero()).then(|| a.wrapping_div(b))));
                prop_assert_eq!(a.floor_mod(b), Ok((!b.is_zero()).then(|| floored(a.wrapping_rem(b)))));
            }
        }

        #[test]
        fn a_word_becomes_the_nearest_float(a in any_width(), shift in 0..200_usize, low in -2..3_i128) {
            let word = (wide(a) << shift).wrapping_add(wide(low));
            prop_assert_eq!(to_f64(word), word.to_string().parse::<f64>().unwrap());
        }

        #[test]
        fn a_quick_float_is_exact_in_64_bits_and_near_beyond(n in any_width()) {
            let slack = if i64::try_from(n).is_ok() { 0.0 } else { 2.0 * f64::EPSILON };
            prop_assert!((about_f64(n) - n as f64).abs() <= slack * (n as f64).abs());
        }

        #[test]
        fn narrow_words_agree_with_wide_ones_or_give_up(a in any_width(), b in any_width()) {
            for (narrow, exact) in results(a, b).into_iter().zip(results(wide(a), wide(b))) {
                prop_assert!(narrow == exact || (narrow.is_err() && (a.unsigned_abs() | b.unsigned_abs()) >> 62 != 0));
            }
        }
    }
}
