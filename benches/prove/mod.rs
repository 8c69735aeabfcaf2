//! `prove` on public libraries and protocols, with Halmos beside it. `docs/benchmarks.md` has the method.

mod halmos;

use std::path::{Path, PathBuf};

use alloy_primitives::{U256, keccak256};
use serde_json::Value;

use crate::protocols::{Pair, SETTINGS, Sample, installed, rows, store};
use crate::{evolvm, heading, number};

const SECONDS: u64 = 30;

fn prove(targets: [(&Path, &str); 2], flags: &str) -> Value {
    let [first, second] = targets.map(|(file, function)| format!("'{}:{function}'", file.display()));
    evolvm(&format!("prove {first} {second} {flags} --time {SECONDS}s"))
}

fn cell(finding: &Value) -> String {
    format!("{}, {:.1} s", finding["verdict"].as_str().expect("a verdict"), number(&finding["seconds"]))
}

impl Pair {
    fn files(&self) -> [PathBuf; 2] {
        [&self.earlier, &self.later].map(|package| installed(package).join(&self.file))
    }

    /// A function `f` that passes its arguments on to `library`, and then does `more`.
    fn wrapper(&self, attributes: &str, library: &str, more: &str) -> String {
        let (parameters, arguments) = variables(&self.parameters, "a");
        let (results, names) = variables(&self.results, "r");
        let name = self.function.split('(').next().expect("a name");
        format!(
            "function f({parameters}) {attributes} returns ({results}) {{ ({names}) = {library}.{name}({arguments}); {more} }}"
        )
    }

    /// The later release, with one bit wrong at one input. Returns its file, and that input.
    fn with_fault(&self) -> (PathBuf, Vec<String>) {
        let count = self.parameters.split(' ').count();
        let drawn = |index| U256::from_be_bytes(keccak256(format!("{} {index}", self.function)).0);
        let input: Vec<String> =
            (0..count).map(|index| (drawn(index) >> (256 - self.input_bits)).to_string()).collect();
        let is_there: Vec<String> =
            input.iter().enumerate().map(|(index, value)| format!("a{index} == {value}")).collect();
        let function = self.wrapper("pure", &self.library(), &format!("if ({}) r0 ^= 1;", is_there.join(" && ")));
        let file = installed(&self.later).join("Faulty.sol");
        let text =
            format!("pragma solidity ^0.8.0;\nimport {{{}}} from './{}';\n{function}\n", self.library(), self.file);
        std::fs::write(&file, text).expect("the file is written");
        (file, input)
    }
}

/// Their declarations, and their names.
fn variables(types: &str, stem: &str) -> (String, String) {
    let both =
        types.split(' ').enumerate().map(|(index, ty)| (format!("{ty} {stem}{index}"), format!("{stem}{index}")));
    let (declarations, names): (Vec<_>, Vec<_>) = both.unzip();
    (declarations.join(", "), names.join(", "))
}

fn pairs(pairs: &[Pair], with_halmos: bool) {
    heading(&["Function", "evolvm", "Halmos", "With a fault at one input"]);
    let flags = format!("{SETTINGS} --pipeline ir");
    let mut counts = [0; 3];
    for pair in pairs {
        let [earlier, later] = pair.files();
        let finding = prove([(&earlier, &pair.function), (&later, &pair.function)], &flags);
        let theirs = with_halmos.then(|| halmos::check(pair, &store().join("halmos")));
        let (file, input) = pair.with_fault();
        let faulty = prove([(&earlier, &pair.function), (&file, "f")], &flags);
        assert_ne!(faulty["verdict"], "proved", "{} with a fault", pair.function);
        if finding["verdict"] == "proved" && faulty["verdict"] == "differs" {
            let found: Vec<&Value> = faulty["counterexample"].as_object().expect("an input").values().collect();
            assert!(
                found.iter().all(|value| input.iter().any(|it| *value == it)),
                "{} differs elsewhere",
                pair.function
            );
        }

        let is_theirs_right = theirs.as_ref().is_some_and(|(verdict, _)| finding["verdict"] == *verdict);
        let decided = [finding["verdict"] != "undecided", is_theirs_right, faulty["verdict"] == "differs"];
        counts.iter_mut().zip(decided).for_each(|(count, is_decided)| *count += usize::from(is_decided));
        let theirs = theirs.map(|(verdict, seconds)| format!("{verdict}, {seconds:.1} s")).unwrap_or_default();
        println!("| {} {} | {} | {theirs} | {} |", pair.library(), pair.function, cell(&finding), cell(&faulty));
    }
    println!("| Decided, of {} | {} | {} | {} |", pairs.len(), counts[0], counts[1], counts[2]);
}

fn functions(functions: &[Sample]) {
    heading(&["Function", "Via IR with 1,000,000 runs, against no IR with 200"]);
    let mut proved = 0;
    for function in functions {
        let file = installed(&function.package).join(&function.file);
        let pipelines = if function.is_old() { "legacy" } else { "ir,legacy" };
        let flags = format!("--pipeline {pipelines} --optimizer-runs 1000000,200");
        let finding = prove([(&file, &function.function[..]); 2], &flags);
        proved += usize::from(finding["verdict"] == "proved");
        println!("| {} {} | {} |", function.package, function.function, cell(&finding));
    }
    println!("| Proved, of {} | {proved} |", functions.len());
}

/// Words select functions by name. `alone` leaves Halmos out.
pub(crate) fn tables(words: &[String]) {
    let names: Vec<&String> = words.iter().filter(|word| *word != "alone").collect();
    let is_selected = |name: &str| names.is_empty() || names.iter().any(|word| name.contains(*word));
    let selected: Vec<Pair> = rows("pairs.csv").into_iter().filter(|it: &Pair| is_selected(&it.function)).collect();
    pairs(&selected, names.len() == words.len());
    functions(&rows("functions.csv").into_iter().filter(|it: &Sample| is_selected(&it.function)).collect::<Vec<_>>());
}
