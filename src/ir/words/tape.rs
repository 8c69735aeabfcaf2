//! Evaluates terms on one input after another.

use alloy_primitives::U256;

use super::opcode::Opcode;
use super::term::{Node, Term, Terms};

/// Terms as straight-line code, with a slot for the value of each.
#[derive(Clone, Debug)]
pub(crate) struct Tape {
    /// The term of each slot, in an order of evaluation.
    pub(crate) terms: Vec<Term>,
    /// The slot of each root.
    pub(crate) roots: Vec<usize>,
    /// A slot, its operation, and the slots of the operands.
    pub(crate) steps: Vec<(usize, Opcode, [usize; 3])>,
    /// A slot and its input.
    loads: Vec<(usize, usize)>,
    /// As the last run left them.
    pub(crate) values: Vec<U256>,
}

impl Tape {
    pub(crate) fn new(terms: &Terms, roots: &[Term]) -> Self {
        let all = terms.reachable(roots);
        let slot_of = |term: &Term| all.partition_point(|other| other < term);
        let (mut steps, mut loads, mut values) = (Vec::new(), Vec::new(), vec![U256::ZERO; all.len()]);
        for (slot, term) in all.iter().enumerate() {
            match terms.node(*term) {
                Node::Const(value) => values[slot] = *value,
                Node::Input(index) => loads.push((slot, *index)),
                Node::Apply(op, operands) => {
                    steps.push((slot, *op, [0, 1, 2].map(|index| operands.get(index).map_or(0, slot_of))));
                }
            }
        }
        Self { roots: roots.iter().map(slot_of).collect(), terms: all, steps, loads, values }
    }

    pub(crate) fn run(&mut self, inputs: &[U256]) {
        for &(slot, index) in &self.loads {
            self.values[slot] = inputs[index];
        }
        for &(slot, op, [a, b, c]) in &self.steps {
            self.values[slot] = op.value([self.values[a], self.values[b], self.values[c]]);
        }
    }

    /// The value of a root in the last run.
    pub(crate) fn root(&self, index: usize) -> U256 {
        self.values[self.roots[index]]
    }

    /// The value of one of its terms in the last run.
    pub(crate) fn value_of(&self, term: Term) -> U256 {
        self.values[self.terms.partition_point(|other| *other < term)]
    }

    /// The value of the first root.
    pub(crate) fn value(&mut self, inputs: &[U256]) -> U256 {
        self.run(inputs);
        self.root(0)
    }

    /// For the roots of a function: its results, or `None` if it reverts.
    pub(crate) fn call(&mut self, inputs: &[U256]) -> Option<Vec<U256>> {
        self.value(inputs).is_zero().then(|| (1..self.roots.len()).map(|index| self.root(index)).collect())
    }
}
