//! What the user asks for, as they wrote it.

use std::fmt;
use std::str::FromStr;

use crate::prove::bounds::{Interval, Rounding, Unit};

/// A tolerance as it is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Accuracy {
    /// A distance between real values, or a share of the true one.
    Real(f64),
    /// So many counts of the result.
    Counts(f64),
}

impl Default for Accuracy {
    fn default() -> Self {
        Self::Real(1e-9)
    }
}

impl FromStr for Accuracy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let counts = text.strip_suffix("ulp").or(text.strip_suffix("ulps"));
        let size =
            counts.unwrap_or(text).trim().parse().or(Err("expected a number such as 1e-9, or counts such as 1ulp"))?;
        Ok(if counts.is_some() { Self::Counts(size) } else { Self::Real(size) })
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(size) => write!(f, "{size:e}"),
            Self::Counts(counts) => write!(f, "{counts}ulp"),
        }
    }
}

impl Accuracy {
    /// As a real value, and in counts.
    pub(super) fn sizes(self, unit: Unit) -> [f64; 2] {
        // Its decimal text keeps 1e-18 exactly one count.
        let exactly = |size: f64| {
            let text = format!("{size:e}");
            let (digits, power) = text.split_once('e')?;
            let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
            Interval::of_decimal(&digits.replace('.', ""), power.parse::<i32>().ok()? - decimals)
        };
        match self {
            Self::Real(size) => [size, exactly(size).map_or(size, |it| unit.count(&it).to_f64())],
            Self::Counts(counts) => [exactly(counts).map_or(counts, |it| unit.real(it).to_f64()), counts],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) formula: String,
    /// `NAME=LOW..HIGH` for each input.
    pub(crate) domain: Vec<String>,
    /// `NAME=UNIT` and `NAME=TYPE`, for inputs or for `result`.
    pub(crate) units: Vec<String>,
    pub(crate) types: Vec<String>,
    /// Comparisons between inputs.
    pub(crate) conditions: Vec<String>,
    /// Whether an input outside its domain counts as the nearest within it.
    pub(crate) clamps: bool,
    pub(crate) tolerance: Accuracy,
    /// Whether the tolerance is a share of the true value.
    pub(crate) relative: bool,
    pub(crate) rounding: Rounding,
    /// The name of the input, which may be empty if there is only one.
    pub(crate) monotonic: Option<String>,
    /// `NAME=VALUE`, or several of those with commas between.
    pub(crate) exact: Vec<String>,
}
