//! Keeps solc-js running between compilations. It takes over a second to start, and is slow until it is warm.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use foundry_compilers::solc::Solc;
use serde_json::Value;

/// Starting another takes about this long, so one that is busy is waited for until then.
const PATIENCE: Duration = Duration::from_millis(1_500);

/// Each that has been started, with its process while that has nothing to do. A process ends when its input closes,
/// and so with ours.
static POOL: Mutex<Vec<(Solc, Option<Child>)>> = Mutex::new(Vec::new());
static RETURNED: Condvar = Condvar::new();

/// The index of a place in the pool, and its process if it has one.
fn borrow(solc: &Solc) -> (usize, Option<Child>) {
    let are_all_busy = |pool: &mut Vec<(Solc, Option<Child>)>| {
        let mut own = pool.iter().filter(|(other, _)| other == solc).peekable();
        own.peek().is_some() && own.all(|(_, child)| child.is_none())
    };
    let pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let (mut pool, _) =
        RETURNED.wait_timeout_while(pool, PATIENCE, are_all_busy).unwrap_or_else(PoisonError::into_inner);
    let index = pool.iter().position(|(other, child)| other == solc && child.is_some()).unwrap_or_else(|| {
        pool.push((solc.clone(), None));
        pool.len() - 1
    });
    (index, pool[index].1.take())
}

/// solc's answer. The program must take `--lines`, with which it answers one line of JSON after another.
pub(super) fn compile(solc: &Solc, input: &Value) -> io::Result<Vec<u8>> {
    let (index, found) = borrow(solc);
    let mut child = found.map_or_else(|| start(solc), Ok)?;
    // Node ends a line at these two as well.
    let line = format!("{input}\n").replace('\u{2028}', "\\u2028").replace('\u{2029}', "\\u2029");
    let mut answer = Vec::new();
    if let Some((stdin, stdout)) = child.stdin.as_mut().zip(child.stdout.as_mut()) {
        // If it has ended, its last words say more than a broken pipe.
        stdin.write_all(line.as_bytes()).ok();
        BufReader::new(stdout).read_until(b'\n', &mut answer)?;
    }
    if !answer.ends_with(b"\n") {
        let output = child.wait_with_output()?;
        return Err(io::Error::other(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim())));
    }
    POOL.lock().unwrap_or_else(PoisonError::into_inner)[index].1 = Some(child);
    RETURNED.notify_all();
    Ok(answer)
}

fn start(solc: &Solc) -> io::Result<Child> {
    let mut command = Command::new(&solc.solc);
    command.args(&solc.extra_args).arg("--lines");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
}
