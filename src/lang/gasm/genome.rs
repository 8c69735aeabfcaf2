//! GAsm's genome: one codon per byte, varied so that blocks stay whole.

use std::ops::{Range, RangeInclusive};

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::seq::IteratorRandom;

use super::code::{Array, Op, TABLE};
use crate::lang::genome::{Codon, Genetics, Prng, Profile, stretch};
use crate::lang::signature::{Kind, Shape};
use crate::lang::vocabulary::{Vocabulary, Word};

pub(super) struct Genome {
    ops: WeightedIndex<u32>,
    openers: WeightedIndex<u32>,
}

fn op(codon: Codon) -> Op {
    Op::from_byte(codon.op as u8)
}

fn codon(byte: u8) -> Codon {
    Codon { op: byte.into(), arg: 0 }
}

impl Genome {
    pub(super) fn new(profile: &Profile) -> Self {
        let signature = &profile.signature;
        let undeclared = signature.columns().next().is_none();
        let decimals = undeclared || signature.columns().any(|column| column.kind == Kind::Decimal);
        let lists = signature.inputs.shape != Shape::Row || signature.outputs.shape != Shape::Row;
        let weight = |op: Op| match op {
            // An answer should not depend on the seed.
            Op::Rng | Op::Nop => 0,
            Op::Sin(_) | Op::Cos(_) | Op::Exp(_) | Op::Set => 2 * u32::from(decimals),
            Op::LoopA | Op::LoopP | Op::IfP => 1,
            Op::For if lists => 10,
            Op::ToP | Op::For => 2,
            Op::IfAtLeast(_) | Op::Div(_) | Op::Reset => 4,
            Op::FromP | Op::Load(_) | Op::Sub(_) | Op::Dec | Op::End => 6,
            Op::Add(_) | Op::Mul(_) | Op::Store(Array::R) | Op::Inc => 8,
            Op::Store(Array::I) => 12,
        };
        let choose = |among: fn(Op) -> bool| {
            let weights = TABLE.map(|(.., op)| weight(op) * u32::from(among(op)));
            WeightedIndex::new(weights).expect("some weights are positive")
        };
        Self { ops: choose(|_| true), openers: choose(Op::opens_block) }
    }
}

/// The index of the `END` that closes the block around `from`, or the length.
fn block_end(genome: &[Codon], from: usize) -> usize {
    let mut depth = 0;
    let closes = |codon: &Codon| {
        depth += i32::from(op(*codon).opens_block()) - i32::from(op(*codon) == Op::End);
        depth < 0
    };
    genome[from..].iter().position(closes).map_or(genome.len(), |offset| from + offset)
}

/// A random stretch that cuts no block in two.
fn whole_stretch(genome: &[Codon], rng: &mut Prng) -> Range<usize> {
    let wanted = stretch(genome.len(), rng);
    let mut end = wanted.start;
    while end < wanted.end && op(genome[end]) != Op::End {
        end = if op(genome[end]).opens_block() { genome.len().min(block_end(genome, end + 1) + 1) } else { end + 1 };
    }
    wanted.start..end
}

impl Genetics for Genome {
    fn vocabulary(&self) -> Vocabulary {
        let word = |(byte, name, op): (u8, &str, Op)| {
            Word::plain(name, byte.into(), op.opens_block(), op == Op::Store(Array::I))
        };
        Vocabulary::plain(TABLE.map(word), Some(Op::End.byte().into()))
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        Some(code.iter().copied().map(codon).collect())
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        codon(TABLE[self.ops.sample(rng)].0)
    }

    /// Leaves out an `END` that closes nothing, and writes those that the program's end implies.
    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        let mut depth = 0;
        for codon in genome {
            match op(*codon) {
                Op::End if depth == 0 => continue,
                Op::End => depth -= 1,
                op => depth += usize::from(op.opens_block()),
            }
            code.push(codon.op as u8);
        }
        code.extend(std::iter::repeat_n(Op::End.byte(), depth));
    }

    fn initial_lengths(&self) -> RangeInclusive<usize> {
        3..=20
    }

    fn max_length(&self) -> usize {
        80
    }

    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        if genome.is_empty() {
            return false;
        }
        let at = rng.random_range(0..genome.len());
        match rng.random_range(0..8) {
            0 => {
                let body = whole_stretch(genome, rng);
                genome.insert(body.end, codon(Op::End.byte()));
                genome.insert(body.start, codon(TABLE[self.openers.sample(rng)].0));
            }
            1 => {
                let openers = (0..genome.len()).filter(|at| op(genome[*at]).opens_block());
                let Some(opener) = openers.choose(rng) else { return false };
                let end = block_end(genome, opener + 1);
                genome.drain(end..genome.len().min(end + 1));
                genome.remove(opener);
            }
            2 | 3 => {
                let moved = genome.remove(at);
                genome.insert(rng.random_range(0..=genome.len()), moved);
            }
            _ => genome[at] = self.codon(rng),
        }
        true
    }

    fn crossover(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Vec<Codon> {
        let (gap, piece) = (whole_stretch(first, rng), whole_stretch(second, rng));
        [&first[..gap.start], &second[piece], &first[gap.end..]].concat()
    }
}
