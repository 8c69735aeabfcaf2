//! The names by which added code knows the user's declarations. No name of theirs can come to mean something else.

use super::ast::Node;
use crate::evm::project::Sources;

/// What opens a block of assembly in added code.
pub(super) const ASSEMBLY: &str = "assembly (\"memory-safe\")";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Import {
    pub(crate) symbol: String,
    pub(crate) alias: String,
    pub(crate) unit: String,
}

/// What added code imports, and how it names things.
#[derive(Clone, Debug)]
pub(crate) struct Imports {
    pub(crate) all: Vec<Import>,
    /// The start of every added name.
    pub(super) tag: String,
}

impl Imports {
    /// `stem` is a word in lower case.
    pub(super) fn new(sources: &Sources, stem: &str) -> Self {
        let texts: Vec<String> = sources.texts.values().map(|text| text.to_ascii_lowercase()).collect();
        let mut tag = stem.to_owned();
        while texts.iter().any(|text| text.contains(&tag)) {
            tag.push('x');
        }
        Self { all: Vec::new(), tag }
    }

    /// The tag, as the name of a type starts.
    pub(super) fn title(&self) -> String {
        self.tag[..1].to_uppercase() + &self.tag[1..]
    }

    /// The name by which added code knows a declaration at the top of a file.
    pub(super) fn alias(&mut self, declaration: Node) -> String {
        let (symbol, unit) = (declaration.name(), declaration.unit);
        if let Some(known) = self.all.iter().find(|it| it.symbol == symbol && it.unit == unit) {
            return known.alias.clone();
        }
        let number = if self.all.is_empty() { String::new() } else { (self.all.len() + 1).to_string() };
        let alias = format!("{}{number}", self.title());
        self.all.push(Import { symbol: symbol.into(), alias: alias.clone(), unit: unit.into() });
        alias
    }

    /// Their lines. `literal` gives the string literal for the path of a file.
    pub(crate) fn lines(&self, literal: impl Fn(&str) -> String) -> String {
        let line = |it: &Import| {
            let (name, path) = (format!("{} as {}", it.symbol, it.alias), literal(&it.unit));
            let in_a_row = format!("import {{{name}}} from {path};\n");
            if crate::codegen::layout::fits(&in_a_row) {
                in_a_row
            } else {
                format!("import {{\n    {name}\n}} from {path};\n")
            }
        };
        self.all.iter().map(line).collect()
    }
}
