//! The decision tree over pieces with the shortest description, by a beam search with memory.
//!
//! Each node tries the few splits that peel off the most rows for one piece, and the few that best
//! part two pieces. A threshold is chosen last, as the plainest one between the rows that only one arm
//! gets right.

use alloy_primitives::I256;

use rustc_hash::FxHashMap;

use super::super::plain::least_by;
use super::super::table::{Formula, Rows, Table, covers, evaluate, members};
use super::conditions::{Key, Test, keys, tests};
use crate::ir::{Expr, Op};

const MAX_DEPTH: usize = 9;
/// The most sets of rows that are split.
const MAX_NODES: usize = 400;
/// How many splits of each sort a node tries.
const PEELING_SPLITS: usize = 3;
const PARTING_SPLITS: usize = 2;
/// Among splits, so many bits of a condition weigh as much as one row.
const BITS_PER_ROW: f64 = 16.0;
/// A branch must save this share of its bits over listing the exceptions to either arm. Without that,
/// a tree would learn by heart where a nearly right piece is off by one.
const PAYBACK: f64 = 0.6;
/// About the bits of a threshold that is yet to be chosen, with its comparison.
const THRESHOLD_BITS: f64 = 14.0;

#[derive(Clone, Copy, PartialEq)]
enum Condition {
    Test(usize),
    Key(usize),
}

/// A condition, with the rows on its true side or below its threshold.
#[derive(Clone, Copy)]
struct Split {
    condition: Condition,
    side: Rows,
    score: f64,
}

struct Learner<'a> {
    table: &'a Table,
    pieces: &'a [Formula],
    keys: Vec<Key>,
    tests: Vec<Test>,
    known: FxHashMap<Rows, Option<Formula>>,
}

/// A formula that is right on these rows.
pub(super) fn learn(table: &Table, pieces: &[Formula], rows: Rows) -> Option<Formula> {
    let mut learner =
        Learner { table, pieces, keys: keys(table, pieces), tests: tests(table, pieces), known: FxHashMap::default() };
    learner.subtree(rows, MAX_DEPTH).map(|tree| table.formula(tree.expr))
}

