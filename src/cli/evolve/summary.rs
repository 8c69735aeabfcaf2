//! The results of a search, for a reader.

use std::fmt::Write;

use super::super::export::widening;
use super::super::output::{self, figure, grouped, table};
use super::super::scorer::Played;
use super::record::{Entry, Open, Record};
use crate::jobs::record::{Prediction, Predictions};
use crate::text::shown;
use crate::{Column, Metric};

/// The most lines of a function that are shown.
const MAX_LINES: usize = 40;
/// The longest decimal that is shown in full.
const MAX_DIGITS: usize = 18;
/// How many of the cases that the best program gets wrong are shown.
const MAX_MISSES: usize = 5;

pub(super) fn text(record: &Record) -> String {
    let best = &record.best;
    let has_scorer = record.own.scorer.is_some();
    let verdict = match (record.solved, best.own.train_error == 0.0) {
        (true, _) => "Solved",
        (_, true) if has_scorer => "Solves the training scenarios but not the test scenarios",
        (_, true) => "Fits the training cases but not the test cases",
        _ if record.interrupted => "Interrupted; the best so far",
        _ if has_scorer => "The best",
        _ => "No exact fit; the best",
    };
    let (seconds, evaluations) = (record.seconds, grouped(record.evaluations));
    let mut out = format!("{verdict} after {seconds:.1} s and {evaluations} evaluations (seed {}):\n\n", record.seed);
    let code = best.function.as_ref().unwrap_or(&best.own.interpreted.program);
    let most = if best.function.is_some() { MAX_LINES } else { usize::MAX };
    let _ = write!(out, "{}\n{}", output::code(code, most), facts(record));
    let details = &record.own.details.cases;
    if let Some(advice) = widening(&record.own.wider_domain) {
        let _ = write!(out, "\n\n{advice}");
    }
    if let Some(misses) = misses(record, details).filter(|_| !record.solved) {
        let _ = write!(out, "\n\nThe cases that it misses by most:\n\n{misses}");
    }
    let mut missed: Vec<&Played> = record.own.details.scenarios.iter().filter(|play| play.error > 0.0).collect();
    missed.sort_by(|a, b| b.error.total_cmp(&a.error));
    if !missed.is_empty() {
        let worst = Played::table(missed.into_iter().take(MAX_MISSES));
        let _ = write!(out, "\n\nThe scenarios that it misses by most:\n\n{worst}");
    }
    if !record.own.open_constants.is_empty() {
        let _ = write!(out, "\n\nThe cases leave these constants open:\n\n{}", open_constants(record, details));
    }
    if record.front.len() > 1 {
        let _ = write!(out, "\n\nThe front of error against gas:\n\n{}", front(record));
    }
    out
}

/// The deployed gas of a program that has any, with "about" before the model's estimate.
fn deployed(entry: &Entry) -> Option<String> {
    let about = if entry.deployed_gas_measured { "" } else { "about " };
    entry.deployed_gas.map(|gas| format!("{about}{}", grouped(gas)))
}

/// `NAME=LOW..HIGH`, with a decimal end of very many digits rounded.
fn briefly(flag: &str) -> String {
    let brief = |end: &str| match end.parse::<f64>() {
        Ok(value) if end.contains('.') && end.len() > MAX_DIGITS => format!("about {}", figure(value)),
        _ => end.to_owned(),
    };
    crate::domain::split(flag)
        .map_or(flag.to_owned(), |(name, low, high)| format!("{name}={}..{}", brief(low), brief(high)))
}

fn facts(record: &Record) -> String {
    let best = &record.best;
    let metric = match record.metric {
        Metric::Mean => "mean error",
        Metric::Rms => "RMS error",
        Metric::Max => "worst error",
        Metric::Relative => "mean relative error",
    };
    let has_scorer = record.own.scorer.is_some();
    let (metric, test) = if has_scorer {
        (metric.replace("error", "miss"), "on test scenarios")
    } else {
        (metric.to_owned(), "on test cases")
    };
    let within = record.tolerance.map(|tolerance| format!(" to within {tolerance:.1e}")).unwrap_or_default();
    let within = record.own.digits.map_or(within, |digits| format!(" to {digits} digits"));
    let quality = |error: f64, r2: Option<f64>, accuracy: f64| match r2 {
        _ if has_scorer => format!("{} ({:.1}% of scenarios solved)", figure(error), 100.0 * accuracy),
        Some(r2) if error > 0.0 => format!("{} (R² {r2:.4})", figure(error)),
        _ => format!("{} ({:.1}% of cases right{within})", figure(error), 100.0 * accuracy),
    };
    let tested = best
        .own
        .test_error
        .zip(best.own.test_accuracy)
        .map(|(error, accuracy)| quality(error, best.own.test_r2, accuracy));
    let fitted = quality(best.own.train_error, best.own.train_r2, best.own.train_accuracy);
    let cross_validated = best.own.cross_validation_error.map(|error| {
        format!("{}, with each case left out of the fit in turn", quality(error, best.own.cross_validation_r2, 0.0))
    });
    let how = if best.deployed_gas_measured { "measured on revm" } else { "by the cost model" };
    let domain: Vec<String> = record.domain.iter().map(|flag| shown(&briefly(flag))).collect();
    let continues = |terms: &Vec<String>| if terms.is_empty() { "(it ends)".to_owned() } else { terms.join(", ") };
    let facts = [
        ("deployed gas", deployed(best).map(|gas| format!("{gas} on average, {how}"))),
        ("domain", (!domain.is_empty()).then(|| domain.join("  "))),
        ("bytecode", record.checked.then(|| record.compiled.to_string())),
        ("typed function", record.own.untyped.as_ref().map(|reason| format!("none, because {reason}"))),
        ("formula", best.formula.clone()),
        (
            "found by",
            best.found_by.map(|engine| format!("{engine:?}").to_lowercase().replace("exact", "exact synthesis")),
        ),
        (&metric, cross_validated.or(Some(fitted))),
        (test, tested),
        ("program", best.function.as_ref().map(|_| best.own.interpreted.program.replace('\n', " | "))),
        ("interpreted gas", Some(format!("{} on average, measured on revm", grouped(best.own.interpreted.gas)))),
        ("continues", record.own.continues.as_ref().map(continues)),
    ];
    output::facts(facts.into_iter().filter_map(|(name, fact)| Some((name, fact?))))
}

