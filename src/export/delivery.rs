//! Puts exports into files, and never over what a person wrote or over the export of another program.

use std::path::{Path, PathBuf};

use super::library::Export;
use super::project::Project;
use super::stamp::{Occupant, have_one_program, resealed};
use crate::files::Drafts;
use crate::{Error, Result};

/// Paths, each with its text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files(pub(crate) Vec<(PathBuf, String)>);

/// A path within a string literal of Solidity.
pub(super) fn escaped(path: &[u8]) -> String {
    let escape = |byte: &u8| match char::from(*byte) {
        c if c.is_ascii_alphanumeric() || "._-/ ".contains(c) => c.to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    path.iter().map(escape).collect()
}

impl Files {
    /// A library and its test, which imports `../src/NAME.sol`, in the folders of a project.
    pub(crate) fn in_project(project: &Project, name: &str, [source, test]: [String; 2]) -> Self {
        let mut files = Self(vec![(project.src.join(format!("{name}.sol")), source)]);
        files.add_test(project, name, &format!("{name}.t.sol"), &test);
        files
    }

    /// Adds a further test of that library.
    pub(crate) fn add_test(&mut self, project: &Project, library: &str, file_name: &str, test: &str) {
        let import = project.import(&format!("{library}.sol"));
        self.0.push((project.test.join(file_name), importing(test, library, import.as_bytes())));
    }

    /// The first file in the way that is not an export of the same program as it was written, in words.
    pub(crate) fn obstacle(&self) -> Option<String> {
        self.obstacle_among(|_| true)
    }

    /// The same among the paths for which `counts` holds.
    pub(crate) fn obstacle_among(&self, counts: impl Fn(&Path) -> bool) -> Option<String> {
        // A test that does not show its program goes with its library, which comes first.
        let mut is_same = None;
        for (path, new) in self.0.iter().filter(|(path, _)| counts(path)) {
            let objection = match Occupant::of(path) {
                Occupant::Nothing | Occupant::Unsealed => continue,
                Occupant::Sealed(old) => {
                    is_same = have_one_program(&old, new).or(is_same);
                    match is_same {
                        Some(true) => continue,
                        Some(false) => "is the export of another program",
                        None => "may be the export of another program",
                    }
                }
                Occupant::Edited => "has been edited since it was exported",
                Occupant::Foreign => "exists and is not an export",
            };
            return Some(format!("{} {objection}", path.display()));
        }
        None
    }

    /// Writes all the files or none. Of an export that is too old for an edit to show it keeps a copy, and
    /// returns a warning.
    pub(crate) fn write(&self) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let mut drafts = Drafts::default();
        for (path, text) in &self.0 {
            if Occupant::of(path) == Occupant::Unsealed {
                let copy = drafts.back_up(path)?;
                warnings
                    .push(format!("the earlier export has no checksum to show edits, so {} keeps it", copy.display()));
            }
            drafts.write(path, text)?;
        }
        drafts.commit()?;
        Ok(warnings)
    }
}

fn importing(test: &str, name: &str, path: &[u8]) -> String {
    resealed(&test.replacen(&format!("\"../src/{name}.sol\""), &format!("\"{}\"", escaped(path)), 1))
}

impl Export {
    /// The library and its test: side by side if `out` ends in `.sol`, and else in the project.
    pub(crate) fn files(&self, out: &Path, project: &Project) -> Result<Files> {
        let (source, test) = (self.solidity(), self.forge_test()?);
        let Some(file) = out.file_name().filter(|_| out.extension().is_some_and(|extension| extension == "sol")) else {
            return Ok(Files::in_project(project, self.name(), [source, test]));
        };
        let test = importing(&test, self.name(), &[b"./", file.as_encoded_bytes()].concat());
        Ok(Files(vec![(out.to_owned(), source), (out.with_extension("t.sol"), test)]))
    }
}
