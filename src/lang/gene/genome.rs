//! Genomes: their sex and their children in a world, and their variation under search.

use std::fmt;

use rand::RngExt;
use rand::seq::{IndexedMutRandom, IndexedRandom};
use serde::{Deserialize, Serialize};

use super::instruction::{Instruction, LIMIT, Op, TABLE, decode};
use crate::ir::splitmix::SplitMix;
use crate::lang::genome::{Codon, Genetics, Prng, Profile};
use crate::lang::signature::Kind;
use crate::lang::vocabulary::{Vocabulary, Word};

/// A mutation rate of 1.
pub(crate) const MILLION: u32 = 1_000_000;

/// The parity of all the bits of a genome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Sex {
    Left,
    Right,
}

impl Sex {
    pub(crate) fn from_bit(bit: u8) -> Self {
        if bit & 1 == 0 { Self::Left } else { Self::Right }
    }

    fn of(instructions: impl Iterator<Item = Instruction>) -> Self {
        Self::from_bit(instructions.flat_map(Instruction::bytes).fold(0, |all, byte| all ^ byte).count_ones() as u8)
    }
}

impl fmt::Display for Sex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Exactly 256 instructions: the twin of `GeneGenome.sol`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Genome(pub(super) Box<[Instruction; LIMIT]>);

impl Genome {
    pub(crate) fn new(code: &[u8]) -> Self {
        let mut written = decode(code);
        Self(Box::new(std::array::from_fn(|_| written.next().unwrap_or(Instruction::PADDING))))
    }

    /// Its bytes, without the padding at the end.
    pub(crate) fn code(&self) -> Vec<u8> {
        let length = self.0.iter().rposition(|instruction| *instruction != Instruction::PADDING).map_or(0, |at| at + 1);
        self.0[..length].iter().flat_map(|instruction| instruction.bytes()).collect()
    }

    pub(crate) fn seeks_a_mate(&self) -> bool {
        self.0.iter().any(|instruction| instruction.op == Op::Mate)
    }

    pub(crate) fn sex(&self) -> Sex {
        Sex::of(self.0.iter().copied())
    }

    /// The genome of the process `pid` in a world with this seed; `mutation` is in parts per million.
    /// `GeneGenome.child` says what each bit of a draw decides.
    pub(crate) fn child(&self, other: &Self, mutation: u32, seed: u64, pid: u64) -> Self {
        let mut rng = SplitMix::keyed(seed, pid);
        let threshold = (u64::from(mutation) << 20) / u64::from(MILLION);
        let mutates = |bits: u64| bits & 0xf_ffff < threshold;
        Self(Box::new(std::array::from_fn(|index| {
            let bits = rng.draw();
            let Instruction { op, n } = if bits >> 63 == 0 { self.0[index] } else { other.0[index] };
            Instruction {
                op: if mutates(bits) { TABLE[((bits >> 48) & 0x7fff) as usize % TABLE.len()].op } else { op },
                n: if mutates(bits >> 20) { (bits >> 40) as u8 } else { n },
            }
        })))
    }
}

/// Gene under search. A codon is an instruction.
pub(super) struct Breeder(pub(super) Profile);

impl Breeder {
    fn argument(&self, op: Op, rng: &mut Prng) -> i128 {
        match op.entry().usual {
            Some(usual) => rng.random_range(usual.min(1)..=usual).into(),
            None if rng.random_ratio(1, 8) => rng.random::<u8>().into(),
            None => self.0.constant(Kind::Integer, rng).unsigned_abs().min(255) as i128,
        }
    }
}

fn instruction(codon: &Codon) -> Instruction {
    Instruction { op: Op::of(codon.op as u8), n: codon.arg as u8 }
}

impl Genetics for Breeder {
    /// Whatever is left on the stack is an output.
    fn vocabulary(&self) -> Vocabulary {
        Vocabulary::plain(TABLE.iter().map(|entry| Word::plain(entry.name, entry.op as u16, false, true)), None)
    }

