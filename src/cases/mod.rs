//! Examples: their form, their errors, data files and the built-in problems.

mod judge;
mod precision;
pub(crate) mod problems;
pub(crate) mod read;

use alloy_primitives::{B256, I256, Keccak256};

pub use judge::Metric;
pub(crate) use judge::{Judge, MISSING};
use precision::Written;
pub use read::ReadOptions;

use crate::lang::Program;
use crate::lang::machine::Config;
use crate::lang::signature::{Column, Kind, Shape, Side, Signature};
use crate::{Error, Result};

/// One example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// What goes in.
    pub inputs: Vec<I256>,
    /// What should come out.
    pub expected: Vec<I256>,
    /// Its line in the data file, for messages.
    pub(crate) line: Option<usize>,
}

impl Case {
    /// An example from its values; see [`Kind`] for their encoding.
    #[must_use]
    pub fn new(inputs: Vec<I256>, expected: Vec<I256>) -> Self {
        Self { inputs, expected, line: None }
    }
}

/// At least one example, with the columns that all of them have.
#[derive(Clone, Debug, PartialEq)]
pub struct Cases {
    signature: Signature,
    rows: Vec<Case>,
    /// The file that they came from, for messages.
    pub(crate) origin: Option<String>,
}

impl Cases {
    /// Checks the examples against the columns, and gives each decimal output that has no tolerance
    /// one that follows the digits of its values, as `docs/reference/evolve.md` says.
    ///
    /// # Errors
    /// When there is no example or no output, or an example does not fit the columns.
    pub fn new(signature: Signature, rows: Vec<Case>) -> Result<Self> {
        signature.check()?;
        if rows.is_empty() || signature.outputs.columns.is_empty() {
            return Err(Error::input("there must be at least one case and one output"));
        }
        for (index, case) in rows.iter().enumerate() {
            let terms = rows[0].expected.len();
            let counts = signature.inputs.check_words(&case.inputs).and_then(|()| match signature.outputs.shape {
                Shape::Sequence if case.expected.len() != terms || terms == 0 => {
                    Err(Error::input(format!("expected {} term(s)", terms.max(1))))
                }
                _ => signature.outputs.check_words(&case.expected),
            });
            counts.map_err(|error| error.at(format!("case {}", index + 1)))?;
        }
        let mut cases = Self { signature, rows, origin: None };
        for index in 0..cases.signature.outputs.columns.len() {
            if cases.signature.outputs.columns[index].tolerance.is_none() {
                cases.signature.outputs.columns[index] = cases.with_default_tolerance(index);
            }
        }
        Ok(cases)
    }

    /// The expected values of an output column.
    pub(crate) fn targets(&self, index: usize) -> impl Iterator<Item = I256> {
        self.rows.iter().flat_map(move |case| self.signature.outputs.values_of(index, &case.expected)).copied()
    }

    /// An output column, with the tolerance that it gets when none is given.
    pub(crate) fn with_default_tolerance(&self, index: usize) -> Column {
        let mut column = Column { tolerance: None, digits: None, ..self.signature.outputs.columns[index].clone() };
        if column.kind == Kind::Decimal {
            let decimals = self.signature.inputs.columns.iter().enumerate().filter(|(_, it)| it.kind == Kind::Decimal);
            let side = &self.signature.inputs;
            let values =
                |at: usize| self.rows.iter().filter_map(move |case| side.values_of(at, &case.inputs).next().copied());
            let inputs: Vec<Written> = decimals.map(|(at, _)| Written::new(values(at))).collect();
            Written::new(self.targets(index)).set_tolerance(&mut column, &inputs);
        }
        column
    }

    /// With one figure for each default tolerance; see `Written::uniform_tolerance`.
    pub(crate) fn with_uniform_tolerance(&self) -> Self {
        let mut cases = self.clone();
        for (index, column) in cases.signature.outputs.columns.iter_mut().enumerate() {
            if column.kind == Kind::Decimal && *column == self.with_default_tolerance(index) {
                (column.tolerance, column.digits) = (Some(Written::new(self.targets(index)).uniform_tolerance()), None);
            }
        }
        cases
    }

    /// The columns.
    #[must_use]
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The examples.
    #[must_use]
    pub fn rows(&self) -> &[Case] {
        &self.rows
    }

    /// Rows that are known to fit, of which there must be at least one. No column gets a tolerance.
    pub(crate) fn unchecked(signature: Signature, rows: Vec<Case>) -> Self {
        Self { signature, rows, origin: None }
    }

    /// The same columns around other examples, of which there must be at least one.
    pub(crate) fn with_rows(&self, rows: Vec<Case>) -> Self {
        Self { signature: self.signature.clone(), rows, origin: self.origin.clone() }
    }

    /// Sets the tolerance of every numeric output.
    pub(crate) fn set_tolerance(&mut self, tolerance: f64) {
        for column in &mut self.signature.outputs.columns {
            if matches!(column.kind, Kind::Integer | Kind::Decimal) {
                (column.tolerance, column.digits) = (Some(tolerance), None);
            }
        }
    }

    /// How many values the first case expects: for a sequence, its terms.
    pub(crate) fn terms(&self) -> usize {
        self.rows[0].expected.len()
    }

    pub(crate) fn judge(&self) -> Judge {
        Judge::new(&self.signature.outputs)
    }

    /// A judge whose errors are in the units of a metric.
    pub(crate) fn judge_by(&self, metric: Metric) -> Judge {
        let least_size = |(index, column): (usize, &Column)| {
            let sizes = self.targets(index).filter(|target| !target.is_zero()).map(|target| column.real(target).abs());
            sizes.reduce(f64::min).unwrap_or(1.0)
        };
        if metric == Metric::Relative {
            return self.judge().relative(self.signature.outputs.columns.iter().enumerate().map(least_size).collect());
        }
        self.judge()
    }

    /// Changes whenever a column or a value does.
    pub(crate) fn fingerprint(&self) -> B256 {
        let mut hasher = Keccak256::new();
        hasher.update(serde_json::json!(self.signature).to_string());
        for values in self.rows.iter().flat_map(|case| [&case.inputs, &case.expected]) {
            hasher.update((values.len() as u64).to_be_bytes());
            for value in values {
                hasher.update(value.to_be_bytes::<32>());
            }
        }
        hasher.finalize()
    }

    /// Checks that a program can run these cases, and returns the configuration of those runs.
    /// A program that declares no outputs takes these columns.
    pub(crate) fn admit(&self, program: &Program) -> Result<Config> {
        let in_origin = |error: Error| match &self.origin {
            Some(origin) => error.at(origin),
            None => error,
        };
        let kinds = |side: &Side| (side.shape, side.columns.iter().map(|it| (it.kind, it.list)).collect::<Vec<_>>());
        let both = |signature: &Signature| [kinds(&signature.inputs), kinds(&signature.outputs)];
        if !program.signature.outputs.columns.is_empty() && both(&program.signature) != both(&self.signature) {
            let [declared, found] = [&program.signature, &self.signature].map(Signature::outline);
            return Err(in_origin(Error::input(format!("the program takes {declared}, but the cases have {found}"))));
        }
        let program = Program { signature: self.signature.clone(), ..program.clone() };
        for (index, case) in self.rows.iter().enumerate() {
            let place = || case.line.map_or_else(|| format!("case {}", index + 1), |line| format!("line {line}"));
            program
                .check_values(&self.signature.inputs, &case.inputs)
                .and_then(|()| program.check_values(&self.signature.outputs, &case.expected))
                .map_err(|error| in_origin(error.at(place())))?;
        }
        program.config(self.terms()).map_err(in_origin)
    }
}
