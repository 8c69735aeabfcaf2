//! What the companion contract spends besides its instructions: side branches, parsing and memory.

use super::super::events::{Event, Path};
use super::super::table::{self, Instruction, Op, Stack, instruction};
use super::Machine;
use crate::lang::meter::Meter;

/// The contract's memory in any run: Solidity's own words, the machine, and the heads of the answer.
pub(super) const FIXED_WORDS: usize = 50;

/// The words that so many points cover in the contract.
pub(super) fn words_of(points: usize) -> usize {
    (33 * points).div_ceil(32)
}

/// solc allocates an empty `Stack` for the result of each function that looks one up.
pub(super) const LOOKUP_WORDS: usize = 3;

/// How often an instruction looks up a stack by its row.
pub(super) fn lookups(found: &Instruction, is_lacking: bool) -> usize {
    use Op::{Definition, FromBoolean, FromFloat, FromInteger, FromName, Quote};
    match (found.stack, found.op) {
        _ if found.escaped.is_some() => 2 - usize::from(is_lacking),
        (stack, Op::Rand) => 2 - usize::from(stack == Stack::Code),
        (Stack::Integer | Stack::Float, _)
        | (Stack::Code, Quote | FromBoolean | FromFloat | FromInteger | FromName | Definition) => 1,
        (_, op) => usize::from((op as u8) < Op::Rand as u8),
    }
}

/// The events of reading one token.
pub(super) fn parsing(token: u8, marked: bool) -> &'static [Event] {
    match token {
        table::INT32 => &[Event::ParsedInt32],
        table::INPUT => &[Event::ParsedInput],
        table::LIST => &[Event::ParsedList],
        table::ESCAPE if marked => &[Event::ParsedEscape, Event::ParsedMarkedEscape],
        table::ESCAPE => &[Event::ParsedEscape],
        table::INT256 => &[Event::ParsedOther, Event::ParsedInt256],
        table::DECIMAL => &[Event::ParsedOther, Event::ParsedDecimal],
        table::SYMBOL => &[Event::ParsedOther, Event::ParsedName],
        table::FALSE => &[Event::ParsedOther, Event::ParsedFalse],
        table::TRUE => &[Event::ParsedOther, Event::ParsedTrue],
        _ if instruction(token).is_some() => &[Event::ParsedInstruction],
        _ => &[Event::ParsedOther],
    }
}

impl<M: Meter> Machine<'_, M> {
    pub(super) fn tick(&mut self, event: Event) {
        self.meter.tick(event.index());
    }

    pub(super) fn add(&mut self, event: Event, count: usize) {
        self.meter.add(event.index(), count as u64);
    }

    pub(super) fn note(&mut self, event: Event, happened: bool) {
        self.add(event, happened.into());
    }

    /// Meters whether the running instruction takes its side branch in the contract.
    pub(super) fn branch(&mut self, taken: bool) {
        self.meter.add(Path::CompanionBranch.of(self.token), taken.into());
    }

    pub(super) fn second_branch(&mut self, taken: bool) {
        self.meter.add(Path::CompanionSecondBranch.of(self.token), taken.into());
    }

    /// Meters the growth of one of the contract's arrays from `depth` items to `wanted`.
    pub(super) fn reserve(&mut self, array: usize, depth: usize, wanted: usize) {
        if wanted > self.capacities[array] {
            self.capacities[array] = 2 * wanted + 6;
            self.allocated += self.capacities[array];
            self.tick(Event::Grown);
            self.add(Event::WordCopied, depth);
        }
    }
}
