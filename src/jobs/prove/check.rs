//! Decides one pair in one build: by tests on revm, and then by proof.

use std::time::Duration;

use alloy_primitives::U256;

use super::inputs::Inputs;
use super::pair::Pair;
use super::replay::{Replay, Sameness, Trial};
use super::words::{Difference, Doubt};
use super::{Options, Verdict};
use crate::audit::explore::{Means, explore};
use crate::audit::trace::Tracer;
use crate::evm::observe::Observed;
use crate::ir::budget::Limit;
use crate::ir::deploy::Bounds;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Node, Term, Terms};
use crate::jobs::source::subject::Compiled;
use crate::prove::equivalence::{Closeness, Comparison, Stop};
use crate::prove::lift::{Behaviour, Call, Loops, Obstacle, World, behaviour};
use crate::{Error, Result};

/// A loop that takes more rounds than this is first tried by induction.
const FEW_ROUNDS: usize = 16;
/// So many rounds are enough to show most differences between two loops.
const GLANCED_ROUNDS: usize = 3;
/// More than a word has bits.
pub(super) const MANY_ROUNDS: usize = 260;
/// How loops are lifted in each attempt, and the share of the time left that it gets if another can follow.
const ATTEMPTS: [(Loops, f64); 3] = [
    (Loops::SummarisedAfter(FEW_ROUNDS), 0.3),
    (Loops::CutAfter(GLANCED_ROUNDS), 0.2),
    (Loops::CutAfter(MANY_ROUNDS), 1.0),
];

/// What concolic testing may take on each side.
const EXPLORED_OPERATIONS: usize = 60_000;
const EXPLORING_SHARE: f64 = 0.03;
/// Inputs that are drawn and tried on the terms, and samples that are then run on revm.
const DRAWS: usize = 20_000;
const AUDITED: usize = 200;
/// Only calls that loop until their gas is gone come near this.
const TESTING_TIME: Duration = Duration::from_millis(500);
const SHRINKING_TIME: Duration = Duration::from_secs(2);

pub(super) struct Check<'a> {
    pub(super) pair: &'a Pair,
    pub(super) compiled: [&'a Compiled; 2],
    pub(super) inputs: &'a Inputs,
    pub(super) options: &'a Options,
    pub(super) readings: &'a [crate::ir::deploy::Type],
}

/// Both functions as terms.
struct Lifted {
    terms: Terms,
    world: World,
    sides: [Behaviour; 2],
}

