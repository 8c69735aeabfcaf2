//! The three examples of `examples/scorers`, and the speed of a light scorer on both backends.

use serde_json::{Value, json};

use super::{FIRST_SEED, command, evolvm, heading, median, number, root};

const SEEDS: u64 = 20;
const FEE: &str = "Fee.sol --inputs move:integer,volatility:integer --outputs fee:integer --test-scenarios 96";
const POLE: &str =
    "Pole.sol --inputs x:decimal,v:decimal,angle:decimal,spin:decimal --outputs right:boolean --test-scenarios 50";
const ANT: &str = "Ant.sol --inputs food:boolean,hunger:integer --outputs action:integer";
const HOMING: &str = "Homing.sol --inputs place:integer --outputs step:integer";

fn scorer(flags: &str) -> String {
    format!("--scorer '{}/'{flags}", root("examples/scorers").display())
}

/// The least mean miss on the test scenarios of any fixed fee, chosen with hindsight.
fn best_fixed_fee() -> f64 {
    let programs: Vec<String> =
        (0..=200).chain((210..=1000).step_by(10)).map(|fee| json!(format!("( {fee} )")).to_string()).collect();
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, programs.join("\n")).expect("room for it");
    let line = format!("score --batch '{}' {} --backend native", file.path().display(), scorer(FEE));
    let answers = command(&line).output().expect("the binary starts").stdout;
    let on_tests = |answer: Value| {
        let plays = answer["scenarios"].as_array().expect("scenarios").iter().filter(|play| play["test"] == true);
        let misses: Vec<f64> =
            plays.map(|play| play["miss"].as_str().and_then(|miss| miss.parse().ok()).expect("a miss")).collect();
        misses.iter().sum::<f64>() / misses.len() as f64
    };
    serde_json::Deserializer::from_slice(&answers)
        .into_iter()
        .map(|answer| on_tests(answer.expect("JSON")))
        .fold(f64::MAX, f64::min)
}

/// `words` may name examples, and give a number of seeds.
pub(crate) fn table(words: &[String]) {
    let seeds = words.iter().find_map(|word| word.parse().ok()).unwrap_or(SEEDS);
    let is_wanted =
        |name: &str| words.iter().any(|word| word == name) || words.iter().all(|word| word.parse::<u64>().is_ok());
    heading(&["Example", "Budget", "Successes", "Median seconds", "Median miss"]);
    let row = |name: &str, flags: &str, budget: &str, is_success: &dyn Fn(&Value) -> bool| {
        let run = |seed: u64| evolvm(&format!("evolve {} {budget} --seed {seed} --no-solc", scorer(flags)));
        let results: Vec<Value> = (FIRST_SEED..FIRST_SEED + seeds).map(run).collect();
        let successes = results.iter().filter(|result| is_success(result)).count();
        let miss = |best: &Value| best["test_error"].as_f64().unwrap_or_else(|| number(&best["train_error"]));
        let seconds = median(results.iter().map(|result| number(&result["seconds"])));
        println!(
            "| {name} | `{budget}` | {successes} of {seeds} | {seconds:.1} | {:.1} |",
            median(results.iter().map(|result| miss(&result["best"])))
        );
    };
    let is_solved = |result: &Value| result["solved"] == true;
    if is_wanted("fee") {
        let fixed = best_fixed_fee();
        row(&format!("Fee, against {fixed:.1} for the best fixed one"), FEE, "--time 5s", &|result| {
            number(&result["best"]["test_error"]) < fixed
        });
    }
    if is_wanted("pole") {
        row("Pole", POLE, "--time 60s --polish 0", &is_solved);
    }
    for lang in ["push3", "gasm"].into_iter().filter(|_| is_wanted("ant")) {
        row(&format!("Ant in {lang}"), &format!("{ANT} --lang {lang}"), "--time 30s --polish 0", &is_solved);
    }
    if is_wanted("speed") {
        let rate = |backend: &str| {
            let result = evolvm(&format!(
                "evolve {} --backend {backend} --generations 8 --polish 8 --seed 1 --no-solc",
                scorer(HOMING)
            ));
            number(&result["evaluations"]) / number(&result["seconds"])
        };
        let [native, evm] = ["native", "evm"].map(rate);
        println!(
            "\nHoming: {native:.0} scenarios a second, and {evm:.0} with --backend evm: {:.1} times.",
            native / evm
        );
    }
}
