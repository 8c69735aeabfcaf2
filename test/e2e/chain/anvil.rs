//! A real anvil on loopback, with its default limits.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use alloy_primitives::{Bytes, hex};
use serde_json::{Value, json};

use crate::common::root;

pub(super) struct Anvil {
    child: Child,
    socket: String,
    /// The private keys of its funded accounts.
    pub(super) keys: Vec<String>,
}

impl Anvil {
    pub(super) fn start(flags: &[&str]) -> Self {
        let mut command = Command::new(root("script/anvil"));
        command.args(["--host", "127.0.0.1", "--port", "0", "--hardfork", "osaka", "--accounts", "3"]).args(flags);
        let child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut anvil = Self { child, socket: String::new(), keys: Vec::new() };
        let mut lines = BufReader::new(anvil.child.stdout.take().unwrap()).lines().map_while(Result::ok);
        while anvil.socket.is_empty() {
            let line = lines.next().expect("anvil did not start; run `npm ci`");
            anvil.keys.extend(line.split(' ').filter(|word| word.len() == 66).map(str::to_owned));
            anvil.socket.extend(line.strip_prefix("Listening on "));
        }
        std::thread::spawn(move || lines.count());
        anvil
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}", self.socket)
    }

    #[track_caller]
    pub(super) fn rpc(&self, method: &str, params: &Value) -> Value {
        let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string();
        let mut stream = TcpStream::connect(&self.socket).unwrap();
        let head = format!("POST / HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: {}", body.len());
        write!(stream, "{head}\r\n\r\n{body}").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let mut answer: Value = serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
        assert!(answer.get("error").is_none(), "{answer}");
        answer["result"].take()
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

    /// Waits until a transaction is pending.
    pub(super) fn await_pending(&self) {
        let pending = (0..6_000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            self.rpc("txpool_status", &json!([]))["pending"] != "0x0"
        });
        assert!(pending, "nothing was sent");
    }
}

impl Drop for Anvil {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
