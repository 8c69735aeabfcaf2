//! Constants as people write them: `10_000`, `0.05e18`, `1e18 - 1`, `2 ** 96`.

use alloy_primitives::{I256, U256};

use super::infix::{Level, Text};
use crate::lang::value::format_decimal;

/// From this exponent up a power of two is written as one.
const MIN_BINARY_EXPONENT: usize = 16;
/// A number is round from so many trailing zeros up.
const MIN_ZEROS: usize = 6;
/// Numbers of so many digits are taken for decimals in units of 1e-18, if they end in zeros.
const DECIMAL_DIGITS: std::ops::RangeInclusive<usize> = 14..=30;

/// An int256 in Solidity.
pub(crate) fn signed(value: I256) -> Text {
    match value {
        I256::MIN => Text::atom("type(int256).min"),
        I256::MAX => Text::atom("type(int256).max"),
        _ => with_sign(value, unsigned(value.unsigned_abs())),
    }
}

/// A uint256 in Solidity.
pub(crate) fn unsigned(value: U256) -> Text {
    if value == U256::MAX {
        return Text::atom("type(uint256).max");
    }
    let digits = value.to_string();
    round(value).unwrap_or_else(|| match digits.len() {
        length if DECIMAL_DIGITS.contains(&length) && digits.ends_with("000") => {
            Text::atom(decimal(I256::from_raw(value)))
        }
        _ => Text::atom(grouped(&digits)),
    })
}

/// A whole number in a formula: all its digits, unless it is round.
pub(super) fn whole(value: I256) -> Text {
    with_sign(value, round(value.unsigned_abs()).unwrap_or_else(|| Text::atom(value.unsigned_abs())))
}

/// A count of 1e-18 in Solidity.
pub(super) fn decimal(value: I256) -> String {
    if value.is_zero() { "0".to_owned() } else { format!("{}e18", format_decimal(value).trim_end_matches(".0")) }
}

fn with_sign(value: I256, size: Text) -> Text {
    if value.is_negative() { Text::prefix("-", &size) } else { size }
}

/// Digits in threes, where that helps to count them.
pub(super) fn grouped(digits: &str) -> String {
    if !(5..=18).contains(&digits.len()) {
        return digits.to_owned();
    }
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join("_")
}

/// A round number in base 2 or 10, or one that is next to such a number.
fn round(value: U256) -> Option<Text> {
    let exactly = |value: U256| power_of_two(value).or_else(|| with_zeros(value));
    let beside = |other: Option<U256>, sign| Some(Text::infix(&exactly(other?)?, sign, Level::Sum, &Text::atom(1)));
    exactly(value)
        .or_else(|| beside(value.checked_add(U256::ONE), "-"))
        .or_else(|| beside(value.checked_sub(U256::ONE), "+"))
        .or_else(|| above_a_power_of_two(value))
}

/// Such as the high end of a domain that has 2^127 values from 1,000 on.
fn above_a_power_of_two(value: U256) -> Option<Text> {
    let exponent = value.bit_len().checked_sub(1).filter(|exponent| *exponent >= 4 * MIN_BINARY_EXPONENT)?;
    let rest = Some(value - (U256::ONE << exponent)).filter(|rest| rest.bit_len() <= exponent / 2)?;
    Some(Text::infix(&power_of_two(value - rest)?, "+", Level::Sum, &Text::atom(rest)))
}

fn power_of_two(value: U256) -> Option<Text> {
    let exponent = value.trailing_zeros();
    (value.is_power_of_two() && exponent >= MIN_BINARY_EXPONENT)
        .then(|| Text { text: format!("2 ** {exponent}"), level: Level::Power })
}

fn with_zeros(value: U256) -> Option<Text> {
    let digits = value.to_string();
    let lead = digits.trim_end_matches('0');
    let zeros = digits.len() - lead.len();
    Some(Text::atom(match digits.len() {
        _ if zeros < MIN_ZEROS => return None,
        ..=9 if lead != "1" => grouped(&digits),
        // Up to 100,000 tokens, and down to a hundredth of a percent.
        19..=24 if zeros >= 18 => format!("{}e18", grouped(&digits[..digits.len() - 18])),
        15..=24 => decimal(I256::from_raw(value)),
        length if DECIMAL_DIGITS.contains(&length) && lead.len() > 3 => decimal(I256::from_raw(value)),
        _ => format!("{lead}e{zeros}"),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_are_written_as_people_write_them() {
        for (digits, text) in [
            ("997", "997"),
            ("10000", "10_000"),
            ("15000000", "15_000_000"),
            ("1000000000000", "1e12"),
            ("50000000000000000", "0.05e18"),
            ("999999999999999999", "1e18 - 1"),
            ("-999999999999999999", "-(1e18 - 1)"),
            ("900000000000000000000000000", "9e26"),
            ("1099511627775", "2 ** 40 - 1"),
            ("-79228162514264337593543950336", "-(2 ** 96)"),
            ("1234567890123456000", "1.234567890123456e18"),
            ("1234567890123456789", "1234567890123456789"),
        ] {
            assert_eq!(signed(digits.parse().unwrap()).text, text);
        }
    }
}
