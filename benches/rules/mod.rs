//! Contract arithmetic from tables: the default search on two threads, five seeds a rule.
//!
//! `rules` runs the twenty of `given/`, whose `index.csv` has the gas of each as plainly written.
//! `rules further` runs those of `further.rs`. Other words select rules, and a number is the count of seeds.

mod further;

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{OSAKA, evolvm, heading, median, number, root};

const SEEDS: u64 = 5;

pub(crate) struct Rule {
    pub(crate) name: String,
    /// The gas of the rule as written, and inside `unchecked`.
    reference: Option<[f64; 2]>,
}

pub(crate) fn given() -> (PathBuf, Vec<Rule>) {
    let folder = root("benches/rules/given");
    let index = std::fs::read_to_string(folder.join("index.csv")).expect("the index of the rules");
    let rule = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        Rule { name: cells[0].to_owned(), reference: Some([2, 3].map(|at| cells[at].parse().expect("gas"))) }
    };
    (folder, index.lines().skip(1).map(rule).collect())
}

fn further() -> (PathBuf, Vec<Rule>) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rules");
    let rules = further::write(&folder).into_iter().map(|name| Rule { name: name.to_owned(), reference: None });
    (folder.clone(), rules.collect())
}

pub(crate) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub(crate) fn table(words: &[String]) {
    let (folder, mut rules) = if words.iter().any(|word| word == "further") { further() } else { given() };
    if rules.iter().any(|rule| words.contains(&rule.name)) {
        rules.retain(|rule| words.contains(&rule.name));
    }
    let seeds = words.iter().find_map(|word| word.parse().ok()).unwrap_or(SEEDS);
    heading(&["Rule", "Solved", "Proved", "Seconds", "Deployed gas", "Plain", "Unchecked", "Formula"]);
    let (mut solved_by_seed, mut ratios) = (vec![0.0; seeds as usize], [Vec::new(), Vec::new()]);
    for Rule { name, reference } in &rules {
        let [train, test] =
            ["train", "test"].map(|part| folder.join(format!("{name}-{part}.csv")).display().to_string());
        let run = |seed: u64| evolvm(&format!("evolve '{train}' --test '{test}' --seed {seed} --threads 2 {OSAKA}"));
        let results: Vec<Value> = (1..=seeds).map(run).collect();
        for (count, result) in solved_by_seed.iter_mut().zip(&results) {
            *count += f64::from(result["solved"] == true);
        }
        let solved: Vec<&Value> = results.iter().filter(|result| result["solved"] == true).collect();
        assert!(solved.iter().all(|result| result["best"]["deployed_gas_measured"] == true), "solc must be there");
        let gas = median(solved.iter().map(|result| number(&result["best"]["deployed_gas"])));
        for (ratios, reference) in ratios.iter_mut().zip(reference.iter().flatten()).filter(|_| !solved.is_empty()) {
            ratios.push(gas / reference);
        }
        let proved = solved.iter().filter(|result| result["compiled"] == "proved").count();
        let seconds = median(results.iter().map(|result| number(&result["seconds"])));
        let [plain, unchecked] = reference.map_or_else(Default::default, |both| both.map(|gas| gas.to_string()));
        let formula = solved.first().and_then(|result| result["best"]["formula"].as_str()).unwrap_or_default();
        println!(
            "| {name} | {} of {seeds} | {proved} | {seconds:.1} | {gas} | {plain} | {unchecked} | `{formula}` |",
            solved.len()
        );
    }
    println!("\nSolved, as the median over the seeds: {} of {}.", median(solved_by_seed), rules.len());
    if !ratios[0].is_empty() {
        let [plain, unchecked] = ratios.map(|ratios| geometric_mean(&ratios));
        println!("Deployed gas, as a geometric mean: {plain:.3} of plain, and {unchecked:.3} of unchecked.");
    }
}
