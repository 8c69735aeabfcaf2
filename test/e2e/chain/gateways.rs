//! Nodes behind gateways that limit requests, lose answers and speak HTTPS.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::node::Node;
use super::proxy::{self, Action, Rule};
use super::{CHEAPEST, GENES, SQUARE, User};
use crate::common::Sandbox;

fn is_broadcast(method: &str) -> bool {
    method.starts_with("eth_send")
}

/// Refuses every fourth request, in the ways that providers do, and loses the first answer to each transaction.
fn unreliable() -> impl Rule {
    let (mut count, mut seen) = (0, HashSet::new());
    move |method: &str, params: &Value| {
        count += 1;
        match count % 12 {
            0 => Action::Status(429),
            4 => Action::Status(502),
            8 => Action::Error(-32005, "request rate exceeded"),
            _ if is_broadcast(method) && seen.insert(params.to_string()) => Action::LoseAnswer,
            _ => Action::Pass,
        }
    }
}

/// Passes so many transactions, loses the answer to the next, and is down from then on.
fn down_after(mut transactions: usize) -> impl Rule {
    let mut is_down = false;
    move |method: &str, _: &Value| match transactions {
        _ if is_down => Action::Status(503),
        _ if !is_broadcast(method) => Action::Pass,
        0 => {
            is_down = true;
            Action::LoseAnswer
        }
        _ => {
            transactions -= 1;
            Action::Pass
        }
    }
}

/// Runs a command that fails when the answer to one of its transactions is lost, and returns its message.
fn cut_short(user: &mut User, node: &Node, passing: usize, line: &str) -> String {
    let direct = std::mem::replace(&mut user.flags, format!("--rpc-url {}", proxy::http(node, down_after(passing))));
    let done = user.run(&format!("chain {line} --timeout 4s"));
    user.flags = direct;
    let message = done.stderr.clone();
    done.fails(1, &["does not pay twice"]);
    message
}

#[test]
fn through_an_unreliable_gateway_each_transaction_is_mined_once() {
    for node in [Node::anvil(&[]), Node::hardhat()] {
        let direct = User::at(&node.url());
        let contracts = direct.chain("deploy Arena TotenInterpreter")["contracts"].take();
        let flags = format!("--arena {} --interpreter {}", contracts["Arena"], contracts["TotenInterpreter"]);
        // The node signs for an unlocked account, so that transaction's hash is never known beforehand.
        for (task, key) in [Some(node.keys[1].clone()), None].into_iter().enumerate() {
            let (user, before) = (User { key, ..User::at(&proxy::http(&node, unreliable())) }, node.height());
            assert_eq!(user.chain(&format!("post {SQUARE} --lang toten {flags}"))["task"], task);
            assert_eq!(node.height(), before + 1);
            assert!(user.records().is_empty());
        }
    }
}

#[test]
fn a_command_repeated_in_another_folder_picks_up_what_an_earlier_one_paid_for() {
    let node = Node::anvil(&[]);
    let mut user = User { key: Some(node.keys[0].clone()), ..User::at(&node.url()) };
    user.post_square();
    user.chain("deploy GeneWorld");
    let founders = "world $ROOT/examples/gene/left.gene --copies 60 --mutation 0";
    let commands = [
        (format!("post {SQUARE}"), 0, 1, ("task", json!(1))),
        ("submit best.push --task 0".to_owned(), 1, 2, ("submitted", json!(true))),
        (format!("start --task 0 --genes {GENES}"), 0, 1, ("run", json!(0))),
        ("step --run 0 --count 5".to_owned(), 0, 1, ("births", json!(5))),
        (founders.to_owned(), 1, 3, ("world", json!(0))),
    ];
    for (line, passing, transactions, (key, value)) in commands {
        let before = node.height();
        let message = cut_short(&mut user, &node, passing, &line);
        assert!(message.contains(node.last_transaction()["hash"].as_str().unwrap()), "{message}");
        user.sandbox = Sandbox::new();
        user.sandbox.write("best.push", CHEAPEST);
        assert_eq!(user.chain(&line)[key], value, "{line}");
        assert_eq!(node.height(), before + transactions, "{line}");
        assert!(user.records().is_empty(), "{line}");
    }
    assert_eq!(user.chain(&format!("post {SQUARE}"))["task"], 2);
}

