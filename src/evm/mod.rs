//! The contracts on revm: deploying, running, scoring and cross-checking them.

pub(crate) mod calibrate;
pub(crate) mod callee;
mod contracts;
pub(crate) mod crosscheck;
pub(crate) mod host;
mod interpreter;
pub(crate) mod observe;
pub(crate) mod project;
pub(crate) mod released;
pub(crate) mod revert;
pub(crate) mod runner;
mod score;
pub(crate) mod solc;
pub(crate) mod target;
pub(crate) mod trace;

pub use contracts::Contracts;
pub use crosscheck::Crosscheck;
pub use interpreter::{Backend, Interpreter, Outcome};
pub use score::{CaseScore, Score};

/// How many terms of a sequence a run shows unless told.
pub(crate) const DEFAULT_TERMS: usize = 20;
