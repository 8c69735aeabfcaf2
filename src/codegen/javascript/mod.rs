//! An export as an ES module on `BigInt`, with the results and the errors of its Solidity.

mod body;
mod helpers;
mod words;

use serde_json::{Map, json};

use super::domain::Subject;
use super::evaluate::Evaluate;
use super::fit::Fit;
use super::solidity::interface::{Field, Form, Interface};
use super::solidity::natspec;
use super::stamp::{STAMP, sealed};
use super::typed::{Meaning, Typed};
use crate::Kind;
use crate::ir::Range;
use crate::ir::deploy::Bounds;
use helpers::identifier;

/// The module's file, not yet sealed. It exports the `function` with the interface `called` under `name` too.
/// `columns` is the interface of `evaluate`, and `header` that of the user's Solidity, whose licence it keeps.
pub(super) fn module(
    function: String,
    called: &Interface,
    columns: &Interface,
    name: &str,
    header: Option<&str>,
) -> String {
    let own = identifier(&called.function);
    let alias = (own != name).then(|| format!("export {{ {own} as {name} }};\n"));
    let members: Vec<String> = [function].into_iter().chain(alias).chain(labels(columns)).collect();
    let helpers = helpers::needed_by(&members.concat());
    let about =
        format!("// The function of the Solidity library {}, with the same results and errors.", called.library);
    let comments = header.unwrap_or("// SPDX-License-Identifier: MIT OR Apache-2.0\n").split_inclusive('\n');
    let licence: String = comments.take_while(|line| line.starts_with("//")).collect();
    format!("{licence}{STAMP}\n{about}\n\n{}", [members, helpers].concat().join("\n"))
}

impl Typed {
    /// An ES module with the same function.
    pub(crate) fn javascript(&self) -> String {
        sealed(&module(typed(self), &self.interface, &self.interface, self.name(), self.target.header.as_deref()))
    }
}

/// The text of `evaluate`, unless that is a wrapper. `about` has the paragraphs of its comment.
pub(super) fn evaluate(evaluate: &Evaluate, interface: &Interface, about: &[String], fit: &Fit) -> Option<String> {
    let inputs = &interface.inputs;
    let mut lines: Vec<String> = inputs.fields.iter().map(|field| admit(field, inputs.form, "int256")).collect();
    if interface.terms {
        lines.push("  terms = integer(\"terms\", terms);".to_owned());
        lines.push(
            "  if (terms < 0n || terms > 65_535n) throw new RangeError(\"terms does not fit uint16\");".to_owned(),
        );
    }
    lines.extend(evaluate.domain.iter().map(|(subject, range)| hold_subject(subject, range, interface)));
    lines.extend(body::lines(evaluate.compiled()?, interface, true));
    Some(function(interface, about, &natspec::descriptions(interface, fit), &lines))
}

/// The text of a typed function.
pub(super) fn typed(typed: &Typed) -> String {
    let interface = &typed.interface;
    let mut lines: Vec<String> =
        interface.inputs.fields.iter().map(|field| admit(field, Form::Flat, "integer")).collect();
    let inputs = interface.inputs.fields.iter().zip(typed.domain());
    let checked = inputs.filter(|(field, bounds)| !(field.is_bool() && bounds.is_whole()));
    lines.extend(checked.map(|(field, bounds)| hold(&outside(&identifier(&field.name), *bounds), &field.name)));
    lines.extend(match &typed.meaning {
        Meaning::Typed(deployed) => body::lines(&deployed.function, interface, deployed.wraps),
        Meaning::Words(on_words) => words::lines(on_words, interface),
    });
    function(interface, &[vec![typed.notice()], typed.notes()].concat(), &typed.explanations(), &lines)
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

/// The condition that a value is outside its bounds.
fn outside(value: &str, bounds: Bounds) -> String {
    let low = body::constant(bounds.low).text;
    let high = if bounds.low > bounds.high {
        format!("{}n", bounds.high.into_raw())
    } else {
        body::constant(bounds.high).text
    };
    format!("{value} < {low} || {value} > {high}")
}

/// The lines that throw if something with this name is outside its domain.
fn hold(is_outside: &str, name: &str) -> String {
    let throw = body::throw("OutOfDomain", Some(&format!("{name} is outside its domain.")));
    format!("  if ({is_outside}) {{\n    {throw}\n  }}")
}

/// The same for one range of the domain of `evaluate`.
fn hold_subject(subject: Subject, range: Range, interface: &Interface) -> String {
    let bounds = Bounds::new(range);
    let (Subject::Values(index) | Subject::Length(index)) = subject else {
        return hold(&outside("terms", bounds), "terms");
    };
    let name = &interface.inputs.fields[index].name;
    let variable = identifier(name);
    if subject == Subject::Length(index) {
        hold(&outside(&format!("{variable}.length"), bounds), &format!("The length of {name}"))
    } else if interface.inputs.form == Form::List {
        hold(&format!("{variable}.some((item) => {})", outside("item", bounds)), &format!("An item of {name}"))
    } else {
        hold(&outside(&variable, bounds), name)
    }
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
