//! Typed expressions on numbers, strings and vectors, whose only loops run over a sequence.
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
    /// A sequence, a first state, and the step that gives the next state. The step sees what a loop's body does, and the
    /// state as the variable after those. The value is the last state.
    Carry {
        item: usize,
        parts: Box<[Phrase; 3]>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Phrase {
    pub(crate) ty: Type,
    pub(crate) node: Node,
}

impl Function {
    pub(crate) fn of(self, ty: Type, operands: impl Into<Vec<Phrase>>) -> Phrase {
        Phrase { ty, node: Node::Apply(self, operands.into()) }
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

    pub(crate) fn carried(source: Self, item: usize, start: Self, step: Self) -> Self {
        Self { ty: start.ty, node: Node::Carry { item, parts: Box::new([source, start, step]) } }
    }

    /// The opposite of a boolean.
    pub(crate) fn negated(self) -> Self {
        match self.node {
            Node::Apply(Function::Not, mut operands) => operands.remove(0),
            _ => Function::Not.of(Type::Boolean, [self]),
        }
    }

    /// The term that is one of two, by this condition.
    pub(crate) fn choose(self, then: Self, otherwise: Self) -> Self {
        let is = |term: &Self, truth: i128| *term == Self::constant(Type::Boolean, [truth]);
        match self.node {
            Node::Apply(Function::Not, _) => self.negated().choose(otherwise, then),
            _ if is(&then, 1) && is(&otherwise, 0) => self,
            _ if is(&then, 0) && is(&otherwise, 1) => self.negated(),
            _ => Self { ty: then.ty, node: Node::If(Box::new([self, then, otherwise])) },
        }
    }

    /// Its operands, in the order in which they run.
    pub(crate) fn parts(&self) -> &[Self] {
        match &self.node {
            Node::Variable(_) | Node::Constant(_) => &[],
            Node::Apply(_, operands) => operands,
            Node::If(parts) | Node::Carry { parts, .. } => &parts[..],
            Node::Loop { parts, .. } => &parts[..],
        }
    }

    /// Its nodes, with each item of a constant as one.
    pub(crate) fn size(&self) -> usize {
        let own = if let Node::Constant(items) = &self.node { items.len().max(1) } else { 1 };
        own + self.parts().iter().map(Self::size).sum::<usize>()
    }

    /// How often it names a variable.
    pub(crate) fn uses(&self, variable: usize) -> usize {
        usize::from(self.node == Node::Variable(variable))
            + self.parts().iter().map(|it| it.uses(variable)).sum::<usize>()
    }

    /// Puts terms in the place of the variables from `first` on, which no loop binds.
    pub(crate) fn substitute(&mut self, first: usize, terms: &[Self]) {
        let parts: &mut [Self] = match &mut self.node {
            Node::Variable(index) if (first..first + terms.len()).contains(index) => {
                *self = terms[*index - first].clone();
                return;
            }
            Node::Variable(_) | Node::Constant(_) => &mut [],
            Node::Apply(_, operands) => operands,
            Node::If(parts) | Node::Carry { parts, .. } => &mut parts[..],
            Node::Loop { parts, .. } => &mut parts[..],
        };
        for part in parts {
            part.substitute(first, terms);
        }
    }
}
