//! An export answers only where its cases vouch for it, and never with a value that wrapped.

use std::process::Command;

use serde_json::{Value, json};

use super::{source, without_solc};
use crate::common::{Done, Sandbox};

/// What the module of an export gives for each list of arguments: a value, or the name of its error.
fn answers(sandbox: &Sandbox, flags: &str, calls: &[&str]) -> Vec<String> {
    let module = sandbox.run(&format!("export {flags} --function f --to js")).ok();
    let call = |arguments: &&str| {
        format!("try {{ console.log(String(f({arguments}))); }} catch (error) {{ console.log(error.name); }}\n")
    };
    let script = format!("import {{ f }} from './f.mjs';\n{}", calls.iter().map(call).collect::<String>());
    sandbox.write("f.mjs", module).write("calls.mjs", script);
    let done = Done::from(Command::new("node").arg(sandbox.path("calls.mjs")).output().unwrap());
    done.ok().lines().map(str::to_owned).collect()
}

/// The header of a program that takes a list of integers.
const LIST: &str = r#"#! inputs {"columns":[{"name":"xs","type":"integer"}],"shape":"list"}
#! outputs {"columns":[{"name":"y","type":"integer"}]}
"#;

#[test]
fn an_exact_fit_reverts_past_its_cases_until_the_printed_flags_widen_it() {
    let sandbox = Sandbox::new();
    sandbox.write("cases.csv", "amount,fee\n1000,3\n52000,156\n7400,22\n333000,999\n90000,270\n");
    let summary = sandbox.run("evolve cases.csv --seed 1 --polish 0 --out run").ok();
    let calls = ["999n", "1000n", "333000n", "333001n"];
    assert_eq!(answers(&sandbox, "run/best.push", &calls), ["OutOfDomain", "3", "999", "OutOfDomain"]);
    let library = sandbox.read("run/export/src/EvolvedFee.sol");
    assert!(library.contains("_outside(amount, 1000, 333_000)") && !library.contains("evaluate"), "{library}");

    let flags = summary.lines().find(|line| line.trim_start().starts_with("--domain")).unwrap();
    assert_eq!(answers(&sandbox, &format!("run/best.push {flags}"), &["0n"]), ["0"]);
    assert_ne!(answers(&sandbox, &format!("run/best.push {flags}"), &["10n ** 30n"]), ["OutOfDomain"]);
}

#[test]
fn a_rule_that_a_test_case_refutes_is_not_offered_a_wider_domain() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", "x,y\n1,3\n2,6\n5,15\n9,27\n").write("test.csv", "x,y\n4,12\n1000,50\n");
    let run = sandbox.run("evolve train.csv --test test.csv --seed 1 --polish 0 --json").json();
    assert_eq!((&run["domain"], &run["wider_domain"]), (&json!(["x=1..9"]), &Value::Null));
}

#[test]
fn an_input_that_never_varied_is_held_to_its_value() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "( INPUT.2 1 INTEGER.+ )").write("cases.csv", "on,tier,x,y\ntrue,4,1,2\ntrue,4,5,6\n");
    let calls = ["true, 4n, 3n", "false, 4n, 3n", "true, 5n, 3n"];
    assert_eq!(answers(&sandbox, "p.push --data cases.csv", &calls), ["4", "OutOfDomain", "OutOfDomain"]);
    assert_eq!(answers(&sandbox, "p.push --data cases.csv --domain on=false..true", &calls[1..2]), ["4"]);
}

