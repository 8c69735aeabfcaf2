//! Where two exact fits differ, and what other fits say there.
//!
//! A loop that stops too early is right on most inputs, and wrong on the rest in a way of its own. So
//! on any one input, the answer that several such fits share is likely the true one.

use std::hash::{Hash, Hasher};

use alloy_primitives::{Bytes, I256};

use super::probes::zeros;
use super::task::Task;
use crate::Backend;
use crate::lang::machine::Machine;

/// How many behaviours are remembered, and on how many inputs each is asked.
const MAX_WITNESSES: usize = 16;
const MAX_DISPUTED: usize = 32;

/// An exact fit that lost a dispute.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Witness {
    pub(super) code: Bytes,
    /// A hash of its outputs on the probes, so that one behaviour has one vote.
    pub(super) behaviour: u64,
}

pub(super) struct Dispute {
    /// Inputs, with the outputs of both fits.
    disputed: Vec<(Vec<I256>, [Vec<I256>; 2])>,
    behaviours: [u64; 2],
}

fn loaded(task: &Task, code: &[u8]) -> Box<dyn Machine> {
    let mut machine = task.interpreter.machine(Backend::Native);
    machine.load(code, &task.config);
    machine
}

/// Whether some error between two sets of outputs passes a test.
fn differ(task: &Task, [a, b]: [&[I256]; 2], is_difference: fn(f64) -> bool) -> bool {
    let mut differs = a.len() != b.len();
    task.judge.errors(a, b, |error| differs |= is_difference(error));
    differs
}

impl Dispute {
    /// `None` if two programs give the same outputs, within the tolerance, on inputs like those of the cases.
    pub(super) fn between(task: &Task, codes: [&[u8]; 2]) -> Option<Self> {
        // Programs that solve every scenario need not act alike.
        task.is_table().then_some(())?;
        let (mut machines, mut outputs) = (codes.map(|code| loaded(task, code)), [Vec::new(), Vec::new()]);
        let (mut disputed, mut hashers) = (Vec::new(), [(); 2].map(|()| rustc_hash::FxHasher::default()));
        let mut compare = |inputs: &[I256], is_difference: fn(f64) -> bool| {
            for ((machine, outputs), hasher) in machines.iter_mut().zip(&mut outputs).zip(&mut hashers) {
                machine.run(inputs, outputs);
                outputs.hash(hasher);
            }
            if disputed.len() < MAX_DISPUTED && differ(task, [&outputs[0], &outputs[1]], is_difference) {
                disputed.push((inputs.to_vec(), outputs.clone()));
            }
        };
        for inputs in &task.probes {
            compare(inputs, |error| error > 0.0);
        }
        // Rounding up and adding 1 differ only where a division leaves nothing, as at 0. Any larger
        // difference there is likely a zero divisor's.
        for inputs in zeros(&task.cases) {
            compare(&inputs, |error| error == 1.0);
        }
        (!disputed.is_empty()).then(|| Self { disputed, behaviours: hashers.map(|hasher| hasher.finish()) })
    }

    /// How often a third party gives the outputs of each fit.
    pub(super) fn votes(&self, task: &Task, witnesses: &[Witness]) -> [usize; 2] {
        let (mut votes, mut found) = ([0; 2], Vec::new());
        for witness in witnesses.iter().filter(|witness| !self.behaviours.contains(&witness.behaviour)) {
            let mut machine = loaded(task, &witness.code);
            for (inputs, outputs) in &self.disputed {
                machine.run(inputs, &mut found);
                for (votes, outputs) in votes.iter_mut().zip(outputs) {
                    *votes += usize::from(!differ(task, [outputs, &found], |error| error > 0.0));
                }
            }
        }
        votes
    }

    /// Makes one of the two fits a witness, unless one behaves like it. The oldest makes room.
    pub(super) fn enlist(&self, witnesses: &mut Vec<Witness>, which: usize, code: Bytes) {
        let behaviour = self.behaviours[which];
        if witnesses.iter().all(|witness| witness.behaviour != behaviour) {
            witnesses.drain(..usize::from(witnesses.len() == MAX_WITNESSES));
            witnesses.push(Witness { code, behaviour });
        }
    }
}
