//! Constants that the training data suggests.

use super::pieces;
use crate::lang::genome::Profile;
use crate::lang::number::ONE;
use crate::{Case, Column, I256, Kind, Shape, Signature};

/// A class that changes more often than this has no thresholds.
const MAX_BREAKS: usize = 6;
/// Limits on the data that is looked at.
const MAX_ROWS: usize = 2000;
const MAX_COLUMNS: usize = 8;

pub(super) fn profile(signature: &Signature, rows: &[Case]) -> Profile {
    let rows = &rows[..rows.len().min(MAX_ROWS)];
    let (mut found, mut lines) = (Vec::<f64>::new(), Vec::new());
    for (index, output) in signature.outputs.columns.iter().enumerate().take(MAX_COLUMNS) {
        let is_class = matches!(output.kind, Kind::Label | Kind::Boolean);
        found.extend((0..output.labels.len()).map(|label| label as f64));
        if signature.outputs.shape != Shape::Row {
            found.extend(rows[0].expected.iter().take(2).map(|term| output.real(*term)));
            continue;
        }
        let ys: Vec<f64> = rows.iter().map(|case| output.real(case.expected[index])).collect();
        if !is_class {
            found.extend(frequent(ys.clone()));
        }
        let numeric = |(_, input): &(usize, &Column)| {
            signature.inputs.shape == Shape::Row && matches!(input.kind, Kind::Integer | Kind::Decimal)
        };
        for (at, input) in signature.inputs.columns.iter().enumerate().filter(numeric).take(MAX_COLUMNS) {
            let mut pairs: Vec<(f64, f64)> =
                rows.iter().map(|case| input.real(case.inputs[at])).zip(ys.iter().copied()).collect();
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            if is_class {
                found.extend(thresholds(&pairs));
            } else {
                found.extend(proportions(&pairs));
                let mut curve = pairs.clone();
                curve.dedup_by(|a, b| a.0 == b.0);
                for piece in pieces::straight(&curve, output.kind) {
                    let [(x, y), .., (last_x, last_y)] = *piece else { continue };
                    let slope = (last_y - y) / (last_x - x);
                    found.extend([x, y, slope, 1.0 / slope, y - slope * x]);
                    if input.kind == output.kind {
                        lines.extend(pieces::line(piece, output.kind).map(|line| (at, line)));
                    }
                }
            }
            if input.kind == Kind::Decimal {
                found.push(pairs[pairs.len() / 2].0);
            }
        }
    }
    // Contracts keep amounts as whole numbers of 10^-18, and divide their products by that unit.
    let is_amount =
        |(column, value): (&Column, &I256)| column.kind == Kind::Integer && column.real(*value).abs() >= 1e15;
    if rows.iter().any(|case| signature.inputs.each().zip(&case.inputs).any(is_amount)) {
        found.push(1e18);
    }
    let distinct = |convert: &dyn Fn(f64) -> Option<i128>| {
        let mut values: Vec<i128> = found.iter().filter_map(|value| convert(*value)).collect();
        values.sort_unstable();
        values.dedup();
        values
    };
    Profile {
        integers: distinct(&|value| decimal(value.round(), 15).map(|raw| raw / ONE).or_else(|| whole(value))),
        decimals: distinct(&|value| decimal(value, 6)),
        lines,
        ..Profile::default()
    }
}

/// A value to `digits` significant digits, in units of 10^-18, if that fits.
pub(super) fn decimal(value: f64, digits: usize) -> Option<i128> {
    let numeral = crate::lang::value::Numeral::parse(&format!("{value:.*e}", digits - 1))?;
    crate::lang::number::narrow(numeral.decimal()?)
}

/// A large whole number, without the noise of its binary digits.
fn whole(value: f64) -> Option<i128> {
    decimal(value / 1e18, 15)
}

/// The values that make up a tenth of all, or more.
fn frequent(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let least = (values.len() / 10).max(3);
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
    let middle = middle.filter(|middle| (high.unwrap_or(0.0) - low.unwrap_or(0.0)) < 0.2 * middle.abs())?;
    Some(if middle.abs() < 1.0 { 1.0 / middle } else { middle })
}