/// The table of the cases with the greatest errors: training cases, unless all those are right.
fn misses(record: &Record, details: &Predictions) -> Option<String> {
    let error = |case: &Prediction| -> f64 {
        let values = details.signature.outputs.each().zip(case.expected.iter().zip(&case.predicted));
        let gap = |(column, (expected, found)): (&Column, (&String, &String))| {
            let numbers = expected.parse::<f64>().ok().zip(found.parse::<f64>().ok());
            let Some((expected, found)) = numbers.filter(|_| !column.is_sequence()) else { return 1.0 };
            // A difference that a float cannot show is still one.
            let gap = (expected - found).abs().max(f64::MIN_POSITIVE);
            let size = if record.metric == Metric::Relative && expected != 0.0 { expected.abs() } else { 1.0 };
            if gap > column.tolerance_at(expected) { gap / size } else { 0.0 }
        };
        let gaps = values.filter(|(_, (expected, found))| expected != found).map(gap);
        if case.expected.len() == case.predicted.len() { gaps.fold(0.0, f64::max) } else { f64::INFINITY }
    };
    let of_tests = record.best.own.train_error == 0.0;
    let mut cases: Vec<&Prediction> =
        details.rows.iter().filter(|case| case.test == of_tests && error(case) > 0.0).collect();
    cases.sort_by(|a, b| error(b).total_cmp(&error(a)));
    let names = |side: &crate::Side| side.columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>();
    let row = |cells: [&[String]; 3]| cells.map(|texts| shown(&texts.join(", "))).to_vec();
    let header = row([&names(&details.signature.inputs), &names(&details.signature.outputs), &["it gives".to_owned()]]);
    let rows = cases.iter().take(MAX_MISSES).map(|case| row([&case.inputs, &case.expected, &case.predicted]));
    (!cases.is_empty() && record.own.continues.is_none())
        .then(|| table(&[header].into_iter().chain(rows).collect::<Vec<_>>()))
}

fn open_constants(record: &Record, details: &Predictions) -> String {
    let row = |open: &Open| {
        let named = details
            .signature
            .inputs
            .each()
            .zip(&open.inputs)
            .map(|(column, value)| format!("{}={}", shown(&column.name), shown(value)));
        vec![open.value.clone(), format!("{} to {}", open.low, open.high), named.collect::<Vec<_>>().join(" ")]
    };
    let header = ["constant", "also fits", "a case that would narrow it"].map(str::to_owned).to_vec();
    table(&[header].into_iter().chain(record.own.open_constants.iter().map(row)).collect::<Vec<_>>())
}

fn front(record: &Record) -> String {
    let (tested, priced) =
        (record.best.own.test_error.is_some(), record.front.iter().any(|it| it.deployed_gas.is_some()));
    let cells = |mark: &str, [deployed, gas, error, test, program]: [String; 5]| {
        let all = [Some(mark.to_owned()), priced.then_some(deployed), Some(gas), Some(error), tested.then_some(test)];
        all.into_iter().flatten().chain([program]).collect()
    };
    let row = |entry: &Entry| {
        let program = entry.formula.clone().unwrap_or_else(|| entry.own.interpreted.program.replace('\n', " | "));
        let mark = if entry.own.interpreted.hex == record.best.own.interpreted.hex { "*" } else { "" };
        let (deployed, test) =
            (deployed(entry).unwrap_or("-".to_owned()), entry.own.test_error.map(figure).unwrap_or_default());
        cells(
            mark,
            [deployed, grouped(entry.own.interpreted.gas), figure(entry.own.train_error), test, shown(&program)],
        )
    };
    let header = cells("", ["deployed gas", "interpreted", "error", "test error", "program"].map(str::to_owned));
    table(&[header].into_iter().chain(record.front.iter().map(row)).collect::<Vec<_>>())
}
