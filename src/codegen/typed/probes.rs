//! Inputs to try a typed function on.

use alloy_primitives::{I256, U256};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::ir::deploy::{Bounds, Deployed};
use crate::ir::number::wide;
use crate::lang::genome::Prng;

/// Whether a caller can pass these words: each is a value of its type.
fn is_typed(domain: &[Bounds], inputs: &[I256]) -> bool {
    domain.iter().zip(inputs).all(|(bounds, input)| Bounds::whole(bounds.ty).contains(*input))
}

/// The two corners of a domain, and `usual` with one input at a time at each end, past it, and at 0.
pub(in crate::codegen) fn edges(domain: &[Bounds], usual: &[I256]) -> Vec<Vec<I256>> {
    let mut all: Vec<Vec<I256>> =
        vec![domain.iter().map(|bounds| bounds.low).collect(), domain.iter().map(|bounds| bounds.high).collect()];
    for (index, Bounds { ty, low, high }) in domain.iter().enumerate() {
        let (below, above) = (low.wrapping_sub(I256::ONE), high.wrapping_add(I256::ONE));
        for value in [*low, *high, below, above, I256::ZERO, Bounds::whole(*ty).high] {
            let mut inputs = usual.to_vec();
            inputs[index] = value;
            all.extend((is_typed(domain, &inputs) && !all.contains(&inputs)).then_some(inputs));
        }
    }
    all
}

/// A value of any size within the bounds, measured from an end or from 0.
fn inside(bounds: Bounds, rng: &mut Prng) -> I256 {
    let noise = U256::from_limbs(rng.random()) >> (255 - rng.random_range(0..bounds.span().bit_len().max(1)));
    let distance = I256::from_raw(bounds.span().checked_add(U256::ONE).map_or(noise, |count| noise % count));
    let choices =
        [bounds.low.wrapping_add(distance), bounds.high.wrapping_sub(distance), distance, distance.wrapping_neg()];
    Some(choices[rng.random_range(0..choices.len())]).filter(|value| bounds.contains(*value)).unwrap_or(choices[0])
}

/// Draws inputs: mostly within the domain, with its ends, with ties, and around the function's constants.
pub(in crate::codegen) fn any<'a>(deployed: &'a Deployed, usual: &'a [Vec<I256>]) -> impl Fn(&mut Prng) -> Vec<I256> {
    let constants = deployed.function.constants();
    move |rng| {
        let mut inputs: Vec<I256> = deployed.domain.iter().map(|bounds| inside(*bounds, rng)).collect();
        let usual = usual.choose(rng).filter(|_| rng.random());
        for (index, bounds) in deployed.domain.iter().enumerate() {
            let step = wide(rng.random_range(-1..=1));
            let special = match rng.random_range(0..16) {
                0 => [bounds.low, bounds.high].choose(rng).map(|end| end.wrapping_add(step)),
                1 | 2 => constants.choose(rng).map(|constant| constant.wrapping_add(step)),
                3 => inputs.choose(rng).copied(),
                4 => Some(inside(Bounds::whole(bounds.ty), rng)),
                5..12 => usual.map(|usual| usual[index]),
                _ => None,
            };
            inputs[index] = special.filter(|value| Bounds::whole(bounds.ty).contains(*value)).unwrap_or(inputs[index]);
        }
        inputs
    }
}
