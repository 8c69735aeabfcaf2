//! Which files of a folder belong to the run in it, and whether they are still as it left them.
//!
//! A run's record, `result.json` or `world.json`, lists the run's other files with a checksum for each.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use alloy_primitives::hex;
use serde_json::Value;

use super::{page, text_of};
use crate::codegen::Occupant;
use crate::evm::project::Project;
use crate::evolution::checkpoint;
use crate::jobs::record as search;
use crate::lang::gene::record as world;
use crate::{Lang, Program, files};

/// The key of that list in a record.
pub(super) const FILES_KEY: &str = "files";
/// The checkpoint of a search that is to replace the run in the folder, until it has results of its own.
pub(super) const NEW_CHECKPOINT: &str = "checkpoint.new.json";

/// How each of our JSON files begins. That tells it from a user's file of the same name, even if it is cut short.
const RESULT_START: &str = r#"{"format":1,"solved":"#;
const WORLD_START: &str = r#"{"format":1,"command":"evolvm"#;
const CHECKPOINT_START: &str = r#"{"format":1,"checksum":"0x"#;

/// The kinds of run, which differ in their files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Search,
    World,
}

/// What replacing a file would lose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// Nothing: there is no file, or an empty one.
    Vacant,
    /// Only what the run wrote.
    Unchanged,
    /// Perhaps an edit: the run has no checksum for it.
    Unverified,
    Edited,
    /// Something that the run did not write.
    Foreign,
}

impl Standing {
    /// For a file that the run did not write.
    pub(crate) fn of_unknown(path: &Path) -> Self {
        if files::has_content(path) { Self::Foreign } else { Self::Vacant }
    }

    /// Why a file may not be replaced, as what follows its name.
    pub(crate) fn objection(self) -> Option<&'static str> {
        match self {
            Self::Vacant | Self::Unchanged | Self::Unverified => None,
            Self::Edited => Some("has been edited since it was saved"),
            Self::Foreign => Some("exists and is not from this run"),
        }
    }
}

/// The files of the run in a folder, by their paths.
#[derive(Debug, Default)]
pub(super) struct Inventory(BTreeMap<PathBuf, Standing>);

impl Inventory {
    /// Runs of other kinds count as a user's files.
    pub(super) fn of(folder: &Path, kinds: &[Kind]) -> Self {
        let ours = |name: &str, start: &str| Some(folder.join(name)).filter(|path| files::begins_like(path, start));
        let mut inventory = Self::default();
        for kind in kinds {
            let record = match kind {
                Kind::Search => ours(search::FILE_NAME, RESULT_START),
                Kind::World => ours(world::FILE_NAME, WORLD_START),
            };
            if let Some(record) = record {
                inventory.add_record(folder, record);
                let page = folder.join(page::FILE_NAME);
                inventory.add(page.clone(), page::standing(&page));
            }
        }
        if kinds.contains(&Kind::Search) {
            for name in [checkpoint::FILE_NAME, NEW_CHECKPOINT] {
                inventory.0.extend(ours(name, CHECKPOINT_START).map(|path| (path, Standing::Unchanged)));
            }
        }
        inventory
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn standing(&self, path: &Path) -> Standing {
        self.0.get(path).copied().unwrap_or_else(|| Standing::of_unknown(path))
    }

    pub(super) fn files(&self) -> impl Iterator<Item = (&Path, Standing)> {
        self.0.iter().map(|(path, standing)| (path.as_path(), *standing))
    }

    fn add(&mut self, path: PathBuf, standing: Standing) {
        if path.is_file() {
            self.0.insert(path, standing);
        }
    }

    fn add_record(&mut self, folder: &Path, path: PathBuf) {
        let record: Value = serde_json::from_str(&text_of(&path)).unwrap_or_default();
        self.add(path, Standing::Unchanged);
        if record.is_null() {
            // A damaged record cannot vouch for its program.
            Lang::all().for_each(|lang| self.add(folder.join(best_name(lang)), Standing::Unverified));
        }
        let Some(listed) = record[FILES_KEY].as_object() else {
            self.add_unlisted_programs(folder, &record);
            self.add_unlisted_export(folder, &record);
            return;
        };
        for (name, checksum) in listed.iter().filter(|(name, _)| stays_inside(Path::new(name))) {
            let path = folder.join(name);
            let is_unchanged = *checksum == files::checksum(&text_of(&path));
            self.add(path, if is_unchanged { Standing::Unchanged } else { Standing::Edited });
        }
    }

    /// The record of an earlier version lists no files, but has the bytecode of the programs in them.
    fn add_unlisted_programs(&mut self, folder: &Path, record: &Value) {
        let lang = record["lang"].as_str().and_then(|name| name.parse::<Lang>().ok());
        let best = lang.map(|lang| (best_name(lang), &record["best"]));
        let survivors = record["survivors"].as_array().into_iter().flatten();
        let survivors = survivors.map(|survivor| (survivor_name(&survivor["pid"]), survivor));
        for (name, entry) in best.into_iter().chain(survivors) {
            let path = folder.join(name);
            let code = entry["hex"].as_str().and_then(|code| hex::decode(code).ok());
            let standing = match Program::open(&path) {
                Ok(program) if Some(&program.code) != code.as_ref() => Standing::Edited,
                // A survivor has nothing but its code. The header of a best program may have been edited.
                Ok(program) if lang.is_none() && files::holds(&path, program.to_file()) => Standing::Unchanged,
                Ok(_) => Standing::Unverified,
                Err(_) => Standing::Edited,
            };
            self.add(path, standing);
        }
    }

    /// It also has the text of its library, though not that of the test.
    fn add_unlisted_export(&mut self, folder: &Path, record: &Value) {
        let Some(source) = record["source"].as_str().or(record["best"]["export"].as_str()) else { return };
        let Some(name) = source.lines().find_map(|line| line.strip_prefix("library ")?.strip_suffix(" {")) else {
            return;
        };
        let Ok(project) = Project::of_run(folder) else { return };
        let library = project.src.join(format!("{name}.sol"));
        if !files::holds(&library, source) {
            return;
        }
        self.add(library, Standing::Unchanged);
        let test = project.test.join(format!("{name}.t.sol"));
        match Occupant::of(&test) {
            Occupant::Sealed(_) => self.add(test, Standing::Unchanged),
            Occupant::Unsealed => self.add(test, Standing::Unverified),
            Occupant::Nothing | Occupant::Edited | Occupant::Foreign => {}
        }
    }
}

pub(crate) fn best_name(lang: Lang) -> String {
    format!("best.{}", lang.0.facts().extension)
}

pub(super) fn survivor_name(pid: impl std::fmt::Display) -> String {
    format!("survivors/{pid}.gene")
}

/// A record may come from anywhere, and must not name a file outside its folder for removal.
fn stays_inside(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}
