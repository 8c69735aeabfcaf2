//! Paths as a sweep's files hold them.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

pub(super) fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|cause| Error::reading(path, cause))?;
    absolute.into_os_string().into_string().map_err(|_| Error::reading(path, "its name is not Unicode"))
}

/// A file's name without its extensions.
pub(crate) fn stem(path: &Path) -> String {
    let plain = if path.extension().is_some_and(|it| it == "gz") { &path.with_extension("") } else { path };
    plain.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The way from a folder to a file, which stays the same when both are moved or copied together.
pub(super) fn relative(folder: &Path, file: &Path) -> Option<PathBuf> {
    let (folder, file) = (folder.canonicalize().ok()?, file.canonicalize().ok()?);
    let common = folder.ancestors().find(|ancestor| file.starts_with(ancestor))?;
    let up: PathBuf = folder.strip_prefix(common).ok()?.iter().map(|_| "..").collect();
    Some(up.join(file.strip_prefix(common).ok()?))
}
