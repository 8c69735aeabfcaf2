//! The code that uses a function: how large it is, and what it passes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::ast::NodeType;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::site::{Change, Site};
use super::value::ValueType;
use crate::Result;
use crate::evm::project::{Project, Sources, Tool};
use crate::ir::deploy::Type;
use crate::jobs::source::ast::{Ast, Node};
use crate::jobs::source::shape::Word;

/// EIP-170.
pub(crate) const MAX_CODE_BYTES: usize = 24_576;

/// The runtime code of a contract, before and after.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Size {
    pub(crate) contract: String,
    pub(crate) before: usize,
    pub(crate) after: usize,
}

impl Size {
    /// Whether the patch takes it past the limit, or further past it.
    pub(crate) fn is_refused(&self) -> bool {
        self.after > MAX_CODE_BYTES && self.after > self.before
    }

    pub(super) fn refusal(&self) -> String {
        let Self { contract, before, after } = self;
        format!("the patch would take {contract} from {before} bytes to {after}, past the limit of {MAX_CODE_BYTES}")
    }
}

/// The files of a project that import some of its files, with those.
pub(super) struct Dependants<'a> {
    site: &'a Site,
    sources: Sources,
    syntax: Value,
}

/// Those below a folder, in order.
pub(crate) fn solidity_files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = foundry_compilers::utils::source_files_iter(folder, &["sol"]).collect();
    files.sort();
    files
}

impl<'a> Dependants<'a> {
    /// `files` are named from the root.
    pub(super) fn of(site: &'a Site, files: &[&Path]) -> Result<Self> {
        let mut sources = site.sources.clone();
        let others = if site.project.tool == Tool::None { Vec::new() } else { solidity_files(&site.project.src) };
        for file in others {
            // Hardhat names a file as its own build has shown.
            let own = match site.project.tool {
                Tool::Hardhat => Project::building(&file, &site.choices).and_then(|project| project.sources(&file)),
                Tool::Foundry | Tool::None => site.project.sources(&file),
            };
            // What does not build, or needs another solc, has no size that this could change.
            let Some(own) = own.ok().filter(|own| own.allows(site.compilers[0].solc.version())) else { continue };
            if own.texts.keys().any(|unit| files.contains(&site.file_of(&own, unit).as_path())) {
                sources.merge(own);
            }
        }
        Ok(Self { site, syntax: site.compilers[0].syntax(&sources)?, sources })
    }

    fn is_changed(&self, function: Node, change: &Change) -> bool {
        function.child("body").span() == change.span && self.site.file_of(&self.sources, function.unit) == change.file
    }

    /// Each contract that can be deployed and reaches some of the changes, with the indices of those.
    pub(super) fn sizes(&self, changes: &[&Change]) -> Result<Vec<(Size, Vec<usize>)>> {
        let ast = Ast::new(&self.syntax, &self.sources);
        let contracts = ast.units.values().flat_map(|unit| unit.children("nodes"));
        let mut selection: BTreeMap<&str, BTreeMap<&str, Value>> = BTreeMap::new();
        let mut affected = Vec::new();
        for contract in contracts.filter(|it| it.is(&NodeType::ContractDefinition) && it["abstract"] != true) {
            let lineage = ast.lineage(contract);
            let is_entry =
                |it: &Node| it["functionSelector"].is_string() || ["fallback", "receive"].contains(&it.word("kind"));
            let entries = lineage.iter().flat_map(|it| it.children("nodes")).filter(is_entry);
            let reached: Vec<Node> = entries.flat_map(|entry| ast.reach(entry, &lineage)).collect();
            let is_reached = |index: &usize| reached.iter().any(|node| self.is_changed(*node, changes[*index]));
            let own: Vec<usize> = (0..changes.len()).filter(is_reached).collect();
            if !own.is_empty() {
                selection
                    .entry(contract.unit)
                    .or_default()
                    .insert(contract.name(), json!(["evm.deployedBytecode.object"]));
                affected.push((contract, own));
            }
        }
        if affected.is_empty() {
            return Ok(Vec::new());
        }
        let compile = |sources: &Sources| self.site.compilers[0].compile(sources, &json!(selection));
        let (before, after) =
            rayon::join(|| compile(&self.sources), || compile(&self.site.patched(&self.sources, changes)));
        let outputs = [before?, after?];
        let size = |(contract, own): (Node, Vec<usize>)| {
            let code = |output: &Value| {
                output["contracts"][contract.unit][contract.name()]["evm"]["deployedBytecode"]["object"]
                    .as_str()
                    .map_or(0, str::len)
            };
            let [before, after] = outputs.each_ref().map(|output| code(output) / 2);
            (Size { contract: contract.name().to_owned(), before, after }, own)
        };
        Ok(affected.into_iter().map(size).collect())
    }

    /// A `--domain` for each parameter for which every caller passes a narrower type. `body` is that of the function.
    pub(super) fn domain_of_callers(&self, body: &Change) -> Vec<String> {
        let ast = Ast::new(&self.syntax, &self.sources);
        let calls = ast.units.values().flat_map(|unit| unit.descendants()).filter(|it| it.is(&NodeType::FunctionCall));
        let mut widths: Vec<(String, u16, u16)> = Vec::new();
        for call in calls.filter(|call| call.children("names").next().is_none()) {
            let callee = call.child("expression");
            let Some(function) = ast.referenced(callee).filter(|it| self.is_changed(*it, body)) else { continue };
            let parameters: Vec<Node> = function.parameters("parameters").collect();
            let mut arguments: Vec<Node> = call.children("arguments").collect();
            arguments.splice(..0, (arguments.len() < parameters.len()).then(|| callee.child("expression")));
            widths.resize(parameters.len(), (String::new(), 0, 0));
            for ((name, own, passed), (parameter, argument)) in widths.iter_mut().zip(parameters.iter().zip(arguments))
            {
                (*name, *own) = (parameter.name().to_owned(), unsigned_bits(&ast, *parameter).unwrap_or(0));
                *passed = unsigned_bits(&ast, argument).unwrap_or(u16::MAX).max(*passed);
            }
        }
        let narrower = widths.into_iter().filter(|(name, own, passed)| passed < own && !name.is_empty());
        narrower.map(|(name, _, bits)| format!("{name}=0..2^{bits}-1")).collect()
    }
}

/// The width of an unsigned value, before any conversion has widened it.
fn unsigned_bits(ast: &Ast, node: Node) -> Option<u16> {
    if let Some(digits) = node.type_name().strip_prefix("int_const ") {
        return Some(digits.parse::<alloy_primitives::U256>().ok()?.bit_len().max(1) as u16);
    }
    let Word::Number(Type::Uint(bits)) = ValueType::of(ast, node)?.word else { return None };
    let inner = node.children("arguments").next().filter(|_| node["kind"] == "typeConversion");
    Some(inner.and_then(|inner| unsigned_bits(ast, inner)).map_or(bits, |inner| inner.min(bits)))
}
