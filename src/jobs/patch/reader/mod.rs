//! Solidity as terms, read from its syntax tree, so that each term has a place and a name in the user's text.
//!
//! No proof rests on this: it only proposes edits, and `prove` judges their bytecode. So it may give up on any
//! construct. What it cannot follow is *lost*, and the variables that this sets become new inputs.

mod calls;
mod expression;
mod operators;
mod yul;

use std::collections::BTreeMap;

use foundry_compilers::artifacts::ast::NodeType;

use super::value::ValueType;
use crate::codegen::backend::refusal::panic;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};
use crate::jobs::source::ast::{Ast, Node};
use crate::jobs::source::shape::Word;

/// The input that stands for the results where a function has not returned yet.
const HOLE: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Declared(i64),
    Yul(String),
}

/// A value that the code takes as it comes: a variable, or an expression such as `pool.fee`.
#[derive(Clone, Debug)]
pub(super) struct Input {
    /// Empty for one that no code can name.
    pub(super) text: String,
    pub(super) ty: ValueType,
    pub(super) variable: Option<Key>,
}

/// What a check reverts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// `unchecked` would let it pass. It has the value that is checked.
    Overflow(Term),
    ZeroDivisor,
    Empty,
    /// The check's node is a block of assembly that reverts with the same data wherever it stands.
    Written,
    Other,
}

impl Failure {
    pub(super) fn is_overflow(self) -> bool {
        matches!(self, Self::Overflow(_))
    }
}

/// A place where the code may revert.
#[derive(Clone, Debug)]
pub(super) struct Check<'a> {
    /// Not 0 where it does, if no earlier check has.
    pub(super) when: Term,
    pub(super) node: Node<'a>,
    /// Where the statement of the function itself starts that it is in, or that calls it.
    pub(super) statement: Option<usize>,
    pub(super) failure: Failure,
    pub(super) is_own: bool,
}

impl Check<'_> {
    /// Assembly that reverts in the same way.
    pub(super) fn exit(&self) -> Option<Vec<String>> {
        match self.failure {
            Failure::Overflow(_) => Some(panic(0x11)),
            Failure::ZeroDivisor => Some(panic(0x12)),
            Failure::Empty => Some(vec!["revert(0, 0)".to_owned()]),
            Failure::Written => {
                let lines = self.node.text().strip_prefix('{')?.strip_suffix('}')?.lines().map(str::trim);
                Some(lines.filter(|line| !line.is_empty()).map(str::to_owned).collect())
            }
            Failure::Other => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) values: BTreeMap<Key, Term>,
    /// The conditions that lead here.
    pub(super) turns: Vec<Term>,
    /// Where the function has returned, and with what.
    pub(super) done: Term,
    results: Vec<Term>,
    /// Every path has reverted.
    pub(super) is_dead: bool,
    pub(super) is_lost: bool,
}

