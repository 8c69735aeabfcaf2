//! How the condition for a revert is laid out as `if`s. The price of a function and its text both follow this.

use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

#[derive(Clone, Copy, Debug)]
pub(in crate::codegen) enum Check {
    /// One `if`.
    Plain,
    /// `inner` is asked only where `outer` holds, or only where it does not.
    Nested { outer: Term, holds: bool, inner: Term },
    /// One after the other, since one of them is nested.
    Both([Term; 2]),
}

impl Check {
    pub(in crate::codegen) fn of(terms: &Terms, condition: Term) -> Self {
        match (terms.opcode(condition), terms.operands(condition)) {
            (Some(Opcode::Select), &[outer, inner, Term::ZERO]) => Self::Nested { outer, holds: true, inner },
            (Some(Opcode::Select), &[outer, Term::ZERO, inner]) => Self::Nested { outer, holds: false, inner },
            (Some(Opcode::Or), &[a, b]) if [a, b].iter().any(|it| !matches!(Self::of(terms, *it), Self::Plain)) => {
                Self::Both([a, b])
            }
            _ => Self::Plain,
        }
    }
}
