//! The typed function, its domain, and its JavaScript.

use std::fmt::Write;
use std::process::Command;

use evolvm::I256;
use serde_json::{Value, json};

use super::{forge, source, without_solc};
use crate::common::{Done, Sandbox, root};

/// A table of `a * b / c` on amounts from 1e12 to 1e24.
fn quotes() -> String {
    let (mut table, mut state) = ("a,b,c,quote\n".to_owned(), 1_u128);
    for _ in 0..60 {
        let [a, b, c] = [(); 3].map(|()| {
            state = state.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
            I256::unchecked_from(10_u128.pow(12) + (state >> 40) % 10_u128.pow(13 + (state >> 120) as u32 % 12))
        });
        writeln!(table, "{a},{b},{c},{}", a * b / c).unwrap();
    }
    table
}

/// The unchecked export of a Push3 program for a table.
fn fitted(program: &str, table: &str, flags: &str) -> Done {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", program).write("cases.csv", table);
    without_solc(&sandbox, &format!("export p.push --data cases.csv --json {flags}"))
}

const QUOTE_TEST: &str = r#"// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;
import {Pool} from "../src/Pool.sol";
contract Mine {
    function quote(uint256 a, uint256 b, uint256 c) external pure returns (uint256) { return Pool.quote(a, b, c); }
    function refuses(uint256 a, uint256 c) private view {
        (bool ok, bytes memory reply) = address(this).staticcall(abi.encodeCall(this.quote, (a, 1, c)));
        require(!ok && bytes4(reply) == Pool.OutOfDomain.selector);
    }
    function testFuzz_exact(uint120 a, uint120 b, uint120 c) external pure {
        require(c == 0 || Pool.quote(a, b, c) == uint256(a) * b / c);
    }
    function test_refusals() external view { refuses(1, 0); refuses(2 ** 200, 1); refuses(1, 2 ** 200); }
}
"#;

const QUOTE_SCRIPT: &str = "import assert from 'node:assert/strict';
import { quote } from './pool.mjs';
assert.equal(quote(10n ** 24n + 1n, 10n ** 24n, 7n), ((10n ** 24n + 1n) * 10n ** 24n) / 7n);
for (const inputs of [[1n, 1n, 0n], [2n ** 200n, 1n, 1n], [-1n, 1n, 1n]]) {
  assert.throws(() => quote(...inputs), { name: 'OutOfDomain', selector: '0xf2b402bb' });
}
assert.throws(() => quote(1e24, 1n, 1n), TypeError);
";

#[test]
fn a_table_of_quotes_gives_a_function_that_a_contract_and_its_front_end_share() {
    let sandbox = Sandbox::new();
    sandbox.write("quotes.csv", quotes());
    let mut evolve = sandbox.command("evolve quotes.csv --seed 1 --polish 20 --name Pool --out run --json");
    evolve.args(["--domain=a=0..2^127-1", "--domain=b=0..2^127-1", "--domain=c=1..2^127"]);
    let run = Done::from(evolve.env_remove("EVOLVM_SOLC").output().unwrap()).json();
    assert_eq!((&run["solved"], &run["checked"]), (&json!(true), &json!(true)));
    assert!(run["front"].as_array().unwrap().iter().all(|entry| entry["deployed_gas_measured"] == true));
    let library = sandbox.read("run/export/src/Pool.sol");
    assert_eq!(library, source(&run));
    assert!(library.contains("function quote(uint256 a, uint256 b, uint256 c) internal pure returns (uint256 "));
    assert!(!library.contains("UNCHECKED"));

    let again = sandbox.run("export run/best.push --checks 300 --json").json();
    assert_eq!((&again["deployed_gas"], &again["domain"]), (&run["best"]["deployed_gas"], &run["domain"]));
    assert!(again["inputs_checked_on_contract"].as_u64() > Some(100));

    let solc = json!(root("script/solc"));
    sandbox.write("run/export/foundry.toml", format!("[profile.default]\nsolc = {solc}\noffline = true\n"));
    sandbox.write("run/export/test/Mine.t.sol", QUOTE_TEST);
    assert!(forge(&sandbox.path("run/export"), "test").ok().contains("5 tests passed"));

    sandbox.write("quote.mjs", QUOTE_SCRIPT).run("export run/best.push --to js --out pool.mjs").ok();
    Done::from(Command::new("node").arg(sandbox.path("quote.mjs")).output().unwrap()).ok();
}

#[test]
fn the_summary_starts_with_the_function_and_its_estimate() {
    let sandbox = Sandbox::new();
    sandbox.write("cases.csv", "a,b,total\n1,2,3\n5,9,14\n20,7,27\n0,4,4\n11,13,24\n");
    let done = sandbox.run("evolve cases.csv --seed 1 --polish 0 --function add --domain a=0..100");
    assert!(done.stderr.contains("npm install --global solc@"), "{done:?}");
    let summary = done.ok();
    let place = |part: &str| summary.find(part).unwrap_or_else(|| panic!("no {part:?} in {summary}"));
    assert!(place("function add(uint256 a, uint256 b)") < place("deployed gas"));
    assert!(place("about ") < place("a=0..100") && place("a=0..100") < place("interpreted gas"));
}

