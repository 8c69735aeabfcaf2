//! The tokens and instructions of push3-seq. `contracts/Push3SeqInterpreter.sol` and its libraries have the same bytes.

use std::sync::LazyLock;

use super::super::table::{self as push3, Computation, InstructionSet};
use crate::ir::sequence::Type;

/// Each of these two is followed by the number of its bytes, in two bytes.
pub(super) const STRING: u8 = 0x0e;
pub(super) const VECTOR: u8 = 0x0f;
pub(super) const CHAR: u8 = 0x10;
/// The tokens that name the stacks from CHAR on. The byte after one is an operation.
pub(super) const FIRST_STACK: u8 = 0x18;
pub(super) const LAST_STACK: u8 = 0x1d;

/// Declares an enum of operations, and `ALL` of them with their names and operands. A letter stands for each
/// operand: `T` for the instruction's own stack, `t` for that of its items, and else as in [`operand`].
macro_rules! operations {
    ($(#[$about:meta])* $group:ident: $($variant:ident $name:literal $takes:literal,)*) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum $group { $($variant),* }

        impl $group {
            const ALL: &[(Self, &str, &str)] = &[$((Self::$variant, $name, $takes)),*];
        }
    };
}

operations! {
    /// The operations of every stack of values, from the byte 0 on.
    Shuffle:
    Dup "DUP" "T", Pop "POP" "T", Swap "SWAP" "TT", Rot "ROT" "TTT", Equal "=" "TT", Flush "FLUSH" "",
    StackDepth "STACKDEPTH" "", Yank "YANK" "TTI", YankDup "YANKDUP" "TTI", Shove "SHOVE" "TTI",
}

operations! {
    /// Those of strings and vectors, which come next.
    Sequence:
    Empty "EMPTY" "", FromItem "FROMITEM" "t", Length "LENGTH" "T", IsEmpty "ISEMPTY" "T", First "FIRST" "T",
    Last "LAST" "T", Nth "NTH" "TI", Take "TAKE" "TI", Drop "DROP" "TI", Rest "REST" "T", ButLast "BUTLAST" "T",
    Conj "CONJ" "Tt", Concat "CONCAT" "TT", Set "SET" "TIt", Reverse "REVERSE" "T", Sort "SORT" "T",
    Contains "CONTAINS" "Tt", IndexOf "INDEXOF" "Tt", OccurrencesOf "OCCURRENCESOF" "Tt", Remove "REMOVE" "Tt",
    Replace "REPLACE" "Ttt", Iterate "ITERATE" "T",
}

operations! {
    /// Then those of CHAR alone,
    Character:
    IsLetter "CHAR.ISLETTER" "T", IsDigit "CHAR.ISDIGIT" "T", IsWhitespace "CHAR.ISWHITESPACE" "T",
    Uppercase "CHAR.UPPERCASE" "T", Lowercase "CHAR.LOWERCASE" "T", ToInteger "INTEGER.FROMCHAR" "T",
    FromInteger "CHAR.FROMINTEGER" "I",
}

operations! {
    /// and those of STRING alone. The last byte is that of `VECTOR_INTEGER.RANGE`.
    Text:
    FromInteger "STRING.FROMINTEGER" "I", ToInteger "INTEGER.FROMSTRING" "T", Split "STRING.SPLIT" "T",
    SplitOn "STRING.SPLITON" "Tt", Join "STRING.JOIN" "VT", Find "STRING.FIND" "TT",
    Substitute "STRING.SUBSTITUTE" "TTT",
}

operations! {
    /// The instructions of EXEC, which have Push3's bytes.
    Control:
    Dup "EXEC.DUP" "", Pop "EXEC.POP" "", Flush "EXEC.FLUSH" "", If "EXEC.IF" "B", K "EXEC.K" "", Y "EXEC.Y" "",
    DoRange "EXEC.DO*RANGE" "II", DoCount "EXEC.DO*COUNT" "I", DoTimes "EXEC.DO*TIMES" "I",
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Shuffle(Shuffle),
    /// One of Push3's functions of numbers and booleans.
    Compute(Computation),
    Sequence(Sequence),
    Character(Character),
    Text(Text),
    Range,
    Control(Control),
}

#[derive(Debug)]
pub(super) struct Instruction {
    /// Its place in [`INSTRUCTIONS`].
    pub(super) index: usize,
    /// One or two.
    pub(super) bytes: Vec<u8>,
    pub(super) name: String,
    /// The stack that it belongs to. For EXEC, that of its operands.
    pub(super) stack: Type,
    pub(super) action: Action,
    /// The stacks of its operands, the top one last.
    pub(super) takes: Vec<Type>,
}

impl Instruction {
    /// How many items of EXEC it takes.
    pub(super) fn blocks(&self) -> usize {
        match self.action {
            Action::Control(Control::If | Control::K) => 2,
            Action::Control(Control::Flush) => 0,
            Action::Control(_) | Action::Sequence(Sequence::Iterate) => 1,
            Action::Shuffle(_)
            | Action::Compute(_)
            | Action::Sequence(_)
            | Action::Character(_)
            | Action::Text(_)
            | Action::Range => 0,
        }
    }
}

pub(super) fn stack_name(stack: Type) -> &'static str {
    match stack {
        Type::Integer => "INTEGER",
        Type::Float => "FLOAT",
        Type::Boolean => "BOOLEAN",
        Type::Char => "CHAR",
        Type::String => "STRING",
        Type::Integers => "VECTOR_INTEGER",
        Type::Floats => "VECTOR_FLOAT",
        Type::Booleans => "VECTOR_BOOLEAN",
        Type::Strings => "VECTOR_STRING",
    }
}

