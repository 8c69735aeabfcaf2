//! One instruction on a symbolic state.

use alloy_primitives::U256;
use revm::bytecode::opcode as byte;

use super::Obstacle;
use super::flow::{self, AFTER_SELECTOR, Instruction};
use super::memory::{Memory, WORD_BYTES, whole_words};
use super::state::State;
use crate::evm::callee::Callee;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Term, Terms};

/// The call: its code, and the number of its arguments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call<'a> {
    pub(super) callee: &'a Callee,
    pub(super) inputs: usize,
}

impl Call<'_> {
    fn argument(self, terms: &mut Terms, index: usize) -> Term {
        if index < self.inputs { terms.input(index) } else { Term::ZERO }
    }

    /// The word of calldata at an offset.
    fn calldata(self, terms: &mut Terms, offset: usize) -> Result<Term, Obstacle> {
        if let Some(selector) = self.callee.selector.filter(|_| offset == 0) {
            let operands = [terms.number(WORD_BITS - AFTER_SELECTOR), self.argument(terms, 0)];
            let rest = terms.apply(Opcode::Shr, &operands);
            let selector = terms.word(U256::from_be_slice(&selector[..]) << AFTER_SELECTOR);
            return Ok(terms.apply(Opcode::Add, &[selector, rest]));
        }
        let offset = offset.checked_sub(self.callee.first_argument()).filter(|offset| offset % WORD_BYTES == 0);
        Ok(self.argument(terms, offset.ok_or(Obstacle::OddMemory)? / WORD_BYTES))
    }
}

/// An offset in the code or in the calldata. Both have only zeros long before the greatest.
fn offset(terms: &Terms, term: Term) -> Result<usize, Obstacle> {
    let offset = terms.constant(term).ok_or(Obstacle::OddMemory)?;
    Ok(offset.saturating_to::<u32>() as usize)
}

impl State {
    pub(super) fn pop<const N: usize>(&mut self) -> Result<[Term; N], Obstacle> {
        let rest = self.stack.len().checked_sub(N).ok_or(Obstacle::LowStack)?;
        let mut top = self.stack.drain(rest..).rev();
        Ok(std::array::from_fn(|_| top.next().unwrap_or(Term::ZERO)))
    }

    pub(super) fn step(&mut self, terms: &mut Terms, call: Call, instruction: Instruction) -> Result<(), Obstacle> {
        if !flow::shuffle(&mut self.stack, instruction.byte).ok_or(Obstacle::LowStack)? {
            let result = self.result(terms, call, instruction)?;
            self.stack.extend(result);
        }
        Ok(())
    }

    fn result(&mut self, terms: &mut Terms, call: Call, instruction: Instruction) -> Result<Option<Term>, Obstacle> {
        if let Some(value) = instruction.immediate {
            return Ok(Some(terms.word(value)));
        }
        if let Some(op) = Opcode::of_byte(instruction.byte) {
            let operands = (0..op.arity()).map(|_| self.stack.pop().ok_or(Obstacle::LowStack));
            return Ok(Some(terms.apply(op, &operands.collect::<Result<Vec<_>, _>>()?)));
        }
        Ok(match instruction.byte {
            byte::JUMPDEST => None,
            byte::GT | byte::SGT => {
                let [a, b] = self.pop()?;
                Some(terms.apply(if instruction.byte == byte::GT { Opcode::Lt } else { Opcode::SLt }, &[b, a]))
            }
            // Only solc's own checks read these two: that a call brings no ether, and how a library is called.
            byte::CALLVALUE => Some(Term::ZERO),
            byte::ADDRESS => Some(Term::ONE),
            byte::CALLDATASIZE => Some(terms.number(call.callee.first_argument() + WORD_BYTES * call.inputs)),
            byte::CALLDATALOAD => {
                let offset = offset(terms, self.pop::<1>()?[0])?;
                Some(call.calldata(terms, offset)?)
            }
            byte::MLOAD => {
                let [address] = self.pop()?;
                Some(self.load(terms, address)?)
            }
            byte::MSTORE => {
                let [address, value] = self.pop()?;
                let place = self.place(terms, address)?;
                self.memory.write(place, value)?;
                None
            }
            byte::CALLDATACOPY | byte::CODECOPY => self.copy(terms, call, instruction.byte).map(|()| None)?,
            other => return Err(Obstacle::Instruction(other)),
        })
    }

    fn copy(&mut self, terms: &mut Terms, call: Call, byte: u8) -> Result<(), Obstacle> {
        let [to, from, size] = self.pop()?;
        let to = self.place(terms, to)?;
        let from = offset(terms, from)?;
        for copied in (0..whole_words(terms, size)?).step_by(WORD_BYTES) {
            let word = if byte == byte::CODECOPY {
                terms.word(flow::read(&call.callee.code, from + copied, WORD_BYTES))
            } else {
                call.calldata(terms, from + copied)?
            };
            self.memory.write(to.plus(copied), word)?;
        }
        Ok(())
    }

    /// Leaves only the words that `RETURN` gives back, as the stack.
    pub(super) fn finish(&mut self, terms: &mut Terms) -> Result<(), Obstacle> {
        let [start, size] = self.pop()?;
        let start = self.place(terms, start)?;
        // The ABI's encoder gives the size as the difference of two addresses.
        let size = self.facts.range_of(terms, size).constant().map(crate::prove::interval::word);
        let size = terms.word(size.ok_or(Obstacle::SeveralSizes)?);
        let offsets = (0..whole_words(terms, size)?).step_by(WORD_BYTES);
        self.stack = offsets.map(|offset| self.memory.read(start.plus(offset))).collect::<Result<_, _>>()?;
        self.memory = Memory::default();
        Ok(())
    }
}
