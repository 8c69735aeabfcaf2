//! `cargo bench` measures gas and speed, ours and the peers' in one run, and prints a table.
//!
//! `cargo bench -- SUITE` runs another, whose method is in `docs/benchmarks.md`: `search` and `psb` for success
//! rates, `rules` for contract arithmetic, `tables` for measured data, `scorers`, `batch`, `serve`, `optimize`, `patches`,
//! `pairs`, `prove`, `approximate`, `soundness` for the search for false proofs, `export` for the gas of exports, and `model`
//! for the error of the cost model. Further words select problems.

#![allow(clippy::print_stdout, reason = "the table is the result")]

mod approximate;
mod export;
mod gas;
mod model;
mod optimize;
mod pairs;
mod patches;
mod protocols;
mod prove;
mod psb;
mod rates;
mod rules;
mod scorers;
mod serve;
mod soundness;
mod speed;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_evolvm");

/// Tuning used seeds below 100.
const FIRST_SEED: u64 = 1001;

/// Gas is compared with that of rivals, which was measured on Osaka.
const OSAKA: &str = "--evm-version osaka";

/// Where `search` leaves its runs for `export`.
const WINNERS: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/winners");

fn root(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The command for a line of arguments, with `--json`.
fn command(line: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(shlex::split(line).expect("balanced quotes")).arg("--json").stderr(Stdio::null());
    command
}

fn evolvm(line: &str) -> Value {
    let output = command(line).output().expect("the binary starts");
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("`evolvm {line}` failed: {}", output.status))
}

fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn row(measure: &str, result: &str, detail: &str) {
    println!("| {measure} | {result} | {detail} |");
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let (suite, rest) = words.split_first().map_or(("", &[][..]), |(suite, rest)| (suite, rest));
    match suite {
        "search" => rates::table(rest),
        "psb" => psb::table(rest),
        "rules" => rules::table(rest),
        "export" => {
            let lending = root("examples/lending-rate.csv");
            evolvm(&format!(
                "evolve '{}' --seed 1 --generations 5000 --out '{WINNERS}/lending-rate-1' --overwrite",
                lending.display()
            ));
            evolvm(&format!("evolve --problem polynomial --seed 1 --out '{WINNERS}/polynomial-1' --overwrite"));
            let rows = export::rows(Path::new(WINNERS)).expect("run `cargo bench -- search` first");
            heading(&rows[0].iter().map(String::as_str).collect::<Vec<_>>());
            for row in &rows[1..] {
                println!("| {} |", row.join(" | "));
            }
        }
        "optimize" => optimize::tables(rest),
        "patches" => patches::table(rest),
        "pairs" => pairs::table(rest),
        "prove" => prove::tables(rest),
        "batch" => speed::batch(),
        "scorers" => scorers::table(rest),
        "serve" => serve::table(rest),
        "soundness" => soundness::table(rest),
        "model" => model::table(rest),
        "approximate" => approximate::table(rest),
        "tables" => {
            let status = Command::new(root("benches/tables/run")).arg(BINARY).args(rest).status();
            assert!(status.expect("the script starts").success());
        }
        "" | "gas" | "speed" => {
            heading(&["Measure", "Result", "Detail"]);
            if suite != "speed" {
                gas::rows();
            }
            if suite != "gas" {
                speed::rows();
            }
        }
        other => panic!("there is no suite `{other}`; the top of benches/main.rs lists them"),
    }
}
