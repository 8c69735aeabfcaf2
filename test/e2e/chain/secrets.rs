//! Keys, passwords and the secrets in a URL reach no message, no file and no other program.

use serde_json::Value;

use super::node::Node;
use super::proxy::{self, Action};
use super::{SQUARE, User};
use crate::common::{Done, Sandbox};

const KEY: &str = "4c0883a69102937d6231471b5dbb6204fe5129617082792ae468d01a3f362318";

#[test]
fn a_secret_in_the_wrong_place_is_not_repeated() {
    let phrase = format!("{}wrong", "zebra ".repeat(11));
    let lines = [
        (format!("chain deploy --keystore 0x{KEY}"), "EVOLVM_PRIVATE_KEY"),
        (format!("evolve {SQUARE} --generations 1 --out run --keystore={KEY}"), "EVOLVM_PRIVATE_KEY"),
        ("chain deploy --password-file zebra".to_owned(), "EVOLVM_KEYSTORE_PASSWORD"),
        (format!("chain deploy --state {KEY}"), "--state takes a file"),
        (format!("chain deploy 0x{KEY}"), "`0x[hidden]` is not a contract"),
        (format!("chain status --arena 0x{}", &KEY[..60]), "invalid value '0x[hidden]'"),
        (format!("chain status EVOLVM_PRIVATE_KEY={KEY}"), "unexpected argument"),
        (format!("chain deploy '{phrase}'"), "not a contract"),
        ("chain status http://127.0.0.1/v2/zebra".to_owned(), "http://127.0.0.1/v2/[hidden]"),
        (format!("run {}", KEY.to_uppercase()), "cannot read [hidden]"),
    ];
    let sandbox = Sandbox::new();
    for (line, message) in lines {
        let done = sandbox.run(&line);
        let printed = format!("{done:?}").to_lowercase();
        assert!(!printed.contains(&KEY[..8]) && !printed.contains("zebra"), "{done:?}");
        done.fails(2, &[message]);
    }
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn a_node_that_repeats_its_url_shows_no_secret() {
    let node = Node::anvil(&[]);
    // The last word is `alice:p@ssword` in Base64.
    let echo =
        |_: &str, _: &Value| Action::Error(-32000, "bad /v2/PathSecret?id=QuerySecret p@ssword YWxpY2U6cEBzc3dvcmQ=");
    let url = proxy::http(&node, echo).replace("//", "//alice:p%40ssword@") + "/v2/PathSecret?id=QuerySecret";
    User::at(&url).run("chain status").fails(1, &["refused: bad /v2/[hidden]?id=[hidden] [hidden] [hidden]\n"]);
}

#[cfg(unix)]
#[test]
fn solc_and_slurm_get_no_secret() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", "problems = ['median']\nseeds = 1\n");
    let lines =
        [("solc", format!("evolve {SQUARE} --generations 1")), ("scontrol", "sweep plan.toml --slurm".to_owned())];
    for (program, line) in lines {
        let seen = format!("{program}.env");
        sandbox.write(program, format!("#!/bin/sh\nexport -p > '{}'\nexit 1\n", sandbox.path(&seen).display()));
        std::fs::set_permissions(sandbox.path(program), std::fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = sandbox.command(&line);
        command.env("PATH", sandbox.path("")).env("EVOLVM_SOLC", sandbox.path("solc")).env("ORDINARY", "kept");
        for variable in ["EVOLVM_PRIVATE_KEY", "EVOLVM_KEYSTORE_PASSWORD", "EVOLVM_RPC_URL"] {
            command.env(variable, KEY);
        }
        command.output().unwrap();
        let environment = sandbox.read(&seen);
        assert!(environment.contains("ORDINARY") && !environment.contains(KEY), "{program}");
    }
}

#[test]
fn the_url_may_come_from_the_environment_and_the_embedded_chain_is_named() {
    let node = Node::anvil(&[]);
    let user = User::embedded();
    let with_url = |line: &str| Done::from(user.command(line).env("EVOLVM_RPC_URL", node.url()).output().unwrap());
    assert!(!with_url("chain deploy Arena Push3Interpreter").stderr.contains("embedded"));
    assert!(with_url(&format!("chain post {SQUARE}")).stderr.contains("6 row(s) and the names of the columns public"));
    assert_eq!(node.height(), 3);
    with_url("chain status --state mine.json").fails(2, &["Using the embedded chain in mine.json", "no Arena"]);
    user.run("evolve --task 0").fails(2, &["Using the embedded chain in evolvm-chain.json"]);
}

#[test]
fn the_file_of_a_key_is_not_submitted_as_a_program() {
    let node = Node::anvil(&[]);
    let user = User { key: Some(node.keys[1].clone()), ..User::at(&node.url()) };
    user.post_square();
    user.sandbox.write("key.txt", &node.keys[1]);
    let before = node.height();
    let done = user.run("chain submit key.txt --task 0");
    assert_eq!(done.stdout, "");
    done.fails(2, &["holds your private key"]);
    assert_eq!(node.height(), before);
}
