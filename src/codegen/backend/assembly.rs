//! Terms as one assembly block. A term is computed in the innermost branch that holds all its uses.

use alloy_primitives::{U256, hex};
use revm::bytecode::opcode::OpCode;
use rustc_hash::FxHashMap;

pub(crate) use super::names::Names;
use super::refusal::{panic, panic_code};
pub(crate) use super::schedule::schedule;
use crate::codegen::cleaned;
use crate::codegen::layout::WIDTH;
use crate::codegen::rewrite::{Check, shift_distance};
use crate::ir::Fault;
use crate::ir::deploy::Type;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Function, Node, Term, Terms};
use crate::prove::lift::Data;

/// A longer expression gets a variable, so that lines stay within `forge fmt`'s width.
const MAX_EXPRESSION: usize = 52;
/// What that width leaves within a function.
const MAX_LINE: usize = WIDTH - 8;

/// How a branch is written, which decides how solc lays it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// An arm that needs no computing is assigned first, and the other under an `if`.
    pub(crate) overwrites: bool,
    /// A switch is on the opposite of its condition. That saves 3 gas via IR, and costs 3 otherwise.
    pub(crate) inverts: bool,
}

/// Where in a block a term is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Need {
    Always,
    /// Only in one arm of a branch, which is known by its condition.
    Arm(Term, usize),
    /// In both, of which each computes it for itself.
    Arms(Term),
    /// Only for a stage, which is a block of its own.
    Stage(Term),
}

type Assignment = (String, Term);

/// A term that a block always needs, and has yet to compute.
#[derive(Clone, Copy, Debug)]
struct Pending {
    term: Term,
    uses: usize,
    /// Whether its only use is an assignment of the block.
    is_result: bool,
    is_a_block: bool,
}

struct Printer<'a> {
    terms: &'a Terms,
    style: Style,
    /// The text of each term that is in scope.
    texts: FxHashMap<Term, String>,
    inputs: &'a [String],
    /// The numbers that have a text of their own.
    numbers: &'a FxHashMap<U256, String>,
    names: Names,
    lines: Vec<String>,
    depth: usize,
    /// Those whose blocks are open.
    stages: Vec<Term>,
}

/// A name by which assembly can read a variable, which `balance` or `number` is not.
pub(crate) fn readable(name: &str) -> String {
    let is_instruction = |byte| OpCode::new(byte).is_some_and(|op| op.as_str().to_lowercase() == name);
    if name == "prevrandao" || (0..=u8::MAX).any(is_instruction) { format!("{name}_") } else { name.to_owned() }
}

/// How a function reverts.
#[derive(Clone, Copy, Debug)]
pub(in crate::codegen) enum Exit<'a> {
    Fault(Fault),
    /// With that of the original.
    Data(&'a Data),
}

/// The statements of a function with these parameters and results.
pub(in crate::codegen) fn body(
    terms: &Terms,
    function: &Function,
    (inputs, results): (&[(String, Type)], &[String]),
    (exit, style): (Exit, Style),
    names: Names,
) -> String {
    let texts: Vec<String> = inputs.iter().map(|(name, _)| name.clone()).collect();
    let numbers = FxHashMap::default();
    let mut printer = Printer::new(terms, (&texts, &numbers), names, style);
    let mut assignments: Vec<Assignment> = results.iter().cloned().zip(function.results.iter().copied()).collect();
    let exit = Some(exit).filter(|_| function.reverts != Term::ZERO);
    // Only Solidity can raise an error by its name.
    let flag = matches!(exit, Some(Exit::Fault(_))).then(|| printer.names.fresh("isRejected"));
    if let Some(flag) = &flag {
        printer.line(&format!("bool {flag};"));
        assignments.insert(0, (flag.clone(), function.reverts));
    }
    printer.nested("assembly (\"memory-safe\")", |printer| {
        let data = if let Some(Exit::Data(data)) = exit { data.padded(data.words.len()) } else { Vec::new() };
        printer.clean_inputs(&[function.roots(), data].concat(), inputs);
        if let Some(Exit::Data(data)) = exit {
            printer.check(function.reverts, &function.results, &|printer| {
                printer.line("// The same data as the original's.");
                printer.revert(data);
            });
        }
        printer.block(&assignments);
    });
    let has_flag = flag.is_some();
    if let Some((flag, Exit::Fault(fault))) = flag.zip(exit) {
        printer.line(&format!("if ({flag}) revert {fault:?}();"));
    }
    let mut lines = printer.names.reuse_variables(printer.lines);
    // A formatter would spread each step with a long number over four lines.
    if lines.iter().any(|line| line.len() > MAX_LINE && !line.trim_start().starts_with("//")) {
        lines.insert(usize::from(has_flag), "// forgefmt: disable-next-item".to_owned());
    }
    lines.join("\n")
}

