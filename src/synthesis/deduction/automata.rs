//! Goals with few different targets, as the last state of a finite automaton that reads few different items.
//!
//! Hill climbing changes one transition at a time. Each state stands for the target that most of the cases which end
//! there have, so only the transitions are searched (Lucas and Reynolds, 2005).

use super::bank::Bank;
use super::goal::Goal;
use super::grammar::item_of;
use super::scope::frequencies;
use super::solver::Solver;
use super::values::{Value, hash};
use crate::ir::sequence::{Carry, Function as F, Phrase, Type};

const MAX_STATES: usize = 6;
const MAX_SYMBOLS: usize = 6;
const MAX_TARGETS: usize = 4;
/// An automaton may have one transition for so many cases that do not have the most frequent target.
const CASES_PER_TRANSITION: usize = 2;
/// A climb ends after so many changes without a gain, for each way to change a transition.
const PATIENCE: usize = 6;

/// A case: its items and its target, each as an index.
type Word = (Vec<usize>, usize);

struct Automaton {
    symbols: usize,
    /// The next state, by state and then by symbol. The first state is 0.
    transitions: Vec<usize>,
}

impl Automaton {
    /// For each state, how many of the words that end there have each target.
    fn counts(&self, words: &[Word]) -> [[usize; MAX_TARGETS]; MAX_STATES] {
        let mut counts = [[0; MAX_TARGETS]; MAX_STATES];
        for (symbols, target) in words {
            let last = symbols.iter().fold(0, |state, symbol| self.transitions[state * self.symbols + symbol]);
            counts[last][*target] += 1;
        }
        counts
    }

    fn hits(&self, words: &[Word]) -> usize {
        self.counts(words).iter().filter_map(|counts| counts.iter().max()).sum()
    }
}

impl Solver {
    pub(super) fn automaton(&mut self, bank: &Bank, goal: &Goal, _doubt: usize) -> Option<Phrase> {
        let targets = goal.frequencies();
        (self.has_sequences
            && targets.len() <= MAX_TARGETS
            && matches!(goal.ty, Type::Boolean | Type::Integer | Type::Char))
        .then_some(())?;
        let sources = self.sources(&bank.scope, goal);
        let source = sources.into_iter().find(|source| matches!(source.term.ty, Type::String | Type::Integers))?;
        let items = |case: usize| self.pool.get(source.values[case]);
        let alphabet = frequencies(goal.examples().flat_map(|(case, _)| items(case)).copied());
        let index = |all: &[(Value, usize)], value: Value| all.iter().position(|(it, _)| *it == value).unwrap_or(0);
        let word =
            |(case, wanted)| (items(case).iter().map(|it| index(&alphabet, *it)).collect(), index(&targets, wanted));
        let words: Vec<Word> = (alphabet.len() <= MAX_SYMBOLS).then(|| goal.examples().map(word).collect())?;
        let most_states = MAX_STATES.min((words.len() - targets.first()?.1) / CASES_PER_TRANSITION / alphabet.len());

        // Smaller automata get more climbs.
        let sizes = (2..=most_states).flat_map(|most| 2..=most).cycle();
        let climbs = sizes
            .enumerate()
            .map_while(|(seed, states)| (!self.is_spent()).then(|| self.climb(&words, [states, alphabet.len()], seed)));
        let automaton = climbs.flatten().next()?;

        let item = bank.scope.free();
        let state = Phrase::variable(Type::Integer, item + 2);
        let symbols = Phrase::constant(source.term.ty, alphabet.iter().map(|(symbol, _)| *symbol).collect::<Vec<_>>());
        let row = F::Mul.of([state.clone(), Phrase::integer(alphabet.len() as Value)]);
        let place = F::Add.of([row, F::IndexOf.of([symbols, item_of(&source.term, item)])]);
        let table =
            Phrase::constant(Type::Integers, automaton.transitions.iter().map(|it| *it as Value).collect::<Vec<_>>());
        let label = |counts: &[usize; MAX_TARGETS]| {
            targets.iter().zip(counts).rev().max_by_key(|(_, count)| **count).map(|((it, _), _)| *it)
        };
        let labels = automaton.counts(&words)[..automaton.transitions.len() / alphabet.len()]
            .iter()
            .map(label)
            .collect::<Option<Vec<_>>>()?;
        let result = F::Nth.of([Phrase::constant(goal.ty.sequence()?, labels), state]);
        let (starts, steps) = (vec![Phrase::integer(0)], vec![F::Nth.of([table, place])]);
        Some(Carry { item, source: Some(source.term), starts, steps, until: None, result }.into())
    }

    /// One climb from random transitions. It gives an automaton only if that is right on every word.
    fn climb(&mut self, words: &[Word], [states, symbols]: [usize; 2], seed: usize) -> Option<Automaton> {
        let mut draws = (0..).map(|count| hash([seed as Value, count]) as usize >> 8);
        let transitions = draws.by_ref().take(states * symbols).map(|random| random % states).collect();
        let mut automaton = Automaton { symbols, transitions };
        let (mut hits, mut failures) = (automaton.hits(words), 0);
        let work = words.iter().map(|(symbols, _)| symbols.len() as u64).sum::<u64>() / 4;
        while hits < words.len() && failures < PATIENCE * states * states * symbols {
            let at = draws.next()? % automaton.transitions.len();
            let before = automaton.transitions[at];
            automaton.transitions[at] = (before + 1 + draws.next()? % (states - 1)) % states;
            let now = automaton.hits(words);
            self.pool.work += work;
            failures = if now > hits { 0 } else { failures + 1 };
            if now < hits {
                automaton.transitions[at] = before;
            }
            hits = hits.max(now);
        }
        (hits == words.len()).then_some(automaton)
    }
}
