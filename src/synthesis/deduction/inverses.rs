//! Numbers that are simpler once their last operation is undone.
//!
//! With one operand known, the target says what the other must be. That is looked up in the bank, which about doubles the
//! size of the terms in reach, or it is a goal of its own.

use std::cmp::Reverse;

use super::bank::{Bank, Entry};
use super::goal::{Goal, all_pass};
use super::scope::Known;
use super::solver::Solver;
use super::sparse::number;
use super::values::{NONE, Value};
use crate::ir::sequence::{Function as F, Phrase, Type};

/// One in so many of the usual candidates is tried as the known operand.
const CANDIDATES_ONE_IN: usize = 4;
/// Of the entries that have a fitting value in one context, only so many are checked in the others.
const MAX_MATCHES: usize = 48;
/// The share of a value by which floating point may be off here.
const ROUNDING: f64 = 1e-12;
/// One more term of each type is tried as the last factor or divisor for so much of a breadth's width. Only the first few
/// may have a loop beside them.
const WIDTH_PER_UNDONE: u64 = 1_000;
const UNDONE_WITH_A_LOOP: usize = 2;
/// What each gets of the work that is left.
const UNDONE_SHARE: f64 = 0.5;

/// The largest term that is tried as a floor or a cap, and how many targets must reach it.
const BOUND_SIZE: usize = 2;
const LEAST_CLAMPED: usize = 2;

/// An operation of which one operand is known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Plus,
    Times,
    /// The other operand less the known one, or over it.
    Minus,
    Over,
    /// The known operand less the other, or over it.
    From,
    Under,
}

impl Last {
    const ALL: [Self; 6] = [Self::Plus, Self::Times, Self::Minus, Self::Over, Self::From, Self::Under];

    fn function(self) -> F {
        match self {
            Self::Plus => F::Add,
            Self::Times => F::Mul,
            Self::Minus | Self::From => F::Sub,
            Self::Over | Self::Under => F::Div,
        }
    }

    fn operands<T>(self, known: T, other: T) -> [T; 2] {
        if matches!(self, Self::From | Self::Under) { [known, other] } else { [other, known] }
    }

    /// The other operand that gives a result, among the reals.
    fn undo(self, known: f64, result: f64) -> f64 {
        match self {
            Self::Plus => result - known,
            Self::Times => result / known,
            Self::Minus => result + known,
            Self::Over => result * known,
            Self::From => known - result,
            Self::Under => known / result,
        }
    }
}

/// A floor or a cap of some targets.
struct Bound {
    /// What applies it.
    function: F,
    term: Phrase,
    /// How many targets are at it, and the others.
    reached: usize,
    rest: Goal,
}

