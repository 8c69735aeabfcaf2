//! What must hold for two behaviours to be the same, part by part.

use rustc_hash::FxHashMap;

use crate::ir::deploy::Type;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::goal::{Goal, Tolerance};
use crate::prove::lift::{Behaviour, Data, Log, World};

/// A part of the behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// That no input goes round a loop more often than it was unrolled.
    Bound,
    /// That the side with this index reverts only where the other does.
    Reverts(usize),
    RevertData,
    /// That two loops go on together, and keep their variables in step.
    Loop,
    Size,
    /// A word that is returned.
    Result(usize),
    Storage,
    Logs,
}

/// Terms that must be 0 on every input that meets some conditions.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    /// Each is 0 or 1.
    pub(super) given: Vec<Term>,
    /// The conditions that it is one case of.
    pub(super) settled: Vec<Term>,
    pub(super) claims: Vec<(Part, Term)>,
    /// The terms of each function. What only one of them needs is worth matching.
    pub(super) sides: [Vec<Term>; 2],
}

impl Question {
    pub(super) fn roots(&self) -> Vec<Term> {
        self.claimed().chain(self.given.iter().copied()).collect()
    }

    pub(super) fn claimed(&self) -> impl Iterator<Item = Term> {
        self.claims.iter().map(|(_, term)| *term)
    }

    /// Puts equal terms in the place of those of its claims.
    pub(super) fn replace(&mut self, equal: &FxHashMap<Term, Term>) {
        let claims = self.claims.iter_mut().map(|(_, term)| term);
        for term in claims.chain(self.sides.iter_mut().flatten()) {
            *term = *equal.get(term).unwrap_or(term);
        }
    }
}

/// How results are compared: one type for each word, if they may differ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closeness<'a> {
    pub(crate) tolerance: Tolerance,
    pub(crate) types: &'a [Type],
}

pub(super) fn differs(terms: &mut Terms, a: Term, b: Term) -> Term {
    let is_equal = terms.apply(Opcode::Eq, &[a, b]);
    terms.not(is_equal)
}

fn negated(terms: &mut Terms, conditions: impl IntoIterator<Item = Term>) -> Vec<Term> {
    conditions.into_iter().map(|condition| terms.not(condition)).collect()
}

fn reverts(side: &Behaviour) -> impl Iterator<Item = Term> {
    side.reverts.iter().map(|(when, _)| *when)
}

/// That each check passes.
pub(super) fn passes(terms: &mut Terms, side: &Behaviour) -> Vec<Term> {
    negated(terms, reverts(side))
}

/// The questions for two behaviours. `steps` holds, for each pair of summarised loops, where their variables part.
pub(super) fn questions(
    terms: &mut Terms,
    world: &mut World,
    [first, second]: [&Behaviour; 2],
    steps: &[Term],
    closeness: Closeness,
) -> Vec<Question> {
    let sides = [first.roots(), second.roots()];
    let question = |given: Vec<Term>, claims: Vec<(Part, Term)>| Question {
        given,
        settled: Vec::new(),
        claims,
        sides: sides.clone(),
    };
    let [first_passes, second_passes] = [first, second].map(|side| passes(terms, side));
    // The last questions show that no input is set aside. The others leave out any that is, so that their
    // counterexamples are real.
    let within = [(first, &first_passes), (second, &second_passes)].map(|(side, passes)| {
        let goes_on = terms.any(side.beyond.iter().copied());
        let is_set_aside = terms.all([goes_on].into_iter().chain(passes.iter().copied()));
        terms.not(is_set_aside)
    });
    let invariants = first.loops.iter().chain(&second.loops).flat_map(|it| it.invariants.iter().copied());
    let within: Vec<Term> = within.into_iter().chain(invariants).filter(|condition| *condition != Term::ONE).collect();
    let mut all = Vec::new();

    let mut claims: Vec<_> = reverts(second).map(|when| (Part::Reverts(1), when)).collect();
    for ((ours, theirs), step) in first.loops.iter().zip(&second.loops).zip(steps) {
        claims.push((Part::Loop, differs(terms, ours.goes_on, theirs.goes_on)));
        claims.push((Part::Loop, terms.all([ours.goes_on, *step])));
    }
    all.push(question([&within[..], &first_passes].concat(), claims));
    let claims = reverts(first).map(|when| (Part::Reverts(0), when)).collect();
    all.push(question([&within[..], &second_passes].concat(), claims));
    all.push(question(within.clone(), revert_data(terms, [first, second])));

    let ends = negated(terms, first.loops.iter().map(|it| it.goes_on));
    let mut claims = results(terms, [first, second], closeness);
    for write in first.writes.iter().chain(&second.writes) {
        let [ours, theirs] = [first, second].map(|side| side.stored(terms, world, write.key, &[]));
        claims.push((Part::Storage, differs(terms, ours, theirs)));
    }
    claims.extend(logs(terms, &first.logs, &second.logs));
    all.push(question([within, first_passes.clone(), second_passes.clone(), ends].concat(), claims));

    for (side, passes) in [(first, first_passes), (second, second_passes)] {
        all.push(question(passes, side.beyond.iter().map(|goes_on| (Part::Bound, *goes_on)).collect()));
    }
    all
}

