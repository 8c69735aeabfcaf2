//! Goals that split by a condition, and whose sides are solved apart.
//!
//! An arm is a term that is right on many examples. It takes those that a condition can tell from its misses, and the rest
//! is a goal of its own. The arms are frequent constants, the bank's best terms, and the solutions of parts of the goal.

use super::bank::Bank;
use super::conditions::Condition;
use super::goal::Goal;
use super::scope::Known;
use super::solver::{Rule, Solver, affordable};
use super::values::NONE;
use crate::ir::sequence::{Phrase, Type};

/// How many constants and other terms are tried as the first arm, and how many splits are followed.
const CONSTANT_ARMS: usize = 4;
const TERM_ARMS: usize = 2;
const FOLLOWED: usize = 3;
/// How many examples a node of an arm must be right on, to beat a smaller arm.
const EXAMPLES_PER_NODE: usize = 3;
/// How many tests give their two sides as parts, and how many numbers the contexts in which they are least and greatest.
const TESTED_PARTS: usize = 8;
const RANKED_PARTS: usize = 4;
/// Such an end has one in so many contexts.
const END_ONE_IN: usize = 5;
/// A part gets one in so many of the usual candidates.
const CANDIDATES_ONE_IN: usize = 16;

/// The doubt that a branch costs, by where its arm comes from.
const SMALL_ARM: usize = 1;
const ARM_OF_A_PART: usize = 2;
/// It costs one more if its condition has less evidence than so many bits.
const STRONG_GAIN: f64 = 24.0;

type Arms = fn(&mut Solver, &Bank, &Goal) -> Vec<Known>;
/// A condition that is false only where an arm is right.
type Split = (Condition, Phrase);

impl Solver {
    pub(super) fn branch(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let kinds: [(Arms, usize); 2] = [(Self::small_arms, SMALL_ARM), (Self::arms_of_parts, ARM_OF_A_PART)];
        self.first_of(kinds.into_iter().filter(|(_, price)| *price <= doubt), |solver, (arms, price)| {
            let arms = arms(solver, bank, goal);
            let priced = |((condition, arm), doubt): (Split, usize)| {
                let is_weak = condition.gain < STRONG_GAIN;
                Some(((condition, arm), doubt.checked_sub(is_weak.into())?))
            };
            let splits = affordable(solver.splits(bank, goal, arms), doubt, price).into_iter().filter_map(priced);
            solver.first_of(splits, |solver, ((condition, arm), doubt)| {
                let rest = goal.only(|at| !condition.excluded.contains(&at));
                let rest = solver.solve(bank, &rest, doubt)?;
                // What solves the rest may need no branch at all.
                solver.checked(&bank.scope, goal, rest.clone()).or(Some(condition.term.choose(rest, arm)))
            })
        })
    }

    /// A term that is right on many examples, for a goal that has no solution: the branches that were found, and the best
    /// arm in the place of the rest.
    pub(super) fn sketch(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let arms = [self.small_arms(bank, goal), self.arms_of_parts(bank, goal)].concat();
        let best = arms.iter().min_by_key(|arm| goal.misses(&self.pool, &arm.values).count())?.term.clone();
        let split = (doubt > 0).then(|| self.splits(bank, goal, arms).into_iter().next()).flatten();
        let branched = split.and_then(|(condition, arm)| {
            let rest = goal.only(|at| !condition.excluded.contains(&at));
            let rules: [Rule; 2] = [|solver, bank, goal, _| solver.solve(bank, goal, 0), Self::sketch];
            Some(condition.term.choose(self.first_of(rules, |solver, rule| rule(solver, bank, &rest, doubt - 1))?, arm))
        });
        branched.or(Some(best))
    }

    /// The best conditions for some arms, the best first.
    fn splits(&mut self, bank: &Bank, goal: &Goal, arms: Vec<Known>) -> Vec<Split> {
        let mut splits = Vec::new();
        for arm in arms {
            let (right, wrong): (Vec<usize>, Vec<usize>) =
                goal.contexts().into_iter().partition(|at| goal.accepts(&self.pool, *at, arm.values[*at]));
            if !right.is_empty() && !wrong.is_empty() {
                splits.extend(self.conditions(bank, wrong, &right).into_iter().map(|it| (it, arm.term.clone())));
            }
        }
        splits.sort_by(|a, b| b.0.gain.total_cmp(&a.0.gain));
        splits.truncate(FOLLOWED);
        splits
    }

    fn small_arms(&mut self, bank: &Bank, goal: &Goal) -> Vec<Known> {
        let varied = bank.varied(goal.ty).filter(|_| goal.ty != Type::Boolean);
        let mut ranked: Vec<_> = varied
            .map(|entry| (goal.misses(&self.pool, &entry.values).count() + EXAMPLES_PER_NODE * entry.size, entry))
            .collect();
        self.pool.work += (ranked.len() * goal.wanted.len()) as u64 / 4;
        ranked.sort_by_key(|(loss, _)| *loss);
        let frequent = goal.frequencies().into_iter().take(CONSTANT_ARMS);
        // A constant is no arm of its own where the best term gives it anyway.
        let adds = |value| {
            ranked.first().is_none_or(|(_, best)| goal.examples().any(|(at, it)| it == value && it != best.values[at]))
        };
        let constants = frequent.filter(|(value, count)| *count > 1 && adds(*value)).filter_map(|(value, _)| {
            Some(Known { term: self.pool.constant(goal.ty, value)?, values: vec![value; goal.wanted.len()] })
        });
        constants.chain(ranked.iter().take(TERM_ARMS).map(|(_, entry)| bank.known(entry))).collect()
    }

    /// Solves parts of a goal that may each lie on one side of its condition.
    fn arms_of_parts(&mut self, bank: &Bank, goal: &Goal) -> Vec<Known> {
        if goal.ty == Type::Boolean {
            return Vec::new();
        }
        let contexts = goal.contexts();
        let tests = bank
            .varied(Type::Boolean)
            .filter(|test| contexts.iter().any(|at| test.values[*at] != test.values[contexts[0]]));
        let sides =
            tests.take(TESTED_PARTS).flat_map(|test| [0, 1].map(|truth| goal.only(|at| test.values[at] == truth)));
        let numbers = [Type::Integer, Type::Float].into_iter().flat_map(|ty| bank.varied(ty).take(RANKED_PARTS));
        let ends = numbers.flat_map(|number| {
            let mut ranked: Vec<usize> = contexts.iter().copied().filter(|at| number.values[*at] != NONE).collect();
            ranked.sort_by_key(|at| number.values[*at]);
            let count = ranked.len() / END_ONE_IN;
            [&ranked[..count], &ranked[ranked.len() - count..]].map(|end| goal.only(|at| end.contains(&at)))
        });
        let parts: Vec<Goal> = ends.chain(sides).collect();
        let (usual, mut arms) = (self.breadth.candidates, Vec::<Known>::new());
        self.breadth.candidates /= CANDIDATES_ONE_IN;
        for (rank, part) in parts.iter().enumerate() {
            let is_new = arms.iter().all(|arm| part.misses(&self.pool, &arm.values).next().is_some());
            let share = 1.0 / (parts.len() - rank + FOLLOWED) as f64;
            let arm = is_new.then(|| self.within(share, |solver| solver.solve(bank, part, 0))).flatten();
            arms.extend(arm.map(|arm| bank.scope.evaluate(&mut self.pool, arm)));
        }
        self.breadth.candidates = usual;
        arms
    }
}
