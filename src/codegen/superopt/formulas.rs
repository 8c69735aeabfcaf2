//! Shorter formulas for a term, from random cuts below it.

use alloy_primitives::U256;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cut::Cut;
use super::enumerate::{Likeness, ROWS, Values, formulas};
use super::rows::Rows;
use super::site::Site;
use super::{Guess, Reason};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::pattern::Pattern;
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::Prng;

/// How often the search is repeated with rows on which its formulas failed.
const ATTEMPTS: usize = 4;

/// What is asked of a cut.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub(super) cut: Cut,
    pub(super) likeness: Likeness,
    pub(super) work: usize,
}

/// Rows that tell formulas apart. `None` if the term is all but constant.
fn telling_rows(site: &Site, rows: &Rows, likeness: Likeness, rng: &mut Prng) -> Option<Vec<usize>> {
    let (column, mut all) = (rows.column(site.term), site.rows.clone());
    all.shuffle(rng);
    if likeness == Likeness::Value {
        // The first rows make the key of a formula, and large values of the wanted kind make the best.
        let mut seen = FxHashSet::default();
        let (mut new, repeated): (Vec<usize>, Vec<usize>) = all.into_iter().partition(|row| seen.insert(column[*row]));
        (new.len() > 1).then_some(())?;
        new.truncate(ROWS - ROWS / 4);
        return Some(new.into_iter().chain(repeated).take(ROWS).collect()).filter(|all: &Vec<_>| all.len() == ROWS);
    }
    let (holding, mut failing): (Vec<usize>, Vec<usize>) = all.into_iter().partition(|row| !column[*row].is_zero());
    failing.retain(|row| likeness == Likeness::Truth || *row < rows.typical);
    let pairs = holding.iter().cycle().zip(failing.iter().cycle());
    Some(pairs.flat_map(|(yes, no)| [*yes, *no]).take(ROWS).collect()).filter(|all: &Vec<_>| !all.is_empty())
}

impl Question {
    /// Formulas that fit all rows of a site.
    fn answers(&self, site: &Site, rows: &Rows, mut chosen: Vec<usize>) -> Vec<Pattern> {
        let wanted = rows.column(site.term);
        let columns: Vec<&[U256]> = self.cut.variables.iter().map(|term| rows.column(*term)).collect();
        let fits = |pattern: &Pattern, row: usize| {
            let value = pattern.value(&|hole| columns[hole][row]);
            match self.likeness {
                Likeness::Value => value == wanted[row],
                Likeness::Truth => value.is_zero() == wanted[row].is_zero(),
                Likeness::Filter => !value.is_zero() || wanted[row].is_zero(),
            }
        };
        // The rows that are replaced next. A filter fails only where its condition holds, which is on the even ones.
        let mut places = (3..ROWS).rev().filter(|place| self.likeness != Likeness::Filter || place % 2 == 0).cycle();
        for _ in 0..ATTEMPTS {
            let on_chosen = |column: &[U256]| -> Values { std::array::from_fn(|place| column[chosen[place]]) };
            let variables: Vec<Values> = columns.iter().map(|column| on_chosen(column)).collect();
            let (mut fitting, mut misses) = (Vec::new(), Vec::new());
            for pattern in formulas(&self.cut, &variables, &on_chosen(wanted), self.likeness, self.work) {
                match misses.iter().chain(&site.rows).copied().find(|row| !fits(&pattern, *row)) {
                    None => fitting.push(pattern),
                    Some(row) => misses.extend((!misses.contains(&row)).then_some(row)),
                }
            }
            if !fitting.is_empty() || misses.is_empty() {
                return fitting;
            }
            for (row, place) in misses.into_iter().take(ROWS / 4).zip(&mut places) {
                chosen[place] = row;
            }
        }
        Vec::new()
    }
}

/// The questions are answered side by side.
pub(super) fn guesses(
    terms: &mut Terms,
    site: &Site,
    rows: &Rows,
    questions: &[Question],
    rng: &mut Prng,
) -> Vec<Guess> {
    let asked: Vec<(&Question, Vec<usize>)> =
        questions.iter().filter_map(|it| Some((it, telling_rows(site, rows, it.likeness, rng)?))).collect();
    let answers: Vec<(&Question, Vec<Pattern>)> =
        asked.into_par_iter().map(|(question, chosen)| (question, question.answers(site, rows, chosen))).collect();
    let mut all = Vec::new();
    for (question, patterns) in answers {
        for pattern in patterns {
            let formula = pattern.of(terms, &question.cut.variables);
            all.push(match question.likeness {
                Likeness::Value | Likeness::Truth => (formula, Reason::Formula),
                Likeness::Filter => (terms.apply(Opcode::Select, &[formula, site.term, Term::ZERO]), Reason::Filter),
            });
        }
    }
    all
}
