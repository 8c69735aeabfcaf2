//! Finds a term for a goal: among the small terms, one production above them, or by a rule that takes it apart.
//!
//! A bank holds a sample of the contexts. Its answer is checked on all, and those that it misses join the sample.

use super::bank::{Bank, Entry, Production, Scope, grammar};
use super::values::{NONE, Pool, Value};
use crate::ir::budget::Limit;
use crate::ir::sequence::{Phrase, Type};

/// The contexts of a first sample, how many misses join it at a time, and how often.
const SAMPLE: usize = 256;
const MISSES: usize = 48;
const ROUNDS: usize = 5;
/// How much larger than the bank's terms one may be that has two of them as operands.
const TOP_SIZE: usize = 4;
/// The size of the least comparison.
const COMPARISON_SIZE: usize = 3;
/// A term of this size may only list the cases, so the rules for a whole output get a turn too.
const DOUBTFUL_SIZE: usize = 16;
/// Each of those has the work for an output divided by this.
const WHOLE_RULE_SHARE: u64 = 3;

/// Solves a goal on the contexts of a bank, within a depth.
pub(super) type Rule = fn(&mut Solver, &Bank, &Goal, usize) -> Option<Phrase>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Breadth {
    /// The largest term of a bank, and the work of each production at each size.
    pub(super) size: usize,
    pub(super) width: u64,
    /// The work of looking for a goal one production above a bank.
    pub(super) pairs: u64,
    /// How many loops and branches may nest.
    pub(super) depth: usize,
    /// The work for one output.
    pub(super) work: u64,
}

/// The value that a term should have in each context, or [`NONE`] where any will do.
#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub(super) ty: Type,
    pub(super) wanted: Vec<Value>,
    /// For a decimal, or the items of a vector of them.
    pub(super) tolerance: i128,
}

impl Goal {
    /// Another goal with this one's tolerance.
    pub(super) fn with(&self, ty: Type, wanted: impl IntoIterator<Item = Value>) -> Self {
        Self { ty, wanted: wanted.into_iter().collect(), tolerance: self.tolerance }
    }

    /// The contexts that matter, each with its value.
    pub(super) fn examples(&self) -> impl Iterator<Item = (usize, Value)> + Clone {
        self.wanted.iter().copied().enumerate().filter(|(_, wanted)| *wanted != NONE)
    }

    /// The same contexts, with other values.
    pub(super) fn map(&self, ty: Type, mut value: impl FnMut(usize, Value) -> Value) -> Self {
        let each = |(context, wanted): (usize, &Value)| if *wanted == NONE { NONE } else { value(context, *wanted) };
        self.with(ty, self.wanted.iter().enumerate().map(each))
    }

    #[inline]
    pub(super) fn accepts(&self, pool: &Pool, wanted: Value, found: Value) -> bool {
        let is_near = |a: &Value, b: &Value| a.abs_diff(*b) <= self.tolerance as u128;
        wanted == found
            || found != NONE
                && match self.ty {
                    Type::Float => is_near(&wanted, &found),
                    Type::Floats => {
                        let (wanted, found) = (pool.get(wanted), pool.get(found));
                        wanted.len() == found.len() && wanted.iter().zip(found).all(|(a, b)| is_near(a, b))
                    }
                    _ => false,
                }
    }

    /// The contexts in which these values are wrong.
    pub(super) fn misses<'a>(&'a self, pool: &'a Pool, values: &'a [Value]) -> impl Iterator<Item = usize> + 'a {
        self.examples()
            .filter(|(context, wanted)| !self.accepts(pool, *wanted, values[*context]))
            .map(|(context, _)| context)
    }
}

pub(super) struct Solver {
    pub(super) pool: Pool,
    pub(super) breadth: Breadth,
    pub(super) grammar: std::rc::Rc<[Production]>,
    /// How many parts the concatenations around the current goal have.
    pub(super) parts: usize,
    /// The pool's work at which the current output is given up.
    until: u64,
    limit: Limit,
}

/// At most so many of the items, evenly spaced.
pub(super) fn spaced(items: &[usize], most: usize) -> Vec<usize> {
    let count = items.len().min(most);
    (0..count).map(|at| items[at * items.len() / count]).collect()
}

impl Solver {
    pub(super) fn new(pool: Pool, columns: &[Type], breadth: Breadth, limit: Limit) -> Self {
        Self { pool, breadth, grammar: grammar(columns).into(), parts: 0, until: 0, limit }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.pool.work > self.until || self.limit.is_reached()
    }

    pub(super) fn solve_output(&mut self, scope: &Scope, goal: &Goal) -> Option<Phrase> {
        self.until = self.pool.work + self.breadth.work;
        let usual = self.solve_in(scope, goal, self.breadth.depth);
        if usual.as_ref().is_some_and(|term| term.size() < DOUBTFUL_SIZE) {
            return usual;
        }
        let rules: &[Rule] = match goal.ty {
            Type::Integer | Type::Float => &[Self::first_index, Self::first_item, Self::reduce],
            Type::String => &[Self::first_item, Self::scan],
            Type::Integers | Type::Floats | Type::Booleans | Type::Strings => &[Self::scan],
            Type::Boolean | Type::Char => &[],
        };
        let whole = rules.iter().filter_map(|rule| {
            self.until = self.pool.work + self.breadth.work / WHOLE_RULE_SHARE;
            self.solve_by(*rule, scope, goal, self.breadth.depth)
        });
        usual.into_iter().chain(whole).min_by_key(Phrase::size)
    }

