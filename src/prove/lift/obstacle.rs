//! Why bytecode could not be lifted.

use revm::bytecode::opcode::OpCode;

/// It prints as a clause about the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    AlwaysReverts,
    ComputedJump,
    /// A loop that had to be summarised writes to storage or logs.
    EffectsInLoop,
    /// It uses memory that belongs to its caller, or that it has not written.
    ForeignMemory,
    /// An opcode that the lifter has no meaning for.
    Instruction(u8),
    /// A path was begun and not ended, which is a defect of the lifter.
    LostPath,
    LowStack,
    OddMemory,
    OutOfTime,
    SeveralSizes,
    TooLarge,
    UnboundedLoop,
    UnboundedRecursion,
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::AlwaysReverts => "it always reverts",
            Self::ComputedJump => "it jumps to a computed place",
            Self::EffectsInLoop => "it writes to storage or logs in a loop that ranges do not bound",
            Self::ForeignMemory => "it reads memory that it has not written, or writes its caller's",
            Self::Instruction(byte) => return write!(f, "it uses {}", OpCode::name_by_op(*byte)),
            Self::LostPath => "one of its paths was not followed to its end",
            Self::LowStack => "its stack runs out",
            Self::OddMemory => "it uses memory at places that ranges do not narrow down",
            Self::OutOfTime => "the time ran out while following its paths",
            Self::SeveralSizes => "it returns data of several sizes",
            Self::TooLarge => "it is recursive, or too large",
            Self::UnboundedLoop => "ranges do not bound its loops to a few hundred rounds",
            Self::UnboundedRecursion => "ranges do not bound its recursion",
        })
    }
}
