//! Finds the function that the user named.

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::{Ast, Node};
use crate::Result;
use crate::ir::deploy::Type;
use crate::text::{shown, suggestion};

/// A function, and the contract or library in which it was looked up.
pub(in crate::jobs) type Choice<'a> = (Node<'a>, Option<Node<'a>>);

pub(in crate::jobs) fn functions(scope: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    scope.children("nodes").filter(|node| node.is(&NodeType::FunctionDefinition) && !node.name().is_empty())
}

/// The functions of a contract and those that it inherits, without any that is overridden.
pub(super) fn inherited<'a>(ast: &Ast<'a>, contract: Node<'a>) -> Vec<Node<'a>> {
    let mut all: Vec<Node> = Vec::new();
    for function in ast.lineage(contract).into_iter().flat_map(functions) {
        if all.iter().all(|other| other.signature() != function.signature()) {
            all.push(function);
        }
    }
    all
}

pub(in crate::jobs) fn full_name((function, scope): &Choice) -> String {
    format!("{}{}", scope.map(|scope| format!("{}.", scope.name())).unwrap_or_default(), function.signature())
}

/// Reads `name`, `Contract.name`, and either with `(types)`.
pub(in crate::jobs) fn find<'a>(ast: &Ast<'a>, unit: Node<'a>, wanted: &str) -> Result<Choice<'a>> {
    let contracts: Vec<Node> = unit.children("nodes").filter(|node| node.is(&NodeType::ContractDefinition)).collect();
    let (path, types) = wanted.split_once('(').map_or((wanted, None), |(path, types)| (path, Some(types)));
    let (contract, name) = path.split_once('.').map_or((None, path), |(contract, name)| (Some(contract), name));
    let mut all: Vec<Choice> = Vec::new();
    if let Some(contract) = contract {
        let scope = contracts.iter().find(|scope| scope.name() == contract).ok_or_else(|| {
            let hint = suggestion(contract, contracts.iter().map(|scope| scope.name()));
            unit.fault(format!("the file has no contract or library `{}`{hint}", shown(contract)))
        })?;
        all.extend(inherited(ast, *scope).into_iter().map(|function| (function, Some(*scope))));
    } else {
        all.extend(functions(unit).map(|function| (function, None)));
        all.extend(contracts.iter().flat_map(|scope| functions(*scope).map(|function| (function, Some(*scope)))));
    }
    let signature = types.map(|types| format!("{name}({}", canonical(types)));
    let mut named: Vec<Choice> = all.iter().copied().filter(|(function, _)| function.name() == name).collect();
    if named.iter().any(|(function, _)| function["implemented"] == true) {
        named.retain(|(function, _)| function["implemented"] == true);
    }
    let list = || {
        named
            .iter()
            .map(|choice| format!("\n  {}  at {}", full_name(choice), choice.0.place()))
            .collect::<Vec<_>>()
            .concat()
    };
    let fitting: Vec<_> = named
        .iter()
        .filter(|(function, _)| signature.as_ref().is_none_or(|it| written(function).contains(it)))
        .collect();
    match (&fitting[..], named.first()) {
        ([(function, _)], _) if function["implemented"] != true => Err(function.fault(format!("`{name}` has no body"))),
        ([only], _) => Ok(**only),
        ([], Some((first, _))) => Err(first.fault(format!("no `{name}` takes these types; there is:{}", list()))),
        ([], None) => {
            let hint = suggestion(name, all.iter().map(|(function, _)| function.name()));
            Err(contracts.first().unwrap_or(&unit).fault(format!("there is no function `{}`{hint}", shown(path))))
        }
        ([(first, _), ..], _) => Err(first.fault(format!("`{name}` is overloaded; name one of:{}", list()))),
    }
}

/// A function's signature as [`canonical`] makes it, from its types as its source writes them or as solc does.
fn written(function: &Node) -> [String; 2] {
    let types: Vec<&str> = function.parameters("parameters").map(|it| it.child("typeName").text()).collect();
    [function.signature(), format!("{}({})", function.name(), types.join(","))].map(|it| canonical(&it))
}

/// A list of types without spaces, and with their widths.
fn canonical(types: &str) -> String {
    types.replace(' ', "").replace("int,", "int256,").replace("int)", "int256)")
}

pub(super) fn word_type(variable: Node) -> Result<Type> {
    let name = variable.type_name();
    let width = |family: &str| name.strip_prefix(family)?.parse().ok();
    let ty = (name == "bool").then_some(Type::Bool).or(width("uint").map(Type::Uint)).or(width("int").map(Type::Int));
    ty.ok_or_else(|| {
        variable
            .fault(format!("the type `{name}` is not supported; parameters and results must be integers or booleans"))
    })
}
