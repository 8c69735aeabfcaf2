//! Experiments on a chain: an arena, a population and Gene's worlds, on a node or on the embedded revm.

mod abi;
pub(crate) mod arena;
mod breeding;
mod deployment;
mod embedded;
mod node;
pub(crate) mod population;
pub(crate) mod task;
pub(crate) mod world;

use alloy_primitives::{Address, B256, Bytes, Log, TxKind};
use alloy_sol_types::{SolCall, SolEvent};

pub(crate) use abi::Score;
pub(crate) use deployment::{deploy, locate};
pub(crate) use embedded::Embedded;
pub(crate) use node::{Node, Quote};

use crate::lang::{Contract, contract};
use crate::{Error, Result};

pub(crate) const ARENA: Contract = contract!("experiments/", "Arena");
pub(crate) const POPULATION: Contract = contract!("experiments/", "Population");
pub(crate) const GENE_WORLD: Contract = contract!("", "GeneWorld");

/// The embedded contracts that are not interpreters.
pub(crate) const CONTRACTS: &[Contract] = &[GENE_WORLD, ARENA, POPULATION];

/// A transaction that succeeded.
#[derive(Clone, Debug)]
pub(crate) struct Receipt {
    /// All the gas that was paid for.
    pub(crate) gas: u64,
    pub(crate) created: Option<Address>,
    pub(crate) logs: Vec<Log>,
}

impl Receipt {
    /// Its first event of this type.
    fn event<E: SolEvent>(&self) -> Result<E> {
        let found = self.logs.iter().find_map(|log| E::decode_log_data(log).ok());
        found.ok_or_else(|| Error::failed(format!("the transaction has no event {}; check the address", E::SIGNATURE)))
    }
}

/// Somewhere to call contracts and send transactions. A revert is an error that says why.
pub(crate) trait Chain {
    /// The account that sends, and a secret that only its owner knows.
    fn account(&mut self) -> Result<(Address, B256)>;

    fn has_code(&mut self, address: Address) -> Result<bool>;

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes>;

    /// Sends a transaction and waits for it. `purpose` completes "to …", for the user.
    fn send(&mut self, purpose: &str, to: TxKind, data: Bytes) -> Result<Receipt>;
}

impl dyn Chain + '_ {
    fn view<C: SolCall>(&mut self, to: Address, call: &C) -> Result<C::Return> {
        C::abi_decode_returns(&self.call(to, call.abi_encode().into())?)
            .map_err(|_| Error::failed(format!("the contract at {to} gave no proper answer to {}", C::SIGNATURE)))
    }

    fn transact(&mut self, purpose: &str, to: Address, call: &impl SolCall) -> Result<Receipt> {
        self.send(purpose, to.into(), call.abi_encode().into()).map_err(|error| error.at(format!("cannot {purpose}")))
    }
}
