//! All the functions of a file, each with what its behaviour follows from, so that a change shows.

use std::collections::BTreeMap;

use foundry_compilers::artifacts::ast::NodeType;

use super::aliases::Imports;
use super::ast::{Ast, Node};
use super::select;
use super::subject::Subject;
use crate::evm::project::{Compiler, Sources};
use crate::{Error, Result};

#[derive(Debug)]
pub(crate) struct Member {
    /// The text of every declaration that it reaches.
    pub(crate) basis: Vec<String>,
    /// Whether other contracts can call it.
    pub(crate) is_exposed: bool,
    pub(crate) subject: Result<Subject>,
}

impl Compiler {
    /// The members of the file that imports the others, by `Contract.name(types)`. Inherited ones count too.
    pub(crate) fn members(&self, sources: &Sources, stem: &str) -> Result<BTreeMap<String, Member>> {
        let output = self.syntax(sources)?;
        let ast = Ast::new(&output, sources);
        let (unit, imports) = (ast.units[&sources.entry[..]], Imports::new(sources, stem));
        let mut members = BTreeMap::new();
        let contracts = unit.children("nodes").filter(|node| node.is(&NodeType::ContractDefinition));
        for scope in contracts.map(Some).chain([None]) {
            let lineage = scope.map(|scope| ast.lineage(scope)).unwrap_or_default();
            let functions = scope.map_or_else(|| select::functions(unit).collect(), |it| select::inherited(&ast, it));
            for function in functions.into_iter().filter(|function| function["implemented"] == true) {
                let member = Member {
                    basis: basis(&ast, &[function], &lineage),
                    is_exposed: function["functionSelector"].is_string(),
                    subject: Subject::new(&ast, (function, scope), &imports),
                };
                members.insert(select::full_name(&(function, scope)), member);
            }
            members.extend(scope.into_iter().flat_map(|scope| unnamed(&ast, scope, &lineage)));
        }
        Ok(members)
    }
}

fn basis(ast: &Ast, starts: &[Node], lineage: &[Node]) -> Vec<String> {
    let mut reached: Vec<Node> = starts.iter().flat_map(|start| ast.reach(*start, lineage)).collect();
    // A variable's slot follows from all those before it.
    if reached.iter().any(|node| node.is_set_by_a_constructor()) {
        let variables =
            lineage.iter().flat_map(|contract| contract.children("nodes")).filter(|it| it.is_set_by_a_constructor());
        reached.extend(variables.flat_map(|variable| ast.reach(variable, lineage)));
    }
    // The lineage decides which of two overrides runs.
    let headings =
        lineage.iter().map(|contract| format!("{} {}", contract.name(), contract.child("storageLayout").text()));
    reached.into_iter().map(|node| node.text().to_owned()).chain(headings).collect()
}

/// What a contract runs that no function's name stands for. None of it can be compared.
fn unnamed(ast: &Ast, scope: Node, lineage: &[Node]) -> Vec<(String, Member)> {
    let of_kind = |kind: &str| -> Vec<Node> {
        let members = || lineage.iter().flat_map(|contract| contract.children("nodes"));
        let arguments = lineage
            .iter()
            .flat_map(|contract| contract.children("baseContracts"))
            .filter(|it| it["arguments"].is_array());
        let variables = members().filter(|it| it.is_set_by_a_constructor() && !it["value"].is_null());
        match kind {
            "constructor" => {
                let values = variables.flat_map(|variable| [variable, variable.child("value")]);
                members().filter(|it| it["kind"] == kind).chain(arguments).chain(values).collect()
            }
            "getters" => members().filter(|it| it["stateVariable"] == true && it["visibility"] == "public").collect(),
            _ => members().filter(|it| it["kind"] == kind).collect(),
        }
    };
    let member = |kind: &str| {
        let starts = of_kind(kind);
        let refusal = Error::input(format!("a change to its {kind} cannot be checked")).at(starts.first()?.place());
        let member = Member { basis: basis(ast, &starts, lineage), is_exposed: true, subject: Err(refusal) };
        Some((format!("{}.{kind}", scope.name()), member))
    };
    ["constructor", "fallback", "receive", "getters"].into_iter().filter_map(member).collect()
}
