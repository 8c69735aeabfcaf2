//! A world on the native twin, on the contract, or on both in step.

use std::collections::VecDeque;

use crate::chain::world::{WorldId, create};
use crate::chain::{Embedded, GENE_WORLD, deploy};
use crate::lang::gene::state::{Census, Event, Laws, Snapshot};
use crate::lang::gene::{Genome, World};
use crate::{Contracts, Error, Result};

/// The most ticks that the twin runs before its events are handed on.
const NATIVE_STRIDE: u64 = 64;

/// One of the twins, or the pair.
pub(super) trait Habitat {
    /// Runs at most `ticks` ticks, and hands over what has happened since the last call.
    fn advance(&mut self, ticks: u64, events: &mut Vec<Event>) -> Result<Census>;

    /// The final state, and the execution gas if a contract ran.
    fn finish(&mut self) -> Result<(Snapshot, Option<u64>)>;
}

impl Habitat for World {
    fn advance(&mut self, ticks: u64, events: &mut Vec<Event>) -> Result<Census> {
        self.advance(ticks.min(NATIVE_STRIDE));
        events.extend(self.events());
        Ok(self.census())
    }

    fn finish(&mut self) -> Result<(Snapshot, Option<u64>)> {
        Ok((self.snapshot(), None))
    }
}

/// `GeneWorld` on the embedded revm.
pub(super) struct OnEvm {
    chain: Embedded,
    world: WorldId,
    founders: Vec<Event>,
    gas: u64,
}

impl OnEvm {
    pub(super) fn new(sources: &Contracts, laws: Laws, founders: &[Genome]) -> Result<Self> {
        let mut chain = Embedded::default();
        let contract = deploy(&mut chain, sources, &GENE_WORLD)?.address;
        let (world, progress) = create(&mut chain, contract, laws, founders)?;
        Ok(Self { chain, world, founders: progress.events, gas: 0 })
    }
}

impl Habitat for OnEvm {
    fn advance(&mut self, ticks: u64, events: &mut Vec<Event>) -> Result<Census> {
        events.append(&mut self.founders);
        if ticks > 0 {
            let progress = self.world.advance(&mut self.chain, ticks)?;
            self.gas += progress.gas - progress.intrinsic_gas;
            events.extend(progress.events);
        }
        self.world.census(&mut self.chain)
    }

    fn finish(&mut self) -> Result<(Snapshot, Option<u64>)> {
        Ok((self.world.snapshot(&mut self.chain)?, Some(self.gas)))
    }
}

/// The contract, with the twin checking each of its events and its final state.
pub(super) struct Both {
    contract: OnEvm,
    twin: World,
    /// What the twin has seen of a tick that the contract has yet to complete.
    expected: VecDeque<Event>,
}

impl Both {
    pub(super) fn new(contract: OnEvm, twin: World) -> Self {
        Self { contract, twin, expected: VecDeque::new() }
    }
}

fn agree<T: PartialEq + std::fmt::Debug>(native: &T, evm: &T) -> Result<()> {
    if native == evm {
        return Ok(());
    }
    Err(Error::failed(format!("the twins disagree\n  native: {native:?}\n  evm:    {evm:?}")))
}

impl Habitat for Both {
    fn advance(&mut self, ticks: u64, events: &mut Vec<Event>) -> Result<Census> {
        let known = events.len();
        let census = self.contract.advance(ticks, events)?;
        self.twin.advance((census.tick + u64::from(census.mid_tick)).saturating_sub(self.twin.census().tick));
        self.expected.extend(self.twin.events());
        events[known..].iter().try_for_each(|event| agree(&self.expected.pop_front(), &Some(*event)))?;
        if !census.mid_tick {
            agree(&(self.expected.pop_front(), self.twin.census()), &(None, census))?;
        }
        Ok(census)
    }

    fn finish(&mut self) -> Result<(Snapshot, Option<u64>)> {
        let ((evm, gas), native) = (self.contract.finish()?, self.twin.snapshot());
        native.residents.iter().zip(&evm.residents).try_for_each(|(native, evm)| agree(native, evm))?;
        agree(&(native.laws, native.residents.len()), &(evm.laws, evm.residents.len()))?;
        Ok((evm, gas))
    }
}
