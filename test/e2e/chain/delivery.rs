//! What a transaction offers, and what becomes of one that is stuck.

use alloy_primitives::{Address, Bytes, U128, hex, keccak256};
use alloy_sol_types::SolValue;
use serde_json::{Value, json};

use super::node::Node;
use super::proxy::{self, Action};
use super::{SQUARE, User, finish};

const GWEI: u128 = 1_000_000_000;

fn number(value: &Value) -> u128 {
    serde_json::from_value::<U128>(value.clone()).unwrap().to()
}

/// A node that mines only when told to, and a user who has posted task 0 there.
fn slow_chain(flags: &[&str]) -> (Node, User) {
    let node = Node::anvil(flags);
    let user = User { key: Some(node.keys[0].clone()), ..User::at(&node.url()) };
    user.chain("deploy Arena Push3Interpreter --yes");
    user.chain(&format!("post {SQUARE} --yes"));
    node.rpc("evm_setAutomine", &json!([false]));
    (node, user)
}

/// Passes everything, but suggests a tip of 50 gwei.
fn dearer(node: &Node) -> String {
    proxy::http(node, |method: &str, _: &Value| match method {
        "eth_maxPriorityFeePerGas" => Action::Edit(|tip| *tip = json!(U128::from(50 * GWEI))),
        _ => Action::Pass,
    })
}

#[test]
fn a_quiet_chain_gets_the_tip_that_its_node_suggests() {
    for node in [Node::anvil(&[]), Node::hardhat()] {
        node.rpc("hardhat_mine", &json!(["0x14"]));
        let suggested = number(&node.rpc("eth_maxPriorityFeePerGas", &json!([])));
        User { key: Some(node.keys[0].clone()), ..User::at(&node.url()) }.chain("deploy Arena");
        let tip = number(&node.last_transaction()["maxPriorityFeePerGas"]);
        assert!(suggested > 1 && (suggested..2 * suggested).contains(&tip), "{tip} for {suggested}");
    }
}

#[test]
fn no_offer_passes_the_cap() {
    let node = Node::anvil(&["--base-fee", "10000000000"]);
    let user = User::at(&node.url());
    user.run("chain deploy Arena --max-fee 12").fails(2, &["30gwei"]);
    user.run("chain deploy Arena --max-fee 9gwei").fails(1, &["gas costs 11 gwei now, and --max-fee is 9 gwei"]);
    assert_eq!(node.height(), 0);
    user.chain("deploy Arena --max-fee 12gwei");
    assert_eq!(number(&node.last_transaction()["maxFeePerGas"]), 12 * GWEI);
}

#[test]
fn a_stuck_transaction_is_replaced_and_mined_once() {
    let (node, user) = slow_chain(&[]);
    let waiting = user.spawn(&format!("chain post {SQUARE} --timeout 8s --json"));
    let first = node.await_pending();
    let second = node.await_pending_but(&first["hash"]);
    assert_eq!(second["nonce"], first["nonce"]);
    assert!(number(&second["maxPriorityFeePerGas"]) > number(&first["maxPriorityFeePerGas"]));
    node.rpc("evm_mine", &json!([]));
    assert_eq!(finish(waiting).json()["task"], 1);
    assert_eq!(user.chain("status")["tasks"], 2);
    assert_eq!(user.records(), Vec::<std::path::PathBuf>::new());
}

#[test]
fn a_repeated_command_raises_the_fee_only_within_the_cap_and_with_a_yes() {
    let (node, mut user) = slow_chain(&["--chain-id", "4242"]);
    let post = format!("chain post {SQUARE}");
    let first = user.abandon(&node, &format!("{post} --yes"));
    user.flags = format!("--rpc-url {}", dearer(&node));
    user.run(&format!("{post} --timeout 2s --yes --max-fee 20gwei")).fails(1, &["cannot raise its fee", "20 gwei"]);
    user.run(&format!("{post} --timeout 2s")).fails(1, &["To post the task with a higher fee", "not mined"]);
    assert_eq!(node.await_pending()["hash"], first["hash"]);

    let waiting = user.spawn(&format!("{post} --yes --json"));
    let second = node.await_pending_but(&first["hash"]);
    assert_eq!(number(&second["maxPriorityFeePerGas"]), 50 * GWEI);
    node.rpc("evm_mine", &json!([]));
    assert_eq!(finish(waiting).json()["task"], 1);
}