/// The stack of one of Push3's INTEGER, FLOAT and BOOLEAN.
pub(super) fn stack_of(stack: push3::Stack) -> Type {
    Type::ALL[stack as usize]
}

fn operand(letter: char, own: Type) -> Type {
    match letter {
        'I' => Type::Integer,
        'B' => Type::Boolean,
        'V' => Type::Strings,
        't' => own.item().unwrap_or(own),
        _ => own,
    }
}

pub(super) static INSTRUCTIONS: LazyLock<Vec<Instruction>> = LazyLock::new(|| {
    let mut all: Vec<Instruction> = Vec::new();
    let mut add = |stack: Type, operation: usize, name: &str, action: Action, takes: &str| {
        let name = if name.contains('.') { name.to_owned() } else { format!("{}.{name}", stack_name(stack)) };
        let bytes = match InstructionSet::WithWords.named(&name) {
            Some(found) => [found.byte].into_iter().chain(found.escaped).collect(),
            None => vec![FIRST_STACK + stack as u8 - Type::Char as u8, operation as u8],
        };
        let takes = takes.chars().map(|letter| operand(letter, stack)).collect();
        all.push(Instruction { index: all.len(), bytes, name, stack, action, takes });
    };
    let of_characters = Shuffle::ALL.len() + Sequence::ALL.len();
    let of_texts = of_characters + Character::ALL.len();
    for stack in Type::ALL {
        for (op, name, takes) in Shuffle::ALL {
            add(stack, *op as usize, name, Action::Shuffle(*op), takes);
        }
        let exists = |op: Sequence| stack.item().is_some() && (stack, op) != (Type::Strings, Sequence::Sort);
        for (op, name, takes) in Sequence::ALL.iter().filter(|(op, ..)| exists(*op)) {
            add(stack, Shuffle::ALL.len() + *op as usize, name, Action::Sequence(*op), takes);
        }
    }
    for (op, name, takes) in Character::ALL {
        add(Type::Char, of_characters + *op as usize, name, Action::Character(*op), takes);
    }
    for (op, name, takes) in Text::ALL {
        add(Type::String, of_texts + *op as usize, name, Action::Text(*op), takes);
    }
    add(Type::Integers, of_texts + Text::ALL.len(), "RANGE", Action::Range, "I");
    for (op, name, takes) in Control::ALL {
        add(Type::Integer, 0, name, Action::Control(*op), takes);
    }
    for (found, computation) in InstructionSet::WithWords.all().filter_map(|it| Some((it, it.computation?))) {
        let takes = "T".repeat(computation.operands);
        add(stack_of(computation.source), 0, &found.name, Action::Compute(computation), &takes);
    }
    all
});

/// The instruction that an item's bytes stand for.
#[inline]
pub(super) fn instruction(item: &[u8]) -> Option<&'static Instruction> {
    /// Tokens that have a second byte are below this.
    const PREFIXES: usize = 0x20;
    fn place(item: &[u8]) -> Option<usize> {
        match *item {
            [token] => Some(token.into()),
            [token, operation] => Some(usize::from(u16::from_be_bytes([token, operation]))),
            _ => None,
        }
    }
    static BY_BYTES: LazyLock<Vec<Option<&Instruction>>> = LazyLock::new(|| {
        let mut table = vec![None; PREFIXES << 8];
        for found in INSTRUCTIONS.iter() {
            table[place(&found.bytes).unwrap_or_default()] = Some(found);
        }
        table
    });
    *BY_BYTES.get(place(item)?)?
}

/// The instruction with this name, in upper case.
pub(super) fn named(name: &str) -> Option<&'static Instruction> {
    INSTRUCTIONS.iter().find(|found| found.name == name)
}
