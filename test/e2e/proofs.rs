//! Inputs on which a proof is easy to get wrong. The expected values are worked out from the sources.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root};

pub(crate) fn solidity(text: &str) -> String {
    format!("// SPDX-License-Identifier: MIT\npragma solidity ^0.8.20;\n{text}\n")
}

fn optimize(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.run(&format!("optimize $ROOT/test/optimize/faults/{line} --json")).json()
}

/// Runs forge on the files of a project in the sandbox, with the pinned solc.
pub(crate) fn forge(sandbox: &Sandbox, line: &str) -> Done {
    let mut command = Command::new(root("script/forge"));
    command.current_dir(sandbox.path("")).env("FOUNDRY_SOLC", root("script/solc")).env("FOUNDRY_OFFLINE", "true");
    command.args(line.split(' ')).output().unwrap().into()
}

#[test]
fn what_is_proved_has_the_right_value() {
    let table = [
        ("Irr.sol:fee --domain amount=0..1e30 --domain tier=0..12", "fee(858909, 0) == 84"),
        ("legacy/src/Ptr.sol:f --domain a=0..1e18 --domain b=0..1e9", "f(1015, 5) == 257"),
        ("Str.sol:slotOf --domain index=0..1e9", "slotOf(0) == uint256(keccak256('Vault.SLOT')) >> 8"),
        ("Shadow.sol:owed --domain amount=0..1e30", "owed(1e18) == 5e22"),
    ];
    let (sandbox, mut imports, mut checks) = (Sandbox::new(), Vec::new(), Vec::new());
    for (index, (line, check)) in table.iter().enumerate() {
        let result = optimize(&sandbox, &format!("{line} --name New{index} --generations 3 --time 10m"));
        assert_eq!(result["proof"], "proved", "{line}");
        sandbox.write(&format!("src/New{index}.sol"), result["source"].as_str().unwrap());
        imports.push(format!("import '../src/New{index}.sol';"));
        checks.push(format!("function test{index}() external pure {{ require(New{index}.{check}); }}"));
    }
    sandbox.write(
        "test/Values.t.sol",
        solidity(&format!("{} contract Values {{ {} }}", imports.concat(), checks.concat())),
    );
    sandbox.write("foundry.toml", "[profile.default]\nevm_version = 'osaka'\nvia_ir = true\noptimizer = true\n");
    assert_eq!(forge(&sandbox, "test").ok().matches("[PASS]").count(), table.len());
}

#[test]
fn what_a_function_did_not_write_is_refused() {
    let sandbox = Sandbox::new();
    let assembly = |body: &str| format!("assembly {{ {body} }}");
    let table = [
        (assembly("r := add(x, mload(0x40))"), "free memory pointer"),
        (assembly("if eq(x, 77) { r := mload(0x20) }"), "scratch space"),
        (assembly("r := add(x, mload(mload(0x40)))"), "memory that it has not written"),
        (assembly("mstore(0x80, x) r := x"), "writes its caller's"),
        (assembly("mstore(0x60, x) r := x"), "unfit for use"),
        (format!("uint256[2] memory pair; {}", assembly("r := add(x, pair)")), "free memory pointer"),
        (assembly("r := add(x, returndatasize())"), "`returndatasize`"),
        (
            format!("function(uint8) pure returns (uint256) g = f; {}", assembly("r := add(x, g)")),
            "place of a function",
        ),
    ];
    for (body, cause) in table {
        sandbox.write("A.sol", solidity(&format!("function f(uint8 x) pure returns (uint256 r) {{ {body} }}")));
        sandbox.run("optimize A.sol:f --generations 1 --out run").fails(2, &["A.sol:3", cause]);
        assert!(!sandbox.path("run").exists());
    }
}

#[test]
fn memory_that_a_function_wrote_is_its_own() {
    let sandbox = Sandbox::new();
    let body = "let m := mload(0x40) let kept := mload(0) mstore(0, 5) mstore(m, x) mstore(add(m, 32), mul(x, 2))
        r := add(mload(add(m, shl(5, and(x, 1)))), mload(0)) mstore(0, kept)";
    sandbox.write(
        "A.sol",
        solidity(&format!("function f(uint256 x) pure returns (uint256 r) {{ assembly {{ {body} }} }}")),
    );
    assert_eq!(sandbox.run("optimize A.sol:f --generations 2 --time 10m --json").json()["proof"], "proved");
}

#[test]
fn a_function_without_a_proof_is_offered_only_on_request() {
    let sandbox = Sandbox::new();
    let line = "Needles.sol:steps --domain x=0..1e24 --domain n=0..1000 --time 20s --out run --overwrite";
    let result = optimize(&sandbox, line);
    assert_eq!((&result["source"], &result["front"]), (&Value::Null, &json!([])));
    assert!(!sandbox.path("run/export").exists() && !sandbox.path("run/best.push").exists());

    let line = "optimize $ROOT/test/optimize/Kinds.sol:twoFees --domain amount=0..1e30 --tolerance 5 --solver none";
    let done = sandbox.run(&format!("{line} --time 10m --generations 30 --json"));
    assert!(done.stderr.contains("pip install z3-solver"), "{done:#?}");
    let result = done.json();
    assert_eq!((&result["proof"], &result["error_bound"]), (&json!("proved"), &json!(0)));
    assert!(result["withheld"].as_str().unwrap().contains("install Z3"));
    let front =
        sandbox.run(&format!("{line} --time 10m --generations 30 --json --allow-tested")).json()["front"].take();
    assert_eq!((&front[0]["proof"], &front[1]["proof"]), (&json!("tested"), &json!("proved")));
}

