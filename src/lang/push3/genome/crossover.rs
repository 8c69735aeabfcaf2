//! Two ways to mix two genomes. Both move a whole expression, which keeps its value.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::terms::Terms;
use super::{FORM, has_operand, line_codons, stack_of};
use crate::lang::genome::{Codon, Prng, Profile, any_of};
use crate::lang::push3::table::{INPUT, Op, Stack, byte};

pub(super) fn child(profile: &Profile, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Option<Vec<Codon>> {
    if rng.random_ratio(4, 7) { graft(profile, first, second, rng) } else { join(profile, first, second, rng) }
}

/// Puts an expression in place of a constant or an input of the first parent.
fn graft(profile: &Profile, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Option<Vec<Codon>> {
    let at = any_of(first, |codon| has_operand(codon.op), rng)?;
    let codon = first[at];
    let is_input = codon.op == u16::from(INPUT);
    let stack = if is_input { input_stack(profile, codon.arg as usize) } else { stack_of(codon.op as u8) };
    let mut piece = expression(profile, second, stack, rng)?;
    piece.extend((codon.op & FORM != 0).then_some(Codon { op: codon.op & !FORM, arg: 0 }));
    Some([&first[..at], &piece, &first[at + 1..]].concat())
}

/// Combines an expression with the result of the first parent, or with another expression of that.
fn join(profile: &Profile, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Option<Vec<Codon>> {
    let stack = Stack::of(profile.signature.outputs.columns.choose(rng)?.kind);
    let ops: &[Op] = match stack {
        Stack::Boolean => &[Op::And, Op::Or, Op::Equal],
        _ => &[Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Min, Op::Max],
    };
    let op = Codon { op: byte(stack, *ops.choose(rng)?).into(), arg: 0 };
    let part = rng.random_ratio(1, 4).then(|| expression(profile, first, stack, rng)).flatten();
    Some([part.as_deref().unwrap_or(first), &expression(profile, second, stack, rng)?, &[op]].concat())
}

/// Code that leaves a value on `stack`: one that the parent computes, or now and then a straight
/// piece of the data.
fn expression(profile: &Profile, parent: &[Codon], stack: Stack, rng: &mut Prng) -> Option<Vec<Codon>> {
    let line = profile.lines.choose(rng).filter(|(input, _)| input_stack(profile, *input) == stack);
    let Some(&(input, ratio)) = line.filter(|_| rng.random_ratio(1, 4)) else {
        return Terms::of(parent, &profile.signature.inputs.columns).draw(stack, rng);
    };
    Some([Codon { op: INPUT.into(), arg: input as i128 }].into_iter().chain(line_codons(stack, ratio)).collect())
}

fn input_stack(profile: &Profile, index: usize) -> Stack {
    Stack::of(profile.signature.inputs.columns[index].kind)
}
