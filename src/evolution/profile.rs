//! Constants that the training data suggests, as material for genomes: labels, frequent targets,
//! thresholds between classes, usual ratios, and the corners and slopes of straight pieces.

use super::digits::{FLOAT_DIGITS, decimal, whole};
use super::pieces;
use crate::ir::number::{ONE, wide};
use crate::ir::sequence::Type;
use crate::lang::cells::Cell;
use crate::lang::genome::{Profile, Ratio};
use crate::{Case, Column, I256, Kind, Scenarios, Shape, Signature};

/// A class that changes more often than this has no thresholds.
const MAX_BREAKS: usize = 6;
/// Limits on the data that is looked at.
const MAX_ROWS: usize = 2000;
const MAX_COLUMNS: usize = 8;
const ROWS_OF_TEXT: usize = 50;
/// An integer of this size is taken for a token amount, which counts 10^-18.
const LEAST_AMOUNT: f64 = 1e15;
/// The significant digits of a suggested decimal. Tuning finds the rest.
const DECIMAL_DIGITS: usize = 6;
/// A target is frequent if one in so many has its value, and at least so many.
const FREQUENT_ONE_IN: usize = 10;
const FREQUENT_LEAST: usize = 3;
/// A ratio is usual if its quartiles are within this share of it.
const RATIO_SPREAD: f64 = 0.2;

#[derive(Default)]
struct Suggestions {
    values: Vec<f64>,
    lines: Vec<(usize, Ratio)>,
}

pub(super) fn profile(signature: &Signature, rows: &[Case]) -> Profile {
    let (rows, mut found) = (&rows[..rows.len().min(MAX_ROWS)], Suggestions::default());
    for index in 0..signature.outputs.columns.len().min(MAX_COLUMNS) {
        found.read_output(signature, index, rows);
    }
    // Contracts divide the product of two amounts by their unit.
    let is_amount =
        |(column, value): (&Column, &I256)| column.kind == Kind::Integer && column.real(*value).abs() >= LEAST_AMOUNT;
    if rows.iter().any(|case| signature.inputs.each().zip(&case.inputs).any(is_amount)) {
        found.values.push(ONE as f64);
    }
    Profile {
        integers: found.distinct(integer),
        decimals: found.distinct(|value| decimal(value, DECIMAL_DIGITS)),
        characters: characters(signature, rows),
        lines: found.lines,
        ..Profile::default()
    }
}

fn integer(value: f64) -> Option<i128> {
    decimal(value.round(), FLOAT_DIGITS).map(|raw| raw / ONE).or_else(|| whole(value, FLOAT_DIGITS))
}

