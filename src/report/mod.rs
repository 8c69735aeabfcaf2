//! `report.html`: one file that holds its data, its scripts and Chart.js, and draws itself.

use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::export::{Files, Project};
use crate::lang::gene::{GENE, record as world};
use crate::search::record as search;
use crate::{Error, Program, Result, files};

pub(crate) const SWEEP_SCRIPT: &str = include_str!("page/sweep.js");
const FILE_NAME: &str = "report.html";
const MAX_RECORD_BYTES: u64 = 256 << 20;

/// Fills the folder of a run: its best program, `result.json`, a library with its test in `export/`, and
/// the page. `library` has the name and the two texts. Returns warnings about earlier exports there.
pub(crate) fn save_run(
    out: &Path,
    record: &search::Record,
    best: Option<&Program>,
    library: Option<(&str, [String; 2])>,
) -> Result<Vec<String>> {
    if let Some(best) = best {
        best.save(out.join("best").with_extension(best.lang.0.facts().extension))?;
    }
    files::write(&out.join(search::FILE_NAME), serde_json::to_string(record).map_err(Error::failed)? + "\n")?;
    let project = Project::of_run(out)?;
    let files = library.map(|(name, texts)| Files::in_project(&project, name, texts));
    let warnings = match files.as_ref().and_then(Files::obstacle) {
        Some(obstacle) => vec![format!("{obstacle}, so the new export is only in result.json and the report")],
        None => files.unwrap_or_default().write()?,
    };
    search_page(out).map(|_| warnings)
}

/// Writes the page of the latest `evolve` or `world` run in `dir`, and returns its path.
pub(crate) fn write(dir: &Path) -> Result<PathBuf> {
    let saved = |name: &str| dir.join(name).metadata().and_then(|file| file.modified()).ok();
    match (saved(search::FILE_NAME), saved(world::FILE_NAME)) {
        (None, None) => Err(Error::reading(dir, "it is not the --out folder of `evolve`, `world` or `sweep`")),
        (search, world) if world > search => world_page(dir),
        _ => search_page(dir),
    }
}

fn world_page(dir: &Path) -> Result<PathBuf> {
    let path = dir.join(world::FILE_NAME);
    // With serde_json's arbitrary precision, a flattened float can be read only from a `Value`.
    let record = serde_json::from_value::<world::Record>(read_record(&path, world::FORMAT)?);
    let record = record.map_err(|cause| damaged(&path, cause))?;
    let text = |survivor: &world::Survivor| hex::decode(&survivor.hex).map(|code| Program::new(GENE, code).text());
    let programs: Result<Vec<String>, _> = record.survivors.iter().map(text).collect();
    let programs = programs.map_err(|cause| damaged(&path, cause))?;
    write_page(dir, include_str!("page/world.js"), &json!({"record": record, "programs": programs}))
}

fn search_page(dir: &Path) -> Result<PathBuf> {
    let path = dir.join(search::FILE_NAME);
    let record: search::Record = read_record(&path, search::FORMAT)?;
    if record.details.is_none() {
        return Err(Error::reading(&path, "it lacks the details that `evolve --out` saves"));
    }
    write_page(dir, include_str!("page/evolve.js"), &json!({"record": record, "missing": crate::cases::MISSING}))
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

/// Writes a page on which `script` draws `data`.
pub(crate) fn write_page(dir: &Path, script: &str, data: &impl Serialize) -> Result<PathBuf> {
    // Without `<`, no text can end the element that holds it.
    let data = serde_json::to_string(data).map_err(Error::failed)?.replace('<', "\\u003c");
    let page = format!(
        include_str!("page/page.html"),
        version = env!("CARGO_PKG_VERSION"),
        style = include_str!("page/style.css"),
        licence = include_str!("vendor/LICENSE.txt"),
        library = include_str!("vendor/chart.umd.min.js"),
        common = include_str!("page/common.js"),
        script = script,
        data = data,
    );
    let path = dir.join(FILE_NAME);
    files::write(&path, page)?;
    Ok(path)
}
