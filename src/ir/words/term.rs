//! Loop-free functions on words, as graphs in which equal terms are one node.

use alloy_primitives::U256;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::opcode::Opcode;

/// A node of [`Terms`]. It is greater than its operands, so sorting puts terms in an order of evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

impl Term {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const ONE: Self = Self(1);
}

pub(crate) type Operands = SmallVec<[Term; 3]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Const(U256),
    Input(usize),
    Apply(Opcode, Operands),
}

/// What a call does. Where `reverts` is not 0, the results mean nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Function {
    pub(crate) reverts: Term,
    pub(crate) results: Vec<Term>,
}

impl Function {
    /// `reverts`, then the results.
    pub(crate) fn roots(&self) -> Vec<Term> {
        [&[self.reverts], &self.results[..]].concat()
    }

    pub(crate) fn of_roots(roots: &[Term]) -> Self {
        Self { reverts: roots[0], results: roots[1..].to_vec() }
    }
}

/// The store of all terms.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Term>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self { nodes: Vec::new(), known: FxHashMap::default() };
        assert_eq!([0, 1].map(|value| terms.number(value)), [Term::ZERO, Term::ONE]);
        terms
    }
}

impl Terms {
    fn intern(&mut self, node: Node) -> Term {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Term(self.nodes.len() as u32 - 1)
        })
    }

    pub(crate) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub(crate) fn word(&mut self, value: U256) -> Term {
        self.intern(Node::Const(value))
    }

    pub(crate) fn number(&mut self, value: usize) -> Term {
        self.word(U256::from(value))
    }

    pub(crate) fn input(&mut self, index: usize) -> Term {
        self.intern(Node::Input(index))
    }

    pub(crate) fn constant(&self, term: Term) -> Option<U256> {
        if let Node::Const(value) = self.node(term) { Some(*value) } else { None }
    }

    pub(crate) fn opcode(&self, term: Term) -> Option<Opcode> {
        if let Node::Apply(op, _) = self.node(term) { Some(*op) } else { None }
    }

    pub(crate) fn operands(&self, term: Term) -> &[Term] {
        if let Node::Apply(_, operands) = self.node(term) { operands } else { &[] }
    }

    /// The operands of a term, if it applies `op`.
    pub(crate) fn applies<const N: usize>(&self, op: Opcode, term: Term) -> Option<[Term; N]> {
        self.operands(term).try_into().ok().filter(|_| self.opcode(term) == Some(op))
    }

    /// `op(operands)`, or a simpler term that is equal to it on all inputs. A shift by a constant
    /// becomes a product or a quotient, and a constant comes last where the order is free.
    pub(crate) fn apply(&mut self, op: Opcode, operands: &[Term]) -> Term {
        let mut operands = Operands::from_slice(operands);
        if operands.iter().all(|operand| self.constant(*operand).is_some()) {
            let value = |index| operands.get(index).and_then(|operand| self.constant(*operand)).unwrap_or_default();
            return self.word(op.value([0, 1, 2].map(value)));
        }
        if op.commutes() {
            operands.sort_by_key(|operand| (self.constant(*operand).is_some(), *operand));
        }
        self.simpler(op, &operands).unwrap_or_else(|| self.intern(Node::Apply(op, operands)))
    }

    fn simpler(&mut self, op: Opcode, operands: &[Term]) -> Option<Term> {
        use Opcode::{Add, And, Div, Eq, IsZero, Lt, Mul, Or, SDiv, SLt, Select, Shl, Shr, Sub, Xor};
        Some(match (op, operands) {
            (Add | Sub | Or | Xor, &[x, Term::ZERO]) | (Mul | Div | SDiv, &[x, Term::ONE]) => x,
            (Mul | And | Div | Lt, &[_, Term::ZERO]) => Term::ZERO,
            (Sub | Xor | Lt | SLt, &[x, y]) if x == y => Term::ZERO,
            (And | Or, &[x, y]) | (Select, &[_, x, y]) if x == y => x,
            (And, &[x, Term::ONE]) if self.is_boolean(x) => x,
            (Sub, &[x, y]) => {
                let negative = self.word(self.constant(y)?.wrapping_neg());
                self.apply(Add, &[x, negative])
            }
            (Add, &[difference, outer]) if self.opcode(difference) == Some(Sub) => {
                let [first, x] = self.applies(Sub, difference)?;
                let both = self.word(self.constant(first)?.wrapping_add(self.constant(outer)?));
                self.apply(Sub, &[both, x])
            }
            (Add | Mul | And, &[inner, outer]) => {
                let [x, first] = self.applies(op, inner)?;
                let both = self.word(op.value([self.constant(first)?, self.constant(outer)?, U256::ZERO]));
                self.apply(op, &[x, both])
            }
            (Eq, &[x, y]) if x == y => Term::ONE,
            (Eq, &[x, Term::ZERO]) => self.not(x),
            (IsZero, &[x]) => self.applies(IsZero, x).map(|[inner]| inner).filter(|inner| self.is_boolean(*inner))?,
            (Shl | Shr, &[distance, x]) => {
                let power = self.word(Shl.value([self.constant(distance)?, U256::ONE, U256::ZERO]));
                self.apply(if op == Shl { Mul } else { Div }, &[x, power])
            }
            (Select, &[Term::ZERO, _, no]) => no,
            (Select, &[condition, yes, _]) if self.constant(condition).is_some() => yes,
            (Select, &[condition, yes, no]) if self.arms(condition, yes).or(self.arms(condition, no)).is_some() => {
                let yes = self.arms(condition, yes).map_or(yes, |[yes, _]| yes);
                let no = self.arms(condition, no).map_or(no, |[_, no]| no);
                self.apply(Select, &[condition, yes, no])
            }
            (Select, &[condition, yes, no]) => {
                let [inner] = self.applies(IsZero, condition)?;
                self.apply(Select, &[inner, no, yes])
            }
            _ => return None,
        })
    }

    /// Those of a term that branches on this condition.
    fn arms(&self, condition: Term, term: Term) -> Option<[Term; 2]> {
        self.applies(Opcode::Select, term).filter(|[own, _, _]| *own == condition).map(|[_, yes, no]| [yes, no])
    }

    /// Whether its form shows that it is 0 or 1.
    pub(crate) fn is_boolean(&self, term: Term) -> bool {
        /// Deeper terms count as words, which keeps this quick.
        const DEPTH: usize = 6;
        self.is_boolean_within(term, DEPTH)
    }

    fn is_boolean_within(&self, term: Term, depth: usize) -> bool {
        let inner = |operand: &Term| depth > 0 && self.is_boolean_within(*operand, depth - 1);
        match self.node(term) {
            Node::Const(_) | Node::Input(_) => term <= Term::ONE,
            Node::Apply(Opcode::And, operands) => operands.iter().any(inner),
            Node::Apply(Opcode::Or | Opcode::Xor, operands) => operands.iter().all(inner),
            Node::Apply(Opcode::Select, operands) => operands[1..].iter().all(inner),
            Node::Apply(op, _) => op.is_test(),
        }
    }

    pub(crate) fn not(&mut self, term: Term) -> Term {
        self.apply(Opcode::IsZero, &[term])
    }

    /// 1 where the term is not 0.
    pub(crate) fn truth(&mut self, term: Term) -> Term {
        let negation = self.not(term);
        self.not(negation)
    }

    /// The conjunction of terms that are 0 or 1.
    pub(crate) fn all(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        let conditions = conditions.into_iter();
        conditions.reduce(|all, condition| self.apply(Opcode::And, &[all, condition])).unwrap_or(Term::ONE)
    }

    pub(crate) fn any(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::ZERO, |any, condition| self.apply(Opcode::Or, &[any, condition]))
    }

    /// Every term that the roots need, in an order of evaluation.
    pub(crate) fn reachable(&self, roots: &[Term]) -> Vec<Term> {
        self.cone(roots, |_| false)
    }

    /// The same down to some leaves, which are included.
    pub(crate) fn cone(&self, roots: &[Term], is_leaf: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut seen, mut waiting) = (FxHashSet::default(), roots.to_vec());
        while let Some(term) = waiting.pop() {
            if seen.insert(term) && !is_leaf(term) {
                waiting.extend(self.operands(term));
            }
        }
        let mut all: Vec<Term> = seen.into_iter().collect();
        all.sort_unstable();
        all
    }

    /// A line for each term that the roots need, for the log.
    pub(crate) fn listing(&self, roots: &[Term]) -> String {
        let name = |term: &Term| self.constant(*term).map_or_else(|| format!("t{}", term.0), |it| format!("{it:#x}"));
        let line = |term: &Term| match self.node(*term) {
            Node::Const(_) => None,
            Node::Input(index) => Some(format!("{} = input {index}", name(term))),
            Node::Apply(op, operands) => {
                Some(format!("{} = {op:?} {}", name(term), operands.iter().map(name).collect::<Vec<_>>().join(" ")))
            }
        };
        self.reachable(roots).iter().filter_map(line).collect::<Vec<_>>().join("\n")
    }

    /// How often each term that the roots need is an operand or a root.
    pub(crate) fn uses(&self, roots: &[Term]) -> FxHashMap<Term, usize> {
        let mut uses = FxHashMap::default();
        for used in self.reachable(roots).into_iter().flat_map(|term| self.operands(term)).chain(roots) {
            *uses.entry(*used).or_default() += 1;
        }
        uses
    }

    /// A function of another store, in this one.
    pub(crate) fn import(&mut self, other: &Self, function: &Function) -> Function {
        let mut own: FxHashMap<Term, Term> = FxHashMap::default();
        for term in other.reachable(&function.roots()) {
            let copy = match other.node(term) {
                Node::Apply(op, operands) => self.apply(*op, &operands.iter().map(|it| own[it]).collect::<Operands>()),
                leaf @ (Node::Const(_) | Node::Input(_)) => self.intern(leaf.clone()),
            };
            own.insert(term, copy);
        }
        Function::of_roots(&function.roots().iter().map(|root| own[root]).collect::<Vec<_>>())
    }

    /// Builds the roots anew from the leaves up. `change` gets each old term and its rebuilt form,
    /// and says what stands in its place.
    pub(crate) fn rebuild(
        &mut self,
        roots: &[Term],
        mut change: impl FnMut(&mut Self, Term, Term) -> Term,
    ) -> Vec<Term> {
        let mut changed: FxHashMap<Term, Term> = FxHashMap::default();
        let current = |changed: &FxHashMap<Term, Term>, term: &Term| *changed.get(term).unwrap_or(term);
        for old in self.reachable(roots) {
            let operands: Operands = self.operands(old).iter().map(|operand| current(&changed, operand)).collect();
            let op = self.opcode(old).filter(|_| operands[..] != *self.operands(old));
            let rebuilt = op.map_or(old, |op| self.apply(op, &operands));
            let new = change(self, old, rebuilt);
            if new != old {
                changed.insert(old, new);
            }
        }
        roots.iter().map(|root| current(&changed, root)).collect()
    }

    pub(crate) fn replace(&mut self, roots: &[Term], old: Term, new: Term) -> Vec<Term> {
        self.rebuild(roots, |_, term, rebuilt| if term == old { new } else { rebuilt })
    }
}
