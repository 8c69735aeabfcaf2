//! A formula in, fixed-point code out, with a proved bound on its error. `docs/reference/approximate.md` has the method.
//!
//! `problem` turns a request into a claim for `prove::bounds`. `curve` finds designs for a formula of one
//! input as a whole, from the pieces of `fit`, and `staged` finds those that compute it part by part.
//! Nothing that they do is trusted: `front` keeps only designs whose claim is proved.

mod audit;
mod conditions;
mod curve;
mod design;
mod designer;
mod faces;
mod fit;
pub(crate) mod formula;
mod front;
mod inputs;
mod library;
mod problem;
mod request;
mod results;
mod routine;
mod staged;
#[cfg(test)]
mod tests;

pub(crate) use design::Design;
pub(crate) use designer::{Designer, MAX_BYTES};
pub(crate) use formula::MAX_BYTES as MAX_FORMULA_BYTES;
pub(crate) use library::Naming;
pub(crate) use problem::Problem;
pub(crate) use request::{Accuracy, Request};
pub(crate) use results::{OfDesign, Record, Toolchain};