/// The statements of a block that assigns terms to variables, with a tab for each level of indentation. A check has
/// a condition, and the statements that revert where that is not 0.
pub(crate) fn statements(
    terms: &Terms,
    (check, assignments): (Option<(Term, &[String])>, &[Assignment]),
    texts: (&[String], &FxHashMap<U256, String>),
    names: &mut Names,
) -> Vec<String> {
    let mut printer = Printer::new(terms, texts, names.clone(), Style { overwrites: true, inverts: false });
    if let Some((condition, exit)) = check {
        let later: Vec<Term> = assignments.iter().map(|(_, term)| *term).collect();
        printer.check(condition, &later, &|printer| exit.iter().for_each(|line| printer.line(line)));
    }
    printer.block(assignments);
    *names = printer.names;
    names.reuse_variables(printer.lines).iter().map(|line| line.replace("    ", "\t")).collect()
}

impl<'a> Printer<'a> {
    fn new(
        terms: &'a Terms,
        (inputs, numbers): (&'a [String], &'a FxHashMap<U256, String>),
        names: Names,
        style: Style,
    ) -> Self {
        Self {
            terms,
            style,
            texts: FxHashMap::default(),
            inputs,
            numbers,
            names,
            lines: Vec::new(),
            depth: 0,
            stages: Vec::new(),
        }
    }

    fn number(&self, value: U256, is_mask: bool) -> String {
        self.numbers.get(&value).cloned().unwrap_or_else(|| literal(value, is_mask))
    }

    fn line(&mut self, text: &str) {
        self.lines.push(format!("{}{text}", "    ".repeat(self.depth)));
    }

    fn nested(&mut self, head: &str, inner: impl FnOnce(&mut Self)) {
        let outer = self.texts.clone();
        self.line(format!("{head} {{").trim_start());
        self.depth += 1;
        inner(self);
        self.depth -= 1;
        self.line("}");
        self.texts = outer;
    }

    /// Solidity leaves the bits above a narrow type undefined.
    fn clean_inputs(&mut self, roots: &[Term], inputs: &[(String, Type)]) {
        for term in self.terms.reachable(roots) {
            let Node::Input(index) = self.terms.node(term) else { continue };
            let (name, ty) = &inputs[*index];
            if cleaned(*ty, name) != *name {
                self.line(&format!("{name} := {}", cleaned(*ty, name)));
            }
        }
    }

    /// Leaves by `exit` where a condition holds. What the later terms also need is computed once.
    fn check(&mut self, condition: Term, later: &[Term], exit: &dyn Fn(&mut Self)) {
        let layout = if self.is_at_hand(condition) { Check::Plain } else { Check::of(self.terms, condition) };
        if let Check::Both([first, second]) = layout {
            self.check(first, &[&[second], later].concat(), exit);
            return self.check(second, later, exit);
        }
        let needed = self.terms.reachable(&[condition]);
        let is_nesting = |term: Term| term == condition && !matches!(layout, Check::Plain);
        self.define(
            &[&[condition], later].concat(),
            |term| needed.binary_search(&term).is_ok() && !is_nesting(term),
            &[],
        );
        if let Check::Nested { outer, holds, inner } = layout {
            let test = if holds { self.text(outer) } else { format!("iszero({})", self.text(outer)) };
            self.nested(&format!("if {test}"), |printer| printer.check(inner, &[], exit));
        } else {
            self.nested(&format!("if {}", self.text(condition)), exit);
        }
    }

