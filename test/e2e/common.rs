//! What the end-to-end tests share.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

/// A path in the checkout.
pub(crate) fn root(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The lines of a file in `test/vectors`.
pub(crate) fn vectors(name: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(root("test/vectors").join(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// An empty folder to run the binary in. `$ROOT` in a command line stands for the checkout.
pub(crate) struct Sandbox(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub(crate) struct Done {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One that starts as a copy of a folder of the checkout.
    pub(crate) fn copy_of(folder: &str) -> Self {
        let (sandbox, source) = (Self::new(), root(folder));
        let mut waiting = vec![source.clone()];
        while let Some(path) = waiting.pop() {
            if path.is_dir() {
                waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else {
                sandbox.write(path.strip_prefix(&source).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
            }
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command for a line that is split as a shell would.
    pub(crate) fn command(&self, line: &str) -> std::process::Command {
        let words = shlex::split(line).unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_evolvm"));
        command.current_dir(self.0.path());
        // Whoever runs the tests may have a node and a key of their own.
        for variable in ["EVOLVM_RPC_URL", "EVOLVM_PRIVATE_KEY", "EVOLVM_KEYSTORE_PASSWORD"] {
            command.env_remove(variable);
        }
        command.env("XDG_STATE_HOME", self.path("state"));
        // solc-js takes seconds to start, so a search has it only where a test removes this.
        if words.iter().any(|word| ["evolve", "sweep"].contains(&word.as_str())) {
            command.env("EVOLVM_SOLC", self.path("no-solc"));
        }
        command.args(words.iter().map(|word| word.replace("$ROOT", env!("CARGO_MANIFEST_DIR"))));
        command
    }

    pub(crate) fn run(&self, line: &str) -> Done {
        self.pipe("", line)
    }

    pub(crate) fn pipe(&self, stdin: impl AsRef<[u8]>, line: &str) -> Done {
        let mut input = tempfile::tempfile().unwrap();
        input.write_all(stdin.as_ref()).unwrap();
        input.rewind().unwrap();
        self.command(line).stdin(input).output().unwrap().into()
    }
}

impl From<std::process::Output> for Done {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Done {
    /// Asserts success, and returns stdout.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.stdout
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Asserts the exit code, and that stderr has each of the parts.
    #[track_caller]
    pub(crate) fn fails(self, code: i32, parts: &[&str]) {
        assert_eq!(self.code, Some(code), "{self:#?}");
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in {self:#?}");
        }
    }
}