#[test]
fn without_the_factory_a_repeated_deployment_pays_for_no_contract_twice() {
    let node = Node::anvil(&["--disable-default-create2-deployer"]);
    let mut user = User::at(&node.url());
    cut_short(&mut user, &node, 1, "deploy Arena Population GeneWorld");
    user.chain("deploy Arena Population GeneWorld");
    assert_eq!(node.height(), 3);
}

#[test]
fn a_pending_transaction_is_waited_for_and_a_used_nonce_is_passed_over() {
    let node = Node::anvil(&[]);
    let mut user = User::at(&node.url());
    user.post_square();
    node.rpc("evm_setAutomine", &json!([false]));
    user.run(&format!("chain post {SQUARE} --timeout 2s")).fails(1, &["not mined within 2s"]);
    user.run(&format!("chain post {SQUARE} --timeout 2s")).fails(1, &["Picking up", "not mined within 2s"]);
    node.rpc("anvil_mine", &json!([9]));
    node.rpc("evm_setAutomine", &json!([true]));
    assert_eq!(user.chain(&format!("post {SQUARE}"))["task"], 1);

    // A node that lags behind gives a nonce that is used.
    let mut has_sent = false;
    let lagging = move |method: &str, _: &Value| match method {
        "eth_getTransactionCount" if !has_sent => Action::Edit(|count| *count = json!("0x1")),
        _ if is_broadcast(method) => {
            has_sent = true;
            Action::Pass
        }
        _ => Action::Pass,
    };
    user.flags = format!("--rpc-url {}", proxy::http(&node, lagging));
    assert_eq!(user.chain(&format!("post {SQUARE} --cases 3"))["task"], 2);
    assert_eq!(user.chain("status")["tasks"], 3);
}

#[test]
fn a_transaction_whose_fee_a_wallet_raised_counts_and_a_cancelled_one_does_not() {
    let node = Node::anvil(&[]);
    let user = User::at(&node.url());
    user.post_square();
    for (task, is_cancelled) in [(1, false), (2, true)] {
        node.rpc("evm_setAutomine", &json!([false]));
        user.run(&format!("chain post {SQUARE} --timeout 2s")).fails(1, &["not mined within 2s"]);
        let sent = node.rpc("eth_getBlockByNumber", &json!(["pending", true]))["transactions"][0].take();
        let (to, data) = if is_cancelled { (&sent["from"], &json!("0x")) } else { (&sent["to"], &sent["input"]) };
        let (from, nonce, gas) = (&sent["from"], &sent["nonce"], &sent["gas"]);
        let dearer =
            json!({"from": from, "to": to, "data": data, "nonce": nonce, "gas": gas, "gasPrice": "0xffffffffff"});
        node.rpc("eth_sendTransaction", &json!([dearer]));
        node.rpc("anvil_mine", &json!([6]));
        node.rpc("evm_setAutomine", &json!([true]));
        assert_eq!(user.chain(&format!("post {SQUARE}"))["task"], task);
    }
}

#[test]
fn only_a_chain_without_a_base_fee_gets_a_legacy_transaction() {
    let node = Node::anvil(&[]);
    let type_behind = |contract: &str, method: &'static str, action: fn() -> Action| {
        let url =
            proxy::http(&node, move |asked: &str, _: &Value| if asked == method { action() } else { Action::Pass });
        let user = User { key: Some(node.keys[0].clone()), ..User::at(&url) };
        let done = user.run(&format!("chain deploy {contract} --timeout 4s"));
        (done.code == Some(0)).then(|| node.last_transaction()["type"].take())
    };
    assert_eq!(type_behind("Arena", "eth_gasPrice", || Action::Status(429)), None);
    assert_eq!(
        type_behind("Arena", "eth_maxPriorityFeePerGas", || Action::Error(-32601, "no such method")),
        Some(json!("0x2"))
    );
    let without_base_fee = || Action::Edit(|block| block["baseFeePerGas"] = Value::Null);
    assert_eq!(type_behind("Population", "eth_getBlockByNumber", without_base_fee), Some(json!("0x0")));
}

/// Other systems take their roots from a store of their own.
#[cfg(target_os = "linux")]
#[test]
fn https_needs_a_trusted_certificate() {
    use crate::common::Done;

    let node = Node::anvil(&[]);
    let user = User::at(&proxy::https(&node));
    user.run("chain deploy Arena").fails(1, &["cannot be reached", "certificate"]);
    user.sandbox.write("roots.pem", proxy::CERTIFICATE);
    Done::from(user.command("chain deploy Arena").env("SSL_CERT_FILE", "roots.pem").output().unwrap()).ok();
    assert_eq!(node.height(), 1);
}
