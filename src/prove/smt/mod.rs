//! SMT-LIB: two ways to put a question, and the processes that answer it.

pub(super) mod bits;
pub(super) mod integers;
pub(crate) mod process;
mod solver;

pub(super) use process::Answer;
pub(crate) use solver::Solver;
