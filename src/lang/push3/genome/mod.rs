//! Push3's genome: a flat run of instructions, in which those that take code open blocks and a
//! marker closes them.

mod crossover;
mod express;
mod terms;
mod words;

use std::iter::repeat_n;

use rand::RngExt;

use super::code::{close_list, open_list};
use super::table::{DECIMAL, INPUT, INT32, Op, SYMBOL, Stack, byte, instruction};
use crate::ir::number::ONE;
use crate::lang::genome::{Codon, Genetics, Prng, Profile, Ratio, any_of, below, stretch};
use crate::lang::vocabulary::Vocabulary;
use crate::{Column, Kind, Signature};
use express::express_block;

// A codon's `op` is a token, or one of these. The low byte of the first four has no operand.

/// Ends the innermost open block.
const CLOSE: u16 = 0x100;
/// Repeats a block while the top boolean is true: `EXEC.Y ( EXEC.IF block EXEC.POP )`.
const WHILE: u16 = 0x101;
/// Likewise while the top integer is not 0.
const WHILE_NONZERO: u16 = 0x104;
/// Starts a plain list. Only the genome of a given program has this.
const OPEN: u16 = 0x106;
/// An operation with a constant as its second operand; the low byte is the instruction.
const WITH_CONSTANT: u16 = 0x200;
/// Likewise with an input.
const WITH_INPUT: u16 = 0x400;
/// Likewise with a copy of the second item, which stays.
const WITH_SECOND: u16 = 0x800;
const FORM: u16 = 0xf00;
/// An instruction that takes code, without blocks of its own. It too comes only from a given program.
const BARE: u16 = 0x1000;
/// How many names a genome draws from.
const NAMES: u8 = 4;

const IF: u8 = byte(Stack::Exec, Op::If);

/// Weights are in tenths.
const LOTS_PER_WEIGHT: f64 = 10.0;

pub(super) struct Push3Genetics {
    profile: Profile,
    /// Each operation, [`LOTS_PER_WEIGHT`] times for a weight of 1.
    lots: Vec<u16>,
    /// Those that open a block, once each.
    openers: Vec<u16>,
}

