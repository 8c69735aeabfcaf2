//! Runs a function as its Solidity would run, and estimates the gas.

use alloy_primitives::I256;

use crate::ir::{Effect, Expr, Extent, Fault, Function, Op, Stmt, gas, walk};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Outputs(Vec<I256>),
    Missing,
    Retry,
    Reverted(Fault),
    /// Solidity would panic, which no export may do.
    Panic,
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

pub(crate) fn run(function: &Function, inputs: &[I256], terms: usize) -> (Ending, u64) {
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
        let mut apply = |op: Op, operands: &[Expr], values: [I256; 3]| {
            self.gas += gas::operation(op, operands);
            match op {
                Op::Terms => Some(I256::unchecked_from(self.terms)),
                Op::Length(array) => Some(I256::unchecked_from(self.arrays[array].len())),
                Op::Load(array) => self.arrays[array].get(usize::try_from(values[0]).ok()?).copied(),
                // Code without a value is dead, or behind a guard.
                _ => op.value(&values).or(Some(I256::ZERO)),
            }
        };
        expr.evaluate(self.inputs, &self.variables, &mut apply).ok_or(PANIC)
    }

    fn block(&mut self, block: &[Stmt]) -> Result<(), Left> {
        for stmt in block {
            let values =
                stmt.operands().into_iter().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
            self.gas += gas::statement(stmt);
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
            Effect::Revert(fault) => return Err(Left::Function(Ending::Reverted(fault))),
            Effect::Return => return Err(Left::Function(Ending::Outputs(values))),
            Effect::ReturnList(array) => {
                let first = self.arrays[array].get(..index(values[0])?).ok_or(PANIC)?;
                return Err(Left::Function(Ending::Outputs(first.to_vec())));
            }
        }
        Ok(())
    }
}

/// The mean gas of an inlined function's body on some inputs.
pub(crate) fn mean_gas(function: &Function, samples: &[Vec<I256>], terms: usize) -> u64 {
    let mut branches = function.applies(|op| matches!(op, Op::Select | Op::And | Op::Or));
    walk(&function.body, &mut |stmt| branches |= !stmt.blocks().is_empty() && !gas::is_guard(stmt));
    let samples = if branches { samples } else { &samples[..samples.len().min(1)] };
    let total: u64 = samples.iter().map(|inputs| run(function, inputs, terms).1).sum();
    (total as f64 / samples.len().max(1) as f64).round() as u64
}
