//! The values of a function's terms on many inputs, column by column.

use std::collections::BTreeMap;

use alloy_primitives::U256;

use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::sampler::Sampler;

/// So many inputs are drawn. With these, each value of a byte mostly occurs.
const DRAWN: usize = 3_000;

pub(super) struct Rows {
    /// The typical ones come first, and counterexamples last.
    inputs: Vec<Vec<U256>>,
    pub(super) typical: usize,
    columns: BTreeMap<Term, Vec<U256>>,
}

/// Where an operand of a [`Probe`] comes from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Column(&'a [U256]),
    Number(U256),
    Step(usize),
}

/// Computes a new term, one row at a time, from the columns of old ones.
pub(super) struct Probe<'a> {
    steps: Vec<(Opcode, [Source<'a>; 3])>,
    root: Source<'a>,
    values: Vec<U256>,
}

impl Rows {
    pub(super) fn new(typical: &[Vec<U256>], sampler: &mut Sampler) -> Self {
        let drawn: Vec<_> =
            (0..DRAWN).map(|at| if at % 2 == 0 { sampler.awkward() } else { sampler.typical() }).collect();
        let inputs = [typical, &drawn, &sampler.edges()].concat();
        Self { inputs, typical: typical.len(), columns: BTreeMap::new() }
    }

    pub(super) fn count(&self) -> usize {
        self.inputs.len()
    }

    /// Keeps the columns of these terms and no others. They must be in an order of evaluation.
    pub(super) fn load(&mut self, terms: &Terms, all: &[Term]) {
        self.columns.retain(|term, _| all.binary_search(term).is_ok());
        for term in all {
            if !self.columns.contains_key(term) {
                let column = self.computed(terms, *term, 0);
                self.columns.insert(*term, column);
            }
        }
    }

    /// Adds a counterexample.
    pub(super) fn learn(&mut self, terms: &Terms, inputs: Vec<U256>) {
        let row = self.count();
        self.inputs.push(inputs);
        for term in self.columns.keys().copied().collect::<Vec<_>>() {
            let value = self.computed(terms, term, row);
            self.columns.entry(term).or_default().extend(value);
        }
    }

    /// A term on the rows from this one on. Its operands must be loaded.
    fn computed(&self, terms: &Terms, term: Term, first: usize) -> Vec<U256> {
        let rows = first..self.count();
        match terms.node(term) {
            Node::Const(value) => vec![*value; rows.len()],
            Node::Input(index) => rows.map(|row| self.inputs[row][*index]).collect(),
            Node::Apply(op, operands) => {
                let columns = [0, 1, 2].map(|index| self.column(operands[index.min(operands.len() - 1)]));
                rows.map(|row| op.value(columns.map(|column| column[row]))).collect()
            }
        }
    }

    pub(super) fn column(&self, term: Term) -> &[U256] {
        &self.columns[&term]
    }

    /// The term may use no input that is not loaded.
    pub(super) fn probe(&self, terms: &Terms, term: Term) -> Probe<'_> {
        let mut sources = BTreeMap::new();
        let mut steps = Vec::new();
        for inner in terms.cone(&[term], |inner| self.columns.contains_key(&inner)) {
            let source = match (self.columns.get(&inner), terms.node(inner)) {
                (Some(column), _) => Source::Column(column),
                (None, Node::Apply(op, operands)) => {
                    steps.push((*op, [0, 1, 2].map(|index| sources[&operands[index.min(operands.len() - 1)]])));
                    Source::Step(steps.len() - 1)
                }
                (None, Node::Const(value)) => Source::Number(*value),
                (None, Node::Input(_)) => unreachable!("a guess is built on the function's own terms"),
            };
            sources.insert(inner, source);
        }
        Probe { values: vec![U256::ZERO; steps.len()], steps, root: sources[&term] }
    }
}

impl Probe<'_> {
    pub(super) fn on(&mut self, row: usize) -> U256 {
        let read = |values: &[U256], source: Source| match source {
            Source::Column(column) => column[row],
            Source::Number(value) => value,
            Source::Step(step) => values[step],
        };
        for (step, (op, operands)) in self.steps.iter().enumerate() {
            self.values[step] = op.value(operands.map(|operand| read(&self.values, operand)));
        }
        read(&self.values, self.root)
    }
}
