//! The default tolerance of a decimal column, from the digits that its values were written with.

use std::collections::BTreeSet;

use alloy_primitives::I256;

use crate::ir::number::to_f64;
use crate::lang::signature::Column;

const PLACES: i32 = 18;
/// Values with so many significant digits were rounded to them. Shorter ones are more likely exact.
const ROUNDED_DIGITS: u32 = 5;
/// More digits than this are taken for the noise of floats.
const MAX_DIGITS: u32 = 9;
/// Nine in ten rounded values use their last digit. This share must.
const FULL_SHARE: f64 = 0.6;
/// Floats that span this factor are each held to their own size.
const WIDE_SPAN: f64 = 1e4;
/// The tolerance of short values, at most.
const MAX_SHORT_TOLERANCE: f64 = 1e-4;
/// That of floats, as a share of the largest value in a narrow column, and of the least in a wide one.
const FLOAT_SHARE: f64 = 1e-9;
/// A few roundings of a fixed-point program.
const FIXED_POINT_NOISE: f64 = 1e-15;

/// How the values of a column were printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Short,
    /// Rounded to so many decimal places.
    Places(i32),
    /// Rounded to so many significant digits.
    Digits(u32),
    Float,
}

/// The values of a decimal column, without its zeros.
pub(super) struct Written {
    /// The decimal places and the significant digits of each.
    lengths: Vec<(i32, u32)>,
    least: f64,
    largest: f64,
    has_one_sign: bool,
}

impl Written {
    pub(super) fn new(values: impl Iterator<Item = I256>) -> Self {
        let (mut written, mut signs) =
            (Self { lengths: Vec::new(), least: f64::MAX, largest: 0.0, has_one_sign: true }, 0);
        for value in values.filter(|value| !value.is_zero()) {
            let (text, size) = (value.unsigned_abs().to_string(), to_f64(value).abs() / 1e18);
            let digits = text.trim_end_matches('0').len();
            written.lengths.push((PLACES - (text.len() - digits) as i32, digits as u32));
            (written.least, written.largest) = (written.least.min(size), written.largest.max(size));
            signs |= 1 << u8::from(value.is_negative());
        }
        Self { has_one_sign: signs != 0b11, ..written }
    }

    fn places(&self) -> i32 {
        self.lengths.iter().map(|(places, _)| *places).max().unwrap_or(0)
    }

    fn format(&self) -> Format {
        let (places, digits) = (self.places(), self.lengths.iter().map(|(_, digits)| *digits).max().unwrap_or(0));
        let is_most = |count: usize| count as f64 >= FULL_SHARE * self.lengths.len() as f64;
        let longest: Vec<i32> = self.lengths.iter().filter(|it| it.1 == digits).map(|(places, _)| *places).collect();
        let decades = longest.iter().collect::<BTreeSet<_>>().len();
        match digits {
            _ if digits > MAX_DIGITS && (decades > 1 || places >= MAX_DIGITS as i32) => Format::Float,
            _ if decades > 1 && digits + 1 >= ROUNDED_DIGITS && is_most(longest.len()) => Format::Digits(digits),
            ROUNDED_DIGITS.. if places > 0 && is_most(self.lengths.iter().filter(|it| it.0 == places).count()) => {
                Format::Places(places)
            }
            _ => Format::Short,
        }
    }

    /// One figure for the whole column: half a unit of its last decimal place, within bounds. It is what
    /// an Arena's task gets, and what checkpoints of 0.1.0 were made with.
    pub(super) fn uniform_tolerance(&self) -> f64 {
        let unit = 10_u64.pow((PLACES - self.places().max(0)) as u32);
        (unit as f64 / 2e18).max(self.largest * FLOAT_SHARE).min(MAX_SHORT_TOLERANCE)
    }

    /// Sets the tolerance of this output. An input that was rounded like it costs one digit, since the
    /// true formula passes that rounding on.
    pub(super) fn set_tolerance(&self, column: &mut Column, inputs: &[Self]) {
        let format = self.format();
        let is_fine = !matches!(format, Format::Places(places) if places < ROUNDED_DIGITS as i32);
        let lost = u32::from(is_fine && inputs.iter().any(|input| input.format() == format));
        let half_unit = 0.5 * libm::exp10(f64::from(lost as i32 - self.places()));
        let (tolerance, digits) = match format {
            Format::Places(_) => (half_unit.max(self.uniform_tolerance()), None),
            Format::Digits(digits) => (half_unit, Some(digits - lost)),
            Format::Float if self.has_one_sign && self.largest > WIDE_SPAN * self.least => {
                let floor = (FLOAT_SHARE * self.least).max(FIXED_POINT_NOISE);
                (floor.max(0.5 * libm::exp10(-f64::from(self.places()))), Some(MAX_DIGITS))
            }
            Format::Float | Format::Short => (self.uniform_tolerance(), None),
        };
        (column.tolerance, column.digits) = (Some(tolerance), digits);
    }
}

#[cfg(test)]
mod tests {
    use crate::{Cases, ReadOptions};

    /// The tolerance at the least and at the greatest target, for `y = 1.7 x^3` at some inputs.
    fn tolerances(x: fn(f64) -> String, y: fn(f64) -> String) -> [f64; 2] {
        let law = |x: f64| 1.7 * x.powi(3);
        let rows: Vec<String> =
            (1..60).map(|n| f64::from(n) / 7.0).map(|at| format!("{},{}", x(at), y(law(at)))).collect();
        let cases = Cases::parse(format!("x,y\n{}", rows.join("\n")), &ReadOptions::default()).unwrap().0;
        let tolerance = |at: f64| cases.signature().outputs.columns[0].tolerance_at(law(at / 7.0));
        [1.0, 59.0].map(|at| format!("{:.1e}", tolerance(at)).parse().unwrap())
    }

    #[test]
    fn the_tolerance_follows_the_format() {
        let short = |x: f64| format!("{x:.2}");
        assert_eq!(tolerances(short, |y| format!("{y:.5e}")), [5e-9, 5e-3]);
        assert_eq!(tolerances(short, |y| format!("{y:.3}")), [5e-4, 5e-4]);
        assert_eq!(tolerances(short, |y| format!("{}", (y / 20.0).round() / 2.0)), [1e-4, 1e-4]);
        assert_eq!(tolerances(short, |y| format!("{y}")), [5e-12, 5e-6]);
    }

    #[test]
    fn inputs_that_were_rounded_alike_cost_a_digit() {
        assert_eq!(tolerances(|x| format!("{x:.5}"), |y| format!("{y:.5}")), [5e-5, 5e-5]);
        assert_eq!(tolerances(|x| format!("{x:.5e}"), |y| format!("{y:.5e}")), [5e-8, 5e-2]);
    }
}
