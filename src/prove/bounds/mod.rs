//! Proofs that code on words stays close to a real formula, over a whole domain and with every rounding.
//!
//! `curve` proves any code of one input, by Taylor models. `stages` puts such curves, roots and
//! arithmetic together, for any number of inputs. Both rest on `interval`, which rounds outward.

mod claim;
mod code;
mod curve;
mod elementary;
mod enclosure;
mod formula;
mod interval;
mod model;
mod polynomial;
mod region;
mod root;
mod stages;
mod survey;
mod unit;

pub(crate) use claim::{Claim, Condition, Proof, Rounding, Tolerance};
pub(crate) use code::Code;
pub(crate) use curve::prove;
pub(crate) use elementary::{PI, exp, ln};
pub(crate) use formula::{Binary, Doubt, Formula, Unary};
pub(crate) use interval::Interval;
pub(crate) use model::Trend;
pub(crate) use region::{bisect, corners, cut, middle};
pub(crate) use root::Root;
pub(crate) use stages::{Partition, Stage, Stages, Step};
pub(crate) use survey::Gap;
pub(crate) use unit::Unit;
