//! Evaluations a second on the rules of `rules/given`, against another build of evolvm.
//!
//! `earlier BINARY` runs the two in turn on each rule, on one thread, and keeps both searching after an exact fit.

use std::path::Path;
use std::process::{Command, Stdio};

use rayon::prelude::*;
use serde_json::Value;

use crate::rules::{geometric_mean, given};
use crate::{BINARY, FIRST_SEED, heading, number};

const SECONDS: u64 = 5;

fn rate(binary: &str, table: &Path) -> f64 {
    let flags = format!("--seed {FIRST_SEED} --threads 1 --time {SECONDS} --polish 1M --json");
    let mut command = Command::new(binary);
    // This turns solc off in any version.
    command.env("EVOLVM_SOLC", "none").arg("evolve").arg(table).args(flags.split(' ')).stderr(Stdio::null());
    let result: Value = serde_json::from_slice(&command.output().expect("the binary starts").stdout).expect("a result");
    number(&result["evaluations"]) / number(&result["seconds"])
}

pub(crate) fn table(words: &[String]) {
    let (other, (folder, rules)) = (words.first().expect("name the other binary"), given());
    let both = |name: &str| [BINARY, other].map(|binary| rate(binary, &folder.join(format!("{name}-train.csv"))));
    let rates: Vec<[f64; 2]> = rules.par_iter().with_max_len(1).map(|rule| both(&rule.name)).collect();
    heading(&["Rule", "Million evaluations a second", "The other's", "Ratio"]);
    for (rule, [ours, theirs]) in rules.iter().zip(&rates) {
        println!("| {} | {:.2} | {:.2} | {:.2} |", rule.name, ours / 1e6, theirs / 1e6, ours / theirs);
    }
    let ratios: Vec<f64> = rates.iter().map(|[ours, theirs]| ours / theirs).collect();
    println!("\nThe geometric mean of the ratios is {:.2}.", geometric_mean(&ratios));
}
