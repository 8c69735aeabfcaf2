//! A gateway on loopback in front of a test's own node, which misbehaves as the test says.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

use super::node::{Node, exchange};

pub(super) const CERTIFICATE: &str = include_str!("loopback.pem");

/// What to do with one request.
pub(super) enum Action {
    Pass,
    /// Answer with this HTTP status, and leave the node out.
    Status(u16),
    /// Answer with this JSON-RPC error, likewise.
    Error(i64, &'static str),
    /// Pass it on, and hang up without the answer.
    LoseAnswer,
    /// Pass it on, and change the result.
    Edit(fn(&mut Value)),
}

/// Chooses the action for a method and its parameters.
pub(super) trait Rule: FnMut(&str, &Value) -> Action + Send + 'static {}
impl<T: FnMut(&str, &Value) -> Action + Send + 'static> Rule for T {}

/// Returns the URL.
pub(super) fn http(node: &Node, rule: impl Rule) -> String {
    format!("http://{}", listen(node, rule, None))
}

/// Passes everything, behind [`CERTIFICATE`].
pub(super) fn https(node: &Node) -> String {
    let certificate = CertificateDer::from_pem_slice(CERTIFICATE.as_bytes()).unwrap();
    let key = PrivateKeyDer::from_pem_slice(CERTIFICATE.as_bytes()).unwrap();
    #[allow(deprecated, reason = "this build has no other provider")]
    let config = ServerConfig::builder().with_no_client_auth().with_single_cert(vec![certificate], key).unwrap();
    format!("https://{}", listen(node, |_: &str, _: &Value| Action::Pass, Some(Arc::new(config))))
}

fn listen(node: &Node, rule: impl Rule, tls: Option<Arc<ServerConfig>>) -> String {
    let (listener, socket) = (TcpListener::bind("127.0.0.1:0").unwrap(), node.socket.clone());
    let (address, rule) = (listener.local_addr().unwrap().to_string(), Mutex::new(rule));
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            match &tls {
                Some(tls) => {
                    serve(StreamOwned::new(ServerConnection::new(tls.clone()).unwrap(), stream), &socket, &rule)
                }
                None => serve(stream, &socket, &rule),
            };
        }
    });
    address
}

fn serve(stream: impl Read + Write, node: &str, rule: &Mutex<impl Rule>) -> Option<()> {
    let mut stream = BufReader::new(stream);
    let head: Vec<String> = stream.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let mut body = vec![0; head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok())?];
    stream.read_exact(&mut body).ok()?;
    let request: Value = serde_json::from_slice(&body).unwrap();
    let action = rule.lock().unwrap()(request["method"].as_str().unwrap(), &request["params"]);
    let (status, answer) = match action {
        Action::Pass => (200, exchange(node, &request).to_string()),
        Action::Status(status) => (status, String::new()),
        Action::Error(code, message) => {
            let error = json!({"code": code, "message": message});
            (200, json!({"jsonrpc": "2.0", "id": request["id"], "error": error}).to_string())
        }
        Action::LoseAnswer => {
            exchange(node, &request);
            return None;
        }
        Action::Edit(edit) => {
            let mut answer = exchange(node, &request);
            edit(&mut answer["result"]);
            (200, answer.to_string())
        }
    };
    let head = format!("HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}", answer.len());
    stream.get_mut().write_all(format!("{head}\r\n\r\n{answer}").as_bytes()).ok()
}
