//! `evolvm prove`. `test/prove` has one file before and after a rewrite.

#![cfg(unix)]

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root};
use crate::proofs::{forge, solidity};

/// Whatever the verdict.
fn record(done: &Done) -> Value {
    let record: Value = serde_json::from_str(&done.stdout).unwrap_or_else(|_| panic!("{done:#?}"));
    assert_eq!(done.code, Some(i32::from(record["verdict"] != "proved")), "{done:#?}");
    record
}

/// Compares `f` with `g`.
fn prove(text: &str, flags: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("A.sol", solidity(text));
    record(&sandbox.run(&format!("prove A.sol:f A.sol:g --time 5m --json {flags}")))
}

/// A Foundry project whose main branch has `Before.sol`, and whose working tree has `After.sol`.
fn rewritten() -> Sandbox {
    let sandbox = Sandbox::new();
    let fixture = |name: &str| std::fs::read(root("test/prove").join(name)).unwrap();
    sandbox.write("foundry.toml", "[profile.default]\noptimizer = true\nevm_version = 'cancun'\n");
    sandbox.write("src/A.sol", fixture("Before.sol"));
    for line in ["init -q -b main", "add .", "-c user.name=test -c user.email=test@example.com commit -qm before"] {
        assert!(Command::new("git").args(line.split(' ')).current_dir(sandbox.path("")).status().unwrap().success());
    }
    sandbox.write("src/A.sol", fixture("After.sol"));
    sandbox
}

#[test]
fn every_changed_function_gets_its_verdict_and_each_difference_a_test() {
    let sandbox = rewritten();
    let all = record(&sandbox.run("prove src/A.sol --against main --max-length 2 --time 5m --out . --json"));
    let changed = all["changed"].as_array().unwrap();
    let name = |it: &Value| it["functions"][1].as_str().unwrap().split('(').next().unwrap().to_owned();
    let with =
        |verdict: &str| changed.iter().filter(|it| it["verdict"] == verdict).map(name).collect::<Vec<_>>().join(" ");
    assert_eq!(
        with("proved"),
        "Lib.abs Lib.chain Lib.first Lib.gcd Lib.key Lib.sum Lib.top Lib.total Lib.value Token.fee Token.transfer"
    );
    assert_eq!(with("differs"), "Lib.bump Lib.cap Lib.mulDiv Token.move");
    assert_eq!((with("undecided"), &all["verdict"]), ("Token.quote".to_owned(), &json!("differs")));

    let of = |wanted: &str| changed.iter().find(|it| name(it) == wanted).unwrap();
    let line = std::fs::read_to_string(root("test/prove/Before.sol"))
        .unwrap()
        .lines()
        .position(|it| it.contains("oracle.price()"));
    let refusal = format!("src/A.sol:{}: `quote` calls another contract", line.unwrap() + 1);
    assert!(of("Token.quote")["reason"].as_str().unwrap().contains(&refusal), "{all:#}");
    assert_eq!(of("Lib.cap")["counterexample"], json!({"x": "340282366920938463463374607431768211456"}));
    assert_eq!(of("Lib.bump")["counterexample"]["o"]["amount"], ((1_u128 << 96) - 1).to_string());
    // A transfer to oneself.
    assert_eq!(of("Token.move")["state"], json!({"allowance[0][0]": "1", "balanceOf[0]": "1"}));

    let tests = forge(&sandbox, "test");
    assert!(tests.stdout.contains("0 tests passed, 4 failed"), "{tests:#?}");
    assert_eq!(tests.stdout.matches("[FAIL: the two functions differ]").count(), 8, "each is listed twice");
}

#[test]
fn the_test_of_a_difference_passes_once_it_is_mended() {
    let sandbox = Sandbox::new();
    let text = |bound: &str| solidity(&format!("function f(uint256 x) pure returns (bool) {{ return x > {bound}; }}"));
    sandbox.write("foundry.toml", "[profile.default]\n").write("src/A.sol", text("9")).write("src/B.sol", text("10"));
    let done = sandbox.run("prove src/A.sol:f src/B.sol:f --out .");
    assert!(done.stdout.contains("x = 10\n") && done.stdout.contains("returns true"), "{done:#?}");
    assert_eq!(forge(&sandbox, "test").code, Some(1));
    sandbox.write("src/B.sol", text("9"));
    forge(&sandbox, "test").ok();
}

