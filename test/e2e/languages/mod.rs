//! Toten, GAsm and Evolu. Every run here goes through both twins, which must agree.

mod evolu;
mod gasm;
mod own_evolu;
mod toten;

use serde_json::Value;

use crate::common::Sandbox;

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

/// Runs a program, whose lines may be joined by ` / `.
#[track_caller]
fn run(lang: &str, text: &str, flags: &str) -> Value {
    Sandbox::new().pipe(text.replace(" / ", "\n"), &format!("run - --lang {lang} --json {flags}")).json()
}

/// The outputs of such a run, joined by spaces.
#[track_caller]
fn outputs(lang: &str, text: &str, flags: &str) -> String {
    strings(&run(lang, text, flags)["outputs"]).join(" ")
}

/// Asserts that a run exits 2 with each of the parts in its message.
#[track_caller]
fn refused(lang: &str, text: &str, flags: &str, parts: &[&str]) {
    Sandbox::new().pipe(text.replace(" / ", "\n"), &format!("run - --lang {lang} {flags}")).fails(2, parts);
}

#[test]
fn random_bytes_survive_the_trip_through_text() {
    let sandbox = Sandbox::new();
    for lang in ["toten", "gasm", "evolu", "evolu:tank"] {
        let interpreter = evolvm::Interpreter::new(lang.parse().unwrap()).unwrap();
        for line in sandbox.run(&format!("random --lang {lang} --bytes 60 --count 40 --seed 1 --json")).ok().lines() {
            let random: Value = serde_json::from_str(line).unwrap();
            let [text, hex] = ["program", "hex"].map(|key| {
                let program = evolvm::Program::parse(interpreter.lang(), random[key].as_str().unwrap()).unwrap();
                let outcome = interpreter.run(&program, &[]).unwrap();
                (program.text(), outcome.steps, outcome.outputs)
            });
            assert_eq!(text, hex, "{lang}: {line}");
        }
    }
}

/// Whether the rules hold on unseen rows depends on the seed; `docs/benchmarks.md` has the rate.
#[test]
fn evolu_fits_a_table_of_booleans() {
    let result = Sandbox::new().run("evolve --lang evolu --problem parity --seed 1 --polish 0 --json").json();
    assert_eq!(result["best"]["train_error"].as_f64(), Some(0.0));
}

#[test]
fn each_language_evolves_a_program_that_holds_on_unseen_cases() {
    let tasks = [("toten", "squares"), ("gasm", "polynomial"), ("gasm", "array-sum"), ("evolu", "odd-even")];
    for (lang, problem) in tasks.into_iter().chain([("evolu:tank", "odd-even")]) {
        let line = format!("evolve --lang {lang} --problem {problem} --seed 1 --polish 0 --json");
        let result = Sandbox::new().run(&line).json();
        assert_eq!(result["solved"], true, "{lang}, {problem}");
        assert_eq!(result["best"]["test_error"].as_f64(), Some(0.0), "{lang}, {problem}");
    }
}