impl Push3Genetics {
    /// Chooses instructions by the types of the columns, among those that run without the companion.
    pub(super) fn new(profile: &Profile) -> Self {
        let columns = || profile.signature.columns().map(|column| Stack::of(column.kind));
        let (floats, integers) =
            (columns().any(|stack| stack == Stack::Float), columns().any(|stack| stack == Stack::Integer));
        let logic = columns().any(|stack| stack == Stack::Boolean);
        let integers = integers || !floats;
        let mut pool: Vec<(u16, f64)> = Vec::new();
        let mut offer = |stack: Stack, ops: &[Op], flag: u16, weight: f64| {
            pool.extend(ops.iter().map(|op| (u16::from(byte(stack, *op)) | flag, weight)));
        };
        for stack in [Stack::Integer, Stack::Float].into_iter().filter(|stack| [integers, floats][*stack as usize]) {
            offer(stack, &[Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Dup], 0, 3.0);
            offer(stack, &[Op::Swap, Op::Min, Op::Max], 0, 1.5);
            offer(stack, &[Op::Less, Op::Greater, Op::Rot, Op::Pop, Op::FromBoolean], 0, 1.0);
            offer(stack, &[Op::Abs, Op::Neg, Op::Sqrt], 0, 0.3);
            offer(stack, &[Op::Add, Op::Mul, Op::Div], WITH_CONSTANT, 1.5);
            offer(stack, &[Op::Less, Op::Min, Op::Max], WITH_CONSTANT, 0.5);
            if profile.signature.inputs.columns.iter().any(|column| Stack::of(column.kind) == stack) {
                offer(stack, &[Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Less, Op::Greater], WITH_INPUT, 0.7);
                offer(stack, &[Op::Min, Op::Max], WITH_INPUT, 0.3);
            }
            offer(stack, &[Op::Add, Op::Sub, Op::Mul, Op::Div], WITH_SECOND, 0.5);
        }
        if integers {
            offer(Stack::Integer, &[Op::Mod], 0, 3.0);
            offer(Stack::Integer, &[Op::Mod], WITH_CONSTANT, 1.5);
            offer(Stack::Integer, &[Op::Mod], WITH_SECOND, 0.5);
            offer(Stack::Integer, &[Op::Equal], 0, 0.5);
            offer(Stack::Boolean, &[Op::FromInteger], 0, 1.0);
            offer(Stack::Exec, &[Op::DoRange, Op::DoCount, Op::DoTimes], 0, 0.7);
        }
        if floats {
            offer(Stack::Float, &[Op::Sqrt, Op::Exp, Op::Log, Op::Sin, Op::Cos], 0, 0.7);
        }
        if integers && floats {
            offer(Stack::Float, &[Op::FromInteger], 0, 4.0);
            offer(Stack::Integer, &[Op::FromFloat], 0, 1.5);
        }
        offer(
            Stack::Boolean,
            &[Op::And, Op::Or, Op::Not, Op::Equal, Op::Dup, Op::Swap],
            0,
            if logic { 2.0 } else { 0.2 },
        );
        offer(Stack::Exec, &[Op::If], 0, 2.0);
        let flag = |present: bool| f64::from(u8::from(present));
        pool.extend([(CLOSE, 4.0), (WHILE, 0.5 * flag(integers)), (WHILE_NONZERO, 2.0 * flag(integers))]);
        pool.extend([(INT32.into(), 5.0 * flag(integers)), (DECIMAL.into(), 4.0 * flag(floats))]);
        let inputs = profile.signature.inputs.columns.len();
        pool.push((INPUT.into(), (5.0 + 2.5 * inputs.min(8) as f64) * flag(inputs > 0)));
        pool.retain(|(_, weight)| *weight > 0.0);
        let lots = pool.iter().flat_map(|(op, weight)| repeat_n(*op, (weight * LOTS_PER_WEIGHT).round() as usize));
        let openers = pool.iter().map(|(op, _)| *op).filter(|op| opens_block(*op));
        Self { profile: profile.clone(), lots: lots.collect(), openers: openers.collect() }
    }
}

/// The codons that apply a line to the top of a stack, without those that would change nothing.
fn line_codons(stack: Stack, Ratio { times, over, plus }: Ratio) -> impl Iterator<Item = Codon> {
    let one = if stack == Stack::Float { ONE } else { 1 };
    let steps = [(Op::Mul, times, one), (Op::Div, over, one), (Op::Add, plus, 0)];
    let steps = steps.into_iter().filter(|(_, value, neutral)| value != neutral);
    steps.map(move |(op, arg, _)| Codon { op: u16::from(byte(stack, op)) | WITH_CONSTANT, arg })
}

/// Appends a line to a program.
fn extend(code: &mut Vec<u8>, stack: Stack, line: Ratio) {
    express_block(&line_codons(stack, line).collect::<Vec<_>>(), code, true);
    // The program is one list, which now ends here.
    close_list(code, 3);
}

/// How many blocks follow a token.
fn blocks(token: u8) -> usize {
    if token < const { byte(Stack::Exec, Op::Dup) } {
        0
    } else {
        instruction(token).map_or(0, |found| found.takes[Stack::Exec as usize])
    }
}

fn opens_block(op: u16) -> bool {
    matches!(op, WHILE | WHILE_NONZERO | OPEN) || blocks(op as u8) > 0
}

fn is_literal(op: u16) -> bool {
    op == u16::from(INT32) || op == u16::from(DECIMAL)
}

fn has_operand(op: u16) -> bool {
    matches!(op & FORM, WITH_CONSTANT | WITH_INPUT) || is_literal(op) || op == u16::from(INPUT)
}

/// Which kind of number a token works on.
const fn stack_of(token: u8) -> Stack {
    if token == DECIMAL || token & 0xe0 == const { byte(Stack::Float, Op::Dup) } {
        Stack::Float
    } else {
        Stack::Integer
    }
}

