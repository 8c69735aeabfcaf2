//! Bytecode as a loop-free function, by symbolic execution.
//!
//! Paths fork at a branch that ranges do not decide, and join again where the code does. A loop is
//! unrolled until ranges show that no input of the domain goes round again; if they never do, there
//! is no result. Checks that ranges show to pass are left out.
//!
//! The first path has the whole domain, and a fork parts a path by a condition and its negation. So
//! the paths cover the domain if every one of them ends. They are counted, and there is no result
//! while one is open.

mod flow;
mod memory;
mod obstacle;
mod state;
mod step;

use alloy_primitives::U256;

use super::interval::Interval;
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::words::term::{Function, Term, Terms};
use flow::{Component, Exit, Flow};
use memory::Memory;
pub(crate) use obstacle::Obstacle;
use state::State;
use step::Call;

/// Enough for a loop over the bits of a word with a branch in it. Time and memory grow with its square.
const MAX_FORKS: usize = 600;
const MAX_STEPS: usize = 200_000;
/// A sketch leaves a loop after so many forks in it.
const SKETCH_FORKS: usize = 8;
/// How often to split the domain to show that a check passes. That of a product needs one split.
const CHECK_DEPTH: usize = 2;

/// The numbers that a function pushes. Behind a dispatcher, those of other functions are left out.
pub(crate) fn constants(callee: &Callee) -> Vec<U256> {
    let own = callee.selector.and_then(|_| Flow::new(callee).ok()).map(|flow| {
        flow.blocks.iter().flat_map(|block| &flow.instructions[block.body.clone()]).copied().collect::<Vec<_>>()
    });
    let instructions = own.unwrap_or_else(|| flow::decode(&callee.code));
    instructions.iter().filter_map(|instruction| instruction.immediate).collect()
}

/// What a call does with one argument for each interval of the domain. The result holds on the domain only.
pub(crate) fn lift(
    terms: &mut Terms,
    callee: &Callee,
    domain: &[Interval],
    limit: Limit,
) -> Result<Function, Obstacle> {
    follow(terms, callee, domain, Memory::default(), Extent::Whole, limit)
}

/// [`lift`] for code that shares its memory with a caller, who has allocated so many bytes. It may
/// read only what it has written, and write only to scratch space and to free memory.
pub(crate) fn lift_in_shared_memory(
    terms: &mut Terms,
    callee: &Callee,
    domain: &[Interval],
    allocated: Term,
    limit: Limit,
) -> Result<Function, Obstacle> {
    follow(terms, callee, domain, Memory::shared(allocated), Extent::Whole, limit)
}

/// [`lift`] with each loop cut off after a few rounds. The result is wrong for inputs that go round
/// more often, and serves only to show the conditions of the code.
pub(crate) fn sketch(terms: &mut Terms, callee: &Callee, domain: &[Interval], limit: Limit) -> Option<Function> {
    follow(terms, callee, domain, Memory::default(), Extent::Sketch, limit).ok()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Extent {
    Whole,
    Sketch,
}

fn follow(
    terms: &mut Terms,
    callee: &Callee,
    domain: &[Interval],
    memory: Memory,
    extent: Extent,
    limit: Limit,
) -> Result<Function, Obstacle> {
    let flow = Flow::new(callee)?;
    let mut lifter = Lifter {
        terms,
        call: Call { callee, inputs: domain.len() },
        flow: &flow,
        extent,
        limit,
        waiting: vec![Vec::new(); flow.blocks.len()],
        returned: Vec::new(),
        reverts: Vec::new(),
        open_paths: 1,
        forks: 0,
        steps: 0,
    };
    lifter.arrive(0, State::new(domain, memory));
    lifter.run(&flow.order())?;
    let Lifter { returned, reverts, open_paths, .. } = lifter;
    if open_paths > 0 && extent == Extent::Whole {
        return Err(Obstacle::LostPath);
    }
    if returned.windows(2).any(|pair| pair[0].stack.len() != pair[1].stack.len()) {
        return Err(Obstacle::SeveralSizes);
    }
    let results = State::join_all(terms, returned).ok_or(Obstacle::AlwaysReverts)?.stack;
    Ok(Function { reverts: terms.any(reverts), results })
}

/// How a path ends.
#[derive(Clone, Copy)]
enum Ending {
    Return,
    Revert,
    /// Ranges show that no input takes it.
    Infeasible,
}

struct Lifter<'a> {
    terms: &'a mut Terms,
    call: Call<'a>,
    flow: &'a Flow,
    extent: Extent,
    limit: Limit,
    /// The states that have reached each block.
    waiting: Vec<Vec<State>>,
    returned: Vec<State>,
    /// The conditions under which the code reverts.
    reverts: Vec<Term>,
    /// How many paths have neither ended nor joined another.
    open_paths: usize,
    forks: usize,
    steps: usize,
}

