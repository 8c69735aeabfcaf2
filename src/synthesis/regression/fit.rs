//! Fits all free constants of a formula by least squares, with Levenberg-Marquardt descent (Marquardt 1963).

#![allow(clippy::inline_always, reason = "only inlined code gets the instructions that `simd` picks")]

use nalgebra::{DMatrix, DVector};

use super::block::{Block, ROWS, dot, dot_each, simd, zip};
use super::formula::{Sum, free};
use super::table::Table;
use super::tape::{Slot, Tape};
use crate::ir::budget::Limit;

/// The damping at first, its bounds, and the factors by which a good and a bad step change it.
const DAMPING: f64 = 1e-3;
const LEAST_DAMPING: f64 = 1e-13;
const MOST_DAMPING: f64 = 1e4;
const EASING: f64 = 0.15;
const STIFFENING: f64 = 8.0;
/// The blocks of each column that stay in the cache while their products are summed.
const CACHED_BLOCKS: usize = 8;
/// On a tall table the curvature takes far longer than the gradient, and serves for so many steps.
const STEPS_PER_CURVATURE: usize = 3;
/// How many products of two blocks are one unit of work.
const DOTS_PER_UNIT: u64 = 2;
/// The work of setting up a pass or a solution, whatever its size.
const OVERHEAD: u64 = 60;

/// When a descent ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patience {
    pub(super) steps: usize,
    /// It also ends after two steps in a row that cut the loss by less than this share.
    pub(super) progress: f64,
}

/// One thread's buffers, and the work that it has done.
#[derive(Default)]
pub(super) struct Fitter {
    values: Vec<Block>,
    slopes: Vec<Block>,
    /// The derivatives of the weighted predictions, one column for each free constant.
    jacobian: Vec<Vec<Block>>,
    /// The weighted targets less the predictions, after the last pass.
    pub(super) residuals: Vec<Block>,
    pub(super) work: u64,
    /// The rows on which it has computed a whole formula's residuals, with or without derivatives.
    pub(super) evaluations: u64,
    /// Once it has run out, descents and searches for plain constants end.
    pub(super) limit: Limit,
}

/// The normal equations of a least-squares step.
pub(super) struct Normal {
    pub(super) matrix: DMatrix<f64>,
    pub(super) gradient: DVector<f64>,
}

impl Normal {
    /// The matrix with its diagonal raised by a share. A constant that has no effect stays where it is.
    pub(super) fn damped(&self, damping: f64) -> DMatrix<f64> {
        let mut damped = self.matrix.clone();
        damped.set_diagonal(&self.matrix.diagonal().map(|it| if it > 0.0 { it * (1.0 + damping) } else { 1.0 }));
        damped
    }
}

impl Fitter {
    pub(super) fn within(limit: Limit) -> Self {
        Self { limit, ..Self::default() }
    }

    /// Runs a tape on each block, and shows `see` the values of its slots.
    #[inline(always)]
    pub(super) fn run(&mut self, tape: &Tape, table: &Table, mut see: impl FnMut(usize, &[Block])) {
        self.work += OVERHEAD + tape.work() * table.blocks() as u64;
        self.values.resize(self.values.len().max(tape.steps.len()), [0.0; ROWS]);
        let values = &mut self.values[..tape.steps.len()];
        for block in 0..table.blocks() {
            forward(tape, table, block, values);
            see(block, values);
        }
    }

    pub(super) fn predict(&mut self, formula: &Sum, table: &Table) -> Vec<Block> {
        let mut column = Vec::with_capacity(table.blocks());
        self.run(&Tape::new(formula), table, |_, values| column.extend(values.last()));
        column
    }

    /// The sum of the squared residuals. It is infinite if a row has no value.
    pub(super) fn loss(&mut self, tape: &Tape, table: &Table) -> f64 {
        self.evaluations += table.rows as u64;
        let mut residuals = std::mem::take(&mut self.residuals);
        residuals.resize(table.blocks(), [0.0; ROWS]);
        self.run(tape, table, |block, values| weigh(&mut residuals[block], &values[values.len() - 1], table, block));
        self.residuals = residuals;
        Some(dot(&self.residuals, &self.residuals)).filter(|loss| loss.is_finite()).unwrap_or(f64::INFINITY)
    }

