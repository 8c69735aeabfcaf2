//! How near the cost model comes to solc and revm, on the fronts of short searches.

use std::collections::BTreeMap;

use crate::{OSAKA, evolvm, heading, median, number, root};

const SEEDS: std::ops::Range<u64> = 2001..2003;
const PROBLEMS: [&str; 10] = [
    "number-io",
    "smallest",
    "median",
    "small-or-large",
    "grade",
    "sum-of-squares",
    "gcd",
    "coin-sums",
    "fizz-buzz",
    "polynomial",
];
const TABLES: [&str; 3] = ["lending-rate", "normal-cdf", "planets"];

/// Within this share of the measure, or within this much gas, an estimate is near.
const NEAR_SHARE: f64 = 0.1;
const NEAR_GAS: f64 = 15.0;

/// The model's gas and the measured gas of each member of some fronts, by its bytecode.
fn fronts(source: &str) -> BTreeMap<String, [f64; 2]> {
    let mut all = BTreeMap::new();
    for seed in SEEDS {
        let run = evolvm(&format!("evolve {source} --seed {seed} --generations 30 --population 300 {OSAKA}"));
        assert_eq!(run["checked"], true, "the export of {source} is unchecked; is solc there?");
        for entry in run["front"].as_array().into_iter().flatten().filter(|entry| entry["deployed_gas"].is_u64()) {
            all.insert(entry["hex"].to_string(), ["modelled_gas", "deployed_gas"].map(|key| number(&entry[key])));
        }
    }
    all
}

fn row(name: &str, prices: &[[f64; 2]]) {
    let is_near = |[model, measured]: &&[f64; 2]| (model - measured).abs() <= NEAR_GAS.max(NEAR_SHARE * measured);
    let near = 100.0 * prices.iter().filter(is_near).count() as f64 / prices.len() as f64;
    let error = median(prices.iter().map(|[model, measured]| 100.0 * (model - measured).abs() / measured));
    println!("| {name} | {} | {near:.0}% | {error:.1}% |", prices.len());
}

/// `more` has further data files.
pub(crate) fn table(more: &[String]) {
    let problems = PROBLEMS.map(|name| (name.to_owned(), format!("--problem {name}")));
    let tables = TABLES.map(|name| (name.to_owned(), format!("'{}'", root(&format!("examples/{name}.csv")).display())));
    heading(&["Source", "Programs", "Within 10% or 15 gas", "Median error"]);
    let mut all = Vec::new();
    for (name, source) in
        problems.into_iter().chain(tables).chain(more.iter().map(|it| (it.clone(), format!("'{it}'"))))
    {
        let prices: Vec<[f64; 2]> = fronts(&source).into_values().collect();
        row(&name, &prices);
        all.extend(prices);
    }
    row("all", &all);
}
