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
const PRECISIONS: [usize; 2] = [192, 2048];
/// The reference may be off by 2^-this of a unit, so a result that is exact is on both sides of it.
const SLACK_BITS: isize = 40;
/// The most borders of each kind that are looked for.
const MAX_BORDERS: usize = 150;

/// What has been claimed of code whose inputs and result count units of 1e-18.
#[derive(Clone, Debug)]
pub(crate) struct Claim<'a> {
    pub(crate) formula: &'a str,
    pub(crate) names: &'a [String],
    pub(crate) domain: &'a [Bounds],
    /// As it is printed.
    pub(crate) bound: f64,
    pub(crate) is_relative: bool,
    /// No result compares so to the true value.
    pub(crate) forbidden_side: Option<Ordering>,
    /// No result compares so to that of a lesser input.
    pub(crate) forbidden_step: Option<Ordering>,
    /// Inputs at which the result is within a unit.
    pub(crate) exact: &'a [Vec<I256>],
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
        points.sort();
        points.dedup();

        let results = points.iter().map(|point| code(point).0.ok_or_else(|| point.clone()));
        let results = results.collect::<Result<Vec<I256>, _>>()?;
        let is_wrong =
            |(point, result): (&Vec<I256>, &I256)| !PRECISIONS.iter().any(|bits| self.holds(point, *result, *bits));
        let wrong = points.par_iter().zip(&results).position_first(is_wrong);
        let backward = results.windows(2).position(|pair| Some(pair[1].cmp(&pair[0])) == self.forbidden_step);
        wrong.or(backward).map_or(Ok(points.len()), |at| Err(points[at].clone()))
    }

    /// The exact points, and every combination of the ends, the middle, 0 and their neighbours.
    fn landmarks(&self) -> Vec<Vec<I256>> {
        let combinations = self.domain.iter().fold(vec![Vec::new()], |starts: Vec<Vec<I256>>, bounds| {
            let marks = [bounds.low, bounds.high, halfway(bounds.low, bounds.high), I256::ZERO];
            let near = marks.into_iter().flat_map(|mark| [mark - I256::ONE, mark, mark + I256::ONE]);
            let inside = near.filter(|value| bounds.contains(*value));
            inside.flat_map(|value| starts.iter().map(move |start| [&start[..], &[value]].concat())).collect()
        });
        [&combinations[..], self.exact].concat()
    }

    fn holds(&self, point: &[I256], result: I256, bits: usize) -> bool {
        let real = |word: I256| whole(IBig::from_le_bytes(&word.to_le_bytes::<32>()), bits);
        let unit = whole(10_u64.pow(18), bits);
        let variables: Vec<_> =
            self.names.iter().zip(point).map(|(name, input)| (&name[..], real(*input) / &unit)).collect();
        let (Some(value), Some(bound)) =
            (reference::value(self.formula, &variables, bits), decimal(&format!("{:e}", self.bound), bits))
        else {
            return false;
        };
        let value = value * &unit;
        let error = real(result) - &value;
        let slack = Real::ONE >> SLACK_BITS;
        let size = error.clone().abs() - slack;
        let allowed = bound * if self.is_relative { value.abs() } else { unit };
        let is_on_its_side = size <= Real::ZERO || Some(error.cmp(&Real::ZERO)) != self.forbidden_side;
        size <= allowed && is_on_its_side && (size < Real::ONE || self.exact.iter().all(|exact| exact != point))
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
