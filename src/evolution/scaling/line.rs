//! The line that takes a program's outputs closest to the targets: least squares, or for the worst
//! error Lawson's iteration, which moves the weights to the worst pairs.

use crate::Metric;
use crate::evolution::digits::{FLOAT_DIGITS, ROUNDING_SLACK, decimal};

/// Outputs whose relative variance is below this differ only in their last digits, and are a constant.
const LEAST_VARIANCE: f64 = 1e-20;
/// The rounds of Lawson's iteration, and the least factor on a weight in one, so that a pair can come back.
const LAWSON_ROUNDS: usize = 12;
const LAWSON_FLOOR: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::evolution) struct Line {
    pub(in crate::evolution) slope: f64,
    pub(in crate::evolution) intercept: f64,
}

impl Line {
    pub(in crate::evolution) fn at(self, x: f64) -> f64 {
        self.slope * x + self.intercept
    }

    /// Least squares over `(output, target)` pairs.
    pub(in crate::evolution) fn fit(pairs: &[(f64, f64)]) -> Self {
        Self::weighted(pairs, |_| 1.0)
    }

    fn weighted(pairs: &[(f64, f64)], weight: impl Fn(usize) -> f64) -> Self {
        let weighted = || pairs.iter().enumerate().map(|(i, (x, y))| (weight(i), *x, *y));
        let (total, sum_x, sum_y) =
            weighted().fold((0.0, 0.0, 0.0), |sums, (w, x, y)| (sums.0 + w, sums.1 + w * x, sums.2 + w * y));
        let (mean_x, mean_y) = (sum_x / total, sum_y / total);
        let centred = weighted().map(|(w, x, y)| (w, x - mean_x, y - mean_y));
        let (spread, covariance) =
            centred.fold((0.0, 0.0), |sums, (w, x, y)| (sums.0 + w * (x * x), sums.1 + w * (x * y)));
        let varies = spread > LEAST_VARIANCE * total * (mean_x * mean_x).max(1.0);
        let slope = if varies { covariance / spread } else { 0.0 };
        Self { slope, intercept: mean_y - slope * mean_x }
    }

    /// The line for a metric.
    pub(in crate::evolution) fn best(pairs: &[(f64, f64)], metric: Metric) -> Self {
        let mut line = Self::fit(pairs);
        if metric == Metric::Max {
            let mut weights = vec![1.0; pairs.len()];
            for _ in 0..LAWSON_ROUNDS {
                let worst = line.error(pairs, metric, 0.0);
                if worst == 0.0 {
                    break;
                }
                for (weight, (x, y)) in weights.iter_mut().zip(pairs) {
                    *weight *= ((line.at(*x) - y).abs() / worst).max(LAWSON_FLOOR);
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
    pub(in crate::evolution) fn rounded(
        self,
        pairs: &[(f64, f64)],
        metric: Metric,
        tolerance: f64,
    ) -> Option<(i128, i128)> {
        let allowed = self.error(pairs, metric, tolerance) * ROUNDING_SLACK;
        let real = |raw: i128| raw as f64 / 1e18;
        let good = |slope: f64, intercept: f64| Self { slope, intercept }.error(pairs, metric, tolerance) <= allowed;
        let roundings = |neutral: f64, value: f64| {
            [decimal(neutral, 1)]
                .into_iter()
                .chain((1..=FLOAT_DIGITS).map(move |digits| decimal(value, digits)))
                .flatten()
        };
        // A rounded slope turns the line about the middle of the outputs.
        let middle = pairs.iter().map(|(x, _)| x).sum::<f64>() / pairs.len() as f64;
        let intercept = |slope: f64| self.at(middle) - slope * middle;
        let slope = roundings(1.0, self.slope)
            .find(|raw| good(real(*raw), intercept(real(*raw))))
            .or(decimal(self.slope, FLOAT_DIGITS))?;
        let exact = intercept(real(slope));
        Some((slope, roundings(0.0, exact).find(|raw| good(real(slope), real(*raw))).or(decimal(exact, FLOAT_DIGITS))?))
    }
}
