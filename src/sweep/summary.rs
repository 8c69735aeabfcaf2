//! What a sweep has found so far: the table, the CSV files and the data of the page.

use std::path::Path;

use indicatif::HumanCount;
use serde::Serialize;

use super::comparison::{Comparison, comparisons, verdict};
use super::run::{Outcome, Run, State};
use super::{FORMAT, Group, Sweep, outputs};
use crate::report::page;
use crate::text::shown;
use crate::{Error, Lang, Result};

#[derive(Debug, Serialize)]
pub(crate) struct Summary {
    format: u32,
    name: String,
    pub(crate) groups: Vec<Tally>,
    pub(crate) runs: Vec<Line>,
    pub(crate) comparisons: Vec<Comparison>,
}

/// The figures of one group. Rates are among the runs that are done; evaluations to success and
/// gas among those that are solved.
#[derive(Debug, Serialize)]
pub(crate) struct Tally {
    problem: String,
    language: Lang,
    setting: String,
    runs: usize,
    done: usize,
    failed: usize,
    solved: usize,
    success_rate: Option<f64>,
    success_low: Option<f64>,
    success_high: Option<f64>,
    median_evaluations: Option<u64>,
    /// What one success costs when the unsolved runs count too.
    evaluations_per_success: Option<u64>,
    median_gas: Option<u64>,
    least_gas: Option<u64>,
    unsupported: Option<String>,
}

/// One run. The figures are those of its best program.
#[derive(Debug, Serialize)]
pub(crate) struct Line {
    problem: String,
    language: Lang,
    setting: String,
    seed: u64,
    pub(crate) state: &'static str,
    pub(super) solved: Option<bool>,
    evaluations: Option<u64>,
    pub(super) evaluations_to_success: Option<u64>,
    gas: Option<u64>,
    pub(super) train_error: Option<f64>,
    pub(super) test_error: Option<f64>,
    seconds: Option<f64>,
    hex: Option<String>,
    pub(crate) folder: String,
    pub(crate) error: Option<String>,
}

impl Summary {
    pub(crate) fn new(sweep: &Sweep, dir: &Path) -> Result<Self> {
        let (mut groups, mut runs) = (Vec::new(), Vec::new());
        for (group, own) in sweep.groups.iter().zip(sweep.survey(dir)?) {
            let lines: Vec<Line> = own.into_iter().map(|(run, state)| Line::new(group, run, state)).collect();
            groups.push(Tally::new(group, &lines));
            runs.extend(lines);
        }
        let mut rest = &runs[..];
        let with_runs: Vec<_> = sweep
            .groups
            .iter()
            .zip(&groups)
            .filter_map(|(group, tally)| Some((group, rest.split_off(..tally.runs)?)))
            .collect();
        Ok(Self { format: FORMAT, name: sweep.name.clone(), comparisons: comparisons(&with_runs), groups, runs })
    }

    pub(crate) fn count(&self, state: &str) -> usize {
        self.runs.iter().filter(|run| run.state == state).count()
    }

    /// The header, and a row per group.
    pub(crate) fn table(&self) -> Vec<Vec<String>> {
        let head = [
            "problem",
            "language",
            "setting",
            "solved",
            "95% interval",
            "median evaluations",
            "median gas",
            "least gas",
        ];
        let mut rows = vec![head.map(str::to_owned).to_vec()];
        rows.extend(self.groups.iter().map(Tally::row));
        if self.groups.iter().all(|group| group.setting == self.groups[0].setting) {
            for row in &mut rows {
                row.remove(2);
            }
        }
        rows
    }

    /// Why each group without runs has none.
    pub(crate) fn unsupported(&self) -> Vec<String> {
        let reason = |group: &Tally| {
            Some(format!("{} cannot take {}: {}", group.language, shown(&group.problem), group.unsupported.as_ref()?))
        };
        let reasons: std::collections::BTreeSet<String> = self.groups.iter().filter_map(reason).collect();
        reasons.into_iter().collect()
    }

    /// Writes `summary.csv`, `runs.csv` and the page, and returns warnings.
    pub(crate) fn save(&self, dir: &Path) -> Result<Vec<String>> {
        let mut runs = self.runs.iter();
        let group = |tally: &Tally| {
            let own: Vec<&Line> = runs.by_ref().take(tally.runs).collect();
            let mut group = serde_json::json!(tally);
            group["successes"] = sorted(own.iter().filter_map(|run| run.evaluations_to_success)).into();
            group["most_evaluations"] = own.iter().filter_map(|run| run.evaluations).max().into();
            group
        };
        let groups: Vec<_> = self.groups.iter().map(group).collect();
        let data = serde_json::json!({"name": self.name, "groups": groups, "table": self.table(), "verdict": verdict(&self.comparisons)});
        outputs::save(dir, &csv(&self.groups)?, &csv(&self.runs)?, &page::of_sweep(&data)?)
    }
}

