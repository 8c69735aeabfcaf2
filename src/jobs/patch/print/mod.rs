//! Terms as statements in the user's own words, in Solidity or in assembly.

pub(super) mod constants;
mod solidity;

use alloy_primitives::U256;
use rustc_hash::FxHashMap;

use super::edit::block;
use super::reader::Input;
use super::value::{Sort, ValueType};
use crate::codegen::backend::assembly::{self, Names, readable};
use crate::codegen::infix::{Level, Text};
use crate::ir::words::Words;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term, Terms};
use constants::Constants;

/// What the new code may use, and what it must avoid.
pub(super) struct Vocabulary<'a> {
    pub(super) inputs: &'a [Input],
    pub(super) constants: &'a Constants,
    pub(super) names: Names,
    /// How the new code reverts. Without that it does not, and the code after it runs instead.
    pub(super) exit: Option<Vec<String>>,
    pub(super) has_dialects: bool,
}

/// Where the results go.
#[derive(Clone, Debug)]
pub(super) enum Sink {
    /// To these variables.
    Variables(Vec<(String, ValueType)>),
    /// They are returned.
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
        // Solidity has no word for a panic, and its quotients would add checks to a test.
        let divides =
            |term: &Term| terms.applies(Opcode::Div, *term).is_some_and(|[_, by]| terms.constant(by).is_none());
        let can_go_on = matches!(sink, Sink::Return(_)) && self.exit.is_none();
        if function.reverts != Term::ZERO && (!can_go_on || terms.reachable(&[function.reverts]).iter().any(divides)) {
            return None;
        }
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
            false if has_variables && (function.reverts != Term::ZERO || matches!(sink, Sink::Variables(_))) => {
                block("", &lines)
            }
            false => lines,
        })
    }

    /// Statements for a block of assembly. The variables of the sink that are named here are yet to be declared.
    pub(super) fn in_yul(&self, words: &Words, sink: &Sink, declared: &[&str]) -> Option<Vec<String>> {
        let (Words { terms, function }, Sink::Variables(variables)) = (words, sink) else { return None };
        let (mut names, mut lines) = (self.names.clone(), Vec::new());
        let mut inputs: Vec<String> = self.inputs.iter().map(|input| input.text.clone()).collect();
        for (position, result) in function.results.iter().enumerate() {
            // The results of branches are assigned last.
            let earlier =
                if terms.opcode(*result) == Some(Opcode::Select) { variables } else { &variables[..position] };
            for index in self.overwritten(terms, &[*result], &Sink::Variables(earlier.to_vec())) {
                if inputs[index] == self.inputs[index].text {
                    inputs[index] = names.fresh(&format!("{}Before", inputs[index]));
                    lines.push(format!("let {} := {}", inputs[index], self.inputs[index].text));
                }
            }
        }
        let numbers = self.numbers(words, |_| None);
        let assignments: Vec<_> =
            variables.iter().map(|(name, _)| name.clone()).zip(function.results.clone()).collect();
        let check = if function.reverts == Term::ZERO { None } else { Some((function.reverts, self.exit.as_deref()?)) };
        lines.extend(assembly::statements(terms, (check, &assignments), (&inputs, &numbers), &mut names));
        for name in declared {
            let assigns = |line: &String| line.trim_start().starts_with(&format!("{name} := "));
            match lines.iter_mut().find(|line| assigns(line)).filter(|line| !line.starts_with('\t')) {
                Some(line) => line.insert_str(0, "let "),
                None => lines.insert(0, format!("let {name}")),
            }
        }
        Some(lines)
    }

    /// The numbers that assembly can write as the user did. `copy` may give a variable for a constant that it cannot name.
    fn numbers(&self, words: &Words, mut copy: impl FnMut(Text) -> Option<String>) -> FxHashMap<U256, String> {
        let Words { terms, function } = words;
        let mut numbers = FxHashMap::default();
        for value in terms.reachable(&function.roots()).into_iter().filter_map(|term| terms.constant(term)) {
            let distance = value.is_power_of_two().then(|| U256::from(value.trailing_zeros()));
            for value in [value, value.wrapping_neg()].into_iter().chain(distance) {
                let spelling = self.constants.spell(value, Sort::Unsigned);
                let is_named = spelling.sort.is_some() && spelling.text.text.contains(char::is_uppercase);
                let as_a_copy = || is_named.then(|| copy(spelling.text)).flatten();
                numbers.extend(spelling.in_yul.or_else(as_a_copy).map(|text| (value, text)));
            }
        }
        numbers
    }

    /// `None` if assembly cannot name a variable of the sink.
    pub(super) fn in_assembly(&self, words: &Words, sink: &Sink) -> Option<Vec<String>> {
        let Words { terms, function } = words;
        let mut names = self.names.clone();
        // Each stands as a mark at first, and is declared before the block if that turns out to use it.
        let mut copies: Vec<(String, Sort, Text)> = Vec::new();
        let mut copy = |stem: String, sort: Sort, value: Text| {
            copies.push((stem, sort, value));
            format!("#{}#", copies.len() - 1)
        };
        let is_simple = matches!(function.results[..], [only] if terms.opcode(only) != Some(Opcode::Select));
        let overwritten = if is_simple { Vec::new() } else { self.overwritten(terms, &function.roots(), sink) };
        let mut inputs = Vec::new();
        for (index, Input { text, ty, variable }) in self.inputs.iter().enumerate() {
            let is_direct = variable.is_some() && readable(text) == *text && !overwritten.contains(&index);
            let name = if is_direct && ty.fills_a_word() {
                text.clone()
            } else {
                copy(stem_of(text) + "Word", ty.sort(), ty.widened(Text::atom(text)))
            };
            let is_flag = ty.sort() == Sort::Bool;
            inputs.push(if is_flag { format!("iszero(iszero({name}))") } else { name });
        }
        let numbers = self.numbers(words, |value| {
            let stem = if value.level == Level::Atom { stem_of(&value.text) } else { "scale".to_owned() };
            Some(copy(stem, Sort::Unsigned, value))
        });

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
                if function.reverts != Term::ZERO && self.exit.is_none() {
                    let flag = names.fresh("mayRevert");
                    before.push(format!("bool {flag};"));
                    exit = format!("if (!{flag}) {exit}");
                    assignments.push((flag, function.reverts));
                }
                after.push(exit);
                assignments.extend(results.into_iter().zip(function.results.clone()));
            }
        }
        let exit = self.exit.as_deref().filter(|_| function.reverts != Term::ZERO);
        let check = exit.map(|exit| (function.reverts, exit));
        let mut body = assembly::statements(terms, (check, &assignments), (&inputs, &numbers), &mut names);
        let mut declarations = Vec::new();
        for (index, (stem, sort, value)) in copies.iter().enumerate() {
            let mark = format!("#{index}#");
            if body.iter().any(|line| line.contains(&mark)) {
                let name = names.fresh(&readable(stem));
                for line in &mut body {
                    *line = line.replace(&mark, &name);
                }
                declarations.push(format!("{} {name} = {};", sort.name(), value.text));
            }
        }
        before.splice(..0, declarations);
        let goes_on = function.reverts != Term::ZERO && exit.is_none() || matches!(sink, Sink::Variables(_));
        let needs_a_scope = goes_on && !before.is_empty();
        let writes_memory = self.has_dialects && exit.is_some();
        let lines =
            [before, block(if writes_memory { "assembly (\"memory-safe\")" } else { "assembly" }, &body), after]
                .concat();
        Some(if needs_a_scope { block("", &lines) } else { lines })
    }
}

/// A variable's name for the last name in some code: `maxFee` for `Pool.MAX_FEE`.
fn stem_of(code: &str) -> String {
    let is_name = |part: &&str| part.starts_with(|first: char| !first.is_ascii_digit());
    let name =
        code.rsplit(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').find(is_name).unwrap_or("value");
    let name = if name.contains(char::is_lowercase) { name.to_owned() } else { name.to_lowercase() };
    let words = name.split('_').filter(|word| !word.is_empty()).enumerate();
    let cased =
        |(index, word): (usize, &str)| if index == 0 { word.to_owned() } else { word[..1].to_uppercase() + &word[1..] };
    Some(words.map(cased).collect::<String>()).filter(|stem| !stem.is_empty()).unwrap_or_else(|| "value".to_owned())
}
