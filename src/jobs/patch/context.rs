//! A function read as a whole: the values that reach each statement, and the checks that can never fire.

use std::time::Duration;

use alloy_primitives::U256;
use foundry_compilers::artifacts::ast::NodeType;

use super::edit::{Layout, quoted};
use super::reader::{Check, Failure, Input, Key, Reader};
use crate::ir::budget::Limit;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::jobs::source::ast::{Ast, Node};
use crate::lang::genome::prng;
use crate::prove::equivalence::is_never;
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;
use crate::prove::sampler::Sampler;
use crate::prove::smt::Solver;

/// So many inputs on which the function returns steer the search, and so many are drawn to find them.
const SAMPLES: usize = 256;
const DRAWS: usize = 5_000;
/// A check that fires on none of so many awkward inputs goes to the prover.
const AWKWARD: usize = 500;
const CHECK_TIME: Duration = Duration::from_millis(800);

/// What the search for edits is given.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "each is a feature of the compiler")]
pub(super) struct Given<'a> {
    /// Inputs by their names.
    pub(super) domain: &'a [(String, Interval)],
    pub(super) cases: &'a [Vec<(String, U256)>],
    pub(super) solver: Option<&'a Solver>,
    pub(super) seed: u64,
    pub(super) generations: Option<u64>,
    /// Whether solc checks arithmetic, and whether the chain has `clz`.
    pub(super) has_checks: bool,
    pub(super) has_clz: bool,
    /// Whether it knows `assembly ("memory-safe")`.
    pub(super) has_dialects: bool,
    /// Whether it inlines a function that has one exit, as it does via IR.
    pub(super) inlines: bool,
}

/// Statements that follow each other.
#[derive(Clone, Debug)]
pub(super) struct Sequence<'a> {
    pub(super) statements: Vec<Node<'a>>,
    pub(super) is_unchecked: bool,
    /// The block of assembly that they are in.
    pub(super) assembly: Option<Node<'a>>,
    /// Whether the function ends after them.
    pub(super) is_last: bool,
    /// The bytes of the outermost loop that they are in.
    pub(super) repetition: Option<std::ops::Range<usize>>,
}

pub(super) struct Context<'a, 'b> {
    pub(super) ast: &'b Ast<'a>,
    pub(super) function: Node<'a>,
    /// All of its body.
    nodes: Vec<Node<'a>>,
    pub(super) given: Given<'b>,
    pub(super) layout: Layout<'a>,
    pub(super) whole: Reader<'a, 'b>,
    pub(super) domain: Vec<Interval>,
    pub(super) samples: Vec<Vec<U256>>,
    /// For each check of `whole`: why it cannot fire, if that is proved.
    pub(super) idle: Vec<Option<String>>,
}

