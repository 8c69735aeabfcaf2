//! Assembly that explains itself: its values have the names of a glossary, and its numbers have notes.

use std::collections::BTreeMap;

use alloy_primitives::{I256, U256};
use rustc_hash::FxHashMap;

use super::assembly::{self, Exit, Names, Style, readable};
use super::expand::expand;
use crate::codegen::check_function;
use crate::codegen::runner::as_words;
use crate::codegen::solidity::names::comment;
use crate::codegen::typed::Description;
use crate::ir::deploy::Bounds;
use crate::ir::glossary::{Glossary, Label};
use crate::ir::lower::lower;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function as OnWords, Term, Terms};
use crate::ir::{Effect, Function, Stmt};

/// So many inputs tell the values of a function apart, however it has been rewritten.
const SAMPLES: usize = 12;
/// A number of at most so many bits, such as the distance of a shift, speaks for itself.
const PLAIN_BITS: usize = 16;
/// A comment is wrapped at this column of the function's body.
const WIDTH: usize = 108;

#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    samples: Vec<Vec<U256>>,
    /// By the values on the samples.
    labels: FxHashMap<Vec<U256>, Label>,
    numbers: BTreeMap<U256, String>,
}

fn columns(terms: &Terms, roots: &[Term], samples: &[Vec<U256>]) -> Vec<Vec<U256>> {
    let (mut tape, mut columns) = (Tape::new(terms, roots), vec![Vec::new(); roots.len()]);
    for sample in samples {
        tape.run(sample);
        columns.iter_mut().enumerate().for_each(|(index, column)| column.push(tape.root(index)));
    }
    columns
}

fn numbers_of(terms: &Terms, function: &OnWords) -> Vec<U256> {
    terms.reachable(&function.roots()).into_iter().filter_map(|term| terms.constant(term)).collect()
}

/// Whether it is small, a power of two or a mask of low bits, or the negative of one of those.
fn is_plain(number: U256) -> bool {
    let size = I256::from_raw(number).unsigned_abs();
    size.bit_len() <= PLAIN_BITS || size.is_power_of_two() || (size + U256::ONE).is_power_of_two()
}

impl Explanation {
    /// The glossary is about the variables of the function, which ends with its only `return`.
    pub(crate) fn new(function: &Function, glossary: &Glossary, inputs: &[Vec<I256>]) -> Option<Self> {
        let mut all = function.clone();
        all.body.retain(|stmt| matches!(stmt, Stmt::Set(..)));
        all.body.push(Stmt::Do(Effect::Return, glossary.values.iter().map(|(value, _)| value.clone()).collect()));
        let words = lower(&all)?;
        let samples: Vec<_> =
            inputs.iter().step_by(inputs.len().div_ceil(SAMPLES).max(1)).map(|it| as_words(it)).collect();
        let labels = glossary.values.iter().map(|(_, label)| {
            let name =
                if check_function(&label.name).is_ok() { label.name.clone() } else { format!("{}_", label.name) };
            Label { name, about: comment(&label.about), is_stage: label.is_stage }
        });
        Some(Self {
            labels: columns(&words.terms, &words.function.results, &samples).into_iter().zip(labels).collect(),
            numbers: glossary.numbers.iter().map(|(number, about)| (number.into_raw(), comment(about))).collect(),
            samples,
        })
    }

    /// A comparison may have moved a number by one, and sums and products of two are folded.
    fn note(&self, number: U256) -> Option<String> {
        let own = |value: U256| self.numbers.get(&value).or_else(|| self.numbers.get(&value.wrapping_neg()));
        let near = [U256::ZERO, U256::ONE, U256::MAX].into_iter().find_map(|step| own(number.wrapping_add(step)));
        let lowered = |about: &str| {
            about.chars().take(1).flat_map(char::to_lowercase).chain(about.chars().skip(1)).collect::<String>()
        };
        let joined = |(first, about): (&U256, &String)| {
            let sum = own(number.wrapping_sub(*first)).or_else(|| own(number.wrapping_add(*first)));
            let [whole, part] = [number, *first].map(|it| I256::from_raw(it).unsigned_abs());
            let factor = whole.checked_div(part).filter(|factor| *factor * part == whole && !is_plain(part));
            let product = factor.and_then(|it| own(it).map(|it| lowered(it)).or(is_plain(it).then(|| it.to_string())));
            sum.map(|other| format!("{about}, and with it {}", lowered(other)))
                .or(product.map(|it| format!("{about}, times {it}")))
        };
        near.cloned().or_else(|| self.numbers.iter().filter(|(it, _)| !it.is_zero()).find_map(joined))
    }

    /// Whether each number of a function has a note, or needs none.
    pub(super) fn covers(&self, terms: &Terms, function: &OnWords) -> bool {
        numbers_of(terms, function).into_iter().all(|number| is_plain(number) || self.note(number).is_some())
    }

    /// The lines of a function, for [`Body::Assembly`](crate::codegen::typed::Body::Assembly).
    pub(in crate::codegen) fn body(
        &self,
        (terms, function): (&mut Terms, &OnWords),
        (description, domain, has_clz): (&Description, &[Bounds], bool),
        exit: Exit,
        style: Style,
    ) -> String {
        let own = numbers_of(terms, function);
        let function = expand(terms, function, domain, has_clz);
        let mut computed = terms.reachable(&function.roots());
        computed.retain(|term| terms.opcode(*term).is_some());
        let labelled = computed.iter().zip(columns(terms, &computed, &self.samples));
        let labels = labelled.filter_map(|(term, values)| Some((*term, self.labels.get(&values)?.clone())));

        let (parameters, results) = description.identifiers();
        let taken = parameters.iter().chain(&results).chain([&description.function, &description.library]).cloned();
        let names = Names::labelled(labels.collect(), taken);
        let inputs: Vec<_> = parameters.iter().map(|it| readable(it)).zip(domain.iter().map(|it| it.ty)).collect();
        let text = assembly::body(terms, &function, (&inputs, &results), (exit, style), names);
        let note = |number: U256| match own.contains(&number) || own.contains(&number.wrapping_neg()) {
            _ if number.bit_len() <= PLAIN_BITS => None,
            true if is_plain(number) => self.numbers.get(&number).cloned(),
            true => self.note(number),
            false => (!is_plain(number)).then(|| "A hash or a table for the top bit of the last byte".to_owned()),
        };
        text.lines().flat_map(|line| annotated(line, &note)).collect::<Vec<_>>().join("\n")
    }
}

/// A line, after a comment for each number in it that has a note.
fn annotated(line: &str, note: &dyn Fn(U256) -> Option<String>) -> Vec<String> {
    let code = line.trim_start();
    let indentation = &line[..line.len() - code.len()];
    let wrapped = |sentence: &str| {
        let opening = format!("{indentation}// ");
        let mut lines: Vec<String> = Vec::new();
        for word in sentence.split_whitespace() {
            match lines.last_mut().filter(|last| last.len() + word.len() < WIDTH) {
                Some(last) => last.extend([" ", word]),
                None => lines.push(format!("{opening}{word}")),
            }
        }
        lines
    };
    if let Some(sentence) = code.strip_prefix("// ") {
        return wrapped(sentence);
    }
    let mut notes: Vec<String> =
        code.split(|letter: char| !letter.is_alphanumeric()).filter_map(|word| note(word.parse().ok()?)).collect();
    notes.dedup();
    notes.iter().flat_map(|note| wrapped(&format!("{note}."))).chain([line.to_owned()]).collect()
}
