//! The client of `contracts/experiments/Push3Runner.sol`.

use alloy_primitives::{Address, I256, U256};
use alloy_sol_types::SolCall;

use super::steps::Stepped;
use super::{Chain, Receipt, Transaction};
use crate::Result;
use crate::evm::runner::{self, Advanced, Started};
use crate::lang::machine::{AbiConfig, Exit, Status, Trial};
use crate::lang::signature::{Kind, Side};

/// One execution of one `Push3Runner`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExecutionId {
    pub(crate) contract: Address,
    pub(crate) number: u64,
}

/// Where an execution stands.
#[derive(Clone, Debug)]
pub(crate) enum Standing {
    Paused { steps: u64 },
    Finished { exit: Exit, outputs: Vec<I256> },
}

pub(crate) fn execution_count(chain: &mut dyn Chain, contract: Address) -> Result<u64> {
    Ok(chain.view(contract, &runner::executionCountCall)?.saturating_to())
}

/// Stores a trial. Until [`Start::end`], the same call finds this execution again, and starts no other.
pub(crate) fn start(chain: &mut dyn Chain, contract: Address, trial: &Trial, unbroken: Status) -> Result<Start> {
    let transaction = Transaction::call("start the execution", contract, &runner::start(trial, unbroken));
    let receipt = chain.carry_out(&transaction)?;
    let id = ExecutionId { contract, number: receipt.event::<Started>()?.execution.saturating_to() };
    Ok(Start { id, gas: receipt.gas, transaction })
}

/// An execution that this command has started.
pub(crate) struct Start {
    pub(crate) id: ExecutionId,
    pub(crate) gas: u64,
    transaction: Transaction,
}

impl Start {
    pub(crate) fn end(self, chain: &mut dyn Chain) {
        chain.finish(self.transaction.job);
    }
}

impl Stepped for ExecutionId {
    const PURPOSE: &str = "advance the execution";
    /// A step costs 1,000 gas or more, so no more than these fit a transaction of 2^24.
    const LONGEST_STRIDE: u64 = 16_000;

    fn position(self, chain: &mut dyn Chain) -> Result<u64> {
        Ok(chain.view(self.contract, &runner::progressCall { execution: self.word() })?.steps.saturating_to())
    }

    fn reached(receipt: &Receipt) -> Result<u64> {
        Ok(receipt.event::<Advanced>()?.steps.saturating_to())
    }

    fn call(self, count: u64) -> (Address, impl SolCall) {
        (self.contract, runner::advanceCall { execution: self.word(), count: U256::from(count) })
    }
}

impl ExecutionId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    pub(crate) fn standing(self, chain: &mut dyn Chain) -> Result<Standing> {
        let progress = chain.view(self.contract, &runner::progressCall { execution: self.word() })?;
        if !progress.finished {
            return Ok(Standing::Paused { steps: progress.steps.saturating_to() });
        }
        let result = chain.view(self.contract, &runner::resultCall { execution: self.word() })?;
        Ok(Standing::Finished { exit: result.exit(), outputs: result.outputs })
    }

    /// The columns of its first outputs. The chain knows their types, and neither names nor labels.
    pub(crate) fn output_columns(self, chain: &mut dyn Chain, count: usize) -> Result<Side> {
        let arguments = chain.view(self.contract, &runner::argumentsOfCall { execution: self.word() })?;
        let types = AbiConfig::from(arguments.config).outputTypes;
        Ok(Side::numbered((0..count).map(|index| Kind::unpack(&types, index))))
    }
}
