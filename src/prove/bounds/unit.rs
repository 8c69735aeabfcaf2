//! What one count of a word is worth.

use std::fmt;

use alloy_primitives::I256;
use dashu_int::IBig;

use super::interval::Interval;

/// So many counts make 1: 2^`twos` times 5^`fives`. The default is 1e-18.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit {
    twos: i32,
    fives: i32,
}

impl Default for Unit {
    fn default() -> Self {
        Self::decimal(18)
    }
}

impl Unit {
    pub(crate) const WHOLE: Self = Self::decimal(0);

    /// With so many digits after the point.
    pub(crate) const fn decimal(digits: i32) -> Self {
        Self { twos: digits, fives: digits }
    }

    /// The one whose count is worth this, if that is a power of two times one of ten.
    pub(crate) fn worth(value: &Interval) -> Option<Self> {
        const MOST_FIVES: i32 = 80;
        let bits = -libm::log2(value.to_f64());
        let with = |fives: i32| Self { twos: (bits - f64::from(fives) * libm::log2(5.0)).round() as i32, fives };
        let is_one = |unit: &Self| (&unit.count(value) - &1.into()).scaled(100).abs().at_most(&1.into());
        (-MOST_FIVES..=MOST_FIVES).filter(|_| bits.is_finite()).map(with).find(is_one)
    }

    /// With so many more bits after the point.
    pub(crate) fn finer(self, bits: i32) -> Self {
        Self { twos: self.twos + bits, ..self }
    }

    /// That of a product of words.
    pub(crate) fn times(self, other: Self) -> Self {
        Self { twos: self.twos + other.twos, fives: self.fives + other.fives }
    }

    pub(crate) fn over(self, other: Self) -> Self {
        Self { twos: self.twos - other.twos, fives: self.fives - other.fives }
    }

    /// The coarsest in which counts of both are whole.
    pub(crate) fn common(self, other: Self) -> Self {
        Self { twos: self.twos.max(other.twos), fives: self.fives.max(other.fives) }
    }

    /// About how many bits come after the point.
    pub(crate) fn bits(self) -> f64 {
        f64::from(self.twos) + f64::from(self.fives) * libm::log2(5.0)
    }

    /// The counts in 1, as a whole number over another.
    pub(crate) fn ratio(self) -> [Interval; 2] {
        [1, -1].map(|sign| {
            let [twos, fives] = [self.twos, self.fives].map(|power| (sign * power).max(0) as usize);
            (IBig::from(5).pow(fives) << twos).into()
        })
    }

    /// How many counts a number is.
    pub(crate) fn count(self, real: &Interval) -> Interval {
        let [above, below] = self.ratio();
        let raised = real * &above;
        if below == 1.into() { raised } else { raised.over(&below).unwrap_or_default() }
    }

    /// The real numbers that words stand for.
    pub(crate) fn real(self, words: impl Into<Interval>) -> Interval {
        Self::WHOLE.over(self).count(&words.into())
    }

    /// The word for a number, if it has one that is exact.
    pub(crate) fn word(self, real: &Interval) -> Option<I256> {
        let word = self.count(real).nearest()?;
        (real - &self.real(word)).is_tie().then_some(word)
    }

    /// What a word stands for, as a decimal that tells it from its neighbours.
    pub(crate) fn show(self, word: I256) -> String {
        let is_binary = self.twos > self.fives;
        let digits =
            if is_binary { (self.bits() / libm::log2(10.0)).ceil() as usize + 1 } else { self.fives.max(0) as usize };
        let scaled = Self::decimal(digits as i32).over(self).count(&word.into());
        let all = format!("{:0>1$}", scaled.abs().nearest_whole(), digits + 1);
        let (whole, fraction) = all.split_at(all.len() - digits);
        let text = format!("{}{whole}.{fraction}", if word.is_negative() { "-" } else { "" });
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (-self.fives, self.fives - self.twos) {
            (0, 0) => write!(f, "1"),
            (tens, 0) => write!(f, "1e{tens}"),
            (0, twos) => write!(f, "2^{twos}"),
            (tens, twos) => write!(f, "1e{tens} * 2^{twos}"),
        }
    }
}

#[test]
fn units_are_read_and_shown() {
    let of = |digits, exponent| Unit::worth(&Interval::of_decimal(digits, exponent).unwrap());
    assert_eq!(
        [of("1", -27), of("1", 0), of("3", -2), of("0", 0)],
        [Some(Unit::decimal(27)), Some(Unit::WHOLE), None, None]
    );
    let binary = Unit::worth(&Interval::from(1).scaled(-96)).unwrap();
    assert_eq!(
        [binary, of("1", 3).unwrap(), of("25", -4).unwrap()].map(|it| it.to_string()),
        ["2^-96", "1e3", "1e-2 * 2^-2"]
    );
    let shown = [
        (binary, I256::ONE << 95),
        (Unit::decimal(6), I256::MINUS_ONE),
        (Unit::decimal(-2), I256::ONE),
        (Unit::WHOLE, I256::ZERO),
    ];
    assert_eq!(shown.map(|(unit, word)| unit.show(word)), ["0.5", "-0.000001", "100", "0"]);
}
