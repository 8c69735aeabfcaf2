//! Push3's tokens and instructions. `Op.sol` and `Words.sol` in `contracts/libraries/push3` have the same bytes.
//!
//! The standard instructions have one byte each and are a closed set, since `CODE.RAND` draws from
//! them. Every later one is a row of `operations!`, and has two bytes.

use std::sync::LazyLock;

pub(crate) const NOOP: u8 = 0x00;
pub(crate) const INTEGER_ADD: u8 = 0x01;
pub(crate) const INT32: u8 = 0x02;
pub(crate) const LIST: u8 = 0x03;
pub(crate) const INTEGER_SUB: u8 = 0x04;
pub(crate) const INTEGER_MUL: u8 = 0x05;
pub(crate) const INTEGER_DUP: u8 = 0x06;
pub(crate) const INTEGER_POP: u8 = 0x07;
pub(crate) const INPUT: u8 = 0x08;
pub(crate) const DECIMAL: u8 = 0x09;
pub(crate) const INT256: u8 = 0x0a;
pub(crate) const SYMBOL: u8 = 0x0b;
pub(crate) const FALSE: u8 = 0x0c;
pub(crate) const TRUE: u8 = 0x0d;
/// With the byte after it, one of [`WORDS`] in a marked program, and a no-op in any other.
pub(crate) const ESCAPE: u8 = 0x1f;

/// Opens a program that may use [`WORDS`]: a list longer than any program, the escape, `SET`, and the
/// number of the instruction set. Read as tokens, it makes the whole program an empty list.
pub(crate) const MARKER: [u8; 8] = [LIST, 0xff, 0xff, ESCAPE, b'S', b'E', b'T', 2];

/// MAX-POINTS-IN-PROGRAM.
pub(crate) const MAX_POINTS: usize = 100;

/// The stacks, in the order of their rows of 32 bytes, which start at 0x20.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stack {
    Integer,
    Float,
    Boolean,
    Exec,
    Name,
    Code,
}

pub(crate) const STACKS: [Stack; 6] =
    [Stack::Integer, Stack::Float, Stack::Boolean, Stack::Exec, Stack::Name, Stack::Code];

impl Stack {
    pub(crate) fn name(self) -> &'static str {
        ["INTEGER", "FLOAT", "BOOLEAN", "EXEC", "NAME", "CODE"][self as usize]
    }

    /// The letter that stands for it in an effect.
    fn letter(self) -> &'static str {
        &self.name()[..1]
    }

    /// The stack of values that a letter in an effect of this stack stands for.
    const fn of_letter(self, letter: u8) -> Option<Self> {
        match (letter, self) {
            (b'I', _) | (b'T', Self::Integer) => Some(Self::Integer),
            (b'F', _) | (b'T', Self::Float) => Some(Self::Float),
            (b'B', _) | (b'T', Self::Boolean) => Some(Self::Boolean),
            _ => None,
        }
    }

    /// Where values of this kind go.
    pub(crate) fn of(kind: crate::Kind) -> Self {
        match kind {
            crate::Kind::Decimal => Self::Float,
            crate::Kind::Boolean => Self::Boolean,
            crate::Kind::Integer | crate::Kind::Label | crate::Kind::Text => Self::Integer,
        }
    }
}

macro_rules! operations {
    (
        structural: $($structural:ident)*;
        functions: $($function:ident)*;
        words: $($word:ident $stack:ident $name:literal $effect:literal,)*
    ) => {
        /// What an instruction does, whichever stack it belongs to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Op { $($structural,)* $($function,)* $($word,)* }

        /// The operations that only compute a value from values.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Function { $($function,)* $($word,)* }

        impl Op {
            const fn function(self) -> Option<Function> {
                match self {
                    $(Self::$structural)|* => None,
                    $(Self::$function => Some(Function::$function),)*
                    $(Self::$word => Some(Function::$word),)*
                }
            }
        }

        const WORD_ENTRIES: &[(Stack, Entry)] = &[$((Stack::$stack, (Op::$word, $name, $effect)),)*];
    };
}

