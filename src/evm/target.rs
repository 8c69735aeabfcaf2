//! What solc compiles for, and how.

use serde_json::{Value, json};

use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The EVM versions that have the shifts, which exports use, in order.
const EVM_VERSIONS: [&str; 10] =
    ["constantinople", "petersburg", "istanbul", "berlin", "london", "paris", "shanghai", "cancun", "prague", "osaka"];

/// The compiler settings that gas depends on. The default is that of `foundry.toml` and of every figure in the docs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub(crate) evm_version: String,
    pub(crate) via_ir: bool,
    /// The optimiser's runs, or `None` when it is off.
    pub(crate) runs: Option<u64>,
    /// The patch of solc 0.8 that a project is held to.
    pub(crate) solc: Option<u64>,
}

impl Default for Target {
    fn default() -> Self {
        Self { evm_version: "osaka".to_owned(), via_ir: true, runs: Some(1_000_000), solc: None }
    }
}

impl Target {
    /// The name that solc has for an EVM version.
    pub(crate) fn evm_version(text: &str) -> Result<String> {
        let known = EVM_VERSIONS.into_iter().find(|known| known.eq_ignore_ascii_case(text));
        known.map(str::to_owned).ok_or_else(|| {
            let ([first, .., last], hint) = (EVM_VERSIONS, suggestion(text, EVM_VERSIONS));
            Error::input(format!("`{}` is no EVM version from {first} to {last}{hint}", shown(text)))
        })
    }

    /// The same for solc 0.8.`patch`, with the newest EVM version that it knows in place of a newer one.
    pub(crate) fn for_solc(self, patch: u64) -> Self {
        let newest = match patch {
            ..18 => "london",
            18..20 => "paris",
            20..24 => "shanghai",
            24..27 => "cancun",
            27..31 => "prague",
            31.. => "osaka",
        };
        let age = |name: &str| EVM_VERSIONS.iter().position(|known| *known == name);
        let evm_version = if age(&self.evm_version) > age(newest) { newest.to_owned() } else { self.evm_version };
        Self { evm_version, solc: Some(patch), ..self }
    }

    /// Whether the EVM can count leading zeros (EIP-7939).
    pub(crate) fn has_clz(&self) -> bool {
        self.evm_version == "osaka"
    }

    /// The `settings` of solc's standard JSON, without an `outputSelection`.
    pub(crate) fn settings(&self) -> Value {
        json!({
            "evmVersion": self.evm_version,
            "viaIR": self.via_ir,
            "optimizer": {"enabled": self.runs.is_some(), "runs": self.runs.unwrap_or(200)},
            "metadata": {"bytecodeHash": "none", "appendCBOR": false},
        })
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pipeline = if self.via_ir { "via IR" } else { "no via-IR" };
        let optimiser = self.runs.map_or("no optimiser".to_owned(), |runs| format!("{runs} runs"));
        write!(f, "{}, {pipeline}, {optimiser}", self.evm_version)
    }
}
