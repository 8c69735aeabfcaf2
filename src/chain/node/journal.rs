//! Transactions that may be on their way, one file each. A file is written before its transaction is
//! sent and removed when the job is done, so a command that is repeated after a crash or a timeout
//! finds what it has already paid for. Nothing here is secret.
//!
//! The files are in the user's own folder, so that it does not matter where a command is run. For a
//! user who has none that can be written, they are in the current folder.

use std::path::{Path, PathBuf};
use std::{env, fs};

use alloy_primitives::{Address, B256, hex, keccak256};
use alloy_sol_types::SolValue;
use serde::{Deserialize, Serialize};

use crate::chain::Transaction;
use crate::{Error, Result, files};

const LOCAL_FOLDER: &str = "evolvm-pending";
const FORMAT: u32 = 1;
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The latest transaction of a job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sent {
    format: u32,
    /// Completes "to …".
    pub(super) purpose: String,
    pub(super) sender: Address,
    pub(super) nonce: u64,
    /// Known before sending where we sign, and otherwise once the node has answered.
    hash: Option<B256>,
    /// The hashes that it had with lower fees, the oldest first. Any of them may be the one that is mined.
    #[serde(default)]
    replaced: Vec<B256>,
    /// Of the recipient and the calldata. It stays the same when the fee is raised.
    pub(super) digest: B256,
    pub(super) goal: u64,
}

impl Sent {
    pub(super) fn new(transaction: &Transaction, sender: Address, nonce: u64) -> Self {
        Self {
            format: FORMAT,
            purpose: transaction.purpose.clone(),
            sender,
            nonce,
            hash: None,
            replaced: Vec::new(),
            digest: transaction.digest(),
            goal: transaction.job.goal,
        }
    }

    /// The newest first.
    pub(super) fn hashes(&self) -> impl Iterator<Item = B256> {
        self.hash.iter().chain(self.replaced.iter().rev()).copied()
    }

    pub(super) fn add_hash(&mut self, hash: B256) {
        self.replaced.extend(self.hash.replace(hash));
        self.replaced.retain(|earlier| *earlier != hash);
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

/// Where the records of one chain are.
pub(super) struct Journal {
    chain_id: u64,
    user_folder: Option<PathBuf>,
}

impl Journal {
    /// `genesis` tells apart chains that share an ID.
    pub(super) fn new(chain_id: u64, genesis: Option<B256>) -> Self {
        let suffix = genesis.map(|hash| format!("-{}", hex::encode(&hash[..4]))).unwrap_or_default();
        let user_folder = state_folder().map(|state| state.join("evolvm/pending").join(format!("{chain_id}{suffix}")));
        Self { chain_id, user_folder }
    }

    pub(super) fn is_empty(&self) -> bool {
        let has_files = |folder: &Path| fs::read_dir(folder).is_ok_and(|mut files| files.next().is_some());
        !self.user_folder.as_deref().is_some_and(has_files) && !has_files(Path::new(LOCAL_FOLDER))
    }

    pub(super) fn record(&self, sender: Address, job: B256) -> Record {
        let name = hex::encode(&keccak256((self.chain_id, sender, job).abi_encode())[..8]) + ".json";
        Record {
            user_file: self.user_folder.as_ref().map(|folder| folder.join(&name)),
            local_file: Path::new(LOCAL_FOLDER).join(name),
        }
    }
}

/// Where programs keep a user's state on this system.
fn state_folder() -> Option<PathBuf> {
    let named = |variable: &str| env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let usual =
        if cfg!(windows) { named("LOCALAPPDATA") } else { env::home_dir().map(|home| home.join(".local/state")) };
    named("XDG_STATE_HOME").or(usual)
}

/// The file of one account's job.
pub(super) struct Record {
    user_file: Option<PathBuf>,
    local_file: PathBuf,
}

impl Record {
    /// Where it is, if it has been written.
    pub(super) fn path(&self) -> Option<&Path> {
        self.user_file.iter().chain([&self.local_file]).map(PathBuf::as_path).find(|path| path.exists())
    }

    pub(super) fn read(&self) -> Result<Option<Sent>> {
        let Some(path) = self.path() else { return Ok(None) };
        let sent: Sent = serde_json::from_slice(&files::read(path, MAX_FILE_BYTES)?)
            .map_err(|cause| Error::reading(path, format!("it is not the record of a transaction: {cause}")))?;
        if sent.format > FORMAT {
            return Err(Error::reading(path, format!("format {} needs a newer evolvm", sent.format)));
        }
        Ok(Some(sent))
    }

    pub(super) fn write(&self, sent: &Sent) -> Result<()> {
        let text = serde_json::to_string_pretty(sent).map_err(Error::failed)? + "\n";
        if self.user_file.as_ref().is_some_and(|path| files::write(path, &text).is_ok()) {
            self.remove_local();
            return Ok(());
        }
        files::write(&self.local_file, text)
            .map_err(|error| Error::failed(format!("{error}; name a folder for its record in XDG_STATE_HOME")))
    }

    pub(super) fn remove(&self) {
        if let Some(path) = &self.user_file {
            fs::remove_file(path).ok();
        }
        self.remove_local();
    }

    /// The folder goes with its last file.
    fn remove_local(&self) {
        fs::remove_file(&self.local_file).and_then(|()| fs::remove_dir(LOCAL_FOLDER)).ok();
    }
}
