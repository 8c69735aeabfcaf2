//! A task whose judge is a scorer: the client of `Arena.postScorer`, and that scorer for a search here.

use std::sync::atomic::Ordering;

use alloy_primitives::Address;

use super::Chain;
use super::abi::ScorerTerms;
use super::task::Task;
use crate::fitness::{Contract, DEFAULT_SCENARIO_GAS, Deployment};
use crate::{Error, Program, Result, Scenarios};

/// These four are those of `Arena` and `Referee`.
const MAX_SCENARIOS: usize = 256;
const MAX_TRIAL_GAS: u64 = 14_000_000;
const TRIAL_MARGIN: u64 = 200_000;
const SCENARIO_MARGIN: u64 = 12_000;
/// How many inputs the gas of a program is measured on, and the most that a call may take unless the user says.
const SAMPLES: usize = 8;
const DEFAULT_GAS_LIMIT: u32 = 100_000;
/// A little more than the referee adds to a call of a short program.
const CALL_OVERHEAD: u64 = 4_500;
/// The interpreter's gas for a short program.
const USUAL_PROGRAM_GAS: u64 = 3_000;

/// What a poster may choose. Each has a default that fits a transaction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) scenarios: Option<usize>,
    pub(crate) scenario_gas: Option<u64>,
    pub(crate) gas_limit: Option<u32>,
}

impl Task {
    /// A task for programs like `template`, which a scorer judges.
    pub(crate) fn of_scorer(
        chain: &mut dyn Chain,
        template: &Program,
        deployment: &Deployment,
        interpreter: Address,
        limits: Limits,
    ) -> Result<Self> {
        let refusal = |cause: String| Error::input(cause).at(&deployment.name);
        if !deployment.libraries.is_empty() {
            return Err(refusal(
                "a task holds one contract, and this one is linked to a library; make its functions internal".into(),
            ));
        }
        let contract =
            Contract::deploy(deployment, DEFAULT_SCENARIO_GAS).map_err(|error| error.at(&deployment.name))?;
        let mut contract = contract.with_at_most(limits.scenarios.unwrap_or(usize::MAX));
        contract.overhead = CALL_OVERHEAD + USUAL_PROGRAM_GAS;
        let (peak, setup_gas) = (contract.peak_gas.clone(), contract.deployment_gas + contract.deployment_gas / 16);
        let scenarios = Scenarios::of_contract(&deployment.name, contract, template.signature.clone(), 0)?;
        scenarios.check_scores()?;
        let count = scenarios.count();
        if count > MAX_SCENARIOS {
            return Err(refusal(format!(
                "a task holds {MAX_SCENARIOS} of its {count} scenarios; post the first with --cases"
            )));
        }

        let seen = &scenarios.survey().seen;
        let samples =
            seen.with_rows(seen.rows().iter().step_by(seen.rows().len().div_ceil(SAMPLES)).cloned().collect());
        let gas_limit = limits.gas_limit.unwrap_or(DEFAULT_GAS_LIMIT);
        // Each sample may run twice, and each call keeps back a part of its gas.
        let spent = 2 * u64::from(gas_limit) * samples.rows().len() as u64 + setup_gas + TRIAL_MARGIN;
        let room = (MAX_TRIAL_GAS.saturating_sub(spent) / count as u64).saturating_sub(SCENARIO_MARGIN) * 16 / 17;
        let needed = limits.scenario_gas.unwrap_or(0).max(peak.load(Ordering::Relaxed));
        if needed > room {
            let cause =
                format!("a transaction has {room} gas for each of its {count} scenario(s), and one takes {needed}");
            return Err(refusal(format!("{cause}; post fewer with --cases, or make them shorter")));
        }

        let mut task = Self::new(chain, template, &samples, interpreter, Some(gas_limit))?;
        task.cases.iter_mut().for_each(|case| case.expected.clear());
        task.scorer = Some(ScorerTerms {
            creation: deployment.creation.clone(),
            scenarios: count as u16,
            scenario_gas: limits.scenario_gas.unwrap_or(room) as u32,
            setup_gas: setup_gas as u32,
        });
        Ok(task)
    }

    /// How many scenarios its scorer plays, and the gas of each.
    pub(crate) fn scorer_limits(&self) -> Option<(u16, u32)> {
        self.scorer.as_ref().map(|scorer| (scorer.scenarios, scorer.scenario_gas))
    }

    /// Its scorer on revm here, under the task's limits.
    pub(crate) fn scenarios(&self, template: &Program) -> Result<Option<(Scenarios, Deployment)>> {
        let Some(scorer) = &self.scorer else { return Ok(None) };
        let deployment = Deployment::of_creation("the scorer of the task".to_owned(), scorer.creation.clone());
        let contract =
            Contract::deploy(&deployment, scorer.scenario_gas.into()).map_err(|error| error.at(&deployment.name))?;
        let mut contract = contract.with_at_most(scorer.scenarios.into());
        contract.overhead = CALL_OVERHEAD;
        Ok(Some((Scenarios::of_contract(&deployment.name, contract, template.signature.clone(), 0)?, deployment)))
    }
}
