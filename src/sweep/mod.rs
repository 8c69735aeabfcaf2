//! Many runs of `evolve`, on the local cores or on Slurm. The folder is the only state: a run is
//! done when its `outcome.json` exists. docs/reference/sweeps.md describes the plan and the files.

pub(crate) mod comparison;
mod inputs;
mod outputs;
mod paths;
mod plan;
mod run;
pub(crate) mod slurm;
mod statistics;
mod summary;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::{Deserialize, Serialize};

use self::inputs::{Input, Sources};
pub(crate) use self::paths::stem;
pub(crate) use self::plan::Plan;
pub(crate) use self::run::{Run, State};
use self::slurm::{Backlog, Queue, Request};
pub(crate) use self::summary::Summary;
use crate::ir::budget::Interrupt;
use crate::report::read_record;
use crate::{Error, Lang, Result, files};

/// The version of the plan and of the files in a sweep's folder.
const FORMAT: u32 = 1;
pub(crate) const FILE_NAME: &str = "sweep.json";
/// Every command that works on the sweep holds this file's lock, shared.
const USERS_LOCK: &str = "sweep.lock";
/// One command at a time holds this one, to claim the folder or to submit.
const TURN_LOCK: &str = "submit.lock";

/// A plan with its runs spelt out: the content of `sweep.json`.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Sweep {
    format: u32,
    name: String,
    /// The plan's file, from the sweep's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<String>,
    /// The user's `--clusters`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) clusters: Option<String>,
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
    /// The files in `flags` that are still the user's own, and not yet the sweep's copies.
    #[serde(skip)]
    inputs: Vec<Input>,
    #[serde(skip)]
    contracts: Option<Sources>,
}

/// Makes a folder one sweep's, until it is dropped.
pub(crate) struct Claim {
    _lock: File,
    pub(crate) warning: Option<String>,
}

impl Group {
    /// The arguments of `evolve` that all its runs share.
    fn arguments(&self) -> Vec<String> {
        self.flags.iter().cloned().chain([format!("--lang={}", self.language)]).collect()
    }
}

impl Sweep {
    pub(crate) fn open(dir: &Path) -> Result<Self> {
        read_record(&dir.join(FILE_NAME), FORMAT)
    }

    /// Makes the folder this sweep's, and copies the plan's data into it. Commands of one plan
    /// share a folder. Another plan gets it only if it is idle, and the user `chose` it or its plan is gone.
    pub(crate) fn claim(&mut self, dir: &Path, plan: &Path, chose: bool) -> Result<Claim> {
        outputs::check(dir)?;
        std::fs::create_dir_all(dir).map_err(|cause| Error::writing(dir, cause))?;
        let (_turn, users) = (take_turn(dir)?, lock_file(&dir.join(USERS_LOCK))?);
        self.plan = paths::relative(dir, plan).map(|path| path.to_string_lossy().into_owned());
        let held = Self::open(dir).ok().filter(|held| held.plan != self.plan);
        if let Some(other) = held.as_ref().and_then(|held| held.plan.as_ref()) {
            let (is_busy, found) =
                (matches!(users.try_lock(), Err(TryLockError::WouldBlock)), dir.join(other).canonicalize());
            let owner = match found {
                _ if is_busy => Some("another plan, which is running".to_owned()),
                Ok(path) if !chose => Some(format!("the plan {}", path.display())),
                _ => None,
            };
            if let Some(owner) = owner {
                return Err(Error::input(format!("{} belongs to {owner}; choose a folder with --out", dir.display())));
            }
        }
        self.copy_inputs(dir)?;
        let warning = held.filter(|held| !self.includes(held)).map(|_| outputs::back_up(dir)).transpose()?;
        users.unlock().and_then(|()| users.lock_shared()).ok();
        write_json(&dir.join(FILE_NAME), self)?;
        Ok(Claim { _lock: users, warning })
    }

    /// Points the runs at copies of their files, which an edit of the user's cannot reach.
    fn copy_inputs(&mut self, dir: &Path) -> Result<()> {
        let mut copies = HashMap::new();
        for group in &mut self.groups {
            for input in group.inputs.drain(..) {
                let copy = match copies.entry((input.path.clone(), input.hash)) {
                    Entry::Occupied(made) => made.into_mut(),
                    Entry::Vacant(place) => place.insert(input.copy_into(dir)?),
                };
                group.flags[input.flag] = group.flags[input.flag].replacen(&input.path, copy, 1);
            }
        }
        Ok(())
    }