    fn with_operand(&self, op: u16, rng: &mut Prng) -> Codon {
        Codon { op, arg: self.argument(Op::of(op as u8), rng) }
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        Some(super::instruction::decode(code).map(|found| Codon { op: found.op as u16, arg: found.n.into() }).collect())
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        let op = TABLE.choose_weighted(rng, |entry| entry.weight).map_or(Op::Nop, |entry| entry.op);
        Codon { op: op as u16, arg: self.argument(op, rng) }
    }

    /// A `NOP` only holds a place for mating, so it is left out.
    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        let written = genome.iter().map(instruction).filter(|instruction| instruction.op != Op::Nop);
        code.extend(written.take(LIMIT).flat_map(Instruction::bytes));
    }

    fn initial_lengths(&self) -> std::ops::RangeInclusive<usize> {
        1..=16
    }

    /// Now and then changes one argument, which search cannot tune as it does wider constants.
    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        let Some(codon) = genome.choose_mut(rng).filter(|_| rng.random_ratio(1, 3)) else { return false };
        codon.arg = if rng.random() {
            (codon.arg + [-8, -2, -1, -1, 1, 1, 2, 8].choose(rng).unwrap_or(&0)).clamp(0, 255)
        } else {
            self.argument(instruction(codon).op, rng)
        };
        true
    }

    /// Mating: each place takes the instruction of either parent. Parents of one sex have no child,
    /// and the first goes on with one instruction drawn anew.
    fn crossover(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Vec<Codon> {
        if Sex::of(first.iter().map(instruction)) == Sex::of(second.iter().map(instruction)) {
            let mut copy = first.to_vec();
            if let Some(codon) = copy.choose_mut(rng) {
                *codon = self.codon(rng);
            }
            return copy;
        }
        let padding = Codon { op: Op::Nop as u16, arg: 0 };
        let inherit = |place| if rng.random() { first } else { second }.get(place).copied().unwrap_or(padding);
        let mut child: Vec<Codon> = (0..first.len().max(second.len())).map(inherit).collect();
        while child.pop_if(|last| *last == padding).is_some() {}
        child
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::genome::prng;

    #[test]
    fn sex_is_the_parity_of_the_reduced_code() {
        assert_eq!(Genome::new(&[]).sex(), Sex::Left);
        assert_eq!(Genome::new(&[1, 0]).sex(), Sex::Right);
        assert_eq!(Genome::new(&[1, 2]).sex(), Sex::Left);
        // 23 has four bits set and its residue 3 has two; 24 has two and its residue 4 has one.
        assert_eq!([23, 24].map(|op| Genome::new(&[op, 0]).sex()), [Sex::Left, Sex::Right]);
    }

    #[test]
    fn bytes_mutate_at_the_stated_rate() {
        let blank = Genome::new(&[]);
        let children: Vec<Genome> = (1..=400).map(|pid| blank.child(&blank, 100_000, 7, pid)).collect();
        let share = |changed: fn(&Instruction) -> bool| {
            children.iter().flat_map(|child| child.0.iter()).filter(|at| changed(at)).count() as f64 / (400.0 * 256.0)
        };
        assert!((share(|at| at.op != Op::Nop) - 0.095).abs() < 0.004);
        assert!((share(|at| at.n != 0) - 0.0996).abs() < 0.004);
    }

    #[test]
    fn crossover_is_mating() {
        let (breeder, rng) = (Breeder(Profile::default()), &mut prng(&[1]));
        let parent = |op: Op, length| vec![Codon { op: op as u16, arg: 0 }; length];
        let (left, right) = (parent(Op::Add, 40), parent(Op::Push, 41));
        let child = breeder.crossover(&left, &right, rng);
        let from = |parent: &[Codon]| child.iter().zip(parent).filter(|(a, b)| a == b).count();
        assert!(from(&left) > 10 && from(&right) > 10 && from(&left) + from(&right) == child.len());
        let barren = breeder.crossover(&left, &parent(Op::Push, 40), rng);
        assert_eq!(barren.iter().zip(&left).filter(|(a, b)| a != b).count(), 1);
    }
}
