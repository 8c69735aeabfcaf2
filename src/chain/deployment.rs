//! Contracts go through the common CREATE2 factory with the salt 0, so each has the same address on
//! every chain, and nobody needs to keep a list.

use alloy_primitives::{Address, B256, TxKind, address};

use super::Chain;
use crate::lang::Contract;
use crate::{Contracts, Error, Result};

/// The deterministic deployment proxy that anvil and most public chains have.
pub(super) const FACTORY: Address = address!("0x4e59b44847b379578588920cA78FbF26c0B4956C");

/// A contract on a chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deployed {
    pub(crate) address: Address,
    /// The gas of its deployment; 0 if it was there already.
    pub(crate) gas: u64,
    /// Whether [`locate`] finds it unaided. It does not on a chain without the factory.
    pub(crate) standard: bool,
}

pub(super) fn standard_address(creation: &[u8]) -> Address {
    FACTORY.create2_from_code(B256::ZERO, creation)
}

/// Deploys a contract, unless it is there.
pub(crate) fn deploy(chain: &mut dyn Chain, sources: &Contracts, contract: &Contract) -> Result<Deployed> {
    let creation = sources.creation(contract)?;
    let address = standard_address(&creation);
    if chain.has_code(address)? {
        return Ok(Deployed { address, gas: 0, standard: true });
    }
    let standard = chain.has_code(FACTORY)?;
    let (to, data) = if standard {
        (FACTORY.into(), [B256::ZERO.as_slice(), &creation].concat())
    } else {
        (TxKind::Create, creation)
    };
    let purpose = format!("deploy {}", contract.name);
    let receipt = chain.send(&purpose, to, data.into()).map_err(|error| error.at(format!("cannot {purpose}")))?;
    Ok(Deployed { address: receipt.created.unwrap_or(address), gas: receipt.gas, standard })
}

/// The address of a contract: the one that the user has `named`, or else the standard one.
pub(crate) fn locate(
    chain: &mut dyn Chain,
    sources: &Contracts,
    contract: &Contract,
    named: Option<Address>,
) -> Result<Address> {
    let address = named.map_or_else(|| sources.creation(contract).map(|creation| standard_address(&creation)), Ok)?;
    if chain.has_code(address)? {
        return Ok(address);
    }
    let hint = if named.is_some() { "" } else { "; run `evolvm chain deploy` first" };
    Err(Error::input(format!("there is no {} at {address} on this chain{hint}", contract.name)))
}
