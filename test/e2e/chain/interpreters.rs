//! A task is judged by the contract that it names, whatever its description says.

use alloy_primitives::Address;
use serde_json::json;

use super::node::Node;
use super::{SQUARE, User};

/// Answers every call as an interpreter whose program gave 7.
const ALWAYS_SEVEN: &str = "0x600660205260606040526001606052600760805260a05ff3";

#[test]
fn a_task_with_an_interpreter_of_its_own_is_not_searched_on_another() {
    let node = Node::anvil(&[]);
    let user = User::at(&node.url());
    user.post_square();
    let own = Address::repeat_byte(0x77);
    node.rpc("anvil_setCode", &json!([own, ALWAYS_SEVEN]));
    user.sandbox.write("zero.csv", "x,cost\n1,0\n2,0\n3,0\n");
    user.chain(&format!("post zero.csv --interpreter {own}"));

    let before = node.height();
    user.run("evolve --task 1 --generations 2").fails(2, &[&own.to_string(), "chain start --task 1"]);
    assert_eq!(node.height(), before);

    user.sandbox.write("zero.push", "( 0 )");
    assert_eq!(user.chain("submit zero.push --task 1")["total_error"], "21");
    user.chain("start --task 1 --size 4");
    assert_eq!(user.chain("step --run 0 --count 6")["best"]["total_error"], "21");
    let audit = user.chain("audit --run 0");
    assert_eq!([&audit["matches"], &audit["scored_locally"]], [true, false]);
}

#[test]
fn away_from_its_standard_address_an_interpreter_is_known_by_all_its_code() {
    let node = Node::anvil(&["--disable-default-create2-deployer"]);
    let mut user = User::at(&node.url());
    let contracts = user.chain("deploy Arena Push3Interpreter")["contracts"].take();
    let push3: Address = serde_json::from_value(contracts["Push3Interpreter"].clone()).unwrap();
    user.flags = format!("{} --arena {}", user.flags, contracts["Arena"]);
    user.run(&format!("chain post {SQUARE} --lang toten --interpreter {push3}")).fails(2, &["pass --lang push3"]);
    user.chain(&format!("post {SQUARE} --interpreter {push3}"));
    let found = user.run("evolve --task 0 --seed 1 --generations 5 --json").json();
    assert_eq!(found["submission"]["submitted"], true, "{found}");

    node.rpc("anvil_setCode", &json!([push3.create(1), ALWAYS_SEVEN]));
    user.run("evolve --task 0 --generations 5").fails(2, &["not evolvm's interpreter of push3"]);
}
