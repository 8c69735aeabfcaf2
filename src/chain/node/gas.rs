//! How much gas a transaction needs and may have. The node is asked for both.

use alloy_primitives::{Bytes, TxKind, U64, U128, bytes};
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionRequest;
use alloy_sol_types::SolError;
use serde::Deserialize;

use super::rpc::{Rpc, request};
use crate::chain::abi::{Faults, explain};
use crate::chain::{GAS_PER_CODE_BYTE, calldata_floor};
use crate::evm::host::TX_GAS_CAP;
use crate::{Error, Result};

/// An eighth above the estimate allows for a state that changes before the transaction is mined.
const MARGIN_DIVISOR: u64 = 8;
/// Each block's gas limit may differ from its parent's by this part.
const BLOCK_LIMIT_DRIFT: u64 = 1024;
/// Creation code that fails unless it has more than 2^24 gas to execute with:
/// `GAS PUSH4 2^24 LT PUSH1 11 JUMPI INVALID JUMPDEST`.
const NEEDS_MORE_THAN_CAP: Bytes = bytes!("5a630100000010600b57fe5b");
/// `PUSH1 0 CLZ`. The opcode came with the cap, which some nodes leave out of their estimates.
const NEEDS_OSAKA: Bytes = bytes!("60001e");

/// What the latest block says of gas.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Header {
    gas_limit: U64,
    base_fee_per_gas: Option<U128>,
}

impl Header {
    pub(super) fn latest(rpc: &Rpc) -> Result<Self> {
        rpc.ask(|node| node.raw_request("eth_getBlockByNumber".into(), ("latest", false)))
    }

    pub(super) fn base_fee(self) -> Option<u128> {
        self.base_fee_per_gas.map(|fee| fee.to())
    }

    /// The gas that the next block is sure to have.
    fn next_limit(self) -> u64 {
        let limit: u64 = self.gas_limit.to();
        limit - limit / BLOCK_LIMIT_DRIFT
    }
}

/// The gas limit for a transaction, or the inner error if it would fail or cannot fit a block.
pub(super) fn limit(rpc: &Rpc, header: Header, request: &TransactionRequest) -> Result<Result<u64>> {
    // Some nodes leave the floor of EIP-7623 out of their estimates.
    let floor = request.input.input().map_or(0, |data| calldata_floor(data));
    Ok(estimate(rpc, request)?.and_then(|gas| with_margin(gas.max(floor), header)))
}

/// An estimate above 2^24 is left to the node, since the chain may have no such cap, or keep state
/// outside it (EIP-8037). Below it, the margin stays below too.
fn with_margin(gas: u64, header: Header) -> Result<u64> {
    if gas > header.gas_limit.to() {
        return Err(Error::failed(format!("it needs {gas} gas, and a block of this chain has {}", header.gas_limit)));
    }
    let ceiling = if gas > TX_GAS_CAP { header.next_limit() } else { header.next_limit().min(TX_GAS_CAP) };
    Ok(gas.saturating_add(gas / MARGIN_DIVISOR).min(ceiling).max(gas))
}

/// Some nodes estimate in the latest block rather than the next, where a reveal is too early.
fn estimate(rpc: &Rpc, request: &TransactionRequest) -> Result<Result<u64>> {
    let too_early = explain(&Faults::TooEarly {}.abi_encode());
    let is_final = |answer: &Result<u64>| answer.as_ref().err() != Some(&too_early);
    let estimate = rpc.poll(rpc.timeout(), || Ok(Some(estimate_once(rpc, request)?).filter(is_final)))?;
    Ok(estimate.unwrap_or(Err(too_early)))
}

fn estimate_once(rpc: &Rpc, request: &TransactionRequest) -> Result<Result<u64>> {
    let answer = match rpc.try_ask(|node| node.estimate_gas(request.clone()))? {
        // Hardhat's search for the least gas trips over its own cap, which may well be enough.
        Err(refusal) if refusal.message.contains("greater than the cap") => {
            rpc.try_ask(|node| node.call(request.clone().gas_limit(TX_GAS_CAP)).pending())?.map(|_| TX_GAS_CAP)
        }
        answer => answer,
    };
    Ok(answer.map_err(|refusal| refusal.error))
}

/// See [`crate::chain::Chain::gas_allowance`].
pub(super) fn allowance(rpc: &Rpc, stored_bytes: u16) -> Result<u64> {
    let creation_gas = |code: Bytes| estimate(rpc, &request(TxKind::Create, code)).map(Result::ok);
    // `PUSH2 size PUSH1 0 RETURN` deploys so many zeros.
    let storing = |size: u16| creation_gas([&[0x61][..], &size.to_be_bytes(), &[0x60, 0x00, 0xf3]].concat().into());
    let block = Header::latest(rpc)?.next_limit();
    // Not every chain lets just anyone create a contract.
    let Some(nothing) = storing(0)? else { return Ok(block.min(TX_GAS_CAP)) };
    let at_osaka = nothing + GAS_PER_CODE_BYTE * u64::from(stored_bytes);
    let allowance = block.saturating_sub(storing(stored_bytes)?.unwrap_or(block).saturating_sub(at_osaka));
    let is_capped = allowance > TX_GAS_CAP
        && (creation_gas(NEEDS_OSAKA)?.is_some() || creation_gas(NEEDS_MORE_THAN_CAP)?.is_none());
    Ok(if is_capped { TX_GAS_CAP } else { allowance })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margin_stops_at_the_limit_that_applies() {
        let block = |limit: u64| Header { gas_limit: U64::from(limit), base_fee_per_gas: None };
        assert_eq!(with_margin(800_000, block(60_000_000)), Ok(900_000));
        assert_eq!(with_margin(16_000_000, block(60_000_000)), Ok(TX_GAS_CAP));
        assert_eq!(with_margin(40_000_000, block(60_000_000)), Ok(45_000_000));
        assert_eq!(with_margin(8_000_000, block(8_192_000)), Ok(8_184_000));
        assert!(with_margin(8_192_001, block(8_192_000)).is_err());
    }
}