    /// Computes the residuals and their derivatives. `see` gets each block's values and derivatives by slot.
    pub(super) fn linearise(&mut self, tape: &Tape, table: &Table, see: impl FnMut(&[Block], &[Block])) -> Normal {
        let gradient = self.differentiate(tape, table, see);
        Normal { matrix: self.curvature(tape.free, table.blocks()), gradient }
    }

    /// Likewise, without the products of the derivatives. Gives the gradient.
    pub(super) fn differentiate(
        &mut self,
        tape: &Tape,
        table: &Table,
        mut see: impl FnMut(&[Block], &[Block]),
    ) -> DVector<f64> {
        let (slots, blocks) = (tape.steps.len(), table.blocks());
        self.work += OVERHEAD + 2 * tape.work() * blocks as u64;
        self.evaluations += table.rows as u64;
        for buffer in [&mut self.values, &mut self.slopes] {
            buffer.resize(buffer.len().max(slots), [0.0; ROWS]);
        }
        self.jacobian.resize(self.jacobian.len().max(tape.free), Vec::new());
        for column in self.jacobian[..tape.free].iter_mut().chain([&mut self.residuals]) {
            column.resize(blocks, [0.0; ROWS]);
        }
        for block in 0..blocks {
            forward(tape, table, block, &mut self.values[..slots]);
            weigh(&mut self.residuals[block], &self.values[slots - 1], table, block);
            self.slopes[slots - 1] = table.weights[block];
            simd(
                #[inline(always)]
                || tape.backward(table, block, &self.values, &mut self.slopes, &mut self.jacobian),
            );
            see(&self.values, &self.slopes);
        }
        self.project(&self.residuals, tape.free)
    }

    /// The products of the last derivatives with each other, on so many blocks from the first.
    pub(super) fn curvature(&mut self, count: usize, blocks: usize) -> DMatrix<f64> {
        self.work += (count * count) as u64 / 2 / DOTS_PER_UNIT * blocks as u64;
        let (mut matrix, mut products) = (DMatrix::zeros(count, count), vec![0.0; count]);
        for start in (0..blocks).step_by(CACHED_BLOCKS) {
            let part = start..blocks.min(start + CACHED_BLOCKS);
            let columns: Vec<&[Block]> = self.jacobian[..count].iter().map(|column| &column[part.clone()]).collect();
            for (at, column) in columns.iter().enumerate() {
                dot_each(column, &columns[..=at], &mut products);
                matrix.column_mut(at).iter_mut().zip(&products[..=at]).for_each(|(sum, product)| *sum += product);
            }
        }
        matrix.fill_lower_triangle_with_upper_triangle();
        matrix
    }

    /// The products of a column with the first derivatives of the last linearisation, on the blocks that it has.
    pub(super) fn project(&self, column: &[Block], count: usize) -> DVector<f64> {
        let columns: Vec<&[Block]> = self.jacobian[..count].iter().map(Vec::as_slice).collect();
        let mut products = DVector::zeros(count);
        dot_each(column, &columns, products.as_mut_slice());
        products
    }

    /// The residuals that the last linearisation foresees after a change of the constants.
    pub(super) fn residuals_after(&mut self, change: &DVector<f64>) -> Vec<Block> {
        let mut residuals = self.residuals.clone();
        self.count_projection(change.len(), residuals.len());
        for (column, by) in self.jacobian.iter().zip(change) {
            residuals
                .as_flattened_mut()
                .iter_mut()
                .zip(column.as_flattened())
                .for_each(|(rest, slope)| *rest -= by * slope);
        }
        residuals
    }

    /// Counts the work of [`Self::project`] and of a triangular solution.
    pub(super) fn count_projection(&mut self, count: usize, blocks: usize) {
        self.work += (count * (blocks + count / ROWS + 1)) as u64;
    }

