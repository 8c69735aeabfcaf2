//! The machine on some of the inputs, and the joining of two such states.

use std::rc::Rc;

use num_traits::Zero;

use super::Machine;
use super::memory::Memory;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;

/// Where at most so many states join, a value keeps the ranges that it had in each: `min(n, 100)` can
/// then bound a loop. For all the exits of a loop that would be slow.
const MAX_RANGED: usize = 8;

/// A condition that the inputs of a state meet.
#[derive(Clone, Debug)]
struct Turn {
    condition: Term,
    /// What was known before it.
    before: Rc<Facts>,
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) stack: Vec<Term>,
    pub(super) memory: Memory,
    /// These also hold that no check has failed so far.
    pub(super) facts: Facts,
    /// These leave out the checks: an input that fails one is on record as reverting, and what
    /// becomes of it afterwards does not matter.
    turns: Vec<Turn>,
}

impl State {
    pub(super) fn new(domain: &[Interval], memory: Memory) -> Self {
        Self { stack: Vec::new(), memory, facts: Facts::new(domain), turns: Vec::new() }
    }

    /// The conditions that lead here.
    pub(super) fn path(&self) -> impl Iterator<Item = Term> {
        self.turns.iter().map(|turn| turn.condition)
    }

    /// The truth of a condition, if ranges decide it.
    pub(super) fn decide(&mut self, terms: &Terms, condition: Term) -> Option<bool> {
        let truth = self.facts.truth(terms, condition);
        self.facts.range(&truth).constant().map(|truth| !truth.is_zero())
    }

    pub(super) fn assume(&mut self, terms: &Terms, condition: Term) {
        let truth = self.facts.truth(terms, condition);
        self.facts.assume(&truth, Interval::just(1));
    }

    /// One state for each of two opposite conditions.
    pub(super) fn fork(self, terms: &Terms, conditions: [Term; 2]) -> [Self; 2] {
        let before = Rc::new(self.facts.clone());
        let turned = |mut state: Self, condition| {
            state.assume(terms, condition);
            state.turns.push(Turn { condition, before: before.clone() });
            state
        };
        [turned(self.clone(), conditions[0]), turned(self, conditions[1])]
    }

    fn shared_turns(&self, other: &Self) -> usize {
        self.path().zip(other.path()).take_while(|(a, b)| a == b).count()
    }

    /// One state for the inputs of all. Those that parted last are joined first, which gives back
    /// the nesting of the source.
    pub(super) fn join_all(machine: &mut Machine, mut states: Vec<Self>) -> Option<Self> {
        states.sort_by(|a, b| a.path().cmp(b.path()));
        let (mut joined, keeps_ranges) = (Vec::<Self>::new(), states.len() <= MAX_RANGED);
        for state in states {
            while let [.., a, b] = &joined[..]
                && a.shared_turns(b) >= b.shared_turns(&state)
            {
                let (b, a) = (joined.pop()?, joined.pop()?);
                joined.push(a.join(machine, b, keeps_ranges));
            }
            joined.push(state);
        }
        joined.into_iter().rev().reduce(|b, a| a.join(machine, b, keeps_ranges))
    }

    fn join(mut self, machine: &mut Machine, mut other: Self, keeps_ranges: bool) -> Self {
        let terms = &mut *machine.terms;
        let shared = self.shared_turns(&other);
        let [ours, theirs] = [&self, &other].map(|state| state.path().skip(shared).collect::<Vec<_>>());
        let before = self.turns.get(shared).or(other.turns.get(shared)).map(|turn| turn.before.clone());
        // States part only at a fork, so each has a turn of its own.
        let (Some(before), Some(&first), Some(&their_first)) = (before, ours.first(), theirs.first()) else {
            unreachable!("two states on one path");
        };
        let are_opposite = terms.not(first) == their_first || terms.not(their_first) == first;
        let is_whole = are_opposite && ours.len() == 1 && theirs.len() == 1;
        let [ours, theirs] = [ours, theirs].map(|conditions| terms.all(conditions));
        let selector = if are_opposite { first } else { ours };

        let mut turns = std::mem::take(&mut self.turns);
        turns.truncate(shared);
        let mut facts = Facts::clone(&before);
        if !is_whole {
            turns.push(Turn { condition: terms.any([ours, theirs]), before });
        }
        let mut select = |terms: &mut Terms, a: Term, b: Term| {
            let selected = terms.apply(Opcode::Select, &[selector, a, b]);
            if keeps_ranges && a != b {
                let [a, b] =
                    [(&mut self.facts, a), (&mut other.facts, b)].map(|(facts, arm)| facts.range_of(terms, arm));
                let value = facts.unsigned(terms, selected);
                facts.note(&value, &a.join(&b));
            }
            selected
        };
        let stack = self.stack.iter().zip(&other.stack).map(|(a, b)| select(terms, *a, *b)).collect();
        let memory = self.memory.join(&other.memory, machine, select);
        Self { stack, memory, facts, turns }
    }
}
