//! Which of our contracts is at an address.
//!
//! A standard address follows from the bytecode, and so proves it. Anywhere else the code must be
//! ours to the byte, and so must that of the companions which the constructor deploys.

use alloy_primitives::Address;

use super::Chain;
use super::deployment::standard_address;
use super::embedded::code_at;
use crate::evm::host::Host;
use crate::lang::Contract;
use crate::{Contracts, Result};

/// The first of the candidates that is deployed at the address.
pub(super) fn identify(
    chain: &mut dyn Chain,
    sources: &Contracts,
    candidates: &[Contract],
    address: Address,
) -> Result<Option<Contract>> {
    let creations = candidates.iter().map(|contract| sources.creation(contract)).collect::<Result<Vec<_>>>()?;
    if let Some(index) = creations.iter().position(|creation| standard_address(creation) == address) {
        return Ok(Some(candidates[index]));
    }
    let deployed = chain.code(address)?;
    for (contract, creation) in candidates.iter().zip(&creations) {
        let family = Family::deploy(creation, address)?;
        if family.code_of(&family.members[0]) == deployed[..] && family.has_companions_on(chain)? {
            return Ok(Some(*contract));
        }
    }
    Ok(None)
}

/// A contract and its companions, deployed here to be compared with those on a chain.
struct Family {
    host: Host,
    /// The contract comes first.
    members: Vec<Member>,
}

#[derive(Clone, Copy)]
struct Member {
    here: Address,
    on_chain: Address,
}

impl Family {
    fn deploy(creation: &[u8], on_chain: Address) -> Result<Self> {
        let mut host = Host::default();
        let mut unvisited = vec![Member { here: host.deploy(creation)?, on_chain }];
        let mut members = Vec::new();
        while let Some(member) = unvisited.pop() {
            // A contract's nonce starts at 1, and counts what it has created.
            let nonces = 1..host.state().cache.accounts.get(&member.here).map_or(0, |account| account.info.nonce);
            let created = |nonce| Member { here: member.here.create(nonce), on_chain: member.on_chain.create(nonce) };
            unvisited.extend(nonces.map(created));
            members.push(member);
        }
        Ok(Self { host, members })
    }

    /// A member's code, with the addresses in it that the family has on the chain.
    fn code_of(&self, member: &Member) -> Vec<u8> {
        let mut code = code_at(&self.host, member.here).to_vec();
        for at in 0..code.len() {
            if let Some(named) = self.members.iter().find(|other| code[at..].starts_with(other.here.as_slice())) {
                code[at..at + Address::len_bytes()].copy_from_slice(named.on_chain.as_slice());
            }
        }
        code
    }

    fn has_companions_on(&self, chain: &mut dyn Chain) -> Result<bool> {
        for companion in &self.members[1..] {
            if self.code_of(companion) != chain.code(companion.on_chain)?[..] {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
