//! Small loops as terms of a bank, so that a program can go on from their results.
//!
//! Each small term of an item gives a sum and a map, and each small test a count and a filter.

use super::bank::Bank;
use super::goal::Goal;
use super::grammar::item_of;
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{NONE, Pool, Value};
use crate::ir::sequence::{Fold, Function, Phrase, Type};

/// The sources that are summarised, and the largest term of an item.
const MAX_SOURCES: usize = 3;
const BODY_SIZE: usize = 4;
/// One more term of each type is summarised for so much of a breadth's width.
const WIDTH_PER_BODY: u64 = 400;

impl Solver {
    /// The summaries of a scope, each with the size that it counts as.
    pub(super) fn summaries(&mut self, scope: &Scope) -> Vec<(Known, usize)> {
        let everywhere = Goal { ty: Type::Integer, wanted: vec![0; scope.len()], tolerance: 0 };
        // Within a loop, each context is an item, and there are many more.
        let (size, width) = (BODY_SIZE.min(self.breadth.size + 1) - scope.loops, 4 * self.breadth.width);
        let mut all = Vec::new();
        for source in self.sources(scope, &everywhere).into_iter().take(MAX_SOURCES) {
            let (mut inner, spans) = scope.enter(&self.pool, &source);
            if scope.loops == 0 {
                inner.add_tests();
            }
            let bank = Bank::new(&mut self.pool, &self.grammar, inner, Vec::new(), (size, width));
            let (free, items) = (scope.free(), &bank.scope.columns[scope.free()]);
            let bodies = Type::ALL.into_iter().flat_map(|ty| {
                let is_defined = |values: &[Value]| !values.contains(&NONE);
                let defined = bank.varied(ty).filter(move |entry| is_defined(&entry.values));
                defined.take((width / WIDTH_PER_BODY) as usize)
            });
            for entry in bodies {
                let (body, over) = (bank.term(entry), source.term.clone());
                let mut add = |term: Phrase, value: &dyn Fn(&mut Pool, &[Value], &[Value]) -> Option<Value>| {
                    let values = spans
                        .iter()
                        .map(|span| value(&mut self.pool, &entry.values[span.clone()], &items[span.clone()]));
                    let values = values.map(|value| value.unwrap_or(NONE)).collect();
                    all.push((Known { term, values }, entry.size + 1));
                };
                let folded = |fold: Fold| move |pool: &mut Pool, values: &[Value], _: &[Value]| pool.fold(fold, values);
                match body.ty {
                    Type::Integer | Type::Float => {
                        add(Fold::Sum.over(over.clone(), free, body.clone()), &folded(Fold::Sum))
                    }
                    Type::Boolean => {
                        let count = Fold::Sum.over(over.clone(), free, Function::ToInteger.of([body.clone()]));
                        add(count, &folded(Fold::Sum));
                        let filter = over.clone().filter_map(free, body.clone(), item_of(&over, free));
                        if self.has_sequences {
                            add(filter, &|pool, tests, items| {
                                let kept = items.iter().zip(tests).filter(|(_, test)| **test != 0);
                                Some(pool.intern(&kept.map(|(item, _)| *item).collect::<Vec<_>>()))
                            });
                        }
                    }
                    Type::Char | Type::String | Type::Integers | Type::Floats | Type::Booleans | Type::Strings => {}
                }
                if self.has_sequences && body.ty != Type::Boolean && body.ty.sequence().is_some() {
                    add(over.map(free, body), &|pool, values, _| Some(pool.intern(values)));
                }
            }
        }
        all
    }
}
