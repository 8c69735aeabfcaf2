//! The `--out` folder of a run. Saving a run replaces only what the earlier run there wrote and nobody has
//! edited, and only once every new file is on the disk.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::inventory::{FILES_KEY, Inventory, Kind, NEW_CHECKPOINT, Standing, best_name, survivor_name};
use super::page;
use crate::codegen::Files;
use crate::evm::project::{Project, Tool};
use crate::evolution::checkpoint;
use crate::files::{self, Drafts, Lock};
use crate::jobs::record as search;
use crate::lang::gene::record as world;
use crate::{Error, Lang, Program, Result, sweep};

/// What a command is to do with a run that is in its folder already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Earlier {
    /// With the flags that would allow more, such as `--overwrite to replace it`.
    Refuse(&'static str),
    /// It is this run, as far as it had come.
    Continue,
    Replace,
}

impl Earlier {
    /// For a command that has `--overwrite` and cannot resume.
    pub(crate) fn replace_if(overwrite: bool) -> Self {
        if overwrite { Self::Replace } else { Self::Refuse("--overwrite to replace it") }
    }
}

/// The files of a run, before they are saved.
#[derive(Debug)]
pub(crate) struct RunFiles {
    record_name: &'static str,
    pub(crate) record: Value,
    page: String,
    /// Each with its path from the run's folder.
    others: Vec<(String, String)>,
    /// The name of a library, its source and its test.
    library: Option<(String, [String; 2])>,
    /// Sealed files that its test needs, each with its path.
    for_the_test: Vec<(PathBuf, String)>,
    /// Whether the run has written to [`RunFolder::checkpoint`].
    pub(crate) has_checkpoint: bool,
}

impl RunFiles {
    /// Those of `evolve`, `optimize` or `approximate`. `library` has the name, the source and the test.
    pub(crate) fn of_search(
        record: Value,
        best: Option<&Program>,
        library: Option<(&str, [String; 2])>,
    ) -> Result<Self> {
        Ok(Self {
            record_name: search::FILE_NAME,
            page: page::of_search(&record)?,
            record,
            others: best.map(|best| (best_name(best.lang), best.to_file())).into_iter().collect(),
            library: library.map(|(name, texts)| (name.to_owned(), texts)),
            for_the_test: Vec::new(),
            has_checkpoint: false,
        })
    }

    pub(crate) fn of_world(record: &world::Record) -> Result<Self> {
        let file = |survivor: &world::Survivor| Ok((survivor_name(survivor.pid), page::program(survivor)?.to_file()));
        Ok(Self {
            record_name: world::FILE_NAME,
            record: json!(record),
            page: page::of_world(record)?,
            others: record.survivors.iter().map(file).collect::<Result<_>>()?,
            library: None,
            for_the_test: Vec::new(),
            has_checkpoint: false,
        })
    }

    /// Adds a file by its path from the run's folder, such as `queries/1.smt2`.
    pub(crate) fn add(&mut self, name: impl Into<String>, text: impl Into<String>) {
        self.others.push((name.into(), text.into()));
    }

    /// Adds a sealed file that is written only if the library is.
    pub(crate) fn add_for_the_test(&mut self, path: PathBuf, text: String) {
        self.for_the_test.push((path, text));
    }

    fn export(&self, project: &Project) -> Files {
        let Some((name, texts)) = &self.library else { return Files::default() };
        let mut files = Files::in_project(project, name, texts.clone());
        files.0.extend_from_slice(&self.for_the_test);
        files
    }
}

/// A folder that one command has to itself.
#[derive(Debug)]
pub(crate) struct RunFolder {
    path: PathBuf,
    /// Where its export goes.
    project: Project,
    /// Where this run keeps its checkpoint until its results are saved.
    checkpoint: PathBuf,
    /// The kinds of run that this one may take the place of.
    kinds: Vec<Kind>,
    _lock: Lock,
}

impl RunFolder {
    /// Takes the folder for a search. What is in the way is refused now, before there is a result to lose.
    pub(crate) fn for_search(path: &Path, earlier: Earlier) -> Result<Self> {
        let records = [search::FILE_NAME, checkpoint::FILE_NAME, NEW_CHECKPOINT].map(str::to_owned);
        Self::open(path, Kind::Search, earlier, records.into_iter().chain(Lang::all().map(best_name)))
    }

    /// The same for a world.
    pub(crate) fn for_world(path: &Path, earlier: Earlier) -> Result<Self> {
        let entries = fs::read_dir(path.join("survivors")).into_iter().flatten().flatten();
        let pids = entries.filter_map(|entry| entry.file_name().to_str()?.strip_suffix(".gene")?.parse::<u64>().ok());
        Self::open(path, Kind::World, earlier, pids.map(survivor_name).chain([world::FILE_NAME.to_owned()]))
    }