impl Check<'_> {
    pub(super) fn run(&self, limit: Limit) -> Result<Verdict> {
        let seeds = if self.options.is_blind { Vec::new() } else { self.explore(limit) };
        let bare = World::new(self.inputs.domain(), self.inputs.context.iter().copied());
        let replay = self.replay(&self.inputs.terms, &bare);
        let testing = Limit::after(TESTING_TIME);
        let mut in_time = seeds.iter().take_while(|_| !testing.is_reached());
        if let Some(trial) = in_time.find_map(|seed| replay.difference(seed)) {
            return Ok(self.differs(replay, trial, limit));
        }

        let mut doubt = None;
        for (loops, share) in ATTEMPTS {
            let lifted = self.lift(&bare, loops, limit.share(share.max(0.5)));
            let is_whole = |it: &Lifted| it.sides.iter().all(|side| side.loops.is_empty() && side.beyond.is_empty());
            let is_last = lifted.as_ref().is_ok_and(is_whole);
            let found = match lifted {
                Err((side, obstacle)) => Doubt::Obstacle(side, obstacle),
                Ok(lifted) if lifted.sides[0].loops.len() != lifted.sides[1].loops.len() => continue,
                Ok(lifted) => match self.compare(lifted, &seeds, if is_last { limit } else { limit.share(share) })? {
                    Ok(verdict) => return Ok(verdict),
                    Err(found) => found,
                },
            };
            // A glance says nothing of the whole, and running out of time says the least.
            let is_telling =
                loops != Loops::CutAfter(GLANCED_ROUNDS) && !matches!(found, Doubt::Obstacle(_, Obstacle::OutOfTime));
            if is_last || is_telling || doubt.is_none() {
                doubt = Some(found);
            }
            if is_last
                || self.pair.subjects.iter().all(|subject| subject.loops.is_empty())
                    && matches!(doubt, Some(Doubt::Obstacle(..)))
            {
                break;
            }
        }
        Ok(Verdict::Undecided(doubt.map_or_else(String::new, |doubt| doubt.reason(self.pair, self.options))))
    }

    fn sameness(&self) -> Sameness<'_> {
        let closeness = Closeness { tolerance: self.options.tolerance, types: self.readings };
        Sameness { closeness, any_revert: self.options.any_revert }
    }

    fn replay<'b>(&'b self, terms: &'b Terms, world: &'b World) -> Replay<'b> {
        Replay { compiled: self.compiled, inputs: self.inputs, sameness: self.sameness(), terms, world }
    }

    fn differs(&self, replay: Replay, trial: Trial, limit: Limit) -> Verdict {
        let trial = replay.shrink(trial, limit.within(Some(SHRINKING_TIME)));
        Verdict::Differs(Box::new(Difference::new(self.pair, self.inputs, self.compiled, trial)))
    }

    /// An input for each path of either, by the means of `audit`, which shares no code with the provers. It varies
    /// the words of calldata that are inputs as they stand, in an empty world.
    fn explore(&self, limit: Limit) -> Vec<Vec<U256>> {
        let Inputs { terms, calldata, leaves, .. } = self.inputs;
        let plainest = self.inputs.plainest();
        let leaf = |word: &Term| if let Node::Input(index) = terms.node(*word) { Some(*index) } else { None };
        let bounds = |word: &Term| {
            let fixed = alloy_primitives::I256::from_raw(Tape::new(terms, &[*word]).value(&plainest));
            let just = Bounds { ty: crate::ir::deploy::Type::Uint(256), low: fixed, high: fixed };
            leaf(word).map_or(just, |index| leaves[index].bounds)
        };
        let domain: Vec<Bounds> = calldata.iter().map(bounds).collect();
        let time = limit.share(EXPLORING_SHARE).left();
        let means = Means { operations: EXPLORED_OPERATIONS, solver: &|_, _| None, queries: 0, time };
        let found =
            self.compiled.iter().flat_map(|side| explore(&mut Tracer::new(&side.callee), &domain, &[], means).inputs);
        let seed = |words: Vec<U256>| {
            let mut values = plainest.clone();
            calldata
                .iter()
                .zip(words)
                .filter_map(|(word, value)| Some((leaf(word)?, value)))
                .for_each(|(index, value)| values[index] = value);
            values
        };
        let mut seeds: Vec<Vec<U256>> = found.map(seed).collect();
        seeds.sort();
        seeds.dedup();
        seeds
    }

    /// The error has the side that could not be lifted.
    fn lift(&self, bare: &World, loops: Loops, limit: Limit) -> Result<Lifted, (usize, Obstacle)> {
        let (mut terms, mut world) = (self.inputs.terms.clone(), bare.clone());
        let mut lift = |side: usize| {
            let immutables = self.inputs.places_of_immutables(self.compiled[side]);
            let call = Call {
                callee: &self.compiled[side].callee,
                arguments: &self.inputs.calldata,
                immutables: &immutables,
                allocated: self.inputs.allocated.filter(|_| !self.pair.subjects[side].is_external()),
                loops,
                has_revert_data: !self.options.any_revert,
            };
            let lifted = behaviour(&mut terms, &mut world, call, limit).map_err(|obstacle| (side, obstacle));
            tracing::debug!(side, ?loops, obstacle = ?lifted.as_ref().err(), "lifted");
            lifted
        };
        let sides = [lift(0)?, lift(1)?];
        Ok(Lifted { terms, world, sides })
    }

    fn compare(&self, lifted: Lifted, seeds: &[Vec<U256>], limit: Limit) -> Result<Result<Verdict, Doubt>> {
        let Lifted { mut terms, mut world, sides } = lifted;
        let solver = self.options.solver.as_ref();
        let draws = if self.options.is_blind { 1 } else { DRAWS };
        let mut comparison = Comparison { terms: &mut terms, world: &mut world, solver, samples: Vec::new() };
        let outcome = comparison.prove(sides.each_ref(), self.sameness().closeness, seeds, draws, limit);
        tracing::debug!(?outcome, "compared");
        let samples = comparison.samples;
        let replay = self.replay(&terms, &world);
        if let Err(Stop::Refuted(_, values)) = &outcome
            && let Some(trial) = replay.difference(values)
        {
            return Ok(Ok(self.differs(replay, trial, limit)));
        }

        let testing = Limit::after(TESTING_TIME);
        let audited = samples.iter().rev().step_by(samples.len().div_ceil(AUDITED).max(1));
        for sample in audited.take_while(|_| !testing.is_reached()) {
            let trial = replay.run(sample);
            let is_same = replay.sameness.holds(&trial.observed);
            let is_faithful = |side: usize| self.is_faithful(&terms, &sides[side], &trial, side);
            if (outcome.is_ok() && !is_same) || !is_faithful(0) || !is_faithful(1) {
                let at = Difference::new(self.pair, self.inputs, self.compiled, trial).input();
                return Err(Error::failed(format!(
                    "revm contradicts the proof or the lifter at {at}; this is a defect of evolvm or of the solver"
                )));
            }
            if !is_same {
                return Ok(Ok(self.differs(replay, trial, limit)));
            }
        }
        Ok(match outcome {
            Ok(()) => Ok(Verdict::Proved),
            Err(Stop::Refuted(part, _)) => Err(Doubt::Unreal(part)),
            Err(Stop::Open(part, reason)) => Err(Doubt::Open(part, reason)),
        })
    }

    /// Whether the terms of a side say what revm did. Those of a summarised loop say nothing of one call.
    fn is_faithful(&self, terms: &Terms, lifted: &Behaviour, trial: &Trial, side: usize) -> bool {
        let observed = &trial.observed[side];
        let Some(predicted) = lifted.on(terms, &trial.values, &trial.setting.storage) else { return true };
        match (&predicted, observed) {
            (_, Observed::Halted) => true,
            (Observed::Reverted(_), Observed::Reverted(_)) if self.options.any_revert => true,
            _ => predicted == *observed,
        }
    }
}
