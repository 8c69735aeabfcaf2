//! How other code gets at a function, whatever its visibility.
//!
//! No character of the user's text is changed or removed. Where a function cannot be reached as it
//! stands, one more function is added to its contract. Every added name starts with a word that
//! occurs nowhere in the sources, so no name of theirs can come to mean something else.

use alloy_primitives::Selector;

use super::aliases::{Import, Imports};
use super::ast::{Ast, Node};
use super::callers::forwarder;
use super::heir::Heir;
use super::select::Choice;

/// A function to add at the end of a contract or library.
#[derive(Clone, Debug)]
pub(super) struct Addition {
    pub(super) unit: String,
    pub(super) offset: usize,
    pub(super) text: String,
}

/// What a contract needs in order to call the function.
#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub(crate) imports: Imports,
    /// The contract that it must inherit from, if any.
    pub(crate) parent: Option<String>,
    /// What it must then declare.
    pub(super) members: Vec<String>,
    pub(super) callee: String,
    pub(super) addition: Option<Addition>,
    /// The function's own selector, if it has one.
    pub(crate) selector: Option<Selector>,
    /// `pure`, `view` or nothing.
    pub(super) mutability: String,
}

/// Finds the ways to one function.
pub(super) struct Exposer<'a, 'b> {
    pub(super) ast: &'b Ast<'a>,
    pub(super) choice: Choice<'a>,
    pub(super) imports: Imports,
}

impl Exposer<'_, '_> {
    fn visibility(&self) -> &str {
        self.choice.0.word("visibility")
    }

    /// The way to the function itself. A private one gets an internal neighbour that calls it.
    pub(super) fn itself(&self) -> Access {
        let function = self.choice.0;
        let added = (self.visibility() == "private").then(|| {
            let name = self.added_name("Forwarder");
            let typed = |variable: Node| match variable.word("storageLocation") {
                "default" => variable.child("typeName").text().to_owned(),
                location => format!("{} {location}", variable.child("typeName").text()),
            };
            let [takes, gives] =
                ["parameters", "returnParameters"].map(|list| function.parameters(list).map(typed).collect::<Vec<_>>());
            let attributes = format!("internal {}", mutability(function));
            (
                name.clone(),
                forwarder(&name, [&takes, &gives], attributes.trim_end(), function.name(), &self.imports.tag),
            )
        });
        self.access(added)
    }

    /// The way to an internal function with the same text in the same place, for measuring gas. Its
    /// call costs what that of a replacement does, with no decoder and no forwarder in between.
    pub(super) fn twin(&self) -> Access {
        let (function, scope) = self.choice;
        if scope.is_none_or(|scope| scope.is_library() && self.visibility() == "internal") {
            return self.access(None);
        }
        self.with_body(function.child("body").text(), "Twin")
    }

    /// The way to an internal function in the same place, with the same head and this body.
    pub(super) fn with_body(&self, body: &str, role: &str) -> Access {
        let (function, scope) = self.choice;
        let name = self.added_name(role);
        let [parameters, results] = ["parameters", "returnParameters"].map(|it| function.child(it).text());
        let has_results = function.parameters("returnParameters").next().is_some();
        let results = if has_results { format!("returns {results}") } else { String::new() };
        let modifiers = function.children("modifiers").map(Node::text).collect::<Vec<_>>().join(" ");
        let (visibility, mutability) = (if scope.is_some() { "internal" } else { "" }, mutability(function));
        let text = format!("function {name}{parameters} {visibility} {mutability} {modifiers} {results} {body}\n");
        let mut access = Access { selector: None, ..self.access(Some((name.clone(), text.clone()))) };
        if scope.is_none() {
            let unit = function.unit.to_owned();
            access.imports.all.push(Import { symbol: name.clone(), alias: name.clone(), unit: unit.clone() });
            access.addition = Some(Addition { unit, offset: function.source.len(), text: format!("\n{text}") });
            access.callee = name;
        }
        access
    }

    fn added_name(&self, role: &str) -> String {
        format!("{}{role}{}", self.imports.tag, self.choice.0.id().unwrap_or_default())
    }

    /// `added` is the name and the text of a function to call in its place.
    fn access(&self, added: Option<(String, String)>) -> Access {
        let (function, scope) = self.choice;
        let (name, text) = added.map_or((function.name().to_owned(), None), |(name, text)| (name, Some(text)));
        let addition = self.ast.owner(function).zip(text).map(|(owner, text)| Addition {
            unit: owner.unit.to_owned(),
            offset: owner.span().end - "}".len(),
            text: format!("\n{text}"),
        });
        let mut imports = self.imports.clone();
        let alias = imports.alias(scope.unwrap_or(function));
        let (parent, members, callee) = match scope {
            None => (None, Vec::new(), alias),
            Some(library) if library.is_library() => (None, Vec::new(), format!("{alias}.{name}")),
            Some(contract) => {
                let mut heir = Heir { ast: self.ast, imports: &mut imports };
                (Some(alias), heir.members(&self.ast.lineage(contract)), name)
            }
        };
        let selector = function.word("functionSelector").parse().ok();
        Access { imports, parent, members, callee, addition, selector, mutability: mutability(function).into() }
    }
}

fn mutability(function: Node<'_>) -> &str {
    Some(function.word("stateMutability")).filter(|word| matches!(*word, "pure" | "view")).unwrap_or_default()
}
