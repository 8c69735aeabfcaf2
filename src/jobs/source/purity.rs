//! Refuses a function that is no function of its arguments alone.

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::{Ast, Node};
use crate::Result;

/// Solidity's ways to see the chain, or to change it.
const GLOBALS: &str = "msg block tx this gasleft blockhash blobhash selfdestruct";
/// The instructions of assembly that see only their operands. Any that is not listed here or below is refused.
pub(super) const PURE_INSTRUCTIONS: &str = "add sub mul div sdiv mod smod addmod mulmod exp signextend lt gt slt sgt eq iszero \
    and or xor not byte shl shr sar clz pop revert invalid";
pub(super) const MEMORY_INSTRUCTIONS: &str = "mload mstore mstore8 mcopy keccak256";

pub(super) fn is_among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}

pub(super) fn instruction(node: Node<'_>) -> Option<&str> {
    node.is(&NodeType::YulFunctionCall).then(|| node.child("functionName").name())
}

/// The variables of Solidity that a block of assembly names, among the nodes of its function.
fn named_in<'a>(assembly: Node<'a>, nodes: &[Node<'a>]) -> impl Iterator<Item = Node<'a>> {
    let declaration = |name: Node| nodes.iter().find(|node| node.id() == name.reference()).copied();
    assembly.children("externalReferences").filter_map(declaration)
}

/// Whether it has assembly that can see memory or its addresses. Solidity itself hides both.
pub(super) fn sees_memory(reached: &[Node]) -> bool {
    reached.iter().map(|declaration| declaration.descendants()).any(|nodes| {
        let failing: Vec<_> = nodes.iter().filter(|node| always_reverts(**node)).map(|block| block.span()).collect();
        let mut others = nodes.iter().filter(|node| !failing.iter().any(|block| block.contains(&node.span().start)));
        let names_a_pointer = |node: &Node| named_in(*node, &nodes).any(|it| it["storageLocation"] == "memory");
        others.any(|node| instruction(*node).is_some_and(|name| is_among(MEMORY_INSTRUCTIONS, name)))
            || nodes.iter().any(names_a_pointer)
    })
}

/// Whether it is assembly that shows memory to the outside.
pub(super) fn hands_out_memory(node: Node) -> bool {
    instruction(node).is_some_and(|name| is_among("revert log0 log1 log2 log3 log4", name))
}

pub(super) fn is_defined(name: &str, nodes: &[Node]) -> bool {
    nodes.iter().any(|other| other.is(&NodeType::YulFunctionDefinition) && other.name() == name)
}

/// How a node depends on where things are in the code or on the chain, which differs between two builds.
pub(super) fn in_the_code(node: Node, nodes: &[Node]) -> Option<&'static str> {
    let converts_library = node["kind"] == "typeConversion"
        && node.children("arguments").any(|argument| argument.type_name().starts_with("type(library"));
    let is_of_a_type = node.is(&NodeType::MemberAccess) && node.child("expression").type_name().starts_with("type(");
    let causes = [
        (
            named_in(node, nodes).any(|it| it.type_name().starts_with("function")),
            "uses the place of a function in the code",
        ),
        (converts_library, "uses the address of a library"),
        (
            is_of_a_type && node.reference().is_none() && node.word("memberName").ends_with("Code"),
            "reads the code of a contract",
        ),
        (node.child("commonType").word("typeString").starts_with("function"), "compares the places of functions"),
    ];
    causes.into_iter().find(|(applies, _)| *applies).map(|(_, cause)| cause)
}

/// Whether it is a block of assembly that only builds an error and reverts.
fn always_reverts(block: Node) -> bool {
    let statements: Vec<Node> = block.children("statements").collect();
    let is_straight = statements
        .iter()
        .all(|it| it.is(&NodeType::YulExpressionStatement) || it.is(&NodeType::YulVariableDeclaration));
    is_straight && statements.last().and_then(|last| instruction(last.child("expression"))) == Some("revert")
}

pub(super) fn check(ast: &Ast, name: &str, reached: &[Node]) -> Result<()> {
    for declaration in reached {
        let nodes = declaration.descendants();
        for node in &nodes {
            if let Some(cause) = in_assembly(*node, &nodes).or_else(|| in_solidity(ast, *node)) {
                let rule = "only a function of its arguments and of constants can be optimised";
                return Err(node.fault(format!("`{name}` {cause}; {rule}")));
            }
        }
    }
    Ok(())
}

fn in_assembly(node: Node, nodes: &[Node]) -> Option<String> {
    if let Some(cause) = in_the_code(node, nodes) {
        return Some(cause.into());
    }
    let name = instruction(node)?;
    let is_known = is_defined(name, nodes) || is_among(PURE_INSTRUCTIONS, name) || is_among(MEMORY_INSTRUCTIONS, name);
    (!is_known).then(|| format!("uses {}`{name}`", if name == "sload" { "storage, with " } else { "" }))
}

fn in_solidity(ast: &Ast, node: Node) -> Option<String> {
    if let Some(variable) = ast.referenced(node).filter(|it| it.is_set_by_a_constructor()) {
        let kind = if variable["mutability"] == "immutable" { "an immutable" } else { "storage" };
        return Some(format!("reads {kind}, `{}`", variable.name()));
    }
    let ty = node.child("typeDescriptions").word("typeIdentifier");
    let is_internal = ty.starts_with("t_function_internal");
    let is_builtin = ty.starts_with("t_magic") || ty.starts_with("t_function") && !is_internal;
    if node.is(&NodeType::Identifier) && is_among(GLOBALS, node.name()) && (is_builtin || node.name() == "this") {
        return Some(format!("uses `{}`", node.name()));
    }
    let is_call = ["t_function_external", "t_function_bare", "t_function_creation"].iter().any(|it| ty.starts_with(it));
    let is_of_an_address =
        node.is(&NodeType::MemberAccess) && node.child("expression").type_name().starts_with("address");
    let causes = [
        (is_call, "calls another contract"),
        (ty.starts_with("t_function_delegatecall"), "calls a deployed library, whose code is chosen when it is linked"),
        (is_of_an_address && !is_internal, "reads an account"),
        (node.is(&NodeType::EmitStatement), "emits an event"),
        (node["storageLocation"] == "storage", "has a pointer to storage"),
        (node["storageLocation"] == "calldata", "has a pointer to calldata"),
    ];
    causes.into_iter().find(|(applies, _)| *applies).map(|(_, cause)| cause.into())
}
