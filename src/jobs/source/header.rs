//! The first lines of code that derives from the user's: their licence and their pragmas.

use std::collections::BTreeSet;

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::{Ast, Node};

const LICENCE_TAG: &str = "SPDX-License-Identifier:";

/// Those of the function's file. A file without a licence gets none.
pub(super) fn of(ast: &Ast, function: Node, reached: &[Node]) -> String {
    let own = licence(function.source);
    let others: BTreeSet<&str> = reached.iter().filter_map(|node| licence(node.source)).collect();
    let others = others.into_iter().filter(|other| Some(*other) != own);
    let is_version = |node: &Node| node.is(&NodeType::PragmaDirective) && node["literals"][0] == "solidity";
    let pragmas = ast.units[function.unit].children("nodes").filter(is_version);

    let mut lines: Vec<String> = own.iter().map(|licence| format!("// {LICENCE_TAG} {licence}\n")).collect();
    lines.extend(others.map(|licence| format!("// It also derives from code under {licence}.\n")));
    lines.extend(pragmas.map(|pragma| format!("{}\n", pragma.text())));
    lines.concat()
}

fn licence(source: &str) -> Option<&str> {
    let (_, rest) = source.split_once(LICENCE_TAG)?;
    let is_in_expression = |letter: char| letter.is_ascii_alphanumeric() || " ().+-:".contains(letter);
    rest.trim_start_matches([' ', '\t']).split(|letter| !is_in_expression(letter)).next().map(str::trim)
}
