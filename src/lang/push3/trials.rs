//! Random runs for cross-checks and calibration.

use alloy_primitives::I256;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::code::{Point, close_list, open_list};
use super::state::replay;
use super::table::{DECIMAL, FALSE, INPUT, INSTRUCTIONS, INT32, LIST, MARKER, SYMBOL, TRUE, WORDS};
use super::table::{Instruction, Op, Stack, byte};
use crate::Kind;
use crate::ir::number::wide;
use crate::lang::genome::{Prng, awkward_word};
use crate::lang::machine::{Config, MAX_PROGRAM_BYTES, Trial};

const KINDS: [Kind; 3] = [Kind::Integer, Kind::Decimal, Kind::Boolean];

/// Whether `Push3Interpreter` performs it itself.
pub(crate) fn runs_in_place(found: &Instruction) -> bool {
    match found.stack {
        Stack::Integer | Stack::Float | Stack::Boolean => !matches!(found.op, Op::Define | Op::Rand),
        Stack::Exec => {
            matches!(
                found.op,
                Op::If | Op::K | Op::Y | Op::DoRange | Op::DoCount | Op::DoTimes | Op::Pop | Op::Dup | Op::Flush
            )
        }
        Stack::Name | Stack::Code => found.op == Op::Noop,
    }
}

/// Writes programs from a few instructions, so that those meet each other and their operands.
struct Writer<'a> {
    rng: &'a mut Prng,
    pool: Vec<&'static Instruction>,
    in_place: bool,
    code: Vec<u8>,
}

impl Writer<'_> {
    fn items(&mut self, count: usize, depth: usize) {
        for _ in 0..count {
            match self.rng.random_range(0..10) {
                0 if depth < 4 => self.list(depth),
                0..=2 => {
                    let stack = *[Stack::Integer, Stack::Float, Stack::Boolean, Stack::Name]
                        .choose(self.rng)
                        .unwrap_or(&Stack::Integer);
                    self.operand(stack, depth);
                }
                _ => self.instruction(depth),
            }
        }
    }

    fn list(&mut self, depth: usize) {
        let (start, count) =
            (open_list(&mut self.code), self.rng.random_range(0..6_usize.saturating_sub(depth).max(1)));
        self.items(count, depth + 1);
        close_list(&mut self.code, start);
    }

    fn instruction(&mut self, depth: usize) {
        let Some(&found) = self.pool.choose(self.rng) else { return };
        for stack in [Stack::Code, Stack::Name, Stack::Float, Stack::Boolean, Stack::Integer] {
            for _ in 0..found.takes[stack as usize] {
                if self.rng.random_bool(0.5) {
                    self.operand(stack, depth);
                }
            }
        }
        // Chance alone would hardly ever bind the name that this asks for.
        if found.op == Op::Definition && self.rng.random() {
            self.operand(Stack::Name, depth);
            self.code.extend([byte(Stack::Name, Op::Dup), byte(Stack::Code, Op::Define)]);
        }
        Point::of(found).encode(&mut self.code);
        for _ in 0..found.takes[Stack::Exec as usize] {
            if self.rng.random_bool(0.7) {
                self.list(depth);
            }
        }
    }

    /// Writes code that pushes something on `stack`.
    fn operand(&mut self, stack: Stack, depth: usize) {
        let point = match stack {
            Stack::Code => {
                self.code.push(byte(Stack::Code, Op::Quote));
                return if self.rng.random_bool(0.7) { self.list(depth) } else { self.operand(Stack::Integer, depth) };
            }
            Stack::Name if !self.in_place => Point::atom(SYMBOL, wide(self.rng.random_range(0x41..0x45)) << 248),
            Stack::Name => Point::atom(INPUT, wide(self.rng.random_range(0..5))),
            Stack::Float => Point::atom(DECIMAL, awkward_word(self.rng)),
            Stack::Boolean => Point::op(if self.rng.random() { TRUE } else { FALSE }),
            _ if self.rng.random_bool(0.1) => Point::atom(INPUT, wide(self.rng.random_range(0..3))),
            _ if self.rng.random_bool(0.3) => Point::atom(INT32, awkward_word(self.rng)),
            _ => Point::atom(INT32, wide(self.rng.random_range(-1..6))),
        };
        point.encode(&mut self.code);
    }
}

