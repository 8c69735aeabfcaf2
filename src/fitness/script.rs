//! A fitness in another language: a process for each thread, which speaks lines of JSON on its standard streams.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Fitness, Miss, Player};
use crate::ir::budget::Limit;
use crate::text::shown;
use crate::{Error, Result};

const MAX_LINE_BYTES: u64 = 1 << 20;
/// How many lines of its standard error a failure shows, and how much of each.
const LAST_LINES: usize = 12;
const LAST_LINE_BYTES: u64 = 400;
/// How often the watchdog looks at a process.
const POLL: Duration = Duration::from_millis(50);
/// How long a process that has ended may take to deliver its last lines, and how long an interrupt waits for an answer.
const GRACE: Duration = Duration::from_millis(500);

/// One line from a script.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Message {
    Scenarios(usize),
    Run(Vec<Value>),
    Miss(Option<f64>),
}

pub(crate) struct Script {
    words: Vec<String>,
    /// For each line that it owes.
    timeout: Duration,
    interrupt: Limit,
    count: usize,
    idle: Mutex<Vec<Process>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Script {
    /// `command` is split into words as a shell would, and run without one.
    pub(crate) fn start(command: &str, timeout: Duration, interrupt: Limit) -> Result<Self> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or_else(|| Error::input("it is empty, or a quote is not closed"))?;
        let mut script = Self { words, timeout, interrupt, count: 0, idle: Mutex::default() };
        // One that does not even start is bad input.
        let (process, count) =
            script.spawn().map_err(|error| if error == Error::Interrupted { error } else { Error::input(error) })?;
        script.count = count;
        lock(&script.idle).push(process);
        Ok(script)
    }

