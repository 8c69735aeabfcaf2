//! One run of a sweep: a process of `evolve` in a folder of its own.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::inputs::Sources;
use super::{FORMAT, Group, write_json};
use crate::evolution::checkpoint::{self, Checkpoint};
use crate::ir::budget::Interrupt;
use crate::jobs::record;
use crate::report::{latest_checkpoint, read_record};
use crate::{Error, Result, files};

const OUTCOME: &str = "outcome.json";
const FAILURE: &str = "failure.txt";
const LOG: &str = "log.txt";
/// Stands in the log before the output of each attempt.
const ATTEMPT: &str = "== evolve";
const LOCK: &str = "run.lock";
const POLL: Duration = Duration::from_millis(10);
/// How long a run has to save its checkpoint. Ctrl-C and Slurm signal it along with us.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Run {
    /// Below the sweep's folder.
    pub(crate) folder: String,
    pub(super) seed: u64,
    arguments: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    contracts: Option<Sources>,
}

/// What a finished run found.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Outcome {
    format: u32,
    pub(super) solved: bool,
    pub(super) evaluations: u64,
    /// The evaluations until the first program that fitted the training cases, in a solved run.
    pub(super) evaluations_to_success: Option<u64>,
    pub(super) gas: u64,
    pub(super) train_error: f64,
    pub(super) test_error: Option<f64>,
    pub(super) seconds: f64,
    pub(super) hex: String,
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    Done(Outcome),
    Running,
    /// Waiting in Slurm's queue.
    Queued,
    /// With the cause.
    Failed(String),
    /// Begun, and ended from outside.
    Stopped,
    Missing,
}

impl State {
    pub(crate) fn is_under_way(&self) -> bool {
        matches!(self, Self::Running | Self::Queued)
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Done(_) => "done",
            Self::Running => "running",
            Self::Queued => "queued",
            Self::Failed(_) => "failed",
            Self::Stopped => "stopped",
            Self::Missing => "missing",
        }
    }
}

impl Run {
    pub(crate) fn new(group: &Group, seed: u64) -> Self {
        Self {
            folder: format!("{}/seed-{seed}", group.folder),
            seed,
            arguments: group.arguments(),
            contracts: group.contracts.clone(),
        }
    }

    /// The words after `evolvm`, but for those that say where it runs.
    pub(crate) fn command_line(&self) -> Vec<String> {
        let first = ["evolve", "--no-solc"].map(str::to_owned);
        [&first[..], &self.arguments, &[format!("--seed={}", self.seed)]].concat()
    }

    pub(super) fn outcome(&self, dir: &Path) -> Option<Outcome> {
        read_record(&dir.join(&self.folder).join(OUTCOME), FORMAT).ok()
    }

