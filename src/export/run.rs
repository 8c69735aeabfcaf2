//! Runs a function as its Solidity would run, and estimates the gas.

use alloy_primitives::I256;

use super::ir::{Effect, Expr, Extent, Function, Stmt};
use super::op::Op;

/// The rough gas of a jump with its test, of touching an element of an array, and of anything else.
const JUMP: u64 = 20;
const ELEMENT: u64 = 45;
const PLAIN: u64 = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Outputs(Vec<I256>),
    Missing,
    Retry,
    /// Solidity would panic, which no export may do.
    Panic,
}

fn gas(op: Op, operands: &[Expr]) -> u64 {
    match op {
        Op::Input(_) | Op::Terms | Op::Not => 0,
        Op::Div | Op::Rem | Op::DecimalDiv if operands[1].constant().is_none() => PLAIN + JUMP,
        Op::Select | Op::And | Op::Or => JUMP,
        Op::DecimalMul | Op::DecimalDiv | Op::Excess(_) => 2 * PLAIN,
        Op::Min | Op::Max | Op::Abs | Op::AddFits | Op::SubFits => 5 * PLAIN,
        Op::Mod | Op::MulFits | Op::Round | Op::Load(_) => ELEMENT,
        Op::Sqrt | Op::IntegerSqrt | Op::Sin | Op::Cos | Op::Exp | Op::Ln => 60 * PLAIN,
        _ => PLAIN,
    }
}

struct Run<'a> {
    inputs: &'a [I256],
    terms: usize,
    variables: Vec<I256>,
    arrays: Vec<Vec<I256>>,
    gas: u64,
}

/// Why a block was left.
enum Left {
    Break,
    Continue,
    Function(Ending),
}

const PANIC: Left = Left::Function(Ending::Panic);

pub(super) fn run(function: &Function, inputs: &[I256], terms: usize) -> (Ending, u64) {
    let arrays = function.arrays.iter().map(|array| match array.extent {
        Extent::Inputs => inputs.to_vec(),
        Extent::Fixed(length) => vec![I256::ZERO; length],
        Extent::Dynamic => Vec::new(),
    });
    let variables = vec![I256::ZERO; function.variables.len()];
    let mut run = Run { inputs, terms, variables, arrays: arrays.collect(), gas: 0 };
    let ending = if let Err(Left::Function(ending)) = run.block(&function.body) { ending } else { Ending::Panic };
    (ending, run.gas)
}

fn index(value: I256) -> Result<usize, Left> {
    usize::try_from(value).or(Err(PANIC))
}

impl Run<'_> {
    fn value(&mut self, expr: &Expr) -> Result<I256, Left> {
        let (op, operands) = match expr {
            Expr::Const(value) => return Ok(*value),
            Expr::Var(var) => return Ok(self.variables[*var]),
            Expr::Apply(op, operands) => (*op, operands),
        };
        self.gas += gas(op, operands);
        let first = operands.first().map(|first| self.value(first)).transpose()?.unwrap_or_default();
        match (op, operands.get(1)) {
            (Op::Input(at), _) => self.inputs.get(at).copied(),
            (Op::Terms, _) => Some(I256::unchecked_from(self.terms)),
            (Op::Length(array), _) => Some(I256::unchecked_from(self.arrays[array].len())),
            (Op::Load(array), _) => self.arrays[array].get(index(first)?).copied(),
            (Op::Select, _) => Some(self.value(&operands[1 + usize::from(first.is_zero())])?),
            (_, None) => op.fold(&[Some(first)]),
            (_, Some(second)) => {
                let second = self.value(second)?;
                let divides = matches!(op, Op::Div | Op::Rem | Op::DecimalDiv);
                op.fold(&[Some(first), Some(second)]).filter(|_| !(divides && second.is_zero()))
            }
        }
        .ok_or(PANIC)
    }

    fn block(&mut self, block: &[Stmt]) -> Result<(), Left> {
        for stmt in block {
            let values =
                stmt.operands().into_iter().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
            self.gas += if matches!(stmt, Stmt::If(..)) { JUMP } else { PLAIN };
            match stmt {
                Stmt::Set(..) | Stmt::Move(_) => {
                    stmt.targets().into_iter().zip(values).for_each(|(var, value)| self.variables[var] = value);
                }
                Stmt::If(_, yes, no) => self.block(if values[0].is_zero() { no } else { yes })?,
                Stmt::Loop(body) => loop {
                    match self.block(body) {
                        Ok(()) | Err(Left::Continue) => {}
                        Err(Left::Break) => break,
                        ending => return ending,
                    }
                },
                Stmt::Do(effect, _) => self.effect(*effect, values)?,
            }
        }
        Ok(())
    }

    fn effect(&mut self, effect: Effect, values: Vec<I256>) -> Result<(), Left> {
        self.gas += if effect.leaves() { 0 } else { ELEMENT };
        match effect {
            Effect::Store(array) => *self.arrays[array].get_mut(index(values[0])?).ok_or(PANIC)? = values[1],
            Effect::Allocate(array) => self.arrays[array] = vec![I256::ZERO; index(values[0])?],
            Effect::Reserve(array) if index(values[0])? == self.arrays[array].len() => {
                self.arrays[array].push(I256::ZERO);
            }
            Effect::Reserve(_) | Effect::Step | Effect::Jump(_) => {}
            Effect::Break => return Err(Left::Break),
            Effect::Continue => return Err(Left::Continue),
            Effect::Missing => return Err(Left::Function(Ending::Missing)),
            Effect::Retry => return Err(Left::Function(Ending::Retry)),
            Effect::Return => return Err(Left::Function(Ending::Outputs(values))),
            Effect::ReturnList(array) => {
                let first = self.arrays[array].get(..index(values[0])?).ok_or(PANIC)?;
                return Err(Left::Function(Ending::Outputs(first.to_vec())));
            }
        }
        Ok(())
    }
}
