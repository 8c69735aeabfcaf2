//! What a run leaves in its folder: the record, the programs, the export and the page.

mod folder;
mod inventory;
pub(crate) mod page;

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use folder::{Earlier, RunFiles, RunFolder, latest_checkpoint};
pub(crate) use inventory::{Standing, best_name};

use crate::jobs::record as search;
use crate::lang::gene::record as world;
use crate::{Error, Result, files};

const MAX_RECORD_BYTES: u64 = 256 << 20;

/// Writes the page of the latest `evolve` or `world` run in `dir`, and returns its path.
pub(crate) fn rebuild(dir: &Path) -> Result<PathBuf> {
    let saved = |name: &str| dir.join(name).metadata().and_then(|file| file.modified()).ok();
    let text = match (saved(search::FILE_NAME), saved(world::FILE_NAME)) {
        (None, None) => return Err(Error::reading(dir, "it is not the --out folder of `evolve`, `world` or `sweep`")),
        (search, world) if world > search => world_page(&dir.join(world::FILE_NAME))?,
        _ => search_page(&dir.join(search::FILE_NAME))?,
    };
    let path = dir.join(page::FILE_NAME);
    if let Some(objection) = page::standing(&path).objection() {
        return Err(Error::input(format!("{} {objection}; move it first", path.display())));
    }
    files::write(&path, text)?;
    Ok(path)
}

fn world_page(path: &Path) -> Result<String> {
    // With serde_json's arbitrary precision, a flattened float can be read only from a `Value`.
    let record = serde_json::from_value::<world::Record>(read_record(path, world::FORMAT)?);
    let record = record.map_err(|cause| damaged(path, cause))?;
    page::of_world(&record).map_err(|cause| damaged(path, cause))
}

fn search_page(path: &Path) -> Result<String> {
    let mut record: Value = read_record(path, search::FORMAT)?;
    let has_details = record["details"].is_object() && record["front"].is_array();
    if !has_details && !record["functions"].is_array() {
        return Err(Error::reading(path, "it lacks the details that `--out` saves"));
    }
    record.as_object_mut().and_then(|keys| keys.shift_remove(inventory::FILES_KEY));
    page::of_search(&record)
}

/// The text of an ordinary file, or none.
fn text_of(path: &Path) -> String {
    let bytes = path.is_file().then(|| files::read(path, MAX_RECORD_BYTES).ok()).flatten();
    String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
}

/// Reads a JSON file that we wrote, unless its `format` is newer than ours.
pub(crate) fn read_record<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }

    let bytes = files::read(path, MAX_RECORD_BYTES)?;
    let Version { format } = serde_json::from_slice(&bytes).map_err(|cause| damaged(path, cause))?;
    if format > newest {
        return Err(Error::reading(path, format!("format {format} needs a newer evolvm; this one reads {newest}")));
    }
    serde_json::from_slice(&bytes).map_err(|cause| damaged(path, cause))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::reading(path, format!("it is damaged: {cause}"))
}
