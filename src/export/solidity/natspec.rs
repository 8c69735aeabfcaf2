//! What an export says about itself.

use super::super::fit::Fit;
use super::WIDTH;
use super::interface::{Field, Form, Interface, Port};
use super::names::comment;
use crate::text::shown;
use crate::{Kind, Program};

/// The most characters of a program or of a list of labels that a comment shows.
const MAX_SHOWN: usize = 1_200;

/// Comment lines that are no wider than the page. The text must be harmless.
pub(super) fn wrapped(indent: &str, text: &str) -> String {
    let mut lines = vec![format!("{indent}///")];
    for word in text.split_whitespace() {
        if lines.last().is_some_and(|line| line.chars().count() + word.chars().count() >= WIDTH) {
            lines.push(format!("{indent}///"));
        }
        lines.last_mut().into_iter().for_each(|line| line.extend([" ", word]));
    }
    lines.join("\n") + "\n"
}

fn cut(text: &str) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    comment(&text.char_indices().nth(MAX_SHOWN).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end])))
}

/// The comment above the library.
pub(super) fn library(interface: &Interface, program: &Program, reason: Option<&str>) -> String {
    let text = cut(&program.text().trim().replace('\n', " | "));
    let how = match reason {
        None => "compiled from".to_owned(),
        Some(reason) => format!("a call to the interpreter, because {reason}. That runs"),
    };
    let (lang, steps) = (program.lang, program.steps);
    let about = format!("@dev It is {how} this {lang} program, with a limit of {steps} steps:");
    [format!("@title {}", interface.library), about, text].map(|part| wrapped("", &part)).concat()
}

/// What a column is.
fn describe(field: &Field, form: Form, domain: Option<String>) -> String {
    let kind = match field.column.kind {
        Kind::Integer => "an integer".to_owned(),
        Kind::Decimal => "a decimal in units of 1e-18".to_owned(),
        Kind::Boolean if form == Form::List => "0 or 1".to_owned(),
        Kind::Boolean => "a boolean".to_owned(),
        Kind::Label if field.column.labels.iter().zip(0..).all(|(label, n)| *label == n.to_string()) => {
            "a class".to_owned()
        }
        Kind::Label => {
            let labels =
                field.column.labels.iter().enumerate().map(|(index, label)| format!("{index} is {}", shown(label)));
            format!("a class ({})", cut(&labels.collect::<Vec<_>>().join(", ")))
        }
    };
    let each = if form == Form::List { "each " } else { "" };
    let column = if field.name == field.column.name {
        String::new()
    } else {
        format!("\"{}\": ", comment(&shown(&field.column.name)))
    };
    format!("{column}{each}{kind}{}.", domain.unwrap_or_default())
}

/// One text per column of the inputs or of the outputs.
fn descriptions(port: &Port, fit: Option<&Fit>) -> Vec<String> {
    let each = port.fields.iter().enumerate().map(|(index, field)| {
        let range = fit
            .and_then(|fit| fit.domain.get(index))
            .filter(|_| matches!(field.column.kind, Kind::Integer | Kind::Decimal));
        let domain = range.map(|range| {
            format!(", fitted from {} to {}", field.column.format(range.low), field.column.format(range.high))
        });
        describe(field, port.form, domain)
    });
    each.collect()
}

/// The definitions of `Inputs` and `Outputs`, where there are too many columns to do without.
pub(super) fn structs(interface: &Interface, fit: &Fit) -> Vec<String> {
    let ports = [(&interface.inputs, Some(fit)), (&interface.outputs, None)];
    let define = |(port, fit): (&Port, _)| {
        let members = port.fields.iter().zip(descriptions(port, fit));
        let members: String = members
            .map(|(field, text)| wrapped("        ", &text) + "        " + &field.declaration() + ";\n")
            .collect();
        format!("    struct {} {{\n{members}    }}\n", port.holder[0])
    };
    ports.into_iter().filter(|(port, _)| port.form == Form::Struct).map(define).collect()
}

/// The comment above `evaluate`.
pub(super) fn function(interface: &Interface, fit: &Fit, formula: Option<&str>) -> String {
    let outputs = &interface.outputs.fields;
    let mut parts = vec![match formula.map(comment) {
        Some(formula) if outputs.len() == 1 => {
            format!("@notice {} = {formula}", comment(&shown(&outputs[0].column.name)))
        }
        Some(formula) => format!("@notice {formula}"),
        None => "@notice Gives the program's outputs for these inputs.".to_owned(),
    }];
    let tolerance = outputs.iter().filter_map(|field| field.column.tolerance).fold(0.0, f64::max);
    let fitted = match (fit.cases, fit.errors) {
        (0, _) => String::new(),
        (cases, Some([_, 0.0])) if tolerance > 0.0 => {
            format!("It was fitted on {cases} case(s), and has no error above {tolerance:.1e} on them.")
        }
        (cases, Some([_, 0.0])) => format!("It was fitted on {cases} case(s), and has no error on them."),
        (cases, Some([mean, worst])) => format!(
            "It was fitted on {cases} case(s), and its error on them is {mean:.3e} on average and {worst:.3e} at worst."
        ),
        (cases, None) => format!("It was fitted on {cases} case(s) and edited since, so its error is not known."),
    };
    let beyond = if fit.cases == 0 { "" } else { "Nothing is known of its error outside the fitted domain." };
    parts.push(format!("@dev {fitted} {beyond} For every input it returns what the interpreter does."));
    parts.extend(
        interface
            .wrapped
            .then(|| "@param interpreter The language's interpreter contract, which is trusted.".to_owned()),
    );
    for (tag, port, fit) in [("param", &interface.inputs, Some(fit)), ("return", &interface.outputs, None)] {
        let texts = if port.form == Form::Struct {
            vec![format!("See `{}`.", port.holder[0])]
        } else {
            descriptions(port, fit)
        };
        parts.extend(port.names().iter().zip(texts).map(|(name, text)| format!("@{tag} {name} {text}")));
        parts.extend(
            (tag == "param" && interface.terms)
                .then(|| "@param terms How many terms to return; 0 is all that it gives.".to_owned()),
        );
    }
    parts.iter().map(|part| wrapped("    ", part)).collect()
}
