//! A Solidity file and all that it imports, found as forge or Hardhat would find them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foundry_compilers::ProjectPathsConfig;
use foundry_compilers::artifacts::Remapping;
use foundry_compilers::resolver::parse::SolData;

use crate::export::normal;
use crate::text::shown;
use crate::{Error, Result, files};

const MAX_SOURCE_BYTES: u64 = 1 << 24;
/// The files that mark the root of a project, the surest first.
const ROOT_MARKS: [&str; 3] = ["foundry.toml", "remappings.txt", "package.json"];

/// What solc is given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// By absolute path.
    pub(crate) texts: BTreeMap<String, String>,
    /// One for each import that is not relative, so that solc need not know the project.
    pub(crate) remappings: Vec<String>,
}

pub(crate) fn unit_name(path: &Path) -> String {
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

impl Sources {
    pub(crate) fn read(file: &Path) -> Result<Self> {
        let (mut sources, mut waiting) = (Self::default(), vec![(normal(file), read(file)?)]);
        let layout = layout(&project_root(file))?;
        while let Some((path, text)) = waiting.pop() {
            let (unit, folder) = (unit_name(&path), path.parent().unwrap_or(&path));
            if sources.texts.contains_key(&unit) {
                continue;
            }
            let data = SolData::parse(&text, &path);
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
