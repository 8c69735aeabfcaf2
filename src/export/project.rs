//! The user's Foundry project: where its files go, and how it compiles them.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::text::shown;
use crate::{Error, Result, files, text};

const FILE_NAME: &str = "foundry.toml";
/// The first patch of solc 0.8 with `assembly ("memory-safe")`.
const OLDEST_SOLC: u64 = 13;
/// Foundry's runs, where a project turns the optimiser on and gives none.
const DEFAULT_RUNS: u64 = 200;

/// The compiler that a project asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Compiler {
    Any,
    Version(String),
    Path(PathBuf),
}

/// A Foundry project, or a plain folder that is treated as one with our own settings.
#[derive(Clone, Debug)]
pub(crate) struct Project {
    pub(crate) target: Target,
    root: PathBuf,
    pub(crate) src: PathBuf,
    pub(crate) test: PathBuf,
    compiler: Compiler,
}

impl Default for Project {
    fn default() -> Self {
        Self::plain(Path::new(""))
    }
}

impl Project {
    /// A folder without a `foundry.toml`.
    pub(crate) fn plain(folder: &Path) -> Self {
        Self {
            target: Target::default(),
            root: folder.into(),
            src: folder.join("src"),
            test: folder.join("test"),
            compiler: Compiler::Any,
        }
    }

    /// The project in this folder, with the profile that `FOUNDRY_PROFILE` names over the default one.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        if !path.is_file() {
            return Ok(Self::plain(folder));
        }
        let file = text::decode(&files::read(&path, 1 << 20)?).parse::<Table>();
        let file = file.map_err(|cause| Error::reading(&path, cause.to_string().trim_end()))?;
        let names = ["default".to_owned()].into_iter().chain(std::env::var("FOUNDRY_PROFILE"));
        let profiles = names.filter_map(|name| file.get("profile")?.get(&name)?.as_table());
        let profile: Table = profiles.flatten().map(|(key, value)| (key.replace('-', "_"), value.clone())).collect();
        Self::of_profile(folder, &profile).map_err(|error| error.at(path.display()))
    }

    /// Where the export of a run goes: into the run's folder if that is a project, and else into its `export`.
    pub(crate) fn of_run(out: &Path) -> Result<Self> {
        if out.join(FILE_NAME).is_file() { Self::open(out) } else { Self::open(&out.join("export")) }
    }

    /// The project that a file is in, if any.
    pub(crate) fn around(file: &Path) -> Result<Self> {
        let file = std::path::absolute(file).map_err(|cause| Error::reading(file, cause))?;
        let root = file.ancestors().skip(1).find(|folder| folder.join(FILE_NAME).is_file());
        root.map_or_else(|| Ok(Self::default()), Self::open)
    }

    fn of_profile(folder: &Path, profile: &Table) -> Result<Self> {
        let text = |key| setting(profile, key, "a string", Value::as_str);
        let flag = |key| setting(profile, key, "true or false", Value::as_bool);
        let runs = setting(profile, "optimizer_runs", "a count", |value| u64::try_from(value.as_integer()?).ok())?;
        let optimises = flag("optimizer")?.unwrap_or(runs.is_some_and(|runs| runs > 0));
        let evm_version = text("evm_version")?.map(Target::evm_version).transpose().map_err(|e| e.at("evm_version"))?;
        let mut target = Target {
            evm_version: evm_version.unwrap_or(Target::default().evm_version),
            via_ir: flag("via_ir")?.unwrap_or(false),
            runs: optimises.then(|| runs.unwrap_or(DEFAULT_RUNS)),
            solc: None,
        };
        let compiler = match text("solc")?.or(text("solc_version")?).map(|solc| solc.trim_start_matches(['=', '^'])) {
            None => Compiler::Any,
            Some(version) if version.split('.').all(|part| part.parse::<u64>().is_ok()) => {
                let patch = version.strip_prefix("0.8.").and_then(|patch| patch.parse().ok());
                let old = || {
                    Error::input(format!("it has solc {version}, and an export needs 0.8.{OLDEST_SOLC} or a later 0.8"))
                };
                target = target.for_solc(patch.filter(|patch| *patch >= OLDEST_SOLC).ok_or_else(old)?);
                Compiler::Version(version.to_owned())
            }
            Some(path) => {
                Compiler::Path(Some(folder.join(path)).filter(|it| it.exists()).unwrap_or_else(|| path.into()))
            }
        };
        // Foundry takes a Hardhat project's folder where there is no `src`.
        let usual = if !folder.join("src").exists() && folder.join("contracts").is_dir() { "contracts" } else { "src" };
        let (sources, tests) = (text("src")?.unwrap_or(usual), text("test")?.unwrap_or("test"));
        Ok(Self { target, root: folder.into(), src: folder.join(sources), test: folder.join(tests), compiler })
    }

    /// The project's own compiler if that is at hand, and else any, with a warning that says so.
    pub(crate) fn solc(&self) -> (Option<Solidity>, Option<String>) {
        let (own, name) = match &self.compiler {
            Compiler::Any => return (Solidity::find(), None),
            Compiler::Version(version) => {
                (Solidity::find_version(version).filter(|it| it.version() == *version), version.clone())
            }
            Compiler::Path(path) => {
                (Solidity::named().unwrap_or_else(|| Solidity::at(path)), path.display().to_string())
            }
        };
        if own.is_some() {
            return (own, None);
        }
        let other = Solidity::find();
        let warning = other.as_ref().map(|other| {
            let (name, other) = (shown(&name), other.version());
            format!("the project's solc {name} is not installed, so {other} stands in; `forge build` there fetches it")
        });
        (other, warning)
    }

    /// The path by which a test imports a file of `src`.
    pub(super) fn import(&self, file: &str) -> String {
        self.import_path(&self.src.join(file))
    }

    /// The string literal by which a test imports any file. A relative path cannot leave the project.
    pub(crate) fn import_literal(&self, file: &Path) -> String {
        let is_inside = normal(file).starts_with(normal(&self.root));
        let path = if is_inside { self.import_path(file) } else { normal(file).to_string_lossy().replace('\\', "/") };
        format!("\"{}\"", super::delivery::escaped(path.as_bytes()))
    }

    fn import_path(&self, file: &Path) -> String {
        let parts = |path: &Path| -> Vec<String> {
            let path = normal(path);
            path.components().map(|part| part.as_os_str().to_string_lossy().into_owned()).collect()
        };
        let (from, to) = (parts(&self.test), parts(file));
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let up = if shared == from.len() { vec!["."] } else { vec![".."; from.len() - shared] };
        up.into_iter().chain(to[shared..].iter().map(String::as_str)).collect::<Vec<_>>().join("/")
    }
}

/// The absolute path without `.` and `..`, as solc forms it.
pub(crate) fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()).components() {
        if part == std::path::Component::ParentDir {
            normal.pop();
        } else {
            normal.push(part);
        }
    }
    normal
}

fn setting<'a, T>(
    profile: &'a Table,
    key: &str,
    wanted: &str,
    read: impl Fn(&'a Value) -> Option<T>,
) -> Result<Option<T>> {
    profile.get(key).map(|value| read(value).ok_or_else(|| Error::input(format!("{key} is not {wanted}")))).transpose()
}
