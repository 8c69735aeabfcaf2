//! Where bytecode comes from.

use std::path::PathBuf;

use alloy_primitives::hex;

use super::solc::Solidity;
use crate::lang::Contract;
use crate::{Error, Result};

/// Where the contracts come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contracts {
    /// The bytecode built into this crate.
    #[default]
    Embedded,
    /// A folder laid out like `contracts/`, compiled with solc.
    Sources(PathBuf),
}

impl Contracts {
    /// A contract's creation code.
    pub(crate) fn creation(&self, contract: &Contract) -> Result<Vec<u8>> {
        match self {
            Self::Sources(folder) if !contract.path.is_empty() => {
                // The root of a checkout will do as well as its contracts folder.
                let nested = folder.join("contracts");
                let folder = if nested.join(contract.path).exists() { &nested } else { folder };
                Solidity::require()?.compile_file(folder, contract.path)?.creation(contract.name)
            }
            Self::Embedded | Self::Sources(_) => {
                hex::decode(contract.creation.trim()).map_err(|cause| Error::failed(cause).at(contract.name))
            }
        }
    }
}
