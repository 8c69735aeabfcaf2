//! The released ABIs, flags and JSON keys. Each test fails when one goes or changes its type, and
//! takes no notice of additions.

use std::process::Command;

use serde_json::Value;

use super::{fixture, json_lines, stored};
use crate::common::{Done, Sandbox, root};

#[test]
fn every_function_event_and_error_is_still_in_its_abi() {
    let listing = Command::new("node").arg(root("test/release/abi.mjs")).arg(root("contracts")).output().unwrap();
    let (now, then) = (Done::from(listing).ok(), fixture("abi.txt"));
    let gone: Vec<&str> = then.lines().filter(|entry| !now.lines().any(|line| line == *entry)).collect();
    assert!(gone.is_empty(), "{gone:#?}");
}

/// The flags before `--help` are parsed, and their values checked, but nothing runs.
#[test]
fn every_flag_still_takes_its_value() {
    let sandbox = Sandbox::new();
    for line in fixture("flags.txt").lines() {
        sandbox.run(&format!("{line} --help")).ok();
    }
    for wrong in ["--sed=1", "--seed=x", "--resume=1", "--metric=least"] {
        sandbox.run(&format!("evolve {wrong} --help")).fails(2, &[]);
    }
}

/// Where a value departs from an outline, which names a type for each leaf, or has null for any.
fn departures(value: &Value, outline: &Value, place: &str) -> Vec<String> {
    let below = |value: Option<&Value>, outline, place: String| {
        value.map_or_else(|| vec![format!("{place} is gone")], |value| departures(value, outline, &place))
    };
    match (value, outline) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().flat_map(|(key, inner)| below(now.get(key), inner, format!("{place}.{key}"))).collect()
        }
        (Value::Array(now), Value::Array(then)) => {
            then.iter().flat_map(|inner| below(now.first(), inner, format!("{place}[0]"))).collect()
        }
        (_, Value::Null) => Vec::new(),
        (Value::Bool(_), kind) if kind == "boolean" => Vec::new(),
        (Value::Number(_), kind) if kind == "number" => Vec::new(),
        (Value::String(_), kind) if kind == "string" => Vec::new(),
        _ => vec![format!("{place} was {outline}, and is {value}")],
    }
}

#[test]
fn every_json_key_is_still_there_with_its_type() {
    let (sandbox, mut found) = (stored(), Vec::new());
    for entry in json_lines("keys.jsonl") {
        let command = entry["command"].as_str().unwrap();
        found.extend(departures(&sandbox.run(&format!("{command} --json")).json(), &entry["answer"], command));
        for (path, outline) in entry["files"].as_object().unwrap() {
            found.extend(departures(&serde_json::from_str(&sandbox.read(path)).unwrap(), outline, path));
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn an_outline_notices_losses_and_not_additions() {
    let outline = serde_json::json!({"a": [{"b": "number"}], "c": null});
    let check = |text: &str| departures(&serde_json::from_str(text).unwrap(), &outline, "");
    assert_eq!(check(r#"{"a": [{"b": 1, "new": 2}], "c": "x", "d": 3}"#), [""; 0]);
    assert_eq!(check(r#"{"a": [{"b": "1"}]}"#), [r#".a[0].b was "number", and is "1""#, ".c is gone"]);
}