impl Lifter<'_> {
    fn run(&mut self, components: &[Component]) -> Result<(), Obstacle> {
        for component in components {
            match component {
                Component::Block(block) => self.enter(*block)?,
                Component::Loop { head, body } => {
                    let blocks = component.blocks();
                    let most_forks = if self.extent == Extent::Sketch { self.forks + SKETCH_FORKS } else { usize::MAX };
                    while blocks.iter().any(|block| !self.waiting[*block].is_empty()) && self.forks < most_forks {
                        self.enter(*head)?;
                        self.run(body)?;
                    }
                    // Only a sketch has states left here.
                    for block in blocks {
                        self.waiting[block].clear();
                    }
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, number: usize) -> Result<(), Obstacle> {
        let states = std::mem::take(&mut self.waiting[number]);
        self.open_paths -= states.len().saturating_sub(1);
        let Some(mut state) = State::join_all(self.terms, states) else { return Ok(()) };
        let block = &self.flow.blocks[number];
        self.steps += block.body.len() + 1;
        if self.steps > MAX_STEPS || self.forks > MAX_FORKS {
            return Err(Obstacle::UnboundedLoop);
        }
        if self.limit.is_reached() {
            return Err(Obstacle::OutOfTime);
        }
        for instruction in &self.flow.instructions[block.body.clone()] {
            state.step(self.terms, self.call, *instruction)?;
        }
        match block.exit {
            Exit::Fall(next) => self.arrive(next, state),
            Exit::Jump(next) => {
                self.pop_target(&mut state, next)?;
                self.arrive(next, state);
            }
            Exit::Branch { taken, passed } => {
                self.pop_target(&mut state, taken)?;
                let [test] = state.pop()?;
                self.branch(state, test, [taken, passed]);
            }
            Exit::Return => {
                state.finish(self.terms)?;
                self.end(state, Ending::Return);
            }
            Exit::Revert => self.end(state, Ending::Revert),
            Exit::Lost(obstacle) => return Err(obstacle),
        }
        Ok(())
    }

    /// Takes a jump's target off the stack, and checks that it is the block that the flow expects.
    fn pop_target(&self, state: &mut State, block: usize) -> Result<(), Obstacle> {
        let [target] = state.pop()?;
        let is_expected = self.terms.constant(target).is_some_and(|offset| self.flow.starts_at(block, offset));
        if is_expected { Ok(()) } else { Err(Obstacle::ComputedJump) }
    }

    fn branch(&mut self, mut state: State, test: Term, targets: [usize; 2]) {
        let conditions = [self.terms.truth(test), self.terms.not(test)];
        if let Some(truth) = state.decide(self.terms, test) {
            return self.arrive(targets[usize::from(!truth)], state);
        }
        if let Some(failing) = targets.iter().position(|target| self.flow.blocks[*target].is_doomed) {
            if !state.facts.rules_out(self.terms, conditions[failing], CHECK_DEPTH) {
                let fails = self.terms.all(state.path().chain([conditions[failing]]));
                self.reverts.push(fails);
                state.assume(self.terms, conditions[1 - failing]);
            }
            return self.arrive(targets[1 - failing], state);
        }
        self.forks += 1;
        self.open_paths += 1;
        for (side, target) in state.fork(self.terms, conditions).into_iter().zip(targets) {
            self.arrive(target, side);
        }
    }

    fn arrive(&mut self, block: usize, state: State) {
        if state.facts.is_contradictory() {
            self.end(state, Ending::Infeasible);
        } else if self.flow.blocks[block].is_doomed {
            self.end(state, Ending::Revert);
        } else {
            self.waiting[block].push(state);
        }
    }

    fn end(&mut self, state: State, ending: Ending) {
        self.open_paths -= 1;
        match ending {
            Ending::Return => self.returned.push(state),
            Ending::Revert => self.reverts.push(self.terms.all(state.path())),
            Ending::Infeasible => {}
        }
    }
}
