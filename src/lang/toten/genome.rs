//! Toten's genome: one codon per instruction.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use super::code::decode;
use super::code::{Instruction, Op, Operand, TABLE};
use crate::lang::genome::{Codon, Genetics, Prng, Profile};
use crate::lang::signature::{Kind, Shape};
use crate::lang::vocabulary::{Vocabulary, Word};

/// Variables that programs may use beyond those of the inputs.
const SPARE_VARIABLES: usize = 3;

const MAX_LENGTH: usize = 60;

pub(super) struct Genome {
    prints: usize,
    max_length: usize,
    profile: Profile,
    ops: WeightedIndex<u32>,
    variables: i128,
}

fn op(codon: Codon) -> Op {
    Op::from_byte(codon.op as u8)
}

impl Genome {
    pub(super) fn new(profile: &Profile) -> Self {
        // A row of outputs needs no loop, and a list of them does.
        let loops = profile.signature.outputs.shape != Shape::Row;
        let sequence = profile.signature.outputs.shape == Shape::Sequence;
        let weight = |op: Op| match op {
            Op::Stop => 1,
            Op::Zero | Op::Down => 2,
            Op::Up if !loops => 3,
            Op::Setc | Op::Div | Op::Mod | Op::Dec | Op::If | Op::Ifnot => 4,
            Op::Setv | Op::Sub | Op::Mul => 6,
            Op::Add | Op::Inc | Op::Print | Op::Up => 8,
            Op::Mark => 14,
        };
        let inputs = &profile.signature.inputs;
        let filled = if inputs.shape == Shape::Row { inputs.columns.len() } else { 8 };
        Self {
            // With room for a `print` per term, a program lists a sequence instead of computing it.
            prints: if sequence { (profile.terms / 5).max(2) } else { usize::MAX },
            max_length: if sequence { MAX_LENGTH.min(profile.terms + 7) } else { MAX_LENGTH },
            profile: profile.clone(),
            ops: WeightedIndex::new(TABLE.map(|entry| weight(entry.0))).expect("the weights are positive"),
            variables: (filled.max(1) + SPARE_VARIABLES) as i128,
        }
    }

    fn operand(&self, op: Op, rng: &mut Prng) -> i128 {
        match op.operand() {
            Operand::Variable => rng.random_range(0..self.variables),
            Operand::Constant => self.profile.constant(Kind::Integer, rng),
            Operand::Marks => 1 + rng.random_range(0..4).min(rng.random_range(0..4)),
            Operand::Ignored => 0,
        }
    }

    /// Gives a codon another opcode, and keeps its operand if that still means the same.
    fn change_op(&self, codon: &mut Codon, rng: &mut Prng) {
        let new = self.codon(rng);
        *codon = if op(new).operand() == op(*codon).operand() { Codon { op: new.op, ..*codon } } else { new };
    }

    /// Lets two variables trade places in a stretch of code.
    fn rename(&self, genes: &mut [Codon], rng: &mut Prng) {
        let (a, b) = (rng.random_range(0..self.variables), rng.random_range(0..self.variables));
        for codon in genes.iter_mut().filter(|codon| op(**codon).operand() == Operand::Variable) {
            if codon.arg == a || codon.arg == b {
                codon.arg = a + b - codon.arg;
            }
        }
    }
}

impl Genetics for Genome {
    fn vocabulary(&self) -> Vocabulary {
        Vocabulary::plain(TABLE.map(|(op, name, _)| Word::plain(name, op as u16, false, op == Op::Print)), None)
    }

    fn with_operand(&self, op: u16, rng: &mut Prng) -> Codon {
        Codon { op, arg: self.operand(Op::from_byte(op as u8), rng) }
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        Some(decode(code).map(|found| Codon { op: found.op as u16, arg: (found.operand as i32).into() }).collect())
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        let op = TABLE[self.ops.sample(rng)].0;
        Codon { op: op as u16, arg: self.operand(op, rng) }
    }

    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        let mut prints = 0;
        for codon in genome {
            prints += usize::from(op(*codon) == Op::Print);
            if op(*codon) == Op::Print && prints > self.prints {
                continue;
            }
            Instruction { op: op(*codon), operand: codon.arg as u32 }.encode(code);
        }
    }

    fn initial_lengths(&self) -> RangeInclusive<usize> {
        4..=self.max_length.min(20)
    }

    fn max_length(&self) -> usize {
        self.max_length
    }

    fn constant(&self, codon: Codon) -> Option<Kind> {
        (op(codon) == Op::Setc).then_some(Kind::Integer)
    }

    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        if genome.is_empty() {
            return false;
        }
        let (at, to) = (rng.random_range(0..genome.len()), rng.random_range(0..genome.len()));
        match rng.random_range(0..8) {
            0 | 1 => genome[at].arg = self.operand(op(genome[at]), rng),
            2 | 3 => self.change_op(&mut genome[at], rng),
            4 | 5 => {
                let moved = genome.remove(at);
                genome.insert(to, moved);
            }
            6 => genome.insert(to, genome[at]),
            _ => self.rename(&mut genome[at.min(to)..=at.max(to)], rng),
        }
        true
    }
}
