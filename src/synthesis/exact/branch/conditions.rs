//! What a branch may test: a quantity against a threshold that is yet to be chosen, or a fixed condition.

use alloy_primitives::I256;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::super::big::{Rational, big, power, word};
use super::super::plain::{ROUND, least_by, plainest_between, plainest_factor, ratio_bits};
use super::super::table::{Formula, Rows, Table, evaluate, members, scaled, size};
use crate::ir::{Expr, Op, number};

/// The most inputs that are compared in pairs, and whose products are compared too.
const MAX_PAIRED: usize = 6;
const MAX_MULTIPLIED: usize = 4;
/// Divisibility is tested by round numbers up to this.
const MAX_MODULUS: u64 = 100_000_000;
/// A cycle must leave one in so many of the changes between pieces that its input has.
const PHASE_GAIN: usize = 8;
/// The most equal parts into which a cycle is cut: the hours of a week.
const MAX_PERIOD_PARTS: u32 = 168;
/// The most pieces that are compared with each other.
const MAX_COMPARED: usize = 5;
/// An input of no more values than this is tested for each.
const FEW_VALUES: usize = 16;
/// The decimal places in which a threshold on a ratio is sought.
const RATIO_PLACES: i32 = 30;

/// A condition, and the rows on which it holds.
pub(super) struct Test {
    pub(super) expr: Expr,
    pub(super) rows: Rows,
    pub(super) bits: f64,
}

/// A quantity, `above / below`, by which the rows can be put in order.
pub(super) struct Key {
    above: Expr,
    below: Option<Expr>,
    /// Each value with its rows, in rising order.
    pub(super) levels: Vec<(Rational, Rows)>,
    pub(super) bits: f64,
}

/// Each input, its place in a cycle, differences of two, and ratios of inputs and of their products.
pub(super) fn keys(table: &Table, pieces: &[Formula]) -> Vec<Key> {
    let inputs: Vec<Expr> = table.numbers().collect();
    let pairs = pairs(&inputs[..inputs.len().min(MAX_PAIRED)]);
    let mut quantities: Vec<(Expr, Option<Expr>)> = inputs.iter().map(|input| (input.clone(), None)).collect();
    quantities
        .extend(inputs.iter().take(MAX_PAIRED).filter_map(|input| Some((phase(table, input, pieces.first()?)?, None))));
    for [a, b] in &pairs {
        quantities.extend([(Op::Sub.of([a.clone(), b.clone()]), None), (a.clone(), Some(b.clone()))]);
    }
    for (at, pair) in pairs.iter().enumerate().filter(|_| inputs.len() <= MAX_MULTIPLIED) {
        let product = Op::Mul.of(pair.clone());
        let others = inputs.iter().filter(|input| !pair.contains(input)).cloned();
        let products = pairs[at..].iter().filter(|other| !other.iter().any(|input| pair.contains(input)));
        let divisors = others.chain(products.map(|other| Op::Mul.of(other.clone())));
        quantities.extend(divisors.map(Some).chain([None]).map(|below| (product.clone(), below)));
    }
    quantities.into_iter().filter_map(|(above, below)| Key::new(table, above, below)).collect()
}

/// The remainder of an input by the round period that best sorts the rows of a piece from the others, if it
/// does that far better than the input itself: the time of day, say.
fn phase(table: &Table, input: &Expr, piece: &Formula) -> Option<Expr> {
    let values: Vec<u64> =
        table.column(input)?.into_iter().map(|value| u64::try_from(value).ok()).collect::<Option<_>>()?;
    let changes = |period: u64| {
        let mut rows: Vec<(u64, bool)> =
            (0..).zip(&values).map(|(row, value)| (value % period, piece.hits.bit(row))).collect();
        rows.sort_unstable();
        // Rows that share a remainder must not look sorted.
        let change = |pair: &[(u64, bool)]| {
            usize::from(pair[0].1 != pair[1].1) * if pair[0].0 == pair[1].0 { values.len() } else { 1 }
        };
        rows.windows(2).map(change).sum::<usize>()
    };
    let bar = changes(u64::MAX) / PHASE_GAIN;
    let most = values.iter().max().map_or(0, |most| MAX_MODULUS.min(*most));
    let periods =
        ROUND.iter().skip(1).map_while(|round| u64::try_from(round).ok().filter(|period| bar > 1 && *period < most));
    let (_, period) = periods.map(|period| (changes(period), period)).min().filter(|(changes, _)| *changes <= bar)?;
    Some(Op::Rem.of([input.clone(), number(period)]))
}

fn pairs(items: &[Expr]) -> Vec<[Expr; 2]> {
    (0..items.len()).flat_map(|a| (a + 1..items.len()).map(move |b| [items[a].clone(), items[b].clone()])).collect()
}

