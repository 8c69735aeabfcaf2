//! SMT-LIB: two ways to put a question, and the process that answers it.

pub(super) mod bits;
pub(super) mod integers;
pub(crate) mod solver;

pub(super) use solver::Answer;
pub(crate) use solver::{HOW_TO_GET_A_SOLVER, Solver};
