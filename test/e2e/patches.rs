//! The patches of `optimize`: they apply, build, read well, and do what the original does.

#![cfg(unix)]

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root};
use crate::projects::hardhat;
use crate::proofs::{forge, solidity};

fn optimize(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.run(&format!("optimize {line} --generations 8 --time 10m --json")).json()
}

fn git(sandbox: &Sandbox, line: &str) {
    Done::from(Command::new("git").args(line.split(' ')).current_dir(sandbox.path("")).output().unwrap()).ok();
}

/// A Foundry project with one file, which is committed.
fn project(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("foundry.toml", "[profile.default]\noptimizer = true\nevm_version = 'cancun'\n")
        .write("src/A.sol", text);
    committed(sandbox)
}

fn committed(sandbox: Sandbox) -> Sandbox {
    for line in ["init -q -b main", "add .", "-c user.name=test -c user.email=test@example.com commit -qm before"] {
        git(&sandbox, line);
    }
    sandbox
}

fn verdict(sandbox: &Sandbox, line: &str) -> Value {
    let done = sandbox.run(&format!("prove {line} --against main --time 5m --json"));
    serde_json::from_str::<Value>(&done.stdout).unwrap_or_else(|_| panic!("{done:#?}"))["verdict"].take()
}

#[test]
fn a_foundry_project_goes_from_a_survey_to_passing_tests() {
    let sandbox = committed(Sandbox::copy_of("examples/market"));
    let result = optimize(&sandbox, "src");
    let functions = result["functions"].as_array().unwrap();
    let of = |name: &str| functions.iter().find(|it| it["function"].as_str().unwrap().contains(name)).unwrap();
    assert_eq!(of(".repay")["offers"][0]["style"], "unchecked");
    assert!(of(".borrow(")["reason"].as_str().unwrap().starts_with("no search ran"), "{result:#}");
    assert!(of(".growth")["offers"][0]["figures"]["mean_gas"].as_f64() < of(".growth")["before"]["mean_gas"].as_f64());
    assert_eq!(sandbox.read("src/Rates.sol"), std::fs::read_to_string(root("examples/market/src/Rates.sol")).unwrap());
    assert!(sandbox.read("evolvm-patch/report.html").contains("Rates.growth"));

    let again = sandbox.run("optimize src --resume --json");
    assert!(again.stderr.contains("5 are done") && !again.stderr.contains("saves"), "{again:#?}");
    assert_eq!(again.json()["patch"], result["patch"]);

    git(&sandbox, "apply evolvm-patch/patch.diff");
    assert!(sandbox.read("src/Market.sol").contains("// `debt - amount` cannot underflow"));
    forge(&sandbox, "fmt --check").ok();
    assert!(forge(&sandbox, "test").ok().contains("2 tests passed"));
}

#[test]
fn so_does_a_hardhat_project() {
    let sandbox = Sandbox::copy_of("examples/market-hardhat");
    hardhat(&sandbox, "compile").ok();
    assert_eq!(optimize(&sandbox, "contracts/Market.sol --write")["cheaper"], true);
    assert!(sandbox.read("contracts/Market.sol").contains("unchecked"));
    assert!(hardhat(&sandbox, "test").ok().contains("1 passing"));
}

const FEE: &str = "library L {
    uint256 constant BPS = 10_000;

    /// @notice Its comment stays.
    function fee(uint256 amount, uint256 rate) internal pure returns (uint256) {
        require(rate <= BPS, \"rate\");
        uint256 net = amount * (BPS - rate) / BPS;
        return amount - net + 1e6;
    }
}";

#[test]
fn outside_a_domain_the_old_code_runs_unless_it_is_to_revert() {
    let sandbox = project(&solidity(FEE));
    let result = optimize(&sandbox, "src/A.sol:fee --domain amount=0..1e30 --write");
    let patched = sandbox.read("src/A.sol");
    for kept in ["/// @notice Its comment stays.\n    function fee(", "amount <= 1e30", "BPS", "1e6", "\"rate\""] {
        assert!(patched.contains(kept), "no {kept} in {patched}");
    }
    assert!(result["offers"][0]["dearer"]["calls"].as_u64() > Some(0), "outside, the test is paid for nothing");
    assert_eq!(verdict(&sandbox, "src/A.sol:fee"), "proved");

    git(&sandbox, "checkout -q src");
    optimize(&sandbox, "src/A.sol:fee --domain amount=0..1e30 --outside revert --write");
    assert_eq!(verdict(&sandbox, "src/A.sol:fee --domain amount=0..1e30"), "proved");
    assert_eq!(verdict(&sandbox, "src/A.sol:fee"), "differs");
}

#[test]
fn the_library_reverts_with_the_data_of_the_original() {
    let sandbox = project(&solidity(FEE));
    sandbox.write("Fast.sol", optimize(&sandbox, "src/A.sol:fee")["source"].as_str().unwrap());
    assert_eq!(sandbox.run("prove src/A.sol:fee Fast.sol:fee --time 5m --json").json()["verdict"], "proved");
}

