//! Each test deduces a rule from 120 random cases. The term and its compiled program must then be right on 200 others.

use rand::RngExt;
use serde_json::{Value as Json, json};

use super::*;
use crate::evolution::inference::examples_of;
use crate::lang::genome::prng;
use crate::{Cases, Interpreter, Lang, Program, ReadOptions};

const TRAINING: usize = 120;

/// What a rule may read.
struct Drawn {
    /// From 1 to 12 numbers in -20..=40.
    xs: Vec<i64>,
    /// Up to 20 letters, digits and blanks.
    text: String,
    /// In 0..=12, and in 1..=5000.
    n: i64,
    wide: [i64; 2],
    /// In 0..1, with three places.
    rate: f64,
}

fn cases(rule: fn(&Drawn) -> Json) -> Cases {
    let rng = &mut prng(&[7]);
    let row = |_| {
        let drawn = Drawn {
            xs: (0..rng.random_range(1..=12)).map(|_| rng.random_range(-20..=40)).collect(),
            text: (0..rng.random_range(0..=20)).map(|_| b"aabcdeXYZ17   "[rng.random_range(0..14)] as char).collect(),
            n: rng.random_range(0..=12),
            wide: [(); 2].map(|()| rng.random_range(1..=5000)),
            rate: f64::from(rng.random_range(1..1000)) / 1000.0,
        };
        rule(&drawn).to_string() + "\n"
    };
    Cases::parse((0..TRAINING + 200).map(row).collect::<String>(), &ReadOptions::default()).unwrap().0
}

/// What a level makes of the training cases, and the share of all cases that its program gets right.
fn deduced(level: usize, lang: Lang, cases: &Cases) -> (Deduced, f64) {
    let training = cases.with_rows(cases.rows()[..TRAINING].to_vec());
    let deduced = examples_of(&training, lang).unwrap().deduce(level, Limit::default()).unwrap();
    let mut program = Program::new(lang, lang.0.compile(&deduced.terms, cases.signature()).unwrap());
    program.signature = cases.signature().clone();
    (deduced, Interpreter::new(lang).unwrap().score(&program, cases).unwrap().accuracy())
}

#[track_caller]
fn solves_in(lang: Lang, level: usize, rule: fn(&Drawn) -> Json) {
    let (deduced, accuracy) = deduced(level, lang, &cases(rule));
    assert!(deduced.is_whole && accuracy == 1.0, "{accuracy}: {deduced:?}");
}

#[track_caller]
fn solves(level: usize, rule: fn(&Drawn) -> Json) {
    solves_in(Lang::with_sequences(), level, rule);
}

#[test]
fn an_item_sees_its_neighbours_and_its_place() {
    solves(0, |it| json!({"xs": it.xs, "falls": it.xs.windows(2).filter(|two| two[1] < two[0]).count()}));
    solves(0, |it| json!({"xs": it.xs, "steps": it.xs.windows(2).map(|two| two[0] + two[1]).collect::<Vec<_>>()}));
    solves(0, |it| json!({"xs": it.xs, "places": (0..it.xs.len()).filter(|at| it.xs[*at] < 0).collect::<Vec<_>>()}));
}

#[test]
fn a_sum_has_weights_that_depend_on_the_place() {
    solves(1, |it| json!({"xs": it.xs, "y": it.xs.iter().zip([3, 1].iter().cycle()).map(|(x, w)| x * w).sum::<i64>()}));
}

#[test]
fn a_loop_stops_at_the_first_place_that_passes_a_test() {
    solves(0, |it| json!({"xs": it.xs, "y": it.xs.iter().find(|x| **x < 0).unwrap_or(&100)}));
}

#[test]
fn a_loop_picks_the_item_that_ranks_first() {
    solves(
        1,
        |it| json!({"input1": it.xs, "input2": it.n, "output1": it.xs.iter().min_by_key(|x| (**x - it.n).abs())}),
    );
}

#[test]
fn a_count_may_have_a_test_that_is_beyond_the_bank() {
    solves(
        1,
        |it| json!({"input1": it.xs, "input2": it.n, "output1": it.xs.iter().zip(0..).filter(|(x, at)| **x + at < 2 * it.n).count()}),
    );
}

#[test]
fn a_rule_with_few_states_becomes_an_automaton() {
    solves(1, |it| {
        let bits: Vec<i64> = it.xs.iter().map(|x| x & 1).collect();
        json!({"bits": bits, "y": bits.iter().fold(0, |number, bit| 2 * number + bit) % 3 == 0})
    });
}

#[test]
fn a_map_may_build_on_what_it_has_made() {
    solves(1, |it| {
        let doubling = |state: &mut i64, x: &i64| Some(std::mem::replace(state, 2 * *state + x)).map(|_| *state);
        json!({"xs": it.xs, "ys": it.xs.iter().scan(0, doubling).collect::<Vec<_>>()})
    });
}

