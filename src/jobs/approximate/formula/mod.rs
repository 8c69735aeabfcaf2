//! A formula as the user writes it: its text, the functions that it may call, and its limits.

mod functions;
mod limit;
mod notation;
mod parse;

pub(super) use limit::{limit, substituted};
pub(super) use notation::Notation;
pub(crate) use parse::{MAX_BYTES, parse};
pub(super) use parse::{Reading, is_name, read};

use crate::prove::bounds::Formula;

pub(super) fn number(value: i64) -> Formula {
    Formula::Number(value.into())
}
