//! Proofs that code on words stays close to a real formula, over a whole domain and with every rounding.
//!
//! `curve` proves any code of one input, by Taylor models. `stages` puts such curves, roots and
//! arithmetic together, for one input or two. Both rest on `interval`, which rounds outward.

mod claim;
mod code;
mod curve;
mod elementary;
mod formula;
mod interval;
mod model;
mod polynomial;
mod region;
mod root;
mod stages;

pub(crate) use claim::{Claim, Proof, Rounding, Tolerance};
pub(crate) use code::Code;
pub(crate) use curve::prove;
pub(crate) use elementary::{PI, exp, ln};
pub(crate) use formula::{Binary, Doubt, Formula, Unary};
pub(crate) use interval::Interval;
pub(crate) use model::Trend;
pub(crate) use region::{Gap, corners, cut, middle, real, survey, unit};
pub(crate) use root::Root;
pub(crate) use stages::{Stage, Stages, Step};
