//! `evolvm chain`, on the embedded EVM, on anvil and on Hardhat's node.

mod delivery;
mod executions;
mod failures;
mod gateways;
mod interpreters;
mod limits;
mod node;
mod proxy;
mod secrets;

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use alloy_primitives::{I256, U256, hex};
use alloy_sol_types::{SolCall, sol};
use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root};
use node::Node;

const SQUARE: &str = "$ROOT/examples/chain/square.csv";
const GENES: &str = "$ROOT/examples/chain/arithmetic.txt";
const CHEAPEST: &str = "1 INTEGER.+ INTEGER.DUP INTEGER.*";

sol! {
    struct Config { uint256 steps; uint256 seed; uint256 inputs; uint256 outputs; uint256 count; uint256 options; }
    struct Terms { address interpreter; uint32 limit; Config config; (bool, uint248)[] rules; }

    function run(bytes program, int256[] inputs, Config config);
    function getTask(uint256 task) returns (Terms);
    function answer(uint256 task, int256[] inputs) returns (int256[]);
}

/// A folder to work in, and the flags that select a chain.
struct User {
    sandbox: Sandbox,
    /// Stands in for the folder in which programs keep the state of a user.
    home: Sandbox,
    flags: String,
    key: Option<String>,
}

impl User {
    fn embedded() -> Self {
        Self { sandbox: Sandbox::new(), home: Sandbox::new(), flags: String::new(), key: None }
    }

    fn at(url: &str) -> Self {
        Self { flags: format!("--rpc-url {url}"), ..Self::embedded() }
    }

    fn command(&self, line: &str) -> Command {
        let mut command = self.sandbox.command(&format!("{line} {}", self.flags));
        command.env("EVOLVM_PRIVATE_KEY", self.key.as_deref().unwrap_or(""));
        command.env("XDG_STATE_HOME", self.home.path(""));
        command
    }

    fn run(&self, line: &str) -> Done {
        self.command(line).output().unwrap().into()
    }

