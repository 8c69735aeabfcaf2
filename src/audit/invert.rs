//! Works back from the value that a node should have to an argument that may give it.
//!
//! Each step changes one operand and holds the others at their values in the trace. That is a guess
//! wherever they depend on the same argument, so the caller runs it to see.

use alloy_primitives::{I256, U256};
use rand::RngExt;
use rand::seq::IteratorRandom;
use revm::bytecode::opcode as byte;

use super::trace::{Node, Operand, Trace};
use crate::lang::genome::Prng;

/// The number of an argument, and its new value.
pub(super) type Change = (usize, U256);

pub(super) struct Inverter<'a> {
    pub(super) trace: &'a Trace,
    pub(super) rng: &'a mut Prng,
}

impl Inverter<'_> {
    pub(super) fn equal_to(&mut self, node: usize, wanted: U256) -> Option<Change> {
        let (opcode, operands) = match self.trace.nodes[node] {
            Node::Argument(index) => return Some((index, wanted)),
            Node::Operation(opcode, operands) => (opcode, operands),
        };
        let [a, b, c] = operands;
        let side = (0..operands.len()).filter(|side| operands[*side].origin.is_some()).choose(self.rng)?;
        let (own, other) = if side == 0 { (a, b.value) } else { (operands[side], a.value) };
        match (opcode, side) {
            (byte::MOD | byte::SMOD, 0) => self.congruent_to(own, wanted, other),
            (byte::ADDMOD, 0 | 1) => self.congruent_to(own, difference(wanted, other, c.value)?, c.value),
            (byte::MULMOD, 0 | 1) => self.congruent_to(own, quotient(wanted, other, c.value)?, c.value),
            _ => {
                let value = self.operand(opcode, side == 0, [own.value, other], wanted)?;
                self.equal_to(own.origin?, value)
            }
        }
    }

    /// Takes a remainder back through sums and products, which it commutes with.
    fn congruent_to(&mut self, operand: Operand, residue: U256, modulus: U256) -> Option<Change> {
        let node = operand.origin?;
        if let Node::Operation(opcode @ (byte::ADD | byte::MUL), [a, b, _]) = self.trace.nodes[node] {
            let is_first = b.origin.is_none() || a.origin.is_some() && self.rng.random();
            let (own, other) = if is_first { (a, b.value) } else { (b, a.value) };
            let undo = if opcode == byte::ADD { difference } else { quotient };
            if let Some(residue) = undo(residue, other, modulus) {
                return self.congruent_to(own, residue, modulus);
            }
        }
        let multiple = if self.rng.random() { operand.value - operand.value.checked_rem(modulus)? } else { U256::ZERO };
        self.equal_to(node, multiple.wrapping_add(residue))
    }

    /// A value for one operand with which the operation gives what is wanted.
    fn operand(&mut self, opcode: u8, is_first: bool, [own, other]: [U256; 2], wanted: U256) -> Option<U256> {
        let (signed, holds) = (I256::from_raw, !wanted.is_zero());
        let distance = other.saturating_to::<usize>().min(256);
        Some(match (opcode, is_first) {
            (byte::ADD, _) => wanted.wrapping_sub(other),
            (byte::SUB, true) => wanted.wrapping_add(other),
            (byte::SUB, false) => other.wrapping_sub(wanted),
            (byte::MUL, _) => match self.rng.random_range(0..4) {
                0 => wanted.checked_div(other)?,
                1 => wanted.checked_div(other)?.wrapping_add(U256::ONE),
                2 => signed(wanted).checked_div(signed(other))?.into_raw(),
                _ => (wanted >> other.trailing_zeros()).wrapping_mul((other >> other.trailing_zeros()).inv_ring()?),
            },
            (byte::DIV, true) => wanted.wrapping_mul(other).wrapping_add(self.either(own.checked_rem(other)?)),
            (byte::SDIV, true) => wanted.wrapping_mul(other),
            (byte::DIV | byte::SDIV, false) => other.checked_div(wanted).unwrap_or(other.wrapping_add(U256::ONE)),
            (byte::LT | byte::GT | byte::SLT | byte::SGT, _) => {
                let goes_down = matches!(opcode, byte::LT | byte::SLT) == is_first;
                let step = self.small().wrapping_add(U256::from(holds));
                if goes_down == holds { other.wrapping_sub(step) } else { other.wrapping_add(step) }
            }
            (byte::EQ, _) if holds => other,
            (byte::EQ, _) => other ^ (self.small() + U256::ONE),
            (byte::ISZERO, _) if holds => U256::ZERO,
            (byte::ISZERO, _) => self.small() + U256::ONE,
            (byte::AND, _) => own & !other | if holds && (wanted & other).is_zero() { other } else { wanted },
            (byte::OR, _) => wanted & !self.either(other),
            (byte::XOR, _) => wanted ^ other,
            (byte::NOT, _) => !wanted,
            (byte::SHL, false) => wanted >> distance,
            (byte::SHR | byte::SAR, false) => wanted << distance | self.either(own & !(U256::MAX << distance)),
            (byte::BYTE, false) => {
                let bits = 8 * 31_usize.checked_sub(distance)?;
                own & !(U256::from(0xff) << bits) | wanted << bits
            }
            (byte::SIGNEXTEND, false) => wanted,
            (byte::CLZ, _) => U256::MAX >> wanted.saturating_to::<usize>().min(256),
            // A distance, an index, an exponent or a modulus.
            _ => U256::from(self.rng.random_range(0..=256) >> self.rng.random_range(0..6)),
        })
    }

    /// The value or 0.
    fn either(&mut self, value: U256) -> U256 {
        if self.rng.random() { value } else { U256::ZERO }
    }

    /// Mostly 0, since faults lie at borders.
    fn small(&mut self) -> U256 {
        let any = U256::from(self.rng.random::<u64>() >> self.rng.random_range(0..64));
        if self.rng.random_bool(0.7) { U256::ZERO } else { any }
    }
}

fn difference(a: U256, b: U256, modulus: U256) -> Option<U256> {
    Some(a.add_mod(modulus - b.checked_rem(modulus)?, modulus))
}

fn quotient(a: U256, b: U256, modulus: U256) -> Option<U256> {
    Some(a.mul_mod(b.checked_rem(modulus)?.inv_mod(modulus)?, modulus))
}
