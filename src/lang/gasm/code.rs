//! GAsm's instructions, their bytes and their blocks.

use Array::{I, R};

/// The array whose Pth element an instruction uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Array {
    R,
    I,
}

/// An instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// `MOV P, A`.
    ToP,
    /// `MOV A, P`.
    FromP,
    Load(Array),
    Store(Array),
    Add(Array),
    Sub(Array),
    Div(Array),
    Mul(Array),
    Sin(Array),
    Cos(Array),
    Exp(Array),
    Inc,
    Dec,
    Reset,
    Set,
    For,
    LoopA,
    LoopP,
    /// `JMP I` and `JMP R`.
    IfAtLeast(Array),
    IfP,
    End,
    Rng,
    /// Any byte that [`TABLE`] lacks.
    Nop,
}

/// Every instruction with its byte and its text.
pub(crate) const TABLE: [(u8, &str, Op); 32] = [
    (0x00, "MOV P, A", Op::ToP),
    (0x01, "MOV A, P", Op::FromP),
    (0x02, "MOV A, R", Op::Load(R)),
    (0x03, "MOV A, I", Op::Load(I)),
    (0x04, "MOV R, A", Op::Store(R)),
    (0x05, "MOV I, A", Op::Store(I)),
    (0x10, "ADD R", Op::Add(R)),
    (0x11, "SUB R", Op::Sub(R)),
    (0x12, "DIV R", Op::Div(R)),
    (0x13, "MUL R", Op::Mul(R)),
    (0x14, "SIN R", Op::Sin(R)),
    (0x15, "COS R", Op::Cos(R)),
    (0x16, "EXP R", Op::Exp(R)),
    (0x20, "ADD I", Op::Add(I)),
    (0x21, "SUB I", Op::Sub(I)),
    (0x22, "DIV I", Op::Div(I)),
    (0x23, "MUL I", Op::Mul(I)),
    (0x24, "SIN I", Op::Sin(I)),
    (0x25, "COS I", Op::Cos(I)),
    (0x26, "EXP I", Op::Exp(I)),
    (0x30, "INC", Op::Inc),
    (0x31, "DEC", Op::Dec),
    (0x32, "RES", Op::Reset),
    (0x33, "SET", Op::Set),
    (0x40, "FOR", Op::For),
    (0x41, "LOP A", Op::LoopA),
    (0x42, "LOP P", Op::LoopP),
    (0x50, "JMP I", Op::IfAtLeast(I)),
    (0x51, "JMP R", Op::IfAtLeast(R)),
    (0x52, "JMP P", Op::IfP),
    (0x62, "END", Op::End),
    (0x63, "rng", Op::Rng),
];

/// The text of a byte that does nothing.
pub(super) const NOP: &str = "NOP";

/// Seeds the sequence that `SET` draws from: "GAsm" in ASCII.
pub(crate) const SET_SEED: u64 = 0x4741_736d;

const BY_BYTE: [Op; 256] = {
    let (mut ops, mut row) = ([Op::Nop; 256], 0);
    while row < TABLE.len() {
        ops[TABLE[row].0 as usize] = TABLE[row].2;
        row += 1;
    }
    ops
};

impl Op {
    pub(crate) fn from_byte(byte: u8) -> Self {
        BY_BYTE[usize::from(byte)]
    }

    pub(super) fn byte(self) -> u8 {
        TABLE.iter().find(|entry| entry.2 == self).map_or(u8::MAX, |entry| entry.0)
    }

    pub(crate) fn name(self) -> &'static str {
        TABLE.iter().find(|entry| entry.2 == self).map_or(NOP, |entry| entry.1)
    }

    pub(crate) fn is_loop(self) -> bool {
        matches!(self, Self::For | Self::LoopA | Self::LoopP)
    }

    pub(crate) fn opens_block(self) -> bool {
        self.is_loop() || matches!(self, Self::IfAtLeast(_) | Self::IfP)
    }
}

/// An instruction in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Instruction {
    pub(crate) op: Op,
    /// The index of an opener's `END`, or of an `END`'s opener. `None` for a stray `END`.
    pub(crate) partner: Option<usize>,
}

/// One instruction per byte, and then an `END` for each block that is still open.
pub(crate) fn decode(code: &[u8]) -> Vec<Instruction> {
    let mut program: Vec<Instruction> = Vec::with_capacity(code.len() + 4);
    let mut open = smallvec::SmallVec::<[usize; 16]>::new();
    while program.len() < code.len() || !open.is_empty() {
        let here = program.len();
        let op = code.get(here).map_or(Op::End, |byte| Op::from_byte(*byte));
        let partner = if op == Op::End { open.pop() } else { None };
        if let Some(opener) = partner {
            program[opener].partner = Some(here);
        }
        if op.opens_block() {
            open.push(here);
        }
        program.push(Instruction { op, partner });
    }
    program
}
