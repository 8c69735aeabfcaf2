//! Functions of public protocols and libraries, which npm installs.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::root;

/// The settings at which the lists were drawn up.
pub(crate) const SETTINGS: &str = "--evm-version cancun --optimizer-runs 1000000";
/// The one package that solc 0.8 cannot build, and what builds it.
const OLD_PACKAGE: &str = "@uniswap/v3-core";
const OLD_SOLC: &str = "solc@0.7.6";

/// A function in two releases of its library.
#[derive(Deserialize)]
pub(crate) struct Pair {
    pub(crate) earlier: String,
    pub(crate) later: String,
    pub(crate) file: String,
    pub(crate) function: String,
    /// Types, with spaces between them.
    pub(crate) parameters: String,
    pub(crate) results: String,
    /// The width of the arguments that callers pass.
    pub(crate) input_bits: usize,
}

impl Pair {
    pub(crate) fn library(&self) -> String {
        Path::new(&self.file).file_stem().expect("a name").to_string_lossy().into_owned()
    }
}

#[derive(Deserialize)]
pub(crate) struct Sample {
    pub(crate) package: String,
    pub(crate) file: String,
    pub(crate) function: String,
}

impl Sample {
    /// solc 0.7 has no working pipeline via IR.
    pub(crate) fn is_old(&self) -> bool {
        self.package.starts_with(OLD_PACKAGE)
    }
}

pub(crate) fn rows<T: DeserializeOwned>(name: &str) -> Vec<T> {
    let reader = csv::Reader::from_path(root("benches/protocols").join(name)).expect("the list opens");
    reader.into_deserialize().map(|row| row.expect("a row")).collect()
}

/// Outside the checkout, whose `foundry.toml` would otherwise be taken for theirs.
pub(crate) fn store() -> PathBuf {
    std::env::temp_dir().join("evolvm-protocols")
}

pub(crate) fn output_of(command: &mut Command) -> String {
    let output = command.output().expect("the program starts");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// The folder of a package, without its own settings.
pub(crate) fn installed(package: &str) -> PathBuf {
    let is_old = package.starts_with(OLD_PACKAGE);
    let parent = store().join(if is_old { "old" } else { "new" });
    let folder = parent.join(package.replace(['/', '@'], "_"));
    if !folder.join("package.json").exists() {
        std::fs::create_dir_all(&folder).expect("a folder");
        if is_old {
            output_of(Command::new("npm").args(["install", "--ignore-scripts", OLD_SOLC, "--prefix"]).arg(&parent));
        }
        let archive = output_of(Command::new("npm").args(["pack", "--silent", package]).current_dir(&parent));
        let archive = parent.join(Path::new(archive.trim()));
        let flags = ["--strip-components=1", "--exclude=foundry.toml", "-xzf"];
        output_of(Command::new("tar").args(flags).arg(archive).current_dir(&folder));
    }
    folder
}
