//! Exact synthesis: integer formulas that give every target to the last unit.
//!
//! Evolution cannot climb toward `amount * 997 * out / (in * 1000 + amount * 997)`: nothing near it is
//! less wrong. So the search also reads formulas from the cases directly, in layers:
//!
//! 1. `relation` finds the ratios of polynomials that the targets follow, with exact constants.
//! 2. `rounding` reads from the residuals where and how those were rounded.
//! 3. `branch` joins the pieces by thresholds, minima and maxima.
//! 4. `fields` and `enumerate` find remainders, bit fields and other small expressions.
//! 5. `invert` undoes a last operation, `features` and `quotients` add a first one, and the layers run again.
//!
//! Any table can be fitted by listing it. So a formula counts only if it is much shorter than the targets
//! that it gives (minimum description length; Rissanen 1978), and `plain` prices its constants.
//! All of it is deterministic, and none of it knows a particular formula.

mod big;
mod branch;
mod enumerate;
mod features;
mod fields;
mod invert;
mod meter;
mod plain;
mod polynomial;
mod quotients;
mod relation;
mod rounding;
mod simplify;
mod solver;
mod table;
#[cfg(test)]
mod tests;

use alloy_primitives::I256;

use crate::ir::Expr;
use crate::lang::genome::prng;
pub(crate) use meter::{GLANCE_WORK, Meter};
use solver::Solver;
pub(crate) use solver::{LEVELS, MAX_RESULTS};
use table::{MAX_ROWS, Table};

/// How many times a formula that misses a row beyond the first [`MAX_ROWS`] is sought again with that row.
const COUNTEREXAMPLE_ROUNDS: usize = 4;
/// How many such rows join in each round.
const COUNTEREXAMPLES: usize = 24;

/// How many times as long as a convincing formula its targets are.
const CONVINCING_COMPRESSION: f64 = 2.5;

/// The cases of one output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Examples<'a> {
    /// Row by row, in an order that has nothing to do with the values.
    pub(crate) inputs: &'a [&'a [I256]],
    pub(crate) targets: &'a [I256],
    /// For each input, whether it is a boolean.
    pub(crate) flags: &'a [bool],
}

impl Examples<'_> {
    fn table(&self, rows: &[usize]) -> Table {
        let (inputs, targets) = rows.iter().map(|row| (self.inputs[*row].to_vec(), self.targets[*row])).unzip();
        Table::new(inputs, targets, self.flags.to_vec())
    }
}

/// Formulas that give every target, the likeliest first. If there is none, the one that gives the most,
/// provided that is more than half. `level` is below [`LEVELS`]; each takes a few times as long as the last.
/// Once the meter stops it, it gives what it has.
pub(crate) fn formulas(examples: Examples, level: usize, seed: u64, meter: &Meter) -> Vec<Expr> {
    let Examples { inputs, targets, .. } = examples;
    let (mut rows, mut found): (Vec<usize>, Vec<Expr>) = ((0..targets.len().min(MAX_ROWS)).collect(), Vec::new());
    for round in 0..COUNTEREXAMPLE_ROUNDS {
        let table = examples.table(&rows);
        let formulas = Solver::new(level, prng(&[seed, level as u64, round as u64]), meter).best(&table);
        let Some(first) = formulas.first() else { break };
        let misses = |expr: &Expr| -> Vec<usize> {
            (0..targets.len())
                .filter(|row| table::evaluate(expr, inputs[*row]) != Some(targets[*row]))
                .take(COUNTEREXAMPLES)
                .collect()
        };
        let (was_exact, wrong) = (first.hits == table.all(), misses(&first.expr));
        found = formulas.into_iter().map(|formula| formula.expr).collect();
        if wrong.is_empty() || !was_exact {
            break;
        }
        rows.splice(0..0, wrong);
        rows.truncate(MAX_ROWS);
    }
    found
}

/// Whether a formula is so much shorter than the targets that it is hardly a coincidence.
pub(crate) fn is_convincing(examples: Examples, formula: &Expr) -> bool {
    let table = examples.table(&(0..examples.targets.len().min(MAX_ROWS)).collect::<Vec<_>>());
    table.surprises().iter().sum::<f64>() >= CONVINCING_COMPRESSION * table::size(formula).0
}

/// The bits that a constant takes to describe. Fewer are plainer.
pub(crate) fn constant_bits(constant: I256) -> f64 {
    plain::bits(&big::big(constant))
}
