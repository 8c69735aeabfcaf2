//! Gives a formula the plainest constants that the data allow.
//!
//! The constant that can do with the fewest digits is fixed there, the others make up for it, and so on.
//! A formula that is within the tolerance on every row stays so. Any other may lose what is not
//! significant.

use super::fit::{Fitter, Patience};
use super::formula::{Sum, fixed};
use super::prune::Surgeon;
use super::respell::spellings;
use super::table::Table;
use super::tape::Tape;

/// The significant digits that survive a trip through `f64`.
const MAX_DIGITS: usize = 15;
/// Larger formulas are not read digit by digit, and all their constants get one length.
const MAX_SEQUENTIAL: usize = 12;
const REFIT: Patience = Patience { steps: 20, progress: 1e-4 };
/// The rise of the loss that all roundings together may cause, and one at most, in variances of a residual.
const TOTAL_SLACK: f64 = 10.0;
const MOST_SLACK: f64 = 4.0;
/// The same for one rounding of an exact fit. The tolerance is the real test there.
const EXACT_SLACK: f64 = 20.0;
/// A fit whose loss is more than so many times that of rounding cannot come within the tolerance.
const MOST_EXACT_LOSS: f64 = 3.0;
const LAWSON_ROUNDS: usize = 25;

pub(super) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The significant digits of a value.
pub(super) fn digits(value: f64) -> usize {
    let is_enough = |digits: &usize| (rounded(value, *digits) - value).abs() <= 4.0 * f64::EPSILON * value.abs();
    (1..MAX_DIGITS).find(is_enough).unwrap_or(MAX_DIGITS)
}

/// Values near one, the plainest first. A divisor such as the 3 of a third counts one digit more.
fn plain_values(value: f64) -> impl Iterator<Item = (usize, f64)> {
    (1..=MAX_DIGITS).flat_map(move |digits| {
        let quotient = (matches!(digits, 2 | 3) && value.abs() < 1.0).then(|| 1.0 / rounded(1.0 / value, digits - 1));
        [rounded(value, digits)].into_iter().chain(quotient).map(move |value| (digits, value))
    })
}

/// Lowers the worst weighted residual, by weighing each row by its residual again and again (Lawson 1961).
/// Stops when that is at most `enough`, and returns it.
pub(super) fn minimax(formula: &mut Sum, table: &Table, enough: f64, fitter: &mut Fitter) -> f64 {
    let (mut weighed, mut trial, mut least) = (table.clone(), formula.clone(), f64::INFINITY);
    let mut shares = vec![1.0; table.rows];
    for _ in 0..LAWSON_ROUNDS {
        if !fitter.loss(&Tape::new(&trial), table).is_finite() {
            break;
        }
        let residuals = table.values(&fitter.residuals);
        let worst = residuals.iter().fold(0.0, |worst, residual| residual.abs().max(worst));
        if worst < least {
            (*formula, least) = (trial.clone(), worst);
        }
        if least <= enough || fitter.limit.is_reached() {
            break;
        }
        shares.iter_mut().zip(residuals).for_each(|(share, residual)| *share *= (residual.abs() / worst).sqrt());
        weighed.weigh(shares.iter().zip(table.values(&table.weights)).map(|(share, weight)| share * weight));
        fitter.fit(&mut trial, &weighed, Patience { steps: 2, ..REFIT });
    }
    least
}

/// The formula with plain constants, if it can be within the tolerance on every row.
pub(super) fn exact(formula: &Sum, table: &Table, fitter: &mut Fitter) -> Option<Sum> {
    let mut strict = table.clone();
    strict.weigh(table.values(&table.tolerances).iter().map(|tolerance| 1.0 / tolerance));
    let settle = |formula: &mut Sum, fitter: &mut Fitter| {
        fitter.fit(formula, &strict, REFIT) <= MOST_EXACT_LOSS * strict.floor
            && minimax(formula, &strict, 1.0, fitter) <= 1.0
    };
    let mut formula = formula.clone();
    let slack = EXACT_SLACK * strict.floor / strict.rows as f64;
    settle(&mut formula, fitter).then(|| plainest(&formula, &strict, slack, &settle, fitter))
}

