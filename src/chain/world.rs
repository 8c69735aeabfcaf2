//! The client of `contracts/GeneWorld.sol`.

use alloy_primitives::{Address, Bytes, Log, U256};
use alloy_sol_types::{SolCall, SolEventInterface, SolValue, sol};

use super::Chain;
use crate::evm::host::{BASE_GAS, calldata_gas};
use crate::lang::gene::state::{Cause, Census, Event, Laws, Snapshot};
use crate::lang::gene::{Genome, Sex};
use crate::{Error, Result};

/// As many whole genomes as one transaction can store.
const FOUNDERS_PER_TRANSACTION: usize = 24;

sol! {
    interface IWorld {
        event Created(uint256 indexed world, address indexed creator);
        event Born(uint256 indexed world, uint256 indexed pid, uint256 tick, uint256[2] parents, uint8 sex);
        event Died(uint256 indexed world, uint256 indexed pid, uint256 tick, bool old_age);
        event Sent(uint256 indexed world, uint256 indexed from, uint256 tick, uint256 to, uint8 value, uint256 delivered);

        function create((uint64, uint32, uint32, uint16, uint16, uint32) settings, uint16 count, bytes[] founders);
        function addFounders(uint256 world, bytes[] founders);
        function advance(uint256 world, uint256 ticks);
        function worldCount() returns (uint256);
        function census(uint256 world);
        function snapshot(uint256 world);
    }
}

/// One world of one `GeneWorld`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WorldId {
    pub(crate) contract: Address,
    pub(crate) number: u64,
}

/// What some transactions did to a world.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) events: Vec<Event>,
    /// All the gas that was paid for.
    pub(crate) gas: u64,
    /// The part of it that is the transactions' own and their calldata's.
    pub(crate) intrinsic_gas: u64,
}

impl Progress {
    fn send(
        &mut self,
        chain: &mut dyn Chain,
        purpose: &str,
        to: Address,
        call: &impl SolCall,
    ) -> Result<super::Receipt> {
        let receipt = chain.transact(purpose, to, call)?;
        self.events.extend(receipt.logs.iter().filter_map(event));
        self.gas += receipt.gas;
        self.intrinsic_gas += BASE_GAS + calldata_gas(&call.abi_encode());
        Ok(receipt)
    }
}

fn event(log: &Log) -> Option<Event> {
    let narrow = |word: U256| word.saturating_to::<u64>();
    Some(match IWorld::IWorldEvents::decode_log(log).ok()?.data {
        IWorld::IWorldEvents::Created(_) => return None,
        IWorld::IWorldEvents::Born(born) => {
            let (tick, pid, sex) = (narrow(born.tick), narrow(born.pid), Sex::from_bit(born.sex));
            match born.parents.map(narrow) {
                [0, 0] => Event::Founder { tick, pid, sex },
                parents => Event::Birth { tick, pid, sex, parents },
            }
        }
        IWorld::IWorldEvents::Died(died) => {
            let cause = if died.old_age { Cause::Lifespan } else { Cause::EndOfCode };
            Event::Death { tick: narrow(died.tick), pid: narrow(died.pid), cause }
        }
        IWorld::IWorldEvents::Sent(sent) => Event::Message {
            tick: narrow(sent.tick),
            from: narrow(sent.from),
            to: Some(narrow(sent.to)).filter(|to| *to != 0),
            value: sent.value,
            delivered: narrow(sent.delivered),
        },
    })
}

pub(crate) fn world_count(chain: &mut dyn Chain, contract: Address) -> Result<u64> {
    Ok(chain.view(contract, &IWorld::worldCountCall)?.saturating_to())
}

pub(crate) fn create(
    chain: &mut dyn Chain,
    contract: Address,
    laws: Laws,
    founders: &[Genome],
) -> Result<(WorldId, Progress)> {
    let codes = |batch: &[Genome]| batch.iter().map(|genome| Bytes::from(genome.code())).collect::<Vec<_>>();
    let (mut batches, mut progress) = (founders.chunks(FOUNDERS_PER_TRANSACTION).map(codes), Progress::default());
    let (count, founders) = (founders.len() as u16, batches.next().unwrap_or_default());
    let call = IWorld::createCall { settings: laws.into(), count, founders };
    let world = progress.send(chain, "create the world", contract, &call)?.event::<IWorld::Created>()?.world;
    for founders in batches {
        progress.send(chain, "add founders", contract, &IWorld::addFoundersCall { world, founders })?;
    }
    Ok((WorldId { contract, number: world.saturating_to() }, progress))
}

impl WorldId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    /// One transaction, which runs at most `ticks` ticks.
    pub(crate) fn advance(self, chain: &mut dyn Chain, ticks: u64) -> Result<Progress> {
        let mut progress = Progress::default();
        let call = IWorld::advanceCall { world: self.word(), ticks: U256::from(ticks) };
        progress.send(chain, "advance the world", self.contract, &call)?;
        Ok(progress)
    }

    pub(crate) fn census(self, chain: &mut dyn Chain) -> Result<Census> {
        let answer = chain.call(self.contract, IWorld::censusCall { world: self.word() }.abi_encode().into())?;
        Census::abi_decode(&answer).map_err(|cause| Error::failed(cause).at(self.contract))
    }

    pub(crate) fn snapshot(self, chain: &mut dyn Chain) -> Result<Snapshot> {
        let answer = chain.call(self.contract, IWorld::snapshotCall { world: self.word() }.abi_encode().into())?;
        Snapshot::abi_decode(&answer).map_err(|cause| Error::failed(cause).at(self.contract))
    }
}
