//! A chain behind JSON-RPC.
//!
//! A transaction gets its nonce, is signed and is written to the [`journal`] before it is sent.
//! Whatever the node then answers, [`tracking`] finds out what became of it.

mod gas;
mod journal;
mod rpc;
mod tracking;

use std::path::{Path, PathBuf};
use std::time::Duration;

use alloy_network::eip2718::Encodable2718;
use alloy_network::{EthereumWallet, NetworkTransactionBuilder};
use alloy_primitives::{Address, B256, Bytes, TxKind, U256};
use alloy_provider::Provider;
use alloy_rpc_types_eth::{TransactionReceipt, TransactionRequest};
use alloy_signer_local::PrivateKeySigner;

use self::gas::Header;
use self::journal::Sent;
use self::rpc::{Refusal, Rpc, request};
use self::tracking::Fate;
use super::{Attempt, Chain, Earlier, Job, Notify, Receipt, Transaction};
use crate::{Error, Result};

/// The chain IDs of anvil and Hardhat, and of `geth --dev`.
const DEVELOPMENT_CHAINS: [u64; 2] = [31_337, 1_337];
/// How nodes refuse a transaction that they have already, or whose nonce is used.
const REASONS_TO_LOOK: [&str; 6] =
    ["already known", "alreadyknown", "already imported", "known transaction", "nonce too low", "oldnonce"];
/// How many nonces to try when other transactions of the account keep taking them first.
const NONCE_ATTEMPTS: usize = 5;

/// What a transaction will cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quote<'a> {
    pub(crate) purpose: &'a str,
    pub(crate) chain_id: u64,
    pub(crate) sender: Address,
    pub(crate) gas_limit: u64,
    /// The most that it can cost, in wei.
    pub(crate) max_cost: U256,
}

/// Agrees to a transaction, or refuses it with an error.
type Confirm = Box<dyn Fn(&Quote) -> Result<()>>;
/// Finds the user's key, if there is one. It is asked at most once, and only by a command that sends.
type FindKey = Box<dyn FnOnce() -> Result<Option<PrivateKeySigner>>>;

pub(crate) struct Node {
    rpc: Rpc,
    chain_id: u64,
    confirm: Confirm,
    find_key: Option<FindKey>,
    key: Option<PrivateKeySigner>,
    sender: Option<Address>,
    /// The nonces below this are used, whatever a node that lags may say.
    used_nonces: u64,
    /// The nonce of an earlier command's transaction that was dropped. The next one takes it, so
    /// that only one of the two can be mined.
    abandoned_nonce: Option<u64>,
}

fn succeeded(receipt: &TransactionReceipt) -> Option<Receipt> {
    let logs = receipt.logs().iter().map(|log| log.inner.clone()).collect();
    receipt.status().then_some(Receipt { gas: receipt.gas_used, created: receipt.contract_address, logs })
}

impl Node {
    /// `timeout` bounds each request with its retries, and the wait for each transaction.
    pub(crate) fn connect(
        url: &str,
        timeout: Duration,
        find_key: FindKey,
        confirm: Confirm,
        notify: Notify,
    ) -> Result<Self> {
        let rpc = Rpc::new(url, timeout, notify)?;
        let (chain_id, find_key) = (rpc.ask(Provider::get_chain_id)?, Some(find_key));
        Ok(Self { rpc, chain_id, confirm, find_key, key: None, sender: None, used_nonces: 0, abandoned_nonce: None })
    }

    fn is_development(&self) -> bool {
        self.rpc.is_loopback() && DEVELOPMENT_CHAINS.contains(&self.chain_id)
    }

    fn record_of(&mut self, job: Job) -> Result<PathBuf> {
        Ok(journal::path(self.chain_id, self.account()?.0, job.id))
    }

    fn next_nonce(&mut self, sender: Address) -> Result<u64> {
        let pending = self.rpc.ask(|node| node.get_transaction_count(sender).pending())?;
        Ok(pending.min(self.abandoned_nonce.take().unwrap_or(u64::MAX)).max(self.used_nonces))
    }

    /// A folder that cannot be written should not stop the work.
    fn remember(&self, record: &Path, sent: &Sent) {
        if let Err(error) = journal::write(record, sent) {
            (self.rpc.notify)(&format!("A repeated command will not know of {sent}: {error}."));
        }
    }

    /// Signs, records and sends. The result is what the node had against it, if anything.
    fn broadcast(&self, request: TransactionRequest, sent: &mut Sent, record: &Path) -> Result<Option<Refusal>> {
        let Some(key) = &self.key else {
            self.remember(record, sent);
            let answer = self.rpc.try_ask(|node| node.send_transaction(request.clone()))?;
            return Ok(answer.map(|pending| sent.hash = Some(*pending.tx_hash())).err());
        };
        let signed = self.rpc.runtime.block_on(request.build(&EthereumWallet::new(key.clone())));
        let signed = signed.map_err(Error::failed)?;
        sent.hash = Some(*signed.tx_hash());
        self.remember(record, sent);
        let bytes = signed.encoded_2718();
        Ok(self.rpc.try_ask(|node| node.send_raw_transaction(&bytes))?.err())
    }

