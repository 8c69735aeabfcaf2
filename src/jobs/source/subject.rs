//! A function of any types, as `prove` takes it, and the contract through which it is called.

use std::collections::BTreeMap;

use alloy_primitives::Selector;
use foundry_compilers::artifacts::ast::NodeType;
use serde_json::json;

use super::aliases::{ASSEMBLY, Imports};
use super::ast::{Ast, Node};
use super::build::Build;
use super::expose::{Access, Exposer};
use super::heir::Heir;
use super::select::{self, Choice};
use super::shape::{Shape, Word};
use super::{LOOPS, check_bodies, modelled, purity};
use crate::evm::callee::Callee;
use crate::evm::project::{Compiler, Sources};
use crate::evm::revert::Errors;
use crate::{Error, Result};

/// The selector with which a harness reverts if the function has left memory unfit for further use.
pub(crate) const UNFIT_MEMORY: [u8; 4] = *b"memo";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Stack,
    Memory,
    Calldata,
    Storage,
}

/// A parameter or a result.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) location: Location,
    /// As added code names it.
    pub(crate) ty: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Immutable {
    pub(crate) name: String,
    pub(crate) word: Word,
    /// The number of its declaration.
    id: i64,
}

#[derive(Clone, Debug)]
pub(crate) struct Subject {
    /// With its contract or library.
    pub(crate) full_name: String,
    /// Its file and line, and those of the loops that it reaches.
    pub(crate) place: String,
    pub(crate) loops: Vec<String>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) results: Vec<Parameter>,
    pub(crate) immutables: Vec<Immutable>,
    pub(crate) is_payable: bool,
    /// Whether it has assembly that can see what its caller has left in memory.
    pub(crate) sees_memory: bool,
    access: Access,
    /// Whether its contract has no immutables, so that a test can ask for its runtime code.
    has_plain_code: bool,
    /// Tells its harness from those of the other functions of the file.
    number: String,
}

/// What the harnesses of two functions must agree on. An external function has none, and ignores further arguments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Harness {
    /// The parameters that are returned after the results, since the caller could see a change to them.
    pub(crate) shown: Vec<usize>,
    /// For each pair a further argument says whether the later parameter is the earlier one again.
    pub(crate) aliases: Vec<[usize; 2]>,
    /// Whether a last argument says how many bytes the caller has allocated.
    pub(crate) shares_memory: bool,
}

/// A subject as bytecode.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub(crate) callee: Callee,
    /// Each place in the code where an immutable goes, with its name.
    pub(crate) immutables: Vec<(usize, String)>,
    pub(crate) errors: Errors,
    /// solc's `storageLayout`.
    pub(crate) layout: serde_json::Value,
}

impl Compiler {
    /// Finds a function of the file that imports the others. Added names start with `stem`.
    pub(crate) fn subjects(&self, sources: &Sources, wanted: &[String], stem: &str) -> Result<Vec<Subject>> {
        let output = self.syntax(sources)?;
        let ast = Ast::new(&output, sources);
        let imports = Imports::new(sources, stem);
        let subject =
            |wanted: &String| Subject::new(&ast, select::find(&ast, ast.units[&sources.entry[..]], wanted)?, &imports);
        wanted.iter().map(subject).collect()
    }

    /// The code of each, from one run of solc.
    pub(crate) fn harness(&self, sources: &Sources, all: &[(&Subject, &Harness)]) -> Result<Vec<Compiled>> {
        let builds: Vec<Build> = all.iter().map(|(subject, harness)| subject.build(harness)).collect();
        let outputs = ["abi", "storageLayout", "evm.methodIdentifiers", "evm.deployedBytecode.immutableReferences"];
        let contracts = self.contracts(sources, &builds.iter().collect::<Vec<_>>(), &outputs)?;
        let compiled =
            |((subject, _), (mut callee, contract)): (&(&Subject, &Harness), (Callee, serde_json::Value))| {
                let entry = format!("{}(", subject.entry());
                let mut selectors = contract["evm"]["methodIdentifiers"].as_object().into_iter().flatten();
                let own = selectors.find(|(signature, _)| signature.starts_with(&entry));
                callee.selector = callee.selector.or_else(|| own?.1.as_str()?.parse::<Selector>().ok());
                callee
                    .selector
                    .ok_or_else(|| Error::failed(format!("solc gave no selector for {}", subject.full_name)))?;
                let places = |immutable: &Immutable| {
                    let uses =
                        contract["evm"]["deployedBytecode"]["immutableReferences"][immutable.id.to_string()].as_array();
                    let starts = uses.into_iter().flatten().filter_map(|place| place["start"].as_u64());
                    starts.map(|start| (start as usize, immutable.name.clone())).collect::<Vec<_>>()
                };
                let immutables = subject.immutables.iter().flat_map(places).collect();
                let (errors, layout) = (Errors::of_abi(&contract["abi"]), contract["storageLayout"].clone());
                Ok(Compiled { callee, immutables, errors, layout })
            };
        all.iter().zip(contracts).map(compiled).collect()
    }