    /// `names` are those that the run may write, beside the page and its export.
    fn open(path: &Path, kind: Kind, earlier: Earlier, names: impl Iterator<Item = String>) -> Result<Self> {
        let lock = Lock::folder(path)?;
        if path.join(sweep::FILE_NAME).exists() {
            return Err(Error::input(format!("{} holds a sweep; choose another --out", path.display())));
        }
        let kinds = if earlier == Earlier::Continue { vec![kind] } else { vec![Kind::Search, Kind::World] };
        let inventory = Inventory::of(path, &kinds);
        if let Earlier::Refuse(flags) = earlier
            && !inventory.is_empty()
        {
            return Err(Error::input(format!(
                "{} already holds a run; pass {flags}, or another --out",
                path.display()
            )));
        }
        let replaces = earlier == Earlier::Replace && !inventory.is_empty();
        for file in names.chain([page::FILE_NAME.to_owned()]).map(|name| path.join(name)) {
            let standing = inventory.standing(&file);
            // Whoever asks to replace a run gets a copy of what they edited in it.
            if let Some(objection) = standing.objection().filter(|_| !(replaces && standing == Standing::Edited)) {
                return Err(Error::input(format!("{} {objection}; move it, or choose another --out", file.display())));
            }
        }
        let checkpoint = match earlier {
            Earlier::Continue => latest_checkpoint(path),
            Earlier::Replace if replaces => path.join(NEW_CHECKPOINT),
            Earlier::Replace | Earlier::Refuse(_) => path.join(checkpoint::FILE_NAME),
        };
        Ok(Self { path: path.to_owned(), project: Project::of_run(path)?, checkpoint, kinds, _lock: lock })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn project(&self) -> &Project {
        &self.project
    }

    pub(crate) fn checkpoint(&self) -> &Path {
        &self.checkpoint
    }

    /// Saves a run in place of the earlier one, and returns warnings about the files that it spared.
    pub(crate) fn save(&self, run: &RunFiles) -> Result<Vec<String>> {
        let inventory = Inventory::of(&self.path, &self.kinds);
        let mut warnings = Vec::new();
        let mut export = run.export(&self.project);
        // What stays as it is, beside the new files.
        let mut spared = Vec::new();
        let usual_checkpoint = self.path.join(checkpoint::FILE_NAME);
        if run.has_checkpoint {
            spared.extend([self.checkpoint.clone(), usual_checkpoint.clone()]);
        }
        if let Some(obstacle) = export.obstacle_among(|path| inventory.standing(path).objection().is_some()) {
            warnings.push(format!("{obstacle}, so the new export is only in result.json and the report"));
            spared.extend(export.0.drain(..).map(|(path, _)| path));
        }
        let new = self.lay_out(run, &export);
        // What is left of the earlier run would pass for part of this one.
        let is_stale = |(path, standing): &(&Path, Standing)| {
            // In a project, other code may import an export by now.
            let is_the_users = *standing == Standing::Edited || self.project.tool != Tool::None;
            let is_kept_export = is_the_users && path.extension().is_some_and(|end| end == "sol");
            let stays = new.iter().map(|(path, _)| path).chain(&spared).any(|other| other == path);
            !stays && !is_kept_export
        };
        let stale: Vec<&Path> = inventory.files().filter(is_stale).map(|(path, _)| path).collect();
        let changed = new.iter().filter(|(path, text)| !files::holds(path, text)).map(|(path, _)| path.as_path());

        let mut drafts = Drafts::default();
        for path in changed.chain(stale.iter().copied()) {
            let standing = inventory.standing(path);
            if !matches!(standing, Standing::Vacant | Standing::Unchanged) {
                let copy = drafts.back_up(path)?;
                let reason = standing.objection().unwrap_or("has no checksum to show edits");
                warnings.push(format!("{} {reason}, so {} keeps it", path.display(), copy.display()));
            }
        }
        for (path, text) in &new {
            drafts.write(path, text)?;
        }
        drafts.commit()?;
        if run.has_checkpoint {
            files::rename(&self.checkpoint, &usual_checkpoint)?;
        }
        stale.into_iter().try_for_each(|path| self.remove(path))?;
        Ok(warnings)
    }

    /// The path and text of each file. The record comes first, and lists the others.
    fn lay_out(&self, run: &RunFiles, export: &Files) -> Vec<(PathBuf, String)> {
        let mut new: Vec<_> = run.others.iter().map(|(name, text)| (self.path.join(name), text.clone())).collect();
        new.extend_from_slice(&export.0);
        let mut listed = Map::new();
        for (path, text) in &new {
            let parts = path.strip_prefix(&self.path).unwrap_or(path).iter();
            let name = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
            listed.insert(name, files::checksum(text).into());
        }
        let mut record = run.record.clone();
        record[FILES_KEY] = listed.into();
        new.insert(0, (self.path.join(run.record_name), format!("{record}\n")));
        new.push((self.path.join(page::FILE_NAME), run.page.clone()));
        new
    }

    /// Removes a file, and the folders that this leaves empty.
    fn remove(&self, path: &Path) -> Result<()> {
        fs::remove_file(path).map_err(|cause| Error::writing(path, cause))?;
        let mut folders = path.ancestors().skip(1).take_while(|folder| *folder != self.path);
        folders.try_for_each(fs::remove_dir).ok();
        Ok(())
    }
}

/// The checkpoint of the search that was last started in a folder.
pub(crate) fn latest_checkpoint(folder: &Path) -> PathBuf {
    let new = folder.join(NEW_CHECKPOINT);
    if new.exists() { new } else { folder.join(checkpoint::FILE_NAME) }
}
