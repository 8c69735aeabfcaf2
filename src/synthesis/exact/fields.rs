//! Targets that are digits or bits of an input: cycles of time, and fields of packed words.

use alloy_primitives::{I256, U256};
use num_bigint::BigInt;

use super::big::{big, word};
use super::plain::{ROUND, bits, plainest_between};
use super::table::{Formula, Table, offset, scaled};
use crate::ir::{Expr, Op, number};

/// So many rows must agree before a cycle is tried on all.
const SCREENING_ROWS: usize = 12;
/// How many round periods are tried.
const MAX_PERIODS: usize = 8;
/// The most inputs that are combined in pairs.
const MAX_PAIRED: usize = 4;
/// A bit must be 0 in so many rows and 1 in so many to be traced to its source.
const LEAST_OF_EACH: usize = 8;
/// The most fields of a word.
const MAX_FIELDS: usize = 8;

/// `(u / step + phase) % period + first`, counting up or down, where `u` is an input or the sum, difference
/// or product of two. The period follows from the range of the targets, and the step is a round number.
pub(super) fn cycles(table: &Table) -> Vec<Formula> {
    let inputs: Vec<Expr> = table.numbers().collect();
    let mut sources = inputs.clone();
    for (a, b) in (0..inputs.len().min(MAX_PAIRED)).flat_map(|a| (0..a).map(move |b| (b, a))) {
        let ops = [(Op::Add, a, b), (Op::Sub, a, b), (Op::Sub, b, a), (Op::Mul, a, b)];
        sources.extend(ops.map(|(op, left, right)| op.of([inputs[left].clone(), inputs[right].clone()])));
    }
    let dials = dials(table);
    let mut found = Vec::new();
    for source in sources {
        let Some(values) = table.column(&source).filter(|values| values.iter().all(|value| !value.is_negative()))
        else {
            continue;
        };
        let most = values.iter().max().copied().unwrap_or_default();
        for step in ROUND.iter().filter_map(word).take_while(|step| *step <= most) {
            let turns: Vec<I256> = values.iter().take(SCREENING_ROWS).map(|value| *value / step).collect();
            let exprs =
                dials.iter().filter_map(|dial| dial.reading(scaled(Op::Div, source.clone(), step), &turns, table));
            found.extend(exprs.map(|expr| table.formula(expr)).filter(|formula| formula.hits == table.all()));
        }
    }
    found
}

/// A way to read the targets as remainders.
struct Dial {
    period: I256,
    /// The target at the remainder 0.
    first: I256,
    counts_down: bool,
}

fn dials(table: &Table) -> Vec<Dial> {
    let (Some(&least), Some(&most)) = (table.targets.iter().min(), table.targets.iter().max()) else {
        return Vec::new();
    };
    let mut all = Vec::new();
    for first in [I256::ZERO, I256::ONE, least] {
        // The rows come within a few hundredths of the period.
        let span: BigInt = big(most) - big(first) + 1;
        if first > least || span < 2.into() || all.iter().any(|dial: &Dial| dial.first == first && !dial.counts_down) {
            continue;
        }
        let longest: BigInt = &span + &span / 8;
        let mut periods: Vec<BigInt> =
            ROUND.iter().filter(|round| (&span..=&longest).contains(round)).cloned().collect();
        periods.sort_by(|a, b| bits(a).total_cmp(&bits(b)));
        periods.truncate(MAX_PERIODS);
        periods.extend(
            [plainest_between(&span, &longest), span]
                .into_iter()
                .filter(|period| !periods.contains(period))
                .collect::<Vec<_>>(),
        );
        for period in periods.iter().filter_map(word) {
            all.push(Dial { period, first, counts_down: false });
            all.extend(first.checked_add(period - I256::ONE).map(|first| Dial { period, first, counts_down: true }));
        }
    }
    all
}

impl Dial {
    /// The formula, if the first rows have one phase.
    fn reading(&self, count: Expr, counts: &[I256], table: &Table) -> Option<Expr> {
        let phase = |(count, target): (&I256, &I256)| {
            let remainder = if self.counts_down { self.first - *target } else { *target - self.first };
            remainder.checked_sub(*count)?.checked_rem_euclid(self.period)
        };
        let mut phases = counts.iter().zip(&table.targets).map(phase);
        let first = phases.next()??;
        let remainder = phases
            .all(|other| other == Some(first))
            .then(|| Op::Rem.of([offset(count, first), Expr::Const(self.period)]))?;
        Some(if self.counts_down {
            Op::Sub.of([Expr::Const(self.first), remainder])
        } else {
            offset(remainder, self.first)
        })
    }
}

/// Bits of one input, all moved by one distance.
struct Field {
    input: usize,
    /// To the left.
    distance: isize,
    /// The bits of the target that it may supply.
    mask: U256,
}

/// Traces each bit of the target to a bit of an input, or to a constant.
pub(super) fn wiring(table: &Table) -> Option<Formula> {
    let plane = |words: &mut dyn Iterator<Item = I256>| -> Vec<U256> {
        let words: Vec<I256> = words.collect();
        (0..256).map(|bit| table.rows_where(|row| words[row].bit(bit))).collect()
    };
    let targets = plane(&mut table.targets.iter().copied());
    let inputs: Vec<Vec<U256>> =
        (0..table.flags.len()).map(|index| plane(&mut table.inputs.iter().map(|row| row[index]))).collect();
    let constant = mask_of(|bit| targets[bit] == table.all());
    let mut open = mask_of(|bit| !targets[bit].is_zero()) & !constant;
    let mut parts: Vec<Expr> = Vec::new();
    while !open.is_zero() {
        let is_telling = |bit: &usize| {
            (LEAST_OF_EACH..=table.len().saturating_sub(LEAST_OF_EACH)).contains(&targets[*bit].count_ones())
        };
        let bit = super::table::members(open).find(is_telling).filter(|_| parts.len() < MAX_FIELDS)?;
        let (input, from) = (0..inputs.len())
            .find_map(|input| Some((input, inputs[input].iter().position(|plane| *plane == targets[bit])?)))?;
        let distance = bit as isize - from as isize;
        let source = |bit: usize| {
            bit.checked_add_signed(-distance).and_then(|from| inputs[input].get(from)).copied().unwrap_or_default()
        };
        let field = Field { input, distance, mask: mask_of(|bit| source(bit) == targets[bit]) };
        let needed = field.mask & open;
        open &= !needed;
        parts.push(field.spelled(needed, mask_of(|bit| source(bit).is_zero())));
    }
    parts.extend((!constant.is_zero()).then(|| Expr::Const(I256::from_raw(constant))));
    parts.into_iter().reduce(|a, b| Op::BitOr.of([a, b])).map(|expr| table.formula(expr))
}

fn mask_of(test: impl Fn(usize) -> bool) -> U256 {
    super::table::set_of((0..256).filter(|bit| test(*bit)))
}

impl Field {
    /// `empty` are the bits that the moved input never has.
    fn spelled(&self, needed: U256, empty: U256) -> Expr {
        let input = Op::Input(self.input).of([]);
        let moved = match self.distance {
            0 => input,
            1.. => Op::Shl.of([input, number(self.distance)]),
            _ => Op::Shr.of([input, number(-self.distance)]),
        };
        if (needed | empty) == U256::MAX {
            return moved;
        }
        // A field that reaches the highest bit of the rows goes on above it.
        let top = (!empty).bit_len();
        let above = if needed.bit_len() == top { (U256::MAX << top) & (U256::MAX >> 1) } else { U256::ZERO };
        Op::BitAnd.of([moved, Expr::Const(I256::from_raw(needed | above))])
    }
}
