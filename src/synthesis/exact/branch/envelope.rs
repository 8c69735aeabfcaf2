//! A continuous function of pieces is a maximum of minima of them, and also a minimum of maxima. This
//! finds the shorter of the two by greedy set cover: caps, floors, clamps, the lesser of two quotes.

use super::super::plain::least_by;
use super::super::table::{Formula, Rows, Table, covers, evaluate};
use crate::ir::Op;

/// The most pieces that are considered, in one inner term, and in the outer operation.
const MAX_PIECES: usize = 12;
const MAX_INNER: usize = 3;
const MAX_OUTER: usize = 5;

/// An inner minimum or maximum.
#[derive(Clone)]
struct Extremum {
    pieces: Vec<usize>,
    /// The rows on which it is on the right side of the target or at it, and those where it is beyond it.
    safe: Rows,
    beyond: Rows,
}

impl Extremum {
    fn hits(&self) -> Rows {
        self.safe & !self.beyond
    }
}

pub(super) fn fit(table: &Table, pieces: &[Formula], rows: Rows) -> Option<Formula> {
    let pieces = &pieces[..pieces.len().min(MAX_PIECES)];
    let both = [(Op::Max, Op::Min), (Op::Min, Op::Max)].into_iter().filter_map(|ops| cover(table, pieces, rows, ops));
    least_by(both.filter(|formula| covers(formula.hits, rows)), |formula| formula.rank)
}

fn cover(table: &Table, pieces: &[Formula], rows: Rows, (outer, inner): (Op, Op)) -> Option<Formula> {
    let single = |(index, piece): (usize, &Formula)| {
        let loses = |row: usize| {
            let (value, target) = (evaluate(&piece.expr, &table.inputs[row]), table.targets[row]);
            value.is_some_and(|value| value != target && outer.value(&[value, target]) == Some(target))
        };
        let beyond = table.rows_where(loses);
        Extremum { pieces: vec![index], safe: beyond | piece.hits, beyond }
    };
    let singles: Vec<Extremum> = pieces.iter().enumerate().map(single).collect();
    let (mut terms, mut unsafe_terms) = (Vec::new(), singles.clone());
    for _ in 0..MAX_INNER {
        let (safe, others): (Vec<Extremum>, Vec<Extremum>) =
            unsafe_terms.into_iter().partition(|term| covers(term.safe, rows));
        terms.extend(safe);
        let extended = |term: &Extremum| {
            let later = singles.iter().filter(|single| single.pieces[0] > term.pieces[term.pieces.len() - 1]);
            let with = |single: &Extremum| Extremum {
                pieces: [&term.pieces[..], &single.pieces].concat(),
                safe: term.safe | single.safe,
                beyond: term.beyond | single.beyond,
            };
            later.map(with).collect::<Vec<_>>()
        };
        unsafe_terms = others.iter().flat_map(extended).collect();
    }
    let (mut open, mut chosen) = (rows, Vec::new());
    while !open.is_zero() {
        let rank = |term: &Extremum| term.pieces.iter().map(|index| pieces[*index].rank).sum::<f64>();
        let most = terms
            .iter()
            .map(|term| (term.hits() & open).count_ones())
            .max()
            .filter(|most| *most > 0 && chosen.len() < MAX_OUTER)?;
        let best = least_by(terms.iter().filter(|term| (term.hits() & open).count_ones() == most), |term| rank(term))?;
        open &= !best.hits();
        chosen.extend(best.pieces.iter().map(|index| pieces[*index].expr.clone()).reduce(|a, b| inner.of([a, b])));
    }
    chosen.into_iter().reduce(|a, b| outer.of([a, b])).map(|expr| table.formula(expr))
}
