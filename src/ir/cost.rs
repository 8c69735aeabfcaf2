//! The cost model: what a function costs once solc has compiled it via IR, at 1,000,000 runs.
//!
//! `run` follows the path that some inputs take, and adds up the gas of each operation from the table
//! in `op`, and of each branch from here. `cargo bench -- model` holds the sum against revm.

use alloy_primitives::I256;

use super::op::{ELEMENT, PLAIN};
use super::{Effect, Expr, Op, Stmt};

/// A push, a copy or a simple instruction.
pub(crate) const WORD: u64 = 3;
/// A conditional jump, with its target.
pub(crate) const JUMP_IF: u64 = 13;
/// What the arms of a branch need beyond that on average, to meet again with one layout of the stack.
const JOIN: u64 = 9;
/// A value that is used again is copied, and later dropped or swapped into place.
const VARIABLE: u64 = 5;
/// The jump back to the head of a loop, and the shuffling of its variables.
const ROUND: u64 = 12;

/// Beyond this many inputs, with each result counted twice, the legacy pipeline would run out of stack.
const MAX_FLAT: usize = 9;
/// More results than this go into a struct.
pub(crate) const MAX_FLAT_RESULTS: usize = 4;
/// How many results fit the scratch space at the start of memory.
pub(crate) const SCRATCH_WORDS: usize = 2;

/// How many inputs can be parameters of their own beside so many results. More go into a struct.
pub(crate) fn room_for_inputs(results: usize) -> usize {
    MAX_FLAT - 2 * if results <= MAX_FLAT_RESULTS { results } else { 1 }
}

/// The gas of a contract that takes so many arguments, uses some of them, returns so many results, and
/// does no more. The figures for memory were measured on revm.
pub(crate) fn frame(inputs: usize, used: usize, results: usize) -> u64 {
    let reading = if inputs > room_for_inputs(results) { 50 + 23 * inputs + 18 * used } else { 3 * used };
    let returning = match results {
        ..=SCRATCH_WORDS => 5 + 11 * results,
        _ if results <= MAX_FLAT_RESULTS => 14 + 24 * results,
        _ => 25 + 26 * results,
    };
    (reading + returning) as u64
}

/// The gas of one operation, without that of its operands.
pub(super) fn operation(op: Op, operands: &[Expr]) -> u64 {
    let by_power_of_two = operands.last().and_then(Expr::constant).is_some_and(|by| by.into_raw().is_power_of_two());
    match (op, operands) {
        (Op::Mul | Op::Div | Op::Rem, _) if by_power_of_two => PLAIN,
        (Op::Equal, [_, Expr::Const(I256::ZERO)]) => WORD,
        (Op::Min | Op::Max, [_, Expr::Const(I256::ZERO)]) => op.gas() / 2,
        _ => op.gas(),
    }
}

/// The gas of one statement, without that of its operands and blocks.
pub(super) fn statement(stmt: &Stmt) -> u64 {
    match stmt {
        Stmt::Set(..) | Stmt::Move(_) => VARIABLE,
        Stmt::If(..) if is_guard(stmt) => JUMP_IF + WORD,
        Stmt::If(..) => JUMP_IF + JOIN,
        Stmt::Loop(_) | Stmt::Do(Effect::Continue | Effect::Break, _) => ROUND,
        Stmt::Do(effect, _) if effect.leaves() => 0,
        Stmt::Do(..) => ELEMENT,
    }
}

/// Whether it is a branch that only reverts.
pub(super) fn is_guard(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::If(_, yes, no) if no.is_empty() && matches!(yes[..], [Stmt::Do(Effect::Revert(_), _)]))
}
