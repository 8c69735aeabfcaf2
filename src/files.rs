//! Bounded reads and all-or-nothing writes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use crate::{Error, Result};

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

/// Replaces a file so that a crash or a full disk leaves either the old content or the new.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let attempt = || -> io::Result<()> {
        // A device or a pipe must be written to, not replaced.
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return fs::write(path, &content);
        }
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder)?;
        let mut draft = tempfile::Builder::new().prefix(".draft").make_in(folder, |name| File::create_new(name))?;
        draft.as_file_mut().write_all(content.as_ref())?;
        draft.as_file().sync_all()?;
        draft.persist(&path)?;
        Ok(())
    };
    attempt().map_err(|cause| Error::writing(path, cause))
}
