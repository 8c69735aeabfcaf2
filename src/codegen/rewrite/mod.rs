//! Beam search for a cheaper function that agrees with the original on the cases.
//!
//! A move replaces one term: by a rule, by a term with the same values, or by a closed form. Moves
//! need not be sound, so they can use what holds only on the domain or only in one arm of a branch,
//! which is where the gas is. That is also why this is no e-graph: its equalities must hold
//! everywhere, and one wrong guess would spoil them all.

mod check;
mod cost;
mod forms;
mod moves;
pub(super) mod rules;

use std::rc::Rc;

use alloy_primitives::U256;
use rustc_hash::FxHashSet;

pub(super) use check::Check;
pub(super) use cost::{gas_of, mean_gas, shift_distance};
pub(super) use moves::{Change, local_moves, trick};

use super::backend::cases::Case;
use crate::ir::budget::{Allowance, Limit};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::goal::Goal;
use crate::prove::interval::Interval;
use cost::Pricer;

/// The beam holds about this many terms in all. A wider one climbs over more moves that cost gas.
const BEAM_TERMS: usize = 1500;
const MAX_WIDTH: usize = 64;
/// Search ends after so many generations without a cheaper function.
const PATIENCE: u64 = 8;
/// A function with more terms or branches is too long to deploy or review. Only a closed form can shorten it.
const MAX_TERMS: usize = 500;
const MAX_BRANCHES: usize = 32;

/// A function, and how it was reached.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) function: Function,
    pub(super) cost: u32,
    pub(super) size: usize,
    pub(super) branches: usize,
    pub(super) origin: Option<(Rc<Candidate>, Change)>,
    /// What that change rests on, if it is no move of the rewriter's.
    pub(super) reason: Option<String>,
}

impl Candidate {
    pub(super) fn is_printable(&self) -> bool {
        self.size <= MAX_TERMS && self.branches <= MAX_BRANCHES
    }
}

pub(super) struct Rewriter<'a> {
    pub(super) terms: Terms,
    /// A case that refutes a candidate moves to the front.
    pub(super) cases: Vec<Case>,
    /// Moves that could not be proved.
    pub(super) banned: FxHashSet<Change>,
    /// An evaluation is a run of one candidate on one case.
    allowance: &'a Allowance,
    goal: Goal,
    pricer: Pricer,
}

impl<'a> Rewriter<'a> {
    /// Gas is estimated on the `typical` cases, of which there must be some.
    pub(super) fn new(typical: &[Case], cases: Vec<Case>, goal: Goal, allowance: &'a Allowance) -> Self {
        let pricer = Pricer::new(typical.iter().map(|case| &case.inputs));
        Self { terms: Terms::default(), cases, banned: FxHashSet::default(), allowance, goal, pricer }
    }

    pub(super) fn typical(&self) -> &[Vec<U256>] {
        &self.pricer.sample
    }

    fn priced(&mut self, function: Function, origin: Option<(Rc<Candidate>, Change)>) -> Candidate {
        let mut tape = Tape::new(&self.terms, &function.roots());
        let cost = self.pricer.cost(&self.terms, &function, &mut tape);
        let branches = tape.steps.iter().filter(|(_, op, _)| *op == Opcode::Select).count();
        Candidate { function, cost, size: tape.terms.len(), branches, origin, reason: None }
    }

    pub(super) fn candidate(&mut self, function: Function, origin: Option<(Rc<Candidate>, Change)>) -> Rc<Candidate> {
        Rc::new(self.priced(function, origin))
    }

    pub(super) fn explained(
        &mut self,
        function: Function,
        origin: (Rc<Candidate>, Change),
        reason: String,
    ) -> Rc<Candidate> {
        Rc::new(Candidate { reason: Some(reason), ..self.priced(function, Some(origin)) })
    }

    /// Whether a function agrees with the original on every case.
    pub(super) fn fits(&mut self, function: &Function) -> bool {
        let mut tape = Tape::new(&self.terms, &function.roots());
        let miss = self
            .cases
            .iter()
            .position(|case| !self.goal.accepts(case.results.as_deref(), tape.call(&case.inputs).as_deref()));
        self.allowance.count_evaluations(miss.map_or(self.cases.len(), |index| index + 1) as u64);
        miss.inspect(|index| self.cases[..=*index].rotate_right(1)).is_none()
    }

    fn changed(&mut self, parent: &Rc<Candidate>, change: Change) -> Option<Rc<Candidate>> {
        let function = Function::of_roots(&self.terms.replace(&parent.function.roots(), change.0, change.1));
        let is_new = function != parent.function && !self.banned.contains(&change);
        is_new.then(|| self.candidate(function, Some((parent.clone(), change))))
    }

