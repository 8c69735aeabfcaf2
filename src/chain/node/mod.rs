//! A chain behind JSON-RPC.
//!
//! A transaction gets its nonce, is signed and is written to the [`journal`] before it is sent.
//! Whatever the node then answers, [`tracking`] finds out what became of it, and [`delivery`] helps it on.

mod delivery;
mod fees;
mod gas;
mod journal;
mod listed;
mod rpc;
mod tracking;

use std::time::Duration;

use alloy_primitives::{Address, B256, Bytes, TxKind, U256};
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionReceipt;
use alloy_signer_local::PrivateKeySigner;
use serde::Deserialize;

use self::delivery::{Delivery, Offer};
use self::fees::Market;
use self::gas::Header;
use self::journal::{Journal, Record, Sent};
use self::rpc::{Rpc, request};
use self::tracking::Fate;
use super::{Attempt, Chain, Earlier, Job, Notify, Receipt, Stop, Transaction};
use crate::{Error, Result};

/// The chain IDs of anvil and Hardhat, and of `geth --dev`.
const DEVELOPMENT_CHAINS: [u64; 2] = [31_337, 1_337];
/// How many nonces to try when other transactions of the account keep taking them first.
const NONCE_ATTEMPTS: usize = 5;
const REPEAT_ADVICE: &str = "the same command picks it up and does not pay twice";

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
type Confirm = Box<dyn Fn(&Quote, Stop) -> Result<()>>;
/// Finds the user's key, if there is one. It is asked at most once, and only by a command that may send.
type FindKey = Box<dyn FnOnce() -> Result<Option<PrivateKeySigner>>>;

/// The user's side of a connection.
pub(crate) struct NodeOptions {
    /// Bounds each request with its retries, and the wait for each transaction.
    pub(crate) timeout: Duration,
    /// The most to offer for one gas, in wei.
    pub(crate) max_fee: Option<u128>,
    pub(crate) find_key: FindKey,
    pub(crate) confirm: Confirm,
    pub(crate) notify: Notify,
}

pub(crate) struct Node {
    rpc: Rpc,
    chain_id: u64,
    journal: Journal,
    max_fee: u128,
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

/// The hash of the first block.
fn genesis(rpc: &Rpc) -> Result<Option<B256>> {
    #[derive(Debug, Deserialize)]
    struct Block {
        hash: B256,
    }
    let block: Option<Block> = rpc.ask(|node| node.raw_request("eth_getBlockByNumber".into(), ("earliest", false)))?;
    Ok(block.map(|block| block.hash))
}

impl Node {
    pub(crate) fn connect(url: &str, options: NodeOptions) -> Result<Self> {
        let rpc = Rpc::new(url, options.timeout, options.notify)?;
        let chain_id = rpc.ask(Provider::get_chain_id)?;
        // Each start of a development node is a new chain with the same ID and accounts.
        let genesis = if DEVELOPMENT_CHAINS.contains(&chain_id) { genesis(&rpc)? } else { None };
        Ok(Self {
            rpc,
            chain_id,
            journal: Journal::new(chain_id, genesis),
            max_fee: options.max_fee.unwrap_or(u128::MAX),
            confirm: options.confirm,
            find_key: Some(options.find_key),
            key: None,
            sender: None,
            used_nonces: 0,
            abandoned_nonce: None,
        })
    }

    fn is_development(&self) -> bool {
        self.rpc.is_loopback() && DEVELOPMENT_CHAINS.contains(&self.chain_id)
    }

    /// Without a key, a development chain's first unlocked account sends.
    fn find_sender(&mut self) -> Result<Option<Address>> {
        if let Some(find_key) = self.find_key.take() {
            self.key = find_key()?;
            self.sender = self.key.as_ref().map(PrivateKeySigner::address);
        }
        if self.sender.is_none() && self.is_development() {
            self.sender = self.rpc.ask(Provider::get_accounts)?.first().copied();
        }
        Ok(self.sender)
    }

    fn next_nonce(&mut self, sender: Address) -> Result<u64> {
        let pending = self.rpc.ask(|node| node.get_transaction_count(sender).pending())?;
        Ok(pending.min(self.abandoned_nonce.take().unwrap_or(u64::MAX)).max(self.used_nonces))
    }

    /// Gets the user's consent to the cost, unless the chain's ether is worth nothing.
    fn agree(&self, purpose: &str, sender: Address, offer: &Offer) -> Result<()> {
        if self.is_development() {
            return Ok(());
        }
        let gas_limit = offer.request.gas.unwrap_or_default();
        let max_cost = U256::from(offer.fees.most) * U256::from(gas_limit);
        (self.confirm)(&Quote { purpose, chain_id: self.chain_id, sender, gas_limit, max_cost }, self.rpc.stop)
    }

    /// Says what a transaction whose end we did not see is called, and what to do about it.
    fn unfinished(&self, sent: &Sent, error: &Error, advice: &str) -> Error {
        if *error == Error::Interrupted {
            (self.rpc.notify)(&format!("Leaving {sent}, which may still be mined; {REPEAT_ADVICE}."));
            return Error::Interrupted;
        }
        Error::failed(format!("{sent}: {error}; {advice}"))
    }

