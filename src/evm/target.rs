//! What solc compiles for, and how.

use foundry_compilers::artifacts::{
    BytecodeHash, DebuggingSettings, EvmVersion, Optimizer, OptimizerDetails, RevertStrings, Settings, SettingsMetadata,
};
use foundry_compilers::solc::SolcLanguage;
use semver::Version;
use serde_json::{Value, json};

use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The EVM versions that have the shifts, which exports use, in order.
const EVM_VERSIONS: [&str; 10] =
    ["constantinople", "petersburg", "istanbul", "berlin", "london", "paris", "shanghai", "cancun", "prague", "osaka"];
/// The optimiser's runs in solc, Foundry and Hardhat, where none are given.
pub(crate) const USUAL_RUNS: u64 = 200;

/// The settings that bytecode depends on, and what code that we write for them may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub(crate) evm_version: EvmVersion,
    /// Whether a person chose that version. Tools default to Osaka, which many chains lack.
    pub(crate) is_chosen: bool,
    pub(crate) via_ir: bool,
    /// The optimiser's runs, or `None` when it is off.
    pub(crate) runs: Option<u64>,
    pub(crate) details: Option<OptimizerDetails>,
    pub(crate) revert_strings: Option<RevertStrings>,
    /// The oldest solc that has to compile our code.
    pub(crate) solc: Option<Version>,
    /// The licence line and the pragmas of the user's code, if ours derives from it.
    pub(crate) header: Option<String>,
}

impl Default for Target {
    /// For code outside any project.
    fn default() -> Self {
        Self {
            evm_version: EvmVersion::Cancun,
            is_chosen: false,
            via_ir: true,
            runs: Some(1_000_000),
            details: None,
            revert_strings: None,
            solc: None,
            header: None,
        }
    }
}

impl Target {
    /// That of our own `foundry.toml`, and so of the shipped contracts.
    pub(crate) fn shipped() -> Self {
        Self::default().choosing(Some(EvmVersion::Osaka))
    }

    /// An EVM version by the name that solc has for it.
    pub(crate) fn evm_version(text: &str) -> Result<EvmVersion> {
        let known = EVM_VERSIONS.into_iter().find(|known| known.eq_ignore_ascii_case(text));
        known.and_then(|name| name.parse().ok()).ok_or_else(|| {
            let [first, .., last] = EVM_VERSIONS;
            let hint = suggestion(text, EVM_VERSIONS);
            Error::input(format!("`{}` is no EVM version from {first} to {last}{hint}", shown(text)))
        })
    }

    /// With the EVM version of a flag, if one was given.
    pub(crate) fn choosing(self, evm_version: Option<EvmVersion>) -> Self {
        match evm_version {
            Some(evm_version) => Self { evm_version, is_chosen: true, ..self },
            None => self,
        }
    }

    /// The same for one solc, with the newest EVM version that it knows in place of a newer one.
    pub(crate) fn for_solc(self, solc: &Version) -> Self {
        let evm_version = self.evm_version.normalize_version_solc(solc).unwrap_or(self.evm_version);
        Self { evm_version, solc: Some(solc.clone()), ..self }
    }

    /// Whether our code may count leading zeros (EIP-7939).
    pub(crate) fn has_clz(&self) -> bool {
        self.is_chosen && self.evm_version >= EvmVersion::Osaka
    }

    /// The `settings` of the standard JSON of one solc, with nothing selected for output.
    pub(crate) fn settings(&self, solc: &Version) -> Value {
        let metadata = SettingsMetadata {
            use_literal_content: None,
            bytecode_hash: Some(BytecodeHash::None),
            cbor_metadata: Some(false),
        };
        let mut settings = Settings {
            optimizer: Optimizer {
                enabled: Some(self.runs.is_some()),
                runs: Some(self.runs.unwrap_or(USUAL_RUNS) as usize),
                details: self.details.clone(),
            },
            metadata: Some(metadata),
            evm_version: Some(self.evm_version),
            via_ir: Some(self.via_ir),
            debug: self.revert_strings.map(|it| DebuggingSettings { revert_strings: Some(it), debug_info: Vec::new() }),
            ..Settings::default()
        };
        settings.sanitize(solc, SolcLanguage::Solidity);
        json!(settings)
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pipeline = if self.via_ir { "via IR" } else { "no via-IR" };
        let optimiser = self.runs.map_or("no optimiser".to_owned(), |runs| format!("{runs} runs"));
        write!(f, "{}, {pipeline}, {optimiser}", self.evm_version)
    }
}
