//! Push3 against the results of other implementations, and a contract that is broken on purpose.

use evolvm::{Interpreter, Lang, Program};
use serde_json::Value;

use crate::common::{Sandbox, root, vectors};

#[test]
fn vectors_pass_on_both_twins() {
    let sandbox = Sandbox::new();
    for vector in vectors("push3.jsonl") {
        // `run` fails unless the twins agree on every stack.
        let program = vector["program"].as_str().unwrap();
        let stacks = sandbox.pipe(program, "run - --json").json()["stacks"].take();
        assert_eq!((&stacks["integer"], &stacks["boolean"]), (&vector["integer"], &vector["boolean"]), "{program}");
        let floats = |stack: &Value| -> Vec<f64> {
            stack.as_array().unwrap().iter().map(|x| x.as_str().unwrap().parse().unwrap()).collect()
        };
        let (ours, theirs) = (floats(&stacks["float"]), floats(&vector["float"]));
        assert_eq!(ours.len(), theirs.len(), "{program}");
        for (ours, theirs) in ours.iter().zip(theirs) {
            assert!((ours - theirs).abs() <= 1e-4 * theirs.abs() + 1e-12, "{program}: {ours} is not {theirs}");
        }
    }
}

#[test]
fn the_gas_vectors_leave_their_integers() {
    let sandbox = Sandbox::new();
    for vector in vectors("push3-gas.jsonl") {
        let result = sandbox.pipe(vector["program"].as_str().unwrap(), "run - --json").json();
        assert_eq!(result["stacks"]["integer"], vector["integer"], "{}", vector["name"]);
    }
}

#[test]
fn the_library_runs_a_program_and_measures_it() {
    let interpreter = Interpreter::new(Lang::default()).unwrap();
    let program = Program::parse(Lang::default(), "( INTEGER.DUP INTEGER.* )").unwrap();
    let outcome = interpreter.run(&program, &["-12".parse().unwrap()]).unwrap();
    let printed = Sandbox::new().pipe(program.hex(), "run - --input -12 --json").json();
    assert_eq!((outcome.outputs[0].to_string().as_str(), outcome.steps), ("144", 3));
    assert_eq!(outcome.gas, printed["gas"]);
}

#[test]
fn a_broken_contract_fails_the_crosscheck_with_a_small_program() {
    let sandbox = Sandbox::new();
    let copied = std::process::Command::new("cp").arg("-r").arg(root("contracts")).arg(sandbox.path("mine")).status();
    assert!(copied.unwrap().success());
    let source = sandbox.read("mine/Push3Interpreter.sol");
    let (right, wrong) = ("sub(mload(below), mload(sp))", "sub(mload(sp), mload(below))");
    assert!(source.contains(right));
    sandbox.write("mine/Push3Interpreter.sol", source.replace(right, wrong));

    let done = sandbox.run("crosscheck --programs 2000 --contracts mine --json");
    let found: Value = serde_json::from_str(&done.stdout).unwrap();
    let shrunk = found["mismatch"]["program"].as_str().unwrap();
    assert!(shrunk.contains("INTEGER.-") && shrunk.split(' ').count() <= 8, "{shrunk}");
    done.fails(1, &["the twins disagree"]);
}

/// `Push3Tools.t.sol` holds the Solidity libraries to the same lines.
#[test]
fn the_texts_for_solidity_are_those_of_asm_and_have_every_instruction() {
    let lines = vectors("push3-text.jsonl");
    for line in &lines {
        let text = line["text"].as_str().unwrap();
        assert_eq!(Sandbox::new().pipe(text, "asm --lang push3 --json").json()["hex"], line["hex"]);
        let result = Sandbox::new().pipe(text, "run --lang push3 --steps 1 --json").json();
        assert_eq!(result["stacks"]["code"][0], line["shown"]);
    }
    let reached = Sandbox::new().run("crosscheck --programs 1 --json").json();
    let names = reached["unreached"].as_array().unwrap().iter().filter_map(|name| name.as_str());
    for name in names.filter(|name| name.contains('.')) {
        assert!(lines.iter().any(|line| line["text"].as_str().unwrap().contains(&format!(" {name} "))), "{name}");
    }
}
