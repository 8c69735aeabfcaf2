//! Compiles Solidity through foundry-compilers.

use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::{CompilerOutput, Sources};
use foundry_compilers::solc::{Solc, SolcCompiler};
use foundry_compilers::{Graph, ProjectPathsConfig, compilers::Compiler};
use serde_json::{Map, Value, json};

use crate::{Error, Result};

/// The version that the shipped bytecode and every gas figure come from.
const VERSION: &str = "0.8.37";

/// How to get a compiler, for a message that says that there is none.
const HOW_TO_GET_SOLC: &str = "install solc 0.8.37 (https://docs.soliditylang.org, or `npm ci` in an \
    evolvm checkout) and put it on PATH or name it in EVOLVM_SOLC";

/// A Solidity compiler.
#[derive(Clone, Debug)]
pub(crate) struct Solidity(Solc);

/// The result of a compilation without errors.
#[derive(Debug)]
pub(crate) struct Compiled(CompilerOutput);

impl Compiled {
    /// The creation code of the contract called `name`.
    pub(crate) fn creation(&self, name: &str) -> Result<Vec<u8>> {
        let code = self.0.find(name).and_then(|contract| contract.bin?.as_bytes().map(|code| code.to_vec()));
        code.ok_or_else(|| Error::input(format!("the sources have no deployable contract {name}")))
    }

    #[cfg(test)]
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.0.errors.iter().filter(|note| note.is_warning()).map(ToString::to_string).collect()
    }
}

/// The settings of `foundry.toml`, in solc's form.
fn settings(via_ir: bool) -> Value {
    json!({
        "evmVersion": "osaka",
        "viaIR": via_ir,
        "optimizer": {"enabled": true, "runs": 1_000_000},
        "metadata": {"bytecodeHash": "none", "appendCBOR": false},
    })
}

impl Solidity {
    /// Why [`Self::find`] found none, and what to do.
    pub(crate) fn absence() -> String {
        let named =
            std::env::var_os("EVOLVM_SOLC").map(|path| format!(" at {}, which EVOLVM_SOLC names", path.display()));
        format!("no Solidity compiler found{}; {HOW_TO_GET_SOLC}", named.unwrap_or_default())
    }

    /// `EVOLVM_SOLC`; else the pinned compiler of the checkout that this binary was built in, of
    /// Foundry's store, or `solc` on PATH.
    pub(crate) fn find() -> Option<Self> {
        if let Some(named) = std::env::var_os("EVOLVM_SOLC") {
            return Solc::new(named).ok().map(Self);
        }
        let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
        let pinned = checkout.join("node_modules/solc").is_dir().then(|| Solc::new(checkout.join("script/solc")).ok());
        pinned
            .flatten()
            .or_else(|| {
                Solc::new(std::env::home_dir()?.join(".svm").join(VERSION).join(format!("solc-{VERSION}"))).ok()
            })
            .or_else(|| Solc::new("solc").ok())
            .map(Self)
    }

    pub(crate) fn require() -> Result<Self> {
        Self::find().ok_or_else(|| Error::failed(Self::absence()))
    }

    /// Compiles `(path, text)` sources, and emits bytecode for the file `wanted`, or all for `*`.
    pub(crate) fn compile(&self, sources: &[(String, String)], wanted: &str, via_ir: bool) -> Result<Compiled> {
        let sources: Map<String, Value> =
            sources.iter().map(|(path, text)| (path.clone(), json!({"content": text}))).collect();
        let mut settings = settings(via_ir);
        settings["outputSelection"] = json!({wanted: {"*": ["evm.bytecode.object"]}});
        let input = json!({"language": "Solidity", "sources": sources, "settings": settings});
        let output = self.0.compile(&input).map_err(|cause| Error::failed(format!("solc failed: {cause}")))?;
        let errors: Vec<String> =
            output.errors.iter().filter(|note| note.is_error()).map(ToString::to_string).collect();
        if errors.is_empty() { Ok(Compiled(output)) } else { Err(Error::input(errors.join("\n"))) }
    }

    /// Compiles the file `path` below `folder` with what it imports, and nothing else, so that its
    /// bytecode does not depend on its neighbours.
    pub(crate) fn compile_file(&self, folder: &Path, path: &str) -> Result<Compiled> {
        let root = folder.canonicalize().map_err(|cause| Error::reading(folder, cause))?;
        let file: PathBuf = root.join(path);
        let layout = ProjectPathsConfig::builder().sources(&root).build_with_root(&root);
        let entry = foundry_compilers::artifacts::Source::read(&file)
            .map_err(|cause| Error::reading(&folder.join(path), cause))?;
        let graph =
            Graph::<<SolcCompiler as Compiler>::Parser>::resolve_sources(&layout, Sources::from_iter([(file, entry)]))
                .map_err(Error::input)?;
        let name = |file: &Path| file.strip_prefix(&root).unwrap_or(file).to_string_lossy().replace('\\', "/");
        let sources: Vec<_> =
            graph.into_sources().0.iter().map(|(file, text)| (name(file), text.content.to_string())).collect();
        self.compile(&sources, path, true).map_err(|error| error.at(folder.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_those_of_foundry_toml() {
        let file: Value = toml::from_str(include_str!("../../foundry.toml")).unwrap();
        let profile = &file["profile"]["default"];
        let expected = json!({
            "evmVersion": profile["evm_version"],
            "viaIR": profile["via_ir"],
            "optimizer": {"enabled": profile["optimizer"], "runs": profile["optimizer_runs"]},
            "metadata": {"bytecodeHash": profile["bytecode_hash"], "appendCBOR": profile["cbor_metadata"]},
        });
        assert_eq!(settings(true), expected);
    }
}
