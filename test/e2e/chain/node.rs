//! A real node on loopback, with its default limits.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use alloy_primitives::{Bytes, U64, hex};
use serde_json::{Value, json};

use crate::common::root;

pub(super) struct Node {
    child: Child,
    pub(super) socket: String,
    /// The private keys of its funded accounts.
    pub(super) keys: Vec<String>,
}

/// Sends one JSON-RPC request, and returns the whole answer.
pub(super) fn exchange(socket: &str, request: &Value) -> Value {
    let (body, mut stream) = (request.to_string(), TcpStream::connect(socket).unwrap());
    let head = format!("POST / HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: {}", body.len());
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap()
}

impl Node {
    pub(super) fn anvil(flags: &[&str]) -> Self {
        Self::of_fork("osaka", flags)
    }

    pub(super) fn of_fork(fork: &str, flags: &[&str]) -> Self {
        let common = ["--host", "127.0.0.1", "--port", "0", "--hardfork", fork, "--accounts", "3"];
        Self::start(Command::new(root("script/anvil")).args(common).args(flags))
    }

    /// With the CREATE2 factory, which it lacks at first. The code is that of the embedded chain's.
    pub(super) fn hardhat() -> Self {
        let node = Self::start(Command::new("node").arg(root("test/e2e/chain/hardhat.cjs")).current_dir(root("")));
        let factory =
            ["0x4e59b44847b379578588920cA78FbF26c0B4956C", "0x365f5f375f356020360360205ff515601357005b5f5ffd"];
        node.rpc("hardhat_setCode", &json!(factory));
        node
    }

    fn start(command: &mut Command) -> Self {
        let child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut node = Self { child, socket: String::new(), keys: Vec::new() };
        let mut lines = BufReader::new(node.child.stdout.take().unwrap()).lines().map_while(Result::ok);
        while node.socket.is_empty() {
            let line = lines.next().expect("the node did not start; run `npm ci`");
            node.keys.extend(line.split(' ').filter(|word| word.len() == 66).map(str::to_owned));
            node.socket.extend(line.strip_prefix("Listening on "));
        }
        std::thread::spawn(move || lines.count());
        node
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}", self.socket)
    }

    #[track_caller]
    pub(super) fn rpc(&self, method: &str, params: &Value) -> Value {
        let mut answer =
            exchange(&self.socket, &json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}));
        assert!(answer.get("error").is_none(), "{answer}");
        answer["result"].take()
    }

    /// The number of the latest block, which with automatic mining counts the transactions.
    pub(super) fn height(&self) -> u64 {
        serde_json::from_value::<U64>(self.rpc("eth_blockNumber", &json!([]))).unwrap().to()
    }

    pub(super) fn call(&self, to: &Value, data: &[u8]) -> Bytes {
        serde_json::from_value(self.rpc("eth_call", &json!([{"to": to, "data": hex::encode_prefixed(data)}]))).unwrap()
    }

    /// Sends a transaction, and returns the gas on its receipt.
    pub(super) fn gas_used(&self, to: &Value, data: &[u8]) -> u64 {
        let from = self.rpc("eth_accounts", &json!([]))[0].take();
        let request = json!([{"from": from, "to": to, "data": hex::encode_prefixed(data), "gas": "0xf00000"}]);
        let receipt = self.rpc("eth_sendTransactionSync", &request);
        assert_eq!(receipt["status"], "0x1");
        u64::from_str_radix(&receipt["gasUsed"].as_str().unwrap()[2..], 16).unwrap()
    }

    pub(super) fn last_transaction(&self) -> Value {
        self.rpc("eth_getBlockByNumber", &json!(["latest", true]))["transactions"][0].take()
    }

    /// Waits until a transaction is pending, and returns it.
    pub(super) fn await_pending(&self) -> Value {
        self.await_pending_but(&Value::Null)
    }

    /// The same for one that has another hash.
    pub(super) fn await_pending_but(&self, hash: &Value) -> Value {
        let values = |object: &Value| object.as_object().unwrap().values().cloned().collect::<Vec<_>>();
        let found = (0..6_000).find_map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            let senders = values(&self.rpc("txpool_content", &json!([]))["pending"]);
            senders.iter().flat_map(values).find(|pending| pending["hash"] != *hash)
        });
        found.expect("nothing was sent")
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
