//! An Evolu language that is only a contract, and Evolu in JavaScript.

use std::process::Command;

use serde_json::json;

use crate::common::{Done, Sandbox, root};

const VAULT: &str = "$ROOT/examples/Vault.sol";
const CASES: &str = "$ROOT/examples/vault.jsonl";
const RULES: &str =
    "if_signal coin -> move in\nif_signal open -> move out\nif_signal check, if_full -> send_signal full";

/// A folder with the interpreter's sources, and `Own.sol` with these contracts.
fn with_own(contracts: &str) -> Sandbox {
    let sandbox = Sandbox::copy_of("contracts");
    sandbox.write("Own.sol", format!("pragma solidity ^0.8.28;\nimport \"./EvoluInterpreter.sol\";\n{contracts}"));
    sandbox
}

#[test]
fn a_contract_alone_is_a_language_that_evolves_and_resumes() {
    let sandbox = Sandbox::new();
    let evolve = |line: &str| -> Done {
        let mut command = sandbox.command(&format!("evolve {line} --out run --no-solc --json"));
        command.env_remove("EVOLVM_SOLC").output().unwrap().into()
    };
    let first = evolve(&format!("{CASES} --lang {VAULT} --population 50 --generations 2 --seed 1")).json();
    assert_eq!([&first["lang"], &first["backend"]], ["evolu:Vault", "evm"]);
    assert_eq!(evolve("--resume --generations 3").json()["generations"], 3);

    // The file has the contract, so it needs neither the source nor a compiler.
    let header: String =
        sandbox.read("run/best.evolu").split_inclusive('\n').filter(|line| line.starts_with("#!")).collect();
    sandbox.write("right.evolu", header + RULES);
    assert_eq!(sandbox.run(&format!("score right.evolu {CASES} --json")).json()["total_error"], 0.0);
    let result = sandbox.run("run right.evolu --input coin,coin,coin,check --trace --json").json();
    assert_eq!(result["outputs"], json!(["full"]));
    let step = &result["trace"][11];
    assert_eq!([&step["instruction"], &step["state"]["registers"][0]], ["move in", "3"]);
}

#[test]
fn posting_deploys_the_language_and_others_learn_it_from_the_chain() {
    let sandbox = Sandbox::new();
    sandbox.run("chain deploy Arena").ok();
    assert_eq!(sandbox.run(&format!("chain post {CASES} --lang {VAULT} --json")).json()["language"], "evolu:Vault");
    sandbox.write("right.evolu", RULES);
    let submitted = sandbox.run("chain submit right.evolu --task 0 --json").json();
    assert_eq!([&submitted["total_error"], &submitted["program"]], ["0", RULES]);
    let searched = sandbox.run("evolve --task 0 --population 20 --generations 1 --no-solc --json").json();
    assert_eq!(searched["lang"], "evolu:Vault");
}

#[test]
fn instructions_without_names_are_numbered_and_mistakes_are_named() {
    let language = |name: &str, words: &str| {
        format!(
            "contract {name} is EvoluInterpreter {{
                function _instructionCount() internal pure override returns (uint256) {{ return 1; }}
                function _instruction(uint256) internal pure override returns (bool, uint256) {{ return (false, 3); }}
                function _instructionName(uint256) internal pure override returns (string memory) {{ return \"{words}\"; }}
            }}"
        )
    };
    let sandbox = with_own(&(language("Tank", "") + &language("Short", "turn left right")));
    let assembled = sandbox.pipe("op6 2", "asm --lang Own.sol:Tank --json").json();
    assert_eq!([&assembled["lang"], &assembled["hex"]], ["evolu:Tank-contract", "0x0682"]);
    sandbox.run("asm --lang Own.sol:Short").fails(2, &["Own.sol:Short", "`turn` has 3 choices, and names 2"]);
    sandbox.run("asm --lang Own.sol").fails(2, &["name one of its languages", "Short, Tank"]);
}

#[test]
fn javascript_agrees_with_the_contract_and_a_wrong_instruction_shows() {
    let sandbox = Sandbox::new();
    for flags in ["--javascript", "--lang evolu:tank --javascript $ROOT/examples/tank.mjs"] {
        let found = sandbox.run(&format!("crosscheck --programs 5000 --json {flags}")).json();
        assert_eq!(found, json!({"programs": 5000, "mismatches": 0}));
    }
    sandbox.write("wrong.mjs", std::fs::read_to_string(root("examples/tank.mjs")).unwrap().replace("/ 2n", "/ 3n"));
    let done = sandbox.run("crosscheck --lang evolu:tank --javascript wrong.mjs --programs 2000");
    assert!(done.code == Some(1) && done.stdout.contains("drain half"), "{done:#?}");
}

#[test]
fn javascript_passes_its_own_tests() {
    Done::from(Command::new("node").arg("--test").arg(root("test/web/evolu.test.mjs")).output().unwrap()).ok();
}
