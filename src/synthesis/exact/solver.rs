//! The order in which the layers are tried on a table, and how hard.

use alloy_primitives::I256;

use super::invert::Inverse;
use super::meter::{Meter, Work};
use super::polynomial::MAX_FEATURES;
use super::relation::{self, Relation};
use super::simplify::simplified;
use super::table::{Feature, Formula, Rows, Table, evaluate, members, offset};
use super::{branch, enumerate, features, fields, invert, quotients, rounding};
use crate::ir::number::wide;
use crate::ir::{Expr, Op};
use crate::lang::genome::Prng;

/// How hard the layers try.
#[derive(Clone, Copy, Debug)]
struct Level {
    relation: relation::Sampling,
    rounding: rounding::Beam,
    /// The most relations of a table that are searched for inner divisions.
    rounded: usize,
    /// The most expressions that are enumerated.
    enumerated: usize,
    /// How many last operations may be undone in a row.
    inversions: usize,
    /// The most bits of a step in which an input may count.
    step_bits: f64,
}

pub(crate) const LEVELS: usize = 3;
const EFFORTS: [Level; LEVELS] = [
    Level {
        relation: relation::Sampling { deep_samples: 4, shallow_samples: 24, seeds: 4 },
        rounding: rounding::Beam { depth: 2, width: 3, explained: 0.95 },
        rounded: 4,
        enumerated: 40_000,
        inversions: 1,
        step_bits: 7.0,
    },
    Level {
        relation: relation::Sampling { deep_samples: 12, shallow_samples: 80, seeds: 8 },
        rounding: rounding::Beam { depth: 3, width: 5, explained: 1.0 },
        rounded: 8,
        enumerated: 400_000,
        inversions: 2,
        step_bits: 11.0,
    },
    Level {
        relation: relation::Sampling { deep_samples: 30, shallow_samples: 200, seeds: 12 },
        rounding: rounding::Beam { depth: 4, width: 8, explained: 1.0 },
        rounded: 12,
        enumerated: 2_000_000,
        inversions: 2,
        step_bits: 14.0,
    },
];
/// A derived feature is one guess of many, and gets a glance.
const GLANCE: relation::Sampling = relation::Sampling { deep_samples: 1, shallow_samples: 2, seeds: 1 };
/// The most inputs that relations use, which leaves room for inner divisions.
const MAX_INPUTS: usize = MAX_FEATURES - 4;
/// The targets that a formula gives must take so many times its bits.
const COMPRESSION: f64 = 1.5;
/// An exact formula of no more bits ends the search, and so does one that is shorter than its targets by this factor.
const SETTLING_BITS: f64 = 60.0;
const SETTLING_COMPRESSION: f64 = 25.0;
/// That factor for the targets that an inversion leaves, which have far fewer digits than those that they explain.
const INNER_SETTLING_COMPRESSION: f64 = 3.0;
/// A relation is searched for inner divisions if it has at most so many bits, and holds on one row in so many.
const MAX_RELATION_BITS: f64 = 110.0;
const RELATION_ONE_IN: usize = 12;
/// The most formulas that are returned, and how far their rank may be from the best one's.
pub(crate) const MAX_RESULTS: usize = 6;
const RANK_SLACK: f64 = 40.0;
/// A piece that is only an input or a constant must be right on so many rows, unless it is 0.
const MIN_HITS: usize = 2;

pub(super) struct Solver<'a> {
    effort: Level,
    rng: Prng,
    meter: &'a Meter,
}

/// The formulas so far for one table.
struct Pieces<'a> {
    table: &'a Table,
    meter: &'a Meter,
    surprises: Vec<f64>,
    /// See [`SETTLING_COMPRESSION`].
    settling: f64,
    all: Vec<Formula>,
    /// The rows that the pieces covered when they were last joined.
    joined: Vec<Rows>,
}

