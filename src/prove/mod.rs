//! Proofs and counterexamples. `docs/reference/proofs.md` says what a proof trusts.
//!
//! `lift` turns bytecode into terms, `integers` puts terms in a normal form, and `prover` settles a
//! condition on a whole domain, with the help of a solver (`smt`). `equivalence` compares two functions piece by piece,
//! also by decision diagrams (`bits`). `bounds` bounds the error of an
//! approximation; `docs/reference/approximate.md` says how.

mod bits;
pub(crate) mod bounds;
pub(crate) mod equivalence;
pub(crate) mod goal;
pub(crate) mod integers;
pub(crate) mod interval;
mod lengths;
pub(crate) mod lift;
pub(crate) mod prover;
pub(crate) mod sampler;
pub(crate) mod smt;
#[cfg(test)]
mod tests;
mod unproved;

pub(crate) use unproved::{HOW_TO_GET_A_SOLVER, Unproved};
