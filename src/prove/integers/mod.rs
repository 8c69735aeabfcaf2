//! Words as unbounded integers, in a normal form, with ranges.
//!
//! 256-bit products and quotients defeat a solver that works bit by bit. Here a term becomes a
//! polynomial over atoms such as quotients and comparisons, and wrapping shows only where ranges
//! do not rule it out. Two functions that compute the same thing mostly get the same polynomial,
//! and what is left for the solver is small.

mod arithmetic;
mod facts;
mod overflow;
mod poly;
mod roots;
mod split;
mod words;

pub(crate) use facts::Facts;
pub(super) use poly::{Atom, Kind, Poly};
pub(super) use roots::is_a_newton_step;
