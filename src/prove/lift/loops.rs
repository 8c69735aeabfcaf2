//! Loops: unrolled to their end, cut off, or summarised as one round from any state.

use std::collections::BTreeSet;

use super::behaviour::{Recurrence, Variable};
use super::flow::Component;
use super::memory::Place;
use super::state::State;
use super::{Lifter, Machine, Obstacle};
use crate::ir::words::term::Term;

/// What becomes of a loop that ranges do not end. Only rounds in which a path forks are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loops {
    /// There is no result.
    Unrolled,
    /// After so many rounds, the inputs that go on are set aside.
    CutAfter(usize),
    /// One that takes more than so many rounds becomes a [`Recurrence`].
    SummarisedAfter(usize),
}

/// Where a state keeps a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Location {
    Stack(usize),
    Memory(Place),
}

impl State {
    fn at(&self, machine: &mut Machine, location: Location) -> Result<Term, Obstacle> {
        match location {
            Location::Stack(index) => Ok(self.stack[index]),
            Location::Memory(place) => self.memory.word(machine, place),
        }
    }

    fn put(&mut self, location: Location, word: Term) {
        match location {
            Location::Stack(index) => self.stack[index] = word,
            Location::Memory(place) => self.memory.set_word(place, word),
        }
    }

    fn differences(&self, other: &Self) -> Vec<Location> {
        let on_stack = (0..self.stack.len()).filter(|index| self.stack[*index] != other.stack[*index]);
        on_stack
            .map(Location::Stack)
            .chain(self.memory.differences(&other.memory).into_iter().map(Location::Memory))
            .collect()
    }
}

impl Lifter<'_> {
    pub(super) fn repeat(&mut self, head: usize, body: &[Component], blocks: &[usize]) -> Result<(), Obstacle> {
        match self.machine.call.loops {
            Loops::Unrolled => self.unroll(head, body, blocks, usize::MAX).map(drop),
            Loops::CutAfter(rounds) => {
                self.unroll(head, body, blocks, rounds)?;
                for state in blocks.iter().flat_map(|block| std::mem::take(&mut self.paths.waiting[*block])) {
                    self.paths.open -= 1;
                    self.machine.seen.beyond.push(self.machine.terms.all(state.path()));
                }
                Ok(())
            }
            Loops::SummarisedAfter(rounds) => {
                let before = (self.paths.clone(), self.machine.seen.clone());
                if self.unroll(head, body, blocks, rounds)? {
                    return Ok(());
                }
                (self.paths, self.machine.seen) = before;
                self.summarise(head, body, blocks)
            }
        }
    }

    /// Returns whether every path has left the loop.
    fn unroll(&mut self, head: usize, body: &[Component], blocks: &[usize], most: usize) -> Result<bool, Obstacle> {
        let mut rounds = 0;
        while blocks.iter().any(|block| !self.paths.waiting[*block].is_empty()) {
            if rounds == most {
                return Ok(false);
            }
            let forks = self.paths.forks;
            self.enter(head)?;
            self.run(body)?;
            rounds += usize::from(self.paths.forks > forks);
        }
        Ok(true)
    }

    /// Runs one round with an unknown in each location that changes. Which do is found by trying: the last try is
    /// one after which all the others are as they were.
    fn summarise(&mut self, head: usize, body: &[Component], blocks: &[usize]) -> Result<(), Obstacle> {
        if blocks.iter().any(|block| *block != head && !self.paths.waiting[*block].is_empty()) {
            return Err(Obstacle::UnboundedLoop);
        }
        let Some(entry) = self.gather(head) else { return Ok(()) };
        let before = (self.paths.clone(), self.machine.seen.clone());
        let mut changing = BTreeSet::new();
        loop {
            let mut start = entry.clone();
            for location in &changing {
                let world = self.machine.world.as_mut().ok_or(Obstacle::UnboundedLoop)?;
                start.put(*location, world.variable(self.machine.terms));
            }
            self.paths.waiting[head].push(start.clone());
            self.enter(head)?;
            self.run(body)?;
            let seen = &self.machine.seen;
            if seen.writes.len() + seen.logs.len() > before.1.writes.len() + before.1.logs.len() {
                return Err(Obstacle::EffectsInLoop);
            }
            let Some(next) = self.gather(head) else { return Ok(()) };
            self.paths.open -= 1;

            let known = changing.len();
            changing.extend(start.differences(&next));
            if changing.len() == known {
                let machine = &mut self.machine;
                let variable = |location: &Location| {
                    let [current, first, next] = [&start, &entry, &next].map(|state| state.at(machine, *location));
                    Ok(Variable { current: current?, first: first?, next: next? })
                };
                let variables = changing.iter().map(variable).collect::<Result<_, _>>()?;
                let goes_on = machine.terms.all(next.path());
                machine.seen.loops.push(Recurrence { goes_on, variables, invariants: Vec::new() });
                return Ok(());
            }
            (self.paths, self.machine.seen) = before.clone();
        }
    }
}
