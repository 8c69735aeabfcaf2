//! Compiles Solidity through foundry-compilers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::{CompilerOutput, Sources};
use foundry_compilers::solc::{Solc, SolcCompiler};
use foundry_compilers::{Graph, ProjectPathsConfig, compilers::Compiler};
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use super::target::Target;
use crate::{Error, Result};

/// The version that the shipped bytecode and every gas figure come from.
const VERSION: &str = "0.8.37";

/// Makes npm's solc-js, whose folder is its first argument, answer as solc does.
const OVER_SOLC_JS: &str = r#"const solc = require(process.argv[1]);
if (process.argv.includes("--version")) console.log(`Version: ${solc.version().replace(/\.Emscripten.*/, "")}`);
else process.stdout.write(solc.compile(require("node:fs").readFileSync(0, "utf8")));"#;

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

impl Solidity {
    /// Why [`Self::find`] found none, and what to do.
    pub(crate) fn absence() -> String {
        let named =
            std::env::var_os("EVOLVM_SOLC").map(|path| format!(" at {}, which EVOLVM_SOLC names", path.display()));
        let how = format!("`npm install --global solc@{VERSION}` gets one, and EVOLVM_SOLC can name another");
        format!("no Solidity compiler found{}; {how}", named.unwrap_or_default())
    }

    pub(crate) fn at(path: impl Into<PathBuf>) -> Option<Self> {
        Solc::new(path).ok().map(Self)
    }

    /// If `EVOLVM_SOLC` is set, the compiler that it names, unless that is none.
    #[allow(clippy::option_option, reason = "a name without a compiler ends the search too")]
    pub(crate) fn named() -> Option<Option<Self>> {
        std::env::var_os("EVOLVM_SOLC").map(Self::at)
    }

    /// `EVOLVM_SOLC`; else the pinned compiler of the checkout that this binary was built in, of
    /// Foundry's store, `solc` on PATH, or npm's `solcjs` there.
    pub(crate) fn find() -> Option<Self> {
        Self::find_version(VERSION)
    }

    /// [`Self::find`], which looks for this version in Foundry's store. It may still find another.
    pub(crate) fn find_version(version: &str) -> Option<Self> {
        let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
        // Asking solc-js for its version takes as long as a compilation.
        let pinned = || {
            let is_there = version == VERSION && checkout.join("node_modules/solc").is_dir();
            let version = VERSION.parse().ok().filter(|_| is_there)?;
            Some(Self(Solc::new_with_version(checkout.join("script/solc"), version)))
        };
        let stored = || {
            let stores = [".svm", ".local/share/svm", "Library/Application Support/svm"];
            let home = std::env::home_dir()?;
            stores
                .into_iter()
                .find_map(|store| Self::at(home.join(store).join(version).join(format!("solc-{version}"))))
        };
        Self::named().unwrap_or_else(|| pinned().or_else(stored).or_else(|| Self::at("solc")).or_else(Self::of_npm))
    }

    fn of_npm() -> Option<Self> {
        let mut folders = std::env::split_paths(&std::env::var_os("PATH")?).collect::<Vec<_>>().into_iter();
        let launcher = folders.find_map(|folder| folder.join("solcjs").canonicalize().ok())?;
        Solc::new_with_args("node", ["-e", OVER_SOLC_JS, "--", launcher.parent()?.to_str()?]).ok().map(Self)
    }

    /// Such as `0.8.37`.
    pub(crate) fn version(&self) -> String {
        self.0.version_short().to_string()
    }

    /// A target as this compiler can meet it.
    pub(crate) fn within_reach(&self, target: Target) -> Target {
        let patch = target.solc.unwrap_or(u64::MAX).min(self.0.version.patch);
        target.for_solc(patch)
    }

    pub(crate) fn require() -> Result<Self> {
        Self::find().ok_or_else(|| Error::failed(Self::absence()))
    }

    /// Compiles `(path, text)` sources, and emits bytecode for the file `wanted`, or all for `*`.
    pub(crate) fn compile(&self, sources: &[(String, String)], wanted: &str, target: &Target) -> Result<Compiled> {
        let mut settings = target.settings();
        settings["outputSelection"] = json!({wanted: {"*": ["evm.bytecode.object"]}});
        let input = input(sources.iter().map(|(path, text)| (path, text)), &settings);
        let output = self.0.compile(&input).map_err(|cause| Error::failed(format!("solc failed: {cause}")))?;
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
        let mut settings = target.settings();
        (settings["remappings"], settings["outputSelection"]) = (json!(remappings), selection.clone());
        let output = self.0.compile_output(&input(sources.iter(), &settings));
        let output = output.map_err(|cause| Error::failed(format!("solc failed: {cause}")))?;
        let output = serde_json::from_slice(&output).and_then(at_any_depth);
        output.map_err(|cause| Error::failed(format!("solc's answer is not JSON: {cause}")))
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
        self.compile(&sources, path, &Target::default()).map_err(|error| error.at(folder.display()))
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
        assert_eq!(Target::default().settings(), expected);
    }
}