impl Learner<'_> {
    fn subtree(&mut self, rows: Rows, depth: usize) -> Option<Formula> {
        if let Some(leaf) = least_by(self.pieces.iter().filter(|piece| covers(piece.hits, rows)), |piece| piece.rank) {
            return Some(leaf.clone());
        }
        if let Some(known) = self.known.get(&rows) {
            return known.clone();
        }
        if depth == 0 || self.known.len() >= MAX_NODES {
            return None;
        }
        self.known.insert(rows, None);
        let trees: Vec<Formula> =
            self.splits(rows).into_iter().filter_map(|split| self.branch(split, rows, depth)).collect();
        let best = least_by(trees, |tree| tree.rank);
        self.known.insert(rows, best.clone());
        best
    }

    fn branch(&mut self, Split { condition, side, .. }: Split, rows: Rows, depth: usize) -> Option<Formula> {
        let (first, second) = (self.subtree(side, depth - 1)?, self.subtree(rows & !side, depth - 1)?);
        let (test, yes, no) = match condition {
            Condition::Test(index) => (self.tests[index].expr.clone(), first, second),
            Condition::Key(index) => {
                let (key, has) =
                    (&self.keys[index], |wanted: Rows| move |level: &(_, Rows)| !(level.1 & wanted).is_zero());
                let last_of_first = key.levels.iter().rposition(has(rows & !second.hits))?;
                let (test, is_above) =
                    key.threshold(last_of_first, key.levels.iter().position(has(rows & !first.hits))?)?;
                if is_above { (test, second, first) } else { (test, first, second) }
            }
        };
        let holds =
            self.table.rows_where(|row| evaluate(&test, &self.table.inputs[row]).is_some_and(|truth| !truth.is_zero()));
        let hits = (holds & yes.hits) | (!holds & no.hits);
        let own = self.table.formula(test);
        let pays = |arm: &Formula, other: &Formula| {
            self.exception_bits(other, rows) >= PAYBACK * (own.bits + arm.bits.min(other.bits))
        };
        let (bits, rank) = (own.bits + yes.bits + no.bits, own.rank + yes.rank + no.rank);
        (covers(hits, rows) && pays(&yes, &no) && pays(&no, &yes)).then(|| Formula {
            expr: choice(own.expr, yes.expr, no.expr),
            hits,
            bits,
            rank,
        })
    }

    /// The bits that it takes to list the rows that a formula misses, and by how much.
    fn exception_bits(&self, formula: &Formula, rows: Rows) -> f64 {
        let missed = rows & !formula.hits;
        let place = 1.0 + libm::log2(rows.count_ones() as f64 / missed.count_ones() as f64);
        let miss = |row: usize| {
            let gap = evaluate(&formula.expr, &self.table.inputs[row])
                .and_then(|value| value.checked_sub(self.table.targets[row]));
            place + gap.map_or(256, |gap| gap.unsigned_abs().bit_len()) as f64
        };
        members(missed).map(miss).sum()
    }

    /// The splits worth trying, those that peel first.
    fn splits(&self, rows: Rows) -> Vec<Split> {
        let pieces: Vec<Rows> =
            self.pieces.iter().map(|piece| piece.hits & rows).filter(|hits| !hits.is_zero()).collect();
        let most_hits = |part: Rows| pieces.iter().map(|hits| (*hits & part).count_ones()).max().unwrap_or(0);
        let (mut peeling, mut parting) = (Vec::new(), Vec::new());
        let mut judge = |condition: Condition, sides: &mut dyn Iterator<Item = Rows>, bits: f64| {
            let (mut peels, mut parts) = (Vec::new(), Vec::new());
            for side in sides.filter(|side| !side.is_zero() && *side != rows) {
                let [first, second] = [side, rows & !side].map(|part| (most_hits(part), part.count_ones()));
                let peeled: usize =
                    [first, second].iter().filter(|(hits, all)| hits == all).map(|(hits, _)| hits).sum();
                let split = |rows: usize| Split { condition, side, score: bits / BITS_PER_ROW - rows as f64 };
                peels.extend((peeled > 0).then(|| split(peeled)));
                parts.push(split(first.0 + second.0));
            }
            peeling.extend(least_by(peels, |split| split.score));
            parting.extend(least_by(parts, |split| split.score));
        };
        for (index, test) in self.tests.iter().enumerate() {
            judge(Condition::Test(index), &mut [test.rows & rows].into_iter(), test.bits);
        }
        for (index, key) in self.keys.iter().enumerate() {
            let levels = key.levels.iter().map(|(_, level)| *level & rows).filter(|level| !level.is_zero());
            let mut prefixes = levels.scan(Rows::ZERO, |below, level| {
                *below |= level;
                Some(*below)
            });
            judge(Condition::Key(index), &mut prefixes, key.bits + THRESHOLD_BITS);
        }
        let best = |mut splits: Vec<Split>, count: usize| {
            splits.sort_by(|a, b| a.score.total_cmp(&b.score));
            splits.into_iter().take(count)
        };
        best(peeling, PEELING_SPLITS).chain(best(parting, PARTING_SPLITS)).collect()
    }
}

/// `test ? yes : no`, with what both arms end in done once, after the branch. Among conditions, it is
/// `&&` or `||`.
fn choice(test: Expr, yes: Expr, no: Expr) -> Expr {
    let is_test = |arm: &Expr| matches!(arm, Expr::Apply(op, _) if op.is_test());
    let join = |test: Expr, arm: &Expr, truth: &I256| {
        if truth.is_zero() { Op::And.of([test, arm.clone()]) } else { Op::Or.of([test.negated(), arm.clone()]) }
    };
    match (&yes, &no) {
        (arm, Expr::Const(truth)) if is_test(arm) && [I256::ZERO, I256::ONE].contains(truth) => join(test, arm, truth),
        (Expr::Const(truth), arm) if is_test(arm) && [I256::ZERO, I256::ONE].contains(truth) => {
            join(test.negated(), arm, truth)
        }
        (Expr::Apply(op @ (Op::Div | Op::DivUp), first), Expr::Apply(other, second))
            if op == other && first[1] == second[1] =>
        {
            op.of([Expr::select(test, first[0].clone(), second[0].clone()), first[1].clone()])
        }
        _ => Expr::select(test, yes, no),
    }
}
