//! A Solidity file and all that it imports, under the names that the project's own build gives them.
//!
//! solc gets the project's remappings, and decides itself what each import means. If we have read another file
//! than the one that it asks for, it fails.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foundry_compilers::ProjectPathsConfig;
use foundry_compilers::artifacts::Remapping;
use foundry_compilers::resolver::parse::SolData;

use super::names::{PROJECT_PREFIX, Packaged};
use super::{Revision, normal, shown_path, slashed};
use crate::evm::solc::Requirement;
use crate::text::shown;
use crate::{Error, Result, files};

const MAX_SOURCE_BYTES: u64 = 1 << 24;
const REMAPPINGS_FILE: &str = "remappings.txt";

/// What solc is given. A unit is a file, by the name that solc has for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// The unit that imports the others.
    pub(crate) entry: String,
    pub(crate) texts: BTreeMap<String, String>,
    pub(crate) remappings: Vec<String>,
    paths: BTreeMap<String, PathBuf>,
    pub(super) pragmas: Vec<Requirement>,
    /// Each import that is not relative, with the file that it means.
    pub(super) direct_imports: Vec<(String, PathBuf)>,
}

impl Sources {
    /// One unit that is in no file.
    pub(crate) fn of_text(unit: &str, text: String) -> Self {
        let pragma = SolData::parse(&text, unit.as_ref()).version;
        let pragmas = Vec::from_iter(pragma.map(|it| Requirement { versions: it.data, place: unit.to_owned() }));
        Self { entry: unit.to_owned(), texts: [(unit.to_owned(), text)].into(), pragmas, ..Self::default() }
    }

    /// Adds the units of another file of the same project.
    pub(crate) fn merge(&mut self, other: Self) {
        self.texts.extend(other.texts);
        self.paths.extend(other.paths);
    }

    /// Whether every pragma allows a version of solc.
    pub(crate) fn allows(&self, version: &semver::Version) -> bool {
        self.pragmas.iter().all(|pragma| pragma.allows(version))
    }

    /// The file of a unit.
    pub(crate) fn path<'a>(&'a self, unit: &'a str) -> &'a Path {
        self.paths.get(unit).map_or(Path::new(unit), PathBuf::as_path)
    }
}

/// A path as the user would write it, and the line of an offset in its text.
pub(crate) fn place(path: &Path, text: &str, offset: usize) -> String {
    let line = 1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
    format!("{}:{line}", shown_path(path))
}

/// Where a project's imports lead.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) root: PathBuf,
    /// The folder from which units are named.
    base: PathBuf,
    remappings: Vec<Remapping>,
    libraries: Vec<PathBuf>,
    /// The name of the file that is to be read, if the project's build has shown it.
    pub(super) entry: Option<String>,
    /// Its files go before those on disk.
    revision: Option<Revision>,
}

impl Layout {
    pub(super) fn new(root: &Path, remappings: &[String], libraries: Vec<PathBuf>) -> Result<Self> {
        let remappings = remappings.iter().map(|text| text.parse().map_err(Error::input)).collect::<Result<_>>()?;
        Ok(Self { root: root.to_owned(), base: root.to_owned(), remappings, libraries, entry: None, revision: None })
    }

    /// For a file in no project. A `remappings.txt` or a `package.json` above it marks a root, which may have a `lib`.
    pub(super) fn of_loose_file(file: &Path) -> Result<Self> {
        let above = |mark: &&str| file.ancestors().skip(1).find(|folder| folder.join(mark).is_file());
        let root = [REMAPPINGS_FILE, "package.json"].iter().find_map(above).or(file.parent()).unwrap_or(file);
        let listed = root.join(REMAPPINGS_FILE);
        let text = if listed.is_file() { files::read(&listed, MAX_SOURCE_BYTES)? } else { Vec::new() };
        let text = crate::text::decode(&text);
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let lines: Vec<String> = lines.map(str::to_owned).collect();
        let mut layout =
            Self::new(root, &lines, vec![root.join("lib")]).map_err(|error| error.at(shown_path(&listed)))?;

        for mut inferred in Remapping::find_many(&root.join("lib")) {
            if layout.remappings.iter().all(|listed| !inferred.name.starts_with(&listed.name)) {
                inferred.strip_prefix(root);
                inferred.path = slashed(inferred.path.as_ref()).trim_end_matches('/').to_owned() + "/";
                layout.remappings.push(inferred);
            }
        }
        if layout.remappings.is_empty() {
            // Then a relative import may lead anywhere.
            root.ancestors().last().unwrap_or(root).clone_into(&mut layout.base);
        }
        Ok(layout)
    }

    pub(super) fn at(self, revision: Revision) -> Self {
        Self { revision: Some(revision), ..self }
    }

