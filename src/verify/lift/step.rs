//! One instruction on a symbolic state. Memory is whole words at known, aligned offsets, which is
//! how solc uses it for values.

use revm::bytecode::opcode::{self as byte, OpCode};

use super::flow::{self, Instruction};
use super::state::State;
use crate::verify::opcode::Opcode;
use crate::verify::term::{Term, Terms};

const WORD_BYTES: usize = 32;
/// The most memory that is followed.
const MAX_OFFSET: usize = 1 << 16;
const LOW_STACK: &str = "its stack runs out";
const ODD_MEMORY: &str = "it uses memory other than as whole words at known places";

/// The call: its code, and the number of words of its calldata.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call<'a> {
    pub(super) code: &'a [u8],
    pub(super) inputs: usize,
}

/// A constant that is a multiple of 32.
fn aligned(terms: &Terms, term: Term) -> Result<usize, &'static str> {
    let offset = terms.constant(term).map(|offset| offset.saturating_to::<usize>());
    offset.filter(|offset| *offset <= MAX_OFFSET && offset % WORD_BYTES == 0).ok_or(ODD_MEMORY)
}

impl Call<'_> {
    fn calldata(self, terms: &mut Terms, offset: usize) -> Term {
        if offset / WORD_BYTES < self.inputs { terms.input(offset / WORD_BYTES) } else { Term::ZERO }
    }
}

impl State {
    pub(super) fn pop<const N: usize>(&mut self) -> Result<[Term; N], &'static str> {
        let rest = self.stack.len().checked_sub(N).ok_or(LOW_STACK)?;
        let mut top = self.stack.drain(rest..).rev();
        Ok(std::array::from_fn(|_| top.next().unwrap_or(Term::ZERO)))
    }

    pub(super) fn step(&mut self, terms: &mut Terms, call: Call, instruction: Instruction) -> Result<(), String> {
        if !flow::shuffle(&mut self.stack, instruction.byte).ok_or(LOW_STACK)? {
            let result = self.result(terms, call, instruction)?;
            self.stack.extend(result);
        }
        Ok(())
    }

    fn result(&mut self, terms: &mut Terms, call: Call, instruction: Instruction) -> Result<Option<Term>, String> {
        if let Some(value) = instruction.immediate {
            return Ok(Some(terms.word(value)));
        }
        if let Some(op) = Opcode::of_byte(instruction.byte) {
            let operands = (0..op.arity()).map(|_| self.stack.pop().ok_or(LOW_STACK)).collect::<Result<Vec<_>, _>>()?;
            return Ok(Some(terms.apply(op, &operands)));
        }
        Ok(match instruction.byte {
            byte::JUMPDEST => None,
            byte::GT | byte::SGT => {
                let [a, b] = self.pop()?;
                Some(terms.apply(if instruction.byte == byte::GT { Opcode::Lt } else { Opcode::SLt }, &[b, a]))
            }
            byte::CALLVALUE => Some(Term::ZERO),
            byte::CALLDATASIZE => Some(terms.number(WORD_BYTES * call.inputs)),
            byte::CALLDATALOAD => {
                let offset = aligned(terms, self.pop::<1>()?[0])?;
                Some(call.calldata(terms, offset))
            }
            byte::MLOAD => {
                let [offset] = self.pop()?;
                Some(self.load(terms, offset)?)
            }
            byte::MSTORE => {
                let [offset, value] = self.pop()?;
                self.memory.insert(aligned(terms, offset)?, value);
                None
            }
            byte::CALLDATACOPY | byte::CODECOPY => self.copy(terms, call, instruction.byte).map(|()| None)?,
            other => return Err(format!("it uses {}", OpCode::name_by_op(other))),
        })
    }

    fn copy(&mut self, terms: &mut Terms, call: Call, byte: u8) -> Result<(), &'static str> {
        let [to, from, size] = self.pop()?;
        let to = aligned(terms, to)?;
        for offset in (0..aligned(terms, size)?).step_by(WORD_BYTES) {
            let word = if byte == byte::CODECOPY {
                let from = terms.constant(from).ok_or(ODD_MEMORY)?.saturating_to::<usize>().min(call.code.len());
                terms.word(flow::read(call.code, from + offset, WORD_BYTES))
            } else {
                call.calldata(terms, aligned(terms, from)? + offset)
            };
            self.memory.insert(to + offset, word);
        }
        Ok(())
    }

    fn stored(&self, offset: usize) -> Term {
        self.memory.get(&offset).copied().unwrap_or(Term::ZERO)
    }

    /// An offset that depends on the inputs, as in a table, selects among the words within its range.
    fn load(&mut self, terms: &mut Terms, offset: Term) -> Result<Term, &'static str> {
        let (range, size) = (self.facts.range_of(terms, offset), terms.number(WORD_BYTES));
        let misalignment = terms.apply(Opcode::Mod, &[offset, size]);
        let [low, high] = [range.low, range.high].map(|end| usize::try_from(end).unwrap_or(usize::MAX));
        if high > MAX_OFFSET || self.decide(terms, misalignment) != Some(false) {
            return Err(ODD_MEMORY);
        }
        let mut places = (low.next_multiple_of(WORD_BYTES)..=high).filter(|place| place % WORD_BYTES == 0);
        let first = self.stored(places.next().ok_or(ODD_MEMORY)?);
        Ok(places.fold(first, |below, place| {
            let start = terms.number(place);
            let is_below = terms.apply(Opcode::Lt, &[offset, start]);
            terms.apply(Opcode::Select, &[is_below, below, self.stored(place)])
        }))
    }

    /// Leaves only the words that `RETURN` gives back, as the stack.
    pub(super) fn finish(&mut self, terms: &Terms) -> Result<(), &'static str> {
        let [start, size] = self.pop()?.map(|term| aligned(terms, term));
        self.stack = (start?..start? + size?).step_by(WORD_BYTES).map(|offset| self.stored(offset)).collect();
        self.memory.clear();
        Ok(())
    }
}