operations! {
    structural:
        Dup Pop Swap Rot Equal Flush StackDepth Yank YankDup Shove Define Rand
        If K S Y DoRange DoCount DoTimes Quote RandBoundName FromName
        Noop Definition Instructions Atom Null Length Size Car Cdr Do DoStar Nth NthCdr Extract
        Cons List Append Insert Member Position Contains Container Discrepancy Subst;
    functions:
        Add Sub Mul Div Mod Min Max Less Greater Abs Neg Sqrt Sin Cos Tan Exp Log
        FromBoolean FromInteger FromFloat And Or Not;
    // A row's position is its byte after the escape, so a new one goes last.
    words:
        Shl Integer "SHL" "II>I",
        Shr Integer "SHR" "II>I",
        BitAnd Integer "AND" "II>I",
        BitOr Integer "OR" "II>I",
        BitXor Integer "XOR" "II>I",
        Log2 Integer "LOG2" "I>I",
        Pow Integer "POW" "II>I",
        DivUp Integer "DIVUP" "II>I",
        MulDiv Integer "MULDIV" "III>I",
        Rem Integer "REM" "II>I",
        ToUnits Integer "FROMUNITS" "F>I",
        FromUnits Float "FROMUNITS" "I>F",
}

pub(crate) const WORD_COUNT: usize = WORD_ENTRIES.len();

/// An operation, its name, and what it takes and leaves: a letter per item, T for the row's own stack.
type Entry = (Op, &'static str, &'static str);

#[rustfmt::skip]
const SHARED: [Entry; 12] = [
    (Op::Dup, "DUP", "T>TT"), (Op::Pop, "POP", "T>"), (Op::Swap, "SWAP", "TT>TT"), (Op::Rot, "ROT", "TTT>TTT"),
    (Op::Equal, "=", "TT>B"), (Op::Flush, "FLUSH", ">"), (Op::StackDepth, "STACKDEPTH", ">I"),
    (Op::Yank, "YANK", "TI>T"), (Op::YankDup, "YANKDUP", "TI>TT"), (Op::Shove, "SHOVE", "TI>T"),
    (Op::Define, "DEFINE", "TN>"), (Op::Rand, "RAND", ">T"),
];

#[rustfmt::skip]
const NUMBER: [Entry; 10] = [
    (Op::Add, "+", "TT>T"), (Op::Sub, "-", "TT>T"), (Op::Mul, "*", "TT>T"), (Op::Div, "/", "TT>T"),
    (Op::Mod, "%", "TT>T"), (Op::Min, "MIN", "TT>T"), (Op::Max, "MAX", "TT>T"), (Op::Less, "<", "TT>B"),
    (Op::Greater, ">", "TT>B"), (Op::FromBoolean, "FROMBOOLEAN", "B>T"),
];

