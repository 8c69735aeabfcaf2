//! A cluster of visitors: browsers evolve Evolu programs, and the host scores what they send.
//!
//! One thread speaks HTTP and believes nothing. It queues programs for the caller's thread, which scores them with a
//! [`Search`] that breeds nothing itself, and posts the results on the [`Board`].

mod board;
mod http;
mod limits;
mod task;

use std::net::{SocketAddr, TcpListener};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use alloy_primitives::Bytes;
use serde::Deserialize;

use crate::{Cases, Error, Result, Search};
use board::Board;

/// What a visitor sends. Anything else in it, such as a score, is ignored.
#[derive(Debug, Deserialize)]
struct Submission {
    /// A number that the visitor has drawn for itself.
    visitor: u32,
    programs: Vec<Bytes>,
}

/// Where and for whom to listen.
#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub(crate) socket: SocketAddr,
    /// Names under which a proxy passes requests on to a loopback socket.
    pub(crate) names: Vec<String>,
}

/// A server that is listening. It ends with the process.
pub(crate) struct Cluster {
    pub(crate) socket: SocketAddr,
    board: Arc<Mutex<Board>>,
    queue: Receiver<Submission>,
    /// When the search's clock was last moved on.
    clock: Instant,
}

fn lock(board: &Mutex<Board>) -> MutexGuard<'_, Board> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cluster {
    /// Gives out the cases under the name of their `source`, and what the search has so far.
    pub(crate) fn open(address: &Address, source: &str, cases: &Cases, search: &Search) -> Result<Self> {
        let task = task::describe(source, cases, search.template())?;
        let refused = |cause| Error::input(format!("cannot listen on {}: {cause}; try another --port", address.socket));
        let listener = TcpListener::bind(address.socket).map_err(refused)?;
        let socket = listener.local_addr().map_err(refused)?;
        let mut board = Board::default();
        board.follow(search);
        for scored in search.archive() {
            board.keep(scored);
        }
        let board = Arc::new(Mutex::new(board));
        let (sender, queue) = sync_channel(limits::QUEUED_SUBMISSIONS);
        http::spawn(listener, http::Site::new(address.clone(), task, Arc::clone(&board), sender))?;
        Ok(Self { socket, board, queue, clock: Instant::now() })
    }

    /// Scores the next submission, if one comes in time.
    pub(crate) fn score_next(&mut self, search: &mut Search, patience: Duration) {
        let submission = self.queue.recv_timeout(patience);
        search.pass(std::mem::replace(&mut self.clock, Instant::now()).elapsed());
        if let Ok(Submission { visitor, programs }) = submission {
            for code in programs {
                let scored = search.admit(code);
                lock(&self.board).credit(visitor, scored);
            }
        }
        lock(&self.board).follow(search);
    }

    pub(crate) fn visitor_count(&self) -> usize {
        lock(&self.board).visitor_count()
    }

    /// How many programs have been scored since it opened.
    pub(crate) fn program_count(&self) -> u64 {
        lock(&self.board).program_count()
    }
}
