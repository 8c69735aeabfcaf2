//! A proposal as an edit: its code, the test that guards it, and its reasons.

use rustc_hash::FxHashMap;

use super::context::Context;
use super::edit::{Edit, Style, block, comment, either, quoted, unscoped};
use super::print::{Sink, Vocabulary};
use super::proposal::{Proposal, Small};
use super::reader::Check;
use super::window::{Window, signatures};
use crate::codegen::backend::assembly::Names;
use crate::codegen::infix::Text;
use crate::ir::words::Words;
use crate::ir::words::term::Term;
use crate::jobs::source::ast::Node;

/// A list in a comment has at most so many items.
const MAX_LISTED: usize = 6;

/// A line that spells out another function counts as so many, and so does a trick.
const COPY_WEIGHT: usize = 3;
const TRICK_LINES: usize = 2;
/// The variable for a result that has no name.
const ANSWER: &str = "answer";

fn returns<'a>(window: &Window<'a>) -> Vec<Node<'a>> {
    window.statements.iter().flat_map(|it| it.descendants()).filter(|node| node["nodeType"] == "Return").collect()
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut distinct: Vec<String> = Vec::new();
    for item in items {
        distinct.extend((!distinct.contains(&item)).then_some(item));
    }
    let more = distinct.len().saturating_sub(MAX_LISTED);
    distinct.truncate(MAX_LISTED);
    distinct.extend((more > 0).then(|| format!("{more} more")));
    match distinct.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => distinct.concat(),
    }
}

impl Proposal {
    /// Whether the old code stays, for the inputs that the new does not serve.
    fn falls_back(&self, window: &Window) -> bool {
        self.only_if.is_some() || self.words.function.reverts != Term::ZERO && window.exit().is_none()
    }

    fn reasons(&self, window: &Window) -> Vec<String> {
        let live = window.checks.iter().filter(|(check, idle)| idle.is_none() && check.when != Term::ZERO);
        let own = |is_own: bool| live.clone().filter(move |(check, _)| check.is_own == is_own);
        let called = || window.inlined.iter().map(|function| format!("`{}`", function.name()));
        let inner = called().filter(|_| own(false).next().is_some());
        let is_of_assembly = |check: &Check| check.node.word("nodeType").starts_with("Yul");
        let named = |(check, _): &(Check, _)| {
            if is_of_assembly(check) { "the assembly".to_owned() } else { quoted(check.node) }
        };
        let checks = listed(own(true).map(named).chain(inner));
        let is_tested = self.words.function.reverts != Term::ZERO;
        let mut reasons = Vec::new();
        reasons.extend(self.only_if.as_ref().map(|Small { bits, .. }| {
            if is_tested || checks.is_empty() {
                format!("A fast path for values below 2^{bits}.")
            } else {
                format!("A fast path for values below 2^{bits}, on which no check can fail in {checks}.")
            }
        }));
        if is_tested && window.is_yul {
            reasons.push("It reverts on the same inputs as before.".to_owned());
        } else if is_tested {
            let outcome = if window.exit().is_some() {
                "It reverts as they do"
            } else {
                "Where it fails, the code below reverts"
            };
            reasons.push(format!("One test stands for the checks in {checks}. {outcome}."));
        } else if self.only_if.is_none() && !checks.is_empty() {
            reasons.push(format!("No check can fail in {checks}."));
        }
        if !window.inlined.is_empty() {
            let callees = listed(called());
            reasons.push(format!("This spells out {callees}, and must be kept in step."));
        }
        let idle = window.checks.iter().filter(|(check, _)| check.is_own && check.when != Term::ZERO);
        for reason in idle.filter_map(|(_, reason)| reason.as_ref()).chain(&self.tricks) {
            reasons.extend((!reasons.contains(reason)).then(|| reason.clone()));
        }
        reasons.iter().flat_map(|reason| comment(reason)).collect()
    }
}

