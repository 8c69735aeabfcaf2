//! Fits a relation to all rows, to the last unit, and finds the terms that it lacks.
//!
//! The loss is the number of bits in the residuals, capped at nearly those of the target. It has a slope
//! whether a row is off by 1 or by 1e20, and rows of another piece do not pull on it. Iteratively
//! reweighted least squares minimises it. The steps are solved in floats and the residuals are exact, so
//! each step adds digits (iterative refinement). Terms come and go by stepwise regression.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::super::big::{Rational, big, exactly, float, quotient, real};
use super::super::polynomial::Monomial;
use super::super::table::{Feature, Rows, Table, members};
use super::least_squares::Basis;

/// A row agrees with a relation if they share so many leading bits, or half of the bits of a small target.
const AGREEMENT_BITS: f64 = 5.0;
/// The most steps of one descent. It also ends at a step that saves less than a bit.
const MAX_STEPS: usize = 8;
/// The bits that a term must save, besides those of the rows that its coefficient could be fitted to.
const TERM_BITS: f64 = 14.0;
const FITTED_ROWS: usize = 2;
/// A term that saves fewer bits a row than this may only be the mean of an inner rounding.
const WEAK_TERM_BITS: f64 = 2.5;
const MAX_TERMS: usize = 9;
const MAX_DEGREE: u32 = 10;
/// Each term of a seed takes this factor from its promise, and one of the divisor twice. A short seed can still grow.
const TERM_DISCOUNT: f64 = 0.88;
/// Of terms that would save as much, this prefers the lower degree.
const DEGREE_DISCOUNT: f64 = 0.96;
/// How many of the terms that look best are really fitted, to choose one.
const AUDITIONS: usize = 3;
/// How far the last rounding can move all targets to one side.
pub(super) const MAX_OFFSET: f64 = 1.5;
/// Two seeds whose coefficients differ by less than this share lead to the same fit.
const LIKENESS: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    pub(super) monomial: Monomial,
    pub(super) in_divisor: bool,
}

/// `P / Q + offset`. The first term is a divisor's, and its coefficient stays 1.
#[derive(Clone, Debug)]
pub(super) struct Model {
    pub(super) terms: Vec<Member>,
    pub(super) coefficients: Vec<Rational>,
    pub(super) offset: f64,
}

impl Model {
    pub(super) fn has_plain_divisor(&self) -> bool {
        self.terms.iter().filter(|term| term.in_divisor).count() == 1
    }

    pub(super) fn resembles(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Rational, &Rational)| (real(a) - real(b)).abs() <= LIKENESS * real(a).abs();
        self.terms == other.terms && self.coefficients.iter().zip(&other.coefficients).all(alike)
    }

    /// With one more term, and multiplied through so that no power is negative.
    fn with(&self, term: Member) -> Self {
        let mut model = self.clone();
        model.terms.push(term);
        model.coefficients.push(Rational::zero());
        model.reduced()
    }

    /// Without a term, unless that is the last of its side.
    fn without(&self, index: usize) -> Option<Self> {
        let mut model = self.clone();
        let gone = model.terms.remove(index);
        model.coefficients.remove(index);
        model.terms.iter().find(|term| term.in_divisor == gone.in_divisor)?;
        let first =
            (0..model.terms.len()).find(|at| model.terms[*at].in_divisor && !model.coefficients[*at].is_zero())?;
        model.terms.swap(0, first);
        model.coefficients.swap(0, first);
        if !model.coefficients[0].is_one() {
            model.coefficients =
                model.coefficients.iter().map(|other| exactly(real(&(other / &model.coefficients[0])))).collect();
        }
        Some(model.reduced())
    }

    fn reduced(mut self) -> Self {
        let lowest = self.terms.iter().map(|term| term.monomial).reduce(Monomial::lowest).unwrap_or_default();
        for term in &mut self.terms {
            term.monomial = term.monomial.over(lowest);
        }
        self
    }
}

/// A model on all rows.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub(super) model: Model,
    pub(super) residuals: Vec<f64>,
    /// The value of `Q` on each row.
    divisors: Vec<f64>,
    /// The bits of each residual.
    costs: Vec<f64>,
}

impl Fit {
    pub(super) fn loss(&self) -> f64 {
        self.costs.iter().sum()
    }

    /// The bits that it saves over another, but for the few rows where it saves the most.
    fn gain_over(&self, other: &Self) -> f64 {
        let mut gains: Vec<f64> = other.costs.iter().zip(&self.costs).map(|(theirs, own)| theirs - own).collect();
        gains.sort_by(|a, b| b.total_cmp(a));
        gains.iter().skip(FITTED_ROWS).sum()
    }
}

pub(super) struct Fitter<'a> {
    pub(super) features: &'a [Feature],
    targets: Vec<BigInt>,
    pub(super) reals: Vec<f64>,
    /// The cost of each row where a relation does not hold.
    pub(super) caps: Vec<f64>,
}

/// The bits of a residual: hardly any within a half, and then its logarithm.
fn residual_bits(residual: f64) -> f64 {
    let square = 4.0 * residual * residual;
    libm::log2(1.0 + square * square) / 4.0
}