impl Solver {
    /// One operation on a candidate and an entry. The entries are sorted by their value in one context, the pivot.
    pub(super) fn combine(&mut self, bank: &Bank, goal: &Goal) -> Option<Phrase> {
        (!self.is_for_other_engines(bank) && goal.is_number() && goal.is_telling()).then_some(())?;
        let real = |value: Value| number(goal.ty, value);
        let (rarest, _) = goal.frequencies().into_iter().rev().find(|(target, _)| *target != 0)?;
        let (pivot, target) = goal.examples().find(|(_, target)| *target == rarest)?;
        let valued = bank.of(goal.ty).filter(|entry| entry.values[pivot] != NONE);
        let mut sorted: Vec<(f64, &Entry)> = valued.map(|entry| (real(entry.values[pivot]), entry)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.pool.work += 4 * sorted.len() as u64;

        let mut contexts = goal.contexts();
        self.search(bank.candidates(goal.ty, self.breadth.candidates / CANDIDATES_ONE_IN), |solver, candidate| {
            let pool = &mut solver.pool;
            let known = Some(bank.value(pool, candidate, pivot)).filter(|known| *known != NONE && *known != 0)?;
            // Most entries fail in the context that refuted the last, so the candidate's value there is kept.
            let mut kept = (pivot, known);
            Last::ALL.into_iter().find_map(|last| {
                let is_rounded = goal.ty == Type::Integer && last.function() == F::Div;
                let slack = if goal.ty == Type::Float { goal.tolerance } else { 0 };
                let results = [target - slack, target + slack + if is_rounded { target.signum() } else { 0 }];
                let [a, b] = results.map(|result| last.undo(real(known), real(result)));
                let first = sorted.partition_point(|(value, _)| *value < a.min(b) - a.abs() * ROUNDING);
                let matches = sorted[first..].iter().take_while(|(value, _)| *value <= a.max(b) + a.abs() * ROUNDING);
                pool.work += 2;
                let (_, other) = matches.take(MAX_MATCHES).find(|(_, other)| {
                    all_pass(&mut contexts, |at| {
                        if kept.0 != *at {
                            kept = (*at, bank.value(pool, candidate, *at));
                        }
                        let [a, b] = last.operands(kept.1, other.values[*at]);
                        let found = pool.apply(last.function(), goal.ty, [a, b, 0]);
                        goal.accepts(pool, *at, found)
                    })
                })?;
                Some(last.function().of(last.operands(bank.build(candidate), bank.term(other))))
            })
        })
    }

    /// Undoes the last root of a decimal, or its quotient or product with a small term, and solves what is left.
    pub(super) fn invert(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let doubt = doubt.checked_sub(1)?;
        self.unroot(bank, goal, doubt).or_else(|| self.unscale(bank, goal, doubt))
    }

    fn unroot(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        goal.examples().all(|(_, wanted)| wanted >= 0).then_some(())?;
        let squares = self.undone(goal, F::Mul, |_, wanted| wanted);
        let inner = self.within(UNDONE_SHARE, |solver| solver.solve(bank, &squares, doubt))?;
        self.checked(&bank.scope, goal, F::Sqrt.of([inner]))
    }

    fn unscale(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let is_factor = |entry: &&Entry| goal.examples().all(|(at, _)| entry.values[at] > 0);
        let most = (self.breadth.width / WIDTH_PER_UNDONE) as usize;
        let ranked = |ty: Type| bank.varied(ty).filter(is_factor).take(most).enumerate();
        ranked(Type::Integer).chain(ranked(Type::Float)).find_map(|(rank, entry)| {
            let term = bank.term(entry);
            let term = if term.ty == Type::Float { term } else { F::ToFloat.of([term]) };
            let factor = bank.scope.evaluate(&mut self.pool, term);
            let doubt = if rank < UNDONE_WITH_A_LOOP { doubt } else { 0 };
            [Last::Over, Last::Times].into_iter().find_map(|last| {
                let inverse = if last == Last::Times { F::Div } else { F::Mul };
                let inner = self.undone(goal, inverse, |at, _| factor.values[at]);
                let inner = self.within(UNDONE_SHARE, |solver| solver.weigh(bank, &inner, doubt))?;
                self.checked(&bank.scope, goal, last.function().of(last.operands(factor.term.clone(), inner)))
            })
        })
    }

    /// Undoes a product or a quotient of whole numbers, where a small term and the targets divide without a remainder.
    pub(super) fn factorise(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        (goal.ty == Type::Integer && goal.is_telling()).then_some(())?;
        let divided = |last: Last, entry: &Entry| {
            let quotient = |(at, wanted): (usize, Value)| {
                let [whole, part] = last.operands(entry.values[at], wanted);
                (entry.values[at] > 0 && whole.checked_rem(part)? == 0).then(|| whole / part)
            };
            goal.examples().all(|example| quotient(example).is_some()).then_some(())?;
            let inner = goal.map(Type::Integer, |at, wanted| quotient((at, wanted)).unwrap_or(NONE));
            Some((last, entry.index, inner))
        };
        let first = |last: Last| bank.varied(Type::Integer).find_map(|entry| divided(last, entry));
        // What is left must be plainer, or this would go on for ever.
        let choices =
            [Last::Under, Last::Times].into_iter().filter_map(first).filter(|(.., it)| it.bits() < goal.bits());
        self.first_of(choices.collect::<Vec<_>>(), |solver, (last, entry, inner)| {
            let inner = solver.solve(bank, &inner, doubt)?;
            solver.checked(&bank.scope, goal, last.function().of(last.operands(bank.term(&bank.entries[entry]), inner)))
        })
    }

    /// Undoes a floor or a cap. The targets that do not reach it are solved without it.
    pub(super) fn clamp(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let doubt = doubt.checked_sub(1).filter(|_| goal.is_telling())?;
        let mut bounds: Vec<Bound> = [F::Min, F::Max].into_iter().filter_map(|it| self.bound(bank, goal, it)).collect();
        bounds.sort_by_key(|bound| Reverse(bound.reached));
        self.first_of(bounds, |solver, Bound { function, term, rest, .. }| {
            let free = solver.solve(bank, &rest, doubt)?;
            let clamped = function.of([free.clone(), term]);
            [free, clamped].into_iter().find_map(|term| solver.checked(&bank.scope, goal, term))
        })
    }

    /// The small term or the constant that most targets reach and none passes.
    fn bound(&self, bank: &Bank, goal: &Goal, function: F) -> Option<Bound> {
        let sign = if function == F::Min { 1 } else { -1 };
        let extreme = sign * goal.examples().map(|(_, wanted)| sign * wanted).max()?;
        let constant = Known { term: Phrase::constant(goal.ty, [extreme]), values: vec![extreme; goal.wanted.len()] };
        let small = bank.varied(goal.ty).take_while(|entry| entry.size <= BOUND_SIZE).map(|entry| bank.known(entry));
        let bounds = small.chain([constant]).filter_map(|Known { term, values }| {
            let rest = goal.only(|at| !goal.accepts(&self.pool, at, values[at]));
            let holds = rest.examples().all(|(at, wanted)| values[at] != NONE && sign * wanted < sign * values[at]);
            let reached = goal.examples().count() - rest.examples().count();
            (holds && reached >= LEAST_CLAMPED).then_some(Bound { function, term, reached, rest })
        });
        bounds.max_by_key(|bound| bound.reached)
    }

    /// The goal of a function of each decimal target and an operand, with the tolerance that this makes of the old one.
    fn undone(&mut self, goal: &Goal, function: F, operand: impl Fn(usize, Value) -> Value) -> Goal {
        let mut undo =
            |at: usize, wanted: Value| self.pool.apply(function, Type::Float, [wanted, operand(at, wanted), 0]);
        let mut inner = goal.map(Type::Float, &mut undo);
        let spread = |(at, wanted): (usize, Value)| {
            undo(at, wanted.saturating_add(goal.tolerance)).saturating_sub(inner.wanted[at])
        };
        inner.tolerance = goal.examples().map(spread).fold(0, Value::max);
        inner
    }
}
