//! Finds a solc among those that Foundry, Hardhat and npm have installed. Nothing is downloaded.

use std::cmp::Reverse;
use std::env;
use std::path::{Path, PathBuf};

use foundry_compilers::solc::Solc;
use semver::Version;

use super::{Solidity, VERSION};
use crate::{Error, Result};

const VARIABLE: &str = "EVOLVM_SOLC";

/// Makes npm's solc-js answer each line of its input. Its arguments are that package's folder, and perhaps another build of solc.
const OVER_SOLC_JS: &str = r#"const [folder, build] = process.argv.slice(1);
const solc = build.endsWith(".js") ? require(folder + "/wrapper")(require(build)) : require(folder);
if (process.argv.includes("--version")) console.log(`Version: ${solc.version().replace(/\.Emscripten.*/, "")}`);
else require("node:readline").createInterface({ input: process.stdin }).on("line", (it) => console.log(solc.compile(it)));"#;

/// The versions that something allows, as a pragma writes them.
#[derive(Clone, Debug)]
pub(crate) struct Requirement {
    pub(crate) versions: String,
    /// Who asks for them, such as a file and a line.
    pub(crate) place: String,
}

impl Requirement {
    /// A range that cannot be read is left to solc, which checks every pragma itself.
    pub(crate) fn allows(&self, version: &Version) -> bool {
        self.versions.split("||").any(|range| {
            let range = foundry_compilers::resolver::parse::SolData::parse_version_req(range.trim());
            range.ok().is_none_or(|range| range.matches(version))
        })
    }
}

/// The compiler that is wanted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wish {
    /// The program, if a project names one.
    pub(crate) program: Option<PathBuf>,
    pub(crate) requirements: Vec<Requirement>,
    /// Whether forge would choose, which takes the newest that fits in its own store.
    pub(crate) follows_forge: bool,
    /// Where a `node_modules` may have one.
    pub(crate) root: PathBuf,
}

impl Wish {
    fn allows(&self, solc: &Solidity) -> bool {
        self.requirements.iter().all(|requirement| requirement.allows(solc.version()))
    }

    /// The compiler that `EVOLVM_SOLC` or the project names, or else one that is installed. It meets every requirement.
    pub(crate) fn grant(&self) -> Result<Solidity> {
        let from_variable = env::var_os(VARIABLE).map(|path| of_variable(path.as_ref())).transpose()?;
        let from_project = self.program.as_deref().map(of_project).transpose()?;
        let Some(solc) = from_project.or(from_variable) else {
            return self.installed().find(|solc| self.allows(solc)).ok_or_else(|| self.absence());
        };
        match self.requirements.iter().find(|requirement| !requirement.allows(solc.version())) {
            None => Ok(solc),
            Some(Requirement { versions, place }) => {
                let namer = if self.program.is_some() { "the project" } else { VARIABLE };
                let (version, how) = (solc.version(), self.installation());
                Err(Error::input(format!("{place} needs solc {versions}, and {namer} names {version}; {how}")))
            }
        }
    }

    /// In the order of preference. A compiler whose path does not show its version is asked only when its turn comes.
    fn installed(&self) -> impl Iterator<Item = Solidity> {
        let package = npm_packages(&self.root).next();
        let first = if self.follows_forge { of_foundry() } else { Vec::new() };
        let mut stored: Vec<Solidity> =
            of_checkout().into_iter().chain(of_foundry()).chain(of_hardhat(package.as_deref())).collect();
        stored.sort_by_key(|solc| Reverse(solc.version().clone()));
        let (usual, others): (Vec<_>, Vec<_>) = stored.into_iter().partition(|solc| *solc.version() == VERSION);
        let on_path = std::iter::once(Path::new("solc")).filter_map(at);
        let of_npm = npm_packages(&self.root).filter_map(|package| over_solc_js(&package, Path::new("none")));
        first.into_iter().chain(usual).chain(on_path).chain(others).chain(of_npm)
    }

