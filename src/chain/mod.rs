//! Experiments on a chain.

use crate::lang::Contract;

/// The embedded contracts that are not interpreters.
pub(crate) const CONTRACTS: &[Contract] = &[];
