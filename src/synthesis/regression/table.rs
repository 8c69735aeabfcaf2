//! The cases as columns of floats.

use super::block::{self, Block, ROWS};

/// The blocks of such a part of a tall table.
pub(super) const PART_BLOCKS: usize = 12;

/// One case.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) inputs: Vec<f64>,
    pub(crate) target: f64,
    /// What its residual is multiplied by.
    pub(crate) weight: f64,
    /// The largest residual that is no error. It is above 0.
    pub(crate) tolerance: f64,
}

/// Where the values of a column lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    pub(super) mean: f64,
    pub(super) deviation: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Spread {
    pub(super) fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let deviation = (values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / count).sqrt();
        let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), x| (x.min(low), x.max(high)));
        Self { mean, deviation, low, high }
    }
}

/// The last block is filled up with rows that weigh nothing.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) rows: usize,
    pub(super) inputs: Vec<Vec<Block>>,
    pub(super) logarithms: Vec<Vec<Block>>,
    pub(super) targets: Vec<Block>,
    pub(super) weights: Vec<Block>,
    pub(super) tolerances: Vec<Block>,
    /// The sum of squared residuals that rounding the targets may leave of the true formula.
    pub(super) floor: f64,
}

fn blocks(rows: &[Row], value: impl Fn(&Row) -> f64) -> Vec<Block> {
    let block = |chunk: &[Row]| std::array::from_fn(|row| value(chunk.get(row).unwrap_or(&chunk[0])));
    rows.chunks(ROWS).map(block).collect()
}

impl Table {
    pub(super) fn new(rows: &[Row]) -> Self {
        let width = rows.first().map_or(0, |row| row.inputs.len());
        let mut table = Self {
            rows: rows.len(),
            inputs: (0..width).map(|input| blocks(rows, |row| row.inputs[input])).collect(),
            logarithms: (0..width).map(|input| blocks(rows, |row| block::ln(row.inputs[input]))).collect(),
            targets: blocks(rows, |row| row.target),
            weights: blocks(rows, |_| 0.0),
            tolerances: blocks(rows, |row| row.tolerance),
            floor: 0.0,
        };
        table.weigh(rows.iter().map(|row| row.weight));
        table
    }

    pub(super) fn to_rows(&self) -> Vec<Row> {
        let row = |at: usize| Row {
            inputs: self.inputs.iter().map(|column| column.as_flattened()[at]).collect(),
            target: self.targets.as_flattened()[at],
            weight: self.weights.as_flattened()[at],
            tolerance: self.tolerances.as_flattened()[at],
        };
        (0..self.rows).map(row).collect()
    }

    pub(super) fn blocks(&self) -> usize {
        self.targets.len()
    }

    /// Whether a part of its rows already says how the columns of a formula go together.
    pub(super) fn is_tall(&self) -> bool {
        self.blocks() >= 2 * PART_BLOCKS
    }

    /// A column without what fills its last block.
    pub(super) fn values<'a>(&self, column: &'a [Block]) -> &'a [f64] {
        &column.as_flattened()[..self.rows]
    }

    pub(super) fn weigh(&mut self, weights: impl Iterator<Item = f64>) {
        self.floor = 0.0;
        let rows = self.weights.as_flattened_mut().iter_mut().zip(self.tolerances.as_flattened());
        for ((weight, tolerance), new) in rows.zip(weights).take(self.rows) {
            *weight = new;
            // The variance of an error that is spread evenly.
            self.floor += (new * tolerance) * (new * tolerance) / 3.0;
        }
    }
}