impl Genetics for Push3Genetics {
    fn with_operand(&self, op: u16, rng: &mut Prng) -> Codon {
        let inputs = &self.profile.signature.inputs.columns;
        let arg = match self.constant(Codon { op, arg: 0 }) {
            Some(kind) => self.profile.constant(kind, rng),
            None if op == u16::from(INPUT) => below(inputs.len(), rng) as i128,
            None if op == u16::from(SYMBOL) => i128::from(b'A' + rng.random_range(0..NAMES)) << (i128::BITS - 8),
            None if op & FORM == WITH_INPUT => {
                let fits = |column: &Column| Stack::of(column.kind) == stack_of(op as u8);
                any_of(inputs, fits, rng).map_or(0, |index| index as i128)
            }
            None => 0,
        };
        Codon { op, arg }
    }

    fn vocabulary(&self) -> Vocabulary {
        words::vocabulary(&self.profile.signature)
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        let inputs = &self.profile.signature.inputs;
        words::read(code, inputs.columns.len())
    }

    fn construct(&self, parent: &[Codon], mate: &[Codon], seed: u64) -> Option<Vec<Codon>> {
        let [parent, mate] = [parent, mate].map(|genome| {
            let mut code = Vec::new();
            self.express(genome, &mut code);
            code
        });
        self.read(&words::construct(&parent, &mate, seed)?)
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        self.with_operand(self.lots[below(self.lots.len(), rng)], rng)
    }

    /// Gives a codon another operand, or puts a stretch into a branch or a loop.
    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        match rng.random_range(0..8) {
            0..3 => {
                let Some(at) = any_of(genome, |codon| has_operand(codon.op), rng) else { return false };
                genome[at] = self.with_operand(genome[at].op, rng);
            }
            3 | 4 => {
                let op = self.openers[below(self.openers.len(), rng)];
                let mut inside = stretch(genome.len(), rng);
                if rng.random() {
                    inside.end = inside.end.min(inside.start + rng.random_range(1..=3));
                }
                // A loop may do the work of what followed its body, and leave something to tidy up.
                let replaced = if rng.random() { genome.len() } else { inside.end };
                let tidying = rng.random::<bool>().then(|| self.codon(rng));
                // A branch has two blocks.
                let closes = repeat_n(Codon { op: CLOSE, arg: 0 }, 1 + usize::from(op == u16::from(IF)));
                genome.splice(inside.end..replaced, closes.chain(tidying));
                genome.insert(inside.start, self.with_operand(op, rng));
            }
            _ => return false,
        }
        true
    }

    fn combine(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Option<Vec<Codon>> {
        crossover::child(&self.profile, first, second, rng)
    }

    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        let start = open_list(code);
        express_block(genome, code, true);
        close_list(code, start);
    }

    /// Exact programs that are much longer than their columns call for mostly list their cases.
    /// Approximations have use for more terms.
    fn max_length(&self) -> usize {
        let Signature { inputs, outputs } = &self.profile.signature;
        let approximates = self.profile.signature.columns().any(|column| column.kind == Kind::Decimal);
        40 + inputs.columns.len() + 8 * outputs.columns.len() + if approximates { 40 } else { 0 }
    }

    fn constant(&self, codon: Codon) -> Option<Kind> {
        let token = codon.op as u8;
        let has_one = codon.op & FORM == WITH_CONSTANT || is_literal(codon.op);
        has_one.then(|| if stack_of(token) == Stack::Float { Kind::Decimal } else { Kind::Integer })
    }

    fn rescale(&self, code: &mut Vec<u8>, slope: i128, intercept: i128) -> bool {
        extend(code, Stack::Float, Ratio { times: slope, over: ONE, plus: intercept });
        true
    }

    fn rescale_integer(&self, code: &mut Vec<u8>, ratio: Ratio) -> bool {
        extend(code, Stack::Integer, ratio);
        true
    }

    /// Truncation after adding a half, which is off by one below zero.
    fn round(&self, code: &mut Vec<u8>) {
        self.rescale(code, ONE, ONE / 2);
        code.push(byte(Stack::Integer, Op::FromFloat));
        close_list(code, 3);
    }
}