    /// Also gives its number of scenarios.
    fn spawn(&self) -> Result<(Process, usize)> {
        let mut process =
            Process::new(self).map_err(|cause| Error::failed(format!("it cannot be started: {cause}")))?;
        match process.exchange(None)? {
            Message::Scenarios(count) => Ok((process, count)),
            Message::Run(_) | Message::Miss(_) => Err(process.failure(r#"its first line is not {"scenarios": COUNT}"#)),
        }
    }
}

impl Fitness for Script {
    fn scenarios(&self) -> usize {
        self.count
    }

    fn score(&self, scenario: usize, program: &mut Player) -> Result<Miss> {
        let idle = lock(&self.idle).pop();
        let mut process = idle.map_or_else(|| self.spawn().map(|(process, _)| process), Ok)?;
        let signature = program.signature();
        let mut line = json!({"scenario": scenario});
        let miss = loop {
            match process.exchange(Some(&line))? {
                Message::Miss(size) => break size.map_or_else(|| Miss::worst("the script said so"), Miss::of),
                Message::Scenarios(_) => {
                    return Err(process.failure(r#"it sent "scenarios" in place of "run" or "miss""#));
                }
                Message::Run(values) => {
                    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                    let inputs = signature.inputs.parse(&values.iter().map(text).collect::<Vec<_>>());
                    let inputs = inputs.map_err(|error| process.failure(&format!("its inputs do not fit: {error}")))?;
                    line = json!({"outputs": program.run(&inputs)?.map(|outputs| signature.outputs.format(outputs))});
                }
            }
        };
        lock(&self.idle).push(process);
        Ok(Miss { repeats_below: u64::MAX, ..miss })
    }
}

/// What a process shares with its watchdog.
struct Watched {
    child: Child,
    /// Since when it owes a line.
    asked: Option<Instant>,
    /// Why the watchdog ended it.
    verdict: Option<Error>,
}

impl Watched {
    /// With all that it has started, which may hold its pipes.
    fn kill(&mut self) {
        #[cfg(unix)]
        #[expect(unsafe_code, reason = "std cannot signal a group")]
        // SAFETY: it takes no pointer. The child has not been waited for, so its number is still that of its group.
        unsafe {
            libc::killpg(self.child.id() as libc::pid_t, libc::SIGKILL);
        }
        self.child.kill().ok();
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.kill();
        self.child.wait().ok();
    }
}

struct Process {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    watched: Arc<Mutex<Watched>>,
    last_lines: Arc<Mutex<VecDeque<String>>>,
    listener: JoinHandle<()>,
}

impl Process {
    fn new(script: &Script) -> std::io::Result<Self> {
        let mut command = Command::new(&script.words[0]);
        command.args(&script.words[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl-C is for us: the script still has to score the results.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let (Some(input), Some(output), Some(errors)) = (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(std::io::ErrorKind::BrokenPipe.into());
        };

        let watched = Arc::new(Mutex::new(Watched { child, asked: None, verdict: None }));
        let (weak, timeout, interrupt) = (Arc::downgrade(&watched), script.timeout, script.interrupt);
        thread::spawn(move || watch(&weak, timeout, interrupt));
        let last_lines = Arc::<Mutex<VecDeque<String>>>::default();
        let kept = last_lines.clone();
        let listener = thread::spawn(move || keep_last_lines(BufReader::new(errors), &kept));
        Ok(Self { input, output: BufReader::new(output), watched, last_lines, listener })
    }

    /// Sends a line, if there is one, and reads the next.
    fn exchange(&mut self, line: Option<&Value>) -> Result<Message> {
        lock(&self.watched).asked = Some(Instant::now());
        let mut answer = Vec::new();
        let sent = line.map_or(Ok(()), |line| self.input.write_all(format!("{line}\n").as_bytes()));
        let read = sent.and_then(|()| self.output.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut answer));
        let verdict = {
            let mut watched = lock(&self.watched);
            watched.asked = None;
            watched.verdict.take()
        };
        match (verdict, read) {
            (Some(Error::Interrupted), _) => Err(Error::Interrupted),
            (Some(verdict), _) => Err(self.failure(&verdict.to_string())),
            (None, Ok(0) | Err(_)) => Err(self.failure("it ended")),
            (None, Ok(_)) => serde_json::from_slice(&answer).map_err(|cause| {
                let answer = shown(String::from_utf8_lossy(&answer).trim_end());
                self.failure(&format!("it sent `{answer}`, which is no line of the protocol ({cause})"))
            }),
        }
    }

    /// Ends it, and adds its last lines to a cause.
    fn failure(&mut self, cause: &str) -> Error {
        let limit = Limit::after(GRACE);
        while !self.listener.is_finished() && !limit.is_reached() {
            thread::sleep(POLL / 10);
        }
        lock(&self.watched).kill();
        let lines: Vec<String> = lock(&self.last_lines).iter().map(|line| format!("\n  {line}")).collect();
        let heading = if lines.is_empty() { "" } else { "; its last lines on stderr:" };
        Error::failed(format!("{cause}{heading}{}", lines.concat()))
    }
}

/// Ends a process that owes a line for too long, and with that the wait for it.
fn watch(process: &Weak<Mutex<Watched>>, timeout: Duration, interrupt: Limit) {
    loop {
        thread::sleep(POLL);
        let Some(process) = process.upgrade() else { return };
        let mut watched = lock(&process);
        let waited = watched.asked.map_or(Duration::ZERO, |asked| asked.elapsed());
        let silence =
            || Error::failed(format!("it sent no line for {timeout:?} (does it flush? --scorer-timeout waits longer)"));
        if waited > timeout || (waited > GRACE && interrupt.is_interrupted()) {
            watched.verdict = Some(if waited > timeout { silence() } else { Error::Interrupted });
            return watched.kill();
        }
    }
}

fn keep_last_lines(mut errors: impl BufRead, kept: &Mutex<VecDeque<String>>) {
    let mut line = Vec::new();
    while errors.by_ref().take(LAST_LINE_BYTES).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        let mut kept = lock(kept);
        kept.push_back(String::from_utf8_lossy(&line).trim_end().replace(char::is_control, " "));
        if kept.len() > LAST_LINES {
            kept.pop_front();
        }
        line.clear();
    }
}