/// Without targets there are only the answers that a scorer likes, and the usual size of each input.
pub(super) fn of_scenarios(scenarios: &Scenarios) -> Profile {
    let (survey, inputs) = (scenarios.survey(), &scenarios.signature().inputs);
    let real = |(kind, raw): &(Kind, i128)| Column::new("", *kind).real(wide(*raw));
    let mut found = Suggestions { values: survey.liked.iter().map(real).collect(), lines: Vec::new() };
    for (index, column) in inputs.columns.iter().enumerate().take(MAX_COLUMNS) {
        let values = survey.seen.rows().iter().flat_map(|case| inputs.values_of(index, &case.inputs));
        let mut sizes: Vec<f64> = values.map(|value| column.real(*value).abs()).filter(|size| *size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let Some(usual) = sizes.get(sizes.len() / 2) else { continue };
        found.values.push(libm::exp10(libm::round(libm::log10(*usual))));
        found.values.extend((*usual >= LEAST_AMOUNT).then_some(ONE as f64));
    }
    let decimals = found.distinct(|value| decimal(value, DECIMAL_DIGITS));
    Profile { integers: found.distinct(integer), decimals, ..Profile::default() }
}

impl Suggestions {
    fn read_output(&mut self, signature: &Signature, index: usize, rows: &[Case]) {
        let output = &signature.outputs.columns[index];
        let is_class = matches!(output.kind, Kind::Label | Kind::Boolean);
        self.values.extend((0..output.labels.len()).map(|label| label as f64));
        if signature.outputs.shape == Shape::Mixed {
            return;
        }
        if signature.outputs.shape != Shape::Row {
            return self.values.extend(rows[0].expected.iter().take(2).map(|term| output.real(*term)));
        }
        let targets: Vec<f64> = rows.iter().map(|case| output.real(case.expected[index])).collect();
        if !is_class {
            self.values.extend(frequent(targets.clone()));
        }
        let is_number = |(_, input): &(usize, &Column)| {
            signature.inputs.shape == Shape::Row && matches!(input.kind, Kind::Integer | Kind::Decimal)
        };
        for (at, input) in signature.inputs.columns.iter().enumerate().filter(is_number).take(MAX_COLUMNS) {
            let mut pairs: Vec<(f64, f64)> =
                rows.iter().map(|case| input.real(case.inputs[at])).zip(targets.iter().copied()).collect();
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.values.extend((input.kind == Kind::Decimal).then(|| pairs[pairs.len() / 2].0));
            if is_class {
                self.values.extend(thresholds(&pairs));
            } else {
                self.values.extend(proportions(&pairs));
                self.read_pieces(pairs, output.kind, (input.kind == output.kind).then_some(at));
            }
        }
    }

    /// `input` is the index of the pairs' input, if a line can take its values to the target's.
    fn read_pieces(&mut self, mut pairs: Vec<(f64, f64)>, kind: Kind, input: Option<usize>) {
        pairs.dedup_by(|a, b| a.0 == b.0);
        for piece in pieces::straight(&pairs, kind) {
            let [(x, y), .., (last_x, last_y)] = *piece else { continue };
            let slope = (last_y - y) / (last_x - x);
            self.values.extend([x, y, slope, 1.0 / slope, y - slope * x]);
            self.lines.extend(input.and_then(|input| Some((input, pieces::line(piece, kind)?))));
        }
    }

    fn distinct(&self, convert: impl Fn(f64) -> Option<i128>) -> Vec<i128> {
        let mut values: Vec<i128> = self.values.iter().filter_map(|value| convert(*value)).collect();
        values.sort_unstable();
        values.dedup();
        values
    }
}

fn characters(signature: &Signature, rows: &[Case]) -> Vec<u8> {
    let Signature { inputs, outputs } = signature;
    let cells =
        rows.iter().take(ROWS_OF_TEXT).flat_map(|case| inputs.cells(&case.inputs).chain(outputs.cells(&case.expected)));
    cells.filter(|cell| cell.ty == Type::String).flat_map(Cell::bytes).collect()
}

fn frequent(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let least = (values.len() / FREQUENT_ONE_IN).max(FREQUENT_LEAST);
    values.chunk_by(|a, b| a == b).filter(|run| run.len() >= least).map(|run| run[0]).collect()
}

/// Where the class changes, if it seldom does.
fn thresholds(pairs: &[(f64, f64)]) -> Vec<f64> {
    let changes: Vec<_> = pairs.windows(2).filter(|two| two[0].1 != two[1].1).collect();
    if changes.len() > MAX_BREAKS { Vec::new() } else { changes.iter().flat_map(|two| [two[0].0, two[1].0]).collect() }
}

/// The usual ratio of the two columns, the larger over the smaller, if there is one.
fn proportions(pairs: &[(f64, f64)]) -> Option<f64> {
    let mut ratios: Vec<f64> = pairs.iter().map(|(x, y)| y / x).filter(|ratio| ratio.is_normal()).collect();
    ratios.sort_by(f64::total_cmp);
    let [low, middle, high] = [1, 2, 3].map(|quarter| ratios.get(ratios.len() * quarter / 4).copied());
    let middle = middle.filter(|middle| (high.unwrap_or(0.0) - low.unwrap_or(0.0)) < RATIO_SPREAD * middle.abs())?;
    Some(if middle.abs() < 1.0 { 1.0 / middle } else { middle })
}
