//! Goals that a loop picks up at one place of a sequence: the item there, its index, or the items before or after it.
//!
//! A target says where that place is. So a test that finds the first such place is false before it, true there, and
//! free after it. The place may also be where a term is greatest or least.

use super::bank::Bank;
use super::bodies::{Body, SEARCHED_ITEMS};
use super::goal::{Goal, all_pass};
use super::scope::{Known, Scope};
use super::solver::{LOOP, Solver};
use super::values::{NONE, Value};
use crate::ir::sequence::{Carry, Function as F, Phrase, Type};

/// The largest alias that is picked up, and the least share of the targets that it must have at some place.
const PICKED_SIZE: usize = 2;
const LEAST_FOUND: f64 = 0.2;

/// Which place counts, of those that pass a test.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    First,
    Last,
}

/// The end of a sort that ranks first, and which of several such places counts.
type Ranking = (F, End);
const RANKINGS: [Ranking; 4] =
    [(F::First, End::First), (F::Last, End::First), (F::First, End::Last), (F::Last, End::Last)];

/// The place that ranks first, if every key has a value.
fn winner(keys: &[Value], (extreme, end): Ranking) -> Option<usize> {
    let least = keys.iter().min().filter(|least| **least != NONE)?;
    let aim = if extreme == F::First { least } else { keys.iter().max()? };
    match end {
        End::First => keys.iter().position(|key| key == aim),
        End::Last => keys.iter().rposition(|key| key == aim),
    }
}

/// What a loop may pick up, and where that is right.
struct Pick<'a> {
    outer: &'a Scope,
    source: &'a Known,
    picked: Phrase,
    /// For each outer context, the indices at which it gives the target.
    places: Vec<Vec<usize>>,
    /// The result where no item passes, if some case shows one.
    default: Option<Known>,
}

impl Pick<'_> {
    /// The loop. Its test may read the value `aim`, which is its third state.
    fn term(&self, end: End, test: Phrase, aim: Option<Phrase>) -> Phrase {
        let (item, ty) = (self.outer.free(), self.picked.ty);
        let (kept, is_found) = (Phrase::variable(ty, item + 2), Phrase::variable(Type::Boolean, item + 3));
        let nothing = Phrase::constant(ty, if ty.item().is_some() { vec![] } else { vec![0] });
        let start = self.default.as_ref().map_or(nothing, |default| default.term.clone());
        let (mut steps, until, result) = match end {
            End::First if self.default.is_none() => (vec![self.picked.clone(), test], Some(is_found), kept),
            End::First => {
                (vec![self.picked.clone(), test], Some(is_found.clone()), is_found.choose(kept, start.clone()))
            }
            End::Last => (vec![test.choose(self.picked.clone(), kept.clone()), is_found], None, kept),
        };
        steps.extend(aim.as_ref().map(|aim| Phrase::variable(aim.ty, item + 4)));
        let starts = [start, Phrase::truth(false)].into_iter().chain(aim).collect();
        Carry { item, source: Some(self.source.term.clone()), starts, steps, until, result }.into()
    }

    /// The loop that stops where a key ranks first.
    fn ranked(&self, key: Phrase, (extreme, end): Ranking) -> Phrase {
        let (item, source) = (self.outer.free(), self.source.term.clone());
        let aim = extreme.of([F::Sort.of([source.clone().map(item, key.clone())])]);
        let term = self.term(end, F::Equal.of([Phrase::variable(key.ty, item + 4), key]), Some(aim));
        match &self.default {
            Some(default) => F::IsEmpty.of([source]).choose(default.term.clone(), term),
            None => term,
        }
    }
}