impl<'a> Fitter<'a> {
    pub(super) fn new(table: &Table, features: &'a [Feature]) -> Self {
        let targets: Vec<BigInt> = table.targets.iter().copied().map(big).collect();
        let reals: Vec<f64> = targets.iter().map(float).collect();
        let cap = |target: &f64| {
            let bits = libm::log2(target.abs().max(2.0)) + 1.0;
            (bits - AGREEMENT_BITS).max(bits / 2.0)
        };
        Self { features, targets, caps: reals.iter().map(cap).collect(), reals }
    }

    pub(super) fn cost(&self, row: usize, residual: f64) -> f64 {
        residual_bits(residual).min(self.caps[row])
    }

    /// The bits that a rough model saves on some rows, discounted by its length. Floats are enough for that.
    pub(super) fn promise(&self, model: &Model, rows: Rows) -> f64 {
        let coefficients: Vec<f64> = model.coefficients.iter().map(real).collect();
        let saving = |row: usize| {
            let mut sides = [0.0; 2];
            for (term, coefficient) in model.terms.iter().zip(&coefficients) {
                sides[usize::from(term.in_divisor)] += coefficient * term.monomial.real(self.features, row);
            }
            self.caps[row] - self.cost(row, self.reals[row] - sides[0] / sides[1])
        };
        let mut savings: Vec<f64> = members(rows).map(saving).collect();
        savings.sort_by(|a, b| b.total_cmp(a));
        // The rows that it was solved on are no evidence.
        savings.iter().skip(model.terms.len() - 1).sum::<f64>()
            * libm::pow(TERM_DISCOUNT, model.terms.iter().map(|term| if term.in_divisor { 2.0 } else { 1.0 }).sum())
    }

    pub(super) fn measure(&self, model: Model) -> Fit {
        let common = model.coefficients.iter().fold(BigInt::one(), |lcm, coefficient| lcm.lcm(coefficient.denom()));
        let whole: Vec<BigInt> =
            model.coefficients.iter().map(|part| part.numer() * (&common / part.denom())).collect();
        let on_row = |(row, target): (usize, &BigInt)| {
            let mut sides = [BigInt::zero(), BigInt::zero()];
            for (term, coefficient) in model.terms.iter().zip(&whole) {
                sides[usize::from(term.in_divisor)] += term.monomial.value(self.features, row) * coefficient;
            }
            let [numerator, divisor] = sides;
            (quotient(&(target * &divisor - numerator), &divisor) - model.offset, quotient(&divisor, &common))
        };
        let (residuals, divisors): (Vec<f64>, Vec<f64>) = self.targets.iter().enumerate().map(on_row).unzip();
        let costs = residuals.iter().enumerate().map(|(row, residual)| self.cost(row, *residual)).collect();
        Fit { model, residuals, divisors, costs }
    }

    /// How the prediction on each row changes with the coefficient of a term.
    pub(super) fn slope(&self, fit: &Fit, term: Member) -> Vec<f64> {
        let factor = |row: usize| if term.in_divisor { -self.reals[row] } else { 1.0 };
        (0..self.reals.len())
            .map(|row| factor(row) * (term.monomial.real(self.features, row) / fit.divisors[row]))
            .collect()
    }

    /// The slopes of the coefficients that are `free`, and last that of the offset.
    pub(super) fn slopes(&self, fit: &Fit, free: &[usize]) -> Vec<Vec<f64>> {
        free.iter().map(|index| self.slope(fit, fit.model.terms[*index])).chain([vec![1.0; self.reals.len()]]).collect()
    }

    /// The weights that make least squares minimise the logarithms.
    pub(super) fn weights(&self, fit: &Fit) -> Vec<f64> {
        let weight =
            |row: usize| if fit.costs[row] < self.caps[row] { 1.0 / fit.residuals[row].abs().max(1.0) } else { 0.0 };
        (0..self.reals.len()).map(weight).collect()
    }

    /// Those, without the rows that the coefficients were bent to meet. Such a row outweighs all others by more
    /// digits than a float has, which would hide what another term explains.
    fn unpinned_weights(&self, fit: &Fit) -> Vec<f64> {
        let mut weights = self.weights(fit);
        let pull = |row: &usize| weights[*row] * self.reals[*row].abs();
        let mut rows: Vec<usize> = (0..weights.len()).collect();
        rows.sort_by(|a, b| pull(b).total_cmp(&pull(a)));
        for row in rows.into_iter().take(fit.model.terms.len() - 1) {
            weights[row] = 0.0;
        }
        weights
    }

    /// Improves the coefficients that are `free`.
    pub(super) fn descend(&self, mut fit: Fit, free: &[usize]) -> Fit {
        for _ in 0..MAX_STEPS {
            let (slopes, weights) = (self.slopes(&fit, free), self.weights(&fit));
            let slopes: Vec<&[f64]> = slopes.iter().map(Vec::as_slice).collect();
            let mut step = Basis::new(&slopes, &weights).solve(&fit.residuals);
            if (fit.model.offset + step[free.len()]).abs() > MAX_OFFSET {
                // So large an offset is a constant term, which is for stepwise regression to add.
                step = Basis::new(&slopes[..free.len()], &weights).solve(&fit.residuals).push(0.0);
            }
            let mut model = fit.model.clone();
            for (index, change) in free.iter().zip(&step) {
                model.coefficients[*index] += exactly(*change);
            }
            model.offset += step[free.len()];
            let next = self.measure(model);
            let saved = fit.loss() - next.loss();
            if saved > 0.0 {
                fit = next;
            }
            if saved < 1.0 {
                break;
            }
        }
        fit
    }

