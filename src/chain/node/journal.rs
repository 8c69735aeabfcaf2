//! Transactions that may be on their way, one file each in `evolvm-pending/`. A file is written
//! before its transaction is sent and removed when the job is done, so a command that is repeated
//! after a crash or a timeout finds what it has already paid for. Nothing here is secret.

use std::fs;
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, B256, hex, keccak256};
use alloy_sol_types::SolValue;
use serde::{Deserialize, Serialize};

use crate::chain::Transaction;
use crate::{Error, Result, files};

const FOLDER: &str = "evolvm-pending";
const FORMAT: u32 = 1;
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The latest transaction of a job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sent {
    format: u32,
    /// For whoever reads the file.
    purpose: String,
    pub(super) sender: Address,
    pub(super) nonce: u64,
    /// Known before sending where we sign, and otherwise once the node has answered.
    pub(super) hash: Option<B256>,
    /// Of the recipient and the calldata. It stays the same when a wallet raises the fee.
    pub(super) digest: B256,
    pub(super) goal: u64,
}

impl Sent {
    pub(super) fn new(transaction: &Transaction, sender: Address, nonce: u64) -> Self {
        let (purpose, digest) = (transaction.purpose.clone(), transaction.digest());
        Self { format: FORMAT, purpose, sender, nonce, hash: None, digest, goal: transaction.job.goal }
    }
}

impl std::fmt::Display for Sent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.hash {
            Some(hash) => write!(f, "transaction {hash}"),
            None => write!(f, "the transaction of {} with the nonce {}", self.sender, self.nonce),
        }
    }
}

pub(super) fn is_empty() -> bool {
    !Path::new(FOLDER).is_dir()
}

/// The file of one account's job on one chain.
pub(super) fn path(chain_id: u64, sender: Address, job: B256) -> PathBuf {
    let name = hex::encode(&keccak256((chain_id, sender, job).abi_encode())[..8]);
    Path::new(FOLDER).join(name).with_extension("json")
}

pub(super) fn read(path: &Path) -> Result<Option<Sent>> {
    if !path.exists() {
        return Ok(None);
    }
    let sent: Sent = serde_json::from_slice(&files::read(path, MAX_FILE_BYTES)?)
        .map_err(|cause| Error::reading(path, format!("it is not the record of a transaction: {cause}")))?;
    if sent.format > FORMAT {
        return Err(Error::reading(path, format!("format {} needs a newer evolvm", sent.format)));
    }
    Ok(Some(sent))
}

pub(super) fn write(path: &Path, sent: &Sent) -> Result<()> {
    files::write(path, serde_json::to_string_pretty(sent).map_err(Error::failed)? + "\n")
}

/// Removes the file, and the folder with its last one.
pub(super) fn remove(path: &Path) {
    fs::remove_file(path).and_then(|()| fs::remove_dir(FOLDER)).ok();
}
