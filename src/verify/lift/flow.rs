//! The control flow of bytecode, with a copy of each internal function for each place that calls it.

use alloy_primitives::U256;
use revm::bytecode::opcode::{self as byte, OpCode};
use rustc_hash::FxHashMap;

const MAX_BLOCKS: usize = 4000;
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
    Revert,
    /// It cannot be followed, for this reason. That matters only if an input gets here.
    Lost(&'static str),
}

impl Exit {
    fn successors(self) -> Vec<usize> {
        match self {
            Self::Fall(next) | Self::Jump(next) => vec![next],
            Self::Branch { taken, passed } => vec![taken, passed],
            Self::Return | Self::Revert | Self::Lost(_) => Vec::new(),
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
    Loop { head: usize, body: Vec<Component> },
}

/// An item of the stack, as far as jumps care.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Item {
    Data,
    /// The offset of this instruction, which is a `JUMPDEST`.
    Label(usize),
    /// 2^32 - 1, with which the legacy pipeline cleans a label.
    LabelMask,
}

impl Item {
    fn label(self) -> Option<usize> {
        if let Self::Label(index) = self { Some(index) } else { None }
    }
}

/// The first instruction of a block, and its stack.
type Entry = (usize, Vec<Item>);

#[derive(Debug)]
pub(super) struct Flow {
    pub(super) instructions: Vec<Instruction>,
    /// The code starts in the first.
    pub(super) blocks: Vec<Block>,
}

impl Flow {
    pub(super) fn new(code: &[u8]) -> Result<Self, &'static str> {
        let mut flow = Self { instructions: decode(code), blocks: Vec::new() };
        let (mut entries, mut numbers) = (vec![Entry::default()], FxHashMap::default());
        while let Some(entry) = entries.get(flow.blocks.len()).cloned() {
            let mut number = |entry: Entry| {
                *numbers.entry(entry).or_insert_with_key(|entry| {
                    entries.push(entry.clone());
                    entries.len() - 1
                })
            };
            let lost = |reason| Block { body: 0..0, exit: Exit::Lost(reason), is_doomed: false };
            flow.blocks.push(if entry.1.len() > MAX_HEIGHT {
                lost("ranges do not bound its recursion")
            } else {
                flow.block(entry, &mut number).unwrap_or_else(|| lost("it jumps to a computed place"))
            });
            if entries.len() > MAX_BLOCKS {
                return Err("it is recursive, or too large");
            }
        }
        flow.mark_doomed();
        Ok(flow)
    }

    fn destination(&self, offset: U256) -> Option<usize> {
        let index = self.instructions.binary_search_by_key(&offset.saturating_to(), |at| at.offset).ok()?;
        (self.instructions[index].byte == byte::JUMPDEST).then_some(index)
    }

    fn result(&self, instruction: Instruction, operands: &[Item]) -> Item {
        match (instruction.immediate, operands) {
            (Some(value), _) if value == u32::MAX => Item::LabelMask,
            (Some(value), _) => self.destination(value).map_or(Item::Data, Item::Label),
            (None, [Item::LabelMask, label @ Item::Label(_)] | [label @ Item::Label(_), Item::LabelMask])
                if instruction.byte == byte::AND =>
            {
                *label
            }
            (None, _) => Item::Data,
        }
    }

    fn block(&self, (start, mut stack): Entry, number: &mut impl FnMut(Entry) -> usize) -> Option<Block> {
        for (index, instruction) in self.instructions.iter().enumerate().skip(start) {
            let exit = match instruction.byte {
                byte::JUMPDEST if index > start => Exit::Fall(number((index, stack))),
                byte::JUMP => Exit::Jump(number((stack.pop()?.label()?, stack))),
                byte::JUMPI => {
                    let (target, _) = (stack.pop()?.label()?, stack.pop()?);
                    Exit::Branch { taken: number((target, stack.clone())), passed: number((index + 1, stack)) }
                }
                byte::RETURN => Exit::Return,
                byte::REVERT | byte::INVALID => Exit::Revert,
                byte::STOP | byte::SELFDESTRUCT => return None,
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
            !matches!(block.exit, Exit::Return | Exit::Lost(_))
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
