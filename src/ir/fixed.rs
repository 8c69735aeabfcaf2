//! Roots and transcendental functions on decimals: the twin of `contracts/libraries/Fixed.sol`,
//! which explains the constants.

use alloy_primitives::{I256, U256};

use super::number::{ONE, Word, narrow, wide};

pub(crate) const TURN: U256 =
    U256::from_limbs([0xa7aa_1041_9ac5_6a13, 0x737c_3093_ce58_7235, 0xef96_8520_3bb1_6aff, 0x2]);
pub(crate) const LOG2_E: U256 = U256::from_limbs([0x97a3_5e9a_ead9_5473, 0xa73b_d239_84bc_d93c, 0x6, 0x0]);
pub(crate) const LN_2: i128 = 3_196_577_161_300_663_915;
pub(super) const EXP_MIN: i128 = -43 * ONE;
pub(crate) const EXP_MAX: i128 = 135_305_999_368_893_000_000;

pub(crate) const SIN: [i64; 11] = [
    1_186,
    -201_857,
    27_978_803,
    -3_084_311_801,
    262_505_142_787,
    -16_596_735_030_340,
    739_904_368_663_792,
    -21_590_780_087_563_799,
    367_517_370_231_208_053,
    -2_978_983_596_875_621_757,
    7_244_019_458_077_122_842,
];
pub(crate) const COS: [i64; 11] = [
    15_854,
    -2_441_611,
    302_801_603,
    -29_453_008_147,
    2_172_507_535_204,
    -116_223_906_447_658,
    4_239_339_756_772_701,
    -96_215_822_532_083_616,
    1_169_844_122_888_618_931,
    -5_689_439_577_989_151_081,
    4_611_686_018_427_387_904,
];
pub(crate) const EXP: [i64; 15] = [
    312_614,
    6_314_085,
    118_420_884,
    2_050_142_669,
    32_535_037_283,
    469_381_369_432,
    6_094_567_565_682,
    70_340_819_226_978,
    710_362_457_495_793,
    6_149_018_367_977_265,
    44_355_791_529_079_737,
    255_967_521_894_832_113,
    1_107_849_223_398_934_356,
    3_196_577_161_300_663_915,
    4_611_686_018_427_387_904,
];
pub(crate) const LN: [i64; 14] = [
    170_803_185_867_681_033,
    184_467_440_737_095_516,
    200_508_087_757_712_518,
    219_604_096_115_589_900,
    242_720_316_759_336_205,
    271_275_648_142_787_524,
    307_445_734_561_825_860,
    354_745_078_340_568_300,
    419_244_183_493_398_900,
    512_409_557_603_043_100,
    658_812_288_346_769_701,
    922_337_203_685_477_581,
    1_537_228_672_809_129_301,
    4_611_686_018_427_387_904,
];

/// Multiplies in Q62.
fn times(a: i64, b: i64) -> i64 {
    ((i128::from(a) * i128::from(b)) >> 62) as i64
}

fn series(coefficients: &[i64], z: i64) -> i64 {
    coefficients.iter().fold(0, |p, c| times(p, z) + c)
}

fn to_decimal(q: i128) -> i128 {
    // A logarithm can have 70 bits, so the whole part is scaled apart from the fraction.
    (q >> 62) * ONE + (((q & ((1 << 62) - 1)) * ONE + (1 << 61)) >> 62)
}

/// The angle less whole half turns, in quarter turns, and the sign that those half turns give.
fn reduce(x: I256) -> (i64, i128) {
    let phase = x.into_raw().wrapping_mul(TURN).as_limbs()[3] as i64;
    ((phase << 1) >> 1, i128::from(1 | ((phase ^ (phase << 1)) >> 63)))
}

pub(crate) fn sin(x: I256) -> I256 {
    let (u, sign) = reduce(x);
    wide(sign * to_decimal(times(series(&SIN, times(u, u)), u).into()))
}

pub(crate) fn cos(x: I256) -> I256 {
    let (u, sign) = reduce(x);
    wide(sign * to_decimal(series(&COS, times(u, u)).into()))
}

/// `None` where the computed cosine is 0.
pub(crate) fn tan(x: I256) -> Option<I256> {
    sin(x).decimal_div(cos(x)).ok().flatten()
}

/// `None` when the result leaves 256 bits.
pub(crate) fn exp(x: I256) -> Option<I256> {
    if x > wide(EXP_MAX) {
        return None;
    }
    let x = x.max(wide(EXP_MIN));
    let z = narrow(I256::from_raw(x.into_raw().wrapping_mul(LOG2_E)).asr(128))?;
    let k = (z + (1 << 61)) >> 62;
    let p = series(&EXP, (z - (k << 62)) as i64);
    let lifted = wide(i128::from(p) * ONE).into_raw() << 133_usize;
    Some(I256::from_raw(lifted >> (195 - k) as usize))
}

