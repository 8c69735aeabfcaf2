//! `evolvm sweep`.

use super::Global;
use crate::{Error, Result};

/// Not built yet
#[derive(Debug, clap::Args)]
pub(super) struct Args {}

impl Args {
    pub(super) fn run(self, _global: &Global) -> Result<()> {
        Err(Error::failed("`sweep` is not built yet"))
    }
}
