//! What has become of a transaction.
//!
//! An account's nonce is used exactly once, so the nonce decides, and not a hash or the answer to a
//! broadcast. While it is unused, sending again with it cannot pay twice. Once it is used, the
//! transaction that used it is ours or ours can never be mined.

use std::time::Duration;

use alloy_primitives::B256;
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionReceipt;

use super::journal::Sent;
use super::listed::{self, Listed};
use super::rpc::Rpc;
use crate::Result;

/// How a transaction has ended.
pub(super) enum Fate {
    Mined(Box<TransactionReceipt>),
    /// Another transaction of the account has used the nonce.
    Replaced,
    /// The node does not know it, and the nonce is unused.
    Dropped,
}

/// Waits for its nonce to be used, and gives [`look`]'s last word if that takes too long. A node
/// that does not know it gets all of the time, since behind a load balancer a new one can be unknown.
pub(super) fn wait(rpc: &Rpc, sent: &Sent, patience: Duration) -> Result<Option<Fate>> {
    let mut last_word = None;
    rpc.poll(patience, || {
        last_word = look(rpc, sent)?;
        Ok(matches!(last_word, Some(Fate::Mined(_) | Fate::Replaced)).then_some(()))
    })?;
    Ok(last_word)
}

/// `None` while it is pending.
pub(super) fn look(rpc: &Rpc, sent: &Sent) -> Result<Option<Fate>> {
    for hash in sent.hashes() {
        if let Some(mined) = receipt(rpc, hash)? {
            return Ok(Some(mined));
        }
    }
    let latest = rpc.ask(Provider::get_block_number)?;
    if has_used_nonce(rpc, sent, latest)? {
        return by_nonce(rpc, sent, latest);
    }
    let is_pending = rpc.ask(|node| node.get_transaction_count(sent.sender).pending())? > sent.nonce
        || as_listed(rpc, sent)?.is_some();
    Ok((!is_pending).then_some(Fate::Dropped))
}

/// The newest version of it that the node has.
pub(super) fn as_listed(rpc: &Rpc, sent: &Sent) -> Result<Option<Listed>> {
    for hash in sent.hashes() {
        if let Some(listed) = listed::by_hash(rpc, hash)?.filter(|listed| listed.digest() == sent.digest) {
            return Ok(Some(listed));
        }
    }
    Ok(None)
}

/// The nonce of an earlier transaction of the account that must be mined first, if there is one.
pub(super) fn blocker(rpc: &Rpc, sent: &Sent) -> Result<Option<u64>> {
    let next = rpc.ask(|node| node.get_transaction_count(sent.sender).latest())?;
    Ok((next < sent.nonce).then_some(next))
}

fn receipt(rpc: &Rpc, hash: B256) -> Result<Option<Fate>> {
    Ok(rpc.ask(|node| node.get_transaction_receipt(hash))?.map(|receipt| Fate::Mined(Box::new(receipt))))
}

/// A node that lacks the block's state says no, which can only make the transaction seem pending.
fn has_used_nonce(rpc: &Rpc, sent: &Sent, block: u64) -> Result<bool> {
    let count = rpc.try_ask(|node| node.get_transaction_count(sent.sender).number(block))?;
    Ok(count.is_ok_and(|count| count > sent.nonce))
}

/// Judges by the transaction that used the nonce, in `latest` or before.
fn by_nonce(rpc: &Rpc, sent: &Sent, latest: u64) -> Result<Option<Fate>> {
    let transactions = listed::in_block(rpc, block_of_nonce(rpc, sent, latest)?)?;
    match transactions.iter().find(|it| it.from == sent.sender && it.nonce() == Some(sent.nonce)) {
        Some(found) if found.digest() == sent.digest => receipt(rpc, found.hash),
        Some(_) => Ok(Some(Fate::Replaced)),
        // A node's state can be ahead of its blocks.
        None => Ok(None),
    }
}

/// Goes back in growing strides and then bisects, since most nodes keep only recent state.
fn block_of_nonce(rpc: &Rpc, sent: &Sent, latest: u64) -> Result<u64> {
    let (mut used, mut unused, mut stride) = (latest, latest.saturating_sub(1), 1);
    while unused > 0 && has_used_nonce(rpc, sent, unused)? {
        stride *= 2;
        (used, unused) = (unused, unused.saturating_sub(stride));
    }
    while used - unused > 1 {
        let middle = used.midpoint(unused);
        *if has_used_nonce(rpc, sent, middle)? { &mut used } else { &mut unused } = middle;
    }
    Ok(used)
}
