//! The parsers that `fuzz/` cannot reach through the public API. Any text must be taken or refused
//! without a panic.

use std::hint::black_box;

use crate::ir::deploy::Type;
use crate::jobs::source::Variable;
use crate::{approximate, export, optimize, verify};

/// `--domain`, as an export and as `optimize` read it.
pub fn domain(text: &str) {
    for end in export::domain::split(text).into_iter().flat_map(|(_, low, high)| [low, high]) {
        black_box(&[false, true].map(|decimals| export::domain::number(end, decimals)));
    }
    for ty in [Type::Uint(256), Type::Int(64)] {
        black_box(&optimize::domain::parse(&[text.to_owned()], &[Variable { name: "x".to_owned(), ty }]));
    }
}

/// A formula of `approximate`, and the ends of its `--domain`.
pub fn formula(text: &str) {
    black_box(&approximate::formula::parse(text, &["x", "y"]));
}

/// What an SMT solver printed.
pub fn solver(text: &str) {
    black_box(&prove::smt::process::parse(text, 2));
}
