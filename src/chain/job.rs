//! Transactions, and the jobs by which a repeated command knows those of an earlier one.

use alloy_primitives::{Address, B256, Bytes, Log, TxKind, keccak256};
use alloy_sol_types::{SolCall, SolEvent, SolValue};

use crate::{Error, Result};

/// Something that a command is to do once. The same command gives the same ID.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub(super) id: B256,
    /// For a job of many steps, the birth or the tick at which it is done.
    pub(super) goal: u64,
}

/// Tells transactions apart by what they do.
pub(super) fn digest(to: TxKind, data: &[u8]) -> B256 {
    keccak256([to.into_to().unwrap_or_default().as_slice(), data].concat())
}

#[derive(Clone, Debug)]
pub(crate) struct Transaction {
    /// Completes "to …", for the user.
    pub(super) purpose: String,
    pub(super) to: TxKind,
    pub(super) data: Bytes,
    pub(super) job: Job,
}

impl Transaction {
    /// A transaction that is a job of its own.
    pub(super) fn new(purpose: impl Into<String>, to: TxKind, data: Bytes) -> Self {
        Self { purpose: purpose.into(), to, job: Job { id: digest(to, &data), goal: 0 }, data }
    }

    pub(super) fn call(purpose: &str, to: Address, call: &impl SolCall) -> Self {
        Self::new(purpose, to.into(), call.abi_encode().into())
    }

    /// Sets it apart from equal transactions of the same command.
    pub(super) fn numbered(self, number: u64) -> Self {
        Self { job: Job { id: keccak256((self.job.id, number).abi_encode()), ..self.job }, ..self }
    }

    pub(super) fn digest(&self) -> B256 {
        digest(self.to, &self.data)
    }

    /// Puts what could not be done in front of the cause.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(format!("cannot {}", self.purpose))
    }
}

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
    pub(super) fn event<E: SolEvent>(&self) -> Result<E> {
        let found = self.logs.iter().find_map(|log| E::decode_log_data(log).ok());
        found.ok_or_else(|| Error::failed(format!("the transaction has no event {}; check the address", E::SIGNATURE)))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Attempt {
    Mined(Receipt),
    /// It would revert or need too much gas, so it was not sent.
    Rejected(Error),
}

/// What an earlier command left of a job.
#[derive(Clone, Debug)]
pub(crate) struct Earlier {
    pub(super) goal: u64,
    /// Of its last transaction, if that succeeded.
    pub(super) receipt: Option<Receipt>,
}