/// Boolean inputs, comparisons of inputs and of pieces, equality with usual values, and divisibility.
pub(super) fn tests(table: &Table, pieces: &[Formula]) -> Vec<Test> {
    let flags = (0..table.flags.len()).filter(|index| table.flags[*index]);
    let mut exprs: Vec<Expr> = flags.map(|index| Op::Input(index).of([])).collect();
    let inputs: Vec<Expr> = table.numbers().take(MAX_PAIRED).collect();
    let is_compound = |expr: &Expr| expr.size() > 1;
    let compounds = pieces.iter().map(|piece| piece.expr.clone()).filter(is_compound).take(MAX_COMPARED);
    for [a, b] in pairs(&inputs.iter().cloned().chain(compounds).collect::<Vec<_>>()) {
        exprs.extend([a.clone().below(b.clone()), b.clone().below(a.clone()), a.equals(b)]);
    }
    for input in &inputs {
        let mut values = table.column(input).unwrap_or_default();
        values.sort_unstable();
        values.dedup();
        let is_zero = |value: &&I256| values.len() <= FEW_VALUES || value.is_zero();
        exprs.extend(values.iter().filter(is_zero).map(|value| input.clone().equals(Expr::Const(*value))));
        let moduli = ROUND.iter().skip(1).take_while(|modulus| **modulus <= MAX_MODULUS.into()).filter_map(word);
        let moduli = moduli.take_while(|modulus| values.last().is_some_and(|most| modulus < most));
        exprs.extend(moduli.map(|modulus| Op::Rem.of([input.clone(), Expr::Const(modulus)]).equals(number(0))));
    }
    let mut all: Vec<Test> = exprs.into_iter().filter_map(|expr| Test::new(table, expr)).collect();
    all.sort_by(|a, b| a.rows.cmp(&b.rows).then(a.bits.total_cmp(&b.bits)));
    all.dedup_by_key(|test| test.rows);
    all
}

impl Test {
    /// `None` unless it has a value on every row, and tells some apart.
    pub(super) fn new(table: &Table, expr: Expr) -> Option<Self> {
        let values: Option<Vec<I256>> = table.inputs.iter().map(|inputs| evaluate(&expr, inputs)).collect();
        let values = values?;
        let rows = table.rows_where(|row| !values[row].is_zero());
        (!rows.is_zero() && rows != table.all()).then(|| Self { bits: size(&expr).0, rows, expr })
    }
}

impl Key {
    /// `None` unless it has a value on every row, with a divisor that is never negative.
    fn new(table: &Table, above: Expr, below: Option<Expr>) -> Option<Self> {
        let tops = table.column(&above)?;
        let bottoms = table
            .column(below.as_ref().unwrap_or(&number(1)))
            .filter(|all| all.iter().all(|one| !one.is_negative()))?;
        // Over 0, a value is beyond all others.
        let value = |row: usize| match bottoms[row] {
            I256::ZERO => Rational::from(big(tops[row].max(I256::ONE)) << 256),
            bottom => Rational::new_raw(big(tops[row]), big(bottom)),
        };
        let mut values: Vec<(Rational, usize)> = members(table.all()).map(|row| (value(row), row)).collect();
        let order = |a: &Rational, b: &Rational| (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()));
        values.sort_by(|a, b| order(&a.0, &b.0));
        let level = |same: &[(Rational, usize)]| {
            (same[0].0.clone(), super::super::table::set_of(same.iter().map(|(_, row)| *row)))
        };
        let levels = values.chunk_by(|a, b| order(&a.0, &b.0).is_eq()).map(level).collect();
        Some(Self { bits: size(&above).0 + below.as_ref().map_or(0.0, |below| size(below).0), above, below, levels })
    }

    /// The plainest condition that is false at the level `low` and true at the level `high`, or the other
    /// way round. Also says whether it is true at the higher one.
    pub(super) fn threshold(&self, low: usize, high: usize) -> Option<(Expr, bool)> {
        let (low, high) = (&self.levels[low].0, &self.levels[high].0);
        let value = self.plainest(low, high)?;
        let factor = plainest_factor(&[value.numer().clone(), value.denom().clone()]);
        let [times, over] = [value.numer(), value.denom()].map(|part| word(&(part * &factor)));
        let (left, times) = (scaled(Op::Mul, self.above.clone(), over?), times?);
        let right = self.below.clone().map_or(Expr::Const(times), |below| scaled(Op::Mul, below, times));
        Some(if value == *low { (right.below(left), true) } else { (left.below(right), false) })
    }

    /// For a place in a cycle, the simplest share of the period above `low` and up to `high`: a quarter of a day.
    fn share_of_period(&self, low: &BigInt, high: &BigInt) -> Option<BigInt> {
        let Expr::Apply(Op::Rem, sides) = &self.above else { return None };
        let period = big(sides[1].constant()?);
        let parts = (2..=MAX_PERIOD_PARTS).filter(|parts| (&period % parts).is_zero()).map(|parts| &period / parts);
        parts.map(|part| high / &part * part).find(|multiple| multiple > low)
    }

    fn plainest(&self, low: &Rational, high: &Rational) -> Option<Rational> {
        if self.below.is_none() {
            let (low, high) = (low.numer(), high.numer());
            return Some(self.share_of_period(low, high).unwrap_or_else(|| plainest_between(low, high)).into());
        }
        let in_units = |low: &Rational, high: &Rational| {
            let unit = power(10, RATIO_PLACES);
            let ends: [BigInt; 2] = [(low * &unit).ceil().to_integer(), (high * &unit).floor().to_integer()];
            (ends[0] <= ends[1]).then(|| Rational::from(plainest_between(&ends[0], &ends[1])) / unit)
        };
        let inverse =
            low.is_positive().then(|| in_units(&high.recip(), &low.recip())).flatten().map(|inverse| inverse.recip());
        let one = Some(Rational::one()).filter(|one| (low..=high).contains(&one));
        least_by(
            [one, in_units(low, high), inverse, Some(low.reduced()), Some(high.reduced())].into_iter().flatten(),
            ratio_bits,
        )
    }
}
