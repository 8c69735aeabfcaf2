//! The content of `result.json`. `--json` prints it without what only the report needs.
//!
//! Every job has the keys here, and adds its own to the record and to each entry.

use serde::Serialize;
use serde_json::{Value, json};

use crate::codegen::backend::{Artifact, Evidence};
use crate::engine::Engine;
use crate::{Metric, Program, Signature};

pub(crate) const FILE_NAME: &str = "result.json";
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Job {
    Evolve,
    Optimize,
    Approximate,
}

impl Job {
    /// That of a stored record. One of an earlier version does not name it.
    pub(crate) fn of(record: &Value) -> Self {
        match (record.get("original_gas").or(record.get("functions")), record.get("error_bound")) {
            (Some(_), _) => Self::Optimize,
            (None, Some(_)) => Self::Approximate,
            (None, None) => Self::Evolve,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Record<Own, OfEntry> {
    pub(crate) format: u32,
    /// Whether `best` is what was asked for. A fit then has no error on the training cases, nor on any test cases.
    pub(crate) solved: bool,
    /// Whether the search was stopped before its end.
    pub(crate) interrupted: bool,
    pub(crate) job: Job,
    pub(crate) seed: u64,
    pub(crate) metric: Metric,
    /// The largest difference in any output that counts as no error, if that is not 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    pub(crate) evaluations: u64,
    pub(crate) generations: u64,
    pub(crate) seconds: f64,
    /// The command that repeats the run.
    pub(crate) command: String,
    pub(crate) best: Entry<OfEntry>,
    /// From the cheapest to the most accurate.
    pub(crate) front: Vec<Entry<OfEntry>>,
    /// The Solidity library of `best`.
    pub(crate) source: Option<String>,
    /// Whether that was compiled and run on revm.
    pub(crate) checked: bool,
    #[serde(flatten)]
    pub(crate) compiled: Compiled,
    /// `NAME=LOW..HIGH` for each input that it checks.
    pub(crate) domain: Vec<String>,
    #[serde(flatten)]
    pub(crate) own: Own,
}

impl<Own: Serialize, OfEntry: Serialize> Record<Own, OfEntry> {
    /// The record without what only the report needs.
    pub(crate) fn brief(&self) -> Value {
        let without = |value: &mut Value, key: &str| value.as_object_mut().and_then(|keys| keys.shift_remove(key));
        let mut record = json!(self);
        without(&mut record, "details");
        without(&mut record["best"], "export");
        for entry in record["front"].as_array_mut().into_iter().flatten() {
            without(entry, "export");
        }
        record
    }
}

/// Whether the bytecode that solc made of a library is proved to compute the result on its domain.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Compiled {
    #[serde(rename = "compiled")]
    evidence: &'static str,
    #[serde(rename = "compiled_reason")]
    reason: Option<String>,
}

impl From<&Evidence> for Compiled {
    fn from(evidence: &Evidence) -> Self {
        Self { evidence: evidence.name(), reason: evidence.reason() }
    }
}

impl std::fmt::Display for Compiled {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.reason {
            None => write!(f, "proved to compute this function for every input of the domain"),
            Some(reason) => write!(f, "not proved, as {reason}"),
        }
    }
}

/// One result. Every figure was measured on revm, unless it says otherwise.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Entry<Own> {
    /// The mean gas of its export. `None` if it needs its interpreter.
    pub(crate) deployed_gas: Option<u64>,
    /// False where `deployed_gas` is the model's estimate.
    pub(crate) deployed_gas_measured: bool,
    pub(crate) found_by: Option<Engine>,
    pub(crate) formula: Option<String>,
    /// The typed function alone, in Solidity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) function: Option<String>,
    #[serde(flatten)]
    pub(crate) own: Own,
    /// The library; only in the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) export: Option<String>,
}

impl<Own> Entry<Own> {
    pub(crate) fn of(artifact: &Artifact, found_by: Engine, formula: Option<String>, own: Own) -> Self {
        Self {
            deployed_gas: Some(artifact.gas),
            deployed_gas_measured: !artifact.runtime.code.is_empty(),
            found_by: Some(found_by),
            formula,
            function: Some(artifact.typed.declaration()),
            own,
            export: Some(artifact.typed.source()),
        }
    }
}

/// A result as a program for an interpreter.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Interpreted {
    pub(crate) program: String,
    pub(crate) hex: String,
    /// Its mean gas there.
    pub(crate) gas: u64,
}

impl Interpreted {
    pub(crate) fn new(program: &Program, gas: u64) -> Self {
        Self { program: program.text().trim_end().to_owned(), hex: program.hex(), gas }
    }
}

/// The best result's answers on evenly spaced cases, for the report: up to 1,000 of each kind.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Predictions {
    /// The data file, the problem or the formula.
    pub(crate) source: String,
    pub(crate) signature: Signature,
    pub(crate) train_cases: usize,
    pub(crate) test_cases: usize,
    #[serde(rename = "predictions")]
    pub(crate) rows: Vec<Prediction>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Prediction {
    pub(crate) inputs: Vec<String>,
    pub(crate) expected: Vec<String>,
    /// Shorter than `expected` where outputs are missing.
    pub(crate) predicted: Vec<String>,
    pub(crate) test: bool,
}