impl Solver {
    pub(super) fn locate(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        self.has_sequences.then_some(())?;
        let sources = self.sources(&bank.scope, goal);
        let picks: Vec<Pick> = sources.iter().flat_map(|source| self.picks(bank, goal, source)).collect();
        let by_test = self.within(0.5, |solver| {
            let choices = [End::First, End::Last].into_iter().flat_map(|end| picks.iter().map(move |pick| (pick, end)));
            let choices: Vec<_> = choices.collect();
            // Any of them may have a long test that only lists the cases, so each has its turn.
            let each = choices.iter().enumerate().filter_map(|(rank, (pick, end))| {
                solver.within(1.0 / (choices.len() - rank) as f64, |solver| solver.by_test(goal, pick, *end, doubt))
            });
            each.min_by_key(Phrase::size)
        });
        by_test.or_else(|| {
            self.first_of(&picks, |solver, pick| {
                solver.with_body(pick.outer, pick.source, SEARCHED_ITEMS, |solver, mut body| {
                    body.cases.retain(|(_, span)| span.len() > 1);
                    solver
                        .first_of([Type::Integer, Type::Float], |solver, ty| solver.by_rank(goal, pick, &mut body, ty))
                })
            })
        })
    }

    /// The variables and aliases of a loop's body that give the targets somewhere, but for those of a default.
    fn picks<'a>(&mut self, bank: &'a Bank, goal: &Goal, source: &'a Known) -> Vec<Pick<'a>> {
        let (scope, spans) = bank.scope.enter(&self.pool, source);
        let aliases = scope.aliases.iter().filter(|(_, size)| *size <= PICKED_SIZE).map(|(term, _)| term.clone());
        let terms = scope.variables().map(|(term, _)| term).take(2).chain(aliases);
        let is_own = |term: &Phrase| term.ty == goal.ty && (bank.scope.free()..scope.free()).any(|own| term.uses(own));
        let pick = |picked: Phrase| {
            let (kept, mut places) = (self.pool.len(), Vec::new());
            for (case, span) in spans.iter().enumerate() {
                (!self.is_spent()).then_some(())?;
                let gives = |index: &usize| {
                    let value = scope.value(&mut self.pool, &picked, span.start + index);
                    goal.accepts(&self.pool, case, value)
                };
                places.push((0..span.len()).filter(gives).collect::<Vec<usize>>());
                self.pool.truncate(kept);
            }
            let absent = goal.only(|case| places[case].is_empty());
            let default = match absent.examples().count() as f64 / goal.examples().count() as f64 {
                0.0 => None,
                share if share > 1.0 - LEAST_FOUND => return None,
                _ => Some(self.look_up(bank, &absent, 0).map(|term| bank.scope.evaluate(&mut self.pool, term))?),
            };
            Some(Pick { outer: &bank.scope, source, picked, places, default })
        };
        terms.filter(is_own).filter_map(pick).collect()
    }

    /// Solves the test that stops at each target's place.
    fn by_test(&mut self, goal: &Goal, pick: &Pick, end: End, doubt: usize) -> Option<Phrase> {
        let (scope, spans) = pick.outer.enter(&self.pool, pick.source);
        let marks = spans.iter().zip(&pick.places).enumerate().flat_map(|(case, (span, places))| {
            let is_default = pick.default.as_ref().is_some_and(|it| it.values[case] == goal.wanted[case]);
            (0..span.len()).map(move |index| match places[..] {
                [] => 0,
                [first, ..] if end == End::First && index < first => 0,
                [.., last] if end == End::Last && index > last => 0,
                [only] if index == only && !is_default => 1,
                _ => NONE,
            })
        });
        let test = self.solve_in(&scope, &goal.with(Type::Boolean, marks), doubt - LOOP)?;
        self.checked(pick.outer, goal, pick.term(end, test, None))
    }

    /// Searches for a term of a type that is greatest or least at each target's place.
    fn by_rank(&mut self, goal: &Goal, pick: &Pick, body: &mut Body, ty: Type) -> Option<Phrase> {
        let (bank, mut keys, mut open) = (body.bank, Vec::new(), Vec::new());
        self.search(bank.candidates(ty, self.breadth.candidates), |solver, key| {
            open.clear();
            open.extend(RANKINGS);
            all_pass(&mut body.cases, |(case, span)| {
                keys.clear();
                keys.extend(span.clone().map(|item| bank.value(&mut solver.pool, key, item)));
                solver.pool.work += keys.len() as u64;
                open.retain(|ranking| winner(&keys, *ranking).is_some_and(|place| pick.places[*case].contains(&place)));
                !open.is_empty()
            });
            open.iter().find_map(|ranking| solver.checked(pick.outer, goal, pick.ranked(bank.build(key), *ranking)))
        })
    }
}