impl<'a, 'b> Context<'a, 'b> {
    pub(super) fn new(ast: &'b Ast<'a>, function: Node<'a>, given: Given<'b>, limit: Limit) -> Self {
        let mut whole = Reader::new(ast, function, given.has_checks);
        let results = function.parameters("returnParameters").filter_map(Node::id);
        results
            .filter(|id| whole.value_of(*id).is_some())
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|id| whole.fix(id, Term::ZERO));
        whole.read(&[function.child("body")], false);
        let range = |input: &Input| {
            let narrowed = given.domain.iter().find(|(name, _)| *name == input.text && input.ty.word.shift() == 0);
            narrowed.map_or_else(|| input.ty.range(), |(_, range)| range.clone())
        };
        let domain = whole.inputs.iter().map(range).collect();
        let layout = Layout::new(function);
        let nodes = function.child("body").descendants();
        let mut context =
            Self { ast, function, nodes, given, layout, whole, domain, samples: Vec::new(), idle: Vec::new() };
        let fired = context.draw();
        context.idle = (0..fired.len()).map(|index| context.idleness(index, fired[index], limit)).collect();
        context
    }

    /// Draws the samples. Returns, for each check, whether it was ever the first to fire.
    fn draw(&mut self) -> Vec<bool> {
        let Reader { terms, inputs, notes, .. } = &self.whole;
        let conditions: Vec<Term> = notes.checks.iter().map(|check| check.when).collect();
        let mut tape = Tape::new(terms, &conditions);
        let constants: Vec<U256> = tape.terms.iter().filter_map(|term| terms.constant(*term)).collect();
        let mut sampler = Sampler::new(&self.domain, &constants, prng(&[self.given.seed]));
        let mut fired = vec![false; conditions.len()];
        let mut returns = |sample: &[U256]| {
            tape.run(sample);
            let first = (0..conditions.len()).find(|index| !tape.root(*index).is_zero());
            first.inspect(|index| fired[*index] = true).is_none()
        };
        let mut cases = self.given.cases.iter().cycle();
        for _ in 0..DRAWS {
            let mut sample = sampler.typical();
            for (name, value) in cases.next().into_iter().flatten() {
                inputs.iter().position(|input| input.text == *name).inspect(|index| sample[*index] = *value);
            }
            self.samples.extend(returns(&sample).then_some(sample));
            if self.samples.len() == SAMPLES {
                break;
            }
        }
        for _ in 0..AWKWARD {
            returns(&sampler.awkward());
        }
        fired
    }

    fn idleness(&mut self, index: usize, has_fired: bool, limit: Limit) -> Option<String> {
        let Reader { terms, notes, .. } = &mut self.whole;
        let Check { when, node, failure, .. } = notes.checks[index];
        let passes: Vec<Term> = notes.checks[..index].iter().map(|check| terms.not(check.when)).collect();
        let fires = terms.truth(when);
        let limit = limit.at_most(CHECK_TIME);
        if has_fired || !is_never(terms, &self.domain, &passes, fires, self.given.solver, limit) {
            return None;
        }
        let code = quoted(node);
        let Failure::Overflow(value) = failure else {
            let is_division = ["/", "%", "/=", "%="].contains(&node.word("operator")) || node.text().contains("mod(");
            return Some(if is_division {
                format!("{code} never divides by 0.")
            } else {
                format!("{code} never reverts.")
            });
        };
        let mut facts = assuming(terms, &self.domain, &passes);
        let bits = facts.range_of(terms, value).high.bits();
        Some(match node.word("operator") {
            "-" | "-=" | "--" => format!("{code} cannot underflow, after the code above."),
            _ if bits < 256 => format!("{code} cannot overflow: it is below 2^{bits}."),
            _ => format!("{code} cannot overflow, after the code above."),
        })
    }

    /// Why a check of some reading of a statement cannot fire, if it can in none.
    pub(super) fn reason_of(&self, check: &Check) -> Option<&str> {
        let is_same = |(other, _): &(&Check, _)| {
            (other.statement, other.node.span(), other.failure.is_overflow())
                == (check.statement, check.node.span(), check.failure.is_overflow())
        };
        let reasons =
            self.whole.notes.checks.iter().zip(&self.idle).filter(is_same).map(|(_, reason)| reason.as_deref());
        reasons.collect::<Option<Vec<&str>>>()?.pop()
    }

    /// The body, and every block within it.
    pub(super) fn sequences(&self) -> Vec<Sequence<'a>> {
        let outermost =
            Sequence { statements: Vec::new(), is_unchecked: false, assembly: None, is_last: true, repetition: None };
        let mut all = Vec::new();
        collect(self.function.child("body"), outermost, &mut all);
        all
    }

    /// Whether the function has a use for a variable after some bytes, which are in a sequence.
    pub(super) fn is_live(&self, variable: &Key, after: usize, sequence: &Sequence) -> bool {
        let repeats = |node: &Node| sequence.repetition.as_ref().is_some_and(|it| it.contains(&node.span().start));
        let comes_later = |node: &&Node| node.span().start >= after || repeats(node);
        match variable {
            Key::Declared(id) => {
                let is_result = self.function.parameters("returnParameters").any(|result| result.id() == Some(*id));
                is_result
                    || self.nodes.iter().filter(|node| node.reference() == Some(*id)).any(|node| comes_later(&node))
            }
            Key::Yul(name) => {
                let block = sequence.assembly.map(Node::span).unwrap_or_default();
                let uses = self.nodes.iter().filter(|node| node.name() == name && node["nodeType"] == "YulIdentifier");
                uses.filter(comes_later).any(|node| block.contains(&node.span().start))
            }
        }
    }
}

pub(super) fn assuming(terms: &Terms, domain: &[Interval], conditions: &[Term]) -> Facts {
    let mut facts = Facts::new(domain);
    for condition in conditions {
        let truth = facts.truth(terms, *condition);
        facts.assume(&truth, Interval::just(1));
    }
    facts
}

/// `around` has no statements, and says where the node stands.
fn collect<'a>(node: Node<'a>, mut around: Sequence<'a>, all: &mut Vec<Sequence<'a>>) {
    match node.node_type() {
        Some(NodeType::InlineAssembly) => {
            collect(node.child("AST"), Sequence { assembly: Some(node), is_last: false, ..around }, all);
        }
        Some(NodeType::YulIf | NodeType::YulCase) => collect(node.child("body"), around, all),
        Some(NodeType::YulSwitch) => node.children("cases").for_each(|case| collect(case, around.clone(), all)),
        Some(NodeType::Block | NodeType::UncheckedBlock | NodeType::YulBlock) => {
            around.is_unchecked |= node.is(&NodeType::UncheckedBlock);
            let statements: Vec<Node> = node.children("statements").collect();
            for (index, statement) in statements.iter().enumerate() {
                let is_last = around.is_last && index + 1 == statements.len();
                collect(*statement, Sequence { is_last, ..around.clone() }, all);
            }
            all.extend((!statements.is_empty()).then_some(Sequence { statements, ..around }));
        }
        Some(NodeType::IfStatement) => {
            for arm in ["trueBody", "falseBody"] {
                collect(node.child(arm), around.clone(), all);
            }
        }
        Some(NodeType::ForStatement | NodeType::WhileStatement | NodeType::DoWhileStatement | NodeType::YulForLoop) => {
            let repetition = around.repetition.clone().or(Some(node.span()));
            collect(node.child("body"), Sequence { is_last: false, repetition, ..around }, all);
        }
        _ => {}
    }
}