    /// Whether every run of another sweep is also one of this.
    fn includes(&self, other: &Self) -> bool {
        let folders: HashSet<&str> = self.groups.iter().map(|group| group.folder.as_str()).collect();
        let seeds: HashSet<&u64> = self.seeds.iter().collect();
        other.groups.iter().all(|group| folders.contains(group.folder.as_str()))
            && other.seeds.iter().all(|seed| seeds.contains(seed))
    }

    /// The runs of each group in turn, and how far each has come.
    fn survey(&self, dir: &Path) -> Result<Vec<Vec<(Run, State)>>> {
        Ok(self.states(dir, &slurm::queue(dir, self.clusters.as_deref())?))
    }

    /// The queue is read first: a task that leaves it meanwhile has written its outcome by then.
    fn states(&self, dir: &Path, queue: &Queue) -> Vec<Vec<(Run, State)>> {
        let runs = |group: &Group| {
            let seeds = self.seeds.iter().filter(|_| group.unsupported.is_none());
            let with_state = |run: Run| {
                let state = run.state(dir, queue.states.get(&run.folder));
                (run, state)
            };
            seeds.map(|seed| with_state(Run::new(group, *seed))).collect()
        };
        self.groups.iter().map(runs).collect()
    }

    /// The runs in one of the wanted states.
    pub(crate) fn runs(&self, dir: &Path, wanted: impl Fn(&State) -> bool) -> Result<Vec<Run>> {
        Ok(by_seed(self.survey(dir)?, wanted))
    }

    /// Submits the runs that are neither done nor under way, and returns those that did not fit. Given
    /// such a `backlog`, it submits only those, so that a run which fails is not tried for ever.
    pub(crate) fn submit(
        &self,
        dir: &Path,
        backlog: Option<&Backlog>,
        threads: u16,
        request: &Request,
        submitted: impl FnMut(&str, usize),
    ) -> Result<Option<Backlog>> {
        // Two commands at once would both find the same runs missing.
        let _turn = take_turn(dir)?;
        let queue = slurm::queue(dir, self.clusters.as_deref())?;
        let mut runs =
            by_seed(self.states(dir, &queue), |state| !matches!(state, State::Done(_)) && !state.is_under_way());
        if let Some(backlog) = backlog {
            let waiting: HashSet<&str> = backlog.runs.iter().map(|run| run.folder.as_str()).collect();
            runs.retain(|run| waiting.contains(run.folder.as_str()));
        }
        slurm::submit(dir, &runs, &queue, threads, request, submitted)
    }
}

/// Runs go seed by seed, so that a sweep which is cut short has about as many of each group.
fn by_seed(groups: Vec<Vec<(Run, State)>>, wanted: impl Fn(&State) -> bool) -> Vec<Run> {
    let mut runs: Vec<Run> =
        groups.into_iter().flatten().filter(|(_, state)| wanted(state)).map(|(run, _)| run).collect();
    runs.sort_by_key(|run| run.seed);
    runs
}

fn lock_file(path: &Path) -> Result<File> {
    files::open_lock(path).map_err(|cause| Error::writing(path, cause))
}

fn take_turn(dir: &Path) -> Result<File> {
    // Some cluster file systems have no locks.
    lock_file(&dir.join(TURN_LOCK)).inspect(|lock| drop(lock.lock()))
}

/// Does the runs on `cores` cores, and calls `ended` after each. A run that fails does not stop the others.
pub(crate) fn run_locally(
    dir: &Path,
    runs: &[Run],
    cores: usize,
    stop: &Interrupt,
    ended: impl Fn(&Run, Result<()>) + Sync,
) {
    let workers = cores.min(runs.len());
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some(run) = runs.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !stop.is_requested()) {
            ended(run, run.execute(dir, cores / workers, stop));
        }
    };
    std::thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(work))));
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    files::write(path, serde_json::to_string_pretty(value).map_err(Error::failed)? + "\n")
}
