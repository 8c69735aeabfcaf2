//! Experiments on a chain: an arena, a population, Gene's worlds and long runs of Push3, on a node or on the embedded revm.

mod abi;
pub(crate) mod arena;
mod breeding;
mod deployment;
mod embedded;
pub(crate) mod execution;
mod forks;
mod identity;
mod job;
mod mask;
mod node;
pub(crate) mod population;
pub(crate) mod scorer;
mod steps;
mod stop;
pub(crate) mod task;
pub(crate) mod world;

use alloy_primitives::{Address, B256, Bytes, TxKind};
use alloy_sol_types::SolCall;

pub(crate) use abi::Score;
pub(crate) use deployment::{check_deployable, deploy, deploy_all, locate};
pub(crate) use embedded::Embedded;
use job::{Attempt, Earlier, Job, Receipt, Transaction};
pub(crate) use mask::Mask;
pub(crate) use node::{Node, NodeOptions, Quote};
pub(crate) use steps::Steps;
pub(crate) use stop::Stop;

use crate::evm::host::{BASE_GAS, calldata_gas};
use crate::evm::runner::PUSH3_RUNNER;
use crate::lang::{Contract, contract};
use crate::{Error, Result};

pub(crate) const ARENA: Contract = contract!("experiments/", "Arena");
pub(crate) const POPULATION: Contract = contract!("experiments/", "Population");
pub(crate) const GENE_WORLD: Contract = contract!("", "GeneWorld");

/// The embedded contracts that are not interpreters.
pub(crate) const CONTRACTS: &[Contract] = &[GENE_WORLD, ARENA, POPULATION, PUSH3_RUNNER];

/// What Osaka charges for each byte of deployed code.
const GAS_PER_CODE_BYTE: u64 = 200;

/// Tells the user why a command is taking its time.
pub(crate) type Notify = fn(&str);

/// The least gas of a transaction with this calldata: 10 for each 4 of its usual price (EIP-7623).
fn calldata_floor(calldata: &[u8]) -> u64 {
    BASE_GAS + calldata_gas(calldata) / 4 * 10
}

/// Somewhere to call contracts and send transactions. A revert is an error that says why.
pub(crate) trait Chain {
    /// The account that sends, and a secret that only its owner knows.
    fn account(&mut self) -> Result<(Address, B256)>;

    /// From now on, a request to stop ends any wait, and nothing is sent after it.
    fn obey(&mut self, stop: Stop);

    fn code(&mut self, address: Address) -> Result<Bytes>;

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes>;

    /// Whether a transaction would succeed with this gas limit. Nothing is sent.
    fn would_succeed(&mut self, to: TxKind, data: Bytes, gas: u64) -> Result<bool>;

    /// The most gas that a transaction can use here, at Osaka's prices, if it stores so much code.
    fn gas_allowance(&mut self, stored_bytes: u16) -> Result<u64>;

    /// Sends a transaction, unless it would fail, and waits for it.
    fn attempt(&mut self, transaction: &Transaction) -> Result<Attempt>;

    /// Waits for what an earlier command sent for this job and did not [`Self::finish`].
    fn resume(&mut self, _job: Job) -> Result<Option<Earlier>> {
        Ok(None)
    }

    /// Forgets a job, so that the same command does it anew.
    fn finish(&mut self, _job: Job) {}
}

impl dyn Chain + '_ {
    fn has_code(&mut self, address: Address) -> Result<bool> {
        Ok(!self.code(address)?.is_empty())
    }

    fn view<C: SolCall>(&mut self, to: Address, call: &C) -> Result<C::Return> {
        C::abi_decode_returns(&self.call(to, call.abi_encode().into())?)
            .map_err(|_| Error::failed(format!("the contract at {to} gave no proper answer to {}", C::SIGNATURE)))
    }

    /// Picks up an earlier command's transaction, or else sends it. The job stays open.
    fn carry_out(&mut self, transaction: &Transaction) -> Result<Receipt> {
        let mut work = || match self.resume(transaction.job)?.and_then(|earlier| earlier.receipt) {
            Some(receipt) => Ok(receipt),
            None => match self.attempt(transaction)? {
                Attempt::Mined(receipt) => Ok(receipt),
                Attempt::Rejected(error) => Err(error),
            },
        };
        work().map_err(|error| transaction.blame(error))
    }

    /// Does a job of one transaction.
    fn transact(&mut self, transaction: &Transaction) -> Result<Receipt> {
        self.carry_out(transaction).inspect(|_| self.finish(transaction.job))
    }

    /// Ends such a job if an earlier command's transaction has done it, and sends nothing.
    fn pick_up(&mut self, transaction: &Transaction) -> Result<Option<Receipt>> {
        let earlier = self.resume(transaction.job).map_err(|error| transaction.blame(error))?;
        Ok(earlier.and_then(|earlier| earlier.receipt).inspect(|_| self.finish(transaction.job)))
    }
}
