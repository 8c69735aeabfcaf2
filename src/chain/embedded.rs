//! A chain on the embedded revm: one block per transaction, no fees, and its state in a file or nowhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, bytes};
use revm::context::result::ExecutionResult;
use revm::database::InMemoryDB;
use revm::state::{AccountInfo, Bytecode};
use serde::{Deserialize, Serialize};

use super::abi::explain;
use super::deployment::FACTORY;
use super::{Chain, Receipt};
use crate::evm::host::{Host, TX_GAS_CAP};
use crate::{Error, Result, files};

const FORMAT: u32 = 1;
const MAX_FILE_BYTES: u64 = 256 << 20;
const SENDER: Address = Address::repeat_byte(0xe1);
/// Does the job of [`FACTORY`]: copies the calldata to memory, passes its first word and the rest to
/// CREATE2 as salt and code, and reverts if that fails.
const FACTORY_CODE: Bytes = bytes!("365f5f375f356020360360205ff515601357005b5f5ffd");

/// The content of a state file.
#[derive(Serialize, Deserialize)]
struct Saved {
    format: u32,
    block: u64,
    accounts: BTreeMap<Address, Account>,
}

#[derive(Serialize, Deserialize)]
struct Account {
    nonce: u64,
    code: Bytes,
    storage: BTreeMap<U256, U256>,
}

pub(crate) struct Embedded {
    host: Host,
    block: u64,
    file: Option<PathBuf>,
}

/// A new chain that is kept nowhere.
impl Default for Embedded {
    fn default() -> Self {
        let factory = Account { nonce: 1, code: FACTORY_CODE, storage: BTreeMap::new() };
        Self::restore(Saved { format: FORMAT, block: 0, accounts: [(FACTORY, factory)].into() })
    }
}

impl Embedded {
    /// The chain in a file, or a new one. Each transaction is saved there.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let chain = if path.exists() {
            let saved: Saved = serde_json::from_slice(&files::read(path, MAX_FILE_BYTES)?)
                .map_err(|cause| Error::reading(path, format!("it is not the state of a chain: {cause}")))?;
            if saved.format > FORMAT {
                return Err(Error::reading(path, format!("format {} needs a newer evolvm", saved.format)));
            }
            Self::restore(saved)
        } else {
            Self::default()
        };
        Ok(Self { file: Some(path.to_owned()), ..chain })
    }

    fn restore(saved: Saved) -> Self {
        let mut state = InMemoryDB::default();
        for (address, Account { nonce, code, storage }) in saved.accounts {
            let info = AccountInfo::default().with_nonce(nonce).with_code(Bytecode::new_legacy(code));
            state.insert_account_info(address, info);
            let Ok(()) = state.replace_account_storage(address, storage.into_iter().collect());
        }
        Self { host: Host::new(state), block: saved.block, file: None }
    }

    fn code(&self, address: Address) -> Bytes {
        let cache = &self.host.state().cache;
        let code = cache.accounts.get(&address).and_then(|account| cache.contracts.get(&account.info.code_hash));
        code.map(Bytecode::original_bytes).unwrap_or_default()
    }

    fn save(&self, path: &Path) -> Result<()> {
        let used = self.host.state().cache.accounts.iter().filter(|(_, account)| account.info.nonce > 0);
        let accounts = used.map(|(address, account)| {
            let storage = account.storage.iter().filter(|(_, value)| !value.is_zero());
            let storage = storage.map(|(slot, value)| (*slot, *value)).collect();
            (*address, Account { nonce: account.info.nonce, code: self.code(*address), storage })
        });
        let saved = Saved { format: FORMAT, block: self.block, accounts: accounts.collect() };
        files::write(path, serde_json::to_vec(&saved).map_err(Error::failed)?)
    }
}

fn succeeded(result: ExecutionResult) -> Result<ExecutionResult> {
    match result {
        ExecutionResult::Success { .. } => Ok(result),
        ExecutionResult::Revert { output, .. } => Err(explain(&output)),
        ExecutionResult::Halt { reason, .. } => Err(Error::failed(format!("the EVM halted: {reason}"))),
    }
}

impl Chain for Embedded {
    fn account(&mut self) -> Result<(Address, B256)> {
        Ok((SENDER, B256::ZERO))
    }

    fn has_code(&mut self, address: Address) -> Result<bool> {
        Ok(!self.code(address).is_empty())
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes> {
        let result = self.host.simulate(to, data).ok_or_else(|| Error::failed("the EVM refused a call"))?;
        Ok(succeeded(result)?.into_output().unwrap_or_default())
    }

    fn send(&mut self, _purpose: &str, to: TxKind, data: Bytes) -> Result<Receipt> {
        self.block = self.block.saturating_add(1);
        self.host.set_block_number(self.block);
        let result = succeeded(self.host.transact(SENDER, to, data, TX_GAS_CAP)?)?;
        self.file.as_deref().map_or(Ok(()), |path| self.save(path))?;
        Ok(Receipt { gas: result.tx_gas_used(), created: result.created_address(), logs: result.into_logs() })
    }
}
