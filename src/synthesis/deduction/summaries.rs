//! Small loops as terms of a bank, so that a program can go on from their results.
//!
//! Each small term of an item gives a sum and a map, and each small test a count and a filter.

use std::ops::Range;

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
/// The work of a production, against that in other banks. A body has far more contexts.
const WIDTHS: u64 = 4;
/// Each item sees those before it and after it, so a source takes the sum of its squared lengths. This bounds that.
const MAX_SQUARES: usize = 1_000_000;

/// A loop that takes a term of each item.
#[derive(Clone, Copy)]
enum Summary {
    Sum,
    Map,
    Filter,
}

impl Summary {
    fn of(body: Type) -> &'static [Self] {
        match body {
            Type::Integer | Type::Float => &[Self::Sum, Self::Map],
            Type::Boolean => &[Self::Sum, Self::Filter],
            Type::Char | Type::String => &[Self::Map],
            Type::Integers | Type::Floats | Type::Booleans | Type::Strings => &[],
        }
    }

    fn term(self, source: Phrase, item: usize, body: Phrase) -> Phrase {
        match self {
            Self::Sum if body.ty == Type::Boolean => Fold::Sum.over(source, item, Function::ToInteger.of([body])),
            Self::Sum => Fold::Sum.over(source, item, body),
            Self::Map => source.map(item, body),
            Self::Filter => source.clone().filter_map(item, body, item_of(&source, item)),
        }
    }

    /// From the items of one case, and the body's values on them.
    fn value(self, pool: &mut Pool, items: &[Value], values: &[Value]) -> Value {
        match self {
            Self::Sum => pool.fold(Fold::Sum, values).unwrap_or(NONE),
            Self::Map => pool.intern(values),
            Self::Filter => {
                let kept = items.iter().zip(values).filter(|(_, test)| **test != 0);
                pool.intern(&kept.map(|(item, _)| *item).collect::<Vec<_>>())
            }
        }
    }
}

impl Solver {
    /// The summaries of a scope, each with the size that it counts as.
    pub(super) fn summaries(&mut self, scope: &Scope) -> Vec<(Known, usize)> {
        let everywhere = Goal { ty: Type::Integer, wanted: vec![0; scope.len()], tolerance: 0 };
        let size = BODY_SIZE.min(self.breadth.size + 1) - scope.loops;
        let width = WIDTHS * self.breadth.width;
        let mut all = Vec::new();
        for source in self.sources(scope, &everywhere).into_iter().take(MAX_SOURCES) {
            if source.values.iter().map(|sequence| self.pool.get(*sequence).len().pow(2)).sum::<usize>() > MAX_SQUARES {
                continue;
            }
            let (mut inner, spans) = scope.enter(&self.pool, &source);
            if scope.loops == 0 {
                inner.add_tests();
            }
            let bank = Bank::new(&mut self.pool, &self.grammar, inner, Vec::new(), (size, width), self.limit);
            let items = &bank.scope.columns[scope.free()];
            for ty in Type::ALL {
                let bodies =
                    bank.varied(ty).filter(|body| !body.values.contains(&NONE)).take((width / WIDTH_PER_BODY) as usize);
                for (body, summary) in bodies.flat_map(|body| Summary::of(ty).iter().map(move |it| (body, it))) {
                    let value = |span: &Range<usize>| {
                        summary.value(&mut self.pool, &items[span.clone()], &body.values[span.clone()])
                    };
                    let term = summary.term(source.term.clone(), scope.free(), bank.term(body));
                    all.push((Known { term, values: spans.iter().map(value).collect() }, body.size + 1));
                }
            }
        }
        all
    }
}
