//! Compiles Solidity through foundry-compilers.

mod dialect;
mod installed;
mod resident;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::{CompilerOutput, Sources};
use foundry_compilers::solc::{Solc, SolcCompiler};
use foundry_compilers::{Graph, ProjectPathsConfig, compilers::Compiler};
use semver::Version;
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use super::target::Target;
use crate::{Error, Result};
pub(crate) use dialect::adapted;
pub(crate) use installed::{Requirement, Wish};

/// The version that the shipped bytecode and every gas figure come from.
const VERSION: Version = Version::new(0, 8, 37);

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

fn input<'a>(sources: impl Iterator<Item = (&'a String, &'a String)>, settings: &Value) -> Value {
    let sources: Map<String, Value> = sources.map(|(path, text)| (path.clone(), json!({"content": text}))).collect();
    json!({"language": "Solidity", "sources": sources, "settings": settings})
}

/// A syntax tree can nest deeper than `serde_json` reads in one go.
fn at_any_depth(raw: &RawValue) -> serde_json::Result<Value> {
    serde_json::from_str(raw.get()).or_else(|_| {
        if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(raw.get()) {
            return items.into_iter().map(at_any_depth).collect();
        }
        let fields: BTreeMap<String, &RawValue> = serde_json::from_str(raw.get())?;
        fields.into_iter().map(|(key, field)| Ok((key, at_any_depth(field)?))).collect()
    })
}

fn not_json(cause: impl std::fmt::Display) -> Error {
    Error::failed(format!("solc's answer is not JSON: {cause}"))
}

impl Solidity {
    /// Any compiler, and the pinned one if that is there.
    pub(crate) fn require() -> Result<Self> {
        Wish::default().grant()
    }

    /// Without its commit.
    pub(crate) fn version(&self) -> &Version {
        &self.0.version
    }

    /// Compiles `(path, text)` sources of ours, and emits bytecode for the file `wanted`, or all for `*`.
    pub(crate) fn compile(&self, sources: &[(String, String)], wanted: &str, target: &Target) -> Result<Compiled> {
        let mut settings = target.settings(self.version());
        settings["outputSelection"] = json!({wanted: {"*": ["evm.bytecode.object"]}});
        let texts: Vec<String> = sources.iter().map(|(_, text)| adapted(text, target.solc.as_ref())).collect();
        let input = input(sources.iter().map(|(path, _)| path).zip(&texts), &settings);
        let output: CompilerOutput = serde_json::from_slice(&self.answer(&input)?).map_err(not_json)?;
        let errors: Vec<String> =
            output.errors.iter().filter(|note| note.is_error()).map(ToString::to_string).collect();
        if errors.is_empty() { Ok(Compiled(output)) } else { Err(Error::input(errors.join("\n"))) }
    }

    /// solc's whole answer for sources with remappings, errors included.
    pub(crate) fn standard_json(
        &self,
        sources: &BTreeMap<String, String>,
        remappings: &[String],
        selection: &Value,
        target: &Target,
    ) -> Result<Value> {
        let mut settings = target.settings(self.version());
        settings["remappings"] = json!(remappings);
        settings["outputSelection"] = selection.clone();
        let output = self.answer(&input(sources.iter(), &settings))?;
        serde_json::from_slice(&output).and_then(at_any_depth).map_err(not_json)
    }

    fn answer(&self, input: &Value) -> Result<Vec<u8>> {
        let answer = if self.is_solc_js() {
            resident::compile(&self.0, input).map_err(|cause| cause.to_string())
        } else {
            self.0.compile_output(input).map_err(|cause| cause.to_string())
        };
        answer.map_err(|cause| Error::failed(format!("solc failed: {cause}")))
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
        self.compile(&sources, path, &Target::shipped()).map_err(|error| error.at(folder.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_those_of_foundry_toml() {
        let file: Value = toml::from_str(include_str!("../../../foundry.toml")).unwrap();
        let profile = &file["profile"]["default"];
        let expected = json!({
            "evmVersion": profile["evm_version"],
            "viaIR": profile["via_ir"],
            "optimizer": {"enabled": profile["optimizer"], "runs": profile["optimizer_runs"]},
            "metadata": {"bytecodeHash": profile["bytecode_hash"], "appendCBOR": profile["cbor_metadata"]},
        });
        let settings = Target::shipped().settings(&VERSION);
        for (key, value) in expected.as_object().unwrap() {
            assert_eq!(settings[key], *value);
        }
    }
}
