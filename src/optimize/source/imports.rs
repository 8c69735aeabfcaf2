//! A Solidity file and all that it imports, found as forge or Hardhat would find them.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use foundry_compilers::ProjectPathsConfig;
use foundry_compilers::artifacts::Remapping;
use foundry_compilers::resolver::parse::SolData;

use crate::text::shown;
use crate::{Error, Result, files};

const MAX_SOURCE_BYTES: u64 = 1 << 24;
/// The files that mark the root of a project, the surest first.
const ROOT_MARKS: [&str; 3] = ["foundry.toml", "remappings.txt", "package.json"];

/// What solc is given.
#[derive(Clone, Debug, Default)]
pub(super) struct Sources {
    /// By absolute path.
    pub(super) texts: BTreeMap<String, String>,
    /// One for each import that is not relative, so that solc need not know the project.
    pub(super) remappings: Vec<String>,
    /// The places of pragmas that asked for another release of solc 0.8, and were left out.
    pub(super) overruled: Vec<String>,
}

/// The absolute path without `.` and `..`, as solc forms it.
pub(super) fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            normal.pop();
        } else {
            normal.push(part);
        }
    }
    normal
}

pub(super) fn unit_name(path: &Path) -> String {
    normal(path).to_string_lossy().replace('\\', "/")
}

/// A path as the user would write it, and the line of an offset in its text.
pub(super) fn place(unit: &str, text: &str, offset: usize) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let line = 1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
    format!("{}:{line}", Path::new(unit).strip_prefix(here).unwrap_or(Path::new(unit)).display())
}

/// The folder of the project that a file belongs to.
fn project_root(file: &Path) -> PathBuf {
    let file = normal(file);
    let marked = ROOT_MARKS.iter().find_map(|mark| file.ancestors().skip(1).find(|folder| folder.join(mark).is_file()));
    marked.or(file.parent()).unwrap_or(&file).to_owned()
}

fn read(path: &Path) -> Result<String> {
    String::from_utf8(files::read(path, MAX_SOURCE_BYTES)?).map_err(|_| Error::reading(path, "it is not UTF-8 text"))
}

/// Those of `remappings.txt` and `foundry.toml`, the longest prefix first, then those that forge
/// would infer from the libraries.
fn layout(root: &Path) -> Result<ProjectPathsConfig> {
    let optional = |name: &str| if root.join(name).is_file() { read(&root.join(name)) } else { Ok(String::new()) };
    let config: serde_json::Value = toml::from_str(&optional("foundry.toml")?)
        .map_err(|cause| Error::reading(&root.join("foundry.toml"), cause))?;
    let profile = std::env::var("FOUNDRY_PROFILE").unwrap_or_default();
    let list = |key: &str| -> Option<Vec<String>> {
        [&profile, "default"].iter().find_map(|name| serde_json::from_value(config["profile"][name][key].clone()).ok())
    };
    let (listed, mut remappings) = (optional("remappings.txt")?, Vec::new());
    let lines =
        listed.lines().map(|line| line.trim().to_owned()).filter(|line| !line.is_empty() && !line.starts_with('#'));
    for line in lines.chain(list("remappings").unwrap_or_default()) {
        remappings.push(line.parse::<Remapping>().map_err(|cause| Error::input(cause).at(root.display()))?);
    }
    remappings.sort_by_key(|remapping| std::cmp::Reverse((remapping.context.is_some(), remapping.name.len())));
    let libraries: Vec<PathBuf> =
        list("libs").unwrap_or_else(|| vec!["lib".into()]).iter().map(|name| root.join(name)).collect();
    remappings.extend(libraries.iter().flat_map(|folder| Remapping::find_many(folder)));
    Ok(ProjectPathsConfig::builder().libs(libraries).remappings(remappings).build_with_root(root))
}

fn resolve(layout: &ProjectPathsConfig, folder: &Path, import: &Path) -> Option<PathBuf> {
    let remapped = layout.resolve_library_import(folder, import);
    let packaged = folder.ancestors().map(|above| above.join("node_modules").join(import));
    remapped.into_iter().chain([layout.root.join(import)]).chain(packaged).find(|path| path.is_file())
}

/// The bytes of a pragma that this compiler does not meet, but that a 0.8 before it does. Those all
/// give arithmetic one meaning.
fn pinned_elsewhere(data: &SolData, text: &str, version: &str) -> Option<std::ops::Range<usize>> {
    let (patch, wanted) = (version.strip_prefix("0.8.")?.parse::<u64>().ok()?, data.version_req.as_ref()?);
    let admits = |patch: u64| format!("0.8.{patch}").parse().is_ok_and(|version| wanted.matches(&version));
    let span = data.version.as_ref()?.span.clone();
    let pragma = text.get(span.clone())?;
    (!admits(patch) && (0..patch).any(admits) && pragma.starts_with("pragma") && pragma.ends_with(';')).then_some(span)
}

impl Sources {
    /// `version` is that of the compiler.
    pub(super) fn read(file: &Path, version: &str) -> Result<Self> {
        let (mut sources, mut waiting) = (Self::default(), vec![(normal(file), read(file)?)]);
        let layout = layout(&project_root(file))?;
        while let Some((path, mut text)) = waiting.pop() {
            let (unit, folder) = (unit_name(&path), path.parent().unwrap_or(&path));
            if sources.texts.contains_key(&unit) {
                continue;
            }
            let data = SolData::parse(&text, &path);
            if let Some(pragma) = pinned_elsewhere(&data, &text, version) {
                sources.overruled.push(place(&unit, &text, pragma.start));
                text.replace_range(pragma.clone(), &" ".repeat(pragma.len()));
            }
            for import in data.imports {
                let name = import.data.path();
                let is_relative = name.starts_with(".") || name.starts_with("..");
                let found = if is_relative { Some(normal(&folder.join(name))) } else { resolve(&layout, folder, name) };
                let found = found.filter(|path| path.is_file()).ok_or_else(|| {
                    let cause =
                        format!("cannot find the import `{}`; check the remappings", shown(&name.to_string_lossy()));
                    Error::input(cause).at(place(&unit, &text, import.span.start))
                })?;
                sources
                    .remappings
                    .extend((!is_relative).then(|| format!("{unit}:{}={}", name.display(), unit_name(&found))));
                waiting.push((normal(&found), read(&found)?));
            }
            sources.texts.insert(unit, text);
        }
        Ok(sources)
    }
}