    /// Moves the free constants downhill, and returns the loss there.
    pub(super) fn fit(&mut self, formula: &mut Sum, table: &Table, patience: Patience) -> f64 {
        let mut tape = Tape::new(formula);
        let (mut loss, mut damping, mut stalls) = (self.loss(&tape, table), DAMPING, 0);
        let mut last: Option<Normal> = None;
        for step in 0..if loss.is_finite() && tape.free > 0 { patience.steps } else { 0 } {
            let gradient = self.differentiate(&tape, table, |_, _| {});
            let kept = last.take().filter(|_| table.is_tall() && step % STEPS_PER_CURVATURE != 0);
            let matrix = kept.map_or_else(|| self.curvature(tape.free, table.blocks()), |kept| kept.matrix);
            let normal = last.insert(Normal { matrix, gradient });
            let Some(lower) = self.step(&mut tape, table, normal, loss, &mut damping) else { break };
            stalls = if lower > (1.0 - patience.progress) * loss { stalls + 1 } else { 0 };
            loss = lower;
            if stalls == 2 || self.limit.is_reached() {
                break;
            }
        }
        formula.assign(tape.constants.into_iter().map(free));
        loss
    }

    /// Takes one step that lowers the loss, with as much damping as that needs.
    fn step(&mut self, tape: &mut Tape, table: &Table, normal: &Normal, loss: f64, damping: &mut f64) -> Option<f64> {
        let start = tape.constants.clone();
        while *damping < MOST_DAMPING {
            self.work += OVERHEAD + (tape.free.pow(3) / (4 * ROWS)) as u64;
            if let Some(factors) = normal.damped(*damping).cholesky() {
                let change = factors.solve(&normal.gradient);
                for ((constant, from), by) in tape.constants.iter_mut().zip(&start).zip(&change) {
                    *constant = from + by;
                }
                let lower = self.loss(tape, table);
                if lower < loss {
                    *damping = (*damping * EASING).max(LEAST_DAMPING);
                    return Some(lower);
                }
            }
            *damping *= STIFFENING;
        }
        tape.constants = start;
        None
    }

    /// Sets the outermost coefficients to their best values, which one linear solution gives.
    pub(super) fn fit_outermost(&mut self, formula: &mut Sum, table: &Table) {
        const LINEAR: Patience = Patience { steps: 1, progress: 0.0 };
        let mut outer = formula.clone();
        outer.each_constant(&mut |constant, _| constant.free = false);
        outer.0.iter_mut().for_each(|term| term.coefficient = free(0.0));
        self.fit(&mut outer, table, LINEAR);
        formula.0.iter_mut().zip(&outer.0).for_each(|(term, fitted)| term.coefficient = fitted.coefficient);
    }
}

/// Not inlined, so that there is one copy for each instruction set.
#[inline(never)]
fn forward(tape: &Tape, table: &Table, block: usize, values: &mut [Block]) {
    simd(
        #[inline(always)]
        || tape.forward(table, block, values),
    );
}

fn weigh(residuals: &mut Block, predictions: &Block, table: &Table, block: usize) {
    simd(
        #[inline(always)]
        || {
            let mut differences = [0.0; ROWS];
            zip(&mut differences, &table.targets[block], predictions, |target, prediction| target - prediction);
            zip(residuals, &differences, &table.weights[block], |difference, weight| difference * weight);
        },
    );
}

/// The product of two columns.
pub(super) fn product(a: &[Block], b: &[Block]) -> Vec<Block> {
    let mut out = vec![[0.0; ROWS]; a.len()];
    simd(
        #[inline(always)]
        || {
            for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
                zip(out, a, b, |x, y| x * y);
            }
        },
    );
    out
}

/// The derivative of the weighted prediction by something added to a slot, or by a share added to it.
pub(super) fn leverage(tape: &Tape, values: &[Block], slopes: &[Block], slot: Slot, is_share: bool) -> Block {
    let slope = &slopes[tape.slopes[slot]];
    if is_share { std::array::from_fn(|row| slope[row] * values[slot][row]) } else { *slope }
}
