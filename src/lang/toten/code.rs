//! Toten's instructions and their bytes.

/// An opcode, in the order of [`TABLE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Zero,
    Setc,
    Setv,
    Mark,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Inc,
    Dec,
    Print,
    If,
    Ifnot,
    Up,
    Down,
    Stop,
}

/// What an operand means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Variable,
    /// An `i32` in two's complement.
    Constant,
    /// A count of marks.
    Marks,
    Ignored,
}

/// Every instruction, at the index that is its byte.
pub(crate) const TABLE: [(Op, &str, Operand); 17] = [
    (Op::Zero, "zero", Operand::Variable),
    (Op::Setc, "setc", Operand::Constant),
    (Op::Setv, "setv", Operand::Variable),
    (Op::Mark, "mark", Operand::Variable),
    (Op::Add, "add", Operand::Variable),
    (Op::Sub, "sub", Operand::Variable),
    (Op::Mul, "mul", Operand::Variable),
    (Op::Div, "div", Operand::Variable),
    (Op::Mod, "mod", Operand::Variable),
    (Op::Inc, "inc", Operand::Variable),
    (Op::Dec, "dec", Operand::Variable),
    (Op::Print, "print", Operand::Variable),
    (Op::If, "if", Operand::Variable),
    (Op::Ifnot, "ifnot", Operand::Variable),
    (Op::Up, "up", Operand::Marks),
    (Op::Down, "down", Operand::Marks),
    (Op::Stop, "stop", Operand::Ignored),
];

/// Announces an opcode and a four-byte operand.
const WIDE_PREFIX: u8 = 0xff;

impl Op {
    pub(crate) fn from_byte(byte: u8) -> Self {
        TABLE[usize::from(byte) % TABLE.len()].0
    }

    pub(crate) fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub(crate) fn operand(self) -> Operand {
        TABLE[self as usize].2
    }
}

/// One line of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Instruction {
    pub(crate) op: Op,
    pub(crate) operand: u32,
}

impl Instruction {
    pub(crate) fn encode(self, code: &mut Vec<u8>) {
        if let Ok(short) = u8::try_from(self.operand) {
            code.extend([self.op as u8, short]);
        } else {
            code.extend([WIDE_PREFIX, self.op as u8]);
            code.extend(self.operand.to_be_bytes());
        }
    }
}

impl std::fmt::Display for Instruction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let operand = if self.op == Op::Setc { i64::from(self.operand as i32) } else { self.operand.into() };
        write!(f, "{} {operand}", self.op.name())
    }
}

/// The instructions of any bytes, each with its size. One that is cut short is dropped.
pub(super) fn tokens(mut code: &[u8]) -> impl Iterator<Item = (Instruction, usize)> {
    std::iter::from_fn(move || {
        let (op, operand, size) = match *code {
            [WIDE_PREFIX, op, a, b, c, d, ..] => (op, u32::from_be_bytes([a, b, c, d]), 6),
            [op, operand, ..] if op != WIDE_PREFIX => (op, operand.into(), 2),
            _ => return None,
        };
        code = &code[size..];
        Some((Instruction { op: Op::from_byte(op), operand }, size))
    })
}

/// The instructions of any bytes.
pub(crate) fn decode(code: &[u8]) -> impl Iterator<Item = Instruction> {
    tokens(code).map(|(instruction, _)| instruction)
}

/// For each instruction, the index of the mark that it jumps to, if it is a jump that has one.
pub(crate) fn targets(program: &[Instruction]) -> impl Iterator<Item = Option<usize>> {
    let marks: smallvec::SmallVec<[usize; 32]> = (0..program.len()).filter(|at| program[*at].op == Op::Mark).collect();
    let mut above = 0_usize;
    program.iter().map(move |instruction| {
        above += usize::from(instruction.op == Op::Mark);
        let count = instruction.operand as usize;
        let index = match instruction.op {
            Op::Up if count > 0 => above.checked_sub(count)?,
            Op::Down if count > 0 => above.saturating_add(count - 1),
            _ => return None,
        };
        marks.get(index).copied()
    })
}
