//! Rules out a formula that misbehaves between the rows, or that fixed point cannot compute.

use std::f64::consts::PI;

use super::block::Block;
use super::fit::Fitter;
use super::formula::{Function, Sum};
use super::lines::STOPS;
use super::problem::Problem;
use super::table::Table;
use super::tape::{Step, Tape};

/// The product of two decimals of this size still fits a word.
const MAX_VALUE: f64 = 1e32;
/// A divisor below this keeps too few digits in 18 decimals.
const MIN_DIVISOR: f64 = 1e-11;

/// A greater exponent only makes a step or a spike.
const MAX_POWER: f64 = 12.0;

/// The least and the greatest value of a slot so far. Both are infinite once it has had none.
#[derive(Clone, Copy)]
struct Extent(f64, f64);

impl Extent {
    fn see(&mut self, block: &Block) {
        for x in block {
            *self =
                if x.is_nan() { Self(f64::NEG_INFINITY, f64::INFINITY) } else { Self(self.0.min(*x), self.1.max(*x)) };
        }
    }
}

/// Whether it has no pole and no wild value at or between the rows, and no wave too fast for them to show.
pub(super) fn is_tame(formula: &Sum, problem: &Problem, fitter: &mut Fitter) -> bool {
    if formula.factors().any(|factor| factor.exponent.value.abs() > MAX_POWER) {
        return false;
    }
    let tape = Tape::new(formula);
    let last = tape.steps.len() - 1;
    let divisors: Vec<usize> = tape.steps.iter().filter_map(divisor).collect();
    let phases: Vec<usize> = tape.steps.iter().filter_map(phase).collect();
    let mut extents = vec![Extent(f64::MAX, f64::MIN); tape.steps.len()];
    let watched: Vec<usize> = tape.terms.iter().chain(&divisors).chain([&last]).copied().collect();
    let mut watch = |table: &Table, block: usize, values: &[Block]| {
        for slot in &watched {
            extents[*slot].see(tape.value(*slot, table, block, values));
        }
    };
    fitter.run(&tape, &problem.all, |block, values| watch(&problem.all, block, values));

    // A wave that takes more than half a turn from row to row has a slower alias.
    let (mut starts, mut leaps) = (Vec::new(), vec![0; phases.len()]);
    fitter.run(&tape, &problem.lines.0, |block, values| {
        watch(&problem.lines.0, block, values);
        let value = |slot: &usize| tape.value(*slot, &problem.lines.0, block, values);
        if block % STOPS == 0 {
            starts = phases.iter().map(|slot| *value(slot)).collect();
        } else if block % STOPS == STOPS - 1 {
            for ((leaps, start), slot) in leaps.iter_mut().zip(&starts).zip(&phases) {
                *leaps += start.iter().zip(value(slot)).filter(|(from, to)| (*to - *from).abs() > PI).count();
            }
        }
    });
    let (targets, lines) = (problem.targets, problem.lines.0.rows / STOPS);
    let span = (targets.high - targets.low).max(targets.high.abs() * f64::EPSILON.sqrt());
    leaps.iter().all(|leaps| 2 * leaps <= lines)
        && divisors.iter().all(|slot| extents[*slot].0 > MIN_DIVISOR || extents[*slot].1 < -MIN_DIVISOR)
        && watched.iter().all(|slot| extents[*slot].0 > -MAX_VALUE && extents[*slot].1 < MAX_VALUE)
        && (extents[last].0 >= targets.low - span && extents[last].1 <= targets.high + span)
}

fn divisor(step: &Step) -> Option<usize> {
    if let Step::Power(base, ..0) | Step::Call(Function::Ln, base) = step { Some(*base) } else { None }
}

fn phase(step: &Step) -> Option<usize> {
    if let Step::Call(Function::Sin | Function::Cos, angle) = step { Some(*angle) } else { None }
}
