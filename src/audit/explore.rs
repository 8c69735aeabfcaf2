//! Finds an input for each path of a function, by concolic testing.
//!
//! It runs an input, picks a decision of that run, and looks for an input that gets to the decision the
//! same way and takes it the other way. Outcomes that no run has had come first.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::{Duration, Instant};

use alloy_primitives::U256;
use rand::RngExt;
use rustc_hash::FxHashSet;

use super::invert::Inverter;
use super::query;
use super::trace::{Decision, Trace, Tracer, chained};
use crate::ir::deploy::Bounds;
use crate::lang::genome::{Prng, prng};

/// A domain of at most so many inputs is run whole.
const SMALL_DOMAIN: u64 = 1 << 10;
const RANDOM_INPUTS: usize = 64;
/// How many changes of an argument are tried for an outcome that no run has had, and for any other.
const TRIES_FOR_A_NEW_OUTCOME: usize = 48;
const TRIES_FOR_A_NEW_PATH: usize = 8;

/// Gives the values of so many arguments in a model of an SMT-LIB script, if it finds one.
pub(crate) type Oracle<'a> = &'a dyn Fn(&str, usize) -> Option<Vec<U256>>;

/// What an exploration may take. Loops make the paths of many functions too many to run.
#[derive(Clone, Copy)]
pub(crate) struct Means<'a> {
    /// The operations on arguments in all runs together.
    pub(crate) operations: usize,
    pub(crate) solver: Oracle<'a>,
    pub(crate) queries: usize,
    /// A limit for code whose runs are long.
    pub(crate) time: Duration,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Explored {
    /// Every input that was run, each once.
    pub(crate) inputs: Vec<Vec<U256>>,
    pub(crate) paths: usize,
}

/// A decision to take the other way.
#[derive(Clone)]
struct Flip {
    trace: Rc<Trace>,
    decision: usize,
    /// The hash of the decisions that are wanted.
    goal: u64,
}

impl Flip {
    fn outcome(&self) -> (usize, bool) {
        let Decision { offset, outcome, .. } = self.trace.decisions[self.decision];
        (offset, !outcome)
    }
}

struct Explorer<'a, 'b> {
    tracer: &'b mut Tracer<'a>,
    domain: &'b [Bounds],
    means: Means<'b>,
    deadline: Instant,
    rng: Prng,
    found: Explored,
    known_inputs: FxHashSet<Vec<U256>>,
    /// The hashes of all paths, and of all their beginnings.
    paths: FxHashSet<u64>,
    beginnings: FxHashSet<u64>,
    outcomes: FxHashSet<(usize, bool)>,
    /// Flips to an outcome that no run had when they were found, and the others.
    queues: [VecDeque<Flip>; 2],
    /// The goals and the outcomes that have been queued.
    queued_goals: FxHashSet<u64>,
    queued_outcomes: FxHashSet<(usize, bool)>,
}

/// Starts from some inputs of the domain, its corners and random ones.
pub(crate) fn explore(tracer: &mut Tracer, domain: &[Bounds], starts: &[Vec<U256>], means: Means) -> Explored {
    let mut explorer = Explorer {
        tracer,
        domain,
        means,
        deadline: Instant::now() + means.time,
        rng: prng(&[]),
        found: Explored::default(),
        known_inputs: FxHashSet::default(),
        paths: FxHashSet::default(),
        beginnings: FxHashSet::default(),
        outcomes: FxHashSet::default(),
        queues: Default::default(),
        queued_goals: FxHashSet::default(),
        queued_outcomes: FxHashSet::default(),
    };
    if let Some(all) = every_input(domain) {
        let deadline = explorer.deadline;
        for input in all.iter().take_while(|_| Instant::now() < deadline) {
            explorer.run(input);
        }
    } else {
        explorer.start(starts);
        explorer.flip_all();
    }
    Explored { paths: explorer.paths.len(), ..explorer.found }
}

fn every_input(domain: &[Bounds]) -> Option<Vec<Vec<U256>>> {
    domain.iter().try_fold(vec![Vec::new()], |starts: Vec<Vec<U256>>, bounds| {
        let span = u64::try_from(bounds.span()).ok().filter(|span| *span < SMALL_DOMAIN / starts.len() as u64)?;
        let values = (0..=span).map(|step| bounds.low.into_raw().wrapping_add(U256::from(step)));
        Some(values.flat_map(|value| starts.iter().map(move |start| [&start[..], &[value]].concat())).collect())
    })
}