/// What follows the shared instructions in each row.
#[rustfmt::skip]
const OWN: [[&[Entry]; 2]; 6] = [
    [&NUMBER, &[
        (Op::FromFloat, "FROMFLOAT", "F>I"), (Op::Abs, "ABS", "I>I"), (Op::Neg, "NEG", "I>I"), (Op::Sqrt, "SQRT", "I>I"),
    ]],
    [&NUMBER, &[
        (Op::FromInteger, "FROMINTEGER", "I>F"), (Op::Abs, "ABS", "F>F"), (Op::Neg, "NEG", "F>F"),
        (Op::Sqrt, "SQRT", "F>F"), (Op::Sin, "SIN", "F>F"), (Op::Cos, "COS", "F>F"), (Op::Tan, "TAN", "F>F"),
        (Op::Exp, "EXP", "F>F"), (Op::Log, "LOG", "F>F"),
    ]],
    [&[], &[
        (Op::And, "AND", "BB>B"), (Op::Or, "OR", "BB>B"), (Op::Not, "NOT", "B>B"),
        (Op::FromInteger, "FROMINTEGER", "I>B"), (Op::FromFloat, "FROMFLOAT", "F>B"),
    ]],
    [&[], &[
        (Op::If, "IF", "EEB>E"), (Op::K, "K", "EE>E"), (Op::S, "S", "EEE>EEE"), (Op::Y, "Y", "E>EE"),
        (Op::DoRange, "DO*RANGE", "EII>IEE"), (Op::DoCount, "DO*COUNT", "EI>E"), (Op::DoTimes, "DO*TIMES", "EI>E"),
    ]],
    [&[], &[(Op::Quote, "QUOTE", ">"), (Op::RandBoundName, "RANDBOUNDNAME", ">N")]],
    [&[], &[
        (Op::Quote, "QUOTE", "E>C"), (Op::FromBoolean, "FROMBOOLEAN", "B>C"), (Op::FromFloat, "FROMFLOAT", "F>C"),
        (Op::FromInteger, "FROMINTEGER", "I>C"), (Op::FromName, "FROMNAME", "N>C"),
        (Op::Definition, "DEFINITION", "N>C"), (Op::Instructions, "INSTRUCTIONS", ">C"), (Op::Atom, "ATOM", "C>B"),
        (Op::Null, "NULL", "C>B"), (Op::Length, "LENGTH", "C>I"), (Op::Size, "SIZE", "C>I"), (Op::Car, "CAR", "C>C"),
        (Op::Cdr, "CDR", "C>C"), (Op::Do, "DO", "C>CEE"), (Op::DoStar, "DO*", "C>E"), (Op::Nth, "NTH", "CI>C"),
        (Op::NthCdr, "NTHCDR", "CI>C"), (Op::Extract, "EXTRACT", "CI>C"), (Op::Cons, "CONS", "CC>C"),
        (Op::List, "LIST", "CC>C"), (Op::Append, "APPEND", "CC>C"), (Op::Insert, "INSERT", "CCI>C"),
        (Op::Member, "MEMBER", "CC>B"), (Op::Position, "POSITION", "CC>I"), (Op::Contains, "CONTAINS", "CC>B"),
        (Op::Container, "CONTAINER", "CC>C"), (Op::Discrepancy, "DISCREPANCY", "CC>I"), (Op::If, "IF", "CCB>E"),
        (Op::Subst, "SUBST", "CCC>C"), (Op::DoRange, "DO*RANGE", "CII>IEE"), (Op::DoCount, "DO*COUNT", "CI>E"),
        (Op::DoTimes, "DO*TIMES", "CI>E"),
    ]],
];

/// The entry of a standard instruction in its stack's row, and the byte of that place.
const fn find(stack: Stack, op: Op) -> (Entry, u8) {
    let parts: [&[Entry]; 3] = [&SHARED, OWN[stack as usize][0], OWN[stack as usize][1]];
    let (mut part, mut index, mut byte) = (0, 0, 0x20 * (stack as u8 + 1));
    loop {
        if index == parts[part].len() {
            (part, index) = (part + 1, 0);
        } else if parts[part][index].0 as u8 == op as u8 {
            return (parts[part][index], byte);
        } else {
            (index, byte) = (index + 1, byte + 1);
        }
    }
}

/// The byte of a standard instruction that exists. Usable in constants, and so in patterns.
pub(crate) const fn byte(stack: Stack, op: Op) -> u8 {
    match (stack, op) {
        (Stack::Code, Op::Noop) => NOOP,
        (Stack::Integer, Op::Add) => INTEGER_ADD,
        (Stack::Integer, Op::Sub) => INTEGER_SUB,
        (Stack::Integer, Op::Mul) => INTEGER_MUL,
        (Stack::Integer, Op::Dup) => INTEGER_DUP,
        (Stack::Integer, Op::Pop) => INTEGER_POP,
        _ => find(stack, op).1,
    }
}

/// An instruction that replaces the top items of one stack of values with one item of another, or the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Computation {
    pub(crate) function: Function,
    pub(crate) source: Stack,
    pub(crate) operands: usize,
    pub(crate) target: Stack,
}

impl Computation {
    const fn new(stack: Stack, (op, _, effect): Entry) -> Option<Self> {
        let [first, .., last] = *effect.as_bytes() else { return None };
        let (Some(function), Some(source), Some(target)) =
            (op.function(), stack.of_letter(first), stack.of_letter(last))
        else {
            return None;
        };
        Some(Self { function, source, operands: effect.len() - ">T".len(), target })
    }

