//! Bytecode as a loop-free function, by symbolic execution.
//!
//! Paths fork at a branch that ranges do not decide, and join again where the code does. A loop is
//! unrolled until ranges show that no input of the domain goes round again; if they never do, there
//! is no result, unless [`Loops`] says otherwise. Checks that ranges show to pass are left out.
//!
//! The first path has the whole domain, and a fork parts a path by a condition and its negation. So
//! the paths cover the domain if every one of them ends. They are counted, and there is no result
//! while one is open.

mod behaviour;
mod data;
mod flow;
mod loops;
mod memory;
mod obstacle;
mod state;
mod step;
mod world;

use alloy_primitives::U256;

use super::interval::Interval;
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::words::term::{Function, Term, Terms};
pub(crate) use behaviour::{Behaviour, Log, Recurrence, Variable};
pub(crate) use data::Data;
use data::WORD_BYTES;
use flow::{Component, Exit, Flow};
pub(crate) use loops::Loops;
use memory::Memory;
pub(crate) use obstacle::Obstacle;
use state::State;
pub(crate) use world::World;

/// Enough for a loop over the bits of a word with a branch in it. Time and memory grow with its square.
const MAX_FORKS: usize = 600;
const MAX_STEPS: usize = 200_000;
/// In a world, lifting is most of the work, and may take so many times as much.
const WORLD_FACTOR: usize = 5;
/// A sketch leaves a loop after so many rounds.
const SKETCH_ROUNDS: usize = 8;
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
    function(terms, callee, domain, None, Loops::Unrolled, limit)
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
    function(terms, callee, domain, Some(allocated), Loops::Unrolled, limit)
}

/// [`lift`] with each loop cut off after a few rounds. The result is wrong for inputs that go round
/// more often, and serves only to show the conditions of the code.
pub(crate) fn sketch(terms: &mut Terms, callee: &Callee, domain: &[Interval], limit: Limit) -> Option<Function> {
    function(terms, callee, domain, None, Loops::CutAfter(SKETCH_ROUNDS), limit).ok()
}

/// A call that sees nothing but its arguments, and of which only the words that it returns are seen.
fn function(
    terms: &mut Terms,
    callee: &Callee,
    domain: &[Interval],
    allocated: Option<Term>,
    loops: Loops,
    limit: Limit,
) -> Result<Function, Obstacle> {
    let arguments: Vec<Term> = (0..domain.len()).map(|index| terms.input(index)).collect();
    let call = Call { callee, arguments: &arguments, immutables: &[], allocated, loops, has_revert_data: false };
    let seen = follow(Machine { terms, call, world: None, seen: Behaviour::default() }, domain, limit)?;
    let Data { size, words } = seen.returns.ok_or(Obstacle::AlwaysReverts)?;
    if terms.constant(size) != Some(U256::from(WORD_BYTES * words.len())) {
        return Err(Obstacle::SeveralSizes);
    }
    Ok(Function { reverts: terms.any(seen.reverts.into_iter().map(|(when, _)| when)), results: words })
}

/// A call of a function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call<'a> {
    pub(crate) callee: &'a Callee,
    /// The words of calldata after any selector.
    pub(crate) arguments: &'a [Term],
    /// The offset in the code of each use of an immutable, and its value.
    pub(crate) immutables: &'a [(usize, Term)],
    /// The bytes that a caller has allocated, if the memory is shared with one.
    pub(crate) allocated: Option<Term>,
    pub(crate) loops: Loops,
    /// Without this, every revert has no data.
    pub(crate) has_revert_data: bool,
}

/// All that a call does in a world, which gains an input for each unknown that the call meets.
pub(crate) fn behaviour(terms: &mut Terms, world: &mut World, call: Call, limit: Limit) -> Result<Behaviour, Obstacle> {
    let domain = world.domain.clone();
    follow(Machine { terms, call, world: Some(world), seen: Behaviour::default() }, &domain, limit)
}

