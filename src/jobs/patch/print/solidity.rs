//! Terms as plain Solidity, for use within `unchecked`.

use alloy_primitives::U256;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Vocabulary;
use crate::codegen::backend::assembly::{Names, schedule};
use crate::codegen::infix::{Level, Text};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term, Terms};
use crate::jobs::patch::value::{Sort, ValueType};

/// A longer expression gets a variable.
const MAX_EXPRESSION: usize = 56;
/// A shorter one that only one arm of a branch needs is repeated there, rather than computed for both.
const MAX_REPEATED: usize = 24;

pub(super) struct Printer<'a> {
    terms: &'a Terms,
    vocabulary: &'a Vocabulary<'a>,
    names: Names,
    uses: FxHashMap<Term, usize>,
    variables: FxHashMap<Term, (Text, Sort)>,
}

impl<'a> Printer<'a> {
    /// `None` if an operation has no form in Solidity.
    pub(super) fn new(terms: &'a Terms, roots: &[Term], vocabulary: &'a Vocabulary<'a>) -> Option<Self> {
        let has_a_form = |term: &Term| match terms.opcode(*term) {
            Some(Opcode::Byte | Opcode::Clz | Opcode::Sqrt) => false,
            Some(Opcode::SignExtend) => terms.constant(terms.operands(*term)[0]).is_some_and(|byte| byte < 31),
            _ => true,
        };
        let (names, uses) = (vocabulary.names.clone(), terms.uses(roots));
        terms.reachable(roots).iter().all(has_a_form).then(|| Self {
            terms,
            vocabulary,
            names,
            uses,
            variables: FxHashMap::default(),
        })
    }

    /// Declares what the roots need more than once, what the user had a name for, and what is long.
    pub(super) fn declarations(&mut self, roots: &[Term]) -> Vec<String> {
        let (mut always, mut waiting) = (FxHashSet::default(), roots.to_vec());
        while let Some(term) = waiting.pop() {
            let operands = self.terms.operands(term);
            let count = if self.terms.opcode(term) == Some(Opcode::Select) { 1 } else { operands.len() };
            if always.insert(term) {
                waiting.extend(&operands[..count]);
            }
        }
        let mut lines = Vec::new();
        for term in schedule(self.terms, roots) {
            let is_root = roots.contains(&term);
            if self.variables.contains_key(&term) || self.terms.constant(term).is_some() {
                continue;
            }
            let (text, sort) = self.natural(term);
            let is_shared = self.uses[&term] > 1;
            let is_wanted = match self.terms.node(term) {
                Node::Input(index) => is_shared && self.vocabulary.inputs[*index].variable.is_none(),
                _ if always.contains(&term) && is_root => is_shared,
                _ if always.contains(&term) => is_shared || self.names.knows(term) || text.text.len() > MAX_EXPRESSION,
                _ => is_shared && text.text.len() > MAX_REPEATED,
            };
            if is_wanted {
                let name = self.names.fresh_for(self.terms, term);
                lines.push(format!("{} {name} = {};", sort.name(), text.text));
                self.variables.insert(term, (Text::atom(name), sort));
            }
        }
        lines
    }

    /// The value of a term for a variable of some type. A conversion takes the place of a mask that it implies.
    pub(super) fn typed(&self, term: Term, ty: &ValueType) -> Text {
        if let Node::Input(index) = self.terms.node(term)
            && self.vocabulary.inputs[*index].ty == *ty
        {
            return Text::atom(&self.vocabulary.inputs[*index].text);
        }
        let mut scratch = self.terms.clone();
        let inner = self.terms.operands(term).iter().copied().find(|inner| ty.clean(&mut scratch, *inner) == term);
        let term = inner.filter(|_| !self.variables.contains_key(&term)).unwrap_or(term);
        ty.narrowed(self.text(term, ty.sort()))
    }

    fn text(&self, term: Term, sort: Sort) -> Text {
        if sort == Sort::Bool {
            return self.condition(term, true);
        }
        if let Some(value) = self.terms.constant(term) {
            return self.vocabulary.constants.spell(value, sort).text;
        }
        match self.natural(term) {
            (text, own) if own == sort => text,
            (text, Sort::Bool) => {
                let [one, zero] = [1, 0].map(Text::atom);
                Text::choice(&text, &Text::call(sort.name(), &[one]), &zero)
            }
            (text, _) => Text::call(sort.name(), &[text]),
        }
    }

    /// The same where a literal would not get its type from another operand.
    fn with_type(&self, term: Term, sort: Sort) -> Text {
        let spelling = self.terms.constant(term).map(|value| self.vocabulary.constants.spell(value, sort));
        match spelling.filter(|spelling| spelling.sort.is_none()) {
            Some(literal) => Text::call(sort.name(), &[literal.text]),
            None => self.text(term, sort),
        }
    }