    fn revert(&mut self, data: &Data) {
        if let Some(code) = panic_code(self.terms, data) {
            return panic(code).iter().for_each(|line| self.line(line));
        }
        if data.size == Term::ZERO {
            return self.line("revert(0, 0)");
        }
        let (mut texts, mut assignments) = (Vec::new(), Vec::new());
        for (index, term) in data.padded(data.words.len()).into_iter().enumerate() {
            if self.is_at_hand(term) {
                texts.push(self.text(term));
            } else {
                let name = self.names.fresh(if index == 0 { "size" } else { "word" });
                self.line(&format!("let {name}"));
                texts.push(name.clone());
                assignments.push((name, term));
            }
        }
        self.block(&assignments);
        let free = self.names.fresh("free");
        self.line(&format!("let {free} := mload(0x40)"));
        for (index, word) in texts[1..].iter().enumerate() {
            self.line(&format!("mstore(add({free}, {}), {word})", 32 * index));
        }
        // The first word ends with the odd bytes.
        let skipped = self.terms.constant(data.size).map(|size| (size.wrapping_neg() & U256::from(31)).to_string());
        let skipped = skipped.unwrap_or_else(|| format!("and(sub(0, {}), 31)", texts[0]));
        self.line(&format!("revert(add({free}, {skipped}), {})", texts[0]));
    }

    fn is_at_hand(&self, term: Term) -> bool {
        self.terms.opcode(term).is_none() || self.texts.contains_key(&term)
    }

    /// Whether the steps that lead to a term get a scope of their own, which frees their places on the stack.
    fn is_a_block(&self, term: Term, roots: &[Term]) -> bool {
        self.names.label(term).is_some_and(|label| label.is_stage) && !roots.contains(&term)
    }

    /// Says what a term is, if its label does and that has not been said.
    fn explain(&mut self, term: Term) {
        let about = self.names.label(term).map(|label| label.about.clone()).filter(|about| !about.is_empty());
        if let Some(about) = about.filter(|_| !self.stages.contains(&term)) {
            self.line(&format!("// {about}."));
        }
    }

    fn stage(&mut self, term: Term) {
        self.explain(term);
        let (name, start) = (self.names.fresh_for(self.terms, term), self.lines.len());
        self.line(&format!("let {name}"));
        self.stages.push(term);
        self.nested("", |printer| printer.block(&[(name.clone(), term)]));
        self.stages.pop();
        if let [_, _, only, _] = &self.lines[start..] {
            let declaration = format!("let {}", only.trim_start());
            self.lines.truncate(start);
            self.line(&declaration);
        }
        self.texts.insert(term, name);
    }

    /// Where each term that is not at hand is needed, and how often.
    fn needs(&self, roots: &[Term]) -> Vec<(Term, Need, usize)> {
        let mut needs: FxHashMap<Term, (Need, usize)> = FxHashMap::default();
        let add = |needs: &mut FxHashMap<Term, (Need, usize)>, term: Term, need: Need| {
            let (known, uses) = needs.entry(term).or_insert((need, 0));
            *known = match (*known, need) {
                (same, _) if same == need => same,
                (Need::Arm(a, _) | Need::Arms(a), Need::Arm(b, _) | Need::Arms(b)) if a == b => Need::Arms(a),
                _ => Need::Always,
            };
            *uses += 1;
        };
        for root in roots {
            add(&mut needs, *root, Need::Always);
        }
        let mut listed = Vec::new();
        for term in schedule(self.terms, roots).into_iter().rev().filter(|term| !self.is_at_hand(*term)) {
            let Some(&(need, uses)) = needs.get(&term) else { continue };
            let operands = self.terms.operands(term);
            // Few of a curve's pieces share a variable, and the others need not pay for it.
            let is_a_step =
                self.names.label(term).is_some() && operands.iter().any(|it| self.terms.constant(*it).is_some());
            let need = if matches!(need, Need::Arms(_)) && !is_a_step { Need::Always } else { need };
            listed.push((term, need, uses));
            let is_branch = need == Need::Always
                && self.terms.opcode(term) == Some(Opcode::Select)
                && !self.is_a_block(term, roots);
            let need = if need == Need::Always && self.is_a_block(term, roots) { Need::Stage(term) } else { need };
            for (index, operand) in operands.iter().enumerate() {
                add(&mut needs, *operand, if is_branch && index > 0 { Need::Arm(operands[0], index) } else { need });
            }
        }
        listed.reverse();
        listed
    }

