//! A rule with a jump: one formula where a comparison holds, and another elsewhere. Descent cannot move a jump, so the
//! comparison is the one that best suits a quadratic on each side, and each side then gets a regression of its own.

use super::choose::{Choice, choose};
use super::fit::Fitter;
use super::formula::{Factor, Sum, Summand, fixed, free};
use super::problem::Problem;
use super::rounds::Regression;
use super::table::{Row, Table};
use super::tape::Tape;
use super::{linear, lower, plain};
use crate::ir::Expr;
use crate::ir::budget::Limit;

/// With more inputs there are too many comparisons. So many rows choose among those.
const MAX_INPUTS: usize = 8;
const MAX_ROWS: usize = 512;
/// A side needs so many of the fitting rows.
const LEAST_ROWS: usize = 10;
/// A threshold is sought at so many places, and then at as many around the best.
const PLACES: usize = 12;
/// The two quadratics may leave this share of what one leaves.
const PROMISING: f64 = 0.25;
/// The work for each side.
const SIDE_WORK: u64 = 16_000_000;
/// The nats of the comparison. It is chosen from many.
const TEST_NATS: f64 = 20.0;
/// Near a jump, the two formulas are at least this share of their usual distance apart. At a kink they meet.
const APART: f64 = 0.45;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Jump {
    /// The first formula is for the rows on which the first of these is less than the second.
    pub(super) test: [Sum; 2],
    /// Fitted to the fitting rows, and to all.
    pub(super) validated: [Sum; 2],
    pub(super) refitted: [Sum; 2],
    /// As `Problem::score`.
    pub(super) score: f64,
    pub(super) is_exact: bool,
}

#[derive(Clone, Copy)]
enum Operand {
    Input(usize),
    Number(f64),
}

type Test = [Operand; 2];

impl Operand {
    fn on(self, row: &Row) -> f64 {
        match self {
            Self::Input(input) => row.inputs[input],
            Self::Number(value) => value,
        }
    }

    fn formula(self) -> Sum {
        Sum::of([match self {
            Self::Input(input) => Summand::new(fixed(1.0), [Factor::input(input, fixed(1.0))]),
            Self::Number(value) => Summand::number(fixed(value)),
        }])
    }
}

fn sides([less, more]: Test, rows: &[Row]) -> [Vec<Row>; 2] {
    rows.iter().cloned().partition::<Vec<_>, _>(|row| less.on(row) < more.on(row)).into()
}

/// The test with the plainest number that parts two neighbouring values of an input.
fn threshold(input: usize, [low, high]: [f64; 2]) -> Test {
    let mut numbers = (1..=17).map(|digits| plain::rounded(low.midpoint(high), digits));
    match numbers.find(|number| (low..=high).contains(number)).unwrap_or(high) {
        number if number == low => [Operand::Number(number), Operand::Input(input)],
        number => [Operand::Input(input), Operand::Number(number)],
    }
}

/// The best test, if it is promising.
fn best_test(problem: &Problem, rows: &[Row], fitter: &mut Fitter) -> Option<Test> {
    let squares = problem.varying.iter().map(|input| Summand::new(free(0.0), [Factor::input(*input, fixed(2.0))]));
    let quadratic = Sum(squares.chain(linear::formula(problem).0).collect());
    let mut left_by = |rows: &[Row]| {
        let (table, mut formula) = (Table::new(rows), quadratic.clone());
        fitter.fit_outermost(&mut formula, &table);
        fitter.loss(&Tape::new(&formula), &table)
    };
    let whole = left_by(rows);
    let mut loss = |test: Test| {
        let both = sides(test, rows);
        if both.iter().all(|side| side.len() >= LEAST_ROWS) {
            left_by(&both[0]) + left_by(&both[1])
        } else {
            f64::INFINITY
        }
    };
    let mut judged: Vec<(f64, Test)> = Vec::new();
    for input in problem.varying.iter().copied() {
        let pairs = problem.varying.iter().map(|other| [Operand::Input(input), Operand::Input(*other)]);
        judged.extend(pairs.map(|test| (loss(test), test)));
        let mut values: Vec<f64> = rows.iter().map(|row| row.inputs[input]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let gaps: Vec<Test> = values.array_windows().map(|gap| threshold(input, *gap)).collect();
        let mut near = &gaps[..];
        while !near.is_empty() {
            let step = near.len().div_ceil(PLACES);
            let tried = near.iter().enumerate().step_by(step).map(|(at, test)| (loss(*test), at));
            let (least, at) = tried.min_by(|a, b| a.0.total_cmp(&b.0))?;
            judged.push((least, near[at]));
            near = if step > 1 { &near[at.saturating_sub(step)..near.len().min(at + step)] } else { &[] };
        }
    }
    judged.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(loss, _)| *loss < PROMISING * whole).map(|it| it.1)
}

