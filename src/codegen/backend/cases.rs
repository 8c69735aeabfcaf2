//! What the original does on an input.

use alloy_primitives::U256;

/// An input, and the original's results on it, or `None` where it reverts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Case {
    pub(crate) inputs: Vec<U256>,
    pub(crate) results: Option<Vec<U256>>,
}
