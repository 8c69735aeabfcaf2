//! The contracts that are added to call the user's function.

use alloy_primitives::{Selector, keccak256};

use super::aliases::ASSEMBLY;
use super::build::{Build, UNITS};
use super::expose::Access;
use super::{Prototype, Variable};
use crate::codegen::cleaned;
use crate::codegen::layout::{Item, head};
use crate::codegen::typed::harness;

/// The size of the calldata on which a gauge returns at once. No real call has it.
pub(super) const IDLE_CALLDATA: usize = 5;

fn selector(name: &str, parameters: &[Variable]) -> Selector {
    let types: Vec<String> = parameters.iter().map(|it| it.ty.to_string()).collect();
    Selector::from_slice(&keccak256(format!("{name}({})", types.join(",")))[..4])
}

/// The names of added variables, and their declarations.
fn variables(list: &[Variable], stem: &str) -> (Vec<String>, Vec<String>) {
    let named = |(index, it): (usize, &Variable)| (format!("{stem}{index}"), format!("{} {stem}{index}", it.ty));
    list.iter().enumerate().map(named).unzip()
}

impl Build {
    /// A contract of the sources as it stands, and one of its external functions.
    pub(crate) fn of_contract(unit: &str, contract: &str, function: &str, parameters: &[Variable]) -> Self {
        let selector = Some(selector(function, parameters));
        Self { unit: unit.into(), contract: contract.into(), file: None, addition: None, selector }
    }
}

/// A function with these types of parameters and of results, which passes its arguments on to another.
pub(super) fn forwarder(
    name: &str,
    [takes, gives]: [&[String]; 2],
    attributes: &str,
    callee: &str,
    tag: &str,
) -> String {
    let arguments: Vec<String> = (0..takes.len()).map(|index| format!("{tag}{index}")).collect();
    let parameters: Vec<String> = takes.iter().zip(&arguments).map(|(ty, name)| format!("{ty} {name}")).collect();
    let call = Item::call_of_texts(callee, arguments).lines(2, if gives.is_empty() { "" } else { "return " }, ";");
    format!("{}\n{call}\n    }}\n", head(name, &parameters, attributes, gives))
}

impl Access {
    fn heading(&self, name: &str) -> String {
        self.parent.as_ref().map_or(name.to_owned(), |parent| format!("{name} is {parent}"))
    }

    pub(super) fn contract(&self, name: &str, entry: Option<String>) -> String {
        let members = self.members.iter().cloned().chain(entry).collect::<Vec<_>>().join("\n");
        let body = if members.is_empty() { members } else { format!("\n{members}") };
        format!("contract {} {{{body}}}\n", self.heading(name))
    }

    pub(super) fn import_lines(&self) -> String {
        self.imports.lines(|unit| serde_json::json!(format!("{UNITS}{unit}")).to_string())
    }

    pub(super) fn build(&self, name: &str, file: String, selector: Option<Selector>) -> Build {
        Build { unit: name.into(), contract: name.into(), file: Some(file), addition: self.addition.clone(), selector }
    }

    /// A contract that offers the function to other contracts, and the selector for that.
    pub(crate) fn offering(&self, name: &str, prototype: &Prototype) -> (String, Selector) {
        if let Some(inherited) = self.selector.filter(|_| self.parent.is_some()) {
            return (self.contract(name, None), inherited);
        }
        let (tag, entry) = (&self.imports.tag, format!("{}Call", self.imports.tag));
        let types = |list: &[Variable]| list.iter().map(|it| it.ty.to_string()).collect::<Vec<_>>();
        let attributes = format!("external {}", self.mutability);
        let signature = [types(&prototype.parameters), types(&prototype.results)];
        let forwarder = forwarder(&entry, [&signature[0], &signature[1]], attributes.trim_end(), &self.callee, tag);
        (self.contract(name, Some(forwarder)), selector(&entry, &prototype.parameters))
    }

    /// Code in which the function is called through the ABI.
    pub(super) fn through_the_abi(&self, name: &str, prototype: &Prototype) -> Build {
        if self.selector.is_some() && self.parent.is_none() {
            let library = &self.imports.all[0];
            let function = self.callee.rsplit('.').next().unwrap_or_default();
            return Build::of_contract(&library.unit, &library.symbol, function, &prototype.parameters);
        }
        let (contract, selector) = self.offering(name, prototype);
        self.build(name, self.import_lines() + &contract, Some(selector))
    }

