//! Some of a task's cases, on which many programs run.

use alloy_primitives::I256;

use super::scaling::ratio;
use crate::lang::machine::RowsId;
use crate::{Cases, Shape};

pub(super) struct Sample {
    pub(super) id: RowsId,
    /// Indices of cases.
    pub(super) rows: Vec<usize>,
    /// What each expects, if that is a row of one value. Without it, errors take longer.
    pub(super) column: Vec<I256>,
    /// The same as floats.
    pub(super) targets: Vec<f64>,
    /// How far arithmetic in floats may be off on those.
    pub(super) blur: f64,
}

impl Sample {
    pub(super) fn new(cases: &Cases, rows: Vec<usize>) -> Self {
        let outputs = &cases.signature().outputs;
        let one_value = if outputs.shape == Shape::Row && outputs.columns.len() == 1 { &rows[..] } else { &[] };
        let column: Vec<I256> = one_value.iter().map(|row| cases.rows()[*row].expected[0]).collect();
        let targets: Vec<f64> = column.iter().map(|value| outputs.columns[0].real(*value)).collect();
        Self { id: RowsId::new(), blur: ratio::blur(targets.iter().copied()), rows, column, targets }
    }

    /// The first so many cases. They may be very many, and few programs run on them, so they do without `column`.
    pub(super) fn first(cases: &Cases, count: usize) -> Self {
        Self { column: Vec::new(), ..Self::new(cases, (0..count).collect()) }
    }
}
