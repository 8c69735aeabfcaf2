//! The changes that are tried on a function: rules, and guesses from the values on a sample.

use alloy_primitives::U256;

use super::cost::{Mask, Pricer};
use super::rules::{algebra, rewrites};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};

/// A term, and what is to stand in its place.
pub(in crate::codegen) type Change = (Term, Term);

/// How many other terms with the same values are tried in the place of one.
const MAX_TWINS: usize = 3;

/// The terms of a function on the pricer's sample.
pub(super) struct Trace {
    pub(super) terms: Vec<Term>,
    pub(super) needs: Vec<Mask>,
    /// By term, then by case.
    pub(super) values: Vec<Vec<U256>>,
}

impl Trace {
    pub(super) fn new(terms: &Terms, roots: &[Term], pricer: &mut Pricer) -> Self {
        let mut tape = Tape::new(terms, roots);
        let (needs, mut values) = (pricer.needs(&mut tape), vec![Vec::new(); tape.terms.len()]);
        for inputs in &pricer.sample {
            tape.run(inputs);
            values.iter_mut().zip(&tape.values).for_each(|(column, value)| column.push(*value));
        }
        Self { terms: tape.terms, needs, values }
    }

    pub(super) fn column(&self, term: Term) -> &[U256] {
        &self.values[self.terms.partition_point(|other| *other < term)]
    }

    /// The cases that need a slot, with its value on each.
    pub(super) fn needed(&self, slot: usize) -> impl Iterator<Item = (usize, U256)> + Clone {
        self.values[slot].iter().copied().enumerate().filter(move |(case, _)| self.needs[slot] >> case & 1 == 1)
    }

    /// Terms that have a slot's value wherever it is needed, and its value if it has only one.
    fn twins(&self, terms: &mut Terms, slot: usize) -> Vec<Term> {
        let mut needed = self.needed(slot);
        let Some((_, first)) = needed.clone().next() else { return Vec::new() };
        let is_twin =
            |other: &usize| *other != slot && needed.clone().all(|(case, value)| self.values[*other][case] == value);
        let mut twins: Vec<Term> =
            (0..self.terms.len()).filter(is_twin).take(MAX_TWINS).map(|other| self.terms[other]).collect();
        twins.extend(needed.all(|(_, value)| value == first).then(|| terms.word(first)));
        twins
    }
}

pub(super) fn changes(terms: &mut Terms, function: &Function, pricer: &mut Pricer) -> Vec<Change> {
    let trace = Trace::new(terms, &function.roots(), pricer);
    let mut changes = Vec::new();
    for (slot, &old) in
        trace.terms.iter().enumerate().filter(|(_, term)| terms.opcode(**term).is_some()).collect::<Vec<_>>()
    {
        let mut news = local_moves(terms, old);
        news.extend(trace.twins(terms, slot));
        news.sort_unstable();
        news.dedup();
        changes.extend(news.into_iter().filter(|new| *new != old).map(|new| (old, new)));
    }
    changes
}

/// What may stand for a term, judging by its form alone.
pub(in crate::codegen) fn local_moves(terms: &mut Terms, old: Term) -> Vec<Term> {
    let operands = terms.operands(old).iter().flat_map(|operand| [&[*operand], terms.operands(*operand)].concat());
    let is_branch = terms.opcode(old) == Some(Opcode::Select);
    let mut news: Vec<Term> = operands.filter(|term| terms.constant(*term).is_none() || is_branch).collect();
    news.extend(rewrites(terms, old).into_iter().map(|(_, new)| new));
    news.extend(one_armed(terms, old));
    news
}

/// What a change rests on, as a sentence for whoever reviews the code.
pub(in crate::codegen) fn trick(terms: &mut Terms, (old, new): Change) -> String {
    if let Some((rule, _)) = rewrites(terms, old).into_iter().find(|(_, result)| *result == new) {
        return format!("It uses that {}.", algebra(rule));
    }
    let adds = |op: Opcode| {
        [old, new].map(|it| terms.reachable(&[it]).iter().any(|it| terms.opcode(*it) == Some(op))) == [false, true]
    };
    let what = match terms.opcode(old) {
        _ if adds(Opcode::Sqrt) => {
            "The root comes from a first guess by the top bit, and as many Newton steps as that needs"
        }
        _ if adds(Opcode::Clz) => "The top bit takes the place of a chain of comparisons",
        _ if adds(Opcode::Byte) => "A table in one word takes the place of branches",
        _ if terms.is_boolean(old) && terms.reachable(&[old]).contains(&new) => {
            "A test that follows from another is left out"
        }
        _ if terms.is_boolean(old) => "A simpler test has the same outcome wherever it matters",
        Some(Opcode::Select) => "One expression serves both arms of a branch",
        _ if terms.constant(new).is_some() => "A value that never changes is written as a number",
        _ => "An operation that cannot change the result is left out",
    };
    format!("{what}.")
}

/// One arm of a branch, made to serve for both: with signed quotients, or with the term that the
/// branch compares held at the bound.
fn one_armed(terms: &mut Terms, branch: Term) -> Vec<Term> {
    let Some([condition, yes, no]) = terms.applies(Opcode::Select, branch) else { return Vec::new() };
    let mut news = terms.rebuild(&[yes, no], |terms, _, term| {
        terms.applies::<2>(Opcode::Div, term).map_or(term, |operands| terms.apply(Opcode::SDiv, &operands))
    });
    let Some([a, b]) = terms.applies(Opcode::Lt, condition).or(terms.applies(Opcode::SLt, condition)) else {
        return news;
    };
    for (varying, bound, step) in [(a, b, Opcode::Sub), (b, a, Opcode::Add)] {
        if terms.constant(varying).is_some() {
            continue;
        }
        for bound in [bound, terms.apply(step, &[bound, Term::ONE])] {
            for (arm, held) in [(yes, [condition, varying, bound]), (no, [condition, bound, varying])] {
                let held = terms.apply(Opcode::Select, &held);
                news.extend(terms.replace(&[arm], varying, held));
            }
        }
    }
    news
}
