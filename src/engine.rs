//! The ways in which a result is found.

use serde::{Deserialize, Serialize};

/// What has found a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Engine {
    Evolution,
    Exact,
    Regression,
    Deduction,
    Curves,
    Rewriting,
}
