//! The JavaScript of random programs, in node against the twins.

use std::fmt::Write;
use std::process::Command;

use alloy_primitives::I256;

use super::super::solidity::interface::{Form, Port};
use super::*;

/// Values as the arguments or the result of a JavaScript function.
fn literals(port: &Port, values: &[I256]) -> Vec<String> {
    let texts = values.iter().zip(port.fields.iter().cycle()).map(|(value, field)| {
        if field.is_bool() && port.form != Form::List { (!value.is_zero()).to_string() } else { format!("{value}n") }
    });
    let texts: Vec<String> = texts.collect();
    if port.form == Form::List { vec![format!("[{}]", texts.join(", "))] } else { texts }
}

/// A statement that holds a call to its ending.
fn assertion(export: &Export, function: &str, inputs: &[I256], ending: &Ending) -> String {
    let interface = &export.interface;
    let arguments = interface.around("", literals(&interface.inputs, inputs), &export.config.output_count.to_string());
    let call = format!("module.{function}({})", arguments.join(", "));
    match ending {
        Ending::Outputs(values) => match &literals(&interface.outputs, values)[..] {
            [only] => format!("assert.deepEqual({call}, {only});\n"),
            all => format!("assert.deepEqual({call}, [{}]);\n", all.join(", ")),
        },
        Ending::Missing => format!("assert.throws(() => {call}, {{ name: 'MissingOutput' }});\n"),
        Ending::Reverted(fault) => format!("assert.throws(() => {call}, {{ name: '{fault:?}' }});\n"),
        Ending::Retry | Ending::Panic => panic!("{call} has no ending"),
    }
}

/// Each operation with a helper of its own, which random programs may miss.
fn rare_operations() -> impl Iterator<Item = Export> {
    let on_decimals = ["SIN", "COS", "EXP", "LOG", "SQRT", "ABS"].map(|name| (format!("FLOAT.{name}"), Kind::Decimal));
    let on_words = ["SQRT", "SHL", "SHR", "AND", "OR", "XOR", "LOG2", "POW", "DIVUP", "MULDIV", "REM"];
    let on_words = on_words.map(|name| (format!("INTEGER.{name}"), Kind::Integer));
    on_decimals.into_iter().chain(on_words).map(|(text, kind)| {
        let mut program =
            Program::parse(Lang::default(), &format!("INSTRUCTION-SET:PUSH3-WITH-WORDS ( {text} )")).unwrap();
        program.signature.inputs.columns = ["a", "b", "c"].map(|name| Column::new(name, kind)).into();
        program.signature.outputs.columns = vec![Column::new("y", kind)];
        Export::new(&program, Fit::default(), None, &ExportOptions::default(), &Target::default()).unwrap()
    })
}

#[test]
fn modules_agree_with_the_twins_in_node() {
    let folder = tempfile::tempdir().unwrap();
    let counts = COMPILED.into_iter().zip([60, 15, 25, 10]);
    let all = counts.flat_map(|(lang, count)| exports(lang, count * effort() as usize, 5_000)).chain(rare_operations());
    let (mut script, mut typed_calls) = ("import assert from 'node:assert/strict';\nlet module;\n".to_owned(), 0);
    for (index, export) in all.filter(|export| export.reason().is_none()).enumerate() {
        std::fs::write(folder.path().join(format!("{index}.mjs")), export.javascript().unwrap()).unwrap();
        writeln!(script, "module = await import('./{index}.mjs');").unwrap();
        let mut twin = export.program.lang.0.twin();
        twin.load(&export.program.code, &export.config);
        let is_plain = |inputs: &&Vec<I256>| export.typed().is_none_or(|typed| !endings::is_huge(typed, inputs));
        for inputs in export.probes(40).iter().filter(is_plain) {
            let ending = export.refusal(inputs).unwrap_or_else(|| export.ending(twin.as_mut(), inputs));
            script += &assertion(&export, &export.called().function, inputs, &ending);
            typed_calls += usize::from(export.typed().is_some());
        }
    }
    std::fs::write(folder.path().join("all.mjs"), script).unwrap();
    let output = Command::new("node").arg(folder.path().join("all.mjs")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(typed_calls > 1_000);
}
