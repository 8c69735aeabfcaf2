//! Success rates of the default search: 20 seeds a problem, each run on one thread.

use rayon::prelude::*;
use serde_json::Value;

use crate::{FIRST_SEED, WINNERS, evolvm, heading, median, number};

const SEEDS: u64 = 20;

/// Each problem with the published rate of PushGP, or the flags that set its language and budget.
const PROBLEMS: [(&str, &str, &str); 14] = [
    ("number-io", "98%", ""),
    ("smallest", "81%", ""),
    ("median", "45%", ""),
    ("small-or-large", "5%", ""),
    ("grade", "4%", ""),
    ("sum-of-squares", "6%", ""),
    ("gcd", "14%", ""),
    ("coin-sums", "17%", ""),
    ("fizz-buzz", "82%", ""),
    ("squares", "", "--lang toten --time 10s"),
    ("fibonacci", "", "--lang toten --time 10s"),
    ("primes", "", "--lang toten --time 10s"),
    ("collatz-numbers", "0%", ""),
    ("wallis-pi", "0%", ""),
];

pub(crate) fn table(words: &[String]) {
    let first = words.iter().find_map(|word| word.parse().ok()).unwrap_or(FIRST_SEED);
    let chosen: Vec<_> = PROBLEMS.iter().filter(|(name, ..)| words.iter().any(|word| word == name)).collect();
    heading(&["Problem", "Solved, of 20", "Published", "Evaluations to fit", "Seconds", "Gas", "Failed seeds"]);
    for (name, published, flags) in if chosen.is_empty() { PROBLEMS.iter().collect() } else { chosen } {
        let run = |seed: u64| {
            let out = format!("{WINNERS}/{name}-{seed}");
            evolvm(&format!(
                "evolve --problem {name} --seed {seed} --threads 1 --no-solc --out '{out}' --overwrite {flags}"
            ))
        };
        let seeds: Vec<u64> = (first..first + SEEDS).collect();
        let results: Vec<Value> = seeds.into_par_iter().with_max_len(1).map(run).collect();
        let (solved, failed): (Vec<&Value>, Vec<&Value>) = results.iter().partition(|result| result["solved"] == true);
        let typical = |part: fn(&Value) -> f64, places: usize, unit: &str| {
            if solved.is_empty() {
                String::new()
            } else {
                format!("{:.places$}{unit}", median(solved.iter().map(|result| part(result))))
            }
        };
        let overfitted = |result: &Value| if result["best"]["train_error"] == 0.0 { "*" } else { "" };
        let failures: Vec<String> =
            failed.iter().map(|result| format!("{}{}", result["seed"], overfitted(result))).collect();
        println!(
            "| {name} | {} | {published} | {} | {} | {} | {} |",
            solved.len(),
            typical(|result| number(&result["evaluations_to_fit"]) / 1e6, 2, "M"),
            typical(|result| number(&result["seconds"]), 1, ""),
            typical(|result| number(&result["best"]["gas"]), 0, ""),
            if solved.is_empty() && !failures.concat().contains('*') { "all".to_owned() } else { failures.join(" ") },
        );
    }
    println!("\nFigures are medians over the solved runs. * fits the training cases but not the test cases.");
}