    /// Makes, from the roots down, each of the changes that fits and saves gas.
    fn greedy(&mut self, start: &Rc<Candidate>, mut changes: Vec<Change>, limit: Limit) -> Rc<Candidate> {
        changes.sort_by_key(|(old, _)| std::cmp::Reverse(*old));
        let mut best = start.clone();
        for rivals in changes.chunk_by(|a, b| a.0 == b.0).take_while(|_| !limit.is_reached()) {
            let mut children: Vec<_> = rivals.iter().filter_map(|change| self.changed(&best, *change)).collect();
            children.retain(|child| child.cost < best.cost);
            children.sort_by_key(|child| child.cost);
            best = children.into_iter().find(|child| self.fits(&child.function)).unwrap_or(best);
        }
        best
    }

    /// The function with closed forms in the place of its loops, where some fit.
    pub(super) fn closed(&mut self, start: &Rc<Candidate>, domain: &[Interval], limit: Limit) -> Rc<Candidate> {
        let mut best = start.clone();
        loop {
            let changes = forms::changes(&mut self.terms, &best.function.roots(), domain, &mut self.pricer);
            let next = self.greedy(&best, changes, limit);
            if Rc::ptr_eq(&next, &best) {
                return best;
            }
            best = next;
        }
    }

    /// A closed form on these terms that fits one result on the cases.
    pub(super) fn guess(&mut self, bases: &[Term], result: usize) -> Option<Term> {
        let expected = |case: &Case| case.results.as_ref().map(|results| results[result]);
        let on_sample = |(index, inputs): (usize, &Vec<_>)| {
            Some((index, expected(self.cases.iter().find(|case| case.inputs == *inputs)?)?))
        };
        let values: Vec<_> = self.pricer.sample.iter().enumerate().filter_map(on_sample).collect();
        let forms = forms::Forms::new(&mut self.terms, bases, &mut self.pricer).fitting(&mut self.terms, &values);
        forms.into_iter().find(|form| {
            let mut tape = Tape::new(&self.terms, &[*form]);
            self.cases.iter().all(|case| expected(case) == Some(tape.value(&case.inputs)))
        })
    }

    /// Every function that the beam has held, the cheapest first. The starts must fit.
    pub(super) fn search(&mut self, starts: Vec<Rc<Candidate>>, limit: Limit) -> Vec<Rc<Candidate>> {
        let mut seen: FxHashSet<Function> = FxHashSet::default();
        let mut beam: Vec<_> =
            starts.into_iter().filter(|start| start.is_printable() && seen.insert(start.function.clone())).collect();
        beam.sort_by_key(|start| start.cost);
        let (mut held, mut least, mut stale) = (beam.clone(), u32::MAX, 0);
        while let Some(first) = beam.first()
            && stale < PATIENCE
            && self.allowance.has_generations()
            && self.allowance.has_evaluations()
        {
            (least, stale) = if first.cost < least { (first.cost, 0) } else { (least, stale + 1) };
            beam = self.generation(&beam, &mut seen, limit);
            held.extend(beam.iter().cloned());
        }
        held.sort_by_key(|candidate| (candidate.cost, candidate.size));
        held
    }

    /// The cheapest children that fit and are new.
    fn generation(
        &mut self,
        beam: &[Rc<Candidate>],
        seen: &mut FxHashSet<Function>,
        limit: Limit,
    ) -> Vec<Rc<Candidate>> {
        self.allowance.count_generation();
        tracing::debug!(beam = beam.len(), cost = beam[0].cost, terms = beam[0].size, "a generation");
        let mut children = Vec::new();
        for (rank, parent) in beam.iter().enumerate().take_while(|_| !limit.is_reached()) {
            let changes = moves::changes(&mut self.terms, &parent.function, &mut self.pricer);
            let own: Vec<_> = changes.into_iter().filter_map(|change| self.changed(parent, change)).collect();
            if rank == 0 {
                let savings = own
                    .iter()
                    .filter(|child| child.cost < parent.cost)
                    .filter_map(|child| Some(child.origin.as_ref()?.1));
                children.push(self.greedy(parent, savings.collect(), limit));
            }
            children.extend(own);
        }
        children.sort_by_key(|child| child.cost);
        let width = (BEAM_TERMS / beam[0].size).clamp(1, MAX_WIDTH);
        let fitting =
            children.into_iter().filter(|child| seen.insert(child.function.clone()) && self.fits(&child.function));
        fitting.take(width).collect()
    }
}