    /// That the term is not 0, or with `holds` false that it is.
    pub(super) fn condition(&self, term: Term, holds: bool) -> Text {
        let compared = |symbols: [&str; 2], [a, b]: [Term; 2], sort: Sort| {
            Text::infix(&self.text(a, sort), symbols[usize::from(!holds)], Level::Relation, &self.text(b, sort))
        };
        let joined = |is_conjunction: bool, [a, b]: [Text; 2]| {
            if is_conjunction == holds {
                Text::infix(&a, "&&", Level::And, &b)
            } else {
                Text::infix(&a, "||", Level::Or, &b)
            }
        };
        let op = self.terms.opcode(term).filter(|_| !self.variables.contains_key(&term));
        let is_boolean = |term: &Term| self.sort(*term) == Sort::Bool;
        match (op, self.terms.operands(term)) {
            _ if self.terms.constant(term).is_some() => Text::atom((term != Term::ZERO) == holds),
            (Some(Opcode::IsZero), &[inner]) => self.condition(inner, !holds),
            (Some(Opcode::Eq), &[a, b]) if is_boolean(&a) && is_boolean(&b) => {
                compared(["==", "!="], [a, b], Sort::Bool)
            }
            (Some(Opcode::Eq), &[a, b]) => compared(["==", "!="], [a, b], self.shared_sort(&[a, b])),
            (Some(Opcode::Xor | Opcode::Sub), &[a, b]) if is_boolean(&a) && is_boolean(&b) => {
                compared(["!=", "=="], [a, b], Sort::Bool)
            }
            (Some(Opcode::Xor | Opcode::Sub), &[a, b]) => compared(["!=", "=="], [a, b], self.shared_sort(&[a, b])),
            (Some(op @ (Opcode::Lt | Opcode::SLt)), &[a, b]) => {
                let sort = if op == Opcode::Lt { Sort::Unsigned } else { Sort::Signed };
                match self.terms.constant(a) {
                    Some(_) => compared([">", "<="], [b, a], sort),
                    None => compared(["<", ">="], [a, b], sort),
                }
            }
            (Some(Opcode::And), &[a, b]) if is_boolean(&a) && is_boolean(&b) => {
                joined(true, [a, b].map(|it| self.condition(it, holds)))
            }
            (Some(Opcode::Or), &[a, b]) if is_boolean(&a) || is_boolean(&b) => {
                joined(false, [a, b].map(|it| self.condition(it, holds)))
            }
            (Some(Opcode::Select), &[first, yes, no]) => match (yes, no) {
                (_, Term::ZERO) => joined(true, [self.condition(first, holds), self.condition(yes, holds)]),
                (Term::ZERO, _) => joined(true, [self.condition(first, !holds), self.condition(no, holds)]),
                (Term::ONE, _) => joined(false, [self.condition(first, holds), self.condition(no, holds)]),
                _ => {
                    Text::choice(&self.condition(first, true), &self.condition(yes, holds), &self.condition(no, holds))
                }
            },
            _ => match self.leaf(term).unwrap_or_else(|| self.arithmetic(term)) {
                (text, Sort::Bool) if holds => text,
                (text, Sort::Bool) => Text::prefix("!", &text),
                (text, _) => Text::infix(&text, if holds { "!=" } else { "==" }, Level::Relation, &Text::atom(0)),
            },
        }
    }

    fn leaf(&self, term: Term) -> Option<(Text, Sort)> {
        self.variables.get(&term).cloned().or_else(|| {
            let Node::Input(index) = self.terms.node(term) else { return None };
            let input = &self.vocabulary.inputs[*index];
            Some((input.ty.widened(Text::atom(&input.text)), input.ty.sort()))
        })
    }

    fn natural(&self, term: Term) -> (Text, Sort) {
        self.leaf(term).unwrap_or_else(|| match self.sort(term) {
            Sort::Bool => (self.condition(term, true), Sort::Bool),
            Sort::Unsigned | Sort::Signed => self.arithmetic(term),
        })
    }

    fn sort(&self, term: Term) -> Sort {
        use Opcode::{Add, And, Mul, Not, Or, SDiv, SMod, Sar, Select, Shl, SignExtend, Sub, Xor};
        let operands = self.terms.operands(term);
        let are_flags = |operands: &[Term]| operands.iter().all(|it| *it <= Term::ONE || self.sort(*it) == Sort::Bool);
        match self.terms.opcode(term) {
            _ if self.variables.contains_key(&term) || operands.is_empty() => {
                self.leaf(term).map_or(Sort::Unsigned, |(_, sort)| sort)
            }
            Some(op) if op.is_test() => Sort::Bool,
            Some(And | Or | Xor) if self.terms.is_boolean(term) && are_flags(operands) => Sort::Bool,
            Some(Select) if self.terms.is_boolean(term) && are_flags(&operands[1..]) => Sort::Bool,
            Some(Mul) if self.terms.constant(operands[1]).is_some_and(|it| it.leading_ones() > 64) => Sort::Signed,
            Some(Add | Sub | Mul | And | Or | Xor | Not) => self.shared_sort(operands),
            Some(Select | Shl) => self.shared_sort(&operands[1..]),
            Some(SDiv | SMod | Sar | SignExtend) => Sort::Signed,
            _ => Sort::Unsigned,
        }
    }

