//! Tests of single passes, from the files of `test/passes`. A file is named after its pass.
//!
//! Blank lines part its cases. A case has the ranges of its inputs, a function, a line `;; =>`, and what the pass makes of
//! it. After a deliberate change, `UPDATE_SNAPSHOTS=1 cargo test passes` rewrites the outputs.

use std::fmt::Write;

use super::backend::expand;
use super::rewrite::rules::rewrites;
use crate::ir::checked::with_overflow_checks;
use crate::ir::deploy::Bounds;
use crate::ir::lower::lower;
use crate::ir::specialize::{Mode, shortest};
use crate::ir::tidy::{inlined, without_dead_code};
use crate::ir::words::Words;
use crate::ir::words::term::Function as OnWords;
use crate::ir::{Function, Range};

const ARROW: &str = ";; =>";
const INPUTS: &str = ";; inputs:";

fn ranges(case: &str) -> Vec<Range> {
    let range = |text: &str| match text.split_once("..") {
        Some((low, high)) => Range { low: low.parse().unwrap(), high: high.parse().unwrap() },
        None => Range::FULL,
    };
    case.lines().find_map(|line| line.strip_prefix(INPUTS)).unwrap().split_whitespace().map(range).collect()
}

fn output(pass: &str, case: &str) -> String {
    let inputs = ranges(case);
    let typed = || Function::parse(case).unwrap_or_else(|| panic!("no function: {case}"));
    let words = || Words::parse(case, inputs.len()).unwrap_or_else(|| panic!("no function on words: {case}"));
    let specialized = |mode| shortest(&typed(), &inputs, mode).unwrap();
    match pass {
        "dead-code" => without_dead_code(typed()).to_string(),
        "specialize" => inlined(&specialized(Mode::Deployed), |_| true).to_string(),
        "overflow-checks" => {
            let checked = with_overflow_checks(&specialized(Mode::Exact));
            inlined(&shortest(&checked, &inputs, Mode::Exact).unwrap(), |_| true).to_string()
        }
        "lower" => lower(&typed()).map_or_else(|| "none\n".to_owned(), |words| words.to_string()),
        "fold" => words().to_string(),
        "expand" => {
            let Words { mut terms, function } = words();
            let domain: Vec<Bounds> = inputs.iter().copied().map(Bounds::new).collect();
            let function = expand(&mut terms, &function, &domain, false);
            Words { terms, function }.to_string()
        }
        "rules" => {
            let Words { mut terms, function } = words();
            let mut text = String::new();
            for (name, new) in rewrites(&mut terms, function.results[0]) {
                let rewritten = Words::of(&terms, &OnWords { results: vec![new], ..function.clone() });
                write!(text, ";; {name}\n{rewritten}").unwrap();
            }
            text
        }
        _ => panic!("no pass is called {pass}"),
    }
}

#[test]
fn passes_give_the_expected_outputs() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/test/passes")).unwrap() {
        let path = file.unwrap().path();
        let pass = path.file_stem().unwrap().to_str().unwrap();
        let expected = std::fs::read_to_string(&path).unwrap();
        let cases = expected.split("\n\n").map(|case| case.split_once(ARROW).unwrap().0);
        let found: Vec<String> = cases.map(|case| format!("{case}{ARROW}\n{}", output(pass, case))).collect();
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&path, found.join("\n")).unwrap();
        } else {
            assert_eq!(found.join("\n"), expected, "{}", path.display());
        }
    }
}