impl Line {
    fn new(group: &Group, run: Run, state: State) -> Self {
        let name = state.name();
        let (outcome, error): (Option<Outcome>, _) = match state {
            State::Done(outcome) => (Some(outcome), None),
            State::Failed(cause) => (None, Some(cause)),
            _ => (None, None),
        };
        let found = outcome.as_ref();
        Self {
            problem: group.problem.clone(),
            language: group.language,
            setting: group.setting.clone(),
            seed: run.seed,
            state: name,
            solved: found.map(|it| it.solved),
            evaluations: found.map(|it| it.evaluations),
            evaluations_to_success: found.and_then(|it| it.evaluations_to_success),
            gas: found.map(|it| it.gas),
            train_error: found.map(|it| it.train_error),
            test_error: found.and_then(|it| it.test_error),
            seconds: found.map(|it| it.seconds),
            hex: outcome.map(|it| it.hex),
            folder: run.folder,
            error,
        }
    }
}

impl Tally {
    fn new(group: &Group, runs: &[Line]) -> Self {
        let done = runs.iter().filter(|run| run.solved.is_some()).count();
        let gas = sorted(runs.iter().filter(|run| run.solved == Some(true)).filter_map(|run| run.gas));
        let spent: u64 = runs.iter().filter_map(|run| run.evaluations_to_success.or(run.evaluations)).sum();
        let solved = gas.len();
        let interval = (done > 0).then(|| wilson(solved, done));
        Self {
            problem: group.problem.clone(),
            language: group.language,
            setting: group.setting.clone(),
            runs: runs.len(),
            done,
            failed: runs.iter().filter(|run| run.error.is_some()).count(),
            solved,
            success_rate: (done > 0).then(|| solved as f64 / done as f64),
            success_low: interval.map(|(low, _)| low),
            success_high: interval.map(|(_, high)| high),
            median_evaluations: median(&sorted(runs.iter().filter_map(|run| run.evaluations_to_success))),
            evaluations_per_success: spent.checked_div(solved as u64),
            median_gas: median(&gas),
            least_gas: gas.first().copied(),
            unsupported: group.unsupported.clone(),
        }
    }

    fn row(&self) -> Vec<String> {
        let solved =
            if self.unsupported.is_some() { "n/a".to_owned() } else { format!("{}/{}", self.solved, self.done) };
        let interval = self.success_low.zip(self.success_high);
        let interval = interval.map(|(low, high)| format!("{:.0}–{:.0}%", low * 100.0, high * 100.0));
        let counts =
            [self.median_evaluations, self.median_gas, self.least_gas].map(|it| Some(HumanCount(it?).to_string()));
        let figures = [interval].into_iter().chain(counts).map(|cell| cell.unwrap_or_else(|| "–".to_owned()));
        [shown(&self.problem), self.language.to_string(), shown(&self.setting), solved]
            .into_iter()
            .chain(figures)
            .collect()
    }
}

fn sorted(values: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut values: Vec<u64> = values.collect();
    values.sort_unstable();
    values
}

fn median(sorted: &[u64]) -> Option<u64> {
    Some(sorted.get(sorted.len() / 2)?.midpoint(sorted[(sorted.len() - 1) / 2]))
}

/// Wilson's 95% score interval, which stays honest for few runs and for rates near 0 or 1.
fn wilson(successes: usize, trials: usize) -> (f64, f64) {
    const Z: f64 = 1.959_963_984_540_054;
    let (k, n) = (successes as f64, trials as f64);
    let spread = Z * (k * (n - k) / n + Z * Z / 4.0).sqrt();
    let end = |spread: f64| ((k + Z * Z / 2.0 + spread) / (n + Z * Z) * 1e4).round().abs() / 1e4;
    (end(-spread), end(spread))
}

/// The records under a header of their keys, with the format's version in the last column.
fn csv(records: &[impl Serialize]) -> Result<String> {
    use serde_json::Value;
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        // A spreadsheet would run these as formulas.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (index, record) in records.iter().enumerate() {
        let Value::Object(mut fields) = serde_json::json!(record) else { continue };
        fields.insert("format".to_owned(), FORMAT.into());
        if index == 0 {
            writer.write_record(fields.keys()).map_err(Error::failed)?;
        }
        writer.write_record(fields.values().map(cell)).map_err(Error::failed)?;
    }
    String::from_utf8(writer.into_inner().map_err(Error::failed)?).map_err(Error::failed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_wilsons() {
        assert_eq!(wilson(81, 263), (0.2553, 0.3662));
        assert_eq!(wilson(0, 20), (0.0, 0.1611));
        assert_eq!(wilson(1, 29), (0.0061, 0.1718));
    }

    #[test]
    fn the_median_of_an_even_count_is_between_the_middle_two() {
        assert_eq!([&[][..], &[4], &[1, 3, 7, 100]].map(median), [None, Some(4), Some(5)]);
    }
}
