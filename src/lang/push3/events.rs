//! The paths through Push3's two contracts that cost gas.

use alloy_primitives::I256;

use super::code::Point;
use super::table::{DECIMAL, ESCAPE, FALSE, Function, INPUT, INT32, INT256, LIST, SYMBOL, TRUE, WORD_COUNT, WORDS};

/// How a token ended, and in which contract. Each has one event per slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Path {
    Done,
    /// It lacked an operand.
    Lacking,
    /// It had its operands, and they made it do nothing.
    Refused,
    HandedOver,
    CompanionDone,
    CompanionLacking,
    CompanionRefused,
    /// Besides `Done`: it ran together with the literal before it.
    Fused,
    /// Besides `CompanionLacking`: its own stack had some items, but too few.
    CompanionShort,
    /// Besides `CompanionLacking`: its own stack had enough, and another did not.
    CompanionLackingOther,
    /// Besides the path that it ended on: its operands sent it down a side branch.
    CompanionBranch,
    /// Likewise, for the instructions that have two.
    CompanionSecondBranch,
}

const PATHS: [&str; 12] = [
    "",
    ":lacking",
    ":refused",
    ":handed over",
    ":companion",
    ":companion, lacking",
    ":companion, refused",
    ":fused",
    ":companion, short",
    ":companion, lacking another",
    ":companion, branch",
    ":companion, second branch",
];

/// The instructions for words, and then the bytes. In this order the fit of prices charges each
/// instruction in full, and the escape before it nothing.
const SLOTS: usize = WORD_COUNT + 256;

impl Path {
    #[inline]
    pub(super) fn of(self, token: u8) -> usize {
        self as usize * SLOTS + WORD_COUNT + usize::from(token)
    }

    /// The event of the instruction with this byte after the escape.
    #[inline]
    pub(super) fn of_escaped(self, byte: u8) -> usize {
        self as usize * SLOTS + usize::from(byte)
    }

    pub(super) fn of_point(self, point: &Point) -> usize {
        if point.token == ESCAPE { self.of_escaped(point.value.byte(0)) } else { self.of(point.token) }
    }
}

macro_rules! events {
    ($($event:ident $name:literal,)*) => {
        /// The events that belong to no one token.
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Event { $($event,)* }
        const NAMES: &[&str] = &[$($name,)*];
    };
}

