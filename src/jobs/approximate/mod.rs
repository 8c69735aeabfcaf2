//! A formula in, fixed-point code out, with a proved bound on its error. `docs/reference/approximate.md` has the method.
//!
//! `problem` turns a request into a claim for `verify::bounds`. `curve` finds designs for a formula of one
//! input as a whole, from the pieces of `fit`, and `staged` finds those that compute it part by part.
//! Nothing that they do is trusted: `front` keeps only designs whose claim is proved.

mod audit;
mod curve;
mod design;
mod designer;
mod fit;
mod front;
mod library;
pub(crate) mod parse;
mod problem;
mod results;
mod staged;
#[cfg(test)]
mod tests;

pub(crate) use design::Design;
pub(crate) use designer::{Designer, MAX_BYTES};
pub(crate) use library::Naming;
pub(crate) use problem::{Problem, Request};
pub(crate) use results::{OfDesign, Record, Toolchain};
