//! The files of a git repository as they were at one commit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::text::{decode, shown};
use crate::{Error, Result};

/// git's modes for a link and for a submodule.
const LINK: &str = "120000";
const SUBMODULE: &str = "160000";

#[derive(Clone, Debug)]
pub(crate) struct Revision {
    root: PathBuf,
    /// The mode and the object of each entry.
    entries: BTreeMap<PathBuf, (String, String)>,
}

fn git(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>> {
    let done = Command::new("git").arg("-C").arg(folder).args(arguments).output();
    let done = done.map_err(|cause| Error::failed(format!("cannot start git: {cause}")))?;
    if done.status.success() { Ok(done.stdout) } else { Err(Error::input(decode(&done.stderr).trim())) }
}

/// The path without links, as far as it exists.
fn real(path: &Path) -> PathBuf {
    let below = |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
    path.ancestors().find_map(below).unwrap_or_else(|| path.to_owned())
}

impl Revision {
    /// `name` is a branch, a tag or a commit of the repository that a folder is in.
    pub(crate) fn open(folder: &Path, name: &str) -> Result<Self> {
        let root = real(Path::new(decode(&git(folder, &["rev-parse", "--show-toplevel"])?).trim_end_matches('\n')));
        let commit = git(&root, &["rev-parse", "--verify", "--end-of-options", &format!("{name}^{{commit}}")]);
        let advice = "a shallow clone, as in CI, must fetch it first";
        let commit = commit
            .map_err(|_| Error::input(format!("{} has no revision `{}`; {advice}", root.display(), shown(name))))?;
        let listing = decode(&git(&root, &["ls-tree", "-r", "-z", decode(&commit).trim()])?);
        let entry = |line: &str| {
            let (facts, path) = line.split_once('\t')?;
            let [mode, _, object] = facts.split(' ').collect::<Vec<_>>()[..] else { return None };
            (mode != LINK).then(|| (root.join(path), (mode.to_owned(), object.to_owned())))
        };
        Ok(Self { entries: listing.split('\0').filter_map(entry).collect(), root })
    }

    /// What a file held, if git had it. A submodule's files are those of the commit that it was at.
    pub(crate) fn read(&self, file: &Path) -> Result<Option<Vec<u8>>> {
        let file = real(file);
        match file.ancestors().find_map(|path| self.entries.get_key_value(path)) {
            Some((folder, (mode, commit))) if mode == SUBMODULE => Self::open(folder, commit)?.read(&file),
            Some((path, (_, object))) if *path == file => git(&self.root, &["cat-file", "blob", object]).map(Some),
            _ => Ok(None),
        }
    }

    /// Whether a file was in the repository itself.
    pub(crate) fn has(&self, file: &Path) -> bool {
        self.entries.get(&real(file)).is_some_and(|(mode, _)| mode != SUBMODULE)
    }
}
