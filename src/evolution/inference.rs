//! When deduction runs within a search, and how its terms become a program.

use super::task::Task;
use crate::ir::budget::Limit;
use crate::ir::number::{ONE, narrow};
use crate::ir::sequence::{Phrase, Type};
use crate::lang::cells::Cell;
use crate::synthesis::deduction::{self, LEVELS, Pool, Series, Value};
use crate::{Case, I256, Side};

/// The generations after which each level runs. Evolution gets about as much time in between.
pub(super) const SCHEDULE: [u64; LEVELS] = [1, 3, 10, 40];
/// The cases that deduction sees. Its program then runs on all.
const MAX_CASES: usize = 1_000;

fn value(pool: &mut Pool, cell: Cell) -> Option<Value> {
    if cell.ty.item().is_none() {
        return narrow(cell.words[0]);
    }
    let items: Vec<Value> = cell.items().map(|item| value(pool, item)).collect::<Option<_>>()?;
    Some(pool.intern(&items))
}

/// The columns of one side, unless a number is too wide.
fn series<'a>(pool: &mut Pool, side: &Side, rows: impl Iterator<Item = &'a [I256]>) -> Option<Vec<Series>> {
    let empty = |(ty, column): (Type, &crate::Column)| Series {
        ty,
        values: Vec::new(),
        tolerance: (column.tolerance.unwrap_or(0.0) * ONE as f64) as i128,
    };
    let mut all: Vec<Series> = side.value_types().zip(&side.columns).map(empty).collect();
    for words in rows {
        for (series, cell) in all.iter_mut().zip(side.cells(&side.counted(words))) {
            series.values.push(value(pool, cell)?);
        }
    }
    Some(all)
}

/// The program of the smallest terms that a level finds. Since the next level often finds smaller ones, which
/// generalise better, that then runs too, unless it is the dear last one.
pub(super) fn program(task: &Task, level: usize, limit: Limit) -> Option<Vec<u8>> {
    let (signature, mut pool) = (&task.template.signature, Pool::default());
    let rows = |part: fn(&Case) -> &[I256]| task.cases.rows().iter().take(MAX_CASES).map(part);
    let inputs = series(&mut pool, &signature.inputs, rows(|case| &case.inputs)).filter(|all| !all.is_empty())?;
    let outputs = series(&mut pool, &signature.outputs, rows(|case| &case.expected))?;
    let terms = |level: usize| deduction::terms(pool.clone(), [&inputs, &outputs], level, limit);
    let found = [Some(terms(level)?), (level + 2 < LEVELS).then(|| terms(level + 1)).flatten()];
    let smallest = found.into_iter().flatten().min_by_key(|terms| terms.iter().map(Phrase::size).sum::<usize>())?;
    task.template.lang.0.compile(&smallest, signature)
}
