//! What the values and the numbers of some code mean, for the names and comments of its text.

use std::collections::BTreeMap;

use alloy_primitives::I256;

use super::Expr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) name: String,
    /// A sentence without its full stop, or nothing.
    pub(crate) about: String,
    /// Whether the steps that lead to it stand in a block of their own.
    pub(crate) is_stage: bool,
}

impl Label {
    pub(crate) fn new(name: &str, about: &str) -> Self {
        Self { name: name.to_owned(), about: about.to_owned(), is_stage: false }
    }
}

/// Of two labels for one value, the later counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Glossary {
    pub(crate) values: Vec<(Expr, Label)>,
    /// What each number is, and in which scale.
    pub(crate) numbers: BTreeMap<I256, String>,
}
