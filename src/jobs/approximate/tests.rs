//! The prover against values from elsewhere and against damaged code, and designs against their claims.

use alloy_primitives::I256;
use rand::RngExt;

use super::design::{Design, limits, samples};
use super::designer::Scope;
use super::formula::{Notation, parse};
use super::{Accuracy, Designer, MAX_BYTES, Problem, Request, curve, staged};
use crate::Budget;
use crate::ir::budget::Limit;
use crate::ir::number::{ONE, wide};
use crate::ir::{Expr, Op, Range, number};
use crate::lang::genome::prng;
use crate::prove::bounds::{Claim, Code, Formula, Interval, Root, Rounding, Stage, Stages, Step, Trend, Unit, prove};

const SCOPE: Scope = Scope { generations: 2, max_bytes: MAX_BYTES, limits: Range::FULL };

fn request(formula: &str, domain: &str, tolerance: f64) -> Request {
    Request {
        formula: formula.to_owned(),
        domain: domain.split(' ').map(str::to_owned).collect(),
        tolerance: Accuracy::Real(tolerance),
        ..Request::default()
    }
}

fn claim(request: Request) -> Claim {
    Problem::new(request).unwrap().cases.claim
}

fn with_effort<T>(work: impl FnOnce(&Designer) -> T) -> T {
    work(&Designer::new(1, Budget::default(), Limit::default()))
}

fn whole(claim: &Claim) -> Design {
    with_effort(|designer| curve::solve(claim, Scope { limits: limits(claim), ..SCOPE }, f64::INFINITY, designer))
        .unwrap()
}

/// An input among some at which code breaks a claim about its error, by plain evaluation.
fn counterexample(code: &Code, claim: &Claim) -> Option<Vec<I256>> {
    samples(&claim.domain, 300).into_iter().find(|inputs| {
        let value = claim.value_at(inputs).unwrap();
        let Some(error) = code.run(inputs).map(|result| &Interval::from(result) - &value) else { return true };
        let is_on_wrong_side = match claim.rounding {
            Rounding::Either => false,
            Rounding::Down => error.is_positive(),
            Rounding::Up => error.is_negative(),
        };
        is_on_wrong_side || error.to_f64().abs() > claim.tolerance.at(value.to_f64())
    })
}

