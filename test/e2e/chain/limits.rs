//! Chains that allow less than Osaka does, or more, and commands that share an embedded one.

use serde_json::{Value, json};

use super::node::Node;
use super::proxy::{self, Action};
use super::{GENES, SQUARE, User};

#[test]
fn steps_and_founders_are_sized_to_a_small_block() {
    let node = Node::anvil(&[]);
    let user = User::at(&node.url());
    user.post_square();
    user.chain("deploy GeneWorld");
    node.rpc("evm_setBlockGasLimit", &json!([2_500_000]));
    node.rpc("evm_mine", &json!([]));
    user.run("chain deploy GeneInterpreter").fails(1, &["cannot deploy GeneInterpreter"]);

    user.chain(&format!("start --task 0 --genes {GENES}"));
    let stepped = user.chain("step --run 0 --count 50");
    assert!(stepped["births"] == 50 && stepped["transactions"].as_u64() > Some(1), "{stepped}");
    assert_eq!(user.chain("audit --run 0")["matches"], true);
    user.chain("world $ROOT/examples/gene/left.gene --copies 30");
    let stepped = user.chain("step --world 0 --count 40");
    assert!(stepped["ticks"] == 40 && stepped["transactions"].as_u64() > Some(1), "{stepped}");
}

#[test]
fn an_estimate_below_the_calldata_floor_is_raised() {
    let node = Node::anvil(&[]);
    let user = User::at(&node.url());
    user.post_square();
    // A contract that does nothing makes the floor the whole cost. The answer is no task, but it is mined.
    let idle = format!("0x{}", "77".repeat(20));
    node.rpc("anvil_setCode", &json!([idle, "0x00"]));
    let low = |method: &str, _: &Value| match method {
        "eth_estimateGas" => Action::Edit(|gas| *gas = json!("0x5208")),
        _ => Action::Pass,
    };
    let done = User::at(&proxy::http(&node, low)).run(&format!("chain post {SQUARE} --arena {idle}"));
    done.fails(1, &["has no event Posted"]);
}

#[test]
fn a_chain_that_lacks_an_opcode_is_told_so_before_anything_is_paid() {
    let node = Node::of_fork("shanghai", &[]);
    let user = User::at(&node.url());
    user.run("chain deploy TotenInterpreter Arena").fails(1, &["MCOPY", "Arena", "Cancun", "nothing was sent"]);
    assert_eq!(node.height(), 0);
    user.chain("deploy TotenInterpreter");
    User::at(&Node::of_fork("paris", &[]).url()).run("chain deploy TotenInterpreter").fails(1, &["PUSH0", "Shanghai"]);
}

/// Scoring it uses 12 million gas, and storing it 5 million more.
fn post_a_task_with_a_huge_entry(user: &User) {
    user.chain("deploy Arena TotenInterpreter");
    user.sandbox.write("one.csv", "x,y\n1,1\n");
    user.sandbox.write("huge.toten", format!("mark 1\ninc 0\nup 1\n{}", "setc 2000000000\n".repeat(4_000)));
    let gas = |steps: u64| {
        user.sandbox.run(&format!("score huge.toten one.csv --steps {steps} --json")).json()["gas"].as_u64()
    };
    let (base, more) = (gas(1_000).unwrap(), gas(2_000).unwrap());
    let steps = 1_000 + (5_950_000 - base) * 1_000 / (more - base);
    user.chain(&format!("post one.csv --lang toten --max-gas 6000000 --steps {steps}"));
}

#[test]
fn a_program_whose_reveal_cannot_fit_is_refused_before_its_commitment() {
    let capped = Node::anvil(&["--enable-tx-gas-limit"]);
    for user in [User::embedded(), User::at(&capped.url())] {
        post_a_task_with_a_huge_entry(&user);
        user.run("chain submit huge.toten --task 0").fails(1, &["16777216 gas", "nothing was sent"]);
    }
    assert_eq!(capped.height(), 3);

    let uncapped = Node::of_fork("prague", &[]);
    let user = User::at(&uncapped.url());
    post_a_task_with_a_huge_entry(&user);
    assert!(user.chain("submit huge.toten --task 0")["transaction_gas"].as_u64() > Some(1 << 24));
}

#[test]
fn a_champion_cannot_burn_its_callers_gas() {
    let user = User::embedded();
    user.chain("deploy Arena Push3Interpreter");
    user.chain(&format!("post {SQUARE} --max-gas 40000 --steps 100000"));
    user.sandbox.write("loop.push", "INTEGER.DUP EXEC.DO*TIMES ( TRUE BOOLEAN.POP )");
    user.chain("submit loop.push --task 0");
    user.chain("call --task 0 --input 12");
    user.run("chain call --task 0 --input 5000").fails(1, &["passes the gas limit of task 0"]);
}

#[test]
fn commands_at_once_on_an_embedded_chain_lose_nothing() {
    let user = User::embedded();
    user.post_square();
    let mut tasks: Vec<Value> = std::thread::scope(|scope| {
        let posts: Vec<_> =
            (0..8).map(|_| scope.spawn(|| user.chain(&format!("post {SQUARE}"))["task"].take())).collect();
        posts.into_iter().map(|post| post.join().unwrap()).collect()
    });
    tasks.sort_by_key(Value::as_u64);
    assert_eq!(json!(tasks), json!([1, 2, 3, 4, 5, 6, 7, 8]));
    assert_eq!(user.chain("status")["tasks"], 9);
    assert!(!user.sandbox.path("evolvm-chain.json.lock").exists());
}