    fn fit(&self, model: Model) -> Fit {
        let free: Vec<usize> = (1..model.terms.len()).collect();
        self.descend(self.measure(model), &free)
    }

    /// The fits that a seed grows into: with its divisor as it is, and with any. A longer divisor often
    /// saves more at first, as a Padé approximant does, and then never becomes exact.
    pub(super) fn develop(&self, seed: &Model, dictionary: &[Member]) -> Vec<Fit> {
        let start = self.pruned(self.fit(seed.clone()));
        let mut fits = self.grown(start.clone(), dictionary, false);
        for fit in self.grown(start, dictionary, true) {
            if fits.iter().all(|known| known.model.terms != fit.model.terms) {
                fits.push(fit);
            }
        }
        fits
    }

    /// The best fit by stepwise regression. Terms that save little may only be the means of inner
    /// roundings, so the fits without those follow.
    fn grown(&self, start: Fit, dictionary: &[Member], any_divisor: bool) -> Vec<Fit> {
        let mut stages = vec![start];
        while let Some(longer) =
            self.extended(&stages[stages.len() - 1], dictionary, any_divisor).filter(|_| stages.len() < MAX_TERMS)
        {
            stages.push(self.pruned(longer));
        }
        let best = stages[stages.len() - 1].clone();
        let weak = WEAK_TERM_BITS * best.costs.iter().zip(&self.caps).filter(|(cost, cap)| cost < cap).count() as f64;
        let earliest = stages
            .into_iter()
            .find(|stage| best.gain_over(stage) <= weak)
            .filter(|stage| stage.model.terms != best.model.terms);
        let shorter = |fit: Fit| std::iter::successors(Some(fit), move |fit| self.shortened(fit, weak));
        match earliest {
            Some(earliest) => [best].into_iter().chain(shorter(earliest)).collect(),
            None => shorter(best).collect(),
        }
    }

    fn pruned(&self, fit: Fit) -> Fit {
        self.shortened(&fit, TERM_BITS).map_or(fit, |shorter| self.pruned(shorter))
    }

    /// With the term that saves the most, if that is worth it.
    fn extended(&self, fit: &Fit, dictionary: &[Member], any_divisor: bool) -> Option<Fit> {
        let terms = &fit.model.terms;
        if terms.len() >= MAX_TERMS {
            return None;
        }
        let (slopes, weights) = (self.slopes(fit, &(1..terms.len()).collect::<Vec<_>>()), self.unpinned_weights(fit));
        let basis = Basis::new(&slopes[..terms.len() - 1].iter().map(Vec::as_slice).collect::<Vec<_>>(), &weights);
        let mut gains: Vec<(f64, Member)> = (self.neighbours(terms, dictionary).into_iter())
            .filter(|term| any_divisor || !term.in_divisor)
            .map(|term| {
                (
                    basis.gain(&self.slope(fit, term), &fit.residuals)
                        * libm::pow(DEGREE_DISCOUNT, term.monomial.degree().into()),
                    term,
                )
            })
            .collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let tried = gains.into_iter().take(AUDITIONS).map(|(_, term)| self.fit(fit.model.with(term)));
        tried.min_by(|a, b| a.loss().total_cmp(&b.loss())).filter(|longer| longer.gain_over(fit) > TERM_BITS)
    }

    /// The new terms worth trying: the dictionary's, and those that are one factor from a present one.
    fn neighbours(&self, terms: &[Member], dictionary: &[Member]) -> Vec<Member> {
        let features = (0..self.features.len()).map(Monomial::of);
        let factors: Vec<Monomial> =
            features.clone().chain(terms.iter().map(|term| term.monomial)).chain([Monomial::ONE]).collect();
        let mut all = dictionary.to_vec();
        for (term, factor) in terms.iter().flat_map(|term| factors.iter().map(move |factor| (term, factor))) {
            for monomial in features.clone().chain([Monomial::ONE]).map(|less| term.monomial.times(*factor).over(less))
            {
                all.extend([false, true].map(|in_divisor| Member { monomial, in_divisor }));
            }
        }
        all.sort();
        all.dedup();
        all.retain(|term| !terms.contains(term) && term.monomial.degree() <= MAX_DEGREE);
        all
    }

    /// Without the term that saves the least, if that is no more than `bits`.
    fn shortened(&self, fit: &Fit, bits: f64) -> Option<Fit> {
        let shorter =
            (0..fit.model.terms.len()).filter_map(|index| fit.model.without(index)).map(|model| self.fit(model));
        shorter.min_by(|a, b| a.loss().total_cmp(&b.loss())).filter(|shorter| fit.gain_over(shorter) <= bits)
    }
}
