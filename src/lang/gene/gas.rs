//! The paths through `GeneInterpreter.run`. The first twenty events are the opcodes.

use super::instruction::TABLE;

macro_rules! paths {
    ($($path:ident $name:literal),* $(,)?) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Path { $($path),* }

        const NAMES: &[&str] = &[$($name),*];
    };
}

paths! {
    Call "call",
    SizeLimit "call:size limit",
    StepLimit "call:step limit",
    Input "input",
    BooleanInput "input:boolean",
    Output "output",
    MissingOutput "output:missing",
    BooleanOutput "output:boolean",
    RotNothing "ROT:nothing",
    RotPastBottom "ROT:past the bottom",
    RotValue "ROT:value",
    LoopRepeat "LOOP:repeat",
    IfZero "IF:zero",
    IfSkipped "IF:skipped",
    IfSkippedLoop "IF:skipped loop",
    SumOperand "SUM:operand",
    ProdOperand "PROD:operand",
    DivModZero "DIVMOD:zero",
    TellDelivered "TELL:delivered",
    ListenHeard "LISTEN:heard",
    ListenMovedWord "LISTEN:moved word",
    WaitZero "WAIT:zero",
    WaitDeadlock "WAIT:deadlock",
}

impl Path {
    #[inline]
    pub(super) fn event(self) -> usize {
        TABLE.len() + self as usize
    }
}

pub(super) fn events() -> Vec<String> {
    TABLE.iter().map(|entry| entry.name).chain(NAMES.iter().copied()).map(str::to_owned).collect()
}

/// For runs whose gas nobody asks for.
pub(super) struct Unmetered;

impl crate::lang::meter::Meter for Unmetered {
    fn add(&mut self, _event: usize, _count: u64) {}

    fn memory(&mut self, _words: u64) {}

    fn reset(&mut self) {}

    fn lend(&mut self) -> Self {
        Self
    }
}
