//! `evolvm optimize`, on the functions of `test/optimize`.

use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::proofs::{forge, solidity};

/// The time is only a ceiling: a run ends once it has its proof.
fn optimize(sandbox: &Sandbox, function: &str, flags: &str) -> Value {
    sandbox
        .run(&format!("optimize '$ROOT/test/optimize/Kinds.sol:{function}' --json --time 10m --generations 30 {flags}"))
        .json()
}

#[track_caller]
fn assert_proved_cheaper(result: &Value) {
    assert_eq!((&result["proof"], &result["cheaper"]), (&json!("proved"), &json!(true)), "{result:#}");
    assert!(result["best"]["deployed_gas"].as_u64() < result["original_gas"].as_u64());
}

#[test]
fn replacements_are_proved_and_pass_their_forge_tests() {
    let sandbox = Sandbox::new();
    sandbox.write("foundry.toml", "[profile.default]\nevm_version = 'osaka'\n");
    let runs = [
        ("split", "--domain amount=0..1e26 --domain percent=0..100"),
        ("funding", "--domain skew=-1e24..1e24"),
        ("afterFee", ""),
        ("digits", "--domain x=0..1e18 --name Decimal --function length"),
        ("Vault.preview", "--domain gross=0..1e30"),
        ("twoFees", "--domain amount=0..1e30 --tolerance 5"),
    ];
    for (function, flags) in runs {
        let result = optimize(&sandbox, function, &format!("{flags} --out . --overwrite"));
        assert_proved_cheaper(&result);
        assert_eq!(result["front"][0]["error_bound"].as_f64(), Some(if function == "twoFees" { 2.0 } else { 0.0 }));
        assert_eq!(result["reverts_at"].is_string(), ["afterFee", "Vault.preview"].contains(&function));
        assert!(sandbox.path("report.html").is_file());
        if function == "Vault.preview" {
            assert!(sandbox.run("run best.push --input 10000").ok().contains("50778"));
        }
    }
    assert!(sandbox.read("src/Decimal.sol").contains("function length(uint256 x) internal pure"));

    let forge = |line: &str| forge(&sandbox, line);
    assert_eq!(forge("test --deny warnings").ok().matches("[PASS] testFuzz_matchesTheOriginal").count(), runs.len());
    forge("fmt --check").ok();
    forge("lint --deny notes").ok();

    let mistaken = sandbox.read("src/OptimizedAfterFee.sol").replace("mstore(0x20, 0x11)", "mstore(0x20, 0x12)");
    sandbox.write("src/OptimizedAfterFee.sol", mistaken);
    let broken = forge("test --match-contract AfterFee");
    assert!(broken.code == Some(1) && broken.stdout.contains("it differs from the original"), "{broken:#?}");
}

#[test]
fn one_odd_input_among_2_to_the_40_is_kept_with_or_without_a_solver() {
    let sandbox = Sandbox::new();
    for solver in ["", "--solver none"] {
        let result = optimize(&sandbox, "needle", &format!("--domain x=0..2^40 --out run --overwrite {solver}"));
        assert_eq!(result["proof"], "proved");
        // No constant of the code is near the odd input.
        let answer =
            |x: u64| sandbox.run(&format!("run run/best.push --input {x} --json")).json()["outputs"].to_string();
        assert!(answer(987_654_321_987).contains("\"7\""), "{}", answer(987_654_321_987));
        assert!(answer(987_654_321_988).contains("3456790126958"));
    }
}

#[test]
fn a_function_that_cannot_be_cheaper_is_left_alone() {
    let sandbox = Sandbox::new();
    let said = sandbox.run("optimize $ROOT/test/optimize/Kinds.sol:same --out run").ok();
    assert!(said.starts_with("No patch for Kinds.same, which costs 18 gas: no search ran"), "{said}");
    assert!(sandbox.path("run/result.json").is_file() && !sandbox.path("run/export").exists());
    sandbox.run("optimize $ROOT/test/optimize/Kinds.sol:same --out run").fails(2, &["--overwrite"]);
}

