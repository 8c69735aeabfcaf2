//! Contracts go through the common CREATE2 factory with the salt 0, so each has the same address on
//! every chain, and nobody needs to keep a list. A contract whose bytecode has changed has two
//! such addresses, today's and the released one, and a chain may have either or both.

use alloy_primitives::{Address, B256, TxKind, address};

use super::{Chain, Job, Transaction, forks};
use crate::evm::released;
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

/// The embedded versions of a contract, the newest first.
pub(super) fn versions(contract: &Contract) -> impl Iterator<Item = Contract> {
    std::iter::once(*contract).chain(released::versions(contract))
}

/// Refuses a chain that cannot run a contract.
pub(crate) fn check_deployable(chain: &mut dyn Chain, sources: &Contracts, contract: &Contract) -> Result<()> {
    forks::require(chain, contract.name, &sources.creation(contract)?)
}

/// Deploys a contract, unless it is there.
pub(crate) fn deploy(chain: &mut dyn Chain, sources: &Contracts, contract: &Contract) -> Result<Deployed> {
    Ok(deploy_all(chain, sources, &[*contract])?[0])
}

/// No job is finished before the last. Without the factory, only its job tells a repeated command
/// that a contract is there.
pub(crate) fn deploy_all(chain: &mut dyn Chain, sources: &Contracts, contracts: &[Contract]) -> Result<Vec<Deployed>> {
    let each = contracts.iter().map(|contract| deploy_one(chain, sources, contract));
    let (deployed, jobs): (Vec<Deployed>, Vec<Job>) = each.collect::<Result<_>>()?;
    for job in jobs {
        chain.finish(job);
    }
    Ok(deployed)
}

/// Also returns the job, which stays open.
fn deploy_one(chain: &mut dyn Chain, sources: &Contracts, contract: &Contract) -> Result<(Deployed, Job)> {
    let creation = sources.creation(contract)?;
    let (address, purpose) = (standard_address(&creation), format!("deploy {}", contract.name));
    let salted = Transaction::new(&purpose, FACTORY.into(), [B256::ZERO.as_slice(), &creation].concat().into());
    if chain.has_code(address)? {
        let gas = chain.pick_up(&salted)?.map_or(0, |receipt| receipt.gas);
        return Ok((Deployed { address, gas, standard: true }, salted.job));
    }
    let standard = chain.has_code(FACTORY)?;
    let transaction = if standard { salted } else { Transaction::new(purpose, TxKind::Create, creation.into()) };
    let receipt = chain.carry_out(&transaction)?;
    Ok((Deployed { address: receipt.created.unwrap_or(address), gas: receipt.gas, standard }, transaction.job))
}

/// Where a contract is, the newest version first, or an error if it is nowhere. An address that the
/// user has `named` stands alone, and so does that of the user's own sources.
pub(crate) fn locate(
    chain: &mut dyn Chain,
    sources: &Contracts,
    contract: &Contract,
    named: Option<Address>,
) -> Result<Vec<Address>> {
    let address_of = |version: Contract| sources.creation(&version).map(|creation| standard_address(&creation));
    let candidates = match (named, sources) {
        (Some(address), _) => vec![address],
        (None, Contracts::Sources(_)) => vec![address_of(*contract)?],
        (None, Contracts::Embedded) => versions(contract).map(address_of).collect::<Result<_>>()?,
    };
    let mut found = Vec::new();
    for address in &candidates {
        found.extend(chain.has_code(*address)?.then_some(*address));
    }
    if found.is_empty() {
        let hint = if named.is_some() { "" } else { "; run `evolvm chain deploy` first" };
        return Err(Error::input(format!("there is no {} at {} on this chain{hint}", contract.name, candidates[0])));
    }
    Ok(found)
}

/// The tasks or runs of one number that `read` finds, or its complaint if it finds none.
///
/// Today's contract skips the numbers that the released one has used. So a number is in both only if
/// today's had it first, and with the newest first, the first one found never changes.
pub(super) fn existing<T: Copy, R>(
    candidates: impl Iterator<Item = T>,
    mut read: impl FnMut(T) -> Result<R>,
) -> Result<Vec<T>> {
    let (mut found, mut complaint) = (Vec::new(), None);
    for candidate in candidates {
        match read(candidate) {
            Ok(_) => found.push(candidate),
            Err(error @ Error::Input(_)) => complaint = Some(error),
            Err(error) => return Err(error),
        }
    }
    complaint.filter(|_| found.is_empty()).map_or(Ok(found), Err)
}
