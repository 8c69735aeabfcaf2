//! The content of `result.json`. `evolve --json` prints it without `details`.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Backend, Cost, Metric, Signature};

pub(crate) const FILE_NAME: &str = "result.json";
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) format: u32,
    /// No error on the training cases, nor on the test cases if there are any.
    pub(crate) solved: bool,
    /// Whether the search was stopped before its end.
    pub(crate) interrupted: bool,
    pub(crate) lang: String,
    pub(crate) seed: u64,
    pub(crate) backend: Backend,
    pub(crate) metric: Metric,
    /// The gas that the search minimised.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cost: Option<Cost>,
    /// The largest difference in any output that counts as no error, if that is not 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    /// A larger value counts as right if so many of its significant digits are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) digits: Option<u32>,
    pub(crate) evaluations: u64,
    #[serde(default)]
    pub(crate) float_evaluations: u64,
    /// The evaluations up to the first program without training error.
    pub(crate) evaluations_to_fit: Option<u64>,
    pub(crate) generations: u64,
    pub(crate) seconds: f64,
    /// The command that repeats the run.
    pub(crate) command: String,
    pub(crate) best: Entry,
    /// From the cheapest to the most accurate.
    pub(crate) front: Vec<Entry>,
    /// The Solidity library of `best`.
    #[serde(default)]
    pub(crate) source: Option<String>,
    /// Whether that was compiled, and compared with the interpreter on revm.
    #[serde(default)]
    pub(crate) checked: bool,
    /// `NAME=LOW..HIGH` for each input that its export checks.
    #[serde(default)]
    pub(crate) domain: Vec<String>,
    /// The same for each range that could be wider without an overflow.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) wider_domain: Vec<String>,
    /// Why it has no typed function, as a clause that can follow "because".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) untyped: Option<String>,
    /// The constants of `best` that the training cases do not pin down.
    #[serde(default)]
    pub(crate) open_constants: Vec<Open>,
    /// The keys that only one command has.
    #[serde(flatten)]
    pub(crate) more: Map<String, Value>,
    /// How `best` continues a sequence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) continues: Option<Vec<String>>,
    /// What became of `best` in the Arena; only printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) submission: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) details: Option<Details>,
}

impl Record {
    /// The record without what only the report needs.
    pub(crate) fn brief(&self) -> Self {
        let mut record = Self { details: None, ..self.clone() };
        for entry in record.front.iter_mut().chain([&mut record.best]) {
            entry.export = None;
        }
        record
    }
}

/// One program. Every figure was measured on revm, unless it says otherwise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) program: String,
    pub(crate) hex: String,
    /// On its interpreter: the mean over the training cases.
    pub(crate) gas: u64,
    /// Likewise for its export. `None` if it needs its interpreter.
    #[serde(default)]
    pub(crate) deployed_gas: Option<u64>,
    /// False where `deployed_gas` is the model's estimate.
    #[serde(default)]
    pub(crate) deployed_gas_measured: bool,
    /// That estimate, beside a measure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) modelled_gas: Option<u64>,
    pub(crate) train_error: f64,
    pub(crate) test_error: Option<f64>,
    pub(crate) validation_error: Option<f64>,
    /// R², for numeric outputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) train_r2: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) test_r2: Option<f64>,
    /// The share of the cases without error.
    pub(crate) train_accuracy: f64,
    pub(crate) test_accuracy: Option<f64>,
    pub(crate) formula: Option<String>,
    /// The typed function alone, in Solidity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) function: Option<String>,
    /// The keys that only one command has.
    #[serde(flatten)]
    pub(crate) more: Map<String, Value>,
    /// The Solidity export; only in the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) export: Option<String>,
}

/// An [`crate::OpenConstant`] as text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Open {
    pub(crate) value: String,
    pub(crate) low: String,
    pub(crate) high: String,
    pub(crate) inputs: Vec<String>,
}

/// What the report shows beyond the front.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Details {
    /// The data file or the problem.
    pub(crate) source: String,
    pub(crate) signature: Signature,
    pub(crate) train_cases: usize,
    pub(crate) test_cases: usize,
    /// Each change of the best program.
    pub(crate) history: Vec<Moment>,
    /// The best program's answers on evenly spaced cases: up to 1,000 of each kind.
    pub(crate) predictions: Vec<Prediction>,
    /// Where the best program's gas goes, the largest part first.
    pub(crate) gas_profile: Vec<GasShare>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub(crate) generation: u64,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    /// On the training cases.
    pub(crate) error: f64,
    /// As the search's backend gave it, before simplification.
    pub(crate) gas: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Prediction {
    pub(crate) inputs: Vec<String>,
    pub(crate) expected: Vec<String>,
    /// Shorter than `expected` where outputs are missing.
    pub(crate) predicted: Vec<String>,
    pub(crate) test: bool,
}

/// A part of the mean gas that revm measured, divided up by the twin's gas table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct GasShare {
    pub(crate) name: String,
    pub(crate) gas: f64,
}
