//! Goals that are the first item of a sequence to meet a condition, or its index.
//!
//! A target says where the search stopped. So the condition is false on the items before that, true there, and free after.

use super::bank::Bank;
use super::solver::{Goal, Solver};
use super::values::{NONE, Value};
use crate::ir::sequence::{Fold, Function, Phrase, Type};

/// Where a search ends in one case.
#[derive(Clone, Copy)]
enum Stop {
    At(usize),
    /// No item meets the condition.
    Never,
    /// The target does not say.
    Unknown,
}

impl Solver {
    /// The index of the first such item. With none, it is −1 or the length.
    pub(super) fn first_index(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        (goal.ty == Type::Integer).then_some(())?;
        let gives_length = goal.examples().all(|(_, wanted)| wanted >= 0);
        self.sources(bank, goal).into_iter().find_map(|(source, values)| {
            let stop = |(at, wanted): (usize, Value)| {
                let length = self.pool.get(values[at]).len() as Value;
                let none = if gives_length { length } else { -1 };
                (wanted == none)
                    .then_some(Stop::Never)
                    .or((0..length).contains(&wanted).then_some(Stop::At(wanted as usize)))
            };
            let stops: Vec<Stop> = goal.examples().map(stop).collect::<Option<_>>()?;
            let test = self.condition(bank, (source.ty.item()?, &values), &stops, depth)?;
            let (truth, item) = (Phrase::constant(Type::Boolean, [1]), bank.scope.types.len());
            let mut marks = Fold::Concat.over(source, item, Function::FromItem.of(Type::Booleans, [test]));
            if gives_length {
                marks = Function::Concat.of(Type::Booleans, [marks, Phrase::constant(Type::Booleans, [1])]);
            }
            self.checked(bank, goal, Function::IndexOf.of(Type::Integer, [marks, truth]))
        })
    }

    /// The first such item itself. With none, it is a constant.
    pub(super) fn first_item(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let sequence = goal.ty.sequence()?;
        let mut sources = self.sources(bank, goal);
        sources.retain(|(source, _)| source.ty == sequence);
        sources.into_iter().find_map(|(source, values)| {
            let place = |(at, wanted): (usize, Value)| self.pool.get(values[at]).iter().position(|it| *it == wanted);
            let mut absent = goal.examples().filter(|example| place(*example).is_none()).map(|(_, wanted)| wanted);
            let default = absent.next();
            absent.all(|wanted| Some(wanted) == default).then_some(())?;
            let stop = |example: (usize, Value)| match place(example) {
                None => Stop::Never,
                Some(_) if Some(example.1) == default => Stop::Unknown,
                Some(place) => Stop::At(place),
            };
            let stops: Vec<Stop> = goal.examples().map(stop).collect();
            let test = self.condition(bank, (goal.ty, &values), &stops, depth)?;
            let item = bank.scope.types.len();
            let only = |item: Phrase| Function::FromItem.of(sequence, [item]);
            let body = test.choose(only(Phrase::variable(goal.ty, item)), Phrase::constant(sequence, []));
            let mut kept = Fold::Concat.over(source, item, body);
            if let Some(default) = default {
                kept = Function::Concat.of(sequence, [kept, only(self.pool.constant(goal.ty, default)?)]);
            }
            self.checked(bank, goal, Function::First.of(goal.ty, [kept]))
        })
    }

    /// A test of the items that stops each search where it should. `stops` has one for each sequence among the values.
    fn condition(
        &mut self,
        bank: &Bank,
        (item, values): (Type, &[Value]),
        stops: &[Stop],
        depth: usize,
    ) -> Option<Phrase> {
        let sequences = values.iter().filter(|value| **value != NONE);
        let marks = sequences.zip(stops).flat_map(|(sequence, stop)| {
            (0..self.pool.get(*sequence).len()).map(move |index| match *stop {
                Stop::At(place) if index <= place => (index == place).into(),
                Stop::Never => 0,
                Stop::At(_) | Stop::Unknown => NONE,
            })
        });
        let marks = Goal { ty: Type::Boolean, wanted: marks.collect(), tolerance: 0 };
        let ((scope, _), depth) = (bank.scope.enter(&self.pool, item, values), depth.checked_sub(1)?);
        self.attempt(|solver| solver.solve_in(&scope, &marks, depth))
    }
}
