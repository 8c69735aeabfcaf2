//! Experiments on a chain.

use crate::lang::{Contract, contract};

/// The embedded contracts that are not interpreters.
pub(crate) const CONTRACTS: &[Contract] = &[contract!("", "GeneWorld")];
