//! What a user can set.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::method::Method;
use crate::{Backend, Budget, Error, Metric, Result};

pub(crate) const MAX_POPULATION: usize = 100_000;

/// Which gas a search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cost {
    /// That of the exported function, by the cost model. A program that needs its interpreter costs a call to that.
    Deployed,
    /// That of one call to the interpreter.
    Interpreted,
}

/// The settings of a search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvolveOptions {
    /// Seeds the search.
    pub seed: u64,
    /// When to stop.
    pub budget: Budget,
    /// Which twin evaluates during the search. Results are always measured on revm.
    pub backend: Backend,
    /// Programs per generation, from 10 to 100,000.
    pub population: usize,
    /// The error to minimise.
    pub metric: Metric,
    /// The gas to minimise. By default it is the deployed gas, in a language that has standalone exports.
    #[serde(default)]
    pub cost: Option<Cost>,
    /// No result uses more interpreted gas than this on any training case.
    pub max_gas: Option<u64>,
    /// After an exact fit, stop once this many generations have not made it cheaper. By default 250,
    /// or four times as many as the fit took if that is more.
    pub polish: Option<u64>,
    /// The share of the cases, up to 0.5, that is held out to choose the best of inexact programs.
    pub validation: f64,
    /// The step limit of one run. Without it, that is the language's, or more where a deduced loop needs it.
    pub steps: Option<u32>,
    /// Settings of the language, such as `registers`.
    pub settings: BTreeMap<String, String>,
    /// Seeds the random instructions of the programs.
    pub run_seed: u64,
    /// The engines, selection, variation and instructions.
    #[serde(default, skip_serializing_if = "Method::is_default")]
    pub method: Method,
}

impl Default for EvolveOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            budget: Budget::default(),
            backend: Backend::Native,
            population: 1000,
            metric: Metric::Mean,
            cost: None,
            max_gas: None,
            polish: None,
            validation: 0.2,
            steps: None,
            settings: BTreeMap::new(),
            run_seed: 0,
            method: Method::default(),
        }
    }
}

impl EvolveOptions {
    pub(crate) fn check(&self) -> Result<()> {
        if !(10..=MAX_POPULATION).contains(&self.population) {
            return Err(Error::input(format!(
                "the population must be from 10 to {MAX_POPULATION}, not {}",
                self.population
            )));
        }
        if !(0.0..=0.5).contains(&self.validation) {
            return Err(Error::input(format!("the validation share must be from 0 to 0.5, not {}", self.validation)));
        }
        self.method.check(self.population)
    }
}