    /// Puts at hand those terms that the roots always need and that are wanted now. A branch that only gives one of
    /// the results is left for their assignment.
    fn define(&mut self, roots: &[Term], is_wanted: impl Fn(Term) -> bool, results: &[Term]) {
        let always = self.needs(roots).into_iter().filter(|(term, need, _)| *need == Need::Always && is_wanted(*term));
        let pending: Vec<Pending> = always
            .map(|(term, _, uses)| Pending {
                term,
                uses,
                is_result: uses == 1 && results.contains(&term),
                is_a_block: self.is_a_block(term, roots),
            })
            .collect();
        self.define_each(&pending, &pending, &[]);
    }

    /// Puts some of the pending terms at hand. `open` has the conditions of the branches that wait for them.
    fn define_each(&mut self, some: &[Pending], pending: &[Pending], open: &[Term]) {
        let terms = self.terms;
        let condition_of = |term: Term| terms.applies(Opcode::Select, term).map(|[condition, _, _]| condition);
        for &Pending { term, uses, is_result, is_a_block } in some {
            match condition_of(term) {
                _ if self.is_at_hand(term) => {}
                _ if is_a_block => self.stage(term),
                None => {
                    let text = self.expression(term);
                    let is_inline = is_result || uses == 1 && text.len() <= MAX_EXPRESSION && !self.names.knows(term);
                    let text = if is_inline { text } else { self.declare(term, &text) };
                    self.texts.insert(term, text);
                }
                Some(_) if is_result => {}
                Some(condition) => {
                    // Others with its condition join it, unless they need a branch that is not done.
                    let open = [open, &[condition]].concat();
                    let below = |roots: &[Term]| terms.cone(roots, |inner| self.is_at_hand(inner));
                    let is_open = |inner: &Term| {
                        !self.is_at_hand(*inner) && condition_of(*inner).is_some_and(|it| open.contains(&it))
                    };
                    let joins = |other: &&Pending| {
                        condition_of(other.term) == Some(condition)
                            && !other.is_result
                            && !other.is_a_block
                            && !self.is_at_hand(other.term)
                            && (other.term == term || !below(terms.operands(other.term)).iter().any(is_open))
                    };
                    let group: Vec<Term> = pending.iter().filter(joins).map(|it| it.term).collect();
                    let needed = below(&group);
                    let first = pending.iter().filter(|it| needed.contains(&it.term) && !group.contains(&it.term));
                    self.define_each(&first.copied().collect::<Vec<_>>(), pending, &open);
                    let named: Vec<Assignment> =
                        group.iter().map(|it| (self.names.fresh_for(terms, *it), *it)).collect();
                    self.explain(term);
                    self.branch(&named, true);
                    self.texts.extend(named.into_iter().map(|(name, term)| (term, name)));
                }
            }
        }
    }

    fn block(&mut self, assignments: &[Assignment]) {
        let roots: Vec<Term> = assignments.iter().map(|(_, term)| *term).collect();
        let was_at_hand: Vec<Term> = roots.iter().copied().filter(|root| self.is_at_hand(*root)).collect();
        self.define(&roots, |_| true, &roots);
        let (ready, mut branching): (Vec<_>, Vec<_>) =
            assignments.iter().cloned().partition(|(_, term)| self.is_at_hand(*term));
        for (name, term) in ready {
            if !was_at_hand.contains(&term) && self.text(term).contains('(') {
                self.explain(term);
            }
            self.line(&format!("{name} := {}", self.text(term)));
        }
        branching.sort_by_key(|(_, term)| self.terms.operands(*term)[0]);
        let terms = self.terms;
        for together in branching.chunk_by(|a, b| terms.operands(a.1)[0] == terms.operands(b.1)[0]) {
            self.explain(together[0].1);
            self.branch(together, false);
        }
    }

    fn declare(&mut self, term: Term, text: &str) -> String {
        let name = self.names.fresh_for(self.terms, term);
        self.explain(term);
        self.line(&format!("let {name} := {text}"));
        name
    }

