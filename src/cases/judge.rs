//! How far an answer is from the expected one.

use std::hint::select_unpredictable;

use alloy_primitives::I256;
use serde::{Deserialize, Serialize};

use crate::ir::number::{about_f64, narrow, to_f64};
use crate::ir::sequence::Type;
use crate::lang::cells::Cell;
use crate::lang::signature::{Kind, Shape, Side, half_unit};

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
    /// The mean of each error over the size of its target. A target of 0 counts as the least other one.
    Relative,
}

impl Metric {
    pub(crate) fn total(self, errors: impl Iterator<Item = f64>) -> f64 {
        let mut count = 0_u64;
        let errors = errors.inspect(|_| count += 1);
        match self {
            Self::Mean | Self::Relative => errors.fold(0.0, |sum, error| sum + error) / count.max(1) as f64,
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
    Distance { scale: f64, tolerance: f64, digits: Option<u32> },
}

impl Rule {
    #[inline]
    fn error(self, expected: &I256, output: &I256) -> f64 {
        match self {
            Self::Match => f64::from(expected != output),
            Self::Distance { scale, tolerance, digits } => {
                let error = gap(*expected, *output).abs() / scale;
                let is_rounding = |digits: u32| error <= half_unit(to_f64(*expected) / scale, digits);
                if error <= tolerance || digits.is_some_and(is_rounding) { 0.0 } else { error }
            }
        }
    }

    /// That of a string is its edit distance. A list counts its missing, extra and wrong items, and
    /// a wrong string among them its edit distance.
    fn error_of_cell(self, expected: Cell, output: Cell) -> f64 {
        match expected.ty.item() {
            None => self.error(&expected.words[0], &output.words[0]),
            Some(Type::Char) => edit_distance(&expected.bytes(), &output.bytes()) as f64,
            Some(items) => {
                let errors = expected.items().zip(output.items()).map(|(want, got)| self.error_of_cell(want, got));
                let wrong = errors.map(|error| if items == Type::String { error } else { f64::from(error > 0.0) });
                wrong.fold(expected.length().abs_diff(output.length()) as f64, |sum, error| sum + error)
            }
        }
    }
}

/// Levenshtein's, in bytes. A common start or end does not change it, and leaving those out saves most of the time.
fn edit_distance(mut a: &[u8], mut b: &[u8]) -> usize {
    while !a.is_empty() && a.first() == b.first() {
        (a, b) = (&a[1..], &b[1..]);
    }
    while !a.is_empty() && a.last() == b.last() {
        (a, b) = (&a[..a.len() - 1], &b[..b.len() - 1]);
    }
    strsim::generic_levenshtein(&a.to_vec(), &b.to_vec())
}

#[inline]
fn gap(a: I256, b: I256) -> f64 {
    a.checked_sub(b).map_or_else(|| to_f64(a) - to_f64(b), to_f64)
}

/// [`gap`], to within the last bit.
#[inline]
fn quick_gap(a: &I256, b: &I256) -> f64 {
    narrow(*a).zip(narrow(*b)).and_then(|(a, b)| a.checked_sub(b)).map_or_else(|| gap(*a, *b), about_f64)
}

/// The error rules of a set of output columns.
#[derive(Clone, Debug)]
pub(crate) struct Judge {
    rules: Vec<Rule>,
    outputs: Side,
    /// If errors are relative: the least size of a target, for each rule.
    least_sizes: Vec<f64>,
}

impl Judge {
    pub(crate) fn new(outputs: &Side) -> Self {
        let rules = outputs.columns.iter().map(|column| {
            let tolerance = column.tolerance.unwrap_or(0.0);
            match column.kind {
                Kind::Integer => Rule::Distance { scale: 1.0, tolerance, digits: None },
                Kind::Decimal => Rule::Distance { scale: 1e18, tolerance, digits: column.digits },
                Kind::Boolean | Kind::Label | Kind::Text => Rule::Match,
            }
        });
        Self { rules: rules.collect(), outputs: outputs.clone(), least_sizes: Vec::new() }
    }

    /// The same rules with relative errors. A target counts as no smaller than its column's size here.
    pub(super) fn relative(self, least_sizes: Vec<f64>) -> Self {
        Self { least_sizes, ..self }
    }

    /// What the error of an expected value is divided by.
    #[inline]
    pub(crate) fn size(&self, index: usize, expected: &I256) -> f64 {
        let at = index.min(self.rules.len() - 1);
        match (self.least_sizes.get(at), self.rules[at]) {
            (Some(least), Rule::Distance { scale, .. })
                if !matches!(self.outputs.shape, Shape::List | Shape::Mixed) =>
            {
                (to_f64(*expected) / scale).abs().max(*least)
            }
            _ => 1.0,
        }
    }

    /// Appends [`Self::errors`], to within the last bit, for cases that each expect one value and have one.
    #[inline]
    pub(crate) fn column_errors(&self, expected: &[I256], outputs: &[I256], errors: &mut Vec<f64>) {
        let pairs = expected.iter().zip(outputs);
        match (self.rules[0], &self.least_sizes[..]) {
            (Rule::Distance { scale, tolerance, digits: None }, []) => {
                let distances = pairs.map(|(want, got)| quick_gap(want, got).abs() / scale);
                errors.extend(distances.map(|error| select_unpredictable(error <= tolerance, 0.0, error)));
            }
            (rule, _) => {
                errors.extend(pairs.map(|(want, got)| (rule.error(want, got) / self.size(0, want)).min(MISSING)));
            }
        }
    }

    /// Reports one error per expected value. A list has one in all: its wrong, missing and extra values.
    #[inline]
    pub(crate) fn errors(&self, expected: &[I256], outputs: &[I256], mut report: impl FnMut(f64)) {
        if self.outputs.shape == Shape::Mixed {
            let mut found = self.outputs.cells(outputs);
            for (rule, want) in self.rules.iter().zip(self.outputs.cells(expected)) {
                report(found.next().map_or(MISSING, |got| rule.error_of_cell(want, got).min(MISSING)));
            }
            return;
        }
        if self.outputs.shape == Shape::List {
            let wrong = expected.iter().zip(outputs).filter(|(want, got)| self.rules[0].error(want, got) > 0.0);
            return report((wrong.count() + expected.len().abs_diff(outputs.len())) as f64);
        }
        for (index, want) in expected.iter().enumerate() {
            let rule = self.rules[index.min(self.rules.len() - 1)];
            report(
                outputs.get(index).map_or(MISSING, |got| (rule.error(want, got) / self.size(index, want)).min(MISSING)),
            );
        }
    }
}
