//! Refuses a function that does what the lifter's world does not have, with the line where it does.

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::Node;
use super::purity::{MEMORY_INSTRUCTIONS, PURE_INSTRUCTIONS, in_the_code, instruction, is_among, is_defined};
use crate::Result;

const WORLD_INSTRUCTIONS: &str = "sload sstore log0 log1 log2 log3 log4 timestamp number chainid basefee coinbase \
    prevrandao difficulty gasprice caller origin callvalue address";
/// In an internal function these would end its caller too.
const ENDING_INSTRUCTIONS: &str = "return stop";

/// The start of the type of what is called, and what the call does.
const CALLS: [(&str, &str); 12] = [
    ("t_function_external", "calls another contract"),
    ("t_function_bare", "calls another contract"),
    ("t_function_delegatecall", "calls a deployed library"),
    ("t_function_creation", "creates a contract"),
    ("t_function_transfer", "sends ether"),
    ("t_function_send", "sends ether"),
    ("t_function_selfdestruct", "uses `selfdestruct`"),
    ("t_function_ecrecover", "calls a precompile"),
    ("t_function_sha256", "calls a precompile"),
    ("t_function_ripemd160", "calls a precompile"),
    ("t_function_gasleft", "reads the gas"),
    ("t_function_blo", "reads the hash of a block or a blob"),
];
const MEMBERS_OF_GLOBALS: &str = "data sig gaslimit blobbasefee";

pub(super) fn check(name: &str, reached: &[Node], is_external: bool) -> Result<()> {
    for declaration in reached {
        if declaration["storageLocation"] == "transient" {
            return Err(declaration.fault(format!("`{name}` uses transient storage, which is not modelled")));
        }
        let nodes = if declaration.is_set_by_a_constructor() { Vec::new() } else { declaration.descendants() };
        for node in &nodes {
            let cause = in_assembly(*node, &nodes, is_external).or_else(|| in_solidity(*node));
            if let Some(cause) = cause.or_else(|| in_the_code(*node, &nodes).map(str::to_owned)) {
                return Err(node.fault(format!("`{name}` {cause}, which is not modelled")));
            }
        }
    }
    Ok(())
}

fn in_assembly(node: Node, nodes: &[Node], is_external: bool) -> Option<String> {
    let name = instruction(node)?;
    let known = [
        PURE_INSTRUCTIONS,
        MEMORY_INSTRUCTIONS,
        WORLD_INSTRUCTIONS,
        if is_external { ENDING_INSTRUCTIONS } else { "" },
    ];
    (!is_defined(name, nodes) && !known.iter().any(|names| is_among(names, name))).then(|| format!("uses `{name}`"))
}

fn in_solidity(node: Node) -> Option<String> {
    let inner = node.child("expression");
    let ty = inner.child("typeDescriptions").word("typeIdentifier");
    if node.is(&NodeType::FunctionCall) {
        return CALLS.iter().find(|(start, _)| ty.starts_with(start)).map(|(_, cause)| (*cause).to_owned());
    }
    let member = node.word("memberName");
    let is_global = ty.starts_with("t_magic") && is_among(MEMBERS_OF_GLOBALS, member);
    let is_of_account = ty.starts_with("t_address") && is_among("balance code codehash", member);
    (is_global || is_of_account).then(|| format!("reads `{}`", crate::text::shown(node.text())))
}
