//! Every short formula on a cut, from the shortest up, against the values that are wanted on a few rows.
//!
//! Formulas with equal values count as one. The longest are not kept, and are computed only as far as they agree. A last
//! sum or difference is not tried but solved for, which doubles the length that can be reached.

use std::hash::BuildHasher;

use alloy_primitives::U256;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cut::Cut;
use crate::ir::gas;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::pattern::Pattern;

pub(super) const ROWS: usize = 16;
pub(super) type Values = [U256; ROWS];

/// Formulas of one length are kept, to build on, only if there are fewer of them.
const MAX_KEPT: usize = 25_000;
/// The cheapest so many that fit are returned.
const MAX_FOUND: usize = 24;
/// So many last steps are remembered for one key. Small values have few keys.
const MAX_PER_KEY: usize = 4;
/// A filter may let so many of the typical rows through.
const FILTER_LEAKS: usize = 2;

const UNARY: [Opcode; 2] = [Opcode::IsZero, Opcode::Not];
const BINARY: [Opcode; 12] = {
    use Opcode::{Add, And, Div, Eq, Lt, Mod, Mul, Or, Shl, Shr, Sub, Xor};
    [Add, Sub, Mul, Div, Mod, Lt, Eq, And, Or, Xor, Shl, Shr]
};
const SIGNED: [Opcode; 3] = [Opcode::SDiv, Opcode::SLt, Opcode::Sar];

/// What a formula must have in common with the wanted values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Likeness {
    Value,
    /// It is 0 on the same rows.
    Truth,
    /// It is 0 only on such rows, and on most of them.
    Filter,
}

struct Formula {
    values: Values,
    pattern: Pattern,
    price: u32,
    is_number: bool,
    /// Whether it makes sense as the distance of a shift.
    is_distance: bool,
}

/// An operation on formulas, by their positions.
#[derive(Clone, Copy)]
struct Step(Opcode, usize, usize);

/// How the wanted values follow from those of a formula `x`, give or take a number.
#[derive(Clone, Copy)]
enum Last {
    Itself,
    Negated,
    /// `x op other`.
    Before(Opcode, usize),
    /// `other - x`.
    From(usize),
}

struct Enumeration<'a> {
    wanted: &'a Values,
    likeness: Likeness,
    /// The gas that a formula must stay below.
    ceiling: u32,
    operations: Vec<Opcode>,
    formulas: Vec<Formula>,
    /// Where those of each length end. Within one, the cheapest come first.
    ends: Vec<usize>,
    /// By the key of the values that `x` would need.
    lasts: FxHashMap<u64, Vec<Last>>,
    found: Vec<(u32, Pattern)>,
}

/// Formulas that cost less than the cut does. Its variables are their holes. `work` is how many may be tried.
pub(super) fn formulas(
    cut: &Cut,
    variables: &[Values],
    wanted: &Values,
    likeness: Likeness,
    work: usize,
) -> Vec<Pattern> {
    let holes = variables.iter().enumerate().map(|(hole, values)| Formula::new(values, Pattern::Hole(hole), 0));
    let numbers = cut.numbers.iter().map(|number| Formula::new(&[*number; ROWS], Pattern::Number(*number), 0));
    let formulas: Vec<Formula> = holes.chain(numbers).collect();
    let mut search = Enumeration {
        wanted,
        likeness,
        ceiling: cut.price,
        operations: BINARY.into_iter().chain(SIGNED.into_iter().filter(|_| cut.is_signed)).collect(),
        ends: vec![formulas.len()],
        formulas,
        lasts: FxHashMap::default(),
        found: Vec::new(),
    };
    search.run(work);
    search.found.sort_by_key(|(price, _)| *price);
    search.found.into_iter().take(MAX_FOUND).map(|(_, pattern)| pattern).collect()
}

/// The same for any values that differ by a number.
fn key(value: impl Fn(usize) -> U256) -> u64 {
    let [a, b, c] = [0, 1, 2].map(value);
    FxBuildHasher.hash_one([a.wrapping_sub(b), b.wrapping_sub(c)])
}

