//! Keys, confirmations, and nodes that fail. Every node here is on loopback and belongs to its test.

use std::io::{Read, Write};
use std::net::TcpListener;

use alloy_signer_local::PrivateKeySigner;
use serde_json::json;

use super::node::Node;
use super::{User, finish};

/// The URL of a server that answers one request with these bytes, or never for `None`.
fn mock(answer: Option<&'static str>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/v2/api-secret", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        let _ = stream.read(&mut [0; 4096]).and_then(|_| stream.write_all(answer.unwrap_or("").as_bytes()));
        if answer != Some("") {
            let _ = stream.read_to_end(&mut Vec::new());
        }
    });
    url
}

#[test]
fn a_failing_node_gets_a_clear_message_without_its_secret() {
    let nodes = [
        (mock(Some("")), "cannot be reached"),
        (mock(None), "did not answer within 2s"),
        (mock(Some("HTTP/1.1 429 Slow\r\nContent-Length: 0\r\n\r\n")), "HTTP status 429"),
        (mock(Some("HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\n<html>")), "not Ethereum JSON-RPC"),
    ];
    for (url, message) in nodes {
        let done = User::at(&url).run("chain status --timeout 2s");
        assert!(!done.stderr.contains("api-secret"), "{done:?}");
        done.fails(1, &["the node at http://127.0.0.1:", message]);
    }
    User::at("127.0.0.1").run("chain status").fails(2, &["http://"]);
}

#[test]
fn a_real_chain_needs_a_key_and_a_yes() {
    let anvil = Node::anvil(&["--chain-id", "4242"]);
    let mut user = User::at(&anvil.url());
    user.run("chain deploy Arena").fails(2, &["--keystore", "EVOLVM_PRIVATE_KEY"]);
    user.key = Some(anvil.keys[0][..60].to_owned());
    let done = user.run("chain deploy Arena");
    assert!(!done.stderr.contains(&anvil.keys[0][2..20]));
    done.fails(2, &["not a private key"]);

    user.key = Some(anvil.keys[0].clone());
    user.run("chain deploy Arena").fails(1, &["To deploy Arena on chain 4242", "ETH", "not confirmed"]);
    assert_eq!(anvil.rpc("eth_blockNumber", &json!([])), "0x0");
    let mut asking = user.spawn("chain deploy Arena");
    asking.stdin.take().unwrap().write_all(b"y\n").unwrap();
    let done = finish(asking);
    assert!(!format!("{done:?}").contains(&anvil.keys[0][2..]));
    done.ok();
    assert!(user.run("chain deploy Population --yes").stderr.contains("at most"));
    assert_eq!(anvil.rpc("eth_blockNumber", &json!([])), "0x2");

    user.key = Some(format!("0x{}", "17".repeat(32)));
    user.run("chain deploy GeneWorld --yes").fails(1, &["cannot deploy GeneWorld", "refused"]);
}

#[test]
fn a_keystore_signs() {
    let anvil = Node::anvil(&[]);
    let user = User::at(&anvil.url());
    user.post_square();
    // Anvil's second key, behind the password "open sesame" and a cheap key derivation.
    user.sandbox.write("key.json", include_str!("keystore.json")).write("right", "open sesame\n").write("wrong", "no");
    let line = "submit best.push --task 0 --keystore key.json";
    user.run(&format!("chain {line}")).fails(2, &["needs a password"]);
    user.run(&format!("chain {line} --password-file wrong")).fails(2, &["key.json", "password is wrong"]);
    let [short, capital] = [("\"dklen\": 32", "\"dklen\": 8"), ("\"crypto\"", "\"Crypto\"")]
        .map(|(from, to)| include_str!("keystore.json").replace(from, to));
    user.sandbox.write("key.json", short);
    user.run(&format!("chain {line} --password-file right")).fails(2, &["key.json", "no keystore"]);
    user.sandbox.write("key.json", capital);
    let author = user.chain(&format!("{line} --password-file right"))["author"].take();
    assert_eq!(author, json!(anvil.keys[1].parse::<PrivateKeySigner>().unwrap().address()));
}

#[test]
fn a_search_for_a_task_keeps_its_terms_and_stores_no_url() {
    let anvil = Node::anvil(&[]);
    let user = User::at(&format!("{}/?key=api-secret", anvil.url()));
    user.post_square();
    user.run("evolve --task 0 --lang toten").fails(2, &["leave out --lang"]);
    user.run("evolve --task 0 --seed 1 --generations 20 --out run").ok();
    for name in ["result.json", "checkpoint.json", "report.html"] {
        assert!(!user.sandbox.read(&format!("run/{name}")).contains("api-secret"), "{name}");
    }
}

#[test]
fn a_submission_outlives_a_drop_a_kill_and_a_timeout() {
    let anvil = Node::anvil(&[]);
    let user = User { key: Some(anvil.keys[0].clone()), ..User::at(&anvil.url()) };
    user.post_square();
    let control = |method| anvil.rpc(method, &json!([]));
    anvil.rpc("evm_setAutomine", &json!([false]));

    let mut killed = user.spawn("chain submit best.push --task 0 --timeout 8s");
    let dropped = anvil.await_pending();
    control("anvil_dropAllTransactions");
    assert_eq!(anvil.await_pending()["nonce"], dropped["nonce"]);
    killed.kill().unwrap();
    let note = finish(killed).stderr;
    control("evm_mine");
    std::fs::remove_file(user.sandbox.path("best.push")).unwrap();

    let again = note.split('`').nth(1).unwrap().strip_prefix("evolvm ").unwrap();
    user.run(&format!("{again} --timeout 3s")).fails(1, &["cannot reveal the program", "not mined within 3s"]);
    control("anvil_dropAllTransactions");
    anvil.rpc("evm_setAutomine", &json!([true]));
    user.run(again).ok();
    assert_eq!(user.chain("call --task 0 --input 6")["outputs"], json!(["49"]));
    assert_eq!(std::fs::read_dir(user.sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn a_reveal_that_is_overtaken_reports_the_revert() {
    let anvil = Node::anvil(&[]);
    let user = User { key: Some(anvil.keys[0].clone()), ..User::at(&anvil.url()) };
    let arena = user.post_square()["Arena"].take();
    anvil.rpc("evm_setAutomine", &json!([false]));
    let waiting = user.spawn("chain submit best.push --task 0");
    anvil.await_pending();
    anvil.rpc("evm_mine", &json!([]));
    anvil.await_pending();
    // Code that always reverts stands in for a better program that was revealed first.
    anvil.rpc("anvil_setCode", &json!([arena, "0x5f5ffd"]));
    anvil.rpc("evm_mine", &json!([]));
    finish(waiting).fails(1, &["cannot reveal the program", "reverted"]);
}

#[test]
fn a_chain_without_the_factory_works_with_addresses() {
    let anvil = Node::anvil(&["--disable-default-create2-deployer"]);
    let mut user = User::at(&anvil.url());
    assert_eq!(user.chain("demo")["audit"]["matches"], true);
    let contracts = user.chain("deploy Arena Population GeneInterpreter")["contracts"].take();
    let [arena, population, gene] = ["Arena", "Population", "GeneInterpreter"].map(|name| &contracts[name]);
    user.flags = format!("{} --arena {arena} --population-contract {population}", user.flags);
    user.chain(&format!("post {} --lang gene --interpreter {gene}", super::SQUARE));
    user.chain("start --task 0 --size 4");
    user.chain("step --run 0 --count 10");
    assert_eq!(user.chain("audit --run 0")["scored_locally"], true);
}