events! {
    Call "call",
    ImpliedList "call:implied list",
    OneAtom "call:one atom",
    Overrun "call:overrun",
    Marked "call:marked",
    MarkedList "call:marked list",
    MarkedAtom "call:marked atom",
    AnyInput "inputs:any",
    Input "inputs",
    BooleanInput "inputs:boolean",
    SeveralOutputs "outputs:several",
    Output "outputs",
    MissingOutput "outputs:missing",
    OutputAtLimit "outputs:at the step limit",
    MissingOutputAtLimit "outputs:missing, at the step limit",
    DeadlineFirst "step limit:before the end",
    DeadlineMoved "step limit:moved",
    Stopped "step limit",
    StoppedInLoop "step limit:in a loop",
    StoppedAfterLast "step limit:after the last index",
    Unfused "integer literal:not fused",
    LastList "list:last of its stretch",
    LateList "list:past the deadline",
    FramePushed "list:frame pushed",
    FramePopped "list:frame popped",
    FrameElsewhere "list:frame elsewhere",
    AtEnd "list:operands elsewhere",
    AtEndWithFrame "list:operands in a frame",
    FramePulled "list:frame pulled",
    NoOperand "list:no operand",
    ElseBranch "EXEC.IF:false",
    YRound "EXEC.Y:round",
    YDropped "EXEC.POP:Y loop",
    CountDropped "EXEC.POP:counted loop",
    CountedRound "loop round",
    TimesBodyIsList "EXEC.DO*TIMES:list body",
    BodyIsList "loop round:list body",
    Yanked "moving items:yank",
    Shoved "moving items:shove",
    ExponentByte "INTEGER.POW:exponent byte",
    HandOver "companion",
    HandedAtOnce "companion:at once",
    HandedOverrun "companion:overrun",
    HandedAtDeadline "companion:overrun at the deadline",
    HandedAtEnd "companion:operand in a frame",
    HandedLongBody "companion:long body",
    NoBody "loop round:no body",
    NoSecondOperand "list:no second operand",
    TooLarge "companion:too large",
    HandedUnassigned "companion:unassigned after escape",
    ExtensionLoaded "companion:extension",
    CalldataWord "companion:calldata",
    CompanionInput "inputs:companion",
    CompanionFloatInput "inputs:companion, float",
    CompanionBooleanInput "inputs:companion, boolean",
    CompanionOutput "outputs:companion",
    CompanionFloatOutput "outputs:companion, float",
    CompanionBooleanOutput "outputs:companion, boolean",
    CompanionMissingOutput "outputs:companion, missing",
    CompanionStopped "step limit:companion",
    Overworked "companion:work limit",
    ParsedInstruction "parsing",
    ParsedInt32 "parsing:int32",
    ParsedInput "parsing:input",
    ParsedList "parsing:list",
    ParsedEscape "parsing:escape",
    ParsedOther "parsing:other",
    ParsedInt256 "parsing:int256",
    ParsedDecimal "parsing:decimal",
    ParsedName "parsing:name",
    ParsedFalse "parsing:false",
    ParsedTrue "parsing:true",
    ParsedMarker "parsing:marker",
    ParsedMarkedEscape "parsing:escape, marked",
    ParsedAssignedEscape "parsing:escape, assigned",
    ParsedOneItem "parsing:one item",
    Grown "growing stacks",
    WordCopied "copying words",
    Element "list:element",
    Counted "searching code:count",
    Skipped "searching code:skip",
    Visited "searching code",
    ValueMatched "searching code:same value",
    TokenMatched "searching code:same token",
    Hashed "searching code:hash",
    WordHashed "searching code:hashed point",
    Sibling "searching code:element",
    Ascended "searching code:parent",
    Paired "searching code:pair",
    PairFound "searching code:pair found",
    SubtreeStored "searching code:store",
    SubtreeSought "searching code:seek",
    Measured "building code:measure",
    MeasuredMatch "building code:measure, match",
    FalseQuoted "building code:false",
    Rebuilt "building code",
    Grafted "building code:graft",
    GraftPassed "building code:graft, point",
    GraftGrew "building code:graft, list",
    Joined "building code:join",
    Continued "loop round:companion",
    BindingPassed "names",
    Unbound "names:unbound",
    Quoted "names:quoted",
    NewBinding "names:new",
    Drawn "random code:draw",
    RandomList "random code:list",
    RandomPart "random code:part",
    RandomLastPart "random code:last part",
    RandomConstant "random code:constant",
    RandomFloat "random code:float",
    RandomBoolean "random code:boolean",
    RandomName "random code:name",
    RandomLaterName "random code:later name",
    RandomOldName "random code:old name",
}

impl Event {
    #[inline]
    pub(super) fn index(self) -> usize {
        PATHS.len() * SLOTS + self as usize
    }
}

/// What a point is called in a gas profile or a cross-check.
pub(super) fn point_name(point: &Point) -> Option<&'static str> {
    Some(match point.token {
        INT32 => "integer literal",
        INT256 => "wide integer literal",
        DECIMAL => "float literal",
        SYMBOL => "name",
        FALSE => "FALSE",
        TRUE => "TRUE",
        INPUT => "INPUT",
        LIST => "list",
        _ => &point.instruction()?.name,
    })
}

/// The name of a token that says by itself what it is.
pub(super) fn token_name(token: u8) -> Option<&'static str> {
    point_name(&Point::op(token)).filter(|_| token != ESCAPE)
}

pub(super) fn names() -> Vec<String> {
    let name = |token: u8| token_name(token).map_or_else(|| format!("{token:#04x}"), str::to_owned);
    let slots: Vec<String> = WORDS.iter().map(|found| found.name.clone()).chain((0..=255).map(name)).collect();
    let by_slot = PATHS.iter().flat_map(|path| slots.iter().map(move |slot| format!("{slot}{path}")));
    by_slot.chain(NAMES.iter().map(|&name| name.to_owned())).collect()
}

/// How many bytes of this operand the EVM charges for: those of an exponent.
pub(super) fn exponent_bytes(function: Function, top: I256) -> u64 {
    if function == Function::Pow { top.into_raw().byte_len() as u64 } else { 0 }
}
