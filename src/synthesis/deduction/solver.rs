//! Finds a term for a goal: among the small terms, one production above them, or by a rule that takes it apart.
//!
//! Each guess has a price, and a search may spend only so much doubt on the guesses that lead to a goal. That allowance
//! comes from `schedule`.
//!
//! A bank holds a sample of the contexts. Its answer is checked on all, and those that it misses join the sample.

use std::rc::Rc;

use super::bank::Bank;
use super::goal::{Goal, all_pass, spaced};
use super::grammar::{Production, grammar};
use super::schedule::{Approach, Breadth};
use super::scope::Scope;
use super::values::{NONE, Pool};
use crate::ir::budget::Limit;
use crate::ir::sequence::{Phrase, Type};

/// The contexts of a first sample. A rare kind of case must be among them, or its rule is too doubtful to be found.
const SAMPLED_CASES: usize = 256;
const SAMPLED_ITEMS: usize = 128;
/// Where the sequences are long, it has about so many of their items, but at least so many contexts.
const SAMPLE_LENGTH: usize = 40_000;
const LEAST_SAMPLE: usize = 24;
/// How many misses join it at a time, and how often.
const MISSES: usize = 32;
const ROUNDS: usize = 5;
/// The sample where each context has summaries, which take a pass over its items.
const SUMMARISED_SAMPLE: usize = 64;
/// The work of a candidate beside its values, and how many times as much one takes that is a sequence.
const CANDIDATE_WORK: u64 = 4;
const SEQUENCE_COST: usize = 8;
/// What a choice gets of the work that those before it leave.
pub(super) const CHOICE_SHARE: f64 = 0.7;
/// Reading the clock takes longer than most candidates.
const CANDIDATES_PER_CHECK: usize = 64;

/// The doubt that a loop costs.
pub(super) const LOOP: usize = 2;

/// The rules that search for a loop, each with its share of the work that those before it leave.
const SEARCHES: [(Rule, f64); 8] = [
    (Solver::factorise, 0.5),
    (Solver::induce, 0.4),
    (Solver::automaton, 0.3),
    (Solver::locate, 0.4),
    (Solver::aggregate, 0.4),
    (Solver::count, 0.3),
    (Solver::reduce, 0.8),
    (Solver::repeat, 0.9),
];

/// Solves a goal on the contexts of a bank, with so much doubt at most.
pub(super) type Rule = fn(&mut Solver, &Bank, &Goal, usize) -> Option<Phrase>;

pub(super) struct Solver {
    pub(super) pool: Pool,
    pub(super) breadth: Breadth,
    pub(super) approach: Approach,
    pub(super) grammar: Rc<[Production]>,
    /// Whether the language has strings and vectors. If not, a loop can only count.
    pub(super) has_sequences: bool,
    /// How many parts the concatenations around the current goal have.
    pub(super) parts: usize,
    /// The pool's work at which the current attempt is given up.
    pub(super) until: u64,
    pub(super) limit: Limit,
}

/// The choices that so much doubt pays for, each with what is left. The first costs a price, and each later one more.
pub(super) fn affordable<C>(choices: impl IntoIterator<Item = C>, doubt: usize, price: usize) -> Vec<(C, usize)> {
    let left = |(rank, choice): (usize, C)| Some((choice, doubt.checked_sub(price + rank)?));
    choices.into_iter().enumerate().map_while(left).collect()
}

impl Solver {
    pub(super) fn new(pool: Pool, columns: &[Type], has_sequences: bool, breadth: Breadth, limit: Limit) -> Self {
        let grammar = grammar(columns, has_sequences).into();
        Self { pool, breadth, approach: Approach::Deduce, grammar, has_sequences, parts: 0, until: 0, limit }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.pool.work > self.until || self.limit.is_reached()
    }

    /// Runs something with a share of the work that is left.
    pub(super) fn within<T>(&mut self, share: f64, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let until = self.until;
        self.until -= (until.saturating_sub(self.pool.work) as f64 * (1.0 - share)) as u64;
        let result = if self.is_spent() { None } else { work(self) };
        self.until = until;
        result
    }

    /// The first result for several choices. The first gets most of the work, and each leaves some for the others.
    pub(super) fn first_of<C, T>(
        &mut self,
        choices: impl IntoIterator<Item = C>,
        mut work: impl FnMut(&mut Self, C) -> Option<T>,
    ) -> Option<T> {
        let mut choices = choices.into_iter().peekable();
        std::iter::from_fn(|| {
            choices.next().map(|choice| (choice, if choices.peek().is_some() { CHOICE_SHARE } else { 1.0 }))
        })
        .find_map(|(choice, share)| self.within(share, |solver| work(solver, choice)))
    }

