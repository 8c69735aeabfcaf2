//! From `FILE:CONTRACT` to the creation code of a scorer, as the user's project compiles it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use alloy_primitives::{Address, Bytes, hex};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::contract::DEPLOYER;
use crate::evm::project::{Choices, Compiler, Project, Sources};
use crate::evm::revert;
use crate::text::{shown, suggestion};
use crate::{Error, Result, report};

const FORMAT: u32 = 1;
/// The signature and the result of each function of `IScorer`, and how it is declared.
const FUNCTIONS: [(&str, &str); 2] = [
    ("scenarios()", "function scenarios() external view returns (uint256)"),
    ("score(address,uint256)", "function score(IProgram program, uint256 scenario) external returns (uint256)"),
];

/// A compiled scorer. A sweep keeps this as a file, so that all its runs have one version, and need no compiler.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Deployment {
    format: u32,
    pub(crate) name: String,
    /// The creation code of the libraries that it is linked to, in the order of their addresses.
    pub(crate) libraries: Vec<Bytes>,
    pub(crate) creation: Bytes,
    pub(super) errors: revert::Errors,
}

/// Where a scorer was compiled from.
#[derive(Clone, Debug)]
pub(crate) struct ScorerSource {
    pub(crate) project: Project,
    pub(crate) sources: Sources,
    pub(crate) compiler: Compiler,
}

impl Deployment {
    pub(crate) fn of_creation(name: String, creation: Bytes) -> Self {
        Self { format: FORMAT, name, libraries: Vec::new(), creation, errors: revert::Errors::default() }
    }

    /// The file of `FILE:CONTRACT`, and the contract if it is named.
    pub(crate) fn split(place: &str) -> (PathBuf, Option<&str>) {
        match place.rsplit_once(':').filter(|(_, name)| !name.contains(['/', '\\', '.'])) {
            Some((file, name)) => (file.into(), Some(name)),
            None => (place.into(), None),
        }
    }

    /// Compiles `FILE:CONTRACT`, or the one scorer of `FILE`, or reads what a sweep has kept.
    pub(crate) fn open(place: &str, choices: &Choices) -> Result<(Self, Option<ScorerSource>)> {
        let (file, name) = Self::split(place);
        if file.extension().is_some_and(|extension| extension == "json") {
            return Ok((report::read_record(&file, FORMAT)?, None));
        }
        let project = Project::building(&file, choices)?;
        let sources = project.sources(&file)?;
        let compiler = project.compilers(&sources)?.remove(0);
        let source = ScorerSource { project, sources, compiler };
        Ok((source.deployment(&file, name)?, Some(source)))
    }
}

const OUTPUTS: [&str; 4] = ["abi", "evm.methodIdentifiers", "evm.bytecode.object", "evm.bytecode.linkReferences"];

impl ScorerSource {
    fn contracts(&self, unit: &str) -> Result<Value> {
        Ok(self.compiler.compile(&self.sources, &json!({unit: {"*": OUTPUTS}}))?["contracts"][unit].take())
    }

    fn deployment(&self, file: &Path, name: Option<&str>) -> Result<Deployment> {
        let contracts = self.contracts(&self.sources.entry)?;
        let name = choose(&contracts, name).map_err(|error| error.at(file.display()))?;
        check(&contracts[name]).map_err(|error| error.at(format!("{}:{name}", file.display())))?;
        let mut linker = Linker { source: self, addresses: BTreeMap::new(), libraries: Vec::new() };
        let creation = linker.link(&contracts[name])?;
        let errors = revert::Errors::of_abi(&contracts[name]["abi"]);
        Ok(Deployment { format: FORMAT, name: name.to_owned(), libraries: linker.libraries, creation, errors })
    }
}

fn has_code(contract: &Value) -> bool {
    contract["evm"]["bytecode"]["object"].as_str().is_some_and(|code| !code.is_empty())
}

fn has_function(contract: &Value, signature: &str) -> bool {
    contract["evm"]["methodIdentifiers"].get(signature).is_some()
}

fn choose<'a>(contracts: &'a Value, wanted: Option<&'a str>) -> Result<&'a str> {
    let all = || contracts.as_object().into_iter().flatten().map(|(name, contract)| (name.as_str(), contract));
    if let Some(name) = wanted {
        let hint = suggestion(name, all().map(|(name, _)| name));
        return contracts
            .get(name)
            .map(|_| name)
            .ok_or_else(|| Error::input(format!("it has no contract `{}`{hint}", shown(name))));
    }
    let deployable: Vec<_> = all().filter(|(_, contract)| has_code(contract)).collect();
    let scorers: Vec<&str> =
        deployable.iter().filter(|(_, it)| has_function(it, FUNCTIONS[1].0)).map(|(name, _)| *name).collect();
    match (&scorers[..], &deployable[..]) {
        ([name], _) | ([], [(name, _)]) => Ok(name),
        ([], _) => Err(Error::input(format!("no contract there has `{}`", FUNCTIONS[1].1))),
        (several, _) => Err(Error::input(format!("name one of its scorers, as FILE:NAME: {}", several.join(", ")))),
    }
}

fn check(contract: &Value) -> Result<()> {
    let abi = || contract["abi"].as_array().into_iter().flatten();
    for (signature, declaration) in FUNCTIONS {
        let is_it = |item: &&Value| item["name"].as_str() == signature.split('(').next();
        let returns_a_count =
            |item: &Value| item["outputs"][0]["type"].as_str().is_some_and(|ty| ty.starts_with("uint"));
        if !has_function(contract, signature) || !abi().filter(is_it).any(returns_a_count) {
            return Err(Error::input(format!("it lacks `{declaration}`")));
        }
    }
    if !has_code(contract) {
        return Err(Error::input("it is abstract or an interface, and so cannot be deployed"));
    }
    if abi().any(|item| item["type"] == "constructor" && item["inputs"].get(0).is_some()) {
        return Err(Error::input(
            "its constructor takes arguments; name a contract that inherits from it and passes them",
        ));
    }
    Ok(())
}

/// Gives each library the address that it will have, as [`DEPLOYER`] creates one after the other.
struct Linker<'a> {
    source: &'a ScorerSource,
    addresses: BTreeMap<[String; 2], Option<Address>>,
    libraries: Vec<Bytes>,
}

impl Linker<'_> {
    fn link(&mut self, contract: &Value) -> Result<Bytes> {
        let bytecode = &contract["evm"]["bytecode"];
        let mut text = bytecode["object"].as_str().unwrap_or_default().to_owned();
        for (unit, libraries) in bytecode["linkReferences"].as_object().into_iter().flatten() {
            for (name, places) in libraries.as_object().into_iter().flatten() {
                let address = hex::encode(self.address(unit, name)?);
                for start in places.as_array().into_iter().flatten().filter_map(|place| place["start"].as_u64()) {
                    text.replace_range(2 * start as usize..2 * start as usize + address.len(), &address);
                }
            }
        }
        text.parse().map_err(|cause| Error::failed(format!("solc's bytecode is no hex: {cause}")))
    }

    fn address(&mut self, unit: &str, name: &str) -> Result<Address> {
        let key = [unit.to_owned(), name.to_owned()];
        if let Some(known) = self.addresses.get(&key) {
            return known
                .ok_or_else(|| Error::input(format!("the library {name} is linked to one that is linked to it")));
        }
        self.addresses.insert(key.clone(), None);
        let creation = self.link(&self.source.contracts(unit)?[name])?;
        let address = DEPLOYER.create(self.libraries.len() as u64);
        self.libraries.push(creation);
        self.addresses.insert(key, Some(address));
        Ok(address)
    }
}
