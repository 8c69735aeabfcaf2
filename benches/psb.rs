//! Success rates on other people's data: each `NAME-train` and `NAME-test` file of a folder, with the default search.
//!
//! `psb FOLDER` runs five seeds a problem, each on one thread for at most 40 s. Other words select problems, and a
//! number is the count of seeds. With the word `evolution`, that engine runs alone, for at most 60 s.

use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;

use crate::{FIRST_SEED, command, heading, median, number};

const SEEDS: u64 = 5;

/// The name of each problem, and what follows `train` in the name of its file.
fn problems(folder: &Path) -> Vec<(String, String)> {
    let files =
        std::fs::read_dir(folder).expect("a folder of data files").map(|entry| entry.expect("a file").file_name());
    let split = |file: std::ffi::OsString| {
        file.to_str()?.split_once("-train").map(|(name, end)| (name.to_owned(), end.to_owned()))
    };
    let mut all: Vec<_> = files.filter_map(split).collect();
    all.sort();
    all
}

pub(crate) fn table(words: &[String]) {
    let (folder, words) = words.split_first().expect("name the folder of the data files");
    let mut problems = problems(Path::new(folder));
    if problems.iter().any(|(name, _)| words.contains(name)) {
        problems.retain(|(name, _)| words.contains(name));
    }
    let seeds = words.iter().find_map(|word| word.parse().ok()).unwrap_or(SEEDS);
    let search =
        if words.iter().any(|word| word == "evolution") { "--time 60 --engines evolution" } else { "--time 40" };
    let run = |(name, end): &(String, String), seed: u64| -> Option<Value> {
        let [train, test] =
            ["train", "test"].map(|part| Path::new(folder).join(format!("{name}-{part}{end}")).display().to_string());
        let flags = format!("--seed {seed} {search} --threads 1 --no-solc");
        serde_json::from_slice(&command(&format!("evolve '{train}' --test '{test}' {flags}")).output().ok()?.stdout)
            .ok()
    };
    heading(&["Problem", &format!("Solved, of {seeds}"), "Fit the training cases", "Seconds", "Interpreted gas"]);
    let jobs: Vec<_> =
        problems.iter().flat_map(|problem| (FIRST_SEED..FIRST_SEED + seeds).map(move |seed| (problem, seed))).collect();
    let results: Vec<Option<Value>> =
        jobs.par_iter().with_max_len(1).map(|(problem, seed)| run(problem, *seed)).collect();
    let mut counts = Vec::new();
    for ((name, _), results) in problems.iter().zip(results.chunks(seeds as usize)) {
        let Some(results) = results.iter().map(Option::as_ref).collect::<Option<Vec<&Value>>>() else {
            println!("| {name} | refused | | | |");
            continue;
        };
        let solved: Vec<&&Value> = results.iter().filter(|result| result["best"]["test_error"] == 0.0).collect();
        let fitted = results.iter().filter(|result| result["best"]["train_error"] == 0.0).count();
        let typical = |part: fn(&Value) -> &Value| match median(solved.iter().map(|result| number(part(result)))) {
            value if value.is_nan() => String::new(),
            value => format!("{value:.0}"),
        };
        let (seconds, gas) = (typical(|result| &result["seconds"]), typical(|result| &result["best"]["gas"]));
        println!("| {name} | {} | {fitted} | {seconds} | {gas} |", solved.len());
        counts.push(solved.len() as u64);
    }
    let solved_by = |least: u64| counts.iter().filter(|count| **count >= least).count();
    let (read, once, mostly) = (counts.len(), solved_by(1), solved_by(seeds / 2 + 1));
    println!("\nOf {}: {read} read, {once} solved at least once, and {mostly} by most seeds.", problems.len());
}
