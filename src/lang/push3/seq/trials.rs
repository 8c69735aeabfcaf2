//! Random runs, for cross-checks and calibration.

use alloy_primitives::{I256, U256};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::super::code::{close_list, open_list};
use super::super::table::INPUT;
use super::call::Direction;
use super::code::{write_scalar, write_sized};
use super::table::{INSTRUCTIONS, Instruction, STRING, VECTOR, named, stack_name};
use crate::ir::number::wide;
use crate::ir::sequence::{MAX_LENGTH, Type};
use crate::lang::call::noise;
use crate::lang::genome::{Prng, awkward_word};
use crate::lang::machine::{Config, Trial};

/// Few enough that strings share parts, and on both sides of each class of characters.
const ALPHABETS: [&[u8]; 4] = [b"ab ", b"-0129", b"aAzZ@[`{/:09 \t\r\x0b\x08\x0e\xff\"\\#;", b"7"];
const MAX_NESTING: usize = 4;

/// Writes programs from a few instructions, so that those meet each other and their operands.
struct Writer<'a> {
    rng: &'a mut Prng,
    pool: Vec<&'static Instruction>,
    alphabet: &'static [u8],
    code: Vec<u8>,
}

impl Writer<'_> {
    fn length(&mut self) -> usize {
        match self.rng.random_range(0..400) {
            0 => self.rng.random_range(MAX_LENGTH - 1..=MAX_LENGTH + 1),
            1..8 => self.rng.random_range(70..80),
            _ => self.rng.random_range(0..7),
        }
    }

    fn scalar(&mut self, stack: Type) -> I256 {
        match stack {
            Type::Char => wide(self.alphabet[self.rng.random_range(0..self.alphabet.len())].into()),
            Type::Boolean => wide(self.rng.random_range(0..2)),
            _ if self.rng.random_ratio(1, 4) || stack == Type::Float => awkward_word(self.rng),
            _ if self.rng.random_ratio(1, 20) => wide(self.length() as i128),
            _ => wide(self.rng.random_range(-2..6)),
        }
    }

    /// Appends the words of an input. A length may be wrong.
    fn input(&mut self, stack: Type, words: &mut Vec<I256>) {
        let is_wild = self.rng.random_ratio(1, 50);
        let Some(items) = stack.item() else {
            return words.push(if is_wild { awkward_word(self.rng) } else { self.scalar(stack) });
        };
        let length = self.length();
        words.push(if is_wild { awkward_word(self.rng) } else { wide(length as i128) });
        (0..length).for_each(|_| self.input(items, words));
    }

    /// Writes code that pushes something on a stack.
    fn operand(&mut self, stack: Type) {
        let Some(items) = stack.item() else {
            let value = self.scalar(stack);
            return write_scalar(stack, value, &mut self.code);
        };
        if let Type::String | Type::Integers = stack {
            let (token, width) = if stack == Type::String { (STRING, 1) } else { (VECTOR, 4) };
            let length = self.length();
            let item = |_| self.scalar(items).to_be_bytes::<32>().into_iter().skip(32 - width);
            let contents: Vec<u8> = (0..length).flat_map(item).collect();
            return write_sized(token, contents, &mut self.code);
        }
        let bytes = |op: &str| named(&format!("{}.{op}", stack_name(stack))).into_iter().flat_map(|found| &found.bytes);
        self.code.extend(bytes("EMPTY"));
        for _ in 0..self.rng.random_range(0..4) {
            self.operand(items);
            self.code.extend(bytes("CONJ"));
        }
    }

    fn items(&mut self, count: usize, depth: usize) {
        for _ in 0..count {
            match (self.rng.random_range(0..12), self.pool.choose(self.rng).copied()) {
                (0, _) if depth < MAX_NESTING => self.list(depth),
                (1, _) | (_, None) => self.code.extend([INPUT, self.rng.random_range(0..4)]),
                (_, Some(found)) => self.instruction(found, depth),
            }
        }
    }

    fn list(&mut self, depth: usize) {
        let (start, count) = (open_list(&mut self.code), self.rng.random_range(0..=MAX_NESTING.saturating_sub(depth)));
        self.items(count, depth + 1);
        close_list(&mut self.code, start);
    }

    fn instruction(&mut self, found: &Instruction, depth: usize) {
        for stack in &found.takes {
            if self.rng.random_bool(0.7) {
                self.operand(*stack);
            }
        }
        self.code.extend(&found.bytes);
        for _ in 0..found.blocks() {
            if self.rng.random_bool(0.7) {
                self.list(depth);
            }
        }
    }

    /// Now and then changes or drops a few bytes, or nests the program about as deeply as the frames allow.
    fn damage(&mut self) {
        match self.rng.random_range(0..100) {
            0..5 => self.code = noise(self.rng),
            5..15 if !self.code.is_empty() => {
                let at = self.rng.random_range(0..self.code.len());
                let bytes: Vec<u8> = (0..self.rng.random_range(0..3)).map(|_| self.rng.random_range(0..0x30)).collect();
                self.code.splice(at..=at, bytes);
            }
            15 => {
                let inner = std::mem::take(&mut self.code);
                let starts: Vec<usize> =
                    (0..self.rng.random_range(28..35)).map(|_| open_list(&mut self.code)).collect();
                self.code.extend(inner);
                for start in starts.into_iter().rev() {
                    close_list(&mut self.code, start);
                    self.code.extend([INPUT, 0]);
                }
            }
            _ => {}
        }
    }
}

pub(super) fn random_trial(rng: &mut Prng) -> Trial {
    let longest = *[30, 300, 300, 1_000].choose(rng).unwrap_or(&0);
    let mut config = Config {
        step_limit: rng.random_range(0..=longest),
        input_types: U256::from(rng.random::<u64>()),
        output_types: U256::from(rng.random::<u64>()),
        output_count: *[0, 1, 1, 2, 3, 40].choose(rng).unwrap_or(&0),
        options: U256::from_limbs([rng.random(), rng.random(), rng.random::<u64>() & rng.random::<u64>(), 0]),
        ..Config::default()
    };
    if rng.random_ratio(1, 10) {
        config.options = U256::ZERO;
    }
    // Half of the instructions come from one stack, and there is often one that takes code.
    let stack = Type::ALL[rng.random_range(0..Type::ALL.len())];
    let among = |wanted: &dyn Fn(&Instruction) -> bool| INSTRUCTIONS.iter().filter(|it| wanted(it)).collect::<Vec<_>>();
    let groups = [(among(&|it| it.stack == stack), 6), (among(&|_| true), 6), (among(&|it| it.blocks() > 0), 3)];
    let mut pool = Vec::new();
    for (group, most) in groups {
        let count = rng.random_range(0..most);
        pool.extend(group.sample(rng, count));
    }
    let (alphabet, items) = (ALPHABETS[rng.random_range(0..ALPHABETS.len())], rng.random_range(0..12));
    let columns = if rng.random_ratio(1, 100) { 34 } else { rng.random_range(0..4) };
    let (mut writer, mut inputs) = (Writer { rng, pool, alphabet, code: Vec::new() }, Vec::new());
    for column in 0..columns {
        writer.input(Direction::In.stack(&config, column), &mut inputs);
    }
    writer.items(items, 0);
    writer.damage();
    Trial { code: writer.code, inputs, config }
}
