//! Goals that are strings or vectors: concatenations, joins, and loops that map, filter or expand items.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bank::{Bank, Entry, Scope};
use super::solver::{Goal, Rule, Solver};
use super::values::{NONE, Value};
use crate::ir::sequence::{Fold, Function, Node, Phrase, Type};

/// How many terms are tried as the start or the end of the targets, and as the source of a map or a filter.
const AFFIXES: usize = 2;
const SOURCES: usize = 3;
/// The most parts of one concatenation.
const MAX_PARTS: usize = 8;
/// A start or an end is no accident if it has one in so many of the targets' items.
const SURE_SHARE: usize = 3;
/// A larger term is too likely to start the targets by chance.
const MAX_AFFIX_SIZE: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Start,
    Finish,
}

impl End {
    fn strip<'a>(self, items: &'a [Value], affix: &[Value]) -> Option<&'a [Value]> {
        if self == Self::Start { items.strip_prefix(affix) } else { items.strip_suffix(affix) }
    }

    fn take(self, items: &[Value], count: usize) -> &[Value] {
        if self == Self::Start { &items[..count] } else { &items[items.len() - count..] }
    }

    fn attach(self, affix: Phrase, rest: Phrase) -> Phrase {
        Function::Concat.of(affix.ty, if self == Self::Start { [affix, rest] } else { [rest, affix] })
    }
}

/// For each item of a sequence, whether the leftmost match of a subsequence takes it.
fn taken(items: &[Value], subsequence: &[Value]) -> Option<Vec<Value>> {
    let mut wanted = subsequence.iter().peekable();
    let marks = items.iter().map(|item| wanted.next_if_eq(&item).is_some().into()).collect();
    wanted.peek().is_none().then_some(marks)
}

impl Solver {
    pub(super) fn sequence(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        if goal.examples().all(|(_, wanted)| self.pool.get(wanted).len() == 1) {
            let item = goal.map(goal.ty.item()?, |_, wanted| self.pool.get(wanted)[0]);
            return Some(Function::FromItem.of(goal.ty, [self.solve(bank, &item, depth)?]));
        }
        // The rules with the surer signs come first. Within a loop, another loop is the least likely.
        let (sure, doubtful): (Rule, Rule) = (Self::concatenate::<true>, Self::concatenate::<false>);
        let rules = if bank.scope.is_in_loop {
            [sure, Self::branch, doubtful, Self::map, Self::filter, Self::tabulate, Self::expand, Self::join]
        } else {
            [Self::map, Self::filter, sure, Self::tabulate, Self::expand, Self::join, doubtful, Self::branch]
        };
        rules.into_iter().find_map(|rule| self.attempt(|solver| rule(solver, bank, goal, depth)))
    }

    /// Takes a start or an end off the targets: a sure one, which is a constant or a large share of them, or any other.
    fn concatenate<const SURE: bool>(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let mut affixes = self.affixes(bank, goal);
        let items = |values: &[Value]| goal.examples().map(|(at, _)| self.pool.get(values[at]).len()).sum::<usize>();
        let is_sure = |affix: &Phrase, values: &[Value]| {
            matches!(affix.node, Node::Constant(_)) || SURE_SHARE * items(values) >= items(&goal.wanted)
        };
        affixes.truncate(AFFIXES);
        affixes.retain(|(_, affix, values)| is_sure(affix, values) == SURE);
        affixes.into_iter().find_map(|(end, affix, values)| {
            let rest = goal.map(goal.ty, |at, wanted| {
                let rest = end.strip(self.pool.get(wanted), self.pool.get(values[at])).unwrap_or_default().to_vec();
                self.pool.intern(&rest)
            });
            self.parts += 1;
            let rest = (self.parts < MAX_PARTS).then(|| self.solve(bank, &rest, depth));
            self.parts -= 1;
            Some(end.attach(affix, rest??))
        })
    }

