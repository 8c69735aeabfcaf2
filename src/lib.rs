//! Genetic programming for the EVM.

mod cases;
mod chain;
mod cli;
mod error;
mod evm;
mod export;
mod files;
mod lang;
mod report;
mod search;
mod sweep;
mod text;

pub use alloy_primitives::I256;
pub use cases::{Case, Cases, Metric, ReadOptions};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use error::{Error, Result};
pub use evm::{Backend, CaseScore, Contracts, Crosscheck, Interpreter, Outcome, Score};
pub use lang::evolu::api as evolu;
pub use lang::machine::Status;
pub use lang::signature::{Column, Kind, Shape, Side, Signature};
pub use lang::{Lang, Program};
pub use search::{Budget, EvolveOptions, Evolved, Solution};
