//! The text of values.

use alloy_primitives::{I256, Sign, U256};

use crate::ir::number::ONE;

const PLACES: i64 = 18;

/// A number as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Numeral {
    sign: Sign,
    /// The significant digits, without zeros at either end.
    digits: String,
    /// The power of ten that they are multiplied by.
    exponent: i64,
    /// Whether the text had a decimal point.
    pub(crate) pointed: bool,
}

impl Numeral {
    /// Reads `-12`, `3.5`, `.5`, `1e18`, `1.5E+3` or `0xff`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (sign, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (Sign::Negative, rest),
            None => (Sign::Positive, text.strip_prefix('+').unwrap_or(text)),
        };
        if let Some(hex) = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
            if hex.is_empty() || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                return None;
            }
            // Hex past 256 bits is still a number, and as much too large as the largest word.
            let size = U256::from_str_radix(hex, 16).unwrap_or(U256::MAX);
            return Some(Self::new(sign, &size.to_string(), 0, false));
        }
        let (mantissa, power) = match text.split_once(['e', 'E']) {
            Some((mantissa, power)) => (mantissa, i64::from(power.parse::<i32>().ok()?)),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| Self::new(sign, &digits, power - fraction.len() as i64, mantissa.contains('.')))
    }

    fn new(sign: Sign, digits: &str, exponent: i64, pointed: bool) -> Self {
        let kept = digits.trim_end_matches('0');
        let exponent = if kept.is_empty() { 0 } else { exponent + (digits.len() - kept.len()) as i64 };
        Self { sign, digits: kept.trim_start_matches('0').to_owned(), exponent, pointed }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.exponent >= 0
    }

    /// Whether it has digits past the 18th decimal, which [`Self::decimal`] drops.
    pub(crate) fn is_too_fine(&self) -> bool {
        self.exponent < -PLACES
    }

    /// The power of ten of its first digit, unless it is 0.
    pub(crate) fn magnitude(&self) -> Option<i64> {
        (!self.digits.is_empty()).then(|| self.exponent + self.digits.len() as i64 - 1)
    }

    /// `None` for a fraction, or past int256.
    pub(crate) fn integer(&self) -> Option<I256> {
        self.is_whole().then(|| self.scaled(0))?
    }

    /// In units of 10^-18, toward zero. `None` past int256.
    pub(crate) fn decimal(&self) -> Option<I256> {
        self.scaled(PLACES)
    }

    fn scaled(&self, places: i64) -> Option<I256> {
        let shift = self.exponent + places;
        let kept = (self.digits.len() as i64 + shift.min(0)).max(0) as usize;
        if kept == 0 {
            return Some(I256::ZERO);
        }
        let size = U256::from_str_radix(&self.digits[..kept], 10).ok()?;
        let size = if shift > 0 { size.checked_mul(U256::from(10).checked_pow(U256::from(shift))?)? } else { size };
        I256::checked_from_sign_and_abs(self.sign, size)
    }
}

pub(crate) fn parse_boolean(text: &str) -> Option<bool> {
    [false, true].into_iter().find(|value| text.eq_ignore_ascii_case(if *value { "true" } else { "false" }))
}

/// All the digits of a decimal, with at least one after the point.
pub(crate) fn format_decimal(raw: I256) -> String {
    let (whole, fraction) = raw.unsigned_abs().div_rem(U256::from(ONE));
    let fraction = format!("{:018}", fraction.to::<u64>());
    let fraction = fraction.trim_end_matches('0');
    let sign = if raw.is_negative() { "-" } else { "" };
    format!("{sign}{whole}.{fraction:0<1}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn integer(text: &str) -> Option<String> {
        Numeral::parse(text)?.integer().map(|n| n.to_string())
    }

    fn decimal(text: &str) -> Option<String> {
        Numeral::parse(text)?.decimal().map(format_decimal)
    }

    #[test]
    fn integers_are_exact_to_the_ends_of_int256() {
        for end in [I256::MIN, I256::MAX] {
            assert_eq!(integer(&end.to_string()), Some(end.to_string()));
        }
        assert_eq!(integer(&I256::MIN.unsigned_abs().to_string()), None);
        for text in ["1500", "+1500", "1.5E+3", "0x5dc", "001500.00", "15000e-1"] {
            assert_eq!(integer(text).as_deref(), Some("1500"), "{text}");
        }
        for text in ["1.5", "1e2000000000", "", "-", ".", "e5", "1e", "0x", "1_000", "1.2.3", "NaN"] {
            assert_eq!(integer(text), None, "{text}");
        }
    }

    #[test]
    fn decimals_keep_eighteen_places() {
        assert_eq!(decimal("-.25").as_deref(), Some("-0.25"));
        assert_eq!(decimal("3").as_deref(), Some("3.0"));
        assert_eq!(decimal("1.9e-18").as_deref(), Some("0.000000000000000001"));
        assert_eq!(decimal("1e-2000000000").as_deref(), Some("0.0"));
        assert_eq!(decimal("1e59"), None);
        assert!(Numeral::parse("1.9e-18").unwrap().is_too_fine());
    }
}
