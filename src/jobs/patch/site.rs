//! A file to patch, as its project builds it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::evm::project::{Choices, Compiler, Project, Sources, Tool, normal, slashed};
use crate::files::Drafts;
use crate::jobs::source::ast::Ast;
use crate::{Error, Result, files};

/// The lines around each change in a diff.
const CONTEXT_LINES: usize = 3;

#[derive(Debug)]
pub(crate) struct Site {
    pub(crate) project: Project,
    pub(crate) sources: Sources,
    /// The main one first.
    pub(crate) compilers: Vec<Compiler>,
    pub(super) choices: Choices,
    syntax: Value,
}

/// New text for some bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Change {
    /// From the project's root.
    pub(crate) file: PathBuf,
    pub(crate) span: Range<usize>,
    pub(crate) text: String,
}

/// A text after the changes that are to its file.
pub(super) fn changed(text: &str, file: &Path, changes: &[&Change]) -> String {
    let mut own: Vec<&&Change> = changes.iter().filter(|change| change.file == file).collect();
    own.sort_by_key(|change| std::cmp::Reverse(change.span.start));
    own.into_iter().fold(text.to_owned(), |mut text, change| {
        text.replace_range(change.span.clone(), &change.text);
        text
    })
}

impl Site {
    pub(crate) fn open(file: &Path, choices: &Choices) -> Result<Self> {
        file.metadata().map_err(|cause| Error::reading(file, cause))?;
        let project = Project::building(file, choices)?;
        let sources = project.sources(file)?;
        let compilers = project.compilers(&sources)?;
        Ok(Self { syntax: compilers[0].syntax(&sources)?, project, sources, compilers, choices: choices.clone() })
    }

    pub(super) fn ast(&self) -> Ast<'_> {
        Ast::new(&self.syntax, &self.sources)
    }

    /// Where a patch applies: in the project's root. A file in no project is named from here, if it is below.
    pub(crate) fn root(&self) -> PathBuf {
        let (here, file) = (normal(Path::new("")), self.sources.path(&self.sources.entry));
        if self.project.tool == Tool::None && file.starts_with(&here) { here } else { normal(&self.project.root) }
    }

    pub(super) fn file_of(&self, sources: &Sources, unit: &str) -> PathBuf {
        let path = sources.path(unit);
        path.strip_prefix(self.root()).unwrap_or(path).to_owned()
    }

    /// Some sources of the same project, after some changes.
    pub(super) fn patched(&self, sources: &Sources, changes: &[&Change]) -> Sources {
        let mut patched = sources.clone();
        for (unit, text) in &mut patched.texts {
            *text = changed(text, &self.file_of(sources, unit), changes);
        }
        patched
    }

    /// The change as `forge fmt` would have it, in a Foundry project whose file it leaves as it is.
    pub(super) fn formatted(&self, unit: &str, change: Change) -> Change {
        let old = &self.sources.texts[unit];
        let formatted = || {
            let (before, after) = (&old[..change.span.start], &old[change.span.end..]);
            let new = self.project.format(&changed(old, &change.file, &[&change]))?;
            let text = new.strip_prefix(before)?.strip_suffix(after)?.to_owned();
            Some(Change { text, ..change.clone() })
        };
        formatted().unwrap_or(change)
    }
}

/// Whole files, before and after.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patch {
    root: PathBuf,
    files: Vec<(PathBuf, [String; 2])>,
}

impl Patch {
    /// Each change comes with the site that it was found in.
    pub(crate) fn new<'a>(changes: impl IntoIterator<Item = (&'a Site, &'a Change)>) -> Self {
        let (sites, changes): (Vec<&Site>, Vec<&Change>) = changes.into_iter().unzip();
        let mut patch = Self::default();
        for (site, change) in sites.into_iter().zip(&changes) {
            let mut texts = site.sources.texts.iter();
            let old = texts.find(|(unit, _)| site.file_of(&site.sources, unit) == change.file).map(|(_, text)| text);
            let old = old.filter(|_| patch.files.iter().all(|(file, _)| *file != change.file));
            patch
                .files
                .extend(old.map(|old| (change.file.clone(), [old.clone(), changed(old, &change.file, &changes)])));
            patch.root = site.root();
        }
        patch.files.sort();
        patch
    }

    /// A unified diff, which `git apply` takes in the root.
    pub(crate) fn diff(&self) -> String {
        let diff = |(file, [old, new]): &(PathBuf, [String; 2])| {
            let [a, b] = ["a", "b"].map(|side| format!("{side}/{}", slashed(file)));
            let lines = similar::TextDiff::configure().algorithm(similar::Algorithm::Patience).diff_lines(old, new);
            lines.unified_diff().context_radius(CONTEXT_LINES).header(&a, &b).to_string()
        };
        self.files.iter().map(diff).collect()
    }

    /// Changes all the files or none. Returns them.
    pub(crate) fn write(&self) -> Result<Vec<PathBuf>> {
        let mut drafts = Drafts::default();
        for (file, [old, new]) in &self.files {
            let path = self.root.join(file);
            if !files::holds(&path, old) {
                return Err(Error::failed(format!(
                    "{} has changed since it was read, so nothing is written",
                    file.display()
                )));
            }
            drafts.write(&path, new)?;
        }
        drafts.commit().map(|()| self.files.iter().map(|(file, _)| file.clone()).collect())
    }
}
