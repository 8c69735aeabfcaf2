//! Runs solc on the user's sources and on what is added to them.

use std::collections::BTreeMap;

use alloy_primitives::{Selector, hex};
use serde_json::{Value, json};

use super::expose::Addition;
use crate::evm::callee::Callee;
use crate::evm::project::{Compiler, Sources};
use crate::evm::solc::adapted;
use crate::{Error, Result};

/// Added files import the user's units with this prefix, which no remapping of theirs can change.
pub(super) const UNITS: &str = "@evolvm-units/";
/// The characters that stand for the address of a library until it is linked.
const PLACEHOLDER_LENGTH: usize = 40;

/// A contract whose runtime code is wanted.
#[derive(Clone, Debug)]
pub(crate) struct Build {
    pub(super) unit: String,
    pub(super) contract: String,
    /// The text of the unit, unless it is the user's.
    pub(super) file: Option<String>,
    pub(super) addition: Option<Addition>,
    pub(super) selector: Option<Selector>,
}

impl Sources {
    /// With each addition once.
    pub(super) fn extended<'a>(&self, additions: impl IntoIterator<Item = &'a Addition>) -> Self {
        let mut additions: Vec<_> = additions.into_iter().map(|it| (&it.unit, it.offset, &it.text)).collect();
        additions.sort();
        additions.dedup();
        let mut extended = self.clone();
        for (unit, offset, text) in additions.into_iter().rev() {
            extended.texts.entry(unit.clone()).or_default().insert_str(offset, text);
        }
        extended
    }
}

impl Compiler {
    /// The code of each, from one run of solc.
    pub(crate) fn build(&self, sources: &Sources, builds: &[&Build]) -> Result<Vec<Callee>> {
        Ok(self.contracts(sources, builds, &[])?.into_iter().map(|(callee, _)| callee).collect())
    }

    /// Likewise with further outputs of solc.
    pub(super) fn contracts(
        &self,
        sources: &Sources,
        builds: &[&Build],
        more: &[&str],
    ) -> Result<Vec<(Callee, Value)>> {
        if builds.is_empty() {
            return Ok(Vec::new());
        }
        let mut sources = sources.extended(builds.iter().filter_map(|build| build.addition.as_ref()));
        let added =
            |build: &&Build| Some((build.unit.clone(), adapted(build.file.as_ref()?, Some(self.solc.version()))));
        sources.texts.extend(builds.iter().filter_map(added));
        sources.remappings.push(format!("{UNITS}="));
        let mut selection: BTreeMap<&str, BTreeMap<&str, Vec<&str>>> = BTreeMap::new();
        for build in builds {
            selection
                .entry(&build.unit)
                .or_default()
                .insert(&build.contract, [&["evm.deployedBytecode.object"], more].concat());
        }
        let output = self.compile(&sources, &json!(selection))?;
        let callee = |build: &&Build| {
            let contract = &output["contracts"][&build.unit][&build.contract];
            let text = &contract["evm"]["deployedBytecode"]["object"];
            let code = unlinked(text.as_str().unwrap_or_default()).filter(|code| !code.is_empty());
            let code = code.ok_or_else(|| Error::failed(format!("solc gave no code for {}", build.contract)))?;
            Ok((Callee { code, selector: build.selector }, contract.clone()))
        };
        builds.iter().map(callee).collect()
    }
}

/// Code with 0 for the address of each library. Only other functions of the contract call those.
fn unlinked(text: &str) -> Option<Vec<u8>> {
    let mut text = text.to_owned();
    while let Some(start) = text.find("__$") {
        let placeholder = start..start + PLACEHOLDER_LENGTH;
        text.get(placeholder.clone())?;
        text.replace_range(placeholder, &"0".repeat(PLACEHOLDER_LENGTH));
    }
    hex::decode(text).ok()
}
