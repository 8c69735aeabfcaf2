//! The control flow of bytecode, with a copy of each internal function for each place that calls it.
//!
//! It is a map for the lifter, which checks each jump and decides each branch itself.

use alloy_primitives::U256;
use revm::bytecode::opcode::{self as byte, OpCode};
use rustc_hash::FxHashMap;

use super::Obstacle;
use crate::evm::callee::Callee;
use crate::ir::words::opcode::Opcode;

const MAX_BLOCKS: usize = 12_000;
/// Recursion is followed until the stack is this high.
const MAX_HEIGHT: usize = 160;

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub(super) offset: usize,
    pub(super) byte: u8,
    /// What a push pushes.
    pub(super) immediate: Option<U256>,
}

pub(super) fn decode(code: &[u8]) -> Vec<Instruction> {
    let (mut instructions, mut offset) = (Vec::new(), 0);
    while let Some(&byte) = code.get(offset) {
        let size = (byte::PUSH0..=byte::PUSH32).contains(&byte).then(|| usize::from(byte - byte::PUSH0));
        instructions.push(Instruction { offset, byte, immediate: size.map(|size| read(code, offset + 1, size)) });
        offset += 1 + size.unwrap_or(0);
    }
    instructions
}

/// Up to 32 bytes of code, which has zeros after its end.
pub(super) fn read(code: &[u8], offset: usize, size: usize) -> U256 {
    let bytes: Vec<u8> = (0..size).map(|index| code.get(offset + index).copied().unwrap_or(0)).collect();
    U256::from_be_slice(&bytes)
}

/// Carries out a `DUP`, a `SWAP` or a `POP`. It is `Some(false)` for other bytes, and `None` if the
/// stack is too low.
pub(super) fn shuffle<T: Copy>(stack: &mut Vec<T>, byte: u8) -> Option<bool> {
    let below = |depth: u8| stack.len().checked_sub(usize::from(depth) + 1);
    match byte {
        byte::DUP1..=byte::DUP16 => stack.push(stack[below(byte - byte::DUP1)?]),
        byte::SWAP1..=byte::SWAP16 => {
            let (top, other) = (below(0)?, below(byte - byte::SWAP1 + 1)?);
            stack.swap(top, other);
        }
        byte::POP => drop(stack.pop()?),
        _ => return Some(false),
    }
    Some(true)
}

/// How a block ends. The numbers are blocks.
#[derive(Clone, Copy, Debug)]
pub(super) enum Exit {
    Fall(usize),
    Jump(usize),
    Branch {
        taken: usize,
        passed: usize,
    },
    Return,
    Stop,
    Revert,
    /// A revert without data.
    Invalid,
    /// It cannot be followed, for this reason. That matters only if an input gets here.
    Lost(Obstacle),
}

