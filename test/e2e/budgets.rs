//! Small budgets stay small, and every phase of `evolve` ends with the time limit or an interrupt.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::common::{Done, Sandbox};

/// Far more than any of these takes on a busy machine, and far less than its phase would if it ran to its end.
const CEILING: Duration = Duration::from_secs(20);
/// One generation of this takes minutes.
const SLOW: &str = "evolve --problem collatz-numbers --population 20000 --backend evm --seed 1 --json";

#[test]
fn a_small_budget_gives_exact_synthesis_only_a_glance() {
    let sandbox = Sandbox::new();
    let line = "evolve --problem grade --generations 2 --population 10 --seed 1 --json";
    let result = sandbox.run(&format!("{line} --out run")).json();
    let checkpoint: Value = serde_json::from_str(&sandbox.read("run/checkpoint.json")).unwrap();
    let synthesis = &checkpoint["search"]["state"]["synthesis"];
    assert_eq!((&synthesis["levels"], &synthesis["glanced"]), (&0.into(), &true.into()));
    assert_eq!(sandbox.run(&format!("{line} --threads 1")).json()["best"], result["best"]);
}

#[test]
fn the_time_limit_ends_a_generation_and_still_gives_a_result() {
    let started = Instant::now();
    let result = Sandbox::new().run(&format!("{SLOW} --time 3s")).json();
    assert!(started.elapsed() < CEILING && result["best"]["train_error"].is_number());
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_generation() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("{SLOW} --generations 9"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    progress.find(|line| line.as_ref().unwrap().starts_with("Searching")).unwrap().unwrap();
    std::thread::sleep(Duration::from_secs(3));
    let started = Instant::now();
    Done::from(Command::new("sh").args(["-c", &format!("kill -s INT {}", child.id())]).output().unwrap()).ok();
    let done = Done::from(child.wait_with_output().unwrap());
    assert!(started.elapsed() < CEILING && done.code == Some(130), "{done:?}");
}
