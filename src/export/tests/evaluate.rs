//! Runs a function as its Solidity would run.

use alloy_primitives::I256;

use super::super::ir::{Effect, Expr, Extent, Function, Stmt};
use super::super::op::Op;

struct Run<'a> {
    inputs: &'a [I256],
    terms: usize,
    variables: Vec<I256>,
    arrays: Vec<Vec<I256>>,
}

/// `None` is a retry, and `Some(None)` a missing output. It panics where Solidity would.
#[allow(clippy::option_option, reason = "the outer one chains the two functions of a plan")]
pub(super) fn evaluate(function: &Function, inputs: &[I256], terms: usize) -> Option<Option<Vec<I256>>> {
    let arrays = function.arrays.iter().map(|array| match array.extent {
        Extent::Inputs => inputs.to_vec(),
        Extent::Fixed(length) => vec![I256::ZERO; length],
        Extent::Dynamic => Vec::new(),
    });
    let mut run =
        Run { inputs, terms, variables: vec![I256::ZERO; function.variables.len()], arrays: arrays.collect() };
    match run.block(&function.body).unwrap() {
        (Effect::Retry, _) => None,
        (Effect::Missing, _) => Some(None),
        (Effect::ReturnList(array), count) => Some(Some(run.arrays[array][..count[0].as_usize()].to_vec())),
        (_, outputs) => Some(Some(outputs)),
    }
}

impl Run<'_> {
    fn value(&self, expr: &Expr) -> I256 {
        match expr {
            Expr::Const(value) => *value,
            Expr::Var(var) => self.variables[*var],
            Expr::Apply(Op::Input(index), _) => self.inputs[*index],
            Expr::Apply(Op::Terms, _) => I256::unchecked_from(self.terms),
            Expr::Apply(Op::Length(array), _) => I256::unchecked_from(self.arrays[*array].len()),
            Expr::Apply(Op::Load(array), index) => self.arrays[*array][self.value(&index[0]).as_usize()],
            Expr::Apply(Op::Select, parts) => self.value(&parts[1 + usize::from(self.value(&parts[0]).is_zero())]),
            Expr::Apply(op, operands) => {
                let operands: Vec<_> = operands.iter().map(|operand| Some(self.value(operand))).collect();
                assert!(!matches!(op, Op::Div | Op::Rem | Op::DecimalDiv) || operands[1] != Some(I256::ZERO));
                op.fold(&operands).unwrap()
            }
        }
    }

    /// The effect that leaves the block, with its operands.
    fn block(&mut self, block: &[Stmt]) -> Option<(Effect, Vec<I256>)> {
        block.iter().find_map(|stmt| {
            let values: Vec<I256> = stmt.operands().into_iter().map(|operand| self.value(operand)).collect();
            match stmt {
                Stmt::Set(var, _) => self.variables[*var] = values[0],
                Stmt::If(_, yes, no) => return self.block(if values[0].is_zero() { no } else { yes }),
                Stmt::Loop(body) => {
                    let mut rounds = std::iter::repeat_with(|| self.block(body).unwrap());
                    return rounds
                        .find(|(effect, _)| *effect != Effect::Continue)
                        .filter(|(effect, _)| *effect != Effect::Break);
                }
                Stmt::Do(Effect::Store(array), _) => self.arrays[*array][values[0].as_usize()] = values[1],
                Stmt::Do(Effect::Allocate(array), _) => self.arrays[*array] = vec![I256::ZERO; values[0].as_usize()],
                Stmt::Do(Effect::Reserve(array), _) => {
                    let array = &mut self.arrays[*array];
                    array.extend((values[0].as_usize() == array.len()).then_some(I256::ZERO));
                }
                Stmt::Do(effect, _) => return Some((*effect, values)),
                Stmt::Move(_) => panic!("a Move was not put in order"),
            }
            None
        })
    }
}
