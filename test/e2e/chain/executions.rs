//! Push3 runs that take several transactions.

use serde_json::json;

use super::User;
use super::node::Node;

const SQUARES: &str = "( 0 INTEGER.SWAP 1 EXEC.DO*RANGE ( INTEGER.DUP INTEGER.* INTEGER.+ ) )";

#[test]
fn a_run_of_over_50_million_gas_finishes_on_anvil_and_anyone_advances_it() {
    let node = Node::anvil(&[]);
    let account = |index: usize| User { key: Some(node.keys[index].clone()), ..User::at(&node.url()) };
    let (starter, stranger) = (account(0), account(1));
    // A name sends even the unbroken run to the companion.
    let line = "long.push --input 8000 --steps 100000";
    starter.sandbox.write("long.push", format!("( X {SQUARES} )"));
    let unbroken = starter.sandbox.run(&format!("run {line} --json")).json();
    assert!(unbroken["gas"].as_u64() > Some(50_000_000));

    starter.chain("deploy Push3Runner");
    let paused = starter.chain(&format!("execute {line} --count 777"));
    assert_eq!([&paused["execution"], &paused["finished"], &paused["steps"]], [&json!(0), &json!(false), &json!(777)]);
    let ended = stranger.chain("step --execution 0 --count 1000000");
    assert!(
        ended["transactions"].as_u64() > Some(3) && ended["transaction_gas"].as_u64() > Some(50_000_000),
        "{ended}"
    );
    for key in ["status", "steps", "outputs"] {
        assert_eq!(ended[key], unbroken[key]);
    }
}

#[test]
fn an_execution_ends_at_the_limits_of_one_run() {
    let user = User::embedded();
    user.chain("deploy Push3Runner");
    let doubling = "( EXEC.Y ( CODE.INSTRUCTIONS CODE.DUP CODE.DISCREPANCY 0.5 ) )";
    for (program, status) in [(doubling, "work_limit"), ("( 2.5 TRUE EXEC.Y 1 )", "step_limit")] {
        user.sandbox.write("endless.push", program);
        let (cut, whole) = (user.chain("execute endless.push"), user.run("run endless.push --json").json());
        assert_eq!(
            [&cut["status"], &cut["steps"], &cut["outputs"]],
            [&json!(status), &whole["steps"], &whole["outputs"]]
        );
    }
    assert_eq!(user.chain("status --execution 1")["outputs"], json!(["1", "2.5", "true"]));
    user.run("chain status --execution 2").fails(2, &["there is no execution 2"]);
    user.run("chain execute $ROOT/examples/squares.toten").fails(2, &["only push3"]);
}
