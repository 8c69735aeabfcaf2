//! Chooses where pieces split and what shape each has, by their mean gas.
//!
//! The first population has one tree for each shape, whose pieces all reach as far as that shape can. A
//! (1 + λ) evolution strategy then improves the best one. A mutation covers a few neighbouring pieces anew:
//! with another shape, from the other side, as one piece, or as two.

use std::sync::Arc;

use alloy_primitives::I256;
use rand::RngExt;

use super::piece::{Fitter, MAX_DEGREE, MAX_RATIONAL_DEGREE, Piece, rational};
use super::remez::Shape;
use super::table::Table;
use super::tree::Tree;
use crate::ir::Range;
use crate::jobs::approximate::designer::Designer;
use crate::lang::genome::{Prng, prng};
use crate::prove::bounds::{cut, middle};

/// More would not fit a contract.
const MAX_PIECES: usize = 128;
/// The degrees of the first population, from the highest. Evolution finds those between.
const DEGREES: [usize; 12] = [MAX_DEGREE, 16, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1];
/// Lower degrees are not tried after so many in a row that were no better.
const PATIENCE: usize = 2;
/// The λ of the strategy.
const CHILDREN: usize = 4;
/// The most pieces that one mutation replaces.
const MAX_SPAN: usize = 4;

pub(crate) struct Evolution<'a> {
    table: &'a Table,
    fitter: Fitter<'a>,
    designer: &'a Designer,
    max_bytes: usize,
    best: Option<Tree>,
}

impl<'a> Evolution<'a> {
    /// Makes the first population. `budget` is the share of the allowed error that fits may take.
    pub(crate) fn new(table: &'a Table, budget: f64, max_bytes: usize, designer: &'a Designer) -> Self {
        let mut evolution = Self { table, fitter: Fitter::new(table, budget), designer, max_bytes, best: None };
        evolution.seed(DEGREES.map(|degree| Shape(degree, 0)));
        if !table.target.monotonic {
            evolution.seed((1..MAX_RATIONAL_DEGREE).rev().map(|degree| rational(2 * degree)));
        }
        evolution
    }

    pub(crate) fn best(&self) -> Option<&Tree> {
        self.best.as_ref()
    }

    pub(crate) fn run(&mut self, generations: u64) {
        let (mut rng, designer) = (prng(&[self.designer.seed]), self.designer);
        for _ in (0..generations).take_while(|_| designer.searches()) {
            let Some(parent) = self.best.clone() else { return };
            for _ in 0..CHILDREN {
                let child = self.mutate(&parent.pieces, &mut rng);
                self.offer(child);
            }
            designer.allowance.count_generation();
        }
    }

    /// Tries shapes from the highest down, for as long as more pieces pay.
    fn seed(&mut self, shapes: impl IntoIterator<Item = Shape>) {
        let (mut least, mut failures) = (f64::INFINITY, 0);
        for shape in shapes {
            let pieces = self.cover(self.table.target.range, shape, false, MAX_PIECES);
            let Some(tree) = pieces.map(|pieces| Tree::new(pieces, self.table.target.spread)) else { return };
            // A shape that no piece needed in full says nothing about lower ones.
            let is_used = tree.pieces.iter().any(|piece| piece.shape.0 + piece.shape.1 + 1 >= shape.0 + shape.1);
            failures = if tree.cost.score() < least { 0 } else { failures + usize::from(is_used) };
            least = least.min(tree.cost.score());
            self.offer(Some(tree.pieces));
            if failures == PATIENCE {
                return;
            }
        }
    }

    fn offer(&mut self, pieces: Option<Vec<Arc<Piece>>>) {
        self.designer.allowance.count_evaluations(std::mem::take(&mut self.fitter.fits));
        let tree = pieces.map(|pieces| Tree::new(pieces, self.table.target.spread));
        let is_better = |tree: &Tree| self.best.as_ref().is_none_or(|best| tree.cost.score() <= best.cost.score());
        if let Some(tree) = tree.filter(|tree| tree.cost.bytes <= self.max_bytes && is_better(tree)) {
            self.best = Some(tree);
        }
    }

    /// Covers a range from one side with at most so many pieces, each as long as a shape allows.
    fn cover(&mut self, range: Range, shape: Shape, backward: bool, most: usize) -> Option<Vec<Arc<Piece>>> {
        let (mut rest, mut length, mut pieces) = (range, range.high.checked_sub(range.low)?, Vec::new());
        // A lower shape may yet be a little smaller.
        let is_small =
            |pieces: &[Arc<Piece>]| pieces.iter().map(|it| it.cost.bytes).sum::<usize>() < self.max_bytes * 5 / 4;
        while pieces.len() < most && is_small(&pieces) && self.designer.searches() {
            let part = self.fitter.reach(rest, shape, backward, length);
            pieces.push(self.fitter.piece(part, shape)?);
            if part == rest {
                pieces.sort_by_key(|piece| piece.range.low);
                return Some(pieces);
            }
            length = part.high - part.low;
            rest = if backward { cut(rest, part.low - I256::ONE)[0] } else { cut(rest, part.high)[1] };
        }
        None
    }

    fn mutate(&mut self, pieces: &[Arc<Piece>], rng: &mut Prng) -> Option<Vec<Arc<Piece>>> {
        let first = rng.random_range(0..pieces.len());
        let end = (first + rng.random_range(1..=MAX_SPAN)).min(pieces.len());
        let range = pieces[first].range.join(pieces[end - 1].range);
        let shape = pieces[rng.random_range(first..end)].shape;
        let new = match rng.random_range(0..6) {
            0 => vec![self.fitter.piece(range, shape)?],
            1 if range.constant().is_none() => cut(range, middle(range))
                .into_iter()
                .map(|half| self.fitter.piece(half, shape))
                .collect::<Option<_>>()?,
            _ => self.cover(range, self.nearby(shape, rng), rng.random(), 2 * MAX_SPAN)?,
        };
        Some([&pieces[..first], &new, &pieces[end..]].concat())
    }

    fn nearby(&self, Shape(upper, lower): Shape, rng: &mut Prng) -> Shape {
        let degrees = (upper + lower + rng.random_range(0..=3)).saturating_sub(2);
        let changes_kind = !self.table.target.monotonic && rng.random_ratio(1, 4);
        if (lower > 0) == changes_kind {
            Shape(degrees.min(MAX_DEGREE), 0)
        } else {
            rational(degrees.min(2 * MAX_RATIONAL_DEGREE))
        }
    }
}
