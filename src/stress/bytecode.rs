//! Bytecode whose blocks jump anywhere, so that its loops have several entries: irreducible flow.

use alloy_primitives::{I256, U256, hex};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use revm::bytecode::opcode as byte;

use super::Tally;
use super::lifting::Trial;
use crate::evm::callee::Callee;
use crate::ir::deploy::{Bounds, Type};
use crate::lang::genome::{Prng, prng};

const ROUND: usize = 500;
/// Between blocks, the stack has from the top down: the registers, a count of jumps back, and a label.
const REGISTERS: u8 = 3;
const COUNTER: u8 = REGISTERS;
const POINTER: u8 = REGISTERS + 1;
#[rustfmt::skip]
const OPERATIONS: [u8; 18] = [
    byte::ADD, byte::ADD, byte::SUB, byte::MUL, byte::DIV, byte::SDIV, byte::MOD, byte::SMOD, byte::AND, byte::OR,
    byte::XOR, byte::SHL, byte::SHR, byte::SAR, byte::BYTE, byte::SIGNEXTEND, byte::LT, byte::SGT,
];
const COMPARISONS: [u8; 6] = [byte::LT, byte::GT, byte::SLT, byte::EQ, byte::EQ, byte::AND];

struct Assembler {
    rng: Prng,
    code: Vec<u8>,
    /// The number of blocks. The label after theirs returns, and the next reverts.
    blocks: usize,
    offsets: Vec<u16>,
    /// Where each label is pushed.
    uses: Vec<(usize, usize)>,
}

impl Assembler {
    fn number(&mut self, value: u16) {
        self.code.push(byte::PUSH2);
        self.code.extend(value.to_be_bytes());
    }

    fn label(&mut self, label: usize) {
        self.uses.push((self.code.len() + 1, label));
        self.number(0);
    }

    fn mark(&mut self) {
        self.offsets.push(self.code.len() as u16);
        self.code.push(byte::JUMPDEST);
    }

    /// Pushes a register, a number or a label, above so many other words.
    fn operand(&mut self, above: u8) {
        match self.rng.random_range(0..5) {
            0 => {
                let label = self.rng.random_range(0..self.blocks);
                self.label(label);
            }
            1 | 2 => {
                let value = self.rng.random::<u16>() >> self.rng.random_range(0..16);
                self.number(value);
            }
            _ => self.code.push(byte::DUP1 + above + self.rng.random_range(0..REGISTERS)),
        }
    }

    fn expression(&mut self, operations: &[u8]) {
        self.operand(0);
        self.code.push(byte::DUP2 + self.rng.random_range(0..REGISTERS));
        self.code.extend(self.rng.random_bool(0.3).then_some(byte::SWAP1));
        self.code.extend(operations.choose(&mut self.rng));
    }

    fn assign(&mut self, slot: u8) {
        self.code.extend([byte::SWAP1 + slot, byte::POP]);
    }

    fn statement(&mut self) {
        let register = self.rng.random_range(0..REGISTERS);
        let place = 32 * self.rng.random_range(0..2);
        match self.rng.random_range(0..10) {
            0 => {
                let label = self.rng.random_range(0..=self.blocks);
                self.label(label);
                return self.assign(POINTER);
            }
            1 => {
                self.operand(0);
                self.number(place);
                return self.code.push(byte::MSTORE);
            }
            2 => {
                self.number(place);
                self.code.push(byte::MLOAD);
            }
            3 => self.operand(0),
            _ => self.expression(&OPERATIONS),
        }
        self.assign(register);
    }

    /// Counts a jump that may go back, and returns after a few.
    fn count(&mut self, most: u16) {
        self.number(1);
        self.code.extend([byte::DUP2 + COUNTER, byte::ADD]);
        self.assign(COUNTER);
        self.number(most);
        self.code.extend([byte::DUP2 + COUNTER, byte::GT]);
        self.label(self.blocks);
        self.code.push(byte::JUMPI);
    }

    fn block(&mut self, number: usize, most_jumps: u16) {
        self.mark();
        for _ in 0..self.rng.random_range(0..3) {
            self.statement();
        }
        let target = self.rng.random_range(0..self.blocks + 2);
        let is_computed = self.rng.random_bool(0.15);
        if is_computed || target <= number {
            self.count(most_jumps);
        }
        self.expression(&COMPARISONS);
        if is_computed {
            self.code.push(byte::DUP2 + POINTER);
        } else {
            self.label(target);
        }
        self.code.push(byte::JUMPI);
    }

    /// It takes two words and returns the registers.
    fn program(mut self) -> Vec<u8> {
        self.label(self.blocks);
        self.code.extend([byte::PUSH0, byte::PUSH0, byte::PUSH0, byte::CALLDATALOAD]);
        self.code.extend([byte::PUSH1, 32, byte::CALLDATALOAD]);
        let most_jumps = self.rng.random_range(1..5);
        for number in 0..self.blocks {
            self.block(number, most_jumps);
        }
        self.mark();
        self.code.extend((0..REGISTERS).flat_map(|register| [byte::PUSH1, 32 * register, byte::MSTORE]));
        self.code.extend([byte::PUSH1, 32 * REGISTERS, byte::PUSH0, byte::RETURN]);
        self.mark();
        self.code.extend([byte::PUSH0, byte::PUSH0, byte::REVERT]);
        for (at, label) in self.uses {
            self.code[at..at + 2].copy_from_slice(&self.offsets[label].to_be_bytes());
        }
        self.code
    }
}

/// Small ranges are run whole.
fn range(rng: &mut Prng) -> Bounds {
    let high = I256::from_raw((U256::ONE << [4, 4, 4, 16, 64, 255][rng.random_range(0..6)]) - U256::ONE);
    if rng.random_bool(0.3) {
        Bounds { ty: Type::Int(256), low: -high, high }
    } else {
        Bounds { ty: Type::Uint(256), low: I256::ZERO, high }
    }
}

pub(super) fn round(seed: u64, round: u64, missing: usize) -> Tally {
    let one = |number: usize| {
        let mut rng = prng(&[seed, round, number as u64]);
        let domain = [range(&mut rng), range(&mut rng)];
        let blocks = rng.random_range(2..7);
        let code = Assembler { rng, code: Vec::new(), blocks, offsets: Vec::new(), uses: Vec::new() }.program();
        let (text, callee, mut tally) = (hex::encode(&code), Callee::without_selector(code), Tally::default());
        Trial { text: &text, lifted: &callee, truth: &callee, domain: &domain, witnesses: &[], solver: None }
            .run(&mut tally);
        tally
    };
    (0..missing.min(ROUND)).into_par_iter().map(one).reduce(Tally::default, Tally::merged)
}