/// A value of any length, counted from 0 or from an end.
pub(crate) fn random_value(rng: &mut Prng, bounds: &Bounds) -> U256 {
    let (low, span) = (bounds.low.into_raw(), bounds.span());
    let any = U256::from_limbs(rng.random());
    let even = span.checked_add(U256::ONE).map_or(any, |count| any % count);
    let short = even >> rng.random_range(0..=span.bit_len());
    let from_zero =
        Some(if rng.random() { short } else { short.wrapping_neg() }).filter(|it| it.wrapping_sub(low) <= span);
    match rng.random_range(0..8) {
        0..4 => low.wrapping_add(even),
        4 => low.wrapping_add(span - short),
        _ => from_zero.unwrap_or(low.wrapping_add(short)),
    }
}

impl Explorer<'_, '_> {
    fn goes_on(&self) -> bool {
        self.means.operations > 0 && Instant::now() < self.deadline
    }

    fn start(&mut self, given: &[Vec<U256>]) {
        let lows = self.domain.iter().map(|bounds| bounds.low.into_raw()).collect();
        let highs = self.domain.iter().map(|bounds| bounds.high.into_raw()).collect();
        let random = |_| self.domain.iter().map(|bounds| random_value(&mut self.rng, bounds)).collect();
        let all: Vec<Vec<U256>> = [lows, highs].into_iter().chain((0..RANDOM_INPUTS).map(random)).collect();
        for input in given.iter().chain(&all) {
            if self.goes_on() {
                self.run(input);
            }
        }
    }

    fn flip_all(&mut self) {
        // Flips to a new outcome that changes of one argument did not reach.
        let mut stubborn: VecDeque<Flip> = VecDeque::new();
        loop {
            while self.goes_on()
                && let Some(flip) = self.queues.iter_mut().find_map(VecDeque::pop_front)
            {
                let is_new = !self.outcomes.contains(&flip.outcome());
                self.flip(&flip, if is_new { TRIES_FOR_A_NEW_OUTCOME } else { TRIES_FOR_A_NEW_PATH });
                if is_new && stubborn.iter().all(|other| other.outcome() != flip.outcome()) {
                    stubborn.push_back(flip);
                }
            }
            stubborn.retain(|flip| !self.outcomes.contains(&flip.outcome()));
            let Some(flip) = stubborn.pop_back().filter(|_| self.means.queries > 0) else {
                return;
            };
            self.means.queries -= 1;
            let script = query::script(&flip.trace, flip.decision, self.domain);
            let model = (self.means.solver)(&script, self.domain.len());
            if let Some(input) =
                model.filter(|input| input.iter().zip(self.domain).all(|(it, range)| holds(range, *it)))
            {
                self.run(&input);
            }
        }
    }

    /// Mends the first decision that is not as wanted, again and again.
    fn flip(&mut self, flip: &Flip, tries: usize) {
        let wanted = |index: usize| flip.trace.decisions[index].outcome != (index == flip.decision);
        let mut current = flip.trace.clone();
        for _ in 0..tries {
            if self.beginnings.contains(&flip.goal) || !self.goes_on() {
                return;
            }
            let mut decisions = current.decisions.iter().take(flip.decision + 1).enumerate();
            let wrong = decisions.find(|(index, decision)| decision.outcome != wanted(*index));
            let change = wrong.and_then(|(index, decision)| {
                Inverter { trace: &current, rng: &mut self.rng }.equal_to(decision.node, U256::from(wanted(index)))
            });
            let Some((argument, value)) = change else {
                current = flip.trace.clone();
                continue;
            };
            let (mut input, bounds) = (current.arguments.clone(), &self.domain[argument]);
            let end = if self.rng.random() { bounds.low } else { bounds.high };
            input[argument] = if holds(bounds, value) { value } else { end.into_raw() };
            current = self.run(&input);
        }
    }

    fn run(&mut self, input: &[U256]) -> Rc<Trace> {
        let trace = Rc::new(self.tracer.run(input));
        self.means.operations = self.means.operations.saturating_sub(trace.nodes.len() + 1);
        if !self.known_inputs.insert(input.to_vec()) {
            return trace;
        }
        self.found.inputs.push(input.to_vec());
        let mut path = 0;
        for (index, decision) in trace.decisions.iter().enumerate() {
            let goal = chained(path, (decision.offset, !decision.outcome));
            path = chained(path, (decision.offset, decision.outcome));
            self.outcomes.insert((decision.offset, decision.outcome));
            if self.beginnings.insert(path) && !self.beginnings.contains(&goal) && self.queued_goals.insert(goal) {
                let flip = Flip { trace: trace.clone(), decision: index, goal };
                let is_first = !self.outcomes.contains(&flip.outcome()) && self.queued_outcomes.insert(flip.outcome());
                self.queues[usize::from(!is_first)].push_back(flip);
            }
        }
        self.paths.insert(chained(path, trace.jumps));
        trace
    }
}

fn holds(bounds: &Bounds, value: U256) -> bool {
    value.wrapping_sub(bounds.low.into_raw()) <= bounds.span()
}
