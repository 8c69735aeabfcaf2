//! Bounded reads, all-or-nothing writes, and locks.

mod format;
mod replace;

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use alloy_primitives::{hex, keccak256};

pub(crate) use format::stored;
pub(crate) use replace::{Drafts, rename, write};

use crate::{Error, Result};

const FOLDER_LOCK: &str = "evolvm.lock";
const CHECKSUM_BYTES: usize = 4;
const LOCK_POLL: Duration = Duration::from_millis(5);
/// A shorter wait for a lock is not worth a word.
const QUIET_WAIT: Duration = Duration::from_secs(1);

/// Reads a file, or standard input for `-`, and refuses it past `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let source: io::Result<Box<dyn Read>> = if path == Path::new("-") {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    source
        .and_then(|source| source.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::reading(path, cause))?;
    if bytes.len() as u64 > limit {
        return Err(Error::reading(path, format!("it is larger than the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// Whether there is an ordinary file, and it is not empty.
pub(crate) fn has_content(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() > 0)
}

/// Whether there is an ordinary file with exactly this content.
pub(crate) fn holds(path: &Path, content: impl AsRef<[u8]>) -> bool {
    let content = content.as_ref();
    path.is_file() && read(path, content.len() as u64).is_ok_and(|found| found == content)
}

/// Whether a file begins with `start`, or is cut short within that. White space does not count.
pub(crate) fn begins_like(path: &Path, start: &str) -> bool {
    let Some(file) = has_content(path).then(|| File::open(path).ok()).flatten() else { return false };
    let found = io::BufReader::new(file).bytes().map_while(Result::ok).filter(|byte| !byte.is_ascii_whitespace());
    found.zip(start.bytes()).all(|(found, wanted)| found == wanted)
}

/// Shows whether a text was edited. White space does not count, so that a formatter or a change of line
/// ends is no edit.
pub(crate) fn checksum(text: &str) -> String {
    hex::encode(&keccak256(text.split_whitespace().collect::<String>())[..CHECKSUM_BYTES])
}

/// Opens or makes a file that serves only to be locked.
pub(crate) fn open_lock(path: &Path) -> io::Result<File> {
    File::options().create(true).truncate(false).read(true).write(true).open(path)
}

/// Keeps other commands from a file or a folder, until it is dropped or the process ends. It leaves
/// nothing behind; the empty file that a killed process leaves holds nobody up.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
    path: PathBuf,
    /// The folders that were made for it, the deepest first.
    made: Vec<PathBuf>,
}

impl Lock {
    /// Takes a folder for one command, or says that another has it.
    pub(crate) fn folder(folder: &Path) -> Result<Self> {
        let lock = Self::try_take(&folder.join(FOLDER_LOCK)).map_err(|cause| Error::writing(folder, cause))?;
        lock.ok_or_else(|| {
            let advice = "wait for it to end, or choose another --out";
            Error::input(format!("another evolvm command is working in {}; {advice}", folder.display()))
        })
    }

    /// Waits for a turn with a file, and calls `on_delay` if that takes a while. The lock is on a
    /// file beside it, since [`write`] replaces the file itself.
    pub(crate) fn beside(file: &Path, on_delay: impl FnOnce()) -> Result<Self> {
        let path = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned()).with_added_extension("lock");
        let (start, mut on_delay) = (Instant::now(), Some(on_delay));
        loop {
            if let Some(lock) = Self::try_take(&path).map_err(|cause| Error::writing(file, cause))? {
                return Ok(lock);
            }
            if let Some(on_delay) = on_delay.take_if(|_| start.elapsed() > QUIET_WAIT) {
                on_delay();
            }
            std::thread::sleep(LOCK_POLL);
        }
    }

    fn try_take(path: &Path) -> io::Result<Option<Self>> {
        let path = std::path::absolute(path)?;
        let made: Vec<PathBuf> = path.ancestors().skip(1).take_while(|it| !it.exists()).map(Path::to_owned).collect();
        made.first().map_or(Ok(()), fs::create_dir_all)?;
        loop {
            let file = open_lock(&path)?;
            // Some cluster file systems have no locks, and work must go on there.
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                return Ok(None);
            }
            // The last holder may have removed the file between our opening it and locking it.
            if is_at(&file, &path)? {
                return Ok(Some(Self { _file: file, path, made }));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if cfg!(unix) && fs::remove_file(&self.path).is_ok() {
            self.made.iter().try_for_each(fs::remove_dir).ok();
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let held = file.metadata()?.ino();
    Ok(fs::metadata(path).is_ok_and(|found| found.ino() == held))
}

/// Elsewhere the file of a lock is never removed.
#[cfg(not(unix))]
fn is_at(_file: &File, _path: &Path) -> io::Result<bool> {
    Ok(true)
}
