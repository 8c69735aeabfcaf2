//! Pieces under the tree of branches with the least mean depth (Gilbert and Moore, 1959).

use std::sync::Arc;

use super::cost::{BRANCH, Cost};
use super::horner::ARGUMENT;
use super::notes::Notes;
use super::piece::Piece;
use super::remez::Shape;
use super::target::Spread;
use crate::ir::Expr;
use crate::prove::bounds::Code;

/// Pieces that cover a target, in order.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(super) pieces: Vec<Arc<Piece>>,
    /// For each first and last piece, the first one on the right of their top branch.
    splits: Vec<Vec<usize>>,
    /// With the mean gas.
    pub(super) cost: Cost,
}

impl Tree {
    pub(super) fn new(pieces: Vec<Arc<Piece>>, spread: Spread) -> Self {
        let (count, weights): (usize, Vec<f64>) =
            (pieces.len(), pieces.iter().map(|it| spread.weight(it.range)).collect());
        let (mut depths, mut splits) = (vec![vec![0.0; count]; count], vec![vec![0; count]; count]);
        for first in (0..count).rev() {
            for last in first + 1..count {
                let below = |split: &usize| depths[first][split - 1] + depths[*split][last];
                let split = (first + 1..=last).min_by(|a, b| f64::total_cmp(&below(a), &below(b))).unwrap_or(last);
                (depths[first][last], splits[first][last]) =
                    (below(&split) + weights[first..=last].iter().sum::<f64>(), split);
            }
        }
        let work: f64 = pieces.iter().zip(&weights).map(|(piece, weight)| piece.cost.gas * weight).sum();
        let gas = (work + BRANCH.gas * depths[0][count - 1]) / weights.iter().sum::<f64>();
        let tests: usize = pieces[1..].iter().map(|it| BRANCH.bytes + it.range.low.into_raw().byte_len()).sum();
        let bytes = tests + pieces.iter().map(|piece| piece.cost.bytes).sum::<usize>();
        Self { pieces, splits, cost: Cost { gas, bytes } }
    }

    /// Adds its code for an argument, and returns its value.
    pub(crate) fn write(&self, code: &mut Code, argument: &Expr) -> Expr {
        for piece in &self.pieces {
            Notes { code, argument }.piece(&piece.expr);
        }
        for piece in &self.pieces[1..] {
            code.number(piece.range.low, "Where a piece starts, in counts of its argument");
        }
        let value = self.branches(0, self.pieces.len() - 1).substitute(&mut |_| Some(argument.clone()));
        code.named("fit", &format!("A minimax fit: {}", self.description()), value)
    }

    fn branches(&self, first: usize, last: usize) -> Expr {
        if first == last {
            return self.pieces[first].expr.clone();
        }
        let split = self.splits[first][last];
        let is_left = ARGUMENT.below(Expr::Const(self.pieces[split].range.low));
        Expr::select(is_left, self.branches(first, split - 1), self.branches(split, last))
    }

    /// Such as "3 polynomials and 1 rational of degree 4 to 7".
    pub(crate) fn description(&self) -> String {
        let shapes = || self.pieces.iter().map(|piece| piece.shape);
        let kind = |shape: Shape| usize::from(shape.0 > 0) + usize::from(shape.1 > 0);
        let counted = |(index, name): (usize, &str)| match shapes().filter(|shape| kind(*shape) == index).count() {
            0 => None,
            1 => Some(format!("1 {name}")),
            count => Some(format!("{count} {name}s")),
        };
        let kinds: Vec<String> =
            ["constant", "polynomial", "rational"].into_iter().enumerate().filter_map(counted).collect();
        match shapes().map(|shape| shape.0).max() {
            Some(degree @ 1..) if self.pieces.len() > 1 => format!("{} up to degree {degree}", kinds.join(" and ")),
            Some(degree @ 1..) => format!("{} of degree {degree}", kinds.join(" and ")),
            _ => kinds.join(" and "),
        }
    }
}
