//! What a saved program remembers of its cases, in the header lines `fit` and `samples`.

use alloy_primitives::{hex, keccak256};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::domain::{Domain, Subject, has_range};
use crate::ir::Range;
use crate::ir::number::wide;
use crate::lang::deploy::own_range;
use crate::{Case, Cases, Column, Error, Kind, Program, Result, Shape, Side, Signature};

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
    /// For each input column that is a list or a string, the range of its lengths.
    pub(super) lengths: Vec<Option<Range>>,
    pub(super) samples: Vec<Case>,
    /// What judged it, if that was no table. Its cases are then inputs that it saw, and its errors are misses.
    pub(crate) scorer: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct FitLine {
    cases: usize,
    /// The mean.
    error: Option<f64>,
    worst_error: Option<f64>,
    /// The start of a hash of the bytecode and the limits that have these errors.
    code: String,
    /// A string has no range.
    domain: Vec<Option<[String; 2]>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lengths: Vec<Option<[u32; 2]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scorer: Option<String>,
}

/// The inputs and the expected outputs of each sample.
type SamplesLine = Vec<[Vec<String>; 2]>;

fn code_hash(program: &Program) -> String {
    hex::encode(&keccak256(json!([program.code, program.steps, program.seed, program.settings]).to_string())[..4])
}

/// The range of each column's values. That of a list without any item is 0 alone.
fn ranges(inputs: &Side, rows: &[Case]) -> Vec<Range> {
    let range = |(index, column): (usize, &Column)| {
        if column.kind == Kind::Text {
            return column.range();
        }
        let values = rows.iter().flat_map(|case| inputs.values_of(index, &case.inputs));
        values.map(|value| Range::just(*value)).reduce(Range::join).unwrap_or(Range::between(0, 0))
    };
    inputs.columns.iter().enumerate().map(range).collect()
}

/// The range of each column's lengths. Empty for a row of plain values.
fn lengths(inputs: &Side, rows: &[Case]) -> Vec<Option<Range>> {
    if inputs.shape == Shape::Row {
        return Vec::new();
    }
    let mut lengths: Vec<Option<Range>> = vec![None; inputs.columns.len()];
    for case in rows {
        let words = inputs.counted(&case.inputs);
        for (seen, cell) in lengths.iter_mut().zip(inputs.cells(&words)).filter(|(_, cell)| cell.ty.item().is_some()) {
            let length = Range::just(wide(cell.length() as i128));
            *seen = Some(seen.map_or(length, |seen| seen.join(length)));
        }
    }
    lengths
}

impl Fit {
    pub(crate) fn new(cases: &Cases, errors: [f64; 2]) -> Self {
        let (rows, inputs) = (cases.rows(), &cases.signature().inputs);
        let count = rows.len().min(MAX_SAMPLES);
        let samples = (0..count).map(|index| rows[index * (rows.len() - 1) / (count - 1).max(1)].clone()).collect();
        Self {
            cases: rows.len(),
            errors: Some(errors),
            domain: ranges(inputs, rows),
            lengths: lengths(inputs, rows),
            samples,
            scorer: None,
        }
    }

    /// All that the cases vouch for. Without cases it bounds nothing.
    pub(super) fn seen(&self, signature: &Signature) -> Domain {
        let inputs = &signature.inputs;
        let mut seen = Domain::default();
        for (index, (column, range)) in inputs.columns.iter().zip(&self.domain).enumerate() {
            let classes = own_range(column).filter(|_| column.kind == Kind::Label);
            seen.0.extend(has_range(column, inputs).then_some((Subject::Values(index), classes.unwrap_or(*range))));
        }
        for (index, lengths) in self.lengths.iter().enumerate() {
            seen.0.extend(lengths.map(|lengths| (Subject::Length(index), lengths)));
        }
        if let Some(case) = self.samples.first().filter(|_| signature.outputs.shape == Shape::Sequence) {
            seen.0.insert(Subject::Terms, Range::between(1, case.expected.len().max(1) as i128));
        }
        seen
    }

    pub(crate) fn store(&self, program: &mut Program) {
        let (inputs, outputs) = (&program.signature.inputs, &program.signature.outputs);
        let ends = |(column, range): (&Column, &Range)| {
            (column.kind != Kind::Text).then(|| [range.low, range.high].map(|end| column.format(end)))
        };
        let domain = inputs.columns.iter().zip(&self.domain).map(ends).collect();
        let lengths = self.lengths.iter().map(|range| range.map(|it| [it.low.low_u32(), it.high.low_u32()])).collect();
        let [error, worst_error] = [0, 1].map(|at| self.errors.map(|errors| errors[at]));
        let (code, scorer) = (code_hash(program), self.scorer.clone());
        let fit = FitLine { cases: self.cases, error, worst_error, code, domain, lengths, scorer };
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
            for (column, ends) in inputs.columns.iter().zip(&line.domain) {
                let Some([low, high]) = ends else {
                    fit.domain.push(column.range());
                    continue;
                };
                let [low, high] = [low, high].map(|end| column.parse(end).map(Range::just).map_err(bad));
                fit.domain.push(low?.join(high?));
            }
            let errors = line.error.zip(line.worst_error).map(<[f64; 2]>::from);
            for (column, ends) in inputs.columns.iter().zip(&line.lengths) {
                let ends = ends.filter(|_| column.is_sequence() || inputs.shape == Shape::List);
                fit.lengths.push(ends.map(|[a, b]| Range::between(a.min(b).into(), a.max(b).into())));
            }
            fit.scorer = line.scorer;
            (fit.cases, fit.errors) = (line.cases, errors.filter(|_| line.code == code_hash(program)));
        }
        if let Some(note) = program.notes.get("samples") {
            let case =
                |[given, expected]: [Vec<String>; 2]| Ok(Case::new(inputs.parse(&given)?, outputs.parse(&expected)?));
            let line = SamplesLine::deserialize(note).map_err(Error::input);
            let samples: Result<_> = line.and_then(|line| line.into_iter().map(case).collect());
            fit.samples = samples.map_err(|error| error.at("bad `samples` in the header"))?;
        }
        // Earlier versions saved no lengths, and no ranges beside a string. Their samples vouch for less, but do.
        if fit.domain.is_empty() && !fit.samples.is_empty() {
            fit.domain = ranges(inputs, &fit.samples);
        }
        if fit.lengths.is_empty() {
            fit.lengths = lengths(inputs, &fit.samples);
        }
        Ok(fit)
    }

    /// How many terms the cases of a sequence have.
    pub(super) fn terms(&self, program: &Program) -> usize {
        let known = self.samples.first().map(|case| case.expected.len().clamp(1, u16::MAX.into()));
        if program.signature.outputs.shape == Shape::Sequence { known.unwrap_or(crate::evm::DEFAULT_TERMS) } else { 0 }
    }
}