fn results(terms: &mut Terms, sides: [&Behaviour; 2], closeness: Closeness) -> Vec<(Part, Term)> {
    let [Some(first), Some(second)] = sides.map(|side| side.returns.as_ref()) else { return Vec::new() };
    let claim = |(index, (ours, theirs)): (usize, (Term, Term))| {
        let Some(word) = index.checked_sub(1) else { return (Part::Size, differs(terms, ours, theirs)) };
        let ty = closeness.types.get(word).copied().unwrap_or(Type::Bool);
        let [ours, theirs] = [ours, theirs].map(|result| Function::of_roots(&[Term::ZERO, result]));
        (Part::Result(word), Goal::new(&[ty], closeness.tolerance).violation(terms, &ours, &theirs))
    };
    first.pairs(second).into_iter().enumerate().map(claim).collect()
}

/// Each data that a side may revert with, and where it does.
fn by_data(terms: &mut Terms, side: &Behaviour) -> Vec<(Term, Data)> {
    let mut classes: Vec<(Term, Data)> = Vec::new();
    for (index, (when, data)) in side.reverts.iter().enumerate() {
        let others = side.reverts[..index].iter().filter(|(_, other)| other != data).map(|(earlier, _)| *earlier);
        let preceded = terms.any(others);
        let is_first = terms.not(preceded);
        let here = terms.all([*when, is_first]);
        match classes.iter_mut().find(|(_, known)| known == data) {
            Some((class, _)) => *class = terms.any([*class, here]),
            None => classes.push((here, data.clone())),
        }
    }
    classes
}

fn revert_data(terms: &mut Terms, sides: [&Behaviour; 2]) -> Vec<(Part, Term)> {
    if sides[0].reverts == sides[1].reverts {
        return Vec::new();
    }
    let [first, second] = sides.map(|side| by_data(terms, side));
    let mut claims = Vec::new();
    for (ours, our_data) in &first {
        for (theirs, their_data) in &second {
            let is_equal = our_data.equals(terms, their_data);
            let differs = terms.not(is_equal);
            claims.push((Part::RevertData, terms.all([*ours, *theirs, differs])));
        }
    }
    claims
}

/// There are as many on both sides, and two at the same position are equal.
fn logs(terms: &mut Terms, first: &[Log], second: &[Log]) -> Vec<(Part, Term)> {
    let [our_counts, their_counts] = [first, second].map(|logs| {
        let mut counts = vec![Term::ZERO];
        for log in logs {
            counts.push(terms.apply(Opcode::Add, &[counts[counts.len() - 1], log.when]));
        }
        counts
    });
    let mut claims = vec![differs(terms, our_counts[first.len()], their_counts[second.len()])];
    for (ours, our_position) in first.iter().zip(&our_counts) {
        for (theirs, their_position) in second.iter().zip(&their_counts) {
            let [our_topics, their_topics] =
                [ours, theirs].map(|log| Data { size: terms.number(log.topics.len()), words: log.topics.clone() });
            let equalities = [our_topics.equals(terms, &their_topics), ours.data.equals(terms, &theirs.data)];
            let is_equal = terms.all(equalities);
            let meet = terms.apply(Opcode::Eq, &[*our_position, *their_position]);
            let differ = terms.not(is_equal);
            claims.push(terms.all([ours.when, theirs.when, meet, differ]));
        }
    }
    claims.into_iter().map(|claim| (Part::Logs, claim)).collect()
}
