//! Goals that are strings or vectors, and the loops that map, filter or expand the items of a source.

use nalgebra::DVector;

use super::bank::{Bank, Entry};
use super::goal::Goal;
use super::grammar::item_of;
use super::numbers::plus;
use super::scope::{Known, Scope};
use super::solver::{CHOICE_SHARE, LOOP, Rule, Solver, affordable};
use super::values::{NONE, Value};
use crate::ir::sequence::{Carry, Fold, Function as F, Phrase, Type};

/// How many terms are tried as the source of a map or a filter.
const SOURCES: usize = 3;
/// What each rule gets of the work that those before it leave.
const RULE_SHARE: f64 = 0.45;
/// How well the length of a source must go with that of the targets, for its items to give their pieces.
const LEAST_CORRELATION: f64 = 0.3;

/// Pearson's. It is not a number if either side is constant.
fn correlation(pairs: &[[f64; 2]]) -> f64 {
    let [a, b] = [0, 1].map(|side| DVector::from_iterator(pairs.len(), pairs.iter().map(|pair| pair[side])));
    a.add_scalar(-a.mean()).normalize().dot(&b.add_scalar(-b.mean()).normalize())
}

/// For each item of a sequence, whether the leftmost match of a subsequence takes it.
fn taken<'a>(
    items: impl Iterator<Item = &'a Value>,
    subsequence: impl Iterator<Item = &'a Value>,
) -> Option<Vec<Value>> {
    let mut wanted = subsequence.peekable();
    let marks = items.map(|item| wanted.next_if_eq(&item).is_some().into()).collect();
    wanted.peek().is_none().then_some(marks)
}

impl Solver {
    pub(super) fn sequence(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        if goal.examples().all(|(_, wanted)| self.pool.get(wanted).len() == 1) {
            let item = goal.map(goal.ty.item()?, |_, wanted| self.pool.get(wanted)[0]);
            return self.print(bank, goal, doubt).or_else(|| Some(F::FromItem.of([self.solve(bank, &item, doubt)?])));
        }
        // The rules with the surer signs come first. Within a loop, another loop is the least likely.
        let (print, slice, branch, pieces): (Rule, Rule, Rule, Rule) =
            (Self::print, Self::slice, Self::branch, Self::concatenate);
        let rules = if bank.scope.loops > 0 {
            [print, pieces, branch, slice, Self::map, Self::filter, Self::expand, Self::join]
        } else {
            [print, slice, Self::map, Self::filter, Self::join, Self::expand, pieces, branch]
        };
        rules.into_iter().find_map(|rule| self.within(RULE_SHARE, |solver| rule(solver, bank, goal, doubt)))
    }

    /// The loops that give each item of the targets by itself.
    pub(super) fn by_item(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let rules: [Rule; 2] = [Self::map, Self::filter];
        self.first_of(rules, |solver, rule| rule(solver, bank, goal, doubt))
    }

    /// The smallest sequences of these types that stand in some relation to each target.
    pub(super) fn related(
        &self,
        bank: &Bank,
        goal: &Goal,
        types: &[Type],
        relation: impl Fn(&[Value], &[Value]) -> bool,
    ) -> Vec<Known> {
        let holds = |entry: &&Entry| {
            goal.examples().all(|(at, wanted)| {
                entry.values[at] != NONE && relation(self.pool.get(entry.values[at]), self.pool.get(wanted))
            })
        };
        let mut entries: Vec<&Entry> = types.iter().flat_map(|ty| bank.of(*ty).filter(holds).take(SOURCES)).collect();
        entries.sort_by_key(|entry| entry.size);
        let known = |entry: &Entry| Known {
            term: bank.term(entry),
            values: goal.map(goal.ty, |at, _| entry.values[at]).wanted,
        };
        entries.into_iter().take(SOURCES).map(known).collect()
    }

    fn map(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let sequences: Vec<Type> = Type::ALL.into_iter().filter(|ty| ty.item().is_some()).collect();
        let sources = self.related(bank, goal, &sequences, |source, wanted| source.len() == wanted.len());
        if sources.is_empty() {
            return self.tabulate(bank, goal, doubt);
        }
        self.first_of(affordable(sources, doubt, LOOP), |solver, (source, doubt)| {
            solver.map_over(&bank.scope, goal, source, doubt)
        })
    }

    /// Solves each item of the targets from its place in a source, and failing that a number also from those before it.
    fn map_over(&mut self, outer: &Scope, goal: &Goal, source: Known, doubt: usize) -> Option<Phrase> {
        let item = outer.free();
        let (mut scope, _) = outer.enter(&self.pool, &source);
        let targets: Vec<Vec<Value>> = goal.examples().map(|(_, wanted)| self.pool.get(wanted).to_vec()).collect();
        let items = goal.with(goal.ty.item()?, targets.concat());
        if let Some(body) = self.within(CHOICE_SHARE, |solver| solver.solve_in(&scope, &items, doubt)) {
            return Some(source.term.map(item, body));
        }
        let doubt = doubt.checked_sub(1).filter(|_| items.is_number())?;
        let starts = targets.iter().flat_map(|target| (0..target.len()).map(|count| &target[..count]));
        let made = scope.bind(goal.ty, starts.map(|start| self.pool.intern(start)).collect());
        scope.aliases.insert(0, (F::Last.of([made.clone()]), 1));
        let step = F::Concat.of([made.clone(), F::FromItem.of([self.solve_in(&scope, &items, doubt)?])]);
        let starts = vec![Phrase::constant(goal.ty, [])];
        Some(Carry { item, source: Some(source.term), starts, steps: vec![step], until: None, result: made }.into())
    }

