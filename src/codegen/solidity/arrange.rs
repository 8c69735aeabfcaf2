//! Changes to a function that keep its values, and make its Solidity cheaper or plainer.

use crate::ir::{Effect, Expr, Op, Range, Stmt, Variable};

/// The deepest that branches nest to do without early returns.
const MAX_NESTED_EXITS: usize = 3;

fn is_return(effect: Effect) -> bool {
    matches!(effect, Effect::Return | Effect::ReturnList(_))
}

/// The block with what follows each early return moved into an `else`, so that every return is the
/// last thing that the function does. solc inlines only functions without an early one.
pub(super) fn with_last_returns(block: &[Stmt], depth: usize) -> Option<Vec<Stmt>> {
    let Some(at) = block.iter().position(|stmt| stmt.does(is_return)) else { return Some(block.to_vec()) };
    let last = match &block[at] {
        Stmt::Do(..) => block[at].clone(),
        Stmt::If(condition, yes, no) if no.is_empty() && depth < MAX_NESTED_EXITS => {
            let rest = &block[at + 1..];
            let (Some(Stmt::Do(..)), Some(next)) = (yes.last().filter(|last| last.does(Effect::leaves)), rest.first())
            else {
                return None;
            };
            let chains = matches!(next, Stmt::If(..)) && next.does(is_return);
            let (yes, rest) =
                (with_last_returns(yes, depth + 1)?, with_last_returns(rest, depth + usize::from(!chains))?);
            Stmt::If(condition.clone(), yes, rest)
        }
        _ => return None,
    };
    Some([&block[..at], &[last]].concat())
}

/// Marks each operation whose range has no negative number, and names its variable after it.
pub(super) fn mark(block: &mut [Stmt], variables: &mut [Variable]) {
    for stmt in block {
        stmt.blocks_mut().into_iter().for_each(|inner| mark(inner, variables));
        let Stmt::Set(var, value @ Expr::Apply(..)) = stmt else { continue };
        let Expr::Apply(op, _) = *value else { continue };
        variables[*var].hint = match op {
            Op::Add => "sum",
            Op::Sub => "difference",
            Op::Mul | Op::Shl => "product",
            Op::Div | Op::DivUp | Op::MulDiv | Op::Shr => "quotient",
            Op::Rem | Op::Mod => "remainder",
            Op::Min => "least",
            Op::Max => "greatest",
            Op::IntegerSqrt | Op::Sqrt => "root",
            _ => variables[*var].hint,
        };
        if !op.is_test() && variables[*var].range.within(Range::NATURAL) {
            *value = Op::Natural.of([value.clone()]);
        }
    }
}
