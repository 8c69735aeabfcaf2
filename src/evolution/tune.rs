//! Tunes a genome's constants together, by Levenberg-Marquardt on finite differences, and then cuts
//! them to as few digits as do no harm.

use nalgebra::{DMatrix, DVector};

use super::digits::{ROUNDING_SLACK, decimal};
use super::evaluate::Evaluator;
use super::sample::Sample;
use super::task::Mapping;
use crate::lang::genome::Codon;
use crate::{Kind, Metric};

/// The runs over the cases that the descent takes, at most.
const MAX_PASSES: usize = 80;
/// The significant digits that rounding tries, with a run each.
const DIGITS: [usize; 5] = [2, 3, 4, 6, 9];
pub(super) const MOST_PASSES: usize = MAX_PASSES + DIGITS.len();
/// The last so many constants are tuned. Each takes a run in every step.
const MAX_CONSTANTS: usize = 10;
/// The descent ends when a step leaves more than this share of the loss.
const STALLED: f64 = 0.995;
/// The damping at first, the factor by which a step's fate changes it, and the tries for one step.
const DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 30.0;
const TRIES: usize = 3;
/// A finite difference moves a constant by one part in so many, and at least by so many raw units.
/// Integers need a long step, since their programs round.
const DECIMAL_STEP: (i128, i128) = (100_000, 1_000_000_000);
const INTEGER_STEP: (i128, i128) = (50, 1);
/// The weight that a residual of 0 keeps under the worst-case metric.
const LEAST_WEIGHT: f64 = 0.05;

struct Tuner<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    mapping: &'a Mapping,
    sample: &'a Sample,
    /// Where each constant is in the genome.
    constants: Vec<(usize, Kind)>,
    passes: usize,
}

#[derive(Clone)]
struct Attempt {
    genome: Vec<Codon>,
    residuals: DVector<f64>,
    loss: f64,
}

/// A genome with better constants, if there is one.
pub(super) fn tune(
    evaluator: &mut Evaluator,
    mapping: &Mapping,
    genome: &[Codon],
    sample: &Sample,
) -> Option<Vec<Codon>> {
    let constants =
        genome.iter().enumerate().rev().filter_map(|(at, codon)| Some((at, mapping.genetics.constant(*codon)?)));
    let constants: Vec<_> = constants.take(MAX_CONSTANTS).collect();
    let mut tuner = Tuner { evaluator, mapping, sample, constants, passes: 0 };
    let start = (!tuner.constants.is_empty()).then(|| tuner.attempt(genome.to_vec()))??;
    let (mut best, mut damping) = (start.clone(), DAMPING);
    while let Some(better) = tuner.step(&best, &mut damping) {
        let stalled = better.loss > STALLED * best.loss;
        best = better;
        if stalled {
            break;
        }
    }
    (best.loss < start.loss).then(|| tuner.round(best).genome)
}

impl Tuner<'_, '_> {
    fn attempt(&mut self, genome: Vec<Codon>) -> Option<Attempt> {
        self.passes = Some(self.passes + 1).filter(|passes| *passes <= MAX_PASSES)?;
        let mut code = Vec::new();
        self.mapping.genetics.express(&genome, &mut code);
        let residuals = DVector::from_vec(self.evaluator.residuals(self.mapping, &code, self.sample)?);
        let loss = if self.evaluator.task.options.metric == Metric::Max { residuals.amax() } else { residuals.norm() };
        loss.is_finite().then_some(Attempt { genome, residuals, loss })
    }

    /// The change of each residual per raw unit of each constant.
    fn jacobian(&mut self, from: &Attempt) -> DMatrix<f64> {
        let mut jacobian = DMatrix::zeros(from.residuals.len(), self.constants.len());
        for column in 0..self.constants.len() {
            let ((at, kind), mut genome) = (self.constants[column], from.genome.clone());
            let size = genome[at].arg.saturating_abs();
            let (parts, least) = if kind == Kind::Decimal { DECIMAL_STEP } else { INTEGER_STEP };
            let step = (size / parts).max(least);
            genome[at].arg = genome[at].arg.saturating_add(step);
            if let Some(moved) = self.attempt(genome) {
                jacobian.set_column(column, &((moved.residuals - &from.residuals) / step as f64));
            }
        }
        jacobian
    }

    fn step(&mut self, from: &Attempt, damping: &mut f64) -> Option<Attempt> {
        let (mut jacobian, mut residuals) = (self.jacobian(from), from.residuals.clone());
        if self.evaluator.task.options.metric == Metric::Max {
            // Leaning on the largest residuals turns least squares toward the least worst case.
            for (row, residual) in residuals.iter_mut().enumerate() {
                let weight = LEAST_WEIGHT + (*residual / from.loss) * (*residual / from.loss);
                jacobian.row_mut(row).scale_mut(weight);
                *residual *= weight / 2.0;
            }
        }
        // Dot products only: a matrix product would pick its instructions, and so its rounding, by processor.
        let count = self.constants.len();
        let normal = DMatrix::from_fn(count, count, |a, b| jacobian.column(a).dot(&jacobian.column(b)));
        let gradient = DVector::from_fn(count, |a, _| jacobian.column(a).dot(&residuals));
        for _ in 0..TRIES {
            let mut damped = normal.clone();
            damped.set_diagonal(
                &normal.diagonal().map(|square| if square > 0.0 { square * (1.0 + *damping) } else { 1.0 }),
            );
            let mut genome = from.genome.clone();
            for ((at, _), change) in self.constants.iter().zip(&damped.cholesky()?.solve(&gradient)) {
                genome[*at].arg = genome[*at].arg.saturating_sub(change.round() as i128);
            }
            if let Some(better) = self.attempt(genome).filter(|next| next.loss < from.loss) {
                *damping /= DAMPING_FACTOR;
                return Some(better);
            }
            *damping = (*damping * DAMPING_FACTOR).max(DAMPING);
        }
        None
    }

    /// Cuts the decimals to as few digits as do no harm.
    fn round(&mut self, tuned: Attempt) -> Attempt {
        self.passes = self.passes.min(MAX_PASSES - DIGITS.len());
        for digits in DIGITS {
            let mut genome = tuned.genome.clone();
            for (at, _) in self.constants.iter().filter(|(_, kind)| *kind == Kind::Decimal) {
                genome[*at].arg = decimal(genome[*at].arg as f64 / 1e18, digits).unwrap_or(genome[*at].arg);
            }
            if genome == tuned.genome {
                break;
            }
            if let Some(rounded) = self.attempt(genome).filter(|rounded| rounded.loss <= ROUNDING_SLACK * tuned.loss) {
                return rounded;
            }
        }
        tuned
    }
}
