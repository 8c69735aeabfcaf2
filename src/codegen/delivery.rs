//! Puts exports into files, and never over what a person wrote or over the export of another program.

use std::path::{Path, PathBuf};

use super::stamp::{Occupant, have_one_program, resealed};
use crate::Result;
use crate::evm::project::{Project, normal, slashed};
use crate::files::Drafts;

/// Paths, each with its text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files(pub(crate) Vec<(PathBuf, String)>);

/// A path within a string literal of Solidity. forge does not read escapes in an import, so there are as few as can be.
fn escaped(path: &[u8]) -> String {
    let escape = |byte: &u8| match char::from(*byte) {
        c @ ' '..='~' if !"\"'\\".contains(c) => c.to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    path.iter().map(escape).collect()
}

impl Project {
    /// The string literal by which a test imports any file. A relative path cannot leave the project.
    pub(crate) fn import_literal(&self, file: &Path) -> String {
        let is_inside = normal(file).starts_with(normal(&self.root));
        let path = if is_inside { self.import_path(file) } else { slashed(&normal(file)) };
        format!("\"{}\"", escaped(path.as_bytes()))
    }

    /// The path to a file from the folder of tests.
    fn import_path(&self, file: &Path) -> String {
        let parts = |path: &Path| -> Vec<String> {
            normal(path).components().map(|part| part.as_os_str().to_string_lossy().into_owned()).collect()
        };
        let from = parts(&self.test);
        let to = parts(file);
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let up = if shared == from.len() { vec!["."] } else { vec![".."; from.len() - shared] };
        up.into_iter().chain(to[shared..].iter().map(String::as_str)).collect::<Vec<_>>().join("/")
    }
}

impl Files {
    /// A library and its test, which imports `../src/NAME.sol`, in the folders of a project.
    pub(crate) fn in_project(project: &Project, name: &str, [source, test]: [String; 2]) -> Self {
        let library = project.src.join(format!("{name}.sol"));
        let test = importing(&test, name, project.import_path(&library).as_bytes());
        Self(vec![(library, source), (project.test.join(format!("{name}.t.sol")), test)])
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

    /// Writes files over any that we have stamped, unless one has been edited since.
    pub(crate) fn replace_stamped(&self) -> Result<()> {
        match self.0.iter().find(|(path, _)| !matches!(Occupant::of(path), Occupant::Nothing | Occupant::Sealed(_))) {
            Some((path, _)) => {
                Err(crate::Error::writing(path, "it exists, and is not as evolvm left it; move it away"))
            }
            None => self.write().map(drop),
        }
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

impl Files {
    /// A library and its test: side by side if `out` ends in `.sol`, and else in the project.
    pub(crate) fn of_library(out: &Path, project: &Project, name: &str, [source, test]: [String; 2]) -> Self {
        let Some(file) = out.file_name().filter(|_| out.extension().is_some_and(|extension| extension == "sol")) else {
            return Self::in_project(project, name, [source, test]);
        };
        let test = importing(&test, name, &[b"./", file.as_encoded_bytes()].concat());
        Self(vec![(out.to_owned(), source), (out.with_extension("t.sol"), test)])
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_import_keeps_the_scope_of_a_package_and_cannot_be_closed_by_a_name() {
        assert_eq!(super::escaped(b"node_modules/@scope/a+b (1).sol"), "node_modules/@scope/a+b (1).sol");
        assert_eq!(super::escaped(b"a\";\\\n"), r"a\x22;\x5c\x0a");
    }
}
