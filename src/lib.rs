//! Genetic programming for the EVM: examples go in, and the cheapest program that it finds for them
//! comes out, measured on revm.
//!
//! An [`Interpreter`] holds one language's contract and its native twin. It runs, scores, evolves,
//! simplifies and cross-checks [`Program`]s on [`Cases`].
//!
//! ```
//! use evolvm::{Cases, EvolveOptions, I256, Interpreter, Lang, Program, ReadOptions};
//!
//! let (cases, _warnings) = Cases::parse("x,y\n1,2\n2,5\n3,10\n4,17\n5,26\n", &ReadOptions::default())?;
//! let push3 = Interpreter::new("push3".parse::<Lang>()?)?;
//!
//! let mut options = EvolveOptions::default();
//! options.budget.generations = Some(30);
//! let best = push3.evolve(&cases, &options)?.best;
//! println!("{} costs {} gas", best.program.text(), best.gas);
//! assert_eq!(push3.run(&best.program, &[I256::unchecked_from(10)])?.outputs, [I256::unchecked_from(101)]);
//!
//! let guess = Program::parse(push3.lang(), "( 2 INTEGER.* )")?;
//! assert_eq!(push3.score(&guess, &cases)?.exact(), 1);
//! # Ok::<(), evolvm::Error>(())
//! ```

mod audit;
mod cases;
mod chain;
mod cli;
mod codegen;
mod domain;
mod engine;
mod error;
mod evm;
mod evolution;
mod files;
mod fitness;
#[cfg(fuzzing)]
pub mod fuzzing;
mod ir;
mod jobs;
mod lang;
mod prove;
mod report;
mod serve;
mod stress;
mod sweep;
mod synthesis;
mod text;

pub use alloy_primitives::I256;
pub use cases::{Case, Cases, Metric, ReadOptions};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use codegen::{Export, ExportOptions};
pub use engine::Engine;
pub use error::{Error, Result};
pub use evm::{Backend, CaseScore, Contracts, Crosscheck, Interpreter, Outcome, Score};
pub use evolution::{
    Birth, Breeding, Census, Cost, CrossValidation, Dice, EvolveOptions, Evolved, Individual, Method, OpenConstant,
    Part, Progress, Search, Select, Selection, Solution, Variation, Vary, Yield,
};
pub use fitness::{Fitness, Miss, Play, Player, Scenarios};
pub use ir::budget::Budget;
pub use lang::evolu::api as evolu;
pub use lang::genome::Codon;
pub use lang::machine::Status;
pub use lang::signature::{Column, Kind, Shape, Side, Signature};
pub use lang::{Lang, Program};
