//! The constants of an exact fit that its cases do not pin down.
//!
//! Each constant is moved up and down, by doubling steps and then by bisection, for as long as every case
//! stays right. If some input tells the constant from such a rival, a case for that input is worth adding.

use alloy_primitives::I256;
use rayon::prelude::*;

use super::task::Task;
use crate::Kind;
use crate::ir::budget::Limit;
use crate::ir::run::{Ending, run};
use crate::ir::{Expr, Function, Stmt};

/// Beyond this many cases, or this size of a function, the analysis would take seconds.
const MAX_CASES: usize = 5_000;
const MAX_SIZE: usize = 80;
/// A constant that can move by 2^this is taken to have no bound on that side.
const MAX_REACH: usize = 200;
/// How many cases serve as the other inputs of a probe at a threshold.
const TEMPLATES: usize = 16;

/// A constant or a threshold that could have other values.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenConstant {
    /// As the program has it.
    pub value: I256,
    /// The least value that was found to fit every case too.
    pub low: I256,
    /// Likewise the greatest.
    pub high: I256,
    /// Inputs on which the program gives another result with one of those values.
    pub inputs: Vec<I256>,
}

/// For a program that fits a table of whole numbers exactly. It leaves out those that it has no time for.
pub(super) fn constants(task: &Task, code: &[u8], limit: Limit) -> Vec<OpenConstant> {
    let is_whole = task.template.signature.columns().all(|column| column.kind != Kind::Decimal);
    let function =
        task.function(code).filter(|function| is_whole && task.rows() <= MAX_CASES && function.size() <= MAX_SIZE);
    // A loop might not end with another constant.
    let Some(function) = function.filter(|function| !function.has_loop() && fits(task, function)) else {
        return Vec::new();
    };
    let mut values = function.constants();
    values.sort_unstable();
    values.dedup();
    values.into_par_iter().filter_map(|value| examine(task, &function, value, limit)).collect()
}

fn fits(task: &Task, function: &Function) -> bool {
    task.cases
        .rows()
        .iter()
        .all(|case| matches!(run(function, &case.inputs, 0).0, Ending::Outputs(outputs) if outputs == case.expected))
}

fn examine(task: &Task, function: &Function, value: I256, limit: Limit) -> Option<OpenConstant> {
    let [low, high] = [I256::MINUS_ONE, I256::ONE].map(|direction| {
        let moved = |distance: I256| value.saturating_add(direction * distance);
        moved(reach(|distance| !limit.is_reached() && fits(task, &with_constant(function, value, moved(distance)))))
    });
    if limit.is_reached() {
        return None;
    }
    // The nearest rival that can be told apart gives the most telling case.
    let rivals = [value.saturating_sub(I256::ONE), value.saturating_add(I256::ONE), low, high];
    let tells_apart = |rival: I256| {
        let other = with_constant(function, value, rival);
        let differs = |inputs: &Vec<I256>| {
            let [own, theirs] = [function, &other].map(|function| run(function, inputs, 0).0);
            own != theirs && [own, theirs].iter().all(|ending| matches!(ending, Ending::Outputs(_)))
        };
        at_thresholds(task, [value, rival]).chain(task.probes.iter().cloned()).find(differs)
    };
    let inputs =
        rivals.into_iter().filter(|rival| *rival != value && (low..=high).contains(rival)).find_map(tells_apart)?;
    Some(OpenConstant { value, low, high, inputs })
}

/// The greatest distance that passes a test, if the nearer ones all do.
fn reach(passes: impl Fn(I256) -> bool) -> I256 {
    let doublings = (0..MAX_REACH).take_while(|bits| passes(I256::ONE << *bits)).count();
    let refine = |distance: I256, bit: usize| {
        Some(distance | (I256::ONE << bit)).filter(|further| passes(*further)).unwrap_or(distance)
    };
    doublings.checked_sub(1).map_or(I256::ZERO, |top| (0..top).rev().fold(I256::ONE << top, refine))
}

/// Cases with one input set to one of these values, where that is within the range of the input.
fn at_thresholds(task: &Task, values: [I256; 2]) -> impl Iterator<Item = Vec<I256>> {
    let places = values
        .into_iter()
        .flat_map(|value| task.ranges.iter().enumerate().map(move |(index, range)| (value, index, range)));
    places.filter(|(value, _, range)| (range.low..=range.high).contains(value)).flat_map(|(value, index, _)| {
        task.cases.rows().iter().take(TEMPLATES).filter(move |case| index < case.inputs.len()).map(move |case| {
            let mut inputs = case.inputs.clone();
            inputs[index] = value;
            inputs
        })
    })
}

fn with_constant(function: &Function, old: I256, new: I256) -> Function {
    fn in_expr(expr: &mut Expr, old: I256, new: I256) {
        match expr {
            Expr::Const(value) if *value == old => *value = new,
            Expr::Apply(_, operands) => operands.iter_mut().for_each(|operand| in_expr(operand, old, new)),
            Expr::Const(_) | Expr::Var(_) => {}
        }
    }
    fn in_block(block: &mut [Stmt], old: I256, new: I256) {
        for stmt in block {
            match stmt {
                Stmt::Set(_, value) | Stmt::If(value, ..) => in_expr(value, old, new),
                Stmt::Move(pairs) => pairs.iter_mut().for_each(|(_, value)| in_expr(value, old, new)),
                Stmt::Do(_, operands) => operands.iter_mut().for_each(|value| in_expr(value, old, new)),
                Stmt::Loop(_) => {}
            }
            stmt.blocks_mut().into_iter().for_each(|inner| in_block(inner, old, new));
        }
    }
    let mut function = function.clone();
    in_block(&mut function.body, old, new);
    function
}
