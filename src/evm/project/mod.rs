//! The user's project: where its files are, and how it compiles them. Its own tool is asked for all of that.

mod foundry;
mod hardhat;
mod names;
mod revision;
mod sources;

use std::path::{Component, Path, PathBuf};

use foundry_compilers::artifacts::EvmVersion;
use semver::Version;
use serde_json::Value;

use super::solc::{Requirement, Solidity, Wish};
use super::target::Target;
use crate::{Error, Result};
pub(crate) use foundry::FILE_NAME;
use foundry::Restriction;
pub(crate) use revision::Revision;
use sources::Layout;
pub(crate) use sources::{Sources, place};

/// What an export needs: `assembly ("memory-safe")`, and checked arithmetic.
const SOLC_OF_EXPORTS: &str = "^0.8.13";
/// What the user's code may be written for.
const SOLC_OF_USERS: &str = ">=0.6.0";

/// The settings that flags give. They go before the project's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub(crate) solc: Option<Version>,
    pub(crate) evm_version: Option<EvmVersion>,
    pub(crate) via_ir: Option<bool>,
    /// 0 switches the optimiser off.
    pub(crate) runs: Option<u64>,
}

/// The compiler that a build is held to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Pin {
    #[default]
    None,
    Version(Version),
    Program(PathBuf),
}

/// One way in which a project compiles.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Profile {
    target: Target,
    pin: Pin,
}

/// A solc with its settings.
#[derive(Clone, Debug)]
pub(crate) struct Compiler {
    pub(crate) solc: Solidity,
    pub(crate) target: Target,
}

impl Compiler {
    /// solc's answer, unless it has errors.
    pub(crate) fn compile(&self, sources: &Sources, selection: &Value) -> Result<Value> {
        let output = self.solc.standard_json(&sources.texts, &sources.remappings, selection, &self.target)?;
        let describe = |error: &Value| {
            let unit = error["sourceLocation"]["file"].as_str().unwrap_or_default();
            let start = error["sourceLocation"]["start"].as_u64().unwrap_or(0) as usize;
            let at = sources.texts.get(unit).map(|text| place(sources.path(unit), text, start) + ": ");
            let [kind, message] = ["type", "message"].map(|key| error[key].as_str().unwrap_or_default());
            format!("{}{kind}: {message}", at.unwrap_or_default())
        };
        let notes = output["errors"].as_array().into_iter().flatten();
        let errors: Vec<String> = notes.filter(|note| note["severity"] == "error").map(describe).collect();
        if errors.is_empty() { Ok(output) } else { Err(Error::input(errors.join("\n"))) }
    }
}

impl std::fmt::Display for Compiler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "solc {}, {}", self.solc.version(), self.target)
    }
}

/// Who builds a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tool {
    Foundry,
    Hardhat,
    /// It is a plain folder, which gets our own settings.
    None,
}

#[derive(Clone, Debug)]
pub(crate) struct Project {
    pub(crate) tool: Tool,
    pub(crate) root: PathBuf,
    pub(crate) src: PathBuf,
    pub(crate) test: PathBuf,
    /// The main one, and then any others that a function may be compiled with.
    profiles: Vec<Profile>,
    restrictions: Vec<Restriction>,
    layout: Layout,
}

impl Default for Project {
    fn default() -> Self {
        Self::plain(Path::new(""))
    }
}

impl Project {
    /// A folder that no tool builds. Its code may end up in either of solc's pipelines.
    fn plain(folder: &Path) -> Self {
        let profile = |via_ir| Profile { target: Target { via_ir, ..Target::default() }, pin: Pin::None };
        Self {
            tool: Tool::None,
            root: folder.into(),
            src: folder.join("src"),
            test: folder.join("test"),
            profiles: vec![profile(true), profile(false)],
            restrictions: Vec::new(),
            layout: Layout::default(),
        }
    }

