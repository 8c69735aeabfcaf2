//! Goals that split by a condition: decision lists, and claims about all items of a sequence.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::bank::Bank;
use super::conditions::{Split, conditions, surprise};
use super::solver::{Goal, Solver};
use super::values::{NONE, Value};
use crate::ir::sequence::{Fold, Phrase, Type};

/// How many constants and other terms are tried as the first arm, and how many splits are followed.
const CONSTANT_ARMS: usize = 4;
const TERM_ARMS: usize = 2;
const FOLLOWED: usize = 3;
/// How many examples a node of an arm must be right on, to beat a smaller arm.
const EXAMPLES_PER_NODE: usize = 3;

impl Solver {
    /// Terms that are right on many examples, with their values.
    fn arms(&mut self, bank: &Bank, goal: &Goal) -> Vec<(Phrase, Vec<Value>)> {
        let mut counts: BTreeMap<Value, usize> = BTreeMap::new();
        for (_, wanted) in goal.examples() {
            *counts.entry(wanted).or_default() += 1;
        }
        let mut frequent: Vec<(Value, usize)> = counts.into_iter().filter(|(_, count)| *count > 1).collect();
        frequent.sort_by_key(|(_, count)| Reverse(*count));
        let constant =
            |(value, _): &(Value, usize)| Some((self.pool.constant(goal.ty, *value)?, vec![*value; goal.wanted.len()]));
        let mut arms: Vec<_> = frequent.iter().take(CONSTANT_ARMS).filter_map(constant).collect();

        let varied = bank.of(goal.ty).filter(|entry| !entry.is_constant && goal.ty != Type::Boolean);
        let mut ranked: Vec<_> = varied
            .map(|entry| (goal.misses(&self.pool, &entry.values).count() + EXAMPLES_PER_NODE * entry.size, entry))
            .collect();
        self.pool.work += (ranked.len() * goal.wanted.len()) as u64;
        ranked.sort_by_key(|(loss, _)| *loss);
        // A constant is no arm of its own where the best term gives it anyway.
        if let Some((_, best)) = ranked.first() {
            arms.retain(|(_, values)| {
                goal.examples().any(|(at, wanted)| wanted == values[at] && wanted != best.values[at])
            });
        }
        arms.extend(ranked.iter().take(TERM_ARMS).map(|(_, entry)| (bank.term(entry), entry.values.to_vec())));
        arms
    }

    /// Gives some examples to a term that is right on them, and solves the rest.
    pub(super) fn branch(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        let depth = depth.checked_sub(1)?;
        let mut splits = Vec::new();
        for (arm, values) in self.arms(bank, goal) {
            let wrong: Vec<usize> = goal.misses(&self.pool, &values).collect();
            let right: Vec<usize> =
                goal.examples().map(|(at, _)| at).filter(|at| wrong.binary_search(at).is_err()).collect();
            if right.is_empty() || wrong.is_empty() {
                continue;
            }
            let evidence = |excluded: &[usize]| surprise(wrong.len(), right.len(), excluded.len());
            let (found, work) = conditions(bank, &Split { kept: &wrong, others: &right, evidence: &evidence, most: 2 });
            self.pool.work += work;
            splits.extend(found.into_iter().map(|condition| (condition, arm.clone())));
        }
        splits.sort_by(|a, b| b.0.gain.total_cmp(&a.0.gain));
        splits.into_iter().take(FOLLOWED).find_map(|(condition, arm)| {
            let rest = goal.map(goal.ty, |at, wanted| if condition.excluded.contains(&at) { NONE } else { wanted });
            Some(condition.term.choose(self.attempt(|solver| solver.solve(bank, &rest, depth))?, arm))
        })
    }

    /// A boolean as whether all items of a sequence meet a condition, or not all.
    pub(super) fn quantify(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        depth.checked_sub(1)?;
        self.over_items(bank, goal, |solver, items| {
            [1, 0].into_iter().find_map(|truth| {
                let (kept, others): (Vec<usize>, Vec<usize>) =
                    (0..items.outer.len()).partition(|at| goal.wanted[items.outer[*at]] == truth);
                let to_refute = items.cases.iter().filter(|case| goal.wanted[**case] != truth).count();
                let refutes_all = |excluded: &[usize]| {
                    excluded.chunk_by(|a, b| items.outer[*a] == items.outer[*b]).count() == to_refute
                };
                let bits = surprise(items.cases.len() - to_refute, to_refute, to_refute);
                let evidence = |excluded: &[usize]| if refutes_all(excluded) { bits } else { 0.0 };
                let split = Split { kept: &kept, others: &others, evidence: &evidence, most: 1 };
                let (mut found, work) =
                    (!kept.is_empty() && !others.is_empty()).then(|| conditions(items.bank, &split))?;
                solver.pool.work += work;
                let all = Fold::All.over(items.source.clone(), bank.scope.types.len(), found.pop()?.term);
                Some(if truth == 1 { all } else { all.negated() })
            })
        })
    }
}
