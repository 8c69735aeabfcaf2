//! What a term can see: variables, and short names for terms of them, such as the neighbours of a loop's item.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::grammar::{digits, item_of};
use super::numbers::plus;
use super::values::{NONE, Pool, Value};
use crate::ir::number::ONE;
use crate::ir::sequence::{Function as F, Phrase, Type};

/// What a test or a quotient with a constant from the data counts as. There are many, so they come late.
const TEST_SIZE: usize = 4;
/// With more different items than this, only round numbers are compared with them.
const MAX_TESTED: usize = 128;
const MAX_DIVISOR: Value = 12;
/// The most characters of the inputs that become constants.
const MAX_MARKS: usize = 6;

/// A term with its value in each context.
#[derive(Clone, Debug)]
pub(super) struct Known {
    pub(super) term: Phrase,
    pub(super) values: Vec<Value>,
}

/// Variables, with their values in each context. A context is a case, or an item of a sequence in a case.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    pub(super) types: Vec<Type>,
    pub(super) columns: Vec<Vec<Value>>,
    /// Terms that count as smaller than they are, each with that size.
    pub(super) aliases: Vec<(Phrase, usize)>,
    /// How many loops it is in.
    pub(super) loops: usize,
    /// How many of the last variables are states, whose values only stand in for those of a run.
    pub(super) states: usize,
}

/// How often each value occurs, the most frequent first.
pub(super) fn frequencies(values: impl IntoIterator<Item = Value>) -> Vec<(Value, usize)> {
    let mut counts: BTreeMap<Value, usize> = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    let mut counts: Vec<(Value, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|(_, count)| Reverse(*count));
    counts
}

