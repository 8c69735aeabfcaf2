//! A Hardhat project. Its configuration is a program, so the settings come from the record of its last build.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use foundry_compilers::artifacts::{DebuggingSettings, EvmVersion, Optimizer};
use semver::Version;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::names::{PROJECT_PREFIX, Packaged};
use super::sources::Layout;
use super::{Choices, Pin, Profile, Project, Tool, shown_path, slashed};
use crate::evm::target::{Target, USUAL_RUNS};
use crate::{Error, Result};

const CONFIG_ENDINGS: [&str; 6] = ["ts", "js", "cjs", "mjs", "cts", "mts"];
/// Copying a project writes its files in any order, within this time.
const COPYING: Duration = Duration::from_secs(2);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct BuildInfo {
    #[serde(rename = "_format")]
    format: String,
    solc_version: Version,
    input: Input,
}

#[derive(Deserialize)]
struct Input {
    #[expect(clippy::zero_sized_map_values, reason = "it is an object in JSON, and only its keys are read")]
    sources: BTreeMap<String, IgnoredAny>,
    settings: Settings,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Settings {
    evm_version: Option<String>,
    #[serde(default, rename = "viaIR")]
    via_ir: bool,
    optimizer: Option<Optimizer>,
    debug: Option<DebuggingSettings>,
    #[serde(default)]
    remappings: Vec<String>,
}

/// A build that has compiled the file in question.
struct Build {
    info: BuildInfo,
    /// Its name for that file.
    unit: String,
    time: SystemTime,
}

pub(super) fn config_file(folder: &Path) -> Option<PathBuf> {
    CONFIG_ENDINGS.iter().map(|ending| folder.join(format!("hardhat.config.{ending}"))).find(|file| file.is_file())
}

/// Without a build of the file, flags must give every setting.
pub(super) fn open(root: &Path, file: &Path, choices: &Choices) -> Result<Project> {
    let config = config_file(root).unwrap_or_default();
    let builds = builds(root, file)?;
    let changed = config.metadata().and_then(|config| config.modified()).ok();
    let obstacle = match builds.first() {
        None => Some(format!("Hardhat has not built {}", shown_path(file))),
        Some(last) if changed > Some(last.time + COPYING) => Some("it has changed since the last build".to_owned()),
        Some(_) => None,
    };
    let flags = [
        ("--solc", choices.solc.is_some()),
        ("--evm-version", choices.evm_version.is_some()),
        ("--pipeline", choices.via_ir.is_some()),
        ("--optimizer-runs", choices.runs.is_some()),
    ];
    let missing: Vec<&str> = flags.into_iter().filter(|(_, is_given)| !is_given).map(|(flag, _)| flag).collect();
    if let Some(obstacle) = obstacle.filter(|_| !missing.is_empty()) {
        let advice = format!("run `npx hardhat compile --force`, or give {}", missing.join(", "));
        let cause = format!("{obstacle}, so no build info has the compiler's settings; {advice}");
        return Err(Error::input(cause).at(shown_path(&config)));
    }

    let remappings = builds.first().map_or(&[][..], |last| &last.info.input.settings.remappings);
    let mut layout = Layout::new(root, remappings, vec![root.join("node_modules")])?;
    layout.entry = builds.first().map(|last| last.unit.clone());
    let mut profiles = builds.iter().map(|build| build.profile(&config)).collect::<Result<Vec<_>>>()?;
    if profiles.is_empty() {
        profiles.push(Profile::default());
    }
    Ok(Project { tool: Tool::Hardhat, profiles, layout, ..Project::plain(root) })
}

/// The ways in which Hardhat has compiled a file of a project that Foundry builds too.
pub(super) fn profiles(root: &Path, file: &Path) -> Result<Vec<Profile>> {
    let Some(config) = config_file(root) else { return Ok(Vec::new()) };
    builds(root, file)?.iter().map(|build| build.profile(&config)).collect()
}

/// The newest comes first. The folder of artifacts may have any name, and be inside another.
fn builds(root: &Path, file: &Path) -> Result<Vec<Build>> {
    let inside = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let folders = inside(root.to_owned()).filter(|folder| !folder.ends_with("node_modules"));
    let folders = folders.flat_map(|folder| [folder.clone()].into_iter().chain(inside(folder)));
    let is_record =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "json") && !slashed(path).ends_with(".output.json");
    let name = slashed(file.strip_prefix(root).unwrap_or(file));

    let mut builds = Vec::new();
    for path in folders.flat_map(|folder| inside(folder.join("build-info"))).filter(is_record) {
        let record = File::open(&path).map_err(|cause| Error::reading(&path, cause))?;
        let time = record.metadata().and_then(|it| it.modified()).map_err(|cause| Error::reading(&path, cause))?;
        // forge has a folder of the same name, with other records.
        let info = serde_json::from_reader::<_, BuildInfo>(BufReader::new(record)).ok();
        let Some(info) = info.filter(|info| info.format.starts_with("hh")) else { continue };
        let unit = info.input.sources.keys().find(|unit| is_name_of(unit, &name)).cloned();
        builds.extend(unit.map(|unit| Build { info, unit, time }));
    }
    builds.sort_by_key(|build| std::cmp::Reverse(build.time));
    Ok(builds)
}

/// Whether Hardhat 2 or 3 has this name for the file with a path from the project's root.
fn is_name_of(unit: &str, path: &str) -> bool {
    match path.strip_prefix("node_modules/") {
        None => unit.strip_prefix(PROJECT_PREFIX).unwrap_or(unit) == path,
        Some(path) => {
            unit == path || Packaged::of(unit).is_some_and(|it| format!("{}/{}", it.package, it.file) == path)
        }
    }
}

impl Build {
    fn profile(&self, config: &Path) -> Result<Profile> {
        let (solc, settings) = (&self.info.solc_version, &self.info.input.settings);
        let evm_version = match &settings.evm_version {
            Some(name) => name.parse().map_err(|cause| Error::input(cause).at(shown_path(config)))?,
            None => EvmVersion::default_version_solc(solc).unwrap_or_default(),
        };
        let optimizer = settings.optimizer.as_ref();
        let runs = optimizer.and_then(|it| it.runs).map_or(USUAL_RUNS, |runs| runs as u64);
        let target = Target {
            evm_version,
            // Hardhat 3 writes its own default into the record.
            is_chosen: fs::read_to_string(config).is_ok_and(|text| text.contains(evm_version.as_str())),
            via_ir: settings.via_ir,
            runs: (optimizer.and_then(|it| it.enabled) == Some(true)).then_some(runs),
            details: optimizer.and_then(|it| it.details.clone()),
            revert_strings: settings.debug.as_ref().and_then(|debug| debug.revert_strings),
            ..Target::default()
        };
        Ok(Profile { target, pin: Pin::Version(solc.clone()) })
    }
}
