//! How far an answer is from the expected one.

use alloy_primitives::{I256, U256};
use serde::{Deserialize, Serialize};

use crate::lang::number::{narrow, to_f64};
use crate::lang::signature::{Kind, Shape, Side};

/// The error of an output that has no value: more than any two int256 values are apart.
pub(crate) const MISSING: f64 = 1e80;

/// How the errors of all expected values become one figure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The mean absolute error. For labels and booleans, the share of wrong answers.
    #[default]
    Mean,
    /// The root of the mean squared error.
    Rms,
    /// The worst error.
    Max,
}

impl Metric {
    pub(crate) fn total(self, errors: impl Iterator<Item = f64>) -> f64 {
        let mut count = 0_u64;
        let errors = errors.inspect(|_| count += 1);
        match self {
            Self::Mean => errors.fold(0.0, |sum, error| sum + error) / count.max(1) as f64,
            Self::Rms => (errors.fold(0.0, |sum, error| sum + error * error) / count.max(1) as f64).sqrt(),
            Self::Max => errors.fold(0.0, f64::max),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    /// Right or wrong.
    Match,
    /// The distance, in units of which the raw value has `scale`.
    Distance { scale: f64, tolerance: f64 },
}

impl Rule {
    #[inline]
    fn error(self, expected: &I256, output: &I256) -> f64 {
        match self {
            Self::Match => f64::from(expected != output),
            Self::Distance { scale, tolerance } => {
                let small =
                    narrow(*expected).zip(narrow(*output)).and_then(|(a, b)| i64::try_from(a.checked_sub(b)?).ok());
                let error = small.map_or_else(|| wide_gap(*expected, *output), |gap| gap as f64).abs() / scale;
                if error <= tolerance { 0.0 } else { error }
            }
        }
    }
}

#[cold]
fn wide_gap(a: I256, b: I256) -> f64 {
    a.checked_sub(b).map_or_else(|| to_f64(a) - to_f64(b), to_f64)
}

/// The error rules of a set of output columns.
#[derive(Clone, Debug)]
pub(crate) struct Judge {
    rules: Vec<Rule>,
    shape: Shape,
}

impl Judge {
    pub(crate) fn new(outputs: &Side) -> Self {
        let rules = outputs.columns.iter().map(|column| {
            let tolerance = column.tolerance.unwrap_or(0.0);
            match column.kind {
                Kind::Integer => Rule::Distance { scale: 1.0, tolerance },
                Kind::Decimal => Rule::Distance { scale: 1e18, tolerance },
                Kind::Boolean | Kind::Label => Rule::Match,
            }
        });
        Self { rules: rules.collect(), shape: outputs.shape }
    }

    /// Reports one error per expected value. A list has one in all: its wrong, missing and extra values.
    #[inline]
    pub(crate) fn errors(&self, expected: &[I256], outputs: &[I256], mut report: impl FnMut(f64)) {
        if self.shape == Shape::List {
            let wrong = expected.iter().zip(outputs).filter(|(want, got)| self.rules[0].error(want, got) > 0.0);
            return report((wrong.count() + expected.len().abs_diff(outputs.len())) as f64);
        }
        for (index, want) in expected.iter().enumerate() {
            let rule = self.rules[index.min(self.rules.len() - 1)];
            report(outputs.get(index).map_or(MISSING, |got| rule.error(want, got)));
        }
    }
}

/// The default tolerance of a decimal column; see `Cases::new`.
pub(super) fn tolerance(values: impl Iterator<Item = I256>) -> f64 {
    let (mut unit, mut largest) = (10_u64.pow(18), 0.0_f64);
    for value in values {
        while !(value.unsigned_abs() % U256::from(unit)).is_zero() {
            unit /= 10;
        }
        largest = largest.max(to_f64(value).abs() / 1e18);
    }
    (unit as f64 / 2e18).max(largest * 1e-9).min(1e-4)
}
