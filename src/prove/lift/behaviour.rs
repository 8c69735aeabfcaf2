//! All that a caller can see of a call.

use std::collections::BTreeMap;

use alloy_primitives::{LogData, U256};

use super::data::Data;
use super::world::{Unknown, World};
use crate::evm::observe::Observed;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};

/// Conditions are 0 or 1. Those of one list come in the order in which any one call meets them. Each holds as it
/// stands only for inputs that meet no earlier revert.
#[derive(Clone, Debug, Default)]
pub(crate) struct Behaviour {
    /// The first whose condition holds is what the call reverts with.
    pub(crate) reverts: Vec<(Term, Data)>,
    /// `None` if no path returns.
    pub(crate) returns: Option<Data>,
    pub(crate) writes: Vec<Write>,
    pub(crate) logs: Vec<Log>,
    /// For each place where a loop was cut off: the inputs that go on there. Nothing else holds for them.
    pub(crate) beyond: Vec<Term>,
    /// The loops that were summarised, inner ones first.
    pub(crate) loops: Vec<Recurrence>,
}

#[derive(Clone, Debug)]
pub(crate) struct Write {
    /// The conditions that lead to it.
    pub(crate) path: Vec<Term>,
    pub(crate) key: Term,
    pub(crate) value: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Log {
    pub(crate) when: Term,
    pub(crate) topics: Vec<Term>,
    pub(crate) data: Data,
}

/// One round of a loop, from any values of its variables. Where it does not go on, the rest of the behaviour is
/// what follows that round.
#[derive(Clone, Debug)]
pub(crate) struct Recurrence {
    pub(crate) goes_on: Term,
    pub(crate) variables: Vec<Variable>,
    /// Conditions that are proved to hold at its head in every round.
    pub(crate) invariants: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    /// The input that stands for it.
    pub(crate) current: Term,
    pub(crate) first: Term,
    pub(crate) next: Term,
}

impl Behaviour {
    /// The word of storage at a key after the writes so far, for inputs that meet the conditions of `path`.
    pub(crate) fn stored(&self, terms: &mut Terms, world: &mut World, key: Term, path: &[Term]) -> Term {
        let mut value = world.value(terms, Unknown::Slot(key));
        for write in &self.writes {
            let same = world.same_key(terms, write.key, key);
            let open = write.path.iter().copied().filter(|condition| !path.contains(condition));
            let hits = terms.all(open.chain([same]));
            value = terms.apply(Opcode::Select, &[hits, write.value, value]);
        }
        value
    }

    /// What it does on some inputs, which stand for this storage. `None` if they go round a loop that was not unrolled.
    pub(crate) fn on(&self, terms: &Terms, inputs: &[U256], before: &[(U256, U256)]) -> Option<Observed> {
        self.loops.is_empty().then_some(())?;
        let mut tape = Tape::new(terms, &self.roots());
        tape.run(inputs);
        let value = |term: Term| tape.value_of(term);
        let holds = |condition: &Term| !value(*condition).is_zero();
        if let Some((_, data)) = self.reverts.iter().find(|(when, _)| holds(when)) {
            return Some(Observed::Reverted(data.bytes(value).into()));
        }
        let data = self.returns.as_ref().filter(|_| !self.beyond.iter().any(holds))?.bytes(value).into();
        let writes = self.writes.iter().filter(|write| write.path.iter().all(holds));
        let mut storage: BTreeMap<U256, U256> = writes.map(|write| (value(write.key), value(write.value))).collect();
        storage
            .retain(|key, now| *now != before.iter().find(|(it, _)| it == key).map_or(U256::ZERO, |(_, then)| *then));
        let log = |log: &Log| {
            LogData::new_unchecked(
                log.topics.iter().map(|topic| value(*topic).into()).collect(),
                log.data.bytes(value).into(),
            )
        };
        Some(Observed::Returned {
            data,
            storage,
            logs: self.logs.iter().filter(|log| holds(&log.when)).map(log).collect(),
        })
    }

    /// Every term in it.
    pub(crate) fn terms_mut(&mut self) -> Vec<&mut Term> {
        fn of_data(data: &mut Data) -> impl Iterator<Item = &mut Term> {
            [&mut data.size].into_iter().chain(&mut data.words)
        }
        let mut all: Vec<&mut Term> = self.beyond.iter_mut().chain(self.returns.iter_mut().flat_map(of_data)).collect();
        for (when, data) in &mut self.reverts {
            all.extend(of_data(data).chain([when]));
        }
        for Write { path, key, value } in &mut self.writes {
            all.extend(path.iter_mut().chain([key, value]));
        }
        for Log { when, topics, data } in &mut self.logs {
            all.extend(of_data(data).chain(topics).chain([when]));
        }
        for Recurrence { goes_on, variables, invariants } in &mut self.loops {
            all.push(goes_on);
            all.extend(invariants);
            all.extend(variables.iter_mut().flat_map(|Variable { current, first, next }| [current, first, next]));
        }
        all
    }

    pub(crate) fn roots(&self) -> Vec<Term> {
        self.clone().terms_mut().into_iter().map(|term| *term).collect()
    }
}
