//! The linear formula in all inputs, shrunk by ridge regression. On few and noisy rows it is hard to beat.

use super::fit::Fitter;
use super::formula::{Factor, Sum, Summand, fixed, free};
use super::problem::Problem;
use super::table::Table;
use super::tape::Tape;

/// The penalties that are tried, in rows.
const PENALTIES: [f64; 9] = [1e-6, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0];

/// With every coefficient at 0, and the intercept last.
pub(super) fn formula(problem: &Problem) -> Sum {
    let terms = problem.varying.iter().map(|input| Summand::new(free(0.0), [Factor::input(*input, fixed(1.0))]));
    Sum(terms.chain([Summand::number(free(0.0))]).collect())
}

/// The ridge that generalised cross-validation favours (Golub, Heath and Wahba 1979), and its effective
/// number of constants.
pub(super) fn ridge(problem: &Problem, table: &Table, fitter: &mut Fitter) -> Option<(Sum, f64)> {
    let (line, count) = (formula(problem), problem.varying.len());
    let normal = fitter.linearise(&Tape::new(&line), table, |_, _| {});
    let row_weight = normal.matrix[(count, count)] / table.rows as f64;
    let judged = PENALTIES.into_iter().filter_map(|penalty| {
        let mut matrix = normal.matrix.clone();
        for (at, input) in problem.varying.iter().enumerate() {
            let deviation = problem.inputs[*input].deviation;
            matrix[(at, at)] += penalty * row_weight * deviation * deviation;
        }
        let (factors, mut line) = (matrix.cholesky()?, line.clone());
        line.assign(factors.solve(&normal.gradient).iter().copied().map(free));
        let constants = factors.solve(&normal.matrix).trace();
        let slack = Some(1.0 - constants / table.rows as f64).filter(|slack| *slack > 0.0)?;
        Some((fitter.loss(&Tape::new(&line), table) / (slack * slack), line, constants))
    });
    judged.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, line, constants)| (line, constants))
}
