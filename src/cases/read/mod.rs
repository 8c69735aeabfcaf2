//! Data files.

use std::path::Path;

use super::Cases;
use crate::{Error, Result, Signature};

/// How to read a data file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The output columns. By default all that are called `outputN`, or else the last.
    pub targets: Vec<String>,
    /// Columns that the file must have, with their types, labels and tolerances.
    pub like: Option<Signature>,
}

/// Reads cases, and returns the warnings beside them.
pub(crate) fn read(path: &Path, _options: &ReadOptions) -> Result<(Cases, Vec<String>)> {
    Err(Error::reading(path, "data files are not supported yet"))
}
