//! How columns become signals.

use alloy_primitives::U256;

use crate::lang::signature::{Column, Kind, Side, Signature};
use crate::text::shown;
use crate::{Error, Result};

/// How many signals a side has when none is named: as many as one parameter byte tells apart.
const UNNAMED: u8 = 128;

/// How many signals there are on each side; never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counts {
    pub(crate) inputs: u8,
    pub(crate) outputs: u8,
}

impl Counts {
    /// Reads `Config::options`.
    pub(crate) fn from_options(options: U256) -> Self {
        let count = |byte| Some(options.byte(byte)).filter(|count| *count > 0).unwrap_or(UNNAMED);
        Self { inputs: count(0), outputs: count(1) }
    }

    /// The counts that a program's text goes by, also where [`options`] refuses the columns.
    pub(super) fn of(signature: &Signature) -> Self {
        let byte = |side| u8::try_from(count(side)).unwrap_or(0);
        Self::from_options(U256::from(u16::from_le_bytes([byte(&signature.inputs), byte(&signature.outputs)])))
    }
}

/// A side whose signals have no names.
pub(super) fn numbered(name: &str) -> Side {
    Side::list(Column::labelled(name, (0..UNNAMED).map(|signal| signal.to_string())))
}

/// `Config::options` for these columns.
pub(super) fn options(signature: &Signature) -> Result<U256> {
    if let Some(column) = signature.columns().find(|column| matches!(column.kind, Kind::Integer | Kind::Decimal)) {
        return Err(Error::input(format!(
            "`{}` holds numbers, and Evolu has only signals: booleans, or labels such as --signals-in and \
             --signals-out name",
            shown(&column.name)
        )));
    }
    let byte = |side| {
        let count = count(side);
        u8::try_from(count).map_err(|_| Error::input(format!("{count} signals are more than Evolu's 255 a side")))
    };
    Ok(U256::from(u16::from_le_bytes([byte(&signature.inputs)?, byte(&signature.outputs)?])))
}

fn labels(column: &Column) -> Vec<&str> {
    match column.kind {
        Kind::Boolean => vec!["false", "true"],
        _ => column.labels.iter().map(String::as_str).collect(),
    }
}

fn count(side: &Side) -> usize {
    side.columns.iter().map(|column| labels(column).len()).max().unwrap_or(0)
}

/// The names of a side's signals, if all its columns agree on them.
pub(crate) fn names(side: &Side) -> Vec<&str> {
    let first = side.columns.first().map(labels);
    first.filter(|first| side.columns.iter().all(|column| labels(column) == *first)).unwrap_or_default()
}