#[test]
fn loops_on_numbers_compile_to_plain_push3() {
    solves_in(
        Lang::default(),
        1,
        |it| json!({"a": it.wide[0], "b": it.wide[1], "y": num_integer::gcd(it.wide[0], it.wide[1])}),
    );
    solves_in(
        Lang::default(),
        1,
        |it| json!({"n": it.n, "r": it.rate, "y": (0..it.n).fold(0.0, |s, _| s * it.rate + 1.0)}),
    );
    solves_in(Lang::default(), 1, |it| {
        let (last, _) = (0..it.n).fold((it.wide[0], it.wide[1]), |(a, b), _| (b, a + b));
        json!({"n": it.n, "a": it.wide[0], "b": it.wide[1], "y": last})
    });
}

#[test]
fn a_step_with_branches_and_constants_is_deduced_from_the_short_cases() {
    solves_in(Lang::default(), 1, |it| {
        let last = (0..it.n % 5).fold(it.wide[0], |s, _| if s % 2 == 0 { s / 2 } else { 5 * s - 4 });
        json!({"n": it.n % 5, "start": it.wide[0], "y": last})
    });
}

#[test]
fn the_state_of_a_loop_may_be_a_sequence() {
    solves(1, |it| {
        let mut stack = Vec::new();
        for x in &it.xs {
            if x % 2 == 0 { stack.push(*x) } else { stack.truncate(stack.len().saturating_sub(1)) }
        }
        json!({"xs": it.xs, "stack": stack})
    });
}

#[test]
fn a_target_may_count_the_rounds_of_a_loop() {
    solves_in(Lang::default(), 1, |it| {
        let rounds = (0..99).find(|rounds| it.wide[0] as f64 / (1.5 + it.rate).powi(*rounds) < 1.0);
        json!({"x": it.wide[0] as f64 + 1e-6, "divisor": 1.5 + it.rate, "rounds": rounds})
    });
}

#[test]
fn an_extreme_may_go_over_pairs_of_items() {
    solves(1, |it| {
        let xs = [&it.xs[..], &[it.n]].concat();
        let least = (0..xs.len()).flat_map(|at| xs[..at].iter().map(|x| x * xs[at]).collect::<Vec<_>>()).min();
        json!({"xs": xs, "y": least})
    });
}

#[test]
fn a_last_operation_is_undone_to_reach_a_term_of_twice_the_size() {
    solves(1, |it| {
        let (first, total) = (it.xs[0], it.xs.iter().sum::<i64>());
        json!({"input1": it.xs, "input2": it.n, "output1": total * first / (it.n + 1)})
    });
}

#[test]
fn a_quotient_without_a_remainder_leaves_a_loop_to_solve() {
    solves_in(
        Lang::default(),
        1,
        |it| json!({"a": it.wide[0], "b": it.wide[1], "y": num_integer::lcm(it.wide[0], it.wide[1])}),
    );
}

#[test]
fn a_floor_and_a_cap_are_undone() {
    solves(1, |it| json!({"xs": it.xs, "y": (7 * it.xs.iter().sum::<i64>() - 13 * it.xs[0]).clamp(35, 777)}));
}

#[test]
fn text_is_built_from_constants_and_values_on_each_side_of_a_branch() {
    solves(0, |it| {
        let words = it.text.split_whitespace().count();
        let report =
            if it.text.len() < 6 { "short".to_owned() } else { format!("{words} words in {} bytes", it.text.len()) };
        json!({"input1": it.text, "output1": report})
    });
}

#[test]
fn both_sides_of_a_branch_may_be_beyond_the_bank() {
    solves(1, |it| {
        let total: i64 = it.xs.iter().sum();
        json!({"input1": it.xs, "input2": it.n, "output1": if it.n < 5 { 7 * total + 13 } else { 9 * it.xs[0] - 4 * it.n }})
    });
}

#[test]
fn a_program_goes_on_from_the_result_of_a_loop() {
    solves(1, |it| {
        let letters = it.text.chars().filter(char::is_ascii_alphabetic);
        json!({"input1": it.text, "output1": letters.rev().collect::<String>()})
    });
}

#[test]
fn the_last_root_and_quotient_of_a_decimal_are_undone() {
    solves(0, |it| {
        let xs: Vec<f64> = it.xs.iter().map(|x| *x as f64 / 4.0 + 0.1).collect();
        json!({"xs": xs, "y": (xs.iter().map(|x| x * x).sum::<f64>() / xs.len() as f64).sqrt()})
    });
}

#[test]
fn a_goal_without_a_solution_gets_a_sketch_of_the_part_that_has_one() {
    let cases = cases(|it| json!({"xs": it.xs, "y": if it.xs.len() < 9 { it.xs.iter().sum() } else { it.wide[0] }}));
    let (deduced, accuracy) = deduced(0, Lang::with_sequences(), &cases);
    assert!(!deduced.is_whole && (0.55..0.8).contains(&accuracy), "{accuracy}");
}

#[test]
fn noise_has_no_solution() {
    let cases = cases(|it| json!({"xs": it.xs, "y": it.n % 3}));
    assert!(!deduced(0, Lang::with_sequences(), &cases).0.is_whole);
}
