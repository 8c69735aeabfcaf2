//! The jobs that start from a function or a formula, and the record that every job leaves.

pub(crate) mod approximate;
pub(crate) mod optimize;
pub(crate) mod patch;
pub(crate) mod prove;
pub(crate) mod record;
pub(crate) mod source;
