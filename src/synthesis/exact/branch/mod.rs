//! Joins formulas that are each right on some rows into one that is right on all.
//!
//! `tree` learns the decision tree with the shortest description over the tests of `conditions`.
//! `envelope` looks for minima and maxima of the pieces, which need no threshold at all.

mod conditions;
mod envelope;
mod tree;

use alloy_primitives::I256;

use super::table::{Formula, Rows, Table, covers, evaluate};
use crate::ir::number::wide;
use crate::ir::{Expr, Op};

/// The most pieces that are considered.
const MAX_PIECES: usize = 48;

/// The pieces that no other beats on both hits and rank, the most often right first.
pub(super) fn useful(mut pieces: Vec<Formula>) -> Vec<Formula> {
    pieces.sort_by(|a, b| b.hits.count_ones().cmp(&a.hits.count_ones()).then(a.rank.total_cmp(&b.rank)));
    let mut kept: Vec<Formula> = Vec::new();
    for piece in pieces {
        if !kept.iter().any(|other| covers(other.hits, piece.hits) && other.rank <= piece.rank) {
            kept.push(piece);
        }
    }
    // Pieces that add rows come before variants of others, and of those the shortest for their rows.
    let mut covered = Rows::ZERO;
    let (mut adding, mut variants): (Vec<Formula>, Vec<Formula>) = kept.into_iter().partition(|piece| {
        let before = covered;
        covered |= piece.hits;
        covered != before
    });
    variants.sort_by(|a, b| (a.rank * b.hits.count_ones() as f64).total_cmp(&(b.rank * a.hits.count_ones() as f64)));
    adding.extend(variants);
    adding.truncate(MAX_PIECES);
    adding
}

/// Formulas of several pieces that are right on every row that any piece is right on.
pub(super) fn joined(table: &Table, pieces: &[Formula]) -> Vec<Formula> {
    let rows = pieces.iter().fold(Rows::ZERO, |rows, piece| rows | piece.hits);
    if rows.is_zero() || pieces.iter().any(|piece| piece.hits == rows) {
        return Vec::new();
    }
    let (envelope, tree) = (envelope::fit(table, pieces, rows), tree::learn(table, pieces, rows));
    // An envelope has its corners where the pieces meet. A tree has to guess them between two rows.
    let tree =
        tree.filter(|tree| envelope.as_ref().is_none_or(|envelope| same_corners(table, &tree.expr, &envelope.expr)));
    envelope.into_iter().chain(tree).collect()
}

/// Whether a tree tests only inputs against thresholds, and agrees with another formula on both sides of each.
fn same_corners(table: &Table, tree: &Expr, other: &Expr) -> bool {
    let agrees_around = |input: usize, threshold: I256| {
        let mut probes = table.inputs.iter().flat_map(|row| [-1, 0, 1].map(|step| (row.clone(), wide(step))));
        probes.all(|(mut row, step)| {
            row[input] = threshold.saturating_add(step);
            evaluate(tree, &row) == evaluate(other, &row)
        })
    };
    !tree.any(|part| {
        let Expr::Apply(Op::Select, operands) = part else { return false };
        let Expr::Apply(Op::Less, sides) = &operands[0] else { return true };
        match &sides[..] {
            [Expr::Apply(Op::Input(input), _), Expr::Const(threshold)]
            | [Expr::Const(threshold), Expr::Apply(Op::Input(input), _)] => !agrees_around(*input, *threshold),
            _ => true,
        }
    })
}
