//! Replacing files so that a crash or a full disk leaves the old content or the new.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

/// Replaces one file.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let mut drafts = Drafts::default();
    drafts.write(path, content)?;
    drafts.commit()
}

/// Replaces a file by another in the same folder.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    if let (Ok(model), Ok(file)) = (fs::metadata(to), File::open(from)) {
        copy_access(&model, &file);
    }
    fs::rename(from, to).map_err(|cause| Error::writing(to, cause))
}

/// New files beside those that they are to replace. Nothing is replaced before [`Self::commit`], which only
/// renames, and they vanish if they are dropped first.
#[derive(Debug, Default)]
pub(crate) struct Drafts(Vec<Draft>);

#[derive(Debug)]
struct Draft {
    temporary: TempPath,
    /// Where any link leads, so that the link stays.
    target: PathBuf,
}

impl Drafts {
    pub(crate) fn write(&mut self, path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
        self.write_like(path, content, path)
    }

    /// The same, with the permissions of `model` if that exists.
    pub(crate) fn write_like(&mut self, path: &Path, content: impl AsRef<[u8]>, model: &Path) -> Result<()> {
        let is_special = is_special(path);
        let mut attempt = || {
            let mut file = self.create_like(path, model)?;
            file.write_all(content.as_ref())?;
            if is_special { Ok(()) } else { file.sync_all() }
        };
        attempt().map_err(|cause| Error::writing(path, cause))
    }

    /// An empty draft, for content that comes bit by bit.
    pub(crate) fn create(&mut self, path: &Path) -> Result<File> {
        self.create_like(path, path).map_err(|cause| Error::writing(path, cause))
    }

    fn create_like(&mut self, path: &Path, model: &Path) -> io::Result<File> {
        if is_special(path) {
            return File::create(path);
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        fs::create_dir_all(folder)?;
        let draft = tempfile::Builder::new().prefix(".draft").make_in(folder, |name| File::create_new(name))?;
        let (file, temporary) = draft.into_parts();
        if let Ok(model) = fs::metadata(model) {
            copy_access(&model, &file);
        }
        self.0.push(Draft { temporary, target });
        Ok(file)
    }

    /// Drafts a copy of a file as `NAME.bak`, or `NAME.2.bak` and so on if that is taken. Returns its path.
    pub(crate) fn back_up(&mut self, path: &Path) -> Result<PathBuf> {
        let mut copy = path.with_added_extension("bak");
        let mut number = 1;
        while copy.symlink_metadata().is_ok() {
            number += 1;
            copy = path.with_added_extension(format!("{number}.bak"));
        }
        let mut attempt = || {
            let mut file = self.create_like(&copy, path)?;
            io::copy(&mut File::open(path)?, &mut file)?;
            file.sync_all()
        };
        attempt().map_err(|cause| Error::writing(&copy, cause))?;
        Ok(copy)
    }

    /// Puts the drafts in their places, in the order in which they were made.
    pub(crate) fn commit(self) -> Result<()> {
        for Draft { temporary, target } in self.0 {
            temporary.persist(&target).map_err(|cause| Error::writing(&target, cause.error))?;
        }
        Ok(())
    }
}

/// A device or a pipe must be written to, not replaced.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file())
}

/// As far as the system allows: only root may give a file away, and some file systems have no modes.
fn copy_access(model: &Metadata, file: &File) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        fchown(file, None, Some(model.gid())).ok();
        fchown(file, Some(model.uid()), None).ok();
    }
    file.set_permissions(model.permissions()).ok();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_replaced_unless_every_draft_is_written() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("first");
        write(&first, "old").unwrap();
        let mut drafts = Drafts::default();
        drafts.write(&first, "new").unwrap();
        assert!(drafts.write(&first.join("below a file"), "new").is_err());
        drop(drafts);
        assert_eq!(fs::read_to_string(&first).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn a_backup_replaces_no_earlier_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt");
        for content in ["one", "two"] {
            write(&path, content).unwrap();
            let mut drafts = Drafts::default();
            drafts.back_up(&path).unwrap();
            drafts.commit().unwrap();
        }
        let kept = ["a.txt.bak", "a.txt.2.bak"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
        assert_eq!(kept, ["one", "two"]);
    }
}
