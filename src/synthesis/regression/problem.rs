//! What stays the same throughout a regression, and how it scores a formula.

use super::block::ROWS;
use super::formula::Sum;
use super::lines::Lines;
use super::table::{Row, Spread, Table};

/// Larger formulas take too long to fit, and too much gas to be of use.
pub(super) const MAX_SIZE: usize = 120;
/// With fewer rows than this for each constant, a fit says nothing.
const ROWS_PER_CONSTANT: usize = 3;

/// A formula with fitted constants.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Model {
    pub(super) formula: Sum,
    /// The sum of its squared, weighted residuals on the fitting rows. It is finite.
    pub(super) loss: f64,
}

pub(crate) struct Problem {
    /// The rows that steer the search.
    pub(super) fitting: Table,
    /// Those and the held-out rows.
    pub(super) all: Table,
    /// One block of the fitting rows, enough to learn the scale of an expression.
    pub(super) head: Table,
    pub(super) lines: Lines,
    pub(super) inputs: Vec<Spread>,
    pub(super) targets: Spread,
    /// The inputs that vary, and those of them that are above 0 on every row.
    pub(super) varying: Vec<usize>,
    pub(super) positive: Vec<usize>,
    /// Whether the worst residual counts, and not their squares.
    pub(super) minimax: bool,
    /// Whether residuals count as shares of their targets, though the user's metric does not.
    pub(crate) is_relative: bool,
}

impl Problem {
    /// More rows would cost more search than they add knowledge.
    pub(crate) const MAX_ROWS: usize = 8_192;

    /// The rows are in random order, with the held-out ones apart. `None` if no input varies.
    pub(crate) fn new(fitting: &[Row], held_out: &[Row], minimax: bool) -> Option<Self> {
        let all = Table::new(&[fitting, held_out].concat());
        let inputs: Vec<Spread> = all.inputs.iter().map(|column| Spread::of(all.values(column))).collect();
        let varying: Vec<usize> = (0..inputs.len()).filter(|at| inputs[*at].low < inputs[*at].high).collect();
        (!varying.is_empty()).then(|| Self {
            fitting: Table::new(fitting),
            head: Table::new(&fitting[..fitting.len().min(ROWS)]),
            lines: Lines::new(fitting),
            targets: Spread::of(all.values(&all.targets)),
            positive: varying.iter().copied().filter(|at| inputs[*at].low > 0.0).collect(),
            all,
            inputs,
            varying,
            minimax,
            is_relative: false,
        })
    }

    /// The nats of one free constant, after Schwarz's criterion.
    pub(super) fn per_constant(&self) -> f64 {
        0.5 * libm::log(self.fitting.rows as f64) + 0.5
    }

    pub(super) fn length(&self, formula: &Sum) -> f64 {
        formula.length(self.varying.len(), self.per_constant())
    }

    /// The nats of a loss on the fitting rows, if they count as so many.
    pub(super) fn misfit(&self, loss: f64, rows: usize) -> f64 {
        0.5 * rows as f64 * libm::log(loss + self.fitting.floor)
    }

    /// The description length of the targets with the help of a model. With fewer `rows`, only a large
    /// gain pays for a longer formula.
    pub(super) fn score(&self, model: &Model, rows: usize) -> f64 {
        self.misfit(model.loss, rows) + self.length(&model.formula)
    }

    pub(super) fn admits(&self, formula: &Sum) -> bool {
        formula.size() <= MAX_SIZE && formula.free_constants().len() <= (self.fitting.rows / ROWS_PER_CONSTANT).max(2)
    }
}
