//! Bytecode as a loop-free function, by symbolic execution.
//!
//! Paths fork at a branch that ranges do not decide, and join again where the code does. A loop is
//! unrolled until ranges show that no input of the domain goes round again; if they never do, there
//! is no result. Checks that ranges show to pass are left out.

mod flow;
mod state;
mod step;

use alloy_primitives::U256;

use super::interval::Interval;
use super::limit::Limit;
use super::term::{Function, Term, Terms};
use flow::{Component, Exit, Flow};
use state::State;
use step::Call;

/// Enough for a loop over the bits of a word with a branch in it. Time and memory grow with its square.
const MAX_FORKS: usize = 600;
const MAX_STEPS: usize = 200_000;
/// A sketch leaves a loop after so many forks in it.
const SKETCH_FORKS: usize = 8;
/// How often to split the domain to show that a check passes. That of a product needs one split.
const CHECK_DEPTH: usize = 2;

/// The numbers that code pushes.
pub(crate) fn constants(code: &[u8]) -> Vec<U256> {
    flow::decode(code).iter().filter_map(|instruction| instruction.immediate).collect()
}

/// What runtime code does with calldata of one word for each interval of the domain. The result
/// holds on the domain only. The error is a clause that says why there is none.
pub(crate) fn lift(terms: &mut Terms, code: &[u8], domain: &[Interval], limit: Limit) -> Result<Function, String> {
    follow(terms, code, domain, Extent::Whole, limit)
}

/// [`lift`] with each loop cut off after a few rounds. The result is wrong for inputs that go round
/// more often, and serves only to show the conditions of the code.
pub(crate) fn sketch(terms: &mut Terms, code: &[u8], domain: &[Interval], limit: Limit) -> Option<Function> {
    follow(terms, code, domain, Extent::Sketch, limit).ok()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Extent {
    Whole,
    Sketch,
}

fn follow(
    terms: &mut Terms,
    code: &[u8],
    domain: &[Interval],
    extent: Extent,
    limit: Limit,
) -> Result<Function, String> {
    let flow = Flow::new(code)?;
    let mut lifter = Lifter {
        terms,
        call: Call { code, inputs: domain.len() },
        flow: &flow,
        extent,
        limit,
        waiting: vec![Vec::new(); flow.blocks.len()],
        returned: Vec::new(),
        reverts: Vec::new(),
        forks: 0,
        steps: 0,
    };
    lifter.arrive(0, State::new(domain));
    lifter.run(&flow.order())?;
    let Lifter { returned, reverts, .. } = lifter;
    if returned.windows(2).any(|pair| pair[0].stack.len() != pair[1].stack.len()) {
        return Err("it returns data of several sizes".into());
    }
    let results = State::join_all(terms, returned).ok_or("it always reverts")?.stack;
    Ok(Function { reverts: terms.any(reverts), results })
}

struct Lifter<'a> {
    terms: &'a mut Terms,
    call: Call<'a>,
    flow: &'a Flow,
    extent: Extent,
    limit: Limit<'a>,
    /// The states that have reached each block.
    waiting: Vec<Vec<State>>,
    returned: Vec<State>,
    /// The conditions under which the code reverts.
    reverts: Vec<Term>,
    forks: usize,
    steps: usize,
}

impl Lifter<'_> {
    fn run(&mut self, components: &[Component]) -> Result<(), String> {
        for component in components {
            match component {
                Component::Block(block) => self.enter(*block)?,
                Component::Loop { head, body } => {
                    let most_forks = if self.extent == Extent::Sketch { self.forks + SKETCH_FORKS } else { usize::MAX };
                    while !self.waiting[*head].is_empty() && self.forks < most_forks {
                        self.enter(*head)?;
                        self.run(body)?;
                    }
                    self.waiting[*head].clear();
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, number: usize) -> Result<(), String> {
        let Some(mut state) = State::join_all(self.terms, std::mem::take(&mut self.waiting[number])) else {
            return Ok(());
        };
        let block = &self.flow.blocks[number];
        self.steps += block.body.len() + 1;
        if self.steps > MAX_STEPS || self.forks > MAX_FORKS {
            return Err("ranges do not bound its loops to a few hundred rounds".into());
        }
        if self.limit.is_reached() {
            return Err("the time ran out while following its paths".into());
        }
        for instruction in &self.flow.instructions[block.body.clone()] {
            state.step(self.terms, self.call, *instruction)?;
        }
        // The flow has already worked out where a jump goes.
        match block.exit {
            Exit::Fall(next) => self.arrive(next, state),
            Exit::Jump(next) => state.pop::<1>().map(|_| self.arrive(next, state))?,
            Exit::Branch { taken, passed } => state.pop().map(|[_, test]| self.branch(state, test, [taken, passed]))?,
            Exit::Return => state.finish(self.terms).map(|()| self.returned.push(state))?,
            Exit::Revert => self.revert(&state, None),
            Exit::Lost(reason) => return Err(reason.into()),
        }
        Ok(())
    }

    fn branch(&mut self, mut state: State, test: Term, targets: [usize; 2]) {
        let conditions = [self.terms.truth(test), self.terms.not(test)];
        if let Some(truth) = state.decide(self.terms, test) {
            return self.arrive(targets[usize::from(!truth)], state);
        }
        if let Some(failing) = targets.iter().position(|target| self.flow.blocks[*target].is_doomed) {
            if !state.facts.rules_out(self.terms, conditions[failing], CHECK_DEPTH) {
                self.revert(&state, Some(conditions[failing]));
                state.assume(self.terms, conditions[1 - failing]);
            }
            return self.arrive(targets[1 - failing], state);
        }
        self.forks += 1;
        for (side, target) in state.fork(self.terms, conditions).into_iter().zip(targets) {
            self.arrive(target, side);
        }
    }

    fn arrive(&mut self, block: usize, state: State) {
        if state.facts.is_contradictory() {
            return;
        }
        if self.flow.blocks[block].is_doomed { self.revert(&state, None) } else { self.waiting[block].push(state) }
    }

    fn revert(&mut self, state: &State, condition: Option<Term>) {
        let reverts = self.terms.all(state.path().chain(condition));
        self.reverts.push(reverts);
    }
}
