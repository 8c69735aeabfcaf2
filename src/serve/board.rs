//! What all visitors see: the host's scores, and the programs that are passed around. Its size is bounded.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use alloy_primitives::Bytes;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::Search;
use crate::evolution::Scored;

/// The programs that are passed around, and how many of them one answer has.
const POOL: usize = 32;
const MIGRANTS: usize = 4;
/// A visitor who sends nothing for so long has left.
const ABSENCE: Duration = Duration::from_secs(10);
/// Those past this number are scored, and not counted.
const MAX_VISITORS: usize = 4_096;
const SHOWN_VISITORS: usize = 8;
/// The page's chart has at most so many points.
const SHOWN_MOMENTS: usize = 40;

#[derive(Debug)]
struct Visitor {
    seen: Instant,
    programs: u64,
    /// The least of its programs.
    error: Option<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Board {
    programs: u64,
    visitors: HashMap<u32, Visitor>,
    /// The best first, and of those with one error only the cheapest.
    pool: Vec<Scored>,
    best: Option<(Bytes, Value)>,
    /// Seconds, and the least error from then on.
    history: Vec<(f64, f64)>,
    seconds: f64,
}

impl Board {
    /// Notes a visitor's program, which has no score if it passed a limit or left a case without an answer.
    pub(super) fn credit(&mut self, visitor: u32, scored: Option<Scored>) {
        self.programs += 1;
        if self.visitors.len() < MAX_VISITORS || self.visitors.contains_key(&visitor) {
            let seen = Instant::now();
            let visitor = self.visitors.entry(visitor).or_insert(Visitor { seen, programs: 0, error: None });
            visitor.seen = seen;
            visitor.programs += 1;
            visitor.error = visitor.error.into_iter().chain(scored.as_ref().map(|it| it.error)).reduce(f64::min);
        }
        if let Some(scored) = scored {
            self.keep(scored);
        }
    }

    /// Offers a program to the pool.
    pub(super) fn keep(&mut self, scored: Scored) {
        self.pool.push(scored);
        self.pool.sort_by(|a, b| a.error.total_cmp(&b.error).then(a.gas.cmp(&b.gas)));
        self.pool.dedup_by_key(|scored| scored.error);
        self.pool.truncate(POOL);
    }

    /// Takes over the search's best program and its clock, and forgets the visitors who have left.
    pub(super) fn follow(&mut self, search: &Search) {
        let now = Instant::now();
        self.visitors.retain(|_, visitor| now - visitor.seen < ABSENCE);
        self.seconds = search.progress().elapsed.as_secs_f64();
        let Some(Scored { code, error, gas }) = search.favourite() else { return };
        if self.best.as_ref().is_none_or(|(shown, _)| *shown != code) {
            let program = search.template().with_code(code.to_vec()).text();
            self.best = Some((code, json!({"program": program, "error": error, "gas": gas})));
            let moments = search.moments();
            let spaced = moments.iter().rev().step_by(moments.len().div_ceil(SHOWN_MOMENTS).max(1)).rev();
            self.history = spaced.map(|moment| (moment.seconds, moment.error)).collect();
        }
    }

    pub(super) fn visitor_count(&self) -> usize {
        self.visitors.len()
    }

    pub(super) fn program_count(&self) -> u64 {
        self.programs
    }

    /// The answer to a visitor; `web/page.mjs` has its type. Each gets other migrants, so that they stay unlike.
    pub(super) fn progress(&self) -> Value {
        let mut ranking: Vec<(&u32, &Visitor)> = self.visitors.iter().collect();
        let error = |visitor: &Visitor| visitor.error.unwrap_or(f64::INFINITY);
        ranking.sort_unstable_by(|a, b| error(a.1).total_cmp(&error(b.1)).then(a.0.cmp(b.0)));
        let row = |(number, visitor): &(&u32, &Visitor)| json!({"name": format!("{number:08x}"), "programs": visitor.programs, "error": visitor.error});
        let (best, others) = self.pool.split_at(self.pool.len().min(1));
        let migrants = best.iter().chain(others.sample(&mut rand::rng(), MIGRANTS - 1));
        json!({
            "programs": self.programs,
            "visitor_count": self.visitors.len(),
            "visitors": ranking.iter().take(SHOWN_VISITORS).map(row).collect::<Value>(),
            "best": self.best.as_ref().map(|(_, shown)| shown),
            "history": self.history,
            "seconds": self.seconds,
            "migrants": migrants.map(|scored| &scored.code).collect::<Vec<_>>(),
        })
    }
}