    /// What all the targets start or end with, and its values: a constant, or else the terms that cover most.
    fn affixes(&mut self, bank: &Bank, goal: &Goal) -> Vec<(End, Phrase, Vec<Value>)> {
        let Some(shortest) = goal.examples().map(|(_, wanted)| self.pool.get(wanted)).min_by_key(|it| it.len()) else {
            return Vec::new();
        };
        for end in [End::Finish, End::Start] {
            let is_shared =
                |affix: &&[Value]| goal.examples().all(|(_, wanted)| end.strip(self.pool.get(wanted), affix).is_some());
            if let Some(affix) =
                (1..=shortest.len()).map(|count| end.take(shortest, count)).take_while(is_shared).last()
            {
                let affix = affix.to_vec();
                let value = self.pool.intern(&affix);
                return self
                    .pool
                    .constant(goal.ty, value)
                    .map(|term| (end, term, vec![value; goal.wanted.len()]))
                    .into_iter()
                    .collect();
            }
        }
        let covered = |end: End, entry: &Entry| {
            let length = |(at, wanted): (usize, Value)| {
                let affix = self.pool.get(Some(entry.values[at]).filter(|value| *value != NONE)?);
                end.strip(self.pool.get(wanted), affix).map(|_| affix.len())
            };
            goal.examples().map(length).sum::<Option<usize>>().filter(|items| 2 * items >= goal.examples().count())
        };
        let small = bank.of(goal.ty).take_while(|entry| entry.size <= MAX_AFFIX_SIZE);
        let both = small.flat_map(|entry| [(End::Start, entry), (End::Finish, entry)]);
        let mut found: Vec<_> = both.filter_map(|(end, entry)| Some((covered(end, entry)?, end, entry))).collect();
        found.sort_by_key(|(items, ..)| Reverse(*items));
        found.into_iter().map(|(_, end, entry)| (end, bank.term(entry), entry.values.to_vec())).collect()
    }

    /// The smallest sequences of these types that stand in some relation to each target.
    fn related(
        &self,
        bank: &Bank,
        goal: &Goal,
        types: &[Type],
        relation: impl Fn(&[Value], &[Value]) -> bool,
    ) -> Vec<(Phrase, Goal)> {
        let holds = |entry: &&Entry| {
            goal.examples().all(|(at, wanted)| {
                entry.values[at] != NONE && relation(self.pool.get(entry.values[at]), self.pool.get(wanted))
            })
        };
        let mut entries: Vec<&Entry> = types.iter().flat_map(|ty| bank.of(*ty).filter(holds).take(SOURCES)).collect();
        entries.sort_by_key(|entry| entry.size);
        entries
            .iter()
            .take(SOURCES)
            .map(|entry| (bank.term(entry), goal.map(goal.ty, |at, _| entry.values[at])))
            .collect()
    }

    /// The smallest sequences that are as long as the targets.
    pub(super) fn as_long(&self, bank: &Bank, goal: &Goal) -> Vec<(Phrase, Goal)> {
        let sequences: Vec<Type> = Type::ALL.into_iter().filter(|ty| ty.item().is_some()).collect();
        self.related(bank, goal, &sequences, |source, wanted| source.len() == wanted.len())
    }

    fn map(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        self.as_long(bank, goal).into_iter().find_map(|(source, values)| {
            self.attempt(|solver| solver.map_over(&bank.scope, goal, source, &values.wanted, depth))
        })
    }

    /// Solves each item of the targets from the item in its place in a source.
    fn map_over(
        &mut self,
        outer: &Scope,
        goal: &Goal,
        source: Phrase,
        values: &[Value],
        depth: usize,
    ) -> Option<Phrase> {
        let (scope, _) = outer.enter(&self.pool, source.ty.item()?, values);
        let items = goal.with(goal.ty.item()?, goal.examples().flat_map(|(_, wanted)| self.pool.get(wanted)).copied());
        let body = self.solve_in(&scope, &items, depth.checked_sub(1)?)?;
        Some(Fold::Concat.over(source, outer.types.len(), Function::FromItem.of(goal.ty, [body])))
    }

