//! Rules of each kind, recovered from 150 rows and then compared on 300 others.

use rand::RngExt;

use super::*;
use crate::ir::number::{ONE, wide};

const DAY: i128 = 86_400;
const AMOUNT: (i128, i128) = (1_000_000_000_000, ONE * 1_000_000_000);

fn n(value: i128) -> I256 {
    wide(value)
}

/// Rows over these ranges, by the logarithm where they start above 0. The first input also takes `edges`.
fn rows(ranges: &[(i128, i128)], edges: &[i128], count: usize, seed: u64) -> Vec<Vec<I256>> {
    let mut rng = prng(&[seed]);
    let mut draw = |&(low, high): &(i128, i128)| {
        let high = if low > 0 { (high >> rng.random_range(0..=(high / low).ilog2())).max(low) } else { high };
        n(rng.random_range(low..=high))
    };
    let mut rows: Vec<Vec<I256>> = (0..count).map(|_| ranges.iter().map(&mut draw).collect()).collect();
    for (row, edge) in rows.iter_mut().zip(edges.iter().flat_map(|edge| [edge - 1, *edge, edge + 1])) {
        row[0] = n(edge);
    }
    rows
}

fn found(rows: &[Vec<I256>], targets: &[I256]) -> Vec<Expr> {
    let inputs: Vec<&[I256]> = rows.iter().map(Vec::as_slice).collect();
    let meter = Meter::new(u64::MAX, crate::ir::budget::Limit::default());
    formulas(Examples { inputs: &inputs, targets, flags: &vec![false; rows[0].len()] }, 0, 1, &meter)
}

#[track_caller]
fn recovers(ranges: &[(i128, i128)], edges: &[i128], rule: impl Fn(&[I256]) -> I256) {
    let train = rows(ranges, edges, 150, 1);
    let formulas = found(&train, &train.iter().map(|row| rule(row)).collect::<Vec<_>>());
    assert!(!formulas.is_empty());
    for (formula, row) in
        formulas.iter().flat_map(|formula| rows(ranges, edges, 300, 2).into_iter().map(move |row| (formula, row)))
    {
        assert_eq!(table::evaluate(formula, &row), Some(rule(&row)), "{formula:?} on {row:?}");
    }
}

#[test]
fn a_ratio_of_polynomials_comes_back_with_its_small_terms() {
    recovers(&[AMOUNT; 3], &[], |x| x[0] * n(9_970) * x[2] / (x[1] * n(10_000) + x[0] * n(9_970)));
    recovers(&[AMOUNT, (100, AMOUNT.1), (100, AMOUNT.1)], &[], |x| x[0] * (x[1] + n(1_000)) / (x[2] + n(1)));
}

#[test]
fn a_polynomial_on_small_inputs_keeps_its_low_terms() {
    let rule = |x: &[I256]| x[0] * (x[0] - n(1)) * (x[0] - n(2)) * (x[0] + n(5)) / n(12);
    let train = rows(&[(0, 40)], &[], 30, 1);
    let formulas = found(&train, &train.iter().map(|row| rule(row)).collect::<Vec<_>>());
    assert_eq!(table::evaluate(&formulas[0], &[n(1_000_003)]), Some(rule(&[n(1_000_003)])));
}

#[test]
fn the_last_rounding_is_read_from_the_targets() {
    recovers(&[AMOUNT; 2], &[5 * ONE], |x| (x[0] * x[1] + n(ONE / 2)) / n(ONE));
    recovers(&[AMOUNT], &[7 * ONE], |x| (x[0] * n(3) + n(999)) / n(1_000));
}

#[test]
fn inner_roundings_are_read_from_the_residuals() {
    recovers(&[AMOUNT; 3], &[], |x| x[0] * n(ONE) / x[1] * x[2] / n(ONE));
    recovers(&[AMOUNT], &[], |x| x[0] - x[0] * n(250) / n(10_000) - x[0] * n(45) / n(10_000));
}

#[test]
fn pieces_meet_at_their_thresholds() {
    let fee = |x: &[I256]| x[1] * n(if x[0] < n(7 * DAY) { 300 } else { 25 }) / n(10_000);
    recovers(&[(0, 30 * DAY), AMOUNT], &[7 * DAY], fee);
    recovers(&[AMOUNT], &[], |x| (x[0] / n(400)).clamp(n(ONE / 100), n(50 * ONE)));
}