    /// Runs something with the bank of a scope, and then frees the sequences that this made.
    pub(super) fn with_bank<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self, &Bank) -> T) -> T {
        let (grammar, kept) = (self.grammar.clone(), self.pool.len());
        let summaries = if self.summarises(&scope) { self.summaries(&scope) } else { Vec::new() };
        // More contexts than a sample has leave fewer terms, but not in proportion.
        let width = (self.breadth.width as f64 * (scope.len() as f64 / SAMPLED_ITEMS as f64).max(1.0).sqrt()) as u64;
        let bank = Bank::new(&mut self.pool, &grammar, scope, summaries, (self.breadth.size, width), self.limit);
        let result = work(self, &bank);
        self.pool.truncate(kept);
        result
    }

    fn summarises(&self, scope: &Scope) -> bool {
        self.approach == Approach::Summarise && scope.loops < 2 && scope.states == 0
    }

    /// The contexts in which a term is wrong, up to so many.
    fn misses(&mut self, scope: &Scope, goal: &Goal, term: &Phrase, most: usize) -> Vec<usize> {
        let kept = self.pool.len();
        let is_wrong = |context: &usize| {
            let found = scope.value(&mut self.pool, term, *context);
            let is_right = goal.accepts(&self.pool, *context, found);
            self.pool.truncate(kept);
            !is_right
        };
        goal.contexts().into_iter().filter(is_wrong).take(most).collect()
    }

    pub(super) fn checked(&mut self, scope: &Scope, goal: &Goal, term: Phrase) -> Option<Phrase> {
        self.misses(scope, goal, &term, 1).is_empty().then_some(term)
    }

    pub(super) fn sample_size(&self, scope: &Scope) -> usize {
        let sequences =
            scope.variables().filter(|(variable, _)| variable.ty.item().is_some()).flat_map(|(_, values)| values);
        let items: usize = sequences.filter(|value| **value != NONE).map(|value| self.pool.get(*value).len()).sum();
        let usual = if scope.loops == 0 { SAMPLED_CASES } else { SAMPLED_ITEMS };
        let usual = if self.summarises(scope) { SUMMARISED_SAMPLE } else { usual };
        (SAMPLE_LENGTH * scope.len() / items.max(1)).clamp(LEAST_SAMPLE, usual)
    }

    /// Solves a goal in a scope that has no bank yet.
    pub(super) fn solve_in(&mut self, scope: &Scope, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let mut sample = spaced(&goal.contexts(), self.sample_size(scope));
        for _ in 0..ROUNDS {
            (!sample.is_empty() && !self.is_spent()).then_some(())?;
            let part = goal.select(&sample);
            let term = self.with_bank(scope.select(&sample), |solver, bank| solver.solve(bank, &part, doubt))?;
            let misses = self.misses(scope, goal, &term, usize::MAX);
            if misses.is_empty() {
                return Some(term);
            }
            misses.iter().all(|context| !sample.contains(context)).then_some(())?;
            sample.extend(spaced(&misses, MISSES));
        }
        None
    }

    /// Solves a goal on the contexts of a bank, with so much doubt at most.
    pub(super) fn solve(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        goal.examples().next().filter(|_| !self.is_spent())?;
        if let Some(term) = self.direct(bank, goal) {
            return Some(term);
        }
        let may_search = self.approach == Approach::Search && bank.scope.loops == 0 && doubt >= LOOP;
        let searched: &[(Rule, f64)] = if may_search { &SEARCHES } else { &[] };
        let deduced: &[Rule] = match goal.ty {
            Type::Integer | Type::Float if self.is_for_other_engines(bank) => &[Self::weigh],
            Type::Integer => &[Self::weigh, Self::clamp, Self::branch],
            Type::Float => &[Self::weigh, Self::invert, Self::clamp, Self::branch],
            Type::Char | Type::Boolean => &[Self::branch],
            Type::String | Type::Integers | Type::Floats | Type::Booleans | Type::Strings => &[Self::sequence],
        };
        // A search goes on until its work is spent, so each gets only a share.
        let found =
            searched.iter().find_map(|(rule, share)| self.within(*share, |solver| rule(solver, bank, goal, doubt)));
        found.or_else(|| self.first_of(deduced, |solver, rule| rule(solver, bank, goal, doubt)))
    }

    /// Outside a loop, exact synthesis and regression are better at a table of numbers.
    pub(super) fn is_for_other_engines(&self, bank: &Bank) -> bool {
        !self.has_sequences && bank.scope.loops == 0
    }

    /// A term that needs no rule: a constant, an entry, two that add up, or a candidate above the bank.
    fn direct(&mut self, bank: &Bank, goal: &Goal) -> Option<Phrase> {
        let entry = self.look_up(bank, goal, 0);
        let term = entry.or_else(|| self.fit_number(bank, goal));
        term.or_else(|| self.look_up(bank, goal, self.breadth.candidates)).or_else(|| self.combine(bank, goal))
    }

    /// A constant, an entry, or one of so many candidates above the bank.
    pub(super) fn look_up(&mut self, bank: &Bank, goal: &Goal, candidates: usize) -> Option<Phrase> {
        let (_, first) = goal.examples().next()?;
        if goal.examples().all(|(_, wanted)| wanted == first) {
            return self.pool.constant(goal.ty, first);
        }
        let mut contexts = goal.contexts();
        let candidates = if goal.ty.item().is_some() { candidates / SEQUENCE_COST } else { candidates };
        self.search(bank.candidates(goal.ty, candidates), |Self { pool, .. }, recipe| {
            let is_right = all_pass(&mut contexts, |context| {
                let found = bank.value(pool, recipe, *context);
                goal.accepts(pool, *context, found)
            });
            is_right.then(|| bank.build(recipe))
        })
    }

    /// The first candidate that gives a term, until the work is spent.
    #[inline]
    pub(super) fn search<C>(
        &mut self,
        candidates: impl Iterator<Item = C>,
        mut term: impl FnMut(&mut Self, C) -> Option<Phrase>,
    ) -> Option<Phrase> {
        let kept = self.pool.len();
        for (count, candidate) in candidates.enumerate() {
            let found = term(self, candidate);
            self.pool.truncate(kept);
            self.pool.work += CANDIDATE_WORK;
            if found.is_some() || (count % CANDIDATES_PER_CHECK == 0 && self.is_spent()) {
                return found;
            }
        }
        None
    }
}
