//! The instruction table, which the parser, the printer, the genome and `docs/reference/gene.md` follow.

use std::fmt;

/// The instructions in a genome, the messages in a COMM buffer, and the deepest stack.
pub(crate) const LIMIT: usize = 256;

/// One row of the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) op: Op,
    pub(super) name: &'static str,
    /// How often search draws it.
    pub(super) weight: u32,
    /// The largest argument that search usually gives it; `None` for a constant of the problem.
    pub(super) usual: Option<u8>,
}

macro_rules! table {
    ($($op:ident $name:literal $weight:literal $usual:expr;)*) => {
        /// An opcode. Its place in the table is its byte.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Op { $($op),* }

        pub(super) const TABLE: [Entry; 20] = [$(Entry { op: Op::$op, name: $name, weight: $weight, usual: $usual }),*];
    };
}

table! {
    Nop    "NOP"     0 Some(0);
    Push   "PUSH"   12 None;
    Pop    "POP"     8 Some(2);
    Rot    "ROT"    16 Some(4);
    Clear  "CLEAR"   1 Some(0);
    Loop   "LOOP"    4 Some(8);
    Sleep  "SLEEP"   1 Some(2);
    If     "IF"     12 Some(4);
    Add    "ADD"    12 None;
    Sub    "SUB"    12 None;
    Mult   "MULT"   12 None;
    Sum    "SUM"    12 Some(4);
    Prod   "PROD"   12 Some(3);
    DivMod "DIVMOD" 10 None;
    Toggle "TOGGLE"  8 None;
    Mate   "MATE"    1 Some(3);
    Tell   "TELL"    1 None;
    Shout  "SHOUT"   1 None;
    Listen "LISTEN"  1 Some(1);
    Wait   "WAIT"    1 Some(1);
}

impl Op {
    pub(super) fn of(byte: u8) -> Self {
        TABLE[usize::from(byte) % TABLE.len()].op
    }

    pub(super) fn entry(self) -> &'static Entry {
        &TABLE[self as usize]
    }
}

/// An opcode with its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Instruction {
    pub(super) op: Op,
    pub(super) n: u8,
}

impl Instruction {
    pub(super) const PADDING: Self = Self { op: Op::Nop, n: 0 };

    pub(super) fn bytes(self) -> [u8; 2] {
        [self.op as u8, self.n]
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.op.entry().name, self.n)
    }
}

/// The first 256 whole pairs.
pub(super) fn decode(code: &[u8]) -> impl Iterator<Item = Instruction> {
    code.chunks_exact(2).take(LIMIT).map(|pair| Instruction { op: Op::of(pair[0]), n: pair[1] })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_and_the_contract_follow_the_table() {
        let page = include_str!("../../../docs/reference/gene.md");
        let contract = include_str!("../../../contracts/libraries/GeneGenome.sol");
        for (byte, Entry { name, .. }) in TABLE.iter().enumerate() {
            assert!(page.contains(&format!("| {byte} | `{name} n` |")), "{name}");
            assert!(byte == 0 || contract.contains(&format!("constant {name} = {byte};")), "{name}");
        }
    }
}
