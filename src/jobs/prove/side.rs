//! One side of a comparison: a file, now or at a revision, and how its project compiles it.

use std::path::{Path, PathBuf};

use crate::evm::project::{Choices, Compiler, Project, Revision, Sources, normal};
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub(crate) sources: Sources,
    /// The main one first.
    pub(crate) compilers: Vec<Compiler>,
    /// That of its project, if the sources are those on disk.
    pub(crate) root: Option<PathBuf>,
}

impl Side {
    /// At a revision, the project's settings are still today's.
    pub(super) fn open(file: &Path, revision: Option<&str>, choices: &Choices) -> Result<Self> {
        file.metadata().map_err(|cause| Error::reading(file, cause))?;
        let project = Project::building(file, choices)?;
        let sources = match revision {
            Some(name) => {
                let revision = Revision::open(normal(file).parent().unwrap_or(file), name)
                    .map_err(|error| error.at("--against"))?;
                project.sources_at(file, revision).map_err(|error| error.at(format!("at {name}")))?
            }
            None => project.sources(file)?,
        };
        Ok(Self {
            compilers: project.compilers(&sources)?,
            sources,
            root: revision.is_none().then(|| normal(&project.root)),
        })
    }

    pub(super) fn is_in(&self, project: &Project) -> bool {
        self.root == Some(normal(&project.root))
    }

    /// Its compiler in a build. A side with fewer builds than the other repeats its last.
    pub(super) fn compiler(&self, build: usize) -> &Compiler {
        &self.compilers[build.min(self.compilers.len() - 1)]
    }
}
