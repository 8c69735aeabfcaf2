//! Runs both functions on revm, which has the last word on any difference.

use std::collections::BTreeMap;

use alloy_primitives::{Bytes, I256, U256};

use super::inputs::Inputs;
use crate::evm::observe::{Observed, Setting, observe};
use crate::ir::budget::Limit;
use crate::ir::deploy::Type;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::jobs::source::subject::Compiled;
use crate::prove::equivalence::Closeness;
use crate::prove::goal::Goal;
use crate::prove::lift::World;

/// Shrinking one input can let another shrink further.
const SHRINKING_ROUNDS: usize = 3;
/// A proof covers any memory that the caller has in use, but a call on revm must pay for it.
const AFFORDABLE_BYTES: usize = 1 << 16;

/// What counts as the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sameness<'a> {
    pub(super) closeness: Closeness<'a>,
    pub(super) any_revert: bool,
}

/// One input, as revm takes it.
#[derive(Clone, Debug)]
pub(super) struct Call {
    values: Vec<U256>,
    pub(super) setting: Setting,
    arguments: Vec<U256>,
    immutables: BTreeMap<String, U256>,
}

/// Both functions on one input.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    /// The value of each input of the world.
    pub(crate) values: Vec<U256>,
    pub(crate) setting: Setting,
    /// The bytes that either is known to hash.
    pub(super) hashed: Vec<Vec<u8>>,
    /// The code of each, with its immutables, and its calldata.
    pub(crate) calls: [(Vec<u8>, Bytes); 2],
    pub(crate) observed: [Observed; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Replay<'a> {
    pub(super) compiled: [&'a Compiled; 2],
    pub(super) inputs: &'a Inputs,
    pub(super) sameness: Sameness<'a>,
    /// These have the terms of the inputs, and perhaps more.
    pub(super) terms: &'a Terms,
    pub(super) world: &'a World,
}

impl Sameness<'_> {
    /// Nothing is claimed of a call that runs out of gas.
    pub(super) fn holds(self, [first, second]: &[Observed; 2]) -> bool {
        match (first, second) {
            (Observed::Halted, _) | (_, Observed::Halted) => true,
            (Observed::Reverted(ours), Observed::Reverted(theirs)) => self.any_revert || ours == theirs,
            (
                Observed::Returned { data, storage, logs },
                Observed::Returned { data: theirs, storage: their_storage, logs: their_logs },
            ) => storage == their_storage && logs == their_logs && self.is_near(data, theirs),
            (Observed::Returned { .. } | Observed::Reverted(_), _) => false,
        }
    }

    fn is_near(self, ours: &[u8], theirs: &[u8]) -> bool {
        let is_near = |(index, words): (usize, (&[u8], &[u8]))| {
            let ty = self.closeness.types.get(index).copied().unwrap_or(Type::Bool);
            let [a, b] = <[&[u8]; 2]>::from(words).map(U256::from_be_slice);
            Goal::new(&[ty], self.closeness.tolerance).accepts(Some(&[a]), Some(&[b]))
        };
        ours.len() == theirs.len() && ours.chunks(32).zip(theirs.chunks(32)).enumerate().all(is_near)
    }
}

impl Call {
    /// `terms` has those of the inputs and of the world.
    pub(super) fn new(inputs: &Inputs, terms: &Terms, world: &World, values: &[U256]) -> Self {
        let Inputs { calldata, immutables, context, .. } = inputs;
        let mut values = values.to_vec();
        inputs.allocated_leaf().inspect(|leaf| values[*leaf] %= U256::from(AFFORDABLE_BYTES));
        let storage = world.realise(terms, &mut values);
        let roots: Vec<Term> =
            calldata.iter().chain(immutables.values()).chain(context.iter().map(|(_, it)| it)).copied().collect();
        let mut tape = Tape::new(terms, &roots);
        tape.run(&values);
        let context = context.iter().map(|(opcode, it)| (*opcode, tape.value_of(*it))).collect();
        Self {
            values,
            setting: Setting { context, storage },
            arguments: calldata.iter().map(|word| tape.value_of(*word)).collect(),
            immutables: immutables.iter().map(|(name, term)| (name.clone(), tape.value_of(*term))).collect(),
        }
    }