    /// That of the first number among some terms.
    fn shared_sort(&self, terms: &[Term]) -> Sort {
        let varying = terms.iter().filter(|term| self.terms.constant(**term).is_none());
        varying.map(|term| self.sort(*term)).find(|sort| *sort != Sort::Bool).unwrap_or(Sort::Unsigned)
    }

    fn arithmetic(&self, term: Term) -> (Text, Sort) {
        let sort = Some(self.sort(term)).filter(|sort| *sort != Sort::Bool).unwrap_or(Sort::Unsigned);
        let (op, operands) = (self.terms.opcode(term).unwrap_or(Opcode::Add), self.terms.operands(term));
        // `a + b + c` needs no parentheses.
        let is_turned = op.commutes() && self.terms.opcode(operands[1]) == Some(op) && self.leaf(operands[1]).is_none();
        let operand = |index: usize| self.text(operands[if is_turned { 1 - index } else { index }], sort);
        let infix = |symbol: &str, level: Level| Text::infix(&operand(0), symbol, level, &operand(1));
        let number = |value: U256, sort: Sort| self.vocabulary.constants.spell(value, sort).text;
        let last = operands.last().and_then(|last| self.terms.constant(*last));
        let is_written = |value: U256| value <= 2 || self.vocabulary.constants.written(value, sort).is_some();
        let text = match (op, last) {
            (Opcode::Add, Some(addend)) if addend.bit(255) && !is_written(addend) => {
                Text::infix(&operand(0), "-", Level::Sum, &number(addend.wrapping_neg(), sort))
            }
            (Opcode::Mul | Opcode::Div, Some(power)) if power.is_power_of_two() && !is_written(power) => {
                let distance = number(U256::from(power.trailing_zeros()), Sort::Unsigned);
                Text::infix(&operand(0), if op == Opcode::Mul { "<<" } else { ">>" }, Level::Bits, &distance)
            }
            (Opcode::Sub, _) if operands[0] == Term::ZERO && sort == Sort::Signed => Text::prefix("-", &operand(1)),
            (Opcode::Add, _) => infix("+", Level::Sum),
            (Opcode::Sub, _) => infix("-", Level::Sum),
            (Opcode::Mul, _) => infix("*", Level::Product),
            (Opcode::Div | Opcode::SDiv, _) => infix("/", Level::Product),
            (Opcode::Mod | Opcode::SMod, _) => infix("%", Level::Product),
            (Opcode::And, _) => infix("&", Level::Bits),
            (Opcode::Or, _) => infix("|", Level::Bits),
            (Opcode::Xor, _) => infix("^", Level::Bits),
            (Opcode::Not, _) => Text::prefix("~", &operand(0)),
            (Opcode::Exp, _) => Text::infix(&self.with_type(operands[0], sort), "**", Level::Power, &operand(1)),
            (Opcode::AddMod | Opcode::MulMod, _) => Text::call(op.name(), &[0, 1, 2].map(operand)),
            (Opcode::Shl | Opcode::Shr | Opcode::Sar, _) => {
                let (word, distance) = (self.with_type(operands[1], sort), self.text(operands[0], Sort::Unsigned));
                Text::infix(&word, if op == Opcode::Shl { "<<" } else { ">>" }, Level::Bits, &distance)
            }
            (Opcode::SignExtend, _) => {
                let bytes = self.terms.constant(operands[0]).unwrap_or_default() + U256::ONE;
                Text::call("int256", &[Text::call(&format!("int{}", bytes * U256::from(8)), &[operand(1)])])
            }
            (Opcode::Select, Some(_)) => {
                Text::choice(&self.condition(operands[0], true), &self.with_type(operands[1], sort), &operand(2))
            }
            (Opcode::Select, None) => Text::choice(&self.condition(operands[0], true), &operand(1), &operand(2)),
            (Opcode::Lt | Opcode::SLt | Opcode::Eq | Opcode::IsZero | Opcode::Byte | Opcode::Clz | Opcode::Sqrt, _) => {
                unreachable!("{op:?} is a condition, or has no form")
            }
        };
        (text, sort)
    }
}