    /// Assigns selections that have one condition.
    fn branch(&mut self, assignments: &[Assignment], declares: bool) {
        let arm = |index: usize| -> Vec<Assignment> {
            assignments.iter().map(|(name, term)| (name.clone(), self.terms.operands(*term)[index])).collect()
        };
        let (condition, yes, no) = (self.text(self.terms.operands(assignments[0].1)[0]), arm(1), arm(2));
        let keyword = if declares { "let " } else { "" };
        let layouts = [(&no, &yes, condition.clone()), (&yes, &no, format!("iszero({condition})"))];
        let mut layouts = layouts.into_iter().filter(|_| self.style.overwrites);
        if let Some((first, other, test)) =
            layouts.find(|(first, ..)| first.iter().all(|(_, term)| self.is_at_hand(*term)))
        {
            for (name, term) in first {
                self.line(&format!("{keyword}{name} := {}", self.text(*term)));
            }
            return self.nested(&format!("if {test}"), |printer| printer.block(other));
        }
        for (name, _) in assignments.iter().filter(|_| declares) {
            self.line(&format!("let {name}"));
        }
        let (test, no, yes) =
            if self.style.inverts { (format!("iszero({condition})"), &yes, &no) } else { (condition, &no, &yes) };
        self.line(&format!("switch {test}"));
        self.nested("case 0", |printer| printer.block(no));
        self.nested("default", |printer| printer.block(yes));
    }

    fn text(&self, term: Term) -> String {
        match self.terms.node(term) {
            Node::Const(value) => self.number(*value, false),
            Node::Input(index) => self.inputs[*index].clone(),
            Node::Apply(..) => self.texts[&term].clone(),
        }
    }

    /// A sum with a negative multiple, without the negative number, which solc would compute at 3 gas.
    fn as_difference(&self, terms: &[Term]) -> Option<String> {
        [(terms[0], terms[1]), (terms[1], terms[0])].into_iter().find_map(|(product, rest)| {
            let [value, factor] = self.terms.applies(Opcode::Mul, product)?;
            let size = self.terms.constant(factor).filter(|it| it.leading_ones() > 64)?.wrapping_neg();
            let is_inline = self.text(product).contains('(') && self.is_at_hand(value);
            is_inline
                .then(|| format!("sub({}, mul({}, {}))", self.text(rest), self.text(value), self.number(size, false)))
        })
    }

    fn expression(&self, term: Term) -> String {
        let (op, operands) = (self.terms.opcode(term).unwrap_or(Opcode::Add), self.terms.operands(term));
        let (first, last) = (self.text(operands[0]), operands.last().and_then(|last| self.terms.constant(*last)));
        if let Some(distance) = shift_distance(self.terms, term) {
            let distance = self.number(U256::from(distance), false);
            return format!("{}({distance}, {first})", if op == Opcode::Mul { "shl" } else { "shr" });
        }
        match (op, last) {
            (Opcode::Add, Some(addend)) if addend.bit(255) => {
                format!("sub({first}, {})", self.number(addend.wrapping_neg(), false))
            }
            (Opcode::Add, _) if let Some(difference) = self.as_difference(operands) => difference,
            (Opcode::And | Opcode::Or | Opcode::Xor | Opcode::Byte, Some(mask)) => {
                format!("{}({first}, {})", op.name(), self.number(mask, true))
            }
            (Opcode::Lt | Opcode::SLt, _) if self.terms.constant(operands[0]).is_some() => {
                format!("{}({}, {first})", op.name().replace('l', "g"), self.text(operands[1]))
            }
            _ => format!(
                "{}({})",
                op.name(),
                operands.iter().map(|operand| self.text(*operand)).collect::<Vec<_>>().join(", ")
            ),
        }
    }
}

/// Decimal, unless it is a mask or has no round look in decimal.
fn literal(value: U256, is_mask: bool) -> String {
    /// Below this many bits, a number is short in any base.
    const SHORT_BITS: usize = 40;
    let is_binary = value.trailing_zeros().max(value.trailing_ones()) > value.bit_len() / 2 || value.bit_len() > 200;
    if value.leading_ones() > 64 && value != U256::MAX && !is_mask {
        format!("sub(0, {})", literal(value.wrapping_neg(), false))
    } else if value.leading_ones() > 128 {
        format!("not({})", literal(!value, true))
    } else if is_mask && value > 9 || is_binary && value.bit_len() > SHORT_BITS {
        format!("0x{}", hex::encode(value.to_be_bytes_trimmed_vec()))
    } else {
        value.to_string()
    }
}
