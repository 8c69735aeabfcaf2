//! The search. It knows a language only through `Genetics` and `Machine`, and never sees test cases.

mod assess;
pub(crate) mod checkpoint;
mod engine;
mod finish;
mod front;
mod island;
mod options;
mod pieces;
mod profile;
mod ratio;
pub(crate) mod record;
mod scale;
mod select;
mod share;
pub(crate) mod simplify;
mod task;
mod tune;
mod turn;
mod vary;

pub(crate) use engine::Search;
pub use finish::{Evolved, Solution};
pub(crate) use options::MAX_POPULATION;
pub use options::{Budget, EvolveOptions};
pub(crate) use task::for_language;

use crate::{Cases, Interpreter, Result};

impl Interpreter {
    /// Searches, on all cores, for the cheapest program that fits the cases.
    ///
    /// # Errors
    /// When the language cannot take the cases, or no program stays within `max_gas`.
    pub fn evolve(&self, cases: &Cases, options: &EvolveOptions) -> Result<Evolved> {
        let mut search = Search::new(self, cases, options)?;
        search.run(&mut |_| true);
        search.finish()
    }
}
