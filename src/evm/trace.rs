//! A run step by step, with the gas of each step.
//!
//! A step's gas is what a run that ends after it costs more than one that ends before it.

use serde::Serialize;
use serde_json::{Map, Value};

use super::Interpreter;
use crate::lang::machine::{Machine, Trial};
use crate::lang::meter::PRICE_SCALE;
use crate::lang::trace::{Detail, Effect};

/// Each step takes a run of its own, so the time grows with the square of these counts.
const PRICED_STEPS: u32 = 10_000;
const MEASURED_STEPS: u32 = 2_000;

/// The events of entering and leaving a call and of reading inputs, by the part of their name before any colon.
const AROUND_THE_STEPS: [&str; 9] =
    ["call", "decode", "input", "inputs", "limit", "output", "outputs", "signal", "step limit"];

/// One line of a trace.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Line {
    /// From 1.
    pub(crate) step: u32,
    pub(crate) instruction: String,
    /// `None` far into a long run.
    pub(crate) gas: Option<u64>,
    pub(crate) did_nothing: bool,
    pub(crate) state: Map<String, Value>,
}

impl Interpreter {
    /// Reports each step of a trial. `signature` names what the steps show.
    pub(crate) fn trace(
        &self,
        trial: &Trial,
        signature: &crate::Signature,
        detail: Detail,
        report: &mut dyn FnMut(Line),
    ) {
        let language = self.lang().0;
        let mut gas = self.gas_of_steps(trial).into_iter();
        let mut before = language.describe(&language.inspect(&cut(trial, 0)).state);
        let mut number = 0;
        language.trace(trial, signature, detail, &mut |step| {
            number += 1;
            let did_nothing = match step.effect {
                Effect::Acted => false,
                Effect::Nothing => true,
                Effect::InState => step.state == before,
            };
            before.clone_from(&step.state);
            report(Line {
                step: number,
                instruction: step.instruction,
                gas: gas.next(),
                did_nothing,
                state: step.state,
            });
        });
    }

    /// The gas of each of the first steps.
    fn gas_of_steps(&self, trial: &Trial) -> Vec<u64> {
        let mut contract = self.on_evm();
        let steps = contract.run_trial(trial).0.steps;
        let mut totals: Vec<i64> = if self.lang().0.has_twin() {
            self.priced(trial, steps.min(PRICED_STEPS))
        } else {
            (0..=steps.min(MEASURED_STEPS)).map(|steps| contract.run_trial(&cut(trial, steps)).1 as i64).collect()
        };
        // Push3 does several steps of a loop at once, and its prices charge too much at first and then pay back.
        for step in (1..totals.len()).rev() {
            totals[step - 1] = totals[step - 1].min(totals[step]);
        }
        totals.windows(2).map(|pair| pair[1].abs_diff(pair[0])).collect()
    }

    /// The gas of no step, of one, and so on. It comes from the twin's events, so that what the contract spends on
    /// stopping early can be left out.
    fn priced(&self, trial: &Trial, most: u32) -> Vec<i64> {
        let language = self.lang().0;
        let is_of_a_step = |event: &str| !AROUND_THE_STEPS.contains(&event.split(':').next().unwrap_or_default());
        let price = |(event, price): (&String, &i32)| if is_of_a_step(event) { i64::from(*price) } else { 0 };
        let prices: Vec<i64> = language.events().iter().zip(self.prices()).map(price).collect();
        let mut twin = language.twin();
        let total = |steps: u32| {
            let counts = twin.count(&cut(trial, steps));
            let total: i64 = counts.events.iter().zip(&prices).map(|(count, price)| *count as i64 * price).sum();
            (total + PRICE_SCALE / 2) / PRICE_SCALE
        };
        (0..=most).map(total).collect()
    }
}

fn cut(trial: &Trial, steps: u32) -> Trial {
    let mut trial = trial.clone();
    trial.config.step_limit = steps;
    trial
}
