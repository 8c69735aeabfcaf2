//! The EVM's operations on words, as the bytecode has them: unsigned unless named otherwise,
//! wrapping, and 0 at a zero divisor.

use alloy_primitives::{I256, U256};
use revm::bytecode::opcode as byte;

pub(crate) const WORD_BITS: usize = 256;

/// Operands come in the EVM's order, so a shift takes its distance first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Opcode {
    Add,
    Sub,
    Mul,
    Div,
    SDiv,
    Mod,
    SMod,
    AddMod,
    MulMod,
    Exp,
    SignExtend,
    Lt,
    SLt,
    Eq,
    IsZero,
    And,
    Or,
    Xor,
    Not,
    Byte,
    Shl,
    Shr,
    Sar,
    Clz,
    /// Two branches that have joined: the second operand if the first is not 0, else the third.
    Select,
    /// The square root, rounded down. It stands for the Newton steps that compute it.
    Sqrt,
}

/// The operation, its name in Yul, its byte if it has one, its number of operands and its gas.
type Row = (Opcode, &'static str, Option<u8>, usize, u64);

/// In the order of the enum.
const TABLE: [Row; 26] = [
    (Opcode::Add, "add", Some(byte::ADD), 2, 3),
    (Opcode::Sub, "sub", Some(byte::SUB), 2, 3),
    (Opcode::Mul, "mul", Some(byte::MUL), 2, 5),
    (Opcode::Div, "div", Some(byte::DIV), 2, 5),
    (Opcode::SDiv, "sdiv", Some(byte::SDIV), 2, 5),
    (Opcode::Mod, "mod", Some(byte::MOD), 2, 5),
    (Opcode::SMod, "smod", Some(byte::SMOD), 2, 5),
    (Opcode::AddMod, "addmod", Some(byte::ADDMOD), 3, 8),
    (Opcode::MulMod, "mulmod", Some(byte::MULMOD), 3, 8),
    (Opcode::Exp, "exp", Some(byte::EXP), 2, 60),
    (Opcode::SignExtend, "signextend", Some(byte::SIGNEXTEND), 2, 5),
    (Opcode::Lt, "lt", Some(byte::LT), 2, 3),
    (Opcode::SLt, "slt", Some(byte::SLT), 2, 3),
    (Opcode::Eq, "eq", Some(byte::EQ), 2, 3),
    (Opcode::IsZero, "iszero", Some(byte::ISZERO), 1, 3),
    (Opcode::And, "and", Some(byte::AND), 2, 3),
    (Opcode::Or, "or", Some(byte::OR), 2, 3),
    (Opcode::Xor, "xor", Some(byte::XOR), 2, 3),
    (Opcode::Not, "not", Some(byte::NOT), 1, 3),
    (Opcode::Byte, "byte", Some(byte::BYTE), 2, 3),
    (Opcode::Shl, "shl", Some(byte::SHL), 2, 3),
    (Opcode::Shr, "shr", Some(byte::SHR), 2, 3),
    (Opcode::Sar, "sar", Some(byte::SAR), 2, 3),
    (Opcode::Clz, "clz", Some(byte::CLZ), 1, 5),
    (Opcode::Select, "if", None, 3, 10),
    (Opcode::Sqrt, "sqrt", None, 1, 180),
];

impl Opcode {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    pub(crate) fn of_byte(byte: u8) -> Option<Self> {
        Self::all().find(|op| TABLE[*op as usize].2 == Some(byte))
    }

    pub(crate) fn named(name: &str, arity: usize) -> Option<Self> {
        Self::all().find(|op| op.name() == name && op.arity() == arity)
    }

    pub(crate) fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub(crate) const fn arity(self) -> usize {
        TABLE[self as usize].3
    }

    /// Without that of its operands. For `Exp`, with an exponent of one byte.
    pub(in crate::ir) const fn gas(self) -> u64 {
        TABLE[self as usize].4
    }

    pub(crate) fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::Eq | Self::And | Self::Or | Self::Xor)
    }

    /// Whether its value is 0 or 1.
    pub(crate) fn is_test(self) -> bool {
        matches!(self, Self::Lt | Self::SLt | Self::Eq | Self::IsZero)
    }

    /// Operands past its arity are ignored.
    pub(crate) fn value(self, [a, b, c]: [U256; 3]) -> U256 {
        let signed = I256::from_raw;
        let distance = || a.saturating_to::<usize>().min(WORD_BITS);
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div | Self::SDiv | Self::Mod | Self::SMod if b.is_zero() => U256::ZERO,
            Self::Div => a / b,
            Self::SDiv => signed(a).wrapping_div(signed(b)).into_raw(),
            Self::Mod => a % b,
            Self::SMod => signed(a).wrapping_rem(signed(b)).into_raw(),
            Self::AddMod => a.add_mod(b, c),
            Self::MulMod => a.mul_mod(b, c),
            Self::Exp => a.wrapping_pow(b),
            Self::SignExtend => {
                let spare = WORD_BITS.saturating_sub(8 * (distance() + 1));
                (b << spare).arithmetic_shr(spare)
            }
            Self::Lt => U256::from(a < b),
            Self::SLt => U256::from(signed(a) < signed(b)),
            Self::Eq => U256::from(a == b),
            Self::IsZero => U256::from(a.is_zero()),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Not => !a,
            Self::Byte => U256::from(31_usize.checked_sub(distance()).map_or(0, |index| b.byte(index))),
            Self::Shl => b << distance(),
            Self::Shr => b >> distance(),
            Self::Sar => b.arithmetic_shr(distance().min(WORD_BITS - 1)),
            Self::Clz => U256::from(a.leading_zeros()),
            Self::Select if a.is_zero() => c,
            Self::Select => b,
            Self::Sqrt => a.root(2),
        }
    }
}
