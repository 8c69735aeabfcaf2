//! `evolvm export`.

mod c;
mod domain;
mod foundry;
mod typed;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::common::{Done, Sandbox, root};

/// Runs a command as on a machine without solc.
fn without_solc(sandbox: &Sandbox, line: &str) -> Done {
    sandbox.command(line).env("EVOLVM_SOLC", sandbox.path("no-solc")).output().unwrap().into()
}

fn forge(project: &Path, line: &str) -> Done {
    Command::new(root("script/forge")).current_dir(project).args(line.split(' ')).output().unwrap().into()
}

/// The unchecked export of a Push3 program.
fn unchecked(program: &str, flags: &str) -> Value {
    without_solc(Sandbox::new().write("p.push", program), &format!("export p.push --json {flags}")).json()
}

fn source(report: &Value) -> &str {
    report["source"].as_str().unwrap()
}

#[test]
fn a_polynomial_becomes_one_checked_expression() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "( INTEGER.DUP INTEGER.DUP INTEGER.* 1 2 INTEGER.+ INTEGER.* INTEGER.+ 7 INTEGER.POP )");
    sandbox.write("cases.csv", "width,area\n-2,10\n1,4\n5,81\n");
    let report = sandbox.run("export p.push --to solidity --data cases.csv --out project --json").json();
    assert_eq!(
        (&report["standalone"], &report["checked"], &report["mismatches"]),
        (&true.into(), &true.into(), &0.into())
    );
    assert!(report["inputs_checked"].as_u64() > Some(10_003));
    assert!(report["exported_gas"].as_u64() < report["interpreted_gas"].as_u64());
    let written = sandbox.read("project/src/EvolvedArea.sol");
    assert_eq!(written, source(&report));
    for part in [
        "function area(int256 width) internal pure returns (int256 result)",
        "width + width * width * 3;",
        "@notice area = width + width * width * 3",
        "fitted from -2 to 5",
        "its error on them is 3.333e-1 on average and 1.000e0 at worst",
    ] {
        assert!(written.contains(part), "no {part:?} in {written}");
    }
    assert!(!written.contains("UNCHECKED") && !written.contains("evaluate"));
    assert!(sandbox.read("project/test/EvolvedArea.t.sol").contains("_returns(abi.encode(5), abi.encode(80));"));
}

#[test]
fn guards_stay_unless_they_cannot_fire() {
    let divides = unchecked("( INTEGER./ )", "");
    assert_eq!(divides["formula"], "input2 == 0 ? 0 : input1 / input2");
    assert!(source(&divides).contains("if (input2 == 0) revert ZeroDivisor();"));
    assert!(!source(&unchecked("( 2 INTEGER.MAX INTEGER./ )", "--inputs a,b")).contains("== 0"));
    assert!(!source(&unchecked("( FLOAT.SIN FLOAT.DUP FLOAT.* )", "")).contains("Fits"));
}

#[test]
fn formulas_have_the_parentheses_that_they_need() {
    let words = |program: &str| format!("INSTRUCTION-SET:PUSH3-WITH-WORDS {program}");
    for (program, flags, formula) in [
        ("( INTEGER.- INTEGER.- )", "--inputs a,b,c", "a - (b - c)"),
        ("( INTEGER.+ INTEGER.* -4 INTEGER.+ )", "--inputs a,b,c", "a * (b + c) - 4"),
        ("( FLOAT.FROMINTEGER FLOAT.+ 0.25 FLOAT.* )", "--inputs 'x (m):decimal,n'", "(`x (m)` + n) * 0.25"),
        ("( 0.8 FLOAT.> EXEC.IF ( INPUT.0 2.0 FLOAT.* ) 0.1 )", "--inputs u:decimal", "u > 0.8 ? 2 * u : 0.1"),
        ("( FLOAT.FROMINTEGER 4.0 FLOAT./ FLOAT.SIN INTEGER.FROMFLOAT )", "--inputs n", "trunc(sin(decimal(n) / 4))"),
        (&words("( 7 INTEGER.MULDIV 64 INTEGER.SHR 255 INTEGER.AND )"), "--inputs a,b", "((a * b / 7) >> 64) & 255"),
        (&words("( INTEGER.FROMUNITS 3 INTEGER.* FLOAT.FROMUNITS )"), "--inputs x:decimal", "3 * x, in units of 1e-18"),
        ("( INTEGER.SWAP )", "--inputs a,b --outputs p,q", "p = a; q = b"),
    ] {
        assert_eq!(unchecked(program, flags)["formula"], formula);
    }
}

#[test]
fn a_loop_stays_a_loop_and_has_no_formula() {
    let report = unchecked("( 0 INTEGER.SWAP EXEC.DO*COUNT ( INTEGER.DUP INTEGER.* INTEGER.+ ) )", "--inputs n");
    assert_eq!((&report["standalone"], &report["formula"]), (&true.into(), &Value::Null));
    assert!(source(&report).contains("while (") && !source(&report).contains("] memory"));
}

