//! The content of `result.json`. `evolve --json` prints it without `details`.

use serde::{Deserialize, Serialize};

use crate::{Backend, Metric, Signature};

pub(crate) const FILE_NAME: &str = "result.json";
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
    /// The largest difference in any output that counts as no error, if that is not 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance: Option<f64>,
    pub(crate) evaluations: u64,
    /// The evaluations up to the first program without training error.
    pub(crate) evaluations_to_fit: Option<u64>,
    pub(crate) generations: u64,
    pub(crate) seconds: f64,
    /// The command that repeats the run.
    pub(crate) command: String,
    pub(crate) best: Entry,
    /// From the cheapest to the most accurate.
    pub(crate) front: Vec<Entry>,
    /// How `best` continues a sequence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) continues: Option<Vec<String>>,
    /// What became of `best` in the Arena; only printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) submission: Option<serde_json::Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) details: Option<Details>,
}

/// One program. Every figure was measured on revm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) program: String,
    pub(crate) hex: String,
    /// The mean over the training cases.
    pub(crate) gas: u64,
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
    /// The Solidity export; only in the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) export: Option<String>,
}

/// What the report shows beyond the front.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
