//! Typed expressions on numbers, strings and vectors, with loops.
//!
//! Search builds these, and a language that has such values compiles them to a program.

/// The most items of one sequence.
pub(crate) const MAX_LENGTH: usize = 1_024;

/// Unlike Rust's test, this takes the vertical tab too, as C's does.
pub(crate) fn is_whitespace(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

/// The type of a term. The last five are sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Integer,
    /// A count of 10^-18.
    Float,
    Boolean,
    /// A byte.
    Char,
    String,
    Integers,
    Floats,
    Booleans,
    Strings,
}

impl Type {
    pub(crate) const ALL: [Self; 9] = [
        Self::Integer,
        Self::Float,
        Self::Boolean,
        Self::Char,
        Self::String,
        Self::Integers,
        Self::Floats,
        Self::Booleans,
        Self::Strings,
    ];

    /// The type of a sequence's items.
    pub(crate) fn item(self) -> Option<Self> {
        match self {
            Self::Integer | Self::Float | Self::Boolean | Self::Char => None,
            Self::String => Some(Self::Char),
            Self::Integers => Some(Self::Integer),
            Self::Floats => Some(Self::Float),
            Self::Booleans => Some(Self::Boolean),
            Self::Strings => Some(Self::String),
        }
    }

    /// The type of a sequence of these.
    pub(crate) fn sequence(self) -> Option<Self> {
        Self::ALL.into_iter().find(|sequence| sequence.item() == Some(self))
    }
}

/// A function of one to three terms. Each means what the instruction of that name means in `docs/reference/push3-seq.md`,
/// and has no value where that does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Add,
    Sub,
    Mul,
    Div,
    DivUp,
    Mod,
    Min,
    Max,
    Abs,
    Sqrt,
    Less,
    Equal,
    Not,
    /// An integer from a boolean, a character or a string.
    ToInteger,
    ToFloat,
    ToChar,
    ToString,
    IsLetter,
    IsDigit,
    IsWhitespace,
    Uppercase,
    Lowercase,
    Length,
    IsEmpty,
    FromItem,
    Concat,
    Take,
    Drop,
    First,
    Last,
    Nth,
    Rest,
    ButLast,
    Reverse,
    Sort,
    Contains,
    IndexOf,
    OccurrencesOf,
    Remove,
    Split,
    SplitOn,
    Join,
    Find,
    Substitute,
    Range,
}

/// How the values of a loop's body become its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    /// The sequences, one after another.
    Concat,
    Sum,
    Product,
    /// Whether all are true.
    All,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    /// An input, which come first, or what a loop binds.
    Variable(usize),
    /// One number, or the items of a sequence of numbers or characters.
    Constant(Vec<i128>),
    Apply(Function, Vec<Phrase>),
    /// A condition, the term for true and the term for false. Only one of those two runs.
    If(Box<[Phrase; 3]>),
    /// A sequence and a body, which sees each item as the variable `item` and its index as the next variable.
    Loop {
        fold: Fold,
        item: usize,
        parts: Box<[Phrase; 2]>,
    },
    Carry(Box<Carry>),
}

/// A loop that carries a state of several values from round to round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Carry {
    /// The variable of a round's item. Its index is the next one, and the states follow.
    pub(crate) item: usize,
    /// Gives a round for each item. Without it, only `until` ends the loop.
    pub(crate) source: Option<Phrase>,
    pub(crate) starts: Vec<Phrase>,
    /// The next states, which are all computed from the last ones.
    pub(crate) steps: Vec<Phrase>,
    /// A test of the states that ends the loop. With a source, it must be false at the start.
    pub(crate) until: Option<Phrase>,
    /// The loop's value, from its last states.
    pub(crate) result: Phrase,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Phrase {
    pub(crate) ty: Type,
    pub(crate) node: Node,
}

