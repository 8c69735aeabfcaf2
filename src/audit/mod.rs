//! Checks of a finished proof against revm, by means that share no code with `verify`.
//!
//! `trace` runs bytecode and notes how each value came from the arguments. With that, `explore` finds an
//! input for each path, by `invert` or else by a solver (`query`), and `equivalence` compares two
//! functions on those. `accuracy` compares code with a formula, which `reference` reads and evaluates anew.

pub(crate) mod accuracy;
pub(crate) mod equivalence;
pub(crate) mod explore;
mod invert;
mod query;
mod reference;
#[cfg(test)]
mod tests;
pub(crate) mod trace;
