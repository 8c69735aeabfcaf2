//! The checks find faults that random inputs miss.

use std::cmp::Ordering;
use std::time::Duration;

use alloy_primitives::{I256, U256};

use super::explore::Means;
use super::{accuracy, equivalence, reference};
use crate::codegen::typed::harness;
use crate::evm::callee::Callee;
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::budget::Limit;
use crate::ir::deploy::{Bounds, Type};
use crate::ir::number::{ONE, wide};
use crate::prove::smt::Solver;

const WORD: Type = Type::Uint(256);

/// Functions of `x` and `y` with these bodies.
fn compile(bodies: &[String]) -> Vec<Callee> {
    let file = |(index, body)| {
        let function =
            format!("function f(uint256 x, uint256 y) pure returns (uint256 r) {{ unchecked {{ {body} }} }}");
        (format!("C{index}.sol"), harness(&format!("C{index}"), &function, "f", &[WORD; 2], &[WORD]))
    };
    let files: Vec<_> = bodies.iter().enumerate().map(file).collect();
    let compiled = Solidity::require().unwrap().compile(&files, "*", &Target::default()).unwrap();
    let runtime = |index| Callee::deployed_by(&compiled.creation(&format!("C{index}")).unwrap()).unwrap();
    (0..bodies.len()).map(runtime).collect()
}

#[test]
fn a_difference_on_a_rare_path_of_either_side_is_found() {
    let needles = [
        "x * 7919 % 1000003 == 12345",
        "y == x * 3 + 1000 && x > 1e20 && x < 1e20 + 9",
        "(x >> 40) & 0xffffffff == 0xfeedbeef",
        "int256(x) / 1000 - int256(y) == -77777",
        // No one change of an argument solves this, and so it takes the solver.
        "x * 5 + y * 3 == 1e22 && x * 2 - y == 18",
    ];
    let bodies = needles.map(|needle| format!("r = x + y; if ({needle}) r += 1;"));
    let callees = compile(&[&bodies[..], &["r = y + x;".to_owned()]].concat());
    let plain = &callees[needles.len()];
    let solver = Solver::find(&[]).unwrap().unwrap();
    let model = |script: &str, inputs| solver.model(script, inputs, Limit::after(Duration::from_mins(1)));
    let check = |original, replacement, units: u8| {
        let claim = equivalence::Claim {
            original,
            replacement,
            domain: &[Bounds::whole(Type::Uint(128)); 2],
            results: &[WORD],
            allowance: &|_| U256::from(units),
        };
        claim.check(Means { operations: 100_000, solver: &model, queries: 4, time: Duration::from_mins(1) })
    };
    for (callee, needle) in callees.iter().zip(needles) {
        assert!(check(callee, plain, 0).is_err() && check(plain, callee, 0).is_err(), "{needle}");
        assert!(check(callee, plain, 1).unwrap().paths >= 3, "{needle}");
    }
}

/// The values are from mpmath, to 45 digits.
#[test]
fn the_reference_has_the_known_value_of_every_function() {
    for row in include_str!("../../test/vectors/functions.csv").lines().skip(1) {
        let [formula, at, known, _] = <[&str; 4]>::try_from(row.split(';').collect::<Vec<_>>()).unwrap();
        let [at, known] = [at, known].map(|text| reference::value(text, &[], 192).unwrap());
        let found = reference::value(formula, &[("x", at)], 192).unwrap();
        assert!(((found - &known) / known).to_f64().value().abs() < 1e-40, "{row}");
    }
}

#[test]
fn a_broken_promise_is_found_at_an_end_or_a_border() {
    let claim = accuracy::Claim {
        formula: "x / 4",
        conditions: &[],
        names: &["x".to_owned()],
        units: &["1e-18".to_owned(), "1e-18".to_owned()],
        domain: &[Bounds { ty: WORD, low: I256::ZERO, high: wide(ONE) }],
        bound: 5e-18,
        floor: None,
        forbidden_side: None,
        forbidden_step: None,
        exact: &[],
    };
    let border = wide(123_456_789_012_345_677);
    // Two pieces, and a result that is off at one input.
    let off_at = |fault: I256, units: i128| {
        move |inputs: &[I256]| {
            let error = if inputs[0] == fault { wide(units) } else { I256::ZERO };
            (Some(inputs[0] / wide(4) + error), [u64::from(inputs[0] < border); 2])
        }
    };
    for fault in [I256::ZERO, wide(ONE), border, border - I256::ONE] {
        assert!(claim.check(off_at(fault, 4), 20).is_ok());
        assert_eq!(claim.check(off_at(fault, 6), 20), Err(vec![fault]));
    }
    let down = accuracy::Claim { forbidden_side: Some(Ordering::Greater), ..claim.clone() };
    let rising = accuracy::Claim { forbidden_step: Some((0, Ordering::Less)), ..claim };
    assert!(down.check(off_at(border, -2), 20).is_ok() && down.check(off_at(border, 2), 20).is_err());
    assert!(rising.check(off_at(border, 0), 20).is_ok() && rising.check(off_at(border, -2), 20).is_err());
}
