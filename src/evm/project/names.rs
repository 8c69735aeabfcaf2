//! The names that Hardhat 3 gives to files.

use std::fs;
use std::path::{Path, PathBuf};

/// What Hardhat 3 puts before the name of each file of the project.
pub(super) const PROJECT_PREFIX: &str = "project/";

/// A file that Hardhat 3 calls `npm/PACKAGE@VERSION/FILE`.
pub(super) struct Packaged<'a> {
    pub(super) package: &'a str,
    version: &'a str,
    pub(super) file: &'a str,
}

impl<'a> Packaged<'a> {
    pub(super) fn of(unit: &'a str) -> Option<Self> {
        let name = unit.strip_prefix("npm/")?;
        // The name of a package with a scope starts with `@` too.
        let (package, rest) = name.split_at(1 + name.get(1..)?.find('@')?);
        let (version, file) = rest[1..].split_once('/')?;
        Some(Self { package, version, file })
    }

    /// Its path, as Node finds that version of the package from a folder.
    pub(super) fn find(&self, from: &Path) -> Option<PathBuf> {
        let has_version = |package: &PathBuf| {
            let manifest = fs::read(package.join("package.json")).unwrap_or_default();
            let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap_or_default();
            manifest["version"] == self.version || self.version == "local"
        };
        let from = from.canonicalize().ok()?;
        let package =
            from.ancestors().map(|folder| folder.join("node_modules").join(self.package)).find(has_version)?;
        Some(package.join(self.file))
    }
}
