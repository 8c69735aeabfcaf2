//! Conversions, built-in functions, and calls of the user's own, which are read in place.

use std::collections::BTreeMap;

use super::{Failure, Key, Reader, State};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::Term;
use crate::jobs::source::ast::Node;
use crate::jobs::source::shape::Word;

const MAX_DEPTH: usize = 8;

impl<'a> Reader<'a, '_> {
    pub(super) fn call(&mut self, node: Node<'a>) -> Option<Vec<Term>> {
        let callee = node.child("expression");
        let mut arguments: Vec<Node> = node.children("arguments").collect();
        if node["kind"] == "typeConversion" {
            return Some(vec![self.conversion(node, *arguments.first()?)?]);
        }
        let kind = callee.child("typeDescriptions").word("typeIdentifier").strip_prefix("t_function_")?;
        match kind.split('_').next()? {
            "wrap" | "unwrap" => Some(vec![self.value_for(*arguments.first()?, node)]),
            "require" | "assert" => {
                let holds = self.value(*arguments.first()?);
                let fails = self.terms.not(holds);
                let is_empty = arguments.len() == 1 && callee.name() == "require";
                self.check(node, fails, if is_empty { Failure::Empty } else { Failure::Other });
                Some(Vec::new())
            }
            "revert" => {
                self.revert(node, if arguments.is_empty() { Failure::Empty } else { Failure::Other });
                Some(Vec::new())
            }
            name @ ("addmod" | "mulmod") => {
                let operands: Vec<Term> = arguments.into_iter().map(|argument| self.value(argument)).collect();
                let is_undefined = self.terms.not(*operands.get(2)?);
                self.check(node, is_undefined, self.zero_divisor());
                Some(vec![self.terms.apply(Opcode::named(name, 3)?, &operands)])
            }
            "internal" if node.children("names").next().is_none() => {
                let function = self.ast.referenced(callee)?;
                // With `using for`, the first argument stands before the dot.
                if function.parameters("parameters").count() > arguments.len() {
                    arguments.insert(0, callee.child("expression"));
                }
                self.followed(function, &arguments)
            }
            _ => None,
        }
    }

    fn conversion(&mut self, node: Node<'a>, argument: Node<'a>) -> Option<Term> {
        let to = self.type_of(node)?;
        let Some(from) = self.type_of(argument) else {
            let value = argument.type_name().starts_with("int_const").then(|| self.value_for(argument, node))?;
            return Some(to.clean(&mut self.terms, value));
        };
        let value = self.value(argument);
        let shift = self.terms.number(from.word.shift() + to.word.shift());
        Some(match (from.word, to.word) {
            (Word::Bytes(_), Word::Bytes(_)) => to.clean(&mut self.terms, value),
            (Word::Bytes(_), _) => self.terms.apply(Opcode::Shr, &[shift, value]),
            (_, Word::Bytes(_)) => self.terms.apply(Opcode::Shl, &[shift, value]),
            _ if from.range().within(&to.range()) => value,
            (_, Word::Enum(_)) => return None,
            _ => to.clean(&mut self.terms, value),
        })
    }

    /// The results of a function, if all of it can be read. Otherwise only the checks of its arguments are noted.
    pub(super) fn followed(&mut self, function: Node<'a>, arguments: &[Node<'a>]) -> Option<Vec<Term>> {
        let results: Vec<Node> = function.parameters("returnParameters").collect();
        let mut values = BTreeMap::new();
        for (parameter, argument) in function.parameters("parameters").zip(arguments) {
            let value = self.type_of(parameter).map(|_| self.value_for(*argument, parameter));
            values.extend(parameter.id().map(Key::Declared).zip(value));
        }
        let is_plain = function["implemented"] == true
            && function["virtual"] != true
            && function.children("modifiers").next().is_none();
        if !is_plain || self.depth == MAX_DEPTH || !results.iter().all(|it| self.type_of(*it).is_some()) {
            return None;
        }
        let given: Vec<Term> = values.values().copied().collect();
        values.extend(results.iter().filter_map(|result| Some((Key::Declared(result.id()?), Term::ZERO))));

        let (outer, notes) = (self.state.clone(), self.notes.clone());
        let turns = [&outer.turns[..], &[self.terms.not(outer.done)]].concat();
        self.state = State { values, turns, ..State::new(&mut self.terms, function) };
        let caller = (std::mem::replace(&mut self.function, function), self.is_checked);
        self.depth += 1;
        self.read(&[function.child("body")], false);
        let returned = self.results();
        self.depth -= 1;
        (self.function, self.is_checked) = caller;

        let inner = std::mem::replace(&mut self.state, outer);
        if inner.is_lost && !inner.is_dead {
            self.notes = notes;
            return None;
        }
        self.state.is_dead = inner.is_dead;
        let returned = if inner.is_dead { vec![Term::ZERO; results.len()] } else { returned? };
        let computes = returned.iter().any(|result| !given.contains(result));
        self.notes.calls.push(computes.then_some(function));
        Some(returned)
    }
}
