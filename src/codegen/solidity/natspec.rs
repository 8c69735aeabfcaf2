//! What an export says about itself.

use super::super::fit::Fit;
use super::interface::{Form, Interface, Port};
use super::layout::WIDTH;
use super::names::comment;
use crate::ir::Range;
use crate::text::shown;
use crate::{Column, Kind, Program};

/// The most characters of a program or of a list of labels that a comment shows.
const MAX_SHOWN: usize = 1_200;

/// Comment lines that are no wider than the page. The text must be harmless.
pub(in crate::codegen) fn wrapped(indent: &str, text: &str) -> String {
    wrapped_as(&format!("{indent}///"), text)
}

/// The same, with this at the start of each line.
pub(in crate::codegen) fn wrapped_as(start: &str, text: &str) -> String {
    let mut lines = vec![start.to_owned()];
    for word in text.split_whitespace() {
        if lines.last().is_some_and(|line| line.chars().count() + word.chars().count() >= WIDTH) {
            lines.push(start.to_owned());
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

pub(in crate::codegen) fn error(name: &str, meaning: &str) -> String {
    wrapped("    ", &format!("@notice {meaning}")) + &format!("    error {name}();\n")
}

/// What a column is, where it has this identifier. `fitted` is its range in the cases.
pub(in crate::codegen) fn describe(column: &Column, name: &str, is_list: bool, fitted: Option<&Range>) -> String {
    let kind = match column.kind {
        Kind::Integer => "an integer".to_owned(),
        Kind::Decimal => "a decimal in units of 1e-18".to_owned(),
        Kind::Text => "a string".to_owned(),
        Kind::Boolean if is_list => "0 or 1".to_owned(),
        Kind::Boolean => "a boolean".to_owned(),
        Kind::Label if column.labels.iter().zip(0..).all(|(label, n)| *label == n.to_string()) => "a class".to_owned(),
        Kind::Label => {
            let labels = column.labels.iter().enumerate().map(|(index, label)| format!("{index} is {}", shown(label)));
            format!("a class ({})", cut(&labels.collect::<Vec<_>>().join(", ")))
        }
    };
    let each = if is_list || column.list { "each " } else { "" };
    let original = if name == column.name { String::new() } else { format!("\"{}\": ", comment(&shown(&column.name))) };
    let fitted = fitted.filter(|_| matches!(column.kind, Kind::Integer | Kind::Decimal));
    let fitted =
        fitted.map(|range| format!(", fitted from {} to {}", column.format(range.low), column.format(range.high)));
    format!("{original}{each}{kind}{}.", fitted.unwrap_or_default())
}

/// One text per column of the inputs and of the outputs of `evaluate`.
pub(in crate::codegen) fn descriptions(interface: &Interface, fit: &Fit) -> [Vec<String>; 2] {
    [(&interface.inputs, &fit.domain[..]), (&interface.outputs, &[])].map(|(port, fitted)| {
        let fields = port.fields.iter().enumerate();
        fields
            .map(|(at, field)| describe(&field.column, &field.name, port.form == Form::List, fitted.get(at)))
            .collect()
    })
}

/// The definitions of the structs that hold the columns where there are too many, each with its text.
pub(in crate::codegen) fn structs(interface: &Interface, texts: &[Vec<String>; 2]) -> Vec<String> {
    let define = |(port, texts): (&Port, &Vec<String>)| {
        let members = port.fields.iter().zip(texts);
        let members: String = members
            .map(|(field, text)| wrapped("        ", text) + "        " + &field.declared_in("") + ";\n")
            .collect();
        format!("    struct {} {{\n{members}    }}\n", port.holder[0])
    };
    let ports = [&interface.inputs, &interface.outputs].into_iter().zip(texts);
    ports.filter(|(port, _)| port.form == Form::Struct).map(define).collect()
}

/// The comment above a function. `notes` are the paragraphs of its `@dev`. All texts must be harmless.
pub(in crate::codegen) fn function(
    interface: &Interface,
    notice: &str,
    notes: &[String],
    texts: &[Vec<String>; 2],
) -> String {
    let mut parts = vec![format!("@notice {notice}")];
    parts
        .extend(notes.iter().enumerate().map(|(at, note)| if at == 0 { format!("@dev {note}") } else { note.clone() }));
    let tagged = |tag: &str, port: &Port, texts: &[String]| -> Vec<String> {
        let whole = [format!("See `{}`.", port.holder[0])];
        let texts = if port.form == Form::Struct { &whole[..] } else { texts };
        port.names().iter().zip(texts).map(|(name, text)| format!("@{tag} {name} {text}")).collect()
    };
    parts.extend(interface.around(
        "@param interpreter The language's interpreter contract, which is trusted.",
        tagged("param", &interface.inputs, &texts[0]),
        "@param terms How many terms to return; 0 is all that it gives.",
    ));
    parts.extend(tagged("return", &interface.outputs, &texts[1]));
    parts.iter().map(|part| wrapped("    ", part)).collect()
}

/// What a function computes, as text that may be a user's.
pub(in crate::codegen) fn notice(outputs: &[Column], formula: Option<&str>) -> String {
    match (formula, outputs) {
        (Some(formula), [only]) => format!("{} = {formula}", shown(&only.name)),
        (Some(formula), _) => formula.to_owned(),
        (None, _) => "Gives the program's outputs for these inputs.".to_owned(),
    }
}

/// The error on the cases, and how that is known.
pub(in crate::codegen) fn accuracy(outputs: &[Column], fit: &Fit) -> String {
    if let (Some(scorer), Some([mean, worst])) = (&fit.scorer, fit.errors) {
        let misses = if worst == 0.0 {
            "solves every training scenario".to_owned()
        } else if worst >= crate::cases::MISSING {
            "fails in some training scenarios".to_owned()
        } else {
            format!("misses the training scenarios by {mean:.3e} on average and {worst:.3e} at worst")
        };
        let scorer = super::names::comment(scorer);
        return format!(
            "It was evolved against {scorer}, and {misses}. That is tested, not proved: it may do worse in others."
        );
    }
    let tolerance = outputs.iter().filter_map(|column| column.tolerance).fold(0.0, f64::max);
    let digits = outputs.iter().filter_map(|column| column.digits).min();
    let error = match (fit.cases, fit.errors) {
        (0, _) => return "It has no cases, so its error is not known.".to_owned(),
        (_, Some([_, 0.0])) if digits.is_some() => format!(", and is right to {} digits on them", digits.unwrap_or(0)),
        (_, Some([_, 0.0])) if tolerance > 0.0 => format!(", and has no error above {tolerance:.1e} on them"),
        (_, Some([_, 0.0])) => ", and has no error on them".to_owned(),
        (_, Some([mean, worst])) => {
            format!(", and its error on them is {mean:.3e} on average and {worst:.3e} at worst")
        }
        (cases, None) => {
            return format!("It was fitted on {cases} case(s) and edited since, so its error is not known.");
        }
    };
    format!(
        "It was fitted on {} case(s){error}. That is tested, not proved: other inputs may have a greater error.",
        fit.cases
    )
}