#[test]
fn the_first_version_counts_if_it_is_mined_after_its_replacement_was_sent() {
    let (node, mut user) = slow_chain(&[]);
    let post = format!("chain post {SQUARE} --json");
    user.abandon(&node, &post);
    // The miner never hears of the replacement, and the node keeps no state of earlier blocks.
    let (socket, mut is_mined) = (node.socket.clone(), false);
    let rule = move |method: &str, params: &Value| match method {
        "eth_maxPriorityFeePerGas" => Action::Edit(|tip| *tip = json!(U128::from(50 * GWEI))),
        "eth_sendRawTransaction" if !std::mem::replace(&mut is_mined, true) => {
            super::node::exchange(&socket, &json!({"jsonrpc": "2.0", "id": 1, "method": "evm_mine", "params": []}));
            Action::Error(-32000, "already known")
        }
        "eth_getTransactionCount" if params[1].as_str().unwrap().starts_with("0x") => Action::Error(-32000, "pruned"),
        _ => Action::Pass,
    };
    user.flags = format!("--rpc-url {}", proxy::http(&node, rule));
    assert_eq!(user.run(&post).json()["task"], 1);
}

#[test]
fn a_user_with_no_record_finds_the_transaction_in_the_pool() {
    let (node, user) = slow_chain(&[]);
    let post = format!("chain post {SQUARE} --json");
    user.abandon(&node, &post);
    let elsewhere = User { key: user.key.clone(), ..User::at(&node.url()) };
    elsewhere.run(&format!("{post} --timeout 2s")).fails(1, &["Picking up"]);
    assert_eq!(node.rpc("txpool_status", &json!([]))["pending"], "0x1");
    node.rpc("evm_mine", &json!([]));
    assert_eq!(elsewhere.run(&post).json()["task"], 1);
}

#[test]
fn a_record_in_the_current_folder_is_picked_up() {
    let (node, user) = slow_chain(&[]);
    let post = format!("chain post {SQUARE} --json");
    let pending = user.abandon(&node, &post);
    node.rpc("evm_mine", &json!([]));
    node.rpc("evm_setAutomine", &json!([true]));

    // The name and the fields are those that every version has written.
    let address = |key: &str| serde_json::from_value::<Address>(pending[key].clone()).unwrap();
    let input: Bytes = serde_json::from_value(pending["input"].clone()).unwrap();
    let digest = keccak256([address("to").as_slice(), &input].concat());
    let name = hex::encode(&keccak256((31_337_u64, address("from"), digest).abi_encode())[..8]);
    let record = json!({
        "format": 1, "purpose": "post the task", "sender": pending["from"], "nonce": number(&pending["nonce"]),
        "hash": pending["hash"], "digest": digest, "goal": 0,
    });
    let upgraded = User { key: user.key.clone(), ..User::at(&node.url()) };
    upgraded.sandbox.write(&format!("evolvm-pending/{name}.json"), record.to_string());
    assert_eq!(upgraded.run(&post).json()["task"], 1);
    assert!(!upgraded.sandbox.path("evolvm-pending").exists());
}

#[test]
fn nothing_is_sent_that_cannot_be_put_on_record() {
    let node = Node::anvil(&[]);
    let user = User::at(&node.url());
    user.home.write("evolvm", "a file in the folder's place");
    user.chain("deploy Arena");
    user.sandbox.write("evolvm-pending", "likewise");
    user.run("chain deploy Population").fails(1, &["XDG_STATE_HOME"]);
    assert_eq!(node.height(), 1);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_wait_for_a_receipt() {
    let (node, user) = slow_chain(&[]);
    for line in ["evolve --task 0 --seed 1 --generations 3 --json".to_owned(), format!("chain post {SQUARE}")] {
        let waiting = user.spawn(&format!("{line} --timeout 40s"));
        node.await_pending();
        let start = std::time::Instant::now();
        std::process::Command::new("kill").args(["-INT", &waiting.id().to_string()]).status().unwrap();
        let done = finish(waiting);
        assert!(start.elapsed().as_secs() < 9, "{line}");
        assert_eq!(done.stdout.contains("\"best\""), line.starts_with("evolve"));
        done.fails(130, &["interrupted"]);
        node.rpc("evm_mine", &json!([]));
    }
    assert_eq!(user.chain(&format!("post {SQUARE}"))["task"], 1);
}
