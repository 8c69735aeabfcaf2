//! Compares code with a formula: at the ends of the domain, at the borders of its pieces, and on many points.

use std::cmp::Ordering;

use alloy_primitives::{I256, U256};
use dashu_int::IBig;
use dashu_int::ops::Abs;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::explore::random_value;
use super::reference::{self, Real, decimal, whole};
use super::trace::{Ending, Tracer, chained};
use crate::evm::callee::Callee;
use crate::ir::deploy::Bounds;
use crate::lang::genome::prng;

/// A point that fails in the first precision is tried in the second, in case the formula cancels.
const PRECISIONS: [usize; 2] = [256, 2048];
/// A condition is a polynomial of words.
const CONDITION_BITS: usize = 640;
/// The reference may be off by 2^-this of a unit, so a result that is exact is on both sides of it.
const SLACK_BITS: isize = 40;
/// The most borders of each kind that are looked for.
const MAX_BORDERS: usize = 150;

/// What has been claimed of code. The formula, the conditions and the units are texts.
#[derive(Clone, Debug)]
pub(crate) struct Claim<'a> {
    pub(crate) formula: &'a str,
    pub(crate) conditions: &'a [String],
    pub(crate) names: &'a [String],
    /// Those of the inputs, and then that of the result.
    pub(crate) units: &'a [String],
    pub(crate) domain: &'a [Bounds],
    /// As it is printed.
    pub(crate) bound: f64,
    /// If the bound is a share of the value: the counts that are allowed in any case.
    pub(crate) floor: Option<u8>,
    /// No result compares so to the true value.
    pub(crate) forbidden_side: Option<Ordering>,
    /// No result compares so to that where this input is less.
    pub(crate) forbidden_step: Option<(usize, Ordering)>,
    /// Inputs at which the result is within a count. `None` is any value.
    pub(crate) exact: &'a [Vec<Option<I256>>],
}

/// The result at an input, and two hashes that change where the code goes on to another piece:
/// by a jump, and by a comparison or a shift.
pub(crate) type Reading = (Option<I256>, [u64; 2]);

/// Compiled code, for [`Claim::check`].
pub(crate) fn on_revm(callee: &Callee) -> impl FnMut(&[I256]) -> Reading {
    let mut tracer = Tracer::new(callee);
    move |inputs| {
        let trace = tracer.run(&inputs.iter().map(|input| input.into_raw()).collect::<Vec<_>>());
        let finer = trace.decisions.iter().fold(trace.shifts, |hash, decision| chained(hash, decision.outcome));
        let result = if let Ending::Returned(words) = &trace.ending { words.first().copied() } else { None };
        (result.map(I256::from_raw), [trace.jumps, finer])
    }
}