    /// `in_queue` is what Slurm says of it.
    pub(super) fn state(&self, dir: &Path, in_queue: Option<&State>) -> State {
        let folder = dir.join(&self.folder);
        let lock = File::open(folder.join(LOCK));
        let is_held = lock.as_ref().is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)));
        match (self.outcome(dir), in_queue, fs::read_to_string(folder.join(FAILURE))) {
            (Some(outcome), ..) => State::Done(outcome),
            _ if is_held => State::Running,
            (_, Some(state), _) => state.clone(),
            (.., Ok(cause)) => State::Failed(cause.trim().to_owned()),
            _ if lock.is_ok() => State::Stopped,
            _ => State::Missing,
        }
    }

    /// Does the run, from its checkpoint if it has one. If another process has it, waits for that one.
    pub(crate) fn execute(&self, dir: &Path, threads: usize, stop: &Interrupt) -> Result<()> {
        let folder = dir.join(&self.folder);
        let lock = claim(&folder, stop).map_err(|cause| Error::writing(&folder, cause))?.ok_or(Error::Interrupted)?;
        if self.outcome(dir).is_some() {
            return Ok(());
        }
        fs::remove_file(folder.join(FAILURE)).ok();
        let result = self.attempt(&folder, threads, &lock, stop);
        if let Err(cause @ (Error::Input(_) | Error::Failed(_))) = &result {
            // When even this cannot be written, the caller still has the cause.
            files::write(&folder.join(FAILURE), format!("{cause}\n")).ok();
        }
        result
    }

    fn attempt(&self, folder: &Path, threads: usize, lock: &File, stop: &Interrupt) -> Result<()> {
        let check_contracts = || self.contracts.as_ref().map_or(Ok(()), Sources::check);
        check_contracts()?;
        let ended = self.start(folder, threads, lock).and_then(|child| wait(child, stop));
        // The run may have read either version, so nothing of it can be resumed.
        check_contracts().inspect_err(|_| drop(fs::remove_file(latest_checkpoint(folder))))?;
        match ended {
            Ok(status) if status.success() => conclude(folder),
            Ok(status) if status.code() == Some(130) || stop.is_requested() => Err(Error::Interrupted),
            Ok(status) => Err(Error::failed(last_error(folder).unwrap_or_else(|| format!("it ended with {status}")))),
            Err(cause) => Err(Error::failed(format!("cannot run evolve: {cause}"))),
        }
    }

    fn start(&self, folder: &Path, threads: usize, lock: &File) -> io::Result<Child> {
        let mut log = File::options().create(true).append(true).open(folder.join(LOG))?;
        writeln!(log, "{ATTEMPT}")?;
        let mut command = Command::new(std::env::current_exe()?);
        // Each run has its logs in its own folder.
        let own = |word: String| match word.split_once('=') {
            Some((flag @ ("--log" | "--log-individuals"), name)) => {
                format!("{flag}={}", folder.join(Path::new(name).file_name().unwrap_or_default()).display())
            }
            _ => word,
        };
        command.args(self.command_line().into_iter().map(own));
        command.arg(format!("--threads={threads}")).arg("--out").arg(std::path::absolute(folder)?);
        let checkpoint = latest_checkpoint(folder);
        if Checkpoint::load(&checkpoint).is_ok() {
            command.arg("--resume");
        } else {
            // The seed decides the result, so a damaged checkpoint costs only time.
            fs::remove_file(checkpoint).ok();
            command.arg("--overwrite");
        }
        // The child shares the lock, so that the run stays claimed if it outlives us.
        command.stdin(lock.try_clone()?).stdout(Stdio::null()).stderr(log).env("NO_COLOR", "1").spawn()
    }
}

/// Takes the folder's lock, which ends with the process. `None` when told to stop first.
fn claim(folder: &Path, stop: &Interrupt) -> io::Result<Option<File>> {
    fs::create_dir_all(folder)?;
    let lock = files::open_lock(&folder.join(LOCK))?;
    // Where a file system has no locks, Slurm's queue alone keeps runs apart.
    while matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
        if stop.is_requested() {
            return Ok(None);
        }
        sleep(10 * POLL);
    }
    Ok(Some(lock))
}

fn wait(mut child: Child, stop: &Interrupt) -> io::Result<ExitStatus> {
    let mut asked = None;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if stop.is_requested() && asked.get_or_insert_with(Instant::now).elapsed() > GRACE {
            child.kill()?;
        }
        sleep(POLL);
    }
}

fn last_error(folder: &Path) -> Option<String> {
    let log = fs::read_to_string(folder.join(LOG)).ok()?;
    let attempt = log.rsplit(ATTEMPT).next()?;
    attempt.lines().find_map(|line| line.strip_prefix("error: ")).map(str::to_owned)
}

/// Marks the run as done, in one atomic write.
fn conclude(folder: &Path) -> Result<()> {
    #[derive(Deserialize)]
    struct Best {
        gas: u64,
        train_error: f64,
        test_error: Option<f64>,
        hex: String,
    }
    #[derive(Deserialize)]
    struct Record {
        solved: bool,
        evaluations: u64,
        evaluations_to_fit: Option<u64>,
        seconds: f64,
        best: Best,
    }

    let Record { solved, evaluations, evaluations_to_fit, seconds, best } =
        read_record(&folder.join(record::FILE_NAME), record::FORMAT)?;
    let outcome = Outcome {
        format: FORMAT,
        solved,
        evaluations,
        // A fit can also first appear when the last programs are simplified.
        evaluations_to_success: solved.then(|| evaluations_to_fit.unwrap_or(evaluations)),
        gas: best.gas,
        train_error: best.train_error,
        test_error: best.test_error,
        seconds,
        hex: best.hex,
    };
    write_json(&folder.join(OUTCOME), &outcome)?;
    // Thousands of populations would fill a quota.
    fs::remove_file(folder.join(checkpoint::FILE_NAME)).ok();
    Ok(())
}
