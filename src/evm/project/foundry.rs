//! A Foundry project, as `forge config --json` shows it: with `extends`, `.env`, `FOUNDRY_*` and the global file.

use std::collections::BTreeMap;
use std::env;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use foundry_compilers::artifacts::{EvmVersion, OptimizerDetails, RevertStrings};
use semver::Version;
use serde::Deserialize;
use toml::{Table, Value};

use super::sources::{Layout, Sources};
use super::{Pin, Profile, Project, Tool, normal, shown_path, slashed};
use crate::evm::solc::Requirement;
use crate::evm::target::{Target, USUAL_RUNS};
use crate::{Error, Result, files};

pub(crate) const FILE_NAME: &str = "foundry.toml";
/// Below the home folder.
const GLOBAL_FILE: &str = ".foundry/foundry.toml";
/// The first line of a [`replica`], which is no project of the user's.
const REPLICA_MARK: &str =
    "# Written by evolvm, so that `forge test` here compiles the original as its project does.\n";

/// The settings that we need. The others may hold keys, and are not read.
#[derive(Deserialize)]
struct Config {
    src: PathBuf,
    test: PathBuf,
    libs: Vec<PathBuf>,
    #[serde(default)]
    include_paths: Vec<PathBuf>,
    remappings: Vec<String>,
    solc: Option<String>,
    evm_version: String,
    via_ir: bool,
    optimizer: Option<bool>,
    optimizer_runs: Option<u64>,
    optimizer_details: Option<OptimizerDetails>,
    revert_strings: Option<RevertStrings>,
    #[serde(default)]
    additional_compiler_profiles: Vec<Overrides>,
    #[serde(default)]
    compilation_restrictions: Vec<Restriction>,
}

/// A further profile, by what it changes in the main one.
#[derive(Deserialize)]
struct Overrides {
    evm_version: Option<String>,
    via_ir: Option<bool>,
    optimizer: Option<bool>,
    optimizer_runs: Option<u64>,
}

/// What some files must be compiled with, and so must every file that imports them.
#[derive(Clone, Debug, Default, Deserialize)]
pub(super) struct Restriction {
    paths: String,
    version: Option<String>,
    via_ir: Option<bool>,
    min_optimizer_runs: Option<u64>,
    optimizer_runs: Option<u64>,
    max_optimizer_runs: Option<u64>,
    min_evm_version: Option<String>,
    evm_version: Option<String>,
    max_evm_version: Option<String>,
}

impl Restriction {
    pub(super) fn applies_to(&self, sources: &Sources) -> bool {
        let glob = globset::Glob::new(self.paths.trim_start_matches("./")).map(|glob| glob.compile_matcher());
        glob.is_ok_and(|glob| sources.texts.keys().any(|unit| glob.is_match(unit)))
    }

    pub(super) fn requirement(&self) -> Option<Requirement> {
        let versions = self.version.as_ref()?.replace(", ", " ");
        Some(Requirement { versions, place: format!("the restriction on {}", self.paths) })
    }

    pub(super) fn allows(&self, target: &Target) -> bool {
        let evm_versions = [&self.min_evm_version, &self.evm_version, &self.max_evm_version];
        let evm_versions = evm_versions.map(|name| name.as_ref()?.parse::<EvmVersion>().ok());
        let runs = [self.min_optimizer_runs, self.optimizer_runs, self.max_optimizer_runs];
        self.via_ir.is_none_or(|via_ir| via_ir == target.via_ir)
            && is_within(target.runs.unwrap_or(USUAL_RUNS), runs)
            && is_within(target.evm_version, evm_versions)
    }

    pub(super) fn keep_only_the_version(&mut self) {
        *self = Self { paths: self.paths.clone(), version: self.version.take(), ..Self::default() };
    }
}

fn is_within<T: Ord + Copy>(value: T, [least, exactly, most]: [Option<T>; 3]) -> bool {
    exactly.or(least).is_none_or(|least| least <= value) && exactly.or(most).is_none_or(|most| value <= most)
}

pub(super) fn is_project(folder: &Path) -> bool {
    let file = folder.join(FILE_NAME);
    file.is_file() && !files::read(&file, 1 << 20).is_ok_and(|text| text.starts_with(REPLICA_MARK.as_bytes()))
}

pub(super) fn open(folder: &Path) -> Result<Project> {
    let (root, place) = (normal(folder), shown_path(&folder.join(FILE_NAME)));
    let config = ask(&root, None).map_err(|error| error.at(&place))?;
    let evm_version = |name: &str| name.parse::<EvmVersion>().map_err(|cause| Error::input(cause).at(&place));
    let runs =
        |optimizer: Option<bool>, runs: Option<u64>| (optimizer == Some(true)).then(|| runs.unwrap_or(USUAL_RUNS));
    let mut main = Target {
        evm_version: evm_version(&config.evm_version)?,
        via_ir: config.via_ir,
        runs: runs(config.optimizer, config.optimizer_runs),
        details: config.optimizer_details,
        revert_strings: config.revert_strings,
        ..Target::default()
    };
    main.is_chosen = main.evm_version >= EvmVersion::Osaka && has_chosen_osaka(&root);

    let mut targets = vec![main.clone()];
    for changes in &config.additional_compiler_profiles {
        let target = Target {
            via_ir: changes.via_ir.unwrap_or(main.via_ir),
            runs: runs(
                changes.optimizer.or(changes.optimizer_runs.map(|runs| runs > 0)).or(config.optimizer),
                changes.optimizer_runs.or(config.optimizer_runs),
            ),
            ..main.clone()
        };
        targets.push(target.choosing(changes.evm_version.as_deref().map(evm_version).transpose()?));
    }
    let pin = match config.solc {
        None => Pin::None,
        Some(solc) if root.join(&solc).is_file() => Pin::Program(root.join(solc)),
        Some(solc) => solc.parse().map_or_else(|_| Pin::Program(solc.into()), Pin::Version),
    };
    let libraries = config.libs.iter().chain(&config.include_paths).map(|folder| normal(&root.join(folder))).collect();
    Ok(Project {
        tool: Tool::Foundry,
        root: folder.into(),
        src: folder.join(config.src),
        test: folder.join(config.test),
        profiles: targets.into_iter().map(|target| Profile { target, pin: pin.clone() }).collect(),
        restrictions: config.compilation_restrictions,
        layout: Layout::new(&root, &config.remappings, libraries).map_err(|error| error.at(&place))?,
    })
}

