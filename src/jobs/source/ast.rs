//! solc's syntax tree, and what a function reaches in it.

use std::collections::BTreeMap;
use std::ops::{Index, Range};
use std::path::Path;

use foundry_compilers::artifacts::ast::NodeType;
use serde::Deserialize;
use serde_json::Value;

use crate::Error;
use crate::evm::project::{Sources, place};

/// A node of the tree, with the file that it is in.
#[derive(Clone, Copy, Debug)]
pub(in crate::jobs) struct Node<'a> {
    json: &'a Value,
    pub(in crate::jobs) unit: &'a str,
    path: &'a Path,
    pub(in crate::jobs) source: &'a str,
}

impl Index<&str> for Node<'_> {
    type Output = Value;

    fn index(&self, key: &str) -> &Value {
        &self.json[key]
    }
}

impl<'a> Node<'a> {
    /// A field that is text, or nothing.
    pub(in crate::jobs) fn word(self, key: &str) -> &'a str {
        self.json[key].as_str().unwrap_or_default()
    }

    /// Nothing for an object that is no node.
    pub(in crate::jobs) fn node_type(self) -> Option<NodeType> {
        NodeType::deserialize(&self.json["nodeType"]).ok()
    }

    pub(in crate::jobs) fn is(self, node_type: &NodeType) -> bool {
        self.node_type().as_ref() == Some(node_type)
    }

    pub(in crate::jobs) fn name(self) -> &'a str {
        self.word("name")
    }

    pub(in crate::jobs) fn id(self) -> Option<i64> {
        self.json["id"].as_i64()
    }

    pub(in crate::jobs) fn child(self, key: &str) -> Self {
        Self { json: &self.json[key], ..self }
    }

    pub(in crate::jobs) fn children(self, key: &str) -> impl Iterator<Item = Self> + use<'a> {
        self.json[key].as_array().into_iter().flatten().map(move |json| Self { json, ..self })
    }

    /// The numbers of the declarations that a field lists.
    pub(in crate::jobs) fn ids(self, key: &str) -> impl Iterator<Item = i64> + use<'a> {
        self.json[key].as_array().into_iter().flatten().filter_map(Value::as_i64)
    }

    pub(in crate::jobs) fn type_name(self) -> &'a str {
        self.child("typeDescriptions").word("typeString")
    }

    pub(in crate::jobs) fn parameters(self, list: &str) -> impl Iterator<Item = Self> + use<'a> {
        self.child(list).children("parameters")
    }

    /// A function's name and the types of its parameters: `f(uint256,bool)`.
    pub(in crate::jobs) fn signature(self) -> String {
        format!("{}({})", self.name(), self.parameters("parameters").map(Self::type_name).collect::<Vec<_>>().join(","))
    }

    /// Its bytes in the file.
    pub(in crate::jobs) fn span(self) -> Range<usize> {
        let mut numbers = self.word("src").split(':').map(|number| number.parse().unwrap_or(0));
        let [start, length] = [(); 2].map(|()| numbers.next().unwrap_or(0));
        start..start + length
    }

    pub(in crate::jobs) fn text(self) -> &'a str {
        self.source.get(self.span()).unwrap_or_default()
    }

    /// The file and the line.
    pub(in crate::jobs) fn place(self) -> String {
        place(self.path, self.source, self.span().start)
    }

    pub(in crate::jobs) fn fault(self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).at(self.place())
    }

    /// This node and all within it.
    pub(in crate::jobs) fn descendants(self) -> Vec<Self> {
        let (mut all, mut waiting) = (Vec::new(), vec![self.json]);
        while let Some(json) = waiting.pop() {
            waiting.extend(json.as_array().into_iter().flatten().rev());
            if let Some(fields) = json.as_object() {
                all.push(Self { json, ..self });
                waiting.extend(fields.values().rev());
            }
        }
        all
    }

    /// The declaration that it names: in Solidity, in assembly, or as a user-defined operator.
    pub(in crate::jobs) fn reference(self) -> Option<i64> {
        ["referencedDeclaration", "declaration", "function"].iter().find_map(|key| self.json[key].as_i64())
    }

    /// Whether it is a variable in storage, or an immutable. No call runs its initialiser.
    pub(in crate::jobs) fn is_set_by_a_constructor(self) -> bool {
        self.json["stateVariable"] == true && self.json["constant"] != true
    }

    pub(in crate::jobs) fn is_library(self) -> bool {
        self.json["contractKind"] == "library"
    }
}

/// The declarations of all files, and the members of their contracts.
pub(in crate::jobs) struct Ast<'a> {
    pub(in crate::jobs) units: BTreeMap<&'a str, Node<'a>>,
    declarations: BTreeMap<i64, Node<'a>>,
}

impl<'a> Ast<'a> {
    pub(in crate::jobs) fn new(output: &'a Value, sources: &'a Sources) -> Self {
        let unit = |(unit, source): (&'a String, &'a String)| {
            (&unit[..], Node { json: &output["sources"][unit]["ast"], unit, path: sources.path(unit), source })
        };
        let units: BTreeMap<_, _> = sources.texts.iter().map(unit).collect();
        let top = units.values().flat_map(|unit| unit.children("nodes"));
        let all = top.flat_map(|node| node.children("nodes").chain([node]));
        Self { declarations: all.filter_map(|node| Some((node.id()?, node))).collect(), units }
    }

    pub(in crate::jobs) fn declaration(&self, id: &Value) -> Option<Node<'a>> {
        self.declarations.get(&id.as_i64()?).copied()
    }

    pub(in crate::jobs) fn referenced(&self, node: Node) -> Option<Node<'a>> {
        self.declarations.get(&node.reference()?).copied()
    }

    /// The contract or library that a declaration is in.
    pub(in crate::jobs) fn owner(&self, declaration: Node) -> Option<Node<'a>> {
        self.declaration(&declaration["scope"])
    }

    /// A contract, then those that it inherits from.
    pub(in crate::jobs) fn lineage(&self, contract: Node<'a>) -> Vec<Node<'a>> {
        contract.children("linearizedBaseContracts").filter_map(|id| self.declaration(id.json)).collect()
    }

    /// A function and every declaration that it may use. A virtual function brings the members of
    /// the lineage that override it.
    pub(in crate::jobs) fn reach(&self, function: Node<'a>, lineage: &[Node<'a>]) -> Vec<Node<'a>> {
        let (mut reached, mut waiting) = (Vec::<Node>::new(), vec![function]);
        while let Some(node) = waiting.pop() {
            if node.is(&NodeType::ContractDefinition) || reached.iter().any(|other| other.id() == node.id()) {
                continue;
            }
            reached.push(node);
            let used = if node.is_set_by_a_constructor() { node.child("typeName") } else { node };
            for inner in used.descendants() {
                let Some(referenced) = self.referenced(inner) else { continue };
                let members = lineage.iter().flat_map(|contract| contract.children("nodes"));
                let namesakes = members.filter(|member| member.signature() == referenced.signature());
                // Which function `super` means depends on the whole lineage.
                let is_super = inner.child("expression").name() == "super";
                let count = if is_super { usize::MAX } else { usize::from(referenced["virtual"] == true) };
                waiting.extend(namesakes.take(count).chain([referenced]));
            }
        }
        reached
    }
}
