//! The client of `contracts/experiments/Population.sol`, and its auditor.

use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use rustc_hash::FxHashMap;
use serde::Serialize;

pub(crate) use super::abi::Plan;
use super::abi::{IPopulation, Member, Score};
use super::arena::{Examiner, TaskId};
use super::breeding::Replay;
use super::deployment::existing;
use super::steps::Stepped;
use super::{Chain, Receipt, Transaction};
use crate::{Error, Result};

/// How many programs' scores an audit remembers.
const REMEMBERED: usize = 100_000;

/// One run of one `Population`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunId {
    pub(crate) population: Address,
    pub(crate) number: u64,
}

/// What a replay of a run found.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Audit {
    /// Whether the hash over every birth, and the final population, are those on chain.
    pub(crate) matches: bool,
    pub(crate) births: u64,
    pub(crate) history_on_chain: B256,
    pub(crate) history_replayed: B256,
    /// Whether the programs were scored here. For an interpreter that is not built in, the node scores them.
    pub(crate) scored_locally: bool,
}

pub(crate) fn run_count(chain: &mut dyn Chain, population: Address) -> Result<u64> {
    Ok(chain.view(population, &IPopulation::runCountCall)?.saturating_to())
}

/// The runs that have this number, in the order of the contracts.
pub(crate) fn find(chain: &mut dyn Chain, populations: &[Address], number: u64) -> Result<Vec<RunId>> {
    existing(populations.iter().map(|population| RunId { population: *population, number }), |run| run.best(chain))
}

/// Returns the new run and the gas used.
pub(crate) fn start(chain: &mut dyn Chain, population: Address, plan: Plan) -> Result<(RunId, u64)> {
    plan.task().fetch(chain)?.check_chain(chain)?;
    let receipt = chain.transact(&Transaction::call("start the run", population, &IPopulation::startCall { plan }))?;
    Ok((RunId { population, number: receipt.event::<IPopulation::Started>()?.run.saturating_to() }, receipt.gas))
}

impl Plan {
    pub(crate) fn task(&self) -> TaskId {
        TaskId { arena: self.arena, number: self.task }
    }
}

impl RunId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    pub(crate) fn plan(self, chain: &mut dyn Chain) -> Result<Plan> {
        chain.view(self.population, &IPopulation::getPlanCall { run: self.word() })
    }

    pub(crate) fn births(self, chain: &mut dyn Chain) -> Result<u64> {
        Ok(chain.view(self.population, &IPopulation::getStateCall { run: self.word() })?.births.saturating_to())
    }

    /// The program and the score of each member, the best first.
    pub(crate) fn members(self, chain: &mut dyn Chain, plan: &Plan) -> Result<Vec<(Vec<u8>, Score)>> {
        let mut members = chain.view(self.population, &IPopulation::getStateCall { run: self.word() })?.members;
        members.sort_by_key(|member| member.rank);
        let read = |member: &Member| {
            // The lowest byte of a genome is its length, and each of the next the number of a gene.
            let [length, genes @ ..] = member.genome.to_le_bytes::<32>();
            let genes = genes.iter().take(length.into()).filter_map(|gene| plan.genes.get(usize::from(*gene)));
            let score = Score { total_error: (member.rank >> 32_usize).to(), total_gas: member.rank.wrapping_to() };
            (genes.flat_map(|gene| gene.to_vec()).collect(), score)
        };
        Ok(members.iter().map(read).collect())
    }

    pub(crate) fn best(self, chain: &mut dyn Chain) -> Result<(Vec<u8>, Score)> {
        let best = chain.view(self.population, &IPopulation::bestCall { run: self.word() })?;
        Ok((best.program.into(), best.score))
    }

    /// Replays the run from its plan. `progress` hears of the births done and of all births.
    pub(crate) fn audit(self, chain: &mut dyn Chain, mut progress: impl FnMut(u64, u64)) -> Result<Audit> {
        let plan = self.plan(chain)?;
        let task = plan.task().fetch(chain)?;
        let mut examiner = Examiner::new(chain, plan.task(), &task)?;
        let state = chain.view(self.population, &IPopulation::getStateCall { run: self.word() })?;
        let births = state.births.saturating_to();
        let mut replay = Replay::new(plan).ok_or_else(|| Error::failed("no Population would accept this plan"))?;
        let mut known = FxHashMap::default();
        while replay.births < births {
            if known.len() == REMEMBERED {
                known.clear();
            }
            replay.step(|code| {
                let score = known.get(&code).copied().map_or_else(|| examiner.score(chain, &code), Ok)?;
                known.insert(code, score);
                Ok(score)
            })?;
            progress(replay.births, births);
        }
        Ok(Audit {
            matches: replay.history == state.history && replay.members() == state.members,
            births,
            history_on_chain: state.history,
            history_replayed: replay.history,
            scored_locally: examiner.is_private(),
        })
    }
}

impl Stepped for RunId {
    const PURPOSE: &str = "advance the run";

    fn position(self, chain: &mut dyn Chain) -> Result<u64> {
        self.births(chain)
    }

    fn reached(receipt: &Receipt) -> Result<u64> {
        Ok(receipt.event::<IPopulation::Stepped>()?.births.saturating_to())
    }

    fn call(self, count: u64) -> (Address, impl SolCall) {
        (self.population, IPopulation::stepCall { run: self.word(), count: U256::from(count) })
    }
}
