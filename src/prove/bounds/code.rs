//! Straight-line code on words, which is what a proof is about.

use std::hash::Hasher;

use alloy_primitives::I256;
use rustc_hash::FxHasher;

use crate::ir::glossary::{Glossary, Label};
use crate::ir::{Effect, Expr, Function, Op, Stmt, Variable};

/// Definitions that run in order, and a result. `Expr::Var(n)` is the value of the nth definition.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Code {
    /// The last is the result.
    pub(crate) definitions: Vec<Expr>,
    /// No proof looks at it.
    pub(crate) glossary: Glossary,
}

impl Code {
    /// Adds a definition, and returns what stands for its value.
    pub(crate) fn define(&mut self, value: Expr) -> Expr {
        self.definitions.push(value);
        self.result()
    }

    pub(crate) fn result(&self) -> Expr {
        Expr::Var(self.definitions.len() - 1)
    }

    /// [`Self::define`] with a name, and a sentence or nothing.
    pub(crate) fn named(&mut self, name: &str, about: &str, value: Expr) -> Expr {
        let value = self.define(value);
        self.glossary.values.push((value.clone(), Label::new(name, about)));
        value
    }

    /// A constant, with what it is.
    pub(crate) fn number(&mut self, value: I256, about: &str) -> Expr {
        self.glossary.numbers.entry(value).or_insert_with(|| about.to_owned());
        Expr::Const(value)
    }

    /// Adds the code of a function, and returns its result for some arguments.
    pub(crate) fn call(&mut self, callee: &Self, arguments: &[Expr]) -> Expr {
        fn moved(expr: &Expr, offset: usize, arguments: &[Expr]) -> Expr {
            match expr {
                Expr::Const(_) => expr.clone(),
                Expr::Var(var) => Expr::Var(var + offset),
                Expr::Apply(Op::Input(index), _) => arguments[*index].clone(),
                Expr::Apply(op, parts) => {
                    Expr::Apply(*op, parts.iter().map(|it| moved(it, offset, arguments)).collect())
                }
            }
        }
        let offset = self.definitions.len();
        self.definitions.extend(callee.definitions.iter().map(|it| moved(it, offset, arguments)));
        let Glossary { values, numbers } = callee.glossary.clone();
        self.glossary.values.extend(values.into_iter().map(|(value, label)| (moved(&value, offset, arguments), label)));
        self.glossary.numbers.extend(numbers);
        self.result()
    }

    /// The result, unless an operation has no value.
    pub(crate) fn run(&self, inputs: &[I256]) -> Option<I256> {
        self.value_of(&self.result(), inputs)
    }

    /// A hash of the branches that an input takes.
    pub(crate) fn branches(&self, inputs: &[I256]) -> u64 {
        let (mut hasher, mut known) = (FxHasher::default(), Vec::new());
        for definition in &self.definitions {
            let mut taken = definition;
            while let Expr::Apply(Op::Select, parts) = taken {
                let arm = if value(&parts[0], inputs, &known) == Some(I256::ZERO) { 2 } else { 1 };
                hasher.write_usize(arm);
                taken = &parts[arm];
            }
            known.push(value(taken, inputs, &known).unwrap_or_default());
        }
        hasher.finish()
    }

    /// The value of an expression that may use the definitions.
    pub(crate) fn value_of(&self, expr: &Expr, inputs: &[I256]) -> Option<I256> {
        let (mut needed, mut known) = (0, Vec::new());
        expr.each_var(&mut |var| needed = needed.max(var + 1));
        for definition in &self.definitions[..needed] {
            known.push(value(definition, inputs, &known)?);
        }
        value(expr, inputs, &known)
    }

    pub(crate) fn function(&self) -> Function {
        let body = self.definitions.iter().cloned().enumerate().map(|(var, value)| Stmt::Set(var, value));
        Function {
            variables: vec![Variable::ANY; self.definitions.len()],
            body: body.chain([Effect::Return.of([self.result()])]).collect(),
            ..Function::default()
        }
    }
}

fn value(expr: &Expr, inputs: &[I256], known: &[I256]) -> Option<I256> {
    expr.evaluate(inputs, known, &mut |op, _, values| op.value(&values))
}
