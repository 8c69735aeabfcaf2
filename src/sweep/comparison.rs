//! Whether two groups of a sweep differ. Those of one problem are compared if only their setting or their language does.

use serde::Serialize;

use super::Group;
use super::statistics::{fisher, holm, mann_whitney};
use super::summary::Line;
use crate::text::shown;

/// The chance of any false "differs" in a whole sweep.
const LEVEL: f64 = 0.05;
const MEASURES: [&str; 3] = ["solved", "error", "evaluations"];

#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    problem: String,
    /// Each is a language and a setting.
    first: String,
    second: String,
    measure: &'static str,
    test: &'static str,
    p: f64,
    /// By Holm's method, over all comparisons of the sweep.
    corrected_p: f64,
    /// The chance that a run of the first is better than one of the second, with ties as a half.
    effect: f64,
    differs: bool,
    better: Option<String>,
}

/// What each finished run has of a measure. Less is better, and a run that is not solved has no end of evaluations.
fn values(runs: &[Line], measure: &str) -> Vec<f64> {
    let value = |run: &Line| {
        let solved = run.solved?;
        match measure {
            "solved" => Some(f64::from(!solved)),
            "error" => run.test_error.or(run.train_error),
            _ => Some(run.evaluations_to_success.map_or(f64::INFINITY, |count| count as f64)),
        }
    };
    runs.iter().filter_map(value).collect()
}

/// A measure on which all runs of both groups agree is not tested.
fn compare([first, second]: [(&Group, &[Line]); 2], measure: &'static str) -> Option<Comparison> {
    let samples = [first.1, second.1].map(|runs| values(runs, measure));
    let varies = samples.iter().flatten().any(|value| Some(value) != samples[0].first());
    if !varies || samples.iter().any(Vec::is_empty) {
        return None;
    }
    let (of_ranks, effect) = mann_whitney([&samples[0], &samples[1]]);
    let counts =
        samples.each_ref().map(|sample| (sample.iter().filter(|failed| **failed == 0.0).count(), sample.len()));
    let (test, p) = if measure == "solved" { ("Fisher", fisher(counts)) } else { ("Mann-Whitney", of_ranks) };
    let [first_name, second_name] = [first.0, second.0].map(|group| format!("{}, {}", group.language, group.setting));
    Some(Comparison {
        problem: first.0.problem.clone(),
        first: first_name,
        second: second_name,
        measure,
        test,
        p,
        corrected_p: p,
        effect,
        differs: false,
        better: None,
    })
}

pub(super) fn comparisons(groups: &[(&Group, &[Line])]) -> Vec<Comparison> {
    let mut all = Vec::new();
    for (index, first) in groups.iter().enumerate() {
        let is_rival = |(other, _): &&(&Group, &[Line])| {
            other.problem == first.0.problem && (other.language == first.0.language || other.setting == first.0.setting)
        };
        for second in groups[index + 1..].iter().filter(is_rival) {
            all.extend(MEASURES.into_iter().filter_map(|measure| compare([*first, *second], measure)));
        }
    }
    let corrected = holm(&all.iter().map(|comparison| comparison.p).collect::<Vec<_>>());
    for (comparison, p) in all.iter_mut().zip(corrected) {
        comparison.corrected_p = p;
        comparison.differs = p < LEVEL;
        comparison.better = comparison
            .differs
            .then(|| if comparison.effect > 0.5 { &comparison.first } else { &comparison.second }.clone());
    }
    all
}

/// A sentence on all comparisons, and a table of those that differ, with its header.
pub(crate) fn verdict(all: &[Comparison]) -> Option<(String, Vec<Vec<String>>)> {
    let row = |comparison: &Comparison| {
        let better = comparison.better.as_ref()?;
        let worse = if *better == comparison.first { &comparison.second } else { &comparison.first };
        let names = [&comparison.problem, better, worse].map(|name| shown(name));
        Some(
            [
                &names[..],
                &[comparison.measure.to_owned(), comparison.test.to_owned(), format!("{:.1e}", comparison.corrected_p)],
            ]
            .concat(),
        )
    };
    let header = ["problem", "better", "than", "in", "test", "corrected p"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(all.iter().filter_map(row)).collect();
    let sentence = format!(
        "{} of {} comparisons show a difference at the 5% level, after Holm's correction.",
        rows.len() - 1,
        all.len()
    );
    (!all.is_empty()).then_some((sentence, rows))
}
