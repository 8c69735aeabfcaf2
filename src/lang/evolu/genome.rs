//! Evolu's genome: one codon per instruction or separator, crossed over by whole rules.

use std::ops::RangeInclusive;

use alloy_primitives::U256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::code::{IF_VAR_MORE_0, SEPARATOR, VAR_DOWN, VAR_UP, push_number};
use super::code::{SEND_SIGNAL, Token, reduce, tokens};
use super::dialect::{Instruction, Parameter};
use super::signals::Counts;
use crate::lang::genome::{Codon, Genetics, Prng, Profile};
use crate::lang::signature::Kind;
use crate::lang::vocabulary::{Vocabulary, Word};

const VARIABLES: u8 = 4;
const BREAK: Codon = Codon { op: SEPARATOR as u16, arg: 0 };

pub(super) struct Genome {
    table: &'static [Instruction],
    profile: Profile,
    signals: Counts,
}

fn rules(genome: &[Codon]) -> impl Iterator<Item = &[Codon]> {
    genome.split(|codon| codon.op == BREAK.op).filter(|rule| !rule.is_empty())
}

impl Genome {
    pub(super) fn new(table: &'static [Instruction], profile: &Profile) -> Self {
        Self { table, profile: profile.clone(), signals: Counts::from_options(profile.options) }
    }

    fn instruction(&self, codon: Codon) -> Instruction {
        self.table[usize::from(codon.op) % self.table.len()]
    }

    fn argument(&self, parameter: Parameter, rng: &mut Prng) -> i128 {
        match parameter {
            Parameter::None => 0,
            Parameter::Number => self.profile.constant(Kind::Integer, rng).saturating_abs(),
            Parameter::Choice(names) => rng.random_range(0..names.len()) as i128,
            // Low numbers are likelier, so that instructions meet on a variable.
            Parameter::Variable => rng.random_range(0..VARIABLES).min(rng.random_range(0..VARIABLES)).into(),
            Parameter::Input => rng.random_range(0..self.signals.inputs).into(),
            Parameter::Output => rng.random_range(0..self.signals.outputs).into(),
        }
    }

    fn redraw(&self, codon: &mut Codon, rng: &mut Prng) {
        codon.arg = self.argument(self.instruction(*codon).parameter, rng);
    }
}

impl Genetics for Genome {
    /// A command may end its rule.
    fn vocabulary(&self) -> Vocabulary {
        let word = |(op, found): (u16, &Instruction)| {
            Word::plain(
                found.name,
                op,
                !found.is_condition,
                op >= SEND_SIGNAL.into() && !(IF_VAR_MORE_0..=VAR_DOWN).contains(&(op as u8)),
            )
        };
        Vocabulary::plain((0..).zip(self.table).skip(1).map(word), Some(BREAK.op))
    }

    fn with_operand(&self, op: u16, rng: &mut Prng) -> Codon {
        Codon { op, arg: self.argument(self.table[usize::from(op)].parameter, rng) }
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        let codon = |token: Token| {
            let parameter = self.table[usize::from(token.op)].parameter;
            Codon { op: token.op.into(), arg: reduce(token.digits, parameter, self.signals).into() }
        };
        Some(tokens(code, self.table.len()).map(codon).collect())
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        let op = if rng.random_ratio(1, 5) { 0 } else { rng.random_range(1..self.table.len()) };
        Codon { op: op as u16, arg: self.argument(self.table[op].parameter, rng) }
    }

    /// Writes the rules that have a command, each with its conditions first.
    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        let is_condition = |codon: &&Codon| self.instruction(**codon).is_condition;
        let active = rules(genome).filter(|rule| !rule.iter().all(|codon| is_condition(&codon)));
        for (index, rule) in active.enumerate() {
            code.extend((index > 0).then_some(SEPARATOR));
            for codon in rule.iter().filter(is_condition).chain(rule.iter().filter(|codon| !is_condition(codon))) {
                code.push(codon.op as u8);
                if self.instruction(*codon).parameter != Parameter::None {
                    push_number(code, U256::from(codon.arg.unsigned_abs() as u64));
                }
            }
        }
    }

    fn initial_lengths(&self) -> RangeInclusive<usize> {
        5..=30
    }

    fn max_length(&self) -> usize {
        100
    }

    fn constant(&self, codon: Codon) -> Option<Kind> {
        (self.instruction(codon).parameter == Parameter::Number).then_some(Kind::Integer)
    }

    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        let Some(mut rule) = rules(genome).collect::<Vec<_>>().choose(rng).map(|rule| rule.to_vec()) else {
            return false;
        };
        let at = rng.random_range(0..genome.len());
        match rng.random_range(0..8) {
            0 | 1 => self.redraw(&mut genome[at], rng),
            2 => genome[at] = self.codon(rng),
            3 => {
                let moved = genome.remove(at);
                genome.insert(rng.random_range(0..=genome.len()), moved);
            }
            4 | 5 => {
                // Makes the rule here a transition from one state to another.
                let [from, to] = [(); 2].map(|()| self.argument(Parameter::Variable, rng));
                let transition = [(IF_VAR_MORE_0, from), (VAR_DOWN, from), (VAR_UP, to)];
                genome.splice(at..at, transition.map(|(op, arg)| Codon { op: op.into(), arg }));
            }
            _ => {
                // A rule's sibling: the same form, with some other parameters.
                for codon in &mut rule {
                    if rng.random() {
                        self.redraw(codon, rng);
                    }
                }
                genome.push(BREAK);
                genome.extend(rule);
            }
        }
        true
    }

    fn crossover(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Vec<Codon> {
        let mut kept: Vec<&[Codon]> = rules(first).filter(|_| rng.random_ratio(3, 4)).collect();
        for rule in rules(second) {
            if rng.random_ratio(1, 4) {
                kept.insert(rng.random_range(0..=kept.len()), rule);
            }
        }
        kept.join(&BREAK)
    }
}
