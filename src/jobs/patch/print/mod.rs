//! Terms as statements in the user's own words, in Solidity or in assembly.

pub(super) mod constants;
mod solidity;

use alloy_primitives::U256;
use rustc_hash::FxHashMap;

use super::edit::block;
use super::reader::Input;
use super::value::{Sort, ValueType};
use crate::codegen::backend::assembly::{self, Names, Style, readable};
use crate::codegen::infix::Text;
use crate::ir::words::Words;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term, Terms};
use constants::Constants;

/// What the new code may use, and what it must avoid.
pub(super) struct Vocabulary<'a> {
    pub(super) inputs: &'a [Input],
    pub(super) constants: &'a Constants,
    pub(super) names: Names,
}

/// Where the results go.
#[derive(Clone, Debug)]
pub(super) enum Sink {
    /// To these variables.
    Variables(Vec<(String, ValueType)>),
    /// They are returned, unless the function reverts. Then the code after this runs.
    Return(Vec<ValueType>),
}

fn tuple(items: &[String]) -> String {
    if let [only] = items { only.clone() } else { format!("({})", items.join(", ")) }
}

impl Vocabulary<'_> {
    /// The inputs among some terms that are also variables of the sink.
    fn overwritten(&self, terms: &Terms, roots: &[Term], sink: &Sink) -> Vec<usize> {
        let Sink::Variables(variables) = sink else { return Vec::new() };
        let index = |term: Term| if let Node::Input(index) = terms.node(term) { Some(*index) } else { None };
        let is_set = |index: &usize| variables.iter().any(|(name, _)| *name == self.inputs[*index].text);
        terms.reachable(roots).into_iter().filter_map(index).filter(is_set).collect()
    }

    /// `is_checked` says whether arithmetic is checked where it will stand.
    pub(super) fn in_solidity(&self, words: &Words, sink: &Sink, is_checked: bool) -> Option<Vec<String>> {
        let Words { terms, function } = words;
        let mut printer = solidity::Printer::new(terms, &function.roots(), self)?;
        let mut lines = printer.declarations(&[function.reverts]);
        let guard = (function.reverts != Term::ZERO).then(|| printer.condition(function.reverts, false).text);
        let mut rest = printer.declarations(&function.results);
        let has_variables = !lines.is_empty() || !rest.is_empty();
        match sink {
            Sink::Return(types) => {
                let values = function.results.iter().zip(types).map(|(term, ty)| printer.typed(*term, ty).text);
                rest.push(format!("return {};", tuple(&values.collect::<Vec<_>>())));
            }
            Sink::Variables(variables) => {
                let value = |(term, (name, ty)): (&Term, &(String, _))| (name.clone(), printer.typed(*term, ty).text);
                let pairs: Vec<(String, String)> = function.results.iter().zip(variables).map(value).collect();
                let is_safe = |index: usize| {
                    let read = self.overwritten(terms, &function.results[index..=index], sink);
                    read.iter().all(|input| pairs[..index].iter().all(|(name, _)| *name != self.inputs[*input].text))
                };
                if (0..pairs.len()).all(is_safe) {
                    rest.extend(pairs.iter().map(|(name, value)| format!("{name} = {value};")));
                } else {
                    let (names, values): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
                    rest.push(format!("{} = {};", tuple(&names), tuple(&values)));
                }
            }
        }
        lines.extend(match guard {
            Some(guard) => block(&format!("if ({guard})"), &rest),
            None => rest,
        });
        let can_overflow = |term: &Term| {
            use Opcode::{Add, Exp, Mul, SDiv, Sub};
            matches!(terms.opcode(*term), Some(Add | Sub | Mul | Exp | SDiv))
        };
        Some(match is_checked && terms.reachable(&function.roots()).iter().any(can_overflow) {
            true => block("unchecked", &lines),
            false if has_variables && function.reverts != Term::ZERO => block("", &lines),
            false => lines,
        })
    }

    /// `None` if assembly cannot name a variable of the sink.
    pub(super) fn in_assembly(&self, words: &Words, sink: &Sink) -> Option<Vec<String>> {
        let Words { terms, function } = words;
        let mut names = self.names.clone();
        // Each is declared before the block, if that turns out to use it.
        let mut copies: Vec<(String, String)> = Vec::new();
        let mut copy = |names: &mut Names, stem: &str, sort: Sort, value: Text| {
            let name = names.fresh(stem);
            copies.push((name.clone(), format!("{} {name} = {};", sort.name(), value.text)));
            name
        };
        let is_simple = matches!(function.results[..], [only] if terms.opcode(only) != Some(Opcode::Select));
        let overwritten = if is_simple { Vec::new() } else { self.overwritten(terms, &function.roots(), sink) };
        let mut inputs = Vec::new();
        for (index, Input { text, ty, variable }) in self.inputs.iter().enumerate() {
            let is_direct = variable.is_some() && readable(text) == *text && !overwritten.contains(&index);
            let stem =
                text.rsplit(['.', '(', '[']).find(|part| part.chars().all(char::is_alphabetic) && !part.is_empty());
            let name = match is_direct && ty.fills_a_word() {
                true => text.clone(),
                false => copy(&mut names, &readable(stem.unwrap_or("value")), ty.sort(), ty.widened(Text::atom(text))),
            };
            let is_flag = ty.sort() == Sort::Bool;
            inputs.push(if is_flag { format!("iszero(iszero({name}))") } else { name });
        }
        let mut numbers: FxHashMap<U256, String> = FxHashMap::default();
        for value in terms.reachable(&function.roots()).into_iter().filter_map(|term| terms.constant(term)) {
            let distance = value.is_power_of_two().then(|| U256::from(value.trailing_zeros()));
            for value in [value, value.wrapping_neg()].into_iter().chain(distance) {
                let spelling = self.constants.spell(value, Sort::Unsigned);
                let is_named = spelling.sort.is_some() && spelling.text.text.contains(char::is_uppercase);
                let named = || is_named.then(|| copy(&mut names, "bound", Sort::Unsigned, spelling.text));
                numbers.extend(spelling.in_yul.or_else(named).map(|text| (value, text)));
            }
        }

        let (mut before, mut after) = (Vec::new(), Vec::new());
        let mut assignments: Vec<(String, Term)> = Vec::new();
        match sink {
            Sink::Variables(variables) => {
                variables.iter().all(|(name, _)| readable(name) == *name).then_some(())?;
                assignments.extend(variables.iter().map(|(name, _)| name.clone()).zip(function.results.clone()));
            }
            Sink::Return(types) => {
                let results: Vec<String> = types.iter().map(|_| names.fresh("answer")).collect();
                before.extend(types.iter().zip(&results).map(|(ty, name)| format!("{} {name};", ty.name)));
                let mut exit = format!("return {};", tuple(&results));
                if function.reverts != Term::ZERO {
                    let flag = names.fresh("mayRevert");
                    before.push(format!("bool {flag};"));
                    exit = format!("if (!{flag}) {exit}");
                    assignments.push((flag, function.reverts));
                }
                after.push(exit);
                assignments.extend(results.into_iter().zip(function.results.clone()));
            }
        }
        let body = assembly::statements(terms, &assignments, (&inputs, &numbers), names, Style::Overwrite);
        let words: Vec<&str> = body.iter().flat_map(|line| line.split(['(', ')', ',', ' '])).collect();
        let copies = copies.into_iter().filter(|(name, _)| words.contains(&name.as_str())).map(|(_, line)| line);
        let lines = [copies.chain(before).collect(), block("assembly", &body), after].concat();
        let needs_a_scope = function.reverts != Term::ZERO;
        Some(if needs_a_scope { block("", &lines) } else { lines })
    }
}