impl Claim<'_> {
    /// Checks so many random points and all special ones. It returns their number, or one at which the claim is false.
    pub(crate) fn check(&self, mut code: impl FnMut(&[I256]) -> Reading, count: usize) -> Result<usize, Vec<I256>> {
        let mut rng = prng(&[]);
        let random = |_| self.domain.iter().map(|it| I256::from_raw(random_value(&mut rng, it))).collect();
        let mut points: Vec<Vec<I256>> = (0..count).map(random).chain(self.landmarks()).collect();
        points.sort();
        let borders = [0, 1].map(|kind| borders(&points, &mut |point| code(point).1[kind]));
        points.extend(borders.into_iter().flatten());
        // With several inputs, a step needs a neighbour that differs in one alone.
        let along = self.forbidden_step.map_or(0, |(along, _)| along);
        for point in
            points.clone().into_iter().filter(|it| self.forbidden_step.is_some() && it[along] < self.domain[along].high)
        {
            points.push(
                point.iter().enumerate().map(|(at, it)| if at == along { *it + I256::ONE } else { *it }).collect(),
            );
        }
        let others = |point: &Vec<I256>| [&point[..along], &point[along + 1..]].concat();
        points.sort_by_cached_key(|point| (others(point), point[along]));
        points.dedup();
        let points: Vec<Vec<I256>> = points.into_par_iter().filter(|point| self.admits(point)).collect();

        let results = points.iter().map(|point| code(point).0.ok_or_else(|| point.clone()));
        let results = results.collect::<Result<Vec<I256>, _>>()?;
        let is_wrong =
            |(point, result): (&Vec<I256>, &I256)| !PRECISIONS.iter().any(|bits| self.holds(point, *result, *bits));
        let wrong = points.par_iter().zip(&results).position_first(is_wrong);
        let backward = (1..points.len()).find(|at| {
            let step = Some((along, results[*at].cmp(&results[at - 1])));
            step == self.forbidden_step && others(&points[*at]) == others(&points[at - 1])
        });
        wrong.or(backward).map_or(Ok(points.len()), |at| Err(points[at].clone()))
    }

    /// Every combination of the ends, the middle, 0, the exact values and their neighbours. Of many inputs, only the ends.
    fn landmarks(&self) -> Vec<Vec<I256>> {
        let are_few = self.domain.len() <= 2;
        let combinations =
            self.domain.iter().enumerate().fold(vec![Vec::new()], |starts: Vec<Vec<I256>>, (index, bounds)| {
                let within = [halfway(bounds.low, bounds.high), I256::ZERO].into_iter().filter(|_| are_few);
                let marks = [bounds.low, bounds.high].into_iter().chain(within);
                let steps = [I256::ZERO, I256::ONE, I256::MINUS_ONE];
                let near = marks.flat_map(|mark| {
                    steps[..if are_few { 3 } else { 2 }]
                        .iter()
                        .map(move |step| mark.saturating_add(*step))
                        .collect::<Vec<_>>()
                });
                let faces = self.exact.iter().filter(|exact| exact.contains(&None)).filter_map(|exact| exact[index]);
                let inside = near.chain(faces).filter(|value| bounds.contains(*value));
                inside.flat_map(|value| starts.iter().map(move |start| [&start[..], &[value]].concat())).collect()
            });
        combinations.into_iter().chain(self.exact.iter().filter_map(|exact| exact.iter().copied().collect())).collect()
    }

    /// The value of a text at a point, after each input has moved inward by a share of a count.
    fn value(&self, text: &str, point: &[I256], nudge: &Real, bits: usize) -> Option<Real> {
        let variable = |index: usize| {
            let nudge = if point[index] == self.domain[index].high { -nudge } else { nudge.clone() };
            let counts = whole(IBig::from_le_bytes(&point[index].to_le_bytes::<32>()), bits) + nudge;
            Some((&self.names[index][..], counts * reference::value(&self.units[index], &[], bits)?))
        };
        reference::value(text, &(0..point.len()).map(variable).collect::<Option<Vec<_>>>()?, bits)
    }

    fn admits(&self, point: &[I256]) -> bool {
        // A condition may use the names of the formula's parts.
        let holds = |condition: &String| {
            self.value(&format!("{}\n;{condition}", self.formula), point, &Real::ZERO, CONDITION_BITS)
                == Some(Real::ONE)
        };
        self.conditions.iter().all(holds)
    }

    fn holds(&self, point: &[I256], result: I256, bits: usize) -> bool {
        let real = |word: I256| whole(IBig::from_le_bytes(&word.to_le_bytes::<32>()), bits);
        // Where the formula has only a limit, it is taken very near.
        let nudges = [Real::ZERO, whole(1, bits) >> (bits / 8) as isize];
        let value = nudges.iter().find_map(|nudge| self.value(self.formula, point, nudge, bits));
        let unit = self.units.last().and_then(|unit| reference::value(unit, &[], bits));
        let (Some(value), Some(unit), Some(bound)) = (value, unit, decimal(&format!("{:e}", self.bound), bits)) else {
            return false;
        };
        let value = value / &unit;
        let error = real(result) - &value;
        let slack = Real::ONE >> SLACK_BITS;
        let size = error.clone().abs() - slack;
        let allowed = match self.floor {
            Some(floor) => (bound * value.abs()).max(floor.into()),
            None => bound / unit,
        };
        let is_on_its_side = size <= Real::ZERO || Some(error.cmp(&Real::ZERO)) != self.forbidden_side;
        let is_there =
            |exact: &Vec<Option<I256>>| exact.iter().zip(point).all(|(own, input)| own.is_none_or(|it| it == *input));
        size <= allowed && is_on_its_side && (size < Real::ONE || !self.exact.iter().any(is_there))
    }
}

fn halfway(a: I256, b: I256) -> I256 {
    a + (b - a) / I256::from_raw(U256::from(2))
}

/// The points on both sides of each change of `piece`, by bisection between neighbours that differ in it.
fn borders(points: &[Vec<I256>], piece: &mut dyn FnMut(&[I256]) -> u64) -> Vec<Vec<I256>> {
    let marked: Vec<(Vec<I256>, u64)> = points.iter().map(|point| (point.clone(), piece(point))).collect();
    let mut waiting: Vec<_> = marked.windows(2).map(|pair| [pair[0].clone(), pair[1].clone()]).collect();
    // Where there are more than are looked for, those found lie all over the domain.
    waiting.shuffle(&mut prng(&[]));
    let mut found = Vec::new();
    while let Some([low, high]) = waiting.pop().filter(|_| found.len() < 2 * MAX_BORDERS) {
        if low.1 == high.1 {
            continue;
        }
        let middle: Vec<I256> = low.0.iter().zip(&high.0).map(|(a, b)| halfway(*a, *b)).collect();
        if middle == low.0 {
            found.extend([low.0, high.0]);
        } else {
            let middle = (middle.clone(), piece(&middle));
            waiting.extend([[low, middle.clone()], [middle, high]]);
        }
    }
    found
}
