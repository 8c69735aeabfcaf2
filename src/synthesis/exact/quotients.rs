//! Inputs that count in whole steps: words of 32 bytes, weeks, the two halves of a packed word.
//!
//! The sawtooth of so coarse a division spoils the constants of any relation in the input itself. So each
//! round step is tried first: the input gives way to its quotient and remainder, or to its quotient rounded
//! up, and a few rows show whether a short relation then holds much better.

use alloy_primitives::I256;
use rayon::prelude::*;

use super::big::word;
use super::plain::{ROUND, bits};
use super::relation;
use super::table::Table;
use crate::ir::{Expr, Op};

/// The most inputs of a table that is searched for steps.
const MAX_INPUTS: usize = 4;
/// The rows on which a step is judged.
const SCREENING_ROWS: usize = 24;
/// The bits that a step must save on those, besides its own.
const LEAST_GAIN: f64 = 12.0;
/// How many of the best are kept.
const KEPT: usize = 3;

/// Sets of features, the likeliest first. A step has at most `step_bits`; see [`bits`].
pub(super) fn features(table: &Table, step_bits: f64) -> Vec<Vec<Expr>> {
    let inputs: Vec<Expr> = table.numbers().collect();
    if inputs.len() > MAX_INPUTS || table.len() < SCREENING_ROWS {
        return Vec::new();
    }
    let screen = table.retargeted(|row| (row < SCREENING_ROWS).then_some(table.targets[row]));
    let saving = |exprs: &[Expr]| {
        relation::glimpse(&screen, &exprs.iter().map(|expr| screen.feature(expr.clone())).collect::<Vec<_>>())
    };
    let mut candidates: Vec<(Vec<Expr>, f64)> = Vec::new();
    for (at, input) in inputs.iter().enumerate() {
        for (step, bits) in steps(&screen, input).filter(|(_, bits)| *bits <= step_bits) {
            for parts in [&[Op::Div, Op::Rem][..], &[Op::DivUp]] {
                let parts: Vec<Expr> = parts.iter().map(|op| op.of([input.clone(), Expr::Const(step)])).collect();
                candidates.push(([&inputs[..at], &parts, &inputs[at + 1..]].concat(), bits));
            }
        }
    }
    let plain = saving(&inputs);
    let mut gains: Vec<(f64, Vec<Expr>)> =
        candidates.into_par_iter().map(|(exprs, bits)| (saving(&exprs) - plain - bits, exprs)).collect();
    gains.retain(|(gain, _)| *gain >= LEAST_GAIN);
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    gains.into_iter().take(KEPT).map(|(_, exprs)| exprs).collect()
}

/// The round numbers above 1 that an input passes, each with its bits. A signed input has none.
fn steps(table: &Table, input: &Expr) -> impl Iterator<Item = (I256, f64)> {
    let values = table.column(input).filter(|values| !values.iter().any(I256::is_negative));
    let most = values.into_iter().flatten().max().unwrap_or_default();
    ROUND.iter().skip(1).map_while(move |round| Some((word(round).filter(|step| *step < most)?, bits(round))))
}