/// The formula with as few digits as do no significant harm.
pub(super) fn inexact(formula: &Sum, table: &Table, fitter: &mut Fitter) -> Sum {
    let count = formula.free_constants().len();
    let loss = fitter.loss(&Tape::new(formula), table);
    if count > MAX_SEQUENTIAL {
        return shortened(formula, table, fitter);
    }
    let variance = loss / table.rows as f64;
    let settle =
        |formula: &mut Sum, fitter: &mut Fitter| fitter.fit(formula, table, REFIT) <= loss + TOTAL_SLACK * variance;
    plainest(formula, table, variance * MOST_SLACK.min(TOTAL_SLACK / count as f64), &settle, fitter)
}

/// With all constants cut to one length, and none refitted.
pub(super) fn shortened(formula: &Sum, table: &Table, fitter: &mut Fitter) -> Sum {
    let mut judge = |formula: &Sum| {
        let loss = fitter.loss(&Tape::new(formula), table);
        (loss, table.values(&fitter.residuals).iter().fold(0.0, |worst, residual| residual.abs().max(worst)))
    };
    let ((loss, worst), slack) = (judge(formula), 1.0 + 0.5 / table.rows as f64);
    let cut = |digits: usize| {
        let mut cut = formula.clone();
        cut.assign(formula.free_constants().into_iter().map(|(value, _)| fixed(rounded(value, digits))));
        cut
    };
    let is_harmless = |(cut_loss, cut_worst): (f64, f64)| cut_loss <= slack * loss && cut_worst <= 1.01 * worst;
    (1..MAX_DIGITS).map(cut).find(|cut| is_harmless(judge(cut))).unwrap_or_else(|| cut(MAX_DIGITS))
}

/// Refits a formula, and says whether it is still good enough.
type Settle<'a> = &'a dyn Fn(&mut Sum, &mut Fitter) -> bool;

/// Of the spellings of a formula, the one that rounds to the fewest digits.
fn plainest(formula: &Sum, table: &Table, slack: f64, settle: Settle, fitter: &mut Fitter) -> Sum {
    let spellings =
        if formula.free_constants().len() > MAX_SEQUENTIAL { vec![formula.clone()] } else { spellings(formula) };
    let all = spellings.into_iter().map(|spelling| round(spelling, table, slack, settle, fitter));
    all.min_by_key(|(digits, _)| *digits).map_or_else(|| formula.clone(), |(_, formula)| formula)
}

/// Fixes the free constants one by one, each where the loss rises by at most `slack`. Also counts their digits.
fn round(mut formula: Sum, table: &Table, slack: f64, settle: Settle, fitter: &mut Fitter) -> (usize, Sum) {
    let mut total = 0;
    while let Some(surgeon) = Surgeon::new(&formula, table, fitter).filter(|surgeon| !surgeon.constants.is_empty()) {
        let values =
            surgeon.constants.iter().enumerate().flat_map(|(at, constant)| {
                plain_values(constant.value).map(move |(digits, value)| (digits, at, value))
            });
        let mut choices: Vec<_> = values.filter(|(_, at, value)| surgeon.cost(*at, *value) <= slack).collect();
        choices.sort_by(|a, b| a.0.cmp(&b.0).then(surgeon.cost(a.1, a.2).total_cmp(&surgeon.cost(b.1, b.2))));
        let limit = fitter.limit;
        let settled = choices.into_iter().take_while(|_| !limit.is_reached()).find_map(|(digits, at, value)| {
            let (mut surgeon, mut trial) = (surgeon.clone(), formula.clone());
            surgeon.fix(at, value);
            trial.assign(surgeon.constants);
            settle(&mut trial, fitter).then_some((digits, trial))
        });
        let Some((digits, trial)) = settled else { break };
        (total, formula) = (total + digits, trial);
    }
    let unsettled = formula.free_constants();
    formula.assign(unsettled.iter().map(|(value, _)| fixed(*value)));
    formula.each_term(&mut |term| term.factors.retain(|factor| factor.exponent.value != 0.0));
    (total + MAX_DIGITS * unsettled.len(), formula)
}
