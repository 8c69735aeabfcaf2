//! The files of a sweep's job arrays, and what Slurm's queue says of them.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde::{Deserialize, Serialize};

use super::options::CLUSTER_VARIABLES;
use crate::report::read_record;
use crate::sweep::FORMAT;
use crate::sweep::paths::stem;
use crate::sweep::run::{Run, State};
use crate::{Error, Result};

pub(super) const FOLDER: &str = "slurm";

/// The runs of one job array, by task index.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Array {
    pub(super) format: u32,
    pub(super) runs: Vec<Run>,
    /// Where it went, as `--clusters` takes it. `None` is the local cluster.
    pub(super) clusters: Option<String>,
    /// Its job's ID, once Slurm has given one.
    pub(super) job: Option<String>,
}

/// What a sweep has in Slurm's queue.
#[derive(Debug, Default)]
pub(in crate::sweep) struct Queue {
    /// By the folders of the runs.
    pub(in crate::sweep) states: HashMap<String, State>,
    /// The ID and the cluster of each array.
    pub(super) jobs: BTreeSet<(String, Option<String>)>,
}

/// The sweep's folder, and the run of this task of an array.
pub(crate) fn task(array: &Path) -> Result<(PathBuf, Run)> {
    let index = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|index| index.parse().ok());
    let runs = read_record::<Array>(array, FORMAT)?.runs;
    let run = index.and_then(|index| runs.into_iter().nth(index));
    let dir = array.ancestors().nth(2).map(Path::to_owned);
    dir.zip(run).ok_or_else(|| Error::input("SLURM_ARRAY_TASK_ID names no run"))
}

/// Asks about the arrays that have runs left, each on the cluster that it went to. Version 0.1.0 did
/// not record that, so an array without a cluster is also looked for on the `usual` ones.
pub(in crate::sweep) fn queue(dir: &Path, usual: Option<&str>) -> Result<Queue> {
    let arrays = unfinished_arrays(dir)?;
    let mut places: BTreeSet<Option<&str>> = arrays.values().map(|array| array.clusters.as_deref()).collect();
    if places.contains(&None) {
        places.insert(usual);
    }
    let names = arrays.keys().map(String::as_str).collect::<Vec<_>>().join(",");
    let mut queue = Queue::default();
    for clusters in places {
        for line in squeue(&names, clusters)?.lines() {
            let [name, index, state] = line.split_whitespace().collect::<Vec<_>>()[..] else { continue };
            let Some(array) = arrays.get(name) else { continue };
            let Some(run) = index.parse().ok().and_then(|index: usize| array.runs.get(index)) else { continue };
            queue.states.insert(run.folder.clone(), if state == "RUNNING" { State::Running } else { State::Queued });
            queue.jobs.extend(array.job.clone().map(|job| (job, array.clusters.clone())));
        }
    }
    Ok(queue)
}

/// By the names of their jobs.
fn unfinished_arrays(dir: &Path) -> Result<HashMap<String, Array>> {
    let mut arrays = HashMap::new();
    let paths = dir.join(FOLDER).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "json")) {
        let array: Array = match read_record(&path, FORMAT) {
            // Another command has removed the file of an array that was refused.
            Err(_) if !path.exists() => continue,
            other => other?,
        };
        if array.runs.iter().any(|run| run.outcome(dir).is_none()) {
            arrays.insert(stem(&path), array);
        }
    }
    Ok(arrays)
}

/// A line for each task of the jobs with these names: the name, its index and its state.
fn squeue(names: &str, clusters: Option<&str>) -> Result<String> {
    let mut squeue = command("squeue", clusters);
    // These variables would filter the list.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
        squeue.env_remove(name);
    }
    match squeue.args(["--all", "--array", "--noheader", "--format=%j %K %T", "--name", names]).output() {
        // The folder was copied to a machine without Slurm.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        output => answer("squeue", output),
    }
}

/// One of Slurm's commands, for these clusters whatever the environment says.
pub(super) fn command(name: &str, clusters: Option<&str>) -> Command {
    let mut command = Command::new(name);
    for variable in CLUSTER_VARIABLES {
        command.env_remove(variable);
    }
    command.args(clusters.map(|clusters| format!("--clusters={clusters}")));
    command
}

/// What one of Slurm's commands printed.
pub(super) fn answer(name: &str, output: io::Result<Output>) -> Result<String> {
    let output = output.map_err(|cause| Error::failed(format!("cannot run Slurm's `{name}`: {cause}")))?;
    if !output.status.success() {
        return Err(Error::failed(format!("`{name}` failed: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
