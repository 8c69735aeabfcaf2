//! Whole numbers that are a small term but for constants: `a * t + b`, `t % m + b`, `t / a + b` and `t ± u + b`.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::bank::{Bank, Entry};
use super::goal::{Goal, spaced};
use super::solver::Solver;
use super::values::{NONE, Value, hash};
use crate::ir::sequence::{Function, Phrase, Type};

/// With fewer different targets, two free constants fit by chance.
const MIN_TARGETS: usize = 3;
/// The examples by which terms are hashed.
const KEY_EXAMPLES: usize = 12;
/// Keeps every product here within 128 bits.
const MAX_VALUE: Value = 1 << 62;

fn apply(function: Function, left: Phrase, right: Phrase) -> Phrase {
    function.of([left, right])
}

pub(super) fn plus(term: Phrase, constant: Value) -> Phrase {
    match constant {
        0 => term,
        1.. => apply(Function::Add, term, Phrase::integer(constant)),
        _ => apply(Function::Sub, term, Phrase::integer(-constant)),
    }
}

fn times(term: Phrase, factor: Value) -> Phrase {
    if factor == 1 { term } else { apply(Function::Mul, term, Phrase::integer(factor)) }
}

/// The one value that all have.
fn common(mut values: impl Iterator<Item = Value>) -> Option<Value> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

/// How one term becomes the targets. Each pair is its value and the target.
fn of_one(pairs: &[(Value, Value)], term: impl Fn() -> Phrase) -> Option<Phrase> {
    let (lowest, highest) = (*pairs.iter().min()?, *pairs.iter().max()?);
    let (run, rise) = (Some(highest.0 - lowest.0).filter(|run| *run > 0)?, highest.1 - lowest.1);
    let offset = |part: &dyn Fn(Value) -> Value| common(pairs.iter().map(|(value, target)| target - part(*value)));
    if let Some(constant) = (rise % run == 0).then(|| offset(&|value| rise / run * value)).flatten() {
        return Some(plus(times(term(), rise / run), constant));
    }
    if let Some(divisor) = (rise > 0).then(|| (run + rise / 2) / rise).filter(|divisor| *divisor > 1)
        && let Some(constant) = offset(&|value| value / divisor)
    {
        return Some(plus(apply(Function::Div, term(), Phrase::integer(divisor)), constant));
    }
    // Modulo m, each target is as far from its value as the first.
    let shift = pairs[0].1 - pairs[0].0;
    let modulus = pairs.iter().try_fold(0, |modulus: Value, (value, target)| {
        Some(modulus.gcd(&(target - value - shift))).filter(|modulus| *modulus != 1)
    })?;
    let least = pairs.iter().map(|(_, target)| *target).min()?;
    let wraps = |base: Value| pairs.iter().all(|(_, target)| (base..base + modulus).contains(target));
    let base = [0, shift.checked_rem_euclid(modulus)?, least].into_iter().find(|base| wraps(*base))?;
    let shifted = plus(term(), (shift - base).rem_euclid(modulus));
    Some(plus(apply(Function::Mod, shifted, Phrase::integer(modulus)), base))
}

/// How two terms and a constant add up to the targets. Terms are hashed by their differences between
/// contexts, which leaves the constant out.
fn of_two(bank: &Bank, usable: &[&Entry], examples: &[(usize, Value)]) -> Option<Phrase> {
    let keyed = spaced(&(1..examples.len()).collect::<Vec<_>>(), KEY_EXAMPLES);
    let key = |value: &dyn Fn((usize, Value)) -> Value| {
        hash(keyed.iter().map(|at| value(examples[*at]) - value(examples[0])))
    };
    let by_key: FxHashMap<u64, &Entry> =
        usable.iter().rev().map(|entry| (key(&|(at, _)| entry.values[at]), *entry)).collect();
    let with = |first: &Entry, (sign, function): (Value, Function)| {
        let second = by_key.get(&key(&|(at, target)| sign * (target - first.values[at])))?;
        let constant =
            common(examples.iter().map(|(at, target)| target - first.values[*at] - sign * second.values[*at]))?;
        Some(plus(apply(function, bank.term(first), bank.term(second)), constant))
    };
    let signs = [(1, Function::Add), (-1, Function::Sub)];
    usable.iter().flat_map(|first| signs.map(|sign| with(first, sign))).flatten().min_by_key(Phrase::size)
}

impl Solver {
    pub(super) fn fit_number(&mut self, bank: &Bank, goal: &Goal) -> Option<Phrase> {
        let examples: Vec<(usize, Value)> = goal.examples().collect();
        let mut targets: Vec<Value> = examples.iter().map(|(_, target)| *target).collect();
        targets.sort_unstable();
        targets.dedup();
        let is_small = |value: Value| value != NONE && value.abs() < MAX_VALUE;
        if !matches!(goal.ty, Type::Integer | Type::Char)
            || targets.len() < MIN_TARGETS
            || !targets.into_iter().all(is_small)
        {
            return None;
        }
        let usable: Vec<&Entry> =
            bank.of(Type::Integer).filter(|entry| examples.iter().all(|(at, _)| is_small(entry.values[*at]))).collect();
        self.pool.work += (usable.len() * examples.len()) as u64 / 2;
        let alone = usable.iter().find_map(|entry| {
            let pairs: Vec<(Value, Value)> = examples.iter().map(|(at, target)| (entry.values[*at], *target)).collect();
            of_one(&pairs, || bank.term(entry))
        });
        let term = alone.into_iter().chain(of_two(bank, &usable, &examples)).min_by_key(Phrase::size)?;
        Some(if goal.ty == Type::Char { Function::ToChar.of([term]) } else { term })
    }
}