    /// Sends with one nonce and waits. `None` if another transaction had that nonce first.
    fn deliver(&mut self, request: TransactionRequest, mut sent: Sent, record: &Path) -> Result<Option<Receipt>> {
        let outcome = self.broadcast(request.nonce(sent.nonce), &mut sent, record).and_then(|refusal| {
            let has_arrived = |refusal: &Refusal| REASONS_TO_LOOK.iter().any(|reason| refusal.message.contains(reason));
            // Any refusal may be of a repeat, after the answer to the first was lost.
            Ok((tracking::wait(&self.rpc, &sent, refusal.as_ref().is_none_or(has_arrived))?, refusal))
        });
        let (fate, refusal) = outcome.map_err(|error| {
            Error::failed(format!(
                "{sent}: {error}; the same command, in this folder, picks it up and does not pay twice"
            ))
        })?;
        if !matches!(fate, Fate::Dropped) {
            self.used_nonces = sent.nonce + 1;
        }
        let error = match (fate, refusal) {
            (Fate::Mined(receipt), _) => match succeeded(&receipt) {
                Some(receipt) => return Ok(Some(receipt)),
                None => Error::failed(format!("{sent} reverted; the chain has changed since it was sent")),
            },
            (Fate::Replaced, Some(_)) => return Ok(None),
            (Fate::Replaced, None) => Error::failed(format!("{sent} was replaced by another of this account")),
            // It may yet come back, so its record stays.
            (Fate::Dropped, None) => {
                return Err(Error::failed(format!("{sent}: the node has dropped it; run the command again")));
            }
            (Fate::Dropped, Some(refusal)) => refusal.error,
        };
        journal::remove(record);
        Err(error)
    }
}

impl Chain for Node {
    /// Without a key, a development chain's first unlocked account sends, and has no secret.
    fn account(&mut self) -> Result<(Address, B256)> {
        if let Some(find_key) = self.find_key.take() {
            self.key = find_key()?;
        }
        if let Some(key) = &self.key {
            return Ok((key.address(), key.to_bytes()));
        }
        if self.sender.is_none() && self.is_development() {
            self.sender = self.rpc.ask(Provider::get_accounts)?.first().copied();
        }
        let account = self.sender.map(|address| (address, B256::ZERO));
        account.ok_or_else(|| Error::input("sending needs a key: give --keystore FILE or set EVOLVM_PRIVATE_KEY"))
    }

    fn code(&mut self, address: Address) -> Result<Bytes> {
        self.rpc.ask(|node| node.get_code_at(address))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes> {
        self.rpc.ask(|node| node.call(request(to.into(), data.clone())).latest())
    }

    fn would_succeed(&mut self, to: TxKind, data: Bytes, gas: u64) -> Result<bool> {
        Ok(self.rpc.try_ask(|node| node.call(request(to, data.clone()).gas_limit(gas)).latest())?.is_ok())
    }

    fn gas_allowance(&mut self, stored_bytes: u16) -> Result<u64> {
        gas::allowance(&self.rpc, stored_bytes)
    }

    fn attempt(&mut self, transaction: &Transaction) -> Result<Attempt> {
        let (sender, chain_id, header) = (self.account()?.0, self.chain_id, Header::latest(&self.rpc)?);
        let mut request = request(transaction.to, transaction.data.clone()).from(sender);
        request.chain_id = Some(chain_id);
        let gas_limit = match gas::limit(&self.rpc, header, &request)? {
            Ok(limit) => *request.gas.insert(limit),
            Err(error) => return Ok(Attempt::Rejected(error)),
        };
        let max_cost = U256::from(gas::set_fees(&self.rpc, header, &mut request)?) * U256::from(gas_limit);
        if !self.is_development() {
            (self.confirm)(&Quote { purpose: &transaction.purpose, chain_id, sender, gas_limit, max_cost })?;
        }
        let record = self.record_of(transaction.job)?;
        for _ in 0..NONCE_ATTEMPTS {
            let sent = Sent::new(transaction, sender, self.next_nonce(sender)?);
            if let Some(receipt) = self.deliver(request.clone(), sent, &record)? {
                return Ok(Attempt::Mined(receipt));
            }
        }
        journal::remove(&record);
        Err(Error::failed(format!("other transactions of {sender} took every nonce first, so it was not sent")))
    }

    fn resume(&mut self, job: Job) -> Result<Option<Earlier>> {
        // A command with nothing to send needs no key.
        if journal::is_empty() {
            return Ok(None);
        }
        let record = self.record_of(job)?;
        let Some(sent) = journal::read(&record)? else { return Ok(None) };
        (self.rpc.notify)(&format!("Picking up {sent}, which an earlier command sent."));
        let fate = tracking::wait(&self.rpc, &sent, false).map_err(|error| {
            Error::failed(format!("{sent}: {error}; to send anew whatever became of it, remove {}", record.display()))
        })?;
        let receipt = match fate {
            Fate::Mined(receipt) => succeeded(&receipt),
            Fate::Replaced => None,
            Fate::Dropped => {
                self.abandoned_nonce = Some(sent.nonce);
                None
            }
        };
        Ok(Some(Earlier { goal: sent.goal, receipt }))
    }

    fn finish(&mut self, job: Job) {
        if !journal::is_empty()
            && let Ok(record) = self.record_of(job)
        {
            journal::remove(&record);
        }
    }
}
