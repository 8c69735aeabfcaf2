//! Puts exports into files, and never over what a person wrote.

use std::path::{Path, PathBuf};

use super::fit::Fit;
use super::library::Export;
use super::project::Project;
use super::stamp::{Occupant, STAMP, resealed, sealed};
use crate::{Error, Lang, Program, Result, files};

/// Paths, each with its text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files(pub(crate) Vec<(PathBuf, String)>);

/// The program as C99.
pub(crate) fn c(program: &Program, fit: &Fit) -> Result<String> {
    let Some(write) = program.lang.0.c_writer() else {
        let able: Vec<&str> = Lang::all().filter(|lang| lang.0.c_writer().is_some()).map(Lang::name).collect();
        let (able, lang) = (able.join(" and "), program.lang);
        return Err(Error::input(format!("only {able} exports to C; export this {lang} program with --to solidity")));
    };
    Ok(sealed(&format!("{STAMP}\n{}", write(program, &program.config(fit.terms(program))?))))
}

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
        let (file, test_file) = (format!("{name}.sol"), format!("{name}.t.sol"));
        let test = importing(&test, name, project.import(&file).as_bytes());
        Self(vec![(project.src.join(file), source), (project.test.join(test_file), test)])
    }

    /// The first file in the way that is not an export as it was written, in words.
    pub(crate) fn obstacle(&self) -> Option<String> {
        self.0.iter().find_map(|(path, _)| match Occupant::of(path) {
            Occupant::Replaceable | Occupant::Unsealed => None,
            Occupant::Edited => Some(format!("{} has been edited since it was exported", path.display())),
            Occupant::Foreign => Some(format!("{} exists and is not an export", path.display())),
        })
    }

    /// Writes the files. Of an export that is too old for an edit to show it keeps a copy, and returns a warning.
    pub(crate) fn write(&self) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for (path, text) in &self.0 {
            if Occupant::of(path) == Occupant::Unsealed {
                let copy = path.with_added_extension("bak");
                std::fs::copy(path, &copy).map_err(|cause| Error::writing(&copy, cause))?;
                warnings
                    .push(format!("the earlier export has no checksum to show edits, so {} keeps it", copy.display()));
            }
            files::write(path, text)?;
        }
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
