//! What the instructions that only compute a value give. `None` means that one does nothing.

use alloy_primitives::I256;

use super::table::{Computation, Function, Stack};
use crate::ir::number::{Partial, Small, Word};
use crate::ir::{Op, fixed};

/// The result for the top three items of the source stack. `c` is the top, items that the
/// instruction does not take may be anything, and a boolean is 0 or 1.
#[inline(always)]
#[allow(clippy::inline_always, reason = "callers pass constants, and the match must fold away")]
pub(super) fn compute<W: Word>(Computation { function, target, .. }: Computation, [a, b, c]: [W; 3]) -> Partial<W> {
    let (float, zero) = (target == Stack::Float, W::default());
    let truth = |holds: bool| Ok(Some(Small(holds.into()).into()));
    match function {
        Function::Add if float => b.decimal_add(c),
        Function::Add => b.plus(c).map(Some),
        Function::Sub if float => b.decimal_sub(c),
        Function::Sub => b.minus(c).map(Some),
        Function::Mul if float => b.decimal_mul(c),
        Function::Mul => b.times(c).map(Some),
        Function::Div if float => b.decimal_div(c),
        Function::Div => b.quotient(c),
        Function::Mod => b.floor_mod(c),
        Function::Min | Function::And => Ok(Some(b.min(c))),
        Function::Max | Function::Or => Ok(Some(b.max(c))),
        Function::Less => truth(b < c),
        Function::Greater => truth(b > c),
        Function::Not => truth(c == zero),

        Function::Abs if c >= zero => Ok(Some(c)),
        Function::Abs | Function::Neg if float => zero.decimal_sub(c),
        Function::Abs | Function::Neg => zero.minus(c).map(Some),
        Function::Sqrt => c.apply(if float { fixed::sqrt } else { fixed::integer_sqrt }),
        Function::Sin => c.apply(|x| Some(fixed::sin(x))),
        Function::Cos => c.apply(|x| Some(fixed::cos(x))),
        Function::Tan => c.apply(fixed::tan),
        Function::Exp => c.apply(fixed::exp),
        Function::Log => c.apply(fixed::ln),

        Function::FromInteger | Function::FromFloat if target == Stack::Boolean => truth(c != zero),
        Function::FromBoolean if !float => Ok(Some(c)),
        Function::FromBoolean | Function::FromInteger => c.to_decimal(),
        Function::FromFloat => Ok(Some(c.truncate())),
        Function::ToUnits | Function::FromUnits => Ok(Some(c)),

        Function::Shl => on_words(Op::Shl, [b, c]),
        Function::Shr => on_words(Op::Shr, [b, c]),
        Function::BitAnd => on_words(Op::BitAnd, [b, c]),
        Function::BitOr => on_words(Op::BitOr, [b, c]),
        Function::BitXor => on_words(Op::BitXor, [b, c]),
        Function::Log2 => on_words(Op::Log2, [c]),
        Function::Pow => on_words(Op::Pow, [b, c]),
        Function::DivUp => on_words(Op::DivUp, [b, c]),
        Function::MulDiv => on_words(Op::MulDiv, [a, b, c]),
        // Unlike `ir`'s, this remainder has a value for the least integer over -1.
        Function::Rem => c.apply(|c| (!c.is_zero()).then(|| I256::wrapping_rem(b.to_wide(), c))),
    }
}

/// An operation as `ir` defines it.
fn on_words<W: Word, const N: usize>(op: Op, operands: [W; N]) -> Partial<W> {
    op.value(&operands.map(W::to_wide)).map(W::from_wide).transpose()
}

/// The last three items, with zeros for those that are missing.
#[inline]
pub(super) fn top_three<T: Copy + Default>(items: &[T]) -> [T; 3] {
    let item = |depth: usize| items.len().checked_sub(depth).map_or_else(T::default, |at| items[at]);
    [item(3), item(2), item(1)]
}
