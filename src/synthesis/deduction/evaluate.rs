//! The value of a whole term, with its branches and loops.

use super::values::{MAX_ROUNDS, NONE, Pool, Value};
use crate::ir::sequence::{Carry, Fold, Node, Phrase};

impl Pool {
    /// The value of a term, where the variables have these values.
    pub(super) fn call(&mut self, term: &Phrase, arguments: impl IntoIterator<Item = Value>) -> Value {
        let mut variables = std::mem::take(&mut self.variables);
        variables.clear();
        variables.extend(arguments);
        let value = self.evaluate(term, &mut variables);
        self.variables = variables;
        value.unwrap_or(NONE)
    }

    fn evaluate(&mut self, term: &Phrase, variables: &mut Vec<Value>) -> Option<Value> {
        self.work += 1;
        let value = match &term.node {
            Node::Variable(index) => variables[*index],
            Node::Constant(items) if term.ty.item().is_some() => self.intern(items),
            Node::Constant(items) => items[0],
            Node::Apply(function, operands) => {
                let mut values = [0; 3];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = self.evaluate(operand, variables)?;
                }
                self.apply(*function, operands[0].ty, values)
            }
            Node::If(parts) => {
                let is_true = self.evaluate(&parts[0], variables)? != 0;
                self.evaluate(&parts[if is_true { 1 } else { 2 }], variables)?
            }
            Node::Loop { fold, item, parts } => self.run_loop(*fold, *item, parts, variables)?,
            Node::Carry(carry) => self.carry(carry, variables)?,
        };
        (value != NONE).then_some(value)
    }

    fn each(&mut self, terms: &[Phrase], variables: &mut Vec<Value>) -> Option<Vec<Value>> {
        terms.iter().map(|term| self.evaluate(term, variables)).collect()
    }

    fn run_loop(&mut self, fold: Fold, item: usize, parts: &[Phrase; 2], outer: &mut Vec<Value>) -> Option<Value> {
        let source = self.evaluate(&parts[0], outer)?;
        let mut results = self.get(source).to_vec();
        if parts[1].node != Node::Variable(item) {
            let mut variables = outer.clone();
            variables.resize(item + 2, NONE);
            for (index, result) in (0..).zip(&mut results) {
                variables[item..].copy_from_slice(&[*result, index]);
                *result = self.evaluate(&parts[1], &mut variables)?;
            }
        }
        self.fold(fold, &results)
    }

    fn carry(&mut self, carry: &Carry, outer: &mut Vec<Value>) -> Option<Value> {
        let Carry { item, source, starts, steps, until, result } = carry;
        let items = match source {
            Some(source) => self.evaluate(source, outer).map(|source| self.get(source).to_vec())?,
            None => vec![NONE; MAX_ROUNDS],
        };
        let mut variables = outer.clone();
        variables.resize(item + 2, NONE);
        variables.extend(self.each(starts, outer)?);
        for (index, value) in (0..).zip(items) {
            if until.as_ref().map_or(Some(0), |until| self.evaluate(until, &mut variables))? != 0 {
                return self.evaluate(result, &mut variables);
            }
            variables[*item..item + 2].copy_from_slice(&[value, index]);
            let states = self.each(steps, &mut variables)?;
            variables[item + 2..].copy_from_slice(&states);
        }
        source.as_ref().and_then(|_| self.evaluate(result, &mut variables))
    }
}
