//! Top-down steps: guess the last operation, undo it on the targets, and leave a simpler table to solve
//! (semantic backpropagation; Pawlak, Wieloch and Krawiec 2015).

use alloy_primitives::I256;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::big::{big, float, word};
use super::plain::ROUND;
use super::table::{Table, checked, offset, scaled};
use crate::ir::number::{to_f64, wide};
use crate::ir::{Expr, Op, number};

/// The fewest rows of a table that is left to solve.
const MIN_ROWS: usize = 12;
/// A row shows that a factor is a whole number of parts if the input is so many times their count.
const TELLING: u32 = 256;
/// How far rounding may move a share: if it is rounded once, and if its factor was rounded before.
const SLACKS: [u32; 2] = [1, 1_000];
/// The decimal places of the finest share that is written over a power of ten.
const MAX_PLACES: u32 = 6;
/// The most inputs that are tried as a factor.
const MAX_INPUTS: usize = 6;

/// A table, and how a formula for it gives formulas for the original.
pub(super) struct Inverse {
    pub(super) table: Table,
    pub(super) wrap: Box<dyn Fn(Expr) -> Vec<Expr> + Send + Sync>,
    /// The input, if the table has shares of one.
    pub(super) factor: Option<Expr>,
}

pub(super) fn inverses(table: &Table) -> Vec<Inverse> {
    let inputs: Vec<Expr> = table.numbers().take(MAX_INPUTS).collect();
    let sizes = || table.targets.iter().copied().filter(I256::is_positive);
    let ends = [sizes().max(), sizes().min()].into_iter().flatten().map(Expr::Const);
    let shifted = ends.chain(inputs.clone()).flat_map(|start| {
        [(2, true), (2, false), (10, true), (10, false)].map(|(base, divides)| shift(table, &start, base, divides))
    });
    let all =
        shifted.chain(inputs.iter().map(|input| SLACKS.into_iter().find_map(|slack| factor(table, input, slack))));
    let varies = |inverse: &Inverse| inverse.table.targets.iter().any(|target| *target != inverse.table.targets[0]);
    all.flatten().filter(|inverse| inverse.table.len() >= MIN_ROWS && varies(inverse)).collect()
}

/// `z * step + rest`, where all targets are that many apart. What it leaves is never such a table again.
pub(super) fn multiple(table: &Table) -> Option<Inverse> {
    let first = big(table.targets[0]);
    let step = table.targets.iter().fold(BigInt::zero(), |gcd, target| gcd.gcd(&(big(*target) - &first)));
    let step = word(&step).filter(|step| *step > I256::ONE)?;
    let rest = table.targets[0].rem_euclid(step);
    let wrap = move |count| vec![offset(scaled(Op::Mul, count, step), rest)];
    let table = table.retargeted(|row| Some(table.targets[row].div_euclid(step)));
    Some(Inverse { table, wrap: Box::new(wrap), factor: None })
}

/// `input * z / parts`, for the least round number of parts that makes `z` whole on every row, to
/// within `slack` units of the target.
fn factor(table: &Table, input: &Expr, slack: u32) -> Option<Inverse> {
    let rows: Vec<(BigInt, BigInt)> =
        table.column(input)?.into_iter().zip(&table.targets).map(|(x, y)| (big(x), big(*y))).collect();
    let count = |(x, y): &(BigInt, BigInt), parts: &BigInt| (y * parts * 2_u32 + x).div_floor(&(x * 2_u32));
    let is_whole =
        |row: &(BigInt, BigInt), parts: &BigInt| (count(row, parts) * &row.0 - &row.1 * parts).abs() < parts * slack;
    let mut telling: Vec<&(BigInt, BigInt)> = rows.iter().filter(|(x, y)| x.is_positive() && !y.is_zero()).collect();
    telling.sort_by(|a, b| b.0.cmp(&a.0));
    let limit = (&telling.get(MIN_ROWS)?.0 / (TELLING * slack)).max(BigInt::one());
    let parts = ROUND
        .iter()
        .take_while(|parts| **parts <= limit)
        .find(|parts| telling.iter().all(|row| is_whole(row, parts)))?;
    // Shares are counted in hundredths or basis points, even where halves of those would do.
    let decimal = (0..=MAX_PLACES).map(|places| BigInt::from(10).pow(places)).find(|ten| ten.is_multiple_of(parts));
    let parts =
        decimal.as_ref().filter(|ten| **ten <= limit && !parts.is_one() && **ten <= parts * 10_u32).unwrap_or(parts);
    let is_clear = |row: &&(BigInt, BigInt)| row.0 >= parts * 2_u32 * slack;
    let table = table.retargeted(|row| word(&count(Some(&rows[row]).filter(is_clear)?, parts)));
    let (factor, input, parts) = (Some(input.clone()), input.clone(), word(parts)?);
    let wrap = move |share| {
        let product = Op::Mul.of([input.clone(), share]);
        let nearest = scaled(Op::Div, offset(product.clone(), parts.asr(1)), parts);
        vec![scaled(Op::Div, product.clone(), parts), scaled(Op::DivUp, product, parts), nearest]
    };
    Some(Inverse { table, wrap: Box::new(wrap), factor })
}

/// `start / base ** z` or `start * base ** z`, on the rows that have such a `z`, if a quarter do.
fn shift(table: &Table, start: &Expr, base: i128, divides: bool) -> Option<Inverse> {
    let starts = table.column(start)?;
    let exponent = |row: usize| {
        let (start, target) = (starts[row], table.targets[row]);
        let ratio = float(&big(start)) / to_f64(target);
        let guess = libm::log(if divides { ratio } else { 1.0 / ratio }) / libm::log(base as f64);
        let gives_target = |exponent: &I256| {
            let power = checked(Op::Pow, [wide(base), *exponent, I256::ZERO]);
            power.and_then(|power| if divides { start.checked_div(power) } else { start.checked_mul(power) })
                == Some(target)
        };
        [guess.floor(), guess.ceil()]
            .into_iter()
            .filter(|guess| guess.is_finite())
            .map(|guess| wide(guess as i128))
            .find(gives_target)
    };
    let inner = table.retargeted(exponent);
    let mut distinct = inner.targets.clone();
    distinct.sort_unstable();
    distinct.dedup();
    let start = start.clone();
    let wrap = move |exponent| {
        vec![match (base, divides) {
            (2, true) => Op::Shr.of([start.clone(), exponent]),
            (2, false) => Op::Shl.of([start.clone(), exponent]),
            (_, true) => Op::Div.of([start.clone(), Op::Pow.of([number(base), exponent])]),
            (_, false) => Op::Mul.of([start.clone(), Op::Pow.of([number(base), exponent])]),
        }]
    };
    (4 * inner.len() >= table.len() && distinct.len() > 2).then(|| Inverse {
        table: inner,
        wrap: Box::new(wrap),
        factor: None,
    })
}
