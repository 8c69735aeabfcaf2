//! Adds to a formula the most promising of many random terms.
//!
//! A term `g` can join any sum, or turn any term `t` into `t (1 + g)`. While its coefficient is 0 that
//! changes nothing, and its first-order effect is one column: `g` times the derivative at that place. So
//! the gain after refitting all constants can be foreseen with a few dot products (Rao's score test), and
//! only the best candidate is fitted.

use nalgebra::{Cholesky, DVector, Dyn};
use rand::RngExt;

use super::block::{Block, dot};
use super::features::{Family, Source, log_uniform, pick};
use super::fit::{Fitter, Normal, leverage, product};
use super::formula::{Factor, Function, Sum, Summand, fixed, free};
use super::table::PART_BLOCKS;
use super::tape::Tape;
use crate::lang::genome::Prng;

/// The most terms that are drawn for one edit. Few keep the search varied, and many make it greedy.
const MAX_DRAWS: f64 = 80.0;
/// How many places each is tried at.
const PLACES: usize = 3;
/// Keeps the factorisation from failing on a constant that repeats another's work.
const DAMPING: f64 = 1e-10;
/// A column with less than this share of its square outside the present ones adds nothing.
const LEAST_NOVELTY: f64 = 1e-7;

/// Where a new term goes, by the number of a sum or of a term.
#[derive(Clone, Copy, Debug)]
enum Place {
    Beside(usize),
    Times(usize),
}

struct Candidate {
    place: Place,
    factors: Vec<Factor>,
    /// The foreseen coefficient, and fall of the loss.
    coefficient: f64,
    gain: f64,
}

/// `None` if no term that was drawn would help.
pub(super) fn grow(formula: &Sum, source: &mut Source, fitter: &mut Fitter) -> Option<Sum> {
    let (tape, table) = (Tape::new(formula), &source.problem.fitting);
    let places = places(&tape, source.rng);
    let mut leverages: Vec<Vec<Block>> = vec![Vec::new(); places.len()];
    let normal = fitter.linearise(&tape, table, |values, slopes| {
        for (column, place) in leverages.iter_mut().zip(&places) {
            column.push(match place {
                Place::Beside(sum) => leverage(&tape, values, slopes, tape.sums[*sum], false),
                Place::Times(term) => leverage(&tape, values, slopes, tape.terms[*term], true),
            });
        }
    });
    let cholesky = normal.damped(DAMPING).cholesky()?;
    let whiten = |products| cholesky.l_dirty().solve_lower_triangular(&products);
    let explained = whiten(normal.gradient.clone())?;
    let screen = table.is_tall().then(|| Screen::new(&normal, &cholesky.solve(&normal.gradient), fitter)).flatten();

    let family = Family::random(source.problem, source.rng);
    let mut best: Option<Candidate> = None;
    for _ in 0..log_uniform(source.rng, 2.0, MAX_DRAWS) as usize {
        let Some(factors) = source.factors(family, fitter) else { continue };
        let values = fitter.predict(&Sum::of([Summand::new(fixed(1.0), factors.clone())]), table);
        for (place, leverage) in places.iter().zip(&leverages) {
            let (column, least) = (product(&values, leverage), best.as_ref().map_or(0.0, |best| best.gain));
            let square = dot(&column, &column);
            if screen.as_ref().is_some_and(|screen| screen.gain(&column, square, fitter) < least) {
                continue;
            }
            fitter.count_projection(tape.free + PLACES, table.blocks());
            let Some(known) = whiten(fitter.project(&column, tape.free)) else { continue };
            let (novelty, pull) =
                (square - known.norm_squared(), dot(&column, &fitter.residuals) - known.dot(&explained));
            let gain = pull * pull / novelty;
            if novelty > LEAST_NOVELTY * square && gain > least {
                best = Some(Candidate { place: *place, factors: factors.clone(), coefficient: pull / novelty, gain });
            }
        }
    }
    best.map(|best| insert(formula.clone(), best, source.rng))
}

/// Estimates a gain on a tall table. How much of a column is new is read from a part of the rows.
struct Screen {
    /// Of the curvature on that part.
    cholesky: Cholesky<f64, Dyn>,
    /// The residuals that the present constants could not take away.
    residuals: Vec<Block>,
}

impl Screen {
    /// `step` is the change of the constants that lowers the loss most.
    fn new(normal: &Normal, step: &DVector<f64>, fitter: &mut Fitter) -> Option<Self> {
        let part = Normal { matrix: fitter.curvature(step.len(), PART_BLOCKS), gradient: normal.gradient.clone() };
        Some(Self { cholesky: part.damped(DAMPING).cholesky()?, residuals: fitter.residuals_after(step) })
    }

    /// `square` is that of the column's length.
    fn gain(&self, column: &[Block], square: f64, fitter: &mut Fitter) -> f64 {
        let (part, count) = (&column[..PART_BLOCKS], self.cholesky.l_dirty().nrows());
        fitter.count_projection(count, PART_BLOCKS);
        fitter.count_projection(PLACES, column.len());
        let known = self.cholesky.l_dirty().solve_lower_triangular(&fitter.project(part, count));
        let new_share = known.map_or(1.0, |known| 1.0 - known.norm_squared() / dot(part, part));
        dot(column, &self.residuals).powi(2) / (new_share.max(LEAST_NOVELTY) * square)
    }
}

fn places(tape: &Tape, rng: &mut Prng) -> Vec<Place> {
    let (sums, terms, count) = (tape.sums.len(), tape.terms.len(), rng.random_range(1..=PLACES));
    let place = |_| match pick(rng, &[(Place::Beside(0), 2), (Place::Beside(1), 2), (Place::Times(0), 5)]) {
        Place::Times(_) if terms > 0 => Place::Times(rng.random_range(0..terms)),
        Place::Beside(1) => Place::Beside(rng.random_range(0..sums)),
        Place::Beside(_) | Place::Times(_) => Place::Beside(0),
    };
    (0..count).map(place).collect()
}

/// The ways to bring `g` into a term. All but the last agree to first order.
#[derive(Clone, Copy)]
enum Modulation {
    /// `(1 + g)` to a power, which may be free.
    Power(f64, bool),
    Exponential,
    Product,
}

fn insert(mut formula: Sum, Candidate { place, factors, coefficient, .. }: Candidate, rng: &mut Prng) -> Sum {
    use Modulation::{Exponential, Power, Product};
    let new = Summand::new(free(0.0), factors);
    let forms = [
        (Power(1.0, false), 4),
        (Power(-1.0, false), 2),
        (Power(1.0, true), 1),
        (Power(-1.0, true), 2),
        (Exponential, 1),
        (Product, 3),
    ];
    match place {
        Place::Beside(sum) => formula.edit_sum(sum, |sum| sum.0.push(new)),
        Place::Times(term) => formula.edit_term(term, |term| match pick(rng, &forms) {
            Power(value, is_free) => {
                let exponent = if is_free { free(value) } else { fixed(value) };
                term.factors.push(Factor::call(Function::Group, Sum::of([Summand::number(fixed(1.0)), new]), exponent));
            }
            Exponential => term.factors.push(Factor::call(Function::Exp, Sum::of([new]), fixed(1.0))),
            Product => {
                term.coefficient = free(term.coefficient.value * coefficient);
                term.factors.extend(new.factors);
            }
        }),
    }
    formula
}
