//! Inputs between neighbouring cases, with the outputs that are plausible there.

use alloy_primitives::I256;

use super::probes::between;
use crate::cases::Judge;
use crate::synthesis::neighbours::Neighbours;
use crate::{Case, Cases, Column, Kind, Shape};

/// Where a gap is probed. They are uneven, so that no wave has its zeros at all of them.
const SHARES: [f64; 3] = [0.213, 0.471, 0.783];
/// Gaps are sought among so many cases.
const MAX_CASES: usize = 2_048;

pub(super) struct Gap {
    pub(super) inputs: Vec<I256>,
    pub(super) low: f64,
    pub(super) high: f64,
    /// What an error is divided by.
    pub(super) size: f64,
}

/// For cases whose targets are numbers. None unless they are a table with one target.
pub(super) fn gaps(cases: &Cases, judge: &Judge) -> Vec<Gap> {
    let (signature, cases) = (cases.signature(), cases.rows());
    let ([output], Shape::Row, Shape::Row) =
        (&signature.outputs.columns[..], signature.inputs.shape, signature.outputs.shape)
    else {
        return Vec::new();
    };
    let columns = &signature.inputs.columns;
    let reals = |case: &Case| columns.iter().zip(&case.inputs).map(|(column, raw)| column.real(*raw)).collect();
    let points: Vec<Vec<f64>> = cases.iter().take(MAX_CASES).map(reals).collect();
    let neighbours = Neighbours::new(points.iter().map(Vec::as_slice));
    let target = |row: usize| output.real(cases[row].expected[0]);
    // A peak between two rows rises above them by less than they do above their other neighbours.
    let step = |row: usize| neighbours.of(row).map(|other| (target(other) - target(row)).abs()).fold(0.0, f64::max);
    let probe = |[from, to]: [usize; 2]| {
        let margin = step(from).max(step(to)) + output.tolerance_at(target(from));
        let (low, high) = (target(from).min(target(to)) - margin, target(from).max(target(to)) + margin);
        SHARES.map(|share| {
            let value = |(at, column): (usize, &Column)| match column.kind {
                Kind::Integer | Kind::Decimal => {
                    between(cases[from].inputs[at], cases[to].inputs[at], (share * f64::from(u32::MAX)) as u32)
                }
                Kind::Boolean | Kind::Label | Kind::Text => cases[from].inputs[at],
            };
            let size = judge.size(0, &cases[from].expected[0]);
            Gap { inputs: columns.iter().enumerate().map(value).collect(), low, high, size }
        })
    };
    neighbours.pairs().into_iter().flat_map(probe).collect()
}
