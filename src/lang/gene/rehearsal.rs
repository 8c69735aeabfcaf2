//! The worlds of the cross-check. A trial is both a run of one process and, through its options,
//! a world whose founders are the program cut into pieces; see `GeneInterpreter.rehearse`.

use alloy_primitives::U256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::genome::{Genome, MILLION};
use super::instruction::{Instruction, LIMIT, Op, TABLE};
use super::state::Laws;
use super::world::World;
use crate::lang::genome::{Prng, awkward_word};
use crate::lang::machine::{Config, MAX_PROGRAM_BYTES, MAX_STEPS, Trial};

/// The trial's world after its last tick, if it has one.
pub(super) fn rehearse(trial: &Trial) -> Option<World> {
    let Config { options, seed, .. } = trial.config;
    let field = |index: usize| (options >> (32 * index)).wrapping_to::<u32>();
    let laws = Laws {
        seed,
        ticks_per_second: field(2),
        lifespan: field(3),
        population: field(4) as u16,
        stack_depth: field(5) as u16,
        mutation: field(6),
    };
    (field(0) > 0 && trial.code.len() <= MAX_PROGRAM_BYTES).then(|| {
        let mut world = World::new(laws, trial.code.chunks(field(0) as usize).map(Genome::new), &trial.inputs);
        world.advance(field(1).into());
        world
    })
}

fn pick<T: Copy>(choices: &[T], rng: &mut Prng) -> T {
    choices[rng.random_range(0..choices.len())]
}

/// `usual` but for one time in `odds`.
fn rarely<T>(odds: u32, rare: T, usual: T, rng: &mut Prng) -> T {
    if rng.random_ratio(1, odds) { rare } else { usual }
}

/// A few instructions, of which many make processes meet.
fn phrase(rng: &mut Prng) -> Vec<Instruction> {
    let small = rng.random_range(0..4);
    let any = rarely(5, rng.random(), small, rng);
    let pairs: &[(Op, u8)] = match rng.random_range(0..24) {
        0..=3 => &[(Op::Clear, any), (Op::Mate, small + 1)],
        4 => &[(Op::Push, small), (Op::Mate, any)],
        5..=7 => &[(Op::Push, small), (Op::Tell, any)],
        8 | 9 => &[(Op::Shout, any)],
        10 => &[(Op::Listen, small)],
        11 => &[(Op::Loop, rng.random())],
        12 => &[(Op::Push, 1), (Op::Tell, small), (Op::Loop, any), (Op::Wait, small / 2)],
        _ => &[(TABLE.choose(rng).map_or(Op::Nop, |entry| entry.op), any)],
    };
    pairs.iter().map(|&(op, n)| Instruction { op, n }).collect()
}

fn founder(bytes: usize, rng: &mut Prng) -> Vec<u8> {
    if rng.random_ratio(1, 10) {
        return (0..bytes).map(|_| rng.random()).collect();
    }
    let opening = match rng.random_range(0..5) {
        // Skipping to the last instructions lets a short run reach the end of the code.
        _ if bytes >= 2 * LIMIT => vec![(Op::If, rng.random_range(240..255))],
        0..=2 => vec![(Op::Push, 0), (Op::Mate, rng.random_range(0..6))],
        _ => Vec::new(),
    };
    let opening = opening.into_iter().map(|(op, n)| Instruction { op, n });
    let instructions = opening.chain(std::iter::repeat_with(|| phrase(rng)).flatten());
    instructions.flat_map(Instruction::bytes).take(bytes).collect()
}

pub(super) fn random_trial(rng: &mut Prng) -> Trial {
    let bytes = rarely(12, rng.random_range(510..516), 2 * rng.random_range(2..12), rng);
    let founders = rng.random_range(2..=7);
    let mut code: Vec<u8> = (0..founders).flat_map(|_| founder(bytes, rng)).collect();
    match rng.random_range(0..400) {
        0 => code.resize(MAX_PROGRAM_BYTES + rng.random_range(0..2), 0),
        1..=20 => code.truncate(rng.random_range(0..code.len())),
        _ => {}
    }
    let fields = [
        bytes as u32,
        rarely(40, rng.random_range(250..600), rng.random_range(0..40), rng),
        rarely(30, MILLION, rng.random_range(1..=3), rng),
        rarely(3, rng.random_range(1..40), pick(&[300, u32::MAX], rng), rng),
        rng.random_range(founders..founders + 6),
        rarely(4, rng.random_range(1..6), pick(&[64, LIMIT as u32], rng), rng),
        pick(&[0, 0, 1_000, 30_000, 300_000, MILLION], rng),
    ];
    let inputs = rarely(100, rng.random_range(250..260), rng.random_range(0..4_usize), rng);
    let mut types = || rarely(3, U256::from_limbs(rng.random()), U256::ZERO, rng);
    let config = Config {
        input_types: types(),
        output_types: types(),
        step_limit: rarely(8, pick(&[2_000, MAX_STEPS], rng), rng.random_range(0..200), rng),
        seed: rng.random(),
        output_count: rarely(50, rng.random_range(250..300), rng.random_range(0..4), rng),
        options: fields.iter().rev().fold(U256::ZERO, |options, field| options << 32 | U256::from(*field)),
    };
    Trial { code, inputs: (0..inputs).map(|_| awkward_word(rng)).collect(), config }
}