/// The base has a constructor that reverts on 0, and members that nothing implements.
const ABSTRACT: &str = "
import {Rate, Limits} from './Types.sol';
interface IPool { struct Key { Rate rate; } function open(Key calldata key, Rate[2][] memory rates) external returns (Key memory); }
abstract contract Owned {
    address immutable OWNER;
    constructor(address owner, string memory name, Limits memory limits) { require(owner != address(0)); OWNER = owner; }
    modifier allowed(uint256 amount) virtual;
    function hook(function(uint256) internal returns (bool) test) internal virtual returns (Limits storage);
    function who() external view returns (address) { return OWNER; }
    function rate() internal pure virtual returns (uint256);
    function charged(uint256 amount) internal pure returns (uint256) { return amount * rate(); }
    fallback() external {}
}
abstract contract Pool is Owned, IPool {
    function _fee(uint128 amount) private pure returns (uint256) { return uint256(amount) * 30 / 10000 + 1; }
    function toll(uint128 amount) internal pure returns (uint256) { return _fee(amount) * 6 / 3; }
}";

#[test]
fn the_forge_test_calls_the_users_own_source() {
    let sandbox = Sandbox::new();
    sandbox.write("foundry.toml", "[profile.default]\nevm_version = 'cancun'\n");
    sandbox.write("src/Types.sol", solidity("type Rate is uint24; struct Limits { uint256 most; }"));
    sandbox.write("src/Pool.sol", solidity(ABSTRACT));
    sandbox.run("optimize src/Pool.sol:Pool.charged").fails(2, &["src/Pool.sol:", "`rate`, which has no body"]);
    for function in ["_fee", "toll"] {
        let result = sandbox
            .run(&format!("optimize src/Pool.sol:{function} --time 10m --generations 8 --out . --overwrite --json"))
            .json();
        assert_eq!((&result["proof"], &result["cheaper"]), (&json!("proved"), &json!(true)));
    }
    assert_eq!(forge(&sandbox, "test").ok().matches("[PASS] testFuzz_matchesTheOriginal").count(), 2);

    sandbox.write("src/Pool.sol", solidity(&ABSTRACT.replace("* 6 / 3", "* 3")));
    let changed = forge(&sandbox, "test --match-contract Toll");
    assert!(changed.code == Some(1) && changed.stdout.contains("it differs from the original"), "{changed:#?}");
}

#[cfg(unix)]
fn script(sandbox: &Sandbox, name: &str, text: &str) {
    use std::os::unix::fs::PermissionsExt;

    sandbox.write(name, format!("#!/bin/sh\n{text}\n"));
    std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
}

/// The prover needs a solver to find the branch, and the check finds it by itself.
#[cfg(unix)]
#[test]
fn a_solver_that_is_wrong_is_caught_by_the_check_or_by_a_second_solver() {
    let sandbox = Sandbox::new();
    script(&sandbox, "credulous", "echo unsat");
    let body = "if (uint256(x) * 7919 % 1000000007 == 12345) return 7; return uint256(x) * 14 / 4;";
    sandbox.write("Rare.sol", solidity(&format!("function rare(uint64 x) pure returns (uint256) {{ {body} }}")));
    let line = "optimize Rare.sol:rare --pipeline ir --time 10m --out run --solver ./credulous";
    let done = sandbox.run(line);
    assert!(done.stdout.is_empty() && !sandbox.path("run").exists(), "{done:#?}");
    done.fails(1, &["differ on revm at x = ", "defect"]);

    let result = sandbox.run(&format!("{line} --solver $ROOT/.solver/bin/z3 --json")).json();
    assert_eq!((&result["proof"], &result["solvers"]), (&json!("proved"), &json!(["credulous", "z3"])));
    assert_eq!(sandbox.run("run run/best.push --input 912362680 --json").json()["outputs"], json!(["7"]));
    let queries = sandbox.path("run/queries").read_dir().unwrap().map(|file| file.unwrap().path());
    let disputed = queries.filter(|path| path.to_string_lossy().ends_with("-sat.smt2")).min().unwrap();
    assert!(std::fs::read_to_string(&disputed).unwrap().starts_with("; credulous: unsat\n; z3: sat\n"));
    assert!(Command::new(root(".solver/bin/z3")).arg(disputed).output().unwrap().stdout.starts_with(b"sat"));
}

#[test]
fn a_bound_holds_at_a_tie() {
    let line = "approximate 'min(1, cos(x))' --domain x=-0.001..0.001 --tolerance 1e-6 --json";
    let result = Sandbox::new().run(line).json();
    assert!(result["best"]["train_error"].as_f64() <= result["error_bound"].as_f64(), "{result:#}");
    assert!(result["best"]["checked_inputs"].as_u64() > Some(1000));
}

#[test]
fn generated_inputs_get_no_false_proof() {
    for (suite, count) in [("functions", 40), ("bytecode", 500), ("formulas", 15), ("mutants", 150), ("pairs", 80)] {
        let mut command = Sandbox::new().command(&format!("dev stress {suite} --count {count} --seed 1 --json"));
        let tally = Done::from(command.current_dir(root("")).output().unwrap()).json();
        assert_eq!(tally["mismatches"], json!([]), "{suite}");
        assert!(tally["counts"]["checked"].as_u64() >= Some(count), "{tally:#}");
    }
}
