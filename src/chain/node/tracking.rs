//! What has become of a transaction.
//!
//! An account's nonce is used exactly once, so the nonce decides, and not a hash or the answer to a
//! broadcast. While it is unused, sending again with it cannot pay twice. Once it is used, the
//! transaction that used it is ours or ours can never be mined.

use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, U64};
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionReceipt;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::journal::Sent;
use super::rpc::Rpc;
use crate::chain::job::digest;
use crate::{Error, Result};

/// A transaction that the node has not known for this long was dropped. Behind a load balancer a
/// new one can be unknown for a moment.
const FORGOTTEN: Duration = Duration::from_secs(20);

/// How a transaction has ended.
pub(super) enum Fate {
    Mined(Box<TransactionReceipt>),
    /// Another transaction of the account has used the nonce.
    Replaced,
    /// The node does not know it, and the nonce is unused.
    Dropped,
}

/// As much of a block as every chain's has, whatever its types of transaction.
#[derive(Debug, Deserialize)]
struct Block {
    transactions: Vec<Included>,
}

#[derive(Debug, Deserialize)]
struct Included {
    hash: B256,
    from: Address,
    nonce: Option<U64>,
    to: Option<Address>,
    #[serde(default)]
    input: Bytes,
}

/// Waits for the end. With `was_accepted`, a node that does not know the transaction gets some time.
pub(super) fn wait(rpc: &Rpc, sent: &Sent, was_accepted: bool) -> Result<Fate> {
    let grace = FORGOTTEN.min(rpc.timeout() / 4);
    let mut last_seen = was_accepted.then(Instant::now);
    let fate = rpc.poll(|| match look(rpc, sent)? {
        Some(Fate::Dropped) if last_seen.is_some_and(|seen| seen.elapsed() < grace) => Ok(None),
        None => {
            last_seen = Some(Instant::now());
            Ok(None)
        }
        ended => Ok(ended),
    })?;
    fate.ok_or_else(|| {
        let timeout = humantime::format_duration(rpc.timeout());
        Error::failed(format!("it was not mined within {timeout}, and may still be; see --timeout"))
    })
}

/// `None` while it is pending.
fn look(rpc: &Rpc, sent: &Sent) -> Result<Option<Fate>> {
    if let Some(mined) = sent.hash.map(|hash| receipt(rpc, hash)).transpose()?.flatten() {
        return Ok(Some(mined));
    }
    let latest = rpc.ask(Provider::get_block_number)?;
    if has_used_nonce(rpc, sent, latest)? {
        return by_nonce(rpc, sent, latest);
    }
    let is_known = |hash: B256| {
        let found =
            rpc.ask(|node| node.raw_request::<_, Option<IgnoredAny>>("eth_getTransactionByHash".into(), [hash]));
        found.map(|found| found.is_some())
    };
    let is_pending = rpc.ask(|node| node.get_transaction_count(sent.sender).pending())? > sent.nonce
        || sent.hash.map_or(Ok(false), is_known)?;
    Ok((!is_pending).then_some(Fate::Dropped))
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
    let number = U64::from(block_of_nonce(rpc, sent, latest)?);
    let block = rpc.ask(|node| node.raw_request::<_, Option<Block>>("eth_getBlockByNumber".into(), (number, true)))?;
    let Some(Block { transactions }) = block else { return Ok(None) };
    match transactions.iter().find(|it| it.from == sent.sender && it.nonce == Some(U64::from(sent.nonce))) {
        Some(found) if digest(found.to.into(), &found.input) == sent.digest => receipt(rpc, found.hash),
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