fn well_formed(rng: &mut Prng, words: usize) -> Vec<u8> {
    let in_place = rng.random_bool(0.55);
    let mut pool: Vec<&Instruction> = INSTRUCTIONS.iter().filter(|found| !in_place || runs_in_place(found)).collect();
    pool.shuffle(rng);
    pool.truncate(rng.random_range(2..40));
    pool.extend(WORDS.sample(rng, words));
    let longest = if rng.random_bool(0.03) { 120 } else { 20 };
    let (count, wrapped) = (rng.random_range(0..longest), rng.random_bool(0.7));
    let mut writer = Writer { rng, pool, in_place, code: Vec::new() };
    let start = wrapped.then(|| open_list(&mut writer.code));
    writer.items(count, 0);
    if let Some(start) = start {
        close_list(&mut writer.code, start);
    }
    writer.code
}

/// Mostly a marked program with instructions for words or an unmarked one without, but also each with the other.
fn random_code(rng: &mut Prng) -> Vec<u8> {
    let marked = rng.random_bool(0.25);
    let words = if marked == rng.random_bool(0.95) { rng.random_range(1..=WORDS.len()) } else { 0 };
    let body = random_body(rng, words);
    let opening = if rng.random_bool(0.02) { &MARKER[..rng.random_range(0..MARKER.len())] } else { &MARKER };
    if marked { [opening, &body].concat() } else { body }
}

/// Code that draws on so many of the instructions for words.
fn random_body(rng: &mut Prng, words: usize) -> Vec<u8> {
    match rng.random_range(0..1000) {
        0 => vec![LIST; MAX_PROGRAM_BYTES + rng.random_range(0..2) - MARKER.len() * rng.random_range(0..2)],
        1..120 => {
            // Small bytes are literals and short list lengths, which overrun in the most ways.
            let mask = *[0x07, 0x0f, 0xff, 0xff].choose(rng).unwrap_or(&0xff);
            (0..rng.random_range(0..80)).map(|_| rng.random::<u8>() & mask).collect()
        }
        120..240 => {
            let mut code = well_formed(rng, words);
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..=code.len());
                match code.get_mut(at) {
                    Some(damaged) if rng.random() => *damaged = rng.random::<u8>() >> rng.random_range(0..6),
                    Some(_) => drop(code.remove(at)),
                    None => code.push(rng.random_range(0..0x20)),
                }
            }
            code
        }
        _ => well_formed(rng, words),
    }
}

pub(super) fn random_trial(rng: &mut Prng) -> Trial {
    let inputs: Vec<I256> = (0..rng.random_range(0..5)).map(|_| awkward_word(rng)).collect();
    let step_limit = match rng.random_range(0..10) {
        0..3 => rng.random_range(1..60),
        3..8 => rng.random_range(60..250),
        _ => 1000,
    };
    let input_types = alloy_primitives::U256::from(rng.random::<u8>() & rng.random::<u8>());
    let config = Config { step_limit, seed: rng.random(), input_types, ..Config::default() };
    let mut trial = Trial { code: random_code(rng), inputs, config };
    // Ask for every value that is left, and sometimes one more, so that `run` shows whole stacks too.
    let state = replay(&trial, None).1;
    let left = |kind: Kind| std::iter::repeat_n(kind, state.stacks[Stack::of(kind) as usize].len().min(40));
    let mut kinds: Vec<Kind> = KINDS.into_iter().flat_map(left).collect();
    kinds.shuffle(rng);
    kinds.extend(KINDS.get(rng.random_range(0..4)));
    (trial.config.output_count, trial.config.output_types) = (kinds.len(), Kind::pack(kinds));
    trial
}
