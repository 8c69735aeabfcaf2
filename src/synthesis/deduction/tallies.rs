//! Counts and sums of one term that is too large for a bank, perhaps with a small term added or taken away.

use super::bank::Bank;
use super::bodies::{Body, SEARCHED_ITEMS};
use super::goal::{Goal, all_pass};
use super::loops::is_telling;
use super::solver::Solver;
use super::values::Value;
use crate::ir::sequence::{Fold, Function as F, Phrase, Type};

/// How many small terms may be added to a tally, or taken from it.
const CORRECTIONS: usize = 12;

/// What a loop must add up to, and the correction that then gives the targets.
type Total = (Goal, Option<(F, Phrase)>);

impl Solver {
    pub(super) fn tally(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        is_telling(goal).then_some(())?;
        let mut totals: Vec<Total> = vec![(goal.clone(), None)];
        for entry in bank.of(goal.ty).take(CORRECTIONS) {
            for (sign, inverse) in [(F::Add, F::Sub), (F::Sub, F::Add)] {
                let total =
                    goal.map(goal.ty, |at, wanted| self.pool.apply(inverse, goal.ty, [wanted, entry.values[at], 0]));
                totals.push((total, Some((sign, bank.term(entry)))));
            }
        }
        let sources = self.sources(&bank.scope, goal);
        self.first_of(&sources, |solver, source| {
            solver.with_body(&bank.scope, source, SEARCHED_ITEMS, |solver, mut body| {
                let types = (goal.ty == Type::Integer).then_some(Type::Boolean).into_iter().chain([goal.ty]);
                solver.first_of(types, |solver, ty| solver.addend(bank, &mut body, ty, &totals))
            })
        })
    }

    /// Searches for what an item adds, among the terms of a type. The first total is the goal itself.
    fn addend(&mut self, outer: &Bank, body: &mut Body, ty: Type, totals: &[Total]) -> Option<Phrase> {
        let mut open = Vec::new();
        self.search(body.bank.candidates(ty, self.breadth.candidates), |solver, added| {
            open.clear();
            open.extend(totals);
            let is_right = all_pass(&mut body.cases, |(case, span)| {
                let values = span.clone().map(|item| body.bank.value(&mut solver.pool, added, item));
                let found = values.fold(0, Value::saturating_add);
                open.retain(|(total, _)| total.accepts(&solver.pool, *case, found));
                solver.pool.work += CORRECTIONS as u64;
                !open.is_empty()
            });
            let (_, correction) = open.first().filter(|_| is_right)?;
            let added = body.bank.build(added);
            let added = if ty == Type::Boolean { F::ToInteger.of([added]) } else { added };
            let total = Fold::Sum.over(body.source.clone(), outer.scope.free(), added);
            let term = correction.iter().fold(total, |total, (sign, term)| sign.of([total, term.clone()]));
            solver.checked(&outer.scope, &totals[0].0, term)
        })
    }
}