/// Whether two formulas keep apart on the tenth of the rows that is nearest to the border.
fn keep_apart(formulas: &[Sum; 2], [less, more]: Test, problem: &Problem, rows: &[Row], fitter: &mut Fitter) -> bool {
    let [first, second] = formulas.each_ref().map(|formula| fitter.predict(formula, &problem.all));
    let values = first.as_flattened().iter().zip(second.as_flattened());
    let mut gaps: Vec<[f64; 2]> =
        rows.iter().zip(values).map(|(row, (a, b))| [(less.on(row) - more.on(row)).abs(), (a - b).abs()]).collect();
    gaps.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let median = |gaps: &[[f64; 2]]| {
        let mut sizes: Vec<f64> = gaps.iter().map(|[_, size]| *size).collect();
        sizes.sort_by(f64::total_cmp);
        sizes[sizes.len() / 2]
    };
    // Far from its own side a formula says nothing, so the usual distance is that of the nearer half.
    median(&gaps[..gaps.len() / 10]) >= APART * median(&gaps[..gaps.len() / 2])
}

impl Jump {
    pub(super) fn find(problem: &Problem, seed: u64, limit: Limit) -> Option<Self> {
        let rows = (problem.varying.len() <= MAX_INPUTS && !problem.minimax).then(|| problem.all.to_rows())?;
        let fitter = &mut Fitter::within(limit);
        let test = best_test(problem, &rows[..rows.len().min(MAX_ROWS)], fitter)?;
        let (fitting, held_out) = rows.split_at(problem.fitting.rows);
        let (fitting, held_out) = (sides(test, fitting), sides(test, held_out));

        let (mut loss, mut length, mut is_exact) = (0.0, TEST_NATS, true);
        let mut solve = |side: usize| {
            (fitting[side].len() >= LEAST_ROWS).then_some(())?;
            let own = Problem::new(&fitting[side], &held_out[side], false)?;
            let trial = Regression::trial(&own, seed, SIDE_WORK, limit);
            let chosen = || choose(&trial.archive, &own, &|_| true, limit);
            let exact = trial.exact.clone().map(|it| Choice {
                validated: it.clone(),
                refitted: it,
                smaller: Vec::new(),
                left_out: Vec::new(),
            });
            let Choice { validated, refitted, .. } = exact.or_else(chosen)?;
            loss += fitter.loss(&Tape::new(&validated), &own.fitting);
            length += problem.length(&trial.archive.best()?.formula);
            is_exact &= trial.is_exact();
            Some((validated, refitted))
        };
        let (first, second) = (solve(0)?, solve(1)?);
        let (validated, refitted) = ([first.0, second.0], [first.1, second.1]);
        keep_apart(&refitted, test, problem, &rows, fitter).then_some(())?;
        let score = problem.misfit(loss, problem.fitting.rows) + length;
        Some(Self { test: test.map(Operand::formula), validated, refitted, score, is_exact })
    }

    /// With one of its pairs of formulas.
    pub(super) fn lowered(&self, formulas: &[Sum; 2], inputs: &[Expr]) -> Option<Expr> {
        let [[less, more], [yes, no]] =
            [&self.test, formulas].map(|pair| pair.each_ref().map(|it| lower::sum(it, inputs)));
        Some(Expr::select(less?.below(more?), yes?, no?))
    }
}