    /// The Foundry project in this folder, or the folder as it is.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        if foundry::is_project(folder) { foundry::open(folder) } else { Ok(Self::plain(folder)) }
    }

    /// Where the export of a run goes: into the run's folder if that is a project, and else into its `export`.
    pub(crate) fn of_run(out: &Path) -> Result<Self> {
        if foundry::is_project(out) { Self::open(out) } else { Self::open(&out.join("export")) }
    }

    /// The Foundry project that a new file would be in, if any.
    pub(crate) fn of_new_file(file: &Path) -> Result<Self> {
        let file = normal(file);
        file.ancestors().find(|folder| foundry::is_project(folder)).map_or_else(|| Ok(Self::default()), Self::open)
    }

    /// The project that builds a file. A dependency is built by the project that uses it, whatever its own settings.
    pub(crate) fn building(file: &Path, choices: &Choices) -> Result<Self> {
        let file = normal(file);
        let is_root = |folder: &&Path| foundry::is_project(folder) || hardhat::config_file(folder).is_some();
        let roots: Vec<&Path> = file.ancestors().skip(1).filter(is_root).collect();
        for (depth, root) in roots.iter().enumerate().rev() {
            let is_nearest = depth == 0;
            if foundry::is_project(root) {
                let mut project = foundry::open(root)?;
                if is_nearest || project.layout.is_dependency(&file) {
                    project.profiles.extend(hardhat::profiles(root, &file)?);
                    return Ok(project.choosing(choices));
                }
            } else if is_nearest || file.starts_with(root.join("node_modules")) {
                return Ok(hardhat::open(root, &file, choices)?.choosing(choices));
            }
        }
        let layout = Layout::of_loose_file(&file)?;
        let plain = Self::plain(&layout.root);
        Ok(Self { layout, ..plain }.choosing(choices))
    }

    pub(crate) fn choosing(mut self, choices: &Choices) -> Self {
        for Profile { target, pin } in &mut self.profiles {
            *target = target.clone().choosing(choices.evm_version);
            target.via_ir = choices.via_ir.unwrap_or(target.via_ir);
            target.runs = choices.runs.or(target.runs).filter(|_| choices.runs != Some(0));
            if let Some(version) = &choices.solc {
                *pin = Pin::Version(version.clone());
            }
        }
        if choices.evm_version.is_some() || choices.via_ir.is_some() || choices.runs.is_some() {
            self.restrictions.iter_mut().for_each(Restriction::keep_only_the_version);
        }
        self
    }

    /// A file of the project, and all that it imports.
    pub(crate) fn sources(&self, file: &Path) -> Result<Sources> {
        self.layout.read(&normal(file))
    }

    /// The same as they were at a revision. What git did not have then, such as an npm package, is as it is now.
    pub(crate) fn sources_at(&self, file: &Path, revision: Revision) -> Result<Sources> {
        let file = normal(file);
        if revision.read(&file)?.is_none() {
            return Err(Error::input(format!("git does not have {}", shown_path(&file))));
        }
        self.layout.clone().at(revision).read(&file)
    }

    /// Each way in which the project may compile these sources, the main one first.
    pub(crate) fn compilers(&self, sources: &Sources) -> Result<Vec<Compiler>> {
        let restrictions: Vec<&Restriction> = self.restrictions.iter().filter(|it| it.applies_to(sources)).collect();
        let mut requirements = sources.pragmas.clone();
        requirements.extend(restrictions.iter().filter_map(|restriction| restriction.requirement()));
        requirements.push(Requirement { versions: SOLC_OF_USERS.to_owned(), place: "evolvm".to_owned() });

        let mut compilers: Vec<Compiler> = Vec::new();
        for profile in &self.profiles {
            if restrictions.iter().all(|restriction| restriction.allows(&profile.target)) {
                let solc = self.wish(profile, requirements.clone()).grant()?;
                let target = self.checked(profile)?.for_solc(solc.version());
                if compilers.iter().all(|known| known.target != target) {
                    compilers.push(Compiler { solc, target });
                }
            }
        }
        if compilers.is_empty() {
            return Err(Error::input("no compiler profile meets its compilation_restrictions").at(self.config_place()));
        }
        Ok(compilers)
    }

    /// Those of its main profile.
    pub(crate) fn settings(&self) -> Result<Target> {
        self.checked(&self.profiles[0])
    }

    /// The settings for an export, with any solc that the project is held to.
    pub(crate) fn target(&self) -> Result<Target> {
        let target = self.settings()?;
        match &self.profiles[0].pin {
            Pin::Version(version) if export_requirement().allows(version) => Ok(target.for_solc(version)),
            Pin::Version(version) => Err(Error::input(format!(
                "{} has solc {version}, and an export needs {SOLC_OF_EXPORTS}",
                self.config_place()
            ))),
            Pin::None | Pin::Program(_) => Ok(target),
        }
    }

    /// The compiler for an export.
    pub(crate) fn solc(&self) -> Result<Solidity> {
        self.wish(&self.profiles[0], vec![export_requirement()]).grant()
    }

    fn wish(&self, profile: &Profile, mut requirements: Vec<Requirement>) -> Wish {
        let mut program = None;
        match &profile.pin {
            Pin::None => {}
            Pin::Program(path) => program = Some(path.clone()),
            Pin::Version(version) => {
                requirements.insert(0, Requirement { versions: version.to_string(), place: self.config_place() });
            }
        }
        Wish { program, requirements, follows_forge: self.tool == Tool::Foundry, root: normal(&self.root) }
    }

    /// Our code needs an EVM with shifts.
    fn checked(&self, profile: &Profile) -> Result<Target> {
        let oldest = profile.target.evm_version.min(EvmVersion::Osaka);
        Target::evm_version(oldest.as_str()).map_err(|error| error.at(self.config_place()))?;
        Ok(profile.target.clone())
    }

    /// Where the settings come from, for a message.
    fn config_place(&self) -> String {
        match self.tool {
            Tool::Foundry => shown_path(&self.root.join(FILE_NAME)),
            Tool::Hardhat => shown_path(&hardhat::config_file(&self.root).unwrap_or_default()),
            Tool::None => "--solc".to_owned(),
        }
    }

    /// A text as `forge fmt` has it, in a Foundry project.
    pub(crate) fn format(&self, text: &str) -> Option<String> {
        (self.tool == Tool::Foundry).then(|| foundry::format(&self.root, text))?
    }

    /// A `foundry.toml` with which a folder elsewhere compiles these sources as this project does.
    pub(crate) fn replica(&self, compiler: &Compiler, sources: &Sources) -> String {
        let is_pinned = self.profiles.iter().any(|profile| matches!(profile.pin, Pin::Version(_)));
        foundry::replica(&compiler.target, is_pinned.then(|| compiler.solc.version()), sources)
    }
}

fn export_requirement() -> Requirement {
    Requirement { versions: SOLC_OF_EXPORTS.to_owned(), place: "an export".to_owned() }
}

/// The absolute path without `.` and `..`, as solc forms it.
pub(crate) fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            normal.pop();
        } else {
            normal.push(part);
        }
    }
    normal
}

/// A path with the separators that Solidity has on every system.
pub(crate) fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// A path as the user would write it.
fn shown_path(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}
