//! Holds each contract and its native twin equal on random programs.

use std::collections::BTreeMap;

use rand::RngExt;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::interpreter::OnEvm;
use super::runner::Runner;
use super::{Backend, Interpreter};
use crate::lang::genome::prng;
use crate::lang::machine::{Exit, Machine, Status, Trial};
use crate::lang::{Lang, Program};
use alloy_primitives::{I256, hex};

/// Trials per unit of parallel work.
const BATCH: u64 = 500;
/// One Push3 program in so many also runs in several transactions, which takes many times as long.
const CUT_EVERY: u64 = 8;
const MOST_CUTS: usize = 4;
const WITH_CUTS: &str = "with pauses between transactions";

/// What a cross-check found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Crosscheck {
    /// How many programs ran on both twins.
    pub programs: u64,
    /// On how many the twins differed in status, steps, outputs or final state.
    pub mismatches: u64,
    /// How many programs reached each instruction or event.
    pub(crate) reached: BTreeMap<&'static str, u64>,
    pub(crate) unreached: Vec<&'static str>,
    pub(crate) statuses: BTreeMap<String, u64>,
    pub(crate) gas: GasAccuracy,
    /// The first mismatch, shrunk.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mismatch: Option<Value>,
    #[serde(skip)]
    first: Option<u64>,
}

/// How well the twin predicted gas, in counts of programs.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct GasAccuracy {
    pub(crate) exact: u64,
    pub(crate) within_2_percent: u64,
    /// The most that a program used, on revm.
    pub(crate) highest: u64,
}

impl GasAccuracy {
    pub(crate) fn record(&mut self, predicted: u64, measured: u64) {
        self.exact += u64::from(predicted == measured);
        self.within_2_percent += u64::from(predicted.abs_diff(measured) * 50 <= measured);
        self.highest = self.highest.max(measured);
    }
}

impl Crosscheck {
    fn merge(mut self, other: Self) -> Self {
        self.programs += other.programs;
        self.mismatches += other.mismatches;
        for (goal, count) in other.reached {
            *self.reached.entry(goal).or_default() += count;
        }
        for (status, count) in other.statuses {
            *self.statuses.entry(status).or_default() += count;
        }
        self.gas.exact += other.gas.exact;
        self.gas.within_2_percent += other.gas.within_2_percent;
        self.gas.highest = self.gas.highest.max(other.gas.highest);
        self.first = self.first.into_iter().chain(other.first).min();
        self
    }
}

/// All that one twin says of a trial.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub(crate) exit: Exit,
    pub(crate) gas: u64,
    pub(crate) outputs: Vec<I256>,
    /// `None` if `inspect` reverted.
    pub(crate) state: Option<Vec<u8>>,
}

impl Account {
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        (self.exit, &self.outputs, &self.state) == (other.exit, &other.outputs, &other.state)
    }

    pub(crate) fn describe(&self, lang: Lang) -> Value {
        let outputs: Vec<String> = self.outputs.iter().map(ToString::to_string).collect();
        let state = self.state.as_ref().map(|state| lang.0.describe(state));
        json!({"status": self.exit.status, "steps": self.exit.steps, "outputs": outputs, "state": state})
    }
}

/// Both twins on one thread.
pub(crate) struct Pair {
    lang: Lang,
    native: Box<dyn Machine>,
    evm: OnEvm,
    runner: Option<Runner>,
}

impl Pair {
    pub(crate) fn new(interpreter: &Interpreter) -> Self {
        let native = interpreter.machine(Backend::Native);
        Self { lang: interpreter.lang(), native, evm: interpreter.on_evm(), runner: None }
    }

    /// With `Push3Runner` too, where that runs the same language.
    fn thorough(interpreter: &Interpreter) -> Self {
        let has_runner = interpreter.is_shipped && interpreter.lang() == Lang::default();
        let runner = has_runner.then(|| Runner::deploy().expect("the embedded contract deploys"));
        Self { runner, ..Self::new(interpreter) }
    }

    /// What a run in several transactions gives, unless that is what the `unbroken` one does. Its steps decide the cuts.
    fn fault_of_cuts(&self, trial: &Trial, unbroken: &Account) -> Option<Value> {
        let runner = self.runner.as_ref().filter(|_| unbroken.exit.status != Status::SizeLimit)?;
        let rng = &mut prng(&[trial.config.seed]);
        let longest = unbroken.exit.steps.div_ceil(2);
        let counts: Vec<u32> = (0..rng.random_range(1..=MOST_CUTS)).map(|_| rng.random_range(0..=longest)).collect();
        let found = match runner.run(trial, unbroken.exit.status, &counts) {
            Some((exit, outputs)) if exit == unbroken.exit && outputs == unbroken.outputs => return None,
            Some((exit, outputs)) => Account { exit, gas: 0, outputs, state: None }.describe(self.lang),
            None => json!({"status": Status::Reverted}),
        };
        Some(json!({"steps_between_pauses": counts, "result": found}))
    }