#[test]
fn a_loop_that_cannot_reach_the_step_limit_counts_no_steps() {
    let program = "( 40 EXEC.DO*TIMES ( INTEGER.DUP INTEGER.* 1 INTEGER.+ ) )";
    let counts = |steps: u32| source(&unchecked(program, &format!("--inputs x --steps {steps}"))).contains("steps +");
    assert!(counts(300) && !counts(1000));
}

#[test]
fn a_saved_winner_exports_alone_with_its_domain_and_its_cases() {
    let sandbox = Sandbox::new();
    sandbox.write("cases.csv", "a,b,total\n1,2,3\n5,-9,-4\n20,7,27\n0,4,4\n11,13,24\n");
    sandbox.run("evolve cases.csv --seed 1 --polish 0 --threads 1 --out run").ok();
    let report = without_solc(&sandbox, "export run/best.push --json").json();
    assert!(source(&report).contains("fitted from -9 to 13") && source(&report).contains("has no error"));
    assert!(report["test"].as_str().unwrap().contains("_returns(abi.encode(5, -9), abi.encode(-4));"));
    assert!(source(&without_solc(&sandbox, "export run/best.push --steps 99 --json").json()).contains("edited since"));
}

#[test]
fn code_as_data_gets_the_wrapper_and_the_reason() {
    let sandbox = Sandbox::new();
    let done = sandbox.pipe("( CODE.SIZE INTEGER.+ )", "export - --inputs x --checks 200 --json");
    assert!(done.stderr.contains("calls the interpreter, because CODE.SIZE treats code as data"), "{done:?}");
    let report = done.json();
    assert_eq!((&report["standalone"], &report["checked"]), (&false.into(), &true.into()));
    assert!(source(&report).contains("function evaluate(address interpreter, int256 x) internal view"));
}

#[test]
fn without_solc_the_export_says_that_it_is_unchecked() {
    let done = without_solc(Sandbox::new().write("p.push", "( INTEGER.+ )"), "export p.push --json");
    assert!(done.stderr.contains("unchecked") && done.stderr.contains("EVOLVM_SOLC"), "{done:?}");
    let report = done.json();
    assert_eq!((&report["checked"], &report["exported_gas"]), (&false.into(), &Value::Null));
    assert!(source(&report).contains("// UNCHECKED"));
}

#[cfg(unix)]
#[test]
fn a_mismatch_fails_and_writes_nothing() {
    use std::os::unix::fs::PermissionsExt;

    // A compiler that gets one rare guard wrong.
    let sandbox = Sandbox::new();
    let solc = shlex::try_quote(root("script/solc").to_str().unwrap()).unwrap().into_owned();
    sandbox.write("solc", format!("#!/bin/sh\nsed 's/b == 0/b == 1/g' | {solc} \"$@\"\n"));
    std::fs::set_permissions(sandbox.path("solc"), std::fs::Permissions::from_mode(0o755)).unwrap();
    sandbox.write("p.push", "( INTEGER./ )");
    let mut command = sandbox.command("export p.push --inputs a,b --out project --json");
    let done: Done = command.env("EVOLVM_SOLC", sandbox.path("solc")).output().unwrap().into();
    let report: Value = serde_json::from_str(&done.stdout).unwrap();
    assert!(report["mismatches"].as_u64() > Some(0) && report["source"].is_null());
    done.fails(1, &["nothing was written", "ZeroDivisor"]);
    assert!(!sandbox.path("project").exists());
}

#[test]
fn only_earlier_exports_that_nobody_edited_are_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "( INTEGER.+ )").write("Sum.t.sol", "contract Mine {}");
    without_solc(&sandbox, "export p.push --out Sum.sol").fails(2, &["Sum.t.sol", "--force"]);
    assert!(!sandbox.path("Sum.sol").exists());
    without_solc(&sandbox, "export p.push --out Sum.sol --force").ok();
    without_solc(&sandbox, "export p.push --out Sum.sol --name Sum").ok();
    assert!(sandbox.read("Sum.t.sol").contains("import {Sum} from \"./Sum.sol\";"));

    let edited = sandbox.read("Sum.sol") + "// Reviewed.\n";
    without_solc(sandbox.write("Sum.sol", &edited), "export p.push --out Sum.sol")
        .fails(2, &["Sum.sol has been edited"]);
    assert_eq!(sandbox.read("Sum.sol"), edited);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "( INTEGER.+ )");
    sandbox
        .write("bad.push", "#! inputs {\"columns\": [{\"name\": \"x\", \"type\": \"integer\"}]}\n#! samples 3\n( 1 )");
    for (flags, part) in [
        ("p.push --name 'A; B'", "no library name"),
        ("p.push --inputs x:float", "not integer, decimal or boolean"),
        ("p.push --inputs x --outputs y:decimal", "without a value"),
        ("p.push --out p.c", "pass --to c"),
        ("p.push --to c", "only toten exports to C"),
        ("bad.push --inputs y", "declares its inputs already"),
        ("bad.push", "bad `samples` in the header"),
    ] {
        without_solc(&sandbox, &format!("export {flags}")).fails(2, &[part]);
    }
}