/// The values are from mpmath, to 45 digits.
#[test]
fn every_function_has_its_known_value_and_slope() {
    let rows = include_str!("../../../test/vectors/functions.csv").lines().skip(1);
    for [formula, at, value, slope] in
        rows.map(|row| <[&str; 4]>::try_from(row.split(';').collect::<Vec<_>>()).unwrap())
    {
        let constant = |text| parse(text, &[]).unwrap().value(&[]).unwrap();
        let (parsed, at) = (parse(formula, &["x"]).unwrap(), constant(at));
        for (found, known) in [(parsed.value(std::slice::from_ref(&at)), value), (parsed.slope(&at), slope)] {
            let gap = (&found.unwrap() - &constant(known)).over(&constant(known)).unwrap();
            assert!(gap.abs().upper().to_f64() < 1e-40, "{formula} should give {known}");
        }
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    let table = [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3", -4),
        ("1_0e-1 + max(2, -3)", 3),
    ];
    for (text, value) in table {
        assert_eq!(parse(text, &[]), Ok(Formula::Number(value.into())), "{text}");
    }
}

#[test]
fn a_bad_request_names_its_place_and_its_cause() {
    let table = [
        (request("1 + (x", "x=0..1", 1e-9), "column 5: this `(` is never closed\n  1 + (x\n      ^"),
        (request("2x", "x=0..1", 1e-9), "column 2: expected an operator"),
        (request("sqr(x)", "x=0..1", 1e-9), "did you mean"),
        (request("x * y", "x=0..1", 1e-9), "--domain y=LOW..HIGH"),
        (request("x + 1 / 0", "x=0..1", 1e-9), "column 5: this has no value: a division by zero"),
        (request("ln(x)", "x=0..1", 1e-9), "no value at x = 0: the logarithm"),
        (request("tan(x)", "x=0..2", 1e-9), "pole or no value next to x = 1.570796326794896"),
        (request("1 / (x - y)", "x=0..1 y=0.5..2", 1e-9), "a division by zero"),
        (request("exp(x)", "x=0..140", 1e-9), "does not fit a word"),
        (request("x", "x=0..1", 1e-19), "below"),
        (Request { units: vec!["x=0.3".to_owned()], ..request("x", "x=0..1", 1e-9) }, "no power of ten or of two"),
        (Request { types: vec!["x=uint8".to_owned()], ..request("x", "x=0..1", 1e-9) }, "`1` is outside 0.."),
        (Request { conditions: vec!["x > 2".to_owned()], ..request("x", "x=0..1", 1e-9) }, "no input of the domain"),
        (Request { monotonic: Some(String::new()), ..request("sin(x)", "x=0..3", 1e-9) }, "falls after x = 1.57"),
        (Request { exact: vec!["x=2".to_owned()], ..request("x", "x=0..1", 1e-9) }, "outside the domain"),
    ];
    for (request, cause) in table {
        let error = Problem::new(request).unwrap_err();
        assert!(matches!(&error, crate::Error::Input(message) if message.contains(cause)), "{error}");
    }
}

/// Calls `change` with each constant of an expression.
fn each_constant(expr: &mut Expr, change: &mut impl FnMut(&mut I256)) {
    match expr {
        Expr::Const(value) => change(value),
        Expr::Var(_) => {}
        Expr::Apply(_, operands) => operands.iter_mut().for_each(|operand| each_constant(operand, change)),
    }
}

#[test]
fn no_damaged_constant_gets_a_proof_that_is_false() {
    let requests = [
        request("erf(x)", "x=-3..3", 1e-7),
        request("ln(x)", "x=0.25..9", 1e-10),
        Request { relative: true, rounding: Rounding::Down, ..request("exp(x)", "x=-1..3", 1e-9) },
    ];
    let (mut rng, mut refused) = (prng(&[1]), 0);
    for claim in requests.map(claim) {
        let mut design = whole(&claim);
        assert_eq!(counterexample(&design.code, &claim), None);
        let mut count = 0;
        design.code.definitions.iter_mut().for_each(|it| each_constant(it, &mut |_| count += 1));
        for _ in 0..25 {
            let (mut code, mut left) = (design.code.clone(), rng.random_range(0..count));
            let mut damage = |value: &mut I256| {
                if left == 0 {
                    *value ^= I256::ONE << (value.bits() as usize).saturating_sub(rng.random_range(2..36));
                }
                left -= 1;
            };
            code.definitions.iter_mut().for_each(|it| each_constant(it, &mut damage));
            let is_proved = prove(&code, &claim, &|| true).is_ok();
            assert!(!is_proved || counterexample(&code, &claim).is_none(), "{code:?}");
            refused += usize::from(!is_proved);
        }
    }
    assert!(refused > 30, "only {refused} were refused");
}

#[test]
fn a_fault_at_a_single_input_is_found() {
    let (claim, x) = (claim(request("x / 3", "x=0..1000", 1e-9)), Op::Input(0).of([]));
    let (third, at) = (Op::Div.of([x.clone(), number(3)]), number(ONE + 12_345));
    let proves = |result: Expr, claim: &Claim| {
        prove(&Code { definitions: vec![result], ..Code::default() }, claim, &|| true).is_ok()
    };
    let off_by = |units| Expr::select(x.clone().equals(at.clone()), third.clone().plus(units), third.clone());
    assert!(proves(off_by(2), &claim) && !proves(off_by(2_000_000_000), &claim));

    let (down, rising) =
        (Claim { rounding: Rounding::Down, ..claim.clone() }, Claim { trend: Some(Trend::Rising), ..claim.clone() });
    assert!(proves(third.clone().plus(-1), &down) && !proves(third.clone().plus(1), &down));
    assert!(proves(third.clone(), &rising) && !proves(off_by(2), &rising));

    // The sum wraps and comes back, which would be right on the EVM but is not what a proof promises.
    let far = Op::Add.of([third.clone(), Expr::Const(I256::MAX)]);
    assert!(!proves(Op::Sub.of([far, Expr::Const(I256::MAX)]), &claim));
}

/// Each formula has a tie in the middle of its domain, where the constant arm is not the one that holds.
#[test]
fn a_tie_does_not_hide_the_curved_arm() {
    let table = [("min(1, cos(x))", ONE), ("min(cos(x), 1)", ONE), ("max(x^2, 0)", 0), ("max(0, x^2)", 0)];
    for (formula, constant) in table {
        let code = Code { definitions: vec![number(constant)], ..Code::default() };
        let proves = |tolerance| prove(&code, &claim(request(formula, "x=-0.001..0.001", tolerance)), &|| true).is_ok();
        assert!(proves(1.1e-6) && !proves(4e-7), "{formula}");
    }
}

#[test]
fn a_root_needs_all_its_steps() {
    let claim = claim(request("sqrt(x)", "x=0..1e12", 1e-18));
    let stages = |steps, rounding| {
        let steps = [Step::Input(0), Step::Root(Root { steps, rounding, from_zero: true }, 0)];
        Stages(steps.map(|step| Stage::new(step, Unit::default())).into())
    };
    assert!(stages(3, Rounding::Either).prove(&claim, None, &|| true).is_err());
    for rounding in [Rounding::Either, Rounding::Down, Rounding::Up] {
        let (claim, stages) = (Claim { rounding, ..claim.clone() }, stages(4, rounding));
        assert!(stages.prove(&claim, None, &|| true).is_ok());
        for domain in [claim.domain[0], Range::between(0, 299), Range { low: I256::ONE, ..claim.domain[0] }] {
            assert_eq!(counterexample(&stages.code().unwrap(), &Claim { domain: vec![domain], ..claim.clone() }), None);
        }
    }
}

#[test]
fn each_reduction_is_found_from_the_values() {
    let table = [
        ("3 - 2 * 10^(-x / 7)", "x=0..60", "powers of two"),
        ("log10(x^2)", "x=1e-6..1e6", "the top bit"),
        ("x^0.75", "x=0..1e10", "the top bit"),
        ("cos(2 * x + 1)", "x=0..100", "the period"),
        ("cbrt(x)", "x=-8..1000", "symmetry, the top bit"),
    ];
    for (formula, domain, reduction) in table {
        let claim = claim(request(formula, domain, 1e-8));
        let design = whole(&claim);
        assert!(design.description.starts_with(reduction), "{formula}: {}", design.description);
        assert_eq!(counterexample(&design.code, &claim), None, "{formula}");
    }
}

#[test]
fn a_result_is_rounded_monotonic_and_exact_as_asked() {
    let exact = vec!["x=0".to_owned()];
    let claim = claim(Request {
        rounding: Rounding::Up,
        monotonic: Some(String::new()),
        exact,
        ..request("1 / (1 + exp(x))", "x=-30..30", 1e-6)
    });
    let (design, mut rng) = (whole(&claim), prng(&[2]));
    let at = |input: i128| design.code.run(&[wide(input)]).unwrap();
    assert_eq!((counterexample(&design.code, &claim), at(0), at(-30 * ONE)), (None, wide(ONE / 2), wide(ONE)));
    for _ in 0..20_000 {
        let (input, step) =
            (rng.random_range(-29 * ONE..29 * ONE) >> rng.random_range(0..60), 1 << rng.random_range(0..58));
        assert!(at(input) >= at(input + step), "{input} {step}");
    }
}

#[test]
fn two_inputs_are_computed_in_stages() {
    for (formula, domain) in [("x ^ y", "x=0.5..4 y=0..3"), ("sqrt(x * y) + abs(x - y) / 3", "x=0..1000 y=0..1000")] {
        let claim = claim(Request { rounding: Rounding::Down, ..request(formula, domain, 1e-7) });
        let notation = Notation { inputs: vec!["x".to_owned(), "y".to_owned()], parts: Vec::new() };
        let designs = with_effort(|designer| staged::solve(&claim, &notation, SCOPE, designer));
        assert!(!designs.is_empty(), "{formula}");
        assert!(designs.iter().all(|design| counterexample(&design.code, &claim).is_none()), "{formula}");
    }
}

#[test]
fn a_relative_tolerance_holds_through_a_zero() {
    for (formula, domain) in [("expm1(x)", "x=-1..1"), ("cos(x)", "x=0..2"), ("ln(x)", "x=1..2")] {
        let claim = claim(Request { relative: true, ..request(formula, domain, 1e-10) });
        assert_eq!(counterexample(&whole(&claim).code, &claim), None, "{formula}");
    }
}

#[test]
fn a_condition_narrows_the_values_of_a_share() {
    let conditions = vec!["a <= b / 4".to_owned()];
    let claim = claim(Request { conditions, ..request("b / (b + a)", "a=0..1e9 b=1..1e9", 1e-9) });
    let values = claim.tight_survey(&claim.formula, 4).unwrap();
    let [low, high] = [values.lower(), values.upper()].map(|end| end.to_f64());
    assert!((0.6..=0.8).contains(&low) && high == 1.0, "{low}..{high}");
}
