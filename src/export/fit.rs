//! What a saved program remembers of its cases, in the header lines `fit` and `samples`.

use alloy_primitives::{hex, keccak256};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::ir::Range;
use crate::{Case, Cases, Error, Program, Result, Shape};

const MAX_SAMPLES: usize = 32;
/// The most text that the samples take, unless the first alone is longer.
const MAX_SAMPLE_BYTES: usize = 2_048;

/// The cases that a program was fitted on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fit {
    /// How many there were.
    pub(super) cases: usize,
    /// The mean error and the worst. `None` when the program has changed since.
    pub(super) errors: Option<[f64; 2]>,
    /// The range of each input column, or nothing.
    pub(super) domain: Vec<Range>,
    pub(super) samples: Vec<Case>,
    /// Whether the tolerance was set looser than the data is precise, so that no error is still an approximation.
    pub(super) is_loose: bool,
}

#[derive(Serialize, Deserialize)]
struct FitLine {
    cases: usize,
    /// The mean.
    error: Option<f64>,
    worst_error: Option<f64>,
    /// The start of a hash of the bytecode and the limits that have these errors.
    code: String,
    domain: Vec<[String; 2]>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    loose: bool,
}

/// The inputs and the expected outputs of each sample.
type SamplesLine = Vec<[Vec<String>; 2]>;

fn code_hash(program: &Program) -> String {
    hex::encode(&keccak256(json!([program.code, program.steps, program.seed, program.settings]).to_string())[..4])
}

fn is_loose(cases: &Cases) -> bool {
    let outputs = &cases.signature().outputs.columns;
    let usual = |index: usize| cases.with_default_tolerance(index).tolerance.unwrap_or(0.0);
    outputs.iter().enumerate().any(|(index, column)| column.tolerance.is_some_and(|tolerance| tolerance > usual(index)))
}

impl Fit {
    pub(crate) fn new(cases: &Cases, errors: [f64; 2]) -> Self {
        let (rows, inputs) = (cases.rows(), &cases.signature().inputs);
        let width = inputs.columns.len();
        let range = |column: usize| {
            let values = rows.iter().flat_map(|case| case.inputs.iter().skip(column).step_by(width));
            values.map(|value| Range::just(*value)).reduce(Range::join)
        };
        let count = rows.len().min(MAX_SAMPLES);
        let samples = (0..count).map(|index| rows[index * (rows.len() - 1) / (count - 1).max(1)].clone()).collect();
        let domain = (0..width).filter(|_| inputs.shape != Shape::Mixed).map_while(range).collect();
        Self { cases: rows.len(), errors: Some(errors), domain, samples, is_loose: is_loose(cases) }
    }

    /// Whether the program follows its cases only roughly, and so is not to be trusted beyond them.
    pub(super) fn is_approximate(&self) -> bool {
        self.cases > 0 && (self.is_loose || self.errors.is_none_or(|[_, worst]| worst > 0.0))
    }

    pub(crate) fn store(&self, program: &mut Program) {
        let (inputs, outputs) = (&program.signature.inputs, &program.signature.outputs);
        let domain = inputs.columns.iter().zip(&self.domain);
        let domain = domain.map(|(column, range)| [range.low, range.high].map(|end| column.format(end))).collect();
        let [error, worst_error] = [0, 1].map(|at| self.errors.map(|errors| errors[at]));
        let fit =
            FitLine { cases: self.cases, error, worst_error, code: code_hash(program), domain, loose: self.is_loose };
        let mut samples: SamplesLine =
            self.samples.iter().map(|case| [inputs.format(&case.inputs), outputs.format(&case.expected)]).collect();
        while samples.len() > 1 && json!(samples).to_string().len() > MAX_SAMPLE_BYTES {
            samples = samples.into_iter().step_by(2).collect();
        }
        program.notes.extend([("fit".to_owned(), json!(fit)), ("samples".to_owned(), json!(samples))]);
    }

    /// What the header says, which may be nothing.
    pub(crate) fn of(program: &Program) -> Result<Self> {
        let (inputs, outputs) = (&program.signature.inputs, &program.signature.outputs);
        let mut fit = Self::default();
        if let Some(note) = program.notes.get("fit") {
            let bad = |error: Error| error.at("bad `fit` in the header");
            let line = FitLine::deserialize(note).map_err(Error::input).map_err(bad)?;
            for (column, [low, high]) in inputs.columns.iter().zip(&line.domain) {
                let [low, high] = [low, high].map(|end| column.parse(end).map(Range::just).map_err(bad));
                fit.domain.push(low?.join(high?));
            }
            let errors = line.error.zip(line.worst_error).map(<[f64; 2]>::from);
            fit.is_loose = line.loose;
            (fit.cases, fit.errors) = (line.cases, errors.filter(|_| line.code == code_hash(program)));
        }
        if let Some(note) = program.notes.get("samples") {
            let case =
                |[given, expected]: [Vec<String>; 2]| Ok(Case::new(inputs.parse(&given)?, outputs.parse(&expected)?));
            let line = SamplesLine::deserialize(note).map_err(Error::input);
            let samples: Result<_> = line.and_then(|line| line.into_iter().map(case).collect());
            fit.samples = samples.map_err(|error| error.at("bad `samples` in the header"))?;
        }
        Ok(fit)
    }

    /// How many terms the cases of a sequence have.
    pub(super) fn terms(&self, program: &Program) -> usize {
        let known = self.samples.first().map(|case| case.expected.len().clamp(1, u16::MAX.into()));
        if program.signature.outputs.shape == Shape::Sequence { known.unwrap_or(crate::evm::DEFAULT_TERMS) } else { 0 }
    }
}
