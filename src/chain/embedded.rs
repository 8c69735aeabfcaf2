//! A chain on the embedded revm: one block per transaction, no fees, and its state in a file or nowhere.
//!
//! Commands may share a file. Each transaction locks it, starts from what it holds then, and saves.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, bytes};
use revm::context::result::ExecutionResult;
use revm::database::InMemoryDB;
use revm::state::{AccountInfo, Bytecode};
use serde::{Deserialize, Serialize};

use super::abi::explain;
use super::deployment::FACTORY;
use super::{Attempt, Chain, Notify, Receipt, Stop, Transaction};
use crate::evm::host::{Host, TX_GAS_CAP};
use crate::files::Lock;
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
    file: Option<StateFile>,
    stop: Stop,
}

struct StateFile {
    path: PathBuf,
    /// What it held when we last read or wrote it.
    content: Option<Vec<u8>>,
    notify: Notify,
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
    pub(crate) fn open(path: &Path, notify: Notify) -> Result<Self> {
        let mut chain =
            Self { file: Some(StateFile { path: path.to_owned(), content: None, notify }), ..Self::default() };
        chain.refresh().map(|()| chain)
    }

    /// Takes in what other commands have saved.
    fn refresh(&mut self) -> Result<()> {
        let Some(StateFile { path, content, .. }) = self.file.as_mut().filter(|file| file.path.exists()) else {
            return Ok(());
        };
        let now = files::read(path, MAX_FILE_BYTES)?;
        if content.as_ref() == Some(&now) {
            return Ok(());
        }
        let saved: Saved = serde_json::from_slice(&now)
            .map_err(|cause| Error::reading(path, format!("it is not the state of a chain: {cause}")))?;
        if saved.format > FORMAT {
            return Err(Error::reading(path, format!("format {} needs a newer evolvm", saved.format)));
        }
        *content = Some(now);
        Self { host: self.host, block: self.block, .. } = Self::restore(saved);
        Ok(())
    }

    fn lock(&self) -> Result<Option<Lock>> {
        let lock = |StateFile { path, notify, .. }: &StateFile| {
            Lock::beside(path, || notify(&format!("Waiting for another command that uses {}.", path.display())))
        };
        self.file.as_ref().map(lock).transpose()
    }

    fn restore(saved: Saved) -> Self {
        let mut state = InMemoryDB::default();
        for (address, Account { nonce, code, storage }) in saved.accounts {
            let info = AccountInfo::default().with_nonce(nonce).with_code(Bytecode::new_legacy(code));
            state.insert_account_info(address, info);
            let Ok(()) = state.replace_account_storage(address, storage.into_iter().collect());
        }
        Self { host: Host::new(state), block: saved.block, file: None, stop: Stop::default() }
    }

    fn save(&mut self) -> Result<()> {
        let Some(path) = self.file.as_ref().map(|file| &file.path) else { return Ok(()) };
        let used = self.host.state().cache.accounts.iter().filter(|(_, account)| account.info.nonce > 0);
        let accounts = used.map(|(address, account)| {
            let storage = account.storage.iter().filter(|(_, value)| !value.is_zero());
            let storage = storage.map(|(slot, value)| (*slot, *value)).collect();
            (*address, Account { nonce: account.info.nonce, code: code_at(&self.host, *address), storage })
        });
        let saved = Saved { format: FORMAT, block: self.block, accounts: accounts.collect() };
        let content = serde_json::to_vec(&saved).map_err(Error::failed)?;
        files::write(path, &content)?;
        if let Some(file) = &mut self.file {
            file.content = Some(content);
        }
        Ok(())
    }
}

pub(super) fn code_at(host: &Host, address: Address) -> Bytes {
    let cache = &host.state().cache;
    let code = cache.accounts.get(&address).and_then(|account| cache.contracts.get(&account.info.code_hash));
    code.map(Bytecode::original_bytes).unwrap_or_default()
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

    fn obey(&mut self, stop: Stop) {
        self.stop = stop;
    }

    fn code(&mut self, address: Address) -> Result<Bytes> {
        self.refresh()?;
        Ok(code_at(&self.host, address))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes> {
        self.refresh()?;
        let result = self.host.simulate(to, data).ok_or_else(|| Error::failed("the EVM refused a call"))?;
        Ok(succeeded(result)?.into_output().unwrap_or_default())
    }

    fn would_succeed(&mut self, to: TxKind, data: Bytes, gas: u64) -> Result<bool> {
        let mut copy = Host::new(self.host.state().clone());
        copy.set_block_number(self.block.saturating_add(1));
        Ok(copy.transact(SENDER, to, data, gas).is_ok_and(|result| result.is_success()))
    }

    fn gas_allowance(&mut self, _stored_bytes: u16) -> Result<u64> {
        Ok(TX_GAS_CAP)
    }

    fn attempt(&mut self, Transaction { to, data, .. }: &Transaction) -> Result<Attempt> {
        let _lock = self.lock()?;
        self.stop.check()?;
        self.refresh()?;
        self.block = self.block.saturating_add(1);
        self.host.set_block_number(self.block);
        let result = match succeeded(self.host.transact(SENDER, *to, data.clone(), TX_GAS_CAP)?) {
            Ok(result) => result,
            Err(error) => return Ok(Attempt::Rejected(error)),
        };
        self.save()?;
        let (gas, created) = (result.tx_gas_used(), result.created_address());
        Ok(Attempt::Mined(Receipt { gas, created, logs: result.into_logs() }))
    }
}
