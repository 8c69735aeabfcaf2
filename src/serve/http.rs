//! The server: its files, its two calls, and its refusals.

use std::cell::RefCell;
use std::convert::Infallible;
use std::io::Write;
use std::net::{IpAddr, TcpListener};
use std::rc::Rc;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::http::uri::Authority;
use hyper::server::conn::http1;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::board::Board;
use super::limits::{self, Client, Gate};
use super::{Address, Submission, lock};
use crate::{Error, Result};

const JSON: &str = "application/json";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";

/// The path, the type and the content of each file.
const FILES: [(&str, &str, &str); 7] = [
    ("/", "text/html; charset=utf-8", include_str!("../../web/index.html")),
    ("/style.css", STYLE, include_str!("../report/page/style.css")),
    ("/page.css", STYLE, include_str!("../../web/page.css")),
    ("/page.mjs", SCRIPT, include_str!("../../web/page.mjs")),
    ("/worker.mjs", SCRIPT, include_str!("../../web/worker.mjs")),
    ("/evolve.mjs", SCRIPT, include_str!("../../web/evolve.mjs")),
    ("/evolu.mjs", SCRIPT, crate::lang::evolu::javascript::INTERPRETER),
];

/// The answer to a connection past the limits, which gets no task of its own.
const FULL: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";
/// The wait after a failed `accept`, as when the process has too many files open.
const AFTER_A_FAILURE: Duration = Duration::from_millis(100);

type Answer = Response<Full<Bytes>>;
/// A status, and its cause for whoever reads the body.
type Refusal = (StatusCode, String);

pub(super) struct Site {
    address: Address,
    task: Bytes,
    board: Arc<Mutex<Board>>,
    queue: SyncSender<Submission>,
    gate: RefCell<Gate>,
}

/// Serves on a thread of its own.
pub(super) fn spawn(listener: TcpListener, site: Site) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::failed)?;
    listener.set_nonblocking(true).map_err(Error::failed)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) }).map_err(Error::failed)?;
    std::thread::spawn(move || tokio::task::LocalSet::new().block_on(&runtime, accept(listener, Rc::new(site))));
    Ok(())
}

async fn accept(listener: tokio::net::TcpListener, site: Rc<Site>) {
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(AFTER_A_FAILURE).await;
            continue;
        };
        let client = Client::of(peer);
        if site.gate.borrow_mut().connect(client, Instant::now()) {
            tokio::task::spawn_local(converse(stream, client, Rc::clone(&site)));
        } else {
            // It is closed whether or not it hears why.
            let _ = stream.into_std().and_then(|mut stream| stream.write(FULL));
        }
    }
}

async fn converse(stream: TcpStream, client: Client, site: Rc<Site>) {
    let service = hyper::service::service_fn(|request| async {
        let answer = site.answer(request, client).await;
        Ok::<_, Infallible>(
            answer.unwrap_or_else(|(status, cause)| respond(status, "text/plain; charset=utf-8", cause)),
        )
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(limits::PATIENCE).max_buf_size(limits::HEADER_BYTES);
    let mut connection = std::pin::pin!(builder.serve_connection(TokioIo::new(stream), service));
    // A connection that breaks is its visitor's loss alone.
    if timeout(limits::CONNECTION_LIFE, connection.as_mut()).await.is_err() {
        connection.as_mut().graceful_shutdown();
        let _ = timeout(limits::PATIENCE, connection).await;
    }
    site.gate.borrow_mut().disconnect(client);
}

fn respond(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Answer {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:; frame-ancestors 'none'"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn refuse<T>(status: StatusCode, cause: impl Into<String>) -> Result<T, Refusal> {
    Err((status, cause.into()))
}

impl Site {
    pub(super) fn new(address: Address, task: String, board: Arc<Mutex<Board>>, queue: SyncSender<Submission>) -> Self {
        Self { address, task: task.into(), board, queue, gate: RefCell::default() }
    }

    async fn answer(&self, request: Request<Incoming>, client: Client) -> Result<Answer, Refusal> {
        if !self.gate.borrow_mut().request(client, Instant::now()) {
            return refuse(StatusCode::TOO_MANY_REQUESTS, "too many requests");
        }
        if !self.is_addressed_by(&request) {
            return refuse(
                StatusCode::MISDIRECTED_REQUEST,
                "this host has no such name; `evolvm serve --name` gives it one",
            );
        }
        let progress = |status| respond(status, JSON, lock(&self.board).progress().to_string());
        match (request.method(), request.uri().path()) {
            (&Method::POST, "/programs") => {
                let submission = read(request).await?;
                self.queue
                    .try_send(submission)
                    .or_else(|_| refuse(StatusCode::SERVICE_UNAVAILABLE, "the host is busy"))?;
                Ok(progress(StatusCode::ACCEPTED))
            }
            (&Method::GET, "/progress") => Ok(progress(StatusCode::OK)),
            (&Method::GET, "/task.json") => Ok(respond(StatusCode::OK, JSON, self.task.clone())),
            (&Method::GET | &Method::HEAD, path) if let Some(file) = FILES.iter().find(|file| file.0 == path) => {
                Ok(respond(StatusCode::OK, file.1, file.2))
            }
            _ => refuse(StatusCode::NOT_FOUND, "there is nothing here"),
        }
    }

    /// Any site could point a name of its own at the loopback address, and read the cases through the host's browser.
    fn is_addressed_by(&self, request: &Request<Incoming>) -> bool {
        let authority = request.headers().get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
        let is_ours = |host: &str| {
            let mut names = self.address.names.iter().map(String::as_str).chain(["localhost"]);
            host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok() || names.any(|name| name.eq_ignore_ascii_case(host))
        };
        !self.address.socket.ip().is_loopback() || authority.is_some_and(|authority| is_ours(authority.host()))
    }
}

async fn read(request: Request<Incoming>) -> Result<Submission, Refusal> {
    // A browser lets no other site send this type unasked.
    if !request.headers().get(header::CONTENT_TYPE).is_some_and(|given| given.as_bytes().starts_with(JSON.as_bytes())) {
        return refuse(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("the content type must be {JSON}"));
    }
    let body = match timeout(limits::PATIENCE, Limited::new(request.into_body(), limits::BODY_BYTES).collect()).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(_)) => {
            return refuse(StatusCode::PAYLOAD_TOO_LARGE, format!("a body has at most {} bytes", limits::BODY_BYTES));
        }
        Err(_) => return refuse(StatusCode::REQUEST_TIMEOUT, "the body came too slowly"),
    };
    let submission: Submission =
        serde_json::from_slice(&body).or_else(|cause| refuse(StatusCode::BAD_REQUEST, cause.to_string()))?;
    let (most, longest) = (limits::PROGRAMS_PER_SUBMISSION, limits::PROGRAM_BYTES);
    if submission.programs.len() > most || submission.programs.iter().any(|code| code.len() > longest) {
        return refuse(StatusCode::PAYLOAD_TOO_LARGE, format!("send at most {most} programs of {longest} bytes"));
    }
    Ok(submission)
}
