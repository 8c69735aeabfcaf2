//! Many runs of `evolve`, on the local cores or on Slurm. The folder is the only state: a run is
//! done when its `outcome.json` exists. docs/sweeps.md describes the plan and the files.

mod plan;
mod run;
pub(crate) mod slurm;
mod summary;

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use serde::{Deserialize, Serialize};

pub(crate) use self::plan::{Plan, stem};
pub(crate) use self::run::{Run, State};
pub(crate) use self::summary::Summary;
use crate::report::read_record;
use crate::{Error, Lang, Result, files};

/// The version of the plan and of the files in a sweep's folder.
const FORMAT: u32 = 1;
pub(crate) const FILE_NAME: &str = "sweep.json";

/// A plan with its runs spelt out: the content of `sweep.json`.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Sweep {
    format: u32,
    name: String,
    seeds: Vec<u64>,
    pub(crate) groups: Vec<Group>,
}

/// The runs of one problem, language and setting.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Group {
    pub(crate) problem: String,
    pub(crate) language: Lang,
    pub(crate) setting: String,
    folder: String,
    flags: Vec<String>,
    /// Why the language cannot take the problem. Such a group has no runs.
    pub(crate) unsupported: Option<String>,
}

impl Group {
    /// The arguments of `evolve` that all its runs share.
    pub(crate) fn arguments(&self) -> Vec<String> {
        self.flags.iter().cloned().chain([format!("--lang={}", self.language)]).collect()
    }
}

impl Sweep {
    pub(crate) fn open(dir: &Path) -> Result<Self> {
        read_record(&dir.join(FILE_NAME), FORMAT)
    }

    pub(crate) fn save(&self, dir: &Path) -> Result<()> {
        write_json(&dir.join(FILE_NAME), self)
    }

    /// The runs of each group in turn, and how far each has come.
    fn survey(&self, dir: &Path) -> Result<Vec<Vec<(Run, State)>>> {
        // The queue comes first: a task that leaves it meanwhile has written its outcome by then.
        let queue = slurm::queue(dir)?;
        let runs = |group: &Group| {
            let seeds = self.seeds.iter().filter(|_| group.unsupported.is_none());
            let with_state = |run: Run| {
                let state = run.state(dir, queue.get(&run.folder));
                (run, state)
            };
            seeds.map(|seed| with_state(Run::new(group, *seed))).collect()
        };
        Ok(self.groups.iter().map(runs).collect())
    }

    /// The runs in one of the wanted states. They go seed by seed, so that a sweep which is cut
    /// short has about as many of each group.
    pub(crate) fn runs(&self, dir: &Path, wanted: impl Fn(&State) -> bool) -> Result<Vec<Run>> {
        let all = self.survey(dir)?.into_iter().flatten();
        let mut runs: Vec<Run> = all.filter(|(_, state)| wanted(state)).map(|(run, _)| run).collect();
        runs.sort_by_key(|run| run.seed);
        Ok(runs)
    }

    /// Submits the runs that are neither done nor under way; see [`slurm::submit`].
    pub(crate) fn submit(
        &self,
        dir: &Path,
        threads: u16,
        arguments: &[String],
        submitted: impl FnMut(&str, usize),
    ) -> Result<()> {
        // Two commands at once would both find the same runs missing.
        let path = dir.join("submit.lock");
        let lock = File::create(&path).map_err(|cause| Error::writing(&path, cause))?;
        // Some cluster file systems have no locks.
        lock.lock().ok();
        let runs = self.runs(dir, |state| !matches!(state, State::Done(_) | State::Running | State::Queued))?;
        slurm::submit(dir, &runs, threads, arguments, submitted)
    }
}

/// Does the runs on `cores` cores, and calls `ended` after each. A run that fails does not stop the others.
pub(crate) fn run_locally(
    dir: &Path,
    runs: &[Run],
    cores: usize,
    stop: &AtomicBool,
    ended: impl Fn(&Run, Result<()>) + Sync,
) {
    let workers = cores.min(runs.len());
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some(run) = runs.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !stop.load(Ordering::Relaxed)) {
            ended(run, run.execute(dir, cores / workers, stop));
        }
    };
    std::thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(work))));
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    files::write(path, serde_json::to_string_pretty(value).map_err(Error::failed)? + "\n")
}