    /// That of a standard instruction which is one. For use in constants.
    pub(crate) const fn of(stack: Stack, op: Op) -> Self {
        Self::new(stack, find(stack, op).0).expect("the instruction computes a value")
    }
}

/// One instruction.
#[derive(Debug)]
pub(crate) struct Instruction {
    /// Its first byte.
    pub(crate) byte: u8,
    /// Its second byte, if the first is [`ESCAPE`].
    pub(crate) escaped: Option<u8>,
    pub(crate) name: String,
    pub(crate) stack: Stack,
    pub(crate) op: Op,
    pub(crate) computation: Option<Computation>,
    /// How many items it needs on each stack. With fewer it does nothing.
    pub(crate) takes: [usize; 6],
    /// How many it leaves in their place, at most.
    pub(crate) gives: [usize; 6],
}

impl Instruction {
    fn new(stack: Stack, entry: Entry, escaped: Option<u8>) -> Self {
        let (op, name, effect) = entry;
        let effect = if (stack, op) == (Stack::Code, Op::Rand) { "I>C" } else { effect }.replace('T', stack.letter());
        let (takes, gives) = effect.split_once('>').unwrap_or_default();
        let count = |items: &str| STACKS.map(|stack| items.matches(stack.letter()).count());
        Self {
            byte: if escaped.is_some() { ESCAPE } else { byte(stack, op) },
            escaped,
            name: format!("{}.{name}", stack.name()),
            stack,
            op,
            computation: Computation::new(stack, entry),
            takes: count(takes),
            gives: count(gives),
        }
    }
}

/// The instructions for words, by their byte after the escape.
pub(crate) static WORDS: LazyLock<Vec<Instruction>> = LazyLock::new(|| {
    WORD_ENTRIES.iter().zip(0..).map(|((stack, entry), byte)| Instruction::new(*stack, *entry, Some(byte))).collect()
});

/// Every standard instruction, in the ASCII order of the names.
pub(crate) static INSTRUCTIONS: LazyLock<Vec<Instruction>> = LazyLock::new(|| {
    let row =
        |stack: Stack| SHARED.iter().chain(OWN[stack as usize].into_iter().flatten()).map(move |entry| (stack, *entry));
    let mut all: Vec<Instruction> = (STACKS.into_iter().flat_map(row))
        .filter(|(stack, (op, ..))| !matches!((stack, op), (Stack::Exec, Op::Rand) | (Stack::Name, Op::Define)))
        .chain([(Stack::Code, (Op::Noop, "NOOP", ">"))])
        .map(|(stack, entry)| Instruction::new(stack, entry, None))
        .collect();
    all.sort_by(|a, b| a.name.cmp(&b.name));
    all
});

/// The standard instruction that a byte stands for.
pub(crate) fn instruction(byte: u8) -> Option<&'static Instruction> {
    static BY_BYTE: LazyLock<[Option<&Instruction>; 256]> =
        LazyLock::new(|| std::array::from_fn(|byte| INSTRUCTIONS.iter().find(|found| usize::from(found.byte) == byte)));
    BY_BYTE[usize::from(byte)]
}

/// Which instructions a program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Standard,
    /// Those and [`WORDS`].
    WithWords,
}

impl InstructionSet {
    /// The set of a program, and its bytes after any [`MARKER`].
    pub(crate) fn split(code: &[u8]) -> (Self, &[u8]) {
        code.strip_prefix(&MARKER).map_or((Self::Standard, code), |body| (Self::WithWords, body))
    }

    /// Its instructions behind the escape.
    pub(crate) fn escaped(self) -> &'static [Instruction] {
        match self {
            Self::Standard => &[],
            Self::WithWords => &WORDS,
        }
    }

    pub(crate) fn all(self) -> impl Iterator<Item = &'static Instruction> {
        INSTRUCTIONS.iter().chain(self.escaped())
    }

    /// The instruction with this name, in upper case.
    pub(crate) fn named(self, name: &str) -> Option<&'static Instruction> {
        self.all().find(|found| found.name == name)
    }
}
