//! Submits as many runs as the cluster takes.
//!
//! A limit on submitted jobs may come from a user, an account or a QOS, and other jobs count toward
//! it, so no command tells the room that is left. A refused array is halved instead, until one fits.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;

use super::options::Request;
use super::queue::{Array, FOLDER, Queue, answer, command};
use crate::sweep::paths::absolute;
use crate::sweep::run::Run;
use crate::sweep::{FORMAT, write_json};
use crate::{Error, Result};

/// What `sbatch` says of too many jobs: names such as `QOSMaxSubmitJobPerUserLimit`, and the
/// general sentence, which is all that some versions give.
const TOO_MANY_JOBS: [&str; 2] = ["SubmitJob", "job submit limit"];
/// Slurm's default `MaxArraySize`, for when `--clusters=all` leaves open whose limit counts.
const USUAL_ARRAY_LIMIT: usize = 1001;

/// The runs for which the cluster had no room.
#[derive(Debug)]
pub(crate) struct Backlog {
    pub(crate) runs: Vec<Run>,
    /// Why, in Slurm's words.
    pub(crate) refusal: Error,
}

/// One call of [`submit`].
struct Submission<'a> {
    request: &'a Request,
    threads: u16,
    folder: String,
    clusters: Option<String>,
    /// The IDs of the sweep's arrays that are in the queue of those clusters.
    earlier: Vec<String>,
}

/// Submits the runs in as few arrays as the cluster allows, and reports each job's ID and size.
pub(in crate::sweep) fn submit(
    dir: &Path,
    mut runs: &[Run],
    queue: &Queue,
    threads: u16,
    request: &Request,
    mut submitted: impl FnMut(&str, usize),
) -> Result<Option<Backlog>> {
    if runs.is_empty() {
        return Ok(None);
    }
    let mut submission = Submission::new(absolute(&dir.join(FOLDER))?, queue, threads, request);
    let mut size = array_limit(submission.clusters.as_deref())?;
    while !runs.is_empty() {
        let (first, rest) = runs.split_at(size.min(runs.len()));
        match submission.array(first) {
            Ok(job) => {
                submitted(&job, first.len());
                runs = rest;
            }
            Err(refusal) if is_too_many(&refusal) && first.len() <= submission.least_size() => {
                return Ok(Some(Backlog { runs: runs.to_vec(), refusal }));
            }
            Err(refusal) if is_too_many(&refusal) => size = submission.least_size().max(first.len() / 2),
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

fn is_too_many(error: &Error) -> bool {
    TOO_MANY_JOBS.iter().any(|words| error.to_string().contains(words))
}

impl<'a> Submission<'a> {
    fn new(folder: String, queue: &Queue, threads: u16, request: &'a Request) -> Self {
        // A throttle holds across arrays only on one cluster.
        let busy = queue.jobs.first().filter(|_| request.max_running.is_some());
        let clusters = busy.map_or(&request.clusters, |(_, cluster)| cluster).clone();
        let earlier = queue.jobs.iter().filter(|(_, cluster)| *cluster == clusters).map(|(job, _)| job.clone());
        Self { request, threads, folder, earlier: earlier.collect(), clusters }
    }

    /// Throttled arrays run one after another, so a small one would leave places unused.
    fn least_size(&self) -> usize {
        self.request.max_running.filter(|_| !self.earlier.is_empty()).map_or(1, usize::from)
    }

    /// Submits one array, and returns its job's ID.
    fn array(&mut self, runs: &[Run]) -> Result<String> {
        let name = format!("evolvm-{:012x}", rand::random::<u64>() >> 16);
        let file = format!("{}/{name}.json", self.folder);
        let mut array = Array { format: FORMAT, runs: runs.to_vec(), clusters: self.clusters.clone(), job: None };
        write_json(Path::new(&file), &array)?;
        // After any other failure the job may be there all the same.
        let forget = |error: &Error| _ = is_too_many(error).then(|| fs::remove_file(&file));
        let answer = self.sbatch(&name, &file, runs.len()).inspect_err(forget)?;
        let (job, cluster) = answer.trim().split_once(';').map_or((answer.trim(), None), |(job, on)| (job, Some(on)));
        array.job = Some(job.to_owned());
        array.clusters = array.clusters.map(|asked| cluster.map_or(asked, str::to_owned));
        write_json(Path::new(&file), &array)?;
        if self.request.max_running.is_some() {
            (self.clusters, self.earlier) = (array.clusters, vec![job.to_owned()]);
        }
        Ok(job.to_owned())
    }

    fn sbatch(&self, name: &str, file: &str, tasks: usize) -> Result<String> {
        let Self { request, threads, folder, .. } = self;
        let program = absolute(&std::env::current_exe().map_err(Error::failed)?)?;
        let line = shlex::try_join([&program, "sweep", "task", file, "--threads", &threads.to_string()]);
        let throttle = request.max_running.map(|most| format!("%{most}")).unwrap_or_default();
        let mut sbatch = command("sbatch", self.clusters.as_deref());
        sbatch.args(["--parsable", "--requeue", "--open-mode=append", "--output=%A_%a.log"]);
        sbatch.args([format!("--cpus-per-task={threads}"), format!("--chdir={folder}")]).args(&request.arguments);
        sbatch.args(self.dependency().map(|dependency| format!("--dependency={dependency}")));
        sbatch.args([format!("--job-name={name}"), format!("--array=0-{}{throttle}", tasks - 1)]);
        answer("sbatch", script(&line.map_err(Error::input)?).and_then(|script| sbatch.stdin(script).output()))
    }

    /// Slurm throttles each array by itself, so a throttled one waits for those before it. The first
    /// of them has waited for whatever the user named.
    fn dependency(&self) -> Option<String> {
        if self.request.max_running.is_some() && !self.earlier.is_empty() {
            return Some(format!("afterany:{}", self.earlier.join(":")));
        }
        self.request.dependency.clone()
    }
}

fn script(line: &str) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    writeln!(file, "#!/bin/sh\nexec {line}")?;
    file.rewind()?;
    Ok(file)
}

/// The most tasks in one array on any of these clusters. `scontrol` takes one at a time.
fn array_limit(clusters: Option<&str>) -> Result<usize> {
    let of = |cluster| limit_in(&answer("scontrol", command("scontrol", cluster).args(["show", "config"]).output())?);
    match clusters {
        None => of(None),
        Some("all") => of(None).map(|local| local.min(USUAL_ARRAY_LIMIT)),
        Some(names) => names.split(',').try_fold(usize::MAX, |least, name| Ok(least.min(of(Some(name))?))),
    }
}

fn limit_in(config: &str) -> Result<usize> {
    let value = |key: &str| {
        let rest = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let limit = ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(value).min();
    limit.filter(|limit| *limit > 0).ok_or_else(|| Error::failed("this cluster has no job arrays (MaxArraySize)"))
}

#[cfg(test)]
mod tests {
    use super::limit_in;

    #[test]
    fn the_lower_of_the_two_array_limits_counts() {
        let config = "MaxArraySize            = 1001\nSchedulerParameters     = bf_continue";
        assert_eq!(limit_in(config), Ok(1001));
        assert_eq!(limit_in(&format!("{config},max_array_tasks=300,defer")), Ok(300));
        assert!(limit_in("MaxArraySize            = 0").is_err());
    }
}
