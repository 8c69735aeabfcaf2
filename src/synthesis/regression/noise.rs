//! Notices noise that grows with the target. On few rows, least squares would spend a formula on the noise of the largest.

use super::problem::Problem;
use super::rounds::Regression;
use super::table::Row;
use crate::ir::budget::Limit;

/// With more rows, plain least squares finds the law all the same.
const MAX_ROWS: usize = 300;
/// Targets that span less than this ratio weigh much the same either way.
const LEAST_RATIO: f64 = 8.0;
/// The work of a trial of each weighting, and the nats by which the relative one must win.
const TRIAL_WORK: u64 = 8_000_000;
const MARGIN: f64 = 3.0;

impl Problem {
    /// The problem of relative errors, if those describe the targets in clearly fewer nats.
    pub(crate) fn weighed_by_noise(self, seed: u64) -> Self {
        self.relative(seed).unwrap_or(self)
    }

    fn relative(&self, seed: u64) -> Option<Self> {
        let mut rows = (self.all.rows <= MAX_ROWS && !self.minimax).then(|| self.all.to_rows())?;
        let [low, high] = [self.targets.low, self.targets.high];
        let is_wide = low * high > 0.0 && (high / low).max(low / high) >= LEAST_RATIO;
        (is_wide && rows.iter().all(|row| row.weight == 1.0)).then_some(())?;
        for row in &mut rows {
            row.weight = 1.0 / row.target.abs();
        }
        let (fitting, held_out) = rows.split_at(self.fitting.rows);
        let relative = Self { is_relative: true, ..Self::new(fitting, held_out, false)? };
        // An exact fit has no noise to notice.
        let nats = |problem: &Self| {
            let trial =
                Some(Regression::trial(problem, seed, TRIAL_WORK, Limit::default())).filter(|it| !it.is_exact())?;
            Some(problem.score(trial.archive.best()?, problem.fitting.rows))
        };
        let scales: f64 = fitting.iter().map(|Row { target, .. }| libm::log(target.abs())).sum();
        (nats(self)? - MARGIN > nats(&relative)? + scales).then_some(relative)
    }
}
