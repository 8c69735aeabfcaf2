//! The types of parameters and results, as the ABI has them.

use std::fmt;

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::{Ast, Node};
use crate::Result;
use crate::ir::deploy::Type;

/// The most words of one value.
const MAX_WORDS: usize = 256;

/// A type that fills one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    Number(Type),
    Address,
    /// `bytesN`, which stands at the high end of its word.
    Bytes(u16),
    /// With so many members.
    Enum(u16),
    /// A pointer to storage.
    Slot,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Word(Word),
    Struct(Vec<(String, Shape)>),
    Array(Box<Shape>, usize),
    /// An array of any length, whose items have a fixed size.
    List(Box<Shape>),
    /// `bytes` or `string`.
    Bytes,
}

impl Word {
    /// The integers that stand for its values.
    pub(crate) fn number_type(self) -> Type {
        match self {
            Self::Number(ty) => ty,
            Self::Address => Type::Uint(160),
            Self::Bytes(count) => Type::Uint(8 * count),
            Self::Enum(_) => Type::Uint(8),
            Self::Slot => Type::Uint(256),
        }
    }

    /// By how many bits such an integer is shifted up in a word.
    pub(crate) fn shift(self) -> usize {
        if let Self::Bytes(count) = self { 256 - 8 * usize::from(count) } else { 0 }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let width = |family: &str| name.strip_prefix(family)?.parse().ok();
        let integer = width("uint").map(Type::Uint).or(width("int").map(Type::Int));
        match name {
            "bool" => Some(Self::Number(Type::Bool)),
            "address" | "address payable" => Some(Self::Address),
            _ => integer.map(Self::Number).or(width("bytes").map(Self::Bytes)),
        }
    }
}

impl Shape {
    pub(super) fn of_variable(ast: &Ast, variable: Node) -> Result<Self> {
        if variable["storageLocation"] == "storage" {
            return Ok(Self::Word(Word::Slot));
        }
        let shape = Self::of(ast, variable.child("typeName"), 0);
        shape.ok_or_else(|| {
            let rule = format!("a value has no function or list of lists in it, and at most {MAX_WORDS} words");
            variable.fault(format!("the type `{}` is not supported: {rule}", variable.type_name()))
        })
    }

    fn of(ast: &Ast, ty: Node, depth: usize) -> Option<Self> {
        // A struct may hold a list of itself.
        let inner = |ty: Node| if depth < MAX_WORDS { Self::of(ast, ty, depth + 1) } else { None };
        let definition = ast.referenced(ty).unwrap_or(ty);
        let shape = match definition.node_type()? {
            NodeType::ContractDefinition => Self::Word(Word::Address),
            NodeType::EnumDefinition => Self::Word(Word::Enum(definition.children("members").count() as u16)),
            NodeType::UserDefinedValueTypeDefinition => inner(definition.child("underlyingType"))?,
            NodeType::StructDefinition => {
                let member = |member: Node| Some((member.name().to_owned(), inner(member.child("typeName"))?));
                Self::Struct(definition.children("members").map(member).collect::<Option<_>>()?)
            }
            NodeType::ArrayTypeName => {
                let item = inner(ty.child("baseType"))?;
                let length = ty.type_name().rsplit_once('[')?.1.split(']').next()?;
                match length.parse() {
                    Ok(length @ ..=MAX_WORDS) => Self::Array(item.into(), length),
                    _ => (length.is_empty() && item.words().is_some()).then(|| Self::List(item.into()))?,
                }
            }
            NodeType::ElementaryTypeName if ["bytes", "string"].contains(&ty.name()) => Self::Bytes,
            NodeType::ElementaryTypeName => Self::Word(Word::named(ty.type_name())?),
            _ => return None,
        };
        shape.words().is_none_or(|words| words.len() <= MAX_WORDS).then_some(shape)
    }

    /// The type of each word of a value, if it has a fixed size.
    pub(crate) fn words(&self) -> Option<Vec<Word>> {
        match self {
            Self::Word(word) => Some(vec![*word]),
            Self::Struct(members) => {
                Some(members.iter().map(|(_, it)| it.words()).collect::<Option<Vec<_>>>()?.concat())
            }
            Self::Array(item, length) => Some(item.words()?.repeat(*length)),
            Self::List(_) | Self::Bytes => None,
        }
    }

    /// The shape that has the values of both, if they are encoded alike.
    pub(crate) fn union(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Word(Word::Enum(a)), Self::Word(Word::Enum(b))) => Self::Word(Word::Enum(*a.max(b))),
            (Self::Struct(ours), Self::Struct(theirs)) if ours.len() == theirs.len() => {
                let members = ours.iter().zip(theirs).map(|((name, a), (_, b))| Some((name.clone(), a.union(b)?)));
                Self::Struct(members.collect::<Option<_>>()?)
            }
            (Self::Array(a, length), Self::Array(b, other)) if length == other => {
                Self::Array(a.union(b)?.into(), *length)
            }
            (Self::List(a), Self::List(b)) => Self::List(a.union(b)?.into()),
            _ => (self == other).then(|| self.clone())?,
        })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(Word::Number(ty)) => write!(f, "{ty}"),
            Self::Word(Word::Address) => write!(f, "address"),
            Self::Word(Word::Bytes(count)) => write!(f, "bytes{count}"),
            Self::Word(Word::Enum(_)) => write!(f, "enum"),
            Self::Word(Word::Slot) => write!(f, "storage"),
            Self::Struct(members) => {
                write!(f, "({})", members.iter().map(|(_, it)| it.to_string()).collect::<Vec<_>>().join(", "))
            }
            Self::Array(item, length) => write!(f, "{item}[{length}]"),
            Self::List(item) => write!(f, "{item}[]"),
            Self::Bytes => write!(f, "bytes"),
        }
    }
}