fn price(op: Opcode) -> u32 {
    gas::instruction(op) as u32
}

impl Formula {
    fn new(values: &Values, pattern: Pattern, price: u32) -> Self {
        let is_distance = values.iter().all(|value| *value <= U256::from(WORD_BITS));
        Self { is_number: matches!(pattern, Pattern::Number(_)), is_distance, values: *values, pattern, price }
    }
}

impl Enumeration<'_> {
    fn run(&mut self, work: usize) {
        let mut seen: FxHashSet<u64> = self.formulas.iter().map(|it| FxBuildHasher.hash_one(it.values)).collect();
        let longest = loop {
            let mut steps = self.steps(work);
            if steps.is_empty() || steps.len() > MAX_KEPT.min(work) {
                break steps;
            }
            // The cheapest formula stands for its values.
            steps.sort_by_cached_key(|step| self.price(*step));
            for step in steps {
                let values: Values = std::array::from_fn(|row| self.value(step, row));
                if values.iter().any(|value| *value != values[0]) && seen.insert(FxBuildHasher.hash_one(values)) {
                    self.formulas.push(Formula::new(&values, self.pattern(step), self.price(step)));
                }
            }
            self.ends.push(self.formulas.len());
        };
        if self.likeness == Likeness::Value {
            self.solve_for_last_steps();
        }
        let mut found = Vec::new();
        for formula in &self.formulas {
            found.extend(self.completed(|row| formula.values[row], formula.price, || formula.pattern.clone()));
        }
        for step in longest {
            found.extend(self.completed(|row| self.value(step, row), self.price(step), || self.pattern(step)));
        }
        self.found = found;
    }

    /// The first so many of those that are one longer than the longest so far.
    fn steps(&self, most: usize) -> Vec<Step> {
        let of_length =
            |length: usize| length.checked_sub(1).map_or(0, |shorter| self.ends[shorter])..self.ends[length];
        let longest = self.ends.len() - 1;
        let mut steps: Vec<Step> = of_length(longest).flat_map(|a| UNARY.map(|op| Step(op, a, a))).collect();
        steps.retain(|step| self.is_sensible(*step));
        for shorter in 0..=longest / 2 {
            let partners = |a: usize| {
                let room = self.ceiling.saturating_sub(self.formulas[a].price + price(Opcode::Add));
                of_length(shorter).take_while(move |b| self.formulas[*b].price < room).map(move |b| (a, b))
            };
            for (a, b) in of_length(longest - shorter).flat_map(partners) {
                if steps.len() >= most {
                    return steps;
                }
                for op in self.operations.iter().copied().filter(|_| a >= b) {
                    let orders = [Some(Step(op, a, b)), (!op.commutes() && a != b).then_some(Step(op, b, a))];
                    steps.extend(orders.into_iter().flatten().filter(|step| self.is_sensible(*step)));
                }
            }
        }
        steps
    }

    fn is_sensible(&self, step @ Step(op, a, b): Step) -> bool {
        let [a, b] = [a, b].map(|index| &self.formulas[index]);
        let is_shift = matches!(op, Opcode::Shl | Opcode::Shr | Opcode::Sar);
        !(a.is_number && b.is_number) && (a.is_distance || !is_shift) && self.price(step) < self.ceiling
    }

    fn value(&self, Step(op, a, b): Step, row: usize) -> U256 {
        op.value([self.formulas[a].values[row], self.formulas[b].values[row], U256::ZERO])
    }

    fn price(&self, Step(op, a, b): Step) -> u32 {
        let by = &self.formulas[b];
        let is_shift = matches!(op, Opcode::Mul | Opcode::Div) && by.is_number && by.values[0].is_power_of_two();
        let second = if op.arity() == 1 || a == b { 0 } else { by.price };
        price(if is_shift { Opcode::Shr } else { op }) + self.formulas[a].price + second
    }

    fn pattern(&self, Step(op, a, b): Step) -> Pattern {
        Pattern::Apply(op, [a, b][..op.arity()].iter().map(|index| self.formulas[*index].pattern.clone()).collect())
    }

    fn solve_for_last_steps(&mut self) {
        let short = (0..self.ends[self.ends.len().min(2) - 1]).filter(|index| !self.formulas[*index].is_number);
        let with = |other: usize| {
            let [sum, difference, xor] = [Opcode::Add, Opcode::Sub, Opcode::Xor].map(|op| Last::Before(op, other));
            [sum, difference, xor, Last::From(other)]
        };
        for last in [Last::Itself, Last::Negated].into_iter().chain(short.flat_map(with)).collect::<Vec<_>>() {
            let known = self.lasts.entry(key(|row| needed(self.wanted, &self.formulas, last, row))).or_default();
            known.extend((known.len() < MAX_PER_KEY).then_some(last));
        }
    }

    /// A formula that ends with `x` and fits, with its price.
    fn completed(&self, x: impl Fn(usize) -> U256, own: u32, pattern: impl Fn() -> Pattern) -> Option<(u32, Pattern)> {
        let found = match self.likeness {
            Likeness::Value => {
                let lasts = self.lasts.get(&key(&x))?;
                let all = lasts.iter().filter_map(|last| self.with_last_step(*last, &x, &pattern));
                all.min_by_key(|(price, _)| *price)?
            }
            Likeness::Truth | Likeness::Filter => {
                // The first row is one on which the condition holds.
                let is_inverted = x(0).is_zero();
                let mut leaks = if self.likeness == Likeness::Filter { FILTER_LEAKS } else { 0 };
                for row in (1..ROWS).filter(|row| (x(*row).is_zero() != is_inverted) != self.wanted[*row].is_zero()) {
                    leaks = leaks.checked_sub(1).filter(|_| self.wanted[row].is_zero())?;
                }
                let negation = || (price(Opcode::IsZero), Pattern::Apply(Opcode::IsZero, vec![pattern()]));
                if is_inverted { negation() } else { (0, pattern()) }
            }
        };
        Some((own + found.0, found.1)).filter(|(price, _)| *price < self.ceiling)
    }

    fn with_last_step(
        &self,
        last: Last,
        x: impl Fn(usize) -> U256,
        pattern: impl Fn() -> Pattern,
    ) -> Option<(u32, Pattern)> {
        let gap = |row: usize| needed(self.wanted, &self.formulas, last, row).wrapping_sub(x(row));
        let offset = gap(0);
        (1..ROWS).all(|row| gap(row) == offset).then_some(())?;
        let moved = || Pattern::Apply(Opcode::Add, vec![pattern(), Pattern::Number(offset)]);
        let moving = if offset.is_zero() { 0 } else { price(Opcode::Add) };
        let joining = |other: usize| moving + price(Opcode::Add) + self.formulas[other].price;
        let own = |other: usize| self.formulas[other].pattern.clone();
        Some(match last {
            Last::Itself => (moving, moved()),
            Last::Negated => (
                price(Opcode::Sub),
                Pattern::Apply(Opcode::Sub, vec![Pattern::Number(offset.wrapping_neg()), pattern()]),
            ),
            Last::Before(op, other) => (joining(other), Pattern::Apply(op, vec![moved(), own(other)])),
            Last::From(other) => (joining(other), Pattern::Apply(Opcode::Sub, vec![own(other), moved()])),
        })
    }
}

/// The value that `x` must have on a row.
fn needed(wanted: &Values, formulas: &[Formula], last: Last, row: usize) -> U256 {
    match last {
        Last::Itself => wanted[row],
        Last::Negated => wanted[row].wrapping_neg(),
        Last::Before(Opcode::Add, other) => wanted[row].wrapping_sub(formulas[other].values[row]),
        Last::Before(Opcode::Sub, other) => wanted[row].wrapping_add(formulas[other].values[row]),
        Last::Before(_, other) => wanted[row] ^ formulas[other].values[row],
        Last::From(other) => formulas[other].values[row].wrapping_sub(wanted[row]),
    }
}
