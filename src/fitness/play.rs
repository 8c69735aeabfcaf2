//! One program through every scenario, with what it saw and did.

use std::ops::Range;

use alloy_primitives::I256;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::player::{Call, Player, Transcript};
use super::{Miss, Scenarios};
use crate::lang::machine::Machine;
use crate::{Backend, Case, Cases, Error, Interpreter, Metric, Program, Result, Side};

/// About the most calls that all scenarios together keep, and the least that each may.
const KEPT_CALLS: usize = 200_000;
const LEAST_KEPT_CALLS: usize = 32;

/// How a program did in one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Play {
    /// The scenario's number.
    pub scenario: usize,
    /// Whether a search holds it out.
    pub test: bool,
    /// What the fitness said.
    pub miss: Miss,
    /// How often that called the program.
    pub calls: u64,
    /// The mean gas of a call.
    pub gas: u64,
    /// Some or all of the calls, with their numbers.
    kept: Transcript,
    numbers: Vec<usize>,
}

impl Play {
    /// The number, the inputs and any outputs of each call. Of very many calls, they are evenly spaced ones and those with
    /// the least and the greatest value of each input.
    pub fn dialogue(&self) -> impl Iterator<Item = (usize, &[I256], Option<&[I256]>)> {
        self.numbers.iter().zip(self.kept.calls()).map(|(number, (inputs, outputs))| (*number, inputs, outputs))
    }

    pub(crate) fn error(plays: &[Self], metric: Metric) -> f64 {
        metric.total(plays.iter().map(|play| play.miss.error()))
    }

    /// How many have no miss.
    pub(crate) fn solved(plays: &[Self]) -> usize {
        plays.iter().filter(|play| play.miss.value() == Some(0.0)).count()
    }

    pub(crate) fn mean_gas(plays: &[Self]) -> u64 {
        let count = plays.len().max(1) as u64;
        (plays.iter().map(|play| play.gas).sum::<u64>() + count / 2) / count
    }
}

/// The indices of about `most` calls, in order, among them those that bound the inputs.
pub(super) fn thinned(calls: &[Call], side: &Side, most: usize) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..calls.len()).step_by(calls.len().div_ceil(most).max(1)).collect();
    let answered = || (0..calls.len()).filter(|index| calls[*index].1.is_some());
    for column in 0..side.columns.len() {
        let values = |index: &usize| side.values_of(column, calls[*index].0);
        kept.extend(answered().min_by_key(|index| values(index).min().unwrap_or(&I256::MAX)));
        kept.extend(answered().max_by_key(|index| values(index).max()));
    }
    let length = |index: &usize| calls[*index].0.len();
    kept.extend(answered().min_by_key(length).into_iter().chain(answered().max_by_key(length)));
    kept.sort_unstable();
    kept.dedup();
    kept
}

/// About `most` of the calls that a program answered, as cases with its own outputs. `None` if there is none.
pub(crate) fn seen(plays: &[Play], scenarios: &Scenarios, most: usize) -> Option<Cases> {
    let signature = scenarios.signature();
    let mut known = FxHashSet::default();
    let calls = plays.iter().flat_map(|play| play.kept.calls());
    let calls: Vec<Call> = calls.filter(|(inputs, outputs)| outputs.is_some() && known.insert(*inputs)).collect();
    let case = |index: usize| Case::new(calls[index].0.to_vec(), calls[index].1.unwrap_or_default().to_vec());
    let rows: Vec<Case> = thinned(&calls, &signature.inputs, most).into_iter().map(case).collect();
    (!rows.is_empty()).then(|| Cases::unchecked(signature.clone(), rows))
}

impl Interpreter {
    /// Plays every scenario, with the program on this interpreter's contract.
    ///
    /// # Errors
    /// When the program has other columns than the scenarios, or their fitness fails.
    pub fn play(&self, program: &Program, scenarios: &Scenarios) -> Result<Vec<Play>> {
        self.play_on(Backend::Evm, program, scenarios, 0..scenarios.count(), None)
    }

    pub(crate) fn play_on(
        &self,
        backend: Backend,
        program: &Program,
        scenarios: &Scenarios,
        numbers: Range<usize>,
        max_gas: Option<u64>,
    ) -> Result<Vec<Play>> {
        self.check_lang(program)?;
        let (judge, most) = (&scenarios.0.judge, (KEPT_CALLS / scenarios.count()).max(LEAST_KEPT_CALLS));
        let config = scenarios.survey().seen.admit(program)?;
        let start = || {
            let mut machine = self.machine(backend);
            machine.load(&program.code, &config);
            machine
        };
        let play = |machine: &mut Box<dyn Machine>, scenario: usize| {
            let mut player = Player::new(&mut **machine, &judge.signature, max_gas);
            let miss = judge.score(scenario, &mut player)?;
            let calls: Vec<Call> = player.transcript.calls().collect();
            let (numbers, mut kept) = (thinned(&calls, &judge.signature.inputs, most), Transcript::default());
            for number in &numbers {
                kept.push(calls[*number]);
            }
            let (calls, gas) = (player.usage.calls, player.usage.gas_per_call());
            Ok::<_, Error>(Play { scenario, test: scenario >= scenarios.training(), miss, calls, gas, kept, numbers })
        };
        numbers.into_par_iter().map_init(start, play).collect()
    }
}