    /// Sends with one nonce and waits. `None` if another transaction had that nonce first.
    fn deliver(&mut self, offer: Offer, market: Market, sent: Sent, record: &Record) -> Result<Option<Receipt>> {
        // Nothing is sent that a repeated command would not know of.
        record.write(&sent)?;
        let mut delivery = Delivery::new(self, record, sent);
        let outcome = delivery.start(offer, market);
        let sent = delivery.sent;
        let (fate, refusal) = outcome.map_err(|error| self.unfinished(&sent, &error, REPEAT_ADVICE))?;
        if !matches!(fate, Fate::Dropped) {
            self.used_nonces = sent.nonce + 1;
        }
        let error = match (fate, refusal) {
            (Fate::Mined(receipt), _) => {
                if let Some(receipt) = succeeded(&receipt) {
                    return Ok(Some(receipt));
                }
                let hash = receipt.transaction_hash;
                Error::failed(format!("transaction {hash} reverted; the chain has changed since it was sent"))
            }
            (Fate::Replaced, Some(_)) => return Ok(None),
            (Fate::Replaced, None) => Error::failed(format!("{sent} was replaced by another of this account")),
            (Fate::Dropped, refusal) => refusal.unwrap_or_else(|| Error::failed(format!("the node dropped {sent}"))),
        };
        record.remove();
        Err(error)
    }

    /// Waits for a transaction of an earlier command. The result is its receipt, if it succeeded.
    fn pick_up(&mut self, sent: Sent, record: &Record) -> Result<Option<Receipt>> {
        (self.rpc.notify)(&format!("Picking up {sent}, which an earlier command sent."));
        let mut delivery = Delivery::new(self, record, sent);
        let outcome = delivery.pick_up();
        let sent = delivery.sent;
        let fate = outcome.map_err(|error| {
            let way_out = record.path().map(|path| format!(", and sends anew if you remove {}", path.display()));
            self.unfinished(&sent, &error, &format!("{REPEAT_ADVICE}{}", way_out.unwrap_or_default()))
        })?;
        match fate {
            Fate::Dropped => self.abandoned_nonce = Some(sent.nonce),
            Fate::Mined(_) | Fate::Replaced => self.used_nonces = self.used_nonces.max(sent.nonce + 1),
        }
        Ok(if let Fate::Mined(receipt) = fate { succeeded(&receipt) } else { None })
    }

    /// The same transaction in the node's pool, from a command whose record we lack, as on another machine.
    fn find_pending(&self, transaction: &Transaction, sender: Address) -> Result<Option<Sent>> {
        let mined = self.rpc.ask(|node| node.get_transaction_count(sender).latest())?.max(self.used_nonces);
        if self.rpc.ask(|node| node.get_transaction_count(sender).pending())? <= mined {
            return Ok(None);
        }
        let mut equal =
            listed::pending(&self.rpc, sender)?.into_iter().filter(|it| it.digest() == transaction.digest());
        Ok(equal.find_map(|listed| {
            let mut sent = Sent::new(transaction, sender, listed.nonce().filter(|nonce| *nonce >= mined)?);
            sent.add_hash(listed.hash);
            Some(sent)
        }))
    }
}

impl Chain for Node {
    /// An unlocked account has no secret.
    fn account(&mut self) -> Result<(Address, B256)> {
        let missing = || Error::input("sending needs a key: give --keystore FILE or set EVOLVM_PRIVATE_KEY");
        let sender = self.find_sender()?.ok_or_else(missing)?;
        Ok((sender, self.key.as_ref().map_or(B256::ZERO, PrivateKeySigner::to_bytes)))
    }

    fn obey(&mut self, stop: Stop) {
        self.rpc.stop = stop;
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
        let sender = self.account()?.0;
        let record = self.journal.record(sender, transaction.job.id);
        if let Some(sent) = self.find_pending(transaction, sender)?
            && let Some(receipt) = self.pick_up(sent, &record)?
        {
            return Ok(Attempt::Mined(receipt));
        }
        let header = Header::latest(&self.rpc)?;
        let mut request = request(transaction.to, transaction.data.clone()).from(sender);
        request.chain_id = Some(self.chain_id);
        let gas_limit = match gas::limit(&self.rpc, header, &request)? {
            Ok(limit) => limit,
            Err(error) => return Ok(Attempt::Rejected(error)),
        };
        let market = Market::ask(&self.rpc, header)?;
        let offer = Offer { request: request.gas_limit(gas_limit), fees: market.offer(self.max_fee)? };
        self.agree(&transaction.purpose, sender, &offer)?;
        for _ in 0..NONCE_ATTEMPTS {
            let sent = Sent::new(transaction, sender, self.next_nonce(sender)?);
            if let Some(receipt) = self.deliver(offer.clone(), market, sent, &record)? {
                return Ok(Attempt::Mined(receipt));
            }
        }
        record.remove();
        Err(Error::failed(format!("other transactions of {sender} took every nonce first, so it was not sent")))
    }

    fn resume(&mut self, job: Job) -> Result<Option<Earlier>> {
        // A command with nothing to send needs no key.
        if self.journal.is_empty() {
            return Ok(None);
        }
        let Some(sender) = self.find_sender()? else { return Ok(None) };
        let record = self.journal.record(sender, job.id);
        let Some(sent) = record.read()? else { return Ok(None) };
        let goal = sent.goal;
        Ok(Some(Earlier { goal, receipt: self.pick_up(sent, &record)? }))
    }

    fn finish(&mut self, job: Job) {
        if let Some(sender) = self.sender {
            self.journal.record(sender, job.id).remove();
        }
    }
}