    /// Runs one of several attempts, and keeps a third of the work that is left for the others.
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let until = self.until;
        self.until -= until.saturating_sub(self.pool.work) / 3;
        let result = if self.is_spent() { None } else { work(self) };
        self.until = until;
        result
    }

    /// Runs something with the bank of a scope, and then frees the sequences that this made.
    pub(super) fn with_bank<T>(&mut self, scope: Scope, width: u64, work: impl FnOnce(&mut Self, &Bank) -> T) -> T {
        let (grammar, kept) = (self.grammar.clone(), self.pool.len());
        let bank = Bank::new(&mut self.pool, &grammar, scope, self.breadth.size, width);
        let result = work(self, &bank);
        self.pool.truncate(kept);
        result
    }

    /// Solves a goal in a scope that has no bank yet.
    pub(super) fn solve_in(&mut self, scope: &Scope, goal: &Goal, depth: usize) -> Option<Phrase> {
        self.solve_by(Self::solve, scope, goal, depth)
    }

    fn solve_by(&mut self, rule: Rule, scope: &Scope, goal: &Goal, depth: usize) -> Option<Phrase> {
        let mut sample = spaced(&goal.examples().map(|(context, _)| context).collect::<Vec<_>>(), SAMPLE);
        for _ in 0..ROUNDS {
            if self.is_spent() {
                break;
            }
            let part = goal.with(goal.ty, sample.iter().map(|context| goal.wanted[*context]));
            let term = self.with_bank(scope.select(&sample), self.breadth.width, |solver, bank| {
                rule(solver, bank, &part, depth)
            })?;
            let values = scope.evaluate(&mut self.pool, &term);
            let misses: Vec<usize> = goal.misses(&self.pool, &values).collect();
            if misses.is_empty() {
                return Some(term);
            }
            if misses.iter().any(|context| sample.contains(context)) {
                break;
            }
            sample.extend(spaced(&misses, MISSES));
        }
        None
    }

    /// Solves a goal on the contexts of a bank, with so many loops and branches nested at most.
    pub(super) fn solve(&mut self, bank: &Bank, goal: &Goal, depth: usize) -> Option<Phrase> {
        if self.is_spent() {
            return None;
        }
        let direct = self.look_up(bank, goal).or_else(|| self.fit_number(bank, goal)).or_else(|| self.top(bank, goal));
        // A bank has no comparisons, so its boolean may only imitate a shorter one.
        let direct = direct.map(|term| {
            let may_imitate = goal.ty == Type::Boolean && term.size() > COMPARISON_SIZE;
            let compared = may_imitate.then(|| self.branch(bank, goal, depth.min(1))).flatten();
            compared.filter(|compared| compared.size() < term.size()).unwrap_or(term)
        });
        direct.or_else(|| match goal.ty {
            Type::Integer => {
                self.attempt(|solver| solver.sum(bank, goal, depth)).or_else(|| self.branch(bank, goal, depth))
            }
            Type::Float | Type::Char => self.branch(bank, goal, depth),
            Type::Boolean => {
                let branched = self.attempt(|solver| solver.branch(bank, goal, depth));
                branched.into_iter().chain(self.quantify(bank, goal, depth)).min_by_key(Phrase::size)
            }
            Type::String | Type::Integers | Type::Floats | Type::Booleans | Type::Strings => {
                self.sequence(bank, goal, depth)
            }
        })
    }

    pub(super) fn look_up(&mut self, bank: &Bank, goal: &Goal) -> Option<Phrase> {
        self.pool.work += bank.entries.len() as u64;
        let (_, first) = goal.examples().next()?;
        if goal.examples().all(|(_, wanted)| wanted == first) {
            return self.pool.constant(goal.ty, first);
        }
        let examples: Vec<(usize, Value)> = goal.examples().collect();
        let meets =
            |entry: &&Entry| examples.iter().all(|(at, wanted)| goal.accepts(&self.pool, *wanted, entry.values[*at]));
        bank.of(goal.ty).find(meets).map(|entry| bank.term(entry))
    }

    /// Tries each production on the bank's terms. Most candidates fail in the first context, so this reaches
    /// far more of them than a bank can hold.
    fn top(&mut self, bank: &Bank, goal: &Goal) -> Option<Phrase> {
        let mut examples: Vec<(usize, Value)> = goal.examples().collect();
        let productions: Vec<&Production> = bank.grammar.iter().filter(|it| it.result == goal.ty).collect();
        let (kept, share) = (self.pool.len(), self.breadth.pairs / (productions.len() * TOP_SIZE).max(1) as u64);
        let totals = self.breadth.size - 1..self.breadth.size + TOP_SIZE;
        let found = totals.flat_map(|total| productions.iter().map(move |production| (total, *production))).find_map(
            |(total, production)| {
                let until = self.pool.work + share;
                for operands in bank.operands(production, total) {
                    let miss = examples.iter().position(|(context, wanted)| {
                        let found = bank.value(&mut self.pool, production, operands, *context);
                        !goal.accepts(&self.pool, *wanted, found)
                    });
                    let Some(miss) = miss else { return Some(bank.made(production, operands)) };
                    // What refuted one candidate is likely to refute the next.
                    examples.swap(0, miss);
                    self.pool.work += 2;
                    if self.pool.work > until {
                        break;
                    }
                }
                None
            },
        );
        self.pool.truncate(kept);
        found
    }
}
