//! What each island does in a generation: its view, its samples and its part in the whole.

use super::front::{Front, Member};
use super::task::{Task, View};
use super::tune;
use crate::lang::genome::{Prng, prng};

/// Programs per generation that run on every case, at most, besides a tuned one.
const CANDIDATES: usize = 3;
/// The generations after the first exact fit in which most islands work on it.
const RALLY: u64 = 50;

/// An island's place in one generation.
pub(super) struct Turn<'a> {
    pub(super) task: &'a Task,
    pub(super) front: &'a Front,
    pub(super) generation: u64,
    /// The generation of the first exact fit.
    pub(super) fitted: Option<u64>,
    pub(super) island: usize,
    pub(super) size: usize,
}

impl Turn<'_> {
    /// Every other island takes the scaled view, if there is one. Among whole numbers, programs
    /// that hit targets exactly speak against noise, and fewer islands keep to that view.
    fn view_of(&self, island: usize) -> usize {
        let (task, front) = (self.task, self.front);
        let hits = front.fewest_misses.is_some_and(|misses| 4 * misses <= 3 * task.fitting);
        let scaled = match front.solution() {
            _ if task.is_noisy() => island.is_multiple_of(2),
            Some(solution) => island.is_multiple_of(2) && solution.view > 0,
            None if hits => island % 4 == 2,
            None => island.is_multiple_of(2),
        };
        usize::from(scaled && task.views.len() > 1)
    }

    pub(super) fn view_index(&self) -> usize {
        self.view_of(self.island)
    }

    /// Whether it is the first island of its view, which keeps working on the front.
    pub(super) fn leads(&self) -> bool {
        (0..self.island).all(|earlier| self.view_of(earlier) != self.view_index())
    }

    /// Whether it builds children from whole expressions. That adds up partial answers, which suits
    /// formulas and leads away from loops, so only some islands do it where answers can be exact.
    pub(super) fn combines(&self) -> bool {
        self.is_noisy() || self.island.is_multiple_of(2)
    }

    /// Whether near answers count here, and not only right ones.
    pub(super) fn is_noisy(&self) -> bool {
        self.task.is_noisy() || self.view().scaled.is_some()
    }

    pub(super) fn view(&self) -> &View {
        &self.task.views[self.view_index()]
    }

    pub(super) fn rng(&self, stream: usize) -> Prng {
        prng(&[self.task.options.seed, self.generation, self.island as u64, stream as u64])
    }

    /// How many cases, from the first, may steer the search.
    pub(super) fn usable(&self) -> usize {
        if self.front.exact { self.task.rows() } else { self.task.fitting }
    }

    /// Telling noisy programs apart takes more cases than finding an exact one wrong.
    pub(super) fn sample_size(&self) -> usize {
        let usable = self.usable();
        let size = if self.is_noisy() { (usable / 4).clamp(32, 256) } else { (usable / 10).clamp(20, 128) };
        size.min(usable)
    }

    pub(super) fn tuning_size(&self) -> usize {
        self.usable().min(if self.is_noisy() { 4 * self.sample_size() } else { 2 * self.sample_size() })
    }

    /// The most evaluations that this turn can take.
    pub(super) fn most_evaluations(&self) -> u64 {
        let verifying = (CANDIDATES + 1) * 2 * self.task.rows();
        (self.size * self.sample_size() + verifying + (tune::MAX_PASSES + 5) * self.tuning_size()) as u64
    }

    /// The solution, if this island works on making it cheaper. Most soon leave it to the leader
    /// and start afresh, since the cheapest program may have another design.
    pub(super) fn polishing(&self) -> Option<&Member> {
        let rallies = self.island % 4 != 3 && self.fitted.is_some_and(|fitted| self.generation < fitted + RALLY);
        self.front.solution().filter(|solution| solution.view == self.view_index() && (rallies || self.leads()))
    }
}
