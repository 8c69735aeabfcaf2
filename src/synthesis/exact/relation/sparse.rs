//! Every linear relation of a few monomials on a few rows, by Gaussian elimination in floats.
//!
//! Choosing a term eliminates one row from all later terms. What is left of such a term is then the
//! residual of the relation that it would complete, and so each relation costs one step.

use super::super::big::exactly;
use super::super::polynomial::Monomial;
use super::super::table::{Feature, Rows, Table};
use super::fit::{Member, Model};
use crate::ir::number::to_f64;

/// The rows of a sample.
pub(super) const SAMPLE: usize = 8;
/// The most terms of a relation, and of one that a shallow search tries. Fitting adds more.
const MAX_TERMS: usize = 5;
const SHALLOW_TERMS: usize = 3;
/// The most relations of one length that are tried on a sample.
const MAX_RELATIONS: f64 = 1.5e6;
/// The highest degree of a numerator's monomials and the most of them, and the same for a divisor's.
const NUMERATOR: (u32, usize) = (4, 84);
const DIVISOR: (u32, usize) = (2, 21);
/// A residual of up to this may be rounding.
const ROUNDING: f64 = 1.5;
/// The largest relative error of a relation that is worth fitting.
const MAX_ERROR: f64 = 0.02;
/// One more term must leave at most this share of the error.
const GAIN_PER_TERM: f64 = 0.01;
/// Below this error, floats cannot tell what another term would add.
const FLOAT_ERROR: f64 = 1e-11;

/// A rough relation, and the rows that it came from.
pub(super) struct Seed {
    pub(super) model: Model,
    pub(super) sample: Rows,
}

/// The terms that relations are made of, those of a divisor first.
pub(super) struct Dictionary {
    pub(super) terms: Vec<Member>,
    /// For each term, its value on each row: for a divisor's, times the target.
    columns: Vec<Vec<f64>>,
    targets: Vec<f64>,
}

/// A term, less the multiples of the chosen ones that cancel it on their rows.
#[derive(Clone, Copy)]
struct Column {
    term: usize,
    residuals: [f64; SAMPLE],
    /// The part of those that has the target in it: `y Q`.
    scales: [f64; SAMPLE],
    /// The multiple of each chosen term in it.
    multiples: [f64; MAX_TERMS],
}

impl Column {
    /// Cancels it on `row` with the term that was chosen for that row.
    #[inline]
    fn less(&self, pivot: &Self, row: usize) -> Self {
        let factor = self.residuals[row] / pivot.residuals[row];
        let mut reduced = *self;
        for at in 0..SAMPLE {
            reduced.residuals[at] -= factor * pivot.residuals[at];
            reduced.scales[at] -= factor * pivot.scales[at];
        }
        for at in 0..MAX_TERMS {
            reduced.multiples[at] -= factor * pivot.multiples[at];
        }
        reduced.multiples[row] -= factor;
        reduced
    }
}

/// The search for the best relation of one length on one sample.
struct Elimination<'a> {
    dictionary: &'a Dictionary,
    length: usize,
    /// Whether more terms than the first may be a divisor's.
    any_divisor: bool,
    /// For each row, the relative error that rounding explains.
    allowances: [f64; SAMPLE],
    chosen: Vec<usize>,
    /// The error to beat, and the relation that has it.
    error: f64,
    best: Option<Model>,
}

impl Dictionary {
    pub(super) fn new(table: &Table, features: &[Feature]) -> Self {
        let side = |(degree, most): (u32, usize), in_divisor: bool| {
            let fitting =
                (1..=degree).map(|degree| Monomial::up_to(features.len(), degree)).take_while(|all| all.len() <= most);
            fitting.last().unwrap_or_default().into_iter().map(move |monomial| Member { monomial, in_divisor })
        };
        let terms: Vec<Member> = side(DIVISOR, true).chain(side(NUMERATOR, false)).collect();
        let targets: Vec<f64> = table.targets.iter().copied().map(to_f64).collect();
        let column = |term: &Member| {
            let factor = |row: usize| if term.in_divisor { targets[row] } else { -1.0 };
            (0..table.len()).map(|row| factor(row) * term.monomial.real(features, row)).collect()
        };
        Self { columns: terms.iter().map(column).collect(), terms, targets }
    }

