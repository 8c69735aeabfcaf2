//! The search: an island-model genetic algorithm on linear genomes, for error and gas at once.
//!
//! In each generation, every `island` selects parents by lexicase, varies them, and runs the offspring
//! on a down-sample of the cases. Its few best run on all cases and are offered to the Pareto archive
//! (`front`). `strategy` says what each island works on, and `engine` when to stop. On a table of
//! whole numbers, `synthesis` also asks `exact` for formulas, and on measured data `estimation` asks
//! `regression`. For strings, vectors and loops, `inference` asks `deduction`. `incumbent` decides among exact fits, and `finish` simplifies the results and measures them on revm.
//! `docs/internals/architecture.md` has a glossary.
//!
//! It knows a language only through its traits, and never sees test cases.

pub(crate) mod checkpoint;
mod digits;
mod dispute;
mod engine;
mod estimation;
mod evaluate;
mod finish;
mod folds;
mod front;
mod gaps;
mod guests;
mod incumbent;
pub(crate) mod inference;
mod island;
mod method;
mod observe;
mod open;
mod options;
mod parallel;
mod pieces;
mod probes;
mod profile;
mod proof;
mod sample;
mod scaling;
pub(crate) mod simplify;
mod stored;
mod strategy;
mod swing;
mod synthesis;
mod task;
mod tune;

use std::ops::ControlFlow;

pub(crate) use engine::Moment;
pub use engine::{Progress, Search};
pub use finish::{CrossValidation, Evolved, Solution};
pub(crate) use guests::Scored;
pub use island::Individual;
pub use method::{Breeding, Dice, Method, Part, Select, Selection, Variation, Vary};
pub(crate) use observe::Ancestor;
pub use observe::{Birth, Census, Yield};
pub use open::OpenConstant;
pub(crate) use options::MAX_POPULATION;
pub use options::{Cost, EvolveOptions};
pub(crate) use task::for_language;

use crate::{Cases, Interpreter, Result, Scenarios};

impl Interpreter {
    /// Searches, on all cores, for the cheapest program that it can find for the cases. To watch,
    /// cancel or resume that, use a [`Search`].
    ///
    /// # Errors
    /// When the language cannot take the cases, or no program stays within `max_gas`.
    pub fn evolve(&self, cases: &Cases, options: &EvolveOptions) -> Result<Evolved> {
        let mut search = Search::new(self, cases, options)?;
        search.run(|_| ControlFlow::Continue(()));
        search.finish()
    }

    /// Likewise for the program with the least misses in some scenarios.
    ///
    /// # Errors
    /// When the language cannot take their columns, or their fitness fails.
    pub fn evolve_against(&self, scenarios: &Scenarios, options: &EvolveOptions) -> Result<Evolved> {
        let mut search = Search::against(self, scenarios, options)?;
        search.run(|_| ControlFlow::Continue(()));
        search.finish()
    }
}