impl Function {
    pub(crate) fn of(self, operands: impl Into<Vec<Phrase>>) -> Phrase {
        use Function as F;
        let operands = operands.into();
        let first = operands[0].ty;
        let ty = match self {
            F::Add
            | F::Sub
            | F::Mul
            | F::Div
            | F::DivUp
            | F::Mod
            | F::Min
            | F::Max
            | F::Abs
            | F::Sqrt
            | F::Concat
            | F::Take
            | F::Drop
            | F::Rest
            | F::ButLast
            | F::Reverse
            | F::Sort
            | F::Remove => first,
            F::Less | F::Equal | F::Not | F::IsLetter | F::IsDigit | F::IsWhitespace | F::IsEmpty | F::Contains => {
                Type::Boolean
            }
            F::ToInteger | F::Length | F::IndexOf | F::OccurrencesOf | F::Find => Type::Integer,
            F::ToFloat => Type::Float,
            F::ToChar | F::Uppercase | F::Lowercase => Type::Char,
            F::ToString | F::Join | F::Substitute => Type::String,
            F::Split | F::SplitOn => Type::Strings,
            F::Range => Type::Integers,
            F::FromItem => first.sequence().unwrap_or(first),
            F::First | F::Last | F::Nth => first.item().unwrap_or(first),
        };
        Phrase { ty, node: Node::Apply(self, operands) }
    }
}

impl From<Carry> for Phrase {
    fn from(carry: Carry) -> Self {
        Self { ty: carry.result.ty, node: Node::Carry(Box::new(carry)) }
    }
}

impl Fold {
    pub(crate) fn over(self, source: Phrase, item: usize, body: Phrase) -> Phrase {
        Phrase { ty: body.ty, node: Node::Loop { fold: self, item, parts: Box::new([source, body]) } }
    }
}

impl Phrase {
    pub(crate) fn variable(ty: Type, index: usize) -> Self {
        Self { ty, node: Node::Variable(index) }
    }

    pub(crate) fn constant(ty: Type, items: impl Into<Vec<i128>>) -> Self {
        Self { ty, node: Node::Constant(items.into()) }
    }

    pub(crate) fn integer(value: i128) -> Self {
        Self::constant(Type::Integer, [value])
    }

    pub(crate) fn truth(value: bool) -> Self {
        Self::constant(Type::Boolean, [value.into()])
    }

    /// The sequence of a term's values for each item of this one.
    pub(crate) fn map(self, item: usize, body: Self) -> Self {
        Fold::Concat.over(self, item, Function::FromItem.of([body]))
    }

    /// Likewise for the items that pass a test.
    pub(crate) fn filter_map(self, item: usize, test: Self, body: Self) -> Self {
        let one = Function::FromItem.of([body]);
        let none = Self::constant(one.ty, []);
        Fold::Concat.over(self, item, test.choose(one, none))
    }

    /// The opposite of a boolean.
    pub(crate) fn negated(self) -> Self {
        match self.node {
            Node::Apply(Function::Not, mut operands) => operands.remove(0),
            _ => Function::Not.of([self]),
        }
    }

    /// The term that is one of two, by this condition.
    pub(crate) fn choose(self, then: Self, otherwise: Self) -> Self {
        let is = |term: &Self, truth: bool| *term == Self::truth(truth);
        match self.node {
            Node::Apply(Function::Not, _) => self.negated().choose(otherwise, then),
            _ if is(&then, true) && is(&otherwise, false) => self,
            _ if is(&then, false) && is(&otherwise, true) => self.negated(),
            _ => Self { ty: then.ty, node: Node::If(Box::new([self, then, otherwise])) },
        }
    }

    fn parts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Variable(_) | Node::Constant(_) => Vec::new(),
            Node::Apply(_, operands) => operands.iter().collect(),
            Node::If(parts) => parts.iter().collect(),
            Node::Loop { parts, .. } => parts.iter().collect(),
            Node::Carry(carry) => {
                let Carry { source, starts, steps, until, result, .. } = &**carry;
                source.iter().chain(starts).chain(steps).chain(until).chain([result]).collect()
            }
        }
    }

    /// Its nodes, with each item of a constant as one.
    pub(crate) fn size(&self) -> usize {
        let own = if let Node::Constant(items) = &self.node { items.len().max(1) } else { 1 };
        own + self.parts().into_iter().map(Self::size).sum::<usize>()
    }

    /// The length of a range.
    pub(crate) fn count(&self) -> Option<&Self> {
        if let Node::Apply(Function::Range, operands) = &self.node { operands.first() } else { None }
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.node, Node::Constant(_))
    }

    pub(crate) fn has_loop(&self) -> bool {
        matches!(self.node, Node::Loop { .. } | Node::Carry(_)) || self.parts().iter().any(|part| part.has_loop())
    }

    /// Whether it names a variable.
    pub(crate) fn uses(&self, variable: usize) -> bool {
        self.node == Node::Variable(variable) || self.parts().iter().any(|part| part.uses(variable))
    }
}