#[test]
fn a_list_is_held_to_the_lengths_and_the_items_that_were_seen() {
    let sandbox = Sandbox::new();
    // As 0b01fbb saved it, without lengths.
    let fit = r#"#! fit {"cases":2,"error":0.0,"worst_error":0.0,"code":"0","domain":[["-2","9"]]}
#! samples [[["1","-2"],["-1"]],[["4","5","9"],["18"]]]
"#;
    sandbox.write("p.push", format!("{LIST}{fit}( INTEGER.+ INTEGER.+ )"));
    let calls = ["[1n, 2n, 3n]", "[1n, 2n, 3n, 4n]", "[1n]", "[1n, 10n]"];
    assert_eq!(answers(&sandbox, "p.push", &calls), ["6", "OutOfDomain", "OutOfDomain", "OutOfDomain"]);
    assert_eq!(answers(&sandbox, "p.push --domain xs.length=1..3 --domain xs=-9..10", &calls[2..]), ["1", "11"]);

    let report = sandbox.run("export p.push --checks 300 --json").json();
    assert_eq!(report["domain"], json!(["xs=-2..9", "xs.length=2..3"]));
    assert!(source(&report).contains("_holdCount(xs.length, 2, 3);") && report["checked"] == true);
    // It would leave out a fourth item.
    assert!(!report["wider_domain"].to_string().contains("length"));
    without_solc(&sandbox, "export p.push --domain xs.length=3..9").fails(2, &["xs.length", "which have 2..3"]);
}

#[test]
fn a_sequence_is_held_to_the_terms_that_were_seen() {
    let sandbox = Sandbox::new();
    sandbox.run("evolve --sequence 1,2,3,4,5 --lang toten --seed 1 --polish 0 --out run").ok();
    assert_eq!(answers(&sandbox, "run/best.toten", &["3n", "6n", "0n"]), ["1,2,3", "OutOfDomain", "OutOfDomain"]);
    assert_eq!(answers(&sandbox, "run/best.toten --domain terms=1..9", &["6n"]), ["1,2,3,4,5,6"]);
}

#[test]
fn evaluate_reverts_where_the_interpreter_wraps_or_skips() {
    let (sandbox, least) = (Sandbox::new(), "-(2n ** 255n)");
    for (instruction, fitting, value, failing, error) in [
        ("+", "2n ** 254n, -(2n ** 254n)", "0", "2n ** 254n, 2n ** 254n", "Overflow"),
        ("-", "-1n, 5n", "-6", &format!("{least}, 1n"), "Overflow"),
        ("*", "-3n, 5n", "-15", "2n ** 128n, 2n ** 127n", "Overflow"),
        ("/", "7n, 2n", "3", "7n, 0n", "ZeroDivisor"),
        ("/", "7n, -1n", "-7", &format!("{least}, -1n"), "Overflow"),
        ("%", "7n, 2n", "1", "7n, 0n", "ZeroDivisor"),
        ("ABS", "-7n", "7", least, "Overflow"),
        ("SHL", "-3n, 4n", "-48", "3n, 254n", "Overflow"),
        ("POW", "-1n, 2n ** 200n + 1n", "-1", "3n, 161n", "Overflow"),
        ("POW", "-2n, 5n", "-32", "2n, 255n", "Overflow"),
    ] {
        sandbox.write("p.push", format!("{LIST}INSTRUCTION-SET:PUSH3-WITH-WORDS ( INTEGER.{instruction} )"));
        let calls = [format!("[{fitting}]"), format!("[{failing}]")];
        assert_eq!(answers(&sandbox, "p.push", &[&calls[0], &calls[1]]), [value, error], "{instruction}");
    }
}

#[test]
fn a_wrapper_has_a_domain_and_reverts_at_the_step_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "#! language \"push3-seq\"\n0 VECTOR_INTEGER.ITERATE INTEGER.+");
    sandbox.write("cases.jsonl", "{\"s\": \"ab\", \"xs\": [1, 2], \"y\": 3}\n{\"s\": \"c\", \"xs\": [7], \"y\": 7}\n");
    let report = sandbox.run("export p.push --data cases.jsonl --checks 100 --json").json();
    assert_eq!(report["domain"], json!(["xs=1..7", "s.length=1..2", "xs.length=1..2"]));
    for part in ["_holdCount(bytes(s).length, 1, 2);", "_holdEach(xs, 1, 7);", "revert StepLimit();"] {
        assert!(source(&report).contains(part), "no {part:?} in {}", source(&report));
    }
}
