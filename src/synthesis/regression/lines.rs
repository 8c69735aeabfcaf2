//! Points on the lines between neighbouring rows.

use super::block::ROWS;
use super::table::{Row, Table};
use crate::synthesis::neighbours::Neighbours;

/// The points from one row to its neighbour, both included.
pub(super) const STOPS: usize = 5;

/// Each block holds one stop of as many lines as it has rows.
pub(super) struct Lines(pub(super) Table);

impl Lines {
    pub(super) fn new(rows: &[Row]) -> Self {
        let pairs = Neighbours::new(rows.iter().map(|row| &row.inputs[..])).pairs();
        let point = |[from, to]: [usize; 2], stop: usize| {
            let share = stop as f64 / (STOPS - 1) as f64;
            let inputs = rows[from].inputs.iter().zip(&rows[to].inputs).map(|(a, b)| a + share * (b - a)).collect();
            Row { inputs, ..rows[from] }
        };
        let mut points = Vec::new();
        for group in pairs.chunks(ROWS) {
            for stop in 0..STOPS {
                points.extend(group.iter().cycle().take(ROWS).map(|pair| point(*pair, stop)));
            }
        }
        Self(Table::new(&points))
    }
}