    /// Solves the length, and then each item from its index.
    fn tabulate(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let doubt = doubt.checked_sub(LOOP)?;
        let lengths = goal.lengths(&self.pool);
        // A range is also empty below 0.
        let positive = lengths.only(|at| lengths.wanted[at] > 0);
        let ranges = lengths.map(Type::Integers, |_, length| self.pool.intern(&(0..length).collect::<Vec<_>>()));
        let term = [&positive, &lengths].into_iter().find_map(|lengths| {
            let range = F::Range.of([self.solve(bank, lengths, 0)?]);
            self.checked(&bank.scope, &ranges, range)
        })?;
        self.map_over(&bank.scope, goal, Known { term, values: ranges.wanted }, doubt)
    }

    /// Solves the test for the places that give the targets' items. What is kept of a place is its item, or its number.
    fn filter(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let (doubt, item) = (doubt.checked_sub(LOOP)?, bank.scope.free());
        let wholes =
            self.related(bank, goal, &[goal.ty], |source, wanted| taken(source.iter(), wanted.iter()).is_some());
        let mut choices = affordable(wholes.into_iter().map(|source| (item_of(&source.term, item), source)), doubt, 0);
        for source in self.sources(&bank.scope, goal).into_iter().filter(|_| goal.ty == Type::Integers) {
            choices.extend(
                [0, 1].map(|first| ((plus(Phrase::variable(Type::Integer, item + 1), first), source.clone()), doubt)),
            );
        }
        self.first_of(choices, |solver, ((kept, source), doubt)| {
            let (scope, spans) = bank.scope.enter(&solver.pool, &source);
            let Known { term: kept, values } = scope.evaluate(&mut solver.pool, kept);
            let (mut leftmost, mut rightmost) = (Vec::new(), Vec::new());
            for (at, wanted) in goal.examples() {
                let (items, wanted) = (&values[spans[at].clone()], solver.pool.get(wanted));
                leftmost.extend(taken(items.iter(), wanted.iter())?);
                rightmost.extend(taken(items.iter().rev(), wanted.iter().rev())?.into_iter().rev());
            }
            // Of equal items, the targets do not say which was kept.
            let certain = leftmost.iter().zip(&rightmost).map(|(a, b)| if a == b { *a } else { NONE }).collect();
            let mut readings = vec![certain, leftmost, rightmost];
            readings.dedup();
            solver.first_of(readings, |solver, marks| {
                let test = solver.solve_in(&scope, &goal.with(Type::Boolean, marks), doubt)?;
                solver.checked(&bank.scope, goal, source.term.clone().filter_map(item, test, kept.clone()))
            })
        })
    }

    /// Finds how many items of a target each item of a source gives, cuts the target there, and solves the pieces.
    fn expand(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        doubt.checked_sub(LOOP)?;
        let lengths = goal.lengths(&self.pool);
        // The targets grow with their source. One that is as long as they are is left to a map.
        let sources = self.sources(&bank.scope, goal);
        let ranked = |source: Known| {
            let pairs: Vec<[f64; 2]> = lengths
                .examples()
                .map(|(at, length)| [self.pool.get(source.values[at]).len() as f64, length as f64])
                .collect();
            let is_possible = pairs.iter().all(|[items, length]| *items > 0.0 || *length == 0.0);
            (is_possible && pairs.iter().any(|[items, length]| (items - length).abs() >= 1.0))
                .then(|| (correlation(&pairs), source))
        };
        let mut sources: Vec<(f64, Known)> =
            sources.into_iter().filter_map(ranked).filter(|(it, _)| *it > LEAST_CORRELATION).collect();
        sources.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.first_of(affordable(sources, doubt, LOOP), |solver, ((_, source), doubt)| {
            let (_, length) = solver.sum_over(bank, &lengths, &source, false)?;
            let (scope, spans) = bank.scope.enter(&solver.pool, &source);
            let (lengths, mut pieces) = (scope.evaluate(&mut solver.pool, length?).values, Vec::new());
            for (at, wanted) in goal.examples() {
                let mut rest = &solver.pool.get(wanted).to_vec()[..];
                for length in &lengths[spans[at].clone()] {
                    pieces.push(solver.pool.intern(rest.split_off(..usize::try_from(*length).ok()?)?));
                }
            }
            let body = solver.solve_in(&scope, &goal.with(goal.ty, pieces), doubt)?;
            Some(Fold::Concat.over(source.term, bank.scope.free(), body))
        })
    }
}
