//! The paths of the contract that differ in gas.

use super::table::INSTRUCTIONS;

crate::lang::call::events! {
    Call = "call",
    TooLong = "call:too long",
    OutOfSteps = "call:out of steps",
    OutOfWork = "call:out of work",
    InputColumn = "inputs:column",
    ScalarRead = "inputs:value",
    SequenceRead = "inputs:sequence",
    OutputColumn = "outputs:column",
    OutputMissing = "outputs:missing",
    SequenceWritten = "outputs:sequence",
    StringsWritten = "outputs:strings",
    StringWritten = "outputs:string among strings",
    List = "list",
    FramePushed = "list:frame",
    Resumed = "list:resumed",
    ResumedForOperands = "list:resumed for operands",
    ForeverRound = "EXEC.Y:round",
    TimesRound = "EXEC.DO*TIMES:round",
    RangeRound = "EXEC.DO*RANGE:round",
    ItemRound = "ITERATE:round",
    Input = "INPUT",
    Int32 = "integer",
    Int256 = "integer:wide",
    Decimal = "decimal",
    Truth = "boolean",
    Char = "character",
    String = "string",
    StringByte = "string:byte",
    Vector = "vector",
    VectorItem = "vector:item",
    Noop = "no-op",
    UnassignedOperation = "no-op:operation",
    UnassignedWord = "no-op:word",
    Undone = "no-op:undone",
    Overflow = "copying:full stack",
    Copied = "copying",
    Hashed = "comparing",
    StringHashed = "comparing:string among strings",
    ExponentByte = "INTEGER.POW:byte",
}

/// The events that each instruction has. What the last three count is up to it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Run,
    /// A round of its loop.
    Item,
    /// A second way through it.
    Other,
    /// It gave up early.
    Refused,
}

const SUFFIXES: [&str; 4] = ["", ":item", ":other", ":refused"];

impl Part {
    /// Its event, for the instruction at an index.
    #[inline]
    pub(super) fn of(self, instruction: usize) -> usize {
        EVENT_NAMES.len() + SUFFIXES.len() * instruction + self as usize
    }
}

pub(super) fn names() -> Vec<String> {
    let own = INSTRUCTIONS.iter().flat_map(|found| SUFFIXES.map(|suffix| format!("{}{suffix}", found.name)));
    EVENT_NAMES.iter().map(|name| (*name).to_owned()).chain(own).collect()
}