pub(super) fn format(root: &Path, text: &str) -> Option<String> {
    let run = |forge: PathBuf| {
        let mut input = tempfile::tempfile().ok()?;
        input.write_all(text.as_bytes()).and_then(|()| input.rewind()).ok()?;
        Command::new(forge).args(["fmt", "--raw", "-"]).current_dir(root).stdin(input).output().ok()
    };
    String::from_utf8(forges(root).find_map(run)?.stdout).ok()
}

/// forge's answer in a project, with another home folder if one is given.
fn ask(root: &Path, home: Option<&Path>) -> Result<Config> {
    let run = |forge: PathBuf| {
        let mut command = Command::new(forge);
        command.args(["config", "--json"]).current_dir(root).envs(home.map(|home| ("HOME", home)));
        command.output().ok()
    };
    let output = forges(root).find_map(run).ok_or_else(|| {
        Error::input("only forge can tell this project's settings, and it is not installed; `foundryup` installs it")
    })?;
    // npm's launcher exits with 0 whatever happens, so the answer decides.
    serde_json::from_slice(&output.stdout).map_err(|cause| {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.trim().trim_start_matches("Error: ");
        let cause = if output.stdout.is_empty() { complaint.to_owned() } else { cause.to_string() };
        Error::input(format!("`forge config --json` failed: {cause}"))
    })
}

/// Where forge may be: on PATH, where `foundryup` puts it, or in the `node_modules` of the project or of our checkout.
fn forges(root: &Path) -> impl Iterator<Item = PathBuf> {
    let of_foundryup = env::home_dir().map(|home| home.join(".foundry/bin/forge"));
    let scopes = [root, Path::new(env!("CARGO_MANIFEST_DIR"))].map(|folder| folder.join("node_modules/@foundry-rs"));
    let packages = scopes.into_iter().flat_map(std::fs::read_dir).flatten().flatten();
    let of_npm = packages.map(|package| package.path().join("bin/forge"));
    [PathBuf::from("forge")].into_iter().chain(of_foundryup).chain(of_npm)
}

/// forge reports its own default like a choice. So it is asked again, with Cancun as the default of the global file.
/// On Windows that file cannot be moved, and Osaka takes a flag.
fn has_chosen_osaka(root: &Path) -> bool {
    let ask_again = || {
        let global = env::home_dir().and_then(|home| std::fs::read_to_string(home.join(GLOBAL_FILE)).ok());
        let mut global: Table = global.unwrap_or_default().parse().ok()?;
        let profiles = global.entry("profile").or_insert(Table::new().into()).as_table_mut()?;
        let default = profiles.entry("default").or_insert(Table::new().into()).as_table_mut()?;
        default.entry("evm_version").or_insert("cancun".into());
        let home = tempfile::tempdir().ok()?;
        files::write(&home.path().join(GLOBAL_FILE), global.to_string()).ok()?;
        ask(root, Some(home.path())).ok()?.evm_version.parse::<EvmVersion>().ok()
    };
    cfg!(unix) && ask_again().is_some_and(|version| version >= EvmVersion::Osaka)
}

/// See [`Project::replica`].
pub(super) fn replica(target: &Target, solc: Option<&Version>, sources: &Sources) -> String {
    let mut profile = Table::new();
    profile.extend(solc.map(|version| ("solc".to_owned(), version.to_string().into())));
    profile.insert("evm_version".to_owned(), target.evm_version.to_string().into());
    profile.insert("via_ir".to_owned(), target.via_ir.into());
    profile.insert("optimizer".to_owned(), target.runs.is_some().into());
    profile.extend(target.runs.map(|runs| ("optimizer_runs".to_owned(), Value::Integer(runs as i64))));

    // Contexts do not reach outside a project. A path that means two files gets no remapping, and does not compile.
    let mut meanings: BTreeMap<&str, Option<&Path>> = BTreeMap::new();
    for (import, file) in &sources.direct_imports {
        let meaning = meanings.entry(import).or_insert(Some(file));
        *meaning = meaning.filter(|known| known == file);
    }
    let remappings = meanings.into_iter().filter_map(|(import, file)| Some(format!("{import}={}", slashed(file?))));
    profile.insert("remappings".to_owned(), remappings.collect::<Vec<_>>().into());
    format!("{REPLICA_MARK}[profile.default]\n{profile}")
}
