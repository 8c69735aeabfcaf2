//! A contract that inherits from the user's, and so can call its internal functions.
//!
//! It gives the constructors their arguments and the unimplemented functions a body. Neither ever
//! runs: only its runtime code is used, and a function that reaches such a body is refused.

use foundry_compilers::artifacts::ast::NodeType;

use super::aliases::{ASSEMBLY, Imports};
use super::ast::{Ast, Node};
use crate::codegen::layout::{Item, head};

/// The functions and modifiers of a lineage that nothing in it implements.
pub(super) fn unimplemented<'a>(lineage: &[Node<'a>]) -> Vec<Node<'a>> {
    let members = || lineage.iter().flat_map(|contract| contract.children("nodes"));
    let overridden: Vec<i64> =
        members().flat_map(|it| it.ids("baseFunctions").chain(it.ids("baseModifiers"))).collect();
    let lacks_body = |it: &Node| {
        (it.is(&NodeType::FunctionDefinition) || it.is(&NodeType::ModifierDefinition)) && it["body"].is_null()
    };
    members().filter(lacks_body).filter(|it| it.id().is_some_and(|id| !overridden.contains(&id))).collect()
}

pub(super) struct Heir<'a, 'b> {
    pub(super) ast: &'b Ast<'a>,
    pub(super) imports: &'b mut Imports,
}

impl Heir<'_, '_> {
    /// What it must declare to be compiled.
    pub(super) fn members(&mut self, lineage: &[Node]) -> Vec<String> {
        let mut members = self.constructor(lineage);
        members.extend(unimplemented(lineage).into_iter().map(|member| self.stub(member)));
        members
    }

    /// The constructor, and a function for each argument that it passes on.
    fn constructor(&mut self, lineage: &[Node]) -> Vec<String> {
        let (mut calls, mut functions) = (Vec::new(), Vec::new());
        for base in lineage.iter().filter(|base| !has_arguments(**base, lineage)) {
            let mut arguments = Vec::new();
            for parameter in constructor(*base).into_iter().flat_map(|it| it.parameters("parameters")) {
                let name = format!("{}Argument{}", self.imports.tag, functions.len());
                functions.push(self.argument(&name, parameter));
                arguments.push(format!("{name}()"));
            }
            if !arguments.is_empty() {
                calls.push(Item::call_of_texts(&self.imports.alias(*base), arguments));
            }
        }
        if calls.is_empty() {
            return functions;
        }
        let start = "    constructor()";
        let in_a_row: String = calls.iter().map(|call| call.lines(0, " ", "")).collect();
        let in_a_column: String = calls.iter().map(|call| "\n".to_owned() + &call.lines(2, "", "")).collect();
        let layouts = [format!("{start}{in_a_row} {{}}\n"), format!("{start}{in_a_column}\n    {{}}\n")];
        let fits = layouts[0].lines().count() == 1 && crate::codegen::layout::fits(&layouts[0]);
        [vec![layouts[usize::from(!fits)].clone()], functions].concat()
    }

    /// Its value is unknown to the optimiser, which fails on a constructor that it knows to revert.
    fn argument(&mut self, name: &str, parameter: Node) -> String {
        let value = format!("{}Value", self.imports.tag);
        let head = head(name, &[], "private pure", &[format!("{} {value}", self.declared_type(parameter))]);
        let slot = if parameter["storageLocation"] == "storage" { ".slot" } else { "" };
        format!("{head}\n        {ASSEMBLY} {{\n            {value}{slot} := calldataload(0)\n        }}\n    }}\n")
    }

    fn stub(&mut self, member: Node) -> String {
        let parameters = self.declared_types(member, "parameters");
        if member.is(&NodeType::ModifierDefinition) {
            return format!(
                "    modifier {}({}) override {{\n        _;\n    }}\n",
                member.name(),
                parameters.join(", ")
            );
        }
        let results = self.declared_types(member, "returnParameters");
        let attributes = [member.word("visibility"), mutability(member), "virtual override"];
        let attributes: Vec<&str> = attributes.into_iter().filter(|it| !it.is_empty()).collect();
        let head = head(member.name(), &parameters, &attributes.join(" "), &results);
        let head = match member.word("kind") {
            "function" => head,
            special => head.replacen("function ", special, 1),
        };
        // A pointer to storage or to calldata has no default.
        let has_default = !results.iter().any(|ty| ty.ends_with(" storage") || ty.ends_with(" calldata"));
        if has_default { format!("{head}}}\n") } else { format!("{head}\n        revert();\n    }}\n") }
    }

    fn declared_types(&mut self, function: Node, list: &str) -> Vec<String> {
        function.parameters(list).map(|variable| self.declared_type(variable)).collect()
    }

    fn declared_type(&mut self, variable: Node) -> String {
        let ty = self.type_name(variable.child("typeName"));
        match variable.word("storageLocation") {
            "default" => ty,
            location => format!("{ty} {location}"),
        }
    }

    /// A type as another file can name it.
    pub(super) fn type_name(&mut self, ty: Node) -> String {
        if let Some(declaration) = self.ast.referenced(ty) {
            // A value type does not say which contract it is in, but its full name does.
            let owner = declaration.word("canonicalName").split_once('.').and_then(|(owner, _)| {
                self.ast.units[declaration.unit].children("nodes").find(|contract| contract.name() == owner)
            });
            return match owner {
                Some(owner) => format!("{}.{}", self.imports.alias(owner), declaration.name()),
                None => self.imports.alias(declaration),
            };
        }
        match ty.node_type() {
            Some(NodeType::ArrayTypeName) => {
                let length = ty.type_name().rfind('[').map_or("", |at| &ty.type_name()[at..]);
                self.type_name(ty.child("baseType")) + length.split(' ').next().unwrap_or_default()
            }
            Some(NodeType::Mapping) => {
                let [key, value] = ["keyType", "valueType"].map(|part| self.type_name(ty.child(part)));
                format!("mapping({key} => {value})")
            }
            Some(NodeType::FunctionTypeName) => {
                let [takes, gives] =
                    ["parameterTypes", "returnParameterTypes"].map(|list| self.declared_types(ty, list).join(", "));
                let returns = if gives.is_empty() { String::new() } else { format!("returns ({gives})") };
                let parts = [&format!("function({takes})"), ty.word("visibility"), mutability(ty), &returns];
                parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
            }
            _ => ty.text().to_owned(),
        }
    }
}

fn mutability(function: Node<'_>) -> &str {
    Some(function.word("stateMutability")).filter(|word| *word != "nonpayable").unwrap_or_default()
}

fn constructor(contract: Node<'_>) -> Option<Node<'_>> {
    contract.children("nodes").find(|member| member["kind"] == "constructor")
}

/// Whether a contract of the lineage passes this base its arguments.
fn has_arguments(base: Node, lineage: &[Node]) -> bool {
    lineage.iter().any(|contract| {
        let in_heading = contract.children("baseContracts").map(|call| (call, "baseName"));
        let modifiers = constructor(*contract).into_iter().flat_map(|it| it.children("modifiers"));
        let mut calls = in_heading.chain(modifiers.map(|call| (call, "modifierName")));
        calls.any(|(call, name)| call.child(name).reference() == base.id() && call["arguments"].is_array())
    })
}
