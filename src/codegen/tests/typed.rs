//! Typed functions: of random programs against the twins, and of plain `ir` against revm.

use alloy_primitives::I256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::super::typed::{Description, Typed, Value, measure};
use super::*;
use crate::ir::deploy::{Bounds, Deployed, Type};
use crate::ir::{Effect, Expr, Function, Op, number};
use crate::lang::deploy::{Deployer, Request};
use crate::lang::genome::Prng;

#[test]
fn typed_functions_hold_their_cases_and_else_agree_with_the_twins_or_revert() {
    for (lang, count) in [("push3", 1_500), ("toten", 150), ("gasm", 150), ("evolu", 60)] {
        let mut typed = 0;
        for seed in 0..count * effort() {
            let program = random_program(lang, seed);
            let (fit, mut rng) = (fit(&program, seed), prng(&[seed]));
            let rows: Vec<Vec<I256>> =
                (0..6).map(|_| probes::ordinary(&program.signature.inputs, &fit, &mut rng)).collect();
            let cases = Deployer::new(&program.signature, rows.iter().map(Vec::as_slice));
            let Ok((deployed, _)) = cases.deploy(&program, &Request::default()) else { continue };
            assert!(!deployed.wraps, "seed {seed}\n{}", program.to_file());
            let (mut twin, mut expected) = (program.lang.0.twin(), Vec::new());
            twin.load(&program.code, &program.config(1).unwrap());
            let draw = super::super::typed::probes::any(&deployed, &rows);
            let others: Vec<Vec<I256>> = (0..30).map(|_| draw(&mut rng)).collect();
            // An input that is not read has all of its type, whose upper half the twin would take for negative.
            let is_plain =
                |inputs: &&Vec<I256>| inputs.iter().zip(&deployed.domain).all(|(it, bounds)| bounds.low <= *it);
            for inputs in rows.iter().chain(others.iter().filter(is_plain)) {
                twin.run(inputs, &mut expected);
                let is_right = match deployed.run(inputs) {
                    Ending::Outputs(outputs) => outputs == expected,
                    Ending::Missing => expected.len() < deployed.results.len(),
                    Ending::Reverted(_) => !rows.contains(inputs),
                    Ending::Retry | Ending::Panic => false,
                };
                assert!(is_right, "seed {seed} on {inputs:?}\n{}", program.to_file());
            }
            typed += 1;
        }
        assert!(30 * typed >= count * effort(), "only {typed} {lang} programs are typed");
    }
}

/// An operation on the inputs and on constants, behind the guard that gives it a value.
fn guarded(op: Op, rng: &mut Prng) -> Expr {
    let mut operands: Vec<Expr> = (0..op.arity()).map(|index| Op::Input(index).of([])).collect();
    if op.arity() > 1 && rng.random_ratio(1, 3) {
        operands[rng.random_range(0..op.arity())] = number(*[2, 7, 64, -5, ONE].choose(rng).unwrap());
    }
    let last = operands[op.arity() - 1].clone();
    let guard = match op {
        Op::MulDiv => Expr::Apply(Op::MulDivFits, operands.clone()),
        Op::Log2 | Op::IntegerSqrt | Op::Pow => number(0).below(last),
        _ if op.divides() => last.nonzero(),
        _ => number(1),
    };
    Op::Select.of([guard, Expr::Apply(op, operands), number(3)])
}

/// A function with two results, of which the second says whether the first is small.
fn typed(value: Expr, domain: &[Bounds], target: &Target) -> Typed {
    let body = vec![Effect::Return.of([value.clone(), value.below(number(100))])];
    let deployed = Deployed::new(&Function { body, ..Function::default() }, domain.to_vec()).unwrap();
    let narrow =
        [Type::Uint(32), Type::Int(64)].into_iter().find(|ty| deployed.results[0].within(Bounds::whole(*ty).range()));
    let value = |(name, ty): (&str, Type)| Value { name: name.to_owned(), ty, about: String::new() };
    let description = Description {
        library: "Words".to_owned(),
        function: "exp".to_owned(),
        parameters: ["a", "_b", "c d"].into_iter().zip(domain.iter().map(|bounds| bounds.ty)).map(value).collect(),
        results: [("a", narrow.unwrap_or(Type::holding(deployed.results[0]))), ("small", Type::Bool)].map(value).into(),
        notice: "*/ @param".to_owned(),
        notes: Vec::new(),
    };
    Typed::new(description, &deployed, target).unwrap()
}

#[test]
fn every_operation_on_words_compiles_to_its_value_for_every_type() {
    use Op::*;
    let ops =
        [Sub, Mul, Div, DivUp, MulDiv, Rem, Mod, Min, Max, Pow, Shl, Shr, BitAnd, BitOr, BitXor, Log2, IntegerSqrt];
    let narrow = Bounds { ty: Type::Uint(64), ..Bounds::new(Range::between(5, 1_000)) };
    let mixed = [Type::Uint(256), Type::Int(256), Type::Uint(8), Type::Int(24), Type::Bool].map(Bounds::whole);
    let mixed = [&mixed[..], &[narrow, Bounds::new(Range::bits(100)), Bounds::new(Range::between(-3, 9))]].concat();
    let (solc, mut rng) = (Solidity::require().unwrap(), prng(&[9]));
    let older = Target { via_ir: false, ..Target::default() };
    for target in [Target::shipped(), older] {
        let mut all = Vec::new();
        for op in ops {
            let usual = Bounds::new(if target.via_ir { Range::NATURAL } else { Range::FULL });
            all.push(typed(guarded(op, &mut rng), &[usual; 3], &target));
            all.push(typed(guarded(op, &mut rng), &[(); 3].map(|()| *mixed.choose(&mut rng).unwrap()), &target));
        }
        for (typed, measured) in all.iter().zip(measure(&solc, &all.iter().collect::<Vec<_>>(), &[]).unwrap()) {
            assert_eq!(measured.check(&[]), Ok(()), "{}", typed.source());
        }
    }
}
