//! Keeps solc-js running between compilations. It takes over a second to start, and is slow until it is warm.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};

use foundry_compilers::solc::Solc;
use serde_json::Value;

/// Those that have nothing to do. Each ends when its input closes, and so with this process.
static IDLE: Mutex<Vec<(Solc, Child)>> = Mutex::new(Vec::new());

/// solc's answer. The program must take `--lines`, with which it answers one line of JSON after another.
pub(super) fn compile(solc: &Solc, input: &Value) -> io::Result<Vec<u8>> {
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let found = {
        let mut idle = idle();
        let index = idle.iter().rposition(|(other, _)| other == solc);
        index.map(|index| idle.remove(index).1)
    };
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
    idle().push((solc.clone(), child));
    Ok(answer)
}

fn start(solc: &Solc) -> io::Result<Child> {
    let mut command = Command::new(&solc.solc);
    command.args(&solc.extra_args).arg("--lines");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
}
