//! Expressions of Solidity.

use alloy_primitives::U256;
use foundry_compilers::artifacts::ast::NodeType;

use super::{Reader, targets};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::Term;
use crate::jobs::patch::value::{Sort, ValueType};
use crate::jobs::source::ast::Node;
use crate::prove::interval::word;

/// The whole number that solc has worked out for an expression of literals.
fn rational(node: Node) -> Option<U256> {
    let digits = node.child("typeDescriptions").word("typeIdentifier").strip_prefix("t_rational_")?;
    let digits = digits.strip_suffix("_by_1")?;
    let size: U256 = digits.trim_start_matches("minus_").parse().ok()?;
    Some(if digits.starts_with("minus_") { size.wrapping_neg() } else { size })
}

fn has_effect(node: &Node) -> bool {
    let callee = node.child("expression").child("typeDescriptions").word("typeIdentifier");
    let is_writing_call = node["kind"] == "functionCall" && !callee.contains("_pure") && !callee.contains("_view");
    is_writing_call || node.is(&NodeType::Assignment) || ["++", "--", "delete"].contains(&node.word("operator"))
}

impl<'a> Reader<'a, '_> {
    pub(super) fn type_of(&self, node: Node) -> Option<ValueType> {
        ValueType::of(self.ast, node)
    }

    pub(super) fn value(&mut self, node: Node<'a>) -> Term {
        self.values(node).first().copied().unwrap_or(Term::ZERO)
    }

    /// The value for something that has the type of `target`. Only a literal changes, where it becomes `bytesN`.
    pub(super) fn value_for(&mut self, node: Node<'a>, target: Node) -> Term {
        let value = self.value(node);
        let shift = self.type_of(target).filter(|_| rational(node).is_some()).map_or(0, |ty| ty.word.shift());
        let shift = self.terms.number(shift);
        self.terms.apply(Opcode::Shl, &[shift, value])
    }

    /// A tuple has several, and a call may have none.
    pub(super) fn values(&mut self, node: Node<'a>) -> Vec<Term> {
        let noted = self.notes.constants.len();
        let values = self.computed(node).unwrap_or_else(|| self.unknown(node));
        if let [value] = values[..]
            && self.terms.constant(value).is_some()
            && self.is_constant(node)
        {
            // The whole of `2 * WAD` says more than its parts.
            self.notes.constants.insert(noted.min(self.notes.constants.len()), (value, node, self.depth == 0));
        }
        values
    }

    fn is_constant(&self, node: Node<'a>) -> bool {
        let varies = |inner: &Node| {
            inner["kind"] == "functionCall" && inner.child("expression").name() != "type"
                || inner.reference().is_some_and(|id| self.value_of(id).is_some())
        };
        !node.descendants().iter().any(varies)
    }

    fn computed(&mut self, node: Node<'a>) -> Option<Vec<Term>> {
        if let Some(number) = rational(node) {
            return Some(vec![self.terms.word(number)]);
        }
        let value = match node.node_type()? {
            NodeType::Literal if node["kind"] == "bool" => self.terms.number(usize::from(node["value"] == "true")),
            NodeType::Identifier | NodeType::MemberAccess => self.named(node)?,
            NodeType::TupleExpression if node["isInlineArray"] != true => {
                let parts: Vec<Node> = node.children("components").collect();
                return Some(parts.into_iter().flat_map(|part| self.values(part)).collect());
            }
            NodeType::Conditional => {
                self.type_of(node)?;
                let condition = self.value(node.child("condition"));
                let arms = ["trueExpression", "falseExpression"].map(|key| node.child(key));
                self.branch(condition, |reader, arm| reader.value_for(arms[arm], node))
            }
            NodeType::UnaryOperation => self.unary(node)?,
            NodeType::BinaryOperation => self.binary(node)?,
            NodeType::Assignment => self.assignment(node)?,
            NodeType::FunctionCall => return self.call(node),
            _ => return None,
        };
        Some(vec![value])
    }

    /// A variable, a constant, a member of an enum, or an end of a type.
    fn named(&mut self, node: Node<'a>) -> Option<Term> {
        if let Some(value) = node.reference().and_then(|id| self.value_of(id)) {
            return Some(value);
        }
        if let Some(constant) = self.ast.referenced(node).filter(|it| it["constant"] == true) {
            return Some(self.constant(constant));
        }
        let (owner, ty) = (node.child("expression"), self.type_of(node)?);
        match node.word("memberName") {
            "max" if owner.type_name().starts_with("type(") => Some(self.terms.word(word(&ty.range().high))),
            "min" if owner.type_name().starts_with("type(") => Some(self.terms.word(word(&ty.range().low))),
            member if owner.type_name().starts_with("type(enum") => {
                let index = self.ast.referenced(owner)?.children("members").position(|it| it.name() == member)?;
                Some(self.terms.number(index))
            }
            _ => None,
        }
    }

    pub(super) fn constant(&mut self, declaration: Node<'a>) -> Term {
        let (checks, constants) = (self.notes.checks.len(), self.notes.constants.len());
        let was_lost = self.state.is_lost;
        self.depth += 1;
        let value = self.value_for(declaration.child("value"), declaration);
        self.depth -= 1;
        self.notes.checks.truncate(checks);
        // The code has this constant, and not those that it is made of.
        let inner = self.notes.constants.split_off(constants);
        self.notes.constants.extend(inner.into_iter().filter(|(_, node, _)| rational(*node).is_some()));
        self.state.is_lost = was_lost || self.terms.constant(value).is_none();
        value
    }

    /// An expression that is not followed. The new code can repeat it, if it has no effect and its variables still
    /// have their first values.
    fn unknown(&mut self, node: Node<'a>) -> Vec<Term> {
        let (parts, ty) = (node.descendants(), self.type_of(node));
        let Some(ty) = ty.clone().filter(|_| !parts.iter().any(has_effect)) else {
            self.lose(node);
            return node.type_name().split(',').map(|_| self.anything(ty.clone())).collect();
        };
        // Only the data of a revert has a selector in it.
        if node["memberName"] == "selector" {
            return vec![self.input(node.text(), ty, None)];
        }
        let has_changed = |id: i64| self.variables.get(&id).is_some_and(|(_, first)| self.value_of(id) != Some(*first));
        let is_global =
            node.child("expression").type_name() == node.child("expression").name() && node["memberName"].is_string();
        if self.depth > 0 && !is_global || parts.iter().filter_map(|part| part.reference()).any(has_changed) {
            return vec![self.anything(Some(ty))];
        }
        let known = self.seen.get(node.text()).copied();
        let input = known.unwrap_or_else(|| self.input(node.text(), ty, None));
        self.seen.insert(node.text(), input);
        vec![input]
    }

    fn unary(&mut self, node: Node<'a>) -> Option<Term> {
        let (operand, ty) = (node.child("subExpression"), self.type_of(node)?);
        if let Some(function) = self.ast.declaration(&node["function"]) {
            return self.followed(function, &[operand])?.pop();
        }
        let (operator, value) = (node.word("operator"), self.value(operand));
        Some(match operator {
            "!" => self.terms.not(value),
            "~" => {
                let inverted = self.terms.apply(Opcode::Not, &[value]);
                if ty.sort() == Sort::Signed { inverted } else { ty.clean(&mut self.terms, inverted) }
            }
            "-" => self.operation(node, "-", &ty, [Term::ZERO, value])?,
            "++" | "--" => {
                let next = self.operation(node, &operator[..1], &ty, [value, Term::ONE])?;
                self.set(operand.reference().filter(|id| self.value_of(*id).is_some())?, operand.name(), next);
                if node["prefix"] == true { next } else { value }
            }
            _ => return None,
        })
    }

    fn binary(&mut self, node: Node<'a>) -> Option<Term> {
        let [left, right] = ["leftExpression", "rightExpression"].map(|key| node.child(key));
        if let Some(function) = self.ast.declaration(&node["function"]) {
            return self.followed(function, &[left, right])?.pop();
        }
        let operator = node.word("operator");
        if let Some(decisive) = ["||", "&&"].iter().position(|it| *it == operator) {
            let (first, decided) = (self.value(left), [Term::ONE, Term::ZERO][decisive]);
            return Some(self.branch(first, |reader, arm| if arm == decisive { decided } else { reader.value(right) }));
        }
        // A comparison is in the wider of its operands' widths.
        let widths = [left, right].map(|operand| self.type_of(operand).map(|ty| (ty.bits(), operand)));
        let typed =
            if node.type_name() == "bool" { widths.into_iter().flatten().max_by_key(|it| it.0)?.1 } else { node };
        let ty = self.type_of(typed)?;
        let a = self.value_for(left, typed);
        let b = if ["<<", ">>"].contains(&operator) { self.value(right) } else { self.value_for(right, typed) };
        self.operation(node, operator, &ty, [a, b])
    }

    /// `None` where it writes to memory or to storage. Its checks are noted all the same.
    fn assignment(&mut self, node: Node<'a>) -> Option<Term> {
        let [left, right] = ["leftHandSide", "rightHandSide"].map(|key| node.child(key));
        let is_tuple = left.is(&NodeType::TupleExpression);
        let mut values = if is_tuple { self.values(right) } else { vec![self.value_for(right, left)] };
        if let Some(operator) = node.word("operator").strip_suffix('=').filter(|it| !it.is_empty()) {
            let (old, ty) = (self.value(left), self.type_of(left)?);
            values = vec![self.operation(node, operator, &ty, [old, values[0]])?];
        }
        for (target, value) in targets(left).into_iter().zip(&values).filter(|(it, _)| it.node_type().is_some()) {
            self.set(target.reference().filter(|id| self.value_of(*id).is_some())?, target.name(), *value);
        }
        values.first().copied()
    }
}
