//! The chain that the release deployed to, alone and with today's contracts beside it.

use std::io::Read;

use serde_json::{Value, json};

use super::{FIRST, RELEASES, fixture, repeat, stored};
use crate::common::Sandbox;

fn released_chain(release: &str) -> Sandbox {
    let (sandbox, mut state) = (stored(release), Vec::new());
    let packed = std::fs::File::open(sandbox.path("evolvm-chain.json.gz")).unwrap();
    flate2::read::GzDecoder::new(packed).read_to_end(&mut state).unwrap();
    sandbox.write("evolvm-chain.json", state);
    sandbox
}

fn released_address(contract: &str) -> Value {
    serde_json::from_str::<Value>(&fixture(FIRST, "addresses.json")).unwrap()[contract].take()
}

/// If this fails after a change to a contract, keep its old bytecode: see src/evm/released.rs.
#[test]
fn every_command_finds_what_the_release_deployed() {
    for release in RELEASES {
        repeat(release, &released_chain(release), |command| command.starts_with("chain"));
    }
}

#[test]
fn a_new_deployment_changes_no_answer_about_the_old_one() {
    let sandbox = released_chain(FIRST);
    let contracts = sandbox.run("chain deploy --json").json()["contracts"].take();
    assert_ne!(contracts["Arena"], released_address("Arena"));
    repeat(FIRST, &sandbox, |command| command.starts_with("chain") && !command.starts_with("chain post"));

    let chain = |line: &str| sandbox.run(&format!("chain {line} --json")).json();
    let posted = chain("post square.csv");
    let expected = [&json!(1), &contracts["Arena"], &contracts["Push3Interpreter"]];
    assert_eq!([&posted["task"], &posted["arena"], &posted["interpreter"]], expected);
    assert_eq!(chain("status --task 0")["arena"], released_address("Arena"));
    assert_eq!(chain("status")["tasks"], 2);
    chain("submit programs/slow.push --task 1");
    assert_eq!(chain("call --task 1 --input 4")["outputs"], json!(["25"]));
    for task in 0..2 {
        let run = chain(&format!("start --task {task} --size 4"))["run"].take();
        assert_eq!(run, chain("status")["runs"].as_u64().unwrap() - 1);
        assert_ne!(run, 0);
        chain(&format!("step --run {run} --count 12"));
        assert_eq!(chain(&format!("audit --run {run}"))["scored_locally"], true);
    }
}

#[test]
fn a_new_arena_takes_scorers_and_keeps_the_numbers_of_each_release() {
    for release in RELEASES {
        let sandbox = released_chain(release);
        let post = "chain post --scorer $ROOT/examples/scorers/Homing.sol --inputs place --outputs step --json";
        sandbox.run(post).fails(2, &["takes only tables", "chain deploy"]);
        let before = sandbox.run("chain status --json").json();
        sandbox.run("chain deploy").ok();
        assert_eq!(sandbox.run(post).json()["task"], before["tasks"]);
        assert_eq!(sandbox.run("chain start --task 0 --size 4 --json").json()["run"], before["runs"]);
        assert_eq!(sandbox.run("chain status --task 0 --json").json()["cases"], 6);
    }
}

#[test]
fn a_number_that_the_old_arena_uses_later_keeps_its_first_meaning() {
    let sandbox = released_chain(FIRST);
    let old = released_address("Arena");
    sandbox.run("chain deploy Arena").ok();
    sandbox.run("chain post square.csv").ok();
    sandbox.run(&format!("chain post not.csv --arena {old}")).ok();
    let done = sandbox.run("chain status --task 1 --json");
    assert!(done.stderr.to_lowercase().contains(&format!("--arena {}", old.as_str().unwrap())), "{done:?}");
    assert_eq!(done.json()["cases"], 6);
    assert_eq!(sandbox.run(&format!("chain status --task 1 --arena {old} --json")).json()["cases"], 2);
}

#[test]
fn the_old_population_and_the_new_give_one_plan_the_same_births() {
    let sandbox = released_chain(FIRST);
    sandbox.run("chain deploy").ok();
    let old = format!("--population-contract {}", released_address("Population").as_str().unwrap());
    let [new, old] = ["", &old].map(|flag| {
        let chain = |line: &str| sandbox.run(&format!("chain {line} {flag} --json")).json();
        let run = chain("start --task 0 --size 6 --length 2 --seed 5")["run"].take();
        let gas = chain(&format!("step --run {run} --count 150"))["transaction_gas"].as_u64().unwrap();
        (run.clone(), chain(&format!("audit --run {run}"))["history_on_chain"].take(), gas)
    });
    assert_eq!((&new.0, &new.1), (&old.0, &old.1));
    assert_ne!(new.2, old.2);
    let done = sandbox.run(&format!("chain status --run {}", new.0));
    assert!(done.stderr.contains("an older Population has a later run"), "{done:?}");
}

#[test]
fn a_search_for_an_old_task_measures_on_the_old_interpreter() {
    let sandbox = released_chain(FIRST);
    sandbox.run("chain deploy").ok();
    let found = sandbox.run("evolve --task 0 --seed 1 --generations 40 --json").json();
    let champion = sandbox.run("chain status --task 0 --json").json()["champion"].take();
    assert_eq!(found["submission"]["submitted"], true, "{found}");
    assert_eq!([&champion["hex"], &champion["gas"]], [&found["best"]["hex"], &found["best"]["gas"]]);
}

#[test]
fn an_old_task_takes_no_new_instruction_and_a_new_one_does() {
    let sandbox = released_chain(FIRST);
    // The product fits a word only in the middle of MULDIV.
    let row = |n: u32| format!("{}e45,{}e45,{}e60,{}e30\n", n * (n + 4), (n + 9) * 7, (n + 4) * (n + 9), n * 7);
    sandbox.write("wide.csv", format!("a,b,c,y\n{}", [3, 5, 8, 13, 21, 34].map(row).concat()));
    sandbox.run("chain post wide.csv").ok();
    sandbox.run("chain deploy").ok();
    sandbox.run("chain post wide.csv").ok();
    sandbox.write("new.push", "INSTRUCTION-SET:PUSH3-WITH-WORDS INTEGER.MULDIV");
    sandbox.run("chain submit new.push --task 1").fails(2, &["version 0.1.0", "INTEGER.MULDIV"]);
    assert_eq!(sandbox.run("chain submit new.push --task 2 --json").json()["total_error"], "0");
    sandbox.run("chain start --task 2 --genes new.push").fails(2, &["a gene cannot use INTEGER.MULDIV"]);

    let found = sandbox.run("evolve --task 1 --seed 1 --generations 3 --json").json();
    assert_eq!(found["submission"]["submitted"], true, "{found}");
    assert_eq!(found["submission"]["gas"], found["best"]["gas"]);
}
