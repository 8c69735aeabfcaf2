//! Inputs on which the terms of some questions show as much of themselves as they can.

use alloy_primitives::U256;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use crate::ir::budget::Limit;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::prng;
use crate::prove::lift::World;
use crate::prove::sampler::Sampler;

/// So many are kept whatever they show. Later ones must make some term 0, or other than 0, for the first time.
const ORDINARY: usize = 128;

/// Tries the seeds and so many more inputs, half of which are an earlier one with a single change. Each is that of a
/// real call. `passes` are conditions that the ordinary ones should meet, as most terms matter only there.
pub(super) fn draw(
    terms: &Terms,
    world: &World,
    [roots, passes]: [&[Term]; 2],
    seeds: &[Vec<U256>],
    draws: usize,
    limit: Limit,
) -> Vec<Vec<U256>> {
    let mut tape = Tape::new(terms, &[roots, passes].concat());
    let constants: Vec<U256> = tape.terms.iter().filter_map(|term| terms.constant(*term)).collect();
    let mut sampler = Sampler::new(&world.domain, &constants, prng(&[]));
    let rng = &mut prng(&[1]);
    let mut kept: Vec<Vec<U256>> = Vec::new();
    let mut seen = FxHashSet::default();
    let mut ordinary = 0;
    for index in (0..seeds.len() + draws).take_while(|index| *index < ORDINARY || !limit.is_reached()) {
        let mut inputs = if rng.random() { sampler.awkward() } else { sampler.typical() };
        if let Some(seed) = seeds.get(index) {
            inputs[..seed.len()].copy_from_slice(seed);
        } else if let Some(parent) = kept.choose(rng).filter(|_| index % 2 == 1) {
            let changed = rng.random_range(0..inputs.len());
            let value = inputs[changed];
            inputs.clone_from(parent);
            inputs[changed] = value;
        }
        world.realise(terms, &mut inputs);
        tape.run(&inputs);
        let does_pass = passes.iter().all(|condition| !tape.value_of(*condition).is_zero());
        let known = seen.len();
        seen.extend(tape.values.iter().enumerate().map(|(slot, value)| (slot, value.is_zero(), does_pass)));
        if seen.len() > known || (does_pass && ordinary < ORDINARY) {
            ordinary += usize::from(does_pass);
            kept.push(inputs);
        }
    }
    kept
}