    /// The code of a function with its immutables, and its calldata.
    pub(super) fn of(&self, compiled: &Compiled) -> (Vec<u8>, Bytes) {
        let mut code = compiled.callee.code.clone();
        for (offset, name) in &compiled.immutables {
            code[*offset..][..32].copy_from_slice(&self.immutables[name].to_be_bytes::<32>());
        }
        (code, compiled.callee.calldata(&self.arguments))
    }
}

impl Replay<'_> {
    pub(super) fn run(self, values: &[U256]) -> Trial {
        let call = Call::new(self.inputs, self.terms, self.world, values);
        let calls = self.compiled.map(|side| call.of(side));
        let Call { values, setting, .. } = call;
        let observed = calls.each_ref().map(|(code, calldata)| observe(code, calldata.clone(), &setting));
        Trial { hashed: self.world.hashed(self.terms, &values), values, setting, calls, observed }
    }

    /// The trial, if the two differ in it.
    pub(super) fn difference(self, values: &[U256]) -> Option<Trial> {
        Some(self.run(values)).filter(|trial| !self.sameness.holds(&trial.observed))
    }

    /// Moves each input as near to 0 as it can while they still differ.
    pub(super) fn shrink(self, mut trial: Trial, limit: Limit) -> Trial {
        for _ in 0..SHRINKING_ROUNDS {
            let before = trial.values.clone();
            // The context comes last and seldom matters, so it is cleared first.
            for index in (0..before.len()).rev() {
                // Two inputs may have to stay equal, such as the two accounts of a transfer.
                let domain = &self.world.domain;
                let is_twin =
                    |other: &usize| trial.values[*other] == trial.values[index] && domain[*other] == domain[index];
                let twins: Vec<usize> = (0..before.len()).filter(is_twin).collect();
                self.shrink_together(&mut trial, &[index], limit);
                if twins.len() > 1 && trial.values[index] == before[index] {
                    self.shrink_together(&mut trial, &twins, limit);
                }
            }
            if trial.values == before {
                break;
            }
        }
        trial
    }

    /// The inputs have one value and one range.
    fn shrink_together(self, trial: &mut Trial, indices: &[usize], limit: Limit) {
        let index = indices[0];
        let range = &self.world.domain[index];
        let goal = range.nearest_to_zero();
        let is_below = num_traits::Signed::is_negative(&range.low) && I256::from_raw(trial.values[index]).is_negative();
        let at = |distance: U256| if is_below { goal.wrapping_sub(distance) } else { goal.wrapping_add(distance) };
        let mut distance =
            if is_below { goal.wrapping_sub(trial.values[index]) } else { trial.values[index].wrapping_sub(goal) };
        let mut is_kept = |candidate: U256| {
            let mut values = trial.values.clone();
            for index in indices {
                values[*index] = at(candidate);
            }
            let smaller = if limit.is_reached() { None } else { self.difference(&values) };
            smaller.map(|smaller| *trial = smaller).is_some()
        };
        // First a small number or a power of two, and then the same without each of its bits.
        let plain = (0..4).map(U256::from).chain((2..256).map(|bit| U256::ONE << bit));
        distance = plain
            .take_while(|candidate| *candidate < distance)
            .find(|candidate| is_kept(*candidate))
            .unwrap_or(distance);
        for bit in (0..distance.bit_len()).rev().filter(|_| !distance.is_power_of_two()).collect::<Vec<_>>() {
            let without = distance & !(U256::ONE << bit);
            if without != distance && is_kept(without) {
                distance = without;
            }
        }
    }
}
