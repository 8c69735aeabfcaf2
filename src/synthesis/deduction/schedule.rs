//! How much is tried for an output, and in which order.
//!
//! The doubt that a search may spend rises step by step, so the likeliest readings of the examples come first, as in
//! limited discrepancy search (Harvey and Ginsberg, 1995). Each level goes through those steps with larger banks.

use super::goal::Goal;
use super::scope::Scope;
use super::solver::{LOOP, Solver};
use crate::ir::sequence::Phrase;

/// Each level finds larger terms, for about three times the work.
pub(super) const BREADTHS: [Breadth; 5] = [
    Breadth { size: 2, width: 4_000, candidates: 8_000, steps: 9, work: 8_000_000 },
    Breadth { size: 3, width: 15_000, candidates: 80_000, steps: 8, work: 25_000_000 },
    Breadth { size: 4, width: 50_000, candidates: 1_000_000, steps: 5, work: 80_000_000 },
    Breadth { size: 5, width: 120_000, candidates: 6_000_000, steps: 4, work: 200_000_000 },
    Breadth { size: 5, width: 200_000, candidates: 12_000_000, steps: 9, work: 500_000_000 },
];
pub(crate) const LEVELS: usize = BREADTHS.len();

/// Each approach to an output, with the doubt that it may spend.
const SCHEDULE: [(Approach, usize); 9] = [
    (Approach::Deduce, 2),
    (Approach::Search, 2),
    (Approach::Deduce, 3),
    (Approach::Summarise, 2),
    (Approach::Deduce, 4),
    (Approach::Deduce, 5),
    (Approach::Search, 4),
    (Approach::Summarise, 3),
    (Approach::Deduce, 8),
];
/// How many of those find a single loop.
const LOOP_STEPS: usize = 2;
/// A term of this size may only list the cases, so the other approaches get a turn too.
const DOUBTFUL_SIZE: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Breadth {
    /// The largest term of a bank, and the work of each production at each size.
    pub(super) size: usize,
    pub(super) width: u64,
    /// How many candidates above a bank are tried.
    pub(super) candidates: usize,
    /// How many steps of the schedule are taken, and their work for each unit of doubt.
    pub(super) steps: usize,
    pub(super) work: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Approach {
    /// Only what the examples imply.
    Deduce,
    /// Loops are also searched for, where a goal is in no loop yet.
    Search,
    /// Banks also hold small loops.
    Summarise,
}

impl Solver {
    /// Begins a step of the schedule. More doubt leaves more to try, and a search gains most from more work.
    pub(super) fn begin(&mut self, approach: Approach, doubt: usize) {
        let portions = if approach == Approach::Search { 2 * LOOP } else { doubt };
        (self.approach, self.until) = (approach, self.pool.work + self.breadth.work * portions as u64);
    }

    /// A term for an output. One that is long may only be patchwork, so it has to beat what the other approaches find with
    /// no more doubt, and then what a wider search does.
    pub(super) fn solve_output(&mut self, scope: &Scope, goal: &Goal, level: usize) -> Option<Phrase> {
        let (own, wider) = (BREADTHS[level], BREADTHS[(level + 1).min(LEVELS - 1)]);
        let mut best: Option<(Phrase, usize)> = None;
        for breadth in [own, Breadth { work: own.work, ..wider }] {
            self.breadth = breadth;
            // Exact synthesis and regression are better at numbers, but for loops.
            let steps = if self.has_sequences { own.steps } else { LOOP_STEPS };
            for (approach, doubt) in SCHEDULE.into_iter().take(steps) {
                if best.as_ref().is_some_and(|(term, spent)| term.size() < DOUBTFUL_SIZE || doubt > *spent) {
                    continue;
                }
                self.begin(approach, doubt);
                let found = self.solve_in(scope, goal, doubt).map(|term| (term, doubt));
                best = best.into_iter().chain(found).min_by_key(|(term, _)| term.size());
            }
            best.as_ref()?;
        }
        best.map(|(term, _)| term)
    }
}
