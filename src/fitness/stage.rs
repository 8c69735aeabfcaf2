//! Scenarios as cases: the input of one is its number, the output is the miss, and 0 is expected.

use std::sync::atomic::Ordering;

use alloy_primitives::{I256, U256};

use super::player::{Player, Usage};
use super::{Miss, Scenarios, Size};
use crate::ir::number::wide;
use crate::lang::machine::{Config, Exit, Machine, Status};
use crate::{Backend, Case, Cases, Column, Kind, Result, Side, Signature};

/// A machine that plays the scenario that it is given. Its gas is the program's mean for a call.
pub(crate) struct Stage {
    pub(crate) machine: Box<dyn Machine>,
    scenarios: Scenarios,
    max_gas: Option<u64>,
    /// On the contract, every scenario is played in full.
    uses_memo: bool,
}

impl Scenarios {
    /// The training scenarios.
    pub(crate) fn as_cases(&self) -> Result<Cases> {
        let kind = if self.0.judge.code.is_some() { Kind::Integer } else { Kind::Decimal };
        let miss = Column { tolerance: Some(0.0), ..Column::new("miss", kind) };
        let signature = Signature::new(Side::row([Column::new("scenario", Kind::Integer)]), Side::row([miss]));
        let case = |scenario: usize| Case::new(vec![wide(scenario as i128)], vec![I256::ZERO]);
        Cases::new(signature, (0..self.training()).map(case).collect())
    }

    /// A call of the program that passes `max_gas` has no outputs.
    pub(crate) fn stage(&self, machine: Box<dyn Machine>, backend: Backend, max_gas: Option<u64>) -> Stage {
        Stage { machine, scenarios: self.clone(), max_gas, uses_memo: backend == Backend::Native }
    }
}

impl Stage {
    /// `None` once the fitness has failed.
    fn play(&mut self, scenario: usize) -> Option<(Miss, Usage)> {
        let shared = &*self.scenarios.0;
        if shared.fault.get().is_some() {
            return None;
        }
        let mut player = Player::new(&mut *self.machine, &shared.judge.signature, self.max_gas);
        if self.uses_memo
            && let Some(miss) = shared.memo.recall(scenario, &mut player)
        {
            return Some((miss, player.usage));
        }
        player.usage = Usage::default();
        let miss = shared.judge.score(scenario, &mut player).map_err(|error| shared.fault.set(error)).ok()?;
        if self.uses_memo {
            shared.memo.remember(scenario, &player.transcript, &miss);
        }
        if miss.failure().is_none() {
            shared.has_scored.store(true, Ordering::Relaxed);
        }
        Some((miss, player.usage))
    }
}

impl Machine for Stage {
    fn load(&mut self, code: &[u8], config: &Config) {
        self.machine.load(code, config);
    }

    /// The worst miss is no output.
    fn run(&mut self, inputs: &[I256], outputs: &mut Vec<I256>) -> (Exit, u64) {
        let (miss, usage) = self.play(inputs[0].low_usize()).unzip();
        let word = |miss: Miss| match miss.size {
            Size::Whole(size) => Some(size),
            // No miss above 0 becomes 0.
            Size::Real(size) => Some(U256::saturating_from((size * 1e18).ceil())),
            Size::Worst(_) => None,
        };
        outputs.clear();
        outputs.extend(miss.and_then(word).map(|size| I256::try_from(size).unwrap_or(I256::MAX)));
        let usage = usage.unwrap_or_default();
        (Exit { status: Status::Halted, steps: usage.steps }, usage.gas_per_call())
    }
}
