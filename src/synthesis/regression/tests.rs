use rand::RngExt;

use super::fit::Fitter;
use super::formula::{Factor, Function, Sum, Summand, fixed, free};
use super::tame::is_tame;
use super::tape::Tape;
use super::*;
use crate::lang::genome::prng;

fn rows(count: usize, width: usize, law: impl Fn(&[f64]) -> f64) -> Vec<Row> {
    let mut rng = prng(&[7]);
    let row = |_| {
        let inputs: Vec<f64> = (0..width).map(|_| rng.random_range(1.0..3.0)).collect();
        Row { target: law(&inputs), inputs, weight: 1.0, tolerance: 1e-9 }
    };
    (0..count).map(row).collect()
}

fn grid(law: impl Fn(f64) -> f64) -> Problem {
    let row = |x: f64| Row { inputs: vec![x], target: law(x), weight: 1.0, tolerance: 1e-6 };
    Problem::new(&(0..25).map(f64::from).map(row).collect::<Vec<_>>(), &[], false).unwrap()
}

fn line(slope: f64, input: usize, offset: f64) -> Sum {
    Sum::of([Summand::new(free(slope), [Factor::input(input, fixed(1.0))]), Summand::number(free(offset))])
}

/// It has every function, and whole, half and free exponents.
fn everything() -> Sum {
    use Function::{Cos, Exp, Group, Ln, Ramp, Sin};
    let call = Factor::call;
    Sum::of([
        Summand::new(free(0.7), [call(Sin, line(1.3, 0, 2.2), fixed(2.0)), Factor::input(1, free(-0.4))]),
        Summand::new(
            free(-1.1),
            [call(Cos, line(0.6, 1, -4.0), fixed(1.0)), call(Group, line(2.0, 0, 1.0), fixed(-1.5))],
        ),
        Summand::new(
            free(0.3),
            [call(Exp, line(-0.5, 0, 0.2), fixed(2.0)), call(Ramp, line(3.0, 1, -6.0), fixed(1.0))],
        ),
        Summand::new(free(2.0), [call(Ln, line(1.0, 1, 0.5), free(1.7))]),
        Summand::new(free(1.5), [call(Group, line(0.5, 0, 4.0), fixed(1.0))]),
    ])
}

#[test]
fn derivatives_match_finite_differences() {
    let (problem, mut fitter) = (Problem::new(&rows(100, 2, |x| x[0]), &[], false).unwrap(), Fitter::default());
    let mut tape = Tape::new(&everything());
    let gradient = fitter.linearise(&tape, &problem.fitting, |_, _| {}).gradient;
    for at in 0..tape.free {
        let [above, below, _] = [1e-6, -2e-6, 1e-6].map(|step| {
            tape.constants[at] += step;
            fitter.loss(&tape, &problem.fitting)
        });
        let expected = (below - above) / 4e-6;
        assert!((gradient[at] - expected).abs() < 1e-5 * expected.abs().max(1.0), "{at}: {} {expected}", gradient[at]);
    }
}

#[test]
fn tidying_and_respelling_keep_the_values() {
    let (problem, mut fitter) = (Problem::new(&rows(50, 2, |x| x[0]), &[], false).unwrap(), Fitter::default());
    let (expected, mut tidied) = (fitter.predict(&everything(), &problem.all), everything());
    tidied.tidy();
    assert!(tidied.size() < everything().size());
    let spellings = respell::spellings(&tidied);
    assert!(spellings.len() > 2);
    for spelling in spellings {
        let found = fitter.predict(&spelling, &problem.all);
        assert!(found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-11));
    }
}

#[test]
fn a_fast_wave_and_a_pole_between_the_rows_are_ruled_out() {
    let (problem, mut fitter) = (grid(|x| (0.3 * x).sin()), Fitter::default());
    let mut passes = |function: Function, argument: Sum, exponent: f64| {
        let formula = Sum::of([Summand::new(free(0.1), [Factor::call(function, argument, fixed(exponent))])]);
        is_tame(&formula, &problem, &mut fitter)
    };
    assert!(passes(Function::Sin, line(0.3, 0, 0.0), 1.0) && passes(Function::Group, line(1.0, 0, 0.5), -1.0));
    assert!(!passes(Function::Sin, line(0.3 + std::f64::consts::TAU, 0, 0.0), 1.0));
    assert!(!passes(Function::Group, line(1.0, 0, -7.4), -1.0));
}

#[test]
fn a_law_comes_back_with_its_exponents_and_a_plain_constant() {
    let problem = Problem::new(&rows(120, 3, |x| 2.5 * x[0] * x[0] / (x[1] + 4.0) / x[2].sqrt()), &[], false).unwrap();
    let mut regression = Regression::default();
    for _ in 0..60 {
        regression.advance(&problem, 1, 1_000_000, crate::ir::budget::Limit::default());
    }
    let law = regression.exact.unwrap();
    let mut exponents: Vec<f64> = law.factors().map(|factor| factor.exponent.value).collect();
    exponents.sort_by(f64::total_cmp);
    assert_eq!(exponents, [-1.0, -0.5, 1.0, 2.0]);
    assert!(law.terms().iter().all(|term| plain::digits(term.coefficient.value) <= 2), "{law:?}");
}
