//! The figures of `docs/benchmarks.md`: twenty rules of the kinds that contracts deploy, and ten
//! functions of OpenZeppelin and Solady.
//!
//! "Right" does not rest on evolvm's own word: forge fuzzes each replacement against the original.

mod second;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{evolvm, heading, number, root};
use second::Opinion;

const FUZZ_RUNS: &str = "5000";

struct Run {
    name: String,
    result: Value,
    is_right: bool,
    opinion: Opinion,
}

impl Run {
    fn new(name: String, file: &Path, function: &str, domain: &str) -> Self {
        let out = tempfile::tempdir().expect("a temporary folder");
        let flags: Vec<String> = domain.split_whitespace().map(|range| format!("--domain {range}")).collect();
        let result = evolvm(&format!(
            "optimize '{}:{function}' {} --out '{}'",
            file.display(),
            flags.join(" "),
            out.path().display()
        ));
        // Where nothing is cheaper the original stays, which is right.
        let is_right = library_gas(&result).is_none() || passes_forge(&out.path().join("export"));
        Self { name, result, is_right, opinion: Opinion::on(&out.path().join("queries")) }
    }

    fn ratio(&self) -> f64 {
        library_gas(&self.result).map_or(1.0, |gas| gas / number(&self.result["original_gas"]))
    }

    fn print(self) -> Self {
        let Self { name, result, is_right, opinion } = &self;
        let gas = library_gas(result).map_or_else(|| "nothing cheaper".to_owned(), |gas| gas.to_string());
        let (before, proof, seconds) =
            (&result["original_gas"], result["proof"].as_str().unwrap_or(""), number(&result["seconds"]));
        println!(
            "| {name} | {before} | {gas} | {:.2} | {proof} | {opinion} | {} | {seconds:.0} |",
            self.ratio(),
            if *is_right { "yes" } else { "NO" }
        );
        self
    }
}

/// That of the library, if it is cheaper.
fn library_gas(result: &Value) -> Option<f64> {
    result["library_gas"].as_f64().filter(|gas| *gas < number(&result["original_gas"]))
}

fn passes_forge(project: &Path) -> bool {
    let mut forge = Command::new(root("script/forge"));
    forge.current_dir(project).args(["test", "--offline", "--fuzz-runs", FUZZ_RUNS, "--use"]).arg(root("script/solc"));
    let output = forge.output().expect("forge starts");
    output.status.success() && String::from_utf8_lossy(&output.stdout).contains("[PASS] testFuzz_matchesTheOriginal")
}

fn records(name: &str) -> Vec<csv::StringRecord> {
    let reader = csv::Reader::from_path(root("benches/optimize").join(name)).expect("the list opens");
    reader.into_records().map(|record| record.expect("a row")).collect()
}

fn summary(runs: &[Run]) {
    let count = |test: fn(&Run) -> bool| format!("{} of {}", runs.iter().filter(|run| test(run)).count(), runs.len());
    let mean = (runs.iter().map(|run| run.ratio().ln()).sum::<f64>() / runs.len() as f64).exp();
    let opinion = runs.iter().map(|run| run.opinion).fold(Opinion::default(), Opinion::and);
    println!(
        "| All | | | {mean:.2} | {} | {opinion} | {} | |",
        count(|run| run.result["proof"] == "proved"),
        count(|run| run.is_right)
    );
}

/// Words select functions by name.
pub(crate) fn tables(words: &[String]) {
    let is_selected = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let header =
        || heading(&["Function", "Original's gas", "Gas", "Ratio", "Proof", "cvc5 confirms", "Right", "Seconds"]);

    header();
    let rule = |row: &csv::StringRecord| {
        Run::new(row[0].into(), &root("benches/optimize/Rules.sol"), &row[0], &row[1]).print()
    };
    summary(&records("index.csv").iter().filter(|row| is_selected(&row[0])).map(rule).collect::<Vec<_>>());

    header();
    let function = |row: &csv::StringRecord| {
        let name = format!("{} {}", row[0].split('/').next().unwrap_or_default(), &row[1]);
        Run::new(name, &root("node_modules").join(&row[0]), &row[1], &row[2]).print()
    };
    summary(&records("libraries.csv").iter().filter(|row| is_selected(&row[1])).map(function).collect::<Vec<_>>());
}
