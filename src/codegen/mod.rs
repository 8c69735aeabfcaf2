//! Programs as standalone source code. `docs/reference/export.md` describes the result.
//!
//! A language lowers a program to `ir`, which specializes it. An export has one function, which does what
//! the interpreter does on a `domain` and reverts elsewhere. That is the typed function, which `function`
//! derives, where range analysis rules out overflow; and else `evaluate`, which checks as it runs.
//! `solidity`, `javascript` and `formula` print it, `backend` makes it cheaper and proves its bytecode, and `check` runs that
//! against the interpreter.

pub(crate) mod backend;
mod c;
mod check;
mod columns;
mod delivery;
mod domain;
mod endings;
mod evaluate;
mod fit;
pub(crate) mod forge;
pub(crate) mod formula;
mod function;
pub(crate) mod infix;
mod javascript;
mod library;
pub(crate) mod literal;
mod options;
#[cfg(test)]
mod passes;
mod price;
mod probes;
pub(crate) mod rematch;
mod rewrite;
pub(crate) mod runner;
mod solidity;
mod stamp;
mod superopt;
#[cfg(test)]
mod tests;
pub(crate) mod typed;
mod widening;

pub(crate) use check::{Checker, Verdict};
pub(crate) use columns::{complete, imply_inputs};
pub(crate) use delivery::Files;
pub(crate) use fit::Fit;
pub use library::Export;
pub use options::ExportOptions;
pub(crate) use solidity::callers::cleaned;
pub(crate) use solidity::layout;
pub(crate) use solidity::names::{check_function, check_library};
pub(crate) use stamp::{Occupant, sealed, stamped};
