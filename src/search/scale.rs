//! Linear scaling: the line that takes a program's outputs closest to the targets.

use super::profile::decimal;
use crate::Metric;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Line {
    pub(super) slope: f64,
    pub(super) intercept: f64,
}

impl Line {
    pub(super) fn at(self, x: f64) -> f64 {
        self.slope * x + self.intercept
    }

    /// Least squares over `(output, target)` pairs.
    pub(super) fn fit(pairs: &[(f64, f64)]) -> Self {
        Self::weighted(pairs, |_| 1.0)
    }

    fn weighted(pairs: &[(f64, f64)], weight: impl Fn(usize) -> f64) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().enumerate().map(|(i, (x, y))| weight(i) * term(*x, *y)).sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
        let spread = sum(&|x, _| (x - mean_x) * (x - mean_x));
        // Outputs that differ only in their last digits are a constant.
        let varies = spread > 1e-20 * total * (mean_x * mean_x).max(1.0);
        let slope = if varies { sum(&|x, y| (x - mean_x) * (y - mean_y)) / spread } else { 0.0 };
        Self { slope, intercept: mean_y - slope * mean_x }
    }

    /// The line for a metric. For the worst error, Lawson's iteration moves weight to the worst pairs.
    pub(super) fn best(pairs: &[(f64, f64)], metric: Metric) -> Self {
        let mut line = Self::fit(pairs);
        if metric == Metric::Max {
            let mut weights = vec![1.0; pairs.len()];
            for _ in 0..12 {
                let worst = line.error(pairs, metric, 0.0);
                if worst == 0.0 {
                    break;
                }
                for (weight, (x, y)) in weights.iter_mut().zip(pairs) {
                    *weight *= ((line.at(*x) - y).abs() / worst).max(1e-3);
                }
                line = Self::weighted(pairs, |i| weights[i]);
            }
        }
        line
    }

    fn error(self, pairs: &[(f64, f64)], metric: Metric, tolerance: f64) -> f64 {
        metric.total(
            pairs
                .iter()
                .map(|(x, y)| (self.at(*x) - y).abs())
                .map(|error| if error <= tolerance { 0.0 } else { error }),
        )
    }

    /// The plainest constants, in units of 10^-18, that are about as good as this line's.
    pub(super) fn rounded(self, pairs: &[(f64, f64)], metric: Metric, tolerance: f64) -> Option<(i128, i128)> {
        let allowed = self.error(pairs, metric, tolerance) * 1.002;
        let real = |raw: i128| raw as f64 / 1e18;
        let good = |slope: f64, intercept: f64| Self { slope, intercept }.error(pairs, metric, tolerance) <= allowed;
        let roundings = |neutral: f64, value: f64| {
            [decimal(neutral, 1)].into_iter().chain((1..=15).map(move |digits| decimal(value, digits))).flatten()
        };
        // A rounded slope turns the line about the middle of the outputs.
        let middle = pairs.iter().map(|(x, _)| x).sum::<f64>() / pairs.len() as f64;
        let intercept = |slope: f64| self.at(middle) - slope * middle;
        let slope = roundings(1.0, self.slope)
            .find(|raw| good(real(*raw), intercept(real(*raw))))
            .or(decimal(self.slope, 15))?;
        let exact = intercept(real(slope));
        Some((slope, roundings(0.0, exact).find(|raw| good(real(slope), real(*raw))).or(decimal(exact, 15))?))
    }
}
