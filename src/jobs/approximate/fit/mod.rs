//! A function of one argument as polynomials and rationals under a tree of branches.
//!
//! `remez` fits a piece, `horner` writes it in integers, and `evolution` chooses the pieces.

mod cost;
mod double;
mod evolution;
mod horner;
mod notes;
mod piece;
mod real;
mod remez;
mod table;
mod target;
mod tree;
mod wide;

pub(super) use cost::Cost;
pub(super) use evolution::Evolution;
pub(super) use horner::{log2, plus, shifted};
pub(super) use remez::TIGHT;
pub(super) use table::Table;
pub(super) use target::{Spread, Target};
