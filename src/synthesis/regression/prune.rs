//! Fixes the constants that the data do not need: a coefficient at 0 or 1, an exponent at a whole number
//! or a half.
//!
//! The curvature of the loss foresees what each would cost once the others have made up for it (Optimal
//! Brain Surgeon; Hassibi and Stork 1993). A fit then checks that.

use nalgebra::DMatrix;

use super::fit::{Fitter, Patience};
use super::formula::{Constant, Role, Sum, fixed, free};
use super::problem::{Model, Problem};
use super::table::Table;
use super::tape::Tape;

/// Makes the curvature invertible where a constant repeats another's work.
const DAMPING: f64 = 1e-12;
/// So many times the cost that damping alone makes up is no cost.
const DAMPING_MARGIN: f64 = 100.0;
/// How many fixings may fail their check.
const MAX_FAILURES: usize = 3;
const REFIT: Patience = Patience { steps: 12, progress: 0.01 };
/// The nats that a constant at 0 saves beyond its own: at least one factor goes with it.
const REMOVAL: f64 = 3.0;
/// The nats that a half costs more than a whole number.
const HALF: f64 = 0.5;

/// The free constants of a formula, and the inverse curvature of the loss around them.
#[derive(Clone)]
pub(super) struct Surgeon {
    pub(super) constants: Vec<Constant>,
    inverse: DMatrix<f64>,
    curvatures: Vec<f64>,
}

impl Surgeon {
    pub(super) fn new(formula: &Sum, table: &Table, fitter: &mut Fitter) -> Option<Self> {
        let tape = Tape::new(formula);
        let normal = fitter.linearise(&tape, table, |_, _| {});
        Some(Self {
            constants: tape.constants[..tape.free].iter().copied().map(free).collect(),
            inverse: normal.damped(DAMPING).cholesky()?.inverse(),
            curvatures: normal.matrix.diagonal().as_slice().to_vec(),
        })
    }

    /// The foreseen rise of the loss if a constant is fixed at a value.
    pub(super) fn cost(&self, at: usize, value: f64) -> f64 {
        let stiffness = 1.0 / self.inverse[(at, at)] - DAMPING_MARGIN * DAMPING * self.curvatures[at];
        let distance = self.constants[at].value - value;
        if self.curvatures[at] > 0.0 { distance * distance * stiffness.max(0.0) } else { 0.0 }
    }

    /// Fixes a constant, and moves the others to make up for that.
    pub(super) fn fix(&mut self, at: usize, value: f64) {
        let column = self.inverse.column(at).clone_owned();
        let step = (value - self.constants[at].value) / column[at];
        for (constant, share) in self.constants.iter_mut().zip(&column).filter(|(constant, _)| constant.free) {
            constant.value += step * share;
        }
        self.constants[at] = fixed(value);
        self.inverse.ger(-1.0 / column[at], &column, &column, 1.0);
    }
}

/// The values that a constant could be fixed at, with the nats that each saves beyond the constant's own.
fn options(value: f64, role: Role) -> impl Iterator<Item = (f64, f64)> {
    let candidates = match role {
        Role::Coefficient => [Some(0.0), (0.5..2.0).contains(&value.abs()).then_some(value.signum()), None],
        Role::Exponent => [Some(value.floor()), Some(value.ceil()), Some(value.floor() + 0.5)],
    };
    let saving = |value: f64| if value == 0.0 { REMOVAL } else { -HALF * f64::from(value.fract() != 0.0) };
    candidates.into_iter().flatten().map(move |value| (value + 0.0, saving(value)))
}

/// Simplifies a model for as long as its score on so many rows falls.
pub(super) fn prune(mut model: Model, problem: &Problem, rows: usize, fitter: &mut Fitter) -> Model {
    let (mut batch, mut failures, mut spared) = (usize::MAX, 0, Vec::new());
    while failures < MAX_FAILURES {
        let Some(mut surgeon) = Surgeon::new(&model.formula, &problem.fitting, fitter) else { break };
        let roles: Vec<Role> = model.formula.free_constants().into_iter().map(|(_, role)| role).collect();
        let (mut loss, mut done) = (model.loss, Vec::new());
        while done.len() < batch {
            let open = (0..roles.len()).filter(|at| surgeon.constants[*at].free && !spared.contains(at));
            let choices = open.flat_map(|at| options(surgeon.constants[at].value, roles[at]).map(move |it| (at, it)));
            let judged = choices.map(|(at, (value, saving))| {
                let misfit = problem.misfit(loss + surgeon.cost(at, value), rows) - problem.misfit(loss, rows);
                // Among fixings that cost nothing, the nearest is the likeliest to pass its check.
                let distance = (surgeon.constants[at].value - value).abs().min(1.0);
                (misfit - saving - problem.per_constant() + distance * REMOVAL * f64::from(misfit == 0.0), at, value)
            });
            let Some((_, at, value)) = judged.filter(|it| it.0 < 0.0).min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            loss += surgeon.cost(at, value);
            surgeon.fix(at, value);
            done.push(at);
        }
        if done.is_empty() {
            break;
        }
        let mut formula = model.formula.clone();
        formula.assign(surgeon.constants);
        formula.tidy();
        let pruned = Model { loss: fitter.fit(&mut formula, &problem.fitting, REFIT), formula };
        if problem.score(&pruned, rows) < problem.score(&model, rows) {
            (model, spared) = (pruned, Vec::new());
        } else if done.len() > 1 {
            batch = done.len() / 2;
        } else {
            failures += 1;
            spared.extend(done);
        }
    }
    model
}
