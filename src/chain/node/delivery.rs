//! Gets one transaction mined. It is sent again if the node drops it, and replaced by one with higher
//! fees if it is stuck. All its versions have one nonce, so at most one of them is paid for.

use std::time::{Duration, Instant};

use alloy_network::eip2718::Encodable2718;
use alloy_network::{EthereumWallet, NetworkTransactionBuilder};
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionRequest;

use super::Node;
use super::fees::{Fees, Market, gwei};
use super::gas::Header;
use super::journal::{Record, Sent};
use super::rpc::Refusal;
use super::tracking::{self, Fate};
use crate::{Error, Result};

/// A transaction that has waited this long, or a quarter of the timeout, is stuck. It is over two of Ethereum's blocks.
const STUCK_AFTER: Duration = Duration::from_secs(30);
/// How nodes refuse a transaction that they have already, or whose nonce is used.
const REASONS_TO_WAIT: [&str; 6] =
    ["already known", "alreadyknown", "already imported", "known transaction", "nonce too low", "oldnonce"];

/// A transaction but for its nonce.
#[derive(Clone)]
pub(super) struct Offer {
    /// What it does, and its gas limit.
    pub(super) request: TransactionRequest,
    pub(super) fees: Fees,
}

pub(super) struct Delivery<'a> {
    node: &'a Node,
    record: &'a Record,
    pub(super) sent: Sent,
    /// What was sent last. Of an earlier command's transaction, we know only what the node shows.
    offer: Option<Offer>,
    /// Whether the user has said no to higher fees.
    is_declined: bool,
    /// Why the last attempt to help it on failed.
    obstacle: Option<Error>,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(node: &'a Node, record: &'a Record, sent: Sent) -> Self {
        Self { node, record, sent, offer: None, is_declined: false, obstacle: None }
    }

    /// Sends it for the first time and waits for its end. Also returns what the node had against it, if anything.
    pub(super) fn start(&mut self, offer: Offer, market: Market) -> Result<(Fate, Option<Error>)> {
        let refusal = self.broadcast(offer, market)?;
        // Any refusal may be of a repeat, after the answer to the first was lost.
        let ended = match &refusal {
            Some(refusal) if !has_arrived(refusal) => tracking::look(&self.node.rpc, &self.sent)?,
            _ => None,
        };
        let fate = ended.map_or_else(|| self.follow(), Ok)?;
        Ok((fate, refusal.map(|refusal| refusal.error)))
    }

    /// Waits for the end of what an earlier command sent.
    pub(super) fn pick_up(&mut self) -> Result<Fate> {
        let rpc = &self.node.rpc;
        if let Some(fate) = tracking::look(rpc, &self.sent)? {
            return Ok(fate);
        }
        self.record.write(&self.sent)?;
        let listed = tracking::as_listed(rpc, &self.sent)?;
        self.offer = listed.and_then(|listed| Some(Offer { request: listed.request()?, fees: listed.fees()? }));
        if let Some(offer) = self.offer.clone()
            && self.market()?.outbids(offer.fees)
        {
            self.help_on(offer, false)?;
        }
        self.follow()
    }

    fn follow(&mut self) -> Result<Fate> {
        let rpc = &self.node.rpc;
        let start = Instant::now();
        let patience = STUCK_AFTER.min(rpc.timeout() / 4);
        loop {
            let time_left = rpc.timeout().saturating_sub(start.elapsed());
            let is_dropped = match tracking::wait(rpc, &self.sent, patience.min(time_left))? {
                Some(Fate::Dropped) if self.offer.is_some() => true,
                Some(fate) => return Ok(fate),
                None => false,
            };
            if start.elapsed() >= rpc.timeout() {
                return Err(self.late());
            }
            if let Some(offer) = self.offer.clone() {
                self.help_on(offer, is_dropped)?;
            }
        }
    }

    fn late(&self) -> Error {
        let timeout = humantime::format_duration(self.node.rpc.timeout());
        let cause = self.obstacle.as_ref().map_or_else(|| "see --timeout".to_owned(), ToString::to_string);
        Error::failed(format!("it was not mined within {timeout}, and may still be; {cause}"))
    }

    /// Sends it again with higher fees. If those are not to be had, a dropped one is sent as it was.
    fn help_on(&mut self, last: Offer, is_dropped: bool) -> Result<()> {
        let market = self.market()?;
        let offer = match self.higher_fees(&last, market, is_dropped)? {
            Some(fees) => Offer { fees, ..last.clone() },
            None if is_dropped => last.clone(),
            None => return Ok(()),
        };
        let price = gwei(offer.fees.most);
        let last_hash = self.sent.hashes().next();
        match self.broadcast(offer, market)? {
            Some(refusal) if !has_arrived(&refusal) => {
                self.obstacle = Some(refusal.error.at("cannot send it again"));
                self.offer = Some(last);
                // Messages name the version that the node took.
                if let Some(hash) = last_hash {
                    self.sent.add_hash(hash);
                }
            }
            _ => {
                let trouble = if is_dropped { "dropped" } else { "stuck" };
                (self.node.rpc.notify)(&format!("It was {trouble}, so {} offers up to {price} a gas.", self.sent));
            }
        }
        Ok(())
    }

    /// Fees that may get it mined, and that the user agrees to.
    fn higher_fees(&mut self, last: &Offer, market: Market, is_dropped: bool) -> Result<Option<Fees>> {
        let rpc = &self.node.rpc;
        if let Some(nonce) = tracking::blocker(rpc, &self.sent)? {
            self.obstacle = Some(Error::failed(format!(
                "it waits for this account's transaction with the nonce {nonce}, so first repeat the command that sent that"
            )));
            return Ok(None);
        }
        // What holds the nonce now may be the user's own cancellation, from a wallet.
        let is_ours = is_dropped || tracking::as_listed(rpc, &self.sent)?.is_some();
        if self.is_declined || !is_ours {
            return Ok(None);
        }
        let raised = market.raise(last.fees, self.node.max_fee).map_err(|error| error.at("cannot raise its fee"));
        self.obstacle = raised.clone().err();
        let Ok(Some(fees)) = raised else { return Ok(None) };
        let purpose = format!("{} with a higher fee", self.sent.purpose);
        match self.node.agree(&purpose, self.sent.sender, &Offer { fees, ..last.clone() }) {
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            answer => self.is_declined = answer.is_err(),
        }
        Ok((!self.is_declined).then_some(fees))
    }

    fn market(&self) -> Result<Market> {
        Market::ask(&self.node.rpc, Header::latest(&self.node.rpc)?)
    }

    /// Signs, records and sends. The result is what the node had against it, if anything.
    fn broadcast(&mut self, offer: Offer, market: Market) -> Result<Option<Refusal>> {
        let Node { rpc, key, chain_id, .. } = self.node;
        let mut request =
            market.priced(offer.request.clone(), offer.fees).from(self.sent.sender).nonce(self.sent.nonce);
        request.chain_id = Some(*chain_id);
        self.offer = Some(offer);
        let Some(key) = key else { return self.broadcast_unsigned(&request) };
        let signed = rpc.runtime.block_on(request.build(&EthereumWallet::new(key.clone()))).map_err(Error::failed)?;
        self.sent.add_hash(*signed.tx_hash());
        self.record.write(&self.sent)?;
        let bytes = signed.encoded_2718();
        Ok(rpc.try_ask(|node| node.send_raw_transaction(&bytes))?.err())
    }

    /// The node signs for an unlocked account, so only its answer has the hash.
    fn broadcast_unsigned(&mut self, request: &TransactionRequest) -> Result<Option<Refusal>> {
        self.record.write(&self.sent)?;
        match self.node.rpc.try_ask(|node| node.send_transaction(request.clone()))? {
            Ok(pending) => self.sent.add_hash(*pending.tx_hash()),
            Err(refusal) => return Ok(Some(refusal)),
        }
        self.record.write(&self.sent).map(|()| None)
    }
}

fn has_arrived(refusal: &Refusal) -> bool {
    REASONS_TO_WAIT.iter().any(|reason| refusal.message.contains(reason))
}
