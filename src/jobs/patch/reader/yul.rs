//! Blocks of assembly.

use alloy_primitives::U256;

use super::{Key, Reader};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::Term;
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
    let assignments = block.descendants().into_iter().filter(|node| node["nodeType"] == "YulAssignment");
    assignments.flat_map(|it| it.children("variableNames")).filter_map(|name| reference(block, name)).collect()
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

    fn yul_statement(&mut self, block: Node<'a>, node: Node<'a>) {
        if self.is_over() {
            return;
        }
        match node.word("nodeType") {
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
            _ => self.lose(block),
        }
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
                        self.revert(node, operands.get(1) == Some(&Term::ZERO));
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
