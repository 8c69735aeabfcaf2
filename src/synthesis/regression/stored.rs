//! Regression's part of a checkpoint, in format 1. The variants of `Base` and `Function` are keys too.

use super::archive::{Archive, Entry};
use super::formula::{Base, Constant, Factor, Sum, Summand};
use super::jump::Jump;
use super::problem::Model;
use super::rounds::{Regression, WALKS};
use super::walk::Walk;
use crate::files::stored;

stored! {
    Regression {
        archive: Archive = archive,
        walks: [Option<Walk>; WALKS] = walks,
        debts: [u64; WALKS] = debts,
        rounds: u64 = rounds,
        work: u64 = work,
        improved: u64 = improved,
        #[serde(default)] evaluations: u64 = evaluations,
        exact: Option<Sum> = exact,
        #[serde(default)] jump: Option<Jump> = jump,
    }
    Jump {
        test: [Sum; 2] = test,
        validated: [Sum; 2] = validated,
        refitted: [Sum; 2] = refitted,
        score: f64 = score,
        is_exact: bool = is_exact,
    }
    Archive { classes: Vec<Vec<Entry>> = classes, }
    Entry { model: Model = model, score: f64 = score, }
    Walk { model: Model = model, rows: usize = rows, max_size: usize = max_size, patience: u32 = patience, }
    Model { formula: Sum = formula, loss: f64 = loss, }
    Summand { coefficient: Constant = coefficient, factors: Vec<Factor> = factors, }
    Factor { base: Base = base, exponent: Constant = exponent, }
    Constant { value: f64 = value, free: bool = free, }
}