    /// The contract in which a replacement's gas is measured too. An heir cannot be one.
    pub(super) fn in_the_harness(&self, name: &str, prototype: &Prototype) -> Build {
        let [takes, gives] =
            [&prototype.parameters, &prototype.results].map(|list| list.iter().map(|it| it.ty).collect::<Vec<_>>());
        self.build(name, harness(name, &self.import_lines(), &self.callee, &takes, &gives), None)
    }

    /// The harness as a function of an heir. On [`IDLE_CALLDATA`] it shows the gas of the dispatcher.
    pub(super) fn behind_a_dispatcher(&self, name: &str, prototype: &Prototype) -> Build {
        let before = format!("if eq(calldatasize(), {IDLE_CALLDATA}) {{ return(0, 32) }}");
        self.on_words(name, prototype, &before, "")
    }

    /// The harness with nothing to do, whose gas the dispatcher's does not include.
    pub(super) fn idle_harness(&self, name: &str) -> Build {
        let file = format!("contract {name} {{ fallback() external payable {{ {ASSEMBLY} {{ return(0, 32) }} }} }}");
        Build { addition: None, ..self.build(name, file, None) }
    }

    /// A call from code that has used memory. Three more arguments say how many bytes it has allocated,
    /// and what it has left in scratch space. It reverts if the function leaves memory unfit for further use.
    pub(super) fn after_other_code(&self, name: &str, prototype: &Prototype) -> Build {
        let [allocated, first, second] = [0, 1, 2].map(|index| argument(prototype.parameters.len() + index));
        let pointer = format!("add(0x80, {allocated})");
        let before = format!("mstore(0x40, {pointer}) mstore(0, {first}) mstore(0x20, {second})");
        // As this could return any memory, the optimiser keeps every store of the function.
        let shows_memory = format!("if eq(calldatasize(), {IDLE_CALLDATA}) {{ return({first}, {second}) }}");
        let is_unfit = format!("or(shr(32, sub(mload(0x40), {pointer})), mload(0x60))");
        let after = format!("{shows_memory} if {is_unfit} {{ revert(0, 0) }} mstore(0x40, {pointer})");
        self.on_words(name, prototype, &before, &after)
    }

    /// A function that reads the arguments itself, with assembly before and after the call.
    fn on_words(&self, name: &str, prototype: &Prototype, before: &str, after: &str) -> Build {
        let tag = &self.imports.tag;
        let callee = &self.callee;
        let (arguments, parameters) = variables(&prototype.parameters, &format!("{tag}Argument_"));
        let (results, declared) = variables(&prototype.results, &format!("{tag}Result_"));
        let loads = arguments.iter().enumerate().map(|(index, name)| format!("{name} := {} ", argument(index)));
        let reply = if results.len() <= crate::ir::gas::SCRATCH_WORDS { "0" } else { "mload(0x40)" };
        let store = |(index, (name, result)): (usize, (&String, &Variable))| {
            format!("mstore(add({reply}, {}), {}) ", 32 * index, cleaned(result.ty, name))
        };
        let entry = format!(
            "function {tag}Call() external payable {{
                {}
                {ASSEMBLY} {{ {before} {} }}
                ({}) = {callee}({});
                {ASSEMBLY} {{ {after} {} return({reply}, {}) }}
            }}",
            parameters.iter().map(|it| it.clone() + "; ").collect::<String>(),
            loads.collect::<Vec<_>>().concat(),
            declared.join(", "),
            arguments.join(", "),
            results.iter().zip(&prototype.results).enumerate().map(store).collect::<String>(),
            32 * results.len(),
        );
        let file = self.import_lines() + &self.contract(name, Some(entry));
        self.build(name, file, Some(selector(&format!("{tag}Call"), &[])))
    }
}

/// Assembly that reads an argument behind a selector.
fn argument(index: usize) -> String {
    format!("calldataload({})", 4 + 32 * index)
}