/// What a reader has come across, in the order of the code.
#[derive(Clone, Debug, Default)]
pub(super) struct Notes<'a> {
    pub(super) checks: Vec<Check<'a>>,
    /// Numbers and constants, each with whether it is in the function itself.
    pub(super) constants: Vec<(Term, Node<'a>, bool)>,
    /// Values that were given to variables, likewise.
    pub(super) names: Vec<(Term, &'a str, bool)>,
    /// The calls that were followed, each with its function if that computes anything.
    pub(super) calls: Vec<Option<Node<'a>>>,
}

#[derive(Clone)]
pub(super) struct Reader<'a, 'b> {
    ast: &'b Ast<'a>,
    pub(super) terms: Terms,
    pub(super) inputs: Vec<Input>,
    /// The inputs for expressions, by their text, until something may have changed them.
    seen: BTreeMap<&'a str, Term>,
    /// The function's own variables, and the values that they had at the start.
    pub(super) variables: BTreeMap<i64, (Node<'a>, Term)>,
    pub(super) state: State,
    pub(super) notes: Notes<'a>,
    /// The state before each statement of the function itself, by its first byte, and how many checks came before it.
    pub(super) snapshots: BTreeMap<usize, (State, usize)>,
    /// The function that is being read, and how many calls deep that is.
    function: Node<'a>,
    depth: usize,
    statement: Option<usize>,
    /// Whether solc checks arithmetic at all, and whether it does here.
    has_checks: bool,
    is_checked: bool,
}

impl State {
    fn new(terms: &mut Terms, function: Node) -> Self {
        let results = vec![terms.input(HOLE); function.parameters("returnParameters").count()];
        Self { values: BTreeMap::new(), turns: Vec::new(), done: Term::ZERO, results, is_dead: false, is_lost: false }
    }
}

impl<'a, 'b> Reader<'a, 'b> {
    /// Every variable of the function starts as an input.
    pub(super) fn new(ast: &'b Ast<'a>, function: Node<'a>, has_checks: bool) -> Self {
        let mut terms = Terms::default();
        let mut reader = Self {
            ast,
            state: State::new(&mut terms, function),
            terms,
            inputs: Vec::new(),
            seen: BTreeMap::new(),
            variables: BTreeMap::new(),
            notes: Notes::default(),
            snapshots: BTreeMap::new(),
            function,
            depth: 0,
            statement: None,
            has_checks,
            is_checked: has_checks,
        };
        for node in function.descendants().into_iter().filter(|node| node.is(&NodeType::VariableDeclaration)) {
            let Some((id, ty)) = node.id().zip(ValueType::of(ast, node)) else { continue };
            let input = reader.input(node.name(), ty, Some(Key::Declared(id)));
            reader.variables.insert(id, (node, input));
            reader.state.values.insert(Key::Declared(id), input);
        }
        reader
    }

    /// Gives a variable a value that is known before the first statement.
    pub(super) fn fix(&mut self, variable: i64, value: Term) {
        self.state.values.insert(Key::Declared(variable), value);
        self.variables.entry(variable).and_modify(|(_, first)| *first = value);
    }

    pub(super) fn read(&mut self, statements: &[Node<'a>], is_unchecked: bool) {
        self.is_checked = self.has_checks && !is_unchecked;
        for statement in statements {
            self.statement(*statement);
        }
    }

    /// What the function returns if it ends here. `None` if a result is not a value.
    pub(super) fn results(&mut self) -> Option<Vec<Term>> {
        let named = self.function.parameters("returnParameters").map(|it| self.value_of(it.id()?));
        let named: Vec<Term> = named.collect::<Option<_>>()?;
        self.leave(&named);
        Some(self.state.results.clone())
    }

    pub(super) fn value_of(&self, variable: i64) -> Option<Term> {
        self.state.values.get(&Key::Declared(variable)).copied()
    }

    fn input(&mut self, text: &str, ty: ValueType, variable: Option<Key>) -> Term {
        self.inputs.push(Input { text: text.to_owned(), ty, variable });
        self.terms.input(self.inputs.len() - 1)
    }

    /// A value that is lost.
    fn anything(&mut self, ty: Option<ValueType>) -> Term {
        self.state.is_lost = true;
        self.input("", ty.unwrap_or_else(|| ValueType::plain(Word::Bytes(32))), None)
    }

    fn is_over(&self) -> bool {
        self.state.is_dead || self.state.done == Term::ONE
    }

    /// Notes the start of a statement, and returns the one that it is in.
    fn enter(&mut self, statement: Node) -> Option<usize> {
        let outer = self.statement;
        if self.depth == 0 {
            self.statement = Some(statement.span().start);
            self.snapshots.insert(statement.span().start, (self.state.clone(), self.notes.checks.len()));
        }
        outer
    }

    fn statement(&mut self, node: Node<'a>) {
        if self.is_over() || node.node_type().is_none() {
            return;
        }
        let outer = self.enter(node);
        match node.node_type() {
            Some(NodeType::Block) => node.children("statements").for_each(|inner| self.statement(inner)),
            Some(NodeType::UncheckedBlock) => {
                let was_checked = std::mem::replace(&mut self.is_checked, false);
                node.children("statements").for_each(|inner| self.statement(inner));
                self.is_checked = was_checked;
            }
            Some(NodeType::ExpressionStatement) => drop(self.values(node.child("expression"))),
            Some(NodeType::VariableDeclarationStatement) => self.declaration(node),
            Some(NodeType::IfStatement) => {
                let condition = self.value(node.child("condition"));
                self.branch(condition, |reader, arm| {
                    reader.statement(node.child(["trueBody", "falseBody"][arm]));
                    Term::ZERO
                });
            }
            Some(NodeType::Return) => self.returned(node),
            Some(NodeType::RevertStatement) => self.revert(node, Failure::Other),
            Some(NodeType::InlineAssembly) => self.assembly(node),
            Some(NodeType::ForStatement | NodeType::WhileStatement | NodeType::DoWhileStatement) => {
                self.repetition(node);
            }
            Some(NodeType::Break | NodeType::Continue) => self.jump(),
            _ => self.lose(node),
        }
        self.statement = outer;
    }

    fn declaration(&mut self, node: Node<'a>) {
        let variables: Vec<Node> = node.children("declarations").collect();
        let value = node.child("initialValue");
        let values = match variables[..] {
            _ if value.node_type().is_none() => vec![Term::ZERO; variables.len()],
            [only] => vec![self.value_for(value, only)],
            _ => self.values(value),
        };
        for (variable, value) in variables.into_iter().zip(values) {
            match variable.id() {
                Some(id) if self.type_of(variable).is_some() => self.set(id, variable.name(), value),
                Some(_) => self.state.is_lost = true,
                None => {}
            }
        }
    }

    fn set(&mut self, variable: i64, name: &'a str, value: Term) {
        self.state.values.insert(Key::Declared(variable), value);
        self.notes.names.push((value, name, self.depth == 0));
    }

    fn returned(&mut self, node: Node<'a>) {
        let results: Vec<Node> = self.function.parameters("returnParameters").collect();
        let expression = node.child("expression");
        let values = match results[..] {
            _ if expression.node_type().is_none() => results.iter().filter_map(|it| self.value_of(it.id()?)).collect(),
            [only] => vec![self.value_for(expression, only)],
            _ => self.values(expression),
        };
        self.state.is_lost |= values.len() != results.len();
        self.leave(&values);
    }

    fn leave(&mut self, values: &[Term]) {
        let hole = self.terms.input(HOLE);
        for (result, value) in self.state.results.iter_mut().zip(values) {
            *result = self.terms.replace(&[*result], hole, *value)[0];
        }
        self.state.done = Term::ONE;
    }

    /// One round, from any state that the loop may be in.
    fn repetition(&mut self, node: Node<'a>) {
        self.statement(node.child("initializationExpression"));
        self.lose(node);
        let (before, condition) = (self.state.clone(), node.child("condition"));
        let is_first = condition.node_type().is_some() && !node.is(&NodeType::DoWhileStatement);
        let turn = if is_first { self.value(condition) } else { Term::ONE };
        self.state.turns.push(turn);
        let entered = self.state.clone();
        self.statement(node.child("body"));
        self.state = entered;
        self.lose(node.child("body"));
        self.statement(node.child("loopExpression"));
        if node.is(&NodeType::DoWhileStatement) {
            self.value(condition);
        }
        self.state = before;
        self.lose(node);
    }

    /// Leaves a round of a loop.
    fn jump(&mut self) {
        self.state.is_lost = true;
        self.state.done = Term::ONE;
    }

    /// Gives up on some code.
    fn lose(&mut self, node: Node<'a>) {
        self.state.is_lost = true;
        self.seen.clear();
        for id in assigned(node) {
            let Some((variable, _)) = self.variables.get(&id).copied() else { continue };
            let value = self.anything(self.type_of(variable));
            self.state.values.insert(Key::Declared(id), value);
        }
    }

    fn check(&mut self, node: Node<'a>, fails: Term, failure: Failure) {
        let running = self.terms.not(self.state.done);
        let turns = self.state.turns.iter().copied().chain([running]).rev();
        let when = turns.fold(fails, |inner, turn| match inner {
            Term::ONE => self.terms.truth(turn),
            _ => self.terms.apply(Opcode::Select, &[turn, inner, Term::ZERO]),
        });
        let (statement, is_own) = (self.statement, self.depth == 0);
        self.notes.checks.push(Check { when, node, statement, failure, is_own });
    }

    fn revert(&mut self, node: Node<'a>, failure: Failure) {
        self.check(node, Term::ONE, failure);
        self.state.is_dead = true;
    }

    /// Reads both arms, the first of which is taken where the condition is not 0, and joins their states and values.
    fn branch(&mut self, condition: Term, mut arm: impl FnMut(&mut Self, usize) -> Term) -> Term {
        if let Some(truth) = self.terms.constant(condition) {
            return arm(self, usize::from(truth.is_zero()));
        }
        let before = self.state.clone();
        let turns = [condition, self.terms.not(condition)];
        let [(yes, first), (no, second)] = [0, 1].map(|index| {
            self.state = before.clone();
            self.state.turns.push(turns[index]);
            let value = arm(self, index);
            self.state.turns.pop();
            (self.state.clone(), value)
        });
        if yes.is_dead || no.is_dead {
            let value;
            (self.state, value) = if yes.is_dead { (no, second) } else { (yes, first) };
            return value;
        }
        let mut select = |a: Term, b: Term| match (a, b) {
            (Term::ONE, Term::ZERO) => self.terms.truth(condition),
            (Term::ZERO, Term::ONE) => turns[1],
            _ => self.terms.apply(Opcode::Select, &[condition, a, b]),
        };
        let values = match (yes.done, no.done) {
            (Term::ONE, _) => no.values,
            (_, Term::ONE) => yes.values,
            _ => {
                let both = yes.values.into_iter().filter_map(|(key, a)| Some((*no.values.get(&key)?, a, key)));
                both.map(|(b, a, key)| (key, select(a, b))).collect()
            }
        };
        let results = yes.results.iter().zip(&no.results).map(|(a, b)| select(*a, *b)).collect();
        let (done, value) = (select(yes.done, no.done), select(first, second));
        self.state = State { values, results, done, is_lost: yes.is_lost || no.is_lost, ..before };
        value
    }
}

/// The variables that some code may set.
pub(super) fn assigned(node: Node) -> Vec<i64> {
    let targets = node.descendants().into_iter().flat_map(|inner| match inner.node_type() {
        Some(NodeType::Assignment) => targets(inner.child("leftHandSide")),
        Some(NodeType::UnaryOperation) if ["++", "--", "delete"].contains(&inner.word("operator")) => {
            vec![inner.child("subExpression")]
        }
        Some(NodeType::InlineAssembly) => yul::assigned(inner),
        _ => Vec::new(),
    });
    targets.filter_map(Node::reference).collect()
}

/// The places that the left side of an assignment stands for.
fn targets(left: Node<'_>) -> Vec<Node<'_>> {
    if left.is(&NodeType::TupleExpression) { left.children("components").collect() } else { vec![left] }
}
