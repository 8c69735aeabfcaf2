//! The promises to users of version 0.1.0: what it stored opens, and what it offered is still there.
//! test/release/README.md describes the fixtures.

mod api;
mod chain;
mod interfaces;
mod stored;

use std::path::Path;

use serde_json::Value;

use crate::common::{Sandbox, root};

fn fixture(name: &str) -> String {
    std::fs::read_to_string(root("test/release").join(name)).unwrap()
}

fn json_lines(name: &str) -> Vec<Value> {
    fixture(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A copy of the folder in which the release worked, without its chain.
fn stored() -> Sandbox {
    fn copy(sandbox: &Sandbox, folder: &Path) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                copy(sandbox, &path);
            } else {
                let name = path.strip_prefix(root("test/release/stored")).unwrap().to_str().unwrap();
                sandbox.write(name, std::fs::read(&path).unwrap());
            }
        }
    }
    let sandbox = Sandbox::new();
    copy(&sandbox, &root("test/release/stored"));
    sandbox
}

/// Asserts that `now` has every key of `then`, at any depth, with the same value.
#[track_caller]
fn assert_includes(now: &Value, then: &Value, place: &str) {
    let Value::Object(entries) = then else { return assert_eq!(now, then, "{place}") };
    for (key, value) in entries {
        assert_includes(now.get(key).unwrap_or_else(|| panic!("{place}: no {key}")), value, &format!("{place}: {key}"));
    }
}

/// Repeats, in order, the recorded commands that are `wanted`, and compares their answers.
fn repeat(sandbox: &Sandbox, wanted: impl Fn(&str) -> bool) {
    let mut entries = json_lines("answers.jsonl");
    entries.retain(|entry| wanted(entry["command"].as_str().unwrap()));
    assert!(!entries.is_empty());
    for entry in entries {
        let command = entry["command"].as_str().unwrap();
        assert_includes(&sandbox.run(&format!("{command} --json")).json(), &entry["answer"], command);
    }
}