impl Pieces<'_> {
    /// Whether a formula says more than it takes to say.
    fn compresses(&self, formula: &Formula) -> bool {
        members(formula.hits).map(|row| self.surprises[row]).sum::<f64>() >= COMPRESSION * formula.bits
    }

    fn exact(&self) -> impl Iterator<Item = &Formula> {
        self.all.iter().filter(|formula| formula.hits == self.table.all() && self.compresses(formula))
    }

    /// Whether an exact formula is so short that no other layer is likely to find a better one.
    fn is_settled(&self) -> bool {
        let limit = SETTLING_BITS.max(self.surprises.iter().sum::<f64>() / self.settling);
        self.exact().any(|formula| formula.bits <= limit)
    }

    /// Adds formulas and what they make together with the earlier ones. Returns whether that settles it.
    fn add(&mut self, formulas: impl IntoIterator<Item = Formula>) -> bool {
        let worthy: Vec<Formula> =
            formulas.into_iter().filter(|formula| formula.expr.size() == 1 || self.compresses(formula)).collect();
        self.all.extend(branch::useful(worthy).into_iter().map(|formula| simplified(self.table, formula)));
        if !self.is_settled() {
            let is_branch = |part: &Expr| matches!(part, Expr::Apply(Op::Select, _));
            let pieces = branch::useful(self.all.iter().filter(|formula| !is_branch(&formula.expr)).cloned().collect());
            let hits: Vec<Rows> = pieces.iter().map(|piece| piece.hits).collect();
            let covered = hits.iter().fold(Rows::ZERO, |rows, hits| rows | *hits);
            if hits != self.joined && covered == self.table.all() {
                self.all.extend(self.meter.spend(Work::Join, 1, || branch::joined(self.table, &pieces)));
                self.joined = hits;
            }
        }
        self.is_settled()
    }

    fn best(mut self) -> Vec<Formula> {
        let mut best: Vec<Formula> = self.exact().cloned().collect();
        if best.is_empty() {
            let pieces = branch::useful(self.all.clone());
            self.all.extend(self.meter.spend(Work::Join, 1, || branch::joined(self.table, &pieces)));
            let is_most =
                |formula: &&Formula| 2 * formula.hits.count_ones() > self.table.len() && self.compresses(formula);
            return branch::useful(self.all.iter().filter(is_most).cloned().collect()).into_iter().take(1).collect();
        }
        best.sort_by(|a, b| a.rank.total_cmp(&b.rank));
        best.dedup_by(|a, b| a.expr == b.expr);
        // The others are only other spellings of the likeliest, which may be cheaper once deployed.
        let (likeliest, probes) = (best[0].clone(), self.table.mixed_rows());
        let is_spelling = |formula: &Formula| {
            probes.iter().all(|row| {
                evaluate(&likeliest.expr, row).is_none_or(|value| evaluate(&formula.expr, row) == Some(value))
            })
        };
        best.into_iter()
            .take_while(|formula| formula.rank <= likeliest.rank + RANK_SLACK)
            .filter(is_spelling)
            .take(MAX_RESULTS)
            .collect()
    }
}

impl<'a> Solver<'a> {
    pub(super) fn new(level: usize, rng: Prng, meter: &'a Meter) -> Self {
        Self { effort: EFFORTS[level], rng, meter }
    }

    /// The effort that seeks no inner division.
    fn one_rounding(&self) -> rounding::Beam {
        rounding::Beam { depth: 0, ..self.effort.rounding }
    }

    /// The exact formulas, or else the one that is right most often.
    pub(super) fn best(&mut self, table: &Table) -> Vec<Formula> {
        self.solve(table, self.effort.inversions, SETTLING_COMPRESSION)
    }

    fn solve(&mut self, table: &Table, inversions: usize, settling: f64) -> Vec<Formula> {
        if self.meter.must_stop() {
            return Vec::new();
        }
        let mut pieces = Pieces {
            table,
            meter: self.meter,
            surprises: table.surprises(),
            settling,
            all: Vec::new(),
            joined: Vec::new(),
        };
        let inputs: Vec<Feature> = table.numbers().take(MAX_INPUTS).map(|input| table.feature(input)).collect();
        pieces.all = atoms(table);
        if table.targets.iter().all(|target| *target == table.targets[0]) {
            return vec![table.formula(Expr::Const(table.targets[0]))];
        }
        pieces.all.extend(fields::wiring(table));
        pieces.add([]);
        // A step function is a tree of constants too, but only until a case lies beyond its last step.
        let mut direct = self.rational(table, &inputs, self.effort.relation);
        if let Some(polynomial) = relation::interpolated(table, &inputs) {
            direct.extend(rounding::formulas(table, &inputs, &polynomial, self.one_rounding(), self.meter));
        }
        if direct.iter().all(|formula| formula.hits != table.all()) {
            let most = self.effort.enumerated;
            direct.extend(self.meter.spend(Work::Expression, most, || enumerate::smallest(table, most)));
            direct.extend(fields::cycles(table));
        }
        let is_direct = direct.iter().any(|formula| formula.hits == table.all());
        if pieces.add(direct) && (is_direct || settling < SETTLING_COMPRESSION) {
            return pieces.best();
        }
        let deeper = inversions
            .checked_sub(1)
            .into_iter()
            .flat_map(|left| invert::inverses(table).into_iter().map(move |inverse| (inverse, left)));
        for (inverse, left) in invert::multiple(table).map(|inverse| (inverse, inversions)).into_iter().chain(deeper) {
            pieces.add(self.inverted(table, &inverse, left));
        }
        if !pieces.is_settled() && !pieces.add(self.under_a_root(table, &inputs)) && !pieces.add(self.in_steps(table)) {
            for derived in features::derived(table) {
                let features = [&inputs[..], &[table.feature(derived)]].concat();
                if pieces.add(self.rational(table, &features, GLANCE)) {
                    break;
                }
            }
        }
        pieces.best()
    }