    fn absence(&self) -> Error {
        let how = self.installation();
        match self.narrowest() {
            Some(Requirement { versions, place }) => {
                Error::input(format!("{place} needs solc {versions}, which is not installed; {how}"))
            }
            None => Error::failed(format!("no Solidity compiler found; {how}")),
        }
    }

    /// Of the requirements that rule out our usual version, the one that allows the fewest.
    fn narrowest(&self) -> Option<&Requirement> {
        let unmet = self.requirements.iter().filter(|requirement| !requirement.allows(&VERSION));
        unmet.min_by_key(|requirement| versions().filter(|version| requirement.allows(version)).count())
    }

    fn installation(&self) -> String {
        let fits = |version: &Version| self.requirements.iter().all(|requirement| requirement.allows(version));
        let Some(version) = Some(VERSION).filter(fits).or_else(|| versions().filter(fits).last()) else {
            return "no one version from 0.6 on meets all the pragmas and settings".to_owned();
        };
        let by_forge = if self.follows_forge { ", as does `forge build` in the project" } else { "" };
        format!("`npm install --global solc@{version}` gets one that fits{by_forge}, and {VARIABLE} can name one")
    }
}

/// The releases from 0.6 on, in order, with room for those to come.
fn versions() -> impl Iterator<Item = Version> {
    let last_patches = [(6, 12), (7, 6), (8, VERSION.patch + 20)];
    last_patches.into_iter().flat_map(|(minor, last)| (0..=last).map(move |patch| Version::new(0, minor, patch)))
}

fn of_variable(path: &Path) -> Result<Solidity> {
    at(path).ok_or_else(|| {
        let how = Wish::default().installation();
        Error::failed(format!("no Solidity compiler found at {}, which {VARIABLE} names; {how}", path.display()))
    })
}

/// No other compiler may stand in for this one, so installing another is no help.
fn of_project(path: &Path) -> Result<Solidity> {
    at(path).ok_or_else(|| {
        let path = path.display();
        Error::failed(format!(
            "the project names {path} as its solc, but `{path} --version` fails; run that to see why"
        ))
    })
}

fn at(path: &Path) -> Option<Solidity> {
    // Asking solc-js for its version takes as long as a compilation.
    let is_this = |ours: &Solidity| path.canonicalize().is_ok_and(|path| ours.0.solc.canonicalize().ok() == Some(path));
    of_checkout().filter(is_this).or_else(|| Solc::new(path).ok().map(released))
}

impl Solidity {
    /// Whether it is run by one of our own two scripts.
    pub(super) fn is_solc_js(&self) -> bool {
        self.0.extra_args.iter().any(|argument| argument == OVER_SOLC_JS)
            || of_checkout().is_some_and(|ours| ours.0.solc == self.0.solc)
    }
}

/// The pinned compiler of the checkout that this binary was built in.
fn of_checkout() -> Option<Solidity> {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    let is_installed = checkout.join("node_modules/solc").is_dir();
    is_installed.then(|| Solidity(Solc::new_with_version(checkout.join("script/solc"), VERSION)))
}

/// What is in those of some folders that exist.
fn entries(folders: impl IntoIterator<Item = PathBuf>) -> impl Iterator<Item = PathBuf> {
    folders.into_iter().flat_map(std::fs::read_dir).flatten().flatten().map(|entry| entry.path())
}

/// Folders below the home folder, and below those that environment variables name.
fn places(in_home: &[&str], in_variables: &[(&str, &str)]) -> Vec<PathBuf> {
    let in_home = in_home.iter().filter_map(|path| Some(env::home_dir()?.join(path)));
    let in_variables =
        in_variables.iter().filter_map(|(name, path)| Some(PathBuf::from(env::var_os(name)?).join(path)));
    in_home.chain(in_variables).collect()
}

