//! Checked arithmetic: a revert in front of each operation that may overflow, as Solidity has by default.

use alloy_primitives::I256;

use super::number::ONE;
use super::{Effect, Expr, Fault, Function, Op, Stmt, Variable, count_up, number, when};

/// A specialized function that reverts where it would wrap. Specializing it again drops the checks that cannot fire.
pub(crate) fn with_overflow_checks(specialized: &Function) -> Function {
    let mut function = specialized.clone();
    function.body = checked_block(&specialized.body, &mut function);
    function
}

fn checked_block(block: &[Stmt], function: &mut Function) -> Vec<Stmt> {
    let mut out = Vec::new();
    for stmt in block {
        match stmt {
            Stmt::Set(_, Expr::Apply(Op::Pow, operands)) => out.push(check_power(&operands[0], &operands[1], function)),
            Stmt::Set(_, value) => out.extend(fits(value).map(require)),
            Stmt::Move(_) | Stmt::Do(..) | Stmt::If(..) | Stmt::Loop(_) => {}
        }
        let mut stmt = stmt.clone();
        for inner in stmt.blocks_mut() {
            *inner = checked_block(inner, function);
        }
        out.push(stmt);
    }
    out
}

fn require(condition: Expr) -> Stmt {
    when(condition.negated(), vec![Effect::Revert(Fault::Overflow).of([])])
}

/// What holds if an operation does not wrap. Those on decimals, and the multiply-divide, stand behind a guard already.
fn fits(value: &Expr) -> Option<Expr> {
    let Expr::Apply(op, operands) = value else { return None };
    let is_least = |x: &Expr| x.clone().equals(Expr::Const(I256::MIN));
    Some(match (op, &operands[..]) {
        (Op::Add, _) => Expr::Apply(Op::AddFits, operands.clone()),
        (Op::Sub, _) => Expr::Apply(Op::SubFits, operands.clone()),
        (Op::Mul, _) => Expr::Apply(Op::MulFits, operands.clone()),
        (Op::ToDecimal, [x]) => Op::MulFits.of([x.clone(), number(ONE)]),
        (Op::Abs, [x]) => is_least(x).negated(),
        // Only -2^255 / -1 is too large.
        (Op::Div | Op::DivUp, [a, b]) => Op::And.of([is_least(a), b.clone().equals(number(-1))]).negated(),
        // A shift that loses no bit can be undone.
        (Op::Shl, [x, bits]) => Op::Shr.of([value.clone(), bits.clone()]).equals(x.clone()),
        (Op::Wrap32, [x]) => {
            let is_too_low = x.clone().below(number(i32::MIN));
            let is_too_high = number(i32::MAX).below(x.clone());
            Op::Or.of([is_too_low, is_too_high]).negated()
        }
        _ => return None,
    })
}

/// Multiplies a power out. A base other than -1, 0 and 1 overflows within 256 rounds, and those three never do.
fn check_power(base: &Expr, exponent: &Expr, function: &mut Function) -> Stmt {
    let counter = function.variable(Variable::counter("i"));
    let power = function.variable(Variable { hint: "power", ..Variable::ANY });
    let factors = [Expr::Var(power), base.clone()];
    let round = vec![require(Op::MulFits.of(factors.clone())), Stmt::Set(power, Op::Mul.of(factors))];
    let mut body = vec![Stmt::Set(power, number(1))];
    body.extend(count_up(counter, exponent.clone(), round));
    let grows = Op::Or.of([base.clone().below(number(-1)), number(1).below(base.clone())]);
    when(grows, body)
}