fn follow(machine: Machine, domain: &[Interval], limit: Limit) -> Result<Behaviour, Obstacle> {
    let flow = Flow::new(machine.call.callee)?;
    let start = State::new(domain, Memory::new(machine.call.allocated));
    let paths = Paths { waiting: vec![Vec::new(); flow.blocks.len()], returned: Vec::new(), open: 1, forks: 0 };
    let mut lifter = Lifter { machine, flow: &flow, limit, paths, steps: 0 };
    lifter.arrive(0, start)?;
    lifter.run(&flow.order())?;
    let Lifter { mut machine, paths: Paths { mut returned, open, .. }, .. } = lifter;
    if open > 0 {
        return Err(Obstacle::LostPath);
    }
    let longest = returned.iter().map(|state| state.stack.len()).max().unwrap_or(0);
    for state in &mut returned {
        state.stack.resize(longest, Term::ZERO);
    }
    let returns = State::join_all(&mut machine, returned).map(|state| Data::of_terms(&state.stack));
    Ok(Behaviour { returns, ..machine.seen })
}

/// What all paths of a call share.
struct Machine<'a> {
    terms: &'a mut Terms,
    call: Call<'a>,
    /// Without one, whatever would look at it is an obstacle.
    world: Option<&'a mut World>,
    /// What the call has done so far.
    seen: Behaviour,
}

#[derive(Clone)]
struct Paths {
    /// The states that have reached each block.
    waiting: Vec<Vec<State>>,
    /// The stack of each is what it returns, as [`Data::padded`] gives that.
    returned: Vec<State>,
    /// How many have neither ended nor joined another.
    open: usize,
    forks: usize,
}

struct Lifter<'a> {
    machine: Machine<'a>,
    flow: &'a Flow,
    limit: Limit,
    paths: Paths,
    steps: usize,
}

