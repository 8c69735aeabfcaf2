//! The one model of deployed gas: what code costs once solc has compiled it via IR, at 1,000,000 runs.
//!
//! It starts from the EVM's prices in `words::opcode`. The typed operations of `op`, the rewriter, exact synthesis and the
//! search for curves all count with it. `cargo bench -- model` holds it against revm.

use alloy_primitives::I256;

use super::words::opcode::Opcode;
use super::{Effect, Expr, Op, Stmt};

/// A push, a copy or a simple instruction.
pub(crate) const WORD: u64 = 3;
/// A conditional jump, with its target.
pub(crate) const JUMP_IF: u64 = 13;
/// A branch whose arms meet again, with one layout of the stack.
pub(crate) const BRANCH: u64 = JUMP_IF + 9;
/// A comparison with a constant and a branch whose arms do not meet, as in a tree of pieces.
pub(crate) const SPLIT: u64 = PLAIN + WORD + JUMP_IF + 1;
/// A value that is used again is copied, and later dropped or swapped into place.
const VARIABLE: u64 = 5;
/// The jump back to the head of a loop, and the shuffling of its variables.
const ROUND: u64 = 12;
/// Touching an element of an array.
pub(super) const ELEMENT: u64 = 45;
pub(super) const PLAIN: u64 = instruction(Opcode::Add);

/// An operation on words, with a push or a copy for each operand but the one that is on the stack already.
pub(crate) const fn instruction(op: Opcode) -> u64 {
    match op {
        Opcode::Select => BRANCH,
        // A divisor is pushed last and needed second, which mostly takes a swap.
        Opcode::Div | Opcode::SDiv | Opcode::Mod | Opcode::SMod => op.gas() + WORD + 2,
        _ => op.gas() + WORD * (op.arity() as u64 - 1),
    }
}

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

/// The gas of running each of these parts of an expression once.
pub(crate) fn of_parts(parts: &[&Expr]) -> u64 {
    parts.iter().map(|part| if let Expr::Apply(op, operands) = part { operation(*op, operands) } else { 0 }).sum()
}

/// The gas of one statement, without that of its operands and blocks.
pub(super) fn statement(stmt: &Stmt) -> u64 {
    match stmt {
        Stmt::Set(..) | Stmt::Move(_) => VARIABLE,
        Stmt::If(..) if is_guard(stmt) => JUMP_IF + WORD,
        Stmt::If(..) => BRANCH,
        Stmt::Loop(_) | Stmt::Do(Effect::Continue | Effect::Break, _) => ROUND,
        Stmt::Do(effect, _) if effect.leaves() => 0,
        Stmt::Do(..) => ELEMENT,
    }
}

/// Whether it is a branch that only reverts.
pub(super) fn is_guard(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::If(_, yes, no) if no.is_empty() && matches!(yes[..], [Stmt::Do(Effect::Revert(_), _)]))
}