/// `None` from 0 down.
pub(crate) fn ln(x: I256) -> Option<I256> {
    if !x.is_positive() {
        return None;
    }
    let bits = x.into_raw().bit_len() - 1;
    let m: i128 = (((x.into_raw() << (254 - bits)) / U256::from(ONE)) >> 133_usize).to();
    let s = (((m - (1 << 62)) << 62) / (m + (1 << 62))) as i64;
    let p = series(&LN, times(s, s));
    let ln_m = (i128::from(p) * i128::from(s)) >> 61;
    Some(wide(to_decimal(ln_m + (bits as i128 - 59) * LN_2)))
}

/// The root of a decimal, rounded down. `None` below 0.
pub(crate) fn sqrt(x: I256) -> Option<I256> {
    if x.into_raw().bit_len() > 195 {
        Some(integer_sqrt(x)? * wide(1_000_000_000))
    } else {
        integer_sqrt(x * wide(ONE))
    }
}

/// The root of an integer, rounded down. `None` below 0.
pub(crate) fn integer_sqrt(n: I256) -> Option<I256> {
    if let Some(small) = narrow(n) {
        return u128::try_from(small).ok().map(|small| wide(narrow_sqrt(small) as i128));
    }
    (!n.is_negative()).then(|| I256::from_raw(wide_sqrt(n.into_raw())))
}

/// Comes down from just above the root of a float, which is several times as fast as `isqrt`.
fn narrow_sqrt(n: u128) -> u128 {
    let mut root = u128::from((n as f64).sqrt() as u64) + 1;
    // Such a root has about as many digits as a float, or more, and a step of Newton's method doubles those.
    if root >> (f64::MANTISSA_DIGITS - 2) != 0 {
        root = u128::midpoint(root, n / root).min(u64::MAX.into());
    }
    while root * root > n {
        root -= 1;
    }
    root
}

/// Newton's method from above, starting from the root of the top 128 bits.
fn wide_sqrt(n: U256) -> U256 {
    let shift = (n.bit_len() - u128::BITS as usize).div_ceil(2);
    let mut root = U256::from(narrow_sqrt((n >> (2 * shift)).to()) + 1) << shift;
    root = (root + n / root) >> 1;
    while root * root > n {
        root -= U256::ONE;
    }
    root
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ir::number::to_f64;

    fn close(ours: I256, reference: f64) -> bool {
        (to_f64(ours) / 1e18 - reference).abs() <= 1e-13 * reference.abs().max(1.0)
    }

    #[test]
    fn landmarks_are_exact() {
        let one = wide(ONE);
        assert_eq!((sin(I256::ZERO), cos(I256::ZERO)), (I256::ZERO, one));
        assert_eq!((exp(I256::ZERO), ln(one)), (Some(one), Some(I256::ZERO)));
        assert_eq!(sqrt(wide(9 * ONE)), Some(wide(3 * ONE)));
        assert_eq!(exp(I256::MIN), Some(I256::ZERO));
    }

    #[test]
    fn domains_end_where_stated() {
        assert!(exp(wide(EXP_MAX)).unwrap().is_positive());
        assert_eq!(exp(wide(EXP_MAX + 1)), None);
        assert_eq!(ln(I256::ZERO), None);
        assert_eq!((sqrt(I256::MINUS_ONE), sqrt(I256::MIN)), (None, None));
    }

    proptest! {
        #[test]
        fn an_integer_root_is_that_of_the_library(limbs in any::<[u64; 4]>(), shift in 1..256_usize, step in -1..2_i128) {
            let any = U256::from_limbs(limbs) >> shift;
            let near_square = I256::from_raw(any.root(2) * any.root(2)).saturating_add(wide(step)).abs();
            for n in [I256::from_raw(any), near_square, I256::MAX >> (shift - 1)] {
                prop_assert_eq!(integer_sqrt(n), Some(I256::from_raw(n.into_raw().root(2))));
            }
        }

        #[test]
        fn functions_match_floating_point(ticks in -130 * 4096..130 * 4096_i128) {
            // Multiples of 2^-12 are exact in both number systems.
            let (x, real) = (wide(ticks * (ONE / 4096)), ticks as f64 / 4096.0);
            prop_assert!(close(sin(x), real.sin()) && close(cos(x), real.cos()));
            prop_assert!(close(exp(x).unwrap(), real.exp()));
            if ticks > 0 {
                prop_assert!(close(ln(x).unwrap(), real.ln()) && close(sqrt(x).unwrap(), real.sqrt()));
            }
        }
    }
}
