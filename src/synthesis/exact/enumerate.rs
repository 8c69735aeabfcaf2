//! Bottom-up enumeration of small expressions, merged by their values on a few rows (observational
//! equivalence; Udupa et al. 2013). An expression counts as found when the target is a line in it, a
//! remainder of it, or says whether it is 0.

use std::hash::BuildHasher;

use alloy_primitives::I256;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::big::{Rational, big, word};
use super::table::{Formula, Table, checked, offset, scaled};
use crate::ir::number::wide;
use crate::ir::{Expr, Op, number};

/// The rows on which expressions are told apart.
const PROBES: usize = 12;
/// The most expressions that are kept as operands.
const MAX_KEPT: usize = 12_000;
const MAX_INPUTS: usize = 6;
const CONSTANTS: [i128; 3] = [1, 2, 8];
const UNARY: [Op; 3] = [Op::Log2, Op::IntegerSqrt, Op::Abs];
const BINARY: [Op; 13] = [
    Op::Add,
    Op::Sub,
    Op::Mul,
    Op::Div,
    Op::Rem,
    Op::DivUp,
    Op::Min,
    Op::Max,
    Op::BitAnd,
    Op::BitOr,
    Op::BitXor,
    Op::Shl,
    Op::Shr,
];
/// The most lines that are tried on all rows, since the probes can mislead many times over.
const MAX_VERIFIED: usize = 2_000;

type Values = [I256; PROBES];

struct Enumerator<'a> {
    table: &'a Table,
    /// The first two differ.
    targets: Values,
    /// One more than the largest target, if they may be remainders.
    modulus: Option<I256>,
    /// By size, from 1.
    kept: Vec<Vec<(Expr, Values)>>,
    seen: FxHashSet<u64>,
    budget: usize,
    verified: usize,
    found: Vec<Formula>,
}

/// The smallest expressions that give every target, among at most `budget`.
pub(super) fn smallest(table: &Table, budget: usize) -> Vec<Formula> {
    let Some(rows) = probes(table) else { return Vec::new() };
    let (least, most) = (table.targets.iter().min(), table.targets.iter().max());
    let modulus = most
        .filter(|_| least.is_some_and(|least| !least.is_negative()))
        .map(|most| I256::ONE << most.into_raw().bit_len());
    let mut search = Enumerator {
        table,
        targets: rows.map(|row| table.targets[row]),
        modulus: modulus.filter(I256::is_positive),
        kept: vec![Vec::new()],
        seen: FxHashSet::default(),
        budget,
        verified: 0,
        found: Vec::new(),
    };
    for input in table.numbers().take(MAX_INPUTS) {
        let column = table.column(&input).unwrap_or_default();
        search.consider(&rows.map(|row| column[row]), || input.clone());
    }
    for constant in CONSTANTS {
        search.consider(&[wide(constant); PROBES], || number(constant));
    }
    while search.found.is_empty()
        && search.budget > 0
        && search.kept.iter().rev().take(2).any(|level| !level.is_empty())
    {
        search.grow();
    }
    search.found
}

/// Rows whose targets differ from their neighbours' for as long as there are any.
fn probes(table: &Table) -> Option<[usize; PROBES]> {
    let (mut left, mut rows): (Vec<usize>, Vec<usize>) = ((1..table.len()).collect(), vec![0]);
    while rows.len() < PROBES && !left.is_empty() {
        let last = table.targets[rows[rows.len() - 1]];
        rows.push(left.remove(left.iter().position(|row| table.targets[*row] != last).unwrap_or(0)));
    }
    rows.try_into().ok().filter(|rows: &[usize; PROBES]| table.targets[rows[0]] != table.targets[rows[1]])
}

impl Enumerator<'_> {
    /// Makes the expressions of the next size.
    fn grow(&mut self) {
        let smaller = std::mem::take(&mut self.kept);
        let room = MAX_KEPT.saturating_sub(smaller.iter().map(Vec::len).sum());
        self.kept = vec![Vec::with_capacity(room.min(1024))];
        let size = smaller.len() + 1;
        for (operand, values) in &smaller[size - 2] {
            for op in UNARY {
                self.apply(op, [values, values], room, || op.of([operand.clone()]));
            }
        }
        for left_size in 1..size - 1 {
            let (lefts, rights) = (&smaller[left_size - 1], &smaller[size - 2 - left_size]);
            for ((left, a), (right, b)) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                if self.budget == 0 {
                    break;
                }
                for op in BINARY.into_iter().filter(|op| !op.commutes() || 2 * left_size + 1 >= size) {
                    self.apply(op, [a, b], room, || op.of([left.clone(), right.clone()]));
                }
            }
        }
        self.kept.splice(0..0, smaller);
    }

    fn apply(&mut self, op: Op, [a, b]: [&Values; 2], room: usize, expr: impl Fn() -> Expr) {
        self.budget = self.budget.saturating_sub(1);
        let mut values = [I256::ZERO; PROBES];
        for (at, value) in values.iter_mut().enumerate() {
            let Some(result) = checked(op, [a[at], b[at], I256::ZERO]) else { return };
            *value = result;
        }
        if values.iter().any(|value| *value != values[0]) {
            self.consider(&values, expr);
            self.kept[0].truncate(room);
        }
    }

    fn consider(&mut self, values: &Values, expr: impl Fn() -> Expr) {
        let readings = [self.line(values, &expr), self.remainder(values, &expr), self.zero_test(values, &expr)];
        for reading in readings.into_iter().flatten() {
            self.verified += 1;
            if self.verified < MAX_VERIFIED && self.table.hits(&reading) == self.table.all() {
                self.found.push(self.table.formula(reading));
            }
        }
        if self.seen.insert(FxBuildHasher.hash_one(values)) {
            self.kept[0].push((expr(), *values));
        }
    }

    fn line(&self, values: &Values, expr: impl Fn() -> Expr) -> Option<Expr> {
        let (targets, from_first) =
            (&self.targets, |all: &Values, at: usize| all[at].into_raw().wrapping_sub(all[0].into_raw()));
        let (rise, run) = (from_first(targets, 1), from_first(values, 1));
        let is_on_line =
            |at: usize| from_first(values, at).wrapping_mul(rise) == from_first(targets, at).wrapping_mul(run);
        if run.is_zero() || !(2..PROBES).all(is_on_line) {
            return None;
        }
        let slope = Rational::new(big(targets[1]) - big(targets[0]), big(values[1]) - big(values[0]));
        let (times, over) = (word(slope.numer())?, word(slope.denom())?);
        let size = scaled(Op::Div, scaled(Op::Mul, expr(), times.checked_abs()?), over);
        let intercept = targets[0].checked_sub(values[0].checked_mul(times)? / over)?;
        Some(if times.is_negative() { Op::Sub.of([Expr::Const(intercept), size]) } else { offset(size, intercept) })
    }

    fn remainder(&self, values: &Values, expr: impl Fn() -> Expr) -> Option<Expr> {
        let mask = self.modulus? - I256::ONE;
        let matches = values.iter().zip(&self.targets).all(|(value, target)| *value & mask == *target);
        matches.then(|| Op::BitAnd.of([expr(), Expr::Const(mask)]))
    }

    fn zero_test(&self, values: &Values, expr: impl Fn() -> Expr) -> Option<Expr> {
        let same = values[0].is_zero() == self.targets[0].is_zero();
        let matches =
            values.iter().zip(&self.targets).all(|(value, target)| (value.is_zero() == target.is_zero()) == same);
        let test = (self.modulus == Some(wide(2)) && matches).then(|| expr().equals(number(0)))?;
        Some(if same { test.negated() } else { test })
    }
}
