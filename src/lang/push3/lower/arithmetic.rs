//! The instructions that only compute a value, as expressions behind guards.

use alloy_primitives::I256;

use crate::ir::{Expr, Op, number};
use crate::lang::lower::{decimal, exp_fits, to_decimal};
use crate::lang::push3::table::{Computation, Function, Stack};

/// The conditions without which an instruction does nothing, outermost first, and its result. `c` is
/// the top item of the source stack, and items that the instruction does not take may be anything.
pub(super) fn lower(Computation { function, target, .. }: Computation, [a, b, c]: [Expr; 3]) -> (Vec<Expr>, Expr) {
    let float = target == Stack::Float;
    let total = |result: Expr| (Vec::new(), result);
    let (nonzero, positive) = (c.clone().nonzero(), number(0).below(c.clone()));
    let not_negative = c.clone().below(number(0)).negated();
    match function {
        Function::Add if float => decimal(Op::Add, b, c),
        Function::Add => total(Op::Add.of([b, c])),
        Function::Sub if float => decimal(Op::Sub, b, c),
        Function::Sub => total(Op::Sub.of([b, c])),
        Function::Mul if float => decimal(Op::DecimalMul, b, c),
        Function::Mul => total(Op::Mul.of([b, c])),
        Function::Div if float => decimal(Op::DecimalDiv, b, c),
        Function::Div => (vec![nonzero], Op::Div.of([b, c])),
        Function::Mod => (vec![nonzero], Op::Mod.of([b, c])),
        Function::Min => total(Op::Min.of([b, c])),
        Function::Max => total(Op::Max.of([b, c])),
        Function::Less => total(b.below(c)),
        Function::Greater => total(c.below(b)),
        Function::And => total(Op::And.of([b, c])),
        Function::Or => total(Op::Or.of([b, c])),
        Function::Not => total(c.negated()),

        // For the least decimal `NEG` and `ABS` do nothing, which is what wrapping gives.
        Function::Abs => total(Op::Abs.of([c])),
        Function::Neg => total(Op::Sub.of([number(0), c])),
        Function::Sqrt => (vec![not_negative], if float { Op::Sqrt } else { Op::IntegerSqrt }.of([c])),
        Function::Sin => total(Op::Sin.of([c])),
        Function::Cos => total(Op::Cos.of([c])),
        Function::Tan => decimal(Op::DecimalDiv, Op::Sin.of([c.clone()]), Op::Cos.of([c])),
        Function::Exp => (vec![exp_fits(c.clone())], Op::Exp.of([c])),
        Function::Log => (vec![positive], Op::Ln.of([c])),

        Function::FromInteger | Function::FromFloat if target == Stack::Boolean => total(nonzero),
        Function::FromBoolean if float => total(Op::ToDecimal.of([c])),
        Function::FromInteger => to_decimal(c),
        Function::FromFloat => total(Op::Truncate.of([c])),
        Function::FromBoolean | Function::ToUnits | Function::FromUnits => total(c),

        Function::Shl => total(Op::Shl.of([b, c])),
        Function::Shr => total(Op::Shr.of([b, c])),
        Function::BitAnd => total(Op::BitAnd.of([b, c])),
        Function::BitOr => total(Op::BitOr.of([b, c])),
        Function::BitXor => total(Op::BitXor.of([b, c])),
        Function::Log2 => (vec![positive], Op::Log2.of([c])),
        Function::Pow => (vec![not_negative], Op::Pow.of([b, c])),
        Function::DivUp => (vec![nonzero], Op::DivUp.of([b, c])),
        Function::Rem => (vec![nonzero], Op::Rem.of([b, c])),
        Function::MulDiv => {
            let fits = Op::MulDivFits.of([a.clone(), b.clone(), c.clone()]);
            (vec![nonzero, Op::Likely.of([fits])], Op::MulDiv.of([a, b, c]))
        }
    }
}

/// Whether it can do nothing though it has its operands. `literal` is the top integer, if that is known.
pub(super) fn can_refuse(computation: Computation, literal: Option<I256>) -> bool {
    let unknown = Expr::Var(0);
    let top = literal.filter(|_| computation.source == Stack::Integer).map_or(unknown.clone(), Expr::Const);
    let (guards, _) = lower(computation, [unknown.clone(), unknown, top]);
    guards.iter().any(|guard| guard.substitute(&mut |_| None) != number(1))
}
