//! The types that fit one word, and how source code gets from a value to its word and back.

use alloy_primitives::U256;
use foundry_compilers::artifacts::ast::NodeType;

use crate::codegen::infix::Text;
use crate::ir::deploy::{Bounds, Type};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Term, Terms};
use crate::jobs::source::ast::{Ast, Node};
use crate::jobs::source::shape::Word;
use crate::prove::interval::Interval;

/// What an expression of the new code is, once it is widened to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Unsigned,
    Signed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ValueType {
    pub(super) word: Word,
    /// As a declaration writes it.
    pub(super) name: String,
    /// Whether it is a user-defined value type.
    is_wrapped: bool,
}

impl Sort {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Unsigned => "uint256",
            Self::Signed => "int256",
        }
    }
}

impl ValueType {
    pub(super) fn plain(word: Word) -> Self {
        let name = match word {
            Word::Address => "address".to_owned(),
            Word::Bytes(count) => format!("bytes{count}"),
            Word::Number(_) | Word::Enum(_) | Word::Slot => word.number_type().to_string(),
        };
        Self { word, name, is_wrapped: false }
    }

    /// That of a variable of assembly.
    pub(super) fn word() -> Self {
        Self::plain(Word::Number(Type::Uint(256)))
    }

    /// That of an expression or a variable, if it is a value type.
    pub(super) fn of(ast: &Ast, node: Node) -> Option<Self> {
        let identifier = node.child("typeDescriptions").word("typeIdentifier");
        let name = match node.child("typeName").text() {
            written if node.is(&NodeType::VariableDeclaration) && !written.is_empty() => written,
            _ => node.type_name().trim_start_matches("enum ").trim_start_matches("contract "),
        };
        let definition = || ast.declaration(&identifier.rsplit('$').next()?.parse::<i64>().ok()?.into());
        let word = match identifier.split('$').next()? {
            "t_userDefinedValueType" => Word::named(definition()?.child("underlyingType").type_name())?,
            "t_enum" => Word::Enum(definition()?.children("members").count() as u16),
            "t_contract" => Word::Address,
            _ => Word::named(node.type_name())?,
        };
        Some(Self { word, name: name.to_owned(), is_wrapped: identifier.starts_with("t_userDefinedValueType") })
    }

    pub(super) fn sort(&self) -> Sort {
        match self.word {
            Word::Number(Type::Bool) => Sort::Bool,
            Word::Number(Type::Int(_)) => Sort::Signed,
            Word::Number(Type::Uint(_)) | Word::Address | Word::Bytes(_) | Word::Enum(_) | Word::Slot => Sort::Unsigned,
        }
    }

    pub(super) fn bits(&self) -> usize {
        match self.word.number_type() {
            Type::Bool => 1,
            Type::Uint(bits) | Type::Int(bits) => bits.into(),
        }
    }

    /// Whether a variable of it has no bits that assembly would have to clean.
    pub(super) fn fills_a_word(&self) -> bool {
        self.bits() == WORD_BITS
    }

    /// That of its words.
    pub(super) fn range(&self) -> Interval {
        match self.word {
            Word::Enum(members) => Interval::new(0, members - 1),
            Word::Bytes(_) => Interval::unsigned(WORD_BITS),
            word => Interval::of(&Bounds::whole(word.number_type())),
        }
    }

    /// The value of the type that has the same low bits, or for `bytesN` the same high ones.
    pub(super) fn clean(&self, terms: &mut Terms, word: Term) -> Term {
        match self.sort() {
            _ if self.fills_a_word() => word,
            Sort::Bool => terms.truth(word),
            Sort::Signed => {
                let last_byte = terms.number(self.bits() / 8 - 1);
                terms.apply(Opcode::SignExtend, &[last_byte, word])
            }
            Sort::Unsigned => {
                let mask = terms.word(U256::MAX >> (WORD_BITS - self.bits()) << self.word.shift());
                terms.apply(Opcode::And, &[word, mask])
            }
        }
    }

    /// A value of it as its sort.
    pub(super) fn widened(&self, value: Text) -> Text {
        let cast = |name: &str, text: Text| Text::call(name, &[text]);
        let value = if self.is_wrapped { cast(&format!("{}.unwrap", self.name), value) } else { value };
        match self.word {
            Word::Number(Type::Bool | Type::Uint(256) | Type::Int(256)) => value,
            Word::Number(_) | Word::Enum(_) | Word::Slot => cast(self.sort().name(), value),
            Word::Address if self.name == "address" => cast("uint256", cast("uint160", value)),
            Word::Address => cast("uint256", cast("uint160", cast("address", value))),
            Word::Bytes(32) => cast("uint256", value),
            Word::Bytes(_) => cast("uint256", cast("bytes32", value)),
        }
    }

    /// The other way.
    pub(super) fn narrowed(&self, value: Text) -> Text {
        let cast = |name: &str, text: Text| Text::call(name, &[text]);
        let inner = if self.is_wrapped { Self::plain(self.word).name } else { self.name.clone() };
        let value = match self.word {
            Word::Number(Type::Bool | Type::Uint(256) | Type::Int(256)) => value,
            Word::Number(_) | Word::Enum(_) | Word::Slot | Word::Bytes(32) => cast(&inner, value),
            Word::Address if inner == "address" => cast("address", cast("uint160", value)),
            Word::Address => cast(inner.trim_start_matches("address "), cast("address", cast("uint160", value))),
            Word::Bytes(_) => cast(&inner, cast("bytes32", value)),
        };
        if self.is_wrapped { cast(&format!("{}.wrap", self.name), value) } else { value }
    }
}
