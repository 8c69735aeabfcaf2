//! Floats as constants of few digits. Going through text leaves out the noise of binary fractions.

use crate::ir::number::narrow;
use crate::lang::value::Numeral;

/// The significant digits that survive a trip through `f64`.
pub(super) const FLOAT_DIGITS: usize = 15;

/// A plainer constant is worth this factor on the error.
pub(super) const ROUNDING_SLACK: f64 = 1.002;

/// A value to `digits` significant digits, in units of 10^-18, if that fits.
pub(super) fn decimal(value: f64, digits: usize) -> Option<i128> {
    narrow(Numeral::parse(&format!("{value:.*e}", digits - 1))?.decimal()?)
}

/// The whole part of a value, to `digits` significant digits.
pub(super) fn whole(value: f64, digits: usize) -> Option<i128> {
    decimal(value / 1e18, digits)
}