#[test]
fn cycles_fields_shifts_and_roots_are_found() {
    recovers(&[(0, 4_000_000_000)], &[], |x| (x[0] / n(DAY) + n(4)) % n(7));
    recovers(&[(0, i128::MAX), (0, 255)], &[], |x| (x[0] & !n(0xff00)) | (x[1] << 8_usize));
    recovers(&[(0, 3_000 * DAY), AMOUNT], &[180 * DAY], |x| x[1].asr((x[0] / n(180 * DAY)).low_usize()));
    recovers(&[AMOUNT], &[], |x| I256::from_raw((x[0] * n(ONE)).into_raw().root(2)));
}

#[test]
fn a_rounded_factor_is_found_beside_a_share_and_in_what_is_left_to_pay() {
    let rebate = |x: &[I256]| x[1] * n(45) / n(10_000) * n(if x[0] < n(30 * DAY) { 100 } else { 70 }) / n(100);
    recovers(&[(0, 90 * DAY), AMOUNT], &[30 * DAY], rebate);
    let lump = |x: &[I256]| x[1] / n(10) + (x[1] - x[1] / n(10)) * x[0] / n(730 * DAY);
    recovers(&[(0, 730 * DAY), AMOUNT], &[], lump);
}

#[test]
fn a_divisor_may_be_rounded_first() {
    recovers(&[AMOUNT, (ONE / 1_000, ONE), AMOUNT], &[], |x| x[2] * n(ONE) / (x[0] * x[1] / n(ONE)));
}

#[test]
fn an_input_may_count_in_whole_steps() {
    let words = |x: &[I256]| (x[0] + n(31)) / n(32);
    recovers(&[(0, 3_000_000)], &[], |x| words(x) * words(x) / n(128) + n(7) * words(x));
    recovers(&[(0, i128::MAX)], &[], |x| (x[0] >> 64_usize) + x[0] % n(1 << 64));
    recovers(&[(0, 1_000 * DAY), AMOUNT], &[30 * DAY], |x| x[1] * (x[0] / n(30 * DAY)).min(n(24)) / n(24));
}

#[test]
fn a_branch_may_follow_a_cycle() {
    let by_the_hour = |x: &[I256]| x[1] / n(if x[0] % n(DAY) < n(DAY / 3) { 1_000 } else { 400 });
    recovers(&[(0, 4_000_000_000), AMOUNT], &[], by_the_hour);
}

#[test]
fn a_yearly_rate_comes_back_as_it_is_stored_for_a_second() {
    recovers(&[(0, ONE)], &[], |x| n(634_195_839) + x[0] * n(ONE * 7 / 100 / (365 * DAY)) / n(ONE));
}

#[test]
fn one_wrong_row_leaves_the_formula_of_the_others() {
    let train = rows(&[AMOUNT; 2], &[], 100, 1);
    let mut targets: Vec<I256> = train.iter().map(|x| x[0] * n(ONE) / x[1]).collect();
    targets[40] += n(123_456_789_123);
    let formula = &found(&train, &targets)[0];
    let wrong = (0..100).filter(|row| table::evaluate(formula, &train[*row]) != Some(targets[*row]));
    assert_eq!(wrong.collect::<Vec<_>>(), [40]);
}

#[test]
fn a_rare_piece_beyond_the_first_rows_is_learnt_from_counterexamples() {
    let rule = |x: &[I256]| if x[0] < n(ONE / 500) { n(0) } else { x[0] / n(3) + n(ONE) };
    let mut train: Vec<Vec<I256>> =
        rows(&[(0, ONE)], &[], 400, 1).into_iter().filter(|x| x[0] > n(ONE / 100)).collect();
    train.extend([0, 77, ONE / 500 - 1, ONE / 500].map(|x| vec![n(x)]));
    let formula = &found(&train, &train.iter().map(|row| rule(row)).collect::<Vec<_>>())[0];
    assert!(train.iter().all(|row| table::evaluate(formula, row) == Some(rule(row))), "{formula:?}");
}

#[test]
fn noise_has_no_formula() {
    let targets = |range| rows(&[range], &[], 100, 2).concat();
    for targets in [targets(AMOUNT), targets((0, 1)), targets((0, 9))] {
        // The commoner side of a coin is right on most rows.
        let formulas = found(&rows(&[AMOUNT, (0, 1_000)], &[], 100, 1), &targets);
        assert!(formulas.iter().all(|formula| formula.constant().is_some()), "{formulas:?}");
    }
}
