//! The intermediate representation between a program and the code that is deployed.
//!
//! A language lowers a program to a [`Function`] that spells out every step and guard of its
//! interpreter. `specialize` then runs that as far as it can without the inputs (partial evaluation
//! with interval analysis), and `tidy` leaves what a person would write. `op` defines each operation
//! once: its name, its value, its range and its gas. `deploy` holds a function to a domain, and `gas`
//! prices it. `lower` takes it to the form on `words`. `sequence` is apart from all that: expressions on strings and vectors, from search to a language.

pub(crate) mod budget;
pub(crate) mod checked;
pub(crate) mod conflicts;
pub(crate) mod deploy;
pub(crate) mod fixed;
mod function;
pub(crate) mod gas;
pub(crate) mod glossary;
pub(crate) mod graph;
pub(crate) mod lower;
pub(crate) mod number;
mod op;
mod range;
pub(crate) mod run;
pub(crate) mod sequence;
pub(crate) mod sexp;
pub(crate) mod specialize;
pub(crate) mod splitmix;
mod text;
pub(crate) mod tidy;
pub(crate) mod word;
pub(crate) mod words;

pub(crate) use function::{
    Effect, Expr, Extent, Fault, Function, Stmt, Var, Variable, count_up, increase, number, rewrite, walk, when,
};
pub(crate) use op::Op;
pub(crate) use range::Range;