#[test]
fn types_and_widest_domains_follow_the_cases() {
    for (program, table, head, domain) in [
        (
            "( INTEGER.* )",
            "a,b,y\n-2,3,-6\n4,5,20\n",
            "(int256 a, uint256 b) internal pure returns (int256",
            json!(["a=-2^127..2^127-1", "b=0..2^128-1"]),
        ),
        // A difference that cases and proof keep from being negative.
        (
            "( 100 INTEGER.SWAP INTEGER.- )",
            "x,y\n10,90\n99,1\n",
            "(uint256 x) internal pure returns (uint256",
            json!(["x=0..100"]),
        ),
        ("( INTEGER.DUP 10 INTEGER./ INTEGER.- )", "x,y\n10,9\n55,50\n", "returns (uint256", json!(["x=0..2^255-1"])),
        ("( INTEGER.- )", "a,b,y\n10,9,1\n5,2,3\n", "returns (int256", json!(["a=0..2^255-1", "b=0..2^255-1"])),
        // An approximation, which reads one input.
        ("( 2.0 FLOAT.* )", "w,x,y\n7.5,0.5,1.1\n1.5,2.5,5.0\n", "returns (uint256", json!(["w=0..5e58", "x=0..2e40"])),
        ("( 5 INTEGER.< )", "x,y\n1,true\n9,false\n", "returns (bool", json!(["x=0..2^255-1"])),
        // A loop ends where the step limit or the word does.
        (
            "( 1 INTEGER.SWAP EXEC.DO*COUNT ( 1 INTEGER.+ INTEGER.* ) )",
            "n,y\n3,6\n5,120\n",
            "(uint256 n)",
            json!(["n=0..31"]),
        ),
    ] {
        let report = fitted(program, table, "").json();
        let typed = source(&report).lines().find(|line| line.contains("function y(")).unwrap_or_default();
        assert!(
            typed.contains(head) && report["wider_domain"] == domain,
            "{}\n{}",
            report["wider_domain"],
            source(&report)
        );
    }
}

#[test]
fn a_zero_divisor_reverts_unless_a_case_depends_on_it() {
    let divide = "( INTEGER.- INTEGER./ )";
    assert!(source(&fitted(divide, "a,b,c,y\n8,5,1,2\n9,1,4,-3\n", "").json()).contains("revert ZeroDivisor();"));
    let relying = fitted(divide, "a,b,c,y\n8,5,1,2\n9,4,4,0\n", "").json();
    assert!(!source(&relying).contains("ZeroDivisor") && source(&relying).contains("Some cases depend on"));
}

#[test]
fn a_program_without_a_typed_function_says_why() {
    let squares = fitted("( 9 EXEC.DO*TIMES ( INTEGER.DUP INTEGER.* ) )", "x,y\n2,0\n4,0\n", "");
    assert!(squares.stderr.contains("no typed function, because overflow cannot be ruled out"));
    let report = squares.json();
    assert!(report["function"] == Value::Null && report["deployed_gas"].is_u64());
}

#[test]
fn a_bad_domain_names_its_column_and_its_cause() {
    let table = "amount,rate,y\n10,3,30\n50,7,350\n";
    for (flags, parts) in [
        ("--domain amont=0..99", ["--domain amont", "no such input column"]),
        ("--domain rate=9..1", ["--domain rate", "is empty"]),
        ("--domain rate=5..99", ["--domain rate", "leaves out training cases, which have 3..7"]),
        ("--domain rate=0..1.5", ["--domain rate", "`1.5` is not a whole number"]),
        ("--domain rate=0..9 --domain rate=0..8", ["--domain rate", "given twice"]),
        ("--domain rate", ["--domain `rate`", "NAME=LOW..HIGH"]),
        ("--function 'a b'", ["`a b`", "no function name"]),
    ] {
        fitted("( INTEGER.* )", table, flags).fails(2, &parts);
        let early = Sandbox::new().write("cases.csv", table).run(&format!("evolve cases.csv {flags}"));
        assert!(!early.stderr.contains("Searching"));
        early.fails(2, &parts);
    }
    let flags = "--domain amount=0..2^200 --domain rate=0..1e30";
    fitted("( INTEGER.* )", table, flags).fails(2, &["--domain rate=0..1e30", "overflow", "rate=0..2^55-1 is safe"]);
}

#[test]
fn an_overflow_that_shows_only_after_the_search_loses_no_result() {
    let sandbox = Sandbox::new();
    sandbox.write("cases.csv", "x,y\n2,4\n3,9\n5,25\n11,121\n7,49\n");
    sandbox
        .run("evolve cases.csv --seed 1 --polish 0 --domain x=0..2^200 --out run")
        .fails(2, &["x=0..2^200", "overflow"]);
    assert_eq!(without_solc(&sandbox, "export run/best.push --json").json()["function"], "y");
}

#[test]
fn the_example_page_holds_the_export_of_its_program() {
    let module = Sandbox::new().run("export $ROOT/examples/odd-even.evolu --to js").ok();
    assert!(std::fs::read_to_string(root("examples/odd-even.html")).unwrap().contains(&module));
    Sandbox::new().pipe("( CODE.SIZE )", "export - --inputs x --to js").fails(2, &["needs its interpreter"]);
}
