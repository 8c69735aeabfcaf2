//! One instruction on a symbolic state.

use alloy_primitives::U256;
use revm::bytecode::opcode as byte;

use super::behaviour::{Log, Write};
use super::data::{Byte, Data, WORD_BYTES, compose};
use super::flow::{self, Instruction};
use super::memory::Values;
use super::state::State;
use super::world::Unknown;
use super::{Call, Machine, Obstacle};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

impl Call<'_> {
    fn calldata_size(&self) -> usize {
        self.callee.first_argument() + WORD_BYTES * self.arguments.len()
    }

    /// Calldata has only zeros after its end.
    fn calldata(&self, terms: &mut Terms, offset: usize, size: usize) -> Vec<Byte> {
        let selector =
            terms.word(self.callee.selector.map_or(U256::ZERO, |selector| U256::from_be_slice(&selector[..])));
        // As if the selector ended a word of its own.
        let start = offset + WORD_BYTES - self.callee.first_argument();
        let byte = |at: usize| {
            let word = (at / WORD_BYTES).checked_sub(1).map_or(Some(&selector), |index| self.arguments.get(index));
            Byte { word: word.copied().unwrap_or(Term::ZERO), index: (at % WORD_BYTES) as u8 }
        };
        (start..start + size).map(byte).collect()
    }

    /// So has code.
    fn code(&self, terms: &mut Terms, offset: usize, size: usize) -> Vec<Byte> {
        let starts = (offset..offset + size).step_by(WORD_BYTES);
        let words = starts.map(|start| terms.word(flow::read(&self.callee.code, start, WORD_BYTES)));
        words.flat_map(Byte::all_of).take(size).collect()
    }
}

impl State {
    pub(super) fn pop<const N: usize>(&mut self) -> Result<[Term; N], Obstacle> {
        let rest = self.stack.len().checked_sub(N).ok_or(Obstacle::LowStack)?;
        let mut top = self.stack.drain(rest..).rev();
        Ok(std::array::from_fn(|_| top.next().unwrap_or(Term::ZERO)))
    }

    pub(super) fn step(&mut self, machine: &mut Machine, instruction: Instruction) -> Result<(), Obstacle> {
        if !flow::shuffle(&mut self.stack, instruction.byte).ok_or(Obstacle::LowStack)? {
            let result = self.result(machine, instruction)?;
            self.stack.extend(result);
        }
        Ok(())
    }

    /// The bytes that the top two items of the stack point to.
    pub(super) fn pop_data(&mut self, machine: &mut Machine) -> Result<Data, Obstacle> {
        let [address, size] = self.pop()?;
        self.read(machine, address, size)
    }

    fn result(&mut self, machine: &mut Machine, instruction: Instruction) -> Result<Option<Term>, Obstacle> {
        let (terms, call) = (&mut *machine.terms, machine.call);
        if let Some(value) = instruction.immediate {
            let immutable = call.immutables.iter().find(|(offset, _)| *offset == instruction.offset + 1);
            return Ok(Some(immutable.map_or_else(|| terms.word(value), |(_, value)| *value)));
        }
        if let Some(op) = Opcode::of_byte(instruction.byte) {
            let operands = (0..op.arity()).map(|_| self.stack.pop().ok_or(Obstacle::LowStack));
            return Ok(Some(terms.apply(op, &operands.collect::<Result<Vec<_>, _>>()?)));
        }
        if let Some(value) = machine.world.as_ref().and_then(|world| world.context(instruction.byte)) {
            return Ok(Some(value));
        }
        Ok(match instruction.byte {
            byte::JUMPDEST => None,
            byte::GT | byte::SGT => {
                let [a, b] = self.pop()?;
                Some(terms.apply(if instruction.byte == byte::GT { Opcode::Lt } else { Opcode::SLt }, &[b, a]))
            }
            // Without a world, only solc's own checks read these two: that a call brings no ether, and how a library
            // is called.
            byte::CALLVALUE => Some(Term::ZERO),
            byte::ADDRESS => Some(Term::ONE),
            byte::CALLDATASIZE => Some(terms.number(call.calldata_size())),
            byte::CALLDATALOAD => {
                let [offset] = self.pop()?;
                let word = self.values(terms, offset)?.select(machine, |machine, offset| {
                    let bytes = call.calldata(machine.terms, offset, WORD_BYTES);
                    Ok(Data { size: Term::ZERO, words: vec![compose(machine.terms, &bytes)] })
                })?;
                Some(word.words[0])
            }
            byte::MLOAD => {
                let ([address], size) = (self.pop()?, terms.number(WORD_BYTES));
                Some(self.read(machine, address, size)?.words[0])
            }
            byte::MSTORE | byte::MSTORE8 => {
                let [address, value] = self.pop()?;
                let first = if instruction.byte == byte::MSTORE { 0 } else { WORD_BYTES - 1 };
                self.write(machine, address, &Byte::all_of(value)[first..], Term::ONE)?;
                None
            }
            byte::MCOPY => {
                let operands = self.pop()?;
                self.copy_within(machine, operands).map(|()| None)?
            }
            byte::CALLDATACOPY | byte::CODECOPY => {
                let [to, from, size] = self.pop()?;
                let from: Values = self.values(terms, from)?;
                let source = if instruction.byte == byte::CODECOPY { Call::code } else { Call::calldata };
                self.copy_in(machine, [to, size], &from, |machine, at, size| {
                    Ok(source(&call, machine.terms, at, size))
                })?;
                None
            }
            other => self.in_the_world(machine, other)?,
        })
    }

    /// Hashes, storage and logs.
    fn in_the_world(&mut self, machine: &mut Machine, opcode: u8) -> Result<Option<Term>, Obstacle> {
        let unknown = Obstacle::Instruction(opcode);
        machine.world.as_ref().ok_or(unknown)?;
        let path: Vec<Term> = self.path().collect();
        Ok(match opcode {
            byte::KECCAK256 => {
                let data = self.pop_data(machine)?;
                machine.world.as_mut().map(|world| world.value(machine.terms, Unknown::Hash(data)))
            }
            byte::SLOAD => {
                let [key] = self.pop()?;
                machine.world.as_mut().map(|world| machine.seen.stored(machine.terms, world, key, &path))
            }
            byte::SSTORE => {
                let [key, value] = self.pop()?;
                machine.seen.writes.push(Write { path, key, value });
                None
            }
            byte::LOG0..=byte::LOG4 => {
                let data = self.pop_data(machine)?;
                let topics = (byte::LOG0..opcode).map(|_| self.stack.pop().ok_or(Obstacle::LowStack));
                let topics = topics.collect::<Result<_, _>>()?;
                machine.seen.logs.push(Log { when: machine.terms.all(path), topics, data });
                None
            }
            _ => return Err(unknown),
        })
    }
}
