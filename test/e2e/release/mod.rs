//! What earlier releases stored still opens. test/release/README.md describes the fixtures.

mod abi;
mod chain;
mod stored;

use serde_json::Value;

use crate::common::{Sandbox, root};

const FIRST: &str = "b717132";
const SECOND: &str = "0b01fbb";
const RELEASES: [&str; 2] = [FIRST, SECOND];

fn fixture(release: &str, name: &str) -> String {
    std::fs::read_to_string(root("test/release").join(release).join(name)).unwrap()
}

/// A copy of the folder in which a release worked, without its chain.
fn stored(release: &str) -> Sandbox {
    Sandbox::copy_of(&format!("test/release/{release}/stored"))
}

/// Asserts that `now` has every key of `then`, at any depth, with the same value.
#[track_caller]
fn assert_includes(now: &Value, then: &Value, place: &str) {
    if let (Value::Array(now), Value::Array(then)) = (now, then) {
        assert_eq!(now.len(), then.len(), "{place}");
        return now.iter().zip(then).for_each(|(now, then)| assert_includes(now, then, place));
    }
    let Value::Object(entries) = then else { return assert_eq!(now, then, "{place}") };
    for (key, value) in entries {
        assert_includes(now.get(key).unwrap_or_else(|| panic!("{place}: no {key}")), value, &format!("{place}: {key}"));
    }
}

/// Repeats, in order, the recorded commands that are `wanted`, and compares their answers.
fn repeat(release: &str, sandbox: &Sandbox, wanted: impl Fn(&str) -> bool) {
    let answers = fixture(release, "answers.jsonl");
    let mut entries: Vec<Value> = answers.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    entries.retain(|entry| wanted(entry["command"].as_str().unwrap()));
    assert!(!entries.is_empty());
    for entry in entries {
        let command = entry["command"].as_str().unwrap();
        assert_includes(&sandbox.run(&format!("{command} --json")).json(), &entry["answer"], command);
    }
}