#[test]
fn flags_say_what_counts_as_the_same() {
    let text = "function f(uint256 a, uint256 b) pure returns (uint256) { return a * b / 1e18; }
        function g(uint256 a, uint256 b) pure returns (uint256) { unchecked {
            uint256 p = a * b; require(a == 0 || p / a == b); return p == 0 ? 0 : (p - 1) / 1e18 + 1; } }";
    let table = [
        ("--any-revert", "differs"),
        ("--tolerance 1", "differs"),
        ("--tolerance 1 --any-revert", "proved"),
        ("--tolerance 1 --domain a=0..1e30 --domain b=0..1e30", "proved"),
    ];
    for (flags, verdict) in table {
        assert_eq!(prove(text, &format!("--pipeline ir {flags}"))["verdict"], verdict, "{flags}");
    }
}

#[test]
fn a_fault_at_one_input_behind_a_product_is_found() {
    let text = "function f(uint256 x, uint256 y) pure returns (uint256) { return x * y / 7; }
        function g(uint256 x, uint256 y) pure returns (uint256 z) { z = x * y / 7;
            if (x ^ (y << 64) == 0xabcdef00000000000123456789 && x < 1 << 64) z++; }";
    assert_eq!(prove(text, "")["counterexample"], json!({"x": "4886718345", "y": (0xab_cdef_0000_u64).to_string()}));
}

#[test]
fn a_fault_is_found_beside_assembly_that_writes_memory() {
    let text = "function f(uint256 x, uint256 y) pure returns (uint256 z) {
            assembly { if iszero(y) { mstore(0, 7) revert(28, 4) } z := div(x, y) } }
        function g(uint256 x, uint256 y) pure returns (uint256 z) { z = f(x, y);
            if (x == 283746518273645182736451827364518273645 && y == 18374651827364518273645) z ^= 1; }";
    assert_eq!(prove(text, "--pipeline ir")["counterexample"]["y"], "18374651827364518273645");
}

#[test]
fn two_parameters_may_be_one_piece_of_memory() {
    let text = "struct S { uint256 v; }
        function f(S memory a, S memory b) pure returns (uint256) { a.v = 1; b.v = 2; return a.v; }
        function g(S memory a, S memory b) pure returns (uint256) { a.v = 1; b.v = 2; return 1; }";
    assert_eq!(prove(text, "--pipeline legacy")["state"], json!({"b is a": "true"}));
}

#[test]
fn a_difference_after_many_rounds_is_not_proved_away() {
    let text = "function f(uint256 n) pure returns (uint256 s) { unchecked { for (uint256 i; i < n; i++) s += 2; } }
        function g(uint256 n) pure returns (uint256 s) { unchecked {
            for (uint256 i; i < n; i++) s += i == 1e30 ? 3 : 2; } }";
    let found = prove(text, "--pipeline legacy");
    assert_eq!(found["verdict"], "undecided");
    assert!(found["reason"].as_str().unwrap().contains("A.sol:3"), "{found:#}");
}

#[test]
fn each_side_has_the_compiler_of_its_own_project() {
    let sandbox = Sandbox::new();
    let body = "library M { function add(uint256 a, uint256 b) internal pure returns (uint256 c) { BODY } }";
    let old = body.replace("BODY", "c = a + b; require(c >= a);");
    sandbox.write("old/M.sol", format!("pragma solidity ^0.6.0;\n{old}"));
    sandbox.write("new/M.sol", solidity(&body.replace("BODY", "c = a + b;")));
    sandbox.write("old/node_modules/.keep", "");
    std::os::unix::fs::symlink(root("node_modules/solc-0.6"), sandbox.path("old/node_modules/solc")).unwrap();
    let line = "prove old/M.sol:add new/M.sol:add --json";
    let found = record(&sandbox.run(line));
    assert_eq!(found["outcomes"][0]["text"], "reverts without a reason");
    assert!(found["builds"][0][0].as_str().unwrap().starts_with("solc 0.6.12"), "{found:#}");
    assert_eq!(record(&sandbox.run(&format!("{line} --any-revert")))["verdict"], "proved");
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let sandbox = rewritten();
    let table = [
        ("src/A.sol:quote --against main", &["src/A.sol:", "calls another contract"][..]),
        ("src/A.sol:total --against main", &["src/A.sol:", "--max-length"]),
        ("src/A.sol:abs src/A.sol:gcd", &["src/A.sol:", "takes (uint256, uint256)"]),
        ("src/A.sol:abs --against nowhere", &["--against", "nowhere"]),
        ("src/A.sol:abs --against main --domain y=0..1", &["--domain", "y"]),
        ("src/A.sol:abs", &["<FILE:FUNCTION>"]),
    ];
    for (line, parts) in table {
        sandbox.run(&format!("prove {line}")).fails(2, parts);
    }
}