    /// Solves the length, and then each item from its index.
    fn tabulate(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        depth.checked_sub(1)?;
        let lengths = goal.map(Type::Integer, |_, wanted| self.pool.get(wanted).len() as Value);
        // A range is also empty below 0.
        let positive = lengths.map(Type::Integer, |_, length| if length == 0 { NONE } else { length });
        let ranges = lengths.map(Type::Integers, |_, length| self.pool.intern(&(0..length).collect::<Vec<_>>()));
        let range = [&positive, &lengths].into_iter().find_map(|lengths| {
            let range = Function::Range.of(Type::Integers, [self.solve(bank, lengths, 0)?]);
            self.checked(bank, &ranges, range)
        })?;
        self.map_over(&bank.scope, goal, range, &ranges.wanted, depth)
    }

    fn filter(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let (depth, item) = (depth.checked_sub(1)?, Phrase::variable(goal.ty.item()?, bank.scope.types.len()));
        let mut sources = self.related(bank, goal, &[goal.ty], |source, wanted| taken(source, wanted).is_some());
        if goal.ty == Type::Integers {
            let ranges = self
                .sources(bank, goal)
                .into_iter()
                .filter(|(term, _)| matches!(term.node, Node::Apply(Function::Rest, _)));
            sources.extend(ranges.map(|(term, values)| (term, goal.with(goal.ty, values))));
        }
        sources.into_iter().find_map(|(source, values)| {
            let marks =
                goal.examples().map(|(at, wanted)| taken(self.pool.get(values.wanted[at]), self.pool.get(wanted)));
            let marks = goal.with(Type::Boolean, marks.collect::<Option<Vec<_>>>()?.concat());
            let test = self.solve_in(&bank.scope.enter(&self.pool, item.ty, &values.wanted).0, &marks, depth)?;
            let body = test.choose(Function::FromItem.of(goal.ty, [item.clone()]), Phrase::constant(goal.ty, []));
            Some(Fold::Concat.over(source, bank.scope.types.len(), body))
        })
    }

    /// Solves the parts between the most frequent separator of the targets.
    fn join(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let mut counts: BTreeMap<Value, usize> = BTreeMap::new();
        let chars = goal.examples().filter(|_| goal.ty == Type::String).flat_map(|(_, wanted)| self.pool.get(wanted));
        for separator in chars.filter(|byte| !(**byte as u8).is_ascii_alphanumeric()) {
            *counts.entry(*separator).or_default() += 1;
        }
        let (separator, _) = counts
            .into_iter()
            .max_by_key(|(_, count)| *count)
            .filter(|(_, count)| *count >= goal.examples().count())?;
        // An empty target joins no part, or one that is empty.
        let parts = goal.map(Type::Strings, |_, wanted| {
            if self.pool.get(wanted).is_empty() {
                NONE
            } else {
                self.pool.apply(Function::SplitOn, Type::String, [wanted, separator, 0])
            }
        });
        let parts = self.solve(bank, &parts, depth.checked_sub(1)?)?;
        self.checked(bank, goal, Function::Join.of(Type::String, [parts, Phrase::constant(Type::String, [separator])]))
    }

    /// Finds how many items of a target each item of a source gives, cuts the target there, and solves the pieces.
    fn expand(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let depth = depth.checked_sub(1)?;
        let lengths = goal.map(Type::Integer, |_, wanted| self.pool.get(wanted).len() as Value);
        self.sources(bank, goal).into_iter().find_map(|(source, values)| {
            let sum = self.sum_over(bank, &lengths, &source, &values)?;
            let (scope, outer) = bank.scope.enter(&self.pool, source.ty.item()?, &values);
            let (mut pieces, mut starts) = (Vec::new(), vec![0; goal.wanted.len()]);
            for (at, length) in outer.into_iter().zip(scope.evaluate(&mut self.pool, &sum.parts()[1])) {
                let end = starts[at] + usize::try_from(length).ok()?;
                let piece = self.pool.get(goal.wanted[at]).get(starts[at]..end)?.to_vec();
                pieces.push(self.pool.intern(&piece));
                starts[at] = end;
            }
            let body = self.solve_in(&scope, &goal.with(goal.ty, pieces), depth)?;
            Some(Fold::Concat.over(source, bank.scope.types.len(), body))
        })
    }
}
