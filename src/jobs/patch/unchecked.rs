//! The smallest edit: `unchecked` around statements in which nothing can overflow.

use foundry_compilers::artifacts::ast::NodeType;

use super::context::{Context, Sequence};
use super::edit::{Edit, Style, block, comment, span};
use super::reader::Key;
use super::value::ValueType;
use crate::jobs::source::ast::Node;

/// About what solc's check of one operation costs.
const CHECK_GAS: f64 = 25.0;

impl<'a> Context<'a, '_> {
    /// Why each operation of a statement cannot overflow. `None` if one can, or if it may not stand in `unchecked`.
    fn reasons(&self, statement: Node) -> Option<Vec<String>> {
        let parts = statement.descendants();
        let is_barred = |part: &Node| part.is(&NodeType::UncheckedBlock) || part.is(&NodeType::PlaceholderStatement);
        let operators = ["+", "-", "*", "**", "+=", "-=", "*=", "++", "--"];
        let is_arithmetic = |part: &&Node| operators.contains(&part.word("operator")) && part["isPure"] != true;
        let checks = || self.whole.notes.checks.iter().filter(|check| check.is_own && check.failure.is_overflow());
        // An operation that the reader has not seen, such as one in an index, may overflow.
        let is_seen = |part: &Node| checks().any(|check| check.node.id() == part.id());
        (!parts.iter().any(is_barred) && parts.iter().filter(is_arithmetic).all(is_seen)).then_some(())?;
        let own = checks().filter(|check| statement.span().contains(&check.node.span().start));
        own.map(|check| self.reason_of(check).map(str::to_owned)).collect()
    }

    pub(super) fn unchecked_edits(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for sequence in
            self.sequences().iter().filter(|it| self.given.has_checks && !it.is_unchecked && it.assembly.is_none())
        {
            let all: Vec<_> = sequence.statements.iter().map(|it| (*it, self.reasons(*it))).collect();
            for run in all.split(|(_, reasons)| reasons.is_none()) {
                let gains = |(_, reasons): &(Node, Option<Vec<String>>)| reasons.iter().flatten().next().is_some();
                let Some((first, last)) = run.iter().position(gains).zip(run.iter().rposition(gains)) else { continue };
                // A block that goes on to the end hides no variable from the statements after it.
                for run in [&run[first..=last], &run[first..]] {
                    let statements: Vec<Node> = run.iter().map(|(statement, _)| *statement).collect();
                    let reasons: Vec<String> = run.iter().flat_map(|(_, it)| it.iter().flatten().cloned()).collect();
                    edits.extend(self.wrapped(&statements, &reasons, sequence).filter(|edit| !edits.contains(edit)));
                }
            }
        }
        edits
    }

    fn wrapped(&self, statements: &[Node<'a>], reasons: &[String], sequence: &Sequence) -> Option<Edit> {
        let whole = span(statements);
        let (mut declarations, mut assignments) = (Vec::new(), Vec::new());
        for statement in statements {
            let variables: Vec<Node> = statement.children("declarations").collect();
            let outlives = |it: &Node| {
                it.id().is_some_and(|id| {
                    self.is_live(&Key::Declared(id), whole.end, &Sequence { repetition: None, ..sequence.clone() })
                })
            };
            if !variables.iter().any(outlives) {
                continue;
            }
            let [variable] = variables[..] else { return None };
            ValueType::of(self.ast, variable).filter(|_| statement["initialValue"].is_object())?;
            declarations.push(format!("{};", variable.text()));
            assignments.push(Edit::plain(variable.span(), variable.name().to_owned()));
        }
        let mut distinct: Vec<&String> = Vec::new();
        for reason in reasons {
            distinct.extend((!distinct.contains(&reason)).then_some(reason));
        }
        let comments: Vec<String> = distinct.into_iter().flat_map(|reason| comment(reason)).collect();
        let code = self.layout.lines_with(whole.clone(), &assignments.iter().collect::<Vec<_>>());
        let burden = declarations.len() + 2;
        let lines = [declarations, block("unchecked", &[comments, code].concat())].concat();
        Some(Edit {
            span: whole,
            lines,
            burden,
            copies_logic: false,
            style: Style::Unchecked,
            gain: CHECK_GAS * reasons.len() as f64,
        })
    }
}
