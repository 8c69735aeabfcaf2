//! S-expressions, in which both forms and the rewrite rules are written. `;` starts a comment.

use std::fmt;

use alloy_primitives::{I256, U256};

/// How deep a text may nest.
const MAX_DEPTH: usize = 1000;
/// A list that is longer than this is written over several lines.
const WIDTH: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}

impl Sexp {
    pub(crate) fn atom(text: impl fmt::Display) -> Self {
        Self::Atom(text.to_string())
    }

    /// A word, with a sign if its top bit is set.
    pub(crate) fn word(word: U256) -> Self {
        Self::atom(I256::from_raw(word))
    }

    pub(crate) fn call(head: impl fmt::Display, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::List([Self::atom(head)].into_iter().chain(operands).collect())
    }

    /// The expressions of a text, if its parentheses match.
    pub(crate) fn read(text: &str) -> Option<Vec<Self>> {
        let code: Vec<&str> = text.lines().filter_map(|line| line.split(';').next()).collect();
        let mut open = vec![Vec::new()];
        for token in code.join(" ").replace('(', " ( ").replace(')', " ) ").split_whitespace() {
            let item = match token {
                "(" if open.len() > MAX_DEPTH => return None,
                "(" => {
                    open.push(Vec::new());
                    continue;
                }
                ")" => Self::List(open.pop()?),
                atom => Self::atom(atom),
            };
            open.last_mut()?.push(item);
        }
        open.pop().filter(|_| open.is_empty())
    }

    pub(crate) fn as_atom(&self) -> Option<&str> {
        if let Self::Atom(text) = self { Some(text) } else { None }
    }

    /// The head and the operands of a list.
    pub(crate) fn as_call(&self) -> Option<(&str, &[Self])> {
        let Self::List(items) = self else { return None };
        Some((items.first()?.as_atom()?, &items[1..]))
    }

    pub(crate) fn as_word(&self) -> Option<U256> {
        let text = self.as_atom()?;
        text.parse().or_else(|_| text.parse().map(I256::into_raw)).ok()
    }

    /// The number of a name such as `x2`.
    pub(crate) fn numbered(&self, letter: char) -> Option<usize> {
        self.as_atom()?.strip_prefix(letter)?.parse().ok()
    }

    /// The same with `new` in every place of `old`.
    pub(crate) fn replaced(&self, old: &Self, new: &Self) -> Self {
        match self {
            _ if self == old => new.clone(),
            Self::Atom(_) => self.clone(),
            Self::List(items) => Self::List(items.iter().map(|item| item.replaced(old, new)).collect()),
        }
    }

    /// Its lines at an indentation, the last without its end.
    pub(crate) fn lines(&self, indent: usize) -> String {
        let flat = format!("{}{self}", " ".repeat(indent));
        match self.as_call().filter(|_| flat.len() > WIDTH) {
            None => flat,
            Some((head, operands)) => {
                let operands: Vec<String> = operands.iter().map(|operand| operand.lines(indent + 2)).collect();
                format!("{}({head}\n{})", " ".repeat(indent), operands.join("\n"))
            }
        }
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(text) => f.write_str(text),
            Self::List(items) => write!(f, "({})", items.iter().map(Self::to_string).collect::<Vec<_>>().join(" ")),
        }
    }
}
