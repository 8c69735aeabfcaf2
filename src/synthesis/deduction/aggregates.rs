//! Sums, counts, extremes and quantifiers of one term that is too large for a bank, over the items of a source or over
//! pairs of items. A small term may be added to a sum, or taken from it.

use super::bank::{Bank, Recipe};
use super::bodies::{Run, SEARCHED_ITEMS};
use super::goal::{Goal, all_pass};
use super::scope::{Known, Scope};
use super::solver::Solver;
use super::values::{NONE, Pool, Value};
use crate::ir::sequence::{Fold, Function as F, Phrase, Type};

/// How many small terms may be added to a sum, or taken from it.
const CORRECTIONS: usize = 12;

/// The greatest of some tests is whether any holds, and the least whether all do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aggregate {
    Sum,
    Greatest,
    Least,
}

/// One way to read the targets.
struct Reading {
    aggregate: Aggregate,
    /// What that must be.
    total: Goal,
    /// The operation and the term that then give the targets.
    correction: Option<(F, Phrase)>,
}

impl Reading {
    /// The whole term. Each source is in the loop of the one before it, and the first item is the variable `free`.
    fn term(&self, sources: &[Phrase], free: usize, body: Phrase) -> Phrase {
        let nested = |fold: Fold, body: Phrase| {
            let around =
                |body: Phrase, (depth, source): (usize, &Phrase)| fold.over(source.clone(), free + 2 * depth, body);
            sources.iter().enumerate().rev().fold(body, around)
        };
        let sorted = |body: Phrase| F::Sort.of([nested(Fold::Concat, F::FromItem.of([body]))]);
        let total = match (self.aggregate, body.ty == Type::Boolean) {
            (Aggregate::Sum, true) => nested(Fold::Sum, F::ToInteger.of([body])),
            (Aggregate::Sum, false) => nested(Fold::Sum, body),
            (Aggregate::Greatest, true) => nested(Fold::All, body.negated()).negated(),
            (Aggregate::Greatest, false) => F::Last.of([sorted(body)]),
            (Aggregate::Least, true) => nested(Fold::All, body),
            (Aggregate::Least, false) => F::First.of([sorted(body)]),
        };
        self.correction.iter().fold(total, |total, (sign, term)| sign.of([total, term.clone()]))
    }
}

/// Each aggregate of a term on some contexts.
fn aggregates(pool: &mut Pool, bank: &Bank, (ty, term): (Type, Recipe), (_, span): &Run) -> [Value; 3] {
    let [mut greatest, mut least] = if ty == Type::Boolean { [0, 1] } else { [NONE, Value::MAX] };
    let mut sum: Value = 0;
    for context in span.clone() {
        let value = bank.value(pool, term, context);
        if value == NONE {
            return [NONE; 3];
        }
        (sum, greatest, least) = (sum.saturating_add(value), greatest.max(value), least.min(value));
    }
    [sum, greatest, least]
}

/// What the items of a source may be paired with: those before each, and those of another input.
fn partners(outer: &Scope, source: &Phrase) -> Vec<Phrase> {
    let before = F::Take.of([source.clone(), Phrase::variable(Type::Integer, outer.free() + 1)]);
    let others =
        outer.variables().map(|(variable, _)| variable).filter(|other| other.ty == source.ty && other != source);
    others.take(1).chain([before]).collect()
}

/// A search for the body of one loop, or of one within another.
struct Search<'a> {
    outer: &'a Scope,
    goal: &'a Goal,
    readings: &'a [Reading],
    /// The outermost first.
    sources: Vec<Phrase>,
    body: &'a Bank<'a>,
    cases: Vec<Run>,
}

impl Search<'_> {
    /// Tries the terms of a type.
    fn run(&mut self, solver: &mut Solver, ty: Type) -> Option<Phrase> {
        // A test gives a number only when it is counted.
        let possible: Vec<&Reading> =
            self.readings.iter().filter(|it| ty == self.goal.ty || it.aggregate == Aggregate::Sum).collect();
        let (body, mut open) = (self.body, Vec::new());
        solver.search(body.candidates(ty, solver.breadth.candidates), |solver, term| {
            open.clone_from(&possible);
            all_pass(&mut self.cases, |run| {
                let found = aggregates(&mut solver.pool, body, (ty, term), run);
                solver.pool.work += open.len() as u64 / 2;
                open.retain(|it| it.total.accepts(&solver.pool, run.0, found[it.aggregate as usize]));
                !open.is_empty()
            });
            let whole = |reading: &&Reading| reading.term(&self.sources, self.outer.free(), body.build(term));
            open.iter().map(whole).find_map(|term| solver.checked(self.outer, self.goal, term))
        })
    }
}

impl Solver {
    pub(super) fn aggregate(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        (goal.ty == Type::Boolean || (goal.is_number() && goal.is_telling())).then_some(())?;
        let (outer, readings) = (&bank.scope, self.readings(bank, goal));
        let sources = self.sources(outer, goal);
        let paired = sources.iter().filter(|source| self.has_sequences && source.term.count().is_none()).take(1);
        let paired =
            paired.flat_map(|source| partners(outer, &source.term).into_iter().map(move |it| (source, Some(it))));
        let mut nests: Vec<(&Known, Option<Phrase>)> =
            sources.iter().map(|source| (source, None)).chain(paired).collect();
        // Beside a sequence, a number seldom counts the rounds.
        nests.sort_by_key(|(source, _)| source.term.count().is_some());
        self.first_of(nests, |solver, (source, inner)| {
            let (scope, cases) = match &inner {
                Some(inner) => solver.sample_pairs(outer, source, inner)?,
                None => solver.sample_body(outer, source, SEARCHED_ITEMS)?,
            };
            let sources: Vec<Phrase> = [source.term.clone()].into_iter().chain(inner).collect();
            let types = (goal.ty == Type::Integer).then_some(Type::Boolean).into_iter().chain([goal.ty]);
            solver.with_bank(scope, |solver, body| {
                let mut search = Search { outer, goal, readings: &readings, sources, body, cases };
                solver.first_of(types, |solver, ty| search.run(solver, ty))
            })
        })
    }

    fn readings(&mut self, bank: &Bank, goal: &Goal) -> Vec<Reading> {
        let plain = |aggregate: Aggregate| Reading { aggregate, total: goal.clone(), correction: None };
        let mut all = Vec::new();
        // The extremes of numbers take a vector.
        if self.has_sequences || goal.ty == Type::Boolean {
            all.extend([Aggregate::Greatest, Aggregate::Least].map(plain));
        }
        if goal.is_number() {
            all.push(plain(Aggregate::Sum));
            for entry in bank.of(goal.ty).take(CORRECTIONS) {
                for (sign, inverse) in [(F::Add, F::Sub), (F::Sub, F::Add)] {
                    let total =
                        goal.map(goal.ty, |at, it| self.pool.apply(inverse, goal.ty, [it, entry.values[at], 0]));
                    all.push(Reading { aggregate: Aggregate::Sum, total, correction: Some((sign, bank.term(entry))) });
                }
            }
        }
        all
    }
}