    /// Formulas that end in the operation that was undone.
    fn inverted(&mut self, table: &Table, inverse: &Inverse, inversions: usize) -> Vec<Formula> {
        let inner = self.solve(&inverse.table, inversions, INNER_SETTLING_COMPRESSION);
        let wrapped = inner.iter().flat_map(|formula| (inverse.wrap)(formula.expr.clone()));
        let mut found: Vec<Formula> = wrapped.map(|expr| table.formula(expr)).collect();
        // With the right share and wrong last digits, the other factor was rounded on the way.
        let share = inner.first().filter(|share| share.hits == inverse.table.all());
        if let Some((factor, share)) = inverse.factor.as_ref().zip(share)
            && found.iter().all(|formula| formula.hits != table.all())
        {
            let features = [factor, &share.expr].map(|expr| table.feature(expr.clone()));
            found.extend(self.rational(table, &features, GLANCE));
        }
        found
    }

    /// Formulas for the relations in these features.
    fn rational(&mut self, table: &Table, features: &[Feature], effort: relation::Sampling) -> Vec<Formula> {
        if features.is_empty() || self.meter.must_stop() {
            return Vec::new();
        }
        let mut relations = relation::relations(table, features, effort, &mut self.rng, self.meter);
        relations.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        let once = self.one_rounding();
        let mut found: Vec<Formula> = relations
            .iter()
            .flat_map(|relation| rounding::formulas(table, features, relation, once, self.meter))
            .collect();
        let mut left = self.effort.rounded.min(effort.seeds);
        for relation in &relations {
            if left > 0
                && !self.meter.must_stop()
                && !found.iter().any(|formula| {
                    self.effort.rounding.explains(formula, relation) && !rounding::is_full_width(formula)
                })
                && is_promising(table, relation)
            {
                found.extend(rounding::formulas(table, features, relation, self.effort.rounding, self.meter));
                left -= 1;
            }
        }
        found
    }

    /// Formulas in which an input counts in whole steps.
    fn in_steps(&mut self, table: &Table) -> Vec<Formula> {
        let sets = self.meter.spend(Work::Steps, 1, || quotients::features(table, self.effort.step_bits));
        let features = |exprs: Vec<Expr>| exprs.into_iter().map(|expr| table.feature(expr)).collect::<Vec<_>>();
        sets.into_iter().flat_map(|exprs| self.rational(table, &features(exprs), GLANCE)).collect()
    }

    /// Roots of the relations that the squares of the targets follow.
    fn under_a_root(&mut self, table: &Table, features: &[Feature]) -> Vec<Formula> {
        // The middle of the numbers that have this root.
        let radicand = |root: I256| root.checked_mul(root)?.checked_add(root).filter(|_| !root.is_negative());
        let squares = table.retargeted(|row| radicand(table.targets[row]));
        if squares.len() < table.len() || features.is_empty() {
            return Vec::new();
        }
        let relations = relation::relations(&squares, features, GLANCE, &mut self.rng, self.meter);
        let radicands = relations.iter().filter_map(|relation| rounding::plainly(features, relation));
        radicands.map(|radicand| table.formula(Op::IntegerSqrt.of([radicand]))).collect()
    }
}

/// Whether a relation is plain and wide enough to be worth a search for inner divisions.
fn is_promising(table: &Table, relation: &Relation) -> bool {
    relation.merit() > 0.0
        && relation.bits <= MAX_RELATION_BITS
        && RELATION_ONE_IN * relation.inliers.count_ones() >= table.len()
}

/// The inputs, their neighbours, and the values that the targets repeat.
fn atoms(table: &Table) -> Vec<Formula> {
    let mut values = table.targets.clone();
    values.sort_unstable();
    let is_usual = |run: &&[I256]| run.len() >= MIN_HITS || run[0].is_zero();
    let constants = values.chunk_by(|a, b| a == b).filter(is_usual).map(|run| table.formula(Expr::Const(run[0])));
    let inputs = table.numbers().flat_map(|input| [0, 1, -1].map(|step| offset(input.clone(), wide(step))));
    constants
        .chain(inputs.map(|expr| table.formula(expr)).filter(|input| input.hits.count_ones() >= MIN_HITS))
        .collect()
}