#[test]
fn a_file_keeps_its_line_ends_and_its_indentation() {
    let text = solidity(
        "type Shares is uint128;\nstruct Pool { uint64 fee; uint128 assets; }\ncontract C {\n\tPool pool;\n\
         \tfunction worth(Shares shares) external view returns (uint256 total) {\n\t\t// é\n\
         \t\ttotal = uint256(Shares.unwrap(shares)) * pool.assets;\n\t\ttotal = total / 1e18 + pool.fee;\n\t}\n}",
    );
    let sandbox = Sandbox::new();
    sandbox.write("A.sol", text.replace('\n', "\r\n"));
    let sandbox = committed(sandbox);
    let result = optimize(&sandbox, "A.sol:worth --pipeline legacy");
    assert_eq!(
        (&result["source"], &result["proof"], &result["cheaper"]),
        (&Value::Null, &json!("proved"), &json!(true))
    );
    sandbox.write("patch.diff", result["patch"].as_str().unwrap());
    git(&sandbox, "apply patch.diff");
    let patched = sandbox.read("A.sol");
    assert!(patched.contains("\t\tunchecked {\r\n\t\t\t// "), "{patched:?}");
    assert_eq!(patched.matches('\n').count(), patched.matches("\r\n").count());
}

#[test]
fn gas_is_measured_on_the_users_cases() {
    let text = "function f(uint256 a, bool twice) pure returns (uint256) {
    if (a > 1e18) return 0;
    return twice ? a * a + a * 3 + 7 : a + 1;
}";
    let sandbox = project(&solidity(text));
    let before = |rows: &str| {
        sandbox.write("cases.csv", format!("twice;a\r\n{rows}"));
        optimize(&sandbox, "src/A.sol:f --cases cases.csv")["original_gas"].as_u64().unwrap()
    };
    assert!(before("TRUE;1e6\r\ntrue;0x20\r\n") > before("false;5\r\n") + 100);
    sandbox.write("cases.csv", "a,twice\n1,true\n-4,false\n");
    sandbox.run("optimize src/A.sol:f --cases cases.csv").fails(2, &["cases.csv", "line 3", "`a`", "-4"]);
    sandbox.write("cases.csv", "a,twise\n1,true\n");
    sandbox.run("optimize src/A.sol:f --cases cases.csv").fails(2, &["cases.csv", "no column `twice`"]);
}

#[test]
fn a_patch_may_not_take_a_contract_past_the_size_limit() {
    let contract = |padding: usize| {
        solidity(&format!(
            "import \"./A.sol\";\ncontract Big {{
    function f(uint128 a, uint16 b) external pure returns (uint256) {{ return L.fee(a, uint256(b)); }}
    function g(uint128 a) external pure returns (uint256) {{ return L.fee(a, 30); }}
    function padding() external pure returns (bytes memory) {{ return hex\"{}\"; }}\n}}",
            "ab".repeat(padding)
        ))
    };
    let sandbox = project(&solidity(FEE));
    sandbox.write("src/Big.sol", contract(20_000));
    assert_eq!(optimize(&sandbox, "src/A.sol:fee")["suggested_domain"], json!(["amount=0..2^128-1", "rate=0..2^16-1"]));
    let line = "src/A.sol:fee --domain amount=0..2^128-1";
    let size = optimize(&sandbox, line)["offers"][0]["sizes"][0].take();
    let [before, after] = ["before", "after"].map(|key| size[key].as_u64().unwrap() as usize);
    assert!(size["contract"] == "Big" && after > before, "{size}");

    sandbox.write("src/Big.sol", contract(20_000 + 24_576 - before - 4));
    let result = optimize(&sandbox, line);
    assert!(result["patch"].is_null() && result["no_patch"].as_str().unwrap().contains("past the limit"), "{result:#}");
}

/// No rule rewrites either function: the first needs a formula to be found, and the second a table.
#[test]
fn assembly_and_thresholds_are_superoptimised() {
    let source = "// SPDX-License-Identifier: MIT
pragma solidity ^0.8.13;

library A {
    function either(uint256 a, uint256 b) internal pure returns (uint256 z) {
        assembly {
            z := sub(add(add(xor(a, b), and(a, b)), or(a, not(b))), or(a, not(b)))
            z := sub(add(z, and(z, a)), sub(or(z, a), xor(z, a)))
        }
    }

    function tier(uint256 x) internal pure returns (uint256 z) {
        assembly {
            let k := and(x, 7)
            z := add(add(mul(eq(k, 1), 17), mul(eq(k, 2), 99)), add(mul(gt(k, 4), 31), mul(eq(k, 6), 5)))
        }
    }
}
";
    let sandbox = project(source);
    for (function, trick) in [("either", "or("), ("tier", "byte(")] {
        let result = optimize(&sandbox, &format!("src/A.sol:{function} --write"));
        let added: String = result["patch"].as_str().unwrap().lines().filter(|line| line.starts_with('+')).collect();
        assert!(added.contains(trick) && !added.contains("xor(") && !added.contains("mul("), "{added}");
        assert_eq!(verdict(&sandbox, &format!("src/A.sol:{function}")), "proved");
    }
}