    pub(crate) fn syntax(&self, sources: &Sources) -> Result<serde_json::Value> {
        self.compile(sources, &json!({"*": {"": ["ast"]}}))
    }
}

impl Subject {
    /// Added names start with `stem`.
    pub(in crate::jobs) fn of(ast: &Ast, sources: &Sources, choice: Choice, stem: &str) -> Result<Self> {
        Self::new(ast, choice, &Imports::new(sources, stem))
    }

    /// An internal function beside it, with another body. `number` tells it from other such twins.
    pub(in crate::jobs) fn twin(&self, ast: &Ast, choice: Choice, body: &str, number: usize) -> Self {
        let access =
            Exposer { ast, choice, imports: self.access.imports.clone() }.with_body(body, &format!("Twin{number}_"));
        Self { access, number: format!("{}_{number}", self.number), ..self.clone() }
    }

    pub(super) fn new(ast: &Ast, choice @ (function, scope): Choice, imports: &Imports) -> Result<Self> {
        let lineage = scope.map(|scope| ast.lineage(scope)).unwrap_or_default();
        let reached = ast.reach(function, &lineage);
        let mut access = Exposer { ast, choice, imports: imports.clone() }.itself();
        modelled::check(function.name(), &reached, access.selector.is_some())?;
        check_bodies(function, &lineage, &reached)?;
        let parameters = parameters(ast, function, "parameters", &mut access.imports)?;
        let results = self::parameters(ast, function, "returnParameters", &mut access.imports)?;
        if access.selector.is_none() && results.iter().any(|result| result.location == Location::Storage) {
            return Err(
                function.fault(format!("`{}` returns a pointer to storage; prove its callers", function.name()))
            );
        }
        let nodes: Vec<Node> = reached.iter().flat_map(|node| node.descendants()).collect();
        let is_immutable = |node: &Node| node["mutability"] == "immutable";
        Ok(Self {
            full_name: scope.iter().chain([&function]).map(|node| node.name()).collect::<Vec<_>>().join("."),
            place: function.place(),
            loops: nodes.iter().filter(|node| LOOPS.iter().any(|kind| node.is(kind))).map(|it| it.place()).collect(),
            parameters,
            results,
            immutables: immutables(ast, reached.iter().copied().filter(is_immutable))?,
            is_payable: function["stateMutability"] == "payable",
            sees_memory: purity::sees_memory(&reached) || nodes.iter().any(|node| purity::hands_out_memory(*node)),
            access,
            has_plain_code: !lineage.iter().flat_map(|contract| contract.children("nodes")).any(|it| is_immutable(&it)),
            number: scope
                .iter()
                .chain([&function])
                .filter_map(|node| node.id())
                .map(|id| format!("_{id}"))
                .collect::<Vec<_>>()
                .concat(),
        })
    }

    /// Whether it is called through its own selector.
    pub(crate) fn is_external(&self) -> bool {
        self.access.selector.is_some()
    }

    fn entry(&self) -> String {
        format!("{}Call", self.access.imports.tag)
    }

    fn harness_name(&self) -> String {
        format!("{}Harness{}", self.access.imports.title(), self.number)
    }

    fn contract(&self, harness: &Harness) -> String {
        self.access.contract(&self.harness_name(), (!self.is_external()).then(|| self.caller(harness)))
    }

    fn is_in_a_deployed_library(&self) -> bool {
        self.is_external() && self.access.parent.is_none()
    }

    fn build(&self, harness: &Harness) -> Build {
        if self.is_in_a_deployed_library() {
            let library = &self.access.imports.all[0];
            let (unit, contract) = (library.unit.clone(), library.symbol.clone());
            return Build { unit, contract, file: None, addition: None, selector: self.access.selector };
        }
        self.access.build(
            &self.harness_name(),
            self.access.import_lines() + &self.contract(harness),
            self.access.selector,
        )
    }

    /// For a test beside the user's sources: its imports, its harness, and the name of the contract to call. `literal`
    /// gives the string literal for the path of a unit.
    pub(crate) fn in_a_test(&self, harness: &Harness, literal: impl Fn(&str) -> String) -> Option<[String; 3]> {
        let Access { imports, addition, .. } = &self.access;
        (self.has_plain_code && addition.is_none()).then(|| {
            if self.is_in_a_deployed_library() {
                [imports.lines(literal), String::new(), imports.all[0].alias.clone()]
            } else {
                [imports.lines(literal), self.contract(harness), self.harness_name()]
            }
        })
    }

