//! The client of `contracts/GeneWorld.sol`.

use alloy_primitives::{Address, Bytes, Log, U256};
use alloy_sol_types::{SolCall, SolEventInterface, SolValue, sol};

use super::steps::Stepped;
use super::{Chain, Receipt, Transaction};
use crate::evm::host::{BASE_GAS, TX_GAS_CAP, calldata_gas};
use crate::lang::gene::state::{Cause, Census, Event, Laws, Snapshot};
use crate::lang::gene::{Genome, Sex};
use crate::{Error, Result};

/// As many whole genomes as a transaction of 2^24 gas can store.
const FOUNDERS_PER_TRANSACTION: u64 = 24;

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
    fn add(&mut self, transaction: &Transaction, receipt: &Receipt) {
        self.events.extend(receipt.logs.iter().filter_map(event));
        self.gas += receipt.gas;
        self.intrinsic_gas += BASE_GAS + calldata_gas(&transaction.data);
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
    let per_transaction = chain.gas_allowance(0)?.min(TX_GAS_CAP) * FOUNDERS_PER_TRANSACTION / TX_GAS_CAP;
    let codes = |batch: &[Genome]| batch.iter().map(|genome| Bytes::from(genome.code())).collect::<Vec<_>>();
    let mut batches = founders.chunks(per_transaction.max(1) as usize).map(codes);
    let (count, founders) = (founders.len() as u16, batches.next().unwrap_or_default());
    let call = IWorld::createCall { settings: laws.into(), count, founders };

    // No job is finished before the last, so that a repeated command completes this very world.
    let (mut progress, mut jobs) = (Progress::default(), Vec::new());
    let mut send = |transaction: Transaction| {
        jobs.push(transaction.job);
        chain.carry_out(&transaction).inspect(|receipt| progress.add(&transaction, receipt))
    };
    let world = send(Transaction::call("create the world", contract, &call))?.event::<IWorld::Created>()?.world;
    for (founders, number) in batches.zip(0..) {
        send(
            Transaction::call("add founders", contract, &IWorld::addFoundersCall { world, founders }).numbered(number),
        )?;
    }
    for job in jobs {
        chain.finish(job);
    }
    Ok((WorldId { contract, number: world.saturating_to() }, progress))
}

impl Stepped for WorldId {
    const PURPOSE: &str = "advance the world";

    fn position(self, chain: &mut dyn Chain) -> Result<u64> {
        Ok(self.census(chain)?.tick)
    }

    fn reached(receipt: &Receipt) -> Result<u64> {
        // The last event is `Advanced`, and its data is the census.
        let advanced = receipt.logs.last().map_or(&[][..], |log| &log.data.data);
        Ok(Census::abi_decode(advanced).map_err(Error::failed)?.tick)
    }

    fn call(self, count: u64) -> (Address, impl SolCall) {
        (self.contract, IWorld::advanceCall { world: self.word(), ticks: U256::from(count) })
    }
}

impl WorldId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    /// One transaction, which runs at most `ticks` ticks.
    pub(crate) fn advance(self, chain: &mut dyn Chain, ticks: u64) -> Result<Progress> {
        let ((contract, call), mut progress) = (self.call(ticks), Progress::default());
        let transaction = Transaction::call(Self::PURPOSE, contract, &call);
        progress.add(&transaction, &chain.transact(&transaction)?);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::{Embedded, GENE_WORLD, deploy};
    use crate::lang::gene::{GENE, World};
    use crate::{Contracts, Program};

    const LAWS: Laws =
        Laws { seed: 5, ticks_per_second: 2, lifespan: 60, population: 12, stack_depth: 256, mutation: 20_000 };

    /// Checks the contract against the twin, and returns how many of its calls stopped within a tick.
    fn advance_in_strides(laws: Laws, texts: &[&str], ticks: u64, stride: u64) -> usize {
        let genome = |text: &&str| Genome::new(&Program::parse(GENE, text).unwrap().code);
        let founders: Vec<Genome> = texts.iter().map(genome).collect();
        let chain = &mut Embedded::default();
        let contract = deploy(chain, &Contracts::Embedded, &GENE_WORLD).unwrap().address;
        let (world, Progress { mut events, .. }) = create(chain, contract, laws, &founders).unwrap();
        let (mut census, mut pauses) = (Census::default(), 0);
        while census.tick < ticks {
            events.extend(world.advance(chain, stride.min(ticks - census.tick)).unwrap().events);
            census = world.census(chain).unwrap();
            assert!(!census.has_ended());
            pauses += usize::from(census.mid_tick);
        }
        let mut twin = World::new(laws, founders, &[]);
        twin.advance(ticks);
        assert_eq!(world.snapshot(chain).unwrap(), twin.snapshot());
        assert_eq!(events, twin.events().collect::<Vec<_>>());
        pauses
    }

    #[test]
    fn many_small_advances_give_the_world_of_one_large_one_and_of_the_twin() {
        let couple = ["CLEAR 0 MATE 3 SHOUT 9 LISTEN 0 LOOP 254", "CLEAR 1 MATE 3 SHOUT 9 LISTEN 0 LOOP 254"];
        assert_eq!(advance_in_strides(LAWS, &couple, 300, 1), 0);
        advance_in_strides(LAWS, &couple, 300, 7);
        assert!(advance_in_strides(LAWS, &couple, 300, 300) > 0);
    }

    #[test]
    fn the_dearest_ticks_fit_the_gas_cap_in_pieces() {
        let full = Laws { population: 256, lifespan: 1_000, ..LAWS };
        // Every process shouts into fresh storage of every other.
        assert!(advance_in_strides(full, &["SHOUT 1"; 256], 1, 1) > 10);
        // Every other value of a full stack moves to a word that was zero.
        assert!(advance_in_strides(full, &["PUSH 0 PUSH 1 LOOP 127 ROT 255 LOOP 3"; 4], 392, 392) > 0);
    }
}
