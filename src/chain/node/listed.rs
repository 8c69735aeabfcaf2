//! Transactions as a node lists them, in a block or in its pool.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256, Bytes, U64, U128};
use alloy_provider::Provider;
use alloy_rpc_types_eth::{BlockNumberOrTag, TransactionRequest};
use serde::Deserialize;

use super::fees::Fees;
use super::rpc::{Rpc, request};
use crate::Result;
use crate::chain::job::digest;

/// As much of a transaction as every chain's has, whatever its type.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Listed {
    pub(super) hash: B256,
    pub(super) from: Address,
    nonce: Option<U64>,
    to: Option<Address>,
    #[serde(default)]
    input: Bytes,
    gas: Option<U64>,
    gas_price: Option<U128>,
    max_fee_per_gas: Option<U128>,
    max_priority_fee_per_gas: Option<U128>,
}

#[derive(Debug, Deserialize)]
struct Block {
    transactions: Vec<Listed>,
}

/// One account's part of a node's pool, by nonce.
#[derive(Debug, Deserialize)]
struct Pool {
    pending: BTreeMap<String, Listed>,
}

impl Listed {
    pub(super) fn nonce(&self) -> Option<u64> {
        self.nonce.map(|nonce| nonce.to())
    }

    pub(super) fn digest(&self) -> B256 {
        digest(self.to.into(), &self.input)
    }

    pub(super) fn fees(&self) -> Option<Fees> {
        let most = self.max_fee_per_gas.or(self.gas_price)?;
        let tip = self.max_priority_fee_per_gas.unwrap_or(most);
        Some(Fees { most: most.to(), tip: tip.to() })
    }

    /// What it does, and its gas limit.
    pub(super) fn request(&self) -> Option<TransactionRequest> {
        Some(request(self.to.into(), self.input.clone()).gas_limit(self.gas?.to()))
    }
}

pub(super) fn by_hash(rpc: &Rpc, hash: B256) -> Result<Option<Listed>> {
    rpc.ask(|node| node.raw_request("eth_getTransactionByHash".into(), [hash]))
}

/// None if the node lacks the block.
pub(super) fn in_block(rpc: &Rpc, number: u64) -> Result<Vec<Listed>> {
    let number = BlockNumberOrTag::Number(number);
    let block: Option<Block> = rpc.ask(|node| node.raw_request("eth_getBlockByNumber".into(), (number, true)))?;
    Ok(block.map(|block| block.transactions).unwrap_or_default())
}

/// The transactions of an account that wait to be mined, as far as the node shows them.
pub(super) fn pending(rpc: &Rpc, sender: Address) -> Result<Vec<Listed>> {
    let pool: Option<Pool> = rpc.ask_if_served(|node| node.raw_request("txpool_contentFrom".into(), [sender]))?;
    if let Some(pool) = pool {
        return Ok(pool.pending.into_values().collect());
    }
    let next = BlockNumberOrTag::Pending;
    let block: Option<Block> =
        rpc.ask_if_served(|node| node.raw_request("eth_getBlockByNumber".into(), (next, true)))?;
    Ok(block.into_iter().flat_map(|block| block.transactions).filter(|listed| listed.from == sender).collect())
}