    /// An external function that calls it, and returns its results as the ABI encodes them. Nothing is allocated before
    /// its first statement.
    fn caller(&self, harness: &Harness) -> String {
        let tag = &self.access.imports.tag;
        let (mut helpers, mut declared, mut copies, mut arguments) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, Parameter { ty, location, .. }) in self.parameters.iter().enumerate() {
            let name = format!("{tag}Argument{index}");
            declared.push(match location {
                Location::Stack => format!("{ty} {name}"),
                Location::Memory | Location::Calldata => format!("{ty} calldata {name}"),
                Location::Storage => format!("uint256 {name}"),
            });
            arguments.push(match location {
                Location::Stack | Location::Calldata => name,
                Location::Memory => {
                    copies.push(format!("{ty} memory {tag}Copy{index} = {name};"));
                    format!("{tag}Copy{index}")
                }
                Location::Storage => {
                    let head = format!(
                        "function {tag}At{index}(uint256 {tag}Slot) private pure returns ({ty} storage {tag}Value)"
                    );
                    helpers.push(format!(
                        "    {head} {{\n        {ASSEMBLY} {{ {tag}Value.slot := {tag}Slot }}\n    }}\n\n"
                    ));
                    format!("{tag}At{index}({name})")
                }
            });
        }
        for (index, [earlier, later]) in harness.aliases.iter().enumerate() {
            declared.push(format!("bool {tag}Same{index}"));
            copies.push(format!("if ({tag}Same{index}) {tag}Copy{later} = {tag}Copy{earlier};"));
        }

        let results: Vec<String> = (0..self.results.len()).map(|index| format!("{tag}Result{index}")).collect();
        let declare =
            |(result, name): (&Parameter, &String)| format!("{}{} {name}", result.ty, result.location.suffix());
        let targets: Vec<String> = self.results.iter().zip(&results).map(declare).collect();
        let assignment = if targets.is_empty() { String::new() } else { format!("({}) = ", targets.join(", ")) };
        let mut lines =
            [copies, vec![format!("{assignment}{}({});", self.access.callee, arguments.join(", "))]].concat();
        if harness.shares_memory {
            let (free, unfit) = (format!("{tag}Free"), alloy_primitives::hex::encode_prefixed(UNFIT_MEMORY));
            declared.push(format!("uint256 {free}"));
            lines.insert(0, format!("{ASSEMBLY} {{ {free} := add(mload(0x40), {free}) mstore(0x40, {free}) }}"));
            let is_unfit = format!("or(shr(32, sub(mload(0x40), {free})), mload(0x60))");
            lines.push(format!("{ASSEMBLY} {{ if {is_unfit} {{ mstore(0, {unfit}) revert(28, 4) }} }}"));
        }
        let outputs: Vec<String> =
            results.into_iter().chain(harness.shown.iter().map(|it| arguments[*it].clone())).collect();
        lines.push(format!("bytes memory {tag}Reply = abi.encode({});", outputs.join(", ")));
        lines.push(format!("{ASSEMBLY} {{ return(add({tag}Reply, 32), mload({tag}Reply)) }}"));
        let head = format!("function {}({}) external payable", self.entry(), declared.join(", "));
        format!("{}    {head} {{\n        {}\n    }}\n", helpers.concat(), lines.join("\n        "))
    }
}

impl Location {
    fn suffix(self) -> &'static str {
        match self {
            Self::Stack => "",
            Self::Memory => " memory",
            Self::Calldata => " calldata",
            Self::Storage => " storage",
        }
    }
}

fn parameters(ast: &Ast, function: Node, list: &str, imports: &mut Imports) -> Result<Vec<Parameter>> {
    let parameter = |(variable, name): (Node, String)| {
        let location = match variable.word("storageLocation") {
            "memory" => Location::Memory,
            "calldata" => Location::Calldata,
            "storage" => Location::Storage,
            _ => Location::Stack,
        };
        let ty = Heir { ast, imports }.type_name(variable.child("typeName"));
        Ok(Parameter { name, shape: Shape::of_variable(ast, variable)?, location, ty })
    };
    super::named(function, list).into_iter().map(parameter).collect()
}

/// Two sides share an immutable by its name, so one side must not have a name twice.
fn immutables<'a>(ast: &Ast, declarations: impl Iterator<Item = Node<'a>>) -> Result<Vec<Immutable>> {
    let mut all = BTreeMap::new();
    for declaration in declarations.filter(|it| it.is(&NodeType::VariableDeclaration)) {
        let name = declaration.name().to_owned();
        let Shape::Word(word) = Shape::of_variable(ast, declaration)? else { continue };
        if all.insert(name.clone(), Immutable { name, word, id: declaration.id().unwrap_or_default() }).is_some() {
            return Err(declaration.fault(format!("two immutables are called `{}`; rename one", declaration.name())));
        }
    }
    Ok(all.into_values().collect())
}