impl Scope {
    /// The scope of a task's inputs. Its constants are small numbers, and the characters that stand out in the inputs.
    pub(super) fn of_inputs(pool: &Pool, types: Vec<Type>, columns: Vec<Vec<Value>>) -> Self {
        let integers =
            [(0, 1), (1, 1), (2, 1), (10, 1), (-1, 2), (3, 2), (100, 2)].map(|(n, size)| (Phrase::integer(n), size));
        let decimals =
            [(1, 1), (0, 2), (2, 2), (100, 2)].map(|(n, size)| (Phrase::constant(Type::Float, [n * ONE]), size));
        let texts = types.iter().zip(&columns).filter(|(ty, _)| **ty == Type::String).flat_map(|(_, texts)| texts);
        let counts = frequencies(texts.flat_map(|text| pool.get(*text)).copied());
        let median = counts.get(counts.len() / 2).map_or(0, |(_, count)| *count);
        let stands_out = |(byte, count): &&(Value, usize)| {
            counts.len() <= MAX_MARKS || (!(*byte as u8).is_ascii_alphanumeric() && 2 * count > 3 * median)
        };
        let marks = counts.iter().filter(stands_out).map(|(byte, _)| *byte).take(MAX_MARKS).chain([b' '.into()]);
        let marks = marks.map(|byte| (Phrase::constant(Type::Char, [byte]), 1));
        let aliases = integers.into_iter().chain(decimals).chain(marks).collect();
        Self { types, columns, aliases, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The first variable that it does not have.
    pub(super) fn free(&self) -> usize {
        self.types.len()
    }

    pub(super) fn has_sequence(&self) -> bool {
        self.types.iter().any(|ty| ty.item().is_some())
    }

    /// The innermost come first, since they matter most.
    pub(super) fn variables(&self) -> impl Iterator<Item = (Phrase, &[Value])> {
        (0..self.free()).rev().map(|index| (Phrase::variable(self.types[index], index), &self.columns[index][..]))
    }

    pub(super) fn select(&self, contexts: &[usize]) -> Self {
        let pick = |column: &Vec<Value>| contexts.iter().map(|context| column[*context]).collect();
        let columns = self.columns.iter().map(pick).collect();
        Self { types: self.types.clone(), columns, aliases: self.aliases.clone(), ..*self }
    }

    pub(super) fn value(&self, pool: &mut Pool, term: &Phrase, context: usize) -> Value {
        pool.call(term, self.columns.iter().map(|column| column[context]))
    }

    pub(super) fn evaluate(&self, pool: &mut Pool, term: Phrase) -> Known {
        Known { values: (0..self.len()).map(|context| self.value(pool, &term, context)).collect(), term }
    }

    /// Adds a variable, and returns it.
    pub(super) fn bind(&mut self, ty: Type, values: Vec<Value>) -> Phrase {
        self.types.push(ty);
        self.columns.push(values);
        Phrase::variable(ty, self.free() - 1)
    }

    /// The sequences that a loop is likely to run over: the variables, their words and digits, the numbers below an
    /// input, and as much of one sequence as another has. Within a loop, also the items before and after its own.
    pub(super) fn sources(&self, has_sequences: bool) -> Vec<Phrase> {
        let (sequences, numbers): (Vec<Phrase>, Vec<Phrase>) =
            self.variables().map(|(variable, _)| variable).partition(|variable| variable.ty.item().is_some());
        let mut sources = Vec::new();
        for sequence in sequences.iter().cloned() {
            sources.extend((sequence.ty == Type::String).then(|| digits(sequence.clone(), self.free())));
            sources.push(sequence.clone());
            sources.extend((sequence.ty == Type::String).then(|| F::Split.of([sequence])));
        }
        if let [second, first, ..] = &sequences[..] {
            sources.push(F::Take.of([first.clone(), F::Length.of([second.clone()])]));
        }
        for number in numbers.into_iter().filter(|number| number.ty == Type::Integer && self.loops == 0) {
            sources.push(F::Range.of([number.clone()]));
            sources
                .extend((has_sequences && sequences.is_empty()).then(|| digits(F::ToString.of([number]), self.free())));
        }
        let parts = self.aliases.iter().filter(|(alias, _)| self.loops > 0 && alias.ty.item().is_some());
        sources.extend(parts.map(|(alias, _)| alias.clone()).take(2));
        sources
    }

    /// The scope of a loop's body, and for each outer context the contexts of its items.
    pub(super) fn enter(&self, pool: &Pool, source: &Known) -> (Self, Vec<Range<usize>>) {
        let items = |sequence: &Value| if *sequence == NONE { &[] } else { pool.get(*sequence) };
        let (mut outer, mut spans) = (Vec::new(), Vec::new());
        for (context, sequence) in source.values.iter().enumerate() {
            spans.push(outer.len()..outer.len() + items(sequence).len());
            outer.extend(std::iter::repeat_n(context, items(sequence).len()));
        }
        let mut scope = Self { loops: self.loops + 1, aliases: Vec::new(), ..self.select(&outer) };
        scope.bind(item_of(&source.term, 0).ty, source.values.iter().flat_map(items).copied().collect());
        let index = scope.bind(Type::Integer, spans.iter().flat_map(|span| 0..span.len() as Value).collect());

        let entered = || source.values.iter().enumerate().filter(|(_, sequence)| **sequence != NONE);
        let is_range = source.term.count().is_some();
        scope.aliases.push((plus(index.clone(), 1), if is_range { 1 } else { 2 }));
        // Neighbours reach past the end of a source that is only the start of a variable.
        let mut whole = source.term.clone();
        for (other, values) in self.variables().filter(|(other, _)| other.ty.item().is_some()) {
            if other.ty == whole.ty && entered().all(|(at, own)| items(&values[at]).starts_with(items(own))) {
                whole = other;
            } else if entered().all(|(at, own)| items(&values[at]).len() >= items(own).len()) {
                scope.aliases.push((F::Nth.of([other, index.clone()]), 1));
            }
        }
        if !is_range {
            scope.aliases.extend(surroundings(&whole, &index).map(|term| (term, 1)));
        }
        let kept = self.aliases.iter().filter(|(_, size)| *size < TEST_SIZE);
        scope
            .aliases
            .extend(kept.map(|(term, size)| (term.clone(), size + usize::from(self.loops > 0 && !term.is_constant()))));
        (scope, spans)
    }

    /// Gives a loop's body tests of its item, for rules that cannot read a constant from the examples.
    pub(super) fn add_tests(&mut self) {
        let item = self.free() - 2;
        let tests = tests(&Phrase::variable(self.types[item], item), &self.columns[item]);
        self.aliases.extend(tests.into_iter().map(|test| (test, TEST_SIZE)));
    }
}

/// The items before and after a place, without it and with it, and then its two neighbours. Beyond its ends, a string has
/// blanks, and any other sequence repeats its end.
fn surroundings(sequence: &Phrase, index: &Phrase) -> [Phrase; 6] {
    let at = |function: F, offset: Value| function.of([sequence.clone(), plus(index.clone(), offset)]);
    let beyond = if sequence.ty == Type::String { Phrase::constant(Type::Char, [b' '.into()]) } else { at(F::Nth, 0) };
    let has_previous = F::Less.of([Phrase::integer(0), index.clone()]);
    let has_next = F::Less.of([plus(index.clone(), 1), F::Length.of([sequence.clone()])]);
    let previous = has_previous.choose(at(F::Nth, -1), beyond.clone());
    let next = has_next.choose(at(F::Nth, 1), beyond);
    [at(F::Take, 0), at(F::Drop, 1), at(F::Take, 1), at(F::Drop, 0), previous, next]
}

/// Comparisons of an item with the values that it takes, and its quotients and remainders by small numbers.
fn tests(item: &Phrase, values: &[Value]) -> Vec<Phrase> {
    let mut constants: Vec<Value> = frequencies(values.iter().copied()).into_iter().map(|(value, _)| value).collect();
    if constants.len() > MAX_TESTED || item.ty == Type::Float {
        let unit = if item.ty == Type::Float { ONE } else { 1 };
        let round = (0..6).flat_map(|power| (-9..=9).map(move |digit| digit * 10_i128.pow(power) * unit));
        constants =
            round.filter(|bound| values.iter().any(|it| it < bound) && values.iter().any(|it| it >= bound)).collect();
    }
    let with = |function: F, constant: &Value| function.of([item.clone(), Phrase::constant(item.ty, [*constant])]);
    let each = |function: F| constants.iter().map(move |constant| with(function, constant));
    let divided = (3..=MAX_DIVISOR).flat_map(|divisor| [with(F::Div, &divisor), with(F::Mod, &divisor)]);
    match item.ty {
        Type::Integer => each(F::Less).chain(each(F::Equal)).chain(divided).collect(),
        Type::Float => each(F::Less).collect(),
        Type::Char => each(F::Equal).collect(),
        Type::Boolean | Type::String | Type::Integers | Type::Floats | Type::Booleans | Type::Strings => Vec::new(),
    }
}
