//! Blocks of assembly.

use std::collections::BTreeSet;

use alloy_primitives::U256;

use super::{Failure, Key, Reader};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::Term;
use crate::jobs::patch::value::ValueType;
use crate::jobs::source::ast::Node;

/// What links a name in a block to a declaration of Solidity.
fn reference<'a>(block: Node<'a>, name: Node) -> Option<Node<'a>> {
    block.children("externalReferences").find(|it| it["src"] == name["src"])
}

fn key(block: Node, name: Node) -> Key {
    let declared = reference(block, name).filter(|_| !name.name().contains('.')).and_then(Node::reference);
    declared.map_or_else(|| Key::Yul(name.name().to_owned()), Key::Declared)
}

/// A reference to each variable of Solidity that a block sets.
pub(super) fn assigned(block: Node<'_>) -> Vec<Node<'_>> {
    targets(block).filter_map(|name| reference(block, name)).collect()
}

/// The names that some assembly assigns to.
fn targets(code: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    code.descendants().into_iter().flat_map(|node| node.children("variableNames"))
}

/// Whether a block only stores numbers in memory, and then reverts with them.
fn is_an_exit(block: Node) -> bool {
    let is_number = |argument: Node| argument["nodeType"] == "YulLiteral";
    let called = |statement: Node<'_>| {
        let call = statement.child("expression");
        if call.children("arguments").all(is_number) {
            call.child("functionName").name().to_owned()
        } else {
            String::new()
        }
    };
    let calls: Vec<String> = block.children("statements").map(called).collect();
    matches!(&calls[..], [stores @ .., last] if last == "revert" && !stores.is_empty() && stores.iter().all(|it| it == "mstore"))
}