    /// The twin's account, and the goals that it reached.
    pub(crate) fn native(&mut self, trial: &Trial) -> (Account, Vec<&'static str>) {
        let (exit, gas, outputs) = self.native.run_trial(trial);
        let inspection = self.lang.0.inspect(trial);
        // A run that is refused for its step limit never starts, and has no state.
        let is_refused = trial.config.step_limit == 0 && exit.status == Status::Reverted;
        (Account { exit, gas, outputs, state: (!is_refused).then_some(inspection.state) }, inspection.reached)
    }

    pub(crate) fn contract(&mut self, trial: &Trial) -> Account {
        let (exit, gas, outputs) = self.evm.run_trial(trial);
        Account { exit, gas, outputs, state: self.evm.inspect(trial).map(|state| state.to_vec()) }
    }

    fn disagrees(&mut self, trial: &Trial) -> bool {
        let contract = self.contract(trial);
        !self.native(trial).0.agrees_with(&contract) || self.fault_of_cuts(trial, &contract).is_some()
    }

    /// Cuts code and inputs for as long as the twins still disagree.
    fn shrink(&mut self, mut trial: Trial) -> Trial {
        loop {
            let less_code = self.lang.0.reductions(&trial.code).map(|code| Trial { code, ..trial.clone() });
            let fewer_inputs =
                (0..trial.inputs.len()).map(|kept| Trial { inputs: trial.inputs[..kept].to_vec(), ..trial.clone() });
            let size = |trial: &Trial| trial.code.len() + trial.inputs.len();
            let smaller = less_code.chain(fewer_inputs).find(|next| size(next) < size(&trial) && self.disagrees(next));
            match smaller {
                Some(next) => trial = next,
                None => return trial,
            }
        }
    }

    fn explain(&mut self, trial: &Trial) -> Value {
        let (config, contract) = (&trial.config, self.contract(trial));
        let mut explained = json!({
            "program": Program::new(self.lang, trial.code.clone()).text(),
            "hex": hex::encode_prefixed(&trial.code),
            "inputs": trial.inputs.iter().map(ToString::to_string).collect::<Vec<_>>(),
            "config": {
                "step_limit": config.step_limit, "seed": config.seed.to_string(), "input_types": config.input_types,
                "output_types": config.output_types, "output_count": config.output_count, "options": config.options,
            },
            "native": self.native(trial).0.describe(self.lang),
            "evm": contract.describe(self.lang),
        });
        if let Some(fault) = self.fault_of_cuts(trial, &contract) {
            explained["in_several_transactions"] = fault;
        }
        explained
    }
}

impl Interpreter {
    /// Runs seeded random programs on both twins, on all cores, and compares everything.
    #[must_use]
    pub fn crosscheck(&self, programs: u64, seed: u64) -> Crosscheck {
        self.crosscheck_with(programs, seed, &|_| true)
    }

    /// `progress` hears of each finished batch, and stops the check by answering `false`.
    pub(crate) fn crosscheck_with(
        &self,
        programs: u64,
        seed: u64,
        progress: &(dyn Fn(u64) -> bool + Sync),
    ) -> Crosscheck {
        let language = self.lang().0;
        let trial = |index: u64| language.random_trial(&mut prng(&[seed, index]));
        let check_batch = |pair: &mut Pair, batch: u64| {
            let mut found = Crosscheck::default();
            for index in batch * BATCH..programs.min((batch + 1).saturating_mul(BATCH)) {
                let trial = trial(index);
                let ((native, mut reached), contract) = (pair.native(&trial), pair.contract(&trial));
                let is_cut = pair.runner.is_some() && index % CUT_EVERY == 0;
                reached.extend(is_cut.then_some(WITH_CUTS));
                reached.sort_unstable();
                reached.dedup();
                for goal in reached {
                    *found.reached.entry(goal).or_default() += 1;
                }
                *found.statuses.entry(contract.exit.status.to_string()).or_default() += 1;
                found.gas.record(native.gas, contract.gas);
                found.programs += 1;
                if !native.agrees_with(&contract) || (is_cut && pair.fault_of_cuts(&trial, &contract).is_some()) {
                    found.mismatches += 1;
                    found.first.get_or_insert(index);
                }
            }
            progress(found.programs).then_some(found)
        };
        let mut found = (0..programs.div_ceil(BATCH))
            .into_par_iter()
            .map_init(|| Pair::thorough(self), check_batch)
            .while_some()
            .reduce(Crosscheck::default, Crosscheck::merge);
        found.unreached = language.goals().into_iter().filter(|goal| !found.reached.contains_key(goal)).collect();
        found.mismatch = found.first.map(|index| {
            let mut pair = Pair::thorough(self);
            let shrunk = pair.shrink(trial(index));
            pair.explain(&shrunk)
        });
        found
    }
}
