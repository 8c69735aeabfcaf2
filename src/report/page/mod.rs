//! `report.html`: one file that holds its data, its scripts and Chart.js, and draws itself.

use std::path::Path;

use alloy_primitives::hex;
use serde::Serialize;
use serde_json::{Value, json};

use super::Standing;
use crate::jobs::record::Job;
use crate::lang::gene::{GENE, record as world};
use crate::{Error, Program, Result, files};

pub(crate) const FILE_NAME: &str = "report.html";
const GENERATOR: &str = r#"<meta name="generator" content="evolvm "#;
/// Opens the last line of a page, which has the checksum of all above it.
const SEAL: &str = "<!-- evolvm checksum ";
/// The cards of a job that has a front.
const SHARED: &str = concat!(include_str!("front.js"), include_str!("predictions.js"));

pub(super) fn of_search(record: &Value) -> Result<String> {
    let script = match Job::of(record) {
        Job::Evolve => {
            [SHARED, include_str!("scenarios.js"), include_str!("population.js"), include_str!("evolve.js")].concat()
        }
        Job::Approximate => [SHARED, include_str!("approximate.js")].concat(),
        Job::Optimize if record["functions"].is_array() => include_str!("project.js").to_owned(),
        Job::Optimize => include_str!("optimize.js").to_owned(),
    };
    draw(&script, &json!({"record": record, "missing": crate::cases::MISSING}))
}

pub(super) fn of_world(record: &world::Record) -> Result<String> {
    let texts = record.survivors.iter().map(|survivor| Ok(program(survivor)?.text()));
    let programs = texts.collect::<Result<Vec<_>>>()?;
    draw(include_str!("world.js"), &json!({"record": record, "programs": programs}))
}

pub(crate) fn of_sweep(data: &impl Serialize) -> Result<String> {
    draw(include_str!("sweep.js"), data)
}

pub(super) fn program(survivor: &world::Survivor) -> Result<Program> {
    hex::decode(&survivor.hex).map(|code| Program::new(GENE, code)).map_err(Error::failed)
}

/// A page on which `script` draws `data`.
fn draw(script: &str, data: &impl Serialize) -> Result<String> {
    // Without `<`, no text can end the element that holds it.
    let data = serde_json::to_string(data).map_err(Error::failed)?.replace('<', "\\u003c");
    let page = format!(
        include_str!("page.html"),
        version = env!("CARGO_PKG_VERSION"),
        style = include_str!("style.css"),
        licence = include_str!("../vendor/LICENSE.txt"),
        library = include_str!("../vendor/chart.umd.min.js"),
        common = include_str!("common.js"),
        script = script,
        data = data,
    );
    Ok(format!("{page}{SEAL}{} -->\n", files::checksum(&page)))
}

/// Whether the file beside a record is still a page as we wrote it.
pub(crate) fn standing(path: &Path) -> Standing {
    let text = super::text_of(path);
    if !text.contains(GENERATOR) {
        return Standing::of_unknown(path);
    }
    match text.rsplit_once(SEAL) {
        Some((page, seal)) if seal.trim_end() != format!("{} -->", files::checksum(page)) => Standing::Edited,
        // The page of an earlier version has no seal, and holds nothing that its record lacks.
        Some(_) | None => Standing::Unchanged,
    }
}
