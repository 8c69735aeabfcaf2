//! Two loops in step.
//!
//! Each variable of the two loops is guessed to move as an earlier one does, or against it: `b = b0 ± (a - a0)`.
//! That holds before the first round whatever the guess. If each round keeps it, and both loops go on together, they
//! leave together with their variables so related.

use alloy_primitives::U256;
use rustc_hash::FxHashMap;

use super::claims::differs;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::lift::{Behaviour, Variable};

/// The guess is made on so many rounds of the samples from so many draws.
const ROUNDS: usize = 4;
pub(super) const DRAWS: usize = 1_000;

/// By how much each variable has moved from its first value, in many rounds.
type Movements = FxHashMap<Term, Vec<U256>>;

/// Puts leading variables in the place of those that follow them. Returns, for each loop, where a round parts them.
pub(super) fn align(terms: &mut Terms, [first, second]: [&mut Behaviour; 2], samples: &[Vec<U256>]) -> Vec<Term> {
    let movements = movements(terms, [first, second], samples);
    let mut guesses: FxHashMap<Term, (Variable, Variable, Opcode)> = FxHashMap::default();
    for (ours, theirs) in first.loops.iter().zip(&second.loops) {
        let mut leaders: Vec<&Variable> = Vec::new();
        for (index, follower) in ours.variables.iter().chain(&theirs.variables).enumerate() {
            let fits = |(leader, op): &(&Variable, Opcode)| {
                let moved = movements[&leader.current].iter().map(|by| op.value([U256::ZERO, *by, U256::ZERO]));
                // Two variables of one loop that never moved may only have lacked the right sample.
                let is_telling = index >= ours.variables.len() || moved.clone().any(|by| !by.is_zero());
                is_telling && moved.eq(movements[&follower.current].iter().copied())
            };
            let candidates =
                [Opcode::Add, Opcode::Sub].into_iter().flat_map(|op| leaders.iter().map(move |it| (*it, op)));
            match candidates.filter(fits).min_by_key(|(leader, _)| leader.first != follower.first) {
                Some((leader, op)) => drop(guesses.insert(follower.current, (*follower, *leader, op))),
                None => leaders.push(follower),
            }
        }
    }

    let steps = first.loops.iter().zip(&second.loops).map(|(ours, theirs)| {
        let parted = ours.variables.iter().chain(&theirs.variables).filter_map(|it| guesses.get(&it.current));
        let parted = parted.map(|(follower, leader, op)| {
            let expected = following(terms, *op, [follower.first, leader.first, leader.next]);
            differs(terms, follower.next, expected)
        });
        let parted: Vec<Term> = parted.collect();
        terms.any(parted)
    });
    let mut steps: Vec<Term> = steps.collect();
    // A first value may hold the variables of an outer or an earlier loop, which are older inputs.
    let mut order: Vec<_> = guesses.into_values().collect();
    order.sort_by_key(|(follower, ..)| std::cmp::Reverse(follower.current));
    for (follower, leader, op) in order {
        let guess = following(terms, op, [follower.first, leader.first, leader.current]);
        let mut all = first.terms_mut();
        all.extend(second.terms_mut());
        all.extend(&mut steps);
        let replaced = terms.replace(&all.iter().map(|term| **term).collect::<Vec<_>>(), follower.current, guess);
        all.into_iter().zip(replaced).for_each(|(term, new)| *term = new);
    }
    steps
}

/// `b0 ± (a - a0)`.
fn following(terms: &mut Terms, op: Opcode, [b0, a0, a]: [Term; 3]) -> Term {
    if op == Opcode::Add && a0 == b0 {
        return a;
    }
    let moved = terms.apply(Opcode::Sub, &[a, a0]);
    terms.apply(op, &[b0, moved])
}

fn movements(terms: &Terms, sides: [&Behaviour; 2], samples: &[Vec<U256>]) -> Movements {
    let all: Vec<Variable> = sides.iter().flat_map(|side| &side.loops).flat_map(|it| it.variables.clone()).collect();
    let mut movements: Movements = all.iter().map(|variable| (variable.current, Vec::new())).collect();
    let mut tape = Tape::new(terms, &sides.map(Behaviour::roots).concat());
    let index = |variable: &Variable| match terms.node(variable.current) {
        Node::Input(index) => *index,
        Node::Const(_) | Node::Apply(..) => unreachable!("a variable is an input"),
    };
    for (ours, theirs) in sides[0].loops.iter().zip(&sides[1].loops) {
        let own = || ours.variables.iter().chain(&theirs.variables);
        for sample in samples {
            // Every loop is at its first round. That takes a pass for each, as one may start from another.
            let mut inputs = sample.clone();
            for _ in &sides[0].loops {
                tape.run(&inputs);
                for variable in &all {
                    inputs[index(variable)] = tape.value_of(variable.first);
                }
            }
            for _ in 0..ROUNDS {
                tape.run(&inputs);
                let holds = |condition: Term| !tape.value_of(condition).is_zero();
                if !holds(ours.goes_on) || sides[0].reverts.iter().any(|(when, _)| holds(*when)) {
                    break;
                }
                for variable in own() {
                    inputs[index(variable)] = tape.value_of(variable.next);
                    let moved = tape.value_of(variable.next).wrapping_sub(tape.value_of(variable.first));
                    movements.entry(variable.current).or_default().push(moved);
                }
            }
        }
    }
    movements
}