impl<'a> Reader<'a, '_> {
    pub(super) fn assembly(&mut self, block: Node<'a>) {
        self.yul_statement(block, block.child("AST"));
        self.state.values.retain(|key, _| matches!(key, Key::Declared(_)));
        // Solidity cleans a narrow variable where it next reads it.
        let declarations = self.function.descendants();
        for id in assigned(block).into_iter().filter_map(Node::reference) {
            let variable = declarations.iter().find(|node| node.id() == Some(id));
            if let Some((ty, value)) = variable.and_then(|it| self.type_of(*it)).zip(self.value_of(id)) {
                let cleaned = ty.clean(&mut self.terms, value);
                self.state.values.insert(Key::Declared(id), cleaned);
            }
        }
    }

    /// Some statements within a block. The block's own variables that are in scope start as inputs.
    pub(in crate::jobs::patch) fn read_within(&mut self, block: Node<'a>, in_scope: &[Key], statements: &[Node<'a>]) {
        for key in in_scope {
            let Key::Yul(name) = key else { continue };
            let input = self.input(name, ValueType::word(), Some(key.clone()));
            self.state.values.insert(key.clone(), input);
        }
        for statement in statements {
            self.yul_statement(block, *statement);
        }
    }

    /// Gives up on some assembly.
    fn yul_lose(&mut self, block: Node<'a>, code: Node<'a>) {
        self.state.is_lost = true;
        self.seen.clear();
        for key in targets(code).map(|name| key(block, name)).collect::<BTreeSet<Key>>() {
            if self.state.values.contains_key(&key) {
                let value = self.anything(None);
                self.state.values.insert(key, value);
            }
        }
    }

    /// One round, from any state that the loop may be in.
    fn yul_repetition(&mut self, block: Node<'a>, node: Node<'a>) {
        self.yul_statement(block, node.child("pre"));
        self.yul_lose(block, node);
        let before = self.state.clone();
        let turn = self.yul_value(block, node.child("condition"));
        self.state.turns.push(turn);
        self.yul_statement(block, node.child("body"));
        self.state = before;
        self.yul_lose(block, node);
    }

    fn yul_statement(&mut self, block: Node<'a>, node: Node<'a>) {
        if self.is_over() {
            return;
        }
        let outer = self.enter(node);
        match node.word("nodeType") {
            "YulBlock" if is_an_exit(node) => self.revert(node, Failure::Written),
            "YulForLoop" => self.yul_repetition(block, node),
            "YulBreak" | "YulContinue" => self.jump(),
            "YulBlock" => node.children("statements").for_each(|inner| self.yul_statement(block, inner)),
            "YulExpressionStatement" => {
                self.yul_value(block, node.child("expression"));
            }
            "YulVariableDeclaration" | "YulAssignment" => {
                let value =
                    if node["value"].is_null() { Term::ZERO } else { self.yul_value(block, node.child("value")) };
                for name in node.children("variables").chain(node.children("variableNames")) {
                    let is_new = self.state.values.insert(key(block, name), value).is_none();
                    self.state.is_lost |= is_new && node["variableNames"].is_array();
                    self.notes.names.push((value, name.name(), self.depth == 0));
                }
            }
            "YulIf" => {
                let condition = self.yul_value(block, node.child("condition"));
                self.yul_cases(block, &[(condition, node.child("body"))]);
            }
            "YulSwitch" => {
                let chosen = self.yul_value(block, node.child("expression"));
                let case = |case: Node<'a>| {
                    let label = case["value"].is_object().then(|| self.yul_value(block, case.child("value")));
                    let condition = label.map_or(Term::ONE, |label| self.terms.apply(Opcode::Eq, &[chosen, label]));
                    (condition, case.child("body"))
                };
                let cases: Vec<(Term, Node)> = node.children("cases").map(case).collect();
                self.yul_cases(block, &cases);
            }
            _ => self.yul_lose(block, node),
        }
        self.statement = outer;
    }

    /// The first body whose condition is not 0.
    fn yul_cases(&mut self, block: Node<'a>, cases: &[(Term, Node<'a>)]) {
        let Some(((condition, body), rest)) = cases.split_first() else { return };
        self.branch(*condition, |reader, arm| {
            match arm {
                0 => reader.yul_statement(block, *body),
                _ => reader.yul_cases(block, rest),
            }
            Term::ZERO
        });
    }

    fn yul_value(&mut self, block: Node<'a>, node: Node<'a>) -> Term {
        self.yul_computed(block, node).unwrap_or_else(|| {
            self.seen.clear();
            self.anything(None)
        })
    }

    fn yul_computed(&mut self, block: Node<'a>, node: Node<'a>) -> Option<Term> {
        let is_own = self.depth == 0;
        match node.word("nodeType") {
            "YulLiteral" => {
                let value = match node.word("value") {
                    "true" => U256::ONE,
                    "false" => U256::ZERO,
                    digits => digits.parse().ok().filter(|_| node["kind"] == "number")?,
                };
                let value = self.terms.word(value);
                self.notes.constants.push((value, node, is_own));
                Some(value)
            }
            "YulIdentifier" => self.state.values.get(&key(block, node)).copied().or_else(|| {
                let reference = reference(block, node)?;
                let value = self.constant(self.ast.referenced(reference).filter(|it| it["constant"] == true)?);
                self.notes.constants.push((value, reference, is_own));
                Some(value)
            }),
            _ => {
                let mut operands: Vec<Term> = node.children("arguments").map(|it| self.yul_value(block, it)).collect();
                let name = match node.child("functionName").name() {
                    "revert" | "invalid" => {
                        let is_empty = operands.get(1) == Some(&Term::ZERO);
                        self.revert(node, if is_empty { Failure::Empty } else { Failure::Other });
                        return Some(Term::ZERO);
                    }
                    name @ ("gt" | "sgt") => {
                        operands.reverse();
                        name.replace('g', "l")
                    }
                    name => name.to_owned(),
                };
                let op = Opcode::named(&name, operands.len()).filter(|op| *op != Opcode::Sqrt)?;
                Some(self.terms.apply(op, &operands))
            }
        }
    }
}
