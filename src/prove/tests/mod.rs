//! Each part that a proof trusts, against an independent account of it.

mod normal_form;
mod rules;

use std::time::Duration;

use alloy_primitives::U256;
use num_bigint::BigInt;
use rand::RngExt;
use rand::seq::IndexedRandom;
use revm::bytecode::opcode as byte;

use super::interval::{Interval, power_of_two, signed, word};
use super::lift::{Obstacle, lift};
use super::prover::{Prover, Verdict};
use super::smt::{self, Answer, Solver};
use crate::evm::callee::Callee;
use crate::evm::host::Host;
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::{Prng, prng};

fn solver() -> Solver {
    Solver::find(&[]).unwrap().expect("run script/install-solver")
}

fn limit() -> Limit {
    Limit::after(Duration::from_mins(5))
}

/// Small numbers, masks, powers of two and of ten, their neighbours and their negatives.
fn awkward(rng: &mut Prng) -> BigInt {
    let base = match rng.random_range(0..5) {
        0 | 1 => BigInt::from(rng.random_range(0..40)),
        2 => power_of_two(*[8, 64, 128, 255, rng.random_range(0..256)].choose(rng).unwrap()),
        3 => BigInt::from(10).pow(rng.random_range(0..30)),
        _ => signed(U256::from_limbs(rng.random()) >> rng.random_range(0..256_usize)),
    };
    let near: BigInt = base + rng.random_range(-1..=1);
    signed(word(&if rng.random_bool(0.2) { -near } else { near }))
}

/// Code that applies one operation to the words of the calldata.
fn code_of(byte: u8) -> Vec<u8> {
    let loads = [64, 32, 0].into_iter().flat_map(|offset| [byte::PUSH1, offset, byte::CALLDATALOAD]);
    loads.chain([byte, byte::PUSH0, byte::MSTORE, byte::PUSH1, 32, byte::PUSH0, byte::RETURN]).collect()
}

#[test]
fn lifted_operations_agree_with_revm() {
    let (mut rng, mut host) = (prng(&[1]), Host::default());
    for byte in (0..=u8::MAX).filter(|byte| Opcode::of_byte(*byte).is_some()).chain([byte::GT, byte::SGT]) {
        let (code, mut terms) = (Callee::without_selector(code_of(byte)), Terms::default());
        let function = lift(&mut terms, &code, &vec![Interval::unsigned(256); 3], limit()).unwrap();
        let (mut tape, address) = (Tape::new(&terms, &function.roots()), host.install(&code.code));
        for _ in 0..2000 {
            let inputs = [(); 3].map(|()| word(&awkward(&mut rng)));
            let output = host.call(address, inputs.iter().flat_map(U256::to_be_bytes::<32>).collect()).output.unwrap();
            assert_eq!(tape.call(&inputs), Some(vec![U256::from_be_slice(&output)]), "{byte:#x} {inputs:?}");
        }
    }
}

#[test]
fn bit_vectors_agree_with_evaluation() {
    let (mut rng, solver) = (prng(&[2]), solver());
    for _ in 0..12 {
        let (mut terms, values) = (Terms::default(), [(); 3].map(|()| awkward(&mut rng)));
        let inputs = [0, 1, 2].map(|index| terms.input(index));
        let mut wrong = Term::ZERO;
        for op in Opcode::all().filter(|op| !matches!(op, Opcode::Exp | Opcode::Sqrt)) {
            let pair = [terms.apply(op, &inputs[..op.arity()]), terms.word(op.value(values.each_ref().map(word)))];
            let differs = terms.apply(Opcode::Xor, &pair);
            wrong = terms.any([wrong, differs]);
        }
        let script = smt::bits::script(&terms, &values.clone().map(Interval::just), wrong).unwrap();
        assert_eq!(solver.check(&script, 3, limit()), Answer::Unsatisfiable, "{values:?}");
    }
}

#[test]
fn a_loop_that_the_domain_does_not_bound_is_not_lifted() {
    // Counts its argument down to 0.
    let code = [
        [byte::PUSH0, byte::CALLDATALOAD, byte::JUMPDEST, byte::DUP1, byte::ISZERO, byte::PUSH1, 15, byte::JUMPI],
        [byte::PUSH1, 1, byte::SWAP1, byte::SUB, byte::PUSH1, 2, byte::JUMP, byte::JUMPDEST],
    ];
    let code = Callee::without_selector([code.as_flattened(), &[byte::PUSH1, 32, byte::PUSH0, byte::RETURN]].concat());
    assert!(lift(&mut Terms::default(), &code, &[Interval::new(0, 300)], limit()).is_ok());
    let unbounded = lift(&mut Terms::default(), &code, &[Interval::new(0, 1 << 20)], limit());
    assert_eq!(unbounded, Err(Obstacle::UnboundedLoop));
}

#[test]
fn one_input_in_a_large_domain_is_found_and_none_is_invented() {
    let (mut terms, solver) = (Terms::default(), solver());
    let [x, y] = [0, 1].map(|index| terms.input(index));
    let [factor, modulus, needle] = [1_000_003, 1 << 61, 1_000_003 * 987_654_321_987].map(|value| terms.number(value));
    let product = terms.apply(Opcode::Mul, &[x, factor]);
    let residue = terms.apply(Opcode::Mod, &[product, modulus]);
    let is_needle = terms.apply(Opcode::Eq, &[residue, needle]);
    let domain = [Interval::unsigned(40), Interval::unsigned(90)];
    let prover = Prover { domain: &domain, solver: Some(&solver) };
    let Verdict::Refuted(inputs) = prover.never(&terms, is_needle, limit()) else { panic!("no counterexample") };
    assert_eq!(inputs[0], U256::from(987_654_321_987_u64));

    let (sum, product) = (terms.apply(Opcode::Add, &[x, y]), terms.apply(Opcode::Mul, &[x, y]));
    let mean = terms.apply(Opcode::Div, &[product, sum]);
    let is_above = terms.apply(Opcode::Lt, &[x, mean]);
    assert_eq!(prover.never(&terms, is_above, limit()), Verdict::Proved);
    assert!(matches!(Prover { solver: None, ..prover }.never(&terms, is_above, limit()), Verdict::Unknown(_)));
}