impl Context<'_, '_> {
    /// The proposal in Solidity and in assembly, where it can be put so.
    pub(super) fn edits(&self, window: &Window, proposal: &Proposal) -> Vec<Edit> {
        let merged = self.with_one_exit(window, proposal);
        let proposal = merged.as_ref().unwrap_or(proposal);
        let mut names = self.names(window, proposal);
        if merged.is_some() {
            names.fresh(ANSWER);
        }
        let (exit, has_dialects) = (window.exit(), self.given.has_dialects);
        let vocabulary = Vocabulary { inputs: &window.inputs, constants: &window.constants, names, exit, has_dialects };
        if window.is_yul {
            let declared: Vec<&str> = window.declared.iter().map(|variable| variable.name()).collect();
            let code = vocabulary.in_yul(&proposal.words, &proposal.sink, &declared);
            return Vec::from_iter(code.and_then(|code| self.edit(window, proposal, &code, Style::Rewritten)));
        }
        let in_solidity = vocabulary.in_solidity(&proposal.words, &proposal.sink, window.is_checked);
        // A comparison as a number is a branch in Solidity.
        let in_solidity = in_solidity.filter(|code| !code.concat().contains("int256(1) : 0"));
        let in_assembly = vocabulary.in_assembly(&proposal.words, &proposal.sink);
        let plainest = if window.inlined.is_empty() { Style::Rewritten } else { Style::Inlined };
        let styles = [plainest, if window.is_assembly() { plainest } else { Style::Assembly }];
        let written = |(code, style): (Option<Vec<String>>, Style)| self.edit(window, proposal, &code?, style);
        [in_solidity, in_assembly].into_iter().zip(styles).filter_map(written).collect()
    }

    /// A fast path that sets a variable and does not return, where the old code has only one `return`, at its end.
    /// solc can then still inline the function.
    fn with_one_exit(&self, window: &Window, proposal: &Proposal) -> Option<Proposal> {
        let Sink::Return(types) = &proposal.sink else { return None };
        let ([ty], [only]) = (&types[..], &returns(window)[..]) else { return None };
        let is_last = window.statements.last()?.id() == only.id() && only["expression"].is_object();
        let is_free = self.function.descendants().iter().all(|node| node.name() != ANSWER);
        let decides_alone = proposal.words.function.reverts == Term::ZERO || window.exit().is_some();
        let sink = Sink::Variables(vec![(ANSWER.to_owned(), ty.clone())]);
        (self.given.inlines && proposal.only_if.is_some() && is_last && is_free && decides_alone)
            .then(|| Proposal { sink, ..proposal.clone() })
    }

    /// A term that has the values of one of the user's variables gets its name.
    fn names(&self, window: &Window, proposal: &Proposal) -> Names {
        let Words { terms, function } = &proposal.words;
        let all: Vec<Term> =
            terms.reachable(&function.roots()).into_iter().filter(|it| terms.opcode(*it).is_some()).collect();
        let named = |(term, values): (&Term, Vec<_>)| {
            let varies = values.iter().any(|value| *value != values[0]);
            Some((*term, window.names.iter().find(|(known, _)| varies && *known == values)?.1.to_owned()))
        };
        let known: FxHashMap<Term, String> =
            all.iter().zip(signatures(terms, &all, &window.typical)).filter_map(named).collect();
        // The names that the old code declares are free if it goes, or goes into a block of its own.
        let stays_in_scope = proposal.falls_back(window) && matches!(proposal.sink, Sink::Return(_));
        let is_outer = |node: &Node| window.inputs.iter().any(|input| input.text == node.name());
        let is_freed = |node: &Node| {
            let declaration = node.reference().and_then(|id| self.whole.variables.get(&id)).map_or(*node, |it| it.0);
            let is_local = node["nodeType"].as_str().is_some_and(|kind| kind.starts_with("Yul")) && !is_outer(node)
                || window.span.contains(&declaration.span().start) && declaration["nodeType"] == "VariableDeclaration";
            let is_kept = window.declared.iter().any(|it| it.name() == declaration.name());
            !stays_in_scope && window.span.contains(&node.span().start) && is_local && !is_kept
        };
        let owner = self.ast.owner(self.function).map(|owner| self.ast.lineage(owner)).unwrap_or_default();
        let around = owner.into_iter().chain([self.ast.units[self.function.unit]]).flat_map(|it| it.children("nodes"));
        let nodes = self.function.descendants().into_iter().filter(|node| !is_freed(node)).chain(around);
        let imported = self.ast.units[self.function.unit]["exportedSymbols"].as_object().cloned().unwrap_or_default();
        Names::new(known, nodes.map(|node| node.name().to_owned()).chain(imported.into_iter().map(|(name, _)| name)))
    }

