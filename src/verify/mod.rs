//! Proofs and counterexamples. `docs/optimize.md` says what a proof trusts.
//!
//! `lift` turns bytecode into terms, `integers` puts terms in a normal form, and `prove` settles a
//! condition on a whole domain, with the help of a solver (`smt`). `bounds` bounds the error of an
//! approximation; `docs/approximate.md` says how.

pub(crate) mod bounds;
pub(crate) mod integers;
pub(crate) mod interval;
pub(crate) mod lift;
pub(crate) mod limit;
pub(crate) mod opcode;
pub(crate) mod prove;
pub(crate) mod smt;
pub(crate) mod tape;
pub(crate) mod term;
#[cfg(test)]
mod tests;