impl Lifter<'_> {
    fn run(&mut self, components: &[Component]) -> Result<(), Obstacle> {
        components.iter().try_for_each(|component| match component {
            Component::Block(block) => self.enter(*block),
            Component::Loop { head, body } => self.repeat(*head, body, &component.blocks()),
        })
    }

    /// One state for all that have reached a block.
    fn gather(&mut self, block: usize) -> Option<State> {
        let states = std::mem::take(&mut self.paths.waiting[block]);
        self.paths.open -= states.len().saturating_sub(1);
        State::join_all(&mut self.machine, states)
    }

    /// Carries out a block, up to its exit.
    fn execute(&mut self, number: usize, state: &mut State) -> Result<Exit, Obstacle> {
        let block = &self.flow.blocks[number];
        self.steps += block.body.len() + 1;
        let factor = if self.machine.world.is_some() { WORLD_FACTOR } else { 1 };
        if self.steps > factor * MAX_STEPS || self.paths.forks > factor * MAX_FORKS {
            return Err(Obstacle::UnboundedLoop);
        }
        if self.limit.is_reached() {
            return Err(Obstacle::OutOfTime);
        }
        for instruction in &self.flow.instructions[block.body.clone()] {
            state.step(&mut self.machine, *instruction)?;
        }
        if let Exit::Jump(target) | Exit::Branch { taken: target, .. } = block.exit {
            self.pop_target(state, target)?;
        }
        Ok(block.exit)
    }

    fn enter(&mut self, number: usize) -> Result<(), Obstacle> {
        let Some(mut state) = self.gather(number) else { return Ok(()) };
        let data = match self.execute(number, &mut state)? {
            Exit::Fall(next) | Exit::Jump(next) => return self.arrive(next, state),
            Exit::Branch { taken, passed } => return self.branch(state, [taken, passed]),
            Exit::Return => state.pop_data(&mut self.machine)?,
            Exit::Stop => Data::EMPTY,
            Exit::Revert | Exit::Invalid => unreachable!("no state waits at a doomed block"),
            Exit::Lost(obstacle) => return Err(obstacle),
        };
        state.stack = data.padded(data.words.len());
        state.memory = Memory::default();
        self.paths.open -= 1;
        self.paths.returned.push(state);
        Ok(())
    }

    /// Takes a jump's target off the stack, and checks that it is the block that the flow expects.
    fn pop_target(&self, state: &mut State, block: usize) -> Result<(), Obstacle> {
        let [target] = state.pop()?;
        let is_expected = self.machine.terms.constant(target).is_some_and(|offset| self.flow.starts_at(block, offset));
        if is_expected { Ok(()) } else { Err(Obstacle::ComputedJump) }
    }

    fn branch(&mut self, mut state: State, targets: [usize; 2]) -> Result<(), Obstacle> {
        let (terms, [test]) = (&mut *self.machine.terms, state.pop()?);
        let conditions = [terms.truth(test), terms.not(test)];
        if let Some(truth) = state.decide(terms, test) {
            return self.arrive(targets[usize::from(!truth)], state);
        }
        if let Some(failing) = targets.iter().position(|target| self.flow.blocks[*target].is_doomed) {
            if !state.facts.rules_out(terms, conditions[failing], CHECK_DEPTH) {
                self.revert(targets[failing], &state, conditions[failing])?;
                state.assume(self.machine.terms, conditions[1 - failing]);
            }
            return self.arrive(targets[1 - failing], state);
        }
        self.paths.forks += 1;
        self.paths.open += 1;
        let sides = state.fork(terms, conditions);
        sides.into_iter().zip(targets).try_for_each(|(side, target)| self.arrive(target, side))
    }

    fn arrive(&mut self, block: usize, state: State) -> Result<(), Obstacle> {
        // Ranges show that no input takes a contradictory path.
        if state.facts.is_contradictory() {
            self.paths.open -= 1;
        } else if self.flow.blocks[block].is_doomed {
            self.paths.open -= 1;
            self.revert(block, &state, Term::ONE)?;
        } else {
            self.paths.waiting[block].push(state);
        }
        Ok(())
    }

    /// Puts on record that the inputs of a state which meet a condition go to a doomed block.
    fn revert(&mut self, block: usize, state: &State, condition: Term) -> Result<(), Obstacle> {
        let when = self.machine.terms.all(state.path().chain([condition]));
        let mut data = Data::EMPTY;
        if self.machine.call.has_revert_data {
            let mut state = state.clone();
            state.assume(self.machine.terms, condition);
            // What it writes or logs on the way is undone.
            let effects = (self.machine.seen.writes.len(), self.machine.seen.logs.len());
            data = self.revert_data(block, state)?;
            self.machine.seen.writes.truncate(effects.0);
            self.machine.seen.logs.truncate(effects.1);
        }
        self.machine.seen.reverts.push((when, data));
        Ok(())
    }

    /// No loop leads through doomed blocks, and they have few branches, so each path is followed by itself.
    fn revert_data(&mut self, block: usize, mut state: State) -> Result<Data, Obstacle> {
        if state.facts.is_contradictory() {
            return Ok(Data::EMPTY);
        }
        match self.execute(block, &mut state)? {
            Exit::Fall(next) | Exit::Jump(next) => self.revert_data(next, state),
            Exit::Branch { taken, passed } => {
                let (terms, [test]) = (&mut *self.machine.terms, state.pop()?);
                if let Some(truth) = state.decide(terms, test) {
                    return self.revert_data(if truth { taken } else { passed }, state);
                }
                let conditions = [terms.truth(test), terms.not(test)];
                let [jumps, passes] = state.fork(terms, conditions);
                let (yes, no) = (self.revert_data(taken, jumps)?, self.revert_data(passed, passes)?);
                Ok(Data::select(self.machine.terms, test, &yes, &no))
            }
            Exit::Revert => state.pop_data(&mut self.machine),
            Exit::Invalid => Ok(Data::EMPTY),
            Exit::Return | Exit::Stop | Exit::Lost(_) => unreachable!("every path from a doomed block reverts"),
        }
    }
}