#[test]
fn a_project_gives_its_remappings_and_its_settings() {
    let sandbox = Sandbox::new();
    let config = "[profile.default]\nevm_version = 'cancun'\noptimizer = true\nremappings = ['units/=vendor/units/']\n";
    let source = "pragma solidity ^0.8.24;\nimport {STEP} from 'units/Units.sol';\nimport {half} from 'halves/Half.sol';\n\
        contract Bits { function size(uint64 x) external pure returns (uint8 n) { for (; x > 0; x = half(x)) n += STEP; } }";
    sandbox.write("app/foundry.toml", config).write("app/src/Bits.sol", source);
    sandbox.write("app/vendor/units/Units.sol", solidity("uint8 constant STEP = 1;"));
    sandbox.write(
        "app/lib/halves/src/Half.sol",
        solidity("function half(uint64 x) pure returns (uint64) { return x / 2; }"),
    );
    let result = sandbox.run("optimize app/src/Bits.sol:size --json --time 10m --generations 30").json();
    assert_proved_cheaper(&result);
    assert!(result["settings"].as_str().unwrap().ends_with("cancun, no via-IR, 200 runs"));
    assert!(!result["source"].as_str().unwrap().contains("clz("));
    assert_eq!(sandbox.read("app/src/Bits.sol"), source);
}

#[test]
fn bad_input_names_the_file_the_line_and_the_cause() {
    let sandbox = Sandbox::new();
    let functions = "contract Bad {\nuint256 total;\n\
        function share(uint256 x) external view returns (uint256) {\nreturn x / this.share(total); }\n\
        function twin(uint256 x) internal pure returns (uint256) { return x; }\n\
        function twin(int256 x) internal pure returns (int256) { return x; }\n\
        function count(uint8[] memory all) internal pure returns (uint256) { return all.length; }\n\
        function spin(uint8 x) internal pure returns (uint8) {\nwhile (x != 1) x |= 2;\nreturn x; }\n}";
    sandbox.write("Bad.sol", solidity(functions));
    sandbox.write("Broken.sol", solidity("function f() pure returns (uint256) { return nothing; }"));
    sandbox.write("Lost.sol", solidity("import 'far/Away.sol';"));
    let refusals: [(&str, &[&str]); 10] = [
        ("Bad.sol:share", &["Bad.sol:6:", "calls another contract"]),
        ("Bad.sol:shore", &["Bad.sol:3:", "no function `shore`", "share"]),
        ("Bad.sol:twin", &["Bad.sol:7:", "overloaded", "Bad.twin(int256)  at Bad.sol:8"]),
        ("Bad.sol:count", &["Bad.sol:9:", "--max-length"]),
        ("Bad.sol:spin", &["Bad.sol:11:", "does not end", "x = 0"]),
        ("'Bad.sol:twin(int)' --domain y=0..1", &["Bad.sol:8:", "--domain y", "no such input"]),
        ("Broken.sol:f", &["Broken.sol:3:", "Undeclared identifier"]),
        ("Lost.sol:f", &["Lost.sol:3:", "far/Away.sol"]),
        ("Bad.sol --domain x=0..1", &["--domain", "FILE:FUNCTION"]),
        ("Bad.sol:spin --solver ./absent", &["no solver at ./absent"]),
    ];
    for (line, parts) in refusals {
        sandbox.run(&format!("optimize {line}")).fails(2, parts);
    }
}

#[cfg(unix)]
#[test]
fn a_solver_that_hangs_is_stopped_and_proves_nothing() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::new();
    sandbox.write("hang", "#!/bin/sh\necho $$ >> started\nexec sleep 600\n");
    std::fs::set_permissions(sandbox.path("hang"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let started = Instant::now();
    let line = "optimize $ROOT/test/optimize/Kinds.sol:twoFees --domain amount=0..1e30 --tolerance 5 --solver ./hang";
    let result = sandbox.run(&format!("{line} --time 4s --allow-tested --json")).json();
    assert!(started.elapsed() < Duration::from_mins(5));
    // Only the solver can bound the error of an inexact function.
    let inexact = result["front"].as_array().unwrap().iter().filter(|entry| entry["error_bound"] != 0);
    assert!(inexact.into_iter().all(|entry| entry["proof"] == "tested"), "{result:#}");
    for process in sandbox.read("started").lines() {
        assert!(!Command::new("sh").args(["-c", &format!("kill -0 {process}")]).output().unwrap().status.success());
    }
}
