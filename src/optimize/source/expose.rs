//! Edits a copy of the sources so that a measuring contract can call the function directly,
//! whatever its visibility, and holds nothing else.
//!
//! In a library it is enough to make functions internal. A contract brings a dispatcher and a
//! constructor, so the members that the function reaches are copied into a chain of bare contracts,
//! each beside its model, where it sees the same imports.

use std::fmt::Write;

use super::ast::{Ast, Node};
use super::imports::Sources;
use super::select::Choice;

/// How a file beside the sources gets at the function.
#[derive(Clone, Debug)]
pub(super) struct Access {
    /// What to import from the function's file.
    pub(super) symbol: String,
    /// Whether the caller must inherit from it.
    pub(super) is_inherited: bool,
    pub(super) callee: String,
}

fn is_library(node: Node) -> bool {
    node["contractKind"] == "library"
}

pub(super) fn expose(sources: &mut Sources, ast: &Ast, (function, scope): Choice, reached: &[Node]) -> Access {
    let in_library =
        |node: &&Node| node.is("FunctionDefinition") && ast.declaration(&node["scope"]).is_some_and(is_library);
    let mut edited: Vec<&Node> = reached.iter().filter(in_library).collect();
    edited.sort_by_key(|node| std::cmp::Reverse(node.span().start));
    for node in edited {
        if let Some(text) = sources.texts.get_mut(node.unit) {
            text.replace_range(node.span(), &internal(*node, ""));
        }
    }
    let name = function.name().to_owned();
    match scope {
        None => Access { symbol: name.clone(), is_inherited: false, callee: name },
        Some(library) if is_library(library) => {
            Access { symbol: library.name().into(), is_inherited: false, callee: format!("{}.{name}", library.name()) }
        }
        Some(contract) => {
            Access { symbol: copy_lineage(sources, &ast.lineage(contract), reached), is_inherited: true, callee: name }
        }
    }
}

fn copy_name(contract: Node) -> String {
    format!("{}BareCopy", contract.name())
}

/// Returns the name of the last copy.
fn copy_lineage(sources: &mut Sources, lineage: &[Node], reached: &[Node]) -> String {
    let (mut earlier, mut signatures) = (Vec::<Node>::new(), Vec::new());
    for &contract in lineage.iter().rev() {
        let mut copy = String::new();
        for base in earlier.iter().filter(|base| base.unit != contract.unit) {
            let _ = write!(copy, "\nimport {{{}}} from {};", copy_name(*base), serde_json::json!(base.unit));
        }
        let parent = earlier.last().map(|parent| format!(" is {}", copy_name(*parent))).unwrap_or_default();
        let _ = writeln!(copy, "\nabstract contract {}{parent} {{", copy_name(contract));
        let is_needed =
            |member: &Node| member.is("UsingForDirective") || reached.iter().any(|it| it.id() == member.id());
        for member in contract.children("nodes").filter(is_needed) {
            let overrides = signatures.contains(&member.signature());
            signatures.push(member.signature());
            let mut text = copied(member, if overrides { "virtual override" } else { "virtual" });
            for base in earlier.iter().chain([&contract]) {
                text = qualified(&text, base.name(), &copy_name(*base), base.children("nodes").filter(is_needed));
            }
            let _ = writeln!(copy, "{text}");
        }
        sources.texts.entry(contract.unit.to_owned()).or_default().push_str(&(copy + "}\n"));
        earlier.push(contract);
    }
    earlier.pop().map(copy_name).unwrap_or_default()
}

/// Points `Base.member` at the copy of the base.
fn qualified<'a>(text: &str, base: &str, copy: &str, members: impl Iterator<Item = Node<'a>>) -> String {
    let is_word = |c: char| c.is_alphanumeric() || "_$.".contains(c);
    let names: Vec<String> = members.map(|member| format!("{base}.{}", member.name())).collect();
    let piece = |piece: &str| {
        let is_member = names.iter().any(|name| name == piece.trim_end_matches(|c| !is_word(c)));
        if is_member { piece.replacen(base, copy, 1) } else { piece.to_owned() }
    };
    text.split_inclusive(|c| !is_word(c)).map(piece).collect()
}

fn body(node: Node<'_>) -> &str {
    if node["body"].is_object() { node.child("body").text() } else { ";" }
}

fn copied(member: Node, inheritance: &str) -> String {
    let (name, text) = (member.name(), member.text());
    match member.word("nodeType") {
        "FunctionDefinition" => internal(member, inheritance),
        "ModifierDefinition" => {
            format!("modifier {name}{} {inheritance} {}", member.child("parameters").text(), body(member))
        }
        "VariableDeclaration" => {
            let visibility = if member["visibility"] == "private" { "private" } else { "internal" };
            format!(
                "{} {visibility} constant {name} = {};",
                member.child("typeName").text(),
                member.child("value").text()
            )
        }
        _ if text.ends_with([';', '}']) => text.to_owned(),
        _ => format!("{text};"),
    }
}

/// A function with its visibility made internal.
fn internal(function: Node, inheritance: &str) -> String {
    let mutability =
        Some(function.word("stateMutability")).filter(|word| matches!(*word, "pure" | "view")).unwrap_or_default();
    let modifiers = function.children("modifiers").map(Node::text).collect::<Vec<_>>().join(" ");
    let results = function
        .parameters("returnParameters")
        .next()
        .map(|_| format!("returns {}", function.child("returnParameters").text()));
    let (name, parameters, results) =
        (function.name(), function.child("parameters").text(), results.unwrap_or_default());
    format!("function {name}{parameters} internal {mutability} {inheritance} {modifiers} {results} {}", body(function))
}
