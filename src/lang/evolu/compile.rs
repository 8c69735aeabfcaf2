//! From `FILE:CONTRACT` to an Evolu language, as the user's project compiles it.

use std::path::Path;

use alloy_primitives::hex;
use serde_json::{Value, json};

use super::deployed::{self, TELLTALE};
use crate::evm::project::{Choices, Project};
use crate::lang::Lang;
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// Compiles a contract that inherits `EvoluInterpreter`, and makes the language `evolu:CONTRACT` of it, which lasts as
/// long as the process. Its programs run on revm. `contract` may be left out if the file has only one.
///
/// # Errors
/// When the file does not compile or has no such contract, or the names of its instructions are not distinct words.
pub fn compile(file: impl AsRef<Path>, contract: Option<&str>) -> Result<Lang> {
    let file = file.as_ref();
    let project = Project::building(file, &Choices::default())?;
    let sources = project.sources(file)?;
    let outputs = json!({&sources.entry: {"*": ["abi", "evm.methodIdentifiers", "evm.bytecode.object"]}});
    let contracts =
        project.compilers(&sources)?.remove(0).compile(&sources, &outputs)?["contracts"][&sources.entry].take();
    let name = choose(&contracts, contract).map_err(|error| error.at(file.display()))?;
    let own_name = if deployed::is_taken(name) { format!("{name}-contract") } else { name.to_owned() };
    creation(&contracts[name])
        .and_then(|creation| deployed::define(&own_name, &creation))
        .map_err(|error| error.at(format!("{}:{name}", file.display())))
}

fn bytecode(contract: &Value) -> &str {
    contract["evm"]["bytecode"]["object"].as_str().unwrap_or_default()
}

fn choose<'a>(contracts: &'a Value, wanted: Option<&'a str>) -> Result<&'a str> {
    let is_heir = |contract: &Value| contract["evm"]["methodIdentifiers"].get(TELLTALE).is_some();
    let all = contracts.as_object().into_iter().flatten();
    let heirs: Vec<&str> =
        all.filter(|(_, it)| is_heir(it) && !bytecode(it).is_empty()).map(|(name, _)| name.as_str()).collect();
    match (wanted, &heirs[..]) {
        (_, []) => Err(Error::input("it has no contract that inherits EvoluInterpreter and can be deployed")),
        (None, [only]) => Ok(only),
        (None, several) => {
            Err(Error::input(format!("name one of its languages, as FILE:NAME: {}", several.join(", "))))
        }
        (Some(name), _) if heirs.contains(&name) => Ok(name),
        (Some(name), _) => {
            let hint = suggestion(name, heirs.iter().copied());
            Err(Error::input(format!("`{}` is not one of its languages ({}){hint}", shown(name), heirs.join(", "))))
        }
    }
}

fn creation(contract: &Value) -> Result<Vec<u8>> {
    let mut abi = contract["abi"].as_array().into_iter().flatten();
    if abi.any(|item| item["type"] == "constructor" && item["inputs"].get(0).is_some()) {
        return Err(Error::input(
            "its constructor takes arguments; name a contract that inherits from it and passes them",
        ));
    }
    // solc leaves a placeholder where a library's address is to go.
    hex::decode(bytecode(contract))
        .map_err(|_| Error::input("it calls a public function of a library; make that internal"))
}