/// Each is `VERSION/solc-VERSION`. The newest comes first.
fn of_foundry() -> Vec<Solidity> {
    let stores = places(
        &[".svm", ".local/share/svm", "Library/Application Support/svm"],
        &[("XDG_DATA_HOME", "svm"), ("APPDATA", "svm")],
    );
    let compiler = |folder: PathBuf| {
        let version: Version = folder.file_name()?.to_str()?.parse().ok()?;
        let program = folder.join(format!("solc-{version}"));
        program.is_file().then(|| Solidity(Solc::new_with_version(program, version)))
    };
    let mut all: Vec<Solidity> = entries(stores).filter_map(compiler).collect();
    all.sort_by_key(|solc| Reverse(solc.version().clone()));
    all
}

/// Each is `compilers-vN/PLATFORM/solc-PLATFORM-vVERSION+commit.HASH`, or `compilers-vN/VERSION/solc.exe`.
/// A build for WebAssembly runs through the npm `package` of any solc.
fn of_hardhat(package: Option<&Path>) -> Vec<Solidity> {
    let caches = places(
        &[".cache/hardhat-nodejs", "Library/Caches/hardhat-nodejs"],
        &[("XDG_CACHE_HOME", "hardhat-nodejs"), ("LOCALAPPDATA", "hardhat-nodejs/Cache")],
    );
    let compiler = |file: PathBuf| {
        let name = file.file_name()?.to_str()?;
        let version = match name {
            "solc.exe" => file.parent()?.file_name()?.to_str()?,
            _ => name.split_once("+commit")?.0.rsplit_once("-v")?.1,
        };
        let version: Version = version.parse().ok()?;
        match file.extension()?.to_str()? {
            "js" => {
                let mut solc = Solc::new_with_version("node", version);
                solc.extra_args = solc_js_arguments(package?, &file)?;
                Some(Solidity(solc))
            }
            // Hardhat marks a build that does not run here with a file `NAME.does.not.work`.
            "work" | "zip" => None,
            _ if file.with_added_extension("does.not.work").exists() => None,
            _ => Some(Solidity(Solc::new_with_version(file, version))),
        }
    };
    entries(entries(entries(caches))).filter_map(compiler).collect()
}

/// The folders of npm's solc: that of a project, and the global one.
fn npm_packages(root: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let local: Vec<PathBuf> = root.ancestors().map(|folder| folder.join("node_modules/solc")).collect();
    let path = env::var_os("PATH").unwrap_or_default();
    let global = |folder: PathBuf| {
        let launcher = folder.join("solcjs").canonicalize().ok()?;
        // On Windows the launcher is no link, and the packages are beside it.
        let beside = Some(folder.join("node_modules/solc")).filter(|package| package.is_dir());
        beside.or_else(|| launcher.parent().map(Path::to_owned))
    };
    let global: Vec<PathBuf> = env::split_paths(&path).filter_map(global).collect();
    local.into_iter().filter(|package| package.is_absolute() && package.is_dir()).chain(global)
}

fn solc_js_arguments(package: &Path, build: &Path) -> Option<Vec<String>> {
    Some(["-e", OVER_SOLC_JS, "--", package.to_str()?, build.to_str()?].map(str::to_owned).into())
}

fn over_solc_js(package: &Path, build: &Path) -> Option<Solidity> {
    Solc::new_with_args("node", solc_js_arguments(package, build)?).ok().map(released)
}

fn released(mut solc: Solc) -> Solidity {
    solc.version = solc.version_short();
    Solidity(solc)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_requirement_is_read_as_solc_reads_a_pragma() {
        let table = [
            ("0.8.19", "0.8.20", false),
            ("=0.7.6", "0.7.6", true),
            ("^0.7.0", "0.8.0", false),
            (">=0.5.0 <0.8.0", "0.7.6", true),
            ("^0.6.0 || ^0.8.0", "0.8.37", true),
            ("^0.6.0 || ^0.8.0", "0.7.6", false),
        ];
        for (versions, version, is_allowed) in table {
            let requirement = Requirement { versions: versions.to_owned(), place: String::new() };
            assert_eq!(requirement.allows(&version.parse().unwrap()), is_allowed, "{versions}");
        }
    }
}