    /// Ever longer relations on these rows, each far better than the one before: those whose divisor is
    /// one monomial, and those with any.
    pub(super) fn search(&self, sample: &[usize], deep: bool) -> Vec<Model> {
        let rows: [usize; SAMPLE] = std::array::from_fn(|at| sample[at.min(sample.len() - 1)]);
        let column = |(index, (term, values)): (usize, (&Member, &Vec<f64>))| {
            let residuals = rows.map(|row| values[row]);
            let scales = if term.in_divisor { residuals } else { [0.0; SAMPLE] };
            Column { term: index, residuals, scales, multiples: [0.0; MAX_TERMS] }
        };
        let columns: Vec<Column> = self.terms.iter().zip(&self.columns).enumerate().map(column).collect();
        let allowances = rows.map(|row| ROUNDING / self.targets[row].abs().max(1.0));
        let affordable = |length: &usize| {
            (0..*length).map(|at| (self.terms.len() - at) as f64 / (at + 1) as f64).product::<f64>() <= MAX_RELATIONS
        };
        let (mut found, mut errors) = (Vec::new(), [MAX_ERROR; 2]);
        for length in (2..=sample.len().min(if deep { MAX_TERMS } else { SHALLOW_TERMS })).take_while(affordable) {
            for any_divisor in [false, true] {
                let error = errors[usize::from(any_divisor)];
                let mut search = Elimination {
                    dictionary: self,
                    length,
                    any_divisor,
                    allowances,
                    chosen: Vec::new(),
                    error,
                    best: None,
                };
                search.choose(&columns);
                let Some(best) = search.best else { continue };
                found.push(best);
                if search.error < FLOAT_ERROR {
                    return found;
                }
                errors[usize::from(any_divisor)] = GAIN_PER_TERM * search.error;
                errors[1] = errors[1].min(search.error);
            }
        }
        found
    }
}

impl Elimination<'_> {
    /// Tries each of these as the next term. The first term is a divisor's.
    fn choose(&mut self, columns: &[Column]) {
        let (row, terms) = (self.chosen.len(), &self.dictionary.terms);
        let mut reduced = Vec::new();
        for (at, pivot) in columns.iter().enumerate().take_while(|(_, pivot)| row > 0 || terms[pivot.term].in_divisor) {
            if !pivot.residuals[row].is_normal() || (row > 0 && terms[pivot.term].in_divisor && !self.any_divisor) {
                continue;
            }
            self.chosen.push(pivot.term);
            if row + 2 < self.length {
                reduced.clear();
                reduced.extend(columns[at + 1..].iter().map(|column| column.less(pivot, row)));
                self.choose(&reduced);
            } else {
                for last in columns[at + 1..].iter().filter(|last| !terms[last.term].in_divisor) {
                    self.complete(pivot, last, row);
                }
            }
            self.chosen.pop();
        }
    }

    /// Judges the relation of the chosen terms and one more, on the rows that it was not solved on.
    #[inline]
    fn complete(&mut self, pivot: &Column, last: &Column, row: usize) {
        let (factor, mut worst) = (last.residuals[row] / pivot.residuals[row], 0.0_f64);
        for at in row + 1..SAMPLE {
            let residual = (last.residuals[at] - factor * pivot.residuals[at]).abs();
            let scale = (last.scales[at] - factor * pivot.scales[at]).abs();
            if residual < (self.error + self.allowances[at]) * scale {
                worst = worst.max(residual / scale - self.allowances[at]);
            } else {
                return;
            }
        }
        let terms: Vec<Member> =
            self.chosen.iter().chain([&last.term]).map(|term| self.dictionary.terms[*term]).collect();
        let is_reduced = terms.iter().map(|term| term.monomial).reduce(Monomial::lowest) == Some(Monomial::ONE);
        let mut multiples = last.less(pivot, row).multiples;
        multiples[row + 1] = 1.0;
        // Of equals the first wins, which has the lowest degrees.
        if is_reduced && worst < self.error && multiples[0].is_normal() {
            let coefficients =
                multiples[..terms.len()].iter().map(|multiple| exactly(multiple / multiples[0])).collect();
            (self.error, self.best) = (worst, Some(Model { terms, coefficients, offset: 0.0 }));
        }
    }
}