    pub(super) fn is_dependency(&self, file: &Path) -> bool {
        self.libraries.iter().chain([&self.root.join("node_modules")]).any(|folder| file.starts_with(folder))
    }

    pub(super) fn read(&self, file: &Path) -> Result<Sources> {
        let entry = self.entry.clone().unwrap_or_else(|| slashed(file.strip_prefix(&self.base).unwrap_or(file)));
        let remappings = self.remappings.iter().map(as_solc_takes_it).collect();
        let mut sources = Sources { entry: entry.clone(), remappings, ..Sources::default() };
        sources.paths.insert(entry.clone(), file.to_owned());
        let mut waiting = vec![entry];
        while let Some(unit) = waiting.pop() {
            let path = sources.path(&unit).to_owned();
            let text = self.text(&path)?;
            let data = SolData::parse(&text, &path);
            let pragma =
                data.version.map(|it| Requirement { place: place(&path, &text, it.span.start), versions: it.data });
            sources.pragmas.extend(pragma);
            for import in data.imports {
                let name = import.data.path().to_string_lossy().into_owned();
                let imported = self.remapped(&unit, &resolved(&unit, &name));
                let found = self.find(&imported, &name, &path).ok_or_else(|| {
                    let cause = format!("cannot find the import `{}`; check the remappings", shown(&name));
                    Error::input(cause).at(place(&path, &text, import.span.start))
                })?;
                sources.direct_imports.extend((!is_relative(&name)).then(|| (name, found.clone())));
                match sources.paths.insert(imported.clone(), found.clone()) {
                    None => waiting.push(imported),
                    Some(known) if known.canonicalize().ok() == found.canonicalize().ok() => {}
                    Some(known) => {
                        let [known, found] = [&known, &found].map(|path| shown_path(path));
                        let cause = format!("solc would have one name, `{imported}`, for {known} and {found}");
                        return Err(Error::input(cause).at(place(&path, &text, import.span.start)));
                    }
                }
            }
            sources.texts.insert(unit, text);
        }
        Ok(sources)
    }

    /// solc's rule: the longest context wins, then the longest prefix, and then the last remapping.
    fn remapped(&self, importer: &str, name: &str) -> String {
        let context = |remapping: &Remapping| remapping.context.clone().unwrap_or_default();
        let applies = |it: &&Remapping| importer.starts_with(&context(it)) && name.starts_with(&it.name);
        match self.remappings.iter().filter(applies).max_by_key(|it| (context(it).len(), it.name.len())) {
            Some(remapping) => format!("{}{}", remapping.path, &name[remapping.name.len()..]),
            None => name.to_owned(),
        }
    }

    /// The file of a unit that the file `importer` imports as `name`.
    fn find(&self, unit: &str, name: &str, importer: &Path) -> Option<PathBuf> {
        let folder = importer.parent()?;
        if let Some(packaged) = Packaged::of(unit) {
            return packaged.find(folder).filter(|path| path.is_file());
        }
        let in_base = [unit, unit.strip_prefix(PROJECT_PREFIX).unwrap_or(unit)].map(|unit| self.base.join(unit));
        let packaged = self.root.ancestors().map(|above| above.join("node_modules").join(unit));
        // The unit is remapped already. Without a list, this would search all libraries for remappings at each import.
        let paths = ProjectPathsConfig::builder().libs(&self.libraries).remappings([]);
        let paths: ProjectPathsConfig = paths.build_with_root(&self.root);
        let searched = paths.resolve_import(folder, Path::new(if is_relative(name) { name } else { unit })).ok();
        let all = in_base.into_iter().chain(searched).chain(packaged);
        all.map(|path| normal(&path))
            .find(|path| path.is_file() || self.revision.as_ref().is_some_and(|it| it.has(path)))
    }

    /// Offsets count bytes of the file, so nothing in it is replaced.
    fn text(&self, path: &Path) -> Result<String> {
        let earlier = self.revision.as_ref().map_or(Ok(None), |revision| revision.read(path))?;
        let bytes = earlier.map_or_else(|| files::read(path, MAX_SOURCE_BYTES), Ok)?;
        String::from_utf8(bytes).map_err(|_| Error::reading(path, "it is not UTF-8 text"))
    }
}

/// Its own text for that would add a slash.
fn as_solc_takes_it(Remapping { context, name, path }: &Remapping) -> String {
    format!("{}:{name}={path}", context.as_deref().unwrap_or_default())
}

fn is_relative(name: &str) -> bool {
    name.starts_with("./") || name.starts_with("../")
}

/// The name of an import before remapping, as solc forms it.
fn resolved(importer: &str, name: &str) -> String {
    if !is_relative(name) {
        return name.to_owned();
    }
    let mut parts: Vec<&str> = importer.split('/').collect();
    parts.pop();
    for part in name.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            part => parts.push(part),
        }
    }
    parts.join("/")
}
