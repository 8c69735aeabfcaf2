//! Hands runs to Slurm as job arrays. Each array has a file, named like its job, that lists its
//! runs, so the queue alone says which runs are taken and a later edit of the plan moves nothing.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde::{Deserialize, Serialize};

use super::plan::absolute;
use super::run::{Run, State};
use super::{FORMAT, write_json};
use crate::report::read_record;
use crate::{Error, Result};

const FOLDER: &str = "slurm";

/// What is passed through to `sbatch`.
#[derive(Clone, Debug, Default, Deserialize, clap::Args)]
#[serde(deny_unknown_fields)]
#[group(id = "sbatch_options", requires = "slurm")]
pub(crate) struct Options {
    /// The partition to submit to
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The time limit of one run, as sbatch takes it: 30, 2:00:00, 1-12
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// The memory of one run, such as 2G
    #[arg(long, alias = "mem", value_name = "SIZE")]
    #[serde(alias = "mem")]
    memory: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// Another argument for sbatch, such as --sbatch=--qos=low; repeat it for several
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    #[serde(default)]
    sbatch: Vec<String>,
}

impl Options {
    /// The arguments of `sbatch`, for which the last of a kind counts.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = String> {
        let named =
            [("partition", &self.partition), ("time", &self.time), ("mem", &self.memory), ("account", &self.account)];
        let named = named.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?)));
        named.chain(self.sbatch.iter().cloned())
    }
}

/// The runs of one job array, by task index.
#[derive(Debug, Deserialize, Serialize)]
struct Array {
    format: u32,
    runs: Vec<Run>,
}

/// The sweep's folder, and the run of this task of an array.
pub(crate) fn task(array: &Path) -> Result<(PathBuf, Run)> {
    let index = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|index| index.parse().ok());
    let runs = read_record::<Array>(array, FORMAT)?.runs;
    let run = index.and_then(|index| runs.into_iter().nth(index));
    let dir = array.ancestors().nth(2).map(Path::to_owned);
    dir.zip(run).ok_or_else(|| Error::input("SLURM_ARRAY_TASK_ID names no run"))
}

/// The sweep's runs that are in Slurm's queue, by their folders. It asks only about arrays with runs left.
pub(super) fn queue(dir: &Path) -> Result<HashMap<String, State>> {
    let mut arrays = HashMap::new();
    let paths = dir.join(FOLDER).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "json")) {
        let Array { runs, .. } = read_record(&path, FORMAT)?;
        if runs.iter().any(|run| run.outcome(dir).is_none()) {
            arrays.insert(super::stem(&path), runs);
        }
    }
    if arrays.is_empty() {
        return Ok(HashMap::new());
    }
    let names = arrays.keys().map(String::as_str).collect::<Vec<_>>().join(",");
    let mut squeue = Command::new("squeue");
    // These variables would filter the list.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
        squeue.env_remove(name);
    }
    let listing = match squeue.args(["--all", "--array", "--noheader", "--format=%j %K %T", "--name", &names]).output()
    {
        // The folder was copied to a machine without Slurm.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => String::new(),
        output => answer("squeue", output)?,
    };
    let entry = |line: &str| {
        let [name, index, state] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let run = arrays.get(name)?.get(index.parse::<usize>().ok()?)?;
        Some((run.folder.clone(), if state == "RUNNING" { State::Running } else { State::Queued }))
    };
    Ok(listing.lines().filter_map(entry).collect())
}

/// Submits the runs in as few arrays as the cluster allows, and reports each job's id and size.
pub(super) fn submit(
    dir: &Path,
    runs: &[Run],
    threads: u16,
    arguments: &[String],
    mut submitted: impl FnMut(&str, usize),
) -> Result<()> {
    let size = array_limit(&answer("scontrol", Command::new("scontrol").args(["show", "config"]).output())?)?;
    let program = absolute(&std::env::current_exe().map_err(Error::failed)?)?;
    let folder = absolute(&dir.join(FOLDER))?;
    for runs in runs.chunks(size) {
        let name = format!("evolvm-{:012x}", rand::random::<u64>() >> 16);
        let file = format!("{folder}/{name}.json");
        write_json(Path::new(&file), &Array { format: FORMAT, runs: runs.to_vec() })?;
        let command = shlex::try_join([&program, "sweep", "task", &file, "--threads", &threads.to_string()]);
        let mut sbatch = Command::new("sbatch");
        sbatch.args(["--parsable", "--requeue", "--open-mode=append", "--output=%A_%a.log"]);
        sbatch.args([format!("--cpus-per-task={threads}"), format!("--chdir={folder}")]).args(arguments);
        sbatch.args([format!("--job-name={name}"), format!("--array=0-{}", runs.len() - 1)]);
        let command = command.map_err(Error::input)?;
        let job = answer("sbatch", script(&command).and_then(|script| sbatch.stdin(script).output()))?;
        submitted(job.trim().split(';').next().unwrap_or_default(), runs.len());
    }
    Ok(())
}

fn script(command: &str) -> io::Result<fs::File> {
    let mut file = tempfile::tempfile()?;
    writeln!(file, "#!/bin/sh\nexec {command}")?;
    file.rewind()?;
    Ok(file)
}

/// The most tasks in one array, from `scontrol show config`.
fn array_limit(config: &str) -> Result<usize> {
    let value = |key: &str| {
        let rest = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let limit = ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(value).min();
    limit.filter(|limit| *limit > 0).ok_or_else(|| Error::failed("this cluster has no job arrays (MaxArraySize)"))
}

/// What one of Slurm's commands printed.
fn answer(name: &str, output: io::Result<Output>) -> Result<String> {
    let output = output.map_err(|cause| Error::failed(format!("cannot run Slurm's `{name}`: {cause}")))?;
    if !output.status.success() {
        return Err(Error::failed(format!("`{name}` failed: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::array_limit;

    #[test]
    fn the_lower_of_the_two_array_limits_counts() {
        let config = "MaxArraySize            = 1001\nSchedulerParameters     = bf_continue";
        assert_eq!(array_limit(config), Ok(1001));
        assert_eq!(array_limit(&format!("{config},max_array_tasks=300,defer")), Ok(300));
        assert!(array_limit("MaxArraySize            = 0").is_err());
    }
}