    fn spawn(&self, line: &str) -> Child {
        self.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Kills a command once its transaction is pending, and returns that.
    fn abandon(&self, node: &Node, line: &str) -> Value {
        let mut child = self.spawn(line);
        let pending = node.await_pending();
        child.kill().unwrap();
        finish(child);
        pending
    }

    /// The files of the transactions that the user has left unfinished.
    fn records(&self) -> Vec<PathBuf> {
        let list = |folder: PathBuf| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        list(self.home.path("evolvm/pending")).flat_map(list).collect()
    }

    #[track_caller]
    fn chain(&self, line: &str) -> Value {
        self.run(&format!("chain {line} --json")).json()
    }

    /// Deploys what the task of `square.csv` needs, posts it, and writes its cheapest program to `best.push`.
    fn post_square(&self) -> Value {
        let contracts = self.chain("deploy Arena Push3Interpreter Population")["contracts"].take();
        self.chain(&format!("post {SQUARE}"));
        self.sandbox.write("best.push", CHEAPEST);
        contracts
    }
}

fn finish(child: Child) -> Done {
    child.wait_with_output().unwrap().into()
}

#[test]
fn the_demo_tells_the_whole_story_and_leaves_nothing_behind() {
    let user = User::embedded();
    let story = user.chain("demo");
    assert_eq!(story["evolve"]["solved"], true);
    assert_eq!([&story["audit"]["matches"], &story["submit"]["submitted"], &story["dethrone"]["submitted"]], [true; 3]);
    assert_eq!(story["call"]["outputs"], json!(["10000"]));
    assert!(story["world"]["births"].as_u64() > Some(0));
    assert_eq!(std::fs::read_dir(user.sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn the_embedded_chain_lasts_between_commands() {
    let user = User::embedded();
    user.run("chain status").fails(2, &["no Arena", "evolvm chain deploy"]);
    user.post_square();
    assert_eq!(user.chain("deploy Arena")["transaction_gas"], 0);
    user.run("chain call --task 0 --input 1").fails(1, &["task 0 has no champion yet"]);
    user.run("chain submit best.push --task 7").fails(2, &["there is no task 7"]);
    assert_eq!(user.chain("submit best.push --task 0")["total_error"], "0");
    user.run("chain submit best.push --task 0").fails(1, &["would not win"]);
    assert!(user.run("chain status --task 0").ok().contains(CHEAPEST));
    assert_eq!(user.chain("status"), json!({"tasks": 1, "runs": 0, "worlds": null, "executions": null}));
    user.sandbox.write("evolvm-chain.json", "{");
    user.run("chain status").fails(2, &["evolvm-chain.json", "not the state of a chain"]);
}

#[test]
fn the_arena_judges_as_score_does() {
    let user = User::embedded();
    user.chain("deploy Arena Push3Interpreter");
    user.sandbox.write("data.csv", "x,output1,output2\n0.5,1.01,true\n1.5,3.5,false\n-2.0,-4.0,true\n");
    user.sandbox.write("double.push", "2.0 FLOAT.* TRUE");
    user.chain("post data.csv --tolerance 0.02");
    // 3.0 for 3.5, and one wrong boolean.
    assert_eq!(user.chain("submit double.push --task 0")["total_error"], "1.5");
    let score = user.sandbox.run("score double.push data.csv --tolerance 0.02 --json").json();
    assert_eq!(score["total_error"], 1.5 / 6.0);

    user.chain("post data.csv --max-gas 100");
    assert!(user.run("chain submit double.push --task 1").stdout.contains("more than 100 gas"));
    user.sandbox.write("long.csv", (0..300).fold("x,y\n".to_owned(), |text, x| format!("{text}{x},{x}\n")));
    user.run("chain post long.csv").fails(2, &["long.csv", "300 cases", "--cases"]);
    assert_eq!(user.chain("post long.csv --cases 50")["cases"], 50);
}

#[test]
fn the_arena_charges_push3s_companion_as_warm() {
    let user = User::embedded();
    user.post_square();
    user.sandbox.write("rare.push", "CODE.QUOTE ( 1 2 ) CODE.CDR CODE.SIZE");
    let cold = user.sandbox.run(&format!("score rare.push {SQUARE} --json")).json()["gas"].as_u64().unwrap();
    assert_eq!(user.chain("submit rare.push --task 0")["gas"], cold - 2_500);
}

#[test]
fn a_run_of_any_language_audits_and_a_tampered_one_does_not() {
    let user = User::embedded();
    user.chain("deploy");
    user.sandbox.write("not.csv", "a,b\ntrue,false\nfalse,true\n");
    for (number, lang) in ["push3", "toten", "gasm", "evolu", "gene"].iter().enumerate() {
        user.chain(&format!("post not.csv --lang {lang} --max-gas 30000"));
        user.chain(&format!("start --task {number} --size 8 --length 31"));
        assert_eq!(user.chain(&format!("step --run {number} --count 60"))["births"], 60);
        assert_eq!(user.chain(&format!("audit --run {number}"))["scored_locally"], true);
    }
    let history = user.chain("audit --run 0")["history_on_chain"].as_str().unwrap().parse::<U256>().unwrap();
    let state = user.sandbox.read("evolvm-chain.json");
    user.sandbox.write("evolvm-chain.json", state.replace(&format!("{history:#x}"), "0x1"));
    user.run("chain audit --run 0").fails(1, &["not the one that its plan gives"]);
}

#[test]
fn on_anvil_an_evolved_program_is_crowned_dethroned_and_called() {
    crown_dethrone_and_call(&Node::anvil(&[]));
}

#[test]
fn on_hardhat_an_evolved_program_is_crowned_dethroned_and_called() {
    crown_dethrone_and_call(&Node::hardhat());
}

fn crown_dethrone_and_call(node: &Node) {
    let user = User { key: Some(node.keys[1].clone()), ..User::at(&node.url()) };
    let contracts = user.chain("deploy")["contracts"].take();
    assert_eq!(contracts.as_object().unwrap().len(), 9);
    user.chain(&format!("post {SQUARE}"));
    user.run("chain call --task 0 --input 1").fails(1, &["task 0 has no champion yet"]);
    user.run("chain step --run 4").fails(2, &["there is no run 4"]);

    // A short search, whose winner is then slowed down, so that there is something to beat.
    let evolved = user.sandbox.run(&format!("evolve {SQUARE} --seed 1 --generations 30 --json")).json();
    user.sandbox.write("slow.push", format!("TRUE BOOLEAN.NOT {}", evolved["best"]["program"].as_str().unwrap()));
    let first = user.chain("submit slow.push --task 0");

    let rival = User { key: Some(node.keys[2].clone()), ..User::at(&node.url()) };
    rival.run("evolve --task 0 --seed 1 --generations 30").ok();
    let champion = user.chain("status --task 0")["champion"].take();
    assert_eq!([&first["total_error"], &champion["total_error"]], ["0", "0"]);
    assert!(champion["gas"].as_u64() < first["gas"].as_u64() && champion["author"] != first["author"]);

    let call = answerCall { task: U256::ZERO, inputs: vec![I256::unchecked_from(5)] }.abi_encode();
    let outputs = answerCall::abi_decode_returns(&node.call(&contracts["Arena"], &call)).unwrap();
    assert_eq!(outputs, [I256::unchecked_from(36)]);

    let founders = "$ROOT/examples/gene/left.gene $ROOT/examples/gene/right.gene --population 8";
    user.chain(&format!("world {founders}"));
    rival.chain("step --world 0 --count 40");
    let on_chain = user.chain("step --world 0 --count 60");
    let native = user.sandbox.run(&format!("world {founders} --ticks 100 --backend native --json")).json();
    assert!(["ticks", "births", "deaths", "alive"].iter().all(|key| on_chain[key] == native[key]), "{on_chain}");
}

#[test]
fn on_anvil_a_population_solves_a_regression_and_the_audit_matches() {
    evolve_on_chain_and_audit(&Node::anvil(&[]));
}

#[test]
fn on_hardhat_a_population_solves_a_regression_and_the_audit_matches() {
    evolve_on_chain_and_audit(&Node::hardhat());
}

fn evolve_on_chain_and_audit(node: &Node) {
    let user = User::at(&node.url());
    user.post_square();
    user.chain(&format!("start --task 0 --genes {GENES} --seed 1"));
    let stepped = user.chain("step --run 0 --count 3000 --until-solved");
    assert_eq!(stepped["solved"], true);
    assert_eq!(user.chain("audit --run 0")["births"], stepped["births"]);
}

#[test]
fn the_gas_of_run_is_that_of_anvils_receipt_and_of_the_arena() {
    let programs = [
        ("push3", "BOOLEAN.NOT ".repeat(31)),
        ("toten", Sandbox::new().run("random --lang toten --seed 1 --length 40").ok()),
        ("gasm", Sandbox::new().run("random --lang gasm --seed 1 --length 40").ok()),
        ("evolu", "0x0081800382808480".to_owned() + &"0001800380".repeat(12)),
        ("gene", "TOGGLE 1 LOOP 30".to_owned()),
    ];
    let anvil = Node::anvil(&[]);
    let user = User::at(&anvil.url());
    let arena = user.chain("deploy")["contracts"]["Arena"].take();
    user.sandbox.write("one.csv", "a,b\ntrue,false\n");
    let columns = |side| format!("#! {side} {}\n", json!({"columns": [{"name": side, "type": "boolean"}]}));
    for (task, (lang, text)) in programs.into_iter().enumerate() {
        let posted = user.chain(&format!("post one.csv --lang {lang} --steps 200"));
        let terms = anvil.call(&arena, &getTaskCall { task: U256::from(task) }.abi_encode());
        // The second program is so cheap that its transaction pays the calldata floor.
        for (text, above_floor) in [(text, true), (format!("0x{}", "ff".repeat(2_000)), false)] {
            user.sandbox.write("program", columns("inputs") + &columns("outputs") + &text);
            let steps = if above_floor { 200 } else { 1 };
            let ran =
                user.sandbox.run(&format!("run program --lang {lang} --steps {steps} --input true --json")).json();
            let assembled = user.sandbox.run(&format!("asm program --lang {lang} --json")).json();
            let program = hex::decode(assembled["hex"].as_str().unwrap()).unwrap().into();
            let config = Config { steps: U256::from(steps), ..getTaskCall::abi_decode_returns(&terms).unwrap().config };
            let data = runCall { program, inputs: vec![I256::ONE], config }.abi_encode();
            let (gas, calldata) = (ran["gas"].as_u64().unwrap(), ran["calldata_gas"].as_u64().unwrap());
            let floor = calldata * 10 / 4;
            assert!(!above_floor || gas + calldata > floor, "{lang}");
            assert_eq!(anvil.gas_used(&posted["interpreter"], &data), 21_000 + floor.max(gas + calldata), "{lang}");
            if above_floor {
                assert_eq!(user.chain(&format!("submit program --task {task}"))["gas"], gas, "{lang}");
            }
        }
    }
}

#[test]
fn the_forge_script_deploys_where_the_command_line_looks() {
    let anvil = Node::anvil(&[]);
    let user = User::at(&anvil.url());
    let mut forge = Command::new(root("script/forge"));
    forge.args(["script", "script/Deploy.s.sol", "--broadcast", "--rpc-url", &anvil.url()]);
    forge.args(["--private-key", &anvil.keys[0]]).current_dir(root(""));
    // The script reads the shipped bytecode, so there is no need to compile the contracts.
    forge.envs([("FOUNDRY_SRC", "script"), ("FOUNDRY_TEST", "script")]);
    for variable in ["FOUNDRY_OUT", "FOUNDRY_CACHE_PATH", "FOUNDRY_BROADCAST"] {
        forge.env(variable, user.sandbox.path(variable));
    }
    Done::from(forge.output().unwrap()).ok();
    assert_eq!(user.chain("deploy")["transaction_gas"], 0);
}
