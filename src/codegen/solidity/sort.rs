//! The types that expressions compute in, and the conversions between them.

use alloy_primitives::I256;

use super::super::infix::{Level, Text};
use super::super::literal;
use crate::ir::deploy::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Int,
    Uint,
}

impl Sort {
    pub(super) fn of(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::Bool,
            Type::Int(_) => Self::Int,
            Type::Uint(_) => Self::Uint,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int256",
            Self::Uint => "uint256",
        }
    }

    /// A text of this sort as the same word of another.
    pub(super) fn convert(self, text: Text, wanted: Self) -> Text {
        let function = match (self, wanted) {
            (Self::Bool, Self::Bool) | (Self::Int, Self::Int) | (Self::Uint, Self::Uint) => return text,
            (_, Self::Bool) => return Text::infix(&text, "!=", Level::Relation, &Text::atom(0)),
            (Self::Bool, Self::Int) => "_int",
            (Self::Bool, Self::Uint) => "_uint",
            (Self::Int, Self::Uint) => "_unsigned",
            (Self::Uint, Self::Int) => "_signed",
        };
        Text::call(function, &[text])
    }

    pub(super) fn constant(self, value: I256) -> Text {
        match self {
            Self::Bool => Text::atom(!value.is_zero()),
            Self::Int => literal::signed(value),
            Self::Uint => literal::unsigned(value.into_raw()),
        }
    }
}
