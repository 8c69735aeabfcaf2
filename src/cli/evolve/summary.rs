//! The results of a search, for a reader.

use std::fmt::Write;

use super::super::output::{figure, grouped, table};
use crate::Metric;
use crate::search::record::{Entry, Record};
use crate::text::shown;

pub(super) fn text(record: &Record) -> String {
    let best = &record.best;
    let verdict = match (record.solved, best.train_error == 0.0) {
        (true, _) => "Solved",
        (_, true) => "Fits the training cases but not the test cases",
        _ if record.interrupted => "Interrupted; the best so far",
        _ => "No exact fit; the best",
    };
    let (seconds, evaluations) = (record.seconds, grouped(record.evaluations));
    let mut out = format!("{verdict} after {seconds:.1} s and {evaluations} evaluations (seed {}):\n\n", record.seed);
    for line in best.program.lines() {
        let _ = writeln!(out, "    {line}");
    }
    let metric = match record.metric {
        Metric::Mean => "mean error",
        Metric::Rms => "RMS error",
        Metric::Max => "worst error",
    };
    let within = record.tolerance.map(|tolerance| format!(" to within {tolerance:.1e}")).unwrap_or_default();
    let quality = |error: f64, r2: Option<f64>, accuracy: f64| match r2 {
        Some(r2) if error > 0.0 => format!("{} (R² {r2:.4})", figure(error)),
        _ => format!("{} ({:.1}% of cases right{within})", figure(error), 100.0 * accuracy),
    };
    let tested =
        best.test_error.zip(best.test_accuracy).map(|(error, accuracy)| quality(error, best.test_r2, accuracy));
    let facts = [
        ("formula", best.formula.clone()),
        (metric, Some(quality(best.train_error, best.train_r2, best.train_accuracy))),
        ("on test cases", tested),
        ("gas", Some(format!("{} on average, measured on revm", grouped(best.gas)))),
        (
            "continues",
            record
                .continues
                .as_ref()
                .map(|terms| if terms.is_empty() { "(it ends)".to_owned() } else { terms.join(", ") }),
        ),
    ];
    let facts: Vec<Vec<String>> =
        facts.into_iter().filter_map(|(name, fact)| Some(vec![name.to_owned(), fact?])).collect();
    let _ = write!(out, "\n{}", table(&facts));
    if record.front.len() > 1 {
        let _ = write!(out, "\n\nThe front of error against gas:\n\n{}", front(record));
    }
    out
}

fn front(record: &Record) -> String {
    let tested = record.best.test_error.is_some();
    let cells = |mark: &str, gas: String, error: String, test: Option<String>, program: String| {
        [Some(mark.to_owned()), Some(gas), Some(error), test, Some(program)].into_iter().flatten().collect()
    };
    let row = |entry: &Entry| {
        let program = entry.formula.clone().unwrap_or_else(|| entry.program.replace('\n', " | "));
        let mark = if entry.hex == record.best.hex { "*" } else { "" };
        cells(mark, grouped(entry.gas), figure(entry.train_error), entry.test_error.map(figure), shown(&program))
    };
    let header = cells("", "gas".into(), "error".into(), tested.then(|| "test error".into()), "program".into());
    table(&[header].into_iter().chain(record.front.iter().map(row)).collect::<Vec<_>>())
}