impl Exit {
    fn successors(self) -> Vec<usize> {
        match self {
            Self::Fall(next) | Self::Jump(next) => vec![next],
            Self::Branch { taken, passed } => vec![taken, passed],
            Self::Return | Self::Stop | Self::Revert | Self::Invalid | Self::Lost(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    /// Its instructions, without the one that its exit stands for.
    pub(super) body: std::ops::Range<usize>,
    pub(super) exit: Exit,
    /// Whether every path from it reverts.
    pub(super) is_doomed: bool,
}

/// A place in an order in which each block comes after those that lead to it, loops aside: the weak
/// topological order of Bourdoncle, "Efficient chaotic iteration strategies with widenings" (1993).
#[derive(Clone, Debug)]
pub(super) enum Component {
    Block(usize),
    /// A jump from outside may go to its head, or past that into its body.
    Loop {
        head: usize,
        body: Vec<Component>,
    },
}

impl Component {
    pub(super) fn blocks(&self) -> Vec<usize> {
        match self {
            Self::Block(block) => vec![*block],
            Self::Loop { head, body } => body.iter().flat_map(Self::blocks).chain([*head]).collect(),
        }
    }
}

/// With this the legacy pipeline cleans a label.
const LABEL_MASK: u32 = u32::MAX;
/// The bits of the first word of calldata that follow the selector.
const AFTER_SELECTOR: usize = 224;

/// An item of the stack, as far as jumps care.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Item {
    Data,
    /// From block to block, only those are kept that a jump may need.
    Constant(U256),
    /// The word of calldata that starts with the selector.
    Head,
    /// The selector, or its comparison with a constant. With these a dispatcher leads to one function.
    Dispatch(U256),
}

/// The first instruction of a block, and its stack.
type Entry = (usize, Vec<Item>);

/// The entry of each block that is known so far.
#[derive(Default)]
struct Entries {
    /// `None` stands for the functions that the dispatcher does not call.
    all: Vec<Option<Entry>>,
    numbers: FxHashMap<Option<Entry>, usize>,
}

impl Entries {
    fn number(&mut self, entry: Option<Entry>) -> usize {
        *self.numbers.entry(entry).or_insert_with_key(|entry| {
            self.all.push(entry.clone());
            self.all.len() - 1
        })
    }
}

#[derive(Debug)]
pub(super) struct Flow {
    pub(super) instructions: Vec<Instruction>,
    /// The code starts in the first.
    pub(super) blocks: Vec<Block>,
    selector: Option<U256>,
}

impl Flow {
    pub(super) fn new(callee: &Callee) -> Result<Self, Obstacle> {
        let selector = callee.selector.map(|selector| U256::from_be_slice(&selector[..]));
        let mut flow = Self { instructions: decode(&callee.code), blocks: Vec::new(), selector };
        let mut entries = Entries::default();
        entries.number(Some(Entry::default()));
        while let Some(entry) = entries.all.get(flow.blocks.len()).cloned() {
            let lost = |obstacle| Block { body: 0..0, exit: Exit::Lost(obstacle), is_doomed: false };
            flow.blocks.push(match entry {
                None => lost(Obstacle::ComputedJump),
                Some((_, stack)) if stack.len() > MAX_HEIGHT => lost(Obstacle::UnboundedRecursion),
                Some(entry) => flow.block(entry, &mut entries).unwrap_or_else(|| lost(Obstacle::ComputedJump)),
            });
            if entries.all.len() > MAX_BLOCKS {
                return Err(Obstacle::TooLarge);
            }
        }
        flow.mark_doomed();
        Ok(flow)
    }

    /// Whether a jump to this offset leads to the block, or the block is one that cannot be followed.
    pub(super) fn starts_at(&self, block: usize, offset: U256) -> bool {
        let Block { body, exit, .. } = &self.blocks[block];
        matches!(exit, Exit::Lost(_)) || self.destination(Item::Constant(offset)) == Some(body.start)
    }

    /// The instruction that a jump to an item leads to.
    fn destination(&self, item: Item) -> Option<usize> {
        let Item::Constant(offset) = item else { return None };
        let index = self.instructions.binary_search_by_key(&offset.saturating_to(), |at| at.offset).ok()?;
        (self.instructions[index].byte == byte::JUMPDEST).then_some(index)
    }

    /// Other constants become data, so that paths that differ only in those meet in one block.
    fn entry(&self, start: usize, stack: &[Item]) -> Entry {
        let kept = |item: &Item| match *item {
            Item::Constant(value) if value != LABEL_MASK && self.destination(*item).is_none() => Item::Data,
            Item::Data | Item::Constant(_) | Item::Head | Item::Dispatch(_) => *item,
        };
        (start, stack.iter().map(kept).collect())
    }

    /// The operands run from the bottom of the stack to its top.
    fn result(&self, instruction: Instruction, operands: &[Item]) -> Item {
        use Item::{Constant, Data, Dispatch, Head};
        if let Some(value) = instruction.immediate {
            return Constant(value);
        }
        let compared = |op: Opcode, a, b| Dispatch(op.value([a, b, U256::ZERO]));
        match (instruction.byte, operands) {
            (byte::AND, &[Constant(a), Constant(b)]) => Constant(a & b),
            (byte::CALLDATALOAD, &[Constant(U256::ZERO)]) if self.selector.is_some() => Head,
            (byte::SHR, &[Head, Constant(bits)]) if bits == AFTER_SELECTOR => self.selector.map_or(Data, Dispatch),
            (byte::ISZERO, &[Dispatch(a)]) => compared(Opcode::IsZero, a, a),
            (test, &[Dispatch(b), Constant(a)] | &[Constant(b), Dispatch(a)]) => match test {
                byte::EQ => compared(Opcode::Eq, a, b),
                byte::SUB => compared(Opcode::Sub, a, b),
                byte::LT => compared(Opcode::Lt, a, b),
                byte::GT => compared(Opcode::Lt, b, a),
                _ => Data,
            },
            _ => Data,
        }
    }

    fn block(&self, (start, mut stack): Entry, entries: &mut Entries) -> Option<Block> {
        for (index, instruction) in self.instructions.iter().enumerate().skip(start) {
            let exit = match instruction.byte {
                byte::JUMPDEST if index > start => Exit::Fall(entries.number(Some(self.entry(index, &stack)))),
                byte::JUMP => {
                    let target = self.destination(stack.pop()?)?;
                    Exit::Jump(entries.number(Some(self.entry(target, &stack))))
                }
                byte::JUMPI => {
                    let target = self.destination(stack.pop()?)?;
                    let jumps = if let Item::Dispatch(test) = stack.pop()? { Some(!test.is_zero()) } else { None };
                    let taken = (jumps != Some(false)).then(|| self.entry(target, &stack));
                    let passed = (jumps != Some(true)).then(|| self.entry(index + 1, &stack));
                    Exit::Branch { taken: entries.number(taken), passed: entries.number(passed) }
                }
                byte::RETURN => Exit::Return,
                byte::STOP => Exit::Stop,
                byte::REVERT => Exit::Revert,
                byte::INVALID => Exit::Invalid,
                byte::SELFDESTRUCT => Exit::Lost(Obstacle::Instruction(instruction.byte)),
                other => {
                    if !shuffle(&mut stack, other)? {
                        let op = OpCode::new(other)?;
                        let operands = stack.split_off(stack.len().checked_sub(op.inputs().into())?);
                        stack.extend((0..op.outputs()).map(|_| self.result(*instruction, &operands)));
                    }
                    continue;
                }
            };
            return Some(Block { body: start..index, exit, is_doomed: false });
        }
        None
    }

    fn mark_doomed(&mut self) {
        let is_doomed = |blocks: &[Block], block: &Block| {
            !matches!(block.exit, Exit::Return | Exit::Stop | Exit::Lost(_))
                && block.exit.successors().iter().all(|next| blocks[*next].is_doomed)
        };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for index in (0..self.blocks.len()).rev() {
                if !self.blocks[index].is_doomed && is_doomed(&self.blocks, &self.blocks[index]) {
                    (self.blocks[index].is_doomed, changed) = (true, true);
                }
            }
        }
    }

    pub(super) fn order(&self) -> Vec<Component> {
        let mut sorter = Sorter { flow: self, depths: vec![0; self.blocks.len()], path: Vec::new(), visits: 0 };
        sorter.sorted(&[0])
    }
}

/// Tarjan's search for strongly connected components, applied again within each.
struct Sorter<'a> {
    flow: &'a Flow,
    /// When each block was reached: 0 if not yet, and the greatest number once it has its place.
    depths: Vec<usize>,
    path: Vec<usize>,
    visits: usize,
}

impl Sorter<'_> {
    fn sorted(&mut self, starts: &[usize]) -> Vec<Component> {
        let mut placed = Vec::new();
        for &start in starts {
            if self.depths[start] == 0 {
                self.visit(start, &mut placed);
            }
        }
        placed.reverse();
        placed
    }

    /// Returns the earliest block of the path that this one leads back to.
    fn visit(&mut self, block: usize, placed: &mut Vec<Component>) -> usize {
        self.visits += 1;
        self.depths[block] = self.visits;
        self.path.push(block);
        let (depth, successors) = (self.visits, self.flow.blocks[block].exit.successors());
        let reach = |next: &usize| if self.depths[*next] == 0 { self.visit(*next, placed) } else { self.depths[*next] };
        let earliest = successors.iter().map(reach).min().unwrap_or(usize::MAX);
        if earliest < depth {
            return earliest;
        }
        while let Some(member) = self.path.pop().filter(|member| *member != block) {
            self.depths[member] = 0;
        }
        self.depths[block] = usize::MAX;
        let is_loop = earliest == depth;
        placed.push(if is_loop {
            Component::Loop { head: block, body: self.sorted(&successors) }
        } else {
            Component::Block(block)
        });
        usize::MAX
    }
}
