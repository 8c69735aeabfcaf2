//! An export as an ES module on `BigInt`, with the results and the errors of its Solidity.

mod body;
mod helpers;

use serde_json::{Map, json};

use super::fit::Fit;
use super::solidity::interface::{Field, Form, Interface};
use super::solidity::names::comment;
use super::solidity::natspec;
use super::stamp::STAMP;
use super::typed::Typed;
use crate::ir::Function;
use crate::ir::deploy::Bounds;
use crate::{Column, Kind};
use helpers::identifier;

/// `evaluate`, and what its comment says.
pub(super) struct Evaluate<'a> {
    /// With every guard.
    pub(super) function: &'a Function,
    pub(super) interface: &'a Interface,
    pub(super) fit: &'a Fit,
    pub(super) formula: Option<&'a str>,
}

/// The module's file, not yet sealed. `name` is the typed function's, which `evaluate` takes where there is none.
pub(super) fn module(evaluate: &Evaluate, typed: Option<&Typed>, name: &str) -> String {
    let mut members: Vec<String> = typed.and_then(typed_function).into_iter().chain([evaluate.text()]).collect();
    let own = if typed.is_some() { identifier(name) } else { "evaluate".to_owned() };
    let alias = (own != name).then(|| format!("export {{ {own} as {name} }};\n"));
    members.extend(alias.into_iter().chain(labels(evaluate.interface)));
    let helpers = helpers::needed_by(&members.concat());
    let about = format!(
        "// The functions of the Solidity library {}, with the same results and errors.",
        evaluate.interface.library
    );
    format!(
        "// SPDX-License-Identifier: MIT OR Apache-2.0\n{STAMP}\n{about}\n\n{}",
        [members, helpers].concat().join("\n")
    )
}

impl Evaluate<'_> {
    fn text(&self) -> String {
        let interface = self.interface;
        let outputs: Vec<Column> = interface.outputs.fields.iter().map(|field| field.column.clone()).collect();
        let about = [comment(&natspec::notice(&outputs, self.formula)), natspec::FAITHFUL.to_owned()];
        let mut lines: Vec<String> =
            interface.inputs.fields.iter().map(|field| admit(field, interface.inputs.form, "int256")).collect();
        if interface.terms {
            lines.push("  terms = integer(\"terms\", terms);".to_owned());
            lines.push(
                "  if (terms < 0n || terms > 65_535n) throw new RangeError(\"terms does not fit uint16\");".to_owned(),
            );
        }
        lines.extend(body::lines(self.function, interface, true));
        function(interface, &about, &natspec::descriptions(interface, self.fit), &lines)
    }
}

fn typed_function(typed: &Typed) -> Option<String> {
    let (interface, deployed) = (&typed.interface, typed.deployed()?);
    let mut lines: Vec<String> =
        interface.inputs.fields.iter().map(|field| admit(field, Form::Flat, "integer")).collect();
    let numbers = interface.inputs.fields.iter().zip(typed.domain()).filter(|(field, _)| !field.is_bool());
    lines.extend(numbers.map(|(field, bounds)| hold(field, *bounds)));
    lines.extend(body::lines(&deployed.function, interface, deployed.wraps));
    Some(function(interface, &[vec![typed.notice()], typed.notes()].concat(), &typed.explanations(), &lines))
}

/// The line that makes a `BigInt` of an argument, or of each of a list, or refuses it.
fn admit(field: &Field, form: Form, check: &str) -> String {
    let (name, label) = (identifier(&field.name), &field.name);
    match form {
        Form::List => format!("  {name} = Array.from({name}, (item) => {check}(\"each of {label}\", item));"),
        Form::Flat | Form::Struct => {
            format!("  {name} = {}(\"{label}\", {name});", if field.is_bool() { "bit" } else { check })
        }
    }
}

/// The lines that throw outside an input's domain.
fn hold(field: &Field, bounds: Bounds) -> String {
    let (name, low) = (identifier(&field.name), body::constant(bounds.low).text);
    let high = if bounds.low > bounds.high {
        format!("{}n", bounds.high.into_raw())
    } else {
        body::constant(bounds.high).text
    };
    let throw = body::throw("OutOfDomain", Some(&format!("{} is outside its domain.", field.name)));
    format!("  if ({name} < {low} || {name} > {high}) {{\n    {throw}\n  }}")
}

/// A function with its comment. The texts must be harmless.
fn function(interface: &Interface, about: &[String], texts: &[Vec<String>; 2], lines: &[String]) -> String {
    let ty = |field: &Field, form: Form| match form {
        Form::List => "bigint[]",
        Form::Flat | Form::Struct => {
            if field.is_bool() {
                "boolean"
            } else {
                "bigint"
            }
        }
    };
    let (inputs, outputs) = (&interface.inputs, &interface.outputs);
    let parameters = inputs.fields.iter().zip(&texts[0]);
    let parameters = parameters
        .map(|(field, text)| format!("@param {{{}}} {} {text}", ty(field, inputs.form), identifier(&field.name)));
    let parameters = interface.around(
        "",
        parameters.collect(),
        "@param {bigint} terms How many terms to return; 0 is all that it gives.",
    );
    let types = outputs.fields.iter().map(|field| ty(field, outputs.form)).collect::<Vec<_>>().join(", ");
    let types = if outputs.fields.len() == 1 { types } else { format!("[{types}]") };
    let parts = [about, &parameters, &[format!("@returns {{{types}}} {}", texts[1].join(" "))]].concat();
    let comment: String = parts.iter().map(|part| natspec::wrapped_as(" *", part)).collect();
    let names = interface.around("", inputs.fields.iter().map(|field| identifier(&field.name)).collect(), "terms");
    let name = identifier(&interface.function);
    format!("/**\n{comment} */\nexport function {name}({}) {{\n{}\n}}\n", names.join(", "), lines.join("\n"))
}

/// The names of the classes or signals that numbers stand for, by column.
fn labels(interface: &Interface) -> Option<String> {
    let columns = interface.inputs.fields.iter().chain(&interface.outputs.fields).map(|field| &field.column);
    let all: Map<_, _> =
        columns.filter(|it| it.kind == Kind::Label).map(|it| (it.name.clone(), json!(it.labels))).collect();
    // As JSON within a string, no name can be taken for `__proto__`, and none can end a script element.
    let text = json!(json!(all).to_string()).to_string().replace('<', "\\u003c");
    (!all.is_empty()).then(|| format!("/** For each column of classes or signals, the name of 0, 1, 2 and so on. */\nexport const labels = JSON.parse({text});\n"))
}