    fn edit(&self, window: &Window, proposal: &Proposal, code: &[String], style: Style) -> Option<Edit> {
        let pins = window.constants.lost_from(&code.join("\n"), !proposal.tricks.is_empty(), window.is_yul);
        let small = proposal.only_if.as_ref().map(|Small { inputs, bits }| {
            let widened =
                |index: &usize| window.inputs[*index].ty.widened(Text::atom(&window.inputs[*index].text)).text;
            match &inputs.iter().map(widened).collect::<Vec<_>>()[..] {
                [only] => format!("{only} < 2 ** {bits}"),
                all => format!("({}) < 2 ** {bits}", all.join(" | ")),
            }
        });
        let condition = pins.iter().cloned().chain(small).collect::<Vec<_>>().join(" && ");
        let declarations = window.declared.iter().filter(|_| !window.is_yul).map(|it| format!("{};", it.text()));
        let mut old = self.layout.lines_of(window.span.clone());
        let mut lines = proposal.reasons(window);
        let comments = lines.len();
        match &proposal.sink {
            _ if !proposal.falls_back(window) => {
                old.clear();
                lines.extend((!pins.is_empty()).then(|| "// The numbers below follow from these values.".to_owned()));
                let asserted = |pin| {
                    if window.is_yul { format!("if iszero({pin}) {{ invalid() }}") } else { format!("assert({pin});") }
                };
                lines.extend(pins.iter().map(asserted));
                lines.extend(declarations.filter(|_| matches!(proposal.sink, Sink::Variables(_))).chain(code.to_vec()));
            }
            Sink::Return(_) if condition.is_empty() => lines.extend(code.iter().chain(&old).cloned()),
            Sink::Return(_) => {
                lines.extend(block(&format!("if ({condition})"), &unscoped(code)).into_iter().chain(old.clone()));
            }
            Sink::Variables(variables) if matches!(window.sink, Sink::Return(_)) => {
                let start = returns(window).first()?.span().start;
                let assignment = Edit::plain(start..start + "return".len(), format!("{ANSWER} ="));
                old = self.layout.lines_with(window.span.clone(), &[&assignment]);
                lines.push(format!("{} {ANSWER};", variables[0].1.name));
                lines.extend(either(&condition, code, &old).into_iter().chain([format!("return {ANSWER};")]));
            }
            Sink::Variables(_) => {
                let mut assignments = Vec::new();
                for variable in &window.declared {
                    let declares = |it: &&Node| it.children("declarations").any(|other| other.id() == variable.id());
                    let statement = window.statements.iter().find(declares)?;
                    (statement.children("declarations").count() == 1 && statement["initialValue"].is_object())
                        .then_some(())?;
                    assignments.push(Edit::plain(variable.span(), variable.name().to_owned()));
                }
                old = self.layout.lines_with(window.span.clone(), &assignments.iter().collect::<Vec<_>>());
                lines.extend(declarations.chain(either(&condition, code, &old)));
            }
        }
        let weight = if window.inlined.is_empty() { 1 } else { COPY_WEIGHT };
        let burden = weight * (lines.len() - comments - old.len()) + TRICK_LINES * proposal.tricks.len();
        Some(Edit {
            span: window.span.clone(),
            lines,
            burden,
            copies_logic: window.copies_logic(),
            style,
            gain: proposal.gain,
        })
    }
}
