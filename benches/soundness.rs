//! The search for false proofs, at its full size. `docs/benchmarks.md` describes the suites.

use std::time::Instant;

use crate::{FIRST_SEED, command, heading, root};

const SUITES: [(&str, usize); 5] =
    [("functions", 10_000), ("bytecode", 100_000), ("formulas", 1_000), ("mutants", 10_000), ("pairs", 1_000)];

/// Words select suites by name.
pub(crate) fn table(words: &[String]) {
    heading(&["Suite", "Mismatches", "Counts", "Seconds"]);
    let mut mismatches = Vec::new();
    for (suite, count) in SUITES.into_iter().filter(|(suite, _)| words.is_empty() || words.iter().any(|it| it == suite))
    {
        let started = Instant::now();
        let mut stress = command(&format!("dev stress {suite} --count {count} --seed {FIRST_SEED}"));
        let output = stress.current_dir(root("")).output().expect("the binary starts");
        let tally: serde_json::Value = serde_json::from_slice(&output.stdout).expect("a tally");
        let found = tally["mismatches"].as_array().expect("a list");
        let counts = tally["counts"].as_object().expect("counts").iter().map(|(what, count)| format!("{what} {count}"));
        let counts = counts.collect::<Vec<_>>().join("; ");
        println!("| {suite} | {} | {counts} | {:.0} |", found.len(), started.elapsed().as_secs_f64());
        mismatches.extend(found.iter().filter_map(|it| it.as_str().map(str::to_owned)));
    }
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n\n"));
}
