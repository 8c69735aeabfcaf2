//! Terms as `ir`, which prints as plain Solidity and as a formula, and rises to a program.
//!
//! `ir` reads every word with a sign, so the result is right only where unsigned operands stay below
//! 2^255. The caller tries it on the cases, and what solc makes of it is proved like any other code.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Function, Node, Term, Terms};
use crate::ir::{self, Effect, Expr, Op, Stmt, Variable, number};

/// The most parts of an expression without definitions.
const MAX_INLINED: usize = 2000;

/// Results, in which `Expr::Var(n)` stands for the nth definition.
#[derive(Clone, Debug)]
pub(crate) struct Plain {
    definitions: Vec<Expr>,
    results: Vec<Expr>,
}

impl Plain {
    /// What the function returns, whether or not it reverts.
    pub(crate) fn new(terms: &Terms, function: &Function) -> Option<Self> {
        let uses = terms.uses(&function.results);
        let (mut definitions, mut exprs) = (Vec::new(), FxHashMap::<Term, Expr>::default());
        for term in terms.reachable(&function.results) {
            let mut expr = match terms.node(term) {
                Node::Const(value) => Expr::Const(I256::from_raw(*value)),
                Node::Input(index) => Op::Input(*index).of([]),
                Node::Apply(op, operands) => {
                    let values = [0, 1, 2].map(|index| operands.get(index).map_or(number(0), |it| exprs[it].clone()));
                    applied(
                        *op,
                        values,
                        [0, 1].map(|index| operands.get(index).is_some_and(|it| terms.is_boolean(*it))),
                    )?
                }
            };
            if terms.opcode(term).is_some() && uses[&term] > 1 {
                let name = Expr::Var(definitions.len());
                definitions.push(std::mem::replace(&mut expr, name));
            }
            exprs.insert(term, expr);
        }
        Some(Self { definitions, results: function.results.iter().map(|result| exprs[result].clone()).collect() })
    }

    /// The results with each definition written out, unless that makes them long.
    pub(crate) fn inlined(&self) -> Option<Vec<Expr>> {
        let mut known: Vec<Expr> = Vec::new();
        for expr in self.definitions.iter().chain(&self.results) {
            known.push(
                Some(expr.substitute(&mut |var| known.get(var).cloned()))
                    .filter(|whole| whole.size() <= MAX_INLINED)?,
            );
        }
        Some(known.split_off(self.definitions.len()))
    }

    pub(crate) fn function(&self) -> ir::Function {
        let mut function = ir::Function::default();
        for definition in &self.definitions {
            let var = function.variable(Variable::ANY);
            function.body.push(Stmt::Set(var, definition.clone()));
        }
        function.body.push(Stmt::Do(Effect::Return, self.results.clone()));
        function
    }
}

fn applied(op: Opcode, [a, b, c]: [Expr; 3], is_boolean: [bool; 2]) -> Option<Expr> {
    let condition = |a: Expr| if is_boolean[0] { a } else { a.nonzero() };
    let binary = match op {
        Opcode::Add => Op::Add,
        Opcode::Sub => Op::Sub,
        Opcode::Mul => Op::Mul,
        Opcode::Div | Opcode::SDiv => Op::Div,
        Opcode::Mod | Opcode::SMod => Op::Rem,
        Opcode::Exp => Op::Pow,
        Opcode::Lt | Opcode::SLt => Op::Less,
        Opcode::Eq => Op::Equal,
        Opcode::And if is_boolean == [true; 2] => Op::And,
        Opcode::Or if is_boolean == [true; 2] => Op::Or,
        Opcode::And => Op::BitAnd,
        Opcode::Or => Op::BitOr,
        Opcode::Xor => Op::BitXor,
        Opcode::IsZero => return Some(condition(a).negated()),
        Opcode::Select => return Some(Expr::select(condition(a), b, c)),
        Opcode::Not => return Some(Op::Sub.of([number(-1), a])),
        Opcode::Shl => return Some(Op::Shl.of([b, a])),
        Opcode::Shr | Opcode::Sar => return Some(Op::Shr.of([b, a])),
        Opcode::Clz => return Some(Op::Sub.of([number(WORD_BITS - 1), Op::Log2.of([a])])),
        Opcode::Sqrt => return Some(Op::IntegerSqrt.of([a])),
        Opcode::AddMod => return Some(Op::Rem.of([Op::Add.of([a, b]), c])),
        Opcode::MulMod => return Some(Op::Rem.of([Op::Mul.of([a, b]), c])),
        Opcode::Byte | Opcode::SignExtend => return None,
    };
    // `k - clz(x)` is the top bit of x, give or take a constant.
    if let (Op::Sub, Some(minuend), Expr::Apply(Op::Sub, inner)) = (binary, a.constant(), &b)
        && let Some(offset) = inner[0].constant().map(|first| minuend.wrapping_sub(first))
    {
        return Some(if offset.is_zero() {
            inner[1].clone()
        } else {
            Op::Add.of([inner[1].clone(), Expr::Const(offset)])
        });
    }
    Some(binary.of([a, b]))
}
