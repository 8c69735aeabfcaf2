//! From the archive to the formulas that a regression hands over.

use super::archive::Archive;
use super::fit::{Fitter, Patience};
use super::formula::Sum;
use super::problem::{Model, Problem};
use super::table::Table;
use super::tame::is_tame;
use super::tape::Tape;
use super::{linear, plain};
use crate::ir::budget::Limit;

/// How many smaller formulas come with the chosen one.
const MAX_SMALLER: usize = 5;
/// The nats of each effective constant of the ridge: Akaike's one, since no search went into it. Against
/// a linear formula in fewer inputs, which is as safe and cheaper, it is more.
const PER_RIDGE_CONSTANT: f64 = 1.0;
const PER_RIDGE_CONSTANT_AGAINST_A_LINE: f64 = 2.0;
/// Up to so many rows, the error of a fit says little about new ones, and each row is left out in turn.
const FEW_ROWS: usize = 100;
const REFIT: Patience = Patience { steps: 30, progress: 1e-4 };

/// Formulas with plain constants.
pub(crate) struct Choice<T> {
    /// The best, fitted to the fitting rows and then to all.
    pub(crate) validated: T,
    pub(crate) refitted: T,
    /// Smaller and less accurate ones.
    pub(crate) smaller: Vec<T>,
    /// On few rows, for each of them the best with its constants fitted to the others.
    pub(crate) left_out: Vec<T>,
}

/// The best is the usable one with the shortest description of all rows, the held-out ones among them.
pub(super) fn choose(
    archive: &Archive,
    problem: &Problem,
    is_usable: &dyn Fn(&Sum) -> bool,
    limit: Limit,
) -> Option<Choice<Sum>> {
    let (all, fitter) = (&problem.all, &mut Fitter::within(limit));
    let score = |Model { formula, .. }: &Model| {
        misfit(formula, all, fitter) + problem.length(formula) + for_few_rows(formula, all)
    };
    let mut judged: Vec<_> = archive.models().map(score).zip(archive.models()).collect();
    judged.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (score, best) = judged.into_iter().find(|(_, model)| is_usable(&model.formula))?;

    let ridge = linear::ridge(problem, &problem.fitting, fitter).filter(|(line, constants)| {
        let is_linear = best.formula.0.iter().all(|term| line.0.iter().any(|other| other.shape() == term.shape()));
        let price = if is_linear { PER_RIDGE_CONSTANT_AGAINST_A_LINE } else { PER_RIDGE_CONSTANT };
        let is_better = misfit(line, all, fitter) + price * constants < score;
        is_better && line.shape() != best.formula.shape() && !problem.minimax
    });
    let rows = if all.rows <= FEW_ROWS { all.to_rows() } else { Vec::new() };
    let without = |row: usize| {
        let others = Table::new(&[&rows[..row], &rows[row + 1..]].concat());
        if let Some((line, _)) = ridge.as_ref().and_then(|_| linear::ridge(problem, &others, fitter)) {
            return line;
        }
        let mut formula = best.formula.clone();
        fitter.fit(&mut formula, &others, REFIT);
        formula
    };
    let left_out: Vec<Sum> = (0..rows.len()).take_while(|_| !limit.is_reached()).map(without).collect();
    let (validated, refitted) = match ridge.zip(linear::ridge(problem, all, fitter)) {
        Some(((first, _), (second, _))) => {
            (plain::shortened(&first, &problem.fitting, fitter), plain::shortened(&second, all, fitter))
        }
        None => {
            (finished(&best.formula, problem, &problem.fitting, fitter), finished(&best.formula, problem, all, fitter))
        }
    };

    let mut smaller: Vec<_> = archive.models().filter(|model| model.formula.size() < best.formula.size()).collect();
    smaller.dedup_by(|larger, kept| larger.loss >= kept.loss);
    let spaced = smaller.iter().rev().step_by(smaller.len().div_ceil(MAX_SMALLER).max(1));
    let smaller = spaced
        .take_while(|_| !limit.is_reached())
        .map(|model| finished(&model.formula, problem, &problem.fitting, fitter))
        .collect();
    Some(Choice { validated, refitted, smaller, left_out })
}

/// What constants cost besides where they are many for the rows (Hurvich and Tsai 1989).
fn for_few_rows(formula: &Sum, table: &Table) -> f64 {
    let constants = formula.free_constants().len() as f64;
    constants * (constants + 1.0) / (table.rows as f64 - constants - 1.0).max(1.0)
}

fn misfit(formula: &Sum, table: &Table, fitter: &mut Fitter) -> f64 {
    0.5 * table.rows as f64 * libm::log(fitter.loss(&Tape::new(formula), table) + table.floor)
}

/// Fitted to a table and rounded, unless that makes it misbehave.
fn finished(formula: &Sum, problem: &Problem, table: &Table, fitter: &mut Fitter) -> Sum {
    let mut tuned = formula.clone();
    fitter.fit(&mut tuned, table, REFIT);
    let rounded = if problem.minimax {
        plain::minimax(&mut tuned, table, 0.0, fitter);
        plain::shortened(&tuned, table, fitter)
    } else {
        plain::inexact(&tuned, table, fitter)
    };
    if is_tame(&rounded, problem, fitter) { rounded } else { plain::shortened(formula, table, fitter) }
}
